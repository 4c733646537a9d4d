"""The arithmetic of overhauls (ours; docs/method.md).

Every T all assets are made as new, and the cycles are taken as independent. With S₀ for today's
plant, S for a new one, and n = ⌊H/T⌋ overhauls by the horizon H:

    risk of a loss by H     1 − S₀(T) S(T)ⁿ⁻¹ S(H − nT)
    mean time to a loss     ∫₀ᵀ S₀ + S₀(T) ∫₀ᵀ S / (1 − S(T))
    cost per unit of time   (c_overhaul S(T) + c_loss (1 − S(T))) / ∫₀ᵀ S
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from cisafety.engine.hazard_curve import HazardCurve
from cisafety.notation.arrays import Floats
from cisafety.notation.ratios import ratio

_SEARCH_POINTS = 4000
_HAIR = 1e-9  # by this part an interval is moved to its safe side, past any error of the search


class Cycles(NamedTuple):
    """A plant may have several pairs of curves, and each figure is the worst of theirs."""

    pairs: list[tuple[HazardCurve, HazardCurve]]  # S₀ and S
    horizon: float

    def risks(self, intervals: Floats) -> Floats:
        cycle = np.minimum(intervals, self.horizon)  # a later overhaul comes too late to count
        count, rest = np.divmod(self.horizon, cycle)
        hazards = [
            today.at(cycle) + (count - 1) * new.at(cycle) + new.at(rest)
            for today, new in self.pairs
        ]
        return -np.expm1(-np.concatenate(hazards).max(axis=0))

    def means(self, intervals: Floats) -> Floats:
        means = []
        for today, new in self.pairs:
            from_new = ratio(new.areas(intervals), new.risks(intervals))
            gets_there = np.exp(-today.at(intervals))
            after_the_first = np.where(gets_there > 1e-15, gets_there * from_new, 0)
            means.append(today.areas(intervals) + after_the_first)
        return np.concatenate(means).min(axis=0)

    def cost_rates(self, intervals: Floats, costs: Sequence[float]) -> Floats:
        (of_overhaul, of_loss), rates = costs, []
        for _, new in self.pairs:
            risk = new.risks(intervals)
            rates.append((of_overhaul * (1 - risk) + of_loss * risk) / new.areas(intervals))
        return np.concatenate(rates).max(axis=0)

    def safe_intervals(self, level: float, shortest: float) -> tuple[float, float]:
        """The longest interval whose risk is within `level`, and how far down that goes on.

        The risk need not rise with the interval, so the search is from the horizon down. The lower
        end comes first. It is 0 if the risk never passes the level again, and both may be NaN.
        """
        intervals = np.geomspace(shortest, self.horizon, _SEARCH_POINTS)
        is_safe = self.risks(intervals) <= level
        if not is_safe.any():
            return math.nan, math.nan

        def excess(interval: float) -> float:
            return self.risks(np.array([interval])).item() - level

        def crossing_after(point: int) -> float:
            low, high = intervals[point : point + 2]
            return brentq(excess, low, high, xtol=1e-12 * low)

        last_safe = np.flatnonzero(is_safe)[-1]
        longest = self.horizon if is_safe[-1] else crossing_after(last_safe) * (1 - _HAIR)
        too_short = np.flatnonzero(~is_safe[:last_safe])
        if not len(too_short):
            return 0.0, longest
        return crossing_after(too_short[-1]) * (1 + _HAIR), longest

    def cheapest(
        self, costs: Sequence[float], shortest: float, longest: float, least_saving: float
    ) -> float:
        """The cheapest interval. It is infinite unless it saves so much against the `longest`."""
        intervals = np.geomspace(shortest, longest, _SEARCH_POINTS)
        rates = self.cost_rates(intervals, costs)
        best = int(rates.argmin())
        if rates[best] > (1 - least_saving) * rates[-1]:
            return math.inf
        low, high = intervals[max(best - 1, 0)], intervals[best + 1]

        def rate(interval: float) -> float:
            return self.cost_rates(np.array([interval]), costs).item()

        return float(minimize_scalar(rate, bounds=(low, high), options={"xatol": 1e-9 * low}).x)
