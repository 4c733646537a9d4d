"""Tells what each sheet of a workbook is, by its name."""

from dataclasses import dataclass, field
from typing import NamedTuple

from cisafety.notation.names import key, quoted
from cisafety.sheets import Sheet
from cisafety.workbook.cell_values import Reading
from cisafety.workbook.layout import find_header_row
from cisafety.workbook.vocabulary import COLUMNS, MATRICES, SHEETS, SURE, nearest


class Matrix(NamedTuple):
    sheet: Sheet
    kind: str
    process: str  # as the sheet's name has it, if it does


@dataclass
class Contents:
    tables: dict[str, list[Sheet]] = field(default_factory=lambda: {kind: [] for kind in COLUMNS})
    matrices: list[Matrix] = field(default_factory=list)
    with_notes: list[Sheet] = field(default_factory=list)  # the settings, and the owner's own
    unread: list[Sheet] = field(default_factory=list)


def is_wanted(sheet_name: str) -> bool:
    name = key(sheet_name)
    return bool(name in SHEETS or nearest(name, SHEETS)[0] or _matrix_name(name))


def _matrix_name(name: str) -> tuple[str, str, float] | None:
    """The kind of matrix, its process, and how closely the name spells that kind."""
    words = name.split()
    splits = [(" ".join(words[:at]), " ".join(words[at:])) for at in (3, 2, 1) if words[at:]]
    for opening, rest in splits:
        if (exact := opening.rstrip(":-")) in MATRICES:
            return MATRICES[exact], rest, 1.0
    guesses = [(*nearest(opening, MATRICES), rest) for opening, rest in splits]
    spelling, likeness, rest = max(guesses, key=lambda guess: guess[1], default=("", 0.0, ""))
    return (MATRICES[spelling], rest, likeness) if spelling else None


def sort_sheets(reading: Reading, sheets: list[Sheet]) -> Contents:
    contents = Contents()
    exact = {(sheet.file, SHEETS.get(key(sheet.name))) for sheet in sheets}
    proper = {(sheet.file, key(sheet.name)) for sheet in sheets}
    filled = {SHEETS.get(key(sheet.name)) for sheet in sheets if len(sheet.rows) > 1}
    absent = [kind for kind in COLUMNS if kind not in filled]
    has_bare_transitions = any(
        key(one.name) == "transitions" and _is_grid(one, "Transitions") for one in sheets
    )
    for sheet in (sheet for sheet in sheets if sheet.rows):
        name = key(sheet.name)
        if SHEETS.get(name) == "Study" or not is_wanted(name):
            contents.with_notes.append(sheet)
        spelling, likeness = (name, 1.0) if name in SHEETS else nearest(name, SHEETS)
        kind, matrix = SHEETS.get(spelling), _matrix_name(name)
        if kind and name == key(kind):
            if name in MATRICES and _is_grid(sheet, kind):
                contents.matrices.append(Matrix(sheet, kind, ""))
            else:
                contents.tables[kind].append(sheet)
        elif MATRICES.get(name) == "Sojourn times" and has_bare_transitions:
            contents.matrices.append(Matrix(sheet, "Sojourn times", ""))
        elif matrix and matrix[2] >= SURE and name not in MATRICES:
            contents.matrices.append(Matrix(sheet, *matrix[:2]))
        elif kind and has_headers(sheet, kind):
            # A near miss beside the real sheet is more likely an old copy than more rows.
            if (sheet.file, key(kind)) in proper or (likeness < 1 and (sheet.file, kind) in exact):
                _point_out(reading, sheet, kind)
            else:
                contents.tables[kind].append(sheet)
                reading.warn(sheet.label, f"this sheet was read as {quoted(kind)}")
        elif name in MATRICES or matrix:
            _point_out(reading, sheet, f"{matrix[0] if matrix else MATRICES[name]} PROCESS")
        elif like := kind or next((one for one in absent if has_headers(sheet, one)), None):
            _point_out(reading, sheet, like)
        else:
            contents.unread.append(sheet)
    return contents


def _is_grid(sheet: Sheet, kind: str) -> bool:
    """Whether a sheet named like a table holds numbers under other headers than the table's."""
    names = find_header_row(sheet, COLUMNS[kind])[1]
    return (
        len(sheet.rows) > 1
        and not any(name.startswith(("coefficient", "probability")) for name in names)
        and len(names) < 3
    )


def has_headers(sheet: Sheet, kind: str) -> bool:
    """Whether the sheet is laid out as a table of this kind."""
    names = find_header_row(sheet, COLUMNS[kind])[1]
    required = (column for column in COLUMNS[kind] if column.required)
    return len(names) > 1 and all(names & {column.name, column.unless} for column in required)


def _point_out(reading: Reading, sheet: Sheet, meant: str) -> None:
    reading.leave_unread(
        sheet.label, f"this sheet is not read; if it should be, name it {quoted(meant)}"
    )
