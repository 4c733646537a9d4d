"""How windows begin when a process has initial probabilities.

Each window gets visits of its own, from a drawn state, until it can follow the long history without
any error. That is so when it enters the state that the history is in, and the rest of the history's
stay can pass for a new one, as an exponential stay's always can. A process that shares no asset
with another need not wait for that: it may jump to wherever its history enters that state.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import gamma

from cisafety.engine.pace.histories import History, drawn_from, stratified, weibull_quantile
from cisafety.engine.pace.timing import Timed
from cisafety.notation.arrays import Floats, Indices, Mask

_MOST_VISITS, _MOST_ON_AVERAGE = 2000, 100  # of a window
_VISITS_BEFORE_A_JUMP = 4
_CANDIDATES, _ROUNDS = 8, 30  # for a stay that is drawn by rejection
_LOG_SHORTEST = np.log(1e-7)  # the quantile down to which short first stays are sought out


class Moments(NamedTuple):
    """Times since the beginnings of some windows."""

    windows: Indices
    times: Floats

    @classmethod
    def merged(cls, parts: Sequence["Moments"]) -> tuple["Moments", Indices]:
        """All of them by window and then by time, and the order that this puts them in."""
        windows = np.concatenate([part.windows for part in parts])
        times = np.concatenate([part.times for part in parts])
        order = np.lexsort((times, windows))
        return cls(windows[order], times[order]), order

    def count_until(self, others: "Moments") -> Indices:
        """How many of these `merged` moments come no later than each of the others."""
        # NumPy cannot search among pairs, but it orders complex numbers just as they would be.
        keys = self.windows + 1j * self.times
        return keys.searchsorted(others.windows + 1j * others.times, side="right")


class Opening(NamedTuple):
    ends: Moments  # of each window's own visits, in order
    outcomes: Indices
    weights: Floats  # of each window, which undo the preference for rare starts and short stays
    jumps: Floats  # by how much each window's place in the history moves
    cut_short: Indices  # the windows that had not joined the history when their visits ran out

    def outcome_at(self, moments: Moments) -> Indices:
        """−1 where the window follows the long history."""
        visits = self.ends.count_until(moments)  # the first to end later, in any window
        is_own = np.append(self.ends.windows, -1)[visits] == moments.windows
        return np.where(is_own, np.append(self.outcomes, -1)[visits], -1)


class Opener:
    """Takes all the windows through their own visits together, one visit at a time.

    `preference` is the part of the windows that is spent on rare starts and short first stays.
    """

    def __init__(
        self,
        process: Timed,
        history: History,
        starts: Floats,
        preference: float,
        rng: np.random.Generator,
    ) -> None:
        assert process.initial is not None
        self._process, self._history, self._starts = process, history, starts
        self._preference, self._rng = preference, rng
        self._is_memoryless = _memoryless_states(process)
        self._thresholds = np.cumsum(process.chain.transitions, axis=1)
        possible = process.initial > 0
        chances = (1 - preference) * process.initial + preference * possible / possible.sum()
        # These are by window.
        self._states = drawn_from(chances, self._uniforms(len(starts)))
        self._weights = process.initial[self._states] / chances[self._states]
        self._times, self._jumps = np.zeros(len(starts)), np.zeros(len(starts))
        self._seen_until = np.zeros(len(starts))  # the history's future that it has been shown

    def _uniforms(self, count: int) -> Floats:
        return self._rng.permutation(stratified(count, self._rng))

    def opening(self, horizon: float, *, may_jump: bool) -> Opening:
        windows, made = np.arange(len(self._starts)), 0
        ends, outcomes = list[Moments](), list[Indices]()
        for visit in range(_MOST_VISITS):
            if may_jump and visit >= _VISITS_BEFORE_A_JUMP:
                windows = self._without_those_that_jump(windows)
            if not len(windows) or made > _MOST_ON_AVERAGE * len(self._starts):
                break
            windows, targets, stays = self._visit(windows, is_first=visit == 0)
            self._times[windows] += stays
            ends.append(Moments(windows, self._times[windows]))
            outcomes.append(self._process.driver.outcomes[self._states[windows]])
            self._states[windows] = targets
            made += len(windows)
            windows = windows[self._times[windows] < horizon]
        all_ends, order = Moments.merged(ends)
        all_outcomes = np.concatenate(outcomes)[order]
        return Opening(all_ends, all_outcomes, self._weights, self._jumps, cut_short=windows)

    def _visit(self, windows: Indices, is_first: bool) -> tuple[Indices, Indices, Floats]:
        """The windows that do not join the history now, with their next states and their stays."""
        chain = self._process.chain
        history = self._history
        states = self._states[windows]
        uniforms = self._rng.random(len(windows)) * self._thresholds[states, -1]
        targets = (uniforms[:, None] >= self._thresholds[states]).sum(axis=1)
        means, shapes = chain.conditional_means[states, targets], chain.shapes[states, targets]

        _, now, there = history.locate(self._starts[windows] + self._times[windows])
        same_state = history.states[there] == states
        same_move = same_state & (history.states[there + 1] == targets)
        joins = (same_state & self._is_memoryless[states]) | (same_move & (shapes == 1))

        quantiles = self._uniforms(len(windows))
        if is_first:
            quantiles, densities = _favouring_small(quantiles, self._preference)
            self._weights[~joins] /= densities[~joins]
        stays = weibull_quantile(quantiles, means, shapes)

        tries = same_move & ~joins & (self._times[windows] > self._seen_until[windows])
        if tries.any():
            age = (now - history.bounds[there])[tries]
            left = (history.bounds[there + 1] - now)[tries]
            self._seen_until[windows[tries]] = self._times[windows[tries]] + left
            joins[tries], stays[tries] = self._coupled(age, left, means[tries], shapes[tries])
        return windows[~joins], targets[~joins], stays[~joins]

    def _coupled(
        self, age: Floats, left: Floats, means: Floats, shapes: Floats
    ) -> tuple[Mask, Floats]:
        """Whether what is `left` of the history's stay serves as a new one, and a stay if not.

        This is a maximal coupling (Thorisson, 2000): together the two have a new stay's law.
        """
        joins = np.log(self._rng.random(len(age))) < -_log_likelier(age, left, means, shapes)
        stays, waiting = means.copy(), np.flatnonzero(~joins)
        for _ in range(_ROUNDS):
            if not len(waiting):
                break
            uniforms, chances = self._rng.random((2, _CANDIDATES, len(waiting)))
            own = means[waiting], shapes[waiting]
            candidates = weibull_quantile(uniforms, *own)
            is_taken = np.log(chances) > _log_likelier(age[waiting], candidates, *own)
            stays[waiting] = candidates[is_taken.argmax(axis=0), np.arange(len(waiting))]
            waiting = waiting[~is_taken.any(axis=0)]
        return joins, stays

    def _without_those_that_jump(self, windows: Indices) -> Indices:
        """Each goes on from some entry of the history into its state, if there is one."""
        history, is_left = self._history, np.ones(len(windows), dtype=bool)
        for state in np.unique(self._states[windows]).tolist():
            entries = history.bounds[:-1][history.states[:-1] == state]
            if len(entries):
                own = self._states[windows] == state
                now = self._starts[windows[own]] + self._times[windows[own]]
                self._jumps[windows[own]] = (
                    self._rng.choice(entries, own.sum()) - now
                ) % history.period
                is_left &= ~own
        return windows[is_left]


def _log_likelier(age: Floats, left: Floats, mean: Floats, shape: Floats) -> Floats:
    """ln of how much likelier a Weibull stay of this age is to have so much left than a new one."""
    scale = mean / gamma(1 + 1 / shape)
    age, left = age / scale, np.maximum(left / scale, 1e-300)
    with np.errstate(over="ignore", invalid="ignore"):
        hazards = age**shape + left**shape - (age + left) ** shape
        return np.nan_to_num((shape - 1) * np.log1p(age / left) + hazards, nan=-np.inf)


def _memoryless_states(process: Timed) -> Mask:
    """Those whose stay is exponential, with one mean wherever it leads."""
    chain = process.chain
    is_plain = np.isclose(chain.conditional_means, chain.means[:, None], atol=0) & (
        chain.shapes == 1
    )
    return (is_plain | (chain.transitions == 0)).all(axis=1)


def _favouring_small(uniforms: Floats, part: float) -> tuple[Floats, Floats]:
    """Numbers from 0 to 1, of which a `part` are uniform in their logarithm, and their density."""
    logarithmic = np.exp(_LOG_SHORTEST * np.minimum(uniforms / part, 1))
    numbers = np.where(uniforms < part, logarithmic, (uniforms - part) / (1 - part))
    density = (numbers >= np.exp(_LOG_SHORTEST)) / (-_LOG_SHORTEST * np.maximum(numbers, 1e-300))
    return numbers, 1 - part + part * density
