"""A unit that is not in its header, but in a column of its own or in a note.

One that plainly belongs to a column is read. Any other is refused or pointed out, and none is
passed over: a rate per million hours that is taken per year is wrong by a factor of 114.
"""

import math
import re
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple

from cisafety.notation.names import key, quoted
from cisafety.notation.scaled_units import rate_factor
from cisafety.notation.units import TIME_UNITS, per, time_unit
from cisafety.problems import UNKNOWN_COLUMNS
from cisafety.sheets import Sheet
from cisafety.study.parts import REPAIRS
from cisafety.workbook import unit_notes
from cisafety.workbook.cell_values import Measure, Reading, cell_text
from cisafety.workbook.headers import unit_factor
from cisafety.workbook.layout import Layout, Placed
from cisafety.workbook.pointed_sheet import PointedSheet
from cisafety.workbook.vocabulary import DASHES

_ROWS_SEARCHED = 1000  # for notes, at each end of a long table
_ROWS_OF_NOTES = 30  # of another sheet
_UNIT_WORD = re.compile(r"\b(?:units?|uom|jednostka|j\.m)\b(?! (?:cost|price|name|no|id))")
_UNIT_ALONE = re.compile(r"(?:(?:time|rate) )?(?:units?|uom|jednostka|j\.m\.?)(?: of \w+| miary)?|")
_LABELS = re.compile(r"\b(?:type|tag|class|status)\b")  # where FIT is a flow transmitter
_NO_UNIT = {"", *DASHES, "pcs", "pc", "ea", "each", "szt", "szt.", "set", "no", "no."}
_OTHER_NAMES = {"mean lifetime": ("mtbf", "life"), "intensity": ("rate", "value", "figure", "unit")}


class _Force(Enum):
    """How surely a note is about the whole table."""

    TITLE = auto()  # above it
    FOOTNOTE = auto()  # below it, or beside its header
    REMARK = auto()  # on one row, or on where the numbers came from


class _Note(NamedTuple):
    place: str
    text: str
    force: _Force


def read_stray_units(reading: Reading, layout: Layout, other_sheets: Sequence[Sheet]) -> None:
    """Sets the factors of the layout's columns of times and rates.

    `other_sheets` hold no table of the study, but may hold notes.
    """
    by_name: dict[str, list[Placed]] = {}
    for placed in layout.columns.values():
        if placed.header.column.content in ("time", "rate"):
            by_name.setdefault(placed.header.column.name, []).append(placed)
    if not by_name:
        return
    quantities = [_Quantity(reading, layout, columns) for columns in by_name.values()]
    for at in list(layout.unread):
        _read_if_units(layout, at, quantities)
    for note in _notes(layout):
        _read_note(note, quantities[0].unit, quantities)
    for quantity in quantities:
        quantity.require_a_unit()
        for sheet in other_sheets:
            if sheet.file == layout.sheet.file and quantity.unitless:
                quantity.doubt_sheet(sheet)


def _read_if_units(layout: Layout, at: int, quantities: list["_Quantity"]) -> None:
    cells = {row: cell_text(layout.sheet.rows[row].get(at)).strip() for row in layout.body}
    texts = {text for text in set(cells.values()) if key(text) not in _NO_UNIT}
    cells = {row: text for row, text in cells.items() if text in texts}
    header = key(layout.unread[at])
    has_only_units = all(time_unit(text) or rate_factor(text, "hours") for text in texts)
    has_only_units &= any(len(text) > 1 for text in texts)
    if not texts or not (has_only_units or _UNIT_WORD.search(header)):
        return
    for quantity in quantities:
        if quantity.owns(at, texts):
            quantity.read_column(at, cells)
            return

    neighbours = (cell_text(layout.sheet.rows[row].get(at - 1)) for row in cells)
    follows_numbers = at - 1 in layout.unread and all(text[:1].isdigit() for text in neighbours)
    has_another_name = _UNIT_WORD.search(header) and not _UNIT_ALONE.fullmatch(header)
    is_anothers = bool(follows_numbers or has_another_name or _LABELS.search(header)) or bool(
        _UNIT_WORD.search(header) and not _UNIT_ALONE.fullmatch(header)
    )
    for quantity in quantities:
        if quantity.unitless:
            quantity.doubt_column(at, cells, is_anothers=is_anothers)
            return


def _notes(layout: Layout) -> Iterator[_Note]:
    sheet = layout.sheet
    for place, text in unit_notes.notes_above(sheet, layout.header_row).items():
        yield _Note(place, text, _Force.TITLE)
    if isinstance(sheet, PointedSheet) and not sheet.delimiter:
        yield _Note(sheet.label, sheet.name, _Force.FOOTNOTE)
    rows = sorted({*layout.body[:_ROWS_SEARCHED], *layout.body[-_ROWS_SEARCHED:]})
    filled = {at for row in rows for at in sheet.own(row)}
    for at, header in layout.unread.items():
        if at not in filled:
            yield _Note(sheet.place(layout.header_row, at), header, _Force.FOOTNOTE)

    read = {placed.indices[0] for name, placed in layout.columns.items() if name != "description"}
    for row in rows:
        cells = sheet.own(row)
        is_data = len(cells.keys() & read) > 1
        force = _Force.REMARK if is_data else _Force.FOOTNOTE
        for at, cell in cells.items():
            if isinstance(cell, str) and not (is_data and at in read):
                yield _Note(sheet.place(row, at), cell, force)


