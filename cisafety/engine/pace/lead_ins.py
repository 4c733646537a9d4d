"""How windows begin from initial probabilities (docs/method.md, "How they are sampled", step 4).

A window that is cut from a long history starts in whatever state that history is in. So with
initial probabilities, each window gets a *lead-in*: visits of its own, from a drawn state, until it
can follow the long history without any error. That is so when it enters the state that the history
is in, and the rest of the history's stay can pass for a new one, as an exponential stay's always
can. A process that shares no asset with another need not wait for that: it may jump to wherever
its history enters that state.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import gamma

from cisafety.engine.pace.histories import History, drawn_from, stratified, weibull_quantile
from cisafety.engine.pace.timing import TimedProcess
from cisafety.notation.arrays import Floats, Indices, Mask

_MOST_VISITS, _MOST_ON_AVERAGE = 2000, 100  # of a lead-in: memory against slow starts refused
_VISITS_BEFORE_A_JUMP = 4  # these are drawn evenly over the windows, so more mean less noise
_CANDIDATES, _ROUNDS = 8, 30  # for a stay drawn by rejection; one that all of them miss is the mean
_LOG_SHORTEST = np.log(1e-7)  # the quantile down to which short first stays are sought out


class Moments(NamedTuple):
    """Some moments in some windows. Both arrays have an entry for each moment."""

    windows: Indices
    times: Floats  # since that window's beginning

    @classmethod
    def merged(cls, parts: Sequence["Moments"]) -> tuple["Moments", Indices]:
        """All the moments, by window and then by time, and the order that this puts them in."""
        windows = np.concatenate([part.windows for part in parts])
        times = np.concatenate([part.times for part in parts])
        order = np.lexsort((times, windows))
        return cls(windows[order], times[order]), order

    def count_until(self, others: "Moments") -> Indices:
        """For each of some `others`, how many of these `merged` moments come no later.

        All the moments of an earlier window count as earlier.
        """
        return self._sort_keys().searchsorted(others._sort_keys(), side="right")

    def _sort_keys(self) -> np.ndarray:
        """Each pair as one complex number, since NumPy cannot search among pairs.

        It orders complex numbers by their real part, here the window, and then by the other part.
        """
        return self.windows + 1j * self.times


class LeadIns(NamedTuple):
    """One process's own visits at the beginning of every window."""

    ends: Moments  # of all those visits, by window and then by time
    outcomes: Indices  # of each of those visits
    weights: Floats  # of each window, which undo the preference for rare starts and short stays
    jumps: Floats  # by how much each window's place in the history moves
    cut_short: Indices  # the windows that had not joined the history when their visits ran out

    def outcome_at(self, moments: Moments) -> Indices:
        """The outcome at each of some `moments`; −1 where the window follows the long history."""
        visits = self.ends.count_until(moments)  # the first to end later, in any window
        is_own_visit = np.append(self.ends.windows, -1)[visits] == moments.windows
        return np.where(is_own_visit, np.append(self.outcomes, -1)[visits], -1)


class _Visits(NamedTuple):
    """One visit in each of some windows. Each array has an entry for each of those."""

    windows: Indices
    targets: Indices  # the state that follows
    stays: Floats


