"""The linear equations of an implicit step, (I − h Q) x = p, and what a chain's steps cost.

From the entries of that matrix, it makes a function that takes p to x. A small chain's matrix is
inverted, and a large one's is factored as a sparse matrix. It serves docs/method.md, "Repairs".
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cisafety.notation.arrays import Floats, Indices

MOST_DENSE = 120  # states; about here a sparse factor becomes quicker than an inverse

StepSolver = Callable[[Floats], Floats]
"""Takes the chances p, as [instance, state], to x in the same shape."""


class ChainSize(NamedTuple):
    """All that decides how long a chain takes to solve."""

    level_sizes: Sequence[int]  # how many patterns each level has
    banks: int
    phases: int
    phase_moves: int  # how many moves there are between phases
    instances: int
    is_steady: bool

    @property
    def states(self) -> int:
        return sum(self.level_sizes) * self.phases

    @property
    def core_by_levels(self) -> int:
        """How many states end up tied to each other, if the levels are eliminated from the last."""
        return max(self.level_sizes[:-1] or self.level_sizes) * self.phases

    @property
    def core_by_phases(self) -> int:
        """The same if most phases are eliminated first. The root is a fit to measured chains."""
        tied_phases = min(self.phases, 1 + 3 * math.isqrt(self.phase_moves))
        return sum(self.level_sizes) * tied_phases

    @property
    def seconds(self) -> float:
        """Roughly, how long the first loss takes. The factors were measured on one machine.

        It is a count of work and no clock, so every machine makes the same choices by it.
        """
        matrices = 6 if self.is_steady else 300  # with wear, each step has a matrix of its own
        to_fill = 2e-8 * self.states * self.banks
        if self.states <= MOST_DENSE:
            to_invert, to_step = 2e-6 + 5e-8 * self.states**2, 2e-7 * self.states**2
            return self.instances * (matrices * (to_fill + to_invert) + to_step)
        core = min(self.core_by_levels, self.core_by_phases)
        to_factor = 4e-6 * self.states + 1e-10 * core**3
        return self.instances * matrices * (to_fill + to_factor)


def step_solvers(
    rows: Indices, columns: Indices, entries: Floats, size: ChainSize
) -> list[StepSolver]:
    """A solver for each step.

    Args:
        rows, columns: Where each entry stands in a matrix, as [entry]. Those in one place add up.
        entries: Their values, as [step, instance, entry].
        size: That of the chain.
    """
    if size.states > MOST_DENSE:
        return [_sparse_solver(rows, columns, of_one_step, size) for of_one_step in entries]
    flat = sums_by_state(size.states * rows + columns, entries, size.states**2)
    matrices = flat.reshape(*entries.shape[:2], size.states, size.states)
    return [_dense_solver(inverses) for inverses in np.linalg.inv(matrices)]


def sums_by_state(states: Indices, values: Floats, size: int) -> Floats:
    """Adds up `values`, given as [step, instance, move], into [step, instance, state].

    `states` has the state that each move belongs to, and `size` is how many states there are.
    """
    steps, instances, _ = values.shape
    cells = size * np.arange(steps * instances)[:, None] + states
    sums = np.bincount(cells.ravel(), values.ravel(), steps * instances * size)
    return sums.reshape(steps, instances, size).astype(float, copy=False)


def _dense_solver(inverses: Floats) -> StepSolver:
    """The solver that multiplies by each instance's inverse, given as [instance, row, column]."""

    def solve(chances: Floats) -> Floats:
        return np.einsum("irc,ic->ir", inverses, chances)

    return solve


def _sparse_solver(rows: Indices, columns: Indices, entries: Floats, size: ChainSize) -> StepSolver:
    """The solver of one step, from its `entries` as [instance, entry], by a sparse LU factor.

    The instances' matrices stand along the diagonal of one large matrix, so that one factor serves
    all. Its states are numbered backwards, since SuperLU eliminates them in the order given. A
    pattern is tied only to the levels next to it, so going from the last level keeps the factor
    sparse. Where the phases outweigh the levels, SuperLU finds its own order.
    """
    from scipy.sparse import csc_array  # slow to import, and most groups are small
    from scipy.sparse.linalg import splu

    instances = len(entries)
    backwards = np.arange(instances * size.states)[::-1]  # this permutation is its own inverse
    first_states = size.states * np.arange(instances)[:, None]
    places = backwards[first_states + rows].ravel(), backwards[first_states + columns].ravel()
    matrix = csc_array((entries.ravel(), places))
    matrix.eliminate_zeros()

    order = "NATURAL" if size.core_by_levels <= size.core_by_phases else "MMD_AT_PLUS_A"
    # The diagonal dominates, so no pivoting is needed, and then tiny chances keep their digits.
    factor = splu(matrix, order, diag_pivot_thresh=0, relax=1, options={"SymmetricMode": True})

    def solve(chances: Floats) -> Floats:
        solution = factor.solve(chances.ravel()[backwards])
        return solution[backwards].reshape(chances.shape)

    return solve
