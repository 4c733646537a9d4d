"""The shares in a repaired plant's mean time to its first loss (docs/method.md, "Ranking").

μ = ∫ S dt, so an asset's elasticity is ∫ S · ∂H/∂ln λ dt / μ. Its repair time stays as it is, so
the elasticities sum to more than 1. A state's cost is found by solving the plant again without it.
"""

from collections.abc import Sequence

import numpy as np

from cisafety.caching import cached
from cisafety.doubts import Doubt, Kind
from cisafety.engine.drivers import Driver, Variants
from cisafety.engine.model import Model
from cisafety.engine.repairs.groups import AssetGroup
from cisafety.engine.repairs.solver import GroupSolver
from cisafety.engine.sensitivity import time_lost
from cisafety.notation.arrays import Floats, Indices
from cisafety.notation.ratios import ratio
from cisafety.plan.interface import Plan
from cisafety.plan.repaired.groups import Partition
from cisafety.plan.repaired.time_grid import curve_of
from cisafety.plan.repaired.variants import hazards_of_the_rest
from cisafety.plan.shares import HeldState, Shares
from cisafety.plan.unrepaired.paces import Paces
from cisafety.plan.unrepaired.plan import UnrepairedPlan
from cisafety.progress import each

_FASTER = 1.05  # the step in an intensity from which a slope is found: curvature against rounding
_SLIGHT = 0.002  # of all the shares
_NOTICEABLE = 0.05  # of a share: needless warnings against missed ones

# These trade waiting against rough shares, and against states that are left out.
_SECONDS_FOR_SLOPES = 3.0  # for any one chain
_SECONDS_FOR_STATES, _MOST_STATES = 10, 60


