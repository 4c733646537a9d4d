"""The order in which a network's points and links are taken in.

The cost grows exponentially with the frontier, the points that have links both before and after a
step. A few orders are tried and the narrowest is kept. None of them follows the order of the rows.
"""

import heapq
from functools import partial
from itertools import accumulate
from typing import NamedTuple

from cisafety.engine.diagrams.reductions import Carrier, Graph

Neighbours = dict[str, dict[str, None]]


class Step(NamedTuple):
    """One point, or a link between two. With no carrier it never fails."""

    ends: tuple[str, ...]
    carrier: Carrier | None
    one_way: bool = False


class Network(NamedTuple):
    steps: tuple[Step, ...]
    sources: frozenset[str]
    targets: frozenset[str]
    needed: int


def sweep(graph: Graph, source: str) -> tuple[Step, ...]:
    """Each point, followed by its links to the points before it."""
    neighbours = _neighbours(graph)
    orders = _orders(neighbours, source)
    orders += _orders_along_chains(neighbours)
    narrowest = min(orders, key=partial(_cost, neighbours))
    places = {point: at for at, point in enumerate(narrowest)}
    steps = [Step((point,), carrier) for point, carrier in graph.points.items()]
    steps += [Step((span.source, span.target), span.carrier, span.one_way) for span in graph.spans]
    return tuple(sorted(steps, key=lambda step: sorted(map(places.__getitem__, step.ends))[::-1]))


def _neighbours(graph: Graph) -> Neighbours:
    """Each point's, with the least connected first, as in Cuthill and McKee's ordering."""
    near: dict[str, set[str]] = {point: set() for point in graph.points}
    for span in graph.spans:
        near[span.source].add(span.target)
        near[span.target].add(span.source)

    def rank(point: str) -> tuple[int, str]:
        return len(near[point]), point

    return {point: dict.fromkeys(sorted(near[point], key=rank)) for point in sorted(near)}


def _orders(neighbours: Neighbours, first: str) -> list[list[str]]:
    far = _placed(neighbours, first, 0, 1)[-1]
    starts = dict.fromkeys([first, far, _placed(neighbours, far, 0, 1)[-1]])
    # Breadth first suits grids, and the greedy orders suit sparse networks.
    styles = (0, 1), (1, 1), (1, -1)
    return [_placed(neighbours, start, *style) for start in starts for style in styles]


def _orders_along_chains(neighbours: Neighbours) -> list[list[str]]:
    """Orders of the junctions alone, with each chain and spur straight after its last junction.

    Chains and spurs outlast the reductions if they hold targets, as where all points must be fed.
    """
    junctions = {point: dict(near) for point, near in neighbours.items()}
    removed: list[tuple[str, list[str]]] = []  # each point with the neighbours that it had left
    for most_neighbours in (1, 2):
        waiting = list(junctions)
        while waiting:
            point = waiting.pop()
            if not 0 < len(junctions.get(point, ())) <= most_neighbours:
                continue
            ends = list(junctions.pop(point))
            for end in ends:
                del junctions[end][point]
                junctions[end].update((other, None) for other in ends if other != end)
            removed.append((point, ends))
            waiting += ends
    if not removed:
        return []
    orders = _orders(junctions, next(iter(junctions)))
    return [_with_points_put_back(order, removed) for order in orders]


def _with_points_put_back(order: list[str], removed: list[tuple[str, list[str]]]) -> list[str]:
    """Each follows the later of its neighbours."""
    lateness = {point: (at, 0) for at, point in enumerate(order)}  # its junction's, then its own
    followers: dict[str, list[str]] = {}
    for point, ends in reversed(removed):
        leader = max(ends, key=lateness.__getitem__)
        lateness[point] = lateness[leader][0], len(lateness)
        followers.setdefault(leader, []).append(point)
    whole, waiting = [], order[::-1]
    while waiting:
        whole.append(waiting.pop())
        waiting += followers.get(whole[-1], [])
    return whole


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
        changes[max([at, *map(places.__getitem__, neighbours[point])])] -= 1
    return sum(3 ** min(width, 100) for width in accumulate(changes))
