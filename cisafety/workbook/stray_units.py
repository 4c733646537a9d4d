"""A unit that is not in its header, but in a column of its own or in a note.

One that plainly belongs to a column is read. Any other is pointed out, and none is passed over: a
rate per million hours that is taken per year is wrong by a factor of 114.
"""

import math
import re
from collections.abc import Sequence

from cisafety.notation.names import key, quoted
from cisafety.notation.scaled_units import rate_factor
from cisafety.notation.units import time_unit
from cisafety.sheets import Sheet
from cisafety.workbook import unit_notes
from cisafety.workbook.cell_values import Reading, cell_text
from cisafety.workbook.headers import unit_factor
from cisafety.workbook.layout import Layout, Placed
from cisafety.workbook.vocabulary import DASHES

_ROWS_SEARCHED = 1000  # for notes, at each end of a long table
_ROWS_OF_NOTES = 30  # of another sheet
_UNIT_ALONE = re.compile(r"(?:(?:time|rate) )?(?:units?|uom|jednostka|j\.m\.?)(?: of \w+| miary)?|")
_NO_UNIT = {"", *DASHES, "pcs", "pc", "ea", "each", "szt", "szt.", "set", "no", "no."}
_LOOSE_NAMES = {"mean lifetime": ("mtbf", "life"), "intensity": ("rate", "value", "figure", "unit")}


def read_stray_units(reading: Reading, layout: Layout, other_sheets: Sequence[Sheet]) -> None:
    """Gives units to the columns of times and rates. `other_sheets` may hold notes."""
    by_name: dict[str, list[Placed]] = {}
    for placed in layout.columns.values():
        if placed.header.column.content in ("time", "rate"):
            by_name.setdefault(placed.header.column.name, []).append(placed)
    notes, remarks = _notes(layout) if by_name else ({}, {})
    for sheet in other_sheets:
        if sheet.file == layout.sheet.file:
            remarks |= unit_notes.notes_above(sheet, _ROWS_OF_NOTES)
    for columns in by_name.values():
        quantity = _Quantity(reading, layout, columns)
        for at in list(layout.unread):
            quantity.read_column(at)
        others = {place: text for place, text in notes.items() if not quantity.read(place, text)}
        quantity.doubt(others, remarks)


def _notes(layout: Layout) -> tuple[dict[str, str], dict[str, str]]:
    """By their cells, the texts around the table, and the remarks on single rows."""
    sheet, remarks = layout.sheet, dict[str, str]()
    notes = {sheet.label: sheet.name} if not sheet.delimiter else {}
    notes |= unit_notes.notes_above(sheet, layout.header_row)
    rows = sorted({*layout.body[:_ROWS_SEARCHED], *layout.body[-_ROWS_SEARCHED:]})
    filled = {at for row in rows for at in sheet.own(row)}
    for at in layout.unread.keys() - filled:
        notes[sheet.place(layout.header_row, at)] = layout.unread[at]
    read = {placed.indices[0] for name, placed in layout.columns.items() if name != "description"}
    for row in rows:
        cells = sheet.own(row)
        is_data = len(cells.keys() & read) > 1
        for at, cell in cells.items():
            if isinstance(cell, str) and not (is_data and at in read):
                (remarks if is_data else notes)[sheet.place(row, at)] = cell
    return notes, remarks


