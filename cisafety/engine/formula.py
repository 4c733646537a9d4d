"""S(t, u) written out as Σ w_i exp(−c_i t), as in Kołowrocki (2020), (5), (20) and (21).

In each joint state a block's S is a polynomial in its members', and the states are then mixed. The
formula is for showing. No figure is computed from it, since its terms may cancel.
"""

import math
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from cisafety import limits
from cisafety.engine.diagrams.layers import FIRST_NODE, SAFE, Layer
from cisafety.engine.gates import Gate, Kind, Member
from cisafety.engine.logic import system_logic
from cisafety.engine.model import Model
from cisafety.notation.arrays import Floats
from cisafety.notation.names import listing
from cisafety.problems import StudyError, refusal

_SAME_RATE = 1e-12  # rates that are nearer than this part of them differ by rounding alone
_LARGEST_WHOLE = 2.0**52  # up to which a float adds whole numbers exactly
_MOST_WORK = 3e6  # in terms made on the way; about a second
_WORK_OF_A_STEP = 150  # what NumPy's calls cost, in the same measure
_TOO_LONG = "it would have thousands of terms, or take as many steps to write out"
_CANCELS = "its terms are so large, with opposite signs, that their digits would cancel"


class Terms(NamedTuple):
    """Σ weight · exp(−rate · t), by rising rate."""

    weights: Floats
    rates: Floats

    @classmethod
    def single(cls, weight: float, rate: float = 0.0) -> "Terms":
        return cls(np.array([weight]), np.array([rate]))

    def scaled(self, factor: float) -> "Terms":
        return Terms(factor * self.weights, self.rates)


_ZERO, _ONE = Terms(np.zeros(0), np.zeros(0)), Terms.single(1)


def formula(model: Model, u: int) -> Terms:
    """The terms of a model's S(t, u), with rates per the study's time unit.

    Raises:
        StudyError: If there is no such formula, or none that a reader could use. It says why.
    """
    study, drivers = model.study, model.drivers
    assets = study.resolved.assets
    intensities = assets.intensities[:, u - 1]
    wears = (assets.shapes != 1) & (intensities > 0) & (assets.working > 0)
    if names := [study.assets[at].name for at in np.flatnonzero(wears).tolist()]:
        raise _no_formula(f"with the wear of {listing(names, 3)} it is no sum of exponentials")
    if math.prod(len(driver.weights) for driver in drivers) > limits.FORMULA_TERMS:
        raise _no_formula("it would be a sum over thousands of joint states")

    algebra, mixture = _Algebra(), []
    for outcomes in product(*(range(len(driver.weights)) for driver in drivers)):
        rates, probability, held = intensities.copy(), 1.0, []
        for driver, outcome in zip(drivers, outcomes, strict=True):
            rates[driver.assets] *= driver.coefficients[outcome, :, u - 1]
            probability *= driver.weights[outcome]
            held.append(driver if driver.fast else driver.held_in(outcome))
        in_this_state = _InOneState(algebra, rates, assets.working)
        mixture.append(in_this_state.of(system_logic(study, held)).scaled(probability))
    terms = algebra.add(*mixture)
    if abs(terms.weights).sum() > limits.FORMULA_WEIGHTS:
        raise _no_formula(_CANCELS)
    return terms


def _no_formula(reason: str) -> StudyError:
    return refusal("", f"S(t, u) has no formula to show, since {reason}")


class _Algebra:
    """Adds and multiplies sums of terms, and gives up once that is too much work."""

    def __init__(self) -> None:
        self._work = 0

    def spend(self, terms: int) -> None:
        self._work += terms + _WORK_OF_A_STEP
        if self._work > _MOST_WORK:
            raise _no_formula(_TOO_LONG)

    def add(self, *sums: Terms) -> Terms:
        weights, rates = map(np.concatenate, zip(*sums, strict=True))
        self.spend(len(rates))
        return _merged(weights, rates)

    def multiply(self, one: Terms, other: Terms) -> Terms:
        self.spend(len(one.rates) * len(other.rates))
        weights, rates = np.outer(one.weights, other.weights), np.add.outer(one.rates, other.rates)
        return _merged(weights.ravel(), rates.ravel())

    def complement(self, terms: Terms) -> Terms:
        return self.add(_ONE, terms.scaled(-1))


