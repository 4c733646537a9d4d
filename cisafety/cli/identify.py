"""`cisafety identify`: a process from records."""

import sys
from argparse import Namespace
from typing import Any

from cisafety.cli.arguments import number, numbers, pairs, protect_inputs
from cisafety.cli.output import Warnings, print_json, print_text
from cisafety.records.identification import Identification, identify
from cisafety.views import about_records


def run(arguments: Namespace) -> Warnings:
    lists: dict[str, Any] = {
        option: {
            name: numbers(f"--{option} {name}", text)
            for name, text in pairs(arguments, option).items()
        }
        for option in ("bins", "missing", "valid")
    }
    named = [
        "time",
        "state",
        "end",
        "otherwise",
        "date_order",
        "encoding",
        "sheet",
        "header",
        "pool",
    ]
    options = {name: getattr(arguments, name) for name in named}
    options |= {name: pairs(arguments, name) for name in ("where", "unless")}
    options["step"] = None if arguments.step is None else number("--step", arguments.step)
    found = identify(arguments.records, **lists, **options)
    if arguments.output:
        protect_inputs(arguments.output, arguments.records)
        found.save(arguments.output, arguments.name, arguments.kind)
    if arguments.json:
        print_json(_as_json(found))
        print_text(about_records.reading(found), file=sys.stderr)
    else:
        _print(found)
    return found.warnings


def _as_json(found: Identification) -> dict[str, Any]:
    states = found.table()
    transitions = (
        found.transitions().reset_index().rename(columns=lambda name: name.replace(" ", "_"))
    )
    return {
        "rows_used": found.rows_used,
        "share": states["observed share"].to_dict(),
        "probability": states["limit probability"].to_dict(),
        "transitions": transitions.to_dict("records"),
    }


def _print(found: Identification) -> None:
    print_text(
        about_records.reading(found),
        about_records.rows_used(found),
        *about_records.likeness(found),
        about_records.states(found),
        about_records.transitions(found),
    )
