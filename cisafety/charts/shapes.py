"""Boxes, wires and frames in SVG, and ways to put them together."""

import unicodedata
from html import escape
from typing import NamedTuple

INK, GAP = "#1F3A5F", 12
_PAD, _CAPTION = 10, 20
_LONGEST_NAME = 36
_BADGE_COLOURS = ("#0072B2", "#007A59", "#B0508A", "#B84A00", "#5B4FA8")


class Shape(NamedTuple):
    """A drawing whose wires meet its left and right edges at the height `wire`."""

    width: float
    height: float
    wire: float
    markup: str

    def at(self, x: float, y: float) -> str:
        return f'<g transform="translate({x:.1f} {y:.1f})">{self.markup}</g>'


def short(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"


def text_width(text: str) -> float:
    """A generous estimate, since the font is the reader's."""
    wide = (unicodedata.east_asian_width(one) in "WF" or one in "mwMW%…@" for one in text)
    return sum(
        12 if is_wide else 8.4 if one.isupper() else 6.4
        for one, is_wide in zip(text, wide, strict=True)
    )


def draw_text(x: float, y: float, text: str, style: str) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" {style}>{escape(text)}</text>'


def draw_wire(x: float, y: float, to_x: float, to_y: float | None = None) -> str:
    end = y if to_y is None else to_y
    return (
        f'<path d="M{x:.1f} {y:.1f}L{to_x:.1f} {end:.1f}" stroke="{INK}" stroke-linecap="square"/>'
    )


def fill(shade: float) -> str:
    """From white to orange, never so dark that black text suffers."""
    return "#" + "".join(
        f"{round(255 - (255 - full) * min(shade, 1)):02x}" for full in (240, 145, 55)
    )


def box(
    lines: list[str],
    colour: str,
    *,
    stacked: bool = False,
    dashed: bool = False,
    rounded: bool = False,
) -> Shape:
    width, height = max(44, *(text_width(line) + 16 for line in lines)), 14 + 14 * len(lines)
    corner = height / 2 if rounded else 3
    style = f'width="{width:.1f}" height="{height}" rx="{corner}" fill="{colour}" stroke="{INK}"'
    markup = f'<rect x="3" y="-3" {style}/>' if stacked else ""
    markup += f'<rect {style} stroke-dasharray="{"3 3" if dashed else "none"}"/>'
    for at, line in enumerate(lines):
        markup += draw_text(
            width / 2, 18 + 14 * at, line, f'text-anchor="middle" font-size="{11 if at else 12}"'
        )
    return Shape(width, height, height / 2, markup)


def in_line(shapes: list[Shape]) -> Shape:
    wire, x, markup = max(shape.wire for shape in shapes), 0.0, ""
    for shape in shapes:
        markup += (draw_wire(x - GAP, wire, x) if x else "") + shape.at(x, wire - shape.wire)
        x += shape.width + GAP
    return Shape(x - GAP, max(wire - shape.wire + shape.height for shape in shapes), wire, markup)


def side_by_side(shapes: list[Shape]) -> Shape:
    width = max(shape.width for shape in shapes) + 2 * GAP
    y = 0.0
    markup = ""
    wires = []
    for shape in shapes:
        left, wire = (width - shape.width) / 2, y + shape.wire
        markup += (
            draw_wire(0, wire, left)
            + draw_wire(left + shape.width, wire, width)
            + shape.at(left, y)
        )
        wires.append(wire)
        y += shape.height + 8
    markup += draw_wire(0, wires[0], 0, wires[-1]) + draw_wire(width, wires[0], width, wires[-1])
    return Shape(width, y - 8, (wires[0] + wires[-1]) / 2, markup)


def framed(inside: Shape, caption: str, *, wired: bool = True) -> Shape:
    width = max(inside.width, text_width(caption) * 0.92 - 6) + 2 * _PAD
    top, left = _CAPTION + 4, (width - inside.width) / 2
    height, wire = top + inside.height + _PAD, top + inside.wire
    markup = (
        f'<rect width="{width:.1f}" height="{height:.1f}" rx="5" fill="{INK}" '
        'fill-opacity="0.035" stroke="#B8C2CF"/>'
        + draw_text(7, 15, caption, f'font-size="11" fill="{INK}"')
        + (draw_wire(0, wire, left) + draw_wire(left + inside.width, wire, width) if wired else "")
        + inside.at(left, top)
    )
    return Shape(width, height, wire, markup)


def one_below_another(shapes: list[Shape]) -> Shape:
    y, markup = 0.0, ""
    for shape in shapes:
        markup += shape.at(0, y)
        y += shape.height + GAP
    return Shape(max(shape.width for shape in shapes), y - GAP, 0, markup)


def note(text: str, *, backed: bool = False) -> Shape:
    width = 0.92 * text_width(text)
    back = f'<rect width="{width:.1f}" height="12" fill="white" opacity="0.8"/>' if backed else ""
    return Shape(width, 12, 0, back + draw_text(0, 9, text, f'font-size="11" fill="{INK}"'))


def badged(shape: Shape, number: int) -> Shape:
    """Marks one of the several places of a shared member."""
    colour = _BADGE_COLOURS[(number - 1) % len(_BADGE_COLOURS)]
    style = 'text-anchor="middle" font-size="10" font-weight="bold" fill="white"'
    markup = (
        f'<rect width="{shape.width:.1f}" height="{shape.height:.1f}" rx="4" fill="none" '
        f'stroke="{colour}" stroke-width="2.5"/><circle cx="{shape.width - 2:.1f}" cy="2" r="8" '
        f'fill="{colour}"/>{draw_text(shape.width - 2, 5.5, str(number), style)}'
    )
    return shape._replace(markup=shape.markup + markup)
