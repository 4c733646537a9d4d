"""Turns single cells into text and numbers, and notes those that are neither."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import Literal, NamedTuple

from cisafety.notation.format_numbers import as_given
from cisafety.notation.names import key, quoted
from cisafety.notation.parse_numbers import (
    KEEP_THE_UNIT,
    NotANumber,
    Percent,
    decimal_marks,
    from_percent,
    is_doubtful,
    not_a_time,
    parse_number,
    unit_apart,
)
from cisafety.problems import Findings, Option, Problem
from cisafety.sheets import Cell, Fault, Sheet
from cisafety.sheets.cells import UNSAVED, Labelled
from cisafety.study.columns import Addition
from cisafety.workbook.headers import unit_factor
from cisafety.workbook.vocabulary import CURRENCY, DASHES, READ_COLUMNS, Column

UNREAD = "\ufffd"  # stands for a name that could not be read, as NaN does for a number
NO_ANSWER = "?"
# An answer may leave any numbers out, and with only names there need not even be columns for them.
Holding = Literal["a study", "an answer", "names"]

_RANGE = re.compile(
    r"\s*[\[(]?\d[\d.,%]* ?(?:[-–—÷~±…]|\.\.+|to|do|\+/?-) ?\d[\d.,%]*[\])]?[^\d]{0,12}"
)
_RATIO = re.compile(r"/|\bper\b")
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

    def apart(self, cell: str | float) -> tuple[str | float, float]:
        """A cell's number and its factor. A unit in the cell, as in '552 months', comes first."""
        if isinstance(cell, Labelled) and self.content in ("time", "rate"):
            if factor := unit_factor(self.content, cell.label, self.unit):
                return float(cell), factor
            if _RATIO.search(cell.label):
                return f"{cell_text(cell)} {cell.label}", self.factor  # which is then refused
        if not (isinstance(cell, str) and self.unit):
            return cell, self.factor
        found = unit_apart(cell, lambda words: unit_factor(self.content, words, self.unit))
        return found or (cell, self.factor)


PLAIN = Measure()


class Reading(Findings):
    """The findings of one reading, and what each file was seen to use.

    The additions that are `left_out` are read only in files that say a format that has them.
    A `strict` reading is of tables that are known to be in the newest format.
    """

    def __init__(
        self, left_out: Collection[Addition] = (), *, strict: bool = False, of: Holding = "a study"
    ) -> None:
        super().__init__()
        self._left_out, self.strict, self.of = left_out, strict, of
        self._not_read: list[Problem] = []
        self.formats: dict[str, float] = {}  # of the files that say theirs
        self.unread_columns: list[tuple[str, str]] = []  # each one's place and header
        self.names: set[str] = set()  # of assets and states, which no ditto mark can be
        self.undeclared: set[Addition] = set()  # met in files that do not say their format
        self.unread_of_assets: list[str] = []  # the headers alone, as they were typed
        self._currency = ""  # the first that a cell named
        self.marks: dict[str, frozenset[str]] = defaultdict(frozenset)

    @property
    def takes_gaps(self) -> bool:
        return self.of != "a study"

    def is_open(self, cell: Cell | None) -> bool:
        """Whether a cell says that the expert does not know."""
        return self.takes_gaps and isinstance(cell, str) and set(cell.strip()) == {NO_ANSWER}

    def columns(self, sheet: Sheet, kind: str) -> list[Column]:
        return [
            column
            for column in READ_COLUMNS[kind]
            if not (
                column.addition in self._left_out and self.is_undeclared(sheet, column.addition)
            )
        ]

    def meet(self, sheet: Sheet, column: Column) -> None:
        if column.addition and self.is_undeclared(sheet, column.addition):
            self.undeclared.add(column.addition)

    def is_undeclared(self, sheet: Sheet, addition: Addition | None) -> bool:
        needed = addition.format if addition else 1
        return not self.strict and self.formats.get(sheet.file, 1) < needed

    def leave_unread(
        self, place: str, message: str, topic: str = "", options: Sequence[Option] = ()
    ) -> None:
        """Warn of something that is not read. If the study is refused, that may be why."""
        self.warn(place, message, topic, options)
        self._not_read.append(Problem(place, message, options=tuple(options)))

    def left_unread(self) -> list[Problem]:
        listed = set(self.warnings)
        return [note for note in self._not_read if note.text in listed]

    def observe(self, sheet: Sheet, cells: Iterable[Cell | None]) -> None:
        """Learn from cells that should hold numbers, before any of them is read."""
        texts = (cell_text(cell) for cell in cells if sheet.delimiter or isinstance(cell, str))
        self.marks[sheet.file] |= decimal_marks(texts)

    def text(self, sheet: Sheet, row: int, column: int) -> str:
        cell = sheet.rows[row].get(column)
        if cell is None or isinstance(cell, str | float):
            return cell_text(cell)
        self._refuse_spoilt(sheet.place(row, column), cell, "text")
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
        if not isinstance(cell, str | float):
            self._refuse_spoilt(sheet.place(row, column), cell, "a number")
            return math.nan
        typed = cell
        cell, factor = measure.apart(typed)
        try:
            if measure.content == "money" and isinstance(cell, str):
                cell = self._without_currency(cell)
            value = self._parsed(sheet, row, column, cell)
        except NotANumber as error:
            self.error(sheet.place(row, column), *_why_no_number(str(cell), measure, error))
            return math.nan
        except ValueError as error:
            has_a_unit = measure.unit and cell is not typed
            self.error(sheet.place(row, column), f"{error}{KEEP_THE_UNIT if has_a_unit else ''}")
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

    def _refuse_spoilt(self, place: str, cell: Cell, wanted: str) -> None:
        if isinstance(cell, Fault):
            self.error(place, cell.reason, "an unsaved formula" if cell is UNSAVED else "a fault")
        else:
            self.error(place, _DATE.format(cell, wanted), f"a date for {wanted}")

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

    def _parsed(self, sheet: Sheet, row: int, column: int, cell: str | float) -> float:
        if not isinstance(cell, str):
            return cell
        if sheet.is_exported and is_doubtful(cell):
            cell = self._without_thousands(sheet, row, column, cell)
        value = parse_number(cell, self.marks[sheet.file])
        if "," in cell and is_doubtful(cell):
            message = (
                f"{quoted(cell)} was read as {as_given(value)}, since the file has decimal commas"
            )
            self.warn(sheet.place(row, column), message, "numbers whose comma was read as decimal")
        return value


def _why_no_number(text: str, measure: Measure, error: NotANumber) -> tuple[str, str]:
    """The message, and the kind of problem."""
    if text.strip() == NO_ANSWER:
        return "'?' is no answer, but this number is needed; give it", "no answer"
    if _RANGE.fullmatch(text):
        ends = "the ends of a lifetime, an intensity, a coefficient or a state's share"
        cure = f"give the best guess here. The columns 'low' and 'high' take {ends}"
        return f"{quoted(text)} is a range; {cure}", "a range"
    if measure.content == "time":
        return not_a_time(text, measure.unit), "no time"
    if measure.content == "whole":
        return f"{quoted(text)} is not a number; type a whole one, such as 2", "no whole number"
    return str(error), "no number"


def from_percentages(values: list[float | None]) -> list[float | None]:
    """Probabilities that sum to about 100 were given as percentages."""
    given = [value for value in values if value is not None]
    total = sum(value for value in given if not math.isnan(value))
    # Where a cell was unreadable the sum falls short, and the rest should not be blamed for it.
    if (1.5 if any(map(math.isnan, given)) else 50) < total < 150:
        return [None if value is None else from_percent(value) for value in values]
    return values
