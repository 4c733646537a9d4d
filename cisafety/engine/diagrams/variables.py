"""The variables of a decision diagram, and the orders in which they may be taken."""

from collections import Counter
from collections.abc import Callable
from itertools import count

from cisafety.engine.gates import Gate, Gates, Kind, Member

_ORDERED = (Kind.NO_RUN, Kind.NETWORK, Kind.CHOICE)


class Part:
    """The gates under a root that share something, down to the modules, which are its variables."""

    def __init__(self, gates: Gates, root: Gate) -> None:
        self.root, self._gates = root, gates
        self.inputs: dict[Gate, list[Member]] = {}  # inner gates come before those they serve
        self._gather(root, _modules(root))
        self._join_companions()
        for gate, inputs in self.inputs.items():
            if gate.kind is Kind.CHOICE:
                inputs[:0] = [
                    gates.make(Kind.HOLDS, (), row, (row.process, frozenset(row.states)))
                    for row in gate.detail[1:]
                ]

    def _gather(self, gate: Gate, modules: set[Gate]) -> None:
        for member in gate.members:
            if isinstance(member, Gate) and member not in modules and member not in self.inputs:
                self._gather(member, modules)
        self.inputs[gate] = list(gate.members)

    def _join_companions(self) -> None:
        """Modules that only ever stand together, in series or in parallel, become one."""
        users: dict[Member, dict[Gate, None]] = {}
        for gate, inputs in self.inputs.items():
            for member in inputs:
                if member not in self.inputs:
                    users.setdefault(member, {})[gate] = None
        companions: dict[tuple[Gate, ...], list[Member]] = {}
        for member, its_users in users.items():
            if {user.kind for user in its_users} in ({Kind.ALL}, {Kind.ANY}):
                companions.setdefault(tuple(its_users), []).append(member)
        joined: dict[Member, Member] = {}
        for (user, *_), members in companions.items():
            joined |= dict.fromkeys(members, self._gates.like(user, members))
        for whole in self.inputs.keys() & joined.values():  # a gate of companions alone
            del self.inputs[whole]
        for gate, inputs in self.inputs.items():
            if gate.kind in (Kind.ALL, Kind.ANY):
                inputs[:] = dict.fromkeys(joined.get(member, member) for member in inputs)

    def orders(self) -> list[list[Member]]:
        """Depth first, with the small members, the large ones or the most shared ones first."""
        sizes: dict[Member, int] = {}
        for gate, inputs in self.inputs.items():
            sizes[gate] = sum(sizes.get(member, 1) for member in inputs)
        uses = Counter(member for inputs in self.inputs.values() for member in inputs)
        orders = (
            self._depth_first(lambda member: sizes.get(member, 1)),
            self._depth_first(lambda member: -sizes.get(member, 1)),
            self._depth_first(lambda member: -uses[member]),
        )
        return [order for at, order in enumerate(orders) if order not in orders[:at]]

    def _depth_first(self, key: Callable[[Member], float]) -> list[Member]:
        seen: dict[Member, None] = {}

        def visit(gate: Gate) -> None:
            inputs = self.inputs[gate]
            for member in inputs if gate.kind in _ORDERED else sorted(inputs, key=key):
                if member not in seen:
                    seen[member] = None
                    if isinstance(member, Gate) and member in self.inputs:
                        visit(member)

        visit(self.root)
        return [member for member in seen if member not in self.inputs]


def _modules(root: Gate) -> set[Gate]:
    """By Dutuit and Rauzy (1996): all that a module holds is met only while inside it."""
    clock = count()
    first: dict[Member, int] = {}
    last: dict[Member, int] = {}
    left: dict[Gate, int] = {}

    def visit(member: Member) -> None:
        if member not in first:
            first[member] = next(clock)
            if isinstance(member, Gate):
                for inner in member.members:
                    visit(inner)
                left[member] = next(clock)
        last[member] = next(clock)

    visit(root)
    modules, earliest, latest = set(), first.copy(), last.copy()
    for gate, leaving in left.items():
        start = min((earliest[inner] for inner in gate.members), default=leaving)
        end = max((latest[inner] for inner in gate.members), default=0)
        if first[gate] < start and end < leaving:
            modules.add(gate)
        earliest[gate], latest[gate] = min(start, first[gate]), max(end, last[gate])
    return modules
