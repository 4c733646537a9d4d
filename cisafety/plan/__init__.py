"""The figures to plan for: the fullest model's μ(u) and τ, with repairs and the real pace (ours).

They are a study's one pair of figures. Every headline, comparison and piece of advice asks a `Plan`
for them, and never how they were found. Nothing outside this package imports its other modules.
The words in italics are in the glossary of docs/development.md.

    interface       `Plan`: all that can be asked. It is the place to start
    shares          `Shares`: what the assets and the states cost in the mean lifetime
    exact_shares    those of a model that has no repairs
    entry           the one place that chooses what stands behind a plan
    unrepaired/     the plan of a plant whose first loss no repair puts off
    repaired/       the plan of any other plant, which uses the former for its unrepaired parts
"""

from cisafety.plan.entry import availability, outcome_of, plan_for, without_repair_times
from cisafety.plan.exact_shares import model_shares
from cisafety.plan.interface import Availability, Figures, Lives, Outcome, Plan, as_rough_as
from cisafety.plan.shares import Shares, StateCosts

__all__ = [
    "Availability",
    "Figures",
    "Lives",
    "Outcome",
    "Plan",
    "Shares",
    "StateCosts",
    "as_rough_as",
    "availability",
    "model_shares",
    "outcome_of",
    "plan_for",
    "without_repair_times",
]