def _merged(weights: Floats, rates: Floats) -> Terms:
    """With the terms of equal rate as one, and without those that then vanish."""
    if not len(rates):
        return _ZERO
    if abs(weights).max() > _LARGEST_WHOLE:
        raise _no_formula(_CANCELS)
    order = np.argsort(rates)
    weights, rates = weights[order], rates[order]
    firsts = np.flatnonzero(np.diff(rates, prepend=-1) > _SAME_RATE * rates)
    sums, sizes = np.add.reduceat(weights, firsts), np.add.reduceat(abs(weights), firsts)
    remains = abs(sums) > 4 * np.finfo(float).eps * sizes
    if remains.sum() > limits.FORMULA_TERMS:
        raise _no_formula(_TOO_LONG)
    return Terms(sums[remains], rates[firsts][remains])


class _InOneState:
    """Each gate's S while every process is in one state. Its weights are whole numbers."""

    def __init__(self, algebra: _Algebra, rates: Floats, copies: Floats) -> None:
        """`rates` and the working `copies` are each asset's."""
        self._algebra, self._rates, self._copies = algebra, rates, copies

    def of(self, member: Member) -> Terms:
        """For an asset, that is the S of one copy."""
        if not isinstance(member, Gate):
            return Terms.single(1, self._rates[member])
        match member.kind:
            case Kind.FAILED:
                return _ZERO
            case Kind.ALL:
                return self._series(member.members)
            case Kind.ANY | Kind.AT_LEAST:
                return self._at_least(member.detail or 1, self._each_copy(member.members))
            case Kind.NO_RUN:
                return self._no_run(member.detail, self._each_copy(member.members))
        assert member.kind is Kind.DIAGRAM
        return self._diagram(member.detail, list(map(self.of, member.members)))

    def _each_copy(self, members: Sequence[Member]) -> list[Terms]:
        copies = []
        for member in members:
            count = 1 if isinstance(member, Gate) else int(self._copies[member])
            self._algebra.spend(count * _WORK_OF_A_STEP)
            copies += [self.of(member)] * count
        return copies

    def _series(self, members: Sequence[Member]) -> Terms:
        """S = Π S_i."""
        assets = [member for member in members if not isinstance(member, Gate)]
        self._algebra.spend(len(assets))
        safe = Terms.single(1, math.fsum(self._rates[assets] * self._copies[assets]))
        for gate in (member for member in members if isinstance(member, Gate)):
            safe = self._algebra.multiply(safe, self.of(gate))
        return safe

    def _at_least(self, k: int, members: Sequence[Terms]) -> Terms:
        """It counts the failed members, or the safe ones if fewer of those decide."""
        algebra, spares = self._algebra, len(members) - k
        if spares < k:
            return self._at_most(spares, list(map(algebra.complement, members)))
        return algebra.complement(self._at_most(k - 1, members))

    def _at_most(self, most: int, chances: Sequence[Terms]) -> Terms:
        """The chance that at most so many of some independent events happen."""
        algebra, exactly = self._algebra, [_ONE]
        for chance in chances:
            otherwise = algebra.complement(chance)
            without = [algebra.multiply(terms, otherwise) for terms in exactly]
            one_more = [_ZERO, *(algebra.multiply(terms, chance) for terms in exactly[:most])]
            exactly = list(map(algebra.add, [*without, _ZERO], one_more))
        return algebra.add(*exactly)

    def _no_run(self, k: int, members: Sequence[Terms]) -> Terms:
        """`by_run` has the chance that the line is safe so far, and ends in 0…k − 1 failures."""
        algebra, by_run = self._algebra, [_ONE]
        for safe in members:
            unsafe = algebra.complement(safe)
            longer = [algebra.multiply(terms, unsafe) for terms in by_run[: k - 1]]
            by_run = [algebra.multiply(algebra.add(*by_run), safe), *longer]
        return algebra.add(*by_run)

    def _diagram(self, layers: Sequence[Layer], members: Sequence[Terms]) -> Terms:
        """`at_node` has the chance of reaching each node of a cut through the diagram."""
        algebra, at_node = self._algebra, {FIRST_NODE: _ONE}
        for layer, safe in zip(layers, members, strict=True):
            unsafe, arriving = algebra.complement(safe), dict[int, list[Terms]]()
            for node, terms in at_node.items():
                for leads_to, chance in ((layer.if_safe, safe), (layer.if_unsafe, unsafe)):
                    moved = algebra.multiply(terms, chance)
                    arriving.setdefault(int(leads_to[node]), []).append(moved)
            at_node = {node: algebra.add(*ways) for node, ways in arriving.items()}
        return at_node.get(SAFE, _ZERO)
