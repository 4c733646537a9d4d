"""A study's own μ(u), τ and curve, with their errors (docs/method.md, "Which figures are given").

Each extreme is solved exactly or by sampling, and the shorter of each figure stands. Sampling takes
two passes: one over the whole life for the means, and a closer one around τ.
"""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cisafety.engine.hazard_curve import HazardCurve
from cisafety.engine.pace.timing import NEGLIGIBLE, at_the_start
from cisafety.notation.arrays import Floats
from cisafety.plan.interface import Figures, distance
from cisafety.plan.unrepaired.paces import Extreme, Paces, towards_the_limit
from cisafety.progress import progress_between
from cisafety.study import Study

if TYPE_CHECKING:
    from cisafety.engine.pace.sampled_curves import SampledCurves
    from cisafety.engine.pace.sampled_model import SampledModel

_STANDARD_ERRORS = 3.5  # 99%, for eight batches

# These trade waiting against the error.
_KEPT_FOR_MEANS, _KEPT_FOR_RISK_TIME = 96, 256  # windows of each batch
_ROUGH, _MORE = 0.05, 12  # past this error, so many times as many windows are solved
_FINER = 6  # times as many times around τ as over the whole life
_SEARCH_STEP = 0.8  # in ln t, while τ has still to be found at all
_MOST_PLACINGS = 3  # of the windows, for one τ


class Solution(NamedTuple):
    """The figures of one extreme, or the shorter of each over several."""

    figures: Floats  # μ(1), …, μ(z) and then τ
    errors: Floats  # 99% bounds, each as a part of its figure
    risks: Callable[[int, Floats], Floats]  # at a safety state u and some times: [extreme, time]


def solve_figures(paces: Paces) -> Solution:
    """The shorter of each figure over the extremes. It also settles `paces.sampled`.

    It starts with no process sampled, and adds those whose pace matters by the shortest figure.
    Sampling may shorten that, and then a process that was quick enough may no longer be.
    """
    exactly, by_sampling = partial(_exact, paces.study), partial(_sampled, paces.study)
    while True:
        solutions, failure = paces.solve(paces.sampling(paces.sampled), exactly, by_sampling)
        solution = _shortest(solutions)
        if failure:
            paces.give_up(failure)
        if not paces.timed or _never_starts_safe(paces):
            return solution
        departures = paces.departures(solution.figures.min(), paces.drivers)
        needed = paces.worth_sampling(departures)
        if needed == paces.sampled:
            break
        paces.sampled = needed
    left_out = sum(departures[process.name] for process in paces.timed if process not in needed)
    return solution._replace(errors=solution.errors + min(left_out, 2 * NEGLIGIBLE))


def _never_starts_safe(paces: Paces) -> bool:
    """Whether the plant is unsafe today in every state that it may start in.

    Every figure is then 0, whatever the pace.
    """
    if paces.extremes[0].exact.mean.all():
        return False
    return not at_the_start(paces.study, paces.safety_states, paces.timed, held=()).safe.any()


def _shortest(solutions: list[Solution]) -> Solution:
    """The shortest of each figure with its own error, and the curves of all the `solutions`."""
    figures = np.array([solution.figures for solution in solutions])
    errors = np.array([solution.errors for solution in solutions])

    def risks(state: int, times: Floats) -> Floats:
        return np.concatenate([solution.risks(state, times) for solution in solutions])

    shortest, every_figure = figures.argmin(axis=0), np.arange(figures.shape[1])
    return Solution(figures[shortest, every_figure], errors[shortest, every_figure], risks)


def _exact(study: Study, extreme: Extreme) -> Solution:
    """The solution of an extreme's exact model, in which every timed process is fast."""
    model = extreme.exact
    figures = np.append(model.mean, Figures.of(study, model).risk_time)

    def risks(state: int, times: Floats) -> Floats:
        return model.risks(state, times)[None]

    return Solution(figures, np.zeros(len(figures)), risks)


