"""Turns single cells into text and numbers, and notes those that are neither."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import NamedTuple

from cisafety.notation.format_numbers import as_given
from cisafety.notation.names import key, quoted
from cisafety.notation.parse_numbers import (
    Percent,
    decimal_marks,
    from_percent,
    is_doubtful,
    parse_number,
)
from cisafety.problems import Findings, Problem
from cisafety.sheets import Cell, Fault, Sheet
from cisafety.sheets.cells import Labelled
from cisafety.study.columns import Addition
from cisafety.workbook.headers import unit_factor
from cisafety.workbook.pointed_sheet import PointedSheet
from cisafety.workbook.vocabulary import COLUMNS, CURRENCY, DASHES, Column

UNREAD = "\ufffd"  # stands for a name that could not be read, as NaN does for a number

_RANGE = re.compile(
    r"\s*[\[(]?\d[\d.,%]* ?(?:[-–—÷~±…]|\.\.+|to|do|\+/?-) ?\d[\d.,%]*[\])]?[^\d]{0,12}"
)
_WORD = re.compile(r"(?![eE][-+]?\d)[^\W\d]")
_MISSPELT = re.compile(r"[\d.]+ ?[^\W\d]{2,20}")  # a number, and a word for its unit
_RATIO = re.compile(r"/|\bper\b")
_MORE_DIGITS = re.compile(r"\s*(?!1 ?/)\d")
_LAST_DIGIT = re.compile(r"[\d⁰¹²³⁴⁵⁶⁷⁸⁹](?![\d.,⁰¹²³⁴⁵⁶⁷⁸⁹])")
_DATE = "the spreadsheet turned this into a date or time ({}); format the cell as {} and retype it"


def cell_text(cell: Cell | None) -> str:
    """A cell as text, for matching. A number such as 1.0 reads '1'."""
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return cell if isinstance(cell, str) else ""


def cell_key(cell: Cell | None) -> str:
    return key(cell_text(cell)[:1000])


class Measure(NamedTuple):
    """What a column's numbers are: times or rates in a `unit`, after its header's `factor`."""

    content: str = "number"
    unit: str = ""
    factor: float = 1.0

    def apart(self, cell: Cell) -> tuple[Cell, float]:
        """A cell's number and its factor. A unit in the cell, as in '552 months', comes first."""
        if isinstance(cell, Labelled) and self.content in ("time", "rate"):
            if factor := unit_factor(self.content, cell.label, self.unit):
                return float(cell), factor
            if _RATIO.search(cell.label):
                return f"{cell_text(cell)} {cell.label}", self.factor  # which is then refused
        if not (isinstance(cell, str) and len(cell) < 60 and self.unit and _WORD.search(cell)):
            return cell, self.factor
        for last_digit in _LAST_DIGIT.finditer(cell):
            number, words = cell[: last_digit.end()], cell[last_digit.end() :]
            if _MORE_DIGITS.match(words):  # '2 100 h' is not twice 100 hours
                continue
            if factor := unit_factor(self.content, words, self.unit):
                return number, factor
        return cell, self.factor


PLAIN = Measure()


