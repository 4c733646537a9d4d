"""What can be done with several files that are each a whole study: compare, pool or join them."""

from collections.abc import Sequence
from typing import NamedTuple

import streamlit as st

from cisafety.experts.answers import pool
from cisafety.notation.names import in_words
from cisafety.problems import Problem, StudyError
from cisafety.results.pooling import Pooling
from cisafety.study import Study
from cisafety.ui import display
from cisafety.ui.workspace import Workspace
from cisafety.views.elements import Paragraph

_MOST_REASONS = 5


class Offer(NamedTuple):
    studies: dict[str, Study]  # by the names of their files
    pooling: Pooling | None
    against_pooling: Sequence[Problem]
    against_joining: Sequence[Problem]  # with none, they have been joined and opened


def offer_for(studies: dict[str, Study], against_joining: Sequence[Problem]) -> Offer:
    try:
        return Offer(studies, pool(studies), (), against_joining)
    except StudyError as error:
        return Offer(studies, None, error.problems, against_joining)


def show(workspace: Workspace, offer: Offer) -> None:
    names, count = in_words(list(offer.studies)), len(offer.studies)
    text = f"{names} are each a whole study. What should be done with them?"
    if not offer.against_joining:
        text = f"{names} were joined into one plant, which is shown below. Is that what you meant?"
    with st.container(border=True):
        display.show(Paragraph(text, "lead"))
        comparing, pooling, joining = st.columns(3)
        is_compared = comparing.button("Compare them", type="primary")
        comparing.caption("They are variants, to be set side by side.")
        is_pooled = pooling.button(f"Pool the {count} answers", disabled=not offer.pooling)
        pooling.caption("They are experts' answers to one study.")
        is_joined = joining.button("Join them", disabled=bool(offer.against_joining))
        joining.caption("They are parts of one plant.")
        if offer.against_pooling or offer.against_joining:
            with st.expander("Why not all of these are on offer"):
                for way, problems in (
                    ("pooled", offer.against_pooling),
                    ("joined", offer.against_joining),
                ):
                    if problems:
                        display.show_problems(f"They cannot be {way}.", problems[:_MOST_REASONS])
        is_dismissed = bool(offer.against_joining) and st.button("Dismiss", type="tertiary")
        with display.explaining("The previous study is still shown."), display.progress_bar():
            if is_compared:
                workspace.open_variants(offer.studies)
                st.session_state.update(offered=None, has_just_kept=True)
                st.switch_page("pages/scenarios.py")
            if is_pooled and offer.pooling:
                workspace.open(offer.pooling.study, None, offer.pooling)
                st.session_state.offered = None
                st.switch_page("pages/intervals.py")
    if is_joined or is_dismissed:
        st.session_state.offered = None
        st.rerun()
