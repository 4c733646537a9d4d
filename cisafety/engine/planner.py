"""Turns a structure into nodes, and refuses one that would take too long.

A driver stays open only while something still to come depends on it. So the cost follows the
joint states at one node, not those of the whole study.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy.special import gamma

from cisafety.engine.drivers import Driver
from cisafety.engine.nodes import Axis, Copies, Fold, Leaf, Node, Step, Switch
from cisafety.engine.rules import Consecutive, Rule, Threshold
from cisafety.notation.arrays import Floats
from cisafety.notation.names import listing, quoted
from cisafety.problems import StudyError, refusal
from cisafety.study import Block, Study
from cisafety.study.parts import CONSECUTIVE, PARALLEL, SERIES

# Work is counted in array cells for one point in time; 2·10⁸ takes a minute or two.
WORK_LIMIT = 2e8
_CELL_LIMIT = 4e6  # of one array
_LEAF_WORK, _COPIES_WORK, _CALL_WORK = 8, 200, 40  # against one cell of a recurrence

Slots = dict[Driver, int]


@dataclass(frozen=True, eq=False)
class Plan:
    nodes: list[Node]  # members before their blocks, the system last
    rates: Floats  # [asset, u], as in `Leaf`
    drivers: list[Driver]  # those with more than one outcome
    work: float
    live_cells: float  # in memory at once, for one point
    all_cells: float


class _Member(NamedTuple):
    drivers: frozenset[Driver]
    copies: int
    build: Callable[[Slots], Node]


def plan(study: Study, drivers: Sequence[Driver], kept: Driver | None = None) -> Plan:
    """Plan S(t, u). The driver `kept` is not averaged out, and ends on the first slot."""
    return _Planner(study, drivers).run(kept)


class _Planner:
    def __init__(self, study: Study, drivers: Sequence[Driver]) -> None:
        self.study, self.tree = study, study.resolved.tree
        arrays = study.resolved.assets
        self.counts, self.shapes = arrays.counts, arrays.shapes.tolist()
        self.rates = arrays.intensities * gamma(1 + 1 / arrays.shapes)[:, None]
        self.drivers = [driver for driver in drivers if len(driver.weights) > 1]
        self.order = {driver: at for at, driver in enumerate(self.drivers)}
        self.switches = {block: driver for driver in drivers for block in driver.rows}
        self._refuse_crowded_asset()
        touching: dict[str, set[Driver]] = {}
        for driver in drivers:
            if driver in self.order:
                self._mark(driver, touching)
            else:
                power = 1 / arrays.shapes[driver.assets, None]
                self.rates[driver.assets] *= driver.coefficients[0] ** power
        self.touching = {name: frozenset(found) for name, found in touching.items()}
        self.nodes: list[Node] = []
        self.planned: dict[tuple[str, frozenset[tuple[Driver, int]]], Node] = {}
        self.work = self.all_cells = self.shared_cells = 0.0
        self.path: list[Block] = []
        self.cells_at_depth: dict[int, float] = {}
        self.heaviest: tuple[float, Block | None, list[Driver]] = 0.0, None, []

    def _refuse_crowded_asset(self) -> None:
        """The commonest way to be too large, found without visiting every asset."""
        log_states = np.zeros(len(self.counts))
        for driver in self.drivers:
            log_states[driver.assets] += math.log(len(driver.weights))
        if log_states[asset := int(log_states.argmax())] > math.log(_CELL_LIMIT):
            block = self.tree.rows[self.tree.parents[self.study.assets[asset].name]][0]
            raise self._too_large(block, [one for one in self.drivers if asset in one.assets])

    def _mark(self, driver: Driver, touching: dict[str, set[Driver]]) -> None:
        """Note the driver on all it touches, and on every block above."""
        for start in [*(self.study.assets[at].name for at in driver.assets.tolist()), *driver.rows]:
            name: str | None = start
            while name is not None and driver not in touching.setdefault(name, set()):
                touching[name].add(driver)
                name = self.tree.parents.get(name)

    def run(self, kept: Driver | None) -> Plan:
        self._block(self.tree.root, {kept: 0} if kept in self.order else {})
        live_cells = sum(self.cells_at_depth.values()) + self.shared_cells
        return Plan(self.nodes, self.rates, self.drivers, self.work, live_cells, self.all_cells)

    def _block(self, name: str, slots: Slots) -> Node:
        known = name, frozenset(slots.items())
        if node := self.planned.get(known):
            node.shared = True
            self.shared_cells += _joint_states(slots)
            return node
        rows, driver = self.tree.rows[name], self.switches.get(name)
        self.path.append(rows[0])
        if driver is None or len(set(driver.rows[name].tolist())) == 1:
            node = self._row(rows[driver.rows[name][0] if driver else 0], slots)
        else:
            node = self._enclosed([driver], slots, partial(self._switch, name, driver))
        self.path.pop()
        self.planned[known] = node
        return node

    def _switch(self, name: str, driver: Driver, slots: Slots) -> Node:
        chosen = driver.rows[name]
        rows = {at: self._row(self.tree.rows[name][at], slots) for at in np.unique(chosen).tolist()}
        self._charge(slots, cells=1, times=len(rows))
        return self._add(Switch(Axis(driver, slots[driver]).spread(chosen), rows))

    def _row(self, row: Block, slots: Slots) -> Node:
        numbers = self.tree.asset_numbers
        sizes = [int(self.counts[numbers[name]]) if name in numbers else 1 for name in row.members]
        n = sum(sizes)
        k = {SERIES: n, PARALLEL: 1}.get(row.type) or row.k or 1
        if row.type == CONSECUTIVE:
            members = list(map(self._member, row.members, sizes))
            return self._fold(Consecutive(k), members, slots)
        if k == n:
            members = self._series_members(row.members)
            k = n = len(members)
        elif k == 1 or len(sizes) == 1:
            members = list(map(partial(self._member, needed=k), row.members, sizes))
            k, n = 1, len(members)
        else:
            members = list(map(self._member, row.members, sizes))
        if len(members) == 1:
            return members[0].build(_restricted(slots, members[0].drivers))
        return self._fold(Threshold.of(k, n), self._neighbours_together(members, slots), slots)

    def _drivers(self, name: str) -> frozenset[Driver]:
        return self.touching.get(name, frozenset())

    def _member(self, name: str, copies: int = 1, needed: int | None = None) -> _Member:
        """With `needed`, the copies become one member that is safe while so many of them are."""
        drivers = self._drivers(name)
        if name in self.tree.rows:
            return _Member(drivers, 1, partial(self._block, name))
        build = partial(self._leaf, [self.tree.asset_numbers[name]], np.ones(1))
        if needed and copies > 1:
            build, copies = partial(self._copies, build, needed, copies), 1
        return _Member(drivers, copies, partial(self._enclosed, drivers, build=build))

    def _series_members(self, names: Sequence[str]) -> list[_Member]:
        """Assets that share a shape and their drivers become a single leaf."""
        members, groups = [], dict[tuple[float, frozenset[Driver]], list[int]]()
        for name in names:
            if (number := self.tree.asset_numbers.get(name)) is None:
                members.append(self._member(name))
            else:
                groups.setdefault((self.shapes[number], self._drivers(name)), []).append(number)
        for (_, drivers), assets in groups.items():
            build = partial(self._leaf, assets, self.counts[assets])
            members.append(_Member(drivers, 1, partial(self._enclosed, drivers, build=build)))
        return members

    def _leaf(self, assets: list[int], copies: Floats, slots: Slots) -> Node:
        self._charge(slots, cells=1, weight=_LEAF_WORK + len(assets) / 100)
        axes = [Axis(driver, slot) for driver, slot in slots.items()]
        numbers = np.array(assets)
        return self._add(Leaf(numbers, self.rates[numbers], copies, self.shapes[assets[0]], axes))

    def _copies(self, build: Callable[[Slots], Node], k: int, n: int, slots: Slots) -> Node:
        self._charge(slots, cells=1, weight=_COPIES_WORK)
        return self._add(Copies(build(slots), k, n))

    def _enclosed(
        self, drivers: Iterable[Driver], slots: Slots, build: Callable[[Slots], Node]
    ) -> Node:
        """Builds a node with these drivers open, and averages out those that were not before."""
        if not (own := [driver for driver in drivers if driver not in slots]):
            return build(slots)
        inner = self._opened(slots, own)
        self._charge(inner, cells=2)
        closed = [Axis(driver, slot) for driver, slot in inner.items() if driver not in slots]
        return self._add(Fold(Threshold(1), [Step(build(inner), 1, closed)]))

    def _neighbours_together(self, members: list[_Member], slots: Slots) -> list[_Member]:
        """Where order is free, members that share a driver go side by side, so it closes soon."""
        if not (users := _users(members, slots)):
            return members

        def position(at: int) -> int:
            shared = (users[driver] for driver in members[at].drivers if driver in users)
            return min(shared, key=lambda found: (len(found), found[0]), default=[at])[0]

        return [members[at] for at in sorted(range(len(members)), key=position)]

    def _fold(self, rule: Rule, members: list[_Member], slots: Slots) -> Node:
        users, slots, steps = _users(members, slots), dict(slots), []
        for at, member in enumerate(members):
            if shared := [driver for driver in member.drivers if driver in users]:
                slots = self._opened(slots, shared)
            self._charge(slots, cells=rule.width + 1, times=member.copies)
            node = member.build(_restricted(slots, member.drivers))
            done = [driver for driver in slots if driver in users and users[driver][-1] == at]
            steps.append(Step(node, member.copies, [Axis(one, slots.pop(one)) for one in done]))
        return self._add(Fold(rule, steps))

    def _opened(self, slots: Slots, drivers: Iterable[Driver]) -> Slots:
        """A copy of `slots` in which each of these drivers has one."""
        new = sorted(
            (driver for driver in drivers if driver not in slots), key=self.order.__getitem__
        )
        taken = set(slots.values())
        return slots | dict(zip(new, (slot for slot in count() if slot not in taken), strict=False))

    def _add(self, node: Node) -> Node:
        self.nodes.append(node)
        return node

    def _charge(self, slots: Slots, cells: int, times: int = 1, weight: float = 1) -> None:
        """Account for an array of `cells` in every joint state, before it is ever made."""
        size = _joint_states(slots) * cells
        if size > _CELL_LIMIT:
            raise self._too_large(self.path[-1], list(slots))
        work = (size * weight + _CALL_WORK) * times * self.study.safety_states
        self.work += work
        self.all_cells += size * times
        depth = len(self.path)
        self.cells_at_depth[depth] = max(self.cells_at_depth.get(depth, 0), size)
        if work > self.heaviest[0]:
            self.heaviest = work, self.path[-1], list(slots)
        if self.work > WORK_LIMIT:
            _, block, drivers = self.heaviest
            raise self._too_large(block or self.path[-1], drivers)

    def _too_large(self, block: Block, drivers: list[Driver]) -> StudyError:
        start = f"block {quoted(block.name)} is too large to compute exactly"
        place = block.place("members") if self.study.blocks else ""
        states = _joint_states(drivers)
        if states < 100:
            return refusal(place, f"{start}; split it into smaller blocks, or merge alike members")
        exponent = math.log10(states)
        size = f"{states:,}" if exponent < 9 else f"about 10^{exponent:.0f}"
        return refusal(
            place,
            f"{start}: the processes {listing([driver.name for driver in drivers], most=40)} are "
            f"entangled there, with {size} joint states; merge some of them or their states, "
            "or let each touch fewer assets",
        )


def _joint_states(drivers: Iterable[Driver]) -> int:
    return math.prod([len(driver.weights) for driver in drivers])


def _restricted(slots: Slots, drivers: frozenset[Driver]) -> Slots:
    return {driver: slot for driver, slot in slots.items() if driver in drivers}


def _users(members: list[_Member], slots: Slots) -> dict[Driver, list[int]]:
    """The drivers that a block must open, being shared by members or copies, and who uses them."""
    users: dict[Driver, list[int]] = {}
    for at, member in enumerate(members):
        for driver in member.drivers.difference(slots):
            users.setdefault(driver, []).append(at)
    return {driver: ats for driver, ats in users.items() if ats[1:] or members[ats[0]].copies > 1}
