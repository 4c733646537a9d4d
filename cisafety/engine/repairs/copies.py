"""A group's copies, and whether it is safe with some of them down."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product

import numpy as np

from cisafety.engine.drivers import Driver
from cisafety.engine.repairs.groups import Group
from cisafety.notation.arrays import Indices, Mask
from cisafety.notation.units import conversion
from cisafety.study import Block, Link
from cisafety.study.parts import CONSECUTIVE, NETWORK, SERIES


class Copies:
    """Like copies are counted together, in one *slot*. Where their place matters, each has its own.

    The arrays have an entry for each slot. `structures` are the ways in which `drivers` can choose
    the blocks' rows, each with the number of the row that holds in every block that they change.
    """

    def __init__(self, group: Group, drivers: Sequence[Driver]) -> None:
        self.group, study = group, group.study
        in_a_row = set[str]()
        for rows in group.blocks.values():
            in_a_row.update(name for row in rows if row.type == CONSECUTIVE for name in row.members)
        assets = [study.assets[number] for number in group.assets.tolist()]
        sizes = [asset.count if asset.name in in_a_row else 1 for asset in assets]
        ends = np.cumsum(sizes, dtype=int).tolist()
        self._slots = {
            asset.name: slice(end - size, end)
            for asset, size, end in zip(assets, sizes, ends, strict=True)
        }
        self._copies_of = {asset.name: asset.count for asset in assets}
        self._links = study.resolved.structure.links

        self.assets = np.repeat(np.arange(len(assets)), sizes)  # as the group numbers them
        arrays, numbers = study.resolved.assets, group.assets[self.assets]
        slots_of_its_asset = np.repeat(sizes, sizes)
        self.counts = (arrays.counts[numbers] / slots_of_its_asset).astype(np.int32)
        self.down_today = (arrays.out_of_service[numbers] / slots_of_its_asset).astype(np.int32)
        self.shapes, self.ages = arrays.shapes[numbers], arrays.ages[numbers]
        to_time_unit = conversion(study.sojourn_time_unit, study.time_unit) or 1.0
        self.repair_rates = 1 / (to_time_unit * arrays.repair_times[numbers])

        choices = []
        for driver in drivers:
            distinct = dict.fromkeys(zip(*driver.rows.values(), strict=True)) or [()]
            choices.append([tuple(zip(driver.rows, rows, strict=True)) for rows in distinct])
        self.structures = [dict(sum(choice, ())) for choice in product(*choices)]

    def __len__(self) -> int:
        return len(self.assets)

    def is_safe(self, down: Indices) -> Mask:
        """From the copies that are down, as [state, slot], to [state, structure]."""
        by_slot = np.ascontiguousarray(down.T)
        return np.array([self._is_safe_in(rows, by_slot) for rows in self.structures]).T

    def may_fail_unharmed(self) -> Mask:
        """The slots that can lose a copy without a loss, in some structure."""
        return self.is_safe(np.eye(len(self), dtype=int)).sum(axis=1) > 0

    def _is_safe_in(self, structure: dict[str, int], by_slot: Indices) -> Mask:
        """The structure function φ. A block counts as one more slot, with one copy."""
        failed = {name: by_slot[slots] for name, slots in self._slots.items()}
        for name, rows in self.group.blocks.items():
            row = rows[structure.get(name, 0)]
            members = np.concatenate([by_slot[:0], *(failed[member] for member in row.members)])
            if row.type == NETWORK:
                is_lost = ~_reaches_targets(row, self._links[name], failed, by_slot.shape[1])
            elif row.type == CONSECUTIVE:
                is_lost = _longest_run(members) >= (row.k or 1)
            elif row.type == SERIES:
                is_lost = members.sum(axis=0) > 0
            else:
                copies = sum(self._copies_of.get(member, 1) for member in row.members)
                is_lost = copies - members.sum(axis=0) < (row.k or 1)
            failed[name] = is_lost[None].astype(by_slot.dtype)
        return ~is_lost


def _longest_run(failed: Indices) -> Indices:
    """Of neighbours that have failed, from [place, state]."""
    so_far = failed.cumsum(axis=0)
    at_the_last_working = np.maximum.accumulate(so_far * (failed == 0), axis=0)
    return (so_far - at_the_last_working).max(axis=0)


def _reaches_targets(
    row: Block, links: Sequence[Link], failed: dict[str, Indices], states: int
) -> Mask:
    """A set of states is held as the bits of one integer, so that all are searched at once."""
    size = -(-states // 8)  # in bytes
    every_state = (1 << 8 * size) - 1

    def working(name: str | None) -> int:
        if name not in failed:
            return every_state
        return int.from_bytes(np.packbits(failed[name][0] == 0).tobytes())

    exits: dict[str, list[tuple[str, int]]] = defaultdict(list)
    for link in links:
        is_open = working(link.asset) & working(link.source) & working(link.target)
        exits[link.source].append((link.target, is_open))
        if not link.one_way:
            exits[link.target].append((link.source, is_open))

    reached = defaultdict(int, {source: working(source) for source in row.sources})
    waiting = dict.fromkeys(row.sources)
    while waiting:
        del waiting[point := next(iter(waiting))]
        for target, is_open in exits[point]:
            wider = reached[target] | (reached[point] & is_open)
            if wider != reached[target]:
                reached[target], waiting[target] = wider, None

    supplied = np.zeros(states, dtype=int)
    for target in row.targets:
        supplied += np.unpackbits(np.frombuffer(reached[target].to_bytes(size), np.uint8))[:states]
    return supplied >= (row.k or len(row.targets))
