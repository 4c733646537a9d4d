"""Checks that several parts of a study share. Each says whether the value passed."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from typing import TypeVar

from cisafety import limits
from cisafety.notation.format_numbers import as_given
from cisafety.notation.names import key, pieces, quoted
from cisafety.problems import NAME_USED_TWICE, Findings
from cisafety.study.parts import Asset, Block, Part, Process, SafetyState, State

Named = TypeVar("Named", bound=Asset | Block | Process | State)


def check_positive(
    findings: Findings, part: Part, column: str, value: float, *, or_zero: bool = False
) -> bool:
    smallest, largest = limits.MAGNITUDES
    if smallest <= value <= largest or (or_zero and value == 0):
        return True
    if value > 0:
        cure = f"between {smallest:g} and {largest:g}"
    else:
        cure = "of 0 or more" if or_zero else "above 0"
    findings.error(
        part.place(column),
        f"{column} is {as_given(value)}; give a number {cure}",
        kind=f"{column} out of range",
    )
    return False


def check_probability(findings: Findings, part: Part, column: str, value: float) -> bool:
    if 0 <= value <= 1 + 1e-9:
        return True
    cure = "give a number from 0 to 1, or add a percent sign"
    findings.error(
        part.place(column), f"{column} is {as_given(value)}; {cure}", kind=f"{column} out of range"
    )
    return False


def check_shape(findings: Findings, part: Part, shape: float) -> bool:
    lowest, highest = limits.SHAPES
    if lowest <= shape <= highest:
        return True
    cure = f"give a Weibull shape from {lowest:g} to {highest:g}, or leave it blank for 1"
    findings.error(
        part.place("shape"), f"shape is {as_given(shape)}; {cure}", kind="shape out of range"
    )
    return False


def check_description(findings: Findings, part: Asset | SafetyState | State) -> None:
    if len(part.description) > limits.TEXT_CHARACTERS:
        message = f"the text is over the limit of {limits.TEXT_CHARACTERS:,} characters; shorten it"
        findings.error(part.place("description"), message)


def check_safety_states(findings: Findings, named: Sequence[SafetyState], z: int) -> None:
    first: dict[int, SafetyState] = {}
    for one in named:
        check_description(findings, one)
        if one.state not in range(z + 1):
            message = f"the safety state is {as_given(one.state)}, but the assets have 0 to {z}"
            findings.error(one.place("state"), f"{message}; correct or remove this row")
        elif (twin := first.setdefault(one.state, one)) is not one:
            message = f"safety state {one.state} is already named at {twin.place('name')}"
            findings.error(one.place("state"), f"{message}; keep one")
        if not 1 <= len(one.name) <= limits.NAME_CHARACTERS:
            cure = f"give a name of 1 to {limits.NAME_CHARACTERS} characters"
            findings.error(one.place("name"), cure)


def check_references(
    findings: Findings,
    part: Part,
    column: str,
    what: str,
    names: Sequence[str],
    known: Collection[str],
) -> bool:
    """A list must name something, and only things that exist."""
    if not names:
        findings.error(part.place(column), f"no {column} are listed; name at least one")
    unknown = [name for name in names if name not in known]
    for name in unknown:
        findings.unknown(part.place(column), what, name, known)
    return bool(names) and not unknown


def check_distinct(
    findings: Findings, part: Part, column: str, names: Sequence[str], advice: str = ""
) -> None:
    for name in (name for name, count in Counter(names).items() if count > 1):
        findings.error(
            part.place(column),
            f"{quoted(name)} is listed twice; list it once{advice}",
            kind="a name listed twice",
            subject=name,
        )


def by_name(findings: Findings, parts: Iterable[tuple[Named, str]]) -> dict[str, Named]:
    """Parts, each with the column that holds its name, indexed by names that are distinct."""
    first: dict[str, tuple[Named, str]] = {}
    for part, column in parts:
        name_key = key(part.name)
        if not name_key.strip(",; ") or len(part.name) > limits.NAME_CHARACTERS:
            cure = f"give it a name of 1 to {limits.NAME_CHARACTERS} characters"
            findings.error(part.place(column), f"this {column} has no usable name; {cure}")
        elif name_key in first:
            twin, twin_column = first[name_key]
            findings.error(
                part.place(column),
                f"the name {quoted(part.name)} is already used at {twin.place(twin_column)}; "
                "rename or remove one of them",
                kind=NAME_USED_TWICE,
                subject=part.name,
            )
        else:
            first[name_key] = part, column
    _check_listable(findings, first)
    return {part.name: part for part, _ in first.values()}


def _check_listable(findings: Findings, named: dict[str, tuple[Named, str]]) -> None:
    """A name may hold a comma as long as no list could be read in two ways."""
    split = {name: pieces(name) for name in named if "," in name or ";" in name}
    plain = named.keys() - split.keys()
    openings = plain | {items[0] for items in split.values()}
    seen: set[tuple[str, ...]] = {(name,) for name in plain} if split else set()
    for name, items in split.items():
        if openings.intersection(items[1:]) or tuple(items) in seen:
            part, column = named[name]
            findings.error(
                part.place(column),
                f"in a list, {quoted(part.name)} could be read as other names; "
                "take the comma or semicolon out of it",
                kind="a name that reads as a list",
            )
        seen.add(tuple(items))