class _Quantity:
    """A column of times or rates, or one for each safety state."""

    def __init__(self, reading: Reading, layout: Layout, columns: list[Placed]) -> None:
        self._reading, self._layout, self._columns = reading, layout, columns
        self._column, self._first = columns[0].header.column, columns[0]
        self._unit = self._column.unit_among(layout.units)
        self._in_words = self._column.unit_in_words(layout.units)
        self._names = [*self._column.spellings, *_LOOSE_NAMES.get(self._column.name, ())]
        self._header = quoted(layout.header_at(self._first.indices[0]) or self._column.name)

    def _factor(self, words: str) -> float | None:
        is_a_capital = len(words) == 1 and words.isupper()  # 'Unit H' is no hour
        return None if is_a_capital else unit_factor(self._column.content, words, self._unit)

    def _is_another(self, words: str) -> bool:
        """Whether it is a unit of this quantity, but not the one in use."""
        factor, used = self._factor(words), self._first.row_factors.values() or [self._first.factor]
        return bool(factor and not any(math.isclose(factor, own) for own in used))

    def _refuse(self, place: str, words: str) -> None:
        message = f"{quoted(words)} cannot be read as the unit of {self._header}"
        if not words:
            message = f"this row has no unit for {self._header}"
        cure = f"give one that can be converted, such as {self._in_words}"
        self._reading.error(place, f"{message}; {cure}", "a unit outside its header")

    def _point_out(self, place: str, words: str) -> None:
        unit = self._first.header.qualifier or self._in_words
        message = (
            f"{quoted(words)} was not taken for the unit of {self._header}, which is "
            f"{quoted(unit)}. If that is wrong, put the right unit in the header"
        )
        self._reading.warn(place, message, "notes that may be units")

    def read_column(self, at: int) -> None:
        """A column of units is named for this, stands beside it, or has the likes of FIT."""
        sheet, header = self._layout.sheet, key(self._layout.unread[at])
        cells = {row: cell_text(sheet.rows[row].get(at)).strip() for row in self._layout.body}
        texts = [text for text in dict.fromkeys(cells.values()) if key(text) not in _NO_UNIT]
        places = {text: row for row, text in reversed(cells.items())}
        is_beside = any(placed.indices[-1] == at - 1 for placed in self._columns)
        has_rates = self._column.content == "rate" and any(map(self._has_a_scale, texts[:20]))
        is_named = any(header.startswith(f"{name} unit") for name in self._names)
        is_its_own = is_named or (_UNIT_ALONE.fullmatch(header) and (is_beside or has_rates))
        if not (is_its_own or all(time_unit(text) or rate_factor(text, "h") for text in texts)):
            return
        unitless = [placed for placed in self._columns if not placed.has_a_unit]
        factors = {text: factor for text in texts if (factor := self._factor(text))}
        if unitless and is_its_own and factors:
            for placed in unitless:
                placed.units_at = at
                for row in self._layout.rows_without_a_unit(placed):
                    if cells[row] in factors:
                        placed.row_factors[row] = factors[cells[row]]
                    elif cells[row] in texts or set(factors.values()) != {1}:
                        self._refuse(sheet.place(row, at), cells[row])
            del self._layout.unread[at]
        elif unitless and is_its_own and header and texts:
            surely = next(filter(unit_notes.looks_like_a_unit, texts), None)
            say = self._refuse if surely and len(surely) > 1 else self._point_out
            say(sheet.place(places[surely or texts[0]], at), surely or texts[0])
        elif unitless or is_its_own or self._is_adrift(at):
            other = next(filter(self._is_another, texts), None)
            if other:
                self._point_out(sheet.place(places[other], at), other)

    def _is_adrift(self, at: int) -> bool:
        """Whether a column of units names no quantity, and follows one that cannot have them."""
        follows_no_time = any(
            placed.indices[-1] == at - 1 and placed.header.column.content not in ("time", "rate")
            for placed in self._layout.columns.values()
        )
        return follows_no_time and bool(_UNIT_ALONE.fullmatch(key(self._layout.unread[at])))

    def _has_a_scale(self, text: str) -> bool:
        return unit_notes.mentions_a_scale(text, self._column.content)

    def read(self, place: str, note: str) -> bool:
        """Whether the note names this quantity and its unit. That is then taken, or refused."""
        words = unit_notes.stated_unit(note, self._names)
        if not words or unit_notes.tells_of_a_conversion(note):
            return False
        unitless = [placed for placed in self._columns if not placed.has_a_unit]
        if unitless and (factor := self._factor(words)):
            for placed in unitless:
                placed.header, placed.factor = placed.header._replace(qualifier=words), factor
            if factor != 1:
                message = f"{quoted(words)} was taken for the unit of {self._header}"
                self._reading.warn(place, message)
        elif self._factor(words):
            if self._is_another(words):
                self._point_out(place, words)
        else:
            is_named = unit_notes.stated_unit(note, self._column.spellings)  # 'values' may be costs
            adds_a_scale = self._has_a_scale(note) or unit_notes.is_a_scale(words)
            if is_named and (adds_a_scale or (unitless and unit_notes.looks_like_a_unit(words))):
                self._refuse(place, words)
            elif unitless or adds_a_scale:
                self._point_out(place, words)
        return True

    def doubt(self, notes: dict[str, str], remarks: dict[str, str]) -> None:
        """These do not say what they are about, or are about one row or another sheet."""
        is_unitless = not self._first.has_a_unit
        has_a_scale = self._has_a_scale(f"({self._first.header.qualifier})".replace("fit", "FIT"))
        for place, note in notes.items():
            units = unit_notes.mentioned_units(note) if is_unitless else set()
            if (self._has_a_scale(note) and not has_a_scale) or units - {self._unit}:
                self._point_out(place, note)
        for place, remark in remarks.items() if is_unitless else ():
            words = unit_notes.stated_unit(remark, self._names)
            if self._has_a_scale(remark) or self._is_another(words):
                self._point_out(place, remark)
