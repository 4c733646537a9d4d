"""The working behind Table 1: each formula, the numbers put in, the result and its source.

The sources are the equation numbers of the references in `about_method.py`.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import compress

import numpy as np

from cisafety.engine.drivers import Driver
from cisafety.engine.formula import Terms, formula
from cisafety.engine.model import MODEL_NAMES, Model
from cisafety.notation.arrays import Floats
from cisafety.notation.names import first_few, in_words, listing, quoted
from cisafety.notation.units import per
from cisafety.problems import StudyError
from cisafety.results.comparison import Comparison
from cisafety.study import Study
from cisafety.study.parts import CONSECUTIVE, NETWORK, PARALLEL, SERIES, THRESHOLD
from cisafety.views.elements import Column, Element, Equation, Paragraph, Table, noting_a_cut
from cisafety.views.mathematics import Fraction, Indexed, Math, number
from cisafety.views.working_steps import (
    DIGITS,
    MOST_TERMS,
    TERMS,
    Steps,
    limit_resilience,
    mean_resilience,
)

_MOST_PROCESSES, _MOST_ROWS, _MOST_SAFETY_STATES, _MOST_OUTCOMES = 4, 30, 4, 20
_ASSET_COLUMNS = Column("Asset"), Column("Copies in service", "input")
_MIXTURES = {
    0: "as in [2] (5)",
    1: "[1] (23), as in [2] (20), (21)",
    2: "[1] (41)",
    3: "[1] (55)",
}
_RULES = {
    SERIES: "a series block's S is the product of its members'",
    PARALLEL: "a parallel block's 1 − S is the product of its members' 1 − S",
    THRESHOLD: "a k-out-of-n block's S is the chance that at least k members are safe",
    CONSECUTIVE: "a consecutive block's S is the chance that no k neighbours have all failed",
    NETWORK: "a network's S is the chance that enough of its targets are reached",
}


def working(comparison: Comparison) -> list[Element]:
    study = comparison.study
    lead = (
        f"These steps lead from the inputs to Table 1. Times are in {study.time_unit}, and rates "
        f"are {per(study.time_unit)}. A digit above S, λ, μ, σ or τ is the model's number, not a "
        "power. Each step goes on from unrounded numbers. Equation numbers are those of Torbicki "
        "(2019), [1], and Kołowrocki (2020), [2]."
    )
    elements: list[Element] = [Paragraph(lead, is_a_caveat=True)]
    elements += _limit_probabilities(comparison)
    elements += _intensities(comparison)
    elements += _safety_function(study)
    for model in comparison.models:
        elements += _one_model(comparison, model)
    return elements + _to_plan_for(comparison) if comparison.answer.differs else elements


def all_terms(comparison: Comparison) -> dict[tuple[int, int], Terms]:
    """By model and safety state, every formula that there is."""
    found = {}
    for model in comparison.models:
        for u in range(1, comparison.study.safety_states + 1):
            with suppress(StudyError):  # the working says why
                found[model, u] = comparison.terms(model, u)
    return found


def _shown_drivers(comparison: Comparison) -> list[Driver]:
    drivers = comparison.fullest.drivers
    if len(drivers) > _MOST_PROCESSES:
        drivers = sorted(drivers, key=lambda driver: -len(driver.assets))
    return drivers[:_MOST_PROCESSES]


def _shown_states(study: Study) -> list[int]:
    """Of very many safety states, the first few and the critical one."""
    return sorted({*range(1, study.safety_states + 1)[:_MOST_SAFETY_STATES], study.critical_state})


def _limit_probabilities(comparison: Comparison) -> list[Element]:
    processes, drivers = comparison.study.resolved.processes, _shown_drivers(comparison)
    if not drivers:
        return []
    elements: list[Element] = [Paragraph("The share of time in each state", "heading")]
    if (count := len(comparison.fullest.drivers)) > len(drivers):
        text = (
            f"Of the {count:,} processes, the {len(drivers)} that touch the most assets are shown."
        )
        elements.append(Paragraph(text))
    timed = [driver.name for driver in drivers if driver.name in processes.chains]
    for name in (driver.name for driver in drivers if driver.name not in timed):
        pairs = zip(processes.named[name].state_names, processes.probabilities[name], strict=True)
        shares = [f"{share:.{DIGITS}g} in {quoted(state)}" for state, share in pairs]
        text = f"The limit probabilities of {quoted(name)} are given: "
        elements.append(Paragraph(f"{text}{in_words(first_few(shares, _MOST_ROWS))}."))
    if timed:
        visits, stay = Indexed("π", "b"), Indexed("M", "b")
        of_all: Math = [Indexed("∑", "l"), Indexed("π", "l"), Indexed("M", "l")]
        moves = [Indexed("∑", "l"), Indexed("p", "b l"), Indexed("M", "b l")]
        elements += [
            Paragraph("With transitions P, a state b has the share of visits that solves π = πP."),
            Equation(stay, [["= ", *moves]], "[1] (12)"),
            Equation(
                Indexed("p", "b"), [["= ", Fraction([visits, stay], of_all)]], "[1] (13), (14)"
            ),
        ]
    return elements + [_visits_and_stays(comparison.study, name) for name in timed]


def _visits_and_stays(study: Study, process: str) -> Table:
    processes = study.resolved.processes
    chain, names = processes.chains[process], processes.named[process].state_names
    columns = [
        Column("State"),
        Column("Share of visits π", "working"),
        Column(f"Mean stay M, {study.sojourn_time_unit}", "working"),
        Column("π M", "working"),
        Column("Share of time p", "working"),
    ]
    products = chain.stationary * chain.means
    numbers = np.column_stack([chain.stationary, chain.means, products, chain.limit_probabilities])
    rows = [[name, *row] for name, row in zip(names, numbers.tolist(), strict=True)]
    note = noting_a_cut(_MOST_ROWS, len(rows), f"The sum of π M is {products.sum():.{DIGITS}g}.")
    return Table(f"The limit probabilities of {quoted(process)}", columns, rows[:_MOST_ROWS], note)


def _intensities(comparison: Comparison) -> list[Element]:
    study, drivers = comparison.study, _shown_drivers(comparison)
    alone: Math = [Indexed("λ", "i", "0"), "(u)"]
    own = study.resolved.assets.intensities[0, 0]
    text = "An asset i's intensity by ageing alone is 1 over its mean lifetime."
    line: list[Math] = ["= ", Fraction("1", [Indexed("μ", "i", "0"), "(u)"])]
    if own:
        text += f" The numbers put in are those of {quoted(study.assets[0].name)} for u = 1."
        line += [" = ", Fraction("1", number(1 / own, DIGITS)), " = ", number(own, DIGITS)]
    elements: list[Element] = [Paragraph("Each asset's intensity", "heading"), Paragraph(text)]
    elements.append(Equation(alone, [line], "as in [2] (3)"))
    if not drivers:
        return elements + [_intensity_table(study, None, u) for u in _shown_states(study)]

    text = "In a state b, it is multiplied by its impact coefficient, which is 1 if none is given."
    line = ["= ", Indexed("ρ", "i", "(b)"), "(u) ", alone]
    if len(comparison.fullest.drivers) > 1:
        text += " The coefficients of different processes multiply, and so do their shares of time."
    elements += [Paragraph(text), Equation([Indexed("λ", "i", "(b)"), "(u)"], [line], "[1] (18)")]
    for driver in drivers:
        elements += [_intensity_table(study, driver, u) for u in _shown_states(study)]
    return elements


def _intensity_table(study: Study, driver: Driver | None, u: int) -> Table:
    """States that act alike have one column."""
    assets = study.resolved.assets
    rates = assets.intensities[:, u - 1, None]
    title, note = f"The intensities λ({u})", ""
    columns = [*_ASSET_COLUMNS, Column("By ageing alone", "working")]
    shares: list[list[object]] = []
    if driver:
        coefficients = np.ones((len(study.assets), len(driver.weights)))
        coefficients[driver.assets] = driver.coefficients[..., u - 1].T
        rates = np.hstack([rates, rates * coefficients[:, :_MOST_OUTCOMES]])
        states = study.resolved.processes.named[driver.name].state_names
        for outcome in range(rates.shape[1] - 1):
            alike = list(compress(states, driver.outcomes == outcome))
            columns.append(Column(f"in {', '.join(first_few(alike, 6))}", "working"))
        title += f" in the states of {quoted(driver.name)}"
        shares = [["Share of time", "", "", *driver.weights[:_MOST_OUTCOMES].tolist()]]
        if len(driver.weights) > _MOST_OUTCOMES:
            note = f"The first {_MOST_OUTCOMES} of {len(driver.weights):,} columns."

    # In a large study, those that the process touches are the ones to see.
    is_cut = driver and len(study.assets) > _MOST_ROWS
    listed = driver.assets.tolist() if driver and is_cut else range(len(study.assets))
    return _with_rates(Table(title, columns, shares, note), study, rates, listed)


def _mean_intensity_table(limit: Model) -> Table:
    study, states = limit.study, _shown_states(limit.study)
    rates = study.resolved.assets.intensities.copy()
    for driver in limit.drivers:
        (coefficients,) = driver.coefficients
        rates[driver.assets] *= coefficients
    columns = [*_ASSET_COLUMNS, *(Column(f"u = {u}", "working") for u in states)]
    table = Table("The mean intensities", columns, [])
    return _with_rates(table, study, rates[:, np.array(states) - 1], range(len(study.assets)))


def _with_rates(table: Table, study: Study, rates: Floats, listed: Sequence[int]) -> Table:
    """With a row for each of the `listed` assets, and the sum where that is the system's rate."""
    assets = study.resolved.assets
    rows: list[list[object]] = [
        [study.assets[at].name, int(assets.working[at]), *rates[at].tolist()]
        for at in listed[:_MOST_ROWS]
    ]
    is_a_sum = _is_one_series(study) and bool((assets.shapes == 1).all())
    if is_a_sum:
        rows.append(["Sum, in series", "", *(assets.working @ rates).tolist()])
    note = noting_a_cut(_MOST_ROWS, len(listed), table.note)
    return replace(table, rows=[*table.rows, *rows], note=note, is_marked=is_a_sum)


