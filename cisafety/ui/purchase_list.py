"""The purchases, each with a button that tries it as a scenario."""

from collections.abc import Sequence
from html import escape

import streamlit as st

from cisafety.results.comparison import compare
from cisafety.results.purchases import Purchase, Purchases
from cisafety.ui import display
from cisafety.ui.workspace import Workspace
from cisafety.views import about_purchases
from cisafety.views.elements import Paragraph, warnings

_IN_SIGHT = 5


def show_purchases(workspace: Workspace, purchases: Purchases) -> None:
    display.show(Paragraph(about_purchases.best(purchases), "lead"), *warnings(purchases.doubts))
    table = about_purchases.table(purchases, most=purchases.possible)
    rows = list(enumerate(table.cells))
    headings = [", ".join(filter(None, [column.group, column.label])) for column in table.columns]
    with st.container(gap=None):
        with st.container(horizontal=True, wrap=False):
            st.html(_row_html(headings, "heading"))
            st.space(70)
        chosen = _rows(rows[:_IN_SIGHT])
    if others := rows[_IN_SIGHT:]:
        with st.expander(f"The other {len(others)}"), st.container(gap=None):
            chosen += _rows(others)
    if table.note:
        display.show(Paragraph(table.note, "small"))
    for number in chosen:
        with display.explaining("It was not tried."):
            _try(workspace, purchases.best_first[number][0], name=table.rows[number][0])


def _rows(rows: Sequence[tuple[int, list[str]]]) -> list[int]:
    """Returns the numbers of those whose button was clicked."""
    clicked = []
    for number, cells in rows:
        with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
            st.html(_row_html(cells, "" if number else "best"))
            hint = "Keeps it as a scenario, beside the present study."
            if st.button("Try it", key=f"try-{number}", help=hint, width=70):
                clicked.append(number)
    return clicked


def _row_html(cells: Sequence[str], kind: str) -> str:
    spans = "".join(f"<span>{escape(cell)}</span>" for cell in cells)
    return f'<div class="cis-row {kind}">{spans}</div>'


def _try(workspace: Workspace, purchase: Purchase, name: str) -> None:
    changed = compare(purchase.made_in(workspace.study))
    workspace.keep_change(name, changed)
    st.session_state.has_just_kept = True
    st.switch_page("pages/scenarios.py")
