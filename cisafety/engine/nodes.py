"""The steps of a planned calculation of S(t, u).

A `Leaf` is assets, by the formula in `ageing`. A `Fold` is a block, by a recurrence from `rules`.
`Axis.average` is the sum over a process's states, S = Σ_b p_b S(t | b), Torbicki (2019), (23).

Every node yields a `Safety` whose arrays are [open drivers..., 1, point]. An open driver has an
axis of its own, counted from the right, so that NumPy's broadcasting forms the joint states.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import betainc, betaincc, betaln, xlog1py, xlogy

from cisafety.caching import cached
from cisafety.engine.ageing import asset_safety, hazard, impacted_rate
from cisafety.engine.drivers import Driver
from cisafety.engine.rules import PROBABILITY, SLOWEST_DECAY, Rule, Safety, Semiring, Threshold
from cisafety.notation.arrays import Floats, Indices, Mask

_CHUNK_CELLS = 2**20
_WIDE_TALLY = 8


class Axis(NamedTuple):
    """Where an open driver's outcomes lie."""

    driver: Driver
    slot: int

    @property
    def position(self) -> int:
        return -3 - self.slot

    def spread(self, values: NDArray[Any]) -> NDArray[Any]:
        """Lays [outcome] or [outcome, row, column] along this axis."""
        last = values.shape[1:] or (1, 1)
        return values.reshape(len(values), *[1] * self.slot, *last)

    def at(self, outcomes: Indices) -> tuple[Any, ...]:
        return ..., outcomes, *[slice(None)] * (-1 - self.position)

    def varies(self, values: Floats) -> bool:
        return values.ndim >= -self.position and values.shape[self.position] > 1

    def picked(self, values: Any, outcomes: Indices) -> Floats:
        return values[self.at(outcomes)] if self.varies(values) else values

    def average(self, values: Floats, evaluation: "Evaluation") -> Floats:
        """Σ_b p_b · (the value given b), over the driver's outcomes b."""
        if values.ndim < -self.position:
            return values
        if evaluation.ring is SLOWEST_DECAY:  # in the long run the mildest outcome alone is left
            return values.min(axis=self.position, keepdims=True)
        probabilities = self.driver.weights
        if self.driver.drawn_weights is not None:
            probabilities = self.driver.drawn_weights[:, None, evaluation.levels]
        return (self.spread(probabilities) * values).sum(axis=self.position, keepdims=True)


@dataclass
class Evaluation:
    """One pass over the nodes, at points given by a safety state and a time each.

    With no times, the pass finds the rate at which S decays as t → ∞.
    """

    levels: Indices  # columns of the rates: u − 1, unless there are draws
    times: Floats | None
    with_density: bool = False
    keep_all: bool = False
    kept: dict["Node", Safety] = field(default_factory=dict)

    @cached
    def ring(self) -> Semiring:
        return SLOWEST_DECAY if self.times is None else PROBABILITY

    def of(self, node: "Node") -> Safety:
        if node in self.kept:
            return self.kept[node]
        safety = node.evaluate(self)
        if self.keep_all or node.shared:
            self.kept[node] = safety
        return safety


class Node(ABC):
    shared = False  # by several rows of a changing block, so evaluated once and kept

    @abstractmethod
    def evaluate(self, evaluation: Evaluation) -> Safety: ...


