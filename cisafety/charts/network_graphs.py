"""Draws a network's points and links. Graphviz places them, and sees sizes but never text."""

import heapq
import math
import threading
from collections import deque
from collections.abc import Callable, Hashable, Mapping, Sequence

import numpy as np
import pygraphviz

from cisafety.charts.shapes import INK, Shape, fill, note, short
from cisafety.study import Block, Link
from cisafety.study.networks import points_of

MOST_POINTS = 500
_MOST_LABELLED_LINKS, _MOST_NAMED_POINTS, _NAMED_LINKS = 30, 40, 4
_WIDEST, _TALLEST = 1150, 700
ROLE_COLOUR = "#D6E9F5"
_INCH = 72
_graphviz = threading.Lock()  # it keeps global state

Place = tuple[float, float]
Box = Callable[[str, str | None], Shape]
"""Draws what carries a link, or with a role, which may be blank, a point."""


def network_graph(
    row: Block, links: Sequence[Link], left: Sequence[str], part: Box, shades: Mapping[str, float]
) -> Shape:
    """A small network has a labelled box on each link. A large one has shaded lines.

    The `left` points fix the layout, so that it stays the same for every route.
    """
    if len(links) <= _MOST_LABELLED_LINKS:
        graph = _labelled(row, links, left, part)
        if graph.width <= _WIDEST and graph.height <= _TALLEST:
            return graph
    return _outline(row, links, left[0], shades)


def _role(row: Block, point: str) -> str:
    ends = {"source": row.sources, "target": row.targets}
    return " and ".join(role for role, points in ends.items() if point in points)


def _labelled(row: Block, links: Sequence[Link], left: Sequence[str], part: Box) -> Shape:
    shapes: dict[Hashable, Shape] = {
        name: part(name, _role(row, name)) for name in points_of(links)
    }
    steps, wires = _steps_from(left, links), []
    for at, link in enumerate(links):
        # Left to right is away from the sources, whichever way a link was typed or leads.
        near, far = sorted((link.source, link.target), key=lambda end: steps.get(end, math.inf))
        arrow = ("forward" if far == link.target else "back") if link.one_way else "none"
        if link.asset:
            shapes[at] = part(link.asset, None)
            wires += [
                (near, at, arrow if arrow == "back" else "none"),
                (at, far, arrow if arrow == "forward" else "none"),
            ]
        else:
            wires.append((near, far, arrow))
    numbers = {name: number for number, name in enumerate(shapes)}
    graph = pygraphviz.AGraph(directed=True, strict=False, rankdir="LR", ranksep=0.2, nodesep=0.22)
    for name, shape in shapes.items():
        size = {"width": shape.width / _INCH, "height": shape.height / _INCH}
        graph.add_node(numbers[name], label="", shape="box", fixedsize=True, **size)
    for start, end, arrow in wires:
        graph.add_edge(numbers[start], numbers[end], dir=arrow, arrowsize=0.8)
    places = _laid_out(graph, "dot")
    width, height = map(float, graph.graph_attr["bb"].split(",")[2:])
    markup = "".join(_curve(edge.attr["pos"]) for edge in graph.edges())
    for shape, (x, y) in zip(shapes.values(), places, strict=True):
        markup += shape.at(x - shape.width / 2, y - shape.height / 2)
    return Shape(width + 4, height + 4, 0, Shape(width, height, 0, markup).at(0, 4))


def _steps_from(sources: Sequence[str], links: Sequence[Link]) -> dict[str, int]:
    steps, waiting = dict.fromkeys(sources, 0), deque(sources)
    while waiting:
        point = waiting.popleft()
        for ends in ({link.source, link.target} for link in links):
            for other in ends - steps.keys() if point in ends else ():
                steps[other] = steps[point] + 1
                waiting.append(other)
    return steps


def _laid_out(graph: pygraphviz.AGraph, program: str) -> list[Place]:
    with _graphviz:
        graph.layout(program)
    return [_place(node.attr["pos"]) for node in graph.nodes()]


