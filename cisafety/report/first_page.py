"""Page 1 of a report: all that the one who decides needs, for a study or for a comparison."""

from dataclasses import replace

from cisafety.notation.names import listing, quoted
from cisafety.report.subject import Subject
from cisafety.results.purchases import purchases
from cisafety.results.scenarios import Scenarios
from cisafety.results.unsafe_today import out_of_service
from cisafety.views import (
    about_comparison,
    about_differences,
    about_headline,
    about_purchases,
    about_scenarios,
    sections,
)
from cisafety.views.elements import UNNUMBERED, Element, Paragraph, remarks, warnings

MOST_DIFFERENCES = 6


def first_page(subject: Subject, *, has_inputs: bool) -> list[Element]:
    """Whatever may be long comes after the chart."""
    to_inputs = remarks(subject.doubts.pointing_to_inputs(has_inputs=has_inputs))
    if subject.scenarios:
        return [*_of_a_comparison(subject, subject.scenarios), *to_inputs]
    comparison, study = subject.comparison, subject.comparison.study
    elements = [*sections.opening(comparison), *warnings(subject.doubts.decisive)]
    today = "" if out_of_service(study) else "Nothing is listed as out of service today."
    elements += remarks(f"{_loss(subject)} {today}".strip())
    if subject.has_purchases:
        elements.append(Paragraph(about_purchases.best(purchases(comparison)), "lead"))
    table_1, chart = about_comparison.models(comparison), sections.fragility_figure(comparison)
    return [*elements, table_1, chart, *to_inputs, *sections.provenance(study)]


def _of_a_comparison(subject: Subject, scenarios: Scenarios) -> list[Element]:
    figures, loss = about_scenarios.before_and_after(scenarios.comparisons), _loss(subject)
    return [
        Paragraph(about_scenarios.verdict(scenarios), "lead"),
        *unsafe_today(scenarios),
        *warnings(subject.doubts.decisive),
        about_differences.what_differs(scenarios, MOST_DIFFERENCES),
        replace(figures, number=UNNUMBERED),
        *remarks(f"{loss} {about_scenarios.judged_alike(scenarios)}".strip()),
        sections.fragility_figure(scenarios),
    ]


def _loss(subject: Subject) -> str:
    study = subject.comparison.study
    return about_headline.what_a_loss_is(study) if study.safety_states > 1 else ""


def unsafe_today(scenarios: Scenarios) -> list[Element]:
    """It names the variants that are, with the reason for the first of them."""
    unsafe = {name: own.answer.unsafe_today for name, own in scenarios.comparisons.items()}
    names = [name for name, sentence in unsafe.items() if sentence]
    if not names:
        return []
    text = f"In {quoted(names[0])}: {unsafe[names[0]]}"
    if names[1:]:
        text += f" Also unsafe today, at least in some states: {listing(names[1:], 3)}."
    return [Paragraph(text, "danger")]
