"""A study's own μ(u), τ and curve, with their errors."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from cisafety.engine.model import Model
from cisafety.engine.pace.sampled_curves import SampledCurves, risks_between
from cisafety.engine.pace.sampled_model import SampledModel
from cisafety.engine.pace.timing import NEGLIGIBLE, at_the_start
from cisafety.notation.arrays import Floats
from cisafety.notation.format_numbers import Rough
from cisafety.plan.ways import Way, Ways, distance, towards_the_limit
from cisafety.progress import progress_between
from cisafety.study import Study

_KEPT_FOR_MEANS, _KEPT_FOR_RISK_TIME = 96, 256  # windows of each batch
_STANDARD_ERRORS = 3.5  # 99%, for eight batches
_ROUGH, _MORE = 0.05, 12  # past this error, so many times as many windows are solved
_LOSES_A_DIGIT = 0.01  # a 99% bound on the relative error
_FINER = 6  # times as many points near τ
_SEARCH_STEP, _MOST_PLACINGS = 0.8, 3  # in ln t, and for one τ


class Figures(NamedTuple):
    """μ(r) and τ."""

    mean: float
    risk_time: float

    @classmethod
    def of(cls, study: Study, model: Model) -> "Figures":
        r = study.critical_state
        return cls(float(model.mean[r - 1]), model.risk_time(r, study.risk_level))

    def within(self, error: float) -> "Figures":
        """The same values, which are shown with no more digits than this relative error leaves."""
        return Figures(*(as_rough_as(value, error) for value in self))


def as_rough_as(value: float, error: float) -> float:
    if not error >= _LOSES_A_DIGIT:
        return value
    return Rough.of(value, 3 if error < 10 * _LOSES_A_DIGIT else 2)


class Estimate(NamedTuple):
    figures: Floats  # μ(1), …, μ(z) and then τ
    errors: Floats  # bounds, each as a part of its figure
    risks: Callable[[int, Floats], Floats]  # at a safety state u and some times, as [way, time]


def solve_figures(ways: Ways) -> Estimate:
    """The shorter of each figure over the ways. It also settles `ways.sampled`.

    Sampling may shorten τ, and then a process that was quick enough may no longer be.
    """
    exactly, by_sampling = partial(_exact, ways.study), partial(_sampled, ways.study)
    while True:
        estimates, failure = ways.solve(ways.sampling(ways.sampled), exactly, by_sampling)
        estimate = _shortest(estimates)
        if failure:
            ways.give_up(failure)
        if not ways.timed or _never_starts_safe(ways):
            return estimate
        effects = ways.departures(estimate.figures.min(), ways.drivers)
        needed = ways.worth_sampling(effects)
        if needed == ways.sampled:
            break
        ways.sampled = needed
    left_out = sum(effects[process.name] for process in ways.timed if process not in needed)
    return estimate._replace(errors=estimate.errors + min(left_out, 2 * NEGLIGIBLE))


def _never_starts_safe(ways: Ways) -> bool:
    """Then every figure is 0, whatever the pace."""
    if ways.all[0].exact.mean.all():
        return False
    return not at_the_start(ways.study, ways.cases, ways.timed, held=()).safe.any()


def _exact(study: Study, way: Way) -> Estimate:
    figures = np.append(way.exact.mean, Figures.of(study, way.exact).risk_time)
    return Estimate(
        figures, np.zeros(len(figures)), lambda u, times: way.exact.risks(u, times)[None]
    )


def _sampled(study: Study, way: Way, model: SampledModel) -> Estimate:
    level, limit = study.critical_state - 1, _exact(study, way)
    with progress_between(0, 0.8):
        whole = model.whole_life(_KEPT_FOR_MEANS)
        if whole.kept == _KEPT_FOR_MEANS and _is_rough(whole.means()[1][model.finite]):
            whole = model.whole_life(_MORE * _KEPT_FOR_MEANS)
    means, mean_errors = whole.means()

    with progress_between(0.8, 1):
        near = _near_risk_time(study, model, whole, limit.figures[-1] or np.inf)
    risk_time, time_error = near.risk_times(study.risk_level) if near else ([np.inf], [0])
    risk_time = np.where(model.is_past_today[level], 0.0, risk_time)
    sampled = np.append(np.where(model.finite, means, np.inf), risk_time)

    errors = _STANDARD_ERRORS * np.append(mean_errors, time_error) + NEGLIGIBLE
    shortfalls = np.array([model.sampler.shortfall(figure) for figure in sampled])
    errors += shortfalls * np.minimum(distance(sampled, limit.figures), 1)
    errors[np.isinf(sampled)] = 0

    figures = towards_the_limit(sampled, limit.figures, errors / _STANDARD_ERRORS)
    errors += distance(sampled, figures)
    is_finite = model.finite  # the curve outlives the model, and must not keep its histories

    def risks(state: int, times: Floats) -> Floats:
        # The critical state's curve follows τ, so that it reaches the permitted risk just there.
        followed = -1 if state == study.critical_state else state - 1
        if (figures == limit.figures)[[state - 1, followed]].all():
            return limit.risks(state, times)
        stretch = figures[followed] / sampled[followed] if 0 < sampled[followed] < np.inf else 1
        log_times, log_hazards = _joined(whole, state - 1, near if followed == -1 else None)
        found = risks_between(log_times + np.log(stretch), log_hazards, times)
        is_over = is_finite[state - 1] & (times > stretch * np.exp(log_times[-1]))
        return np.where(is_over, 1, found)[None]

    return Estimate(figures, errors, risks)


def _near_risk_time(
    study: Study, model: SampledModel, whole: SampledCurves, in_the_limit: float
) -> SampledCurves | None:
    """Windows serve best at the length that they were placed for, so they are placed anew."""
    level, risk = study.critical_state - 1, study.risk_level
    time, step = whole.risk_times(risk)[0][level], whole.curves.step / _FINER
    if np.isinf(min(time, in_the_limit)) or model.is_past_today[level]:
        return None
    is_off_the_grid = np.isinf(time) or whole.curves.unsafe[level, :, 0].mean() > risk
    if is_off_the_grid:
        roughly = model.around(min(time, in_the_limit), _SEARCH_STEP, _KEPT_FOR_MEANS)
        (time,), _ = roughly.risk_times(risk)
    kept = _KEPT_FOR_RISK_TIME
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
    return bool((_STANDARD_ERRORS * standard_errors > _ROUGH).any())


def _joined(whole: SampledCurves, level: int, near: SampledCurves | None) -> tuple[Floats, Floats]:
    """ln t and ln(−ln S) over the whole life, but near τ from the closer curve."""
    log_times, hazards = whole.curves.log_times, whole.log_hazards()[level]
    if near:
        own_times, own = near.curves.log_times, near.log_hazards()[0]
        before = (log_times < own_times[0] - near.curves.step) & (hazards < own[0])
        after = (log_times > own_times[-1] + near.curves.step) & (hazards > own[-1])
        log_times = np.concatenate([log_times[before], own_times, log_times[after]])
        hazards = np.concatenate([hazards[before], own, hazards[after]])
    return log_times, hazards


def _shortest(estimates: list[Estimate]) -> Estimate:
    figures = np.array([estimate.figures for estimate in estimates])
    errors = np.array([estimate.errors for estimate in estimates])

    def risks(state: int, times: Floats) -> Floats:
        return np.concatenate([estimate.risks(state, times) for estimate in estimates])

    chosen = figures.argmin(axis=0), np.arange(figures.shape[1])
    return Estimate(figures[chosen], errors[chosen], risks)
