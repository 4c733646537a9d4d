"""What the texts around a matrix say of its unit and its direction.

A unit of time in the title or the corner is read. Whatever else may change the meaning of the
numbers is pointed out.
"""

import re
from collections.abc import Iterator
from itertools import islice

from cisafety.notation.names import key, listing, quoted, tidy
from cisafety.notation.scaled_units import SCALE, unit_key
from cisafety.notation.units import conversion, time_unit
from cisafety.workbook.cell_values import Reading, cell_text
from cisafety.workbook.matrices import MatrixLayout, corner_naming
from cisafety.workbook.unit_notes import mentioned_units, mentions_a_scale, notes_above

_ROWS_SEARCHED = 1000
_BRACKETED_WORD = re.compile(r"(?:^|\s)[\[(]([^\W\d]+)\.?[\])]")
_MULTIPLIER = re.compile(rf"(?:[×*]|\bx) ?{SCALE}")
_IN_PERCENT = re.compile(r"[\[(]%[\])]|\b(?:in|w) (?:%|per ?cent)")
_TO_BEFORE_FROM = re.compile(r"to ?[\\/] ?from")


def key_to(state: str) -> str:
    """How a questionnaire's line that describes a state begins."""
    return f"State {quoted(state)}: "


def _headings(grid: MatrixLayout) -> dict[str, str]:
    """By their cells, the texts above the matrix and in its corner, without the names in them."""
    notes = notes_above(grid.sheet, grid.header_row)
    for at, cell in grid.sheet.own(grid.header_row).items():
        if at not in grid.states:
            notes[grid.sheet.place(grid.header_row, at)] = cell_text(cell)
    for place in notes:
        for name in (grid.process, *grid.states.values()):  # a state may be 'closed in days'
            notes[place] = notes[place].replace(quoted(name), "").replace(corner_naming(name), "")
    return notes


def _texts_below(grid: MatrixLayout) -> Iterator[tuple[str, str]]:
    """Each cell and its text, but for the states' names and descriptions."""
    descriptions = tuple(map(key_to, grid.states.values()))
    rows = (row for row in grid.sheet.rows if row > grid.header_row)
    for row in islice(rows, _ROWS_SEARCHED):
        for at, cell in grid.sheet.own(row).items():
            if not isinstance(cell, str) or cell in grid.known or cell in grid.others:
                continue
            if not cell.startswith(descriptions):
                yield grid.sheet.place(row, at), cell


def sojourn_factor(reading: Reading, grid: MatrixLayout, unit: str) -> float:
    """Converts from the unit that the title or the corner of the matrix gives, if any."""
    mentions = {}
    for place, note in _headings(grid).items():
        if mentions_a_scale(note, "time"):
            reading.error(
                place, f"this unit is not read here; give the times in {unit}, and say so"
            )
        elif units := mentioned_units(note):
            mentions[place] = units
    given = sorted(set().union(*mentions.values())) or [unit]
    factor = conversion(given[0], unit) if len(given) == 1 else None
    if factor is None:
        message = (
            f"the sheet speaks of {listing(given)}; give its times in {unit}, and say only that"
        )
        reading.error(next(iter(mentions)), message)
        return 1.0
    _point_out_another_unit(reading, grid, given[0])
    return factor


def _point_out_another_unit(reading: Reading, grid: MatrixLayout, used: str) -> None:
    for place, text in (*_headings(grid).items(), *_texts_below(grid)):
        if _may_be_another_unit(text, used):
            message = (
                f"{quoted(tidy(text))} was not taken for a unit, so plain numbers here are in "
                f"{used}. If that is wrong, type the unit in each cell, as in 2 days"
            )
            reading.warn(place, message, "notes that may be units")
            return


def _may_be_another_unit(text: str, used: str) -> bool:
    words = [text, *_BRACKETED_WORD.findall(text)]
    units = mentioned_units(text) | set(filter(None, map(time_unit, words)))
    if any(conversion(unit, used) != 1 for unit in units):
        return True
    unknown = [word for word in words if f"[{word}]" in text and key(word) != key(used)]
    has_an_unknown_unit = bool(unknown) and not units
    return has_an_unknown_unit or bool(_MULTIPLIER.search(unit_key(text)))


def point_out_odd_headings(reading: Reading, grid: MatrixLayout) -> None:
    """Those of a matrix that may be in percent, or the other way round."""
    for place, text in _headings(grid).items():
        if grid.kind == "Impacts" and _IN_PERCENT.search(key(text)):
            reading.warn(
                place,
                "this speaks of percent, but a plain 2 below it was read as twice as often. If "
                "that is wrong, type such a coefficient as 2, or as 200%",
            )
        elif grid.kind != "Impacts" and _TO_BEFORE_FROM.fullmatch(key(text)):
            reading.warn(
                place,
                "each row was read as the state that ends, and each column as the one that "
                "follows. If it is the other way round, as this corner says, transpose the matrix",
            )
