"""The hazard H(t) = −ln S(t), from its values at some times (docs/method.md, "Curves").

Sampling, a Markov chain and a simulation each give H at a finite number of times. This module
makes S(t), μ and τ from that. It is the one place that says what H is between those times, before
the first, and after the last. Times are in the study's time unit.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cisafety.caching import cached
from cisafety.notation.arrays import Floats
from cisafety.notation.ratios import ratio

CERTAIN = 700.0  # the hazard of a certain loss; exp(−700) is still a float
_NEXT_TO_NONE = 1e-300  # stands for a hazard of 0, which has no logarithm
_LAST_DIGIT = -math.log(2**-53)  # past this hazard, a float cannot tell the risk from 1
_LEAST_POWER = 0.1  # of t, as which H grows at first. It is the lowest Weibull shape
_NEARLY_ALL = 0.99


def hazards_of(risks: Floats) -> Floats:
    """H = −ln(1 − risk), for an array of any shape. A risk of 1 gives `CERTAIN`."""
    with np.errstate(divide="ignore"):
        return np.minimum(-np.log1p(-risks), CERTAIN)


@dataclass(frozen=True, eq=False)
class HazardCurve:
    """One or more curves of H(t), which are known at the same times.

    Between two times, ln(H − H(0)) is taken to be straight against ln t, as it is for a Weibull
    life. Before the first time above 0, it goes on straight too.

    Attributes:
        times: At least three, rising from 0, as [time].
        values: H, as [curve, time].
        final_rates: dH/dt after the last time, as [curve]. Whoever makes a curve must know this.
            It is 0 if no more losses can come, which alone makes μ infinite. It is infinite where
            nothing is known of the time to come: a loss is then certain, which is the safe side.
        lowest: The same curves less their error, unless they have none worth stating.
        is_smooth: Whether a spline takes the place of the straight lines; see `smoothed`.
    """

    times: Floats
    values: Floats
    final_rates: Floats
    lowest: "HazardCurve | None" = None
    is_smooth: bool = False

    @classmethod
    def from_zero(cls, times: Floats, values: Floats, final_rate: float) -> "HazardCurve":
        """Curves with H(0) = 0, from `values` as [curve, time] at `times` that are above 0."""
        with_today = np.pad(values, ((0, 0), (1, 0)))
        return cls(np.append(0, times), with_today, np.full(len(values), final_rate))

    @classmethod
    def stacked(cls, curves: Sequence["HazardCurve"]) -> "HazardCurve":
        """All the curves in one, at all of their times."""
        times = np.unique(np.concatenate([curve.times for curve in curves]))
        values = np.concatenate([curve.at(times) for curve in curves])
        final_rates = np.concatenate([curve.final_rates for curve in curves])
        lowest = None
        if any(curve.lowest for curve in curves):
            lowest = cls.stacked([curve.minus_its_error() for curve in curves])
        return cls(times, values, final_rates, lowest)

    def mixed(self, mix: Callable[[Floats], Floats]) -> "HazardCurve":
        """Other curves from these. `mix` takes any array from [curve, ...] to [new curve, ...]."""
        lowest = self.lowest.mixed(mix) if self.lowest else None
        return HazardCurve(self.times, mix(self.values), mix(self.final_rates), lowest)

    def minus_its_error(self) -> "HazardCurve":
        """The lowest that H may really be."""
        return self.lowest or self

    def smoothed(self) -> "HazardCurve":
        """The same curves without corners, for a search such as that for the cheapest overhaul.

        A spline would swing about where H leaps to `CERTAIN`, so H is cut off once S has gone.
        """
        return replace(self, values=np.minimum(self.values, _LAST_DIGIT), is_smooth=True)

    def at(self, times: Floats) -> Floats:
        """H at any `times` from 0 on, as [curve, time]."""
        last_time = self.times[-1]
        gains = np.exp(self._log_gains_at(np.log(times.clip(_NEXT_TO_NONE, last_time))))
        is_real = (times > 0) & (gains > 1e10 * _NEXT_TO_NONE)
        hazards = self.values[:, :1] + np.where(is_real, gains, 0)

        is_later = times > last_time
        with np.errstate(over="ignore"):
            later_gains = np.outer(self.final_rates, times[is_later] - last_time)
        hazards[:, is_later] += np.where(np.isinf(later_gains), CERTAIN, later_gains)
        return hazards

    def risks(self, times: Floats) -> Floats:
        """1 − S at any `times`, as [curve, time]."""
        return -np.expm1(-self.at(times))

    def risk_times(self, risk: float) -> Floats:
        """τ, at which 1 − S reaches the `risk`, as [curve].

        It is 0 if the risk is reached today, and infinite if it never is.
        """
        to_gain = -math.log1p(-risk) - self.values[:, 0]
        log_to_gain = np.log(to_gain.clip(_NEXT_TO_NONE))
        log_times, log_gains = self._log_times, self._log_gains

        # The straight line through the two times around τ, or through the first two.
        is_past = log_gains >= log_to_gain[:, None]
        curves, after = np.arange(len(log_gains)), np.maximum(is_past.argmax(axis=1), 1)
        rises = log_gains[curves, after] - log_gains[curves, after - 1]
        powers = rises / (log_times[after] - log_times[after - 1])
        powers = np.where(is_past[:, 0], self._first_powers, powers).clip(_NEXT_TO_NONE)
        steps = np.minimum((log_to_gain - log_gains[curves, after - 1]) / powers, CERTAIN / 2)
        within = np.exp(log_times[after - 1] + steps)

        beyond = self.times[-1] + ratio(to_gain - np.exp(log_gains[:, -1]), self.final_rates)
        return np.select([to_gain <= 0, is_past[:, -1]], [0.0, within], beyond)

    def means(self) -> Floats:
        """μ = ∫ S dt, as [curve]. After the last time, S falls at the final rate."""
        still_safe = self._safe[:, -1]
        after_the_last = np.where(still_safe > 0, ratio(still_safe, self.final_rates), 0)
        return self.areas(self.times[-1:])[:, 0] + after_the_last

    def areas(self, times: Floats) -> Floats:
        """∫ S dt from 0 up to each of some `times`, as [curve, time]. None may be past the last."""
        first_time = self.times[1]
        before_the_first = self._safe[:, :1] * np.minimum(times, first_time)
        return before_the_first + self._area_spline(np.log(times.clip(first_time, self.times[-1])))

    def horizons(self) -> Floats:
        """The known time by which nearly all of the losses have come, as [curve]; 0 if none do."""
        lost_since_today = np.expm1(-self.values[:, :1]) - np.expm1(-self.values)
        in_all = lost_since_today[:, -1:]
        return self.times[(lost_since_today >= _NEARLY_ALL * in_all).argmax(axis=1)]

    @cached
    def _log_times(self) -> Floats:
        """ln t of the times above 0."""
        return np.log(self.times[1:])

    @cached
    def _log_gains(self) -> Floats:
        """ln(H − H(0)) at the times above 0, as [curve, time]. It never falls."""
        gains = np.maximum.accumulate(self.values[:, 1:] - self.values[:, :1], axis=1)
        return np.log(gains.clip(_NEXT_TO_NONE))

    @cached
    def _safe(self) -> Floats:
        """S at the times above 0, as [curve, time]."""
        hazards = self.values[:, 1:]
        return np.where(hazards < CERTAIN / 2, np.exp(-hazards), 0)

    @property
    def _first_powers(self) -> Floats:
        """The power of t as which H − H(0) grows before the first time, as [curve]."""
        rises = self._log_gains[:, 1] - self._log_gains[:, 0]
        return np.maximum(rises / (self._log_times[1] - self._log_times[0]), _LEAST_POWER)

    def _log_gains_at(self, log_times: Floats) -> Floats:
        """ln(H − H(0)) as [curve, time], at values of ln t up to the last that is known."""
        known, log_gains = self._log_times, self._log_gains
        inside = np.maximum(log_times, known[0])
        if self.is_smooth:
            found = self._gain_spline(inside)
        else:
            after = known.searchsorted(inside).clip(1, len(known) - 1)
            part = (inside - known[after - 1]) / (known[after] - known[after - 1]).clip(1e-15)
            found = log_gains[:, after - 1] + part * np.diff(log_gains)[:, after - 1]
        return found + np.outer(self._first_powers, log_times - inside)

    @cached
    def _gain_spline(self) -> Callable[[Floats], Floats]:
        """From ln t to ln(H − H(0)), as [curve, time]."""
        from scipy.interpolate import CubicSpline  # slow to import, and Table 1 needs none

        return CubicSpline(self._log_times, self._log_gains, axis=1)

    @cached
    def _area_spline(self) -> Callable[[Floats], Floats]:
        """From ln t to ∫ S dt since the first time above 0, by S dt = S t d(ln t)."""
        from scipy.interpolate import CubicSpline

        return CubicSpline(self._log_times, self._safe * self.times[1:], axis=1).antiderivative()
