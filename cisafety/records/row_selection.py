"""Keeps the account of how records were read: which rows are used, which dropped, and why."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from cisafety import limits
from cisafety.notation.arrays import Floats, Indices, Mask
from cisafety.notation.names import Spellings, counted, key, listing, quoted
from cisafety.problems import Advice, Option, refusal, require_known
from cisafety.records.source import Records
from cisafety.records.stacked import column_of_stations, pooling_cure
from cisafety.records.stamps import TimeReader

_FEW_CLASHES = 0.005  # of the rows
_RARE = 0.05
_REVISION = 0.02  # of the values' standard deviation

Names = str | Sequence[str] | None


@dataclass
class Account:
    dropped: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)
    readings: dict[str, dict[str, str]] = field(default_factory=dict)  # by file, then by matter


def selections(
    account: Account,
    tables: Sequence[Records],
    where: Mapping[str, object],
    unless: Mapping[str, object],
    pool: str | None,
) -> list["Selection"]:
    """One for each file, or for each station in it if they are to be pooled."""
    found = []
    for records in tables:
        account.warnings += records.notes
        header = f"{records.line_word} {records.header}" if records.header else "none"
        account.readings[records.name] = {"header": header}
        if records.misshapen:
            account.dropped["its fields do not match the header"] += len(records.misshapen)
            account.warnings.append(
                f"{records.place(records.misshapen[0])}: the fields do not match the header. "
                f"{counted(len(records.misshapen), 'such row')} left out."
            )
        frame = records.frame
        for name, value in where.items():
            frame = _only(account, tables, frame, records.column(name), str(value))
        for name, value in unless.items():
            marked = _equal(frame[column := records.column(name)], str(value))
            account.dropped[f"{quoted(column)} is {quoted(str(value))}"] += int(marked.sum())
            frame = frame[~marked]
        if not pool:
            found.append(Selection(account, records, frame, records.name, pool))
            continue
        stations = frame.groupby(frame[records.column(pool)].str.casefold(), sort=False)
        if stations.ngroups > limits.RECORD_FILES:
            limit = f"more than the limit of {limits.RECORD_FILES} different values"
            raise refusal(records.name, f"{quoted(pool)} has {limit}; name the column of stations")
        for _, rows in stations:
            found.append(
                Selection(account, records, rows, rows[records.column(pool)].iloc[0], pool)
            )
    if not (found := [selection for selection in found if len(selection.frame)]):
        raise too_few_rows(account, tables[0].name)
    return found


def too_few_rows(account: Account, name: str) -> Exception:
    reasons = "".join(f"; in {count:,}, {why}" for why, count in account.dropped.items() if count)
    return refusal(
        name, f"fewer than two rows can be used{reasons}. Check the columns that were chosen"
    )


def _equal(cells: pd.Series, value: str) -> pd.Series:
    def plain(text: str) -> str:
        return key(text).removesuffix(".0")

    return cells.isin([text for text in cells.unique() if plain(text) == plain(value)])


def _only(
    account: Account, tables: Sequence[Records], frame: pd.DataFrame, column: str, value: str
) -> pd.DataFrame:
    if not (chosen := _equal(frame[column], value)).any():
        known = {
            text for one in tables if column in one.frame for text in one.frame[column].unique()
        }
        require_known(f"row whose {quoted(column)} is", Spellings(known).one(value), sorted(known))
    counts = frame[column].value_counts(sort=False)
    wanted = next(iter(frame[column][chosen]), value)
    rare = counts.index[counts < _RARE * chosen.sum()]
    if alike := [text for text in rare if value and key(value) in key(text) != key(wanted)]:
        account.warnings.append(
            f"A few rows have {listing(alike)} in {quoted(column)}, and were left out. "
            f"If that means {quoted(wanted)}, correct them."
        )
    account.dropped[f"{quoted(column)} is not {quoted(wanted)}"] += int((~chosen).sum())
    return frame[chosen]


@dataclass(eq=False)
class Selection:
    """The rows of one station in one file."""

    account: Account
    records: Records
    frame: pd.DataFrame
    label: str
    pool: str | None  # the column that it was split by; '' if it is said to be one log

    def __post_init__(self) -> None:
        self.kept = np.ones(len(self.frame), dtype=bool)

    def note(self, matter: str, how: str | Sequence[str]) -> None:
        """How something was read, for the user to see."""
        text = how if isinstance(how, str) else ", ".join(how)
        self.account.readings[self.records.name].setdefault(matter, text or "none")

    def warn(self, text: str, *options: Option) -> None:
        self.account.warnings.append(Advice.of(text, *options))

    def place(self, position: int) -> str:
        return self.records.place(self.frame.index[position])

    def line(self, position: int) -> str:
        return f"{self.records.line_word} {self.frame.index[position]}"

    def drop(self, reason: str, rows: Mask | Indices) -> None:
        self.account.dropped[reason] += int(self.kept[rows].sum())
        self.kept[rows] = False

    def columns(self, given: Names) -> list[str] | None:
        if given is None:
            return None
        return [
            self.records.column(name)
            for name in ([given] if isinstance(given, str) else given)
            if name
        ]

    def times(
        self, time: list[str], end: list[str], order: str | None
    ) -> tuple[Floats, TimeReader]:
        if not time:
            columns = listing(self.records.columns, most=20)
            cure = f"write times as 2020-01-31 18:00, or name one of {columns}"
            message = f"no column of dates and times was recognised; {cure}"
            raise refusal(self.records.name, message, {"time": ...})
        self.note("time", time)
        reader = TimeReader(self.records, self.frame, order, [time[0], *end[:1]])
        if np.isnan(seconds := reader.read(time)).all():
            raise refusal(self.place(0), self.unreadable(0, time), {"time": ...})
        self.account.warnings += reader.notes
        return seconds, reader

    def unreadable(self, position: int, columns: Sequence[str]) -> str:
        text = " ".join(self.frame[list(columns)].iloc[position])
        cure = "write it as 2020-01-31 18:00, or name another column"
        return f"{quoted(text)} in {listing(columns)} is not a time that can be read; {cure}"

    def in_order(self, seconds: Floats) -> Indices:
        """Rows of one time stay in the order in which they were written, even if newest first."""
        rows = np.flatnonzero(self.kept)
        if np.sign(np.diff(seconds[rows])).sum() < 0:
            rows = rows[::-1]
        return rows[np.argsort(seconds[rows], kind="stable")]

    def settle_repeats(self, seconds: Floats, values: Floats, used: Sequence[str]) -> None:
        """Exact repeats count once. Rows that differ at one time are never chosen between."""
        rows = self.in_order(seconds)
        if np.diff(seconds[rows]).all():
            return
        table = pd.DataFrame(values[rows], rows).assign(time=seconds[rows])
        repeats = table.duplicated()
        clashing = table[~repeats].duplicated("time", keep=False)
        if clashing.any():
            first, second = clashing.index[clashing][:2]
            message = f"this time is also in {self.line(first)}, with other values"
            station = column_of_stations(self.frame.drop(columns=list(used)), table["time"])
            if station:
                cure, options = pooling_cure(self.frame[station])
                raise refusal(self.place(second), f"{message}; {cure}", *options)
            if clashing.sum() > max(_FEW_CLASHES * len(rows), 4):
                cure = "remove the repeats, or name all the columns of the time"
                raise refusal(self.place(second), f"{message}; {cure}", {"time": ...})
            at_those_times = np.isin(seconds, seconds[clashing.index[clashing]])
            self.drop("its time is repeated with other values", at_those_times)
            left_out = f"{counted(clashing.sum(), 'such row')} left out"
            self.warn(f"{self.place(second)}: {message}. {left_out}.")
        self.drop("it repeats another row", table.index[repeats].to_numpy())


def drop_overlaps(
    selections: Sequence[Selection], times: Sequence[Floats], values: Sequence[Floats]
) -> None:
    """Overlapping downloads hold like rows, which count once. Stations' rows differ."""
    earlier: list[tuple[Selection, pd.DataFrame]] = []
    for selection, seconds, own in (
        zip(selections, times, values, strict=True) if selections[1:] else ()
    ):
        rows = selection.in_order(seconds)
        table = pd.DataFrame(own[rows], seconds[rows]).fillna(np.inf)
        for other, known in earlier:
            if (
                other.records is not selection.records
                and len(table)
                and len(known)
                and table.index[0] <= known.index[-1]
            ):
                shared = table.index.isin(known.index)
                theirs = known.loc[table.index[shared]]
                revised = _REVISION * np.nan_to_num(pd.DataFrame(own).std().to_numpy())
                same = np.isclose(table[shared], theirs, 0, revised).all(axis=1)
                if len(same) and same.mean() > 0.9:
                    selection.drop("it is also in an earlier file", rows[shared])
        earlier.append((selection, table))
