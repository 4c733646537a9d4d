"""Turns the words of a command line into studies, numbers and pairs."""

import re
import shlex
from argparse import Namespace
from functools import partial
from pathlib import Path
from typing import Any

from cisafety.lists.choices import Choices
from cisafety.notation.names import pieces, quoted
from cisafety.notation.parse_numbers import parse_number, parse_numbers, parse_time
from cisafety.problems import Option, refusal, refusing
from cisafety.study import Study
from cisafety.workbook.samples import SAMPLES, sample

_FLAGS = {"columns": "column"}
_TO_FILL_IN = {
    "bins": "NAME=a,b",
    "columns": "MEANING=HEADER",
    "header": "LINE",
    "unless": "NAME=VALUE",
}


def as_flags(option: Option) -> str:
    """An option as it would be typed."""
    words = []
    for name, value in option.items():
        flag = "--" + _FLAGS.get(name, name).replace("_", "-")
        if value is ...:
            words += [flag, _TO_FILL_IN.get(name, "NAME")]
        elif isinstance(value, dict):
            for left, right in value.items():
                words += [flag, _for_a_shell(f"{left}={'HEADER' if right is ... else right}")]
        elif isinstance(value, list):
            words += [flag, _for_a_shell(",".join(map(str, value)))]
        else:
            words += [flag, _for_a_shell(str(value))]
    return " ".join(words)


def _for_a_shell(text: str) -> str:
    """Double quotes work in every shell, unless the text has signs that are read within them."""
    if re.fullmatch(r"[\w=,.]+", text):
        return text
    return shlex.quote(text) if re.search(r'["$`\\!]', text) else f'"{text}"'


def choices_in(arguments: Namespace) -> Choices:
    """How a list of equipment is to be read."""
    rows = None
    if arguments.leave_out is not None:
        if not all(map(str.isdecimal, pieces(arguments.leave_out))):
            raise refusal("--leave-out", "give the numbers of rows, such as 4,9")
        rows = list(map(int, pieces(arguments.leave_out)))
    return Choices(pairs(arguments, "column"), arguments.sheet, arguments.header, rows)


def study_in(arguments: Namespace) -> Study:
    return _study(arguments.files, choices_in(arguments), must_fit=True)


def other_study(arguments: Namespace, file: str) -> Study:
    """One to compare with. It takes those of the chosen columns that it has."""
    return _study([file], Choices(choices_in(arguments).columns), must_fit=False)


def _study(files: list[str], choices: Choices, *, must_fit: bool) -> Study:
    if len(files) == 1 and files[0] in SAMPLES and not Path(files[0]).is_file():
        if must_fit and choices != Choices():
            raise refusal(files[0], "a sample is no list of equipment, so nothing can be chosen")
        return sample(files[0])
    from cisafety.lists.load import load_with  # a sample need not wait for it

    return load_with(files, choices, must_fit=must_fit)


def protect_inputs(target: str, inputs: list[str]) -> None:
    if Path(target).resolve() in [Path(file).resolve() for file in inputs]:
        raise refusal(target, "this would overwrite an input; choose another name")


def pairs(arguments: Namespace, option: str) -> dict[str, str]:
    given = {}
    for text in getattr(arguments, option):
        name, equals, value = text.partition("=")
        if not equals or name in given:
            raise refusal(
                f"--{option}", f"{quoted(text)} must read NAME=VALUE, with each name once"
            )
        given[name] = value
    return given


def numbers(option: str, text: str) -> list[float]:
    with refusing(option):
        return parse_numbers(text)


def times(option: str, text: str, study: Study) -> list[float]:
    """Each may name its unit, as in 8760h."""
    with refusing(option):
        return parse_numbers(text, partial(parse_time, unit=study.time_unit))


def number(option: str, text: str) -> float:
    with refusing(option):
        return parse_number(text)


def overhaul_options(arguments: Namespace, study: Study) -> dict[str, Any]:
    """As `overhaul` takes them. A time may name its unit, as in '18 months'."""
    options: dict[str, Any] = {}
    for name in ("horizon", "every"):
        if (text := getattr(arguments, name)) is not None:
            with refusing(f"--{name}"):
                options[name] = parse_time(text, study.time_unit)
    if arguments.costs is not None:
        options["costs"] = numbers("--costs", arguments.costs)
    return options
