"""A network's decision diagram, whose nodes are the ways in which the frontier is connected.

A node is a column of bit masks. Each point on the frontier has a row, which says from which of
those points, or from a source, it can be reached. Further rows say the same of the targets that
are still undecided. Nodes that agree in all of that, and in their count of targets, are one.
"""

import heapq
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cisafety import limits, progress
from cisafety.engine.diagrams.layers import FIRST_NODE, SAFE, UNSAFE, Layer
from cisafety.engine.diagrams.sweep import Network, Step
from cisafety.engine.gates import too_large
from cisafety.notation.arrays import Mask, Nodes
from cisafety.study import Block

_SOURCE, _TARGET, _FIRST_BIT = 1, 2, 2
_WIDEST = 64 - _FIRST_BIT
_ROW_BYTES = 32  # a node that takes more counts as several against the limit
_CUT_BYTES = 2**26
_TOO_WIDE = "too many of its routes run side by side; merge links, or split the network into blocks"


def network_diagram(network: Network, block: Block) -> dict[int, Layer]:
    """A layer for each step that can fail and that matters, numbered among those that can fail."""
    slots = _slots(network.steps)
    if max(slots.values()) >= _WIDEST:
        raise too_large(block, _TOO_WIDE)
    frontier, moves, size = _Frontier(network, slots), [], 0.0
    for at, step in enumerate(progress.each(network.steps)):
        if step.carrier:
            moves.append(frontier.merge())
            size += max(frontier.masks.shape[1], frontier.masks.nbytes / _ROW_BYTES)
            if size > limits.DIAGRAM_NODES or frontier.masks.nbytes > _CUT_BYTES:
                raise too_large(block, _TOO_WIDE)
        frontier.take(at, step)
    return _reduced([*moves, frontier.merge()][1:])


def _slots(steps: tuple[Step, ...]) -> dict[str, int]:
    """Each point's row, which it gives up after its last link."""
    last = {end: at for at, step in enumerate(steps) for end in step.ends}
    slots, free = dict[str, int](), list(range(len(last)))
    for at, step in enumerate(steps):
        for end in step.ends:
            if end not in slots:
                slots[end] = heapq.heappop(free)
            if last[end] == at:
                heapq.heappush(free, slots[end])
    return slots


class _Frontier:
    def __init__(self, network: Network, slots: dict[str, int]) -> None:
        self._network, self._slots = network, slots
        self._width = max(slots.values()) + 1
        self._type = np.min_scalar_type(1 << (_FIRST_BIT + self._width - 1)).type
        self.masks: NDArray[Any] = np.zeros((self._width, 1), self._type)
        self._counts = np.zeros(1, np.int32)
        self._sources_left, self._targets_left = len(network.sources), len(network.targets)
        # As for k out of n, whichever is fewer: the targets reached, or those lost.
        spare = len(network.targets) - network.needed
        self._counts_reached = network.needed <= spare
        self._goal = network.needed if self._counts_reached else spare + 1
        self._last_out, self._last_in = dict[str, int](), dict[str, int]()
        for at, step in enumerate(network.steps):
            self._last_out.update(dict.fromkeys(step.ends[:1] if step.one_way else step.ends, at))
            self._last_in.update(dict.fromkeys(step.ends[1:] if step.one_way else step.ends, at))

    def _bit(self, point: str) -> Any:
        return self._type(1 << (_FIRST_BIT + self._slots[point]))

    def take(self, at: int, step: Step) -> None:
        """If the step can fail, the nodes double: first those where it does, then the others."""
        working = slice(len(self._counts) if step.carrier else 0, None)
        if step.carrier:
            self.masks, self._counts = np.tile(self.masks, 2), np.tile(self._counts, 2)
        if len(step.ends) == 1:
            self._enter(step.ends[0], working)
        else:
            masks = self.masks[:, working]
            for start, end in [step.ends] if step.one_way else [step.ends, step.ends[::-1]]:
                masks |= (masks & self._bit(end) != 0) * masks[self._slots[start]]
        for point in step.ends:
            if self._last_in[point] == at:
                self.masks &= ~self._bit(point)
            if self._last_out[point] <= at:
                self.masks[self._slots[point]] = 0

    def _enter(self, point: str, working: slice) -> None:
        row, is_source = self.masks[self._slots[point]], point in self._network.sources
        row[working] = _SOURCE if is_source else self._bit(point)
        self._sources_left -= is_source
        if point in self._network.targets:
            self.masks = np.vstack([self.masks, row | self._type(_TARGET)])
            self._targets_left -= 1

    def merge(self) -> Nodes:
        """Keeps one of each kind of undecided node, and returns the new number of every node."""
        reached = self.masks & self._type(_SOURCE) != 0
        self.masks = np.where(reached, self._type(_SOURCE), self.masks)
        self._settle_targets(reached[self._width :])
        undecided = np.count_nonzero(self.masks[self._width :], axis=0) + self._targets_left
        met, missed = self._counts >= self._goal, self._counts + undecided < self._goal
        safe, unsafe = (met, missed) if self._counts_reached else (missed, met)
        if not self._sources_left:
            unsafe |= ~reached[: self._width].any(axis=0)
        numbers = np.where(safe, SAFE, UNSAFE).astype(np.int32)

        # Equal nodes become neighbours. A clash of hashes could only leave two of them unmerged.
        open_nodes = np.flatnonzero(~(safe | unsafe))
        hashes = self._counts.astype(np.uint64)
        for row in self.masks:
            hashes *= np.uint64(0x9E3779B97F4A7C15)
            hashes += row
        order = open_nodes[np.argsort(hashes[open_nodes])]
        masks, counts = self.masks.take(order, axis=1), self._counts[order]
        new = np.ones(len(order), dtype=bool)
        new[1:] = (masks[:, 1:] != masks[:, :-1]).any(axis=0) | (counts[1:] != counts[:-1])
        numbers[order] = np.cumsum(new) + (FIRST_NODE - 1)
        self.masks, self._counts = masks.compress(new, axis=1), counts[new]
        return numbers

    def _settle_targets(self, reached: Mask) -> None:
        """Counts those that are decided, and lists the others in one fixed way."""
        targets = self.masks[self._width :]
        lost = targets == _TARGET
        self._counts += (reached if self._counts_reached else lost).sum(axis=0)
        targets[reached | lost] = 0
        if len(targets) > 1:
            targets.sort(axis=0)
            # More targets with one fate than it takes to decide the block add nothing.
            surplus = targets[: -self._goal]
            surplus[surplus == targets[self._goal :]] = 0
            targets.sort(axis=0)
        if not (used := targets.any(axis=1)).all():
            self.masks = np.vstack([self.masks[: self._width], targets[used]])


def _reduced(moves: list[Nodes]) -> dict[int, Layer]:
    """From the last cut up, merges the nodes that lead to the same ones."""
    layers, ends = {}, np.array([UNSAFE, SAFE], np.int32)
    numbers, cells = ends, FIRST_NODE
    for at in reversed(range(len(moves))):
        if_unsafe, if_safe = np.hstack([[ends, ends], numbers[moves[at]].reshape(2, -1)])
        if np.array_equal(if_unsafe, if_safe):
            numbers = if_safe
            continue
        pairs = if_unsafe * np.int64(cells) + if_safe
        pairs[pairs == pairs[SAFE]], pairs[pairs == pairs[UNSAFE]] = -1, -2
        _, kept, merged = np.unique(pairs, return_index=True, return_inverse=True)
        layers[at] = Layer(if_unsafe[kept], if_safe[kept], cells)
        numbers, cells = merged.astype(np.int32), len(kept)
    return dict(reversed(layers.items()))
