"""Reads columns of time as seconds."""

import datetime as dt
import re
import zoneinfo
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd

from cisafety.notation.arrays import Floats
from cisafety.notation.names import key, listing, quoted
from cisafety.notation.units import conversion
from cisafety.problems import refusal
from cisafety.records.cell_patterns import (
    CLOCK,
    DATE,
    DATE_ORDERS,
    DAY,
    HOUR,
    clock_seconds,
    day_seconds,
    form,
    full_year,
    split_stamp,
    usual_form,
)
from cisafety.records.grids import sample_of
from cisafety.records.source import Records

_ISO = r"\d{4}-\d\d-\d\d(?:[T ](?:[01]\d|2[0-3]):\d\d(?::\d\d(?:\.\d+)?)?)?"
_ELAPSED = re.compile(r"(?:time|t|start|end|elapsed|czas)\W+(?:in )?(\w+)\W*")
# The range in which each kind of serial time is believed, its unit, and its count at 1970.
_SERIALS = {
    "a spreadsheet's serial dates": (1e4, 8e4, DAY, 25569),
    "Unix times": (1e8, 4e9, 1, 0),
    "Unix times in milliseconds": (1e11, 4e12, 1e-3, 0),
}


def column_form(cells: pd.Series) -> str:
    return usual_form(sample_of(cells[cells != ""]).map(form))


def numbers_in(cells: pd.Series) -> Floats:
    codes, distinct = pd.factorize(cells)
    return pd.to_numeric(distinct.str.replace(",", "."), errors="coerce").to_numpy(float)[codes]


def elapsed_unit(name: str) -> float | None:
    """The seconds in the unit of a column like 'time [h]'."""
    found = _ELAPSED.fullmatch(key(name))
    return conversion(found[1], "seconds") if found else None


def serial_kind(numbers: Floats) -> str | None:
    middle = pd.Series(numbers).median()
    return next((kind for kind, (low, high, *_) in _SERIALS.items() if low < middle < high), None)


class TimeReader:
    """Reads the times of one table, so that its starts and ends share a date order and a zone."""

    def __init__(
        self, records: Records, frame: pd.DataFrame, order: str | None, firsts: Sequence[str]
    ) -> None:
        """`firsts` are the first columns of the times that will be read."""
        self._records, self._frame, self._order = records, frame, order or ""
        self.notes: list[str] = []
        self._known, self._dates, self._clocks = {}, {}, {}
        for name in (name for name in firsts if column_form(frame[name]) in (DATE, CLOCK)):
            self._known[name], self._dates[name], self._clocks[name] = _split(frame[name])
        if not self._order:
            dates = [date for column in self._dates.values() for date in column.unique().tolist()]
            self._order, self.notes = _date_order(records, dates)
        self._zones: dict[str, int] = {}  # the first line of each

    def read(self, columns: Sequence[str]) -> Floats:
        """NaN where unreadable. The columns run from the year down to the second."""
        first, *rest = (self._frame[name] for name in columns)
        if first.name in self._known:
            seconds = self._stamps(str(first.name), has_date=column_form(first) == DATE)
        elif rest and pd.Series(numbers_in(first)).median() < 3000:  # a year
            seconds, rest = _from_parts(first, rest)
        else:
            seconds = self._counted(first)
        if rest and (is_blank := first == "").mean() > 0.3:  # only a day's first row has its date
            seconds = np.where(is_blank, pd.Series(seconds).ffill(), seconds)
        if rest and column_form(rest[0]) == CLOCK:
            clocks = rest[0] + " " + rest[1] if rest[1:] else rest[0]  # with AM or PM
            return seconds + self._of_day(clocks.replace("", "?"))
        parts = [
            numbers_in(cells.replace("", "0") if at else cells) for at, cells in enumerate(rest[:3])
        ]
        if len(parts) == 1 and pd.Series(parts[0]).quantile(0.9) >= 100:  # as 1830
            parts = list(np.divmod(parts[0], 100))
        elif len(parts) == 1 and (parts[0] % 1 > 0).any() and not (parts[0] > 1).any():
            parts[0] = 24 * parts[0]  # a spreadsheet's fraction of a day
        for part, unit, most in zip(parts, (HOUR, 60, 1), (24, 59, 60), strict=False):
            seconds = seconds + np.where(
                (part >= 0) & (part <= most), (unit * part).round(), np.nan
            )
        return seconds

    def _stamps(self, name: str, has_date: bool) -> Floats:
        seconds = self._known[name].copy()
        dates = self._dates[name]
        clocks = self._clocks[name]
        for line, iso in self._frame[name][~np.isnan(seconds)].head(1).items():
            if ":" in iso:
                self._zones.setdefault("UTC" if iso.endswith("Z") else "", line)
        if has_date:
            days = _mapped(dates, partial(day_seconds, order=self._order))
            seconds[np.isnan(seconds)] = days + self._of_day(clocks)
            return seconds
        elapsed = _mapped(clocks.replace("", "?"), lambda clock: clock_seconds(clock)[0])
        return np.where(dates == "", elapsed, np.nan)

    def _of_day(self, clocks: pd.Series) -> Floats:
        for line, clock in clocks[clocks != ""].drop_duplicates().items():
            if (read := clock_seconds(clock))[0] < 1.5 * DAY + HOUR:
                self._zones.setdefault(read[1], line)
        offsets = self._offsets()

        def in_one_zone(clock: str) -> float:
            seconds, zone = clock_seconds(clock)
            return seconds - offsets.get(zone, 0) if seconds < 1.5 * DAY + HOUR else np.nan

        return _mapped(clocks, in_one_zone)

    def _offsets(self) -> dict[str, float]:
        """One zone needs none. Several names must be one place's summer and winter times."""
        names = self._zones.keys() - {""}
        if names and "" in self._zones:
            line = min(self._zones[name] for name in names)
            raise refusal(
                self._records.place(self._zones[""]),
                f"this time has no zone, but the one in {self._records.line_word} {line} has; "
                "give a zone for all times or for none",
            )
        if not (named := names - {"UTC"}):
            return {}
        for place in sorted(zoneinfo.available_timezones()):
            zone = zoneinfo.ZoneInfo(place)
            seasons = (dt.datetime(2021, month, 15, tzinfo=zone) for month in (1, 7))
            offsets = {
                str(one.tzname()): (one.utcoffset() or dt.timedelta()).total_seconds()
                for one in seasons
            }
            if offsets.keys() >= named:
                return offsets
        if len(names) > 1:
            message = (
                f"the zones {listing(sorted(names))} are not known; write offsets such as +01:00"
            )
            raise refusal(self._records.name, message)
        return {}

    def _counted(self, cells: pd.Series) -> Floats:
        numbers = numbers_in(cells)
        if unit := elapsed_unit(str(cells.name)):
            return numbers * unit
        if kind := serial_kind(numbers):
            self.notes.append(f"The numbers in {quoted(str(cells.name))} were read as {kind}.")
            low, high, unit, at_1970 = _SERIALS[kind]
            return np.where(
                (low < numbers) & (numbers < high), ((numbers - at_1970) * unit).round(), np.nan
            )
        return np.full(len(cells), np.nan)


