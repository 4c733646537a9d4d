"""Finds the columns that hold the time, and reads them as seconds."""

import contextlib
import datetime as dt
import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd

from cisafety.notation.arrays import Floats
from cisafety.notation.names import key, listing, quoted
from cisafety.notation.parse_numbers import parse_number
from cisafety.notation.units import conversion
from cisafety.problems import refusal, require_known
from cisafety.records.source import Records, bare_name

DATE_ORDERS = ("day-first", "month-first", "year-first")
_DAY = 86400.0
_MONTHS = {
    name: number
    for names in (
        "jan feb mar apr may jun jul aug sep oct nov dec",
        "sty lut mar kwi maj cze lip sie wrz paź lis gru",
    )
    for number, name in enumerate(names.split(), 1)
}
_ZONES = {"": None, "z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2}
_STAMP = re.compile(r"(.*?)[\sT_,]*(\d\d?:\d\d.*)?")
_COMPACT = re.compile(
    r"((?:1[89]|2[0-4])\d\d)(\d\d)(\d\d)(?:[T _:]?(\d\d)(?::?(\d\d)(?::?(\d\d))?)?(Z?))?"
)
_DATE = re.compile(r"(\d{1,4}|[^\W\d]{3,12})[./\- ]+(\d\d?|[^\W\d]{3,12})[./\-, ]+(\d{1,4})\.?")
_HOUR_ONLY = re.compile(r"(.*\d[./-]\d+)[ T](\d\d?)(?:\.(\d\d))?")
_CLOCK = re.compile(
    r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)? ?"
    r"([a-z]*) ?(?:([+-])(\d\d?):?(\d\d)?)?"
)
_FIELDS = {
    "year": ("year", "yy", "yyyy", "yr", "rok"),
    "month": ("month", "mo", "mon", "mm", "miesiąc", "miesiac"),
    "day": ("day", "dd", "dy", "dzień", "dzien"),
    "hour": ("hour", "hh", "hr", "godzina", "godz"),
    "minute": ("minute", "min", "mn", "mi", "minuta"),
    "second": ("second", "sec", "ss", "sekunda"),
}
_END = re.compile(r"\b(?:end(?:ed|s|time|date)?|stop(?:ped)?|finish(?:ed)?|until|to|do|koniec)\b")
_ELAPSED = re.compile(r"(?:time|t|start|end|elapsed|czas)\W+(?:in )?(\w+)\W*")


def is_end_column(name: str) -> bool:
    return bool(_END.search(key(name)))


def find_time_columns(records: Records, *, ends: bool = False) -> list[str]:
    """The columns that give each row's time, or its end; none if there is no telling."""
    head = records.frame.head(200)
    forms = {name: _form(head[name]) for name in records.columns if is_end_column(name) == ends}
    stamps, dates, clocks = (
        [name for name in forms if forms[name] == form] for form in ("stamp", "date", "clock")
    )
    fields = _field_columns(list(forms))
    of_day = clocks[:1] or [fields[one] for one in ("hour", "minute", "second") if one in fields]
    if stamps:
        return stamps[:1]
    if dates:
        return [dates[0], *of_day]
    if {"year", "month", "day"} <= fields.keys():
        return [fields["year"], fields["month"], fields["day"], *of_day]
    return [name for name in forms if _elapsed_unit(name)][:1]


def _form(column: pd.Series) -> str:
    """Whether most of a column holds dates with a time of day, dates, clock times, or none."""
    split = [_split_stamp(text) for text in column if text.strip()]
    dated = [clock for date, clock in split if _DATE.fullmatch(date) and _is_plausible(date)]
    if 2 * len(dated) > len(split):
        # Spreadsheets give plain dates the time 00:00:00.
        return "stamp" if set(dated) - {"", "00:00:00"} else "date"
    return (
        "clock" if 2 * sum(bool(clock and not date) for date, clock in split) > len(split) else ""
    )


def _is_plausible(date: str) -> bool:
    return any(math.isfinite(_day_seconds(date, order)) for order in DATE_ORDERS)


