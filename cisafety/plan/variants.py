"""A repaired plant with other numbers: the experts' draws, an asset that ages faster, no storms.

The rest of the plant is solved exactly in each of its ways, with no sampling. So a variant is only
ever set against the best guess, as found in the same manner.
"""

import dataclasses
from collections.abc import Mapping

import numpy as np

from cisafety.caching import cached
from cisafety.engine.draws import DrawnModel
from cisafety.engine.drivers import Cases, fast_but_for
from cisafety.engine.model import Solved
from cisafety.engine.repairs.solver import GroupSolver
from cisafety.engine.sensitivity import time_lost
from cisafety.engine.system import System
from cisafety.notation.arrays import Floats, Indices
from cisafety.notation.ratios import ratio
from cisafety.plan.draws import Drawn
from cisafety.plan.figures import Figures
from cisafety.plan.groups import SortedGroups
from cisafety.plan.plan import Plan
from cisafety.plan.time_grid import TimeGrid, hazards_of
from cisafety.progress import each
from cisafety.study import Study

_FASTER = 1.05  # the step in an intensity from which its slope is found
_SECONDS, _SECONDS_FOR_DRAWS = 3.0, 10.0  # for any one group
_MOST_DRAWS, _FEWEST_DRAWS = 512, 64


class Variants:
    def __init__(self, groups: SortedGroups, rest: Plan, grid: TimeGrid) -> None:
        self.groups, self.rest, self.grid = groups, rest, grid
        self._level = groups.study.critical_state - 1
        self._best_guess = groups.cases.columns(np.array([self._level]))
        self.are_slopes_rough = False

    def of_the_rest(self, cases: Cases, times: Floats) -> Floats:
        """Its hazards as [way, case, time]."""
        study, (intensities, drivers) = self.rest.ways.study, self.groups.rest.own(cases)
        intensities = np.pad(intensities, ((0, len(study.assets) - len(intensities)), (0, 0)))
        risks = []
        for way in self.rest.ways.all:
            system = System(study, fast_but_for(way.held, drivers), None, intensities)
            risks.append(system.at(times).unsafe[0])
        return hazards_of(np.array(risks))

    def of_a_group(
        self, solver: GroupSolver, own: Cases, times: Floats, seconds: float
    ) -> tuple[Floats, bool]:
        """Its hazards as [case, time], and whether they are rough. Case 0 is the best guess."""
        hazards, is_rough = solver.variants(own, times, seconds)
        scale = ratio(solver.hazards.at(times)[self._level], hazards[0])
        return hazards * np.where(np.isfinite(scale), scale, 1), is_rough

    def slopes(self, times: Floats, weights: Floats) -> Floats:
        """Σ weight · ∂H(t)/∂ln λ over some times, for each asset."""
        slopes = self._slopes_of_the_rest(times, weights)
        for solver in each(self.groups.solvers):
            slopes[solver.group.assets] = self._slopes_in(solver, times) @ weights
        return slopes

    def _slopes_of_the_rest(self, times: Floats, weights: Floats) -> Floats:
        system, assets = self.rest.model_for_shares.system, self.groups.rest.assets
        safe = system.at(times, np.array([self._level])).safe[0, 0]
        lost, _ = time_lost(system, self._level, times, weights / safe.clip(1e-100))
        slopes = np.zeros(len(self.groups.study.assets))
        slopes[assets] = lost[: len(assets)]
        return slopes

    def _slopes_in(self, solver: GroupSolver, times: Floats) -> Floats:
        """[asset, time]. H goes nearly as a power of each intensity, so the step may be large."""
        count = len(solver.group.assets)
        own = solver.cases.columns(np.full(1 + count, self._level))
        own.intensities[np.arange(count), 1 + np.arange(count)] *= _FASTER
        hazards, is_rough = self.of_a_group(solver, own, times, _SECONDS)
        self.are_slopes_rough |= is_rough
        logs = np.log(hazards.clip(1e-300))
        rises = (logs[1:] - logs[0]).round(8).clip(0)  # any less is the floats' noise
        return hazards[0] * rises / np.log(_FASTER)

    def removable(self, time: float) -> Floats:
        """For each asset, a bound on the hazard by this time that it has a part in."""
        times, shapes = np.array([time]), self.groups.study.resolved.assets.shapes.clip(max=1)
        parts = self._slopes_of_the_rest(times, np.ones(1)) / shapes
        for solver in each(self.groups.solvers):
            assets = solver.group.assets
            parts[assets] = solver.hazards.at(times)[self._level, 0]
            if len(assets) > 1:
                own = self._slopes_in(solver, times)[:, 0] / shapes[assets]
                parts[assets] = np.minimum(parts[assets], own)
        return parts

    def gain_if(self, process: str, states: Indices, like: int) -> float:
        """The factor by which μ(r) grows if some `states` of a process act `like` another."""
        drivers = list(self._best_guess.drivers)
        number = [driver.name for driver in drivers].index(process)
        outcomes, occurs = drivers[number].outcomes.copy(), drivers[number].outcomes >= 0
        outcomes[states] = np.where(occurs[states], outcomes[like], -1)
        shares = self.groups.study.resolved.processes.probabilities[process]
        weights = np.bincount(outcomes[occurs], shares[occurs], len(drivers[number].weights))
        drivers[number] = dataclasses.replace(
            drivers[number], outcomes=outcomes, weights=weights.astype(float)
        )
        cases, times = self._best_guess._replace(drivers=drivers), self.grid.times

        hazards = self.of_the_rest(cases, times)[:, 0]
        for solver in each(self.groups.solvers):
            changed = number in solver.group.drivers and self.groups.solver(solver.group, cases)
            own = changed.hazards.at(times)[0] if changed else solver.hazards.at(times)[self._level]
            hazards += own
        return float(ratio(self.grid.means(hazards).min(), self._plain_mean))

    @cached
    def _plain_mean(self) -> float:
        hazards = self.of_the_rest(self._best_guess, self.grid.times)[:, 0]
        return self.grid.means(hazards + self.groups.hazards(self.grid.times)[self._level]).min()


