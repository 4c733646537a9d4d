"""A study's tables as text, for editing. They are read back by the workbook's own reader."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import MISSING, dataclass

import pandas as pd

from cisafety.notation.names import quoted, without_level
from cisafety.notation.parse_numbers import number_text
from cisafety.problems import CellPlace, Problem
from cisafety.sheets import Cell, Sheet
from cisafety.study import Study
from cisafety.study.study import SETTINGS
from cisafety.study.tables import settings_table
from cisafety.workbook.load import study_from
from cisafety.workbook.vocabulary import COLUMNS


@dataclass
class _TypedSheet(Sheet):
    """An editor shows no cell addresses, so places are given by row and header."""

    headers: tuple[str, ...] = ()
    first_cells: tuple[str, ...] = ()

    @property
    def label(self) -> str:
        return self.name

    def place(self, row: int, column: int) -> CellPlace:
        words = self.name
        if row > 1:
            first = self.first_cells[row - 2]
            named = f" ({quoted(first)})" if first else ""
            words += f", row {row - 1}{named}, {self.headers[column - 1]}"
        return CellPlace.of("", self.name, row, column, words)


def as_typed(table: pd.DataFrame) -> pd.DataFrame:
    """Every cell as text that reads back to the same value."""
    return table.astype(object).map(_text).astype(object)


def typed_tables(study: Study) -> dict[str, pd.DataFrame]:
    return {name: as_typed(table) for name, table in with_additions(study.tables()).items()}


def with_additions(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Every sheet and setting, with room for the additions that the study does not use yet."""
    padded = with_added_columns(tables)
    settings = dict(padded["Study"].to_numpy().tolist())
    for setting in SETTINGS:
        settings.setdefault(setting.name, setting.default)
    padded["Study"] = settings_table(settings)
    return padded


def with_added_columns(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Every sheet, with an empty column for each addition that it lacks. No row is touched."""
    padded = {}
    for name, columns in COLUMNS.items():
        table = tables.get(name, pd.DataFrame())
        unused = [
            column.name
            for column in columns
            if (column.addition or name not in tables) and column.name not in table
        ]
        padded[name] = table.reindex(columns=sorted([*table, *unused], key="description".__eq__))
    return padded


def _text(value: object) -> str:
    if pd.isna(value):
        return ""
    return number_text(value) if isinstance(value, float) else str(value)


def study_from_typed(tables: Mapping[str, pd.DataFrame], warnings: Sequence[str] = ()) -> Study:
    """`warnings` are what was noted while reading its files, such as a sheet left unread."""
    sheets: list[Sheet] = []
    for name, table in tables.items():
        lines = [list(table.columns), *as_typed(table).to_numpy().tolist()]
        rows: dict[int, dict[int, Cell]] = {
            row: cells
            for row, line in enumerate(lines, 1)
            if (cells := {at: text for at, text in enumerate(line, 1) if text.strip()})
        }
        first_cells = tuple(line[0] for line in lines[1:])
        sheets.append(_TypedSheet("", name, rows, headers=tuple(lines[0]), first_cells=first_cells))
    return study_from(sheets, "Assets", tuple(warnings), strict=True)


def used_columns(sheet: str, table: pd.DataFrame) -> list[str]:
    """Those that must be filled, or that hold more than their default. All, of an empty sheet."""
    declared = {column.name: column for column in COLUMNS[sheet]}
    used = []
    for title in table:
        column = declared[without_level(title)]
        is_basic = column.required or (column.default is MISSING and title == column.name)
        if is_basic or table.empty or set(table[title]) - {"", "1" if column.default == 1 else ""}:
            used.append(title)
    return used


def marked_cells(problems: Iterable[Problem]) -> dict[str, dict[int, set[int]]]:
    """By sheet and row, the columns that problems point to. Both count from 0, as in the tables."""
    marked: dict[str, dict[int, set[int]]] = {}
    for problem in problems:
        for place in (problem.place, *problem.also_at):
            if isinstance(place, CellPlace) and place.row > 1:
                rows = marked.setdefault(place.sheet, {})
                rows.setdefault(place.row - 2, set()).add(place.column - 1)
    return marked
