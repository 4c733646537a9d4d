"""Which processes have a known pace, and whether it can matter.

Up to a time t, an asset's mean coefficient has a relative variance of about v = σ²/t + (swing/t)²,
with σ² and the swing from `Chain.fluctuation`. If the risk grows as the m-th power of that
coefficient, v moves μ and τ by about m v / 2. Where that is negligible, the process's mean will do.
m is no more than the number of copies that it ages, and is never taken to be below 2.
"""

import dataclasses
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from cisafety.caching import cached
from cisafety.engine.drivers import Cases, Driver, find_drivers
from cisafety.engine.model import Model
from cisafety.engine.rules import Safety
from cisafety.engine.system import System
from cisafety.notation.arrays import Floats, Mask
from cisafety.notation.units import conversion
from cisafety.study import Study
from cisafety.study.semi_markov import Chain, Fluctuation

NEGLIGIBLE = 0.005  # of μ or τ
_WAITS = 10  # after so many mean waits, a structure has come in all but one history in 20,000


@dataclass(frozen=True, eq=False)
class Timed:
    """A driver with its transitions, in the study's time unit."""

    driver: Driver
    chain: Chain
    initial: Floats | None

    @property
    def name(self) -> str:
        return self.driver.name

    @property
    def size(self) -> int:
        return len(self.driver.weights)

    @property
    def mean_visit(self) -> float:
        return float(self.chain.stationary @ self.chain.means)

    def fluctuation(self, by_outcome: Floats) -> Fluctuation:
        """Of rewards that are given as [outcome, column]."""
        outcomes = self.driver.outcomes
        return self.chain.fluctuation(by_outcome[outcomes], outcomes >= 0, self.initial)

    @cached
    def return_times(self) -> Floats:
        """The mean time between independent spells of each outcome; 0 for one that never returns.

        Visits may come in bursts, as gales do in winter, and a burst counts as one spell.
        """
        shares, occurring = self.driver.weights, self.driver.outcomes >= 0
        visits = np.bincount(self.driver.outcomes[occurring], self.chain.stationary[occurring])
        between_visits = self.mean_visit * _reciprocal(visits.astype(float))
        between_bursts = self.fluctuation(np.diag(_reciprocal(shares))).variance / 2
        return np.maximum(between_visits, between_bursts)


def _reciprocal(values: Floats) -> Floats:
    return np.divide(1, values, out=np.zeros(values.shape), where=values > 0)


def usable_initial(study: Study, name: str) -> Floats | None:
    """A process's initial probabilities, unless they start it in a state that has no way out."""
    processes = study.resolved.processes
    initial = processes.initial.get(name)
    if initial is None or (initial[processes.chains[name].means == 0] > 0).any():
        return None
    return initial


def find_timed(study: Study, kinds: set[str]) -> tuple[list[Driver], list[Timed]]:
    """All the drivers, with any states that only a start reaches, and those that have a pace."""
    factor = conversion(study.sojourn_time_unit, study.time_unit)
    chains, reached = dict[str, Chain](), dict[str, Mask]()
    for name, chain in study.resolved.processes.chains.items():
        if factor:
            means = factor * chain.conditional_means
            chains[name] = dataclasses.replace(chain, conditional_means=means)
            if (initial := usable_initial(study, name)) is not None:
                reached[name] = chain.reachable(initial > 0)
    drivers = find_drivers(study, kinds, also=reached, by_range=True)
    timed = [
        Timed(driver, chains[driver.name], usable_initial(study, driver.name))
        for driver in drivers
        if driver.name in chains and len(driver.weights) > 1
    ]
    return drivers, timed


def at_the_start(
    study: Study, cases: Cases, timed: Sequence[Timed], held: Collection[str]
) -> Safety:
    """S(0) by case, with each history in its first state. Other processes are `held`, or fast."""
    starts = {process.name: process.initial for process in timed}
    drivers = []
    for driver in cases.drivers:
        if (initial := starts.get(driver.name)) is not None:
            occurring = driver.outcomes >= 0
            weights = np.bincount(driver.outcomes[occurring], initial[occurring]).astype(float)
            driver = dataclasses.replace(driver, weights=weights, drawn_weights=None)
        is_fast = driver.name not in starts and driver.name not in held
        # Nothing has aged yet, so the coefficients are left out, which keeps the arrays small.
        bare = dataclasses.replace(
            driver, assets=driver.assets[:0], coefficients=driver.coefficients[:, :0]
        )
        drivers.append(bare.averaged() if is_fast else bare)
    safe, unsafe, _ = System(study, drivers, intensities=cases.intensities).today
    return Safety(safe[0], unsafe[0])


def relative_coefficients(weights: Floats, coefficients: Floats) -> Floats:
    """Each over its mean, as [outcome, asset, column]. One that only a start brings is huge."""
    mean = np.tensordot(weights, coefficients, axes=1)
    return coefficients / np.maximum(mean, 1e-30 * coefficients.max(axis=0) + 1e-300)


def risk_power(study: Study, limit: Model) -> float:
    """The slope of ln risk against ln t, in the limit at its τ."""
    risk_time = limit.risk_time(study.critical_state, study.risk_level)
    if not 0 < risk_time < np.inf:
        return 1.0
    there = limit.curves(np.array([risk_time]), [study.critical_state])
    assert there.density is not None
    return max(risk_time * there.density.item() / there.unsafe.item(), 1.0)


def departures(
    study: Study, timed: Sequence[Timed], drivers: Sequence[Driver], time: float, power: float
) -> dict[str, float]:
    """By how much taking each process at its mean could move μ or τ, from `time` on.

    `drivers` have the coefficients to judge by, and `power` is the slope of ln risk against ln t.
    """
    by_name = {driver.name: driver for driver in drivers}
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
    stretch = 1 / min(study.resolved.assets.shapes.min(), 1)
    found = {}
    for process in timed:
        others = (all_mean_squares[process.driver.assets] / mean_squares[process]).max(initial=1)
        distinct = np.unique(relative[process].reshape(process.size, -1), axis=1)
        variance, swing, offset = process.fluctuation(distinct)
        span = time / _early_weight(study, process, time)
        relative_variance = others * variance / span + (swing / span) ** 2
        own_power = min(power * stretch, study.resolved.assets.counts[process.driver.assets].sum())
        effect = max(own_power, 2) * relative_variance / 2 + offset / span
        found[process.name] = stretch * float(effect.max(initial=0))
        if process.driver.changes_structure and time < _time_to_meet_every_structure(process):
            found[process.name] = np.inf
    return found


def _early_weight(study: Study, process: Timed, time: float) -> float:
    """Below a shape of 1, a young asset's first stay counts so many times as much as a mean one."""
    assets, touched = study.resolved.assets, process.driver.assets
    stays = process.chain.means
    first_stay = min(stays[stays > 0].min(), time)
    youth = (assets.ages[touched] + first_stay) / (assets.ages[touched] + time)
    return float((youth ** (assets.shapes[touched] - 1)).max(initial=1))


def _time_to_meet_every_structure(process: Timed) -> float:
    rows = np.column_stack(list(process.driver.rows.values()))
    structures = np.unique(rows, axis=0, return_inverse=True)[1].ravel()
    shares = np.bincount(structures, process.driver.weights)
    if not shares.all():  # only a start brings it, so the limit leaves it out
        return np.inf
    variance, swing, _ = process.fluctuation(np.eye(len(shares))[structures] / shares)
    return float(_WAITS * (variance / 2 + swing).max())
