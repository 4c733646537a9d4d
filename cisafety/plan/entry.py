"""The ways in. Only a study with repairs imports their modules, so that no other waits for them."""

from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from cisafety.engine.model import Model
from cisafety.notation.names import listing
from cisafety.plan.plan import Plan
from cisafety.problems import refusal
from cisafety.study import Study

if TYPE_CHECKING:
    from cisafety.plan.repaired import RepairedPlan

AnyPlan: TypeAlias = "Plan | RepairedPlan"


def plan_for(study: Study, model: Model, earlier: "AnyPlan | None" = None) -> AnyPlan:
    """`earlier` is for a study with the same processes and impacts, and its work is reused."""
    if not study.has_repairs:
        return Plan(study, model)
    from cisafety.plan.groups import SortedGroups
    from cisafety.plan.repaired import RepairedPlan

    known = earlier.groups.solvers if isinstance(earlier, RepairedPlan) else []
    groups = SortedGroups(study, model.number, known)
    if groups.solvers or groups.too_large:
        return RepairedPlan(study, model, groups)
    return Plan(study, model)  # every failure is a loss, so repairs come too late


class Availability(NamedTuple):
    unavailability: float
    loss_rate: float  # per unit of time
    error: float  # a 99% bound, as a part of either
    doubts: list[str]


def without_repair_times(study: Study) -> list[str]:
    """The assets that may fail, and then stay failed for good."""
    assets = study.resolved.assets
    may_fail = (assets.intensities[:, study.critical_state - 1] > 0) | (assets.out_of_service > 0)
    may_fail |= not study.has_repairs
    numbers = np.flatnonzero(may_fail & np.isinf(assets.repair_times))
    return [study.assets[number].name for number in numbers.tolist()]


def availability(study: Study, number: int) -> Availability:
    """It is NaN, with a doubt that says why, if some group is too large."""
    if names := without_repair_times(study):
        has = "have" if names[1:] else "has"
        message = f"there is no long run, since {listing(names)} {has} no repair time"
        raise refusal("", f"{message}; give one to every asset")
    from cisafety.plan.long_run import solve_long_run

    return Availability(*solve_long_run(study, number))
