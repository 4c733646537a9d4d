"""Reads the sheets that hold a matrix: transitions, sojourn times or impacts of one process."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import NamedTuple

from cisafety.notation.format_numbers import as_given
from cisafety.notation.names import Spellings, key, listing, quoted, tidy
from cisafety.problems import CellPlace
from cisafety.sheets import Cell, Sheet
from cisafety.study import Impact
from cisafety.workbook.cell_values import PLAIN, Measure, Reading, cell_key, cell_text
from cisafety.workbook.gaps import ImpactGrid, OpenCoefficient
from cisafety.workbook.headers import header_key
from cisafety.workbook.layout import HEADER_SEARCH_ROWS
from cisafety.workbook.sheet_kinds import Matrix, has_headers
from cisafety.workbook.vocabulary import COLUMNS, DITTOS, SURE, TOTALS, nearest

_SHEET_NAME_LENGTH = 31  # Excel cuts longer names
_LEVEL_HEADERS = ("safety state", "safety states", "u", "safety state u", "stan bezpieczeństwa")


class Entry(NamedTuple):
    """A filled cell of a matrix."""

    down: str
    across: str
    value: float
    place: str
    down_place: str
    row: int
    is_open: bool = False  # then the cell says ?, and the value is NaN


@dataclass(frozen=True)
class Places:
    """The origin of a part whose values lie in scattered cells."""

    default: str
    others: Mapping[str, str]

    def __call__(self, column: str) -> str:
        return self.others.get(column, self.default)


@dataclass
class MatrixLayout:
    sheet: Sheet
    header_row: int
    label_at: int
    level_at: int | None
    states: dict[int, str]  # by column
    known: Spellings  # the process's states
    others: Spellings  # those of other processes that share the sheet
    kind: str
    process: str

    def extent(self, targets: Spellings) -> ImpactGrid:
        """The states and the `targets` that it has, in any of the matrices on its sheet."""
        states, rows, names = set[str](), set[tuple[str, int | None]](), list[str]()
        for row, cells in self.sheet.rows.items():
            states.update((self.heading(row, targets) or {}).values())
            label = targets.many(cell_text(cells.get(self.label_at))[:1000])
            level = cell_text(cells.get(self.level_at)).strip() if self.level_at else ""
            u = int(level) if level.isdecimal() and len(level) < 10 else None
            own_names = [name for name in label if name in targets]
            if own_names or u is None:  # or it is a further row of the asset above
                names = own_names
            rows.update((name, u) for name in names)
        return ImpactGrid(self.sheet.place(self.header_row, self.label_at), states, rows)

    def heading(self, row: int, labels: Spellings) -> dict[int, str] | None:
        """The states by column, if the row heads a matrix: a sheet may stack several."""
        if row == self.header_row:
            return self.states
        texts = {at: cell_text(cell) for at, cell in self.sheet.own(row).items()}
        corner = texts.get(self.label_at, "")
        right = {at: texts[at] for at in texts if at > self.label_at}
        named = [text for text in right.values() if text in self.known or text in self.others]
        numbers = [text for text in right.values() if looks_numeric(text)]
        first_corner = cell_text(self.sheet.own(self.header_row).get(self.label_at))
        if (
            not named
            or corner in labels
            or (numbers and (corner != first_corner or numbers != named))
        ):
            return None
        return {
            at: self.known.one(text)
            for at, text in right.items()
            if text not in self.others and not _is_level_header(text) and key(text) not in TOTALS
        }


class Transposed(Sheet):
    def place(self, row: int, column: int) -> CellPlace:
        return super().place(column, row)

    @classmethod
    def of(cls, sheet: Sheet) -> "Transposed":
        rows: dict[int, dict[int, Cell]] = {}
        for row, cells in sheet.rows.items():
            for column, cell in cells.items():
                rows.setdefault(column, {})[row] = cell
        inherited = {(column, row) for row, column in sheet.inherited}
        return cls(sheet.file, sheet.name, dict(sorted(rows.items())), inherited)


def matrix_grids(
    reading: Reading, matrix: Matrix, states: Mapping[str, list[str]], targets: Spellings
) -> Iterator[tuple[str, MatrixLayout]]:
    """The matrix of the process that the sheet is named after, or of each whose states head it."""
    named = _process_of(reading, matrix, list(states)) if matrix.process else None
    every = Spellings(states[named] if named else chain(*states.values()))
    if matrix.kind == "Impacts" and not _names_across(matrix.sheet, every) > _names_across(
        matrix.sheet, targets
    ):
        flipped = Transposed.of(matrix.sheet)
        if _names_across(flipped, every) > _names_across(matrix.sheet, every):
            matrix = matrix._replace(sheet=flipped)
    processes = (
        [named]
        if named
        else []
        if matrix.process
        else _processes_across(reading, matrix, states, every)
    )
    for process in processes:
        labels = targets if matrix.kind == "Impacts" else Spellings(states[process])
        others = Spellings(state for one in processes if one != process for state in states[one])
        if grid := _find_grid(reading, matrix, process, states[process], labels, others):
            yield process, grid


def _top_rows(sheet: Sheet) -> list[list[str]]:
    return [
        list(map(cell_text, sheet.own(row).values()))
        for row in islice(sheet.rows, HEADER_SEARCH_ROWS)
    ]


def _names_across(sheet: Sheet, names: Spellings) -> int:
    return max(len({text for text in row if text in names}) for row in _top_rows(sheet))


def _processes_across(
    reading: Reading, matrix: Matrix, states: Mapping[str, list[str]], every: Spellings
) -> list[str]:
    rows = _top_rows(matrix.sheet)
    header = max(({key(text) for text in row if text in every} for row in rows), key=len)
    owned = {name: header & set(map(key, own)) for name, own in states.items()}
    processes = [name for name, own in owned.items() if own]
    if sum(map(len, owned.values())) > len(header):  # some state's name is used twice
        mentioned = {key(text) for row in rows for text in row}
        processes = [name for name in processes if owned[name] == header]
        processes = [name for name in processes if key(name) in mentioned] or processes
        processes = processes if len(processes) == 1 else []
    if not processes:
        cure = f"name the sheet '{matrix.kind} PROCESS', with its states across the top"
        if columns := [one.name for one in COLUMNS.get(matrix.kind, ()) if one.required]:
            cure += f", or give the columns {listing(columns)}"
        reading.error(matrix.sheet.label, f"it is not clear which process this is for; {cure}")
    return processes


def corner_naming(process: str) -> str:
    return f"process: {process}"


def _process_of(reading: Reading, matrix: Matrix, processes: list[str]) -> str | None:
    """The process that a matrix sheet is named after."""
    sheet, typed = matrix.sheet, key(matrix.process)
    for wanted in (typed, typed.strip("-–:()[] ")):
        matches = [name for name in processes if key(name) == wanted]
        if not matches and len(sheet.name) >= _SHEET_NAME_LENGTH:
            matches = [name for name in processes if key(name).startswith(wanted)]
        if len(matches) == 1:
            return matches[0]
    # A sheet's name is short and lacks some characters, so a corner cell may name the process.
    corners = {
        key(cell_text(sheet.rows[row].get(1))) for row in islice(sheet.rows, HEADER_SEARCH_ROWS)
    }
    matches = [name for name in processes if key(corner_naming(name)) in corners]
    if len(matches) == 1:
        return matches[0]
    is_table = matrix.kind != "Sojourn times" and has_headers(sheet, matrix.kind)
    has_numbers = any(looks_numeric(cell) for row in sheet.rows.values() for cell in row.values())
    if has_numbers and not is_table:
        reading.unknown(sheet.label, "process, as this sheet's name says,", typed, processes)
    else:
        cure = f"name it {quoted(matrix.kind)}, or after a process"
        reading.leave_unread(sheet.label, f"this sheet is not read; if it should be, {cure}")
    return None


def looks_numeric(cell: object) -> bool:
    if isinstance(cell, str):
        return bool(cell.strip()) and not cell.strip(" 0123456789.,%/eE+-") and cell.strip() != "-"
    return cell is not None


def _find_grid(
    reading: Reading,
    matrix: Matrix,
    process: str,
    states: list[str],
    labels: Spellings,
    others: Spellings,
) -> MatrixLayout | None:
    """Finds the row of states across, and the column of `labels` down to their left."""
    sheet, known = matrix.sheet, Spellings(states)

    def states_in(row: int) -> dict[int, str]:
        texts = {at: cell_text(cell) for at, cell in sorted(sheet.own(row).items())}
        return {at: known.one(text) for at, text in texts.items() if text and text in known}

    rows = islice(sheet.rows, HEADER_SEARCH_ROWS)
    header_row = max(rows, key=lambda row: len(set(states_in(row).values())))
    across, headers = states_in(header_row), sheet.own(header_row)
    body = [row for row in sheet.rows if row > header_row]
    level_at = None
    if matrix.kind == "Impacts":
        level_at = next(
            (at for at, cell in headers.items() if _is_level_header(cell_text(cell))), None
        )
    tally = Counter(
        at
        for row in body
        for at, cell in sheet.own(row).items()
        if at < min(across, default=0)
        and at != level_at
        and any(name in labels for name in labels.many(cell_text(cell))[:1])
    )
    if not tally:
        down = "assets" if matrix.kind == "Impacts" else "the same states"
        reading.error(
            sheet.place(header_row, 1),
            f"no matrix was found; put the states {listing(states)} across the top, and {down} "
            "down the left side",
        )
        return None
    grid = MatrixLayout(
        sheet,
        header_row,
        max(tally, key=lambda at: (tally[at], at)),
        level_at,
        across,
        known,
        others,
        matrix.kind,
        process,
    )
    _check_columns(reading, grid, body, states, others)
    _check_repeated_labels(reading, grid, body, labels)
    reading.observe(sheet, (sheet.rows[row].get(at) for row in body for at in across))
    return grid


def _is_level_header(text: str) -> bool:
    bare = header_key(text).replace("(", "").replace(")", "")
    return bare in _LEVEL_HEADERS or nearest(bare, _LEVEL_HEADERS)[1] >= SURE


def _check_columns(
    reading: Reading, grid: MatrixLayout, body: list[int], states: list[str], others: Spellings
) -> None:
    """A column of numbers must not be dropped because its state is misspelt."""
    sheet, seen = grid.sheet, set()
    for at, state in grid.states.items():
        if state in seen:
            message = f"{quoted(state)} heads two columns; keep one"
            if list(grid.states.values()).count(state) * len(set(states)) <= len(grid.states):
                message = _second_matrix(grid)
            reading.error(sheet.place(grid.header_row, at), message, "a second matrix")
        seen.add(state)
    numeric = {at for row in body for at, cell in sheet.own(row).items() if looks_numeric(cell)}
    headers = sheet.rows[grid.header_row]
    for at in sorted(numeric - {*grid.states, grid.label_at, grid.level_at}):
        place, header = sheet.place(grid.header_row, at), tidy(cell_text(headers.get(at)))
        if key(header) in TOTALS or header in others:
            continue
        if header and at > grid.label_at and len(seen) < len(states):
            reading.unknown(place, "state", header, states)
        elif grid.label_at < at <= max(grid.states) + 1 or header:
            reading.leave_unread(
                place, "this column has numbers but no state above them, so it is not read"
            )


def _check_repeated_labels(
    reading: Reading, grid: MatrixLayout, body: list[int], labels: Spellings
) -> None:
    """A matrix in two panels may name its rows again, but only the first names are read."""
    sheet = grid.sheet
    between = set(range(min(grid.states), max(grid.states))) - {*grid.states, grid.level_at}
    for at in sorted(between):
        texts = {row: cell_text(sheet.own(row)[at]) for row in body if at in sheet.own(row)}
        texts = {row: text for row, text in texts.items() if not looks_numeric(text)}
        names = {row: text for row, text in texts.items() if text in labels}
        if 2 * len(names) <= len(texts):
            continue  # a column of remarks
        for row, name in names.items():
            if key(name) != key(cell_text(sheet.rows[row].get(grid.label_at))):
                message = (
                    f"{quoted(name)} is not the name at the start of this row; put both parts of "
                    "the matrix in one order, or the second below the first"
                )
                reading.error(sheet.place(row, at), message, "a second column of names")
                return


def _second_matrix(grid: MatrixLayout) -> str:
    other = "Transitions" if grid.kind == "Sojourn times" else "Sojourn times"
    return (
        f"a second matrix of {quoted(grid.process)} starts here, but the sheet is read as its "
        f"{grid.kind.lower()}; give each matrix a sheet of its own, named such as "
        f"{quoted(f'{grid.kind} {grid.process}')} and {quoted(f'{other} {grid.process}')}"
    )


def entries(
    reading: Reading, grid: MatrixLayout, labels: Spellings, measure: Measure = PLAIN
) -> list[Entry]:
    sheet, found = grid.sheet, list[Entry]()
    across, above = dict[int, str](), dict[int, int]()  # the row of each column's last own value
    for row, cells in sheet.rows.items():
        if (heading := grid.heading(row, labels)) is not None:
            if grid.kind != "Impacts" and _repeats(grid, row, heading, found):
                reading.error(sheet.place(row, min(heading)), _second_matrix(grid))
                break
            across, above = heading, {}
            continue
        if not across.keys() & sheet.own(row).keys():
            continue
        for at in (grid.label_at, *across):
            text = cell_text(cells.get(at))
            repeats = DITTOS.fullmatch(text) and text not in labels
            if not (
                at in above
                and (repeats or (at == grid.label_at and grid.level_at in cells and not text))
            ):
                above[at] = row
        label = tidy(reading.text(sheet, above[grid.label_at], grid.label_at))
        if not (label and all(name in labels for name in labels.many(label))):
            is_note = not any(looks_numeric(cells.get(at)) for at in across)
            if is_note or cell_key(label) in TOTALS:
                continue
        down_place = sheet.place(row, grid.label_at)
        if not label:
            reading.error(down_place, "this row has numbers but no name; fill it in")
            continue
        for at, state in across.items():
            if state not in grid.known and not looks_numeric(cells.get(at)):
                continue  # a column of remarks
            place = sheet.place(row, at)
            if reading.is_open(sheet.rows[above[at]].get(at)):
                found.append(Entry(label, state, math.nan, place, down_place, row, is_open=True))
            elif (value := reading.number(sheet, above[at], at, measure)) is not None:
                found.append(Entry(label, state, value, place, down_place, row))
    return found


def _repeats(
    grid: MatrixLayout, row: int, heading: Mapping[int, str], found: Sequence[Entry]
) -> bool:
    """Whether the matrix under this row gives other values for cells that were `found` above."""
    earlier = {(key(entry.down), entry.across): entry.value for entry in found}
    below = next((one for one in grid.sheet.rows if one > row), row)
    cells = grid.sheet.own(below)
    label = key(cell_text(cells.get(grid.label_at)))
    return any(
        at in cells and earlier.get((label, state), cells[at]) != cells[at]
        for at, state in heading.items()
    )


def matrix_impacts(
    reading: Reading, grid: MatrixLayout, process: str, targets: Spellings, z: int
) -> tuple[list[Impact], list[OpenCoefficient]]:
    """The cells that have a number, and those that say ?."""
    impacts, open_cells = [], []
    by_level: dict[tuple[str, str], dict[int, Entry]] = {}
    for entry in entries(reading, grid, targets):
        level = reading.number(grid.sheet, entry.row, grid.level_at) if grid.level_at else None
        if entry.is_open and (level is None or level in range(1, z + 1)):
            names, u = targets.many(entry.down), int(level) if level else None
            open_cells.append(OpenCoefficient(process, entry.across, names, u, entry.place))
        elif level is None:
            impact = Impact(process, [entry.across], targets.many(entry.down), entry.value)
            impacts.append(impact.found_at(Places(entry.place, {"assets": entry.down_place})))
        elif level in range(1, z + 1):
            given = by_level.setdefault((key(entry.down), entry.across), {})
            if (first := given.setdefault(int(level), entry)).value != entry.value:
                message = f"a different coefficient is already given at {first.place}; keep one"
                reading.error(entry.place, message, kind="two coefficients")
        elif grid.level_at and not math.isnan(level):
            message = (
                f"the safety state is {as_given(level)}; give one from 1 to {z}, or leave it blank"
            )
            reading.error(
                grid.sheet.place(entry.row, grid.level_at),
                message,
                kind="safety state out of range",
            )
    for given in by_level.values():
        first = next(iter(given.values()))
        values = [given[u].value if u in given else 1.0 for u in range(1, z + 1)]
        places = {f"coefficient {u}": entry.place for u, entry in given.items()}
        impact = Impact(process, [first.across], targets.many(first.down), values)
        impacts.append(impact.found_at(Places(first.place, places | {"assets": first.down_place})))
    return impacts, open_cells
