"""How sure is it?"""

from functools import partial

import streamlit as st

from cisafety.results.intervals import DEFAULT_FACTOR, intervals
from cisafety.study.ranges import has_range
from cisafety.ui import controls, display, shell
from cisafety.views import about_intervals, sections
from cisafety.views.elements import Paragraph, warnings
from cisafety.workbook.save import save

workspace = shell.enter("How sure is it?")
study, pooling, factor = workspace.study, workspace.work.pooling, None
answer = st.container()

if lacking := sum(not has_range(asset) for asset in study.assets):
    with st.container(horizontal=True, vertical_alignment="bottom"):
        text = st.text_input(
            f"Factor by which a lifetime with no range may be off ({lacking:,} of them)",
            "" if study.has_ranges else f"{DEFAULT_FACTOR:g}",
            placeholder="None: take them as exact",
            key=f"factor-{workspace.opened}-{study.has_ranges}",
            persist_state="session",
            width=440,
            help="Nine times in ten, each lies between its value ÷ and × this.",
        )
        keep = st.empty()
    factor = display.typed_number("Factor", text) if text.strip() else None

with answer, st.spinner("Drawing from the ranges…"):
    result = intervals(workspace.comparison, factor=factor)
    display.show(*sections.unsafe_today(workspace.comparison), *sections.interval_lead(result))
    display.show(*warnings(workspace.comparison.warnings))
if result.factor:
    keep.button(
        "Keep as ranges to edit",
        on_click=workspace.change,
        args=[result.study],
        help="Fills in low and high under Assets, on the Study page.",
    )


def table() -> None:
    display.show(about_intervals.models(result))


def bands() -> None:
    display.show(*workspace.kept(("bands", result), partial(sections.interval_bands, result)))


def swings() -> None:
    with st.spinner("Trying each range alone…"):
        display.show(*workspace.kept(("swings", result), partial(sections.widest_swings, result)))


def answers() -> None:
    assert pooling
    if pooling.study != study:
        display.show(Paragraph("As they were pooled, before your later changes.", "small"))
    display.download_workbook("Save the pooled study", partial(save, study), study.title)
    with st.spinner("Computing each answer…"):
        display.show(*sections.pooling_section(pooling))


controls.tabs(
    "intervals-tab",
    {
        "Table 1 with intervals": table,
        "Risk over time": bands,
        "What to ask again": swings,
        "The experts' answers": answers if pooling else None,
    },
)
