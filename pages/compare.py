"""How do the models compare?"""

from functools import partial

import streamlit as st

from cisafety.engine.model import model_label
from cisafety.notation.parse_numbers import number_text
from cisafety.report.report import Report
from cisafety.ui import display, shell
from cisafety.views import (
    about_comparison,
    sections,
)
from cisafety.views.elements import Paragraph

workspace = shell.enter("How long does it stay safe?")
answer = st.container()

state_column, risk_column, download_column = st.columns(3, vertical_alignment="bottom")
study = workspace.study
safety_states = range(1, study.safety_states + 1)
critical_state = state_column.selectbox(
    "Critical state r",
    safety_states,
    study.critical_state - 1,
    key=f"critical-{workspace.opened}",
    help="The worst safety state that is still acceptable.",
)
risk_text = risk_column.text_input(
    "Permitted risk δ",
    number_text(study.risk_level),
    key=f"risk-{workspace.opened}",
    help=(
        "The chance of having fallen below the critical state that you permit, such as 0.05, 1% "
        "or 1e-6."
    ),
)
with (
    display.explaining("The figures above are still for the previous value."),
):
    risk_level = display.typed_number("Permitted risk", risk_text)
    if (critical_state, risk_level) != (study.critical_state, study.risk_level):
        workspace.change(study.replace(critical_state=critical_state, risk_level=risk_level))

study = workspace.study
comparison = workspace.comparison
with answer, st.spinner("Checking the result…"):
    sentence = st.empty()
    with sentence:
        display.show(sections.opening(comparison, wait=False))
    display.show(*workspace.kept("summary", partial(sections.table_1, comparison)))
with download_column:
    name = f"{display.file_stem(study.title)}_comparison.xlsx"
    display.download(
        "Download as Excel", lambda: Report(comparison).to_bytes("xlsx"), name, display.XLSX
    )

with st.spinner("Drawing the curves…"):
    display.show(*workspace.kept("fragility", partial(sections.fragility_figures, comparison)))
display.show(*sections.provenance(study))
if comparison.models[1:]:
    st.subheader("Switching check", anchor=False)
    display.show(Paragraph(about_comparison.SWITCHING), about_comparison.switching(comparison))

st.subheader("Safety and ageing over time", anchor=False)
u = st.selectbox("Safety state u", safety_states, study.critical_state - 1, width=240)
with st.spinner("Drawing the curves…"):
    display.show(
        *workspace.kept_for_any_risk(("curves", u), partial(sections.over_time, comparison, u))
    )

if study.processes:
    st.subheader("Lifetimes by operation and weather state", anchor=False)
    process_column, model_column = st.columns(2)
    process = process_column.selectbox("Process", sections.widest_processes(study))
    acting = comparison.models_with(process)
    model = model_column.selectbox("Model", acting, len(acting) - 1, format_func=model_label)
    with st.spinner("Computing each state…"):
        make = partial(sections.one_process, comparison, process, model)
        display.show(*workspace.kept_for_any_risk(("by state", process, model), make))

if study.has_ranges:  # last, so that nothing waits for the draws
    with_intervals = sections.opening(comparison)
    with sentence:
        display.show(with_intervals)
