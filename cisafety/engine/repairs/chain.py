"""A group's Markov chain: its moves, and the matrix Q that they make.

Its *points* are each state in each phase, numbered state × phases + phase.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cisafety.engine.repairs.rates import Rates
from cisafety.engine.repairs.states import BEYOND, States
from cisafety.notation.arrays import Floats, Indices, Mask

STIFFEST = 1e12  # step × rate, past which the floats lose the losses
_MOST_DENSE = 120  # points

Solver = Callable[[Floats], Floats]


class Flows(NamedTuple):
    """The rates out of each point, and those of the moves between points, by step and case."""

    moves: Floats  # [step, case, move]
    losses: Floats  # [step, case, point]: from safe to unsafe
    doubtful: Floats  # the part of those that the cut at the last level may or may not bring


class Chain:
    """With `through_losses` the group goes on being repaired. Otherwise a loss ends the chain."""

    def __init__(self, states: States, rates: Rates, *, through_losses: bool) -> None:
        self.states, self.rates, self._through_losses = states, rates, through_losses
        copies, failures, phases = rates.copies, states.failures, rates.phases
        self.size = len(states.down) * phases
        self.is_safe = self._in_each_phase(states.is_safe).ravel()
        self._working = copies.counts - states.down

        sources, slots, targets, _ = (column[failures.targets != BEYOND] for column in failures)
        self._failing = sources, slots
        repairs = np.repeat(states.down[targets, slots] * copies.repair_rates[slots], phases)
        of_phases = np.tile(rates.moves, len(states.down))
        self._steady_moves = np.hstack([np.tile(repairs, (rates.cases, 1)), of_phases])

        # The failures, the repairs that undo them, and the processes' moves in every state.
        before, after = self._points(sources), self._points(targets)
        firsts = phases * np.arange(len(states.down))[:, None]
        self._sources = np.concatenate([before, after, (firsts + rates.sources).ravel()])
        self._targets = np.concatenate([after, before, (firsts + rates.targets).ravel()])
        self._is_loss = self.is_safe[self._sources] & ~self.is_safe[self._targets]
        self._sort_failures_beyond()

    def _in_each_phase(self, is_safe: Mask) -> Mask:
        """From [state, structure] to [state, phase]."""
        return ~(~is_safe @ self.rates.must_hold.T)

    def _points(self, states: Indices) -> Indices:
        return (self.rates.phases * states[:, None] + np.arange(self.rates.phases)).ravel()

    def _sort_failures_beyond(self) -> None:
        """Counts the copies, as [state, phase, slot], whose failure leads to no admitted state."""
        failures = self.states.failures
        sources, slots, _, is_safe = (column[failures.targets == BEYOND] for column in failures)
        is_safe, copies = self._in_each_phase(is_safe), self._working[sources, slots, None]
        is_always_safe = is_safe.all(axis=1, keepdims=True)
        shape = len(self._working), self.rates.phases, len(self.rates.copies)
        self.fatal, self._at_risk, self._harmless = np.zeros((3, *shape))
        self.fatal[sources, :, slots] = copies * ~is_safe
        self._at_risk[sources, :, slots] = copies * (is_safe & ~is_always_safe)
        self._harmless[sources, :, slots] = copies * is_always_safe
        self.is_cut = bool(is_safe.any())

    def flows(self, each_copy: Floats) -> Flows:
        """`each_copy` is as `Rates.failures` gives it.

        A failure past the last level may be followed by another before any repair. It counts as a
        doubtful loss with just that chance, or for sure if some other structure would not hold.
        """
        (sources, slots), leading = self._failing, each_copy.shape[:2]
        failures = each_copy.swapaxes(2, 3)[:, :, slots] * self._working[sources, slots, None]
        others = np.broadcast_to(self._steady_moves, (*leading, self._steady_moves.shape[1]))
        moves = np.concatenate([failures.reshape(*leading, -1), others], axis=2)
        losses = _sums(self._sources[self._is_loss], moves[..., self._is_loss], self.size)
        losses += by_point(each_copy, self.fatal)
        doubtful = np.zeros(losses.shape)
        if self.is_cut:
            doubtful += by_point(each_copy, self._at_risk)
            doubtful += by_point(each_copy, self._harmless) * self.failure_comes_first(each_copy)
        return Flows(moves, (losses + doubtful) * self.is_safe, doubtful)

    def failure_comes_first(self, each_copy: Floats) -> Floats:
        """The chance that a point's next failure comes before any repair."""
        failing = by_point(each_copy, self._working[:, None].astype(float))
        repairing = np.repeat(self.states.down @ self.rates.copies.repair_rates, self.rates.phases)
        return failing / (failing + repairing).clip(1e-300)

    def implicit_steps(self, flows: Flows, length: float) -> list[Solver]:
        """For each step, what takes p, as [case, point, 1], to (I − length · Q)⁻¹ p."""
        sources, targets, moves = self._sources, self._targets, flows.moves
        leaving = np.zeros(flows.losses.shape)
        if not self._through_losses:
            is_kept = self.is_safe[sources] & self.is_safe[targets]
            sources, targets, moves = sources[is_kept], targets[is_kept], moves[..., is_kept]
            leaving = flows.losses
        diagonal = 1 + length * (leaving + _sums(sources, moves, self.size))
        points = np.arange(self.size)
        rows, columns = np.append(targets, points), np.append(sources, points)
        entries = np.concatenate([-length * moves, diagonal], axis=2)
        if self.size > _MOST_DENSE:
            has_levels = len(self.states.down) > self.rates.phases
            return [_sparse_solver(rows, columns, own, has_levels) for own in entries]
        matrices = _sums(self.size * rows + columns, entries, self.size**2)
        inverses = np.linalg.inv(matrices.reshape(*entries.shape[:2], self.size, self.size))
        return [inverse.__matmul__ for inverse in inverses]

    def today(self) -> Floats:
        """The chance of each point at the start, as [case, point]."""
        chances = np.zeros((self.rates.cases, self.size))
        chances[:, : self.rates.phases] = self.rates.start
        return chances

    @property
    def cells(self) -> int:
        """About how many numbers one step of one case takes."""
        return self.size * (len(self.rates.copies) + min(self.size, _MOST_DENSE))

    @property
    def fastest_return(self) -> float:
        """The highest rate of a repair or of a process's move."""
        return float(self._steady_moves.max(initial=0))


