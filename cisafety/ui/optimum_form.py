"""The Improve page's tab on the best operation: bounds in, optimum out."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from cisafety.notation.names import joint_name, quoted
from cisafety.results.bounds import bounds_around, choosable_processes, spelt_out, with_bounds
from cisafety.results.comparison import Comparison
from cisafety.results.optimal_study import timed_process
from cisafety.results.optimum import Optimum, assumed_bounds, optimize
from cisafety.study import Bound, Study
from cisafety.study.parts import WEATHER
from cisafety.study.state_labels import state_labels
from cisafety.ui import controls, display
from cisafety.ui.workspace import Workspace
from cisafety.views.sections import optimum_details, optimum_lead
from cisafety.workbook.save import save

_SPREAD = 0.2


def optimise(workspace: Workspace) -> None:
    study, workspace.optimum = workspace.study, None
    if not (names := choosable_processes(study)):
        st.write("This study has no operation process, so there are no shares of time to choose.")
        return
    answer = st.container()
    left, right = st.columns([2, 3], gap="large")
    with left:
        process, free_weather = _choose_process(workspace, names)
        horizon = controls.horizon("optimum")
    with right:
        bounds, untouched = _edit_bounds(workspace, process)
    bounded = with_bounds(study, process, bounds)
    with left:
        fixed = _fixed_sojourn_time(workspace, spelt_out(bounded, process), process)

    today = Comparison(bounded, workspace.comparison.solved)
    inputs = process, free_weather, bounded.bounds, tuple(fixed.items())
    with answer, st.spinner("Optimising…"):
        spread = _SPREAD if 0 < untouched == len(bounds) else None
        options: dict[str, Any] = {"free_weather": free_weather, "fixed_sojourn_time": fixed}
        solve = partial(optimize, today, process, spread=spread, **options)
        workspace.optimum = optimum = workspace.kept(("optimum", inputs), solve)
        if 0 < untouched < len(bounds):
            optimum.assumption = assumed_bounds(_SPREAD, "Some of these bounds")
        display.show(*optimum_lead(optimum, *horizon, most=1000))
    _take_away(workspace, optimum)
    details = st.expander(
        "Its curves and all its figures", key="optimum-details", on_change="rerun"
    )
    if details.open:
        with details:
            display.show(*workspace.kept(("shown", inputs), partial(optimum_details, optimum)))


def _choose_process(workspace: Workspace, names: list[str]) -> tuple[str, bool]:
    processes, opened = workspace.study.resolved.processes, workspace.opened
    process = st.selectbox(
        "Process to optimise", names, key=f"optimised-{opened}", persist_state="session"
    )
    weather = [
        name
        for name, one in processes.named.items()
        if one.kind == WEATHER and name not in processes.joint_of and name not in processes.joints
    ]
    if weather and process in processes.named and process not in processes.joints:
        partners = st.multiselect(
            "Jointly with weather",
            weather,
            key=f"partners-{opened}",
            persist_state="session",
            placeholder="None",
            help="Lets the shares of operation differ from one weather state to another.",
        )
        process = joint_name([process, *partners])
    has_weather = WEATHER in spelt_out(workspace.study, process).resolved.processes.kinds(process)
    free_weather = has_weather and st.checkbox(
        "Choose the weather too",
        key=f"free-{opened}",
        persist_state="session",
        help="As the paper does. It flatters the result, since nobody can order calm weather.",
    )
    return process, free_weather


def _edit_bounds(workspace: Workspace, process: str) -> tuple[list[Bound], int]:
    """The bounds, and how many of them are still the ones that we assumed."""
    study = workspace.study
    given = {bound.state: bound for bound in study.bounds if bound.process == process}
    assumed = {} if given else {one.state: one for one in bounds_around(study, process, _SPREAD)}
    starting, label = given or assumed, state_labels(study, process)
    processes, rows = spelt_out(study, process).resolved.processes, []
    states = processes.named[process].state_names
    for state, share in zip(states, processes.probabilities[process], strict=True):
        ends = (starting[state].lower, starting[state].upper) if state in starting else ()
        texts = [_short(end) for end in ends] or ["", ""]
        rows.append([label(state), _short(share), *texts])
    start = pd.DataFrame(rows, columns=["state", "today's share", "lower bound", "upper bound"])

    # Typed bounds outlive page switches and other edits, for as long as their start is the same.
    key = f"bounds-{workspace.opened}-{hash((*starting.values(), *start.to_numpy().ravel()))}"
    typed = st.session_state.setdefault("typed_bounds", {})
    typed[key] = controls.text_editor(typed.get(key, start), key, fixed=["state", "today's share"])
    bounds, untouched = [], 0
    for state, shown, row in zip(states, rows, typed[key].to_numpy().tolist(), strict=True):
        name, _, lower, upper = row
        if row == shown and state in starting:  # it keeps the digits that are not shown
            bounds.append(starting[state])
            untouched += state in assumed
        elif lower.strip() or upper.strip():
            least = display.typed_number(f"The lower bound of {quoted(name)}", lower)
            most = display.typed_number(f"The upper bound of {quoted(name)}", upper)
            bounds.append(Bound(process, state, least, most))
    return bounds, untouched


def _short(share: float) -> str:
    return f"{100 * share:.4g}%"


def _fixed_sojourn_time(workspace: Workspace, study: Study, process: str) -> dict[str, float]:
    if not (timed := timed_process(study, process)):
        return {}
    processes, key = study.resolved.processes, f"{workspace.opened}-{timed}"
    states = processes.named[timed].state_names
    left, right = st.columns(2)
    state = left.selectbox(
        "Fix the sojourn time of",
        states,
        None,
        state_labels(study, timed),
        key=f"fixed-{key}",
        persist_state="session",
        placeholder="No state",
        help=(
            "Only the ratios of sojourn times matter. By default their mean over all visits stays."
        ),
    )
    if state is None:
        return {}
    present = f"{processes.chains[timed].means[states.index(state)]:.6g}"
    text = right.text_input(
        "at",
        present,
        key=f"fixed-at-{key}-{state}",
        persist_state="session",
        help="In the study's sojourn time unit.",
    )
    return {state: display.typed_number("The fixed sojourn time", text)}


def _take_away(workspace: Workspace, optimum: Optimum) -> None:
    with st.container(horizontal=True):
        keep = st.button("Keep the optimum as a scenario", icon=":material/bookmark_add:")
        stem = f"{workspace.study.title} optimum"
        display.download_workbook(
            "Save the optimum as a workbook", partial(save, optimum.study), stem
        )
    if keep:
        workspace.keep_change("Optimum", optimum.after)
        st.success("It is kept. See it on the Scenarios page.")
