"""The figures to plan for: the fullest model's μ(u) and τ, with states at their real pace (ours).

They are a study's one pair of figures. Every headline, comparison and piece of advice asks a `Plan`
for them, and never how they were found. Nothing outside this package imports its other modules.

    plan            the interface
    ways            the one routine that solves each way, exactly or by sampling
    figures         what it finds for the study itself
    draws           the same for each draw of the experts' errors
    life_curves     the same over any span of times
    estimates       rough figures for very many purchases at once
    account         how the figures were found, in words
    missing_paces   where they hang on a pace that the study does not give
"""

from cisafety.plan.figures import Figures
from cisafety.plan.life_curves import LifeCurve
from cisafety.plan.plan import Plan

__all__ = ["Figures", "LifeCurve", "Plan"]
