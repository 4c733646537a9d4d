"""The order in which a network's points and links are taken in.

The cost grows exponentially with the frontier, the points that have links both before and after a
step. Users' rows come in any order, so a few orders are tried and the narrowest is kept.
"""

import heapq
from collections.abc import Collection, Sequence
from functools import partial
from itertools import accumulate
from typing import NamedTuple

from cisafety.study import Link

Neighbours = dict[str, dict[str, None]]


class Step(NamedTuple):
    """One point, or a link between two. With no carrier it never fails."""

    ends: tuple[str, ...]
    carrier: str | None
    one_way: bool = False


class Network(NamedTuple):
    steps: tuple[Step, ...]
    sources: frozenset[str]
    targets: frozenset[str]
    needed: int


def sweep(links: Sequence[Link], failing: Collection[str], source: str) -> tuple[Step, ...]:
    """Each point, followed by its links to the points before it."""
    neighbours: Neighbours = {}
    for link in links:
        neighbours.setdefault(link.source, {})[link.target] = None
        neighbours.setdefault(link.target, {})[link.source] = None
    far = _placed(neighbours, source, 0, 1)[-1]
    starts = dict.fromkeys([source, far, _placed(neighbours, far, 0, 1)[-1]])
    # Breadth first suits grids, and the greedy orders suit sparse networks.
    styles = (0, 1), (1, 1), (1, -1)
    orders = (_placed(neighbours, start, *style) for start in starts for style in styles)
    places = {point: at for at, point in enumerate(min(orders, key=partial(_cost, neighbours)))}
    steps = [Step((point,), point if point in failing else None) for point in places]
    steps += [Step((link.source, link.target), link.asset, link.one_way) for link in links]
    return tuple(sorted(steps, key=lambda step: sorted(map(places.__getitem__, step.ends))[::-1]))


def _placed(neighbours: Neighbours, start: str, greed: int, patience: int) -> list[str]:
    """Next comes the point that widens the frontier least, if `greed` is 1.

    Among equals it is the one that has waited longest, or with `patience` −1, the newest.
    """
    placed: dict[str, None] = {}
    unplaced = {point: len(near) for point, near in neighbours.items()}  # neighbours
    closing = dict.fromkeys(neighbours, 0)  # placed points that wait for this one alone
    arrivals: dict[str, int] = {}
    waiting: list[tuple[int, int, str]] = []

    def offer(point: str) -> None:
        arrival = arrivals.setdefault(point, len(arrivals))
        widening = bool(unplaced[point]) - closing[point]
        heapq.heappush(waiting, (greed * widening, patience * arrival, point))

    for first in (start, *neighbours):
        offer(first)
        while waiting:
            if (point := heapq.heappop(waiting)[-1]) in placed:
                continue
            placed[point] = None
            for near in neighbours[point]:
                unplaced[near] -= 1
                if near not in placed:
                    offer(near)
            for near in (point, *neighbours[point]):
                if near in placed and unplaced[near] == 1:
                    last = next(one for one in neighbours[near] if one not in placed)
                    closing[last] += 1
                    offer(last)
    return list(placed)


def _cost(neighbours: Neighbours, order: list[str]) -> int:
    places = {point: at for at, point in enumerate(order)}
    changes = [1] * len(order)
    for point, at in places.items():
        changes[max(at, *map(places.__getitem__, neighbours[point]))] -= 1
    return sum(3 ** min(width, 100) for width in accumulate(changes))