class Reading(Findings):
    """The findings of one reading, and what each file was seen to use.

    The additions that are `left_out` are read only in files that say a format that has them.
    A `strict` reading is of tables that are known to be in the newest format.
    """

    def __init__(self, left_out: Collection[Addition] = (), *, strict: bool = False) -> None:
        super().__init__()
        self._left_out, self._strict = left_out, strict
        self._not_read: list[Problem] = []
        self.formats: dict[str, float] = {}  # of the files that say theirs
        self.unread_columns: list[tuple[str, str]] = []  # each one's place and header
        self.names: set[str] = set()  # of assets and states, which no ditto mark can be
        self.undeclared: set[Addition] = set()  # met in files that do not say their format
        self.unread_of_assets: list[str] = []  # the headers alone, as they were typed
        self._currency = ""  # the first that a cell named
        self.marks: dict[str, frozenset[str]] = defaultdict(frozenset)

    def columns(self, sheet: Sheet, kind: str) -> list[Column]:
        return [
            column
            for column in COLUMNS[kind]
            if not (
                column.addition in self._left_out and self.is_undeclared(sheet, column.addition)
            )
        ]

    def meet(self, sheet: Sheet, column: Column) -> None:
        if column.addition and self.is_undeclared(sheet, column.addition):
            self.undeclared.add(column.addition)

    def is_undeclared(self, sheet: Sheet, addition: Addition | None) -> bool:
        needed = addition.format if addition else 1
        return not self._strict and self.formats.get(sheet.file, 1) < needed

    def leave_unread(self, place: str, message: str, topic: str = "") -> None:
        """Warn of something that is not read. If the study is refused, that may be why."""
        self.warn(place, message, topic)
        self._not_read.append(Problem(place, message))

    def left_unread(self) -> list[Problem]:
        listed = set(self.warnings)
        return [note for note in self._not_read if str(note) in listed]

    def observe(self, sheet: Sheet, cells: Iterable[Cell | None]) -> None:
        """Learn from cells that should hold numbers, before any of them is read."""
        texts = (cell_text(cell) for cell in cells if sheet.delimiter or isinstance(cell, str))
        self.marks[sheet.file] |= decimal_marks(texts)

    def text(self, sheet: Sheet, row: int, column: int) -> str:
        cell = sheet.rows[row].get(column)
        if cell is None or isinstance(cell, str | float):
            return cell_text(cell)
        reason = cell.reason if isinstance(cell, Fault) else _DATE.format(cell, "text")
        self._refuse_cell(sheet.place(row, column), reason)
        return UNREAD

    def number(
        self,
        sheet: Sheet,
        row: int,
        column: int,
        measure: Measure = PLAIN,
        *,
        percent: bool = False,
    ) -> float | None:
        """In the study's unit. None for a blank or a dash, and NaN for a cell that was reported."""
        cell = sheet.rows[row].get(column)
        if cell is None or (isinstance(cell, str) and cell.strip() in DASHES):
            return None
        cell, factor = measure.apart(cell)
        try:
            if measure.content == "money" and isinstance(cell, str):
                cell = self._without_currency(cell)
            value = self._parsed(sheet, row, column, cell)
        except ValueError as error:
            reason = str(error)
            if measure.content == "time" and _MISSPELT.fullmatch(cell_text(cell)):
                cure = f"type a number of {measure.unit}, or give its unit as in 4 days"
                reason = f"{quoted(cell_text(cell))} has no unit that is known; {cure}"
            self._refuse_cell(sheet.place(row, column), reason)
            return math.nan
        return factor * (
            from_percent(value) if percent and not isinstance(value, Percent) else value
        )

    def _without_currency(self, text: str) -> str:
        found = CURRENCY.search(text.lower())
        if not found:
            return text
        self._currency = self._currency or found[0]
        if found[0] != self._currency:
            raise ValueError(f"another cost is in {self._currency}; give them all in one currency")
        return text[: found.start()] + text[found.end() :]

    def _refuse_cell(self, place: str, reason: str) -> None:
        """Cells are spoilt in many ways, and only those with one cure are of one kind."""
        _, _, cure = reason.rpartition("; ")
        self.error(place, reason, kind=cure)

    def _without_thousands(self, sheet: Sheet, row: int, column: int, text: str) -> str:
        """An export has numbers as they were shown, and an MTBF is often in the thousands."""
        marks = self.marks[sheet.file]
        if sheet.delimiter == "," and "," in text and "," not in marks:
            whole = text.replace(",", "")
            message = f"{quoted(text)} was read as {whole}"
            self.warn(sheet.place(row, column), message, "numbers whose comma set off thousands")
            return whole
        may_be_thousands = sheet.delimiter != "," or text.endswith(".000")
        if may_be_thousands and "." in text and "." not in marks:
            parse_number(text, frozenset(","))  # refuses it, since the point may be either
        return text

    def _parsed(self, sheet: Sheet, row: int, column: int, cell: Cell) -> float:
        if isinstance(cell, float):
            return cell
        if not isinstance(cell, str):
            raise ValueError(
                cell.reason if isinstance(cell, Fault) else _DATE.format(cell, "a number")
            )
        if _RANGE.fullmatch(cell):
            raise ValueError(
                f"{quoted(cell)} is a range; give the best guess here. The columns 'low' and "
                "'high' take the ends of a lifetime, an intensity, a coefficient or a state's share"
            )
        if (sheet.delimiter or isinstance(sheet, PointedSheet)) and is_doubtful(cell):
            cell = self._without_thousands(sheet, row, column, cell)
        value = parse_number(cell, self.marks[sheet.file])
        if "," in cell and is_doubtful(cell):
            message = (
                f"{quoted(cell)} was read as {as_given(value)}, since the file has decimal commas"
            )
            self.warn(sheet.place(row, column), message, "numbers whose comma was read as decimal")
        return value


def from_percentages(values: list[float | None]) -> list[float | None]:
    """Probabilities that sum to about 100 were given as percentages."""
    given = [value for value in values if value is not None]
    total = sum(value for value in given if not math.isnan(value))
    # Where a cell was unreadable the sum falls short, and the rest should not be blamed for it.
    if (1.5 if any(map(math.isnan, given)) else 50) < total < 150:
        return [None if value is None else from_percent(value) for value in values]
    return values
