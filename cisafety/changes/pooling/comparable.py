"""Checks that several experts' answers are to one study, and puts them in the same units."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

from cisafety.changes.differences import Input, as_shown, inputs
from cisafety.changes.pooling.answers import ExpertAnswer
from cisafety.changes.units import in_unit
from cisafety.notation.names import key, quoted
from cisafety.notation.units import conversion
from cisafety.problems import Findings
from cisafety.study.parts import PARALLEL, SERIES, THRESHOLD, Asset, Block
from cisafety.study.structure import member_count
from cisafety.study.study import CRITERIA, SIGNERS, Study

_MOST_DIFFERENCES = 40
# Experts may differ in these columns of Assets, and must agree on any other.
_POOLED_OF_ASSETS = ("mean lifetime", "shape", "low", "high", "group", "cost", "repair time")


def comparable(answers: Mapping[str, ExpertAnswer]) -> dict[str, ExpertAnswer]:
    """The answers in the first one's units and criteria. Refuses those of another study."""
    (first_name, first), *others = answers.items()
    findings, outline = Findings(), _outline(first.study)
    for name, answer in others:
        if conversion(answer.study.sojourn_time_unit, first.study.sojourn_time_unit) is None:
            findings.error(
                name, f"its sojourn time unit is not that of {first_name}; make them agree"
            )
        theirs = _outline(in_unit(answer.study, first.study.time_unit, name))
        differences = []
        for item, (words, _) in (outline | theirs).items():
            here = theirs[item][1] if item in theirs else "absent"
            there = outline[item][1] if item in outline else "absent"
            if key(here) != key(there):
                differences.append(f"{words} is {here} here, but {there} in {first_name}")
        for difference in differences[:_MOST_DIFFERENCES]:
            findings.error(name, f"{difference}; make them agree, since that cannot be pooled")
    findings.raise_problems()
    _check_repairs(findings, answers)
    findings.raise_problems()
    converted = {name: answer.in_units_of(first.study, name) for name, answer in answers.items()}
    return judged_like(first.study, converted)


def judged_like(study: Study, answers: Mapping[str, ExpertAnswer]) -> dict[str, ExpertAnswer]:
    """The answers with the critical state and the permitted risk of this study."""
    criteria = {setting.field: getattr(study, setting.field) for setting in CRITERIA}
    return {
        name: replace(answer, study=answer.study.replace(**criteria))
        for name, answer in answers.items()
    }


def with_the_plant_of(other: Study, study: Study) -> Study:
    """The study with the other's copies, ages, outages and structure, which no expert is asked.

    Raises:
        StudyError: If their assets differ so that this makes no study.
    """
    theirs, assets = {asset.name: asset for asset in other.assets}, []
    for asset in study.assets:
        own = theirs.get(asset.name, asset)
        assets.append(
            asset.changed(count=own.count, age=own.age, out_of_service=own.out_of_service)
        )
    fields = ["blocks", "links", "bounds", "named_states", *(one.field for one in SIGNERS)]
    return study.replace(assets=assets, **{name: getattr(other, name) for name in fields})


def _check_repairs(findings: Findings, answers: Mapping[str, ExpertAnswer]) -> None:
    """In a whole study a blank repair time says 'never', which has no mean with any time."""
    given_in: dict[str, str] = {}
    for name, answer in answers.items():
        given_in |= {key(asset.name): name for asset in answer.study.assets if asset.repair_time}
    for name, answer in answers.items():
        for asset in answer.study.assets:
            place = Input("Assets", (asset.name,), "repair time")
            if not (asset.repair_time or answer.lacks(place)) and key(asset.name) in given_in:
                findings.error(
                    name,
                    f"{place.in_words} is absent here, which means never, but given in "
                    f"{given_in[key(asset.name)]}; give one, or type ? for no answer",
                    kind="a repair time that is absent",
                )


def _outline(study: Study) -> dict[Hashable, tuple[str, str]]:
    """All that must be the same, each with its name and its value in words."""
    found: dict[Hashable, tuple[str, str]] = {
        "z": ("the number of safety states", str(study.safety_states))
    }
    for asset in study.assets:
        words = f"the asset {quoted(asset.name)}"
        found["asset", key(asset.name)] = words, f"listed with count {asset.count}"
    for process in study.processes:
        words = f"the process {quoted(process.name)}"
        found["process", key(process.name)] = words, process.kind or "joint"
        for state in process.state_names:
            words = f"the state {quoted(state)} of {quoted(process.name)}"
            found["state", key(process.name), key(state)] = words, "listed"

    assets = {asset.name: asset for asset in study.assets}
    plain = study.replace(blocks=[_by_plainest_type(block, assets) for block in study.blocks])
    for place, value in inputs(plain, study.sojourn_time_unit).items():
        is_settled = place.column in ("count", *_POOLED_OF_ASSETS)
        if place.sheet in ("Structure", "Links") or (place.sheet == "Assets" and not is_settled):
            words = f"{quoted(place.header)} of {quoted(place.item_in_words)} in {place.sheet}"
            found[place.however_spelt()] = words, f"'{_for_comparing(value)}'"
    return found


def _for_comparing(value: Any) -> str:
    """An age that came in another unit may differ in its last digit."""
    return f"{value:.12g}" if isinstance(value, float) else str(as_shown(value))


def _by_plainest_type(block: Block, assets: Mapping[str, Asset]) -> Block:
    """n out of n is a series, and 1 out of n is parallel."""
    if block.type == THRESHOLD and block.k == member_count(block, assets):
        return block.changed(type=SERIES)
    if block.type == THRESHOLD and block.k == 1:
        return block.changed(type=PARALLEL)
    return block
