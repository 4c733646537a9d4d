"""The figures to plan for: the fullest model's μ(u) and τ, with states at their real pace (ours).

They are a study's one pair of figures. Every headline, comparison and piece of advice asks a `Plan`
for them, and never how they were found. Nothing outside this package imports its other modules.

    entry           `plan_for`, which chooses a study's plan, and `availability`
    plan            the interface, and the plan of a plant with no repairs
    ways            the one routine that solves each way, exactly or by sampling
    figures         what it finds for the study itself
    draws           the same for each draw of the experts' errors
    life_curves     the same over any span of times
    estimates       rough figures for very many purchases at once
    account         how the figures were found, in words
    missing_paces   where they hang on a pace that the study does not give

    repaired        the plan of a plant with repairs
    groups          which of its parts are chains, and which are left to a plan with no repairs
    time_grid       μ and τ from the sum of their hazards
    variants        its draws, its shares and its states' costs
    repair_doubts   how its figures were found, and where they hang on what is taken for granted
    long_run        its availability
"""

from typing import TYPE_CHECKING

from cisafety.plan.entry import AnyPlan, Availability, availability, plan_for, without_repair_times
from cisafety.plan.figures import Figures, as_rough_as
from cisafety.plan.life_curves import LifeCurve

if TYPE_CHECKING:
    from cisafety.plan.repaired import RepairedPlan as RepairedPlan

__all__ = [
    "AnyPlan",
    "Availability",
    "Figures",
    "LifeCurve",
    "as_rough_as",
    "availability",
    "plan_for",
    "without_repair_times",
]
