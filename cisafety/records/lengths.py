"""Columns that say how long a log's entries last."""

import re

import pandas as pd

from cisafety.notation.arrays import Floats
from cisafety.notation.names import key, quoted
from cisafety.notation.units import conversion, time_unit
from cisafety.problems import refusal
from cisafety.records.forms import CLOCK, NUMBER, clock_seconds
from cisafety.records.stamps import column_form, numbers_in

_LENGTH = re.compile(r"\b(?:duration|dur|czas trwania|hours|minutes|mins|seconds|secs|days)\b")


def is_length(name: str) -> bool:
    return bool(_LENGTH.search(key(name)))


def read_lengths(cells: pd.Series) -> Floats:
    """In seconds, from numbers with a unit in the header, or as 1:16, 1h 16m or PT1H16M."""
    name, form = str(cells.name), column_form(cells)
    if form == CLOCK:
        seconds = cells.replace("", "?").map(lambda clock: clock_seconds(clock)[0]).to_numpy(float)
        return seconds / 60 if re.search(r"(?<![h:])\bmm?:ss", key(name)) else seconds
    if form != NUMBER:
        worded = cells.where(cells.str.contains(r"[^\d.,]"))
        return pd.to_timedelta(worded, errors="coerce").dt.total_seconds().to_numpy(float)
    units = set(filter(None, map(time_unit, re.findall(r"\w+", key(name)))))
    if len(units) != 1:
        raise refusal(
            quoted(name),
            "these lengths have no unit; put it in the header, as in 'duration [min]', or say that "
            'the log has no ends (--end "")',
        )
    return (numbers_in(cells) * (conversion(units.pop(), "seconds") or 1)).round()
