"""How often to overhaul: the longest interval that is safe enough, your own, and the cheapest."""

import math
from collections.abc import Sequence
from numbers import Real

import numpy as np
import pandas as pd

from cisafety import limits
from cisafety.changes.what_ifs import from_any_moment, renewed
from cisafety.doubts import Doubt, Kind, as_warnings
from cisafety.notation.arrays import Floats
from cisafety.notation.format_numbers import RoundedDown, significant
from cisafety.notation.jupyter import HasAPage
from cisafety.notation.ratios import ratio
from cisafety.notation.units import conversion
from cisafety.problems import refusal
from cisafety.progress import each
from cisafety.results.comparison import Comparison, Times, answer_of, checked_times
from cisafety.results.overhaul_cycles import Cycles
from cisafety.results.ranking import single_point_shares
from cisafety.study import Study

USUAL_HORIZON = 30  # years
MOST_OVERHAULS = 100_000  # within the horizon; more often than that is no plan
_USUAL_OVERHAULS = 30  # and seldom are there more than these
_CHART_POINTS = 200
_MUCH = 0.2  # of the permitted risk
_SAMPLING_MARGIN, _TOO_UNSURE = 0.04, 0.1  # of the risk, and of the interval that it then moves
_WHOLE_LIFE = 10  # times the time by which nearly all have failed
_MUCH_WORSE = 1.5  # times the risk


def overhaul(
    study: Study | Comparison,
    horizon: float,
    *,
    every: float | None = None,
    costs: Sequence[float] | None = None,
) -> "Overhaul":
    """Find how often to make every asset as new, so that the risk stays within δ.

    Args:
        study: A study, or a comparison whose work is reused.
        horizon: How long the plant must stay safe, from today, in the study's time unit.
        every: An interval of your own, in the same unit.
        costs: The cost of an overhaul and that of a loss, in any one currency.

    Returns:
        An `Overhaul`.

    Example:
        >>> hall = cisafety.sample("pumping_hall")
        >>> result = cisafety.overhaul(hall, horizon=30, every=2, costs=(1, 40))
        >>> round(result.longest_interval, 2)
        2.41
    """
    _require_positive("horizon", horizon, "the time to plan for, such as 30")
    if every is not None:
        _require_positive("every", every, "the time between overhauls, such as 2")
    if costs is not None:
        if isinstance(costs, str) or np.shape(costs) != (2,):
            raise refusal("costs", "give two: the cost of an overhaul, and that of a loss")
        for cost in costs:
            _require_positive("costs", cost, "the cost of an overhaul and that of a loss")
        costs = tuple(map(float, costs))
    return Overhaul(study, float(horizon), every and float(every), costs)


def _require_positive(argument: str, value: object, what: str) -> None:
    smallest, largest = limits.MAGNITUDES
    if not (isinstance(value, Real) and float(value) > 0):
        raise refusal(argument, f"give a number above 0: {what}")
    if not smallest <= float(value) <= largest:
        limit = f"the limits of {smallest:g} and {largest:g}"
        raise refusal(argument, f"give a number between {limit}: {what}")


def usual_horizon(comparison: Comparison) -> float:
    """For a reader who has named none: thirty years, or in another kind of unit, about a life."""
    if years := conversion("years", comparison.study.time_unit):
        return USUAL_HORIZON * years
    mean = comparison.answer.figures.mean
    return float(f"{mean:.1g}") if 0 < mean < math.inf else USUAL_HORIZON


