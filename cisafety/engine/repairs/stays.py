"""A Weibull stay as a few exponential *phases* (docs/method.md, "Repairs", step 4).

From a shape, it finds phases whose total time has nearly that Weibull distribution, with a mean
of 1. The phases' rates are laid out first. The chance of starting in each is then fitted to the
whole distribution, by least squares.

The mean and the variance alone would not do. Failures bunch in the longest storms and after the
shortest calms, and from a known start the earliest ends of a stay decide τ.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincc

from cisafety.notation.arrays import Floats
from cisafety.study.semi_markov import relative_mean_square, weibull_survival

# These four trade the closeness of the fit against the number of phases, and so of states.
STEADIEST = 10  # a shape, which takes about 110 phases. A steadier stay is given this one
_AS_GOOD_AS_EXPONENTIAL = 0.01  # a shape so near to 1 gets a single phase
_EARLY, _EARLIEST = 0.05, 1e-4  # the chance of the earliest end that is fitted: usually, and most
_SHORTEST = 1e-6  # of the mean; no earlier end is fitted

_WEIGHT_OF_MOMENTS = 100  # against one time's misfit: an exact mean against the fit elsewhere


class Stay(NamedTuple):
    """It begins in a phase picked by the chances `entry`, and leaves each phase at its rate."""

    entry: Floats  # [phase]
    rates: Floats  # [phase], for a mean stay of 1
    is_in_turn: bool  # whether the next phase follows, up to the last. Otherwise any one ends it


class _Candidates(NamedTuple):
    """The phases from which a fit may choose where to start."""

    generator: Floats  # their rates as [from, to], with minus the rate of leaving on the diagonal
    lasting: Floats  # the chance that a stay begun in a phase lasts to a time, as [time, phase]


@lru_cache(maxsize=1000)
def fitted_stay(shape: float, may_come_first: bool) -> Stay | None:
    """Phases for a Weibull stay with this `shape` and a mean of 1; None if the fit fails.

    A stay that `may_come_first`, from initial probabilities, has its early ends fitted closely.
    """
    if abs(shape - 1) < _AS_GOOD_AS_EXPONENTIAL:
        return Stay(np.ones(1), np.ones(1), is_in_turn=True)
    shape = min(shape, STEADIEST)
    least_hazard = _EARLIEST if shape < 1 or may_come_first else _EARLY
    times = np.geomspace(least_hazard, 20, 60) ** (1 / shape) / math.gamma(1 + 1 / shape)
    times = times[times > _SHORTEST]
    mean_square = float(relative_mean_square(np.array(shape)))
    candidates = _alternatives(times) if shape < 1 else _in_turn(times, variance=mean_square - 1)

    means = np.linalg.solve(-candidates.generator, np.ones(len(candidates.generator)))
    mean_squares = 2 * np.linalg.solve(-candidates.generator, means)
    moments = np.array([np.ones(len(means)), means, mean_squares / mean_square])
    entry = _fitted_entry(candidates.lasting, weibull_survival(times, 1, shape), moments)
    if entry is None:
        return None

    is_reached = entry > 0 if shape < 1 else entry.cumsum() > 0
    rates = -candidates.generator.diagonal() * (entry @ means)  # so that the mean is exactly 1
    return Stay(entry[is_reached], rates[is_reached], is_in_turn=shape > 1)


def _fitted_entry(lasting: Floats, wanted: Floats, moments: Floats) -> Floats | None:
    """The chance of starting in each phase, as [phase]; None if the least squares do not converge.

    Args:
        lasting: The chance that a stay begun in a phase lasts to a time, as [time, phase].
        wanted: The Weibull chance of lasting so long, as [time].
        moments: Those of a stay begun in each phase, as [moment, phase]. Each is scaled so that
            its mean over the entry should be 1.
    """
    from scipy.optimize import lsq_linear  # slow to import, and most stays are exponential

    # An early end is rare, so its misfit is judged against its own small chance.
    tolerances = np.minimum(1 - wanted, np.maximum(wanted, 0.1))
    misfits = (lasting - wanted[:, None]) / tolerances[:, None]
    equations = np.vstack([misfits, _WEIGHT_OF_MOMENTS * moments])
    right_sides = np.append(np.zeros(len(wanted)), np.full(len(moments), _WEIGHT_OF_MOMENTS))
    scales = np.linalg.norm(equations, axis=0)
    fit = lsq_linear(equations / scales, right_sides, (0, np.inf), "bvls", tol=1e-13, max_iter=1000)
    if not fit.success:
        return None
    entry = fit.x.clip(0) / scales
    return entry / entry.sum()


def _alternatives(times: Floats) -> _Candidates:
    """Phases for a shape below 1, which is a mixture of exponential stays of many lengths.

    A stay has just one of these phases. Their rates span the `times` that are to be fitted, which
    are given in mean stays. The slow ones lie close together, since the long stays hold most of
    the time. Each quick one is three times as fast as the last, until the earliest time is met.
    """
    slow_rates = np.geomspace(1 / times[-1], 2, 24)
    triplings = np.arange(1, 1 - math.log(times[0], 3))
    rates = np.append(slow_rates, 2 * 3**triplings)
    return _Candidates(generator=-np.diag(rates), lasting=np.exp(-np.outer(times, rates)))


def _in_turn(times: Floats, variance: float) -> _Candidates:
    """Phases for a shape above 1, which a stay passes in turn from wherever it starts.

    Many like phases add up to a time of small `variance`, and make the bulk. Ever quicker ones
    follow, so that a stay can also end as early as the first of the `times` that are to be fitted.
    """
    from scipy.linalg import expm

    rate = 1.5 / variance
    like_phases = math.ceil(rate * (1 + 1.5 * math.sqrt(variance)))
    doublings = np.arange(1, 1 - math.log2(rate * times[0]))
    rates = np.append(np.full(like_phases, rate), rate * 2**doublings)
    generator = np.diag(rates[:-1], 1) - np.diag(rates)
    if len(doublings):
        return _Candidates(generator, expm(generator * times[:, None, None]).sum(axis=2))
    phases_left = np.arange(like_phases, 0, -1)  # an Erlang time, which is far quicker to find
    return _Candidates(generator, gammaincc(phases_left, rate * times[:, None]))
