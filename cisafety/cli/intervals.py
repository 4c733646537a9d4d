"""`cisafety intervals`: how sure Table 1 is."""

from argparse import Namespace
from typing import Any

from cisafety.cli.arguments import number, study_in
from cisafety.cli.output import Warnings, print_json, print_text
from cisafety.results.intervals import Interval, Intervals, intervals
from cisafety.views import about_intervals


def run(arguments: Namespace) -> Warnings:
    factor = None if arguments.factor is None else number("--factor", arguments.factor)
    result = intervals(study_in(arguments), factor=factor)
    if arguments.json:
        print_json(_as_json(result))
    else:
        print_text(
            result.study.title,
            about_intervals.headline(result),
            about_intervals.models(result),
            about_intervals.one_way(result),
            about_intervals.worth_asking(result),
            about_intervals.swings(result),
        )
    return result.warnings


def _as_json(result: Intervals) -> dict[str, Any]:
    def lifetimes(row: dict[str, Interval]) -> dict[str, Any]:
        means = [one[:3] for name, one in row.items() if name.startswith("mean lifetime")]
        return {"mean": means, "risk_time": row["time to permitted risk"][:3]}

    models = {}
    for model in result.comparison.models:
        row, fast = result.found[model, False], result.found.get((model, True))
        models[model] = lifetimes(row) | {
            "resilience_mean": row["mean resilience"][:3] if model else None,
            "switching": lifetimes(fast) if fast else None,
        }
    swings = [
        {"input": name}
        | {
            basis: [row[f"{basis} low"], row[f"{basis} high"]] if f"{basis} low" in row else None
            for basis in ("mean", "switching", "plan")
        }
        for name, row in result.tornado().to_dict("index").items()
    ]
    mean, risk_time = result.headline
    return {
        "models": models,
        "headline": {"mean": mean[:3], "risk_time": risk_time[:3]},
        "together": {"switching": None} | result.together().to_dict("list"),
        "tornado": sorted(swings, key=lambda one: one["mean"][0] - one["mean"][1]),
        "draws": result.draws,
        "warnings": result.warnings,
    }
