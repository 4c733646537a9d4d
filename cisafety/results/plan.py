"""The figures to plan for: the fullest model's μ(u) and τ, with states at their real pace."""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import numpy as np

from cisafety.caching import cached
from cisafety.engine.drivers import Cases, Driver
from cisafety.engine.model import MODEL_KINDS, Model
from cisafety.engine.pace.sampled_curves import SampledCurves, risks_between
from cisafety.engine.pace.sampled_model import SampledModel
from cisafety.engine.pace.sampler import Sampler
from cisafety.engine.pace.timing import NEGLIGIBLE, Timed, at_the_start, departures, find_timed
from cisafety.notation.arrays import Floats
from cisafety.notation.names import listing
from cisafety.notation.ratios import ratio
from cisafety.problems import StudyError, refusal
from cisafety.progress import each, progress_between
from cisafety.study import Study

_KEPT_FOR_MEANS, _KEPT_FOR_RISK_TIME = 96, 256  # windows of each batch
_STANDARD_ERRORS = 3.5  # 99%, for eight batches
_AS_GOOD_AS_THE_LIMIT = 0.02
_ROUGH, _MORE = 0.05, 12  # past this error, so many times as many windows are solved
_FINER = 6  # times as many points near τ
_SEARCH_STEP, _MOST_PLACINGS = 0.8, 3  # in ln t, and for one τ
_TOO_ROUGH, _TOO_HARMFUL = 0.1, 0.02
_USUAL_POWER = 3  # in a storm, redundancy may count for more than it does in the limit


class Estimate(NamedTuple):
    """μ(1), …, μ(z) and then τ, in one array, with a curve of the risk."""

    figures: Floats
    errors: Floats  # bounds, each as a part of its figure
    as_sampled: Floats  # before any was replaced by the limit's
    risks: Callable[[Floats], Floats]


