"""Draws a network as points and shaded lines, where boxes on its links would not fit."""

import heapq
import math
from collections.abc import Mapping, Sequence

import numpy as np
import pygraphviz

from cisafety.charts.network_graphs import (
    MOST_LABELLED_LINKS,
    ROLE_COLOUR,
    arrowhead,
    laid_out,
    role_of,
)
from cisafety.charts.shapes import INK, Shape, fill, note, one_below_another, short
from cisafety.notation.arrays import Floats
from cisafety.notation.names import first_few, in_words
from cisafety.study import Block, Link
from cisafety.study.networks import points_of

MOST_POINTS = 500
_MOST_NAMED_POINTS, _NAMED_TARGETS, _NAMED_LINKS = 40, 10, 4
_ROOM, _MARGIN = (860, 500), (70, 28)
_KEY_WIDTH = 900
_SOURCE_COLOUR = "#007A59"
# Where a label's middle may stand, from what it names: x in half widths of the label, and y.
_BESIDE_A_POINT = ((0, -17), (0, 17), (1.3, 0), (-1.3, 0), (1, -15), (-1, -15), (1, 15), (-1, 15))
_ON_A_LINK = ((0, 0), (0, -12), (0, 12), (1, 0), (-1, 0), (0, -24), (0, 24))


def outline(row: Block, links: Sequence[Link], left: str, shades: Mapping[str, float]) -> Shape:
    """`shades` has every asset and block of the network. The point `left` fixes the layout."""
    spots = _spots(links, left, stretched=len(links) <= MOST_LABELLED_LINKS)
    width, height = np.max(list(spots.values()), axis=0) + _MARGIN
    markup = "".join(_line(link, spots, shades) for link in links)
    for point in sorted(spots, key=lambda point: bool(role_of(row, point))):
        markup += _marker(role_of(row, point), spots[point], shades.get(point))

    labels = _Labels(width, spots)
    for point in _named_points(row, list(spots)):
        text = ", ".join(filter(None, [short(point), role_of(row, point)]))
        markup += labels.placed(text, spots[point], _BESIDE_A_POINT)
    for link in _named_links(links, shades):
        middle = (spots[link.source] + spots[link.target]) / 2
        markup += labels.placed(short(link.asset or ""), middle, _ON_A_LINK)
    return one_below_another([Shape(width, height, 0, markup), *key_to_ends(row)])


def key_to_ends(row: Block) -> list[Shape]:
    """A line for the sources and one for the targets, each with its marker and its names."""
    lines = []
    for role, points in (("source", row.sources), ("target", row.targets)):
        heading = role.capitalize() + ("s" if len(points) > 1 else "")
        for most in range(min(len(points), _MOST_NAMED_POINTS), 0, -1):
            words = note(f"{heading}: {in_words(first_few(points, most, short))}")
            if words.width <= _KEY_WIDTH:
                break
        markup = _marker(role, np.array([8, 6]), None) + words.at(22, 0)
        lines.append(Shape(words.width + 22, words.height, 0, markup))
    return lines


def _spots(links: Sequence[Link], left: str, *, stretched: bool) -> dict[str, Floats]:
    numbers = {point: at for at, point in enumerate(points_of(links))}
    graph = pygraphviz.AGraph(mode="sgd")
    graph.add_nodes_from(numbers.values(), label="", shape="point")
    graph.add_edges_from((numbers[link.source], numbers[link.target]) for link in links)
    spots = np.array(laid_out(graph, "neato"))
    spots -= spots.mean(axis=0)
    spots = spots @ np.linalg.svd(spots, full_matrices=False)[2].T  # its long way across
    if spots[:, 0].std() < 1.5 * spots[:, 1].std():  # it has none, so that point goes to the left
        x, y = spots[numbers[left]]
        spots = spots @ np.array([[x, -y], [y, x]]) / math.hypot(x, y) if x or y else spots
    spots *= np.where(spots[numbers[left]] > 0, -1, 1)
    spots -= spots.min(axis=0)
    scales = _ROOM / np.maximum(spots.max(axis=0), 1)
    scale = np.minimum(scales, 3) if stretched else min(1.2, *scales)  # labels need the room
    return dict(zip(numbers, spots * scale + _MARGIN, strict=True))


def _line(link: Link, spots: Mapping[str, Floats], shades: Mapping[str, float]) -> str:
    start, end = spots[link.source], spots[link.target]
    line = f'<path d="M{start[0]:.1f} {start[1]:.1f}L{end[0]:.1f} {end[1]:.1f}"'
    markup = ""
    if shade := shades.get(link.asset or ""):
        markup += f'{line} stroke="{fill(shade)}" stroke-width="9"/>'
    markup += f'{line} stroke="{INK}" stroke-dasharray="{"none" if link.asset else "3 3"}"/>'
    if link.one_way:
        place = 0.25 * start + 0.75 * end  # clear of the label
        step = 5 * (end - start) / (math.dist(start, end) or 1)
        markup += arrowhead(tuple(place - step), tuple(place + step))
    return markup


def _marker(role: str, spot: Floats, shade: float | None) -> str:
    """Sources are green squares and targets rings. A point that can fail has a `shade`."""
    x, y = spot
    markup = ""
    if "source" in role:
        square = f'x="{x - 8:.1f}" y="{y - 8:.1f}" width="16" height="16"'
        markup += f'<rect {square} fill="{_SOURCE_COLOUR}" stroke="{INK}"/>'
    centre = f'cx="{x:.1f}" cy="{y:.1f}" stroke="{INK}"'
    if "target" in role:
        markup += f'<circle {centre} r="7" fill="{ROLE_COLOUR}" stroke-width="2.5"/>'
    if shade is not None:
        markup += f'<circle {centre} r="5" fill="{fill(shade)}"/>'
    return markup or f'<circle {centre} r="3" fill="white"/>'


def _named_points(row: Block, points: list[str]) -> list[str]:
    """The sources come first, so that they get the best places."""
    if len(points) <= _MOST_NAMED_POINTS:
        named = [*row.sources, *row.targets, *points]
    else:
        named = [*row.sources[:_MOST_NAMED_POINTS], *row.targets[:_NAMED_TARGETS]]
    return list(dict.fromkeys(named))


def _named_links(links: Sequence[Link], shades: Mapping[str, float]) -> list[Link]:
    """All of a few, and of many, those with the largest shares."""
    if len(links) <= MOST_LABELLED_LINKS:
        return [link for link in links if link.asset]
    shaded = [link for link in links if shades.get(link.asset or "")]
    return heapq.nlargest(_NAMED_LINKS, shaded, key=lambda link: shades[link.asset or ""])


class _Labels:
    """Puts each label where it covers least of the points and of the labels before it."""

    def __init__(self, width: float, spots: Mapping[str, Floats]) -> None:
        self._width = width
        self._taken = [np.r_[spot - 5, spot + 5] for spot in spots.values()]

    def placed(self, text: str, spot: Floats, offsets: Sequence[tuple[float, float]]) -> str:
        label, taken = note(text, backed=True), np.array(self._taken)

        def covered(area: Floats) -> float:
            sides = np.minimum(taken[:, 2:], area[2:]) - np.maximum(taken[:, :2], area[:2])
            return float(sides.clip(min=0).prod(axis=1).sum())

        areas = []
        for across, down in offsets:
            x = np.clip(spot[0] + (across - 1) * label.width / 2, 0, self._width - label.width)
            y = spot[1] + down - label.height / 2
            areas.append(np.array([x, y, x + label.width, y + label.height]))
        self._taken.append(min(areas, key=covered))
        return label.at(*self._taken[-1][:2])
