"""The figures to plan for: the fullest model's μ(u) and τ, with states at their real pace (ours).

They are a study's one pair of figures. Every headline, comparison and piece of advice asks a `Plan`
for them, and never how they were found. Nothing outside this package imports its other modules.

    plan            the interface, and the plan of a plant with no repairs
    ways            the one routine that solves each way, exactly or by sampling
    figures         what it finds for the study itself
    draws           the same for each draw of the experts' errors
    life_curves     the same over any span of times
    estimates       rough figures for very many purchases at once
    account         how the figures were found, in words
    missing_paces   where they hang on a pace that the study does not give

    repaired        the plan of a plant with repairs. `plan_for` chooses between the two
    groups          which of its parts are chains, and which are left to a plan with no repairs
    time_grid       μ and τ from the sum of their hazards
    variants        its draws, its shares and its states' costs
    repair_doubts   where its figures hang on what repairs take for granted
    long_run        its availability
"""

from cisafety.plan.figures import Figures
from cisafety.plan.life_curves import LifeCurve
from cisafety.plan.long_run import Availability, availability, without_repair_times
from cisafety.plan.repaired import AnyPlan, RepairedPlan, plan_for

__all__ = [
    "AnyPlan",
    "Availability",
    "Figures",
    "LifeCurve",
    "RepairedPlan",
    "availability",
    "plan_for",
    "without_repair_times",
]
