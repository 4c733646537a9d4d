"""How do operation and weather behave?"""

from collections.abc import Callable
from functools import partial

import streamlit as st

from cisafety import charts
from cisafety.results.process_details import JointView, ProcessView, view_joint, view_process
from cisafety.ui import controls, display, shell
from cisafety.ui.records_form import identify_process
from cisafety.views import about_processes, sections
from cisafety.views.elements import Figure, Paragraph

View = ProcessView | JointView
_NONE = (
    "This study has no operation or weather yet. Type them under Processes on the Study page, or "
    "find them from records."
)

workspace = shell.enter("How do operation and weather behave?")
study = workspace.study


def with_chosen(show: Callable[[View], None]) -> None:
    names = sections.widest_processes(study)
    if not names:
        display.show(Paragraph(_NONE))
        return
    chosen = st.multiselect(
        "Process",
        names,
        names[:1],
        key=f"process-{workspace.opened}",
        persist_state="page",
        help="Choose several for their joint states.",
    )
    if len(chosen) > 1:
        show(view_joint(study, *chosen))
    elif chosen:
        show(view_process(study, *chosen))


def shares(view: View) -> None:
    display.show(Paragraph(about_processes.commonest(view), "lead"))
    table = st.container()
    with st.container(width=440):
        controls.ask_time_out_of(workspace)
    with table:
        display.show(about_processes.shares(view, *controls.time_out_of(workspace)))
        if isinstance(view, JointView) and view.has_transitions:
            display.show(Paragraph(about_processes.CONSTRUCTION, "small"))


def moves(view: View) -> None:
    if not view.has_transitions:
        why = f"There are no transitions or sojourn times to show: {view.why_no_transitions}."
        display.show(Paragraph(why))
        return
    if isinstance(view, JointView):
        display.show(Paragraph(about_processes.MOVING_TOGETHER))
    display.show(
        Figure(charts.transition_matrix(view), about_processes.MATRIX),
        Figure(charts.sojourn_distributions(view), "How long a stay in each state lasts."),
        about_processes.sojourn_matrix(view),
    )


def wear(view: View) -> None:
    u = study.critical_state
    if study.safety_states > 1:
        u = controls.safety_state("For the safety state", study, width=240)
    display.show(about_processes.intensities(view, u))


def from_records() -> None:
    with display.explaining("The process cannot be identified yet."):
        identify_process(workspace)


controls.tabs(
    "processes-tab",
    {
        "Shares of time": partial(with_chosen, shares),
        "Moves and stays": partial(with_chosen, moves) if study.processes else None,
        "Wear in each state": partial(with_chosen, wear) if study.processes else None,
        "Find them from records": from_records,
    },
)
