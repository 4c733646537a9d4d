"""Finds the table in a grid: the long run of rows, under whatever stands above it."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from cisafety.notation.names import Spellings, key, tidy, unused_name
from cisafety.problems import refusal
from cisafety.records.cell_patterns import CLOCK, DATE, NUMBER, TEXT, VALUES, form, usual_form
from cisafety.records.grids import TextGrid, sample_of

_WORD = r"[^\s\d,]+,? "
_STARTS_A_VALUE = rf"[-+−]?[.,]?\d|.*\d:\d\d|(?:{_WORD}){{1,2}}\d\d?,? (?:{_WORD})?\d{{4}}$"
_UNIT = re.compile(
    r"[\[(].*[\])]|(?!\w{3,} ?[\[(]).*[/°%].{0,6}|deg.*|[cmk]?m|ft|s|sec|hpa|mb|mbar|kn|kts?"
    r"|knots|nmi|utc|c|-|units?|yyyy.+|dd[.-].+|hh:.+"
)
_TIME_WORD = re.compile(r"time|date|dat[ae]|czas|year|yy|start|rok")
_NAME_AND_VALUE = re.compile(r"[^:=(\[]+[:=] [^:=]+")
_SMALL_TABLE = 20  # rows
_MOST_RUNS = 200


def find_table(
    grid: TextGrid, name: str, header: int | None
) -> tuple[int, pd.DataFrame, list[int]]:
    """The header's line or 0, the rows by column name, and the lines that do not fit them."""
    if header and header not in grid.cells.index:
        raise refusal(name, f"line {header} is blank or past the end; give the header's line")
    table = _Table(grid, name, header or 0)
    header, start = table.top() if header is None else (header, header + 1)
    return header, *table.rows(header, start)


