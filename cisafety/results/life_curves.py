"""The plan's S(t, r) over any span of times, for arithmetic such as an overhaul's."""

import math
from collections.abc import Collection

import numpy as np
from scipy.interpolate import CubicSpline

from cisafety.engine.pace.sampled_curves import SampledCurves, risks_between
from cisafety.engine.pace.sampler import Sampler
from cisafety.notation.arrays import Floats
from cisafety.problems import StudyError
from cisafety.progress import each
from cisafety.results.plan import Plan

_WIDEST_STEP, _MOST_POINTS = 0.15, 20_000  # in ln t
_NEVER = 1e-300  # stands for a risk of 0, which has no logarithm
_KEPT = 192  # windows of each batch
_SAMPLED_SPAN = 1e-4  # of the longest time; before that a sampled curve goes on straight
_AS_GOOD_AS_THE_LIMIT = 0.02


class LifeCurve:
    """ln(−ln S) is nearly straight against ln t, so a spline through it is all but exact."""

    def __init__(self, times: Floats, risks: Floats) -> None:
        self._first, self._last = times[0], times[-1]
        hazards = -np.log1p(-risks.clip(_NEVER, 1 - 1e-16))
        self._log_hazard = CubicSpline(np.log(times), np.log(hazards))
        self._area = CubicSpline(np.log(times), (1 - risks) * times).antiderivative()
        self._first_area = (1 - risks[0]) * times[0]

    def hazard(self, times: Floats) -> Floats:
        """−ln S(t)"""
        hazards = np.exp(self._log_hazard(np.log(times.clip(self._first, self._last))))
        return np.where((times > 0) & (hazards > 1e50 * _NEVER), hazards, 0.0)

    def area(self, times: Floats) -> Floats:
        """∫ S dt from 0"""
        return self._first_area + self._area(np.log(times.clip(self._first, self._last)))


def paces_that_matter(plan: Plan, time: float) -> set[str]:
    """The processes to sample for times from `time` on, which may be far shorter than τ."""
    if not plan.timed:
        return set()
    effects = plan.departures(time, plan.drivers)
    return {process.name for process in plan.worth_sampling(effects)}


def life_curves(
    plan: Plan, shortest: float, longest: float, sampled: Collection[str]
) -> tuple[list[LifeCurve], list[str]]:
    """A curve for the processes of unknown pace fast, and one for them held; and any doubts."""
    step = min(_WIDEST_STEP, *(way.lifetimes().grid.step for way in plan.ways.values()))
    points = min(math.log(longest / shortest) / step, _MOST_POINTS)
    times = np.geomspace(shortest, longest, math.ceil(points) + 1)
    level = np.array([plan.study.critical_state - 1])
    risks = [way.system.at(times, level).unsafe[0, 0] for way in each(list(plan.ways.values()))]
    doubts = []
    try:
        if sampled and plan.timed and plan.mean.any():
            risks = _at_the_real_pace(plan, sampled, times, risks)
    except StudyError as error:
        risks.append(plan.model.system.at(times, level).unsafe[0, 0])
        doubts.append(
            "The risk between overhauls may be too high or too low, since it could not be found "
            f"at the states' real pace: {error}."
        )
    return [LifeCurve(times, own) for own in risks], doubts


def _at_the_real_pace(
    plan: Plan, sampled: Collection[str], times: Floats, in_the_limit: list[Floats]
) -> list[Floats]:
    shortest = max(times[0], _SAMPLED_SPAN * min(times[-1], plan.mean.min()))
    sampler, risks = Sampler([one for one in plan.timed if one.name in sampled], plan.drivers), []
    for held, limit in zip(plan.ways, in_the_limit, strict=True):
        model = plan.sampled_model(sampler, held)
        found = model.between(shortest, times[-1], _KEPT, plan.study.critical_state - 1)
        risks.append(_limit_where_close(found, times, limit))
    return risks


def _limit_where_close(found: SampledCurves, times: Floats, limit: Floats) -> Floats:
    """The limit has no sampling noise, so it stands wherever the samples cannot tell it apart."""
    sampled = risks_between(found.curves.log_times, found.log_hazards()[0], times)
    errors = np.interp(np.log(times), found.curves.log_times, found.risk_errors()[0])
    tolerance = np.maximum(errors, _AS_GOOD_AS_THE_LIMIT) * np.minimum(sampled, 1 - sampled)
    # The weight falls from 1 to 0 over as far again, so that the curve has no steps.
    weight = np.clip(2 - abs(limit - sampled) / np.maximum(tolerance, _NEVER), 0, 1)
    return weight * limit + (1 - weight) * sampled
