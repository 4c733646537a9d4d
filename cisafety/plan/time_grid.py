"""μ and τ from a hazard H(t) = −ln S(t) that is known at many times."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cisafety.engine.repairs.hazards import CERTAIN
from cisafety.notation.arrays import Floats

_STEP, _WIDTH, _REACH = 0.05, 3, 80  # in ln t: the least step, where it starts to grow, and the end
_ENDED = 30  # a hazard; with less at the last time, the plant may never fail
_NEARLY_ALL = 0.99


def hazards_of(risks: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.minimum(-np.log1p(-risks), CERTAIN)


class TimeGrid(NamedTuple):
    """Close around the median life, and ever wider further off: ln t is a sinh of even steps."""

    times: Floats
    widths: Floats  # dt, for the trapezoid rule

    @classmethod
    def around(cls, hazards: Callable[[Floats], Floats], shapes: Floats) -> "TimeGrid":
        search = np.exp(np.arange(-_REACH, _REACH, dtype=float))
        found = hazards(search)
        gained = found - found[0]
        middle = search[(gained >= min(gained[-1], 1) / 2).argmax()] if gained[-1] else 1.0
        step = _STEP / _WIDTH / max(1, shapes.max() / 3)
        steps = np.arange(-(count := math.ceil(math.asinh(_REACH / _WIDTH) / step)), count) * step
        times = middle * np.exp(_WIDTH * np.sinh(steps))
        return cls(times, times * _WIDTH * np.cosh(steps) * step)

    def means(self, hazards: Floats) -> Floats:
        """μ = ∫ S dt, along the last axis."""
        safe = np.where(hazards < CERTAIN, np.exp(-hazards), 0)
        return np.where(hazards[..., -1] < _ENDED, np.inf, safe @ self.widths)

    def risk_times(self, hazards: Floats, risk: float) -> Floats:
        """τ, for each row. ln H is nearly straight against ln t."""
        level, log_times = math.log(-math.log1p(-risk)), np.log(self.times)
        logs = np.log(np.maximum.accumulate(hazards, axis=-1).clip(1e-300))
        return np.exp([np.interp(level, row, log_times, -np.inf, np.inf) for row in logs])

    def horizon(self, hazards: Floats) -> float:
        """A time by which nearly all losses that will ever happen have happened."""
        to_come = np.expm1(-hazards[0]) - np.expm1(-hazards)
        if to_come[-1] <= 0:
            return 0.0
        return float(self.times[(to_come >= _NEARLY_ALL * to_come[-1]).argmax()])
