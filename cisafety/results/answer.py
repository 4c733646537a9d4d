"""The answer: the μ(r) and τ that every sentence gives, and the model that advice rests on."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from cisafety.caching import cached
from cisafety.engine.model import Model, accuracy_warnings
from cisafety.notation.arrays import Floats
from cisafety.notation.format_numbers import duration
from cisafety.notation.ratios import relative_change
from cisafety.problems import Remark
from cisafety.results.missing_paces import missing_paces
from cisafety.results.plan import Plan
from cisafety.results.unsafe_today import unsafe_today
from cisafety.study import Study

TOLERANCE = 0.05
COMPARE_THE_PLANS = Remark("Do not rely on Table 1 alone: compare the figures to plan for.")


class Figures(NamedTuple):
    """μ(r) and τ."""

    mean: float
    risk_time: float

    @classmethod
    def of(cls, study: Study, model: Model) -> "Figures":
        r = study.critical_state
        return cls(float(model.mean[r - 1]), model.risk_time(r, study.risk_level))

    def is_far_from(self, other: Sequence[float]) -> bool:
        return any(abs(change) > TOLERANCE for change in map(relative_change, other, self))


class Answer:
    """The figures to plan for, or Table 1's where those are as good.

    Nothing is sampled until it is asked for. `model` is the study's fullest, and `ignoring` names
    processes whose transitions are left aside.
    """

    def __init__(self, study: Study, model: Model, ignoring: Collection[str] = ()) -> None:
        self.study, self.model, self._ignoring = study, model, ignoring

    @cached
    def plan(self) -> Plan:
        return Plan(self.study, self.model, self._ignoring)

    @property
    def is_ready(self) -> bool:
        return "plan" in vars(self)

    @property
    def in_table(self) -> Figures:
        return Figures.of(self.study, self.model)

    @property
    def planned(self) -> Figures:
        return Figures(float(self.plan.mean[self.study.critical_state - 1]), self.plan.risk_time)

    @property
    def differs(self) -> bool:
        """Whether Table 1 is too far from the figures to plan for."""
        return self.in_table.is_far_from(self.planned)

    @property
    def figures(self) -> Figures:
        return self.planned if self.differs else self.in_table

    def risks(self, times: Floats, *, planned: bool) -> Floats:
        """1 − S(t, r), to plan for or as in Table 1."""
        if planned:
            return self.plan.risks(times)
        return self.model.curves(times, [self.study.critical_state]).unsafe[0, 0]

    @cached
    def advising_model(self) -> Model:
        """Shares need an exact model: Table 1's or the limit, whichever has the nearer μ(r)."""
        level, mean = self.study.critical_state - 1, self.figures.mean

        def distance(model: Model) -> float:
            return 0.0 if model.mean[level] == mean else abs(model.mean[level] - mean)

        limit = self.plan.ways.get((), self.model)
        if limit.mean[level] == 0:  # it is unsafe today, and so has nothing to share out
            return self.model
        return min(self.model, limit, key=distance)

    @property
    def rests_on_limit(self) -> bool:
        return self.advising_model is not self.model

    @property
    def sampling_doubts(self) -> list[str]:
        if not self.plan.doubt:
            return []
        return [
            "τ and the mean lifetime may be too long or too short, since they could not be found "
            f"well at the states' real pace: {self.plan.doubt}."
        ]

    @cached
    def doubts(self) -> list[str]:
        """Why the figures may be wrong, and what the user can do about it."""
        found = missing_paces(self.study, self.plan)
        found += self.sampling_doubts
        for way in self.plan.ways.values():
            if way is not self.model:
                found += accuracy_warnings("The switching limit", way.lifetimes())
        return list(dict.fromkeys(found))

    @cached
    def unsafe_today(self) -> str:
        """A sentence, if what is out of service has already failed the system in any state."""
        return unsafe_today(self.study, self.model)

    @property
    def warnings(self) -> list[str]:
        remarks = [self.unsafe_today] if self.unsafe_today else []
        if self.differs:
            mean, tau = map(self._in_words, self.planned, self.in_table)
            remarks.append(
                f"Do not rely on Table 1 alone: the mean lifetime is {mean}, and τ is {tau}."
            )
        return [*map(Remark, remarks), *self.doubts]

    def _in_words(self, planned: float, in_table: float) -> str:
        ours, theirs = (duration(value, self.study.time_unit) for value in (planned, in_table))
        return ours if ours == theirs else f"{ours} rather than {theirs}"


def on_one_basis(answers: Sequence[Answer]) -> list[Figures]:
    """Figures that can be compared: all of them Table 1's, or all of them those to plan for."""
    if not any(answer.differs for answer in answers):
        return [answer.in_table for answer in answers]
    return planned_alike(answers)


def planned_alike(answers: Sequence[Answer]) -> list[Figures]:
    """The figures to plan for, with the same sampling noise on every side."""
    planned = np.array([answer.planned for answer in answers])
    sampled = np.array([one.plan.as_sampled[[one.study.critical_state - 1, -1]] for one in answers])
    # A figure close to the limit's is replaced by that. On one side alone, it would seem a change.
    is_replaced = planned != sampled
    is_sampled = np.array([[bool(answer.plan.sampled)] for answer in answers])
    is_mixed = is_replaced.any(axis=0) & (is_sampled & ~is_replaced).any(axis=0)
    is_close = np.ptp(np.nan_to_num(sampled), axis=0) < TOLERANCE * sampled.min(axis=0)
    return [Figures(*row) for row in np.where(is_mixed & is_close, sampled, planned).tolist()]
