"""A table that was typed into the app, as a sheet."""

from collections.abc import Sequence
from dataclasses import dataclass

from cisafety.notation.names import quoted
from cisafety.problems import CellPlace
from cisafety.sheets.cells import Cell, Sheet


@dataclass
class _TypedSheet(Sheet):
    """An editor shows no cell addresses, so places are given by row and header."""

    lines: Sequence[Sequence[str]] = ()

    @property
    def label(self) -> str:
        return self.name

    def place(self, row: int, column: int) -> CellPlace:
        words = self.name
        if row > 1:
            first = self.lines[row - 1][0]
            named = f" ({quoted(first)})" if first else ""
            words += f", row {row - 1}{named}, {self.lines[0][column - 1]}"
        return CellPlace.of("", self.name, row, column, words)


def typed_sheet(name: str, lines: Sequence[Sequence[str]]) -> Sheet:
    """The first line has the headers."""
    rows: dict[int, dict[int, Cell]] = {}
    for row, line in enumerate(lines, 1):
        for column, text in enumerate(line, 1):
            if text.strip():
                rows.setdefault(row, {})[column] = text
    return _TypedSheet("", name, rows, lines=lines)
