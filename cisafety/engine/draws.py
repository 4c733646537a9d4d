"""A model under many draws of the experts' errors at once (ours; docs/method.md).

A draw is a standard normal number Z for each doubt, positive towards faster ageing. It multiplies
a value by (end of its range / value)^(|Z| / 1.6449). Each draw's safety states are further columns
of the engine's arrays, so nothing is solved in turn.
"""

import dataclasses
from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np
from scipy.special import ndtri

from cisafety import progress
from cisafety.engine.drivers import Driver, Variants, acting_parts, fast_but_for, find_drivers
from cisafety.engine.lifetimes import (
    ROUGH,
    ROUGH_MEAN,
    Curves,
    Precision,
    integrate,
    risk_times,
    sufficient_grid,
)
from cisafety.engine.model import MODEL_KINDS, Solved
from cisafety.engine.system import System, slices
from cisafety.notation.arrays import Floats, Indices
from cisafety.study import Study
from cisafety.study.ranges import Range

END = float(ndtri(0.95))  # the draw at the harsh end of a range
_SLICE_CELLS, _SLICE_COLUMNS = 2**22, 1024
_SLICE_WORK = 6e7  # about a second, so that progress can be shown


class DrawnModel:
    """One of models 0–3. Given the processes that are `held`, the others change fast."""

    def __init__(self, study: Study, number: int, held: Collection[str] | None = None) -> None:
        self._study, self._kinds = study, MODEL_KINDS[number]
        self._drivers = find_drivers(study, self._kinds, by_range=True)
        acting = {driver.name for driver in self._drivers if len(driver.weights) > 1}
        self.held = acting if held is None else acting.intersection(held)
        self._cells = Variants(study.resolved.assets.intensities, self._drivers).cells
        system = System(study, fast_but_for(self.held, self._drivers))
        self.work = system.schedule.work + self._cells * study.safety_states / 5

    def means(self, draws: Floats) -> Floats:
        """μ(r) alone."""
        levels = np.array([self._study.critical_state - 1])
        grid = self._best_guess_grid(levels, ROUGH_MEAN)
        return np.concatenate(
            [integrate(one, ROUGH_MEAN, grid).mean[0] for one in self._systems(draws, levels)]
        )

    def solve(self, draws: Floats, times: Floats | None = None) -> Solved:
        """Every indicator, and the risk at any `times`."""
        study, parts = self._study, []
        z = study.safety_states
        grid = self._best_guess_grid(np.arange(z), ROUGH)
        for system in self._systems(draws, np.arange(z)):
            critical = system.levels[study.critical_state - 1 :: z]
            with progress.listening(lambda _: None):
                lifetimes = integrate(system, ROUGH, grid)
                moments = lifetimes.mean.reshape(-1, z), lifetimes.deviation.reshape(-1, z)
                tau = risk_times(system, lifetimes, critical, study.risk_level, ROUGH)
                risks = tau[:, None] if times is None else system.at(times, critical).unsafe[0]
            parts.append((*moments, tau, system.limit_intensity[0, critical], risks))
        return Solved(*map(np.concatenate, zip(*parts, strict=True)))

    def _best_guess_grid(self, levels: Indices, precision: Precision) -> Curves | None:
        best_guess = np.zeros((1, len(self._study.resolved.ranges.doubts)))
        with progress.listening(lambda _: None):
            (system,) = self._systems(best_guess, levels)
            return sufficient_grid(system, precision)

    def _systems(self, draws: Floats, levels: Indices) -> Iterator[System]:
        columns = min(_SLICE_CELLS / self._cells, _SLICE_COLUMNS, _SLICE_WORK / self.work)
        for part in progress.each(slices(len(draws), columns / len(levels))):
            intensities, drivers = self.variants(self._drivers, draws[part], levels)
            yield System(self._study, fast_but_for(self.held, drivers), None, intensities)

    def variants(self, drivers: Sequence[Driver], draws: Floats, levels: Indices) -> Variants:
        """The assets and these drivers, with a variant for each safety state of each draw."""
        study, ranges = self._study, self._study.resolved.ranges
        factors = _factors(ranges.assets, len(study.assets), draws)
        intensities = _columns(study.resolved.assets.intensities[:, levels], factors)
        impacts = _factors(ranges.impacts, len(study.impacts) + 1, draws)
        return Variants(
            intensities, [self._drawn(driver, draws, impacts, levels) for driver in drivers]
        )

    def _drawn(self, driver: Driver, draws: Floats, impacts: Floats, levels: Indices) -> Driver:
        """`impacts` has each row's factors, and a last row of ones for what no row sets."""
        resolved, examples = self._study.resolved, driver.examples
        factors = np.ones((*driver.coefficients.shape[:2], len(draws)))
        for part, states in acting_parts(self._study, driver.name, self._kinds).items():
            if own := resolved.coefficients.get(part):
                factors[:, driver.assets.searchsorted(own.assets)] *= impacts[
                    own.set_by[states[examples]]
                ]
        coefficients = _columns(driver.coefficients[..., levels], factors)
        weights = self._weights(driver, draws)
        drawn = None if weights is None else np.repeat(weights, len(levels), axis=1)
        return dataclasses.replace(driver, coefficients=coefficients, drawn_weights=drawn)

    def _weights(self, driver: Driver, draws: Floats) -> Floats | None:
        """[outcome, draw]. A part's range scales every joint state that has that state of it."""
        processes, ranges = self._study.resolved.processes, self._study.resolved.ranges.states
        shares = processes.probabilities[driver.name][:, None]
        for part, states in processes.parts(driver.name).items():
            size = len(processes.named[part].states)
            if own := {at: ranges[part, at] for at in range(size) if (part, at) in ranges}:
                shares = shares * _factors(own, size, draws)[states]
        if shares.shape[1] < len(draws) or not ranges:
            return None
        weights, occurring = np.zeros((len(driver.weights), len(draws))), driver.outcomes >= 0
        np.add.at(weights, driver.outcomes[occurring], shares[occurring])
        return weights / weights.sum(axis=0)


def _factors(ranges: Mapping[int, Range], rows: int, draws: Floats) -> Floats:
    """[row, draw]: log-normal on each side of 1, with its own width."""
    factors = np.ones((rows, len(draws)))
    if ranges:
        doubts, mild, harsh = np.array(list(ranges.values())).T[..., None]
        steps = draws.T[doubts[:, 0].astype(int)] / END
        factors[list(ranges)] = np.where(steps > 0, harsh, mild) ** abs(steps)
    return factors


def _columns(by_level: Floats, by_draw: Floats) -> Floats:
    """Each draw's safety states side by side."""
    product = by_level[..., None, :] * by_draw[..., None]
    return product.reshape(*by_level.shape[:-1], by_level.shape[-1] * by_draw.shape[-1])


def one_way_draws(study: Study) -> Floats:
    """Two draws: every asset and coefficient at its harsh end, and then at its mild end."""
    ranges = study.resolved.ranges
    draws = np.full((2, len(ranges.doubts)), [[END], [-END]])
    draws[:, [state.doubt for state in ranges.states.values()]] = 0
    return draws
