"""A process with Weibull stays as a Markov chain: each stay becomes some exponential *phases*."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincc

from cisafety.engine.pace.timing import Timed
from cisafety.notation.arrays import Floats, Indices
from cisafety.study.semi_markov import relative_mean_square, weibull_survival

STEADIEST = 10  # a shape, which takes about 110 phases. A steadier stay gets that one
_RARE, _RAREST = 0.05, 1e-4  # the chances of the earliest ends that are fitted
_SHORTEST = 1e-6  # of the mean
_MOMENTS = 100  # their weight in the fit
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
    visits = []
    for (state, mean, shape), chances in next_states.items():
        is_first = process.initial is not None and process.initial[state] > 0
        stay = _stay(shape, bool(is_first))
        visits.append(_Visit(state, stay._replace(rates=stay.rates / mean), chances))
    return visits


@lru_cache(maxsize=1000)
def _stay(shape: float, is_first: bool) -> _Stay:
    """One whose mean is 1. The entry is fitted to the whole distribution, by least squares.

    The mean and the variance would not do. Failures bunch in the longest storms and after the
    shortest calms, and from a known start the earliest ends of a stay decide τ. So those are
    fitted more closely if it `is_first`.
    """
    if abs(shape - 1) < _AS_GOOD_AS_EXPONENTIAL:
        return _Stay(np.ones(1), np.ones(1), is_in_turn=True)
    from scipy.optimize import lsq_linear  # slow to import, and most stays are exponential

    shape = min(shape, STEADIEST)
    rarest = _RAREST if shape < 1 or is_first else _RARE
    times = np.geomspace(rarest, 20, 60) ** (1 / shape) / math.gamma(1 + 1 / shape)
    times = times[times > _SHORTEST]
    mean_square = float(relative_mean_square(np.array(shape)))
    generator, lasting = _side_by_side(times) if shape < 1 else _in_turn(times, mean_square - 1)

    wanted = weibull_survival(times, 1, shape)
    tolerances = np.minimum(1 - wanted, np.maximum(wanted, 0.1))
    ones = np.ones(len(generator))
    means = np.linalg.solve(-generator, ones)
    mean_squares = 2 * np.linalg.solve(-generator, means)
    moments = _MOMENTS * np.array([ones, means, mean_squares / mean_square])
    equations = np.vstack([(lasting - wanted[:, None]) / tolerances[:, None], moments])
    sides = np.append(np.zeros(len(times)), np.full(3, _MOMENTS))
    sizes = np.linalg.norm(equations, axis=0)
    fit = lsq_linear(equations / sizes, sides, (0, np.inf), "bvls", tol=1e-13, max_iter=1000)
    entry = fit.x.clip(0) / sizes
    entry /= entry.sum()

    is_used = entry > 0 if shape < 1 else entry.cumsum() > 0
    rates = -generator.diagonal() * (entry @ means)
    return _Stay(entry[is_used], rates[is_used], is_in_turn=shape > 1)


def _side_by_side(times: Floats) -> tuple[Floats, Floats]:
    """Phases for a shape below 1, which is a mixture of exponential stays.

    It gives their generator, and the chance that a stay lasts from each, as [time, phase].
    """
    slower = np.geomspace(1 / times[-1], 2, 24)
    rates = np.append(slower, 2 * 3 ** np.arange(1, 1 - math.log(times[0], 3)))
    return -np.diag(rates), np.exp(-np.outer(times, rates))


def _in_turn(times: Floats, variance: float) -> tuple[Floats, Floats]:
    """The same for a shape above 1. Like phases make the bulk, and ever quicker ones the rest."""
    from scipy.linalg import expm

    rate = 1.5 / variance
    alike = math.ceil(rate * (1 + 1.5 * math.sqrt(variance)))
    quicker = rate * 2 ** np.arange(1, 1 - math.log2(rate * times[0]))
    rates = np.append(np.full(alike, rate), quicker)
    generator = np.diag(rates[:-1], 1) - np.diag(rates)
    if not len(quicker):  # then they are Erlang times, which are far quicker to find
        return generator, gammaincc(np.arange(alike, 0, -1), rate * times[:, None])
    return generator, expm(generator * times[:, None, None]).sum(axis=2)
