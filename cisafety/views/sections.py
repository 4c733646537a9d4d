"""Runs of sentences, tables and figures that both a page and the report show."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import cast

import altair as alt

from cisafety import charts
from cisafety.changes.pooling.notes import criteria_of_pooling, source_alone, what_is_left_out
from cisafety.changes.subsystems import main_parts
from cisafety.charts.canvas import chart_numbers
from cisafety.charts.diagrams import diagram
from cisafety.charts.gallery import MOST_BARS, share_bars
from cisafety.doubts import Kind
from cisafety.notation.names import unused_name
from cisafety.plan import without_repair_times
from cisafety.problems import StudyError
from cisafety.results.comparison import Comparison
from cisafety.results.intervals import Intervals, doubts_of_pooling, intervals
from cisafety.results.optimum import Optimum
from cisafety.results.overhauls import Overhaul
from cisafety.results.pooling import Pooling
from cisafety.results.purchases import Purchases
from cisafety.results.ranking import Ranking
from cisafety.results.scenarios import Scenarios
from cisafety.study import Study
from cisafety.views import (
    about_comparison,
    about_headline,
    about_intervals,
    about_optimum,
    about_overhaul,
    about_pooling,
    about_purchases,
    about_ranking,
    about_repairs,
    about_scenarios,
    about_study,
)
from cisafety.views.elements import Element, Figure, Paragraph, Table, caveats, remarks, warnings

MOST_PURCHASES = 12
MOST_PROCESSES = 4
_MOST_PARTS = 12


def opening(comparison: Comparison, *, wait: bool = True) -> list[Element]:
    """With the intervals of a study that has ranges, unless there is no time to `wait`."""
    study = comparison.study
    left_out = doubts_of_pooling(comparison) if wait and study.has_ranges else []
    headline = about_headline.headline(
        comparison, headline_intervals(comparison) if wait else ("", "")
    )
    return [
        *unsafe_today(comparison),
        headline,
        *([Paragraph(broken)] if (broken := about_headline.broken_today(comparison)) else []),
        *remarks(about_repairs.in_one_line(comparison)),
        *caveats(left_out),
    ]


def headline_intervals(comparison: Comparison) -> tuple[str, str]:
    """A sentence for each of the two figures. They are empty with no intervals to trust."""
    if comparison.study.has_ranges and not criteria_of_pooling(comparison.study):
        with suppress(StudyError):  # the section on the intervals says why
            return about_intervals.beside_the_headline(intervals(comparison))
    return "", ""


def unsafe_today(comparison: Comparison) -> list[Element]:
    sentence = comparison.answer.unsafe_today
    return [Paragraph(sentence, "danger")] if sentence else []


def table_1(comparison: Comparison) -> list[Element]:
    return [about_comparison.models(comparison), *warnings(comparison.warnings)]


def availability(comparison: Comparison) -> list[Element]:
    lead = about_repairs.in_one_line(comparison, above_doubts=True)
    elements: list[Element] = [Paragraph(lead, "lead")]
    if not without_repair_times(comparison.study):
        doubts = comparison.long_run().attrs["warnings"]
        elements += warnings(doubt for doubt in doubts if doubt not in comparison.warnings)
        elements.append(about_repairs.long_run(comparison))
    return [*elements, Paragraph(about_repairs.ASSUMED, "small")]


def interval_lead(result: Intervals) -> list[Element]:
    """The headline, and then its doubts. What pooling leaves out is nothing to mend."""
    left_out = [doubt for doubt in result.doubts if doubt.kind is Kind.DISAGREEMENT_LEFT_OUT]
    others = [doubt for doubt in result.doubts if doubt not in left_out]
    return [about_intervals.headline(result), *warnings(others), *caveats(left_out)]


def interval_bands(result: Intervals) -> list[Element]:
    caption = "At each time, the risk lies within the band nine times in ten."
    return [
        Figure(charts.fragility(result), caption),
        Figure(charts.fragility(result, close_up=True), "The same band around τ."),
    ]


def widest_swings(result: Intervals) -> list[Element]:
    caption = "Each row or group at the two ends of its range, with all else at its best guess."
    return [
        Paragraph(about_intervals.worth_asking(result), "lead"),
        *unless_one_bar(Figure(charts.tornado(result), caption)),
        Paragraph(about_intervals.one_way(result)),
    ]


def asking_again(pooling: Pooling) -> list[Element]:
    lead = Paragraph(about_pooling.worth_asking(pooling), "lead")
    return [lead, about_pooling.to_ask_again(pooling)] if pooling.disputes else [lead]


def pooling_section(pooling: Pooling) -> list[Element]:
    said_above = *what_is_left_out(pooling.study), *pooling.study.warnings
    return [
        Paragraph(about_pooling.agreement(pooling), "lead"),
        *warnings(warning for warning in pooling.warnings if warning not in said_above),
        about_pooling.who_answered(pooling.answers),
        *map(Paragraph, about_pooling.remarks(pooling.answers)),
        about_pooling.figures(pooling),
    ]


def provenance(study: Study) -> list[Element]:
    """What a reader should know of the inputs before relying on the results."""
    return remarks(about_study.sharing(study), source_of(study))


def source_of(study: Study) -> str:
    source = source_alone(study) if study.has_ranges else study.source  # the opening has the rest
    return source and f"Source of the inputs: {source}"


def switching(comparison: Comparison) -> list[Element]:
    texts = about_comparison.changing_states(comparison)
    return [*map(Paragraph, texts), about_comparison.switching(comparison)]


def listed_parts(study: Study) -> list[str]:
    """The main parts, unless they are too many to set side by side."""
    names = main_parts(study)
    return names if len(names) <= _MOST_PARTS else []


def parts_table(whole: Comparison, parts: Mapping[str, Comparison]) -> Table:
    copied = {asset.name for asset in whole.study.assets if asset.count > 1}
    rows = {f"{name}, one copy" if name in copied else name: one for name, one in parts.items()}
    rows[unused_name("The whole system", rows)] = whole
    return about_comparison.side_by_side("The main parts, each on its own", "Part", rows)


def fragility_figure(result: Comparison | Scenarios | Optimum) -> Figure:
    caption = "The chance that it is no longer safe. It reaches the permitted level δ at time τ."
    return Figure(charts.fragility(result), caption)


def fragility_figures(result: Comparison | Scenarios | Optimum) -> list[Figure]:
    close_up = Figure(charts.fragility(result, close_up=True), "The risk around τ, drawn larger.")
    return [fragility_figure(result), close_up]


def over_time(comparison: Comparison, safety_state: int | None = None) -> list[Element]:
    figures = []
    if comparison.study.safety_states > 1:
        caption = "The chance that the system is still in each safety state or a better one."
        figures.append(Figure(charts.safety_states(comparison), caption))
    caption = "The chance that the system is still in this safety state or a better one."
    figures.append(Figure(charts.safety(comparison, safety_state), caption))
    caption = "The rate at which a system that is still safe leaves these states."
    figures.append(Figure(charts.ageing_intensity(comparison, safety_state), caption))
    if comparison.models[1:]:
        caption = "Each model's ageing intensity over that by ageing alone."
        caption += " At the very start it may be off the scale."
        figures.append(Figure(charts.impact_coefficient(comparison, safety_state), caption))
        caption = "Model 0's ageing intensity over each model's; 1 means no impact."
        figures.append(Figure(charts.resilience(comparison, safety_state), caption))
    caveat = (
        "The next charts are Table 1's models. The curve to plan for is on the fragility chart."
    )
    lead = [Paragraph(caveat, "small")] if comparison.answer.differs else []
    return [*lead, *figures, about_comparison.safety_states(comparison)]


def one_process(comparison: Comparison, process: str, model: int) -> list[Element]:
    table = about_comparison.by_state(comparison, process, model, most=1000)
    caption = "The safety function if the process stayed in one state for good."
    return [table, Figure(charts.safety_by_state(comparison, process, model), caption)]


def widest_processes(study: Study) -> list[str]:
    """The processes in order; if there are many, those that touch the most assets first."""
    resolved = study.resolved
    names = list(resolved.processes.named)
    reach = {name: len(coefficients.assets) for name, coefficients in resolved.coefficients.items()}
    if len(names) > MOST_PROCESSES:
        names.sort(key=lambda name: -reach.get(name, 0))
    return names


def purchase_section(purchases: Purchases, most: int = MOST_PURCHASES) -> list[Element]:
    return [
        Paragraph(about_purchases.best(purchases), "lead"),
        *warnings(purchases.doubts),
        about_purchases.table(purchases, most),
    ]


def overhaul_section(result: Overhaul) -> list[Element]:
    """Where no interval is enough, the chart would show nothing."""
    further = about_overhaul.own_interval(result), about_overhaul.cheapest(result)
    lead = f"{about_overhaul.longest(result)} {about_overhaul.instead(result)}".strip()
    texts = [Paragraph(lead, "lead"), *(Paragraph(text) for text in further if text)]
    elements, meaning = [*texts, *warnings(result.doubts)], about_overhaul.meaning(result.study)
    if math.isnan(result.longest_interval):
        return elements + remarks(meaning if any(further) else "")
    return [*elements, Figure(charts.overhaul(result), meaning)]


def ranking_lead(ranking: Ranking) -> list[Element]:
    return [
        Paragraph(about_ranking.what_to_improve(ranking)),
        *remarks(about_ranking.basis(ranking)),
        *warnings(ranking.doubts),
    ]


def birnbaum_figures(ranking: Ranking, time: float) -> list[Figure]:
    caption = "The chance that the system's safety then hangs on this asset."
    caption = f"{caption} {about_ranking.birnbaum_caveat(ranking)}".strip()
    return unless_one_bar(Figure(charts.birnbaum(ranking, time), caption))


def unless_one_bar(figure: Figure) -> list[Figure]:
    """A chart of bars, unless it has nothing to compare."""
    return [figure] if len(chart_numbers(cast("alt.LayerChart", figure.picture))) > 1 else []


def share_figures(ranking: Ranking, most: int = MOST_BARS) -> list[Figure]:
    captions = {
        False: "Each asset's share, all its copies together. The shares sum to 100%.",
        True: "A block's share is the sum over its assets.",
    }
    figures = []
    for of_blocks, caption in captions.items():
        figures += unless_one_bar(Figure(share_bars(ranking, of_blocks, most), caption))
    return figures


def shaded_diagram(ranking: Ranking) -> Figure:
    caption = "The darker a part, the larger its share in the ageing that counts."
    return Figure(diagram(ranking), caption)


def optimum_lead(
    optimum: Optimum, horizon: float = 365, horizon_unit: str = "days", most: int = 60
) -> list[Element]:
    return [
        Paragraph(about_optimum.gain(optimum), "lead"),
        *([Paragraph(optimum.assumption)] if optimum.assumption else []),
        *warnings(optimum.doubts),
        about_optimum.shares(optimum, horizon, horizon_unit, most),
    ]


def optimal_shares(optimum: Optimum) -> Figure:
    return Figure(charts.optimal_shares(optimum), "Today's shares of time beside the optimal ones.")


def optimum_details(optimum: Optimum) -> list[Element]:
    return [
        *fragility_figures(optimum),
        optimal_shares(optimum),
        about_optimum.all_indicators(optimum),
        *about_optimum.sojourn_times(optimum),
    ]


def scenario_lead(scenarios: Scenarios) -> list[Element]:
    return [
        Paragraph(about_scenarios.verdict(scenarios), "lead"),
        *warnings(scenarios.warnings),
        about_scenarios.before_and_after(scenarios.comparisons),
        *remarks(about_scenarios.judged_alike(scenarios)),
    ]


def scenario_inputs(scenarios: Scenarios) -> list[Element]:
    return [about_scenarios.changed_inputs(scenarios), about_scenarios.models(scenarios)]


def scenario_differences(scenarios: Scenarios) -> list[Element]:
    comparisons = scenarios.comparisons
    return [
        about_comparison.side_by_side("The scenarios side by side", "Scenario", comparisons),
        about_scenarios.differences(scenarios),
    ]
