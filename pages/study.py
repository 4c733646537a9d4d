"""What is in my study?"""

from functools import partial

import streamlit as st

from cisafety.changes.safety_states import with_a_better_state, without_state
from cisafety.charts.diagrams import diagram
from cisafety.ui import controls, display, shell
from cisafety.ui.workspace import Workspace
from cisafety.views import sections
from cisafety.views.elements import Figure
from cisafety.workbook.save import save
from cisafety.workbook.vocabulary import COLUMNS


def change_safety_states(workspace: Workspace) -> None:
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


workspace = shell.enter("What is in my study?", editing=True)
overview = st.container()

st.subheader("The tables, as they were read", anchor=False)
sheet = st.radio(
    "Sheet",
    list(COLUMNS),
    1,
    horizontal=True,
    key="sheet",
    persist_state="session",
    label_visibility="collapsed",
)
st.caption(
    "Double-click a cell to edit it. Add rows at the bottom; to delete one, tick it at the left."
)
edited = controls.text_editor(
    workspace.typed[sheet], (workspace.revision, sheet), notes=COLUMNS[sheet]
)
if edited.to_numpy().tolist() != workspace.typed[sheet].to_numpy().tolist():
    workspace.edit(sheet, edited)

study = workspace.study
with st.container(horizontal=True):
    st.button(
        "Undo", on_click=workspace.undo, disabled=not workspace.can_undo, icon=":material/undo:"
    )
    st.button(
        "Undo all",
        on_click=partial(workspace.undo, everything=True),
        disabled=not workspace.can_undo,
    )
    display.download_workbook("Save as a workbook", partial(save, study), study.title)
    with (
        st.popover("Add or remove a safety state", disabled=bool(workspace.problems)),
        display.explaining("The safety states are unchanged."),
    ):
        change_safety_states(workspace)
with st.container():
    if workspace.problems:
        opening = (
            "Your typing is kept, but the results and the saved workbook are the last valid ones."
        )
        display.show_problems(opening, workspace.problems)
display.show_table_1(workspace.comparison)

with overview:
    structure, processes = study.resolved.structure, study.resolved.processes.named
    varying = dict.fromkeys(block.process for block in study.blocks if block.process)
    situations = [(name, state) for name in varying for state in processes[name].state_names]
    block_column, state_column = st.columns(2)
    block, situation = structure.root, None
    if is_large := len(structure.rows) > 4 or bool(study.links):
        block = block_column.selectbox(
            "Block to draw",
            [structure.root, *(name for name in structure.rows if name != structure.root)],
        )
    if situations:
        situation = (state_column if is_large else block_column).selectbox(
            "The structure changes. Draw it for",
            situations,
            None,
            format_func=": ".join,
            placeholder="The default",
        )
    picture = diagram(study, block, dict([situation] if situation else []))
    display.show(Figure(picture, study.extent), *sections.provenance(study))
