"""Finds a table among a sheet's titles and notes, and works out its columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice

from cisafety import limits
from cisafety.notation.names import listing, quoted, tidy
from cisafety.notation.units import per
from cisafety.problems import UNKNOWN_COLUMNS
from cisafety.sheets import Sheet
from cisafety.study.columns import Addition, Units
from cisafety.workbook.cell_values import Measure, Reading, cell_text
from cisafety.workbook.headers import (
    Header,
    header_key,
    is_level,
    is_unit,
    parse_header,
    symbol_spelt_out,
)
from cisafety.workbook.vocabulary import SURE, Column, nearest

HEADER_SEARCH_ROWS = 200
_HEADER_SEARCH_CELLS = 200
_DIGIT = re.compile(r"\d")


@dataclass
class Placed:
    """A column of the format, where it was found."""

    header: Header
    indices: list[int]  # several, under a merged header
    factor: float = 1.0
    units_at: int = 0  # a column that gives each row's unit
    row_factors: dict[int, float] = field(default_factory=dict)

    @property
    def has_a_unit(self) -> bool:
        return bool(self.units_at) or not self.header.is_bare

    @property
    def is_converted(self) -> bool:
        return any(factor != 1 for factor in (self.factor, *self.row_factors.values()))

    def factor_in(self, row: int) -> float:
        return self.row_factors.get(row, self.factor)


@dataclass
class Layout:
    sheet: Sheet
    header_row: int
    body: list[int]
    units: Units
    columns: dict[str, Placed] = field(default_factory=dict)
    unread: dict[int, str] = field(default_factory=dict)  # the other columns' headers, as typed

    def measure(self, placed: Placed, factor: float = 1.0) -> Measure:
        column = placed.header.column
        return Measure(column.content, column.unit_among(self.units), factor)

    def header_at(self, column: int) -> str:
        return tidy(cell_text(self.sheet.rows.get(self.header_row, {}).get(column)))

    def rows_without_a_unit(self, placed: Placed) -> list[int]:
        """Those with a number in this column, and no unit in the same cell."""
        rows, measure = [], self.measure(placed)
        for row in self.body:
            cell = self.sheet.rows[row].get(placed.indices[0])
            has_a_digit = _DIGIT.search(cell_text(cell))
            if isinstance(cell, str | float) and has_a_digit and measure.apart(cell)[0] is cell:
                rows.append(row)
        return rows


def find_header_row(sheet: Sheet, columns: Sequence[Column]) -> tuple[int, set[str]]:
    """The first row that names the most columns, and their names."""
    required = {column.name for column in columns if column.required}
    best: tuple[int, set[str]] = 0, set()
    for row in islice(sheet.rows, HEADER_SEARCH_ROWS):
        cells = islice(sheet.own(row).values(), _HEADER_SEARCH_CELLS)
        headers = (
            parse_header(symbol_spelt_out(text := header_key(cell), columns) or text, columns)
            for cell in cells
            if isinstance(cell, str)
        )
        names = {one.name for one in headers if one and (one.level or one.is_bare or one.bracketed)}
        if _score(names, required) > _score(best[1], required):
            best = row, names
        if names > required and len(names) > 2:
            break
    return best


def _score(names: set[str], required: set[str]) -> tuple[int, int]:
    return len(names), len(names & required)


def find_layout(reading: Reading, sheet: Sheet, kind: str, units: Units) -> Layout | None:
    """None, with the problems noted, if the table cannot be read."""
    columns = reading.columns(sheet, kind)
    reading.meet(sheet, columns[0])
    header_row, _ = find_header_row(sheet, columns)
    if not header_row:
        names = listing([column.name for column in columns])
        place = sheet.place(next(iter(sheet.rows)), 1)
        message = f"no header row was found; put one above the table, with {names}"
        reading.error(place, message, UNKNOWN_COLUMNS if kind == "Assets" else "")
        return None
    before = len(reading.problems)
    layout = Layout(sheet, header_row, [row for row in sheet.rows if row > header_row], units)
    texts = header_texts(layout, columns)
    leftover = _place_columns(reading, layout, _without_symbols(texts, columns), columns)
    reading.unread_columns += [
        (sheet.place(header_row, at), texts[at]) for at in leftover if texts[at]
    ]
    _point_out(reading, layout, leftover, columns)
    read = {at for placed in layout.columns.values() for at in placed.indices}
    filled = {at for row in layout.body[:HEADER_SEARCH_ROWS] for at in sheet.rows[row]}
    layout.unread = {at: layout.header_at(at) for at in sorted({*texts, *filled} - read)}
    for placed in layout.columns.values():
        reading.meet(sheet, placed.header.column)
    _announce_additions(reading, layout)
    _check_complete(reading, layout, columns)
    _warn_of_unheaded_numbers(reading, layout, texts)
    return layout if len(reading.problems) == before else None


def header_texts(
    layout: Layout, columns: Sequence[Column], names_at: Sequence[int] = ()
) -> dict[int, str]:
    """Each column's header, joined with a second header row where there is one.

    `names_at` are any other columns that may hold the rows' names.
    """
    sheet, row = layout.sheet, layout.header_row

    def keys(number: int, *, own: bool = False) -> dict[int, str]:
        cells = sheet.own(number) if own else sheet.rows.get(number, {})
        return {at: header_key(cell_text(cell)) for at, cell in sorted(cells.items())}

    texts = keys(row)
    if any(map(is_level, texts.values())):
        return _stacked(keys(row - 1), texts, columns, lower_is_header=True)
    while layout.body:
        below = keys(layout.body[0], own=True)
        under = {at: parse_header(texts.get(at, ""), columns) for at in below}
        fits = [
            is_unit(below[at]) or (is_level(below[at]) and _awaits_level(header))
            for at, header in under.items()
            if header
        ]
        names = [below[at] for at, one in under.items() if one and not one.column.is_numeric]
        names += [below.get(at, "") for at in names_at]
        is_named = any(name.strip("-–[]() ") not in ("", "unit", "units") for name in names)
        if is_named or not fits or not all(fits):
            break
        texts = _stacked(texts, below, columns, lower_is_header=False)
        del layout.body[0]
    return texts


def _without_symbols(texts: dict[int, str], columns: Sequence[Column]) -> dict[int, str]:
    """Beside the format's own words, a column under a symbol is the user's working."""
    spelt = {at: symbol_spelt_out(text, columns) for at, text in texts.items()}
    plain = (parse_header(text, columns) for at, text in texts.items() if not spelt[at])
    worded = {
        header.name
        for header in plain
        if header and (header.level or header.is_bare or header.bracketed)
    }
    meant = {at: parse_header(full, columns) for at, full in spelt.items() if full}
    return texts | {
        at: str(spelt[at]) for at, one in meant.items() if one and one.name not in worded
    }


def _awaits_level(header: Header | None) -> bool:
    return bool(header and header.column.by_safety_state and header.level is None)


def _stacked(
    upper: dict[int, str], lower: dict[int, str], columns: Sequence[Column], lower_is_header: bool
) -> dict[int, str]:
    texts = dict(lower if lower_is_header else upper)
    group = ""
    for at, text in lower.items():
        group = upper.get(at) or (group if at - 1 in lower and is_level(text) else "")
        header = parse_header(group, columns)
        if is_level(text) and _awaits_level(header):
            texts[at] = f"{group} {text}"
        elif header and header.column.is_numeric and not lower_is_header:
            adds_nothing = text.strip("[]()-– ") in ("", header.qualifier)
            texts[at] = group if adds_nothing else f"{group} {text}"
    return texts


def _place_columns(
    reading: Reading, layout: Layout, texts: dict[int, str], columns: Sequence[Column]
) -> dict[int, str]:
    """Places the headers that are understood in full, and returns the others."""
    sheet, leftover = layout.sheet, {}
    # The format's own word comes first, so that 'name' beside 'asset' is the user's column.
    proper = tuple(column.name for column in columns)
    for at, text in sorted(texts.items(), key=lambda item: not item[1].startswith(proper)):
        header = parse_header(text, columns)
        factor = header.factor(layout.units) if header else None
        if header is None or factor is None or _is_displaced(header, text, proper, layout):
            leftover[at] = text
        elif not (placed := layout.columns.get(header.name)):
            layout.columns[header.name] = Placed(header, [at], factor)
        elif (layout.header_row, at) in sheet.inherited and text == texts[placed.indices[0]]:
            placed.indices.append(at)
        elif header.column.is_numeric or (text in proper and text != "description"):
            first = sheet.place(layout.header_row, placed.indices[0])
            message = f"{quoted(header.name)} is already the column at {first}; rename one of them"
            reading.error(sheet.place(layout.header_row, at), message)
    return leftover


def _is_displaced(header: Header, text: str, proper: tuple[str, ...], layout: Layout) -> bool:
    """Whether a loose word such as 'lifetime' stands beside the columns that the format names."""
    if text.startswith(proper) or header.level or not header.column.is_numeric:
        return False
    placed = [one.header.column for one in layout.columns.values()]
    if header.column.by_safety_state:
        return any(column.by_safety_state for column in placed)
    return header.column in placed


def _point_out(
    reading: Reading, layout: Layout, leftover: dict[int, str], columns: Sequence[Column]
) -> None:
    """Other columns are the user's own, but a near miss is taken or pointed out."""
    spellings = [spelling for column in columns for spelling in column.spellings]
    for at, text in islice(leftover.items(), _HEADER_SEARCH_CELLS):
        place = layout.sheet.place(layout.header_row, at)
        header, likeness = parse_header(text, columns), 0.0
        if header is None:
            word = re.split(r"[\d(\[,]", text)[0].strip()
            if word == "mttr":  # of repair times that are left out, and no slip for 'mttf'
                continue
            spelling, likeness = nearest(word, spellings)
            hinted = [column.name for column in columns if word and word in column.hints.split(",")]
            meant = hinted[0] if hinted else spelling
            header = parse_header(text.replace(word, meant, 1), columns) if meant else None
        if header is None or (header.name in layout.columns and not header.column.by_safety_state):
            continue
        factor, missing = header.factor(layout.units), header.name not in layout.columns
        if missing and likeness >= SURE and factor is not None:
            layout.columns[header.name] = Placed(header, [at], factor)
            reading.warn(place, f"the header {quoted(text)} was read as {quoted(header.name)}")
        elif (
            missing and factor is None and header.column.is_numeric and _gives_unit(header, layout)
        ):
            layout.columns[header.name] = Placed(header, [at])  # so it is not missed as well
            unit = header.column.unit_among(layout.units)
            examples = {"time": f" [{unit}]", "rate": f" [{per(unit)}]"}
            cure = quoted(header.name + examples.get(header.column.content, ""))
            reading.error(
                place,
                f"{quoted(header.qualifier)} in the header {quoted(layout.header_at(at) or text)} "
                f"is not a unit that can be converted; give plain numbers under {cure}",
            )
        else:
            cure = "name it so" if missing else "keep only one"
            if missing and factor not in (None, 1):  # it must not lose its unit
                cure = f"name it '{header.name} [{header.qualifier}]'"
            message = f"the column {quoted(text)} is not read; if it is {quoted(header.name)}"
            can_be_chosen = missing and header.name in ("count", "needed")
            options = [{"columns": {header.name: layout.header_at(at)}}] if can_be_chosen else []
            reading.leave_unread(place, f"{message}, {cure}", options=options)


