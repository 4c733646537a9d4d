"""What each state costs: the gain in μ(r) if its time went to its process's mildest state."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from cisafety import progress
from cisafety.engine.drivers import Driver
from cisafety.engine.model import Model
from cisafety.notation.arrays import Floats
from cisafety.notation.names import first_few, in_words
from cisafety.study import Study

if TYPE_CHECKING:
    from cisafety.plan import RepairedPlan

# In the limit, each state's cost takes a solution of its own.
_FEWEST_SOLVED, _MOST_SOLVED = 30, 500
_WORK = 1e6  # for all of them together; about a second
_SECONDS, _MOST_WITH_REPAIRS = 10, 60
_RESOLVED = 1e-4  # of the mean
_COLUMNS = ["process", "state", "kind", "probability", "mean lifetime", "lifetime lost"]


class _State(NamedTuple):
    driver: Driver
    number: int
    probability: float
    mean: float  # μ(r) if the process stayed in it
    mildest: int  # the driver's outcome with the longest such mean
    gap: float  # from that mean


class StateCosts(NamedTuple):
    table: pd.DataFrame
    unsolved: int = 0  # states that may cost something, and are not in the table


def costs_in_the_mixture(study: Study, model: Model) -> StateCosts:
    states = list(_states(study, model))
    costs = [state.probability * state.gap for state in states]
    return StateCosts(_table(study, [[state] for state in states], costs))


def costs_in_the_limit(study: Study, model: Model, limit: Model) -> StateCosts:
    """Of more states than can be afforded, those are solved that an estimate finds costliest."""
    states = list(_states(study, model))
    harsher = [state for state in states if state.driver.outcomes[state.number] != state.mildest]
    most = int(np.clip(_WORK / _work_of(limit), _FEWEST_SOLVED, _MOST_SOLVED))
    unsolved = max(len(harsher) - most, 0)
    if unsolved:
        states = sorted(harsher, key=lambda state: -_estimate(study, limit, state))[:most]

    groups = [[state] for state in states]
    for driver in model.drivers:
        groups += _together(driver, harsher)
    costs = [_gain(study, limit, group) for group in progress.each(groups)]
    return StateCosts(_table(study, groups, costs), unsolved)


def costs_with_repairs(study: Study, model: Model, plan: "RepairedPlan") -> StateCosts:
    """Of more processes than can be afforded, those are solved whose assets count most."""
    acting = [driver for driver in model.drivers if len(driver.weights) > 1]
    acting.sort(key=lambda one: -plan.elasticities[one.assets].sum() - one.changes_structure)
    affordable = min(_SECONDS / plan.seconds, _MOST_WITH_REPAIRS)
    groups, costs, unsolved = list[list[_State]](), list[float](), 0
    for driver in progress.each(acting):
        occurring = np.flatnonzero(driver.outcomes >= 0)
        if groups and len(groups) + len(occurring) > affordable:
            unsolved += len(occurring)
            continue
        examples, every_state = driver.examples, np.arange(len(driver.outcomes))
        means = np.array([plan.mean_if(driver.name, every_state, like) for like in examples])
        mildest = int(means.argmax())
        states = _states_of(study, driver, means)
        harsher = [state for state in states if driver.outcomes[state.number] != mildest]
        for group in [[state] for state in states] + _together(driver, harsher):
            numbers = np.array([state.number for state in group if state in harsher], dtype=int)
            mean = plan.figures.mean
            after = plan.mean_if(driver.name, numbers, examples[mildest]) if len(numbers) else mean
            groups.append(group)
            costs.append(after - mean)
    return StateCosts(_table(study, groups, costs), unsolved)


def _together(driver: Driver, harsher: list[_State]) -> list[list[_State]]:
    """States that need the same weak asset cost nothing one by one, so they are also taken so."""
    own = [state for state in harsher if state.driver is driver]
    return [own] if driver.rows and len(own) > 1 else []


def _work_of(limit: Model) -> float:
    """That of planning a model and solving it."""
    return limit.system.schedule.work + len(limit.study.assets)


def _gain(study: Study, limit: Model, states: list[_State]) -> float:
    driver, level = states[0].driver, study.critical_state - 1
    outcomes, occurring = driver.outcomes.copy(), driver.outcomes >= 0
    outcomes[[state.number for state in states]] = states[0].mildest
    if np.array_equal(outcomes, driver.outcomes):
        return 0.0
    probabilities = study.resolved.processes.probabilities[driver.name]
    weights = np.bincount(outcomes[occurring], probabilities[occurring], len(driver.weights))
    milder = driver.averaged(weights.astype(float))
    drivers = [milder if one.name == driver.name else one for one in limit.drivers]
    return limit.under(drivers).mean[level] - limit.mean[level]


def _states(study: Study, model: Model) -> Iterator[_State]:
    for driver in progress.each(model.drivers):
        yield from _states_of(study, driver, _means_by_outcome(study, model, driver))


def _states_of(study: Study, driver: Driver, means: Floats) -> list[_State]:
    """`means` are μ(r) if it stayed in each outcome."""
    probabilities = study.resolved.processes.probabilities[driver.name]
    best, states = int(means.argmax()), []
    for number in np.flatnonzero(driver.outcomes >= 0).tolist():
        mean = means[driver.outcomes[number]]
        gap = 0.0 if mean == means[best] else means[best] - mean
        states.append(_State(driver, number, probabilities[number], mean, best, gap))
    return states


def _means_by_outcome(study: Study, model: Model, driver: Driver) -> Floats:
    """One pass back gives them all, but too roughly for outcomes that add little to the mean."""
    r = study.critical_state
    means, rough = np.zeros(len(driver.weights)), np.ones(len(driver.weights), dtype=bool)
    if np.isfinite(mean := model.mean[r - 1]):
        means = mean + model.sensitivity(r).mean_shifts.get(driver, np.zeros(1))
        rough = driver.weights * means < _RESOLVED * mean
    for outcome in progress.each(np.flatnonzero(rough).tolist()):
        drivers = [one.held_in(outcome) if one is driver else one for one in model.drivers]
        means[outcome] = model.under(drivers).mean[r - 1]
    return means


def _estimate(study: Study, limit: Model, state: _State) -> float:
    """Its first-order cost, and if it alone brings some structure, its gap in the mixture."""
    r, driver = study.critical_state, state.driver
    coefficients = driver.coefficients[..., r - 1]
    excess = coefficients[driver.outcomes[state.number]] - coefficients[state.mildest]
    scale = driver.weights @ coefficients * study.resolved.assets.shapes[driver.assets]
    shares = limit.sensitivity(r).elasticities[driver.assets]
    first_order = limit.mean[r - 1] * shares @ (excess / np.where(scale > 0, scale, 1))
    outcomes, own = driver.outcomes[driver.outcomes >= 0], driver.outcomes[state.number]
    alone = any(np.count_nonzero(rows[outcomes] == rows[own]) == 1 for rows in driver.rows.values())
    return state.probability * first_order + (state.gap if alone else 0)


def _table(study: Study, groups: Sequence[list[_State]], costs: Sequence[float]) -> pd.DataFrame:
    processes, rows = study.resolved.processes, []
    for states, cost in zip(groups, costs, strict=True):
        process = processes.named[states[0].driver.name]
        kind = " and ".join(sorted(processes.kinds(process.name)))
        names = [process.states[state.number].name for state in states]
        name = in_words(first_few(names, 3))
        probability = sum(one.probability for one in states)
        mean = np.nan if states[1:] else states[0].mean
        rows.append((process.name, name, kind, probability, mean, cost))
    table = pd.DataFrame(rows, columns=_COLUMNS).set_index(["process", "state"])
    return table.sort_values("lifetime lost", ascending=False, kind="stable")
