"""`cisafety overhaul`: how often to make everything new."""

from argparse import Namespace
from typing import Any

from cisafety.cli.arguments import overhaul_options, study_in
from cisafety.cli.output import Warnings, print_json, print_text
from cisafety.results.overhauls import Overhaul, overhaul
from cisafety.views import about_overhaul


def run(arguments: Namespace) -> Warnings:
    study = study_in(arguments)
    result = overhaul(study, **overhaul_options(arguments, study))
    if arguments.json:
        print_json(_as_json(result))
    else:
        print_text(
            about_overhaul.longest(result),
            about_overhaul.instead(result),
            about_overhaul.own_interval(result),
            about_overhaul.cheapest(result),
            about_overhaul.meaning(result.study),
        )
    return result.warnings


def _as_json(result: Overhaul) -> dict[str, Any]:
    found: dict[str, Any] = {
        "longest_interval": result.longest_interval,
        "shortest_interval": result.shortest_interval,
    }
    if result.every is not None:
        found |= {"risk": result.risk, "mean": result.mean}
    if result.costs is not None:
        found |= {"cheapest_interval": result.cheapest_interval, "cost_rate": result.cost_rate}
    warnings = result.warnings
    if not result.longest_interval > 0:  # a script should learn why
        warnings = about_overhaul.longest(result), *warnings
    return found | {"warnings": warnings}
