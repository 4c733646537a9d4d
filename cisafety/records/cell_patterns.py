"""What a cell's text looks like, and the parts of a date and time."""

import contextlib
import datetime as dt
import math
import re
import unicodedata
from functools import lru_cache
from typing import Any

import pandas as pd

from cisafety.notation.names import key

NUMBER, CLOCK, DATE, TEXT = "number", "clock", "date", "text"
VALUES = (NUMBER, CLOCK, DATE)
DATE_ORDERS = ("day-first", "month-first", "year-first")
MISSING_WORDS = frozenset(
    {
        "",
        "na",
        "n/a",
        "#n/a",
        "nan",
        "nat",
        "null",
        "none",
        "mm",
        "m",
        "-",
        "--",
        "---",
        "–",
        "?",
        "brak",
    }
)
HOUR, DAY = 3600.0, 86400.0
_MONTHS = {
    name: number
    for names in (
        "jan feb mar apr may jun jul aug sep oct nov dec",
        "sty lut mar kwi maj cze lip sie wrz paź lis gru",
    )
    for number, name in enumerate(names.split(), 1)
}
_WORD = r"[^\W\d_]{3,12}"
_NUMBER = re.compile(r"[-+−]?[.,]?\d[\d .,]*(?:[eE][-+]?\d+)?")
_DATE = re.compile(
    rf"(?:{_WORD}\.?,? )??(\d{{1,4}}|{_WORD})[./\- ]+(\d\d?|{_WORD})[./\-, ]+(\d{{1,4}})\.?"
)
_COMPACT = re.compile(
    r"((?:1[89]|2[0-4])\d\d)(\d\d)(\d\d)(?:[T _:.-]?(\d\d)(?::?(\d\d)(?::?(\d\d))?)?( ?[A-Z]*))?"
)
_NO_COLON = re.compile(
    r"(\d{1,4}([./-])\w+\2\d{1,4})[ T_:/.-]+(\d\d?)h?(?:[.-]?(\d\d)(?:[.-]?(\d\d))?)?( ?[A-Z]*)"
)
_WITH_COLON = re.compile(r"(.*?)[\sT_,;:-]*?((?<![\d+])\d{1,7}:\d\d.*)?")
_DAYS = re.compile(r"(\d{1,6}) days?,? (?=\d\d?:\d\d)")  # as in '2 days 08:00:00'
_CLOCK = re.compile(
    r"(\d+):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\b\.?)? ?"
    r"\(?([a-z]*)\)? ?(?:([+-])(\d\d?):?(\d\d)?(?: \(?[a-z]+\)?)?)?"
)


@lru_cache(maxsize=10_000)
def form(text: str) -> str:
    """A date, with or without a time of day; a clock time; a number; text; or '' if missing."""
    if text.lower() in MISSING_WORDS:
        return ""
    date, clock = split_stamp(text)
    if any(math.isfinite(day_seconds(date, order)) for order in DATE_ORDERS):
        return DATE
    if not date and math.isfinite(clock_seconds(clock)[0]):
        return CLOCK
    return NUMBER if len(text) < 50 and _NUMBER.fullmatch(text) else TEXT


def usual_form(forms: pd.Series) -> str:
    """That of most of the cells that hold anything."""
    return next(iter(forms[forms != ""].mode()), "")


def split_stamp(text: str) -> tuple[str, str]:
    """The date and the time of day, either of which may be blank."""
    text = text[:60] if text.isascii() else unicodedata.normalize("NFKC", text[:60])
    if _DAYS.match(text):
        return "", text
    if found := _COMPACT.fullmatch(text):
        date = "-".join(found.group(1, 2, 3))
    elif ":" not in text[-6:] and (found := _NO_COLON.fullmatch(text)):
        date = found[1]
    else:
        found = _WITH_COLON.fullmatch(text)
        return (found[1], found[2] or "") if found else (text, "")
    hour, minute, second, zone = found.groups()[-4:]
    return date, f"{hour}:{minute or '00'}:{second or '00'}{zone}" if hour else ""


def full_year(year: Any) -> Any:
    """Two digits stand for 1950 to 2049. It takes a number or an array."""
    return year + (year < 100) * (2000 - 100 * (year >= 50))


def day_seconds(date: str, order: str) -> float:
    """From 1970 to the start of the day; NaN if it is no date in this order."""
    if not (found := _DATE.fullmatch(date)):
        return math.nan
    first, second, third = found.groups()
    if first.isdecimal() and (len(first) == 4 or (order == "year-first" and len(third) < 4)):
        year, month, day = first, second, third
    elif not first.isdecimal() or (order == "month-first" and second.isdecimal()):
        month, day, year = first, second, third
    else:
        day, month, year = first, second, third
    with contextlib.suppress(KeyError, ValueError):
        number = int(month) if month.isdecimal() else _MONTHS[month[:3].lower()]
        if len(year) in (2, 4):
            return (
                dt.date(full_year(int(year)), number, int(day)) - dt.date(1970, 1, 1)
            ).days * DAY
    return math.nan


def clock_seconds(clock: str) -> tuple[float, str]:
    """Seconds after midnight, less any offset, and the zone's name: UTC if there was an offset."""
    if not clock:
        return 0.0, ""
    if days := _DAYS.match(clock):
        return int(days[1]) * DAY + clock_seconds(clock[days.end() :])[0], ""
    if not (found := _CLOCK.fullmatch(key(clock))):
        return math.nan, ""
    hour = int(found[1])
    minute = int(found[2])
    second = float((found[3] or "0").replace(",", "."))
    if (found[4] and hour > 12) or minute > 59 or second > 61:
        return math.nan, ""
    if found[4]:
        hour = hour % 12 + (12 if found[4] == "p" else 0)
    offset = int(f"{found[6]}1") * (60 * int(found[7]) + int(found[8] or 0)) if found[6] else 0
    zone = "UTC" if found[6] or found[5] in ("z", "gmt") else found[5].upper()
    return 60.0 * (60 * hour + minute - offset) + second, zone
