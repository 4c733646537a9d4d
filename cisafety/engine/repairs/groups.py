"""Takes apart what is in series at the top of a plant, and keeps together what shares an asset."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from cisafety.engine.drivers import Cases, Driver
from cisafety.notation.arrays import Indices
from cisafety.notation.names import unused_name
from cisafety.study import Asset, Block, Study
from cisafety.study.parts import NETWORK, SERIES
from cisafety.study.structure import needs_all


@dataclass(frozen=True, eq=False)
class Group:
    """Some parts of a plant. It is safe whenever the plant would be if nothing else could fail."""

    study: Study
    parts: list[str]  # the assets and blocks that were taken from the series at the top
    blocks: dict[str, list[Block]]  # with their rows. Inner ones come first, and the plant last
    assets: Indices  # in rising order
    drivers: list[int]  # the numbers of those that may act on it

    def own(self, cases: Cases) -> Cases:
        """The plant's cases as the group sees them, with its own assets numbered from 0."""
        drivers = [self._narrowed(cases.drivers[number]) for number in self.drivers]
        return Cases(cases.intensities[self.assets], drivers)

    def _narrowed(self, driver: Driver) -> Driver:
        """Outcomes that differ only outside the group become one."""
        places = driver.assets.searchsorted(self.assets)
        is_touched = driver.assets.searchsorted(self.assets, side="right") > places
        coefficients = driver.coefficients[:, places[is_touched]]
        rows = {}
        for name in self.blocks.keys() & driver.rows.keys():
            if len(self.blocks[name]) > 1:
                rows[name] = driver.rows[name]
        return driver.with_effects(np.flatnonzero(is_touched), coefficients, rows)

    def as_study(self) -> Study:
        """Its last asset never fails, and stands in any row that would otherwise be empty."""
        study, structure = self.study, self.study.resolved.structure
        nothing = unused_name("nothing", [*structure.rows, *structure.asset_numbers])
        blocks = []
        for rows in self.blocks.values():
            for row in rows:
                is_empty = row.type == SERIES and not row.members
                blocks.append(row.changed(members=[nothing]) if is_empty else row)
        assets = [study.assets[number] for number in self.assets.tolist()]
        if any(nothing in row.members for row in blocks):
            assets.append(Asset(nothing, intensities=[0.0] * study.safety_states))

        own = set(self.assets.tolist())
        impacts = []
        for impact in study.impacts:
            touched = np.concatenate([structure.assets_in(name) for name in impact.assets])
            if kept := sorted(own.intersection(touched.tolist())):
                impacts.append(impact.changed(assets=[study.assets[at].name for at in kept]))
        networks = {row.name for row in blocks if row.type == NETWORK}
        links = [link for link in study.links if link.block in networks]
        return study.replace(assets=assets, blocks=blocks, links=links, impacts=impacts)


class TopSeries:
    """The blocks that need all their members, from the plant down, and the `parts` in them."""

    def __init__(self, study: Study, drivers: Sequence[Driver]) -> None:
        self._study, self._structure = study, study.resolved.structure
        self._order = {name: number for number, name in enumerate(self._structure.members)}
        self._acting: dict[str | int, list[int]] = {}  # on a block's name, or an asset's number
        self._rows_in_use: dict[str, list[int]] = {}
        for number, driver in enumerate(drivers):
            for target in (*driver.assets.tolist(), *driver.rows):
                self._acting.setdefault(target, []).append(number)
            for name, chosen in driver.rows.items():
                self._rows_in_use[name] = np.unique(chosen).tolist()

        assets = {asset.name: asset for asset in study.assets}
        self.parts: list[str] = []
        self._places: dict[str, list[tuple[str, int]]] = {self._structure.root: []}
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
                    if member not in self._places:
                        waiting.append(member)
                    self._places.setdefault(member, []).append((name, number))

    def groups(self) -> list[Group]:
        """The smallest groups that share no asset."""
        users: dict[int, list[str]] = {}
        for part in self.parts:
            for asset in self._structure.assets_in(part).tolist():
                users.setdefault(asset, []).append(part)
        groups, left = [], dict.fromkeys(self.parts)
        while left:
            together = [left.popitem()[0]]
            for part in together:  # which grows on the way
                for asset in self._structure.assets_in(part).tolist():
                    for user in users.pop(asset, ()):
                        if user in left:
                            del left[user]
                            together.append(user)
            groups.append(self.group_of(together))
        return groups

    def group_of(self, parts: list[str]) -> Group:
        structure = self._structure
        blocks, assets = self._above(parts), set[int]()
        for part in parts:
            assets.update(structure.assets_in(part).tolist())
            inner = structure.within(part).keys() & structure.rows.keys()
            blocks |= {name: structure.rows[name] for name in inner}
        blocks = {name: blocks[name] for name in sorted(blocks, key=self._order.__getitem__)}
        targets: list[str | int] = [*assets, *blocks]
        drivers = {number for target in targets for number in self._acting.get(target, ())}
        numbers = np.array(sorted(assets), dtype=np.intp)
        return Group(self._study, parts, blocks, numbers, sorted(drivers))

    def _above(self, parts: Iterable[str]) -> dict[str, list[Block]]:
        """The blocks that lead down to these parts, with no other members."""
        root = self._structure.root
        members: dict[str, dict[int, list[str]]] = {root: {}}
        found = list(parts)
        for member in found:  # which grows on the way
            for name, number in self._places[member]:
                if name not in members:
                    found.append(name)
                members.setdefault(name, {}).setdefault(number, []).append(member)
        blocks = {}
        for name, own in members.items():
            in_use = {tuple(own.get(number, ())) for number in self._rows_in_use.get(name, [0])}
            if len(in_use) == 1:  # any change in its structure is to other parts
                blocks[name] = [Block(name, SERIES, in_use.pop())]
                continue
            blocks[name] = [
                Block(name, SERIES, own.get(number, ()), process=row.process, states=row.states)
                for number, row in enumerate(self._structure.rows[name])
            ]
        return blocks
