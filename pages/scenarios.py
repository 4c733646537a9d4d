"""What does a change do?"""

from functools import partial

import streamlit as st

from cisafety.notation.names import unused_name
from cisafety.report.report import against_scenarios
from cisafety.results.scenarios import Scenarios
from cisafety.ui import controls, display, shell
from cisafety.ui.what_if_questions import what_if
from cisafety.views import sections
from cisafety.views.elements import Paragraph

KEPT_TAB = "Kept scenarios"

workspace = shell.enter("What does a change do?")
kept = workspace.compared_scenarios


def compared() -> Scenarios:
    make = partial(against_scenarios, workspace.comparison, kept)
    return workspace.kept(("scenarios", *kept.items()), make)


def kept_scenarios() -> None:
    if kept:
        with display.explaining("These scenarios cannot be compared."), st.spinner("Comparing…"):
            scenarios = compared()
            display.show(*sections.scenario_lead(scenarios))
            display.show(*workspace.kept(scenarios, partial(sections.fragility_figures, scenarios)))
        manage()
    else:
        display.show(
            Paragraph(
                "None is kept for this study. Keep a what-if, or try a purchase under Improve."
            )
        )
    controls.outdated_scenarios(workspace)
    st.caption(
        "Kept scenarios go into the report. For any other change, keep the present study here, "
        "then edit it on the Study page or upload another."
    )
    with st.form("keep", border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.text_input("Name", unused_name("Baseline", workspace.scenarios), width=360)
        is_asked = st.form_submit_button("Keep the present study", icon=":material/bookmark_add:")
    if is_asked:
        with display.explaining("The scenario was not kept."):
            workspace.keep_scenario(name, workspace.comparison)
            st.rerun()


def manage() -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = st.selectbox("Scenario", list(kept), len(kept) - 1, width=360)
        if st.button("Make it the base", disabled=chosen == next(iter(kept))):
            workspace.scenarios = {chosen: kept[chosen]} | workspace.scenarios
            st.rerun()
        if st.button(
            "Open it as the study", help="To edit it, or to try a second purchase on top."
        ):
            workspace.open(kept[chosen].study, None)
            st.switch_page("pages/compare.py")
        if st.button("Remove it"):
            workspace.remove_scenarios([chosen])
            st.rerun()


def in_full() -> None:
    with st.spinner("Comparing…"):
        display.show(*sections.scenario_details(compared()))


# The page opens on the kept scenarios, if there are any.
key = f"scenarios-tab-{bool(kept)}"
if st.session_state.pop("has_just_kept", False) or (kept and key not in st.session_state):
    st.session_state[key] = KEPT_TAB
controls.tabs(
    key,
    {
        "What if…": partial(what_if, workspace),
        KEPT_TAB: kept_scenarios,
        "Their tables in full": in_full if kept else None,
    },
)
