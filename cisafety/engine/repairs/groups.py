"""Takes a plant apart into groups of assets (docs/method.md, "Repairs", step 1).

From a study's blocks, it finds the *parts* that are in series at the top. Parts that share an
asset stay together in one group. The plant is safe exactly while all of its groups are.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from cisafety.engine.drivers import Driver, Variants
from cisafety.notation.arrays import Indices
from cisafety.notation.names import unused_name
from cisafety.study import Asset, Block, Study
from cisafety.study.parts import NETWORK, SERIES
from cisafety.study.structure import needs_all


@dataclass(frozen=True, eq=False)
class AssetGroup:
    """Some parts of a plant. It is safe whenever the plant would be if nothing else could fail.

    Attributes:
        study: The whole plant.
        parts: The names of the assets and blocks that were taken from the series at the top.
        blocks: The rows of each of its blocks. Inner blocks come first, and the plant's own last.
        assets: The study's numbers of its assets, in rising order.
        drivers: The numbers of the plant's drivers that may act on it.
    """

    study: Study
    parts: list[str]
    blocks: dict[str, list[Block]]
    assets: Indices
    drivers: list[int]

    @property
    def asset_names(self) -> list[str]:
        return [self.study.assets[number].name for number in self.assets.tolist()]

    def own(self, variants: Variants) -> Variants:
        """The plant's `variants` as the group sees them, with its own assets numbered from 0."""
        drivers = [self._narrowed(variants.drivers[number]) for number in self.drivers]
        return Variants(variants.intensities[self.assets], drivers)

    def _narrowed(self, driver: Driver) -> Driver:
        """A driver with only its effects on this group. Outcomes that then act alike become one."""
        places = driver.assets.searchsorted(self.assets)
        is_touched = driver.assets.searchsorted(self.assets, side="right") > places
        coefficients = driver.coefficients[:, places[is_touched]]
        rows = {}
        for name, own_rows in self.blocks.items():
            if name in driver.rows and len(own_rows) > 1:
                rows[name] = driver.rows[name]
        return driver.with_effects(np.flatnonzero(is_touched), coefficients, rows)

    def as_study(self) -> Study:
        """The group as a study of its own, under all of the plant's processes.

        A block must have a member. So where a row would be empty, the study gets one more asset,
        which never fails. That asset comes last.
        """
        study, structure = self.study, self.study.resolved.structure
        filler = unused_name("nothing", [*structure.rows, *structure.asset_numbers])
        blocks = []
        for rows in self.blocks.values():
            for row in rows:
                is_empty = row.type == SERIES and not row.members
                blocks.append(row.changed(members=[filler]) if is_empty else row)
        assets = [study.assets[number] for number in self.assets.tolist()]
        if any(filler in row.members for row in blocks):
            assets.append(Asset(filler, intensities=[0.0] * study.safety_states))

        own_assets = set(self.assets.tolist())
        impacts = []
        for impact in study.impacts:
            touched = np.concatenate([structure.assets_in(name) for name in impact.assets])
            if kept := sorted(own_assets.intersection(touched.tolist())):
                names = [study.assets[number].name for number in kept]
                impacts.append(impact.changed(assets=names))
        networks = {row.name for row in blocks if row.type == NETWORK}
        links = [link for link in study.links if link.block in networks]
        return study.replace(assets=assets, blocks=blocks, links=links, impacts=impacts)


