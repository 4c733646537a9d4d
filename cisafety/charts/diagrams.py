"""The block diagram, drawn as SVG so that the app and every report can show the same one."""

import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from html import escape
from typing import NamedTuple

from cisafety.notation.format_numbers import percent
from cisafety.problems import require_known
from cisafety.results.ranking import Ranking
from cisafety.study import Block, Study
from cisafety.study.parts import CONSECUTIVE, PARALLEL, SERIES, THRESHOLD
from cisafety.study.tree import member_count

_INK, _GAP, _PAD, _CAPTION = "#1F3A5F", 12, 10, 20
_ROOM = 1000, 640
_MOST_BOXES = 150
_LONGEST_NAME = 36
# Members shown in a block and levels opened, from the fullest drawing to the most folded.
_DETAIL = (
    (12, 8),
    (12, 3),
    (6, 4),
    (4, 4),
    (6, 3),
    (4, 3),
    (6, 2),
    (4, 2),
    (10, 1),
    (5, 1),
    (3, 1),
)


@dataclass(frozen=True)
class Diagram:
    """A block diagram. It shows itself in a notebook, and `svg` is its source."""

    svg: str
    width: float
    height: float

    def _repr_svg_(self) -> str:
        return self.svg


class _Shape(NamedTuple):
    """A drawing whose wires meet its left and right edges at the height `wire`."""

    width: float
    height: float
    wire: float
    markup: str

    def at(self, x: float, y: float) -> str:
        return f'<g transform="translate({x:.1f} {y:.1f})">{self.markup}</g>'


class _TooBusy(Exception):
    pass


def diagram(
    source: Study | Ranking, block: str | None = None, states: Mapping[str, str] | None = None
) -> Diagram:
    """Draw the system, or one `block` of it, folding large groups. A ranking adds shading.

    `states={"duty": "z1"}` draws the structure that holds in those states.
    """
    study = source.study if isinstance(source, Ranking) else source
    tree, processes = study.resolved.tree, study.resolved.processes.named
    require_known("block", block or tree.root, tree.rows)
    for process, state in (states or {}).items():
        require_known("process", process, processes)
        require_known("state", state, processes[process].state_names)
    shares = {}
    if isinstance(source, Ranking):
        shares = source.table()["share"].to_dict() | source.blocks()["share"].to_dict()
    for members, levels in _DETAIL:
        try:
            shape = _Drawing(study, states or {}, shares, members).part(block or tree.root, levels)
        except _TooBusy:
            continue
        if shape.width <= _ROOM[0] and shape.height <= _ROOM[1]:
            break
    width, height = shape.width + 2 * _GAP, shape.height + 4
    ends = _wire(0, shape.wire + 2, _GAP) + _wire(width - _GAP, shape.wire + 2, width)
    svg = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0f}" height="{height:.0f}" '
        f'viewBox="0 0 {width:.0f} {height:.0f}" font-family="sans-serif" font-size="12">'
        f"{ends}{shape.at(_GAP, 2)}</svg>"
    )
    return Diagram(svg, width, height)


class _Drawing:
    def __init__(
        self, study: Study, states: Mapping[str, str], shares: Mapping[str, float], members: int
    ) -> None:
        self._tree, self._states, self._shares, self._members = (
            study.resolved.tree,
            states,
            shares,
            members,
        )
        self._assets = {asset.name: asset for asset in study.assets}
        self._darkest = (
            max((shares[name] for name in self._assets if name in shares), default=0) or 1
        )
        self._boxes = 0

    def part(self, name: str, levels: int) -> _Shape:
        self._boxes += 1
        if self._boxes > _MOST_BOXES:
            raise _TooBusy
        share = [percent(self._shares[name])] if name in self._shares else []
        if asset := self._assets.get(name):
            label = _short(name) + (f" × {asset.count:,}" if asset.count > 1 else "")
            return _box(
                [label, *share], self._shares.get(name, 0) / self._darkest, stacked=asset.count > 1
            )
        process = str(self._tree.rows[name][-1].process)
        row = self._tree.rows[name][self._tree.row_in(name, process, self._states.get(process, ""))]
        notes = [self._rule(row), *share]
        if not levels:
            shade = self._shares.get(name, 0) / max(self._darkest, self._largest_sibling(name))
            return _box([_short(name), " · ".join(notes)], shade, stacked=True)
        shapes = self._folded(row, levels - 1)
        inside = _in_line(shapes) if row.type in (SERIES, CONSECUTIVE) else _side_by_side(shapes)
        return _framed(inside, f"{_short(name)}: {' · '.join(notes)}")

    def _largest_sibling(self, name: str) -> float:
        rows = self._tree.rows[self._tree.parents[name]]
        return max(self._shares.get(member, 0) for row in rows for member in row.members)

    def _rule(self, row: Block) -> str:
        n = member_count(row, self._assets)
        return {
            SERIES: f"series of {n:,}",
            PARALLEL: f"parallel of {n:,}",
            THRESHOLD: f"{row.k} out of {n:,}",
            CONSECUTIVE: f"consecutive {row.k} out of {n:,}:F",
        }[row.type]

    def _folded(self, row: Block, levels: int) -> list[_Shape]:
        """With a ranking, the members that stay in sight are those that matter most."""
        if len(row.members) <= self._members:
            return [self.part(name, levels) for name in row.members]
        ranked = sorted(row.members, key=lambda name: -round(self._shares.get(name, 0), 12))
        shown, hidden = set(ranked[: self._members - 1]), ranked[self._members - 1 :]
        rest = [f"… {len(hidden):,} more"]
        if self._shares:
            rest.append(percent(sum(self._shares[name] for name in hidden)))
        shapes = [self.part(name, levels) for name in row.members if name in shown]
        return [*shapes, _box(rest, 0, dashed=True)]


