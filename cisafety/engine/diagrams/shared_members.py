"""The decision diagram of logic whose members share something, built with OxiDD."""

import contextlib
import os
from array import array
from collections.abc import Sequence
from itertools import islice
from operator import and_, or_

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from cisafety import limits, progress
from cisafety.engine.diagrams.frontier import network_diagram
from cisafety.engine.diagrams.layers import FIRST_NODE, SAFE, UNSAFE, Layer
from cisafety.engine.diagrams.variables import Part
from cisafety.engine.gates import Gate, Gates, Kind, Member, too_large

# OxiDD would reserve a gigabyte for each diagram's worker thread, which has no work here.
os.environ.setdefault("OXIDD_STACK_SIZE", str(2**23))

_TRIAL_SHARES = (1024, 64, 4, 1)  # each round may make this fraction of the limit on nodes
_MOST_KEPT_NODES = 2_500_000
_TOO_TANGLED = "too many of its members are shared; share fewer, or merge those that fail together"


def decision_diagram(gates: Gates, root: Gate) -> list[tuple[Member, Layer]]:
    """The modules that decide the root, each with its layer. An asset's copies come one by one."""
    part = Part(gates, root)
    orders = part.orders()
    if sum(map(gates.copies, orders[0])) > limits.DIAGRAM_MEMBERS:
        limit = f"the limit of {limits.DIAGRAM_MEMBERS:,} members, copies included"
        raise too_large(
            root.block, f"what is shared in it ties together more than {limit}; share fewer"
        )
    networks = {
        gate: network_diagram(gate.detail, gate.block)
        for gate in part.inputs
        if gate.kind is Kind.NETWORK
    }
    # No one order suits every structure, and a bad one costs a thousandfold. So they race.
    for budget in (limits.DIAGRAM_NODES // share for share in _TRIAL_SHARES):
        trials = [_Trial(gates, part, networks, order, budget) for order in progress.each(orders)]
        best = min(trials, key=lambda trial: (-trial.done, trial.nodes))
        if best.nodes <= _MOST_KEPT_NODES:
            return best.layers()
        if budget >= limits.DIAGRAM_NODES // _TRIAL_SHARES[-2]:
            orders = [best.order]
        del trials, best
    raise too_large(root.block, _TOO_TANGLED)


class _Trial:
    """Builds the diagram in one order, or as much of it as a budget of nodes allows."""

    def __init__(
        self,
        gates: Gates,
        part: Part,
        networks: dict[Gate, dict[int, Layer]],
        order: list[Member],
        budget: int,
    ) -> None:
        self.order, self.done, self.nodes = order, 0, float("inf")
        self._networks, self._budget, self._calls = networks, budget, 0
        self._variables = [member for member in order for _ in range(gates.copies(member))]
        # With room to spare, OxiDD never collects garbage, so the budget bounds the time as well.
        self._manager = BDDManager(budget + budget // 4, budget // 8, 1)
        made: dict[Member, list[BDDFunction]] = {}
        self._deepest: dict[BDDFunction, int] = {}  # the last level that it may depend on
        with contextlib.suppress(DDMemoryError):
            for level in self._manager.add_vars(len(self._variables)):
                made.setdefault(self._variables[level], []).append(one := self._manager.var(level))
                self._deepest[one] = level
            for gate, inputs in part.inputs.items():
                functions = [one for member in inputs for one in made[member]]
                made[gate] = [one := self._function(gate, functions)]
                self._deepest[one] = max(map(self._deepest.__getitem__, functions), default=0)
                self.done += 1
            (self._root,) = made[part.root]
            self.nodes = self._root.node_count()

    def _spend(self, calls: int) -> None:
        self._calls += calls
        if max(self._calls, self._manager.approx_num_inner_nodes()) > self._budget:
            raise DDMemoryError

    def _function(self, gate: Gate, inputs: list[BDDFunction]) -> BDDFunction:
        if gate.kind is Kind.NETWORK:
            return self._network(self._networks[gate], inputs)
        if gate.kind is Kind.NO_RUN:
            return self._no_run(gate.detail, inputs)
        if gate.kind is Kind.CHOICE:
            others = len(gate.members) - 1
            result = inputs[others]
            for holds, row in zip(inputs[:others], inputs[others + 1 :], strict=True):
                self._spend(1)
                result = holds.ite(row, result)
            return result
        # Building from the bottom up is far cheaper.
        inputs.sort(key=lambda one: (-(one.node_level() or 0), -self._deepest[one]))
        if gate.kind is Kind.AT_LEAST:
            return self._at_least(gate.detail, inputs)
        result = inputs[0]
        for one in inputs[1:]:
            self._spend(1)
            result = (and_ if gate.kind is Kind.ALL else or_)(result, one)
        return result

    def _at_least(self, k: int, inputs: Sequence[BDDFunction]) -> BDDFunction:
        enough = [self._manager.true(), *[self._manager.false()] * k]  # by how many are needed
        for taken, one in enumerate(inputs, 1):
            open_counts = range(min(k, taken), max(0, k - 1 - len(inputs) + taken), -1)
            self._spend(len(open_counts))
            for needed in open_counts:
                enough[needed] = one.ite(enough[needed - 1], enough[needed])
        return enough[k]

    def _no_run(self, k: int, inputs: Sequence[BDDFunction]) -> BDDFunction:
        safe = [*[self._manager.true()] * k, self._manager.false()]  # by the failures just before
        for one in reversed(inputs):
            self._spend(k)
            safe[:k] = [one.ite(safe[0], longer) for longer in safe[1:]]
        return safe[0]

    def _network(self, layers: dict[int, Layer], inputs: Sequence[BDDFunction]) -> BDDFunction:
        cut = [self._manager.false(), self._manager.true()]
        for at, layer in reversed(layers.items()):
            self._spend(len(layer.if_safe))
            ends = zip(layer.if_safe.tolist(), layer.if_unsafe.tolist(), strict=True)
            cut = [inputs[at].ite(cut[safe], cut[unsafe]) for safe, unsafe in ends]
        return cut[-1]

    def layers(self) -> list[tuple[Member, Layer]]:
        nodes = [self._manager.false(), self._manager.true(), self._root]
        numbers = {node: at for at, node in reversed(list(enumerate(nodes)))}
        if numbers[self._root] < FIRST_NODE:
            return []
        levels, children = array("i", [-1, -1]), array("i", [UNSAFE, UNSAFE, SAFE, SAFE])
        for node in islice(nodes, FIRST_NODE, None):
            levels.append(node.node_level() or 0)
            for child in node.cofactors() or ():
                children.append(number := numbers.setdefault(child, len(nodes)))
                if number == len(nodes):
                    nodes.append(child)
        del nodes, numbers
        level_of, children_of = np.array(levels), np.array(children).reshape(-1, 2)
        cut, steps = np.arange(FIRST_NODE + 1), []
        for level in np.unique(level_of[FIRST_NODE:]).tolist():
            ends = np.where(level_of[cut] == level, children_of[cut].T, cut)
            cut, moves = np.unique(ends.ravel(), return_inverse=True)
            if_safe, if_unsafe = moves.astype(np.int32).reshape(2, -1)
            steps.append((self._variables[level], Layer(if_unsafe, if_safe, len(cut))))
        return steps