class _Table:
    def __init__(self, grid: TextGrid, name: str, below: int) -> None:
        self._grid, self._cells, self._name = grid, grid.cells, name
        forms = sample_of(grid.cells.loc[below + 1 :]).map(form)
        forms = forms[forms.isin(VALUES).any(axis="columns")]
        self._width = grid.widths[forms.index].mode().max()
        forms = forms[grid.widths[forms.index] == self._width]
        self._usual = [usual_form(forms[at]) for at in forms]
        if not (valued := [at for at, usual in enumerate(self._usual) if usual in VALUES]):
            raise refusal(name, "no rows of records were found; give a header and rows with times")
        self._sample = self._cells.loc[forms.index]
        self._filled = (self._sample != "").sum(axis="columns").median()
        # The first column of dates, or else the fullest of numbers, tells records from the rest.
        self._anchor = max(
            valued,
            key=lambda at: (self._usual[at] == DATE, round(forms[at].isin(VALUES).mean(), 1)),
        )
        anchors = self._cells[self._anchor]
        self._is_record = anchors.str[:1].str.isdecimal()  # many times quicker than the pattern
        self._is_record[~self._is_record] = anchors[~self._is_record].str.match(_STARTS_A_VALUE)
        self._others = self._cells[~self._is_record]

    def top(self) -> tuple[int, int]:
        """The header's line and the first below it, from the first run that is no small table."""
        lines = self._cells.index.to_series()[self._is_record]
        if lines.empty:
            return 0, 1
        runs = lines.groupby((~self._is_record).cumsum()).agg(["first", "last", "size"])
        longest = runs.loc[runs["size"].idxmax()]
        names = set(self._fields(self._header_over(longest["first"])))
        for first, last, size in runs.loc[: longest.name].head(_MOST_RUNS).to_numpy().tolist():
            header = self._header_over(first)
            is_long = size >= min(_SMALL_TABLE, longest["size"] / 10)
            # Two or more rows that run on into a stray line are the table's own beginning.
            runs_on = last + 1 in self._cells.index and (size > 2 or self._words(last + 1) < 2)
            if (header and set(self._fields(header)) == names) or (
                self._is_usual(last) and (is_long or runs_on)
            ):
                return header, header + 1 if header else first
        header = self._header_over(longest["first"])
        return header, header + 1 if header else longest["first"]

    def _fields(self, line: int) -> list[str]:
        return self._cells.loc[line].tolist()[: self._grid.widths[line]] if line else []

    def _words(self, line: int) -> int:
        return list(map(form, self._fields(line))).count(TEXT)

    def _is_usual(self, line: int) -> bool:
        pairs = zip(map(form, self._cells.loc[line]), self._usual, strict=True)
        fits = all(own in (usual, "") for own, usual in pairs if usual in (DATE, CLOCK))
        return fits and self._grid.widths[line] == self._width

    def _header_over(self, first: int) -> int:
        """Of the lines straight above a run, the one that is not a title, units or group names."""
        above = self._is_record.loc[: first - 1].tail(_MOST_RUNS)[::-1]
        merits = {}
        for line in above.index[~above.cummax()]:
            fields = self._fields(line)
            words = [key(field).lstrip("#") for field in fields if field]
            if len(words) >= max(2, 0.6 * self._filled) and not self._is_preamble(line):
                merits[line] = (
                    2 * sum(bool(_UNIT.fullmatch(word)) for word in words) < len(words),
                    self._width - len(fields) in (0, 1),
                    any(_TIME_WORD.search(word) for word in words),
                    len(set(words)),
                )
        return max(merits, key=merits.__getitem__, default=0)

    def _is_preamble(self, line: int) -> bool:
        """A date, a 'name: value', or a line that the rows do not fit and that names no time."""
        fields = self._fields(line)
        forms, text = list(map(form, fields)), " ".join(fields)
        if DATE in forms or (_NAME_AND_VALUE.fullmatch(text) and not text.endswith(":")):
            return True
        fits = 2 * len(self._fitted(self._sample, self._names(line))) > len(self._sample)
        return not fits and (NUMBER in forms or not _TIME_WORD.search(key(text)))

    def rows(self, header: int, start: int) -> tuple[pd.DataFrame, list[int]]:
        """A header that comes again further down is followed, by name."""
        names = self._names(header)
        below = self._cells.loc[start:].index
        # The records start past any rows of units.
        start = next((at for at in below if {*map(form, self._fields(at))} & {*VALUES}), start)
        # Files that were joined repeat their titles and units as well.
        above = set(
            map(tuple, self._cells.loc[: start - 1].drop(header, errors="ignore").to_numpy())
        )
        others = self._others.loc[start:]
        is_title = pd.Series([tuple(row) in above for row in others.to_numpy()], others.index, bool)
        words = {
            name.lower() for name in names if header and not name[0].isdigit() and name[0] != "."
        }
        matches = (
            others[~is_title].apply(lambda column: column.str.lower().str.lstrip("# ")).isin(words)
        )
        again = matches.index[(matches.sum(axis="columns") > 1) | matches[self._anchor]]
        body = self._cells.loc[start:]
        body = body[~body.index.isin([*again, *others.index[is_title]])]

        sections = again.searchsorted(body.index)
        spellings, layouts = Spellings(names), dict[tuple[str, ...], list[int]]()
        for at, line in enumerate([header, *again]):
            own = self._names(line) if at else names
            # NDBC has both MM and mm.
            spelt = (name if spellings.one(name) in own else spellings.one(name) for name in own)
            layouts.setdefault(tuple(spelt), []).append(at)
        parts = [self._fitted(body[np.isin(sections, at)], own) for own, at in layouts.items()]
        frame = parts[0] if len(parts) == 1 else pd.concat(parts).fillna("").sort_index()
        misshapen = body.index.difference(frame.index).tolist() if len(frame) < len(body) else []
        if len(misshapen) >= len(frame):
            raise refusal(
                f"{self._name}, line {misshapen[0]}" if misshapen else self._name,
                f"the rows do not have the header's {len(names)} fields; with decimal commas, or "
                "spaces inside names, separate the fields with semicolons or tabs. If the header "
                "is another line, give it, or say that there is none",
                {"header": ...},
                {"header": 0},
            )
        return frame, misshapen

    def _names(self, line: int) -> list[str]:
        fields = self._fields(line) or [""] * self._width
        for at, usual in enumerate(self._usual):
            # Where spaces part the fields, '2020-01-31 12:00' is two of them under one name.
            if self._grid.aligned and at and usual == CLOCK and len(fields) < self._width:
                fields.insert(at, f"{fields[at - 1]} time")
        names: list[str] = []
        for at, field in enumerate(fields, 1):
            name = tidy(field).lstrip("# ") or f"column {at}"
            names.append(unused_name(name, names) if name in names else name)
        return names

    def _fitted(self, rows: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
        least = len(names) if self._grid.aligned else min(self._width, len(names))
        least -= names[-1] == "TIDE"  # NDBC added it in mid-2000, and left the earlier rows short
        fits = self._grid.widths[rows.index] >= least
        fits &= (rows.iloc[:, len(names) :] == "").all(axis="columns")
        fitted = rows[fits].iloc[:, : len(names)]
        return fitted.set_axis(names[: fitted.shape[1]], axis="columns")
