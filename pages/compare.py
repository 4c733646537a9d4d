"""How do the models compare?"""

from functools import partial

import streamlit as st

from cisafety.engine.model import model_label
from cisafety.notation.names import joint_name
from cisafety.notation.parse_numbers import number_text
from cisafety.report.report import Report
from cisafety.results.comparison import Comparison, compare
from cisafety.ui import controls, display, shell
from cisafety.views import sections

workspace = shell.enter("How long does it stay safe?")
answer = st.container()


def alone(name: str) -> Comparison:
    solved = workspace.kept_for_any_risk(
        ("part", name), partial(compare, workspace.study, block=name)
    )
    return workspace.kept(
        ("part", name), partial(solved.with_criteria, risk_level=workspace.study.risk_level)
    )


block_column, state_column, risk_column, download_column = st.columns(
    4, vertical_alignment="bottom"
)
study = workspace.study
structure = study.resolved.structure
names = list(
    dict.fromkeys([*sections.listed_parts(study), *structure.rows, *structure.asset_numbers])
)
names.remove(structure.root)
block = block_column.selectbox(
    "Results for",
    names[: controls.MOST_CHOICES],
    None,
    placeholder="The whole system",
    key=f"block-{workspace.opened}",
    accept_new_options=len(names) > controls.MOST_CHOICES,
    help="One block or asset on its own, under the same operation and weather.",
)
with state_column:
    critical_state = controls.safety_state(
        "Critical state r",
        study,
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
with display.explaining("The figures above are still for the previous value."):
    risk_level = display.typed_number("Permitted risk", risk_text)
    if (critical_state, risk_level) != (study.critical_state, study.risk_level):
        workspace.change(study.replace(critical_state=critical_state, risk_level=risk_level))

with answer:
    comparison = alone(block) if block else workspace.comparison
    study, sentence = comparison.study, st.empty()
    display.show_table_1(comparison)
    with sentence:
        display.show(sections.opening(comparison, wait=False))
    explanation = st.container()
with download_column:
    name = f"{display.file_stem(study.title)}_comparison.xlsx"
    display.download(
        "Download as Excel", lambda: Report(comparison).to_bytes("xlsx"), name, display.XLSX
    )

with st.spinner("Drawing the curves…"):
    display.show(
        *workspace.kept(("fragility", block), partial(sections.fragility_figures, comparison))
    )
display.show(*sections.provenance(study))
parts_place = st.container()
if study.processes:
    with explanation, st.expander("Table 1 and the states' real pace"):
        display.show(*sections.switching(comparison))

st.subheader("Safety and ageing over time", anchor=False)
u = controls.safety_state("Safety state u", study, width=240)
with st.spinner("Drawing the curves…"):
    display.show(
        *workspace.kept_for_any_risk(
            ("curves", block, u), partial(sections.over_time, comparison, u)
        )
    )

if study.processes:
    st.subheader("Lifetimes by operation and weather state", anchor=False)
    process_column, model_column = st.columns(2)
    processes = sections.widest_processes(study)
    chosen = process_column.multiselect(
        "Given the state of",
        processes,
        processes[:1],
        help="Choose several for their joint states.",
    )
    with (
        display.explaining("These lifetimes cannot be given."),
        st.spinner("Computing each state…"),
    ):
        if process := joint_name(chosen):
            acting = comparison.models_with(process)
            model = model_column.selectbox("Model", acting, len(acting) - 1, model_label)
            make = partial(sections.one_process, comparison, process, model)
            display.show(*workspace.kept_for_any_risk(("by state", block, process, model), make))

# These may be slow, so nothing waits for them.
if parts := sections.listed_parts(workspace.study):
    with parts_place, display.explaining("The main parts cannot be computed alone."):
        display.show(sections.parts_table(workspace.comparison, {one: alone(one) for one in parts}))
if study.has_ranges:
    with_intervals = sections.opening(comparison)
    with sentence:
        display.show(with_intervals)
