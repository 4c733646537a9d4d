"""The shares of time that give a repaired plant its longest mean lifetime to plan for (ours).

That mean is not linear in the shares, since a repaired pair fails with the square of its
coefficient. So the paper's linear programme is solved again and again, each time with the plan's
slopes in place of μ(r | b). After each, the best shares on the line to its solution are taken. This
is the method of Frank and Wolfe (1956).
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cisafety import progress
from cisafety.notation.arrays import Floats
from cisafety.results.bounds import Limits, best_shares

_NUDGE = 0.02  # of the time, given to a state to find its slope: curvature against sampling noise
_LEAST_GAIN = 1e-4  # of the mean, for which it is worth going on: waiting against such a gain
_MOST_ROUNDS = 12


class Found(NamedTuple):
    shares: Floats
    mean: float
    tried: int  # how many sets of shares were solved
    is_cut_short: bool  # whether better ones were still being found when no more could be afforded


def longest_lived_shares(
    mean_of: Callable[[Floats], float],
    limits: Limits,
    candidates: Sequence[Floats],
    most_tried: float,
) -> Found:
    """The shares within the `limits` for which the function `mean_of` is largest.

    The search starts from the best of some `candidates`, and so never ends below any of them. Of
    equally good ones it keeps the first. No round is begun once `most_tried` have been solved.
    """
    means: dict[bytes, float] = {}

    def mean(shares: Floats) -> float:
        if shares.tobytes() not in means:
            with progress.listening(lambda _: None):
                means[shares.tobytes()] = mean_of(shares)
            progress.report(min(len(means) / most_tried, 0.99))
        return means[shares.tobytes()]

    best = candidates[0]
    for candidate in candidates[1:]:
        if mean(candidate) > (1 + _LEAST_GAIN) * mean(best):
            best = candidate
    for _ in range(_MOST_ROUNDS):
        if len(means) + np.count_nonzero(limits.upper > limits.lower) > most_tried:
            return Found(best, mean(best), len(means), is_cut_short=True)
        corner = best_shares(_means_if_nudged(mean, best, limits), limits, today=best)
        further = _best_on_the_line(mean, best, corner)
        if not mean(further) > (1 + _LEAST_GAIN) * mean(best):
            break
        best = further
    return Found(best, mean(best), len(means), is_cut_short=False)


def _means_if_nudged(mean: Callable[[Floats], float], shares: Floats, limits: Limits) -> Floats:
    """The mean if each state in turn had a little more of the time, as [state].

    These are in the order of the slopes. A state whose share cannot move gets 0.
    """
    means = np.zeros(len(shares))
    for state in np.flatnonzero(limits.upper > limits.lower).tolist():
        nudged = (1 - _NUDGE) * shares
        nudged[state] += _NUDGE
        means[state] = mean(nudged)
    return means


def _best_on_the_line(mean: Callable[[Floats], float], start: Floats, end: Floats) -> Floats:
    """The shares with the longest mean on the straight line from `start` to `end`."""
    from scipy.optimize import minimize_scalar  # slow to import, and only repairs need it

    def between(part: float) -> Floats:
        return start + part * (end - start)

    if np.allclose(start, end, rtol=0, atol=1e-9):
        return start
    if mean(end) >= max(mean(start), mean(between(1 - _NUDGE))):  # it rises all the way
        return end
    found = minimize_scalar(
        lambda part: -mean(between(part)), bounds=(0, 1), options={"xatol": 3e-3}
    )
    return between(found.x)