class Overhaul(HasAPage):
    """The result of `overhaul`. Times are in the study's unit, and NaN is what was not asked for.

    Attributes:
        longest_interval: The longest that keeps the risk of a loss by the horizon within δ. It is
            the horizon if no overhaul is needed, and NaN if none is enough.
        shortest_interval: More frequent overhauls than this pass δ again, as they do where new
            assets fail early. It is 0 if they never do.
        risk, mean: With `every`, the risk by the horizon and the mean time to a loss.
        cheapest_interval, cost_rate: With `costs`, the interval and its cost per unit of time. The
            interval is infinite if overhauls never pay.
        warnings: What to know before relying on the figures.

    Example:
        >>> hall = cisafety.sample("pumping_hall")
        >>> result = cisafety.overhaul(hall, horizon=30, every=2, costs=(1, 40))
        >>> round(result.risk, 3)
        0.036
    """

    def __init__(
        self,
        study: Study | Comparison,
        horizon: float,
        every: float | None,
        costs: Sequence[float] | None,
    ) -> None:
        self.today = self.new = answer_of(study)
        self.study, self.horizon, self.every, self.costs = self.today.study, horizon, every, costs
        if any(asset.has_worn or asset.out_of_service for asset in self.study.assets):
            self.new = answer_of(renewed(self.study))

        # An overhaul renews the assets and not the weather, so a later cycle may start anywhere.
        self._later = [self.new]
        if self.study.resolved.processes.initial:
            self._later.append(answer_of(from_any_moment(self.new.study)))

        life = self.new.plan.longest_life
        self._shortest = min(horizon, life or horizon) / MOST_OVERHAULS
        self._longest = max(horizon, every or 0, _WHOLE_LIFE * life)
        span = min(self._shortest, every or math.inf) / 100, self._longest
        self._curves = {side: side.plan.life_curves(*span) for side in (self.today, *self._later)}

        # A pace that does not matter over a long interval may matter over the one that is found.
        usual = min(horizon / _USUAL_OVERHAULS, every or math.inf)
        self._answer_down_to(usual)
        found = self.shortest_interval or self.longest_interval
        found = np.nanmin([found, self.cheapest_interval, horizon])
        if found / 2 < usual:
            self._answer_down_to(found / 2)

    def _cycles_down_to(self, interval: float) -> tuple[Cycles, list[Doubt]]:
        """With curves that are good for an interval so short; and any doubts."""
        lives = {side: self._curves[side](interval) for side in each(list(self._curves))}
        pairs = [
            pair for side in self._later for pair in lives[self.today].paired_with(lives[side])
        ]
        cycles = Cycles(pairs, self.horizon)
        doubts = list(dict.fromkeys(doubt for own in lives.values() for doubt in own.doubts))
        at_random = Cycles(lives[self.today].paired_with(lives[self._later[-1]]), self.horizon)
        worse, plain = (own.risks(np.array([interval])).item() for own in (cycles, at_random))
        if worse > _MUCH_WORSE * plain:
            doubts.append(Doubt.of(Kind.HARSH_START))
        if any(own.has_noise for own in lives.values()):
            doubts += self._sampling_doubts(cycles)
        return cycles, doubts

    def _answer_down_to(self, interval: float) -> None:
        self._cycles, self.doubts = self._cycles_down_to(interval)
        safe = self._cycles.safe_intervals(self.study.risk_level, self._shortest)
        self.shortest_interval, self.longest_interval = safe
        self.risk = self.mean = self.cheapest_interval = self.cost_rate = math.nan
        if self.every is not None:
            self.risk = self.risk_at(self.every)
            self.mean = self._cycles.means(np.array([self.every])).item()
        if self.costs is not None:
            noise = 1e-6 + np.nan_to_num(self.new.plan.error)
            cheapest = self._cycles.cheapest(self.costs, self._shortest, self._longest, noise)
            self.cheapest_interval = math.inf
            mean = min(side.figures.mean for side in self._later)
            self.cost_rate = float(ratio(self.costs[1], mean))
            rate = self._cycles.cost_rates(np.array([cheapest]), self.costs).item()
            if math.isfinite(cheapest) and rate < self.cost_rate:  # that of no overhauls at all
                self.cheapest_interval, self.cost_rate = cheapest, rate

    def _sampling_doubts(self, cycles: Cycles) -> list[Doubt]:
        level = self.study.risk_level
        _, longest = cycles.safe_intervals(level, self._shortest)
        _, cautious = cycles.safe_intervals(level * (1 - _SAMPLING_MARGIN), self._shortest)
        if math.isnan(longest) or cautious > (1 - _TOO_UNSURE) * longest:
            return []
        if cautious > 0:
            return [Doubt.of(Kind.FLAT_RISK, safer=(cautious, self.study.time_unit))]
        return [Doubt.of(Kind.FLAT_RISK_AT_THE_LIMIT)]

    def risk_at(self, interval: float) -> float:
        return self._cycles.risks(np.array([interval])).item()

    @property
    def least_risk(self) -> float:
        """The least that any interval can bring the risk to."""
        intervals = np.geomspace(self._shortest, self.horizon, _CHART_POINTS)
        return float(self._cycles.risks(intervals).min())

    @property
    def risk_today(self) -> float:
        """The share of time when what is out of service has already failed the system."""
        today = self.today.model.system.today
        return float(today.unsafe[0, 0]) if today.safe[0, 0] else 1.0

    @property
    def is_too_worn(self) -> bool:
        """Whether today's plant alone takes much of the permitted risk, before any overhaul."""
        shortest = np.array([self._shortest])
        excess = max(
            (first.at(shortest) - new.at(shortest)).item() for first, new in self._cycles.pairs
        )
        return excess > _MUCH * self.study.risk_level

    def in_the_way(self) -> list[str]:
        """Assets whose failure alone brings much risk, however often they are new. Worst first."""
        assets, level = self.study.resolved.assets, self.study.critical_state - 1
        rates = self.new.plan.shares.exact.system.schedule.rates[:, level]  # with the mean ρ
        with np.errstate(over="ignore"):
            one_cycle = np.minimum((rates * self._shortest) ** assets.shapes, 1e100)
        alone = single_point_shares(self.new.study, self.new.model) * assets.counts
        hazards = alone * one_cycle * self.horizon / self._shortest
        if hazards.sum() < _MUCH * self.study.risk_level:
            return []
        matters = hazards >= _MUCH * min(self.study.risk_level, hazards.max())
        order = np.argsort(-hazards, kind="stable")
        return [self.study.assets[number].name for number in order[matters[order]]]

    def curve(self, intervals: Times | None = None) -> pd.DataFrame:
        """The risk by the horizon, the mean time to a loss and any cost rate, by interval.

        Args:
            intervals: In the study's time unit. By default they run up to the horizon.

        Returns:
            A row for each interval.

        Example:
            >>> hall = cisafety.sample("pumping_hall")
            >>> result = cisafety.overhaul(hall, horizon=30, every=2, costs=(1, 40))
            >>> result.curve([1, 2])["risk"].round(3).tolist()
            [0.011, 0.036]
        """
        if intervals is None:
            intervals = np.geomspace(self.horizon / _USUAL_OVERHAULS, self.horizon, _CHART_POINTS)
        at = checked_times(intervals)
        if at.min() < min(self._shortest, self.every or math.inf) / 100 or at.max() > self._longest:
            ends = " to ".join(map(significant, (self._shortest, self._longest)))
            raise refusal("intervals", f"give times from {ends}, or another horizon")
        cycles, _ = self._cycles_down_to(at.min())
        return self._figures(cycles, at)

    def _figures(self, cycles: Cycles, at: Floats) -> pd.DataFrame:
        columns = {"risk": cycles.risks(at), "mean time to a loss": cycles.means(at)}
        if self.costs:
            columns["cost rate"] = cycles.cost_rates(at, self.costs)
        return pd.DataFrame(columns, pd.Index(at, name="interval"))

    def table(self) -> pd.DataFrame:
        """The longest interval, the given one, the cheapest and the shortest, where there are any.

        Returns:
            A row for each, with its `interval` and the columns of `curve`.

        Example:
            >>> hall = cisafety.sample("pumping_hall")
            >>> result = cisafety.overhaul(hall, horizon=30, every=2, costs=(1, 40))
            >>> result.table()["interval"].round(2).to_dict()
            {'longest': 2.41, 'given': 2.0, 'cheapest': 6.53}
        """
        named = {
            "longest": self.longest_interval,
            "given": self.every,
            "cheapest": self.cheapest_interval,
            "shortest": self.shortest_interval,
        }
        finite = {name: value for name, value in named.items() if value and math.isfinite(value)}
        table = self._figures(self._cycles, np.array(list(finite.values()))).reset_index()
        return table.set_axis(pd.Index(list(finite), name="choice"))

    @property
    def warnings(self) -> tuple[str, ...]:
        return *as_warnings([*self.doubts, *self.today.plan.doubts]), *self.study.warnings

    def __repr__(self) -> str:
        interval = significant(RoundedDown(self.longest_interval))
        longest = f"longest interval: {interval} {self.study.time_unit}"
        return "\n".join([longest, self.table().to_string(), *self.warnings])
