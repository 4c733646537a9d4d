"""What each command does. Each prints its result and returns its warnings."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import cisafety
from cisafety.cli import output
from cisafety.names import quoted, unused_name
from cisafety.numerals import parse_number, parse_numbers
from cisafety.problems import refusal, refusing
from cisafety.samples import SAMPLES
from cisafety.study import Study

Warnings = Sequence[str]


def compare(arguments: Namespace) -> Warnings:
    times = None if arguments.at is None else _numbers("--at", arguments.at)
    comparison = cisafety.compare(_study(arguments.files))
    curves = None if times is None else comparison.curves(times)
    if arguments.json:
        output.print_json(output.comparison_json(comparison, curves))
    else:
        output.print_comparison(comparison, curves)
    return comparison.warnings


def report(arguments: Namespace) -> Warnings:
    from cisafety.report.report import report_format

    report_format(arguments.output)
    _protect_inputs(arguments.output, [*arguments.files, *arguments.against])
    study, against = _study(arguments.files), dict[str, Study]()
    for file in arguments.against:
        against[unused_name(Path(file).stem, against)] = _study([file])
    written = cisafety.Report(study, against=against)
    written.save(arguments.output)
    return written.warnings


def rank(arguments: Namespace) -> Warnings:
    time = None if arguments.at is None else _number("--at", arguments.at)
    ranking = cisafety.rank(_study(arguments.files))
    if arguments.json:
        output.print_json(output.ranking_json(ranking, time))
    else:
        output.print_ranking(ranking, time)
    return ranking.warnings


def optimize(arguments: Namespace) -> Warnings:
    spread = None if arguments.spread is None else _number("--spread", arguments.spread)
    study = _study(arguments.files)
    optimum = cisafety.optimize(
        study, arguments.process, spread=spread, free_weather=arguments.free_weather
    )
    if arguments.json:
        output.print_json(output.optimum_json(optimum))
    else:
        output.print_optimum(optimum)
    return (*optimum.warnings, *optimum.before.warnings)


def identify(arguments: Namespace) -> Warnings:
    numbers: dict[str, Any] = {
        option: {
            name: _numbers(f"--{option} {name}", text)
            for name, text in _pairs(arguments, option).items()
        }
        for option in ("bins", "missing", "valid")
    }
    named = ("time", "state", "end", "date_order", "encoding", "sheet")
    options = {name: getattr(arguments, name) for name in named}
    found = cisafety.identify(
        arguments.records, where=_pairs(arguments, "where"), **numbers, **options
    )
    if arguments.output:
        _protect_inputs(arguments.output, [arguments.records])
        found.save(arguments.output, arguments.name, arguments.kind)
    if arguments.json:
        output.print_json(output.identification_json(found))
    else:
        output.print_identification(found)
    return found.warnings


def template(arguments: Namespace) -> Warnings:
    target = Path(arguments.output)
    if target.is_file() and target.stat().st_size:  # it may be a template that was filled in since
        raise refusal(arguments.output, "this file exists; remove it, or choose another name")
    cisafety.save_template(arguments.output)
    return ()


def _study(files: list[str]) -> Study:
    if len(files) == 1 and files[0] in SAMPLES and not Path(files[0]).is_file():
        return cisafety.sample(files[0])
    return cisafety.load(*files)


def _protect_inputs(target: str, inputs: list[str]) -> None:
    if Path(target).resolve() in [Path(file).resolve() for file in inputs]:
        raise refusal(target, "this would overwrite an input; choose another name")


def _pairs(arguments: Namespace, option: str) -> dict[str, str]:
    pairs = {}
    for text in getattr(arguments, option):
        name, equals, value = text.partition("=")
        if not equals or name in pairs:
            raise refusal(
                f"--{option}", f"{quoted(text)} must read NAME=VALUE, with each name once"
            )
        pairs[name] = value
    return pairs


def _numbers(option: str, text: str) -> list[float]:
    with refusing(option):
        return parse_numbers(text)


def _number(option: str, text: str) -> float:
    with refusing(option):
        return parse_number(text)