class LeadInDrawer:
    """Takes all the windows through their own visits together, one visit at a time.

    Args:
        process: It has initial probabilities.
        history: Its long history.
        starts: Where each window begins in that history, as [window].
        preference: The part of the windows that is spent on rare starts and short first stays.
        rng: The source of random numbers.
    """

    def __init__(
        self,
        process: TimedProcess,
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
        self._states = drawn_from(chances, self._even_uniforms(len(starts)))
        self._weights = process.initial[self._states] / chances[self._states]
        self._times, self._jumps = np.zeros(len(starts)), np.zeros(len(starts))
        self._seen_until = np.zeros(len(starts))  # the history's future that it has been shown

    def _even_uniforms(self, count: int) -> Floats:
        """Random numbers that cover 0 to 1 evenly, in a random order."""
        return self._rng.permutation(stratified(count, self._rng))

    def lead_ins(self, horizon: float, *, may_jump: bool) -> LeadIns:
        """Draws visits until each window has joined the history, jumped or passed `horizon`."""
        windows, visits_made = np.arange(len(self._starts)), 0
        ends, outcomes = list[Moments](), list[Indices]()
        for visit in range(_MOST_VISITS):
            if may_jump and visit >= _VISITS_BEFORE_A_JUMP:
                windows = self._jump(windows)
            if not len(windows) or visits_made > _MOST_ON_AVERAGE * len(self._starts):
                break
            windows, targets, stays = self._next_visits(windows, is_first=visit == 0)
            self._times[windows] += stays
            ends.append(Moments(windows, self._times[windows]))
            outcomes.append(self._process.driver.outcomes[self._states[windows]])
            self._states[windows] = targets
            visits_made += len(windows)
            windows = windows[self._times[windows] < horizon]
        all_ends, order = Moments.merged(ends)
        all_outcomes = np.concatenate(outcomes)[order]
        return LeadIns(all_ends, all_outcomes, self._weights, self._jumps, cut_short=windows)

    def _next_visits(self, windows: Indices, is_first: bool) -> _Visits:
        """A visit for each of some `windows`, but for those that can join the long history now."""
        chain, history = self._process.chain, self._history
        states = self._states[windows]
        uniforms = self._rng.random(len(windows)) * self._thresholds[states, -1]
        targets = (uniforms[:, None] >= self._thresholds[states]).sum(axis=1)
        means, shapes = chain.conditional_means[states, targets], chain.shapes[states, targets]

        # If the history is in the same exponential stay, its rest is as good as a new one.
        _, now, its_visits = history.locate(self._starts[windows] + self._times[windows])
        same_state = history.states[its_visits] == states
        same_move = same_state & (history.states[its_visits + 1] == targets)
        joins = (same_state & self._is_memoryless[states]) | (same_move & (shapes == 1))

        quantiles = self._even_uniforms(len(windows))
        if is_first:
            quantiles, densities = _favouring_small(quantiles, self._preference)
            self._weights[~joins] /= densities[~joins]
        stays = weibull_quantile(quantiles, means, shapes)

        # The rest of a Weibull stay serves only by chance, and each may be looked at only once.
        tries = same_move & ~joins & (self._times[windows] > self._seen_until[windows])
        if tries.any():
            ages = (now - history.bounds[its_visits])[tries]
            left = (history.bounds[its_visits + 1] - now)[tries]
            self._seen_until[windows[tries]] = self._times[windows[tries]] + left
            joins[tries], stays[tries] = self._coupled(ages, left, means[tries], shapes[tries])
        return _Visits(windows[~joins], targets[~joins], stays[~joins])

    def _coupled(
        self, ages: Floats, left: Floats, means: Floats, shapes: Floats
    ) -> tuple[Mask, Floats]:
        """Whether the rest of the history's stay serves as a new one, and another stay if not.

        Every array is by window. The history's Weibull stay has lasted for `ages`, and has `left`
        to go. This is a maximal coupling (Thorisson, 2000): the rest is taken as often as can be,
        and the other stays are drawn so that together the two have the law of a new stay.
        """
        joins = np.log(self._rng.random(len(ages))) < -_log_likelier(ages, left, means, shapes)
        stays, waiting = means.copy(), np.flatnonzero(~joins)
        for _ in range(_ROUNDS):
            if not len(waiting):
                break
            uniforms, chances = self._rng.random((2, _CANDIDATES, len(waiting)))
            own_means, own_shapes = means[waiting], shapes[waiting]
            candidates = weibull_quantile(uniforms, own_means, own_shapes)
            log_ratios = _log_likelier(ages[waiting], candidates, own_means, own_shapes)
            is_taken = np.log(chances) > log_ratios
            stays[waiting] = candidates[is_taken.argmax(axis=0), np.arange(len(waiting))]
            waiting = waiting[~is_taken.any(axis=0)]
        return joins, stays

    def _jump(self, windows: Indices) -> Indices:
        """Lets each of some `windows` go on from a random entry of the history into its state.

        It returns those that cannot, since the history never enters their state.
        """
        history, is_left = self._history, np.ones(len(windows), dtype=bool)
        for state in np.unique(self._states[windows]).tolist():
            entries = history.bounds[:-1][history.states[:-1] == state]
            if len(entries):
                is_in_state = self._states[windows] == state
                jumping = windows[is_in_state]
                now = self._starts[jumping] + self._times[jumping]
                landings = self._rng.choice(entries, len(jumping))
                self._jumps[jumping] = (landings - now) % history.period
                is_left &= ~is_in_state
        return windows[is_left]


def _log_likelier(age: Floats, left: Floats, mean: Floats, shape: Floats) -> Floats:
    """ln of how much likelier a Weibull stay of this `age` is to have `left` to go than a new one.

    With f for the density and S for the survival, that ratio is f(age + left) / (S(age) f(left)).
    The arguments are broadcast.
    """
    scale = mean / gamma(1 + 1 / shape)
    age, left = age / scale, np.maximum(left / scale, 1e-300)
    with np.errstate(over="ignore", invalid="ignore"):
        hazards = age**shape + left**shape - (age + left) ** shape
        return np.nan_to_num((shape - 1) * np.log1p(age / left) + hazards, nan=-np.inf)


def _memoryless_states(process: TimedProcess) -> Mask:
    """Which states have an exponential stay, with the same mean wherever it leads."""
    chain = process.chain
    has_the_states_mean = np.isclose(chain.conditional_means, chain.means[:, None], atol=0)
    is_plain = has_the_states_mean & (chain.shapes == 1)
    return (is_plain | (chain.transitions == 0)).all(axis=1)


def _favouring_small(uniforms: Floats, part: float) -> tuple[Floats, Floats]:
    """Turns `uniforms` into numbers from 0 to 1 of which a `part` is uniform in its logarithm.

    Far more of them are then tiny. It also returns their density, by which to undo that.
    """
    logarithmic = np.exp(_LOG_SHORTEST * np.minimum(uniforms / part, 1))
    numbers = np.where(uniforms < part, logarithmic, (uniforms - part) / (1 - part))
    density = (numbers >= np.exp(_LOG_SHORTEST)) / (-_LOG_SHORTEST * np.maximum(numbers, 1e-300))
    return numbers, 1 - part + part * density
