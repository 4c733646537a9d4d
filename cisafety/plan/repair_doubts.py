"""What to know before relying on figures that count repairs."""

import math
from collections.abc import Callable, Collection, Iterable

import numpy as np

from cisafety.engine.ageing import free_rate, hazard
from cisafety.engine.pace.timing import relative_coefficients
from cisafety.engine.repairs.phases import STEADIEST
from cisafety.engine.repairs.solver import GroupSolver, Method
from cisafety.notation.arrays import Floats
from cisafety.notation.format_numbers import significant
from cisafety.notation.names import listing
from cisafety.plan.account import Account
from cisafety.plan.figures import Figures
from cisafety.plan.groups import Groups, SortedGroups, names_of
from cisafety.plan.missing_paces import unused_starts

_COMMON = 0.02  # of a redundant row's failures
_MUCH = 0.2  # of a group's hazard
_NOTICEABLE, _TOO_ROUGH = 0.02, 0.1  # of a figure
_HARSH, _OFTEN = 10, 0.1  # times the mean coefficient, and the losses for each such spell
_FAR = 10
_SECONDS = 1.0

Hazard = Callable[[Floats], Floats]


def account_with_repairs(
    rest: Account, groups: SortedGroups, error: float, is_sampled: bool
) -> Account:
    """`rest` is the account of the parts whose first loss repairs cannot put off."""
    if not groups.solvers:
        return rest
    brief = "counts repairs"
    sentences = ["Each part whose repairs can put off the first loss is a Markov chain."]
    paced = {name: None for solver in groups.solvers for name in solver.own_rates.paced}
    unpaced = {one.name: None for solver in groups.solvers for one in solver.own_rates.unpaced}
    if groups.timed:
        brief += " and the states' real pace"
    if paced:
        sentences.append(f"The states of {listing(list(paced))} change within the chains.")
    if unpaced:
        sentences.append(
            f"Each state of {listing(list(unpaced))} is taken to outlast a repair, or to change "
            "fast where that is worse."
        )
    if simulated := [one.group for one in groups.solvers if one.method is not Method.CHAIN]:
        sentences.append(f"The chain of {names_of(simulated)} is too large, and was simulated.")
    if is_sampled and not math.isnan(error):
        brief += f" (sampled, ±{significant(100 * error, 2)}%)"
        sentences.append(f"In all, the error is up to {significant(100 * error, 2)}%.")
    if groups.shared_processes:
        sentences.append("One storm counts against each part alone, which errs on the safe side.")
    is_cautious = rest.is_cautious or bool(groups.shared_processes)
    if is_cautious:
        brief += ", and errs on the safe side"
    if rest.full:
        sentences.append(f"As for the other parts: {rest.full}")
    return Account(brief, " ".join(sentences), is_cautious)


def rough_groups(groups: SortedGroups, error: float, mean: float) -> str:
    """A sentence if some could not be solved well. `error` is what they leave in the figures."""
    if groups.too_large:
        return (
            f"The repairs of {names_of(groups.too_large)} are not counted, so τ and the mean "
            "lifetime may be far too short: that part has too many copies in a row, or too many "
            "combinations of states. Merge states that act alike, or processes that are one."
        )
    bounded = [solver.group for solver in groups.solvers if solver.method is Method.BOUND]
    if bounded and error > _NOTICEABLE:
        return (
            f"τ and the mean lifetime are bounds on the safe side, and may be far too short: "
            f"{names_of(bounded)} has too many states to solve, and too few losses to simulate."
        )
    if error > _TOO_ROUGH:
        return (
            "τ and the mean lifetime may be too long or too short, since simulating the repairs "
            f"leaves an error of up to {error:.0%}."
        )
    if names := felling_several(groups, groups.shared_processes, mean):
        return (
            f"τ and the mean lifetime err on the safe side, and may be far too short: one spell of "
            f"{names} may fail several parts at once, and is counted against each, since together "
            "they have too many states."
        )
    return ""


def felling_several(groups: Groups, shared: Collection[str], mean: float) -> str:
    """Names those of the `shared` processes with a harsh state that often brings a loss.

    `mean` is the mean time to a loss.
    """
    names = []
    for process in groups.timed:
        driver = process.driver
        if driver.name in shared:
            relative = relative_coefficients(driver.weights, driver.coefficients)
            is_harsh = relative.max(axis=(1, 2), initial=0) > _HARSH
            is_harsh |= driver.changes_structure
            if process.return_times[is_harsh].max(initial=0) > _OFTEN * mean:
                names.append(driver.name)
    return listing(names, 3) if names else ""


def repair_doubts(groups: SortedGroups, figures: Figures, hazards: Hazard) -> list[str]:
    """`hazards` gives the plant's H(t)."""
    paced = {name for solver in groups.solvers for name in solver.own_rates.paced}
    doubts = unused_starts(groups.study, sorted(paced)) + pace_doubts(groups, groups.solvers)
    started = [one for one in groups.timed if one.name in paced and one.initial is not None]
    if steady := [one.name for one in started if one.chain.shapes.max() > STEADIEST]:
        doubts.append(
            f"With repairs, the stays of {listing(steady, 3)} are taken to have a shape of at most "
            f"{STEADIEST}. From their known start, τ may then be off by a part of a stay."
        )
    if 0 < (risk_time := figures.risk_time) < math.inf:
        doubts.append(_ever_better(groups, figures))
        doubts += _missing_durations(groups, risk_time), _common_causes(groups, risk_time, hazards)
    return doubts


