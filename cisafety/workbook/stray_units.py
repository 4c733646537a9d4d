"""A unit that is not in its header, but in a column of its own or in a note.

One that plainly belongs to a column is read. Any other is refused or pointed out, and none is
passed over: a rate per million hours that is taken per year is wrong by a factor of 114.
"""

import math
import re
from collections.abc import Iterator
from enum import Enum, auto

from cisafety.notation.names import key, quoted
from cisafety.notation.units import per
from cisafety.problems import UNKNOWN_COLUMNS
from cisafety.workbook.cell_values import Measure, Reading, cell_text
from cisafety.workbook.headers import is_unit, unit_factor
from cisafety.workbook.layout import Layout, Placed, PointedSheet
from cisafety.workbook.unit_notes import (
    looks_like_a_unit,
    mentioned_units,
    mentions_a_scale,
    notes_above,
    stated_unit,
)
from cisafety.workbook.vocabulary import DASHES

_ROWS_SEARCHED = 1000  # for notes, at each end of a long table
_UNIT_HEADER = re.compile(r"\b(?:units?|uom|jednostka|j\.m)\b(?! (?:cost|price|name|no|id))")
_PIECES = ("pcs", "pc", "ea", "each", "szt", "szt.", "set", "no", "no.")
_OTHER_NAMES = {
    "mean lifetime": ("mtbf", "life"),
    "intensity": ("rate", "value", "figure", "unit"),
}
_KIND = "a unit outside its header"


class _Where(Enum):
    ABOVE = auto()
    APART = auto()  # below the table, or beside its header
    IN_A_ROW = auto()  # so it may be about that row alone


def read_stray_units(reading: Reading, layout: Layout) -> None:
    """Sets the factors of the layout's columns of times and rates."""
    by_name: dict[str, list[Placed]] = {}
    for placed in layout.columns.values():
        if placed.header.column.content in ("time", "rate"):
            by_name.setdefault(placed.header.column.name, []).append(placed)
    if not by_name:
        return
    quantities = [_Quantity(reading, layout, columns) for columns in by_name.values()]
    for at in list(layout.unread):
        _read_if_units(layout, at, quantities)
    for place, note, where in _notes(layout):
        named = [quantity for quantity in quantities if quantity.read_note(place, note, where)]
        if named:
            continue
        for quantity in quantities:
            if quantity.doubt_note(place, note, where):
                break
    for quantity in quantities:
        quantity.require_a_unit()


def _read_if_units(layout: Layout, at: int, quantities: list["_Quantity"]) -> None:
    cells = {row: cell_text(layout.sheet.rows[row].get(at)).strip() for row in layout.body}
    cells = {
        row: text for row, text in cells.items() if text and key(text) not in (*DASHES, *_PIECES)
    }
    texts = set(cells.values())
    is_so_named = _UNIT_HEADER.search(key(layout.unread[at]))
    has_only_units = all(is_unit(text.strip("[]()")) for text in texts)
    if not texts or not (is_so_named or (has_only_units and max(map(len, texts)) > 1)):
        return
    if owner := next((quantity for quantity in quantities if quantity.owns(at, texts)), None):
        owner.read_column(at, cells)
    elif unitless := next((quantity for quantity in quantities if quantity.unitless), None):
        unitless.doubt_column(at, cells)


def _notes(layout: Layout) -> Iterator[tuple[str, str, _Where]]:
    sheet = layout.sheet
    for place, note in notes_above(sheet, layout.header_row).items():
        yield place, note, _Where.ABOVE
    if isinstance(sheet, PointedSheet):
        yield sheet.label, sheet.name, _Where.APART
    rows = sorted({*layout.body[:_ROWS_SEARCHED], *layout.body[-_ROWS_SEARCHED:]})
    filled = {at for row in rows for at in sheet.own(row)}
    for at, header in layout.unread.items():
        if at not in filled:
            yield sheet.place(layout.header_row, at), header, _Where.APART

    read = {placed.indices[0] for name, placed in layout.columns.items() if name != "description"}
    for row in rows:
        cells = sheet.own(row)
        is_data = len(cells.keys() & read) > 1
        for at, cell in cells.items():
            if isinstance(cell, str) and " " in cell.strip() and not (is_data and at in read):
                yield sheet.place(row, at), cell, _Where.IN_A_ROW if is_data else _Where.APART


