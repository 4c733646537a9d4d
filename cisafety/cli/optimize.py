"""`cisafety optimize`: the best shares of operation."""

from argparse import Namespace
from typing import Any

from cisafety.cli.arguments import number, study_in
from cisafety.cli.output import Warnings, print_json, print_text
from cisafety.problems import to_mend
from cisafety.results.optimum import Optimum, optimize
from cisafety.views import about_optimum


def run(arguments: Namespace) -> Warnings:
    spread = None if arguments.spread is None else number("--spread", arguments.spread)
    study = study_in(arguments)
    optimum = optimize(study, arguments.process, spread=spread, free_weather=arguments.free_weather)
    if arguments.json:
        print_json(_as_json(optimum))
    else:
        _print(optimum)
    return list(dict.fromkeys([*optimum.warnings, *to_mend(optimum.before.warnings)]))


def _as_json(optimum: Optimum) -> dict[str, Any]:
    found = {
        "process": optimum.process,
        "probabilities": optimum.table()["optimal share"].to_dict(),
        "mean_before": optimum.mean_before,
        "mean_after": optimum.mean_after,
    }
    if optimum.study.has_repairs:  # then these are what the shares were chosen by
        found["plan_before"] = optimum.before.answer.figures._asdict()
        found["plan_after"] = optimum.after.answer.figures._asdict()
    return found


def _print(optimum: Optimum) -> None:
    shown = (
        about_optimum.shares(optimum),
        about_optimum.all_indicators(optimum),
        *about_optimum.sojourn_times(optimum),
    )
    print_text(about_optimum.gain(optimum), optimum.assumption, *shown)
