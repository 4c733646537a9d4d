"""Names the experts' disagreements that no range of a pooled study can hold.

The sentence is kept in the study's source, so that it outlasts saving in any format. Saved
workbooks have its opening and its ending, which must therefore stay as they are.
"""

import re
from collections.abc import Collection, Iterable, Iterator

from cisafety.changes.differences import Input, changed_inputs, inputs
from cisafety.notation.names import first_few, in_words, key, quoted
from cisafety.study import Study

_OPENING = "The intervals leave out any disagreement over "
_ENDING = ". Compare the answers one by one."
_SENTENCE = re.compile(f"{re.escape(_OPENING)}.*?{re.escape(_ENDING)}")
_UNRANGED = ("shape", "initial probability", "repair time")
_MOST_NAMES = 4


def what_is_left_out(study: Study) -> str:
    """It is empty unless the study was pooled from answers with such disagreements."""
    return " ".join(dict.fromkeys(_SENTENCE.findall(study.source)))


def source_alone(study: Study) -> str:
    """The source without that sentence."""
    return _SENTENCE.sub("", study.source).strip()


def noting_what_is_left_out(pooled: Study, answers: Collection[Study]) -> Study:
    found: dict[str, dict[str, None]] = {}
    for what, name in (*_without_a_range(pooled), *_disputed(answers, pooled.sojourn_time_unit)):
        found.setdefault(what, {})[name] = None
    if not found:
        return pooled
    phrases = [
        f"the {what} of {in_words(first_few(list(names), _MOST_NAMES, quoted))}"
        for what, names in found.items()
    ]
    sentence = f"{_OPENING}{' and over '.join(phrases)}, which no range can hold{_ENDING}"
    return pooled.replace(source=f"{sentence} {pooled.source}")


def _without_a_range(pooled: Study) -> Iterator[tuple[str, str]]:
    """A range multiplies a row's first number, so a first number of 0 can have none."""
    level = pooled.critical_state - 1
    for asset in pooled.assets:
        if asset.intensities and asset.intensities[level] and not asset.intensities[0]:
            yield "intensity", asset.name
    for impact in pooled.impacts:
        values = list(impact.columns.values())
        if values[level:] and values[level] and not values[0]:
            yield "coefficient", in_words(impact.assets)


def _disputed(answers: Iterable[Study], sojourn_unit: str) -> Iterator[tuple[str, str]]:
    """Ranges are on lifetimes, coefficients and shares of time, not on wear, pace or repairs."""
    names, versions = dict[str, str](), list[dict[Input, float]]()
    for study in answers:
        versions.append({})
        for place, value in inputs(study, sojourn_unit).items():
            if value and (place.sheet == "Transitions" or place.column in _UNRANGED):
                names.setdefault(key(place.item[0]), place.item[0])
                versions[-1][place.however_spelt()] = value
    for other in versions[1:]:
        for place, _, _ in changed_inputs(versions[0], other):
            what = "transitions and sojourn times" if place.sheet == "Transitions" else place.column
            yield what, names[place.item[0]]
