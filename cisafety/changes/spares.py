"""Adds new copies of some assets to a study, or puts them in the place of broken ones."""

from collections.abc import Collection, Iterable, Iterator
from typing import Any

import numpy as np

from cisafety.notation.arrays import Mask
from cisafety.notation.names import key, unused_name
from cisafety.study import Asset, Block, Link, Study
from cisafety.study.networks import points_of
from cisafety.study.parts import CONSECUTIVE, NETWORK, PARALLEL, SERIES, THRESHOLD
from cisafety.study.ranges import has_range
from cisafety.study.structure import needs_all

# In these, a copy that merely joined would be one more thing to fail.
_NEEDING_A_BLOCK = (SERIES, CONSECUTIVE, NETWORK)
_LONGEST_STEM = 200  # of a name that gets more words
_FIRST_COPY, _NEW_COPY, _BLOCK_WITH_A_SPARE = "first {}", "new {}", "{} with a spare"

_Pair = tuple[Asset, Asset | None]
"""An asset as it is to be, and any new row that is to stand next to it."""


def in_blocks_of(study: Study, types: Collection[str]) -> set[str]:
    """The names of the members of blocks of these types."""
    structure, found = study.resolved.structure, set[str]()
    for name, rows in structure.rows.items():
        for row in rows:
            if row.type in types:
                found.update(structure.members[name] if row.type == NETWORK else row.members)
    return found


def redundant_assets(study: Study) -> Mask:
    """The assets in any block that can outlast the loss of a member."""
    structure, assets = study.resolved.structure, {asset.name: asset for asset in study.assets}
    found = np.zeros(len(study.assets), dtype=bool)
    for row in study.blocks:
        if not needs_all(row, assets):
            found[structure.assets_in(row.name)] = True
    return found


def needing_a_block(study: Study) -> set[str]:
    """The assets whose spare must stand in a block with them."""
    return in_blocks_of(study, _NEEDING_A_BLOCK)


def copies_in(study: Study, block_type: str) -> set[str]:
    """The assets with several copies in a block of this type."""
    members = in_blocks_of(study, [block_type])
    return {asset.name for asset in study.assets if asset.count > 1 and asset.name in members}


def without_a_place(study: Study) -> set[str]:
    """In a row of neighbours, several copies have no one place for their spare."""
    return copies_in(study, CONSECUTIVE)


def with_spares(study: Study, names: Collection[str], *, apart: bool = False) -> Study:
    """A spare for each of these assets, as it is bought. With `apart` each is a row of its own.

    Copies in series each have a place of their own, so the spare stands beside just one of them.
    That is a broken one, if there is any. The spares' rows come last, in the order of `names`.
    """
    serial = copies_in(study, SERIES)
    in_series, pairs = [name for name in names if name in serial], []
    for asset, name in _named(study, in_series, _FIRST_COPY):
        is_out = asset.out_of_service > 0
        rest = asset.changed(count=asset.count - 1, out_of_service=asset.out_of_service - is_out)
        pairs.append((rest, asset.changed(name=name, count=1, out_of_service=is_out)))
    if pairs:
        study = study.replace(**_side_by_side(study, study.blocks, pairs))
    firsts = {rest.name: first.name for rest, first in pairs}
    spared = [firsts.get(name, name) for name in names]
    return with_new_copies(study, spared, as_spares=True, apart=apart)


def seem_spared(study: Study, other: Study) -> list[str]:
    """The study's assets for which only the other has a part that `with_spares` would name so."""
    new = _part_names(other) - _part_names(study)
    counts = {asset.name: asset.count for asset in other.assets}
    found = []
    for asset in study.assets:
        places = asset.name, _FIRST_COPY.format(asset.name)
        has_a_block = any(_BLOCK_WITH_A_SPARE.format(place) in new for place in places)
        # A replacement has such a row too, but leaves fewer of the old copies.
        has_a_row = _NEW_COPY.format(asset.name) in new and counts.get(asset.name) == asset.count
        if has_a_block or has_a_row:
            found.append(asset.name)
    return found


def _part_names(study: Study) -> set[str]:
    return {asset.name for asset in study.assets} | {row.name for row in study.blocks}


