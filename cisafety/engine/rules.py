"""A block's S from its independent members' S_i, as in Kołowrocki (2021) and Torbicki (2019):

    series                      S = Π S_i
    parallel                    S = 1 − Π (1 − S_i)
    k out of n                  S = P(at least k members are safe)
    consecutive k out of n:F    S = P(no k neighbours are all unsafe)

The papers sum over subsets of members. Here each is a recurrence that takes in one at a time.

A *tally* is a distribution over 0…width: how many members have failed, say. Reaching `width`
decides the block, so that entry only grows. A *flux* is the rate at which the tally's upper
tails change with time; its last entry is the block's density. Nothing here subtracts, so tiny
probabilities keep their digits.

Arrays are laid out as [one axis for each open driver..., tally, point].
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from cisafety.notation.arrays import Floats


class Semiring(NamedTuple):
    """What 'or' and 'and' do to the quantity carried through the structure."""

    add: np.ufunc
    multiply: np.ufunc
    zero: float
    one: float


PROBABILITY = Semiring(np.add, np.multiply, 0.0, 1.0)
SLOWEST_DECAY = Semiring(np.minimum, np.add, np.inf, 0.0)


class Safety(NamedTuple):
    """S, 1 − S and −S′, all of one shape. The density is carried only when asked for."""

    safe: Floats
    unsafe: Floats
    density: Floats | None = None


class Rule(ABC):
    """One step of a recurrence. A *weight* is ∂S_system/∂flux, for the pass back."""

    cells: int  # of the tally after the step

    @abstractmethod
    def start(self, ring: Semiring) -> Floats: ...

    @abstractmethod
    def start_flux(self) -> Floats: ...

    @abstractmethod
    def advance(self, tally: Floats, member: Safety, ring: Semiring) -> Floats:
        """The tally with one more member."""

    @abstractmethod
    def advance_flux(self, flux: Floats, tally: Floats, member: Safety) -> Floats:
        """The flux with one more member."""

    @abstractmethod
    def finish(self, tally: Floats, flux: Floats | None, ring: Semiring) -> Safety: ...

    @abstractmethod
    def last_weight(self, result: Safety) -> Floats:
        """The weight after the last member, for a block that is the whole system."""

    @abstractmethod
    def carry_back(self, weight: Floats, member: Safety) -> Floats:
        """The weight before the member."""

    @abstractmethod
    def importance(self, weight: Floats, tally: Floats) -> Floats:
        """∂S_system/∂S_member, from the weight after it and the tally before."""

    @abstractmethod
    def effect(self, weight: Floats, change: Floats) -> Floats:
        """What a change in the tally adds to S_system, cell by cell."""


class Counting(Rule):
    def __init__(self, width: int, decided_is_safe: bool = False) -> None:
        self.width = width
        self.cells = width + 1
        self.decided_is_safe = decided_is_safe

    def start_flux(self) -> Floats:
        return np.zeros((self.width, 1))

    def start(self, ring: Semiring) -> Floats:
        tally = np.full((self.width + 1, 1), ring.zero)
        tally[0] = ring.one
        return tally

    def finish(self, tally: Floats, flux: Floats | None, ring: Semiring) -> Safety:
        undecided = ring.add.reduce(tally[..., :-1, :], axis=-2, keepdims=True)
        decided = tally[..., -1:, :]
        safe, unsafe = (decided, undecided) if self.decided_is_safe else (undecided, decided)
        return Safety(safe, unsafe, None if flux is None else flux[..., -1:, :])

    def advance_flux(self, flux: Floats, tally: Floats, member: Safety) -> Floats:
        assert member.density is not None
        return self.carry(flux, member) + self.pivotal(tally) * member.density

    def last_weight(self, result: Safety) -> Floats:
        return (np.arange(self.width) == self.width - 1)[:, None] * 1.0

    def importance(self, weight: Floats, tally: Floats) -> Floats:
        return (weight * self.pivotal(tally)).sum(axis=-2, keepdims=True)

    def effect(self, weight: Floats, change: Floats) -> Floats:
        tails = upper_tails(change[..., 1:, :])
        return weight * (tails if self.decided_is_safe else -tails)

    @abstractmethod
    def pivotal(self, tally: Floats) -> Floats:
        """The flux that a unit of the next member's density adds."""

    @abstractmethod
    def carry(self, flux: Floats, member: Safety) -> Floats:
        """The earlier members' flux after one more member."""