def _place(text: str) -> Place:
    x, y = text.split(",")[-2:]
    return float(x), float(y)


def _curve(route: str) -> str:
    """Graphviz gives Bézier points, after the tip of any arrow at the start (s) or the end (e)."""
    words = route.split()
    first, *rest = points = [word for word in words if word[0] not in "se"]
    markup = f'<path d="M{first}C{" ".join(rest)}" fill="none" stroke="{INK}"/>'
    for tip in (word for word in words if word[0] in "se"):
        markup += _arrow(_place(points[0 if tip[0] == "s" else -1]), _place(tip))
    return markup


def _arrow(base: Place, tip: Place) -> str:
    (x, y), across = base, (0.45 * (tip[1] - base[1]), 0.45 * (base[0] - tip[0]))
    corners = tip, (x + across[0], y + across[1]), (x - across[0], y - across[1])
    return f'<polygon points="{" ".join(f"{x:.1f},{y:.1f}" for x, y in corners)}" fill="{INK}"/>'


def _outline(row: Block, links: Sequence[Link], left: str, shades: Mapping[str, float]) -> Shape:
    points = points_of(links)
    numbers, graph = {name: at for at, name in enumerate(points)}, pygraphviz.AGraph(mode="sgd")
    graph.add_nodes_from(numbers.values(), label="", shape="point")
    graph.add_edges_from((numbers[link.source], numbers[link.target]) for link in links)
    spots = np.array(_laid_out(graph, "neato"))
    spots -= spots.mean(axis=0)
    spots = spots @ np.linalg.svd(spots, full_matrices=False)[2].T  # its long way across
    if spots[:, 0].std() < 1.5 * spots[:, 1].std():  # it has none, so that point goes to the left
        x, y = spots[numbers[left]]
        spots = spots @ np.array([[x, -y], [y, x]]) / math.hypot(x, y) if x or y else spots
    spots *= np.where(spots[numbers[left]] > 0, -1, 1)
    spots -= spots.min(axis=0)
    spots = spots * min(1.2, *((860, 500) / np.maximum(spots.max(axis=0), 1))) + (70, 24)
    markup = ""
    for link in links:
        start, end = spots[numbers[link.source]], spots[numbers[link.target]]
        line = f'<path d="M{start[0]:.1f} {start[1]:.1f}L{end[0]:.1f} {end[1]:.1f}"'
        if shade := shades.get(link.asset or ""):
            markup += f'{line} stroke="{fill(shade)}" stroke-width="9"/>'
        markup += f'{line} stroke="{INK}" stroke-dasharray="{"none" if link.asset else "3 3"}"/>'
        if link.one_way:
            middle, step = (start + end) / 2, 5 * (end - start) / (math.dist(start, end) or 1)
            markup += _arrow(tuple(middle - step), tuple(middle + step))
    ends = [point for point in points if _role(row, point)]
    named = points if len(points) <= _MOST_NAMED_POINTS else ends[: _MOST_NAMED_POINTS // 4]
    for point, (x, y) in zip(points, spots, strict=True):
        colour = (
            ROLE_COLOUR if point in ends and point not in shades else fill(shades.get(point, 0))
        )
        radius = 8 if point in ends else 6 if point in shades else 3
        markup += f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius}" fill="{colour}" stroke="{INK}"/>'
    labels = {
        ", ".join(filter(None, [short(one), _role(row, one)])): spots[numbers[one]] - (0, 22)
        for one in named
    }
    for link in heapq.nlargest(_NAMED_LINKS, links, lambda one: shades.get(one.asset or "", 0)):
        if link.asset and shades.get(link.asset):
            labels[short(link.asset)] = spots[[numbers[link.source], numbers[link.target]]].mean(
                axis=0
            ) - (0, 6)
    for text, (x, y) in labels.items():
        label = note(text, backed=True)
        markup += label.at(
            min(max(x - label.width / 2, 0), spots[:, 0].max() + 70 - label.width), y
        )
    return Shape(spots[:, 0].max() + 70, spots[:, 1].max() + 12, 0, markup)
