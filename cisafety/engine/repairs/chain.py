"""A group's Markov chain: its moves, and their matrix Q (docs/method.md, "Repairs", step 3).

It is made from the admitted patterns and the group's rates. A *state* is one pattern in one phase,
numbered pattern × phases + phase. All the instances have the same moves, at rates of their own.
"""

from typing import NamedTuple

import numpy as np

from cisafety.engine.repairs.linear import (
    MOST_DENSE,
    ChainSize,
    StepSolver,
    step_solvers,
    sums_by_state,
)
from cisafety.engine.repairs.patterns import BEYOND, Patterns
from cisafety.engine.repairs.rates import Rates
from cisafety.notation.arrays import Floats, Indices, Mask

_STIFFEST = 1e12  # step × rate, past which rounding would swamp the slow moves


class Flows(NamedTuple):
    """A chain's rates in each step, per unit of time."""

    moves: Floats  # between admitted states, as [step, instance, move]
    losses: Floats  # from a safe state to any unsafe one, as [step, instance, state]
    doubtful: Floats  # the part of those that may be no loss, but lies past the last level


class Beyond(NamedTuple):
    """How many working copies would fail into no admitted pattern, as [pattern, phase, bank].

    They are sorted by what that failure would do.
    """

    fatal: Floats  # it is a loss
    at_risk: Floats  # it is none in this phase, but would be one in another
    harmless: Floats  # it is none in any phase


def chain_size(patterns: Patterns, rates: Rates) -> ChainSize:
    """The size of a chain, without the work of making it."""
    environment = rates.environment
    return ChainSize(
        patterns.level_sizes,
        len(rates.banks),
        environment.phases,
        len(environment.sources),
        environment.instances,
        rates.is_steady,
    )