class TopSeries:
    """The blocks that need all their members in every state, from the plant's own block down.

    Attributes:
        parts: The members of those blocks that are not such blocks themselves.
    """

    def __init__(self, study: Study, drivers: Sequence[Driver]) -> None:
        self._study, self._structure = study, study.resolved.structure
        self._order = {name: number for number, name in enumerate(self._structure.members)}

        # The drivers that act on a block, by its name, or on an asset, by its number.
        self._drivers_on: dict[str | int, list[int]] = {}
        self._rows_in_use: dict[str, list[int]] = {}  # of the blocks that some driver changes
        for number, driver in enumerate(drivers):
            for target in (*driver.assets.tolist(), *driver.rows):
                self._drivers_on.setdefault(target, []).append(number)
            for name, row_by_outcome in driver.rows.items():
                self._rows_in_use[name] = np.unique(row_by_outcome).tolist()

        self.parts: list[str] = []
        # For each member, the blocks of the series that list it, each with the row's number.
        self._listed_in: dict[str, list[tuple[str, int]]] = {self._structure.root: []}
        self._walk_down()

    def _walk_down(self) -> None:
        """Fills `parts` and `_listed_in`, going down through every block that is a series."""
        assets = {asset.name: asset for asset in self._study.assets}
        waiting = [self._structure.root]
        while waiting:
            name = waiting.pop()
            rows = self._structure.rows.get(name)
            numbers = self._rows_in_use.get(name, [0])
            if not (rows and all(needs_all(rows[number], assets) for number in numbers)):
                self.parts.append(name)
                continue
            for number in numbers:
                for member in rows[number].members:
                    if member not in self._listed_in:
                        waiting.append(member)
                    self._listed_in.setdefault(member, []).append((name, number))

    def groups(self) -> list[AssetGroup]:
        """The smallest groups that share no asset with each other."""
        parts_holding: dict[int, list[str]] = {}
        for part in self.parts:
            for asset in self._structure.assets_in(part).tolist():
                parts_holding.setdefault(asset, []).append(part)

        groups, unplaced = [], dict.fromkeys(self.parts)
        while unplaced:
            together = [unplaced.popitem()[0]]
            for part in together:  # which grows on the way
                for asset in self._structure.assets_in(part).tolist():
                    for other in parts_holding.pop(asset, ()):
                        if other in unplaced:
                            del unplaced[other]
                            together.append(other)
            groups.append(self.group_of(together))
        return groups

    def group_of(self, parts: list[str]) -> AssetGroup:
        """The group of some `parts`, with every block that is in them or leads down to them."""
        structure = self._structure
        blocks, assets = self._blocks_above(parts), set[int]()
        for part in parts:
            assets.update(structure.assets_in(part).tolist())
            for name in structure.within(part).keys() & structure.rows.keys():
                blocks[name] = structure.rows[name]
        inner_first = {name: blocks[name] for name in sorted(blocks, key=self._order.__getitem__)}

        drivers = set[int]()
        targets: list[str | int] = [*assets, *blocks]
        for target in targets:
            drivers.update(self._drivers_on.get(target, ()))
        numbers = np.array(sorted(assets), dtype=np.intp)
        return AssetGroup(self._study, parts, inner_first, numbers, sorted(drivers))

    def _blocks_above(self, parts: Iterable[str]) -> dict[str, list[Block]]:
        """The rows of the blocks that lead down to some `parts`, with no other members."""
        members_by_row: dict[str, dict[int, list[str]]] = {self._structure.root: {}}
        found = list(parts)
        for member in found:  # which grows on the way
            for name, number in self._listed_in[member]:
                if name not in members_by_row:
                    found.append(name)
                members_by_row.setdefault(name, {}).setdefault(number, []).append(member)
        return {name: self._series_rows(name, own) for name, own in members_by_row.items()}

    def _series_rows(self, name: str, members: dict[int, list[str]]) -> list[Block]:
        """A block's rows as series of the given `members`, which are listed by the row's number.

        If all the rows in use have the same of them, the block changes only for other parts. It
        then gets a single row.
        """
        in_use = {tuple(members.get(number, ())) for number in self._rows_in_use.get(name, [0])}
        if len(in_use) == 1:
            return [Block(name, SERIES, in_use.pop())]
        return [
            Block(name, SERIES, members.get(number, ()), process=row.process, states=row.states)
            for number, row in enumerate(self._structure.rows[name])
        ]
