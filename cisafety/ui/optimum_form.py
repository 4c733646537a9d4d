"""The Improve page's second half: bounds in, optimum out."""

from functools import partial

import pandas as pd
import streamlit as st

from cisafety.notation.names import joint_name, quoted, unused_name
from cisafety.notation.parse_numbers import number_text
from cisafety.results.bounds import bounds_around, choosable_processes, spelt_out, with_bounds
from cisafety.results.comparison import Comparison
from cisafety.results.optimum import Optimum, optimize, timed_process
from cisafety.study import Bound, Study
from cisafety.study.parts import WEATHER
from cisafety.ui import controls, display
from cisafety.ui.workspace import Workspace
from cisafety.views.sections import optimum_section
from cisafety.workbook.save import save

_SPREAD = 0.2


def optimise(workspace: Workspace) -> None:
    study, workspace.optimum = workspace.study, None
    if not (names := choosable_processes(study)):
        st.write("This study has no operation process, so there are no shares of time to choose.")
        return
    left, right = st.columns([2, 3], gap="large")
    with left:
        process, free_weather = _choose_process(workspace, names)
        horizon = controls.horizon("optimum")
    with right:
        bounded = with_bounds(study, process, _edit_bounds(workspace, process))
    with left:
        fixed = _fixed_sojourn_time(workspace, spelt_out(bounded, process), process)

    today = Comparison(bounded, workspace.comparison.solved)
    inputs = process, free_weather, bounded.bounds, tuple(fixed.items())
    with st.spinner("Optimising…"):
        solve = partial(
            optimize, today, process, free_weather=free_weather, fixed_sojourn_time=fixed
        )
        workspace.optimum = optimum = workspace.kept(("optimum", inputs), solve)
        elements = workspace.kept(
            ("shown", inputs, horizon), partial(optimum_section, optimum, *horizon, most=1000)
        )
    display.show(*elements)
    _take_away(workspace, optimum)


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


def _edit_bounds(workspace: Workspace, process: str) -> list[Bound]:
    study = workspace.study
    given = {bound.state: bound for bound in study.bounds if bound.process == process}
    if not given:
        given = {bound.state: bound for bound in bounds_around(study, process, _SPREAD)}
        st.caption("The study has no bounds for this process, so they start at ±20% of today's.")
    processes = spelt_out(study, process).resolved.processes
    start = pd.DataFrame(
        [
            (state, f"{share:.6g}", *(_bound_texts(given[state]) if state in given else ("", "")))
            for state, share in zip(
                processes.named[process].state_names, processes.probabilities[process], strict=True
            )
        ],
        columns=["state", "today's share", "lower bound", "upper bound"],
    )
    # Typed bounds outlive page switches and other edits, for as long as their start is the same.
    key = f"bounds-{workspace.opened}-{hash((process, *start.to_numpy().ravel()))}"
    typed = st.session_state.setdefault("typed_bounds", {})
    typed[key] = controls.text_editor(typed.get(key, start), key, fixed=["state", "today's share"])
    return [
        Bound(
            process,
            state,
            display.typed_number(f"The lower bound of {quoted(state)}", lower),
            display.typed_number(f"The upper bound of {quoted(state)}", upper),
        )
        for state, _, lower, upper in typed[key].to_numpy()
        if lower.strip() or upper.strip()
    ]


def _bound_texts(bound: Bound) -> tuple[str, str]:
    return number_text(bound.lower), number_text(bound.upper)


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
        name = unused_name("Optimum", workspace.scenarios)
        controls.keep_scenario(workspace, name, optimum.after)
        st.success(f"Kept as “{name}”. See it on the Scenarios page.")
