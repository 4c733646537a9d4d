"""`cisafety compare`: Table 1, the figures to plan for, and the switching limit."""

from argparse import Namespace
from functools import partial
from typing import Any

import pandas as pd

from cisafety.cli.arguments import study_in, times
from cisafety.cli.output import Warnings, print_json, print_text
from cisafety.notation.format_numbers import significant
from cisafety.plan import Figures, without_repair_times
from cisafety.results.comparison import Comparison, compare
from cisafety.results.indicators import BY_SAFETY_STATE, TABLE_1
from cisafety.views import about_comparison, about_headline, about_repairs, about_study


def run(arguments: Namespace) -> Warnings:
    study = study_in(arguments)
    asked = None if arguments.at is None else times("--at", arguments.at, study)
    comparison = compare(study, block=arguments.block)
    curves = None if asked is None else comparison.curves(asked)
    warnings, has_long_run = list(comparison.warnings), not without_repair_times(comparison.study)
    if has_long_run:
        warnings = list(dict.fromkeys(warnings + comparison.long_run().attrs["warnings"]))
    if arguments.json:
        print_json(_as_json(comparison, curves, has_long_run) | {"warnings": warnings})
    else:
        _print(comparison, curves, has_long_run)
    return warnings


def _as_json(
    comparison: Comparison, curves: pd.DataFrame | None, has_long_run: bool
) -> dict[str, Any]:
    models: dict[int, dict[str, Any]] = {}
    for number, case in comparison.cases.items():
        models[number] = {
            indicator.json_key: indicator.compute(case)[0].tolist()
            for indicator in (*TABLE_1, *BY_SAFETY_STATE)
            if indicator.json_key
        }
        models[number]["switching"] = None
        if limit := comparison.limits.get(number):
            risk_time = Figures.of(comparison.study, limit).risk_time
            models[number]["switching"] = {"mean": limit.mean.tolist(), "risk_time": risk_time}
        if has_long_run:
            found = comparison.availability(number)
            long_run = {"unavailability": found.unavailability, "loss_rate": found.loss_rate}
            models[number]["long_run"] = long_run
        if curves is not None:
            states = [rows for _, rows in curves[curves["model"] == number].groupby("safety state")]
            models[number]["at"] = {
                "time": states[0]["time"].tolist(),
                "safety": [rows["safety"].tolist() for rows in states],
                "risk": states[comparison.study.critical_state - 1]["risk"].tolist(),
                "intensity": [rows["intensity"].tolist() for rows in states],
            }
    plan = comparison.answer.plan
    models[comparison.models[-1]]["plan"] = {
        "mean": plan.means.tolist(),
        "risk_time": plan.figures.risk_time,
        "sampling_error": plan.error,
    }
    if plan.is_cautious:
        models[comparison.models[-1]]["plan"]["on_the_safe_side"] = True
    processes = comparison.study.resolved.processes
    probabilities = {
        name: dict(zip(process.state_names, processes.probabilities[name].tolist(), strict=True))
        for name, process in processes.named.items()
    }
    return {"models": models, "processes": probabilities}


def _print(comparison: Comparison, curves: pd.DataFrame | None, has_long_run: bool) -> None:
    print_text(
        comparison.study.title,
        comparison.answer.unsafe_today,
        about_headline.headline(comparison),
        about_repairs.in_one_line(comparison),
        about_comparison.models(comparison),
        about_repairs.long_run(comparison) if has_long_run else "",
        about_repairs.ASSUMED if comparison.study.has_repairs else "",
        about_comparison.switching(comparison) if comparison.models[1:] else "",
        about_study.sharing(comparison.study),
    )
    if curves is not None:
        shown = partial(significant, digits=6)
        print(curves.to_string(index=False, float_format=shown, na_rep="–"))
