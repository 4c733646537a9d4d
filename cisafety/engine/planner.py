"""Decides where the sum S = Σ_b p_b S(t | b) is taken for each process (ours).

The papers sum over all joint states at the very end, Torbicki (2019), (55). But a block's S is
linear in each independent member's, so a process can be summed out, exactly, at the lowest block
that holds all that it touches. Until then it is *open*, and has a *slot*, an axis of the arrays.
So the cost follows the joint states at one block, not those of the whole study.

The result is a `Schedule` of `nodes`. One that would take too long is refused before any work.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np

from cisafety.engine.ageing import free_rate, impacted_rate
from cisafety.engine.drivers import Driver
from cisafety.engine.gates import Gate, Kind, Member, too_large
from cisafety.engine.logic import system_logic
from cisafety.engine.nodes import Axis, Copies, Fact, Fold, Leaf, Node, Step, Switch
from cisafety.engine.rules import Consecutive, Rule, Threshold
from cisafety.notation.arrays import Floats, Indices
from cisafety.notation.names import listing
from cisafety.problems import StudyError, refusal
from cisafety.study import Block, Study

# Work is counted in array cells for one point in time; 2·10⁸ takes a minute or two.
WORK_LIMIT = 2e8
_CELL_LIMIT = 4e6  # of one array
# Each is counted against one cell of a recurrence.
_LEAF_WORK, _ASSET_WORK, _COPIES_WORK, _CALL_WORK = 8, 0.01, 200, 40
_FEW_STATES = 100  # with fewer joint states, it is a block's members that make it too large

_SWITCHED = (Kind.CHOICE, Kind.HOLDS)
_NO_DRIVERS: frozenset[Driver] = frozenset()

Slots = dict[Driver, int]


@dataclass(frozen=True, eq=False)
class Schedule:
    nodes: list[Node]  # members before their blocks, the system last
    rates: Floats  # [asset, u], as in `Leaf`
    drivers: list[Driver]  # those with more than one outcome
    work: float
    live_cells: float  # in memory at once, for one point
    all_cells: float


class _Piece(NamedTuple):
    """A member of a block, whose node is built once it is known which drivers are open."""

    drivers: frozenset[Driver]
    copies: int
    build: Callable[[Slots], Node]


def schedule(
    study: Study, intensities: Floats, drivers: Sequence[Driver], kept: Driver | None
) -> Schedule:
    """Plan S(t, u). The driver `kept` is not averaged out, and ends on the first slot."""
    return _Planner(study, intensities, drivers).run(kept)


class _Planner:
    def __init__(self, study: Study, intensities: Floats, drivers: Sequence[Driver]) -> None:
        self.study, self.structure = study, study.resolved.structure
        arrays = study.resolved.assets
        self.counts = arrays.working
        self.shapes, self.ages = arrays.shapes.tolist(), arrays.ages.tolist()
        self.rates = free_rate(intensities, arrays.shapes[:, None])
        self.drivers = [driver for driver in drivers if len(driver.weights) > 1]
        self.order = {driver: at for at, driver in enumerate(self.drivers)}
        self.switches = {block: driver for driver in self.drivers for block in driver.rows}
        self.met = {driver.name: driver.met for driver in drivers if driver.met is not None}
        self._refuse_crowded_asset()
        touching: dict[Member, list[Driver]] = {}
        for driver in drivers:
            if driver in self.order:
                for asset in driver.assets.tolist():
                    touching.setdefault(asset, []).append(driver)
            else:
                self._scale(driver.assets, driver.coefficients[0], arrays.shapes)
        self.touching = {asset: frozenset(found) for asset, found in touching.items()}
        self.system = system_logic(study, drivers)
        self.nodes: list[Node] = []
        self.planned: dict[tuple[Gate, frozenset[tuple[Driver, int]]], Node] = {}
        self.work = self.all_cells = self.shared_cells = 0.0
        self.path = [self.structure.rows[self.structure.root][0]]
        self.cells_at_depth: dict[int, float] = {}
        self.heaviest: tuple[float, Block | None, list[Driver]] = 0.0, None, []

    def _scale(self, assets: Indices, coefficients: Floats, shapes: Floats) -> None:
        """A driver with one outcome needs no axis: its coefficients go into the rates."""
        try:
            with np.errstate(over="raise", under="raise"):
                self.rates[assets] = impacted_rate(
                    self.rates[assets], coefficients, shapes[assets, None]
                )
        except FloatingPointError:
            raise too_extreme() from None

    def _refuse_crowded_asset(self) -> None:
        """The commonest way to be too large, found without visiting every asset."""
        log_states = np.zeros(len(self.counts))
        for driver in self.drivers:
            log_states[driver.assets] += math.log(len(driver.weights))
        if log_states[asset := int(log_states.argmax())] > math.log(_CELL_LIMIT):
            name, members = self.study.assets[asset].name, self.structure.members
            block = self.structure.rows[next(one for one in members if name in members[one])][0]
            raise _refusal(block, [one for one in self.drivers if asset in one.assets])

    def run(self, kept: Driver | None) -> Schedule:
        self._alone(self._piece(self.system), {kept: 0} if kept in self.order else {})
        live_cells = sum(self.cells_at_depth.values()) + self.shared_cells
        return Schedule(self.nodes, self.rates, self.drivers, self.work, live_cells, self.all_cells)

    def _drivers(self, member: Member) -> frozenset[Driver]:
        """Those that touch anything in it."""
        if isinstance(member, Gate) and member not in self.touching:
            own = [self.switches[member.block.name]] if member.kind in _SWITCHED else []
            inner = set(map(self._drivers, member.members)) if self.drivers else ()
            self.touching[member] = frozenset(own).union(*inner)
        return self.touching.get(member, _NO_DRIVERS)

    def _gate(self, gate: Gate, slots: Slots) -> Node:
        known = gate, frozenset(slots.items())
        if node := self.planned.get(known):
            node.shared = True
            self.shared_cells += _joint_states(slots)
            return node
        self.path.append(gate.block)
        if gate.kind in _SWITCHED:
            driver = self.switches[gate.block.name]
            node = self._enclosed([driver], slots, partial(self._switch, gate, driver))
        elif gate.kind is Kind.FAILED:
            self._charge({}, cells=1)
            node = self._add(Fact(np.array(False)))
        elif gate.kind is Kind.UNMET:
            name, outcomes = gate.detail
            self._charge({}, cells=1)
            times_met = self.met[name][list(outcomes)].sum(axis=0, keepdims=True)
            node = self._add(Fact(times_met == 0))
        else:
            node = self._fold(*self._recurrence(gate, slots), slots)
        self.path.pop()
        self.planned[known] = node
        return node

    def _switch(self, gate: Gate, driver: Driver, slots: Slots) -> Node:
        chosen = driver.rows[gate.block.name]
        axis = Axis(driver, slots[driver])
        self._charge(slots, cells=1)
        if gate.kind is Kind.HOLDS:
            number = self.structure.rows[gate.block.name].index(gate.block)
            return self._add(Fact(axis.spread(chosen == number)))
        order = np.argsort(chosen, kind="stable")
        outcomes = np.split(order, np.flatnonzero(np.diff(chosen[order])) + 1)
        rows = [self._alone(self._piece(row), slots) for row in gate.members]
        return self._add(Switch(axis, list(zip(outcomes, rows, strict=True))))

    def _recurrence(self, gate: Gate, slots: Slots) -> tuple[list[Rule], list[_Piece]]:
        """A rule for each piece. None are needed for a piece that stands for the whole gate."""
        if gate.kind is Kind.DIAGRAM:
            # A diagram has a layer for each copy.
            return gate.detail, [self._piece(member)._replace(copies=1) for member in gate.members]
        if gate.kind is Kind.NO_RUN:
            pieces = [self._piece(member) for member in gate.members]
            return [Consecutive(gate.detail)] * len(pieces), pieces

        k = gate.detail or 1
        if gate.kind is Kind.ALL:
            pieces = self._series(gate.members)
            k = len(pieces)
        elif k == 1 or len(gate.members) == 1:  # then an asset's copies can be taken all at once
            pieces = [self._piece(member, needed=k) for member in gate.members]
            k = 1
        else:
            pieces = [self._piece(member) for member in gate.members]
        if len(pieces) == 1:
            return [], pieces
        rule = Threshold.of(k, sum(piece.copies for piece in pieces))
        return [rule] * len(pieces), _neighbours_together(pieces, slots)

    def _alone(self, piece: _Piece, slots: Slots) -> Node:
        return piece.build(_restricted(slots, piece.drivers))

    def _piece(self, member: Member, needed: int | None = None) -> _Piece:
        """With `needed`, the copies become one piece that is safe while so many of them are."""
        drivers = self._drivers(member)
        if isinstance(member, Gate):
            return _Piece(drivers, 1, partial(self._gate, member))
        copies = int(self.counts[member])
        build = partial(self._leaf, [member], np.ones(1))
        if needed and copies > 1:
            build, copies = partial(self._copies, build, needed, copies), 1
        return _Piece(drivers, copies, partial(self._enclosed, drivers, build=build))

    def _series(self, members: Sequence[Member]) -> list[_Piece]:
        """Assets that share a shape, an age and their drivers become a single leaf."""
        pieces, groups = [], dict[tuple[float, float, frozenset[Driver]], list[int]]()
        for member in members:
            if isinstance(member, Gate):
                pieces.append(self._piece(member))
            else:
                alike = (
                    self.shapes[member],
                    self.ages[member],
                    self.touching.get(member, _NO_DRIVERS),
                )
                groups.setdefault(alike, []).append(member)
        for (_, _, drivers), assets in groups.items():
            build = partial(self._leaf, assets, self.counts[assets])
            pieces.append(_Piece(drivers, 1, partial(self._enclosed, drivers, build=build)))
        return pieces

    def _leaf(self, assets: list[int], copies: Floats, slots: Slots) -> Node:
        self._charge(slots, cells=1, weight=_LEAF_WORK + _ASSET_WORK * len(assets))
        axes = [Axis(driver, slot) for driver, slot in slots.items()]
        numbers, shape, age = np.array(assets), self.shapes[assets[0]], self.ages[assets[0]]
        return self._add(Leaf(numbers, self.rates[numbers], copies, shape, age, axes))

    def _copies(self, build: Callable[[Slots], Node], k: int, n: int, slots: Slots) -> Node:
        self._charge(slots, cells=1, weight=_COPIES_WORK)
        return self._add(Copies(build(slots), k, n))

    def _enclosed(
        self, drivers: Iterable[Driver], slots: Slots, build: Callable[[Slots], Node]
    ) -> Node:
        """Builds a node with these drivers open, and averages out those that were not before."""
        own = [driver for driver in drivers if driver not in slots]
        if not own:
            return build(slots)
        inner = self._opened(slots, own)
        self._charge(inner, cells=2)
        closed = [Axis(driver, slot) for driver, slot in inner.items() if driver not in slots]
        return self._add(Fold([Step(Threshold(1), build(inner), 1, closed)]))

    def _fold(self, rules: list[Rule], pieces: list[_Piece], slots: Slots) -> Node:
        if not pieces:  # a network that nothing can cut
            self._charge({}, cells=1)
            return self._add(Fact(np.array(True)))
        if not rules:
            return self._alone(pieces[0], slots)
        users, steps = _users(pieces, slots), []
        for number, (rule, piece) in enumerate(zip(rules, pieces, strict=True)):
            shared = [driver for driver in piece.drivers if driver in users]
            if shared:
                slots = self._opened(slots, shared)
            self._charge(slots, cells=rule.cells, times=piece.copies)
            node = self._alone(piece, slots)
            finished = [
                driver for driver in slots if driver in users and users[driver][-1] == number
            ]
            closed = [Axis(driver, slots.pop(driver)) for driver in finished]
            steps.append(Step(rule, node, piece.copies, closed))
        return self._add(Fold(steps))

    def _opened(self, slots: Slots, drivers: Iterable[Driver]) -> Slots:
        """A copy of `slots` in which each of these drivers has one."""
        new = [driver for driver in drivers if driver not in slots]
        new.sort(key=self.order.__getitem__)
        taken = set(slots.values())
        free = (slot for slot in count() if slot not in taken)
        return slots | dict(zip(new, free, strict=False))

    def _add(self, node: Node) -> Node:
        self.nodes.append(node)
        return node

    def _charge(self, slots: Slots, cells: int, times: int = 1, weight: float = 1) -> None:
        """Account for an array of `cells` in every joint state, before it is ever made."""
        size = _joint_states(slots) * cells
        if size > _CELL_LIMIT:
            raise _refusal(self.path[-1], list(slots))
        work = (size * weight + _CALL_WORK) * times * self.study.safety_states
        self.work += work
        self.all_cells += size * times
        depth = len(self.path)
        self.cells_at_depth[depth] = max(self.cells_at_depth.get(depth, 0), size)
        if work > self.heaviest[0]:
            self.heaviest = work, self.path[-1], list(slots)
        if self.work > WORK_LIMIT:
            _, block, drivers = self.heaviest
            raise _refusal(block or self.path[-1], drivers)


def too_extreme() -> StudyError:
    return refusal(
        "",
        "the shapes, coefficients and risk level together give times too extreme to compute; "
        "bring the most extreme of them nearer to 1",
    )


def _refusal(block: Block, drivers: list[Driver]) -> StudyError:
    states = _joint_states(drivers)
    if states < _FEW_STATES:
        return too_large(block, "it has too many members; split it, or merge those that are alike")
    exponent = math.log10(states)
    size = f"{states:,}" if exponent < 9 else f"about 10^{exponent:.0f}"
    return too_large(
        block,
        f"the processes {listing([driver.name for driver in drivers], most=40)} are entangled "
        f"there, with {size} joint states; merge some of them or their states, or let each touch "
        "fewer assets",
    )


def _neighbours_together(pieces: list[_Piece], slots: Slots) -> list[_Piece]:
    """Where order is free, pieces that share a driver go side by side, so that it closes soon."""
    if not (users := _users(pieces, slots)):
        return pieces

    def position(number: int) -> int:
        """That of the first piece in the smallest group that it shares a driver with."""
        groups = [users[driver] for driver in pieces[number].drivers if driver in users]
        smallest = min(groups, key=lambda group: (len(group), group[0]), default=[number])
        return smallest[0]

    return [pieces[number] for number in sorted(range(len(pieces)), key=position)]


def _joint_states(drivers: Iterable[Driver]) -> int:
    return math.prod([len(driver.weights) for driver in drivers])


def _restricted(slots: Slots, drivers: frozenset[Driver]) -> Slots:
    return {driver: slot for driver, slot in slots.items() if driver in drivers}


def _users(pieces: list[_Piece], slots: Slots) -> dict[Driver, list[int]]:
    """The drivers that a block must open, being shared by pieces or copies, and who uses them."""
    users: dict[Driver, list[int]] = {}
    for number, piece in enumerate(pieces):
        for driver in piece.drivers.difference(slots):
            users.setdefault(driver, []).append(number)
    return {
        driver: numbers
        for driver, numbers in users.items()
        if len(numbers) > 1 or pieces[numbers[0]].copies > 1
    }
