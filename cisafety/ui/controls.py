"""Inputs that more than one page has."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from cisafety.notation.names import listing, without_level
from cisafety.notation.units import TIME_UNITS
from cisafety.problems import refusal
from cisafety.study import Study
from cisafety.study.safety_states import state_label
from cisafety.ui import display
from cisafety.ui.workspace import Workspace
from cisafety.views.elements import Paragraph
from cisafety.workbook.editor_tables import as_typed
from cisafety.workbook.vocabulary import Column

_EDITOR_ROWS, _EDITOR_HEIGHT = 7, 318  # so that its problems are in sight below it
_NAME_WIDTH = 240
MOST_CHOICES = 5000  # in one list of blocks and assets


def ask_time_out_of(workspace: Workspace) -> None:
    """The length of time of which shares are given, on every page and in the report."""
    (text, unit), (left, right) = workspace.work.time_out_of, st.columns(2)
    text = left.text_input("Count the time out of", text, key=f"out-of-{workspace.opened}")
    unit = right.selectbox(
        "Unit", TIME_UNITS, TIME_UNITS.index(unit), key=f"unit-{workspace.opened}"
    )
    if (text, unit) != workspace.work.time_out_of:
        workspace.work = workspace.work._replace(time_out_of=(text, unit))


def time_out_of(workspace: Workspace) -> tuple[float, str]:
    text, unit = workspace.work.time_out_of
    if not (length := display.typed_number("The time to count out of", text)) > 0:
        raise refusal("The time to count out of", "give a time above 0")
    return length, unit


def kept_in(workspace: Workspace, form: str, label: str, default: Any = "") -> dict[str, Any]:
    """A widget's arguments. What is typed goes into that `form` of the workspace, to be kept."""

    def keep() -> None:
        setattr(workspace, form, getattr(workspace, form) | {label: st.session_state[key]})

    key, value = f"{form}-{label}", getattr(workspace, form).get(label, default)
    if st.session_state.get(key) != value:  # setting it every time would wipe out any typing
        st.session_state[key] = value
    return {"key": key, "on_change": keep}


def text_editor(
    table: pd.DataFrame,
    key: Hashable,
    *,
    fixed: list[str] | None = None,
    notes: Sequence[Column] = (),
    shown: Sequence[str] | None = None,
    labels: Mapping[str, str] | None = None,
) -> pd.DataFrame:
    """An editor of text cells, since a number column drops 0,05 and 3e-7 without a word.

    `table` is only the starting point: fed its own output, the editor loses every second edit.
    With `fixed` columns, rows cannot be added or removed. Otherwise they are numbered.
    """
    name, starts = f"editor-{key}", st.session_state.setdefault("editor_starts", {})
    if name not in st.session_state or name not in starts:
        for stale in [other for other in starts if other not in st.session_state]:
            del starts[stale]
        starts[name] = table.set_axis(pd.RangeIndex(1, len(table) + 1))
    helps = {column.name: column.note for column in notes}
    # A long name must not hide what is to be typed.
    widths = {fixed[0]: _NAME_WIDTH} if fixed else {}
    edited = st.data_editor(
        starts[name],
        key=name,
        hide_index=bool(fixed),
        column_order=shown,
        height=_EDITOR_HEIGHT if len(starts[name]) > _EDITOR_ROWS else "auto",
        num_rows="fixed" if fixed else "dynamic",
        disabled=fixed or False,
        placeholder="",
        column_config={
            title: st.column_config.TextColumn(
                (labels or {}).get(title),
                help=helps.get(without_level(title)),
                width=widths.get(title),
            )
            for title in table
        },
    )
    return as_typed(edited).reset_index(drop=True)


def tabs(key: str, contents: Mapping[str, Callable[[], object] | None]) -> None:
    """Only the tab that is open is computed. One with no content is left out."""
    offered = {label: show for label, show in contents.items() if show}
    if not offered:
        return
    places = st.tabs(list(offered), key=key, on_change="rerun")
    for place, show in zip(places, offered.values(), strict=True):
        if place.open:
            with place, display.explaining("This cannot be shown."):
                show()


def safety_state(label: str, study: Study, **options: Any) -> int:
    """Starts at the critical state."""
    states = range(1, study.safety_states + 1)
    names = partial(state_label, study)
    return st.selectbox(label, states, study.critical_state - 1, names, **options)


def choose_scenarios(workspace: Workspace) -> None:
    """Shows which kept scenarios are compared, and lets the visitor choose others."""
    if removed := workspace.removed:
        with st.container(horizontal=True, vertical_alignment="center"):
            display.show(Paragraph(f"Removed: {listing(removed)}.", "small"))
            st.button("Undo", "undo-removal", on_click=workspace.bring_back, icon=":material/undo:")
    if not (names := list(workspace.scenarios.named)):
        return
    compared = list(workspace.compared_scenarios)
    key = f"compared-{workspace.opened}-{names}-{compared}"
    st.multiselect(
        "Compare the study with",
        names,
        compared,
        key=key,
        placeholder="Nothing",
        on_change=lambda: workspace.choose({name: name in st.session_state[key] for name in names}),
    )
    if others := [name for name in names if name not in (*compared, *workspace.work.compared)]:
        why = "they belong to another study, or to this one before an edit"
        with st.container(horizontal=True, vertical_alignment="center"):
            display.show(Paragraph(f"Left out, since {why}: {listing(others)}.", "small"))
            st.button("Remove them", on_click=workspace.remove_scenarios, args=[others])
