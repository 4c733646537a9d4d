"""Checks the experts' ranges, and lists the doubts that they express."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

from cisafety import limits
from cisafety.notation.format_numbers import as_given
from cisafety.notation.names import first_few, in_words, key
from cisafety.problems import Findings
from cisafety.study.checks import check_positive, check_probability
from cisafety.study.parts import Asset, Impact, State
from cisafety.study.processes import SUM_TOLERANCE, Processes

_SLACK = 1e-12
_TINY = 1e-30  # keeps the odds of 0 and 1 finite


class Range(NamedTuple):
    """The factors on a row's ageing, or on a state's probability, at the two ends of its range."""

    doubt: int  # which one it follows
    mild: float
    harsh: float


@dataclass(frozen=True, eq=False)
class Ranges:
    doubts: list[str]  # each is one row, or one group, in words
    labels: dict[str, str]  # for some of those, the same with states by their descriptions
    assets: dict[int, Range]
    impacts: dict[int, Range]
    states: dict[tuple[str, int], Range]  # by process and state

    def unbounded(self) -> list[str]:
        """The doubts with an end at 0, or at a probability of 1."""
        ranges = chain(self.assets.values(), self.impacts.values(), self.states.values())
        extreme = {one.doubt for one in ranges if one.mild < 1e-20 or one.harsh > 1e20}
        return [self.doubts[at] for at in sorted(extreme)]


def has_range(part: Asset | Impact | State) -> bool:
    return part.low is not None or part.high is not None


def ends(part: Asset | Impact | State, value: float) -> tuple[float, float]:
    """An end that is not given is the value itself."""
    return value if part.low is None else part.low, value if part.high is None else part.high


def first_number(part: Asset | Impact) -> float:
    if isinstance(part, Impact):
        return next(iter(part.columns.values()))
    return (part.mean_lifetimes or part.intensities)[0]


def resolve_ranges(
    findings: Findings, assets: Sequence[Asset], impacts: Sequence[Impact], processes: Processes
) -> Ranges:
    ranges, groups = Ranges([], {}, {}, {}, {}), dict[str, int]()

    def doubt(words: str, group: str | None = None) -> int:
        if group and key(group) in groups:
            return groups[key(group)]
        ranges.doubts.append(group or words)
        return (
            groups.setdefault(key(group), len(ranges.doubts) - 1)
            if group
            else len(ranges.doubts) - 1
        )

    for at, asset in enumerate(assets):
        if (
            has_range(asset)
            and (asset.mean_lifetimes or asset.intensities)
            and (factors := _factors(findings, asset, first_number(asset)))
        ):
            mild, harsh = (1 / factors[1], 1 / factors[0]) if asset.mean_lifetimes else factors
            ranges.assets[at] = Range(doubt(asset.name, asset.group), mild, harsh)
    ranged = {impact.process for impact in impacts if has_range(impact)} & processes.named.keys()
    labels = {
        (name, one.name): one.label for name in ranged for one in processes.named[name].states
    }
    for at, impact in enumerate(impacts):
        if (
            has_range(impact)
            and impact.columns
            and (factors := _factors(findings, impact, first_number(impact)))
        ):
            states = [labels.get((impact.process, state), state) for state in impact.states]
            words = f"{_few(impact.assets)} in {_few(impact.states)} of {impact.process}"
            ranges.labels[words] = f"{_few(impact.assets)} in {_few(states)} of {impact.process}"
            ranges.impacts[at] = Range(doubt(words, impact.group), *factors)
    for name, probabilities in processes.probabilities.items():
        for at, state in enumerate(processes.named[name].states):
            if has_range(state) and (factors := _factors(findings, state, probabilities[at])):
                words = f"share of {state.name} in {name}"
                ranges.labels[words] = f"share of {state.label} in {name}"
                ranges.states[name, at] = Range(doubt(words), *factors)
    return ranges


def _few(names: Sequence[str]) -> str:
    return in_words(first_few(names, 2))


def _factors(
    findings: Findings, part: Asset | Impact | State, value: float
) -> tuple[float, float] | None:
    """Each end over the value, or for a probability, the same of their odds."""
    low, high = ends(part, value)
    is_lifetime = isinstance(part, Asset) and bool(part.mean_lifetimes)
    if len(getattr(part, "group", None) or "") > limits.NAME_CHARACTERS:
        findings.error(
            part.place("group"), f"give a group of at most {limits.NAME_CHARACTERS} characters"
        )
    for column, end in (("low", part.low), ("high", part.high)):
        if end is not None and not (
            check_probability(findings, part, column, end)
            if isinstance(part, State)
            else check_positive(findings, part, column, end, or_zero=not is_lifetime)
        ):
            return None
    if not value >= 0:  # it has been refused already
        return None
    # A probability that was scaled or derived need only have been held as it was typed.
    typed = (
        part.probability
        if isinstance(part, State)
        and part.probability is not None
        and abs(part.probability - value) <= SUM_TOLERANCE
        else value
    )
    for column, end, is_wrong in (
        ("low", low, low > max(value, typed) * (1 + _SLACK)),
        ("high", high, high < min(value, typed) * (1 - _SLACK)),
    ):
        if is_wrong:
            findings.error(
                part.place(column),
                f"{column} is {as_given(end)}, so the range does not hold its value, "
                f"{as_given(value)}; give low below it and high above, in the same unit",
                kind="a range without its value",
            )
            return None
    if low == high:
        return None
    if value == 0 or (isinstance(part, State) and value >= 1):
        cure = "give a best guess inside the range, or clear the range"
        findings.error(
            part.place("high" if value == 0 else "low"),
            f"a value of exactly {value:g} cannot be scaled; {cure}",
        )
        return None
    if isinstance(part, State):
        low, value, high = map(_odds, (low, value, high))
    return min(low / value, 1), max(high / value, 1)


def _odds(probability: float) -> float:
    return max(probability, _TINY) / max(1 - probability, _TINY)
