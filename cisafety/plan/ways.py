"""The ways of solving a study, and the one routine that solves each of them.

A process with transitions is *timed*. It is sampled, unless its mean is shown to be as good. Any
other has no known pace, so there are two *ways*: with all such processes fast, and with them held
for life. Whatever is asked, the answer is the worse of the ways'.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from cisafety.caching import cached
from cisafety.engine.drivers import Cases, Driver
from cisafety.engine.model import MODEL_KINDS, Model
from cisafety.engine.pace.sampled_model import SampledModel
from cisafety.engine.pace.sampler import Sampler
from cisafety.engine.pace.timing import NEGLIGIBLE, Timed, departures, find_timed, risk_power
from cisafety.notation.arrays import Floats
from cisafety.notation.ratios import ratio
from cisafety.problems import StudyError
from cisafety.progress import each, progress_between
from cisafety.study import Study

Answer = TypeVar("Answer")

_AS_GOOD_AS_THE_LIMIT = 0.02


class Way(NamedTuple):
    held: tuple[str, ...]
    exact: Model  # in which all the other processes are fast


class Sampling(NamedTuple):
    """What is to be sampled."""

    processes: Sequence[Timed]
    cases: Cases
    critical: int  # the case that is the best guess at the critical state
    harshest: Sequence[Driver]  # with the coefficients by which a state is judged to be harsh


class Ways:
    """`sampled` are the timed processes that the study's own figures need sampled.

    `failure` says why the processes' pace had to be given up, if it had.
    """

    def __init__(self, study: Study, table_1: Model) -> None:
        self.study, self.table_1, self.failure = study, table_1, ""
        self.drivers, self.timed, self.sampled = table_1.drivers, list[Timed](), list[Timed]()
        if study.resolved.processes.chains or study.resolved.ranges.impacts:
            self.drivers, self.timed = find_timed(study, MODEL_KINDS[table_1.number])
        acting = tuple(driver.name for driver in self.drivers if len(driver.weights) > 1)
        timed = {process.name for process in self.timed}
        self.untimed = tuple(name for name in acting if name not in timed)
        self._all_held = Way(acting, table_1)

        self.all: list[Way] = []
        try:
            self.all.append(Way((), table_1.limit()))
            if self.untimed:
                self.all.append(Way(self.untimed, table_1.limit(held=self.untimed)))
        except StudyError as error:
            self.give_up(str(error))

    def give_up(self, reason: str) -> None:
        """All that is left then are the two extremes."""
        self.failure, self.timed, self.sampled = reason, [], []
        self.all.append(self._all_held)

    @property
    def life(self) -> float:
        """A time by which nearly all failures have happened in any way, and in Table 1."""
        r = self.study.critical_state
        return max(way.exact.horizon(r) for way in (*self.all, self._all_held))

    @property
    def model_for_shares(self) -> Model:
        """Shares need an exact model: the switching limit, or Table 1's if the limit has none."""
        limit = self.all[0].exact
        has_shares = 0 < limit.mean[self.study.critical_state - 1] < np.inf
        return limit if has_shares else self.table_1

    @cached
    def cases(self) -> Cases:
        """The study's own safety states."""
        return Cases(self.study.resolved.assets.intensities, self.drivers)

    def sampling(self, processes: Sequence[Timed]) -> Sampling:
        """That of the study's own safety states."""
        return Sampling(processes, self.cases, self.study.critical_state - 1, self.drivers)

    def departures(self, time: float, drivers: Sequence[Driver]) -> dict[str, float]:
        """By how much taking each timed process at its mean could move a figure, from `time` on."""
        if not self.timed:
            return {}
        if not 0 < time < np.inf:  # the limit fails at once or never, which a history need not
            time = min(process.mean_visit for process in self.timed)
        power = risk_power(self.study, self.all[0].exact)
        return departures(self.study, self.timed, drivers, time, power)

    def worth_sampling(self, effects: dict[str, float]) -> list[Timed]:
        """The processes whose `departures` are not negligible, and any that are sampled already."""
        matters = {name for name, effect in effects.items() if effect > NEGLIGIBLE}
        matters |= {process.name for process in self.sampled}
        return [process for process in self.timed if process.name in matters]

    def solve(
        self,
        sampling: Sampling,
        exactly: Callable[[Way], Answer],
        by_sampling: Callable[[Way, SampledModel], Answer],
    ) -> tuple[list[Answer], str]:
        """Each way's answer to some question, and the reason if it could not be sampled.

        In that case the answers are the exact ones, with Table 1's as the other extreme.
        """
        processes, cases, critical, harshest = sampling
        if not processes:
            return [exactly(way) for way in each(self.all)], ""
        answers = []
        try:
            with progress_between(0, 0.2):
                sampler = Sampler(processes, harshest, self.study.resolved.assets)
            with progress_between(0.2, 1):
                for way in each(self.all):
                    model = SampledModel(self.study, sampler, cases, critical, way.held, way.exact)
                    answers.append(by_sampling(way, model))
        except StudyError as error:
            return [exactly(way) for way in (*self.all, self._all_held)], str(error)
        return answers, ""


def distance(sampled: Floats, limit: Floats) -> Floats:
    """How far the limit is from each sampled value, as a part of that value."""
    return np.nan_to_num(abs(ratio(limit, sampled) - 1), nan=0, posinf=np.inf)


def towards_the_limit(sampled: Floats, limit: Floats, standard_errors: Floats) -> Floats:
    """The limit has no noise, so it stands wherever the samples can hardly tell it apart.

    Further off, a value is moved less and less, and from twice as far not at all. So a small change
    in a study makes no jump in its figures.
    """
    tolerance = np.maximum(standard_errors, _AS_GOOD_AS_THE_LIMIT)
    apart = distance(sampled, limit)
    made_up = np.maximum(2 * tolerance - apart, 0)
    moved = sampled * (1 + np.where(limit > sampled, made_up, -made_up))
    return np.where(apart <= tolerance, limit, moved)
