"""A study's answer: its figures to plan for, beside those of Table 1."""

from typing import Any

from cisafety.caching import cached
from cisafety.doubts import Doubt, Kind, as_warnings
from cisafety.engine.model import Model
from cisafety.notation.format_numbers import decimals
from cisafety.notation.ratios import relative_change
from cisafety.plan import Figures, Plan, plan_for
from cisafety.problems import Remark
from cisafety.results.unsafe_today import unsafe_today
from cisafety.study import Study

_MISLEADING = 0.05


class Answer:
    """`model` is the study's fullest. Table 1 never waits for the plan, so that is found on use."""

    def __init__(self, study: Study, model: Model) -> None:
        self.study, self.model = study, model
        self.purchases: Any = None  # kept here by `purchases_of`

    @cached
    def plan(self) -> Plan:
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
        planned = *self.plan.means, self.plan.figures.risk_time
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
    def doubts(self) -> list[Doubt]:
        """Those about the figures to plan for, after any about going by Table 1 instead."""
        if not self.table_misleads:
            return self.plan.doubts
        planned, in_table, unit = self.figures, self.in_table, self.study.time_unit
        misleading = Doubt.of(
            Kind.TABLE_MISLEADS,
            mean=(planned.mean, in_table.mean, unit),
            risk_time=(planned.risk_time, in_table.risk_time, unit),
        )
        return [misleading, *self.plan.doubts]

    @property
    def warnings(self) -> list[str]:
        remarks = [Remark(self.unsafe_today)] if self.unsafe_today else []
        return [*remarks, *as_warnings(self.doubts)]