class RepairedShares(Shares):
    """The shares in the mean lifetime of a repaired plant's `plan`.

    Args:
        plan: The plant's.
        partition: Its chains and its rest.
        rest: The plan of that rest.
        times: Those of its life, from `times_of_a_life`.
    """

    counts_repairs = True

    def __init__(
        self, plan: Plan, partition: Partition, rest: UnrepairedPlan, times: Floats
    ) -> None:
        self.study, self.model, self.mean = plan.study, plan.model, plan.figures.mean
        self._plan, self._partition, self._rest, self._times = plan, partition, rest, times
        self._level = self.study.critical_state - 1
        self._best_guess = partition.groups.safety_states.take([self._level])
        self._are_slopes_rough = False

    @cached
    def exact(self) -> Model:
        """It has no repairs, and so serves only for what they cannot change."""
        return Paces(self.study, self.model).nearest_exact

    def doubts(self) -> list[Doubt]:
        """A doubt if the shares are rough, which is known once the `elasticities` are."""
        is_rough = self._rest.has_noise or self._are_slopes_rough
        return [Doubt.of(Kind.ROUGH_SHARES)] if is_rough else []

    def _elasticities(self) -> Floats:
        """∫ S · ∂H/∂ln λ dt / μ, as [asset], by the trapezoid rule in ln t."""
        times = self._times[1:]
        widths = times * np.gradient(np.log(times))
        weights = (1 - self._plan.risks(times)) * widths / self.mean
        matters = weights > 1e-9
        times, weights = times[matters], weights[matters]
        elasticities = self._slopes_of_the_rest(times, weights)
        for group, solver in each(list(self._partition.solvers.items())):
            elasticities[group.assets] = self._slopes_in(solver, times) @ weights
        for together in self._partition.joined:
            self._discount_those_left_out(together, elasticities, times, weights)
        return elasticities

    def _discount_those_left_out(
        self, together: Sequence[AssetGroup], elasticities: Floats, times: Floats, weights: Floats
    ) -> None:
        """Lowers the `elasticities` of the groups with no room in the chain of those `together`.

        In that chain a group counts only for the losses that no other would have brought in the
        same storm. Outside it counts for all of its own, and so would seem to matter more. So it
        gets the lowest factor by which a joined group's elasticity is below the one it has alone.
        """
        groups = self._partition.groups
        processes = {name for group in together for name in groups.timed_on(group)}
        left_out = []
        for group in groups.all:
            if group not in together and not processes.isdisjoint(groups.timed_on(group)):
                left_out += group.assets.tolist()
        if not left_out:
            return
        factor = 1.0
        for group in together:
            joined, solver = elasticities[group.assets].sum(), groups.solver(group)
            if solver and joined > _SLIGHT * elasticities.sum():  # or it is mostly rounding
                factor = min(factor, joined / (self._slopes_in(solver, times) @ weights).sum())
        elasticities[left_out] *= factor
        self._are_slopes_rough |= bool(factor < 1 - _NOTICEABLE)

    def _slopes_of_the_rest(self, times: Floats, weights: Floats) -> Floats:
        """Σ weight · ∂H/∂ln λ over some `times`, as [asset]. It is 0 for an asset in a chain."""
        system, assets = self._rest.paces.nearest_exact.system, self._partition.rest.assets
        safe = system.at(times, np.array([self._level])).safe[0, 0]
        lost, _ = time_lost(system, self._level, times, weights / safe.clip(1e-100))  # dH = −dS / S
        slopes = np.zeros(len(self.study.assets))
        slopes[assets] = lost[: len(assets)]
        return slopes

    def _slopes_in(self, solver: GroupSolver, times: Floats) -> Floats:
        """∂H/∂ln λ of a chain's assets, as [asset, time].

        The chain is solved once as it is, and once with each asset ageing faster. H goes nearly as
        a power of each intensity, so the difference is taken in ln H, and the step may be large.
        """
        count = len(solver.group.assets)
        variants = solver.variants.take([self._level] * (1 + count))
        variants.intensities[np.arange(count), 1 + np.arange(count)] *= _FASTER
        hazards, is_rough = solver.hazards_in(variants, self._level, times, _SECONDS_FOR_SLOPES)
        self._are_slopes_rough |= is_rough
        logs = np.log(hazards.clip(1e-300))
        rises = (logs[1:] - logs[0]).round(8).clip(0)  # any less is the floats' noise
        return hazards[0] * rises / np.log(_FASTER)

    def hazard_owed_to(self, time: float) -> Floats:
        """A bound on the part of H by this `time` in which each asset has a hand, as [asset].

        That is no more than its whole group's H. Nor is it more than its slope, over its shape if
        that is below 1, since a loss that needs its failure grows at least as λ to that power.
        """
        times, least_powers = np.array([time]), self.study.resolved.assets.shapes.clip(max=1)
        owed = self._slopes_of_the_rest(times, np.ones(1)) / least_powers
        for group, solver in each(list(self._partition.solvers.items())):
            assets = group.assets
            owed[assets] = solver.hazards(times)[self._level, 0]
            if len(assets) > 1:
                by_slope = self._slopes_in(solver, times)[:, 0] / least_powers[assets]
                owed[assets] = np.minimum(owed[assets], by_slope)
        return owed

    def _affordable_drivers(self) -> list[Driver]:
        """The drivers whose assets count most, with as many states in all as can be solved.

        Those that change the structure come first, and the first of all is always taken.
        """

        def importance(driver: Driver) -> float:
            return self.elasticities[driver.assets].sum() + driver.changes_structure

        acting = [driver for driver in self.model.drivers if len(driver.weights) > 1]
        room, chosen = min(_SECONDS_FOR_STATES / self._plan.seconds, _MOST_STATES), list[Driver]()
        for driver in sorted(acting, key=importance, reverse=True):
            states = np.count_nonzero(driver.outcomes >= 0)
            if not chosen or states <= room:
                chosen.append(driver)
                room -= states
        return chosen

    def _means_by_outcome(self, driver: Driver) -> Floats:
        """μ(r) if all of a driver's states acted like an outcome, as [outcome]."""
        every_state = np.arange(len(driver.outcomes))
        return np.array([self._mean_if(driver.name, every_state, like) for like in driver.examples])

    def _gain_without(self, states: list[HeldState]) -> float:
        """What μ(r) gains if some `states` of one process act like its mildest."""
        driver, numbers = states[0].driver, np.array([state.number for state in states])
        return self._mean_if(driver.name, numbers, driver.examples[states[0].mildest]) - self.mean

    def _mean_if(self, process: str, states: Indices, like: int) -> float:
        """μ(r) if the `states` of a `process` with these numbers acted `like` another state."""
        drivers = list(self._best_guess.drivers)
        number = [driver.name for driver in drivers].index(process)
        driver = drivers[number]
        occurring = states[driver.outcomes[states] >= 0]
        probabilities = self.study.resolved.processes.probabilities[process]
        drivers[number] = driver.with_states_as(occurring, driver.outcomes[like], probabilities)
        changed = self._mean_of(self._best_guess._replace(drivers=drivers), changed_driver=number)
        return self.mean * float(ratio(changed, self._unchanged_mean))

    @cached
    def _unchanged_mean(self) -> float:
        """The best guess's μ(r) as `_mean_of` finds it, to set a changed one against."""
        return self._mean_of(self._best_guess, changed_driver=None)

    def _mean_of(self, variant: Variants, changed_driver: int | None) -> float:
        """μ(r) of a single `variant`, which is the best guess but for the driver with that number.

        Only the chains that this driver acts on are solved again.
        """
        hazards = hazards_of_the_rest(self._partition, self._rest, variant, self._times)[:, 0]
        for group, solver in each(list(self._partition.solvers.items())):
            changed = None
            if changed_driver in group.drivers:
                changed = self._partition.groups.new_solver(group, group.own(variant))
            if changed:
                hazards += changed.hazards(self._times)[0]
            else:
                hazards += solver.hazards(self._times)[self._level]
        return float(curve_of(self._times, hazards).means().min())
