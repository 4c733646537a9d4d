"""The report's content, section by section."""

import datetime as dt
import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial

from cisafety import charts
from cisafety.charts.diagrams import diagram
from cisafety.notation.names import listing, quoted, unused_name
from cisafety.problems import StudyError
from cisafety.results.comparison import Comparison, compare
from cisafety.results.intervals import Intervals, intervals
from cisafety.results.optimum import Optimum, optimize
from cisafety.results.pooling import Pooling
from cisafety.results.ranking import Ranking, rank_as_headline
from cisafety.results.scenarios import Scenarios
from cisafety.study import Study
from cisafety.study.subsystems import main_parts
from cisafety.version import __version__
from cisafety.views import (
    about_comparison,
    about_intervals,
    about_method,
    about_optimum,
    about_pooling,
    about_ranking,
    about_scenarios,
    about_study,
)
from cisafety.views.elements import Document, Element, Figure, Paragraph, Table, numbered, warnings
from cisafety.workbook.typed import as_typed

SUMMARY, HOW_SURE, INPUTS = "Summary", "How sure is it", "Inputs"
_MOST_PARTS = 12
_MOST_PROCESSES = 4
_MOST_STRUCTURES = 4
_MOST_INPUT_ROWS = 60


def contents(
    comparison: Comparison, scenarios: Scenarios | None, optimum: Optimum | None
) -> dict[str, Callable[[], Sequence[Element]]]:
    """How to make each section that this study has something to say in."""
    study = comparison.study
    sections: dict[str, tuple[object, Callable[[], Sequence[Element]]]] = {
        SUMMARY: (True, lambda: [opening(comparison), *table_1(comparison), *provenance(study)]),
        "Switching check": (study.processes, partial(switching, comparison)),
        HOW_SURE: (study.has_ranges, partial(_how_sure, comparison)),
        "Safety over time": (
            True,
            lambda: [*fragility_figures(comparison), *over_time(comparison)],
        ),
        "Block diagram": (True, partial(_diagrams, study)),
        "Main parts": (listed_parts(study), partial(_parts, comparison)),
        "Operation and weather": (study.processes, partial(_by_state, comparison)),
        "Ranking": (True, partial(_ranking, comparison)),
        "Optimum": (optimum or study.bounds, partial(_optimum, comparison, optimum)),
        "Scenarios": (scenarios, lambda: scenario_section(scenarios) if scenarios else []),
        INPUTS: (
            True,
            lambda: [Paragraph(study.extent), *about_study.inputs(study, _MOST_INPUT_ROWS)],
        ),
        "Method": (True, partial(_method, study)),
        "Signatures": (True, lambda: [about_study.signatures(study)]),
    }
    return {name: make for name, (has_any, make) in sections.items() if has_any}


def document(study: Study, sections: Mapping[str, Sequence[Element]]) -> Document:
    byline = ", ".join(filter(None, [study.author, study.organisation]))
    return Document(study.title or "Safety report", byline, imprint(study), numbered(sections))


def _method(study: Study) -> list[Element]:
    texts = *about_method.METHOD, *([about_method.RANGES] if study.has_ranges else [])
    return [*map(Paragraph, texts), *(Paragraph(one, "small") for one in about_method.REFERENCES)]


def imprint(study: Study) -> str:
    return (
        f"cisafety {__version__} · {dt.date.today().isoformat()} · inputs' fingerprint "
        f"{fingerprint(study)}"
    )


def fingerprint(study: Study) -> str:
    """The same for equal studies, whatever file they came from and whoever signs them."""
    study = (
        study.replace(author="", organisation="") if study.author or study.organisation else study
    )
    cells = {
        name: [list(table), as_typed(table).to_numpy().tolist()]
        for name, table in study.tables().items()
    }
    return hashlib.sha256(json.dumps(cells).encode()).hexdigest()[:16]


def opening(comparison: Comparison, *, wait: bool = True) -> Paragraph:
    """With the intervals of a study that has ranges, unless there is no time to `wait`."""
    brackets = ("", "")
    if wait and comparison.study.has_ranges:
        with suppress(StudyError):  # the section on the intervals says why
            brackets = about_intervals.in_brackets(intervals(comparison))
    return Paragraph(about_comparison.summary(comparison, brackets), "lead")


def table_1(comparison: Comparison) -> list[Element]:
    return [about_comparison.models(comparison), *warnings(comparison.warnings)]


