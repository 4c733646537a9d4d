"""Checks the assets, and gathers their numbers into arrays."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from cisafety import limits
from cisafety.notation.arrays import Floats
from cisafety.notation.format_numbers import as_given
from cisafety.notation.names import counted, pieces, quoted
from cisafety.notation.runs import run_in, without_ellipses
from cisafety.problems import Findings, StudyError, refusal
from cisafety.study.checks import check_description, check_positive, check_shape
from cisafety.study.condition import check_condition
from cisafety.study.parts import Asset

_MAY_BE_PLURAL = re.compile(
    r"[-–—−÷~…,;:&+/×(]|\d \D\d|\.\.|\d ?x|x ?\d|\b(?:to|do|through|and|i)\b"
)
_LISTED = re.compile(r"[,;&+]|(?<=\w)/(?=[^\W\d])| and | i ")
_MARKUP = dict.fromkeys(map(ord, "$_{}"))
_COLON = re.compile(r"(?<=\d):(?=[^\W\d]+\d)")  # A2:A9
_SPACED = re.compile(r"(?<=[^\W\d]\d) (?=[^\W\d]\d+\b)")  # A2 A3
_TIMES = re.compile(
    r"^(\d{1,6}) ?[×x] |[ (][×x] ?(\d{1,6})\)?$|\((\d{1,6}) ?(?:[×x]|pcs\.?|szt\.?)\)$"
)
_MARK = re.compile(r"\d[\d\W]*$|\b[A-Z]$")  # what tells like assets apart


@dataclass(frozen=True, eq=False)
class AssetArrays:
    intensities: Floats  # [asset, u]
    counts: Floats
    shapes: Floats
    ages: Floats  # 0 where age makes no difference
    out_of_service: Floats
    repair_times: Floats  # in the sojourn time unit; infinite for one that is never repaired

    @property
    def working(self) -> Floats:
        """The copies that are in service today."""
        return self.counts - self.out_of_service


def too_many_assets(place: str) -> StudyError:
    message = f"there are more than the limit of {limits.ASSETS:,} assets; use count for copies"
    return refusal(place, message)


def count_safety_states(assets: Sequence[Asset]) -> int:
    """z, as most of the assets have it."""
    if not assets:
        raise refusal("assets", "the study has no assets; list at least one")
    if len(assets) > limits.ASSETS:
        raise too_many_assets(assets[limits.ASSETS].place("asset"))
    lengths = Counter(len(asset.mean_lifetimes or asset.intensities) for asset in assets)
    z = max(lengths, key=lambda length: (length > 0, lengths[length], length))
    if z > limits.SAFETY_STATES:
        message = f"there are more than the limit of {limits.SAFETY_STATES} safety states"
        raise refusal(assets[0].place("asset"), f"{message}; merge some of them")
    return max(z, 1)


def resolve_assets(findings: Findings, assets: Sequence[Asset], z: int) -> AssetArrays:
    """Where an asset is refused, its numbers are NaN."""
    intensities, shapes = [], []
    for asset in assets:
        if not (isinstance(asset.count, int) and 1 <= asset.count <= limits.COPIES):
            cure = f"give a whole number from 1 to the limit of {limits.COPIES:,}"
            findings.error(
                asset.place("count"),
                f"count is {as_given(asset.count)}; {cure}",
                kind="count out of range",
            )
        check_description(findings, asset)
        shapes.append(asset.shape if check_shape(findings, asset, asset.shape) else np.nan)
        intensities.append(_intensities(findings, asset, z) or [np.nan] * z)
        if not asset.is_as_new or asset.cost is not None:
            check_condition(findings, asset, intensities[-1][0], shapes[-1])
    return AssetArrays(
        intensities=np.array(intensities),
        counts=np.array([asset.count for asset in assets], dtype=float),
        shapes=np.array(shapes),
        ages=np.array([asset.age if asset.has_worn else 0.0 for asset in assets]),
        out_of_service=np.array([asset.out_of_service for asset in assets], dtype=float),
        repair_times=np.array([asset.repair_time or np.inf for asset in assets]),
    )


def warn_of_plural_names(findings: Findings, assets: Iterable[Asset]) -> None:
    """A paper's row 'A2-A9' stands for eight assets, but here it is one."""
    for asset in assets:
        if (
            asset.count == 1
            and _MAY_BE_PLURAL.search(asset.name)
            and (number := _number_named(asset.name)) > 1
        ):
            findings.warn(
                asset.place("asset"),
                f"{quoted(asset.name)} is read as one asset; if it stands for {number:,}, give it "
                f"a count of {number:,}, or give each a row. If it is one, rename it",
                "assets whose names may stand for several",
            )


def _number_named(name: str) -> int:
    if found := _TIMES.search(name):
        return int(found[1] or found[2] or found[3])
    name = unicodedata.normalize("NFKC", name).translate(_MARKUP).rpartition("=")[2]
    if name.endswith(")"):
        outside, _, inside = name.rpartition("(")
        return max(_number_listed(inside.strip(" )")), _number_listed(outside.strip()))
    return _number_listed(name)


def _number_listed(name: str) -> int:
    bare = _SPACED.sub(", ", _COLON.sub("-", name))
    items = without_ellipses(
        list(filter(None, map(str.strip, _LISTED.split(bare)))), lambda _: False
    )
    if not items:
        return 1
    number = sum(len(run_in(item) or run_in(item.rpartition(" ")[2])) or 1 for item in items)
    stems = {
        _MARK.sub("", item.rpartition(" ")[2] if _MARK.search(item) else item).casefold()
        for item in items
    }
    is_alike = all(map(_MARK.search, items)) and len(stems - {""}) <= 1
    return number if len(items) == 1 or is_alike or len(pieces(name)) > 2 else 1


def _intensities(findings: Findings, asset: Asset, z: int) -> Sequence[float] | None:
    by_lifetime = bool(asset.mean_lifetimes)
    quantity = "mean lifetime" if by_lifetime else "intensity"
    values = asset.mean_lifetimes or asset.intensities
    if by_lifetime and asset.intensities:
        message = "both mean lifetimes and intensities are given; keep one of the two"
        findings.error(asset.place("intensity 1"), message)
        return None
    if len(values) != z:
        message = (
            f"{quoted(asset.name)} has {counted(len(values), 'value')} for "
            f"{counted(z, 'safety state')}; give a mean lifetime or an intensity for each"
        )
        if not values and z == 1:
            message = f"{quoted(asset.name)} has no mean lifetime or intensity; give one"
        if not values:
            message += ", or move this out of the table if it is a note"
        place = asset.place(f"{quantity} {min(len(values), z) + 1}")
        findings.error(place, message, kind="missing values", subject=asset.name)
        return None
    passed = [
        check_positive(findings, asset, f"{quantity} {u}", value, or_zero=not by_lifetime)
        for u, value in enumerate(values, 1)
    ]
    if not all(passed):
        return None
    intensities = [1 / value for value in values] if by_lifetime else values
    for u in range(1, z):
        if intensities[u] < intensities[u - 1]:
            findings.error(
                asset.place(f"{quantity} {u + 1}"),
                f"{quantity} {u + 1} ({as_given(values[u])}) is "
                f"{'above' if by_lifetime else 'below'} {quantity} {u} "
                f"({as_given(values[u - 1])}), but better safety states are left sooner; are the "
                f"states swapped? State {z} is the best",
                kind="swapped safety states",
            )
            return None
    return intensities
