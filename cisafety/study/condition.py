"""Checks what a study says of the plant as it stands: ages, outages, costs and repairs."""

import math
from collections.abc import Sequence

from cisafety.notation.arrays import Floats
from cisafety.notation.format_numbers import as_given
from cisafety.notation.names import counted, quoted
from cisafety.notation.units import conversion
from cisafety.problems import Findings
from cisafety.study.checks import check_positive
from cisafety.study.columns import Units
from cisafety.study.parts import CONSECUTIVE, Asset, Block

_UNLIKELY_HAZARD = math.log(1e6)  # one copy in a million gets so far


def check_condition(findings: Findings, asset: Asset, intensity: float, shape: float) -> None:
    """`intensity` and `shape` are the asset's own, or NaN if they were refused."""
    if asset.cost is not None:
        check_positive(findings, asset, "cost", asset.cost, or_zero=True)
    if check_positive(findings, asset, "age", asset.age, or_zero=True) and asset.age:
        _warn_of_age(findings, asset, intensity, shape)

    out = asset.out_of_service
    if out and not (isinstance(out, int) and 0 <= out <= asset.count):
        findings.error(
            asset.place("out of service"),
            f"out of service is {as_given(out)}, but {quoted(asset.name)} has a count of "
            f"{as_given(asset.count)}; give a whole number from 0 to that, or yes for all",
            kind="out of service out of range",
        )


def _warn_of_age(findings: Findings, asset: Asset, intensity: float, shape: float) -> None:
    if shape == 1:
        findings.warn(
            asset.place("age"),
            f"the age of {quoted(asset.name)} changes nothing, since with no shape it is as good "
            "as new until it fails; if it wears, give it a shape, such as 2 or 3",
            "ages with no shape",
        )
    elif asset.age * intensity * math.gamma(1 + 1 / shape) > _UNLIKELY_HAZARD ** (1 / shape):
        findings.warn(
            asset.place("age"),
            f"under one in a million of {quoted(asset.name)} would last to the age of "
            f"{as_given(asset.age)}; give its time in service rather than a year, and check its "
            "unit and its mean lifetime",
            "ages far beyond the mean lifetime",
        )


def check_repairs(
    findings: Findings, assets: Sequence[Asset], intensities: Floats, units: Units
) -> None:
    """`intensities` are as [asset, u], and NaN where they were refused."""
    factor = conversion(units.sojourn, units.time)
    for number, asset in enumerate(assets):
        if asset.repair_time is None:
            continue
        place = asset.place("repair time")
        if factor is None:
            findings.error(
                place,
                f"repair times are in {quoted(units.sojourn)}, which cannot be converted to the "
                f"lifetimes' {quoted(units.time)}; give them in {quoted(units.time)}, and make "
                "that the sojourn time unit too",
                kind="repair times in another kind of unit",
            )
            continue
        is_valid = check_positive(findings, asset, "repair time", asset.repair_time)
        if is_valid and factor * asset.repair_time * intensities[number, 0] > 1:
            findings.warn(
                place,
                f"the repair of {quoted(asset.name)} takes {as_given(asset.repair_time)} "
                f"{units.sojourn}, which is longer than its mean lifetime; check both units",
                "repair times longer than the lifetime",
            )


def check_places_are_known(
    findings: Findings, assets: Sequence[Asset], blocks: Sequence[Block]
) -> None:
    """In a row of neighbours it matters which copies are out, and a number cannot say."""
    in_a_row = {name: row.name for row in blocks if row.type == CONSECUTIVE for name in row.members}
    for asset in assets if in_a_row else ():
        if asset.name in in_a_row and 0 < asset.out_of_service < asset.count:
            findings.error(
                asset.place("out of service"),
                f"in the consecutive block {quoted(in_a_row[asset.name])} it matters which of the "
                f"{asset.count:,} copies of {quoted(asset.name)} are out; give those a row of "
                "their own, in their place among the members",
                kind="part of a row out of service",
            )


def condition_in_words(assets: Sequence[Asset]) -> str:
    """Such as '4 assets are aged, and 1 is out of service.' It is empty for a new plant."""
    aged = sum(asset.age > 0 for asset in assets)
    out = sum(asset.out_of_service for asset in assets)
    clauses = []
    if aged:
        clauses.append(f"{counted(aged, 'asset is', 'assets are')} aged")
    if out and any(asset.out_of_service and asset.count > 1 for asset in assets):
        clauses.append(f"{counted(out, 'copy is', 'copies are')} out of service")
    elif out:
        clauses.append(f"{counted(out, 'asset is', 'assets are')} out of service")
    return f"{', and '.join(clauses)}." if clauses else ""