def _how_sure(comparison: Comparison) -> list[Element]:
    if not comparison.study.has_ranges:
        return []
    try:
        result = intervals(comparison)
        return [*interval_lead(result), *interval_details(result)]
    except StudyError as error:
        return warnings([f"There are no intervals: {error}."])


def interval_lead(result: Intervals) -> list[Element]:
    return [
        Paragraph(about_intervals.how_sure(result), "lead"),
        *warnings(result.doubts),
        about_intervals.models(result),
        *about_intervals.switching(result),
    ]


def interval_details(result: Intervals) -> list[Element]:
    return [
        Figure(
            charts.fragility(result),
            "At each time, the risk lies within the band nine times in ten.",
        ),
        Figure(charts.fragility(result, close_up=True), "The same band around τ."),
        Paragraph(about_intervals.one_way(result)),
        Paragraph(about_intervals.worth_asking(result), "lead"),
        Figure(
            charts.tornado(result),
            "Each row or group at the two ends of its range, with all else at its best guess.",
        ),
    ]


def pooling_section(pooling: Pooling) -> list[Element]:
    return [
        Paragraph(about_pooling.agreement(pooling), "lead"),
        *warnings(one for one in pooling.warnings if one not in pooling.study.warnings),
        about_pooling.models(pooling),
        about_pooling.disagreements(pooling),
    ]


def provenance(study: Study) -> list[Element]:
    """What a reader should know of the inputs before relying on the results."""
    texts = about_study.sharing(study), study.source and f"Source of the inputs: {study.source}"
    return [Paragraph(text, "small") for text in texts if text]


def switching(comparison: Comparison) -> list[Element]:
    return [Paragraph(about_comparison.SWITCHING), about_comparison.switching(comparison)]


def listed_parts(study: Study) -> list[str]:
    """The main parts, unless they are too many to set side by side."""
    names = main_parts(study)
    return names if len(names) <= _MOST_PARTS else []


def _parts(comparison: Comparison) -> list[Element]:
    try:
        parts = {
            name: compare(comparison.study, block=name) for name in listed_parts(comparison.study)
        }
        return [parts_table(comparison, parts)]
    except StudyError as error:
        return warnings([f"The main parts cannot be computed alone: {error}."])


def parts_table(whole: Comparison, parts: Mapping[str, Comparison]) -> Table:
    copied = {asset.name for asset in whole.study.assets if asset.count > 1}
    rows = {f"{name}, one copy" if name in copied else name: one for name, one in parts.items()}
    rows[unused_name("The whole system", rows)] = whole
    return about_comparison.side_by_side("The main parts, each on its own", "Part", rows)


def fragility_figures(result: Comparison | Scenarios | Optimum) -> list[Figure]:
    return [
        Figure(
            charts.fragility(result),
            "The risk of having fallen below the critical state. It reaches the permitted level "
            "δ at time τ.",
        ),
        Figure(charts.fragility(result, close_up=True), "The same curves around τ."),
    ]


def over_time(comparison: Comparison, safety_state: int | None = None) -> list[Element]:
    figures = [
        Figure(
            charts.safety(comparison, safety_state),
            "The chance that the system is still in this safety state or a better one.",
        ),
        Figure(
            charts.ageing_intensity(comparison, safety_state),
            "The rate at which a system that is still safe leaves these states.",
        ),
    ]
    if comparison.models[1:]:
        figures += [
            Figure(
                charts.impact_coefficient(comparison, safety_state),
                "Each model's ageing intensity over that of model 0.",
            ),
            Figure(
                charts.resilience(comparison),
                "Model 0's ageing intensity over each model's; 1 means no impact.",
            ),
        ]
    if comparison.study.safety_states > 1:
        caption = "The chance that the system is still in each safety state or a better one."
        figures.insert(0, Figure(charts.safety_states(comparison), caption))
    return [*figures, about_comparison.safety_states(comparison)]


def one_process(comparison: Comparison, process: str, model: int) -> list[Element]:
    return [
        about_comparison.by_state(comparison, process, model, most=1000),
        Figure(
            charts.safety_by_state(comparison, process, model),
            "The safety function if the process stayed in one state for good.",
        ),
    ]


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
        caption = f"The structure while {quoted(process)} is in {listing(states)}."
        figures.append(Figure(diagram(study, states={process: states[0]}), caption))
    if len(others) > _MOST_STRUCTURES:
        figures.append(Paragraph("Further structures are listed under Inputs.", "small"))
    return figures


