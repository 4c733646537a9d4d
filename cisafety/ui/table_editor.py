"""The Study page's editor of the workbook's tables."""

from functools import partial
from html import escape

import pandas as pd
import streamlit as st

from cisafety.changes.safety_states import with_a_better_state, without_state
from cisafety.notation.names import listing, without_level
from cisafety.problems import IN_NO_BLOCK, SEVERAL_SYSTEMS
from cisafety.study import Study
from cisafety.ui import controls, display
from cisafety.ui.references import deleted_but_used, in_series, outermost, without_deleted
from cisafety.ui.workspace import Workspace
from cisafety.views.elements import Paragraph
from cisafety.workbook.editor_tables import marked_cells, used_columns
from cisafety.workbook.save import save
from cisafety.workbook.vocabulary import COLUMNS

_PURPOSES = {
    "Study": "The title, the units and the permitted risk.",
    "Assets": "The equipment, and how long each piece lasts. A cell may name a unit, as in 9000 h.",
    "Structure": "Which assets must work together, and which back each other up.",
    "Links": "How the points of a network are joined.",
    "Processes": "The states of operation and weather, and their shares of the time.",
    "Transitions": "Which state follows which, and how long each lasts.",
    "Impacts": "How many times as often assets fail in each state.",
    "Bounds": "How far the shares of operation may be changed.",
    "Safety states": "Your names for how sound the plant is.",
}
_HOW = "Double-click a cell to edit it. Add rows at the bottom; to delete one, tick it at the left."
_NOT_VALID = "Your typing is kept, but the results and the saved workbook are the last valid ones."
_MOST_MARKED_ROWS = 8
_ALWAYS_IN_SIGHT = ("count", "shape", "age", "cost", "repair time")


def edit_tables(workspace: Workspace) -> None:
    sheet, shows_all = _choose_sheet(workspace)
    st.caption(f"{_PURPOSES[sheet]} {_HOW}")
    table = workspace.typed[sheet]
    shown = list(table) if shows_all else _columns_in_sight(workspace, sheet)
    revision = workspace.revision
    key = revision, sheet, *shown
    labels = _labels_with_units(workspace.study, sheet, list(table))
    edited = controls.text_editor(table, key, notes=COLUMNS[sheet], shown=shown, labels=labels)
    if edited.to_numpy().tolist() != table.to_numpy().tolist():
        workspace.edit(sheet, edited)
    if workspace.revision != revision or not {*_columns_in_sight(workspace, sheet)} <= {*shown}:
        st.rerun()
    with st.container():
        if workspace.problems:
            _show_problems(workspace)
    _buttons(workspace)


def _labels_with_units(study: Study, sheet: str, titles: list[str]) -> dict[str, str]:
    """A list that gave hours is shown in the study's unit, and must be edited in that."""
    declared = {column.name: column for column in COLUMNS[sheet]}
    labels = {}
    for title in titles:
        if unit := declared[without_level(title)].unit_in_words(study.units):
            # Several in full would push the cost and the repair time out of sight.
            words = title.replace("mean lifetime", "life") if study.safety_states > 1 else title
            labels[title] = f"{words} [{unit}]"
    return labels


def _choose_sheet(workspace: Workspace) -> tuple[str, bool]:
    left, right = st.columns([5, 3], vertical_alignment="center")
    shows_all = right.toggle(
        "Show unused sheets and columns",
        key="shows-all",
        persist_state="session",
        help="Out of service and ranges under Assets; the structure; networks; transitions.",
    )
    kept = "Assets", st.session_state.get("sheet")
    sheets = [name for name in COLUMNS if shows_all or len(workspace.typed[name]) or name in kept]
    sheet = left.radio(
        "Sheet",
        sheets,
        sheets.index("Assets"),
        horizontal=True,
        key="sheet",
        persist_state="session",
        label_visibility="collapsed",
    )
    return sheet, shows_all


def _columns_in_sight(workspace: Workspace, sheet: str) -> list[str]:
    """Those in use, now or in the last valid study, any that a problem points to, and a few."""
    table = workspace.typed[sheet]
    wanted = {*used_columns(sheet, table), *used_columns(sheet, workspace.last_valid[sheet])}
    wanted.update(_ALWAYS_IN_SIGHT if sheet == "Assets" else ())
    for columns in marked_cells(workspace.problems).get(sheet, {}).values():
        wanted.update(table.columns[list(columns)])
    return [title for title in table if title in wanted]


def _show_problems(workspace: Workspace) -> None:
    _offer_cures(workspace)
    display.show_problems(_NOT_VALID, workspace.problems)
    for sheet, rows in marked_cells(workspace.problems).items():
        table = workspace.typed[sheet]
        st.html(_marked_rows_html(sheet, table, rows, _columns_in_sight(workspace, sheet)))


def _offer_cures(workspace: Workspace) -> None:
    """For a deletion and for an addition, which each need an edit on another sheet too."""
    valid, typed = workspace.last_valid, workspace.typed
    structure = workspace.study.resolved.structure
    if gone := deleted_but_used(valid, typed):
        names = list(dict.fromkeys(gone.values()))
        text = f"You deleted {listing(names, 3)}, which other rows still name."
        label, cure = "Take it out of those too", partial(without_deleted, valid, typed)
    elif any(problem.kind in (IN_NO_BLOCK, SEVERAL_SYSTEMS) for problem in workspace.problems):
        needed = [name for name in outermost(typed) if name != structure.root]
        text = f"Does the plant need {listing(needed, 3)} in order to be safe?"
        label, cure = "Yes, put it in series", partial(in_series, typed, structure.root)
    else:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        display.show(Paragraph(text))
        st.button(label, type="primary", on_click=lambda: workspace.retype(cure()))


def _marked_rows_html(
    sheet: str, table: pd.DataFrame, rows: dict[int, set[int]], shown: list[str]
) -> str:
    """The editor cannot colour a cell that may be edited, so the rows are shown again."""
    head = "".join(f"<th>{escape(title)}</th>" for title in (f"{sheet}, row", *shown))
    body = ""
    for row in sorted(rows)[:_MOST_MARKED_ROWS]:
        wrong = table.columns[list(rows[row])]
        body += f"<tr><td>{row + 1}</td>"
        for title in shown:
            mark = ' class="wrong"' if title in wrong else ""
            body += f"<td{mark}>{escape(table[title].iloc[row][:200])}</td>"
        body += "</tr>"
    table_html = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    return f'<div class="cis-table"><div class="scroll">{table_html}</div></div>'


def _buttons(workspace: Workspace) -> None:
    study, cannot_undo = workspace.study, not workspace.can_undo
    with st.container(horizontal=True):
        st.button("Undo", on_click=workspace.undo, disabled=cannot_undo, icon=":material/undo:")
        st.button(
            "Undo all", on_click=partial(workspace.undo, everything=True), disabled=cannot_undo
        )
        display.download_workbook("Save as a workbook", partial(save, study), study.title)
        with (
            st.popover("Add or remove a safety state", disabled=bool(workspace.problems)),
            display.explaining("The safety states are unchanged."),
        ):
            _change_safety_states(workspace)


def _change_safety_states(workspace: Workspace) -> None:
    study = workspace.study
    hint = "Its lifetimes start as those of the best state so far. Shorten them under Assets."
    if st.button("Add a new best state", help=hint):
        workspace.change(with_a_better_state(study))
        st.rerun()
    if study.safety_states > 1:
        u = controls.safety_state("State to remove", study)
        if st.button("Remove it", help="The states above it move down by one."):
            workspace.change(without_state(study, u))
            st.rerun()