def _is_one_series(study: Study) -> bool:
    """Whether the system's rate is the sum of its assets', in every state."""
    is_whole = not study.resolved.assets.out_of_service.any()
    return is_whole and all(block.type == SERIES and not block.states for block in study.blocks)


def _safety_function(study: Study) -> list[Element]:
    types = {block.type for block in study.blocks} or {SERIES}
    rules = in_words([rule for kind, rule in _RULES.items() if kind in types])
    text = f"In one state the assets are independent. Then {rules}."
    if shared := study.resolved.structure.shared:
        text += (
            f" But what stands in several places ({listing(list(shared), 3)}) is one thing. So "
            "apply these rules once with it safe and once with it failed, and weight the two "
            "results by its S and its 1 − S."
        )
    rate: Math = [Indexed("λ", "i", "(b)"), "(u)"]
    own: Math = [Indexed("S", "i", "(b)"), "(t, u)"]
    elements: list[Element] = [
        Paragraph("The safety function", "heading"),
        Paragraph(text),
        Equation(own, [["= exp(−", rate, " t)"]], "[1] (17)"),
    ]
    if (study.resolved.assets.shapes != 1).any():
        scale: Math = ["Γ(1 + 1/β) ", Indexed("λ", "i", "0"), "(u)"]
        hazard = Indexed("(k (a + t))", above="β"), " − ", Indexed("(k a)", above="β")
        line: Math = ["= exp(−", Indexed("ρ", "i", "(b)"), "(u) [", *hazard, "]),  k = ", scale]
        elements += [
            Paragraph(
                "An asset that wears with the shape β, and has lasted to the age a, has instead"
            ),
            Equation(own, [line], "ours"),
        ]
    mixture: Math = [
        "= ",
        Indexed("∑", "b"),
        Indexed("p", "b"),
        Indexed("S", above="(b)"),
        "(t, u)",
    ]
    if study.processes:
        text = "The system's S is the mean over the states in which the model's processes may be."
        elements += [Paragraph(text), Equation("S(t, u)", [mixture], "[1] (23)")]
    if (study.resolved.assets.shapes == 1).all():
        text = "Multiplied out, with equal rates merged, S has terms j of a weight w and a rate c."
        elements += [Paragraph(text), Equation("S(t, u)", [["= ", TERMS]], "as in [2] (20)")]
    return elements


