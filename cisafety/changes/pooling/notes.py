"""What a pooled study says of itself: whom it is from, and what its ranges cannot hold.

These sentences are kept in its source, so that they outlast saving in any format. Saved workbooks
have their openings and their endings, which must therefore stay as they are.
"""

import math
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from cisafety.changes.differences import Input, numbers_of
from cisafety.changes.pooling.answers import ExpertAnswer, disputed, extremes
from cisafety.changes.pooling.coverage import answered_once
from cisafety.changes.pooling.means import ROUNDING
from cisafety.notation.names import first_few, in_words, quoted
from cisafety.study import Study

_OPENING = "The intervals leave out any disagreement over "
_REASON = ", which no range can hold"
_ENDING = ". Compare the answers one by one."
_ONE_OPENING = "Only one expert gave "
_ONE_ENDING = ". One answer has no spread, which is not agreement."
_LEFT_OUT = re.compile(rf"{_OPENING}(.*?){_REASON}.*?{re.escape(_ENDING)}")
_ONE_ANSWER = re.compile(rf"{_ONE_OPENING}.*?{re.escape(_ONE_ENDING)}")
_POOLED = re.compile(r"Pooled from .+? and .+?\.")
_CRITICAL = re.compile(r"Its ranges, and so its intervals, hold for the critical state (\d+) alone")
_WIDENED = (
    ". The two figures to plan for are the exception: the ends of their intervals are multiplied "
    "by {} and {} for the mean lifetime, and by {} and {} for τ, as was found at a permitted risk "
    "of {} and a mean lifetime of {}"
)
_NUMBER = r"(\d+(?:\.\d+)?(?:e[+-]\d+)?|inf)"
_WIDENING = re.compile(_NUMBER.join(map(re.escape, _WIDENED.split("{}"))) + re.escape(_ENDING))
_ONLY_FOR_CHOICES = ("cost", "lower", "upper")  # these move no interval
_MOST_NAMES = 4


class Widening(NamedTuple):
    """The least and the greatest factor by which the answers that no range holds move a figure."""

    mean: tuple[float, float]
    risk_time: tuple[float, float]
    risk_level: float  # at which they were found
    pooled_mean: float  # the same, which tells whether the study has been edited since

    def holds_for(self, mean: float) -> bool:
        return math.isclose(mean, self.pooled_mean, rel_tol=ROUNDING)


def with_notes(pooled: Study, named: Mapping[str, ExpertAnswer]) -> Study:
    """The study with our sentences before the answers' own sources."""
    answers, sentences = list(named.values()), []
    if phrases := _in_phrases(pooled, not_held(pooled, answers)):
        sentences.append(f"{_OPENING}{' and over '.join(phrases)}{_REASON}{_ENDING}")
    if phrases := answered_once(answers):
        sentences.append(f"{_ONE_OPENING}{'; '.join(first_few(phrases, _MOST_NAMES))}{_ONE_ENDING}")
    names = [f"{name} ({own.expert})" if own.expert else name for name, own in named.items()]
    sentences.append(f"Pooled from {in_words(names)}.")
    if pooled.safety_states > 1:
        r = pooled.critical_state
        sentences.append(
            f"Its ranges, and so its intervals, hold for the critical state {r} alone."
        )
    return pooled.replace(source=" ".join([*sentences, pooled.source]))


def not_held(pooled: Study, answers: Sequence[ExpertAnswer]) -> dict[Input, list[float]]:
    """The disputed numbers that the pooled study's ranges do not span, with the answers."""
    numbers, found = numbers_of(pooled), {}
    numbers = {place.however_spelt(): value for place, value in numbers.items()}
    for place, values in disputed(answers).items():
        if place.column in ("low", "high", *_ONLY_FOR_CHOICES):
            continue
        is_a_share = place.sheet == "Processes" and place.column == "probability"
        if not (is_a_share or _is_spanned(numbers, place.however_spelt(), *extremes(values))):
            found[place] = values
    return found


def _is_spanned(pooled: Mapping[Input, float], place: Input, lowest: float, highest: float) -> bool:
    """A range is on a row's first lifetime or coefficient, and moves the others by its factors."""
    if not place.safety_state:
        return False
    first = pooled.get(place._replace(safety_state=1), 1.0)
    if not 0 < first < math.inf:
        return place.safety_state == 1
    low, high = (pooled.get(Input(place.sheet, place.item, end), first) for end in ("low", "high"))
    scale, slack = pooled.get(place, 1.0) / first, 1 + 2 * ROUNDING
    return scale * low <= lowest * slack and highest <= scale * high * slack


def _in_phrases(pooled: Study, numbers: Mapping[Input, list[float]]) -> list[str]:
    """Such as: the shape of 'pump'. Those that the headline rests on come first."""
    by_intensity = {asset.name for asset in pooled.assets if asset.intensities}
    r, names = pooled.critical_state, dict[str, dict[str, None]]()
    for place in sorted(numbers, key=lambda place: place.safety_state not in (None, r)):
        what, name = place.column, place.item[-1 if place.sheet == "Impacts" else 0]
        if place.sheet == "Transitions":
            what = "transitions and sojourn times"
        elif place.column == "mean lifetime" and name in by_intensity:
            what = "intensity"
        if place.safety_state not in (None, r):
            what += " in other safety states"
        names.setdefault(what, {})[name] = None
    return [
        f"the {what} of {in_words(first_few(list(own), _MOST_NAMES, quoted))}"
        for what, own in names.items()
    ]


def with_widening(pooled: Study, widening: Widening) -> Study:
    """Adds to the sentence on what is left out by how much that moves the figures to plan for."""
    factors = [f"{factor:.3g}" for factor in (*widening.mean, *widening.risk_time)]
    clause = _WIDENED.format(*factors, repr(widening.risk_level), f"{widening.pooled_mean:.4g}")
    return pooled.replace(source=pooled.source.replace(_REASON, _REASON + clause, 1))


def widening_of(study: Study) -> Widening | None:
    """The one that a pooled study has noted. It does not hold for a part of that study."""
    found = _WIDENING.search(study.source)
    if not found or study.provenance.part:
        return None
    mean_low, mean_high, time_low, time_high, *found_at = map(float, found.groups())
    return Widening((mean_low, mean_high), (time_low, time_high), *found_at)


def what_is_left_out(study: Study) -> list[str]:
    """The sentences that belong beside a pooled study's intervals. Any other study has none."""
    found = [*_LEFT_OUT.finditer(study.source), *_ONE_ANSWER.finditer(study.source)]
    return list(dict.fromkeys(sentence[0] for sentence in found))


def first_left_out(study: Study) -> str:
    """Such as: the shape of 'pump'. What bears only on other safety states is not in it."""
    found = _LEFT_OUT.search(study.source)
    phrases = found[1].split(" and over ") if found else []
    return " and ".join(one for one in phrases if " in other safety states of " not in one)


def source_alone(study: Study) -> str:
    """The source without the sentences of `what_is_left_out`."""
    return _ONE_ANSWER.sub("", _LEFT_OUT.sub("", study.source)).strip()


def criteria_of_pooling(study: Study) -> dict[str, float]:
    """By their names, those criteria that its intervals depend on, and that have changed since."""
    if not _POOLED.search(study.source):
        return {}
    changed: dict[str, float] = {}
    stated = _CRITICAL.search(study.source)
    r = int(stated[1]) if stated else 1  # earlier releases did not state a critical state of 1
    if r != study.critical_state:
        changed["critical state"] = r
    if (widening := widening_of(study)) and widening.risk_level != study.risk_level:
        changed["risk level"] = widening.risk_level
    return changed
