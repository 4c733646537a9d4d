"""Adds a new copy of some assets to a study."""

from collections.abc import Collection, Iterable, Mapping

from cisafety.notation.names import key, unused_name
from cisafety.study.networks import points_of
from cisafety.study.parts import CONSECUTIVE, NETWORK, PARALLEL, SERIES, THRESHOLD, Asset, Block
from cisafety.study.ranges import has_range
from cisafety.study.study import Study

# In these, a copy that merely joined would be one more thing to fail.
_NEEDING_A_BLOCK = (SERIES, CONSECUTIVE, NETWORK)
_LONGEST_STEM = 200  # of a name that gets more words


def in_blocks_of(study: Study, types: Collection[str]) -> set[str]:
    """The names of the members of blocks of these types."""
    structure, found = study.resolved.structure, set[str]()
    for name, rows in structure.rows.items():
        for row in rows:
            if row.type in types:
                found.update(structure.members[name] if row.type == NETWORK else row.members)
    return found


def needing_a_block(study: Study) -> set[str]:
    """The assets whose spare must stand in a block with them."""
    return in_blocks_of(study, _NEEDING_A_BLOCK)


def without_a_place(study: Study) -> set[str]:
    """In a row of neighbours, several copies have no one place for their spare."""
    in_a_row = in_blocks_of(study, [CONSECUTIVE])
    return {asset.name for asset in study.assets if asset.count > 1 and asset.name in in_a_row}


def with_new_copies(
    study: Study, names: Collection[str], *, as_spares: bool, apart: bool = False
) -> Study:
    """One more copy of each of these assets. With `as_spares`, no more of them are needed.

    The copy of a worn asset is a row of its own, since it is younger. With `apart` every copy is.
    Such rows follow the study's own, in the same order.
    """
    structure = study.resolved.structure
    chosen = [asset for asset in study.assets if asset.name in names]
    taken = set(map(key, [*structure.rows, *structure.asset_numbers, *points_of(study.links)]))
    new_rows = _named([one for one in chosen if apart or one.has_worn], "new {}", taken)
    enclosed = needing_a_block(study) if as_spares else set()
    new_blocks = _named([one for one in chosen if one.name in enclosed], "{} with a spare", taken)

    def joined(members: Iterable[str]) -> list[str]:
        """Each new row stands next to its original."""
        return [one for name in members for one in (name, new_rows.get(name)) if one]

    def replaced(members: Iterable[str]) -> list[str]:
        return [new_blocks.get(name, name) for name in members]

    blocks = []
    for row in study.blocks or structure.rows[structure.root]:
        listed = replaced if as_spares and row.type in _NEEDING_A_BLOCK else joined
        points = {"sources": replaced(row.sources), "targets": replaced(row.targets)}
        k = None if row.type == SERIES else row.k
        blocks.append(row.changed(members=listed(row.members), k=k, **points))
    for asset in chosen:
        if asset.name in new_blocks:
            kind, k = (THRESHOLD, asset.count) if asset.count > 1 else (PARALLEL, None)
            blocks.append(Block(new_blocks[asset.name], kind, joined([asset.name]), k))

    links = []
    for link in study.links:
        source, target, carrier = replaced([link.source, link.target, link.asset or ""])
        links.append(link.changed(source=source, target=target, asset=carrier or None))
    return study.replace(
        assets=_with_copies(study.assets, names, new_rows),
        blocks=blocks if study.blocks or new_blocks else (),
        links=links,
        impacts=[impact.changed(assets=joined(impact.assets)) for impact in study.impacts],
    )


def _named(assets: Iterable[Asset], pattern: str, taken: set[str]) -> dict[str, str]:
    """An unused name for something of each asset's. The names are added to `taken`."""
    names = {}
    for asset in assets:
        name = pattern.format(asset.name[:_LONGEST_STEM])
        names[asset.name] = unused_name(name, taken) if key(name) in taken else name
        taken.add(key(names[asset.name]))
    return names


def _with_copies(
    assets: Iterable[Asset], names: Collection[str], new_rows: Mapping[str, str]
) -> list[Asset]:
    originals, copies = [], []
    for asset in assets:
        if asset.name in new_rows:
            if has_range(asset):  # it is the same doubt, on two rows
                asset = asset.changed(group=asset.group or asset.name)
            copies.append(
                asset.changed(name=new_rows[asset.name], count=1, age=0, out_of_service=0)
            )
        elif asset.name in names:
            asset = asset.changed(count=asset.count + 1)
        originals.append(asset)
    return originals + copies
