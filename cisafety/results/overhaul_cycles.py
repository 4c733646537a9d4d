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

from cisafety.notation.arrays import Floats
from cisafety.notation.ratios import ratio
from cisafety.results.life_curves import LifeCurve

_SEARCH_POINTS = 4000


class Cycles(NamedTuple):
    """With processes of unknown pace there are two ways, and each figure is the worse of them."""

    ways: list[tuple[LifeCurve, LifeCurve]]  # S₀ and S
    horizon: float

    def risks(self, intervals: Floats) -> Floats:
        cycle = np.minimum(intervals, self.horizon)  # a later overhaul comes too late to count
        count, rest = np.divmod(self.horizon, cycle)
        hazards = [
            today.hazard(cycle) + (count - 1) * new.hazard(cycle) + new.hazard(rest)
            for today, new in self.ways
        ]
        return -np.expm1(-np.max(hazards, axis=0))

    def means(self, intervals: Floats) -> Floats:
        means = []
        for today, new in self.ways:
            from_new = ratio(new.area(intervals), -np.expm1(-new.hazard(intervals)))
            gets_there = np.exp(-today.hazard(intervals))
            after_the_first = np.where(gets_there > 1e-15, gets_there * from_new, 0)
            means.append(today.area(intervals) + after_the_first)
        return np.min(means, axis=0)

    def cost_rates(self, intervals: Floats, costs: Sequence[float]) -> Floats:
        (of_overhaul, of_loss), rates = costs, []
        for _, new in self.ways:
            risk = -np.expm1(-new.hazard(intervals))
            rates.append((of_overhaul * (1 - risk) + of_loss * risk) / new.area(intervals))
        return np.max(rates, axis=0)

    def longest(self, level: float, shortest: float) -> float:
        """The longest interval whose risk is within `level`, or NaN.

        The risk need not rise with the interval, so the search is from the horizon down.
        """
        intervals = np.geomspace(shortest, self.horizon, _SEARCH_POINTS)
        allowed = np.flatnonzero(self.risks(intervals) <= level)
        if not len(allowed):
            return math.nan
        if allowed[-1] == len(intervals) - 1:
            return self.horizon
        low, high = intervals[allowed[-1] : allowed[-1] + 2]

        def excess(interval: float) -> float:
            return self.risks(np.array([interval])).item() - level

        return brentq(excess, low, high, xtol=1e-12 * low)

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
