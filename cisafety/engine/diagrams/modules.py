"""Splits logic into modules, the parts that share nothing with the rest.

Where a gate's members are all modules, its own recurrence applies. Only what is left becomes a
decision diagram.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

from cisafety.engine.diagrams.frontier import network_diagram
from cisafety.engine.diagrams.layers import Layer
from cisafety.engine.diagrams.shared_members import decision_diagram
from cisafety.engine.gates import Gate, Gates, Kind, Member
from cisafety.problems import StudyError

_PLAIN = (Kind.ALL, Kind.ANY)
_COUNTING = (*_PLAIN, Kind.AT_LEAST)


class Modules:
    def __init__(self, gates: Gates) -> None:
        self.gates = gates
        self._done: dict[Gate, Member | StudyError] = {}  # a refusal takes seconds too

    def untangled(self, module: Member) -> Member:
        """The same logic as a tree, but for the rows of a choice, of which one holds at a time."""
        if not isinstance(module, Gate):
            return module
        if module not in self._done:
            try:
                self._done[module] = self._split(module)
            except StudyError as error:
                self._done[module] = StudyError(error.problems)
        if isinstance(result := self._done[module], StudyError):
            raise StudyError(result.problems)
        return result

    def _split(self, gate: Gate) -> Member:
        groups = [] if gate.kind is Kind.CHOICE else _groups(gate.members)
        if len(groups) in (0, len(gate.members)):
            if gate.kind is not Kind.NETWORK:
                return self.gates.like(gate, list(map(self.untangled, gate.members)))
            layers = network_diagram(gate.detail, gate.block)
            return self._diagram(gate, [(gate.members[at], one) for at, one in layers.items()])
        if gate.kind in _PLAIN:
            if (simpler := self.gates.like(gate, self._essential(gate))) is not gate:
                return self.untangled(simpler)
            if len(groups) > 1:
                parts = [self.gates.like(gate, one) if one[1:] else one[0] for one in groups]
                return self.gates.like(gate, list(map(self.untangled, parts)))
        return self._diagram(gate, decision_diagram(self.gates, gate))

    def _diagram(self, gate: Gate, steps: Sequence[tuple[Member, Layer]]) -> Gate:
        members = [self.untangled(member) for member, _ in steps]
        return Gate(Kind.DIAGRAM, tuple(members), [layer for _, layer in steps], gate.block)

    def _essential(self, gate: Gate) -> list[Member]:
        """The members of a series or parallel gate, flattened, without those that add nothing.

        This is what turns most switching limits back into trees.
        """
        members = dict.fromkeys(_flattened(gate, set()))
        kept: dict[object, Member] = {}
        strictest = max if gate.kind is Kind.ALL else min
        for member in members:
            if not (isinstance(member, Gate) and member.kind in _COUNTING):
                kept[member] = member
            elif not all(inner in members for inner in member.members):
                alike = frozenset(Counter(member.members).items())
                kept[alike] = strictest(kept.get(alike, member), member, key=_needed)
        return list(kept.values())


def _needed(gate: Member) -> float:
    assert isinstance(gate, Gate)
    return {Kind.ALL: float("inf"), Kind.ANY: 1}.get(gate.kind) or gate.detail


def _flattened(gate: Gate, seen: set[Gate]) -> Iterator[Member]:
    for member in gate.members:
        if not (isinstance(member, Gate) and member.kind is gate.kind):
            yield member
        elif member not in seen:
            seen.add(member)
            yield from _flattened(member, seen)


def _groups(members: Sequence[Member]) -> list[list[Member]]:
    """The members, with those together that share anything at any depth."""
    leaders = list(range(len(members)))

    def leader(at: int) -> int:
        while leaders[at] != at:
            leaders[at] = at = leaders[leaders[at]]
        return at

    finders: dict[Member, int] = {}
    for at, member in enumerate(members):
        waiting = [member]
        while waiting:
            if (part := waiting.pop()) in finders:
                leaders[leader(finders[part])] = leader(at)
            else:
                finders[part] = at
                waiting += part.members if isinstance(part, Gate) else ()
    groups: dict[int, list[Member]] = {}
    for at, member in enumerate(members):
        groups.setdefault(leader(at), []).append(member)
    return list(groups.values())
