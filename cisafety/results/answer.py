"""A study's answer: its figures to plan for, beside those of Table 1."""

from typing import Any

from cisafety.caching import cached
from cisafety.engine.model import Model
from cisafety.notation.format_numbers import decimals, duration
from cisafety.notation.ratios import relative_change
from cisafety.plan import AnyPlan, Figures, plan_for
from cisafety.problems import Remark
from cisafety.results.unsafe_today import unsafe_today
from cisafety.study import Study

_MISLEADING = 0.05
COMPARE_THE_PLANS = Remark("Do not rely on Table 1 alone: compare the figures to plan for.")


class Answer:
    """`model` is the study's fullest. Table 1 never waits for the plan, so that is found on use."""

    def __init__(self, study: Study, model: Model) -> None:
        self.study, self.model = study, model
        self.purchases: Any = None  # kept here by `purchases_of`

    @cached
    def plan(self) -> AnyPlan:
        return plan_for(self.study, self.model)

    @property
    def is_ready(self) -> bool:
        return "plan" in vars(self)

    @property
    def figures(self) -> Figures:
        """Those that every sentence gives, and all advice rests on."""
        return self.plan.figures.within(self.plan.error)

    @property
    def in_table(self) -> Figures:
        return Figures.of(self.study, self.model)

    @property
    def differs(self) -> bool:
        """Whether the plan reads differently from Table 1's last row, and so gets its own."""
        planned = *self.plan.means, self.figures.risk_time
        in_table = *self.model.mean, self.in_table.risk_time
        return list(map(decimals, planned)) != list(map(decimals, in_table))

    @property
    def table_misleads(self) -> bool:
        """Whether programs that read only Table 1 are to be told so, in `warnings`."""
        return max(map(abs, map(relative_change, self.figures, self.in_table))) > _MISLEADING

    @cached
    def unsafe_today(self) -> str:
        """A sentence, if what is out of service has already failed the system in any state."""
        return unsafe_today(self.study, self.model)

    @property
    def warnings(self) -> list[str]:
        remarks = [self.unsafe_today] if self.unsafe_today else []
        if self.table_misleads:
            mean, tau = map(self._in_words, self.figures, self.in_table)
            remarks.append(
                f"Do not rely on Table 1 alone: the mean lifetime is {mean}, and τ is {tau}."
            )
        return [*map(Remark, remarks), *self.plan.doubts]

    def _in_words(self, planned: float, in_table: float) -> str:
        ours, theirs = (duration(value, self.study.time_unit) for value in (planned, in_table))
        return ours if ours == theirs else f"{ours} rather than {theirs}"