def pace_doubts(groups: Groups, solvers: Iterable[GroupSolver]) -> list[str]:
    """Names the processes that were not taken as the study gives them, for want of room."""
    timed = {process.name for process in groups.timed}
    unpaced, averaged = dict[str, None](), dict[str, None]()
    for solver in solvers:
        rates = solver.own_rates
        unpaced |= {driver.name: None for driver in rates.unpaced if driver.name in timed}
        averaged |= dict.fromkeys(rates.at_their_means)
    doubts = []
    if unpaced:
        doubts.append(
            f"With repairs, the transitions of {listing(list(unpaced), 3)} make too many states, "
            "so each of their states is taken to outlast a repair, and any initial probabilities "
            "are left out. That is usually on the safe side. Fewer states or shapes would tell."
        )
    if averaged:
        doubts.append(
            f"With repairs, {listing(list(averaged), 3)} are taken at their mean coefficients, "
            "since the processes are so many. Each ages a single copy, so that changes little "
            "unless it starts in a harsh state."
        )
    return doubts


def _missing_durations(groups: SortedGroups, risk_time: float) -> str:
    timed, times = {process.name for process in groups.timed}, np.array([risk_time])
    level = np.array([groups.study.critical_state - 1])
    names, changes = dict[str, None](), False
    for solver in groups.solvers:
        untimed = [driver for driver in solver.own_rates.unpaced if driver.name not in timed]
        names |= {driver.name: None for driver in untimed if driver.changes_structure}
        changes |= any(driver.changes_structure for driver in untimed)
        if all(driver.name in names for driver in untimed):
            continue
        cases = solver.cases.columns(level)
        means = [one if one.name in timed else one.averaged() for one in cases.drivers]
        held, _ = solver.variants(cases, times, _SECONDS)
        fast, _ = solver.variants(cases._replace(drivers=means), times, _SECONDS)
        if abs(held - fast).item() > _MUCH * fast.item():
            names |= {driver.name: None for driver in untimed}
    if not names:
        return ""
    structures = ", and all the structures that they bring to be needed at once" if changes else ""
    return (
        f"The states of {listing(list(names), 3)} have no durations. Each is taken to outlast a "
        f"repair{structures}. So τ and the mean lifetime may be much too short, and the hours lost "
        "far too many. Their moves and mean sojourn times, under Transitions, would tell."
    )


def _ever_better(groups: SortedGroups, figures: Figures) -> str:
    """A repair leaves the age as it was, so below a shape of 1 losses get ever rarer."""
    study, names = groups.study, []
    for solver in groups.solvers:
        early = solver.copies.assets[solver.gaining & (solver.copies.shapes < 1)]
        names += [study.assets[number].name for number in np.unique(solver.group.assets[early])]
    at_a_steady_rate = figures.risk_time / -math.log1p(-study.risk_level)
    if not names or figures.mean < _FAR * at_a_steady_rate:
        return ""
    return (
        f"The mean lifetime may be far too long, so rely on τ. With a shape below 1, "
        f"{listing(names, 3)} would fail ever more rarely, however old. For the long view, give a "
        "shape of 1."
    )


def _common_causes(groups: SortedGroups, risk_time: float, hazards: Hazard) -> str:
    """With quick repairs, independent copies look all but perfect, and real ones are not."""
    study, half = groups.study, risk_time / 2
    added = _failures_of_redundant_rows(groups, half)
    common = _COMMON * sum(added.values())
    if hazards(np.array([half])).item() + common <= -math.log1p(-study.risk_level):
        return ""
    names = sorted(added, key=added.__getitem__, reverse=True)
    return (
        f"Common causes may decide the answer. It takes the failures of {listing(names, 3)} to be "
        f"independent. If just {_COMMON:.0%} of them also took the copies that stand in for them, "
        "τ would be less than half as long, and perhaps far less. A common cause, such as a shared "
        "supply or a fire, counts only if it is listed as an asset in series."
    )


def _failures_of_redundant_rows(groups: SortedGroups, time: float) -> dict[str, float]:
    """How many each has by this time, at its mean coefficients."""
    assets, level = groups.study.resolved.assets, groups.study.critical_state - 1
    coefficients = assets.counts.copy()
    for driver in groups.drivers:
        coefficients[driver.assets] *= driver.weights @ driver.coefficients[..., level]
    rates = free_rate(assets.intensities[:, level], assets.shapes)
    failures = {}
    for solver in groups.solvers:
        for number in solver.group.assets[solver.copies.assets[solver.gaining]].tolist():
            each_copy = hazard(rates[number], time, assets.shapes[number], assets.ages[number])
            failures[groups.study.assets[number].name] = float(coefficients[number] * each_copy)
    return failures