def _gives_unit(header: Header, layout: Layout) -> bool:
    """Whether the qualifier is likely a unit, rather than the name of the user's own column."""
    is_timed = header.column.content in ("time", "rate")
    unrivalled = not any(
        placed.header.column is header.column for placed in layout.columns.values()
    )
    return bool(header.level or (unrivalled and (header.bracketed or is_timed)))


def _announce_additions(reading: Reading, layout: Layout) -> None:
    """In a workbook that states an earlier format, such a column may be its owner's own."""
    sheet, announced = layout.sheet, set[Addition]()
    for placed in layout.columns.values() if sheet.file in reading.formats else ():
        addition, at = placed.header.column.addition, placed.indices[0]
        if not addition or addition in announced or not reading.is_undeclared(sheet, addition):
            continue
        if any(at in sheet.rows[row] for row in layout.body):
            announced.add(addition)
            reading.warn(
                sheet.place(layout.header_row, at),
                f"the workbook says format {reading.formats[sheet.file]:g}, but its "
                f"{addition.words} were read, which came with format {addition.format}. If this "
                f"column means something else, rename it; if not, say format {addition.format}",
            )


def _check_complete(reading: Reading, layout: Layout, columns: Sequence[Column]) -> None:
    sheet, row = layout.sheet, layout.header_row
    start = sheet.place(row, min(sheet.rows[row]))
    for column in columns:
        if column.required and not layout.columns.keys() & {column.name, column.unless}:
            message = f"the column {quoted(column.name)} is missing; add it"
            reading.error(start, message, UNKNOWN_COLUMNS if column.name == "asset" else "")
    levelled = [column for column in columns if column.by_safety_state]
    found = [one for one in layout.columns.values() if one.header.column in levelled]
    if levelled and not found and reading.of != "names":
        names = " or ".join(quoted(f"{column.name} 1") for column in levelled)
        message = f"there is no column {names}; add one for each safety state"
        reading.error(start, message, UNKNOWN_COLUMNS if levelled[1:] else "")
    for placed in found:
        level, name = placed.header.level, placed.header.column.name
        place = sheet.place(row, placed.indices[0])
        if level is None:
            if name != "coefficient" and f"{name} 1" in layout.columns:
                reading.error(place, f"this {name} has no safety state; number it, or rename it")
        elif not 1 <= level <= limits.SAFETY_STATES:
            cure = f"number them from 1 to the limit of {limits.SAFETY_STATES}"
            reading.error(place, f"there is no safety state {level} to give a {name} for; {cure}")
        elif level > 1 and f"{name} {level - 1}" not in layout.columns:
            reading.error(place, f"there is no column '{name} {level - 1}' before this; add it")


def _warn_of_unheaded_numbers(reading: Reading, layout: Layout, texts: dict[int, str]) -> None:
    sheet = layout.sheet
    for at in sorted({one.indices[-1] + 1 for one in layout.columns.values()}):
        if texts.get(at) and not is_level(texts[at]):
            continue
        numbers = sum(isinstance(sheet.own(row).get(at), float) for row in layout.body)
        if numbers > len(layout.body) / 2:
            message = "this column has numbers but no name, so it is not read; give it a header"
            reading.leave_unread(sheet.place(layout.header_row, at), message)