class RepairedDraws:
    """It answers what a `DrawnPlan` does, for the first draws only."""

    is_sampled = True  # in that each draw is slow

    def __init__(
        self, variants: Variants, figures: Figures, model: DrawnModel, ranged: Study
    ) -> None:
        self._variants, self._figures, self._model, self._ranged = variants, figures, model, ranged
        self.doubt = ""

    def solve(self, draws: Floats, times: Floats, known: Mapping[DrawnModel, Solved]) -> Drawn:
        seconds = sum(solver.seconds for solver in self._variants.groups.solvers)
        is_quick = _MOST_DRAWS * (seconds + self._variants.rest.seconds / 10) < _SECONDS_FOR_DRAWS
        count = _MOST_DRAWS if is_quick else _FEWEST_DRAWS
        return self._solved(draws[:count], times, _SECONDS_FOR_DRAWS)

    def means(self, draws: Floats, known: Mapping[DrawnModel, Floats]) -> Floats:
        return self._solved(draws, np.zeros(0), _SECONDS).mean

    def _solved(self, draws: Floats, times: Floats, seconds: float) -> Drawn:
        variants, grid, groups = self._variants, self._variants.grid, self._variants.groups
        after_best_guess = np.vstack([np.zeros(draws.shape[1]), draws])
        level = np.array([self._ranged.critical_state - 1])
        cases = self._model.cases(groups.drivers, after_best_guess, level)

        all_times = np.append(grid.times, times)
        hazards, is_rough = variants.of_the_rest(cases, all_times), variants.rest.is_sampled
        for solver in each(groups.solvers):
            own = solver.group.own(cases)
            found, is_own_rough = variants.of_a_group(solver, own, all_times, seconds)
            hazards += found
            is_rough |= is_own_rough
        if is_rough:
            self.doubt = (
                "The headline's interval may be too wide or too narrow. With repairs the draws "
                "took too long to solve in full, so they are from a simpler model, scaled to the "
                "best guess."
            )

        on_grid, at_times = np.split(hazards, [len(grid.times)], axis=-1)
        means = grid.means(on_grid).min(axis=0)
        risk_times = grid.risk_times(on_grid.max(axis=0), self._ranged.risk_level)
        risks, best_guess = -np.expm1(-at_times.max(axis=0)), Figures(means[0], risk_times[0])
        return Drawn(means[1:], risk_times[1:], risks[1:], best_guess).scaled_to(self._figures)
