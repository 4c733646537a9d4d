"""Which sections a report has, in what order, and those that no page shows."""

import datetime as dt
import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from textwrap import shorten
from typing import Any

from cisafety.charts.diagrams import diagram
from cisafety.doubts import as_warnings
from cisafety.notation.names import counted, listing, quoted
from cisafety.problems import StudyError, to_mend
from cisafety.results.comparison import Comparison, compare
from cisafety.results.intervals import intervals
from cisafety.results.optimum import Optimum, optimize
from cisafety.results.overhauls import Overhaul, overhaul, usual_horizon
from cisafety.results.purchases import purchases
from cisafety.results.ranking import shown_ranking
from cisafety.results.scenarios import Scenarios
from cisafety.results.unsafe_today import out_of_service
from cisafety.study import Study
from cisafety.study.state_labels import state_labels
from cisafety.study.study import unsigned
from cisafety.version import __version__
from cisafety.views import (
    about_comparison,
    about_intervals,
    about_method,
    about_overhaul,
    about_purchases,
    about_ranking,
    about_scenarios,
    about_study,
    sections,
)
from cisafety.views.elements import (
    UNNUMBERED,
    Document,
    Element,
    Figure,
    Paragraph,
    numbered,
    remarks,
    warnings,
)
from cisafety.workbook.editor_tables import as_typed

SUMMARY, OVERHAUL, HOW_SURE, INPUTS = "Summary", "Overhaul", "How sure is it", "Inputs"
_MOST_STRUCTURES = 4
_MOST_WARNINGS, _LONGEST_WARNING = 5, 600  # in a brief


def contents(
    comparison: Comparison, scenarios: Scenarios | None, given: Mapping[str, Any]
) -> dict[str, Callable[[], Sequence[Element]]]:
    """How to make each section that this study has something to say in.

    `given` are the results that were handed to the report, by the names of its arguments.
    """
    study, optimum, planned = comparison.study, given.get("optimum"), given.get("overhaul")
    offered: dict[str, tuple[object, Callable[[], Sequence[Element]]]] = {
        SUMMARY: (True, partial(_summary, comparison, scenarios)),
        "Availability": (study.has_repairs, partial(sections.availability, comparison)),
        "What to buy": (True, lambda: sections.purchase_section(purchases(comparison))),
        OVERHAUL: (True, partial(_overhaul, comparison, planned)),
        "Scenarios": (scenarios, lambda: _scenarios(scenarios) if scenarios else []),
        HOW_SURE: (study.has_ranges, partial(_how_sure, comparison)),
        "Safety over time": (True, partial(_over_time, comparison)),
        "Block diagram": (True, partial(_diagrams, study)),
        "Main parts": (sections.listed_parts(study), partial(_parts, comparison)),
        "Operation and weather": (study.processes, partial(_by_state, comparison)),
        "Switching check": (study.processes, partial(sections.switching, comparison)),
        "Ranking": (True, partial(_ranking, comparison)),
        "Optimum": (optimum or study.bounds, partial(_optimum, comparison, optimum)),
        INPUTS: (True, lambda: [Paragraph(study.extent), *about_study.inputs(study)]),
        "Method": (True, partial(_method, study)),
        "Signatures": (True, lambda: [about_study.signatures(study)]),
    }
    return {name: make for name, (has_any, make) in offered.items() if has_any}


def document(study: Study, made: Mapping[str, Sequence[Element]], *, is_brief: bool) -> Document:
    file = study.provenance.file
    title = study.title or (f"Safety report on {file}" if file else "Safety report")
    return Document(title, byline(study), imprint(study), numbered(made), is_brief)


def _decision(comparison: Comparison, scenarios: Scenarios | None) -> list[Element]:
    """How long it stays safe, what is broken, what to buy, and how any variants compare."""
    study, elements = comparison.study, sections.opening(comparison)
    if not out_of_service(study):
        elements.append(Paragraph("Nothing is listed as out of service today.", "small"))
    elements.append(Paragraph(about_purchases.best(purchases(comparison)), "lead"))
    if scenarios:
        table = about_scenarios.before_and_after(scenarios.comparisons)
        elements = [Paragraph(about_scenarios.subject(scenarios, study), "lead"), *elements]
        elements.append(replace(table, number=UNNUMBERED))
    return elements