def _sampled(study: Study, extreme: Extreme, model: "SampledModel") -> Solution:
    """The solution of an extreme by sampling, moved towards its exact one where they are close."""
    limit = _exact(study, extreme)
    with progress_between(0, 0.8):
        whole = _whole_life(model)
    with progress_between(0.8, 1):
        near = _near_risk_time(study, model, whole, in_the_limit=limit.figures[-1] or np.inf)

    means, mean_errors = whole.means()
    risk_time, time_error = np.full(1, np.inf), np.zeros(1)
    if near:
        risk_time, time_error = near.risk_times(study.risk_level)
    elif model.is_past_today[study.critical_state - 1]:
        risk_time = np.zeros(1)
    sampled = np.append(np.where(model.is_finite, means, np.inf), risk_time)

    errors = _STANDARD_ERRORS * np.append(mean_errors, time_error) + NEGLIGIBLE
    shortfalls = np.array([model.sampler.shortfall(figure) for figure in sampled])
    errors += shortfalls * np.minimum(distance(sampled, limit.figures), 1)
    errors[np.isinf(sampled)] = 0
    figures = towards_the_limit(sampled, limit.figures, errors / _STANDARD_ERRORS)
    errors += distance(sampled, figures)
    is_finite = model.is_finite  # the curve outlives the model, and must not keep its histories

    def risks(state: int, times: Floats) -> Floats:
        """The sampled curve, stretched in time by as much as its figure was moved.

        That figure is τ at the critical state, so that the curve reaches δ just there.
        """
        is_critical, level = state == study.critical_state, state - 1
        followed = -1 if is_critical else level
        if (figures == limit.figures)[[level, followed]].all():
            return limit.risks(state, times)
        stretch = figures[followed] / sampled[followed] if 0 < sampled[followed] < np.inf else 1
        own_times, hazards = _joined(whole, level, near if is_critical else None)
        final_rate = np.inf if is_finite[level] else 0
        return HazardCurve.from_zero(stretch * own_times, hazards[None], final_rate).risks(times)

    return Solution(figures, errors, risks)


def _whole_life(model: "SampledModel") -> "SampledCurves":
    """Each safety state's curve over its whole life, from more windows if the first are rough."""
    whole = model.whole_life(_KEPT_FOR_MEANS)
    _, errors = whole.means()
    could_afford_them = whole.kept == _KEPT_FOR_MEANS
    if could_afford_them and _is_rough(errors[model.is_finite]):
        return model.whole_life(_MORE * _KEPT_FOR_MEANS)
    return whole


def _near_risk_time(
    study: Study, model: "SampledModel", whole: "SampledCurves", in_the_limit: float
) -> "SampledCurves | None":
    """The critical state's curve at close steps around τ; None if τ is 0 or infinite.

    The curve over the `whole` life tells about where τ is, and failing that, the τ `in_the_limit`.
    Windows serve best at the length that they were placed for. So they are placed anew for that
    time, and once more if τ then turns out to be far from it, or is rough.
    """
    level, risk = study.critical_state - 1, study.risk_level
    time = whole.risk_times(risk)[0][level]
    if np.isinf(min(time, in_the_limit)) or model.is_past_today[level]:
        return None
    is_before_the_grid = whole.by_batch.unsafe[level, :, 0].mean() > risk
    if np.isinf(time) or is_before_the_grid:
        roughly = model.around(min(time, in_the_limit), _SEARCH_STEP, _KEPT_FOR_MEANS)
        (time,), _ = roughly.risk_times(risk)

    kept, step = _KEPT_FOR_RISK_TIME, whole.by_batch.step / _FINER
    for _ in range(_MOST_PLACINGS):
        placed_for = time
        near = model.around(placed_for, step, kept)
        (time,), errors = near.risk_times(risk)
        if _is_rough(errors) and near.kept == _KEPT_FOR_RISK_TIME:
            kept *= _MORE
        elif placed_for / 3 < time < 1.5 * placed_for:
            break
    return near


def _is_rough(standard_errors: Floats) -> bool:
    """Whether any of these relative errors calls for more windows."""
    return bool((_STANDARD_ERRORS * standard_errors > _ROUGH).any())


def _joined(
    whole: "SampledCurves", level: int, near: "SampledCurves | None"
) -> tuple[Floats, Floats]:
    """Times and H at those times, for the safety state u = `level` + 1.

    They are those of the `whole` life, but around τ those of the closer curve, if there is one
    `near`. Values that would make H fall where the two meet are left out.
    """
    times, hazards = whole.times, whole.hazards()[level]
    if not near:
        return times, hazards
    near_logs, near_hazards = near.by_batch.log_times, near.hazards()[0]
    log_times, step = whole.by_batch.log_times, near.by_batch.step
    before = (log_times < near_logs[0] - step) & (hazards < near_hazards[0])
    after = (log_times > near_logs[-1] + step) & (hazards > near_hazards[-1])
    return (
        np.concatenate([times[before], near.times, times[after]]),
        np.concatenate([hazards[before], near_hazards, hazards[after]]),
    )
