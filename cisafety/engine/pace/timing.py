"""Which processes have a pace, and whether it matters (docs/method.md, "How they are sampled").

From a process's transitions, it estimates how far μ and τ could move if the process were replaced
by its mean. Where that is negligible, the process need not be sampled.

Up to a time t, an asset's mean coefficient has a relative variance of about v = σ²/t + (swing/t)²,
with σ² and the swing from `SemiMarkovChain.fluctuation`. If the risk grows as the m-th power of
that coefficient, v moves μ and τ by about m v / 2. That m is no more than the number of copies that
the process ages, and is never taken to be below 2.
"""

import dataclasses
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from cisafety.caching import cached
from cisafety.engine.drivers import Driver, Variants, find_drivers
from cisafety.engine.model import Model
from cisafety.engine.rules import Safety
from cisafety.engine.system import System
from cisafety.notation.arrays import Floats, Mask
from cisafety.notation.units import conversion
from cisafety.study import Study
from cisafety.study.semi_markov import Fluctuation, SemiMarkovChain

NEGLIGIBLE = 0.005  # of μ or τ: this error, against the time and the noise of sampling
_WAITS = 10  # for a structure, after which hardly any history has missed it: sampling against bias


@dataclass(frozen=True, eq=False)
class TimedProcess:
    """A driver with its transitions, whose sojourn times are in the study's time unit."""

    driver: Driver
    chain: SemiMarkovChain
    initial: Floats | None  # the chance of each state today, if that is known

    @property
    def name(self) -> str:
        return self.driver.name

    @property
    def size(self) -> int:
        """How many outcomes it has."""
        return len(self.driver.weights)

    @property
    def mean_visit(self) -> float:
        """The mean time from one change of state to the next."""
        return float(self.chain.stationary @ self.chain.means)

    def fluctuation(self, rewards: Floats) -> Fluctuation:
        """How far the time averages of `rewards`, as [outcome, reward], stray from the mean."""
        outcomes = self.driver.outcomes
        return self.chain.fluctuation(rewards[outcomes], outcomes >= 0, self.initial)

    @cached
    def return_times(self) -> Floats:
        """The mean time between independent spells, as [outcome]; 0 for one that never returns.

        Visits may come in bursts, as gales do in winter, and a burst counts as one spell. The
        variance of an outcome's share of the time tells how far apart those are.
        """
        shares, occurs = self.driver.weights, self.driver.outcomes >= 0
        shares_of_visits = np.bincount(self.driver.outcomes[occurs], self.chain.stationary[occurs])
        between_visits = self.mean_visit * _reciprocal(shares_of_visits.astype(float))
        between_bursts = self.fluctuation(np.diag(_reciprocal(shares))).variance / 2
        return np.maximum(between_visits, between_bursts)


def _reciprocal(values: Floats) -> Floats:
    """1 / x for each value above 0, and 0 for the others."""
    return np.divide(1, values, out=np.zeros(values.shape), where=values > 0)


def usable_initial(study: Study, name: str) -> Floats | None:
    """A process's initial probabilities, as [state].

    It is None if there are none, or if they may start it in a state that has no way out.
    """
    processes = study.resolved.processes
    initial = processes.initial.get(name)
    if initial is None or (initial[processes.chains[name].means == 0] > 0).any():
        return None
    return initial


def find_timed(study: Study, kinds: set[str]) -> tuple[list[Driver], list[TimedProcess]]:
    """All the drivers when processes of these `kinds` act, and those of them that have a pace.

    A process has one if it has transitions, in a unit that converts to the study's time unit. Its
    driver then keeps the states that only its initial probabilities lead to.
    """
    to_time_unit = conversion(study.sojourn_time_unit, study.time_unit)
    chains, reached = dict[str, SemiMarkovChain](), dict[str, Mask]()
    for name, chain in study.resolved.processes.chains.items():
        if to_time_unit:
            means = to_time_unit * chain.conditional_means
            chains[name] = dataclasses.replace(chain, conditional_means=means)
            if (initial := usable_initial(study, name)) is not None:
                reached[name] = chain.reachable(initial > 0)

    drivers, timed = find_drivers(study, kinds, also=reached, by_range=True), []
    for driver in drivers:
        if driver.name in chains and len(driver.weights) > 1:
            initial = usable_initial(study, driver.name)
            timed.append(TimedProcess(driver, chains[driver.name], initial))
    return drivers, timed


def at_the_start(
    study: Study, variants: Variants, timed: Sequence[TimedProcess], held: Collection[str]
) -> Safety:
    """S(0) and 1 − S(0), each as [variant], with every `timed` process in its first state.

    The other processes are fast, unless they are named in `held`.
    """
    starts = {process.name: process.initial for process in timed}
    drivers = []
    for driver in variants.drivers:
        if (initial := starts.get(driver.name)) is not None:
            occurs = driver.outcomes >= 0
            weights = np.bincount(driver.outcomes[occurs], initial[occurs]).astype(float)
            driver = dataclasses.replace(driver, weights=weights, drawn_weights=None)
        # Nothing has aged yet, so the coefficients are left out, which keeps the arrays small.
        driver = driver.without_impacts()
        is_fast = driver.name not in starts and driver.name not in held
        drivers.append(driver.averaged() if is_fast else driver)
    safe, unsafe, _ = System(study, drivers, intensities=variants.intensities).today
    return Safety(safe[0], unsafe[0])