def _split(cells: pd.Series) -> tuple[Floats, pd.Series, pd.Series]:
    """The seconds of the cells that pandas reads as ISO, and the others' dates and clocks."""
    is_iso = cells.str.fullmatch(_ISO + ("Z" if cells.iloc[len(cells) // 2].endswith("Z") else ""))
    seconds = _since_1970(
        pd.to_datetime(
            cells.str.rstrip("Z").where(is_iso), format="ISO8601", errors="coerce", cache=False
        )
    )
    others = cells[np.isnan(seconds)]
    split = pd.DataFrame(map(split_stamp, others.tolist()), others.index, ["date", "clock"], "str")
    return seconds, split["date"], split["clock"]


def _since_1970(times: pd.Series) -> Floats:
    return (
        (times.dt.as_unit("ms") - pd.Timestamp(0).as_unit("ms"))
        .dt.total_seconds()
        .to_numpy(float, copy=True)
    )


def _from_parts(years: pd.Series, rest: list[pd.Series]) -> tuple[Floats, list[pd.Series]]:
    """From the year, the month and the day, or the year and its day. The other columns remain."""
    parts = pd.DataFrame({"year": full_year(numbers_in(years)), "month": numbers_in(rest[0])})
    if len(rest) == 1 or parts["month"].quantile(0.9) > 12:
        new_year = pd.to_datetime(parts.assign(month=1, day=1), errors="coerce")
        days = parts["month"].where(parts["month"].between(1, 366)).to_numpy()
        return _since_1970(new_year) + (days - 1) * DAY, rest[1:]
    parts["day"] = numbers_in(rest[1])
    valid = parts["month"].between(1, 12) & parts["day"].between(1, 31) & (parts["year"] < 3000)
    return _since_1970(pd.to_datetime(parts.where(valid), errors="coerce")), rest[2:]


def _mapped(texts: pd.Series, read: Callable[[str], float]) -> Floats:
    """Reads each distinct text once: thirty years hold few distinct days and times of day."""
    codes, distinct = pd.factorize(texts)
    return np.array([read(text) for text in distinct.tolist()], dtype=float)[codes]


def _date_order(records: Records, dates: list[str]) -> tuple[str, list[str]]:
    """The one order in which the dates make sense. A doubt is the user's to settle."""
    readings = {
        order: np.array([day_seconds(date, order) for date in dates]) for order in DATE_ORDERS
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
