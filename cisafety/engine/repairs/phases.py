"""A semi-Markov process as a plain Markov chain (docs/method.md, "Repairs", step 4).

From a process's transitions, it makes a chain whose states are the *phases* of all its stays. An
exponential stay is one phase, and `stays` gives the phases of a Weibull one.
"""

from typing import NamedTuple

import numpy as np

from cisafety.engine.pace.timing import TimedProcess
from cisafety.engine.repairs.stays import Stay, fitted_stay
from cisafety.notation.arrays import Floats, Indices


class Phases(NamedTuple):
    """A process as a Markov chain."""

    states: Indices  # the process's state in each phase
    moves: Floats  # the rates between phases, as [from, to], per unit of the study's time
    limit: Floats  # the long-run share of time in each phase
    initial: Floats | None  # the chance of each phase today, if the process has a known start

    @property
    def move_count(self) -> int:
        return int(np.count_nonzero(self.moves))

    @property
    def memory(self) -> float:
        """About the longest time for which a phase tells anything of later ones.

        That is the longest stay. But a stay of one phase has no memory, and the process forgets
        its start as soon as it gets there. The next longest then decides.
        """
        stays = np.bincount(self.states, 1 / self.moves.sum(axis=1).clip(1e-300))
        if np.count_nonzero(self.states == stays.argmax()) == 1:
            stays[stays.argmax()] = 0
        return float(stays.max())


class _Visit(NamedTuple):
    """One kind of visit to a state: its stay, and the states that may follow it."""

    state: int
    stay: Stay  # with its rates per unit of the study's time
    next_states: Floats  # their chances, which sum to the chance that a visit is of this kind


def phases_of(process: TimedProcess, most: int) -> Phases | None:
    """The process as a Markov chain; None if it takes over `most` phases, or a fit fails."""
    visits = _kinds_of_visit(process)
    if visits is None:
        return None
    sizes = [len(visit.stay.rates) for visit in visits]
    if sum(sizes) > most:
        return None

    # These are by phase. `entry` is the chance of starting there, on entering the phase's state.
    states = np.repeat([visit.state for visit in visits], sizes)
    entry = np.concatenate([visit.next_states.sum() * visit.stay.entry for visit in visits])
    rates = np.concatenate([visit.stay.rates for visit in visits])
    passed = entry.copy()  # the chance that a visit to its state passes through it

    moves, first = np.zeros((len(states), len(states))), 0
    for visit, size in zip(visits, sizes, strict=True):
        own = last_phases = np.arange(first, first + size)
        first += size
        if visit.stay.is_in_turn:
            moves[own[:-1], own[1:]] = visit.stay.rates[:-1]
            passed[own] = entry[own].cumsum()
            last_phases = own[-1:]
        next_phases = visit.next_states[states] / visit.next_states.sum() * entry
        moves[last_phases] += np.outer(rates[last_phases], next_phases)
    np.fill_diagonal(moves, 0)

    time_spent = process.chain.stationary[states] * passed / rates
    initial = None if process.initial is None else process.initial[states] * entry
    return Phases(states, moves, time_spent / time_spent.sum(), initial)


def _kinds_of_visit(process: TimedProcess) -> list[_Visit] | None:
    """The visits to all states that occur; None if some stay cannot be fitted.

    Moves from one state that have the same mean and shape are one kind, and share their phases.
    """
    chain = process.chain
    next_states: dict[tuple[int, float, float], Floats] = {}
    for state, target in np.argwhere(chain.transitions > 0).tolist():
        if process.driver.outcomes[state] >= 0:
            kind = state, chain.conditional_means[state, target], chain.shapes[state, target]
            chances = next_states.setdefault(kind, np.zeros(len(chain.transitions)))
            chances[target] = chain.transitions[state, target]

    visits = []
    for (state, mean, shape), chances in next_states.items():
        may_come_first = process.initial is not None and process.initial[state] > 0
        stay = fitted_stay(shape, bool(may_come_first))
        if stay is None:
            return None
        visits.append(_Visit(state, stay._replace(rates=stay.rates / mean), chances))
    return visits
