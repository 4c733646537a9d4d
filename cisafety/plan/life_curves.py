"""The plan's S(t, r) over any span of times, for arithmetic such as an overhaul's."""

import math
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from cisafety.engine.pace.sampled_model import SampledModel
from cisafety.engine.pace.timing import Timed
from cisafety.notation.arrays import Floats
from cisafety.plan.figures import Figures
from cisafety.plan.ways import Way, Ways, towards_the_limit

_WIDEST_STEP, _MOST_POINTS = 0.15, 20_000  # in ln t
_NEVER = 1e-300  # stands for a risk of 0, which has no logarithm
_KEPT = 192  # windows of each batch
_SAMPLED_SPAN = 1e-4  # of the longest time; before that a sampled curve goes on straight
_MARGIN = 30  # curves are checked for times so much shorter than were asked, to serve again


class LifeCurve:
    """ln(−ln S) is nearly straight against ln t, so a spline through it is all but exact."""

    def __init__(self, times: Floats, hazards: Floats) -> None:
        from scipy.interpolate import CubicSpline  # slow to import, and only overhauls need it

        self._first, self._last = times[0], times[-1]
        safe = np.exp(-hazards)
        self._log_hazard = CubicSpline(np.log(times), np.log(hazards.clip(_NEVER)))
        self._area = CubicSpline(np.log(times), safe * times).antiderivative()
        self._first_area = safe[0] * times[0]

    def hazard(self, times: Floats) -> Floats:
        """−ln S(t)"""
        hazards = np.exp(self._log_hazard(np.log(times.clip(self._first, self._last))))
        return np.where((times > 0) & (hazards > 1e50 * _NEVER), hazards, 0.0)

    def area(self, times: Floats) -> Floats:
        """∫ S dt from 0"""
        return self._first_area + self._area(np.log(times.clip(self._first, self._last)))


class Lives(NamedTuple):
    """The curves that a plant may have. Any figure from them is the worst of theirs."""

    curves: list[LifeCurve]
    is_sampled: bool
    doubt: str

    def paired_with(self, other: "Lives") -> list[tuple[LifeCurve, LifeCurve]]:
        """The curves that go together with those of another plant under the same processes."""
        if len(self.curves) == len(other.curves):
            return list(zip(self.curves, other.curves, strict=True))
        return list(product(self.curves, other.curves))  # only one of them could be sampled


class LifeCurves:
    def __init__(self, ways: Ways, figures: Figures, shortest: float, longest: float) -> None:
        self._ways, (self._mean, self._risk_time) = ways, figures
        self._level = np.array([ways.study.critical_state - 1])
        step = min(_WIDEST_STEP, *(way.exact.lifetimes().grid.step for way in ways.all))
        points = min(math.log(longest / shortest) / step, _MOST_POINTS)
        self.times = np.geomspace(shortest, longest, math.ceil(points) + 1)
        self._found: dict[tuple[Timed, ...], tuple[float, Lives]] = {}

    def good_from(self, time: float) -> Lives:
        """A pace that does not matter by τ may matter at this time, which may be far shorter."""
        ways, processes = self._ways, []
        if self._mean:
            processes = ways.worth_sampling(ways.departures(time, ways.drivers))
        checked, lives = self._found.get(tuple(processes), (math.inf, None))
        if lives is None or (processes and time < checked):
            checked = time / _MARGIN
            lives = self._solved(processes, checked)
            self._found[tuple(processes)] = checked, lives
        return lives

    def _solved(self, processes: Sequence[Timed], good_from: float) -> Lives:
        times = self.times

        def exactly(way: Way) -> Floats:
            return _hazards(way.exact.system.at(times, self._level).unsafe[0, 0])

        def by_sampling(way: Way, model: SampledModel) -> Floats:
            shortest = max(times[0], _SAMPLED_SPAN * min(times[-1], self._mean))
            found = model.between(shortest, times[-1], _KEPT, good_from)
            errors = np.interp(np.log(times), found.curves.log_times, found.risk_errors()[0])
            return towards_the_limit(_hazards(found.risks(times)[0]), exactly(way), errors)

        by_way, failure = self._ways.solve(self._ways.sampling(processes), exactly, by_sampling)
        if processes and times[0] < self._risk_time < times[-1]:
            # These are other samples than τ was found from, so around τ they are brought to agree.
            apart = np.log(times / self._risk_time)
            at_tau = np.exp(np.interp(0, apart, np.log(np.max(by_way, axis=0))))
            mismatch = -math.log1p(-self._ways.study.risk_level) / at_tau
            by_way = [hazards * mismatch ** np.exp(-(apart**2)) for hazards in by_way]
        doubt = failure and (
            "The risk between overhauls may be too high or too low, since it could not be found "
            f"at the states' real pace: {failure}."
        )
        return Lives([LifeCurve(times, hazards) for hazards in by_way], bool(processes), doubt)


def _hazards(risks: Floats) -> Floats:
    """−ln S"""
    return -np.log1p(-risks.clip(_NEVER, 1 - 1e-16))