class RepairChain:
    """With `through_losses` the group goes on being repaired. Otherwise a loss ends the chain.

    Attributes:
        is_safe: Whether the group is safe, as [state].
        beyond: The failures that lead out of the admitted patterns.
    """

    def __init__(self, patterns: Patterns, rates: Rates, *, through_losses: bool) -> None:
        self.patterns, self.rates, self._through_losses = patterns, rates, through_losses
        self.size = chain_size(patterns, rates)
        self.is_safe = self._is_safe_by_phase(patterns.is_safe).ravel()
        self._working = rates.banks.counts - patterns.down  # [pattern, bank]
        self._failures = patterns.failures.where(patterns.failures.targets != BEYOND)
        self._sources, self._targets = self._moves()
        self._steady_rates = self._rates_of_repairs_and_phases()
        self._is_loss = self.is_safe[self._sources] & ~self.is_safe[self._targets]
        self.beyond = self._failures_beyond()

    def _is_safe_by_phase(self, is_safe: Mask) -> Mask:
        """From safety as [row, structure] to [row, phase]: safe in all that the phase needs."""
        misses_a_needed_one = ~is_safe @ self.rates.environment.needed.T
        return ~misses_a_needed_one

    def _states(self, patterns: Indices, phases: Indices) -> Indices:
        """The numbers of the states that pair each of the `patterns` with each of the `phases`."""
        return (self.size.phases * patterns[:, None] + phases).ravel()

    def _moves(self) -> tuple[Indices, Indices]:
        """The state before and the state after every move, each as [move].

        The failures come first, each in every phase. Then come the repairs that undo them, in the
        same order, and last the moves between phases, in every pattern.
        """
        environment = self.rates.environment
        every_phase, every_pattern = np.arange(self.size.phases), np.arange(len(self._working))
        before_failure = self._states(self._failures.sources, every_phase)
        after_failure = self._states(self._failures.targets, every_phase)
        before_change = self._states(every_pattern, environment.sources)
        after_change = self._states(every_pattern, environment.targets)
        return (
            np.concatenate([before_failure, after_failure, before_change]),
            np.concatenate([after_failure, before_failure, after_change]),
        )

    def _rates_of_repairs_and_phases(self) -> Floats:
        """The rates of all the `_moves` after the failures, as [instance, move]."""
        environment, failures = self.rates.environment, self._failures
        being_repaired = self.patterns.down[failures.targets, failures.banks]
        repairs = being_repaired * self.rates.banks.repair_rates[failures.banks]
        in_every_phase = np.repeat(repairs, self.size.phases)
        changes = environment.for_each_instance(environment.move_rates)
        in_every_pattern = np.tile(changes, len(self._working))
        return np.hstack([np.tile(in_every_phase, (self.size.instances, 1)), in_every_pattern])

    def _failures_beyond(self) -> Beyond:
        """Counts the copies whose failure leads to no admitted pattern."""
        failures = self.patterns.failures.where(self.patterns.failures.targets == BEYOND)
        is_safe = self._is_safe_by_phase(failures.is_safe_after)  # [failure, phase]
        is_always_safe = np.all(is_safe, axis=1)[:, None]
        copies = self._working[failures.sources, failures.banks, None]

        def counted(is_of_this_kind: Mask) -> Floats:
            counts = np.zeros((len(self._working), self.size.phases, self.size.banks))
            counts[failures.sources, :, failures.banks] = copies * is_of_this_kind
            return counts

        at_risk = is_safe & ~is_always_safe
        return Beyond(counted(~is_safe), counted(at_risk), counted(is_always_safe))

    def flows(self, each_copy: Floats) -> Flows:
        """The chain's rates, from one copy's rate of failure as [step, instance, phase, bank].

        A failure past the last level may be followed by another before any repair. It counts as a
        doubtful loss with just that chance, or for sure if some other phase would make it a loss.
        """
        steps, instances = each_copy.shape[:2]
        failures = self._failures
        by_failure = each_copy.swapaxes(2, 3)[:, :, failures.banks]  # [..., failure, phase]
        failing = by_failure * self._working[failures.sources, failures.banks, None]
        steady = np.broadcast_to(self._steady_rates, (steps, *self._steady_rates.shape))
        moves = np.concatenate([failing.reshape(steps, instances, -1), steady], axis=2)

        lost_from = self._sources[self._is_loss]
        losses = sums_by_state(lost_from, moves[..., self._is_loss], self.size.states)
        losses += rate_of_any(each_copy, self.beyond.fatal)
        doubtful = np.zeros(losses.shape)
        if not self.patterns.is_whole:
            harmless = rate_of_any(each_copy, self.beyond.harmless)
            doubtful += harmless * self.chance_of_failure_first(each_copy)
            doubtful += rate_of_any(each_copy, self.beyond.at_risk)
        return Flows(moves, (losses + doubtful) * self.is_safe, doubtful)

    def chance_of_failure_first(self, each_copy: Floats) -> Floats:
        """The chance that the next failure comes before any repair, as [step, instance, state].

        `each_copy` is one copy's rate of failure, as [step, instance, phase, bank].
        """
        failing = rate_of_any(each_copy, self._working[:, None].astype(float))
        by_pattern = self.patterns.down @ self.rates.banks.repair_rates
        repairing = np.repeat(by_pattern, self.size.phases)
        return failing / (failing + repairing).clip(1e-300)

    def implicit_steps(self, flows: Flows, length: float) -> list[StepSolver]:
        """For each step of the `flows`, the function that takes p to (I − length · Q)⁻¹ p.

        A `length` past the `longest_step` is cut to that. It has long since let p settle.
        """
        length = min(length, self.longest_step)
        sources, targets, moves = self._sources, self._targets, flows.moves
        leaving = np.zeros(flows.losses.shape)
        if not self._through_losses:  # then a loss leads out of the chain
            stays_safe = self.is_safe[sources] & self.is_safe[targets]
            sources, targets = sources[stays_safe], targets[stays_safe]
            moves = moves[..., stays_safe]
            leaving += flows.losses
        leaving += sums_by_state(sources, moves, self.size.states)

        diagonal = np.arange(self.size.states)
        rows, columns = np.append(targets, diagonal), np.append(sources, diagonal)
        entries = np.concatenate([-length * moves, 1 + length * leaving], axis=2)
        return step_solvers(rows, columns, entries, self.size)

    def today(self) -> Floats:
        """The chance of each state at the start, as [instance, state]."""
        environment = self.rates.environment
        chances = np.zeros((self.size.instances, self.size.states))
        chances[:, : self.size.phases] = environment.for_each_instance(environment.start)
        return chances

    @property
    def cells(self) -> int:
        """About how many numbers one step takes, in all the instances."""
        size = self.size
        return size.instances * size.states * (size.banks + min(size.states, MOST_DENSE))

    @property
    def fastest_return(self) -> float:
        """The highest rate of a repair or of a move between phases; 0 if there is neither."""
        return float(self._steady_rates.max(initial=0))

    @property
    def longest_step(self) -> float:
        """The longest time over which one implicit step can be solved in floats."""
        return _STIFFEST / (self.fastest_return or 1e-100)


def rate_of_any(each_copy: Floats, copies: Floats) -> Floats:
    """The rate at which any of some copies fails, as [step, instance, state].

    Args:
        each_copy: One copy's rate of failure, as [step, instance, phase, bank].
        copies: How many of them count, as [pattern, phase, bank].
    """
    by_pattern_and_phase = np.einsum("sifb,pfb->sipf", each_copy, copies)
    return by_pattern_and_phase.reshape(*each_copy.shape[:2], -1)