def widest_processes(study: Study) -> list[str]:
    """The processes in order; if there are many, those that touch the most assets first."""
    resolved = study.resolved
    names = list(resolved.processes.named)
    reach = {name: len(coefficients.assets) for name, coefficients in resolved.coefficients.items()}
    return (
        names
        if len(names) <= _MOST_PROCESSES
        else sorted(names, key=lambda name: -reach.get(name, 0))
    )


def _by_state(comparison: Comparison) -> list[Element]:
    names = widest_processes(comparison.study)
    elements: list[Element] = []
    if len(names) > _MOST_PROCESSES:
        elements.append(
            Paragraph(
                f"Of the {len(names):,} processes, lifetimes are given for the {_MOST_PROCESSES} "
                "that touch the most assets."
            )
        )
    for name in names[:_MOST_PROCESSES]:
        try:
            elements.append(
                about_comparison.by_state(comparison, name, comparison.models[-1], most=30)
            )
        except StudyError as error:
            elements.append(
                Paragraph(f"There are no lifetimes by state of {quoted(name)}: {error}.")
            )
    return elements


def _ranking(comparison: Comparison) -> list[Element]:
    try:
        ranking = rank_as_headline(comparison)
    except StudyError as error:
        return [Paragraph(f"There is no ranking: {error}.")]
    study = comparison.study
    elements: list[Element] = [
        *ranking_lead(ranking),
        *share_figures(ranking),
        shaded_diagram(ranking),
        birnbaum_figure(ranking, comparison.check.headline.risk_time),
    ]
    return [*elements, about_ranking.state_costs(ranking)] if study.processes else elements


def ranking_lead(ranking: Ranking) -> list[Element]:
    """The sentence quotes a mean lifetime, so any doubt about that comes with it."""
    doubts = (one for one in ranking.warnings if one not in ranking.study.warnings)
    return [
        Paragraph(about_ranking.what_to_improve(ranking), "lead"),
        *([Paragraph(about_ranking.BASIS, "small")] if ranking.switching else []),
        *warnings(doubts),
        Paragraph(about_ranking.single_points(ranking)),
    ]


def birnbaum_figure(ranking: Ranking, time: float) -> Figure:
    caption = "The chance that the system's safety then hangs on this asset."
    return Figure(charts.birnbaum(ranking, time), caption)


def share_figures(ranking: Ranking) -> list[Figure]:
    figures = [
        Figure(
            charts.shares(ranking),
            "Each asset's share, all its copies together. The shares sum to 100%.",
        )
    ]
    if len(ranking.blocks()) > 1:
        figures.append(
            Figure(
                charts.shares(ranking, blocks=True), "A block's share is the sum over its assets."
            )
        )
    return figures


def shaded_diagram(ranking: Ranking) -> Figure:
    return Figure(
        diagram(ranking),
        "The darker a part, the larger its share of the mean lifetime's sensitivity.",
    )


def _optimum(comparison: Comparison, optimum: Optimum | None) -> list[Element]:
    """The optimum that was handed in, or else one for each process that has bounds."""
    if optimum:
        return optimum_section(optimum)
    elements: list[Element] = []
    bounded = list(dict.fromkeys(bound.process for bound in comparison.study.bounds))
    for process in bounded[:_MOST_PROCESSES]:
        try:
            elements += optimum_section(optimize(comparison, process))
        except StudyError as error:
            elements += warnings([f"There is no optimum for {quoted(process)}. {error}."])
    if rest := bounded[_MOST_PROCESSES:]:
        elements.append(
            Paragraph(f"The bounds of {listing(rest)} are not optimised here.", "small")
        )
    return elements


def optimum_section(
    optimum: Optimum, horizon: float = 365, horizon_unit: str = "days", most: int = 60
) -> list[Element]:
    return [
        Paragraph(about_optimum.gain(optimum), "lead"),
        *warnings(optimum.warnings),
        about_optimum.shares(optimum, horizon, horizon_unit, most),
        *fragility_figures(optimum),
        Figure(charts.optimal_shares(optimum), "Today's shares of time beside the optimal ones."),
        about_optimum.all_indicators(optimum),
        *about_optimum.sojourn_times(optimum),
    ]


def scenario_section(scenarios: Scenarios) -> list[Element]:
    return [
        Paragraph(about_scenarios.outcome(scenarios), "lead"),
        *warnings(scenarios.warnings),
        about_comparison.side_by_side(
            "The scenarios side by side", "Scenario", scenarios.comparisons
        ),
        *fragility_figures(scenarios),
        about_scenarios.models(scenarios),
        about_scenarios.differences(scenarios),
        about_scenarios.changed_inputs(scenarios),
    ]