class Plan:
    """Processes with transitions are sampled, unless their mean is shown to be as good.

    The others have no known pace, so there are two *ways* to solve: with them fast, and with them
    held for life. Each figure is the shorter of the two. `ignoring` names processes whose
    transitions are to be left aside. `doubt` says why the figures may be wrong, if they may be.
    """

    def __init__(self, study: Study, model: Model, ignoring: Collection[str] = ()) -> None:
        self.study, self.model, self.doubt = study, model, ""
        self.drivers, self.timed = model.drivers, list[Timed]()
        if study.resolved.processes.chains:
            self.drivers, self.timed = find_timed(study, MODEL_KINDS[model.number], ignoring)
        timed = {process.name for process in self.timed}
        acting = [driver.name for driver in model.drivers if len(driver.weights) > 1]
        self.untimed = [name for name in acting if name not in timed]
        self.sampled: list[Timed] = []
        self.ways: dict[tuple[str, ...], Model] = {}  # the exact models, by what is held in them

        try:
            self.ways[()] = model.limit()
            if self.untimed:
                self.ways[tuple(self.untimed)] = model.limit(held=self.untimed)
            estimates = self._estimates()
        except StudyError as error:
            # All that is left are the two extremes, with an error that is not known.
            self.doubt, self.timed, self.sampled = str(error), [], []
            self.ways[tuple(acting)] = model
            estimates = [self._exact(way, error=np.nan) for way in self.ways.values()]
        self._estimate = _shortest(estimates)
        if self.sampling_error > _TOO_ROUGH:
            self.doubt = f"the sampling leaves an error of up to {self.sampling_error:.0%}"

    @property
    def mean(self) -> Floats:
        return self._estimate.figures[:-1]

    @property
    def risk_time(self) -> float:
        return float(self._estimate.figures[-1])

    @property
    def as_sampled(self) -> Floats:
        return self._estimate.as_sampled

    @property
    def sampling_error(self) -> float:
        return float(self._estimate.errors.max())

    def risks(self, times: Floats) -> Floats:
        """1 − S(t, r)"""
        return self._estimate.risks(times)

    def _exact(self, model: Model, error: float) -> Estimate:
        r = self.study.critical_state
        figures = np.append(model.mean, model.risk_time(r, self.study.risk_level))

        def risks(times: Floats) -> Floats:
            return model.curves(times, [r]).unsafe[0, 0]

        return Estimate(figures, np.full(len(figures), error), figures, risks)

    def _estimates(self) -> list[Estimate]:
        """Sampling may shorten τ, and then a process that was quick enough may no longer be."""
        estimates = [self._exact(way, error=0.0) for way in self.ways.values()]
        while self.timed and not self._never_starts_safe:
            effects = self.departures(_shortest(estimates).figures.min(), self.drivers)
            needed = self.worth_sampling(effects)
            skipped = [effects[one.name] for one in self.timed if one not in needed]
            if needed == self.sampled:
                left_out = min(sum(skipped), 2 * NEGLIGIBLE)
                return [one._replace(errors=one.errors + left_out) for one in estimates]
            self.sampled = needed
            with progress_between(0, 0.2):
                sampler = Sampler(needed, self.drivers)
            with progress_between(0.2, 1):
                estimates = [self._sample(sampler, held) for held in each(list(self.ways))]
        return estimates

    @cached
    def _cases(self) -> Cases:
        return Cases(self.study.resolved.assets.intensities, self.drivers)

    @cached
    def _never_starts_safe(self) -> bool:
        """Then every figure is 0, whatever the pace."""
        if self.ways[()].mean.all():
            return False
        return not at_the_start(self.study, self._cases, self.timed, held=()).safe.any()

    def departures(self, time: float, drivers: Sequence[Driver]) -> dict[str, float]:
        """By how much taking each timed process at its mean could move a figure, from `time` on."""
        if not 0 < time < np.inf:  # the limit fails at once or never, which a history need not
            time = min(process.mean_visit for process in self.timed)
        return departures(self.study, self.timed, drivers, time, self.power)

    def worth_sampling(self, effects: dict[str, float]) -> list[Timed]:
        """The processes whose `departures` are not negligible, and any that are sampled already."""
        return [one for one in self.timed if effects[one.name] > NEGLIGIBLE or one in self.sampled]

    @cached
    def power(self) -> float:
        """The slope of ln risk against ln t, in the limit at its τ."""
        r, limit = self.study.critical_state, self.ways[()]
        risk_time = limit.risk_time(r, self.study.risk_level)
        if not 0 < risk_time < np.inf:
            return 1.0
        there = limit.curves(np.array([risk_time]), [r])
        assert there.density is not None
        return max(risk_time * there.density.item() / there.unsafe.item(), 1.0)

    def sampled_model(
        self, sampler: Sampler, held: tuple[str, ...], cases: Cases | None = None
    ) -> SampledModel:
        guess = self.ways[held].solved(self.study.critical_state, self.study.risk_level)
        return SampledModel(self.study, sampler, cases or self._cases, held, guess)

    def _sample(self, sampler: Sampler, held: tuple[str, ...]) -> Estimate:
        study, level = self.study, self.study.critical_state - 1
        model, limit = self.sampled_model(sampler, held), self._exact(self.ways[held], error=0.0)
        with progress_between(0, 0.8):
            whole = model.whole_life(_KEPT_FOR_MEANS)
            if whole.kept == _KEPT_FOR_MEANS and _is_rough(whole.means()[1][model.finite]):
                whole = model.whole_life(_MORE * _KEPT_FOR_MEANS)
        with progress_between(0.8, 1):
            near = self._near_risk_time(model, whole, limit.figures[-1] or np.inf)
        means, mean_errors = whole.means()
        risk_time, time_error = near.risk_times(study.risk_level) if near else ([np.inf], [0])
        risk_time = np.where(model.is_past_today[level], 0.0, risk_time)
        figures = np.append(np.where(model.finite, means, np.inf), risk_time)
        self.refuse_if_lacking(sampler, whole, figures[level], figures[-1])

        apart = np.nan_to_num(abs(ratio(limit.figures, figures) - 1), nan=0, posinf=1)
        shortfalls = np.array([sampler.shortfall(figure) for figure in figures])
        errors = _STANDARD_ERRORS * np.append(mean_errors, time_error) + NEGLIGIBLE
        errors = np.where(np.isfinite(figures), errors + shortfalls * np.minimum(apart, 1), 0)

        is_limit = apart <= np.maximum(errors / _STANDARD_ERRORS, _AS_GOOD_AS_THE_LIMIT)
        risks = limit.risks if is_limit[[level, -1]].all() else _joined(whole, level, near)
        shown = np.where(is_limit, limit.figures, figures)
        return Estimate(shown, errors + is_limit * apart, figures, risks)

    def _near_risk_time(
        self, model: SampledModel, whole: SampledCurves, in_the_limit: float
    ) -> SampledCurves | None:
        """Windows serve best at the length that they were placed for, so they are placed anew."""
        level, risk = self.study.critical_state - 1, self.study.risk_level
        time, step = whole.risk_times(risk)[0][level], whole.curves.step / _FINER
        if np.isinf(min(time, in_the_limit)) or model.is_past_today[level]:
            return None
        if np.isinf(time) or whole.curves.unsafe[level, :, 0].mean() > risk:  # it is off the grid
            roughly = model.around(min(time, in_the_limit), _SEARCH_STEP, _KEPT_FOR_MEANS, level)
            (time,), _ = roughly.risk_times(risk)
        kept = _KEPT_FOR_RISK_TIME
        for _ in range(_MOST_PLACINGS):
            near = model.around(time, step, kept, level)
            placed_for, ((time,), errors) = time, near.risk_times(risk)
            if _is_rough(errors) and near.kept == _KEPT_FOR_RISK_TIME:
                kept *= _MORE
            elif placed_for / 3 < time < 1.5 * placed_for:
                break
        return near

    def refuse_if_lacking(
        self, sampler: Sampler, whole: SampledCurves, mean: float, risk_time: float
    ) -> None:
        """Whatever the histories leave out must be too slight to move these figures."""
        if whole.cut_short > _TOO_HARMFUL:
            raise refusal("", "the initial probabilities take too many visits to wear off")
        power, counts = max(self.power, _USUAL_POWER), self.study.resolved.assets.counts
        for time, risk in ((mean, 0.5), (risk_time, self.study.risk_level)):
            if 0 < time < np.inf:
                harm, group = sampler.possible_harm(time, risk, power, counts)
                if harm > _TOO_HARMFUL:
                    names = listing([process.name for process in group.processes], most=3)
                    cure = "merge the states that are frequent and act alike"
                    raise refusal("", f"some states of {names} are too rare to sample; {cure}")