class Threshold(Counting):
    """k out of n, with series (k = n) and parallel (k = 1)."""

    @classmethod
    def of(cls, k: int, n: int) -> "Threshold":
        """Counts safe members up to k or failed ones up to n − k + 1, whichever is fewer."""
        return cls(k, True) if k < n - k + 1 else cls(n - k + 1)

    def _stay_and_move(self, member: Safety) -> tuple[Floats, Floats]:
        return (member.unsafe, member.safe) if self.decided_is_safe else member[:2]

    def advance(self, tally: Floats, member: Safety, ring: Semiring) -> Floats:
        stay, move = self._stay_and_move(member)
        after = ring.multiply(tally, stay)
        after[..., -1, :] = tally[..., -1, :]
        raised = after[..., 1:, :]
        ring.add(raised, ring.multiply(tally[..., :-1, :], move), out=raised)
        return after

    def advance_in_place(self, tally: Floats, member: Safety, taken: int, left: int) -> Floats:
        """`advance` for probabilities alone, at half the work. `left` counts this member too.

        No count is above the members `taken`, and one that those `left` cannot raise to `width` is
        undecided for good, so only the band in between need move.
        """
        stay, move = self._stay_and_move(member)
        shape = np.broadcast_shapes(tally.shape, stay.shape)
        if shape != tally.shape:
            tally = np.broadcast_to(tally, shape).copy()
        low, high = max(self.width - left, 0), min(taken + 1, self.width)
        moved = tally[..., low:high, :] * move
        tally[..., low:high, :] *= stay
        tally[..., low + 1 : high + 1, :] += moved
        return tally

    def pivotal(self, tally: Floats) -> Floats:
        return tally[..., :-1, :]

    def carry(self, flux: Floats, member: Safety) -> Floats:
        stay, move = self._stay_and_move(member)
        after = flux * stay
        after[..., 1:, :] += flux[..., :-1, :] * move
        return after

    def carry_back(self, weight: Floats, member: Safety) -> Floats:
        return self.carry(weight[..., ::-1, :], member)[..., ::-1, :]


class Consecutive(Counting):
    """Consecutive k out of n:F. The tally is the length of the current run of failures."""

    def advance(self, tally: Floats, member: Safety, ring: Semiring) -> Floats:
        running = tally[..., :-1, :]
        reset = ring.multiply(ring.add.reduce(running, axis=-2, keepdims=True), member.safe)
        after = np.concatenate([reset, ring.multiply(running, member.unsafe)], axis=-2)
        after[..., -1, :] = ring.add(after[..., -1, :], tally[..., -1, :])
        return after

    def pivotal(self, tally: Floats) -> Floats:
        return upper_tails(tally[..., :-1, :])

    def carry(self, flux: Floats, member: Safety) -> Floats:
        after = np.repeat(flux[..., -1:, :] * member.safe, self.width, axis=-2)
        after[..., 1:, :] += flux[..., :-1, :] * member.unsafe
        return after

    def carry_back(self, weight: Floats, member: Safety) -> Floats:
        last = weight.sum(axis=-2, keepdims=True) * member.safe
        return np.concatenate([weight[..., 1:, :] * member.unsafe, last], axis=-2)


def upper_tails(tally: Floats) -> Floats:
    """Each entry plus all those above it."""
    return np.cumsum(tally[..., ::-1, :], axis=-2)[..., ::-1, :]
