"""The system's safety function S(t, u) and its risk 1 − S(t, u), Torbicki (2019), (3).

It evaluates a schedule's nodes at many times at once, in slices of bounded memory.
"""

from collections.abc import Sequence

import numpy as np

from cisafety import progress
from cisafety.caching import cached
from cisafety.engine.ageing import log_time_of_hazard
from cisafety.engine.drivers import Driver
from cisafety.engine.nodes import Evaluation
from cisafety.engine.planner import schedule, too_extreme
from cisafety.engine.rules import Safety
from cisafety.notation.arrays import Floats, Indices, Mask
from cisafety.study import Study

_SLICE_CELLS = 2**19
_SLICE_WORK = 2e8  # about a second, so that progress can be shown
_FEWEST_POINTS = 256  # in a slice; with fewer, NumPy's calls take longer than its work
_SETTLED_HAZARD = 750  # exp(−750) is 0 in a float
_LOG_TIME_LIMIT = 340.0  # t² must stay a float


def slices(total: int, size: float) -> list[slice]:
    step = max(1, int(size))
    return [slice(start, min(start + step, total)) for start in range(0, total, step)]


class System:
    """S(t, u) under some drivers. Results are indexed [case, u − 1, time].

    There is one case, unless a driver is `kept`: then there is one for each of its outcomes. With
    `intensities` of their own, [asset, column], the columns take the place of the safety states.
    """

    def __init__(
        self,
        study: Study,
        drivers: Sequence[Driver],
        kept: Driver | None = None,
        intensities: Floats | None = None,
    ) -> None:
        self.study = study
        intensities = study.resolved.assets.intensities if intensities is None else intensities
        self.schedule = schedule(study, intensities, drivers, kept)
        self.cases = len(kept.weights) if kept else 1
        self.levels = np.arange(intensities.shape[1])

    def at(
        self, times: Floats, levels: Indices | None = None, *, with_density: bool = False
    ) -> Safety:
        """`times` are the same for all the levels, or have a row for each."""
        levels = self.levels if levels is None else levels
        shape = len(levels), times.shape[-1]
        point_levels = np.repeat(levels, times.shape[-1])
        point_times = np.broadcast_to(times, shape).ravel()
        results = np.empty((3 if with_density else 2, self.cases, len(point_times)))
        point_work = self.schedule.work / self.study.safety_states
        in_memory = _SLICE_CELLS / self.schedule.live_cells
        in_a_second = max(_SLICE_WORK / point_work, _FEWEST_POINTS)
        for part in progress.each(slices(len(point_times), min(in_memory, in_a_second))):
            value = self._evaluate(Evaluation(point_levels[part], point_times[part], with_density))
            for result, array in zip(results, value, strict=False):
                result[:, part] = np.reshape(array, (-1, part.stop - part.start))  # type: ignore[arg-type]
        results[:2] = np.minimum(results[:2], 1)  # sums of probabilities may round above 1
        return Safety(*results.reshape(len(results), self.cases, *shape))

    @property
    def has_costly_points(self) -> bool:
        """Whether each point adds to a pass's time. In a small system, many cost as few do."""
        return _SLICE_CELLS / self.schedule.live_cells < _FEWEST_POINTS

    @cached
    def today(self) -> Safety:
        """S(0) and the risk then, [case, u − 1]. Only copies out of service make that above 0."""
        if not self.study.resolved.assets.out_of_service.any():
            shape = self.cases, len(self.levels)
            return Safety(np.ones(shape), np.zeros(shape))
        with progress.listening(lambda _: None):
            safe, unsafe, _ = self.at(np.zeros(1))
        return Safety(safe[..., 0], unsafe[..., 0])

    @cached
    def limit_intensity(self) -> Floats:
        """[case, u − 1]: lim λ(t, u) for exponential assets; for any, 0 if it may never fail."""
        result = np.empty((self.cases, len(self.levels)))
        for part in slices(len(self.levels), _SLICE_CELLS / self.schedule.live_cells):
            safe = self._evaluate(Evaluation(self.levels[part], None)).safe
            result[:, part] = safe.reshape(-1, part.stop - part.start)
        return result

    @property
    def may_never_fail(self) -> Mask:
        """[case, u − 1]"""
        no_zeros = all(driver.coefficients.all() for driver in self.schedule.drivers)
        if self.schedule.rates.all() and no_zeros and not self.study.links:
            return np.zeros((self.cases, len(self.levels)), dtype=bool)
        return self.limit_intensity == 0

    def _evaluate(self, evaluation: Evaluation) -> Safety:
        with np.errstate(all="ignore"):  # hazards overflow to ∞, and S underflows to 0, rightly
            return evaluation.of(self.schedule.nodes[-1])

    def log_time_below(self, risk: float) -> float:
        """ln t up to which the chance that any asset at all has failed is below `risk`."""
        shapes, ages, fastest, _ = self._log_rates
        if not len(shapes):
            return 0.0
        each = np.log(risk / self.study.resolved.assets.counts.sum())
        return self._checked(log_time_of_hazard(each, fastest, shapes, ages).min())

    def log_time_settled(self) -> float:
        """ln t by which every asset that ages at all has an S too small for a float."""
        shapes, ages, _, slowest = self._log_rates
        if not len(shapes):
            return 1.0
        return self._checked(
            log_time_of_hazard(np.log(_SETTLED_HAZARD), slowest, shapes, ages).max()
        )

    @cached
    def _log_rates(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Of each asset and u that can fail: its shape, its age, and bounds on ln rate if not 0."""
        rates, assets = self.schedule.rates, self.study.resolved.assets
        highest, lowest = np.zeros(rates.shape), np.zeros(rates.shape)
        for driver in self.schedule.drivers:
            logs = np.log(np.where(driver.coefficients > 0, driver.coefficients, 1.0))
            highest[driver.assets] += logs.max(axis=0)
            lowest[driver.assets] += logs.min(axis=0)
        self._checked(max(highest.max(), -lowest.min()) / 2)
        fails = rates > 0
        rows, logs = np.nonzero(fails)[0], np.log(rates[fails])
        shapes, ages = assets.shapes[rows], assets.ages[rows]
        return shapes, ages, logs + highest[fails] / shapes, logs + lowest[fails] / shapes

    def _checked(self, log_time: float) -> float:
        if not abs(log_time) < _LOG_TIME_LIMIT:
            raise too_extreme()
        return float(log_time)
