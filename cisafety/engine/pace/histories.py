"""Long histories of the processes, and the time that they spend in each joint outcome."""

from itertools import cycle
from typing import Protocol

import numpy as np
from scipy.special import gamma

from cisafety.engine.pace.timing import Timed
from cisafety.notation.arrays import Floats, Indices


def weibull_quantile(chance: Floats, mean: Floats, shape: Floats) -> Floats:
    """The stay that is over with this chance."""
    return mean / gamma(1 + 1 / shape) * (-np.log1p(-chance)) ** (1 / shape)


def stratified(count: int, rng: np.random.Generator) -> Floats:
    """Rising numbers from 0 to 1, one in each of `count` equal parts."""
    return (np.arange(count) + rng.random(count)) / count


def drawn_from(probabilities: Floats, uniforms: Floats) -> Indices:
    ends = np.cumsum(probabilities)
    return np.searchsorted(ends / ends[-1], uniforms, side="right").clip(max=ends.argmax())


class History:
    """One history of a process, which repeats after `period`.

    Each state deals its moves from a shuffled deck that holds them in their true proportions, so
    a rare storm comes as often as it should. The stays are then stretched, slightly, so that each
    outcome has exactly its share of the time.
    """

    def __init__(self, process: Timed, period: float, rng: np.random.Generator) -> None:
        self.period, self.size = period, process.size
        chain, visits = process.chain, max(round(period / process.mean_visit), 2)
        decks = {
            state: _deck(process, state, max(round(share * visits), 1), rng)
            for state, share in enumerate(chain.stationary.tolist())
            if share > 0
        }
        deal = {state: cycle(targets.tolist()).__next__ for state, (targets, _) in decks.items()}
        state = int(drawn_from(chain.stationary, rng.random(1))[0])
        walk = [state]
        for _ in range(visits):
            state = deal[state]()
            walk.append(state)
        self.states = np.array(walk, dtype=np.int16)  # with the one that follows the last visit

        stays = np.empty(visits)
        for state, (_, lengths) in decks.items():
            own = np.flatnonzero(self.states[:-1] == state)
            stays[own] = np.resize(lengths, len(own))
        self.outcomes = process.driver.outcomes.astype(np.int16)[self.states[:-1]]
        spent = np.bincount(self.outcomes, stays, self.size)
        stays *= (process.driver.weights / np.where(spent > 0, spent, 1))[self.outcomes]
        bounds = np.concatenate([[0], np.cumsum(stays)])
        self.bounds = bounds * (period / bounds[-1])

    def locate(self, times: Floats) -> tuple[Floats, Floats, Indices]:
        """For each time: the whole periods before it, the time since, and the visit it is in."""
        laps, times = np.divmod(times, self.period)
        visits = self.bounds.searchsorted(times, side="right") - 1
        return laps, times, np.minimum(visits, len(self.outcomes) - 1)


def _deck(
    process: Timed, state: int, cards: int, rng: np.random.Generator
) -> tuple[Indices, Floats]:
    """Where each visit to a state leads, and how long it lasts."""
    chain = process.chain
    targets = drawn_from(chain.transitions[state], stratified(cards, rng))
    stays = np.empty(cards)
    for target in np.flatnonzero(chain.transitions[state]).tolist():
        own = slice(*targets.searchsorted([target, target + 1]))
        mean, shape = chain.conditional_means[state, target], chain.shapes[state, target]
        stays[own] = weibull_quantile(stratified(own.stop - own.start, rng), mean, shape)
    order = rng.permutation(cards)
    return targets[order], stays[order]


class Clock(Protocol):
    """Counts the time that some processes have spent in each of their joint outcomes."""

    def spent_by(self, times: Floats) -> Floats:
        """[time, joint outcome]"""

    def moment(self, outcome: int, amounts: Floats) -> Floats:
        """The inverse: when the time spent in one joint outcome reaches each amount."""


class PlainClock:
    """That of no process at all, whose one outcome always holds."""

    def spent_by(self, times: Floats) -> Floats:
        return times[:, None]

    def moment(self, outcome: int, amounts: Floats) -> Floats:
        return amounts


class JointClock:
    """That of one process together with those of an `inner` clock, whose period divides its own.

    Coefficients multiply, so a gale counts for more if it comes during loading. The inner clock
    tells that for each visit, so a quick process is never listed over a slow one's long history.
    """

    def __init__(self, history: History, inner: Clock) -> None:
        self._history, self._inner = history, inner
        by_visit = np.diff(inner.spent_by(history.bounds), axis=0)
        visits, self._inner_size = by_visit.shape
        self._table = np.zeros((visits + 1, history.size, self._inner_size))
        self._table[np.arange(1, visits + 1), history.outcomes] = np.maximum(by_visit, 0)
        np.cumsum(self._table, axis=0, out=self._table)
        self.shares = self._table[-1].ravel() / history.period

    def spent_by(self, times: Floats) -> Floats:
        laps, times, visits = self._history.locate(times)
        spent = self._table.take(visits, axis=0)
        spent += np.multiply.outer(laps, self._table[-1])
        since_entry = self._inner.spent_by(times) - self._inner.spent_by(
            self._history.bounds[visits]
        )
        spent[np.arange(len(times)), self._history.outcomes[visits]] += since_entry
        return spent.reshape(len(times), -1)

    def moment(self, outcome: int, amounts: Floats) -> Floats:
        own, inner = divmod(outcome, self._inner_size)
        by_entry = self._table[:, own, inner]
        laps, amounts = np.divmod(amounts, by_entry[-1])
        visits = by_entry.searchsorted(amounts, side="right") - 1
        at_entry = self._inner.spent_by(self._history.bounds[visits])[:, inner]
        within = self._inner.moment(inner, at_entry + amounts - by_entry[visits])
        return laps * self._history.period + within