@dataclass(eq=False)
class Leaf(Node):
    """Assets of one Weibull shape and age in series: their hazards add, so they age as one."""

    assets: Indices
    rates: Floats  # [asset, u]: of one copy, before the coefficients of `axes`
    copies: Floats
    shape: float
    age: float
    axes: list[Axis]

    def own_rates(self) -> Iterator[tuple[slice, Floats]]:
        """One copy's rate with ρ in it, [open drivers..., asset, u], for some assets at a time."""
        cells = math.prod(len(axis.driver.weights) for axis in self.axes) * self.rates.shape[1]
        size = max(1, _CHUNK_CELLS // cells)
        for start in range(0, len(self.assets), size):
            chunk = slice(start, start + size)
            rates = self.rates[chunk]
            for axis in self.axes:
                touched = axis.driver.assets.searchsorted(self.assets[chunk])
                coefficients = axis.spread(axis.driver.coefficients[:, touched])
                rates = impacted_rate(rates, coefficients, self.shape)
            yield chunk, rates

    @cached
    def rate(self) -> Floats:
        """[open drivers..., 1, u], such that S = exp(−(rate t)^shape) if they are new."""
        if len(self.assets) == 1 and not self.axes:  # the commonest leaf, and half the set-up time
            return self.rates * self.copies ** (1 / self.shape)
        weights = self.copies[:, None] ** (1 / self.shape)
        parts = [self._together(weights[chunk] * rates) for chunk, rates in self.own_rates()]
        return parts[0] if len(parts) == 1 else reduce(self._paired, parts)

    def _paired(self, one: Floats, other: Floats) -> Floats:
        return self._together(np.concatenate([one, other], axis=-2))

    def _together(self, rates: Floats) -> Floats:
        """Hazards are summed relative to each state's largest, or they could leave the floats."""
        if self.shape == 1:
            return rates.sum(axis=-2, keepdims=True)
        largest = rates.max(axis=-2, keepdims=True)
        return largest * self._share(rates, largest).sum(axis=-2, keepdims=True) ** (1 / self.shape)

    def _share(self, rates: Floats, whole: Floats) -> Floats:
        return (rates / np.where(whole > 0, whole, 1)) ** self.shape

    def hazard(self, level: int, times: Floats) -> Floats:
        """−ln S as [open drivers..., 1, time]. It stays finite, so that it can be shared out."""
        with np.errstate(all="ignore"):
            return np.minimum(hazard(self.rate[..., [level]], times, self.shape, self.age), 1e300)

    def hazard_shares(self, level: int) -> Iterator[tuple[slice, Floats]]:
        """One copy's part of the leaf's hazard, [open drivers..., asset, 1]."""
        for chunk, rates in self.own_rates():
            yield chunk, self._share(rates[..., [level]], self.rate[..., [level]])

    def evaluate(self, evaluation: Evaluation) -> Safety:
        rate = self.rate.take(evaluation.levels, axis=-1)
        if evaluation.times is None:
            return Safety(rate, np.zeros_like(rate))
        return asset_safety(rate, evaluation.times, self.shape, self.age, evaluation.with_density)


@dataclass(eq=False)
class Copies(Node):
    """At least k out of n copies of one asset: a binomial tail, whatever the size of n."""

    member: Node
    k: int
    n: int

    def evaluate(self, evaluation: Evaluation) -> Safety:
        one = evaluation.of(self.member)
        if evaluation.times is None:
            return Safety(self.k * one.safe, one.unsafe)
        small, a, b = self._from_smaller_side(one)
        tail = betainc(a, b, small)
        rest, loses_digits = 1 - tail, tail > 0.5
        rest[loses_digits] = betaincc(a[loses_digits], b[loses_digits], small[loses_digits])
        flipped = one.unsafe < one.safe
        density = None if one.density is None else one.density * self.slope(one)
        return Safety(np.where(flipped, rest, tail), np.where(flipped, tail, rest), density)

    def slope(self, one: Safety) -> Floats:
        """∂S/∂S_member, all copies together."""
        small, a, b = self._from_smaller_side(one)
        return np.exp(xlogy(a - 1, small) + xlog1py(b - 1, -small) - betaln(a, b))

    def _from_smaller_side(self, one: Safety) -> tuple[Floats, Floats, Floats]:
        """The beta function's arguments for whichever of S and 1 − S has more digits."""
        a = np.where(one.unsafe < one.safe, self.n - self.k + 1.0, self.k)
        return np.minimum(one.safe, one.unsafe), a, self.n + 1 - a


class Step(NamedTuple):
    """A member taken in `copies` times, after which the `closed` drivers are averaged out."""

    rule: Rule
    member: Node
    copies: int
    closed: list[Axis]


@dataclass(eq=False)
class Fold(Node):
    """A block, as its rule's recurrence. That is linear, so averaging may come at any step."""

    steps: list[Step]

    def evaluate(self, evaluation: Evaluation) -> Safety:
        rule, ring = self.steps[0].rule, evaluation.ring
        is_plain = ring is PROBABILITY and not evaluation.with_density
        if is_plain and isinstance(rule, Threshold) and rule.width >= _WIDE_TALLY:
            return self._counted(rule, evaluation)
        tally = rule.start(ring)
        flux = rule.start_flux() if evaluation.with_density else None
        for rule, node, copies, closed in self.steps:
            member = evaluation.of(node)
            for _ in range(copies):
                if flux is not None:
                    flux = rule.advance_flux(flux, tally, member)
                tally = rule.advance(tally, member, ring)
            for axis in closed:
                tally = axis.average(tally, evaluation)
                if flux is not None:
                    flux = axis.average(flux, evaluation)
        return rule.finish(tally, flux, ring)

    def _counted(self, rule: Threshold, evaluation: Evaluation) -> Safety:
        """The same for a large k out of n, where most of a large study's time goes."""
        tally, taken, total = rule.start(PROBABILITY), 0, sum(step.copies for step in self.steps)
        for _, node, copies, closed in self.steps:
            member = evaluation.of(node)
            for _ in range(copies):
                tally = rule.advance_in_place(tally, member, taken, total - taken)
                taken += 1
            for axis in closed:
                tally = axis.average(tally, evaluation)
        return rule.finish(tally, None, PROBABILITY)


@dataclass(eq=False)
class Fact(Node):
    """Something that is so or not for a whole life, such as that a block has a certain row."""

    holds: Mask  # along a driver's axis, or by column

    def evaluate(self, evaluation: Evaluation) -> Safety:
        holds, ring = self.holds, evaluation.ring
        if holds.ndim and holds.shape[-1] > 1:
            holds = holds[..., evaluation.levels]
        holds = holds & np.ones((1, len(evaluation.levels)), dtype=bool)
        safe, unsafe = np.where(holds, ring.one, ring.zero), np.where(holds, ring.zero, ring.one)
        return Safety(safe, unsafe, np.zeros(holds.shape) if evaluation.with_density else None)


@dataclass(eq=False)
class Switch(Node):
    """A block whose structure follows a driver."""

    axis: Axis
    rows: list[tuple[Indices, Node]]  # each with the outcomes in which it holds

    def evaluate(self, evaluation: Evaluation) -> Safety:
        values = [evaluation.of(node) for _, node in self.rows]
        outcomes = self.axis.spread(self.axis.driver.weights).shape
        shape = np.broadcast_shapes(outcomes, *{value.safe.shape for value in values})
        results = np.empty((3 if evaluation.with_density else 2, *shape))
        for (chosen, _), value in zip(self.rows, values, strict=True):
            for result, array in zip(results, value, strict=False):
                result[self.axis.at(chosen)] = self.axis.picked(array, chosen)
        return Safety(*results)
