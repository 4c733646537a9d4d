"""Lets the visitor point to the columns of a list of equipment."""

import streamlit as st

from cisafety.notation.names import tidy
from cisafety.notation.scaled_units import rate_factor
from cisafety.problems import refusal
from cisafety.sheets import Sheet
from cisafety.study import Study
from cisafety.ui import display
from cisafety.views.elements import Column, Paragraph, Table
from cisafety.workbook.cell_values import cell_text
from cisafety.workbook.equipment_lists import likely_header_row, meanings_in, pointed, recognised
from cisafety.workbook.load import study_from
from cisafety.workbook.opening import Book

_TIMES = ("hours", "days", "months", "years")
_RATES = ("per hour", "per year", "per million hours", "FIT")
_PREVIEW_ROWS, _MOST_COLUMNS = 3, 60


class EquipmentForm:
    """Draws its widgets when it is made, starting from whatever is recognised."""

    def __init__(self, book: Book, key: str) -> None:
        self._book = book
        heading, preview, choices = st.container(), st.container(), st.container()
        with st.expander("If the table is elsewhere in the file"):
            self._sheet, self._row = _choose_table(book, key)
        headers = _headers(self._sheet, self._row)
        with heading:
            display.show(Paragraph("Which column is which?", "lead"))
        with preview:
            display.show(_preview(self._sheet, self._row, headers))

        self._known = meanings_in(self._sheet, self._row)
        key = f"{key}-{self._sheet.name}-{self._row}"

        def choose(label: str, *meanings: str, placeholder: str = "Choose a column") -> int | None:
            guesses = (at for at in headers if self._known.get(at, "").startswith(meanings))
            guess = next(guesses, None)
            index = None if guess is None else list(headers).index(guess)
            return st.selectbox(
                label,
                list(headers),
                index,
                format_func=headers.__getitem__,
                placeholder=placeholder,
                key=f"{key}-{label}",
            )

        name, life, unit, count = choices.columns(4)
        with name:
            self._name = choose("Name or tag", "asset")
        with life:
            self._life = choose("Lifetime or failure rate", "mean lifetime", "intensity")
        self._unit = unit.selectbox(
            "Its unit", (*_TIMES, *_RATES), None, placeholder="As the file says", key=f"{key}-unit"
        )
        with count:
            headers = {0: "One of each", **headers}
            self._count = choose("How many", "count", placeholder="One of each")

    def study(self) -> Study:
        if not (self._name and self._life):
            raise refusal("", "choose the column of names, and that of lifetimes or failure rates")
        if len({self._name, self._life, self._count}) < 3:
            raise refusal("", "one column is chosen twice; choose another")
        meanings = {at: one for at, one in self._known.items() if one == "description"}
        meanings |= {self._name: "asset", self._life: self._lifes_header(self._life)}
        if self._count:
            meanings[self._count] = "count"
        sheet = pointed(self._book.whole(self._sheet), self._row, meanings)
        return study_from(self._book.sheets_with(sheet), self._book.name)

    def _lifes_header(self, at: int) -> str:
        if self._unit:
            quantity = "intensity" if rate_factor(self._unit, "hours") else "mean lifetime"
            return f"{quantity} [{self._unit.lower()}]"
        if self._known.get(at, "").startswith(("mean lifetime", "intensity")):
            return self._known[at]
        raise refusal("Its unit", "choose the unit of the lifetimes or failure rates")


def _choose_table(book: Book, key: str) -> tuple[Sheet, int]:
    sheets = {sheet.name: sheet for sheet in book.sheets if sheet.rows}
    likeliest = max(
        sheets, key=lambda name: (bool(recognised(sheets[name])), len(sheets[name].rows))
    )
    left, right = st.columns(2)
    name = left.selectbox("Sheet", list(sheets), list(sheets).index(likeliest), key=f"{key}-sheet")
    sheet = sheets[name]
    found = recognised(sheet)
    guess = found.header_row if found else likely_header_row(sheet)
    rows = [row for row in sheet.rows if row <= guess + 30]
    return sheet, right.selectbox(
        "Row of the headers", rows, rows.index(guess), key=f"{key}-{name}"
    )


def _headers(sheet: Sheet, row: int) -> dict[int, str]:
    cells = sorted(sheet.rows[row].items())[:_MOST_COLUMNS]
    return {at: tidy(cell_text(cell)) for at, cell in cells}


def _preview(sheet: Sheet, header_row: int, headers: dict[int, str]) -> Table:
    rows = [row for row in sheet.rows if row > header_row][:_PREVIEW_ROWS]
    cells = [[cell_text(sheet.rows[row].get(at)) for at in headers] for row in rows]
    return Table(f"The first rows of {sheet.file}", list(map(Column, headers.values())), cells)