def _one_model(comparison: Comparison, model: int) -> list[Element]:
    study, solved = comparison.study, comparison.solved[model]
    r, figures = study.critical_state, comparison.table().loc[model]
    elements: list[Element] = [Paragraph(f"Model {model}: {MODEL_NAMES[model]}", "heading")]
    terms, caveats = _formulas(study, partial(comparison.terms, model))
    elements += caveats
    steps = Steps(study, str(model))
    for u, own in terms.items():
        mean, deviation = solved.mean[u - 1], solved.deviation[u - 1]
        if own:
            elements.append(steps.safety(u, own, _MIXTURES[model]))
        elements += [steps.mean(u, own, mean), steps.deviation(u, own, mean, deviation)]
    elements += steps.risk_time(terms[r], figures["time to permitted risk"])
    if not math.isnan(figures["limit resilience"]):
        elements.append(limit_resilience(comparison, model, figures["limit resilience"]))
    if not math.isnan(figures["mean resilience"]):
        free = comparison.solved[0].mean[r - 1]
        elements.append(mean_resilience(r, str(model), solved.mean[r - 1], free))
    return elements


def _formulas(
    study: Study, terms_of: Callable[[int], Terms]
) -> tuple[dict[int, Terms | None], list[Element]]:
    """The terms for each safety state that is shown, and why any are missing or cut short."""
    found: dict[int, Terms | None] = {}
    texts = []
    for u in _shown_states(study):
        try:
            found[u] = terms_of(u)
        except StudyError as error:
            found[u] = None
            texts.append(f"{error.problems[0].message}. Its integrals are taken numerically.")
    most = max((len(terms.rates) for terms in found.values() if terms), default=0)
    if most > MOST_TERMS:
        texts.append(
            f"S has up to {most:,} terms here. The leading ones are shown, and the full report in "
            "Excel has those of Table 1's models in full."
        )
    return found, [Paragraph(text) for text in dict.fromkeys(texts)]


