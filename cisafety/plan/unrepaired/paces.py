"""How each process's pace is taken (docs/method.md, "Which figures are given").

A process with transitions is *timed*. It is sampled, unless its mean is shown to be as good. Any
other is *untimed*, and the study is solved at two *extremes*: with all such processes fast, and
with them held for life. Whatever is asked, the answer is the worse of the extremes'.
"""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np

from cisafety.caching import cached
from cisafety.engine.drivers import Driver, Variants
from cisafety.engine.model import MODEL_KINDS, Model
from cisafety.engine.pace.timing import (
    NEGLIGIBLE,
    TimedProcess,
    departures,
    find_timed,
    risk_power,
)
from cisafety.notation.arrays import Floats
from cisafety.plan.interface import distance
from cisafety.problems import StudyError
from cisafety.progress import each, progress_between
from cisafety.study import Study

if TYPE_CHECKING:
    from cisafety.engine.pace.sampled_model import SampledModel

Answer = TypeVar("Answer")

_AS_GOOD_AS_THE_LIMIT = 0.02  # of a figure: this error, against noise in every figure and gain


class Extreme(NamedTuple):
    held: tuple[str, ...]  # the names of the processes that are held for life
    exact: Model  # in which all the other processes are fast


class Sampling(NamedTuple):
    """What is to be sampled."""

    processes: Sequence[TimedProcess]
    variants: Variants
    critical: int  # the variant that is the best guess at the critical state
    harshest: Sequence[Driver]  # with the coefficients by which a state is judged to be harsh


class Paces:
    """The paces of the processes in a `study`, whose fullest model is `table_1`.

    Attributes:
        drivers: All of that model's.
        timed, untimed: The processes that have a pace, and the names of those that have none.
        sampled: The timed ones that the study's own figures need sampled, once those are solved.
        extremes: The first has all processes fast, if that could be computed.
        failure: Why the processes' pace had to be given up, if it had. Otherwise it is empty.
    """

    def __init__(self, study: Study, table_1: Model) -> None:
        self.study, self.table_1, self.failure = study, table_1, ""
        self.drivers = table_1.drivers
        self.timed, self.sampled = list[TimedProcess](), list[TimedProcess]()
        if study.resolved.processes.chains or study.resolved.ranges.impacts:
            self.drivers, self.timed = find_timed(study, MODEL_KINDS[table_1.number])
        acting = tuple(driver.name for driver in self.drivers if len(driver.weights) > 1)
        timed = {process.name for process in self.timed}
        self.untimed = tuple(name for name in acting if name not in timed)
        self._all_held = Extreme(acting, table_1)

        self.extremes: list[Extreme] = []
        try:
            self.extremes.append(Extreme((), table_1.limit()))
            if self.untimed:
                self.extremes.append(Extreme(self.untimed, table_1.limit(held=self.untimed)))
        except StudyError as error:
            self.give_up(str(error))

    def give_up(self, reason: str) -> None:
        """Treats every process as untimed from now on, with Table 1 as one more extreme."""
        self.failure, self.timed, self.sampled = reason, [], []
        self.extremes.append(self._all_held)

    @property
    def longest_life(self) -> float:
        """A time by which nearly all losses have come, at every extreme and in Table 1."""
        r = self.study.critical_state
        return max(extreme.exact.horizon(r) for extreme in (*self.extremes, self._all_held))

    @property
    def nearest_exact(self) -> Model:
        """The exact model to take shares from: the switching limit, or Table 1's if that has none.

        A limit has none if it lasts for no time, or for ever.
        """
        limit = self.extremes[0].exact
        has_shares = 0 < limit.mean[self.study.critical_state - 1] < np.inf
        return limit if has_shares else self.table_1

    @cached
    def safety_states(self) -> Variants:
        """The study with one variant for each of its safety states."""
        return Variants(self.study.resolved.assets.intensities, self.drivers)

    def sampling(self, processes: Sequence[TimedProcess]) -> Sampling:
        """The sampling of these `processes` for the study's own safety states."""
        critical = self.study.critical_state - 1
        return Sampling(processes, self.safety_states, critical, self.drivers)

    def departures(self, time: float, drivers: Sequence[Driver]) -> dict[str, float]:
        """By what part a figure could move if a timed process were taken at its mean, by its name.

        That is for figures from this `time` on, judged by the coefficients of these `drivers`.
        """
        if not self.timed:
            return {}
        if not 0 < time < np.inf:  # the limit fails at once or never, which a history need not
            time = min(process.mean_visit for process in self.timed)
        power = risk_power(self.study, self.extremes[0].exact)
        return departures(self.study, self.timed, drivers, time, power)

    def worth_sampling(self, departures: dict[str, float]) -> list[TimedProcess]:
        """The processes whose `departures` are not negligible, and any that are sampled already."""
        matters = {name for name, departure in departures.items() if departure > NEGLIGIBLE}
        matters |= {process.name for process in self.sampled}
        return [process for process in self.timed if process.name in matters]

    def solve(
        self,
        sampling: Sampling,
        exactly: Callable[[Extreme], Answer],
        by_sampling: Callable[[Extreme, "SampledModel"], Answer],
    ) -> tuple[list[Answer], str]:
        """Answers some question at each extreme: `by_sampling`, or `exactly` if none is needed.

        Returns:
            The answers, and an empty text. If the sampling is refused, they are the exact answers
            with Table 1's as one more, and the text is the reason.
        """
        processes, variants, critical, harshest = sampling
        if not processes:
            return [exactly(extreme) for extreme in each(self.extremes)], ""
        from cisafety.engine.pace.sampled_model import SampledModel  # most studies need no sampler
        from cisafety.engine.pace.sampler import Sampler

        answers = []
        try:
            with progress_between(0, 0.2):
                sampler = Sampler(processes, harshest, self.study.resolved.assets)
            with progress_between(0.2, 1):
                for extreme in each(self.extremes):
                    held, limit = extreme
                    model = SampledModel(self.study, sampler, variants, critical, held, limit)
                    answers.append(by_sampling(extreme, model))
        except StudyError as error:
            return [exactly(extreme) for extreme in (*self.extremes, self._all_held)], str(error)
        return answers, ""


def towards_the_limit(sampled: Floats, limit: Floats, standard_errors: Floats) -> Floats:
    """Each `sampled` value, or the switching `limit`'s where the two can hardly be told apart.

    All the arrays have one shape, and the errors are relative. The limit has no noise, so it stands
    within 2% or one standard error. Further off, a value is moved less and less towards it, and
    from twice as far not at all. So a small change in a study makes no jump in its figures.
    """
    tolerance = np.maximum(standard_errors, _AS_GOOD_AS_THE_LIMIT)
    apart = distance(sampled, limit)
    made_up = np.maximum(2 * tolerance - apart, 0)
    moved = sampled * (1 + np.where(limit > sampled, made_up, -made_up))
    return np.where(apart <= tolerance, limit, moved)
