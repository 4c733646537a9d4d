"""What should we improve?"""

from functools import partial

import streamlit as st

from cisafety import charts
from cisafety.results.ranking import rank_as_headline
from cisafety.ui import display, shell
from cisafety.ui.optimum_form import optimise
from cisafety.views import about_ranking, sections
from cisafety.views.elements import Figure, warnings

workspace = shell.enter("What should we improve?")
comparison, study = workspace.comparison, workspace.study

with display.explaining("The assets cannot be ranked."):
    with st.spinner("Ranking the assets…"):
        ranking = workspace.kept("ranking", partial(rank_as_headline, comparison))
        figures = workspace.kept(
            "shares",
            lambda: [
                *sections.ranking_lead(ranking),
                *sections.share_figures(ranking),
                sections.shaded_diagram(ranking),
            ],
        )
    display.show(*figures[:1], *warnings(comparison.answer.sampling_doubts), *figures[1:])
    with st.expander("The shares and gains in numbers"):
        display.show(
            about_ranking.shares(ranking, most=1000),
            about_ranking.shares(ranking, blocks=True, most=1000),
        )

    left, right = st.columns(2, gap="medium")
    with left, display.explaining("The importance cannot be computed."):
        st.subheader("Birnbaum importance", anchor=False)
        tau = comparison.answer.figures.risk_time
        text = st.text_input(
            "At time",
            f"{tau:.4g}",
            help="In the study's time unit. It starts at the time to the permitted risk.",
        )
        time = display.typed_number("At time", text)
        display.show(
            workspace.kept(("birnbaum", time), partial(sections.birnbaum_figure, ranking, time))
        )
    if study.processes:
        with right:
            st.subheader("The costliest states", anchor=False)
            caption = "The gain if the state's time were spent in its process's mildest state."
            display.show(Figure(charts.state_costs(ranking), caption))

st.subheader("The best shares of operation", anchor=False)
with display.explaining("There is no optimum."):
    optimise(workspace)
