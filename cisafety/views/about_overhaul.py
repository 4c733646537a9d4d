"""What is said of overhauls."""

import math

from cisafety.notation.format_numbers import (
    RoundedDown,
    RoundedUp,
    duration,
    every,
    risk_in_words,
    significant,
    spoken,
)
from cisafety.notation.names import first_few, in_words, listing, quoted
from cisafety.notation.units import per
from cisafety.results.overhauls import Overhaul
from cisafety.results.purchases import purchases_of
from cisafety.results.unsafe_today import out_of_service
from cisafety.study import Study
from cisafety.views.about_purchases import what_helps
from cisafety.views.about_repairs import never_repaired
from cisafety.views.phrases import permitted

_AS_IT_STANDS = " It is for the plant as it stands, and may be much longer after a renewal today."


def meaning(study: Study) -> str:
    repairs = "Nothing is repaired between overhauls."
    if study.has_repairs:
        names = never_repaired(study)
        but_for = f", but for those of {listing(names, 3)}" if names else ""
        repairs = f"Failed copies are repaired between overhauls{but_for}."
    return (
        "An overhaul makes every asset as new, and the first comes one interval from today. A loss "
        f"is the system falling below the critical state. {repairs}"
    )


def instead(result: Overhaul) -> str:
    """What would help where no overhaul is enough. It is empty where one is."""
    if not math.isnan(result.longest_interval):
        return ""
    return what_helps(purchases_of(result.today), result.horizon)


def longest(result: Overhaul) -> str:
    study, interval = result.study, result.longest_interval
    ahead = f"the next {duration(result.horizon, study.time_unit)}"
    if interval == result.horizon:
        risk = risk_in_words(result.risk_at(interval))
        return (
            f"No overhaul is needed in {ahead}: the risk of a loss is {risk}, within "
            f"{permitted(study)}.{_not_too_often(result)}"
        )
    if math.isnan(interval):
        least = f"very frequent ones leave a risk of {risk_in_words(result.least_risk)}"
        return (
            f"Overhauls cannot keep the risk of a loss in {ahead} within {permitted(study)} "
            f"({least}), since {_why_not(result)}."
        )
    how_often = every(RoundedDown(interval), study.time_unit)
    return (
        f"Overhaul {how_often}. That is the longest interval that keeps the risk of a loss in "
        f"{ahead} within {permitted(study)}.{_not_too_often(result)}"
        f"{_AS_IT_STANDS if result.today is not result.new else ''}"
    )


def in_short(result: Overhaul) -> str:
    """The same for a brief, with the risk at any interval of the user's own."""
    study, interval = result.study, result.longest_interval
    ahead = f"{permitted(study)} for {duration(result.horizon, study.time_unit)}"
    if interval == result.horizon:
        text = f"No overhaul is needed to keep the risk within {ahead}."
    elif math.isnan(interval):
        text = f"Overhauls cannot keep the risk within {ahead}."
    else:
        how_often = every(RoundedDown(interval), study.time_unit)
        as_it_stands = "" if result.today is result.new else "As it stands, "
        text = f"{as_it_stands}an overhaul {how_often} keeps the risk within {ahead}."
    if result.shortest_interval:
        too_often = every(RoundedUp(result.shortest_interval), study.time_unit)
        text += f" Do not overhaul more often than {too_often}."
    if result.every is not None:
        risk = _against_the_level(result.risk, study)
        text += f" With one {every(result.every, study.time_unit)} it is {risk}."
    if result.costs is not None:
        text += f" {cheapest(result)}"
    return text[0].upper() + text[1:]


def _not_too_often(result: Overhaul) -> str:
    if not result.shortest_interval:
        return ""
    early = [asset.name for asset in result.study.assets if asset.shape < 1]
    why = f", since early failures of {in_words(first_few(early, 4, quoted))} come with each one"
    how_often = every(RoundedUp(result.shortest_interval), result.study.time_unit)
    return (
        f" Do not overhaul more often than {how_often}: that can pass the permitted "
        f"risk{why if early else ' too'}."
    )


def _why_not(result: Overhaul) -> str:
    reasons = []
    if result.risk_today > 0:
        when = "today" if result.risk_today == 1 else "today in some states"
        reasons.append(
            f"with {out_of_service(result.study)} out of service it is already unsafe {when}"
        )
    elif result.is_too_worn:
        reasons.append("it is so worn that it may fail before the first overhaul")
    if names := result.in_the_way():
        who = in_words(first_few(names, 4, quoted))
        fails = "each fail" if len(names) > 1 else "fails"
        reasons.append(f"{who} {fails} the system alone, and hardly less often for being new")
    return ", and ".join(reasons) or "the assets fail too often even while they are new"


def own_interval(result: Overhaul) -> str:
    if result.every is None:
        return ""
    study = result.study
    mean = 0 if result.risk_today == 1 else result.mean  # rather than what rounding leaves
    return (
        f"With an overhaul {every(result.every, study.time_unit)}, the risk of a loss in "
        f"{duration(result.horizon, study.time_unit)} is {_against_the_level(result.risk, study)}. "
        f"The mean time to a loss is {duration(mean, study.time_unit)}."
    )


def _against_the_level(risk: float, study: Study) -> str:
    """Such as '3.6%, within the permitted 5%'. A risk above that level is never rounded onto it."""
    if risk <= study.risk_level:
        return f"{risk_in_words(risk)}, within {permitted(study)}"
    is_close = risk < 1.01 * study.risk_level
    return f"{risk_in_words(RoundedUp(risk) if is_close else risk)}, above {permitted(study)}"


def cheapest(result: Overhaul) -> str:
    if result.costs is None:
        return ""
    study, interval = result.study, result.cheapest_interval
    rate = f"{significant(result.cost_rate)} {per(study.time_unit)}"
    if math.isinf(interval):
        return f"At these costs overhauls never pay. Running until a loss costs {rate}."
    shown = RoundedDown(interval) if interval <= result.longest_interval else interval
    text = f"The cheapest interval is {spoken(shown, study.time_unit)}, at a cost of {rate}."
    if (risk := result.risk_at(interval)) > study.risk_level:
        return f"{text} But its risk is {_against_the_level(risk, study)}."
    return text
