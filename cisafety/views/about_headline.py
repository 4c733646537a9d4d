"""The two figures that a page or a report opens with."""

import math
from textwrap import shorten

from cisafety.notation.format_numbers import duration, everyday
from cisafety.notation.names import quoted
from cisafety.results.comparison import Comparison
from cisafety.results.unsafe_today import out_of_service
from cisafety.study import Study
from cisafety.views import about_plan, about_repairs
from cisafety.views.elements import Headline, KeyFigure
from cisafety.views.phrases import against, in_state, permitted

_LONGEST_MEANING = 60  # characters of a safety state's description


def headline(comparison: Comparison, intervals: tuple[str, str] = ("", "")) -> Headline:
    """`intervals` are sentences, one for each figure."""
    which_way = about_plan.which_way(comparison.answer.plan)
    doubt = f"It {which_way}: see the warning." if which_way else ""
    figures = []
    for make, interval in zip((_mean_lifetime, _risk_time), intervals, strict=True):
        figure = make(comparison)
        figures.append(figure._replace(note=" ".join(filter(None, [figure.note, interval, doubt]))))
    return Headline(tuple(figures))


def _mean_lifetime(comparison: Comparison) -> KeyFigure:
    study, mean = comparison.study, comparison.answer.figures.mean
    r, unit = study.critical_state, study.time_unit
    subject = quoted(study.provenance.part) if study.provenance.part else "It"
    if mean == 0:
        note = "Renew what is out of service."
        if comparison.answer.in_table.mean:
            note = f"It is lost as soon as a state comes that it cannot meet. {note}"
        return KeyFigure(f"{subject} stays safe for", "no time", "", note)
    state = f" in {in_state(study, r)}" if study.safety_states > 1 else ""
    to_a_loss = ", to the first loss" if study.has_repairs else ""
    note = f"The mean lifetime μ({r}){state}{to_a_loss}, {about_repairs.in_brief(study)}."
    if math.isinf(mean):
        return KeyFigure(f"{subject} may stay safe", "for ever", "", note)
    free = comparison.mean_by_ageing_alone
    if comparison.models[1:] and 0 < free < math.inf:
        causes = "ageing and repairs" if study.has_repairs else "ageing"
        note += f" That is {against(free, mean)} the {duration(free, unit)} by {causes} alone."
    label = f"{subject} stays safe, on average, for"
    return KeyFigure(label, *spoken_first(mean, unit), note)


def _risk_time(comparison: Comparison) -> KeyFigure:
    study, time = comparison.study, comparison.answer.figures.risk_time
    label, unit = f"The risk reaches {permitted(study)}", study.time_unit
    note = "The time to permitted risk τ. The risk is the chance that it is no longer safe."
    if time == 0:
        return KeyFigure(label, "today", "", note)
    if math.isinf(time):
        return KeyFigure(label, "never", "", note)
    return KeyFigure(f"{label} after", *spoken_first(time, unit), note)


def spoken_first(time: float, unit: str) -> tuple[str, str]:
    """Such as '3 weeks' and '0.0606 years'."""
    words = everyday(time, unit)
    return (words, duration(time, unit)) if words else (duration(time, unit), "")


def broken_today(comparison: Comparison) -> str:
    """It is empty if nothing is, or if that has made the system unsafe, which is said louder."""
    broken = out_of_service(comparison.study)
    if not broken or comparison.answer.unsafe_today:
        return ""
    return (
        f"Out of service today: {broken}. The system is still safe, and the figures allow for that."
    )


def in_one_line(comparison: Comparison) -> str:
    return " ".join(f"{figure.in_words}." for figure in headline(comparison).figures)


def in_short(comparison: Comparison, intervals: tuple[str, str]) -> Headline:
    """The two figures with no symbols, for a brief."""
    study, (mean, risk_time) = comparison.study, headline(comparison).figures
    basis = f"To the first loss, {about_repairs.in_brief(study)}."
    free = comparison.mean_by_ageing_alone
    if comparison.models[1:] and 0 < free < math.inf:
        change = against(free, comparison.answer.figures.mean)
        basis += f" That is {change} without the wear of operation and weather."
    notes = f"{basis} {intervals[0]}".strip(), intervals[1]
    return Headline((mean._replace(note=notes[0]), risk_time._replace(note=notes[1])))


def what_to_plan_for(comparison: Comparison) -> str:
    """It is empty if the risk never reaches the permitted level, or has already."""
    study, time = comparison.study, comparison.answer.figures.risk_time
    if not 0 < time < math.inf:
        return ""
    within = spoken_first(time, study.time_unit)[0]
    return (
        f"Plan to act within {within}, and not by the average: after that, the chance of a loss "
        "is more than is permitted."
    )


def what_a_loss_is(study: Study) -> str:
    """With several safety states, a plant that is far from sound may still count as safe."""
    r = study.critical_state
    if study.safety_states == 1:
        return "A loss is a failure of the whole system."
    state = f"safety state {r} of {study.safety_states}"
    for named in (one for one in study.named_states if one.state == r and one.name):
        meaning = shorten(named.description, _LONGEST_MEANING, placeholder="…").removesuffix(".")
        state = quoted(named.name) + (f" ({meaning})" if meaning else "")
    return f"It counts as safe down to {state}; below that is a loss."