def _summary(comparison: Comparison, scenarios: Scenarios | None) -> list[Element]:
    """One page to decide from. Whatever may be long comes last."""
    elements = _decision(comparison, scenarios)
    if found := warnings(comparison.warnings):
        count = counted(len(found), "warning")
        elements.append(Paragraph(f"Read the {count} after the chart before relying on this."))
    table_1, chart = about_comparison.models(comparison), sections.fragility_figure(comparison)
    return [*elements, table_1, chart, *found, *sections.provenance(comparison.study)]


def brief(
    comparison: Comparison, scenarios: Scenarios | None, planned: Overhaul | None
) -> list[Element]:
    """The decision without its evidence."""
    elements, doubts = _decision(comparison, scenarios), (scenarios or comparison).warnings
    with suppress(StudyError):  # the full report says why
        planned = planned or overhaul(comparison, usual_horizon(comparison))
        texts = about_overhaul.longest(planned), about_overhaul.own_interval(planned)
        elements.append(Paragraph(" ".join([*texts, about_overhaul.cheapest(planned)]).strip()))
        doubts = (*doubts, *as_warnings(planned.doubts))
    to_read = to_mend((*doubts, *as_warnings(purchases(comparison).doubts)))
    elements += warnings(
        shorten(text, _LONGEST_WARNING, placeholder=" …") for text in to_read[:_MOST_WARNINGS]
    )
    if rest := len(to_read[_MOST_WARNINGS:]):
        elements += warnings([f"The full report has {counted(rest, 'more warning')}."])
    others = scenarios.comparisons.values() if scenarios else ()
    has_one_level = len({other.study.risk_level for other in others}) == 1  # the chart marks one
    chart = sections.fragility_figure(scenarios if scenarios and has_one_level else comparison)
    basis = f"{comparison.study.extent} The full report has the inputs and the method."
    return [*elements, chart, *remarks(basis, about_study.APPROVAL)]


def _scenarios(scenarios: Scenarios) -> list[Element]:
    """Their two figures are in the summary."""
    return [
        Paragraph(about_scenarios.outcome(scenarios), "lead"),
        *warnings(scenarios.warnings),
        *sections.fragility_figures(scenarios),
        *sections.scenario_inputs(scenarios),
        *sections.scenario_differences(scenarios),
    ]


def _over_time(comparison: Comparison) -> list[Element]:
    _, close_up = sections.fragility_figures(comparison)
    return [close_up, *sections.over_time(comparison)]


def _method(study: Study) -> list[Element]:
    texts = list(about_method.METHOD)
    if study.has_repairs:
        texts.append(about_method.REPAIRS)
    if study.has_ranges:
        texts.append(about_method.RANGES)
    return [*map(Paragraph, texts), *(Paragraph(one, "small") for one in about_method.REFERENCES)]


def byline(study: Study) -> str:
    return ", ".join(filter(None, [study.author, study.organisation]))


def imprint(study: Study) -> str:
    today = dt.date.today().isoformat()
    return f"cisafety {__version__} · {today} · inputs' fingerprint {fingerprint(study)}"


def fingerprint(study: Study) -> str:
    """The same for equal studies, whatever file they came from and whoever signs them."""
    cells = {
        name: [list(table), as_typed(table).to_numpy().tolist()]
        for name, table in unsigned(study).tables().items()
    }
    return hashlib.sha256(json.dumps(cells).encode()).hexdigest()[:16]


def _how_sure(comparison: Comparison) -> list[Element]:
    try:
        result = intervals(comparison)
        return [
            *sections.interval_lead(result),
            about_intervals.models(result),
            *sections.interval_bands(result),
            *sections.widest_swings(result),
        ]
    except StudyError as error:
        return warnings([f"There are no intervals: {error}."])