def by_point(each_copy: Floats, copies: Floats) -> Floats:
    """The rate at which any of some `copies`, given as [state, phase, slot], fails."""
    return np.einsum("tcps,nps->tcnp", each_copy, copies).reshape(*each_copy.shape[:2], -1)


def seconds_for(states: States, rates: Rates) -> float:
    """Roughly, how long a chain takes to solve. It only ranks the choices, on any machine alike."""
    size, core = len(states.down) * rates.phases, states.widest * rates.phases
    inverses = 6 if rates.is_steady else 300
    entries = 2e-8 * size * len(rates.copies)
    if size <= _MOST_DENSE:
        return rates.cases * (inverses * (entries + 2e-6 + 5e-8 * size**2) + 2e-7 * size**2)
    return rates.cases * inverses * (entries + 4e-6 * size + 1e-10 * core**3)


def _sums(points: Indices, values: Floats, size: int) -> Floats:
    """From [step, case, move] to [step, case, point], where `points` has each move's own."""
    steps, cases, _ = values.shape
    cells = size * np.arange(steps * cases)[:, None] + points
    sums = np.bincount(cells.ravel(), values.ravel(), steps * cases * size)
    return sums.reshape(steps, cases, size).astype(float, copy=False)


def _sparse_solver(rows: Indices, columns: Indices, entries: Floats, has_levels: bool) -> Solver:
    """The cases stand along the diagonal of one matrix.

    Where the points are mostly levels of states, it is quickest to take the last level out first.
    """
    from scipy.sparse import csc_array  # slow to import, and most groups are small
    from scipy.sparse.linalg import splu

    lasts = (rows.max() + 1) * np.arange(len(entries), 0, -1)[:, None] - 1
    matrix = csc_array((entries.ravel(), ((lasts - rows).ravel(), (lasts - columns).ravel())))
    matrix.eliminate_zeros()
    # The diagonal dominates, so no pivoting is needed, and then tiny chances keep their digits.
    order = "NATURAL" if has_levels else "MMD_AT_PLUS_A"
    factors = splu(matrix, order, diag_pivot_thresh=0, relax=1, options={"SymmetricMode": True})
    return lambda chances: factors.solve(chances.ravel()[::-1])[::-1].reshape(chances.shape)
