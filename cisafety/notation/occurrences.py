"""How often something happens, as people say it: 2% · 2/365 · 5 days a year · twice a year."""

import re
from typing import NamedTuple

from cisafety.notation.names import key, quoted
from cisafety.notation.parse_numbers import (
    NotANumber,
    Percent,
    from_percent,
    in_digits,
    parse_number,
    unit_apart,
)
from cisafety.notation.scaled_units import time_factor

_SHORTHAND = {
    r"\bonce\b": "1 times",
    r"\btwice\b": "2 times",
    r"^(?=every |each )": "1 times ",
    r"^daily$": "1 times a day",
    r"^weekly$": "1 times a week",
    r"^monthly$": "1 times a month",
    r"^(?:yearly|annually)$": "1 times a year",
    r"\bevery other\b": "every 2",
    r"^(?:about|around|roughly|~) ?": "",
    r" of the (?:time|year)$": "",
}
_IN_A_PERIOD = re.compile(r"(.+?)(?: (?:an?|per|in|each|every) | ?/ ?(?=\D))(.+)")
_FOR_A_WHILE = re.compile(r",? (?:for|lasting) ")
_TIMES = re.compile(r" ?(?:times?|x|×)$")


class Occurrence(NamedTuple):
    share: float  # of the time
    hours: float | None  # that it lasts each time, if that is known


def _hours_apart(text: str) -> tuple[str, float] | None:
    return unit_apart(text, lambda words: time_factor(words, "hours"))


def parse_hours(text: str) -> float:
    """A length of time, which must have its unit."""
    plain = re.sub(r"^(?:for )?(?:about )?| each(?: time)?$", "", key(text))
    found = _hours_apart(plain) or _hours_apart(f"1 {plain}")  # 'year' is one year
    if found and (hours := parse_number(found[0]) * found[1]) > 0:
        return hours
    raise ValueError(f"{quoted(text)} is not a length of time; write one such as a day, or 6 hours")


def parse_occurrence(text: str, hours: float | None, *, beside_percentages: bool) -> Occurrence:
    """`hours` is how long it lasts each time. The text may say that itself, after 'for'."""
    often, *lasting = _FOR_A_WHILE.split(key(text), maxsplit=1)
    if lasting and hours not in (None, parse_hours(lasting[0])):
        raise ValueError("it has two different lengths; keep one")
    hours = parse_hours(lasting[0]) if lasting else hours
    for short, full in _SHORTHAND.items():
        often = re.sub(short, full, often)
    try:
        if found := _IN_A_PERIOD.fullmatch(in_digits(often)):
            share = _time_taken(found[1], hours) / parse_hours(found[2])
        else:
            share = _share(often, beside_percentages, may_be_a_number_of_times=bool(hours))
    except NotANumber:
        forms = "twice a year, 5 days a year, or 2%"
        raise ValueError(f"{quoted(text)} does not say how often; write it as {forms}") from None
    if not 0 <= share <= 1 + 1e-12:
        raise ValueError(f"that is {100 * share:.4g}% of the time; it must be from 0% to 100%")
    return Occurrence(min(share, 1.0), hours)


def _time_taken(amount: str, hours: float | None) -> float:
    """The hours that '5 days' or '2 times' take."""
    if found := _hours_apart(amount):
        return parse_number(found[0]) * found[1]
    times = parse_number(_TIMES.sub("", amount))
    if hours is None:
        raise ValueError("say also for how long it lasts each time, such as a day")
    return times * hours


def _share(text: str, beside_percentages: bool, may_be_a_number_of_times: bool) -> float:
    """30, 30% and 0.3 are the same. But beside a 30, a 0.3 may well be 0.3%."""
    value = parse_number(text)
    if isinstance(value, Percent) or "/" in text:
        return value
    if may_be_a_number_of_times:
        either = f"{value if value >= 1 else 100 * value:g}% of the time or {text} a year"
        raise ValueError(f"{quoted(text)} could be {either}; write which you mean")
    if value == 1 or (beside_percentages and 0 < value < 1):
        either = f"{value:g}% or {100 * value:g}%"
        raise ValueError(f"{quoted(text)} could be {either}; write which you mean")
    return value if value < 1 else from_percent(value)


def is_a_percentage(text: str) -> bool:
    """Whether it is a bare number that can only be one."""
    return bool(re.fullmatch(r"\s*(?:[2-9]|[1-9]\d+)(?:[.,]\d+)?\s*|\s*1[.,]0*[1-9]\d*\s*", text))
