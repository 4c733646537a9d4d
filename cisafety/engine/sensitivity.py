"""How the system depends on every asset and state, in one pass back through the nodes.

    elasticity_i = −∂ln μ / ∂ln λ_i          (ours; docs/method.md)
    importance_i = ∂S(t) / ∂S_i(t)           Birnbaum (1969)

Each node is given its *weight*, ∂S_system/∂S_node, with the probabilities of the open drivers'
outcomes multiplied in.
"""

import dataclasses
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from cisafety import progress
from cisafety.engine.drivers import Driver
from cisafety.engine.lifetimes import Lifetimes
from cisafety.engine.nodes import Axis, Copies, Evaluation, Fold, Leaf, Node, Switch
from cisafety.engine.rules import PROBABILITY, Safety
from cisafety.engine.system import System, slices
from cisafety.notation.arrays import Floats, Mask
from cisafety.problems import refusal

_SLICE_CELLS = 2**23
_MOST_CELLS = 4e7


@dataclass(frozen=True, eq=False)
class Sensitivity:
    elasticities: Floats  # −∂ln μ/∂ln λ of each asset
    mean_shifts: dict[Driver, Floats]  # μ given each outcome, less μ


def sensitivity(system: System, lifetimes: Lifetimes, level: int) -> Sensitivity:
    grid = lifetimes.grid.trimmed((system.levels == level)[None])
    times = np.exp(grid.log_times)
    years, shifts = time_lost(system, level, times, grid.step * times)
    return Sensitivity(years / lifetimes.mean[0, level], shifts)


def time_lost(
    system: System, level: int, times: Floats, widths: Floats
) -> tuple[Floats, dict[Driver, Floats]]:
    """−∂/∂ln λ of Σ S(t) · width for each asset, and how each driver's outcomes shift that sum.

    A leaf with the hazard H has −∂S/∂ln λ = β H S, so its part is Σ weight · β H S · width.
    """
    by_leaf: dict[Leaf, Floats] = {}
    shifts = {driver: np.zeros(len(driver.weights)) for driver in system.schedule.drivers}
    for part in progress.each(slices(len(times), _SLICE_CELLS / system.schedule.all_cells)):
        back = _Backward(system, level, times[part])
        for leaf, weight in back.leaf_weights.items():
            slope = leaf.hazard(level, times[part]) * back.at.kept[leaf].safe * leaf.shape
            by_leaf[leaf] = by_leaf.get(leaf, 0.0) + (weight * slope) @ widths[part, None]
        for driver, shift in back.shifts.items():
            shifts[driver] += shift @ widths[part]

    years = np.zeros(len(system.study.assets))
    for leaf, total in by_leaf.items():
        for chunk, shares in leaf.hazard_shares(level):
            years[leaf.assets[chunk]] += leaf.copies[chunk] * _by_row(total * shares)
    return np.maximum(years, 0), shifts


def birnbaum(system: System, level: int, time: float) -> Floats:
    """∂S/∂S_i at one time for one working copy of each asset, averaged over the states."""
    importance = np.zeros(len(system.study.assets))
    for leaf, weight in _Backward(system, level, np.array([time])).leaf_weights.items():
        whole = leaf.hazard(level, np.array([time]))
        for chunk, shares in leaf.hazard_shares(level):
            others = np.maximum(1 - shares, 0) * (0 if leaf.copies.sum() == 1 else whole)
            importance[leaf.assets[chunk]] += leaf.copies[chunk] * _by_row(weight * np.exp(-others))
    return np.maximum(importance, 0) / np.maximum(system.study.resolved.assets.working, 1)


def purchase_gains(
    system: System, level: int, times: Floats, is_spare: Mask
) -> tuple[Floats, Floats]:
    """The risk without any of the spares, and what each purchase takes off it, as [asset, time].

    S is linear in each asset's own, so adding one spare gains exactly its weight times its S. For
    any other asset the purchase is its renewal, which is exact too unless it has redundant copies.
    """
    leaves = [node for node in system.schedule.nodes if isinstance(node, Leaf)]
    spares_in = {leaf: is_spare[leaf.assets].sum() for leaf in leaves}
    absent = [leaf for leaf in leaves if spares_in[leaf]]
    risks, gains = np.empty(len(times)), np.zeros((len(is_spare), len(times)))
    for part in progress.each(slices(len(times), _SLICE_CELLS / system.schedule.all_cells)):
        back = _Backward(system, level, times[part], absent)
        risks[part] = back.at.kept[system.schedule.nodes[-1]].unsafe.ravel()
        for leaf, weight in back.leaf_weights.items():
            if spares_in[leaf] == 1:  # two that are in series do nothing one by one
                spare = leaf.assets[is_spare[leaf.assets]]
                gains[spare, part] += _by_row_and_time(
                    weight * np.exp(-leaf.hazard(level, times[part]))
                )
            elif leaf.age:
                for chunk, gain in _renewal_gains(leaf, level, times[part]):
                    gains[leaf.assets[chunk], part] += _by_row_and_time(weight * gain)
    return risks, gains


