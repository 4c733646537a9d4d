"""Turns of phrase that several sentences share."""

import math

from cisafety.notation.format_numbers import significant
from cisafety.notation.ratios import relative_change
from cisafety.study import Study
from cisafety.study.safety_states import or_better

TO_PLAN_FOR = "To plan for"


def against(before: float, after: float) -> str:
    """Such as '9.31% less than'."""
    change = relative_change(before, after)
    if abs(change) < 1e-9:
        return "the same as"
    if not -1 < change < math.inf:
        return "against"
    return f"{significant(100 * abs(change), 3)}% {'more' if change > 0 else 'less'} than"


def in_state(study: Study, u: int) -> str:
    """What follows 'stays in': the state 'worn' or better, or safety state 1 or better."""
    return f"{'the state' if study.state_name(u) else 'safety'} {or_better(study, u)}"


def permitted(study: Study) -> str:
    """Such as 'the permitted 5%', with every digit that was given."""
    if study.risk_level < 1e-4:
        return f"the permitted level of {study.risk_level:g}"
    return f"the permitted {100 * study.risk_level:.10g}%"


def change_or_words(before: float, after: float) -> float | str:
    """For a column of percentages. Rounding alone makes no change."""
    change = relative_change(before, after)
    if math.isinf(change):
        return "from 0" if before == 0 else "to ∞"
    return 0.0 if abs(change) < 1e-9 else change
