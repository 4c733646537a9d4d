"""The structure function when states change, φ = φ_1 and φ_2 and … (ours; docs/method.md).

The system is safe only while it is safe in every structure φ_b that a process has brought.
In the switching limit that is all of them, and in a sampled history those that it has met.
"""

from collections import Counter
from collections.abc import Sequence
from functools import reduce

from cisafety.engine.drivers import Driver
from cisafety.engine.gates import Gate, Gates, Kind, Member, too_large
from cisafety.study import Block
from cisafety.study.structure import Structure

_MOST_MEMBERS = 1_000_000  # of the gates that are written again


class EveryStructure:
    """Takes the 'and' over a driver's structures as low down as it can, to keep the parts small.

    Safety is monotone, so that 'and' may move down into any member that alone depends on the
    driver, and into every member of a series.
    """

    def __init__(self, gates: Gates, structure: Structure, drivers: Sequence[Driver]) -> None:
        self._gates, self._rows = gates, structure.rows
        self._driver_of = {block: driver for driver in drivers for block in driver.rows}
        self._order = {driver: at for at, driver in enumerate(drivers)}
        self._closing: dict[str, set[Driver]] = {}
        paths = _gateways(structure) if drivers else {}
        for driver in drivers:
            lowest = reduce(_common_start, (paths[block] for block in driver.rows))[-1]
            self._closing.setdefault(lowest, set()).add(driver)
        self._changing: dict[Member, frozenset[Driver]] = {}
        self._done: dict[tuple[Gate, frozenset[Driver]], Member] = {}
        self._written = 0

    def closed(self, block: str, gate: Member) -> Member:
        """The block's gate, rid of the drivers that reach the system through it alone."""
        return (
            self._in_all(gate, frozenset(self._closing[block])) if block in self._closing else gate
        )

    def _drivers(self, gate: Member) -> frozenset[Driver]:
        if not isinstance(gate, Gate):
            return frozenset()
        if gate not in self._changing:
            own = filter(None, [self._own_driver(gate)])
            self._changing[gate] = frozenset(own).union(*map(self._drivers, gate.members))
        return self._changing[gate]

    def _own_driver(self, gate: Gate) -> Driver | None:
        return self._driver_of.get(gate.block.name) if gate.kind is Kind.CHOICE else None

    def _in_all(self, gate: Member, drivers: frozenset[Driver]) -> Member:
        if not isinstance(gate, Gate) or not (drivers := drivers & self._drivers(gate)):
            return gate
        if (gate, drivers) not in self._done:
            if spread := self._spread(gate, drivers):
                members = self._versions(gate, spread[0], drivers)
                self._done[gate, drivers] = self._gates.make(Kind.ALL, members, gate.block)
            else:
                members = [self._in_all(member, drivers) for member in gate.members]
                self._done[gate, drivers] = self._rewritten(gate, members)
        return self._done[gate, drivers]

    def _spread(self, gate: Gate, drivers: frozenset[Driver]) -> list[Driver]:
        """The drivers whose structures must be listed at this gate."""
        if gate.kind in (Kind.ALL, Kind.CHOICE):
            return [driver for driver in drivers if driver is self._own_driver(gate)]
        users = Counter(
            one for member in set(gate.members) for one in self._drivers(member) & drivers
        )
        return sorted((one for one in users if users[one] > 1), key=self._order.__getitem__)

    def _versions(self, gate: Gate, driver: Driver, drivers: frozenset[Driver]) -> list[Member]:
        """The gate in each of the driver's structures, and in all of the other `drivers`'."""
        outcomes_by_rows: dict[tuple[int, ...], list[int]] = {}
        for outcome, numbers in enumerate(zip(*driver.rows.values(), strict=True)):
            outcomes_by_rows.setdefault(numbers, []).append(outcome)
        outcomes_by_version: dict[Member, list[int]] = {}
        for numbers, outcomes in sorted(outcomes_by_rows.items()):
            rows = {
                name: self._rows[name][row] for name, row in zip(driver.rows, numbers, strict=True)
            }
            version = self._given(gate, driver, rows, {})
            outcomes_by_version.setdefault(version, []).extend(outcomes)

        versions = []
        for version, outcomes in outcomes_by_version.items():
            version = self._in_all(version, drivers)
            if driver.met is not None and not driver.met[outcomes].any(axis=0).all():
                unmet = self._gates.make(Kind.UNMET, (), gate.block, (driver.name, tuple(outcomes)))
                version = self._gates.make(Kind.ANY, [unmet, version], gate.block)
            versions.append(version)
        return versions

    def _given(
        self, gate: Member, driver: Driver, rows: dict[str, Block], done: dict[Gate, Member]
    ) -> Member:
        if not isinstance(gate, Gate) or driver not in self._drivers(gate):
            return gate
        if gate not in done:
            if self._own_driver(gate) is driver:
                chosen = gate.members[gate.detail.index(rows[gate.block.name])]
                done[gate] = self._given(chosen, driver, rows, done)
            else:
                members = [self._given(member, driver, rows, done) for member in gate.members]
                done[gate] = self._rewritten(gate, members)
        return done[gate]

    def _rewritten(self, gate: Gate, members: list[Member]) -> Member:
        self._written += len(members)
        if self._written > _MOST_MEMBERS:
            raise too_large(
                gate.block, "its processes bring too many structures; merge some states"
            )
        return self._gates.like(gate, members)


def _gateways(structure: Structure) -> dict[str, list[str]]:
    """For each block, those that every way down to it passes, from the system to itself."""
    above: dict[str, list[str]] = {structure.root: []}
    paths = {}
    for name in reversed(structure.members):
        paths[name] = path = [*above[name], name]
        for member in filter(structure.members.__contains__, structure.members[name]):
            above[member] = _common_start(above.get(member, path), path)
    return paths


def _common_start(one: list[str], other: list[str]) -> list[str]:
    return [name for name, same in zip(one, other, strict=False) if name == same]
