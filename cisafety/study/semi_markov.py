"""The long-run behaviour of a semi-Markov process."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gamma

from cisafety.caching import cached
from cisafety.notation.arrays import Floats, Indices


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


@dataclass(frozen=True, eq=False)
class Chain:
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

    @cached
    def waits(self) -> Floats:
        """About how long it takes to reach each state from a moment picked at random.

        This is exact for exponential stays, by the deviation matrix of the Markov process.
        """
        shares, waits = self.limit_probabilities, np.full(len(self.transitions), np.inf)
        kept = np.flatnonzero(shares > 0)
        moves = self.transitions[np.ix_(kept, kept)] - np.eye(len(kept))
        scale = self.stationary @ self.means
        inverse = np.linalg.pinv(shares[kept] - moves * scale / self.means[kept, None], rcond=1e-30)
        waits[kept] = scale * abs(inverse.diagonal() / shares[kept] - 1)
        return waits

    def sojourn_distribution(self, state: int, times: Floats) -> Floats:
        """H_b(t) = Σ_l p_bl H_bl(t)."""
        exits = self.transitions[state] > 0
        means, shapes = self.conditional_means[state, exits], self.shapes[state, exits]
        left = 1 - weibull_survival(times[:, None], means, shapes)
        return left @ self.transitions[state, exits]
