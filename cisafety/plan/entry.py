"""The one place that chooses what stands behind a plan (docs/method.md, "Repairs").

From a study, it gives its `Plan`, the figures after a change to it, and its long run. Only a study
with repair times imports the modules of repairs, so that no other waits for them.
"""

from typing import TYPE_CHECKING

import numpy as np

from cisafety.engine.model import Model
from cisafety.notation.names import listing
from cisafety.plan.interface import Availability, Outcome, Plan
from cisafety.plan.unrepaired.plan import UnrepairedPlan
from cisafety.problems import refusal
from cisafety.study import Study

if TYPE_CHECKING:
    from cisafety.plan.repaired.groups import Partition


def plan_for(study: Study, model: Model) -> Plan:
    """The plan of a study, whose fullest `model` is Table 1's. It is solved at once."""
    if not study.has_repairs:
        return UnrepairedPlan(study, model)
    from cisafety.plan.repaired.groups import PlantGroups
    from cisafety.plan.repaired.joining import own_partition

    return _plan_of(own_partition(PlantGroups(study, model.number)), model)


def _plan_of(partition: "Partition", model: Model) -> Plan:
    """The plan of a plant with repair times, from its `partition` into chains and the rest.

    With no chain, its repairs change nothing. But if that is because some group is too large for
    one, the repaired plan must say so.
    """
    from cisafety.plan.repaired.plan import RepairedPlan

    if partition.solvers or partition.too_large:
        return RepairedPlan(partition, model)
    return UnrepairedPlan(partition.groups.study, model)


def outcome_of(plan: Plan, changed: Study, its_own: Plan | None = None) -> Outcome:
    """The figures of a plan's study once it is `changed`, as by a purchase or a what-if.

    Two cautious methods are cautious by different amounts, and the step between them is no gain. So
    with repairs, the plant is solved before and after with the same groups in the same chains, and
    the plan's figures are multiplied by the ratio. With none there is only one method, and the
    changed study's own plan serves. It is handed in as `its_own`, if it is at hand.
    """
    if plan.study.has_repairs:
        before, after = _like_for_like(plan, changed)
    else:
        before, after = plan, its_own or plan_for(changed, Model(changed, plan.model.number))
    figures = plan.figures.times(before.figures, after.figures)
    new_doubt = None if plan.grave_doubt else after.grave_doubt
    return Outcome(figures.within(max(after.error, plan.error)), new_doubt)


def _like_for_like(plan: Plan, changed: Study) -> tuple[Plan, Plan]:
    """The plans of a study with repair times, and of its `changed` version, by one method."""
    from cisafety.plan.repaired.groups import PlantGroups
    from cisafety.plan.repaired.joining import matching_partitions, own_partition
    from cisafety.plan.repaired.plan import RepairedPlan

    if isinstance(plan, RepairedPlan):
        today = plan.partition
    else:
        today = own_partition(PlantGroups(plan.study, plan.model.number))
    before, after = matching_partitions(today, changed)
    plan_before = plan if before is today else _plan_of(before, plan.model)
    return plan_before, _plan_of(after, Model(changed, plan.model.number))


def without_repair_times(study: Study) -> list[str]:
    """The names of the assets that may fail, and then stay failed for good.

    In a study with no repair time at all, that is every asset.
    """
    assets = study.resolved.assets
    may_fail = (assets.intensities[:, study.critical_state - 1] > 0) | (assets.out_of_service > 0)
    may_fail |= not study.has_repairs
    numbers = np.flatnonzero(may_fail & np.isinf(assets.repair_times))
    return [study.assets[number].name for number in numbers.tolist()]


def availability(study: Study, number: int) -> Availability:
    """The long run of the model with this `number`.

    Raises:
        StudyError: If some asset that may fail has no repair time.
    """
    if names := without_repair_times(study):
        has = "have" if names[1:] else "has"
        message = f"there is no long run, since {listing(names)} {has} no repair time"
        raise refusal("", f"{message}; give one to every asset")
    from cisafety.plan.repaired.long_run import solve_long_run

    return solve_long_run(study, number)
