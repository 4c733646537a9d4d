"""How sure is it?"""

from functools import partial

import streamlit as st

from cisafety.results.intervals import DEFAULT_FACTOR, intervals
from cisafety.study.ranges import has_range
from cisafety.ui import display, shell
from cisafety.views import about_intervals, sections
from cisafety.views.elements import Paragraph, warnings
from cisafety.workbook.save import save

workspace = shell.enter("How sure is it?")
study, factor = workspace.study, None
answer = st.container()

if lacking := sum(not has_range(asset) for asset in study.assets):
    with st.container(horizontal=True, vertical_alignment="bottom"):
        text = st.text_input(
            f"Factor for the assets that have no range ({lacking:,})",
            "" if study.has_ranges else f"{DEFAULT_FACTOR:g}",
            placeholder="None: take them as exact",
            key=f"factor-{workspace.opened}-{study.has_ranges}",
            persist_state="session",
            width=320,
            help="Nine times in ten, each lies between its value ÷ and × this.",
        )
        keep = st.empty()
    factor = display.typed_number("Factor", text) if text.strip() else None

with answer, st.spinner("Drawing from the ranges…"):
    result = intervals(workspace.comparison, factor=factor)
    lead = sections.interval_lead(result)
    display.show(*(one for one in lead if isinstance(one, Paragraph)))
    display.show(*warnings(workspace.comparison.warnings))
if result.factor:
    keep.button(
        "Keep as ranges to edit",
        on_click=workspace.change,
        args=[result.study],
        help="Fills in low and high under Assets, on the Study page.",
    )
display.show(*(one for one in lead if not isinstance(one, Paragraph)))
if in_the_limit := about_intervals.switching(result):
    with st.expander("The switching limit"):
        display.show(*in_the_limit)
with st.spinner("Trying each range alone…"):
    display.show(*workspace.kept(result, partial(sections.interval_details, result)))

if pooling := workspace.work.pooling:
    st.subheader("The experts' answers", anchor=False)
    if pooling.study != study:
        display.show(Paragraph("As they were pooled, before your later changes.", "small"))
    with st.spinner("Computing each answer…"):
        display.show(*sections.pooling_section(pooling))
    display.download_workbook("Save the pooled study", partial(save, study), study.title)
