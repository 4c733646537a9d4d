"""How the figures to plan for were found, in words, from the plan's caveats."""

import math

from cisafety.doubts import Kind, Subject
from cisafety.plan import Plan
from cisafety.views.about_doubts import WHICH_WAY, as_error, in_words

_AT_A_PACE = {Kind.HISTORIES_SAMPLED, Kind.STATES_CHANGE_OFTEN, Kind.PACE_WITH_REPAIRS}


def in_brief(plan: Plan) -> str:
    """It follows a subject, such as 'The last row'."""
    kinds = {caveat.kind for caveat in plan.caveats}
    has_a_pace, counts_repairs = bool(kinds & _AT_A_PACE), Kind.REPAIRS_COUNTED in kinds
    if counts_repairs:
        text = "counts repairs and the states' real pace" if has_a_pace else "counts repairs"
    elif has_a_pace:
        text = "lets states change at their real pace"
    else:
        text = "is the worse of states that are held and states that change often"
    if plan.has_noise and not math.isnan(plan.error):
        text += f" (sampled, ±{as_error(plan.error)})"
    if plan.is_cautious:
        text += ", and errs on the safe side"
        if not counts_repairs:
            text += ", since the structure changes"
    return text


def in_full(plan: Plan) -> str:
    """A sentence for each caveat."""
    own = [in_words(caveat) for caveat in plan.caveats if caveat.subject is Subject.STUDY]
    others = [in_words(caveat) for caveat in plan.caveats if caveat.subject is Subject.OTHER_PARTS]
    if others:
        own.append("As for the other parts:")
    return " ".join([*own, *others])


def which_way(plan: Plan) -> str:
    """Such as 'may be far too short', if the figures could not be found well. Otherwise empty."""
    return WHICH_WAY[plan.grave_doubt.kind.side] if plan.grave_doubt else ""
