"""Many histories of a group, whose moves are drawn one by one. They are the same on every run."""

import math

import numpy as np

from cisafety.engine.repairs.rates import Rates
from cisafety.notation.arrays import Floats, Indices, Mask

_SEED = 2019
_MOST_ROUNDS = 12_000


class Histories:
    """Those of one case. All are taken through a window of time before the next.

    In each *round*, every history that has not yet reached the window's end makes one move.
    """

    def __init__(self, rates: Rates, case: int, count: float, down: Indices) -> None:
        self._rates, self._case, self._copies = rates, case, rates.copies
        self._rng = np.random.default_rng([_SEED, case])
        self.time, self.rounds, self.moves_each = 0.0, 0, 0.0
        self.phase = self._rng.choice(rates.phases, math.ceil(count), p=rates.start[case])
        self.down = np.tile(down, (len(self.phase), 1))
        self.is_safe = self._are_safe(np.arange(len(self.phase)))

    def __len__(self) -> int:
        return len(self.phase)

    def keep(self, chosen: Indices) -> None:
        self.phase, self.down = self.phase[chosen], self.down[chosen]
        self.is_safe = self.is_safe[chosen]

    def _are_safe(self, chosen: Indices) -> Mask:
        is_needed = self._rates.must_hold[self.phase[chosen]]
        return (is_needed & ~self._copies.is_safe(self.down[chosen])).sum(axis=1) == 0

    def go_to(self, end: float, *, through_losses: bool) -> tuple[Floats, Floats]:
        """Each history's number of losses in the window, and the time that it was safe."""
        rates, copies, rng = self._rates, self._copies, self._rng
        # Every copy is offered failures, and one that is down turns them away. So the offers in a
        # phase, and the moves out of it, are the same for all and can be listed once.
        offers = rates.failures(np.array([self.time, end]))[0, self._case] * copies.counts
        phases = np.append(np.repeat(np.arange(rates.phases), len(copies)), rates.sources)
        order = phases.argsort(kind="stable")
        listed = np.append(offers, rates.moves[self._case])[order].cumsum()
        ends = listed[np.bincount(phases).cumsum() - 1]
        starts = np.append(0, ends[:-1])

        losses, time_safe = np.zeros((2, len(self)))
        active, clocks = np.arange(len(self)), np.full(len(self), self.time)
        while len(active) and self.rounds < _MOST_ROUNDS:
            self.rounds += 1
            self.moves_each += len(active) / len(self)
            phase = self.phase[active]
            repairing = np.einsum("hs,s->h", self.down[active], copies.repair_rates)
            total = ends[phase] - starts[phase] + repairing
            waits = rng.standard_exponential(len(active)) / total.clip(1e-300)
            time_safe[active] += self.is_safe[active] * np.minimum(waits, end - clocks)
            goes_on = clocks + waits < end
            active, clocks = active[goes_on], (clocks + waits)[goes_on]

            picks = (rng.random(len(total)) * total - repairing)[goes_on]
            self._repair(active[picks < 0], -picks[picks < 0])
            places = listed.searchsorted((starts[phase[goes_on]] + picks)[picks >= 0], side="right")
            self._fail_or_move(active[picks >= 0], order[places.clip(max=len(order) - 1)])

            is_safe = self._are_safe(active)
            losses[active] += self.is_safe[active] & ~is_safe
            self.is_safe[active] = is_safe
            if not through_losses:
                active, clocks = active[is_safe], clocks[is_safe]
        self.time = end
        return losses, time_safe

    def _repair(self, chosen: Indices, picks: Floats) -> None:
        so_far = (self.down[chosen] * self._copies.repair_rates).cumsum(axis=1)
        self.down[chosen, (so_far >= np.minimum(picks, so_far[:, -1])[:, None]).argmax(axis=1)] -= 1

    def _fail_or_move(self, chosen: Indices, events: Indices) -> None:
        """The events are numbered with the offers first, as phase × slots + slot."""
        offers = self._rates.phases * len(self._copies)
        is_offer = events < offers
        self.phase[chosen[~is_offer]] = self._rates.targets[events[~is_offer] - offers]
        offered, slots = chosen[is_offer], events[is_offer] % len(self._copies)
        copy = self._rng.random(len(slots)) * self._copies.counts[slots]
        self.down[offered, slots] += copy >= self.down[offered, slots]