def _short(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"


def _text_width(text: str) -> float:
    """A generous estimate, since the font is the reader's."""
    wide = (unicodedata.east_asian_width(one) in "WF" or one in "mwMW%…@" for one in text)
    return sum(
        12 if is_wide else 8.4 if one.isupper() else 6.4
        for one, is_wide in zip(text, wide, strict=True)
    )


def _text(x: float, y: float, text: str, style: str) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" {style}>{escape(text)}</text>'


def _wire(x: float, y: float, to_x: float, to_y: float | None = None) -> str:
    end = y if to_y is None else to_y
    return (
        f'<path d="M{x:.1f} {y:.1f}L{to_x:.1f} {end:.1f}" stroke="{_INK}" stroke-linecap="square"/>'
    )


def _box(lines: list[str], shade: float, *, stacked: bool = False, dashed: bool = False) -> _Shape:
    width, height = max(44, *(_text_width(line) + 16 for line in lines)), 14 + 14 * len(lines)
    # From white to orange, never so dark that black text suffers.
    fill = "#" + "".join(
        f"{round(255 - (255 - full) * min(shade, 1)):02x}" for full in (240, 145, 55)
    )
    style = f'width="{width:.1f}" height="{height}" rx="3" fill="{fill}" stroke="{_INK}"'
    markup = f'<rect x="3" y="-3" {style}/>' if stacked else ""
    markup += f'<rect {style} stroke-dasharray="{"3 3" if dashed else "none"}"/>'
    for at, line in enumerate(lines):
        markup += _text(
            width / 2, 18 + 14 * at, line, f'text-anchor="middle" font-size="{11 if at else 12}"'
        )
    return _Shape(width, height, height / 2, markup)


def _in_line(shapes: list[_Shape]) -> _Shape:
    wire, x, markup = max(shape.wire for shape in shapes), 0.0, ""
    for shape in shapes:
        markup += (_wire(x - _GAP, wire, x) if x else "") + shape.at(x, wire - shape.wire)
        x += shape.width + _GAP
    return _Shape(x - _GAP, max(wire - shape.wire + shape.height for shape in shapes), wire, markup)


def _side_by_side(shapes: list[_Shape]) -> _Shape:
    width, y, markup, wires = max(shape.width for shape in shapes) + 2 * _GAP, 0.0, "", []
    for shape in shapes:
        left, wire = (width - shape.width) / 2, y + shape.wire
        markup += _wire(0, wire, left) + _wire(left + shape.width, wire, width) + shape.at(left, y)
        wires.append(wire)
        y += shape.height + 8
    markup += _wire(0, wires[0], 0, wires[-1]) + _wire(width, wires[0], width, wires[-1])
    return _Shape(width, y - 8, (wires[0] + wires[-1]) / 2, markup)


def _framed(inside: _Shape, caption: str) -> _Shape:
    width = max(inside.width, _text_width(caption) * 0.92 - 6) + 2 * _PAD
    top, left = _CAPTION + 4, (width - inside.width) / 2
    height, wire = top + inside.height + _PAD, top + inside.wire
    markup = (
        f'<rect width="{width:.1f}" height="{height:.1f}" rx="5" fill="{_INK}" '
        'fill-opacity="0.035" stroke="#B8C2CF"/>'
        + _text(7, 15, caption, f'font-size="11" fill="{_INK}"')
        + _wire(0, wire, left)
        + _wire(left + inside.width, wire, width)
        + inside.at(left, top)
    )
    return _Shape(width, height, wire, markup)
