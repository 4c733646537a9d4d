"""What a cell can hold, and sheets filled within the limits."""

import datetime as dt
import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, Self, TypeAlias

from cisafety import limits
from cisafety.problems import CellPlace

_GLANCE_ROWS = 200  # enough to find a header or a grid under any title


@dataclass(frozen=True)
class Fault:
    """A cell with no usable value. It must never pass for a blank."""

    reason: str

    @classmethod
    def error(cls, code: str) -> Self:
        return cls(f"the cell holds the error {code}; mend its formula, or type the value")


class Labelled(float):
    """A number whose format shows words after it, such as '5 FIT'."""

    label: str

    @classmethod
    def of(cls, label: str, value: float) -> Self:
        number = cls(value)
        number.label = label
        return number


UNSAVED = Fault(
    "the formula has no saved value; open the file in Excel or LibreOffice, recalculate and "
    "save it, or type the value"
)

Cell: TypeAlias = str | float | dt.datetime | dt.time | dt.timedelta | Fault


_DURATION = re.compile(
    r"(-?)P(?:0+Y)?(?:0+M)?(?:(\d+)D)?(?:T(?:([\d.]+)H)?(?:([\d.]+)M)?(?:([\d.]+)S)?)?"
)


def from_iso(text: str) -> Cell:
    """An ISO 8601 date, time or duration. One that is none spoils only its own cell."""
    try:
        if found := _DURATION.fullmatch(text := text.strip()):
            days, hours, minutes, seconds = (float(part or 0) for part in found.groups()[1:])
            length = dt.timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
            return -length if found[1] else length
        return (dt.time if ":" in text[:4] else dt.datetime).fromisoformat(text)
    except (ValueError, OverflowError):
        return Fault("the cell holds a date or time that cannot be read; type it again")


class Unreadable(Exception):
    """A file that cannot be read at all."""

    place = ""

    @classmethod
    def not_a_spreadsheet(cls) -> Self:
        return cls("this is not a spreadsheet that can be read; save it as .xlsx, .ods or CSV")

    @classmethod
    def damaged(cls) -> Self:
        return cls("the file is damaged or incomplete; fetch it again, or open it and save it anew")

    @classmethod
    def protected(cls) -> Self:
        return cls("the file is password-protected; save a copy without the password")

    @classmethod
    def past_limit(cls, limit: str, place: str = "") -> Self:
        error = cls(f"this is past the limit of {limit}; remove what is not needed")
        error.place = place
        return error


class Merge(NamedTuple):
    top: int
    left: int
    bottom: int
    right: int


def column_letters(column: int) -> str:
    letters = ""
    while column > 0:
        column, digit = divmod(column - 1, 26)
        letters = chr(ord("A") + digit) + letters
    return letters


@dataclass
class Sheet:
    """The filled cells, by row and column from 1. A merged range repeats its first cell."""

    file: str
    name: str
    rows: dict[int, dict[int, Cell]] = field(default_factory=dict)
    inherited: set[tuple[int, int]] = field(default_factory=set)  # the repeats
    delimiter: str = ""  # if it is a text file

    @property
    def label(self) -> str:
        return self.file if self.delimiter else f"{self.file}, {self.name}"

    @property
    def is_exported(self) -> bool:
        """Whether its numbers may be text as another program showed them, such as 40.000."""
        return bool(self.delimiter)

    def place(self, row: int, column: int) -> CellPlace:
        short = f"{self.name}!{column_letters(column)}{row}"
        return CellPlace.of(self.file, self.name, row, column, short)

    def own(self, row: int) -> dict[int, Cell]:
        """A row's cells without the repeats of merged ones."""
        cells = self.rows.get(row, {})
        if not self.inherited:
            return cells
        return {at: cell for at, cell in cells.items() if (row, at) not in self.inherited}


class Shelf:
    """Takes in the sheets of one file, and stops as soon as a limit is passed."""

    def __init__(self, file: str, wanted: Callable[[str], bool]) -> None:
        self._file, self._wanted = file, wanted
        self._sheets: list[tuple[Sheet, list[Merge]]] = []
        self._cells = self._characters = 0
        self._whole = True

    def open_sheet(self, name: str, delimiter: str = "") -> None:
        if len(self._sheets) >= limits.SHEETS:
            raise Unreadable.past_limit(f"{limits.SHEETS:,} sheets")
        self._sheets.append((Sheet(self._file, name, delimiter=delimiter), []))
        self._whole = self._wanted(name)

    @property
    def has_enough(self) -> bool:
        """Whether the rest of the open sheet may be skipped."""
        return not self._whole and len(self._sheets[-1][0].rows) >= _GLANCE_ROWS

    def put(self, row: int, column: int, cell: Cell) -> None:
        sheet = self._sheets[-1][0]
        if isinstance(cell, str):
            if len(cell) > limits.CELL_CHARACTERS:
                limit = f"{limits.CELL_CHARACTERS:,} characters in a cell"
                raise Unreadable.past_limit(limit, sheet.place(row, column))
            self._characters += len(cell)
            if self._characters > limits.CHARACTERS:
                raise Unreadable.past_limit(f"{limits.CHARACTERS:,} characters of text")
            if not cell.strip():
                return
        if row not in sheet.rows:
            if len(sheet.rows) >= limits.ROWS:
                raise Unreadable.past_limit(f"{limits.ROWS:,} rows", sheet.place(row, column))
            sheet.rows[row] = {}
        self._spend(1)
        sheet.rows[row][column] = cell

    def fill(self, area: Merge, cell: Cell) -> None:
        """One value in many cells, refused before any is stored if they are too many."""
        rows = range(area.top, area.bottom + 1)[: None if self._whole else _GLANCE_ROWS]
        columns = range(area.left, area.right + 1)
        self._check_cells(self._cells + len(rows) * len(columns))
        for row in rows:
            for column in columns:
                self.put(row, column, cell)

    def merge(self, merge: Merge) -> None:
        self._spend(1)
        self._sheets[-1][1].append(merge)

    def _spend(self, cells: int) -> None:
        self._cells += cells
        self._check_cells(self._cells)

    @staticmethod
    def _check_cells(cells: int) -> None:
        if cells > limits.CELLS:
            raise Unreadable.past_limit(f"{limits.CELLS:,} filled cells")

    def finished(self) -> list[Sheet]:
        for sheet, merges in self._sheets:
            sheet.rows = dict(sorted(sheet.rows.items()))
            if merges and sheet.rows:
                self._spread(sheet, merges)
        return [sheet for sheet, _ in self._sheets]

    def _spread(self, sheet: Sheet, merges: list[Merge]) -> None:
        rows, last_column = list(sheet.rows), max(map(max, sheet.rows.values()))
        for top, left, bottom, right in merges:
            first = sheet.rows.get(top, {}).get(left)
            columns = range(left, min(right, last_column) + 1)
            for row in rows[bisect_left(rows, top) : bisect_right(rows, bottom)]:
                self._spend(len(columns) or 1)
                for column in columns:
                    if first is None:  # what a merge hides is not part of the sheet
                        sheet.rows[row].pop(column, None)
                    elif (row, column) != (top, left):
                        sheet.rows[row][column] = first
                        sheet.inherited.add((row, column))