class _Quantity:
    """A column of times or rates, or one for each safety state."""

    def __init__(self, reading: Reading, layout: Layout, columns: list[Placed]) -> None:
        self._reading, self._layout, self._columns = reading, layout, columns
        column = columns[0].header.column
        self._content = column.content
        self._names = [*column.spellings, *_OTHER_NAMES.get(column.name, ())]
        self._header = layout.header_at(columns[0].indices[0]) or column.name
        self.unitless = [placed for placed in columns if placed.header.is_bare]
        self._is_asked_about = False

    def _factor(self, words: str) -> float | None:
        return unit_factor(self._content, words, self._layout.unit)

    def _in_words(self, unit: str) -> str:
        return per(unit) if self._content == "rate" else f"in {unit}"

    def _refuse(self, place: str, trouble: str, unit: str = "") -> None:
        example = self._in_words(unit or "hours").removeprefix("in ")
        header = self._header if self.unitless else self._columns[0].header.name
        cure = f"give the unit in the header alone, as in {quoted(f'{header} [{example}]')}"
        self._reading.error(place, f"{trouble}; {cure}", _KIND)
        self._is_asked_about = True

    def _point_out(self, place: str, words: str) -> None:
        how = self._in_words(self._layout.unit) if self.unitless else "as its header says"
        message = (
            f"{quoted(words)} was not taken for the unit of {quoted(self._header)}, which is "
            f"counted {how}. If that is wrong, put the right unit in the header"
        )
        self._reading.warn(place, message, "notes that may be units")

    def owns(self, at: int, texts: set[str]) -> bool:
        """Whether a column of units is beside it, is named for it, or has units of a rate."""
        is_beside = any(placed.indices[-1] == at - 1 for placed in self._columns)
        header = key(self._layout.unread[at])
        is_named = any(f"{name} unit" in header for name in self._names)
        are_rates = self._content == "rate" and any(map(self._factor, texts))
        return is_beside or is_named or (are_rates and bool(self.unitless))

    def read_column(self, at: int, cells: dict[int, str]) -> None:
        sheet = self._layout.sheet
        known = {text: self._factor(text) for text in set(cells.values())}
        if not self.unitless:
            for row, text in cells.items():
                if known[text] and not math.isclose(known[text] or 0, self._columns[0].factor):
                    self._point_out(sheet.place(row, at), text)
            return
        if not any(known.values()):
            self.doubt_column(at, cells)
            return
        factors = {}
        for row in self._rows_without_a_unit():
            text = cells.get(row, "")
            if factor := known.get(text):
                factors[row] = factor
            elif text:
                self._refuse(sheet.place(row, at), f"{quoted(text)} is not a unit that is known")
            elif set(known.values()) != {1}:
                self._refuse(sheet.place(row, at), "this row has no unit")
        for placed in self.unitless:
            placed.row_factors = factors
        self.unitless = []
        del self._layout.unread[at]

    def doubt_column(self, at: int, cells: dict[int, str]) -> None:
        """'Unit' is also the name of a part of a plant."""
        others: dict[str, str] = {}
        for row, text in cells.items():
            if 1 not in (self._factor(text), self._factor(f"per {text}")):
                others.setdefault(text, self._layout.sheet.place(row, at))
        for text, place in others.items():
            if looks_like_a_unit(text) or re.search(r"/|\bper\b", key(text)):
                self._refuse(
                    place, f"{quoted(text)} cannot be read as the unit of {quoted(self._header)}"
                )
                return
        if others:
            text, place = next(iter(others.items()))
            self._point_out(place, text)

    def _rows_without_a_unit(self) -> list[int]:
        measure, rows = Measure(self._content, self._layout.unit), []
        for row in self._layout.body:
            cells = (self._layout.sheet.rows[row].get(one.indices[0]) for one in self.unitless)
            numbers = [cell for cell in cells if re.search(r"\d", cell_text(cell))]
            if any(cell is not None and measure.apart(cell)[0] is cell for cell in numbers):
                rows.append(row)
        return rows

    def read_note(self, place: str, note: str, where: _Where) -> bool:
        """Whether the note names this quantity, and then has something like a unit."""
        words = stated_unit(note, self._names)
        factor = self._factor(words)
        is_scaled = mentions_a_scale(note, self._content)
        if not words or (factor is None and where is _Where.IN_A_ROW and not is_scaled):
            return False
        if factor is None:
            return self._doubt_words(place, words, is_scaled)
        if self.unitless and where is not _Where.IN_A_ROW:
            for placed in self.unitless:
                placed.factor = factor
            self.unitless = []
            if factor != 1:
                message = (
                    f"{quoted(words)} in this note was taken for the unit of {quoted(self._header)}"
                )
                self._reading.warn(place, message)
        elif not self._is_in_use(factor):
            if is_scaled or self._columns[0].header.is_bare:
                self._refuse(place, f"this note gives {quoted(words)} for {quoted(self._header)}")
            else:
                self._point_out(place, words)
        return True

    def _is_in_use(self, factor: float) -> bool:
        first = self._columns[0]
        return any(
            math.isclose(factor, own) for own in first.row_factors.values() or [first.factor]
        )

    def _doubt_words(self, place: str, words: str, is_scaled: bool) -> bool:
        if is_scaled or (self.unitless and looks_like_a_unit(words)):
            self._refuse(
                place, f"{quoted(words)} cannot be read as the unit of {quoted(self._header)}"
            )
            return True
        if self.unitless:
            self._point_out(place, words)
        return False

    def doubt_note(self, place: str, note: str, where: _Where) -> bool:
        """Whether a note that does not say what it is about may be about this."""
        unit = self._layout.unit
        if mentions_a_scale(note, self._content):
            if self.unitless and where is not _Where.IN_A_ROW:
                self._refuse(place, "this cell speaks of a unit, but not of which column")
            elif self.unitless or (where is _Where.ABOVE and not self._is_scaled()):
                self._point_out(place, note)
            return True
        units = mentioned_units(note)
        if not self.unitless or not units or unit in units or where is _Where.IN_A_ROW:
            return False
        if where is _Where.ABOVE:
            trouble = (
                f"this cell speaks of {min(units)}, but the study counts these times in {unit}"
            )
            self._refuse(place, trouble, min(units))
        else:
            self._point_out(place, note)
        return True

    def _is_scaled(self) -> bool:
        first = self._columns[0]
        return first.header.is_bare or mentions_a_scale(self._header, self._content)

    def require_a_unit(self) -> None:
        """The format's own words count in the study's unit. A maker's MTBF is seldom in years."""
        sheet, first = self._layout.sheet, self._columns[0]
        is_foreign = isinstance(sheet, PointedSheet) and first.header.column.by_safety_state
        if (
            not is_foreign
            or self._is_asked_about
            or key(self._header).startswith(first.header.column.name)
        ):
            return
        if self._rows_without_a_unit():
            units = ("per year", "FIT") if self._content == "rate" else ("hours", "years")
            examples = " or ".join(quoted(f"{self._header} [{unit}]") for unit in units)
            self._reading.error(
                sheet.place(self._layout.header_row, first.indices[0]),
                f"{quoted(self._header)} has no unit; rename it with its own, as in {examples}",
                UNKNOWN_COLUMNS,
            )
