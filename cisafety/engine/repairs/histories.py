"""Many histories of a group, with each move drawn at random (docs/method.md, "Large groups").

From a group's rates, it follows which copies are down and which phase the processes are in, and
counts the losses. The moves are those of the group's chain, with no cut at any level. The seed is
fixed, so the histories are the same on every run.
"""

import math

import numpy as np

from cisafety.engine.repairs.rates import Rates
from cisafety.notation.arrays import Floats, Indices, Mask

_SEED = 2019
_MOST_ROUNDS = 12_000  # even within one period: waiting against how far the histories get


class _Events:
    """All that can happen in each phase during one period, apart from repairs.

    Every copy is offered failures at its rate, and one that is already down turns them away. So the
    events of a phase are the same in all histories, and can be listed once. The offers are numbered
    phase × banks + bank, and the moves between phases come after them.

    Attributes:
        offers: How many of the events are offers.
        total_rates: That of all the events together, as [phase].
    """

    def __init__(self, rates: Rates, instance: int, start: float, end: float) -> None:
        environment, banks = rates.environment, rates.banks
        offer_rates = rates.failures(np.array([start, end]))[0, instance] * banks.counts
        move_rates = environment.move_rates[instance // environment.conditions]
        self.offers = offer_rates.size

        # The events lie along one line, phase after phase, and each is as long as its rate.
        phases = np.append(
            np.repeat(np.arange(environment.phases), len(banks)), environment.sources
        )
        self._along_the_line = phases.argsort(kind="stable")
        self._ends = np.append(offer_rates, move_rates)[self._along_the_line].cumsum()
        phase_ends = self._ends[np.bincount(phases).cumsum() - 1]
        self._phase_starts = np.append(0, phase_ends[:-1])
        self.total_rates = phase_ends - self._phase_starts

    def picked(self, phases: Indices, picks: Floats) -> Indices:
        """The event in each of some `phases`, from `picks` between 0 and its total rate."""
        places = self._ends.searchsorted(self._phase_starts[phases] + picks, side="right")
        return self._along_the_line[places.clip(max=len(self._ends) - 1)]


class Histories:
    """`count` histories of one instance, which start with some copies `down`, given by bank.

    All are taken through one period of time before the next. In each *round*, every history that
    has not yet reached the period's end makes one move.

    Attributes:
        time: How far they have come.
        rounds: How many rounds that took.
        moves_each: How many moves a history has made, on average.
        is_safe: Whether the group is safe now, as [history].
    """

    def __init__(self, rates: Rates, instance: int, count: float, down: Indices) -> None:
        self._rates, self._instance = rates, instance
        self._banks, self._environment = rates.banks, rates.environment
        self._rng = np.random.default_rng([_SEED, instance])
        self.time, self.rounds, self.moves_each = 0.0, 0, 0.0
        start = self._environment.start[instance // self._environment.conditions]
        self._phases = self._rng.choice(len(start), math.ceil(count), p=start)
        self._down = np.tile(down, (len(self._phases), 1))  # [history, bank]
        self.is_safe = self._are_safe(np.arange(len(self._phases)))

    def __len__(self) -> int:
        return len(self._phases)

    def keep(self, histories: Indices) -> None:
        """Drops all but these histories."""
        self._phases, self._down = self._phases[histories], self._down[histories]
        self.is_safe = self.is_safe[histories]

    def go_to(self, end: float, *, through_losses: bool) -> tuple[Floats, Floats]:
        """Takes the histories on to the time `end`. Unless `through_losses`, a loss stops one.

        Returns:
            The number of losses in this period, and the time spent safe, each as [history].
        """
        events = _Events(self._rates, self._instance, self.time, end)
        losses, time_safe = np.zeros((2, len(self)))
        active, clocks = np.arange(len(self)), np.full(len(self), self.time)
        while len(active) and self.rounds < _MOST_ROUNDS:
            self.rounds += 1
            self.moves_each += len(active) / len(self)
            repairing = np.einsum("hb,b->h", self._down[active], self._banks.repair_rates)
            total_rates = events.total_rates[self._phases[active]] + repairing
            waits = self._rng.standard_exponential(len(active)) / total_rates.clip(1e-300)
            picks = self._rng.random(len(active)) * total_rates - repairing
            time_safe[active] += self.is_safe[active] * np.minimum(waits, end - clocks)

            moves = clocks + waits < end
            active, clocks, picks = active[moves], (clocks + waits)[moves], picks[moves]
            is_repair = picks < 0
            self._repair(active[is_repair], -picks[is_repair])
            self._fail_or_change_phase(active[~is_repair], picks[~is_repair], events)

            is_safe = self._are_safe(active)
            losses[active] += self.is_safe[active] & ~is_safe
            self.is_safe[active] = is_safe
            if not through_losses:
                active, clocks = active[is_safe], clocks[is_safe]
        self.time = end
        return losses, time_safe

    def _are_safe(self, histories: Indices) -> Mask:
        """Whether each of some `histories` is safe in every structure that its phase needs."""
        is_needed = self._environment.needed[self._phases[histories]]
        is_missed = is_needed & ~self._banks.is_safe(self._down[histories])
        return is_missed.sum(axis=1) == 0

    def _repair(self, histories: Indices, picks: Floats) -> None:
        """Repairs one copy in each of some `histories`.

        Each of the `picks` lies between 0 and its history's total rate of repairs, and so chooses a
        bank in proportion to that bank's rate.
        """
        rates_so_far = (self._down[histories] * self._banks.repair_rates).cumsum(axis=1)
        picks = np.minimum(picks, rates_so_far[:, -1])  # against rounding
        banks = (rates_so_far >= picks[:, None]).argmax(axis=1)
        self._down[histories, banks] -= 1

    def _fail_or_change_phase(self, histories: Indices, picks: Floats, events: _Events) -> None:
        """Lets one of the `events` happen in each of some `histories`, as chosen by its pick."""
        happening = events.picked(self._phases[histories], picks)
        is_offer = happening < events.offers
        moves = happening[~is_offer] - events.offers
        self._phases[histories[~is_offer]] = self._environment.targets[moves]

        offered, banks = histories[is_offer], happening[is_offer] % len(self._banks)
        copy_hit = self._rng.random(len(banks)) * self._banks.counts[banks]
        is_working = copy_hit >= self._down[offered, banks]
        self._down[offered, banks] += is_working