def _read_note(note: _Note, unit: str, quantities: list["_Quantity"]) -> None:
    if unit_notes.tells_of_a_conversion(note.text):
        if unit in unit_notes.time_words(note.text):
            note = note._replace(force=_Force.REMARK)
    elif note.force is not _Force.REMARK:
        named = [quantity for quantity in quantities if quantity.read_statement(note)]
        if named:
            return
    for quantity in quantities:
        if quantity.doubt_note(note):
            return


def _is_a_capital(text: str) -> bool:
    """As in 'Unit A' or 'Unit H', which are neither years nor hours."""
    return len(text) == 1 and text.isupper()


class _Quantity:
    """A column of times or rates, or one for each safety state."""

    def __init__(self, reading: Reading, layout: Layout, columns: list[Placed]) -> None:
        self._reading, self._layout, self._columns = reading, layout, columns
        self._first = columns[0]
        column = self._first.header.column
        self._content, self.unit = column.content, column.unit_among(layout.units)
        self._names = [*column.spellings, *_OTHER_NAMES.get(column.name, ())]
        self._header = layout.header_at(self._first.indices[0]) or column.name
        self.unitless = [placed for placed in columns if placed.header.is_bare]
        self._was_refused = False

    def _factor(self, words: str) -> float | None:
        if _is_a_capital(words):
            return None
        return unit_factor(self._content, words, self.unit)

    def _is_in_use(self, factor: float) -> bool:
        factors = self._first.row_factors.values() or [self._first.factor]
        return any(math.isclose(factor, own) for own in factors)

    def _has_a_plain_unit(self) -> bool:
        """Such as hours, to which a note could add a power of ten."""
        factors = (self._factor(unit) or self._factor(per(unit)) for unit in TIME_UNITS)
        return any(factor and self._is_in_use(factor) for factor in factors)

    def _refuse(self, place: str, trouble: str) -> None:
        units = dict.fromkeys([self.unit, "hours"])
        examples = [f"[{per(unit) if self._content == 'rate' else unit}]" for unit in units]
        cure = f"give that column's own unit in its header alone, such as {' or '.join(examples)}"
        self._reading.error(place, f"{trouble}; {cure}", "a unit outside its header")
        self._was_refused = True

    def _refuse_words(self, place: str, words: str) -> None:
        self._refuse(place, f"{quoted(words)} cannot be read as the unit of {quoted(self._header)}")

    def _point_out(self, place: str, words: str) -> None:
        how = "in the unit that it has"
        if self.unitless:
            how = per(self.unit) if self._content == "rate" else f"in {self.unit}"
        message = (
            f"{quoted(words)} was not taken for the unit of {quoted(self._header)}, which is "
            f"counted {how}. If that is wrong, put the right unit in the header"
        )
        self._reading.warn(place, message, "notes that may be units")

    def _rows_without_a_unit(self) -> list[int]:
        measure, rows = Measure(self._content, self.unit), []
        for row in self._layout.body:
            for placed in self.unitless:
                cell = self._layout.sheet.rows[row].get(placed.indices[0], "")
                if re.search(r"\d", cell_text(cell)) and measure.apart(cell)[0] is cell:
                    rows.append(row)
                    break
        return rows

    def owns(self, at: int, texts: set[str]) -> bool:
        """Whether a column of units is named for it, stands beside it, or has the likes of FIT."""
        header = key(self._layout.unread[at])
        if any(header.startswith(f"{name} unit") for name in self._names):
            return True
        is_beside = any(placed.indices[-1] == at - 1 for placed in self._columns)
        has_failure_rates = self._content == "rate" and any(map(self._has_a_scale, texts))
        return bool(_UNIT_ALONE.fullmatch(header)) and (is_beside or has_failure_rates)

    def read_column(self, at: int, cells: dict[int, str]) -> None:
        sheet = self._layout.sheet
        known = {text: factor for text in set(cells.values()) if (factor := self._factor(text))}
        if not self.unitless:
            for row, text in cells.items():
                if text in known and not self._is_in_use(known[text]):
                    self._point_out(sheet.place(row, at), text)
            return
        if not known:
            self.doubt_column(at, cells, is_anothers=False)
            return
        factors = {}
        for row in self._rows_without_a_unit():
            if cells.get(row) in known:
                factors[row] = known[cells[row]]
            elif row in cells:
                self._refuse_words(sheet.place(row, at), cells[row])
            elif set(known.values()) != {1}:
                self._refuse(
                    sheet.place(row, at), f"this row has no unit for {quoted(self._header)}"
                )
        for placed in self.unitless:
            placed.row_factors = factors
        self.unitless = []
        del self._layout.unread[at]

    def doubt_column(self, at: int, cells: dict[int, str], *, is_anothers: bool) -> None:
        """It may hold the units of another column, or the names of parts of the plant."""
        unit = self.unit
        first_rows = {text: row for row, text in reversed(cells.items())}
        doubts = []
        for text, row in sorted(first_rows.items(), key=lambda item: item[1]):
            if time_unit(text) == unit or rate_factor(text, unit) == 1:
                continue
            place = self._layout.sheet.place(row, at)
            would_fit = bool(time_unit(text) or self._factor(text))
            is_for_rates = self._content == "time" and rate_factor(text, unit)
            is_a_unit = unit_notes.looks_like_a_unit(text) or "/" in text or "per " in key(text)
            if is_a_unit and not (is_anothers or is_for_rates or _is_a_capital(text)):
                self._refuse_words(place, text)
                return
            if would_fit or not (is_anothers or is_for_rates):
                doubts.append((place, text))
        if doubts:
            self._point_out(*doubts[0])

    def _has_a_scale(self, text: str) -> bool:
        return unit_notes.mentions_a_scale(text, self._content)

    def read_statement(self, note: _Note) -> bool:
        """Whether the note names this quantity, and then gives what is surely a unit."""
        words = unit_notes.stated_unit(note.text, self._names)
        if not words:
            return False
        if factor := self._factor(words):
            self._take(factor, note.place, words)
            return True
        is_a_unit = unit_notes.has_a_scale_or_measure(words) or (
            note.force is _Force.TITLE and unit_notes.time_words(words)
        )
        adds_a_scale = self._has_a_scale(note.text) or unit_notes.is_a_scale(words)
        if adds_a_scale or (self.unitless and is_a_unit):
            self._refuse_words(note.place, words)
            return True
        if self.unitless:
            self._point_out(note.place, words)
        return False

    def _take(self, factor: float, place: str, words: str) -> None:
        """A note's unit, unless the header, a column or another note has given one."""
        if self.unitless:
            for placed in self.unitless:
                placed.factor = factor
            self.unitless = []
            if factor != 1:
                message = f"{quoted(words)} was taken for the unit of {quoted(self._header)}"
                self._reading.warn(place, message)
        elif self._is_in_use(factor):
            return
        elif self._first.header.is_bare:
            self._refuse(place, f"{quoted(self._header)} is given another unit elsewhere")
        else:
            self._point_out(place, words)

    def doubt_note(self, note: _Note) -> bool:
        """Whether a note that does not say what it is about may give the unit of this."""
        unit = self.unit
        if self._has_a_scale(note.text):
            if self.unitless and note.force is not _Force.REMARK:
                self._refuse(note.place, f"this cell may give the unit of {quoted(self._header)}")
                return True
            if self.unitless or (note.force is not _Force.REMARK and self._has_a_plain_unit()):
                self._point_out(note.place, note.text)
            return True
        units = unit_notes.mentioned_units(note.text)
        if not self.unitless or not units or unit in units or note.force is _Force.REMARK:
            return False
        if note.force is _Force.TITLE:
            trouble = f"this cell speaks of {min(units)}, but {quoted(self._header)} is in {unit}"
            self._refuse(note.place, trouble)
        else:
            self._point_out(note.place, note.text)
        return True

    def doubt_sheet(self, sheet: Sheet) -> None:
        """A title page or a sheet of notes may say 'Failure rates in FIT'."""
        for place, text in unit_notes.notes_above(sheet, _ROWS_OF_NOTES).items():
            words = unit_notes.stated_unit(text, self._names)
            if self._factor(words) not in (None, 1) or (words and self._has_a_scale(text)):
                self._point_out(place, text)
                return

    def require_a_unit(self) -> None:
        """The format's own words count in the study's unit. A maker's MTBF is seldom in years.

        Nor is there any telling the unit of repair times, in a file that does not say their format.
        """
        sheet, column = self._layout.sheet, self._first.header.column
        is_listed = isinstance(sheet, PointedSheet)
        if column.addition == REPAIRS:
            needs_one = is_listed or self._reading.is_undeclared(sheet, REPAIRS)
        else:
            is_the_formats = key(self._header).startswith(column.name)
            needs_one = is_listed and column.by_safety_state and not is_the_formats
        if needs_one and not self._was_refused and self._rows_without_a_unit():
            longer = "days" if column.in_sojourn_unit else "years"
            units = ("per year", "FIT") if self._content == "rate" else ("hours", longer)
            examples = " or ".join(quoted(f"{self._header} [{unit}]") for unit in units)
            self._reading.error(
                sheet.place(self._layout.header_row, self._first.indices[0]),
                f"{quoted(self._header)} has no unit; rename it with its own, as in {examples}",
                UNKNOWN_COLUMNS,
            )
