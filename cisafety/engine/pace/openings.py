"""How windows begin when a process has initial probabilities.

Each window gets visits of its own, from a drawn state, until it enters a state that the long
history is in at that moment. An exponential stay has no memory, so from there it can follow that
history without any error. Other stays join it only after so many visits that one no longer counts.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cisafety.engine.pace.histories import History, drawn_from, stratified, weibull_quantile
from cisafety.engine.pace.timing import Timed
from cisafety.notation.arrays import Floats, Indices, Mask

Moments = NDArray[Any]
"""Window + time × 1j. NumPy sorts and searches complex numbers by the first, then the second."""

_VISITS_TO_FORGET = 32
_MOST_VISITS = 3000
_LOG_SHORTEST = np.log(1e-7)  # the quantile down to which short first stays are sought out


class Opening(NamedTuple):
    ends: Moments  # of each window's own visits, in order
    outcomes: Indices
    weights: Floats  # of each window, which undo the preference for rare starts and short stays
    cut_short: Mask  # the windows that had not joined the history when their visits ran out

    def outcome_at(self, moments: Moments) -> Indices:
        """−1 where the window follows the long history."""
        visits = self.ends.searchsorted(moments, side="right")
        is_own = np.append(self.ends.real, -1)[visits] == moments.real
        return np.where(is_own, np.append(self.outcomes, -1)[visits], -1)


def open_windows(
    process: Timed,
    history: History,
    starts: Floats,
    horizon: float,
    preference: float,
    rng: np.random.Generator,
) -> Opening:
    """`preference` is the part of the windows spent on rare starts and short first stays."""
    assert process.initial is not None
    chain, count = process.chain, len(starts)
    possible = process.initial > 0
    chances = (1 - preference) * process.initial + preference * possible / possible.sum()
    states = drawn_from(chances, rng.permutation(stratified(count, rng)))
    weights = process.initial[states] / chances[states]

    thresholds = np.cumsum(chain.transitions, axis=1)
    is_memoryless = _memoryless_states(process)
    windows, times = np.arange(count), np.zeros(count)
    ends, outcomes = [], []
    for visit in range(_MOST_VISITS):
        uniforms = rng.random(len(windows)) * thresholds[states, -1]
        targets = (uniforms[:, None] >= thresholds[states]).sum(axis=1)
        *_, there = history.locate(starts[windows] + times)
        can_forget = (chain.shapes[states, targets] == 1) | (visit >= _VISITS_TO_FORGET)
        same_move = (history.states[there + 1] == targets) & can_forget
        joins = (history.states[there] == states) & (is_memoryless[states] | same_move)
        goes_on = ~joins & (times < horizon)
        windows, times, states, targets = (
            one[goes_on] for one in (windows, times, states, targets)
        )
        if not len(windows):
            break

        quantiles = rng.permutation(stratified(len(windows), rng))
        if visit == 0:
            quantiles, densities = _favouring_small(quantiles, preference)
            weights[windows] /= densities
        move = states, targets
        times = times + weibull_quantile(
            quantiles, chain.conditional_means[move], chain.shapes[move]
        )
        ends.append(windows + 1j * times)
        outcomes.append(process.driver.outcomes[states])
        states = targets

    all_ends = np.concatenate([np.zeros(0, complex), *ends])
    order = np.argsort(all_ends, kind="stable")
    all_outcomes = np.concatenate([np.zeros(0, np.intp), *outcomes])
    return Opening(
        all_ends[order], all_outcomes[order], weights, np.isin(np.arange(count), windows)
    )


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
