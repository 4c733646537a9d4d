"""What does a change do?"""

import streamlit as st

from cisafety.notation.names import unused_name
from cisafety.report.report import against_scenarios
from cisafety.ui import controls, display, shell
from cisafety.ui.what_if_questions import what_if
from cisafety.views.sections import scenario_section

workspace = shell.enter("What does a change do?")
with display.explaining("This cannot be done."):
    what_if(workspace)

kept = workspace.scenarios
st.subheader("Kept scenarios", anchor=False)
st.caption(
    "They also go into the report. For any other change, keep the present study here, then edit it "
    "on the Study page or upload another."
)
with st.form("keep", border=False), st.container(horizontal=True, vertical_alignment="bottom"):
    name = st.text_input("Name", unused_name("Baseline", kept), width=360)
    keep = st.form_submit_button("Keep the present study", icon=":material/bookmark_add:")
with display.explaining("The scenario was not kept."):
    if keep:
        controls.keep_scenario(workspace, name, workspace.comparison)
        st.rerun()

if kept:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = st.selectbox("Scenario", list(kept), width=360)
        if st.button("Make it the base", disabled=chosen == next(iter(kept))):
            workspace.scenarios = {chosen: kept[chosen]} | kept
            st.rerun()
        if st.button("Remove it"):
            del kept[chosen]
            st.rerun()
    with display.explaining("These scenarios cannot be compared."), st.spinner("Comparing…"):
        key = "scenarios", *kept.items()
        display.show(
            *workspace.kept(
                key, lambda: scenario_section(against_scenarios(workspace.comparison, kept))
            )
        )
