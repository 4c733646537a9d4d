"""Keeps the account of which rows are used, which are dropped, and why."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from cisafety.notation.arrays import Floats, Indices, Mask
from cisafety.notation.names import Spellings, counted, key, listing, quoted
from cisafety.problems import refusal, require_known
from cisafety.records.source import Records, bare_name
from cisafety.records.times import find_time_columns, read_times

_FEW_CLASHES = 0.005  # of the rows; the hour that repeats each autumn stays far below this
_RARE = 0.05
_MOST_STATIONS = 200
_STATION_WORDS = ("station", "stn", "site", "origin", "buoy", "location", "stacj", "unit", "plant")


class Sieve:
    def __init__(self, records: Records, where: Mapping[str, object]) -> None:
        self.records, self.frame = records, records.frame
        self.dropped: dict[str, int] = {}
        self.warnings = list(records.notes)
        if records.misshapen:
            self.dropped["its fields do not match the header"] = len(records.misshapen)
            self.warnings.append(
                f"{records.place(records.misshapen[0])}: the fields do not match the header. "
                f"{counted(len(records.misshapen), 'such row')} left out."
            )
        for name, value in where.items():
            self._filter(records.column(name), str(value))
        self.kept = np.ones(len(self.frame), dtype=bool)

    def _filter(self, column: str, value: str) -> None:
        cells = self.frame[column].str.strip()
        counts = cells.value_counts(sort=False)
        wanted = Spellings(counts.index).one(value)
        require_known(f"row whose {quoted(column)} is", wanted, list(counts.index))
        chosen = cells.isin([text for text in counts.index if key(text) == key(wanted)])
        rare = counts.index[counts < _RARE * chosen.sum()]
        if alike := [text for text in rare if key(wanted) in key(text) != key(wanted)]:
            self.warnings.append(
                f"A few rows have {listing(alike)} in {quoted(column)}, and were left out. "
                f"If that means {quoted(wanted)}, correct them."
            )
        self.dropped[f"{quoted(column)} is not {quoted(wanted)}"] = int((~chosen).sum())
        self.frame = self.frame[chosen]

    def place(self, position: int) -> str:
        return self.records.place(self.frame.index[position])

    def line(self, position: int) -> str:
        return f"{self.records.line_word} {self.frame.index[position]}"

    def drop(self, reason: str, rows: Mask | Indices) -> None:
        if count := int(self.kept[rows].sum()):
            self.dropped[reason] = self.dropped.get(reason, 0) + count
            self.kept[rows] = False

    def columns(self, given: str | Sequence[str] | None, *, ends: bool = False) -> list[str]:
        """The time columns that the user named, or else those that were recognised."""
        if given is None:
            return find_time_columns(self.records, ends=ends)
        return [
            self.records.column(name) for name in ([given] if isinstance(given, str) else given)
        ]

    def times(self, groups: list[list[str]], order: str | None) -> list[Floats]:
        if not groups[0]:
            columns = listing(self.records.columns, most=20)
            cure = f"write times as 2020-01-31 18:00, or name the column, out of {columns}"
            raise refusal(self.records.name, f"no column of dates and times was recognised; {cure}")
        times, notes = read_times(self.records, self.frame, groups, order)
        self.warnings += notes
        if np.isnan(times[0]).all():
            raise refusal(self.place(0), self.unreadable(0, groups[0]))
        return times

    def unreadable(self, position: int, columns: Sequence[str]) -> str:
        text = " ".join(self.frame[list(columns)].iloc[position])
        return f"{quoted(text)} is not a time that can be read; write it as 2020-01-31 18:00"

    def in_order(self, seconds: Floats) -> Indices:
        rows = np.flatnonzero(self.kept)
        if len(rows) < 2:
            reasons = "".join(f"; in {count:,}, {reason}" for reason, count in self.dropped.items())
            message = (
                f"fewer than two rows can be used{reasons}. Check the columns that were chosen"
            )
            raise refusal(self.records.name, message)
        return rows[np.argsort(seconds[rows], kind="stable")]

    def settle_repeats(
        self, seconds: Floats, values: Floats, used: Sequence[str], *, few_allowed: bool
    ) -> None:
        """Exact repeats count once. Rows that differ at one time are never chosen between."""
        rows = self.in_order(seconds)
        table = pd.DataFrame(values[rows], rows).assign(time=seconds[rows])
        repeats = table.duplicated()
        clashing = table[~repeats].duplicated("time", keep=False)
        if clashing.any():
            first, second = clashing.index[clashing][:2]
            message = f"this time is also in {self.line(first)}, with other values"
            filters = self._filters(table[~repeats], used)
            named = any(word in bare_name(name) for name in filters for word in _STATION_WORDS)
            if named or not few_allowed or clashing.sum() > max(_FEW_CLASHES * len(rows), 4):
                raise refusal(self.place(second), f"{message}; {self._cure(filters)}")
            at_those_times = np.isin(seconds, seconds[clashing.index[clashing]])
            self.drop("its time is repeated with other values", at_those_times)
            self.warnings.append(
                f"{self.place(second)}: {message}, as when clocks go back. "
                f"{counted(clashing.sum(), 'such row')} left out."
            )
        self.drop("it repeats another row", table.index[repeats].to_numpy())

    def _filters(self, table: pd.DataFrame, used: Sequence[str]) -> list[str]:
        """The columns, such as a station's name, that tell rows of one time apart."""
        clashes = table.duplicated("time").sum()
        filters = []
        for name in self.frame.columns.difference(used, sort=False):
            cells = self.frame[name].iloc[table.index]
            if 1 < cells.nunique() <= _MOST_STATIONS:
                pairs = pd.DataFrame({"time": table["time"].to_numpy(), "cell": cells.to_numpy()})
                if pairs.duplicated().sum() <= 0.01 * clashes:
                    filters.append(name)
        return sorted(filters, key=lambda name: self.frame[name].nunique())

    def _cure(self, filters: list[str]) -> str:
        if not filters:
            return "remove the repeated times, or name all the columns that make up the time"
        choices = self.frame[filters[0]].str.strip().unique().tolist()
        return (
            f"the file seems to stack several series, so filter on {quoted(filters[0])}, which is "
            f"one of {listing(choices)} (--where {filters[0]}={choices[0]})"
        )
