"""A process with Weibull stays as a Markov chain: each stay becomes some exponential *phases*."""

import math
from typing import NamedTuple

import numpy as np

from cisafety.engine.pace.timing import Timed
from cisafety.notation.arrays import Floats, Indices

_MOST_IN_A_STAY = 100  # which is the variance of a shape of 12. A steadier stay gets that too
_AS_GOOD_AS_EXPONENTIAL = 0.01  # from a shape of 1


class Phases(NamedTuple):
    states: Indices  # the process's state in each phase
    moves: Floats  # their rates, as [from, to]
    limit: Floats  # the long-run share of time in each
    initial: Floats | None


class _Stay(NamedTuple):
    """It begins in a phase picked by `entry`, and leaves each phase at its rate."""

    entry: Floats
    rates: Floats
    is_in_turn: bool  # whether the next phase follows. Otherwise any phase ends the stay


class _Visit(NamedTuple):
    """One way of staying in a state, and the states that may follow it."""

    state: int
    stay: _Stay
    next_states: Floats  # their chances, which sum to that of this way


def phases_of(process: Timed, most: int) -> Phases | None:
    """None if there are more than `most`."""
    visits = _visits(process)
    sizes = [len(visit.stay.rates) for visit in visits]
    if sum(sizes) > most:
        return None
    states = np.repeat([visit.state for visit in visits], sizes)
    entry = np.concatenate([visit.next_states.sum() * visit.stay.entry for visit in visits])
    rates = np.concatenate([visit.stay.rates for visit in visits])

    moves, passes, first = np.zeros((len(states), len(states))), entry.copy(), 0
    for (_, stay, next_states), size in zip(visits, sizes, strict=True):
        own = np.arange(first, first + size)
        first += size
        if stay.is_in_turn:
            moves[own[:-1], own[1:]] = stay.rates[:-1]
            passes[own] = entry[own].cumsum()
        last = own[-1:] if stay.is_in_turn else own
        moves[last] += np.outer(rates[last], next_states[states] / next_states.sum() * entry)
    np.fill_diagonal(moves, 0)

    times = process.chain.stationary[states] * passes / rates
    initial = None if process.initial is None else process.initial[states] * entry
    return Phases(states, moves, times / times.sum(), initial)


def _visits(process: Timed) -> list[_Visit]:
    """Moves from one state that have the same stay share its phases."""
    chain, next_states = process.chain, dict[tuple[int, float, float], Floats]()
    for state, target in np.argwhere(chain.transitions > 0).tolist():
        if process.driver.outcomes[state] >= 0:
            kind = state, chain.conditional_means[state, target], chain.shapes[state, target]
            chances = next_states.setdefault(kind, np.zeros(len(chain.transitions)))
            chances[target] = chain.transitions[state, target]
    return [
        _Visit(state, _stay(mean, shape), chances)
        for (state, mean, shape), chances in next_states.items()
    ]


def _stay(mean: float, shape: float) -> _Stay:
    if abs(shape - 1) < _AS_GOOD_AS_EXPONENTIAL:
        return _Stay(np.ones(1), np.array([1 / mean]), is_in_turn=True)
    # E[Tⁿ] / n! for n = 2 and 3, of a Weibull time whose mean is 1
    second, third = (
        math.gamma(1 + n / shape) / math.gamma(1 + 1 / shape) ** n / math.factorial(n)
        for n in (2, 3)
    )
    return _erlang(mean, 2 * second - 1) if shape > 1 else _one_of_two(mean, second, third)


def _erlang(mean: float, variance: float) -> _Stay:
    """k phases in turn, of which the first may be skipped: Tijms (1994), appendix B.

    The `variance` is relative to the square of the mean.
    """
    variance = max(variance, 1 / _MOST_IN_A_STAY)
    k = math.ceil(1 / variance)
    root = math.sqrt(max(k * (1 + variance) - k**2 * variance, 0))
    skipping = max((k * variance - root) / (1 + variance), 0)
    entry = np.zeros(k)
    entry[:2] = 1 - skipping, skipping
    return _Stay(entry, np.full(k, (k - skipping) / mean), is_in_turn=True)


def _one_of_two(mean: float, second: float, third: float) -> _Stay:
    """A short or a long exponential stay, with the first three moments: Whitt (1982)."""
    total = (third - second) / (second - 1)  # of the two means
    product = total - second
    long = (total + math.sqrt(total**2 - 4 * product)) / 2
    short = product / long
    chance_of_long = (1 - short) / (long - short)
    entry = np.array([1 - chance_of_long, chance_of_long])
    return _Stay(entry, 1 / (mean * np.array([short, long])), is_in_turn=False)
