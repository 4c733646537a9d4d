"""Long histories of the processes (docs/method.md, "How they are sampled", step 2).

From a process's transitions, it draws one long run of visits. Clocks then tell how much time the
processes have spent in each of their joint outcomes, by any moment of those histories.
"""

from itertools import cycle
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import gamma

from cisafety.engine.pace.timing import TimedProcess
from cisafety.notation.arrays import Floats, Indices


def weibull_quantile(chance: Floats, mean: Floats, shape: Floats) -> Floats:
    """The time by which a Weibull stay is over with this `chance`. The arguments are broadcast."""
    return mean / gamma(1 + 1 / shape) * (-np.log1p(-chance)) ** (1 / shape)


def stratified(count: int, rng: np.random.Generator) -> Floats:
    """Rising random numbers from 0 to 1, one in each of `count` equal parts."""
    return (np.arange(count) + rng.random(count)) / count


def drawn_from(probabilities: Floats, uniforms: Floats) -> Indices:
    """For each of some `uniforms` from 0 to 1, a choice that has these `probabilities`."""
    ends = np.cumsum(probabilities)
    last_possible = ends.argmax()
    return np.searchsorted(ends / ends[-1], uniforms, side="right").clip(max=last_possible)


class Location(NamedTuple):
    """Where some times lie in a history that repeats. Each array is as [time]."""

    laps: Floats  # the whole periods before it
    times: Floats  # the time since the last of those
    visits: Indices  # the visit that it falls in


class History:
    """One history of a process, which repeats after `period`.

    Each state deals its moves from a shuffled deck that holds them in their true proportions, so
    a rare storm comes as often as it should. The stays are then stretched, slightly, so that each
    outcome has exactly its share of the time.

    Attributes:
        size: How many outcomes the process has.
        states: The state of each visit, and at the end the one that follows the last.
        outcomes: The outcome of each visit.
        bounds: The time at which each visit begins, and at the end the period.
    """

    def __init__(self, process: TimedProcess, period: float, rng: np.random.Generator) -> None:
        self.period, self.size = period, process.size
        chain, visits = process.chain, max(round(period / process.mean_visit), 2)
        decks = {}
        for state, share in enumerate(chain.stationary.tolist()):
            if share > 0:
                decks[state] = _deck(process, state, max(round(share * visits), 1), rng)

        next_states = {state: cycle(deck.targets.tolist()) for state, deck in decks.items()}
        state = int(drawn_from(chain.stationary, rng.random(1))[0])
        walk = [state]
        for _ in range(visits):
            state = next(next_states[state])
            walk.append(state)
        self.states = np.array(walk, dtype=np.int16)
        self.outcomes = process.driver.outcomes.astype(np.int16)[self.states[:-1]]

        stays = np.empty(visits)
        for state, deck in decks.items():
            own_visits = np.flatnonzero(self.states[:-1] == state)
            stays[own_visits] = np.resize(deck.stays, len(own_visits))
        time_spent = np.bincount(self.outcomes, stays, self.size)
        stays *= (process.driver.weights / np.where(time_spent > 0, time_spent, 1))[self.outcomes]
        bounds = np.concatenate([[0], np.cumsum(stays)])
        self.bounds = bounds * (period / bounds[-1])

    def locate(self, times: Floats) -> Location:
        """Where some `times`, which may be many periods on, lie in the history."""
        laps, times = np.divmod(times, self.period)
        visits = self.bounds.searchsorted(times, side="right") - 1
        return Location(laps, times, np.minimum(visits, len(self.outcomes) - 1))


class _Deck(NamedTuple):
    """The visits to one state, in the order in which they are dealt."""

    targets: Indices  # the state to which each leads
    stays: Floats  # how long each lasts


def _deck(process: TimedProcess, state: int, cards: int, rng: np.random.Generator) -> _Deck:
    """So many visits to a `state`, shuffled, with its moves and stays in their true proportions."""
    chain = process.chain
    targets = drawn_from(chain.transitions[state], stratified(cards, rng))  # in rising order
    stays = np.empty(cards)
    for target in np.flatnonzero(chain.transitions[state]).tolist():
        first, stop = targets.searchsorted([target, target + 1])
        mean, shape = chain.conditional_means[state, target], chain.shapes[state, target]
        stays[first:stop] = weibull_quantile(stratified(stop - first, rng), mean, shape)
    order = rng.permutation(cards)
    return _Deck(targets[order], stays[order])


class Clock(Protocol):
    """Counts the time that some processes have spent in each of their joint outcomes."""

    def spent_by(self, times: Floats) -> Floats:
        """The time spent from 0 up to each of some `times`, as [time, joint outcome]."""

    def moment(self, outcome: int, amounts: Floats) -> Floats:
        """The inverse: when the time spent in a joint `outcome` reaches each of the `amounts`."""


class PlainClock:
    """The `Clock` of no process at all, whose one outcome always holds."""

    def spent_by(self, times: Floats) -> Floats:
        return times[:, None]

    def moment(self, outcome: int, amounts: Floats) -> Floats:
        return amounts


class JointClock:
    """The `Clock` of one process and of those of an `inner` clock, whose period divides its own.

    Coefficients multiply, so a gale counts for more if it comes during loading. The inner clock
    tells that for each visit, so a quick process is never listed over a slow one's long history.

    Attributes:
        shares: Each joint outcome's share of the time in these histories.
    """

    def __init__(self, history: History, inner: Clock) -> None:
        self._history, self._inner = history, inner
        inner_time_by_visit = np.diff(inner.spent_by(history.bounds), axis=0)
        visits, self._inner_size = inner_time_by_visit.shape
        # The time spent before each visit begins, as [visit, own outcome, inner joint outcome].
        self._spent_before = np.zeros((visits + 1, history.size, self._inner_size))
        later_visits = np.arange(1, visits + 1)
        self._spent_before[later_visits, history.outcomes] = np.maximum(inner_time_by_visit, 0)
        np.cumsum(self._spent_before, axis=0, out=self._spent_before)
        self.shares = self._spent_before[-1].ravel() / history.period

    def spent_by(self, times: Floats) -> Floats:
        """The time spent from 0 up to each of some `times`, as [time, joint outcome].

        It is that of the whole periods, of the whole visits since, and of the present visit so far.
        """
        laps, times, visits = self._history.locate(times)
        spent = self._spent_before.take(visits, axis=0)
        spent += np.multiply.outer(laps, self._spent_before[-1])
        entries = self._history.bounds[visits]
        in_this_visit = self._inner.spent_by(times) - self._inner.spent_by(entries)
        spent[np.arange(len(times)), self._history.outcomes[visits]] += in_this_visit
        return spent.reshape(len(times), -1)

    def moment(self, outcome: int, amounts: Floats) -> Floats:
        """When the time spent in one joint `outcome` reaches each of some `amounts`.

        The visit is looked up here, and the inner clock finds the moment within that visit.
        """
        own_outcome, inner_outcome = divmod(outcome, self._inner_size)
        before_each_visit = self._spent_before[:, own_outcome, inner_outcome]
        laps, amounts = np.divmod(amounts, before_each_visit[-1])
        visits = before_each_visit.searchsorted(amounts, side="right") - 1
        inner_at_entry = self._inner.spent_by(self._history.bounds[visits])[:, inner_outcome]
        inner_amounts = inner_at_entry + amounts - before_each_visit[visits]
        return laps * self._history.period + self._inner.moment(inner_outcome, inner_amounts)