def _to_plan_for(comparison: Comparison) -> list[Element]:
    """They can be worked out where they are those of the switching limit, or of Table 1."""
    study, answer, model = comparison.study, comparison.answer, comparison.models[-1]
    r, limit = study.critical_state, comparison.limits.get(model)
    elements: list[Element] = [Paragraph("The figures to plan for", "heading")]
    if study.has_repairs or not limit or not np.allclose(limit.mean, answer.plan.means, rtol=1e-9):
        text = "They are found numerically, and do not follow from these steps."
        return [*elements, Paragraph(text)]
    text = (
        "Here the mean lifetimes are those of the switching limit, marked with ∞. In it each asset "
        "ages at its mean intensity, and the system must be safe in every structure of its states."
    )
    averaged: Math = ["= ", Indexed("∑", "b"), Indexed("p", "b"), Indexed("λ", "i", "(b)"), "(u)"]
    elements += [Paragraph(text), Equation([Indexed("λ", "i", "∞"), "(u)"], [averaged], "ours")]
    (terms, caveats), steps = _formulas(study, partial(formula, limit)), Steps(study, "∞")
    elements += [_mean_intensity_table(limit), *caveats]
    for u, own in terms.items():
        if own:
            elements.append(steps.safety(u, own, "ours"))
        elements.append(steps.mean(u, own, limit.mean[u - 1]))
    if 0 < (free := comparison.mean_by_ageing_alone) < math.inf:
        elements.append(mean_resilience(r, "∞", limit.mean[r - 1], free))
    time = answer.plan.figures.risk_time
    if math.isclose(time, limit.risk_time(r, study.risk_level)):
        return elements + steps.risk_time(terms[r], time)
    is_tables = math.isclose(time, answer.in_table.risk_time)
    text = (
        f"τ is that of model {model}, which is shorter." if is_tables else "τ is found numerically."
    )
    return [*elements, Paragraph(text)]
