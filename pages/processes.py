"""How do the processes behave?"""

import streamlit as st

from cisafety import charts
from cisafety.results.process_details import JointView, ProcessView, view_joint, view_process
from cisafety.study import Study
from cisafety.ui import controls, display, shell
from cisafety.ui.records_form import identify_process
from cisafety.views import about_processes, sections
from cisafety.views.elements import Figure, Paragraph

_MATRIX_CAPTION = "The chance that each state, down the side, is followed by each state across."


def one_process(study: Study) -> None:
    left, right = st.columns(2)
    view = view_process(study, left.selectbox("Process", sections.widest_processes(study)))
    with right:
        horizon = controls.horizon("process")
    display.show(about_processes.states(view, *horizon))
    details(view)


def several_processes(study: Study) -> None:
    joints = study.resolved.processes.joints
    names = [name for name in sections.widest_processes(study) if name not in joints]
    left, right = st.columns(2)
    chosen = left.multiselect("Processes", names, names[:2])
    with right:
        horizon = controls.horizon("joint")
    if len(chosen) < 2:
        display.show(Paragraph("Two or more processes are needed for a joint one."))
        return
    view = view_joint(study, *chosen)
    display.show(about_processes.joint_states(view, *horizon))
    if view.has_transitions:
        display.show(Paragraph(about_processes.CONSTRUCTION))
    details(view)


def details(view: ProcessView | JointView) -> None:
    if view.has_transitions:
        display.show(
            Figure(charts.transition_matrix(view), _MATRIX_CAPTION),
            Figure(charts.sojourn_distributions(view), "How long a stay in each state lasts."),
            about_processes.sojourn_matrix(view),
        )
    else:
        why = f"There are no transitions or sojourn times to show: {view.why_no_transitions}."
        display.show(Paragraph(why, "small"))
    u = controls.safety_state("Safety state u", view.study, width=240)
    display.show(about_processes.intensities(view, u))


workspace = shell.enter("How do the processes behave?")
one, several, records = st.tabs(
    ["One process", "Several together", "Identify one from records"],
    key="processes-tab",
    on_change="rerun",
)
for tab, show in ((one, one_process), (several, several_processes)):
    with tab, display.explaining("This cannot be shown."):
        if tab.open and workspace.study.processes:
            show(workspace.study)
        elif tab.open:
            display.show(
                Paragraph(
                    "This study has no processes. Type one on the Study page, or identify one "
                    "from records."
                )
            )
with records, display.explaining("The process cannot be identified yet."):
    if records.open:
        identify_process(workspace)