def _field_columns(names: Sequence[str]) -> dict[str, str]:
    fields: dict[str, str] = {}
    for name in names:
        bare = bare_name(name)
        field = next((field for field, words in _FIELDS.items() if bare in words), None)
        if bare in ("mm", "mm 2") and "month" in fields:
            field = "minute"
        # 'min' beside 'max' is not a minute, and a minute needs its hour.
        if field and not (bare == "min" and "max" in map(bare_name, names)):
            fields.setdefault(field, name)
    return (
        fields
        if "hour" in fields
        else {one: fields[one] for one in fields.keys() - {"minute", "second"}}
    )


def _elapsed_unit(name: str) -> float | None:
    """The seconds in the unit of a column like 'time [h]'."""
    found = _ELAPSED.fullmatch(key(name))
    return conversion(found[1], "seconds") if found else None


def read_times(
    records: Records, frame: pd.DataFrame, groups: Sequence[Sequence[str]], order: str | None
) -> tuple[list[Floats], list[str]]:
    """Seconds from each group of columns, NaN where unreadable, and notes on what was assumed."""
    if order is not None:
        require_known("date order", order, DATE_ORDERS)
    stamps = [_stamps(frame, columns) for columns in groups]
    dates = pd.concat([dates for dates, _ in stamps]).unique().tolist()
    order, notes = (order, []) if order else _date_order(records, dates)
    results = []
    for columns, (days, clocks) in zip(groups, stamps, strict=True):
        seconds = _mapped(days, partial(_day_seconds, order=order)) + _mapped(
            clocks, _clock_seconds
        )
        if np.isnan(seconds).all() and len(columns) == 1 and (unit := _elapsed_unit(columns[0])):
            seconds = _mapped(frame[columns[0]], _number) * unit
        results.append(seconds)
    _check_zones(records, pd.concat([clocks for _, clocks in stamps]))
    return results, notes


def _mapped(texts: pd.Series, read: Callable[[str], float]) -> Floats:
    """Reads each distinct text once: thirty years hold few distinct days and times of day."""
    codes, distinct = pd.factorize(texts)
    return np.array([read(text) for text in distinct.tolist()], dtype=float)[codes]


def _number(text: str) -> float:
    with contextlib.suppress(ValueError):
        return parse_number(text)
    return math.nan


def _stamps(frame: pd.DataFrame, columns: Sequence[str]) -> tuple[pd.Series, pd.Series]:
    """Each row's date and time of day, as text. Columns run from the year to the second."""
    parts = [frame[name].str.strip() for name in columns]
    if len(parts) >= 3 and not _form(parts[0].head(200)):
        year = parts[0].where(
            parts[0].str.len() != 2, parts[0].map(lambda text: str(_full_year(text)))
        )
        dates, rest = year + "-" + parts[1] + "-" + parts[2], parts[3:]
        clocks = pd.Series("", frame.index)
    else:
        split = pd.DataFrame(map(_split_stamp, parts[0].tolist()), frame.index, ["date", "clock"])
        dates, clocks, rest = split["date"], split["clock"], parts[1:]
    if len(rest) == 1 and _form(rest[0].head(200)) == "clock":
        clocks = rest[0].replace("", "?")
    elif len(rest) == 1 and rest[0].head(200).str.fullmatch(r"\d{3,4}").any():
        clocks = rest[0].str.zfill(4).str.replace(r"(\d\d)$", r":\1", regex=True)
    elif rest:
        clocks = rest[0] + ":" + (rest[1].str.zfill(2) if rest[1:] else "00")
        clocks = clocks + ":" + rest[2].str.zfill(2) if rest[2:] else clocks
    return dates, clocks


def _split_stamp(text: str) -> tuple[str, str]:
    text = text.strip()[:60]
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text)
    if found := _COMPACT.fullmatch(text):
        year, month, day, hour, minute, second, zone = found.groups()
        clock = f"{hour}:{minute or '00'}:{second or '00'}{zone}" if hour else ""
        return f"{year}-{month}-{day}", clock
    if ":" not in text and (found := _HOUR_ONLY.fullmatch(text)):
        return found[1], f"{found[2]}:{found[3] or '00'}"
    found = _STAMP.fullmatch(text)
    return (found[1], found[2] or "") if found else (text, "")