def _parts(comparison: Comparison) -> list[Element]:
    study = comparison.study
    try:
        parts = {name: compare(study, block=name) for name in sections.listed_parts(study)}
        return [sections.parts_table(comparison, parts)]
    except StudyError as error:
        return warnings([f"The main parts cannot be computed alone: {error}."])


def _diagrams(study: Study) -> list[Element]:
    """The default structure, then a drawing of each other one that some state brings."""
    structure = study.resolved.structure
    varying = {block: structure.rows_by_state(block) for block in structure.rows}
    others: dict[tuple[str, tuple[int, ...]], list[str]] = {}
    for process in dict.fromkeys(block.process for block in study.blocks if block.process):
        own = [
            one for block, one in varying.items() if structure.rows[block][-1].process == process
        ]
        for state in study.resolved.processes.named[process].state_names:
            if any(rows := tuple(by_state.get(state, 0) for by_state in own)):
                others.setdefault((process, rows), []).append(state)
    figures: list[Element] = [
        Figure(diagram(study), f"The {'default ' if others else ''}structure of the system.")
    ]
    for (process, _), states in list(others.items())[:_MOST_STRUCTURES]:
        labels = list(map(state_labels(study, process), states))
        caption = f"The structure while {quoted(process)} is in {listing(labels)}."
        figures.append(Figure(diagram(study, states={process: states[0]}), caption))
    if len(others) > _MOST_STRUCTURES:
        figures.append(Paragraph("Further structures are listed under Inputs.", "small"))
    return figures


def _by_state(comparison: Comparison) -> list[Element]:
    names, most = sections.widest_processes(comparison.study), sections.MOST_PROCESSES
    elements: list[Element] = []
    if len(names) > most:
        text = f"Of the {len(names):,} processes, lifetimes are given for the {most}"
        elements.append(Paragraph(f"{text} that touch the most assets."))
    for name in names[:most]:
        try:
            elements.append(about_comparison.by_state(comparison, name, comparison.models[-1], 30))
        except StudyError as error:
            text = f"There are no lifetimes by state of {quoted(name)}: {error}."
            elements.append(Paragraph(text))
    return elements


def _overhaul(comparison: Comparison, planned: Overhaul | None) -> list[Element]:
    if planned:
        return sections.overhaul_section(planned)
    try:
        elements = sections.overhaul_section(overhaul(comparison, usual_horizon(comparison)))
    except StudyError as error:
        return warnings([f"The time between overhauls could not be found: {error}."])
    return [*elements, Paragraph("The horizon is our assumption, since none was given.", "small")]


def _ranking(comparison: Comparison) -> list[Element]:
    try:
        ranking = shown_ranking(comparison.answer)
    except StudyError as error:
        return [Paragraph(f"There is no ranking: {error}.")]
    study = comparison.study
    elements: list[Element] = [
        *sections.ranking_lead(ranking),
        Paragraph(about_ranking.single_points(ranking)),
        *sections.share_figures(ranking),
        sections.shaded_diagram(ranking),
        *sections.birnbaum_figures(ranking, comparison.answer.figures.risk_time),
    ]
    return [*elements, about_ranking.state_costs(ranking)] if study.processes else elements


def _optimum(comparison: Comparison, optimum: Optimum | None) -> list[Element]:
    """The optimum that was handed in, or else one for each process that has bounds."""
    if optimum:
        return [*sections.optimum_lead(optimum), *sections.optimum_details(optimum)]
    elements: list[Element] = []
    bounded = list(dict.fromkeys(bound.process for bound in comparison.study.bounds))
    for process in bounded[: sections.MOST_PROCESSES]:
        try:
            elements += _optimum(comparison, optimize(comparison, process))
        except StudyError as error:
            elements += warnings([f"There is no optimum for {quoted(process)}. {error}."])
    if rest := bounded[sections.MOST_PROCESSES :]:
        text = f"The bounds of {listing(rest)} are not optimised here."
        elements.append(Paragraph(text, "small"))
    return elements