def with_replacements(study: Study, name: str) -> Study:
    """New copies in the place of those that are out of service, beside others that work."""
    ((asset, new_name),) = _named(study, [name], _NEW_COPY)
    working = asset.changed(count=asset.count - asset.out_of_service, out_of_service=0)
    new = asset.changed(name=new_name, count=asset.out_of_service, age=0, out_of_service=0)
    return study.replace(**_side_by_side(study, study.blocks, [(working, new)]))


def with_new_copies(
    study: Study, names: Collection[str], *, as_spares: bool, apart: bool = False
) -> Study:
    """One more copy of each of these assets. With `as_spares`, no more of them are needed.

    The copy of a worn asset is a row of its own, since it is younger. With `apart` every copy is.
    Such rows follow the study's own.
    """
    blocks, links = study.blocks, study.links
    needing = needing_a_block(study) if as_spares else set()
    if enclosed := [name for name in names if name in needing]:
        blocks, links = _each_in_a_block(study, enclosed)
    pairs: list[_Pair] = []
    for asset, name in _named(study, names, _NEW_COPY):
        if apart or asset.has_worn:
            pairs.append((asset, asset.changed(name=name, count=1, age=0, out_of_service=0)))
        else:
            pairs.append((asset.changed(count=asset.count + 1), None))
    # A series may state its k, which one more copy would make wrong.
    blocks = [row.changed(k=None) if row.type == SERIES else row for row in blocks]
    return study.replace(links=links, **_side_by_side(study, blocks, pairs))


def _each_in_a_block(study: Study, names: Collection[str]) -> tuple[list[Block], list[Link]]:
    """Wherever a copy cannot just join, the asset gives its place to a block of its copies."""
    structure, enclosing, new_blocks = study.resolved.structure, {}, []
    for asset, name in _named(study, names, _BLOCK_WITH_A_SPARE):
        kind, k = (THRESHOLD, asset.count) if asset.count > 1 else (PARALLEL, None)
        new_blocks.append(Block(name, kind, [asset.name], k))
        enclosing[asset.name] = name

    def replaced(members: Iterable[str]) -> list[str]:
        return [enclosing.get(member, member) for member in members]

    blocks, links = [], []
    for row in study.blocks or structure.rows[structure.root]:
        if row.type in _NEEDING_A_BLOCK:
            row = row.changed(members=replaced(row.members))
        blocks.append(row.changed(sources=replaced(row.sources), targets=replaced(row.targets)))
    for link in study.links:
        source, target, carrier = replaced([link.source, link.target, link.asset or ""])
        links.append(link.changed(source=source, target=target, asset=carrier or None))
    return blocks + new_blocks, links


def _side_by_side(study: Study, blocks: Iterable[Block], pairs: Iterable[_Pair]) -> dict[str, Any]:
    """The study's fields, with each new row next to its original in every block and impact."""
    originals = {asset.name: asset for asset in study.assets}
    new_rows = {}
    for original, new in pairs:
        if new and has_range(original):  # it is the same doubt, on two rows
            group = original.group or original.name
            original, new = original.changed(group=group), new.changed(group=group)
        originals[original.name] = original
        if new:
            new_rows[original.name] = new

    def joined(members: Iterable[str]) -> list[str]:
        found = []
        for member in members:
            found += [member, new_rows[member].name] if member in new_rows else [member]
        return found

    return {
        "assets": [*originals.values(), *new_rows.values()],
        "blocks": [row.changed(members=joined(row.members)) for row in blocks],
        "impacts": [impact.changed(assets=joined(impact.assets)) for impact in study.impacts],
    }


def _named(study: Study, names: Collection[str], pattern: str) -> Iterator[tuple[Asset, str]]:
    """These assets, each with an unused name for something of its own."""
    structure = study.resolved.structure
    taken = set(map(key, [*structure.rows, *structure.asset_numbers, *points_of(study.links)]))
    for own_name in names:
        name = pattern.format(own_name[:_LONGEST_STEM])
        if key(name) in taken:
            name = unused_name(name, taken)
        taken.add(key(name))
        yield study.assets[structure.asset_numbers[own_name]], name