def _full_year(text: str) -> int:
    """Two digits stand for 1950 to 2049."""
    year = int(text) if text.isdecimal() else 0
    return year if len(text) != 2 else year + (1900 if year >= 50 else 2000)


def _day_seconds(date: str, order: str) -> float:
    if not (found := _DATE.fullmatch(date)):
        return math.nan
    first, second, third = found.groups()
    if first.isdecimal() and (len(first) == 4 or (order == "year-first" and len(third) < 4)):
        year, month, day = first, second, third
    elif not first.isdecimal() or (order == "month-first" and second.isdecimal()):
        month, day, year = first, second, third
    else:
        day, month, year = first, second, third
    try:
        number = int(month) if month.isdecimal() else _MONTHS[month[:3].lower()]
        valid = dt.date(_full_year(year), number, int(day))
    except (KeyError, ValueError):
        return math.nan
    return (valid - dt.date(1970, 1, 1)).days * _DAY if len(year) in (2, 4) else math.nan


def _date_order(records: Records, dates: list[str]) -> tuple[str, list[str]]:
    """The one order in which the dates make sense. A doubt is the user's to settle."""
    readings = {
        order: np.array([_day_seconds(date, order) for date in dates]) for order in DATE_ORDERS
    }
    readable = {order: np.isfinite(seconds) for order, seconds in readings.items()}
    any_way = np.any(list(readable.values()), axis=0)
    if not any_way.any():
        return DATE_ORDERS[0], []
    fitting = [order for order in DATE_ORDERS if readable[order][any_way].all()]
    differing = [
        at for at in np.flatnonzero(any_way) if len({str(one[at]) for one in readings.values()}) > 1
    ]
    if "year-first" in fitting and len(fitting) > 1:
        # A two-digit year can nearly always be read first; it counts if the days then follow on.
        span = {order: np.ptp(readings[order][any_way]) for order in fitting}
        if span["year-first"] >= min(span[order] for order in fitting[:-1]):
            fitting.pop()
    if len(fitting) == 1 or (
        fitting
        and all(
            np.array_equal(readings[one], readings[fitting[0]], equal_nan=True) for one in fitting
        )
    ):
        return fitting[0], []
    example = dates[
        max(
            differing,
            key=lambda at: len({one[at] for one in readings.values() if np.isfinite(one[at])}),
        )
    ]
    if fitting == ["day-first", "month-first"] and "." in example:
        return fitting[0], [f"Dates with dots, such as {example}, were read as day, month, year."]
    doubt = " or ".join(fitting) if fitting else "day-first in some rows and month-first in others"
    raise refusal(
        records.name,
        f"dates such as {quoted(example)} could be {doubt}; give the date order "
        f"({listing(DATE_ORDERS)}), or write the dates as YYYY-MM-DD",
    )


def _clock_seconds(clock: str) -> float:
    """Seconds after midnight, in UTC if a zone is given."""
    if not clock:
        return 0.0
    found = _CLOCK.fullmatch(key(clock))
    if not found or found[5] not in _ZONES:
        return math.nan
    hour, minute, second = int(found[1]), int(found[2]), float((found[3] or "0").replace(",", "."))
    if hour > (12 if found[4] else 24) or minute > 59 or second > 61:
        return math.nan
    if found[4]:
        hour = hour % 12 + (12 if found[4] == "p" else 0)
    offset = int(f"{found[6]}1") * (60 * int(found[7]) + int(found[8] or 0)) if found[6] else 0
    return 60.0 * (60 * (hour - (_ZONES[found[5]] or 0)) + minute - offset) + second


def _check_zones(records: Records, clocks: pd.Series) -> None:
    first_lines: dict[bool, int] = {}
    for line, clock in clocks.drop_duplicates().items():
        if found := _CLOCK.fullmatch(key(clock)):
            first_lines.setdefault(bool(found[5] or found[6]), line)
    if len(first_lines) > 1:
        raise refusal(
            records.place(first_lines[False]),
            f"this time has no zone, but the one in {records.line_word} {first_lines[True]} has; "
            "give a zone for all times or for none",
        )