def _renewal_gains(leaf: Leaf, level: int, times: Floats) -> Iterator[tuple[slice, Floats]]:
    """What making each of a leaf's assets new adds to the leaf's S."""
    aged, new = leaf.hazard(level, times), dataclasses.replace(leaf, age=0).hazard(level, times)
    for chunk, shares in leaf.hazard_shares(level):
        own = np.minimum(shares * leaf.copies[chunk, None], 1)
        yield chunk, np.exp(-(1 - own) * aged - own * new) - np.exp(-aged)


class _Backward:
    """`absent` leaves are held as failed, so their weights say what adding them would gain."""

    def __init__(
        self, system: System, level: int, times: Floats, absent: Iterable[Leaf] = ()
    ) -> None:
        if system.schedule.all_cells > _MOST_CELLS:
            raise refusal("", "the study is too large to rank; split its largest blocks")
        self.at = Evaluation(np.full(len(times), level), times, keep_all=True)
        self.leaf_weights: dict[Leaf, Floats] = {}
        self.shifts: dict[Driver, Floats] = {}  # [outcome, point]: S given the outcome, less S
        nodes = system.schedule.nodes
        with np.errstate(all="ignore"):
            for leaf in absent:
                nothing = np.zeros_like(leaf.evaluate(self.at).safe)
                self.at.kept[leaf] = Safety(nothing, nothing + 1)
            weights = {nodes[-1]: np.ones_like(self.at.of(nodes[-1]).safe)}
            for node in reversed(nodes):
                for member, weight in self._hand_down(node, weights.pop(node)):
                    own = _summed_like(weight, self.at.kept[member].safe)
                    weights[member] = weights[member] + own if member in weights else own

    def _hand_down(self, node: Node, weight: Floats) -> Iterator[tuple[Node, Floats]]:
        match node:
            case Leaf():
                self.leaf_weights[node] = weight
            case Copies():
                yield node.member, weight * node.slope(self.at.kept[node.member])
            case Switch():
                for outcomes, member in node.rows:
                    part = weight[node.axis.at(outcomes)]
                    if node.axis.varies(self.at.kept[member].safe):
                        part = np.zeros_like(weight)
                        part[node.axis.at(outcomes)] = weight[node.axis.at(outcomes)]
                    yield member, part
            case Fold():
                yield from self._unfold(node, weight)

    def _unfold(self, fold: Fold, weight: Floats) -> Iterator[tuple[Node, Floats]]:
        tallies = [fold.steps[0].rule.start(PROBABILITY)]
        for rule, member, copies, closed in fold.steps:
            for _ in range(copies):
                tallies.append(rule.advance(tallies[-1], self.at.kept[member], PROBABILITY))
            for axis in closed:
                tallies.append(axis.average(tallies[-1], self.at))

        weight = weight * rule.last_weight(self.at.kept[fold])
        for rule, member, copies, closed in reversed(fold.steps):
            for axis in reversed(closed):
                averaged = tallies.pop()
                self._note_shift(axis, rule.effect(weight, tallies[-1] - averaged))
                weight = weight * axis.spread(axis.driver.weights)
            for _ in range(copies):
                tallies.pop()
                yield member, rule.importance(weight, tallies[-1])
                weight = _summed_like(rule.carry_back(weight, self.at.kept[member]), tallies[-1])

    def _note_shift(self, axis: Axis, change: Floats) -> None:
        outcomes = axis.spread(np.ones(len(axis.driver.weights)))
        shift = _summed_like(change * outcomes, outcomes).reshape(len(outcomes), -1)
        self.shifts[axis.driver] = self.shifts.get(axis.driver, 0.0) + shift


def _summed_like(values: Floats, model: Floats) -> Floats:
    """Undoes broadcasting: sums over the axes that `model` lacks, but never over the points."""
    extra = values.ndim - model.ndim
    if extra > 0:
        values = values.sum(axis=tuple(range(extra)))
    spread = tuple(
        axis for axis in range(-values.ndim, -1) if values.shape[axis] > model.shape[axis]
    )
    return values.sum(axis=spread, keepdims=True) if spread else values


def _by_row(values: Floats) -> Floats:
    """[open drivers..., asset, 1] summed to [asset]."""
    return values.reshape(-1, values.shape[-2]).sum(axis=0)


def _by_row_and_time(values: Floats) -> Floats:
    return values.reshape(-1, *values.shape[-2:]).sum(axis=0)
