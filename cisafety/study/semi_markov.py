"""The long-run behaviour of a semi-Markov process."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import gamma

from cisafety.caching import cached
from cisafety.notation.arrays import Floats, Indices, Mask


def closed_classes(transitions: Floats) -> list[Indices]:
    """The groups of states that the chain never leaves. States with no exit are in none."""
    reaches = transitions > 0
    for state in range(len(reaches)):  # Warshall's closure; SciPy's graphs are slow to import
        reaches[reaches[:, state]] |= reaches[state]
    recurrent = reaches.diagonal() & (reaches <= reaches.T).all(axis=1)
    return [
        np.flatnonzero(reaches[first]) for first in np.unique(reaches[recurrent].argmax(axis=1))
    ]


def stationary_distribution(transitions: Floats) -> Floats:
    """π = πP for an irreducible chain, by Grassmann, Taksar and Heyman's (1985) elimination.

    It never subtracts, so rare states keep their digits.
    """
    reduced = transitions.copy()
    for last in range(len(reduced) - 1, 0, -1):
        reduced[:last, last] /= reduced[last, :last].sum()
        reduced[:last, :last] += np.outer(reduced[:last, last], reduced[last, :last])
    weights = np.ones(len(reduced))
    for state in range(1, len(reduced)):
        weights[state] = weights[:state] @ reduced[:state, state]
    return weights / weights.sum()


def weibull_survival(times: Floats, mean: Floats | float, shape: Floats | float) -> Floats:
    """P(T > t) for a Weibull time given by its mean."""
    with np.errstate(over="ignore"):
        return np.exp(-((gamma(1 + 1 / shape) * times / mean) ** shape))


def relative_mean_square(shape: Floats) -> Floats:
    """E[T²] / E[T]² of a Weibull time."""
    return gamma(1 + 2 / shape) / gamma(1 + 1 / shape) ** 2


class Fluctuation(NamedTuple):
    """Of a reward that has been earned up to a time t, for each of its columns."""

    variance: Floats  # for each unit of a long t
    swing: Floats  # about the most that one state adds or takes away
    offset: Floats  # the mean effect of the initial probabilities


@dataclass(frozen=True, eq=False)
class SemiMarkovChain:
    """A process with one closed class. Matrices run from-states down, to-states across."""

    transitions: Floats
    conditional_means: Floats
    shapes: Floats

    @cached
    def stationary(self) -> Floats:
        """π, the share of visits made to each state."""
        (recurrent,) = closed_classes(self.transitions)
        visits = np.zeros(len(self.transitions))
        visits[recurrent] = stationary_distribution(self.transitions[np.ix_(recurrent, recurrent)])
        return visits

    @property
    def means(self) -> Floats:
        """M_b = Σ_l p_bl M_bl."""
        return (self.transitions * self.conditional_means).sum(axis=1)

    @property
    def limit_probabilities(self) -> Floats:
        """p_b = π_b M_b / Σ π_l M_l."""
        time = self.stationary * self.means
        return time / time.sum()

    def fluctuation(self, rewards: Floats, among: Mask, initial: Floats | None) -> Fluctuation:
        """How far a reward, given as [state, column] and earned over time, strays from its mean.

        `among` are the states that can occur. With f the reward less its mean, Poisson's equation
        g_b = f_b M_b + Σ_l p_bl g_l gives the excess g_b that a start in state b brings in all. The
        variance is then E[(f_b T + g_l − g_b)²] for a visit, over the mean length of a visit.
        """
        moves = self.transitions
        visits = self.stationary
        means = self.means[:, None]
        f = rewards - self.limit_probabilities @ rewards
        g = np.linalg.lstsq(np.eye(len(moves)) - moves + visits, f * means, rcond=1e-300)[0]

        times = moves * self.conditional_means
        mean_squares = self.conditional_means**2 * relative_mean_square(self.shapes)
        squares = (moves * mean_squares).sum(axis=1, keepdims=True)
        steps_squared = moves @ g**2 - 2 * g * (moves @ g) + g**2
        by_state = f**2 * squares + 2 * f * (times @ g - means * g) + steps_squared
        variance = abs(visits @ by_state) / (visits @ self.means)

        longest = self.conditional_means.max(axis=1, keepdims=True)
        swing = np.maximum(np.ptp(g[among], axis=0), (abs(f) * longest)[among].max(axis=0))
        if initial is None:
            return Fluctuation(variance, swing, np.zeros_like(swing))
        from_any_moment = visits @ (f * squares / 2 + times @ g) / (visits @ self.means)
        return Fluctuation(variance, swing, abs(initial @ g - from_any_moment))

    def reachable(self, start: Mask) -> Mask:
        """These states, and all that can follow them."""
        while True:
            further = start | (self.transitions[start] > 0).any(axis=0)
            if (further == start).all():
                return start
            start = further

    def sojourn_distribution(self, state: int, times: Floats) -> Floats:
        """H_b(t) = Σ_l p_bl H_bl(t)."""
        exits = self.transitions[state] > 0
        means, shapes = self.conditional_means[state, exits], self.shapes[state, exits]
        left = 1 - weibull_survival(times[:, None], means, shapes)
        return left @ self.transitions[state, exits]
