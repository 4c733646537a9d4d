"""Turns of phrase that several sentences share."""

import math

from cisafety.notation.format_numbers import Rough, duration, everyday, gain, significant, spoken
from cisafety.notation.ratios import relative_change
from cisafety.study import Study
from cisafety.study.safety_states import or_better

TO_PLAN_FOR = "To plan for"


def change_between(before: float, after: float) -> float:
    """As a part of `before`. Between sampled figures it is good to two digits at best."""
    change = relative_change(before, after)
    is_rough = any(isinstance(figure, Rough) and figure.digits < 4 for figure in (before, after))
    return Rough.of(change, 2) if is_rough else change


def against(before: float, after: float) -> str:
    """Such as '9.31% less than'."""
    change = change_between(before, after)
    if abs(change) < 1e-9:
        return "the same as"
    if not -1 < change < math.inf:
        return "against"
    return f"{gain(change)} {'more' if change > 0 else 'less'} than"


def from_to(before: float, after: float, unit: str) -> str:
    """Such as 'from 2.9 to 8.7 years', or 'from 11 weeks (0.21 years) to 8.7 years'."""
    words = everyday(before, unit), everyday(after, unit)
    hide_the_change = words[0] == words[1]
    # From 14 weeks to 4.6 months looks like a fall.
    mix_units = all(words) and words[0].split()[-1] != words[1].split()[-1]
    if not (hide_the_change or mix_units) or math.inf in (before, after):
        return f"from {spoken(before, unit)} to {spoken(after, unit)}"
    return f"from {significant(before)} to {duration(after, unit)}"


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
    change = change_between(before, after)
    if math.isinf(change):
        return "from 0" if before == 0 else "to ∞"
    return 0.0 if abs(change) < 1e-9 else change
