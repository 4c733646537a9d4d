"""What is my plant made of?"""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import streamlit as st

from cisafety.notation.units import TIME_UNITS
from cisafety.problems import StudyError, refusal
from cisafety.study import Study
from cisafety.study.parts import KINDS
from cisafety.ui import display, shell
from cisafety.views import about_study
from cisafety.views.elements import Paragraph
from cisafety.workbook.new_plant import Condition, Equipment, new_plant

_FEWEST_ROWS = {"Equipment": 3, "Conditions": 2}


def typed_rows(table: str, examples: dict[str, str], widths: Sequence[float]) -> list[list[str]]:
    """A table of text boxes that always ends in a blank row. Its first row shows `examples`."""
    rows: list[list[str]] = []
    with st.container(gap="xxsmall", key=f"typed-{table}"):
        for column, heading in zip(st.columns(widths, gap="xsmall"), examples, strict=True):
            column.html(f'<p class="cis heading">{heading}</p>')
        longest = st.session_state.get(f"rows-{table}", _FEWEST_ROWS[table])
        while len(rows) < longest or any(text for text in rows[-1] if text not in KINDS):
            columns = st.columns(widths, gap="xsmall")
            rows.append([])
            for column, (heading, example) in zip(columns, examples.items(), strict=True):
                hint = example if len(rows) == 1 else ""
                with column:
                    rows[-1].append(typed_cell(f"{table} {len(rows)}: {heading}", hint))
    st.session_state[f"rows-{table}"] = len(rows)
    return rows


def typed_cell(label: str, example: str) -> str:
    options: dict[str, Any] = {
        "key": label,
        "persist_state": "session",
        "label_visibility": "collapsed",
    }
    if label.endswith("Operation or weather"):
        return st.selectbox(label, KINDS, **options)
    return st.text_input(label, placeholder=example, **options)


workspace = shell.enter("Describe your plant", names_the_study=False)
with st.container(horizontal=True):
    title = st.text_input(
        "Its name", placeholder="My plant", key="plant-title", persist_state="session"
    )
    unit = st.selectbox(
        "Times are in", TIME_UNITS[::-1], key="plant-unit", persist_state="session", width=160
    )
    risk = st.text_input(
        "Permitted risk",
        "5%",
        key="plant-risk",
        persist_state="session",
        width=160,
        help="The chance of a failure that you accept.",
    )

st.markdown("**Equipment.** Give a row to each kind. The plant needs every kind that is listed.")
examples = {
    "Name": "such as pump",
    "Mean life (MTBF)": "such as 8, or 70000 hours",
    "How many": "1 if blank",
    "How many are needed": "such as 1",
    "Repair time (MTTR), hours": "such as 72; blank for never",
}
equipment = [Equipment(*row) for row in typed_rows("Equipment", examples, [2.4, 3, 1.6, 2.4, 3])]

st.markdown(
    "**Conditions** that wear it faster, if there are any. One condition of operation and one of "
    "weather may hold at a time; the rest of the time is normal."
)
examples = {
    "Name": "such as storm",
    "Operation or weather": "",
    "Share of the time": "such as 2%",
    "Times as fast": "such as 1.5",
    "What it wears": "names, or blank for all",
}
conditions = [Condition(*row) for row in typed_rows("Conditions", examples, [3, 2.4, 2, 2, 3])]


def typed_study() -> Study:
    level = display.typed_number("Permitted risk", risk)
    if not 0 < level < 1:
        raise refusal("Permitted risk", "give a chance such as 5% or 0.05")
    return new_plant(
        equipment, conditions, title=title or "My plant", time_unit=unit, risk_level=level
    )


with st.container(horizontal=True, vertical_alignment="center"):
    is_asked = st.button("Show how long it stays safe", type="primary")
    with suppress(StudyError):  # half-typed rows are no fault until the button is pressed
        display.show(Paragraph(" ".join(about_study.as_understood(typed_study())), "small"))
if is_asked:
    with display.explaining("The plant is not complete yet."):
        workspace.open(typed_study(), None)
        st.switch_page("pages/compare.py")
st.caption(
    "Ages, broken equipment, costs and richer structures can then be added on the Study page."
)
