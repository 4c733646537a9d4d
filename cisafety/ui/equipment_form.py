"""Lets the visitor point to the columns of a list of equipment."""

from typing import Any

import streamlit as st

from cisafety.notation.names import tidy
from cisafety.problems import refusal
from cisafety.sheets import Sheet
from cisafety.study import Study
from cisafety.ui import display
from cisafety.views.elements import Column, Paragraph, Table
from cisafety.workbook.cell_values import cell_text
from cisafety.workbook.equipment_lists import likely_header_row, meanings_in, pointed, recognised
from cisafety.workbook.layout import HEADER_SEARCH_ROWS
from cisafety.workbook.load import study_from
from cisafety.workbook.opening import Book

_TIMES = ("hours", "days", "months", "years")
_RATES = ("per hour", "per year", "per million hours", "FIT")
_LIFE = ("mean lifetime", "intensity")
_KEPT = ("description", "repair time")  # as they are recognised
_PREVIEW_ROWS, _MOST_COLUMNS = 3, 60
_NO_COLUMN = 0


class EquipmentForm:
    """Draws its widgets when it is made, starting from whatever is recognised."""

    def __init__(self, book: Book, key: str) -> None:
        self._book, self._key = book, key
        display.show(Paragraph("Which column is which?", "lead"))
        preview, choices = st.container(), st.container()
        with st.expander("If the table is elsewhere in the file"):
            self._sheet = self._choose_sheet()
            self._key += f"-{self._sheet.name}"
            self._row = self._choose_header_row()
            self._key += f"-{self._row}"

        cells = sorted(self._sheet.rows[self._row].items())[:_MOST_COLUMNS]
        headers = {at: tidy(cell_text(cell)) for at, cell in cells}
        self._known = meanings_in(self._sheet, self._row)
        with preview:
            display.show(self._preview(headers))
        name, life, unit, count = choices.columns(4)
        with name:
            self._name = self._choose_column("Name or tag", headers, ("asset",))
        with life:
            self._life = self._choose_column("Lifetime or failure rate of one", headers, _LIFE)
        self._unit = unit.selectbox(
            "Its unit", _TIMES + _RATES, None, placeholder="As the file says", **self._kept("unit")
        )
        with count:
            with_none = {_NO_COLUMN: "One of each", **headers}
            self._count = self._choose_column("How many", with_none, ("count",))

    def _kept(self, name: str) -> dict[str, Any]:
        """A widget's arguments, so that it keeps its value when the form is opened again."""
        return {"key": f"{self._key}-{name}", "persist_state": "session"}

    def _choose_sheet(self) -> Sheet:
        sheets = {sheet.name: sheet for sheet in self._book.sheets if sheet.rows}
        names = list(sheets)
        guess = max(
            names, key=lambda name: (bool(recognised(sheets[name])), len(sheets[name].rows))
        )
        return sheets[st.selectbox("Sheet", names, names.index(guess), **self._kept("sheet"))]

    def _choose_header_row(self) -> int:
        found = recognised(self._sheet)
        guess = found.header_row if found else likely_header_row(self._sheet)
        rows = list(self._sheet.rows)[:HEADER_SEARCH_ROWS]
        return st.selectbox("Row of the headers", rows, rows.index(guess), **self._kept("row"))

    def _choose_column(
        self, label: str, headers: dict[int, str], meanings: tuple[str, ...]
    ) -> int | None:
        columns = list(headers)
        guesses = [at for at in columns if self._known.get(at, "").startswith(meanings)]
        guesses += [at for at in columns if at == _NO_COLUMN]
        return st.selectbox(
            label,
            columns,
            columns.index(guesses[0]) if guesses else None,
            format_func=headers.__getitem__,
            placeholder="Choose a column",
            **self._kept(label),
        )

    def _preview(self, headers: dict[int, str]) -> Table:
        rows = [cells for row, cells in self._sheet.rows.items() if row > self._row]
        texts = [[cell_text(cells.get(at)) for at in headers] for cells in rows[:_PREVIEW_ROWS]]
        columns = [Column(header) for header in headers.values()]
        return Table(f"The first rows of {self._sheet.label}", columns, texts)

    def study(self) -> Study:
        """The study that the file holds, with its columns as they were chosen."""
        if not (self._name and self._life):
            raise refusal("", "Choose the column of names, and that of lifetimes or failure rates.")
        if len({self._name, self._life, self._count}) < 3:
            raise refusal("", "One column is chosen twice. Choose another.")
        meanings = {at: known for at, known in self._known.items() if known.startswith(_KEPT)}
        meanings |= {self._name: "asset", self._life: self._header_of_lifetimes(self._life)}
        if self._count:
            meanings[self._count] = "count"
        sheet = pointed(self._book.whole(self._sheet), self._row, meanings)
        return study_from(self._book.sheets_with(sheet), self._book.name)

    def _header_of_lifetimes(self, at: int) -> str:
        if self._unit:
            quantity = "intensity" if self._unit in _RATES else "mean lifetime"
            return f"{quantity} [{self._unit.lower()}]"
        if self._known.get(at, "").startswith(_LIFE):
            return self._known[at]
        raise refusal("Its unit", "choose the unit of the lifetimes or failure rates")
