"""Draws a small network with a box on each link. Graphviz sees sizes, but never text."""

import math
import threading
from collections import deque
from collections.abc import Callable, Hashable, Sequence

import pygraphviz

from cisafety.charts.shapes import INK, Shape
from cisafety.study import Block, Link
from cisafety.study.networks import points_of

MOST_LABELLED_LINKS = 30
_WIDEST, _TALLEST = 1150, 700
ROLE_COLOUR = "#D6E9F5"
_INCH = 72
_graphviz = threading.Lock()  # it keeps global state

Place = tuple[float, float]
Box = Callable[[str, str | None], Shape]
"""Draws what carries a link, or with a role, which may be blank, a point."""


def boxed_graph(row: Block, links: Sequence[Link], left: Sequence[str], part: Box) -> Shape | None:
    """None if it would not fit. The `left` points fix the layout, the same for every route."""
    if len(links) > MOST_LABELLED_LINKS:
        return None
    graph = _labelled(row, links, left, part)
    return graph if graph.width <= _WIDEST and graph.height <= _TALLEST else None


def role_of(row: Block, point: str) -> str:
    ends = {"source": row.sources, "target": row.targets}
    return " and ".join(role for role, points in ends.items() if point in points)


def _labelled(row: Block, links: Sequence[Link], left: Sequence[str], part: Box) -> Shape:
    shapes: dict[Hashable, Shape] = {
        name: part(name, role_of(row, name)) for name in points_of(links)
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
    places = laid_out(graph, "dot")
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


def laid_out(graph: pygraphviz.AGraph, program: str) -> list[Place]:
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
        markup += arrowhead(_place(points[0 if tip[0] == "s" else -1]), _place(tip))
    return markup


def arrowhead(base: Place, tip: Place) -> str:
    (x, y), across = base, (0.45 * (tip[1] - base[1]), 0.45 * (base[0] - tip[0]))
    corners = tip, (x + across[0], y + across[1]), (x - across[0], y - across[1])
    return f'<polygon points="{" ".join(f"{x:.1f},{y:.1f}" for x, y in corners)}" fill="{INK}"/>'
