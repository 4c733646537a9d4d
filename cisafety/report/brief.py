"""The brief: the answer, one chart and at most one doubt, in at most 250 words."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from textwrap import shorten
from typing import cast

import altair as alt

from cisafety.charts.canvas import chart_numbers
from cisafety.charts.gallery import planned_risk
from cisafety.doubts import Figure as Touched
from cisafety.notation.names import unused_name
from cisafety.problems import StudyError
from cisafety.report.first_page import unsafe_today
from cisafety.report.subject import Subject
from cisafety.results.comparison import Comparison
from cisafety.results.intervals import doubts_of_pooling
from cisafety.results.purchases import purchases
from cisafety.results.ranking import shown_ranking
from cisafety.results.scenarios import Scenarios
from cisafety.views import (
    about_differences,
    about_headline,
    about_overhaul,
    about_purchases,
    about_ranking,
    about_repairs,
    about_scenarios,
    about_study,
    sections,
)
from cisafety.views.elements import UNNUMBERED, Element, Figure, Headline, Paragraph, Table, remarks

MOST_WORDS = 250
_OF_THE_PAGE = 16  # the words of its heading and its foot
_OF_A_CHART = 36  # those of its title, its axes and their numbers, at most
_LONGEST_TITLE, _LONGEST_NAME, _LONGEST_DOUBT = 110, 50, 330  # characters
_LONGEST_LIST = 50  # characters, past which the title counts the variants that the table names
_DIFFERENCES = 4, 2  # how many are listed, and how many if there is no room for those
_CAPTION = "The chance that it is no longer safe."
# What gives way when there are too many words, from the first to go.
_BACKGROUND, _REASON, _ADVICE, _ESSENTIAL = range(4)

_Ranked = list[tuple[int, Element]]


def heading(subject: Subject) -> tuple[str, str]:
    """Its title and its byline."""
    whole = subject.title_within(_LONGEST_LIST)
    title, byline = (
        shorten(text, _LONGEST_TITLE, placeholder="…") for text in (whole, subject.byline)
    )
    return title if title != "…" else whole[:_LONGEST_TITLE], byline


def brief(subject: Subject) -> list[Element]:
    room = MOST_WORDS - _OF_THE_PAGE - len(" ".join(heading(subject)).split())
    if not subject.scenarios:
        return _fitted(_of_a_study(subject), room)
    return _fitted(_of_a_comparison(subject, subject.scenarios, room), room)


def _fitted(ranked: _Ranked, room: int) -> list[Element]:
    kept = list(ranked)
    last_first = ranked[::-1]
    for entry in sorted(last_first, key=lambda entry: entry[0]):
        if entry[0] < _ESSENTIAL and sum(_words(element) for _, element in kept) > room:
            kept = [other for other in kept if other is not entry]
    return [element for _, element in kept]


def _words(element: Element) -> int:
    texts: Sequence[str] = []
    match element:
        case Headline():
            texts = [text for figure in element.figures for text in figure]
        case Paragraph():
            texts = [element.text, "Warning." if element.role == "warning" else ""]
        case Table():
            labels = [text for column in element.columns for text in (column.group, column.label)]
            cells = [cell for row in element.cells for cell in row]
            texts = [element.caption, element.note, *labels, *cells]
        case Figure():
            legend = list(chart_numbers(cast("alt.LayerChart", element.picture)))
            texts = [element.numbered_caption, *legend, "word " * _OF_A_CHART]
    return len(" ".join(texts).split())


def _of_a_study(subject: Subject) -> _Ranked:
    comparison = subject.comparison
    headline = about_headline.in_short(comparison, sections.headline_intervals(comparison))
    ranked: _Ranked = [(_ESSENTIAL, one) for one in (*sections.unsafe_today(comparison), headline)]
    for rank, paragraph in (
        (_ADVICE, Paragraph(about_headline.what_to_plan_for(comparison), "lead")),
        (_REASON, Paragraph(about_headline.what_a_loss_is(comparison.study))),
        (_ADVICE, Paragraph(about_headline.broken_today(comparison))),
        (_REASON, Paragraph(_weakest_part(subject))),
        (_ADVICE, Paragraph(_what_to_buy(subject))),
        (_ADVICE if subject.overhaul else _BACKGROUND, Paragraph(_overhauls(subject))),
        (_REASON, Paragraph(about_repairs.in_short(comparison))),
    ):
        if paragraph.text:
            ranked.append((rank, paragraph))
    return [*ranked, *_closing(subject, Figure(planned_risk(comparison), _CAPTION))]


def _what_to_buy(subject: Subject) -> str:
    return about_purchases.in_short(purchases(subject.comparison)) if subject.has_purchases else ""


def _overhauls(subject: Subject) -> str:
    """That no interval is enough is no advice, unless somebody asked."""
    if not subject.has_overhauls:
        return ""
    try:
        planned = subject.planned_overhauls()
    except StudyError:  # the full report says why
        return ""
    if math.isnan(planned.longest_interval) and not subject.overhaul:
        return ""
    alone = ", and this counts on no purchase" if subject.has_purchases else ""
    texts = [about_overhaul.in_short(planned), f"An overhaul makes every asset as new{alone}."]
    if any(doubt.kind.figures & Touched.OVERHAUL for doubt in planned.doubts):
        texts.append("That is unsure: see the full report.")
    return " ".join(texts)


def _weakest_part(subject: Subject) -> str:
    if len(subject.comparison.study.assets) > 1:
        with suppress(StudyError):
            return about_ranking.in_short(shown_ranking(subject.comparison.answer))
    return ""


def _the_best(scenarios: Scenarios, count: int) -> Scenarios:
    """The base and those that are safe for longest, so many in all, under shorter names."""
    others = about_scenarios.safest_first(scenarios)
    chosen: dict[str, Comparison] = {}
    for name, comparison in scenarios.comparisons.items():
        if name in (scenarios.base_name, *others[: count - 1]):
            short = name if len(name) <= _LONGEST_NAME else f"{name[:28]}…{name[-21:]}"
            chosen[unused_name(short, chosen)] = comparison
    return Scenarios(chosen)


def _of_a_comparison(subject: Subject, scenarios: Scenarios, room: int) -> _Ranked:
    """The figures of as many scenarios as fit. The rest is about the two that the verdict names."""
    total, pair = len(scenarios.comparisons), _the_best(scenarios, 2)
    verdict = about_scenarios.verdict(_the_best(scenarios, total))
    lead = Paragraph(f"{verdict} {about_scenarios.what_to_do(scenarios)}".strip(), "lead")
    title = "What differs in the safest" if total > 2 else "What differs"
    longer, shorter = (
        replace(about_differences.what_differs(pair, most), title=title) for most in _DIFFERENCES
    )
    closing: _Ranked = [
        *((_ADVICE, one) for one in remarks(about_scenarios.judged_alike(scenarios))),
        (_REASON, Paragraph(about_headline.what_a_loss_is(subject.comparison.study), "small")),
        *_closing(subject, Figure(sections.fragility_figure(pair).picture, _CAPTION)),
    ]
    for count in range(total, 1, -1):
        listed = _the_best(scenarios, count)
        opening: _Ranked = [(_ESSENTIAL, one) for one in (lead, *unsafe_today(listed))]
        figures = _figures(listed, total)
        # The alternatives count for more than what differs, which their names often tell.
        for differing, least_rank in ((longer, _ADVICE), (shorter, _ESSENTIAL)):
            ranked = [*opening, (_ADVICE, differing), figures, *closing]
            if sum(_words(element) for rank, element in ranked if rank >= least_rank) <= room:
                return ranked
    return ranked


def _figures(listed: Scenarios, total: int) -> tuple[int, Element]:
    """The table with its rank. That of two scenarios may give way, since the verdict has theirs."""
    table, count = about_scenarios.before_and_after(listed.comparisons), len(listed.comparisons)
    rest = f"The safest are shown; the full report has all {total}." if count < total else ""
    rank = _ESSENTIAL if count > 2 else _REASON
    return rank, replace(table, number=UNNUMBERED, note=f"{table.note} {rest}".strip())


def _first_sentences(doubt: str) -> str:
    """As many as there is room for. Only a first one that is too long is cut in the middle."""
    if len(doubt) <= _LONGEST_DOUBT:
        return doubt
    sentences, stop, _ = doubt[:_LONGEST_DOUBT].rpartition(". ")
    return f"{sentences}. …" if stop else shorten(doubt, _LONGEST_DOUBT, placeholder=" …")


def _closing(subject: Subject, chart: Figure) -> _Ranked:
    """The one doubt, the chart, and where to read on."""
    doubts, ranked = subject.doubts, _Ranked()
    for text in doubts.for_a_brief:
        ranked.append((_ESSENTIAL, Paragraph(_first_sentences(text), "warning")))
    more = len(doubts.decisive) + len(doubts.further) - len(doubts.for_a_brief)
    more += bool(doubts.pointing_to_inputs(has_inputs=False))
    more += len(doubts_of_pooling(subject.comparison))
    further = ", and further warnings" if more else ""
    (pointer,) = remarks(f"The full report has the inputs and the method{further}.")
    (approval,) = remarks(about_study.APPROVAL)
    return [*ranked, (_ESSENTIAL, chart), (_ESSENTIAL, pointer), (_ESSENTIAL, approval)]