def _is_rough(standard_errors: Floats) -> bool:
    return bool((_STANDARD_ERRORS * standard_errors > _ROUGH).any())


def _joined(
    whole: SampledCurves, level: int, near: SampledCurves | None
) -> Callable[[Floats], Floats]:
    """The curve over the whole life, but near τ the closer one."""
    log_times, hazards = whole.curves.log_times, whole.log_hazards()[level]
    if near:
        own_times, own = near.curves.log_times, near.log_hazards()[0]
        before = (log_times < own_times[0] - near.curves.step) & (hazards < own[0])
        after = (log_times > own_times[-1] + near.curves.step) & (hazards > own[-1])
        log_times = np.concatenate([log_times[before], own_times, log_times[after]])
        hazards = np.concatenate([hazards[before], own, hazards[after]])
    return lambda times: risks_between(log_times, hazards, times)


def _shortest(estimates: list[Estimate]) -> Estimate:
    figures = np.array([estimate.figures for estimate in estimates])
    errors = np.array([estimate.errors for estimate in estimates])
    as_sampled = np.min([estimate.as_sampled for estimate in estimates], axis=0)

    def risks(times: Floats) -> Floats:
        return np.max([estimate.risks(times) for estimate in estimates], axis=0)

    chosen = figures.argmin(axis=0), np.arange(figures.shape[1])
    return Estimate(figures[chosen], errors[chosen], as_sampled, risks)