def relative_coefficients(shares: Floats, coefficients: Floats) -> Floats:
    """Each coefficient over its mean, as [outcome, asset, variant] like the `coefficients`.

    `shares` are the outcomes' shares of the time. Where the mean is 0, because only a start brings
    any ageing, the result is huge but finite.
    """
    mean = np.tensordot(shares, coefficients, axes=1)
    return coefficients / np.maximum(mean, 1e-30 * coefficients.max(axis=0) + 1e-300)


def risk_power(study: Study, limit: Model) -> float:
    """The power of t as which the risk grows around τ, in the switching `limit`; at least 1."""
    risk_time = limit.risk_time(study.critical_state, study.risk_level)
    if not 0 < risk_time < np.inf:
        return 1.0
    then = limit.curves(np.array([risk_time]), [study.critical_state])
    assert then.density is not None
    return max(risk_time * then.density.item() / then.unsafe.item(), 1.0)


def departures(
    study: Study,
    timed: Sequence[TimedProcess],
    drivers: Sequence[Driver],
    time: float,
    power: float,
) -> dict[str, float]:
    """By what part μ or τ could move if a process were taken at its mean, by the process's name.

    Args:
        study: The study.
        timed: The processes to judge.
        drivers: These have the coefficients to judge them by.
        time: The shortest time at which the figures matter.
        power: That of t as which the risk grows.
    """
    assets, by_name = study.resolved.assets, {driver.name: driver for driver in drivers}
    relative, mean_squares = {}, {}
    # A second process makes the first count only in its own spells, which average it less well.
    all_mean_squares = np.ones(len(study.assets))
    for process in timed:
        driver = by_name[process.name]
        relative[process] = relative_coefficients(driver.weights, driver.coefficients)
        squares = np.tensordot(driver.weights, relative[process] ** 2, axes=1)
        mean_squares[process] = squares.max(axis=1, initial=1)
        all_mean_squares[driver.assets] *= mean_squares[process]

    # Below a shape of 1, a change in hazard is a larger change in time.
    stretch = 1 / min(assets.shapes.min(), 1)
    found = {}
    for process in timed:
        touched = process.driver.assets
        by_others = (all_mean_squares[touched] / mean_squares[process]).max(initial=1)
        distinct = np.unique(relative[process].reshape(process.size, -1), axis=1)
        variance, swing, offset = process.fluctuation(distinct)  # the offset is the start's
        span = time / _early_weight(study, process, time)  # over which the process averages out
        relative_variance = by_others * variance / span + (swing / span) ** 2
        own_power = min(power * stretch, assets.counts[touched].sum())
        change_in_hazard = max(own_power, 2) * relative_variance / 2 + offset / span
        found[process.name] = stretch * float(change_in_hazard.max(initial=0))
        if process.driver.changes_structure and time < _time_to_meet_every_structure(process):
            found[process.name] = np.inf
    return found


def _early_weight(study: Study, process: TimedProcess, time: float) -> float:
    """How many times as much a process's first stay counts as a stay at the given `time`.

    Below a shape of 1 a young asset fails most often at first, so the process has that much less
    time in which to average out. For all other assets it is 1.
    """
    assets, touched = study.resolved.assets, process.driver.assets
    stays = process.chain.means
    first_stay = min(stays[stays > 0].min(), time)
    youth = (assets.ages[touched] + first_stay) / (assets.ages[touched] + time)
    return float((youth ** (assets.shapes[touched] - 1)).max(initial=1))


def _time_to_meet_every_structure(process: TimedProcess) -> float:
    """The time by which nearly every history has brought all of a process's structures."""
    # An outcome's structure is the row that it chooses in each block. Like ones get one number.
    rows_by_outcome = np.column_stack(list(process.driver.rows.values()))
    _, structure_by_outcome = np.unique(rows_by_outcome, axis=0, return_inverse=True)
    structure_by_outcome = structure_by_outcome.ravel()
    shares = np.bincount(structure_by_outcome, process.driver.weights)
    if not shares.all():  # only a start brings it, so the limit leaves it out
        return np.inf

    # A reward of 1 / share while a structure holds has a mean of 1. If its spells come at random,
    # half of that reward's variance is about the wait for one. If they are regular, its swing is.
    holds = structure_by_outcome[:, None] == np.arange(len(shares))
    variance, swing, _ = process.fluctuation(holds / shares)
    return float(_WAITS * (variance / 2 + swing).max())
