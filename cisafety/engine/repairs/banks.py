"""A group's copies, and whether it is safe with some of them down (docs/method.md, "Repairs").

Like copies of an asset form a *bank*, and only the number of them that is down matters. In a
consecutive block their places matter too, so there each copy is a bank of its own. A *pattern*
says how many copies of each bank are down.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np

from cisafety.engine.drivers import Driver
from cisafety.engine.repairs.groups import AssetGroup
from cisafety.notation.arrays import Indices, Mask
from cisafety.notation.units import conversion
from cisafety.study import Block, Link
from cisafety.study.parts import CONSECUTIVE, NETWORK, SERIES

Structure = Mapping[str, int]
"""The number of the row that holds, for each block that changes with a process."""


class Banks:
    """The banks of a group. Each array has an entry for each bank.

    Attributes:
        assets: The asset that it is of, as the group numbers them.
        counts, down_today: How many copies it has, and how many of them are out of service.
        shapes, ages: Its Weibull shape, and its age in the study's time unit.
        repair_rates: Of one failed copy, per unit of time. It is 0 if that is never repaired.
        structures: Every structure that the `drivers` can bring, in any combination.
    """

    def __init__(self, group: AssetGroup, drivers: Sequence[Driver]) -> None:
        self.group, study = group, group.study
        self._links = study.resolved.structure.links
        self._copies_of: dict[str, int] = {}
        self._banks_of: dict[str, slice] = {}
        sizes, first = banks_per_asset(group), 0
        for number, size in zip(group.assets.tolist(), sizes, strict=True):
            asset = study.assets[number]
            self._copies_of[asset.name] = asset.count
            self._banks_of[asset.name] = slice(first, first + size)
            first += size

        self.assets = np.repeat(np.arange(len(sizes)), sizes)
        arrays, numbers = study.resolved.assets, group.assets[self.assets]
        banks_of_its_asset = np.repeat(sizes, sizes)
        self.counts = (arrays.counts[numbers] / banks_of_its_asset).astype(np.int32)
        self.down_today = (arrays.out_of_service[numbers] / banks_of_its_asset).astype(np.int32)
        self.shapes, self.ages = arrays.shapes[numbers], arrays.ages[numbers]
        to_time_unit = conversion(study.sojourn_time_unit, study.time_unit) or 1.0
        self.repair_rates = 1 / (to_time_unit * arrays.repair_times[numbers])

        self.structures: list[Structure] = []
        for choices in product(*map(structures_of, drivers)):
            self.structures.append({name: row for own in choices for name, row in own.items()})

    def __len__(self) -> int:
        return len(self.assets)

    def is_safe(self, down: Indices) -> Mask:
        """Whether the group is safe, as [pattern, structure]. `down` is as [pattern, bank]."""
        by_bank = np.ascontiguousarray(down.T)
        return np.array([self._is_safe_in(own, by_bank) for own in self.structures]).T

    def are_redundant(self) -> Mask:
        """Which banks can lose one copy without a loss of the group, in some structure."""
        one_copy_down = np.eye(len(self), dtype=int)
        return self.is_safe(one_copy_down).sum(axis=1) > 0

    def _is_safe_in(self, structure: Structure, down: Indices) -> Mask:
        """The structure function φ, as [pattern], from the copies `down` as [bank, pattern].

        The blocks are taken from the innermost out. Once it is known whether a block is lost, it
        counts as one more bank with one copy. The last block is the whole group.
        """
        down_in = {name: down[banks] for name, banks in self._banks_of.items()}
        for name, rows in self.group.blocks.items():
            is_lost = self._is_lost(rows[structure.get(name, 0)], down_in, down.shape[1])
            down_in[name] = is_lost[None].astype(down.dtype)
        return ~is_lost

    def _is_lost(self, row: Block, down_in: Mapping[str, Indices], patterns: int) -> Mask:
        """Whether one block is lost, as [pattern].

        `down_in` has each member's failed copies, by its name, as [bank, pattern].
        """
        if row.type == NETWORK:
            reached = _targets_reached(row, self._links[row.name], down_in, patterns)
            return reached < (row.k or len(row.targets))
        if not row.members:
            return np.zeros(patterns, dtype=bool)
        down = np.concatenate([down_in[member] for member in row.members])
        if row.type == CONSECUTIVE:
            return _longest_run(down) >= (row.k or 1)
        if row.type == SERIES:
            return down.sum(axis=0) > 0
        copies = sum(self._copies_of.get(member, 1) for member in row.members)
        return copies - down.sum(axis=0) < (row.k or 1)


def banks_per_asset(group: AssetGroup) -> list[int]:
    """For each of a group's assets: one, or in a consecutive block as many as it has copies."""
    in_a_row = set[str]()
    for rows in group.blocks.values():
        for row in rows:
            if row.type == CONSECUTIVE:
                in_a_row.update(row.members)
    assets = [group.study.assets[number] for number in group.assets.tolist()]
    return [asset.count if asset.name in in_a_row else 1 for asset in assets]


def structures_of(driver: Driver) -> list[Structure]:
    """The different structures that a driver's outcomes bring; one empty one if it brings none."""
    distinct_rows = dict.fromkeys(zip(*driver.rows.values(), strict=True))
    return [dict(zip(driver.rows, rows, strict=True)) for rows in distinct_rows] or [{}]


def _longest_run(is_down: Indices) -> Indices:
    """The most failed neighbours in a row, as [pattern], from 1 or 0 as [place, pattern]."""
    down_so_far = is_down.cumsum(axis=0)
    at_the_last_working = np.maximum.accumulate(down_so_far * (is_down == 0), axis=0)
    return (down_so_far - at_the_last_working).max(axis=0)


def _targets_reached(
    row: Block, links: Sequence[Link], down_in: Mapping[str, Indices], patterns: int
) -> Indices:
    """How many of a network's targets are reached from some source, as [pattern].

    `down_in` has the failed copies of assets and blocks, by name, as [bank, pattern]. A set of
    patterns is held as the bits of one integer, so that one search of the graph serves them all.
    """
    size_in_bytes = (patterns + 7) // 8
    every_pattern = (1 << 8 * size_in_bytes) - 1

    def working(name: str | None) -> int:
        """The patterns in which an asset or block works. Any other name never fails."""
        if name is None or name not in down_in:
            return every_pattern
        return int.from_bytes(np.packbits(down_in[name][0] == 0).tobytes())

    exits: dict[str, list[tuple[str, int]]] = defaultdict(list)
    for link in links:
        is_open = working(link.asset) & working(link.source) & working(link.target)
        exits[link.source].append((link.target, is_open))
        if not link.one_way:
            exits[link.target].append((link.source, is_open))

    # A junction is looked at again whenever it has been reached in more patterns.
    reached = defaultdict(int, {source: working(source) for source in row.sources})
    waiting = dict.fromkeys(row.sources)
    while waiting:
        junction = next(iter(waiting))
        del waiting[junction]
        for neighbour, is_open in exits[junction]:
            wider = reached[neighbour] | (reached[junction] & is_open)
            if wider != reached[neighbour]:
                reached[neighbour] = wider
                waiting[neighbour] = None

    count = np.zeros(patterns, dtype=int)
    for target in row.targets:
        bits = np.frombuffer(reached[target].to_bytes(size_in_bytes), np.uint8)
        count += np.unpackbits(bits)[:patterns]
    return count
