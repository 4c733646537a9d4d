"""The plan's S(t, r) over a given span of times (docs/method.md, "Overhauls").

An overhaul's arithmetic needs S at times that may be far shorter than τ, where the pace of more
processes matters. So this solves each extreme again, on a fine grid, and gives smooth curves.
"""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from cisafety.doubts import Doubt, Kind
from cisafety.engine.hazard_curve import HazardCurve, hazards_of
from cisafety.engine.pace.timing import TimedProcess
from cisafety.notation.arrays import Floats
from cisafety.plan.interface import Figures, Lives
from cisafety.plan.unrepaired.paces import Extreme, Paces, towards_the_limit

if TYPE_CHECKING:
    from cisafety.engine.pace.sampled_model import SampledModel

# These trade waiting against the error.
_WIDEST_STEP, _MOST_TIMES = 0.15, 20_000  # in ln t; a spline through them is good to five digits
_KEPT = 192  # windows of each batch
_SAMPLED_SPAN = 1e-4  # of the mean life; before that a sampled curve goes on straight
_MARGIN = 30  # curves are checked for times so much shorter than were asked, to serve again


class UnrepairedLifeCurves:
    """The `LifeCurves` between the times `shortest` and `longest`. `figures` are the plan's own.

    Attributes:
        times: Those at which the curves are solved, at even steps of ln t.
    """

    def __init__(self, paces: Paces, figures: Figures, shortest: float, longest: float) -> None:
        self._paces, self._figures = paces, figures
        steps = [extreme.exact.lifetimes().grid.step for extreme in paces.extremes]
        count = min(math.log(longest / shortest) / min(_WIDEST_STEP, *steps), _MOST_TIMES)
        self.times = np.geomspace(shortest, longest, math.ceil(count) + 1)
        # By the processes that were sampled: the time from which the curves hold, and the curves.
        self._found: dict[tuple[TimedProcess, ...], tuple[float, Lives]] = {}

    def __call__(self, time: float) -> Lives:
        """A curve for each extreme, with every process sampled whose pace matters by `time`."""
        paces, processes = self._paces, []
        if self._figures.mean:
            processes = paces.worth_sampling(paces.departures(time, paces.drivers))
        holds_from, lives = self._found.get(tuple(processes), (math.inf, None))
        if lives is None or (processes and time < holds_from):
            holds_from = time / _MARGIN
            lives = self._solved(processes, holds_from)
            self._found[tuple(processes)] = holds_from, lives
        return lives

    def _solved(self, processes: Sequence[TimedProcess], holds_from: float) -> Lives:
        """The curves with these `processes` sampled well enough for times from `holds_from` on."""
        times, level = self.times, np.array([self._paces.study.critical_state - 1])

        def exactly(extreme: Extreme) -> Floats:
            return hazards_of(extreme.exact.system.at(times, level).unsafe[0, 0])

        def by_sampling(extreme: Extreme, model: "SampledModel") -> Floats:
            shortest = max(times[0], _SAMPLED_SPAN * min(times[-1], self._figures.mean))
            found = model.between(shortest, times[-1], _KEPT, holds_from)
            errors = np.interp(np.log(times), found.by_batch.log_times, found.risk_errors()[0])
            return towards_the_limit(found.curve().at(times)[0], exactly(extreme), errors)

        found, failure = self._paces.solve(self._paces.sampling(processes), exactly, by_sampling)
        hazards = np.array(found)
        if processes:
            hazards = self._through_the_plans_risk_time(hazards)
        curves = [HazardCurve.from_zero(times, own[None], np.inf).smoothed() for own in hazards]
        doubts = [Doubt.of(Kind.OVERHAUL_WITHOUT_PACE, reason=failure)] if failure else []
        return Lives(curves, has_noise=bool(processes), doubts=doubts)

    def _through_the_plans_risk_time(self, hazards: Floats) -> Floats:
        """Sampled `hazards`, as [extreme, time], bent so that the worst of them reaches δ at τ.

        They come from other windows than the plan's τ did, and so miss it by a sampling error. An
        overhaul's advice would then contradict the headline. So they are multiplied by the factor
        that they lack at τ, and by less of it the further a time is from τ.
        """
        risk_time, times = self._figures.risk_time, self.times
        if not times[0] < risk_time < times[-1]:
            return hazards
        worst = HazardCurve.from_zero(times, hazards.max(axis=0, keepdims=True), np.inf)
        wanted = -math.log1p(-self._paces.study.risk_level)
        lacking = wanted / max(worst.at(np.array([risk_time])).item(), 1e-300)
        nearness = np.exp(-(np.log(times / risk_time) ** 2))  # 1 at τ, and 0.37 at e times τ
        return hazards * lacking**nearness
