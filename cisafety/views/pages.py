"""What a study and each result show in a notebook: a sentence, a table and one picture."""

from functools import singledispatch

from cisafety import charts
from cisafety.charts.diagrams import diagram
from cisafety.charts.gallery import purchase_gains, time_shares
from cisafety.records.identification import Identification
from cisafety.results.comparison import Comparison
from cisafety.results.intervals import Intervals
from cisafety.results.optimum import Optimum
from cisafety.results.overhauls import Overhaul
from cisafety.results.pooling import Pooling
from cisafety.results.process_details import JointView, ProcessView
from cisafety.results.purchases import Purchases
from cisafety.results.ranking import Ranking
from cisafety.results.scenarios import Scenarios
from cisafety.study import Study
from cisafety.views import (
    about_intervals,
    about_processes,
    about_ranking,
    about_records,
    about_study,
    sections,
)
from cisafety.views.elements import Element, Figure, Paragraph, remarks, warnings

_MOST_ROWS = 12
_A_YEAR = 365, "days"


def page(shown: object) -> list[Element]:
    """It ends in any warnings that it has not yet given."""
    elements = _content(shown)
    said = {element.text for element in elements if isinstance(element, Paragraph)}
    return elements + warnings(text for text in getattr(shown, "warnings", ()) if text not in said)


@singledispatch
def _content(shown: object) -> list[Element]:
    raise TypeError(f"a {type(shown).__name__} has no page")


@_content.register
def _study(study: Study) -> list[Element]:
    title = [Paragraph(study.title, "lead")] if study.title else []
    assets = [table for table in about_study.inputs(study, _MOST_ROWS) if table.title == "Assets"]
    structure = Figure(diagram(study), "The structure of the system.")
    return [*title, Paragraph(study.extent), *assets, structure, *sections.provenance(study)]


@_content.register
def _comparison(comparison: Comparison) -> list[Element]:
    chart = sections.fragility_figure(comparison)
    return [*sections.opening(comparison), *sections.table_1(comparison), chart]


@_content.register
def _intervals(result: Intervals) -> list[Element]:
    lead = [*sections.unsafe_today(result.comparison), *sections.interval_lead(result)]
    return [*lead, about_intervals.models(result), sections.interval_bands(result)[0]]


@_content.register
def _ranking(ranking: Ranking) -> list[Element]:
    shares = about_ranking.shares(ranking, most=_MOST_ROWS)
    return [*sections.ranking_lead(ranking), shares, sections.shaded_diagram(ranking)]


@_content.register
def _purchases(purchases: Purchases) -> list[Element]:
    chart = Figure(purchase_gains(purchases), "How much each purchase adds to τ.")
    return [*sections.purchase_section(purchases), *sections.unless_one_bar(chart)]


@_content.register
def _overhaul(result: Overhaul) -> list[Element]:
    return sections.overhaul_section(result)


@_content.register
def _optimum(optimum: Optimum) -> list[Element]:
    return [*sections.optimum_lead(optimum, most=_MOST_ROWS), sections.optimal_shares(optimum)]


@_content.register
def _scenarios(scenarios: Scenarios) -> list[Element]:
    tables = sections.scenario_inputs(scenarios)
    return [*sections.scenario_lead(scenarios), *tables, sections.fragility_figure(scenarios)]


@_content.register
def _pooling(pooling: Pooling) -> list[Element]:
    chart = sections.fragility_figure(Scenarios(pooling.comparisons))
    return [*sections.pooling_section(pooling), *sections.asking_again(pooling), chart]


@_content.register
def _process(view: ProcessView | JointView) -> list[Element]:
    table = about_processes.shares(view, *_A_YEAR)
    chart = Figure(
        time_shares(view.table()["limit probability"]), "Each state's share of the time."
    )
    if view.has_transitions:
        chart = Figure(charts.transition_matrix(view), about_processes.MATRIX)
    is_constructed = isinstance(view, JointView) and view.has_transitions
    caveat = remarks(about_processes.CONSTRUCTION if is_constructed else "")
    return [Paragraph(about_processes.commonest(view), "lead"), table, chart, *caveat]


@_content.register
def _identification(found: Identification) -> list[Element]:
    return [
        Paragraph(about_records.rows_used(found), "lead"),
        about_records.reading(found),
        about_records.states(found),
        Figure(time_shares(found.table()["observed share"]), "Each state's share of the record."),
    ]
