"""Marks the permitted risk and the headline's times on a chart, with labels clear of its curves."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import altair as alt
import numpy as np
import pandas as pd

from cisafety.charts.shapes import INK
from cisafety.notation.format_numbers import significant

# As parts of the smallest plot that a laptop shows.
_CHARACTER, _LINE = 1 / 68, 1 / 10
_HEIGHTS = (1, 0.88, 0.2, 0.35, 0.7)  # at which a rule may be labelled, as parts of the plot
_GAP = 5  # pixels


class Marks(NamedTuple):
    permitted_risk: float
    times: Mapping[str, float]  # at which each curve reaches it
    name: str = "τ"  # of such a time
    other: tuple[str, float] | None = None  # one more time to mark, with its name
    labelled: float | None = None  # the one of `times` that is written out; by default the first


class _Spot(NamedTuple):
    """A point, and the sides of it on which a label stands: 1 for right or above, else −1."""

    x: float
    y: float
    across: int
    up: int


def mark_layers(marks: Marks, curves: pd.DataFrame) -> list[alt.Chart]:
    risk, labels = marks.permitted_risk, _Labels(curves, marks.permitted_risk)
    # Channel objects and named data are several times quicker than Altair's shorthands.
    x, y = alt.X("x:Q"), alt.Y("y:Q")
    layers = [_chart("level", [{"y": risk}]).mark_rule(color=INK, strokeDash=[3, 3]).encode(y)]
    if marks.times:
        points = [{"series": name, "x": time, "y": risk} for name, time in marks.times.items()]
        tooltip = [
            alt.Tooltip("series:N", title="Curve"),
            alt.Tooltip("x:Q", title=marks.name, format=".5~g"),
        ]
        dots = _chart("times", points).encode(x, y)
        layers.append(dots.mark_rule(color=INK, strokeWidth=0.8).encode(alt.Y2Datum(0)))
        layers.append(
            dots.mark_point(color=INK, filled=True, opacity=1, size=36).encode(tooltip=tooltip)
        )
        first = min(marks.times.values()) if marks.labelled is None else marks.labelled
        text = f"{marks.name} = {significant(first)}"
        if not labels.add(text, [_Spot(first, risk, *sides) for sides in ((-1, 1), (1, -1))]):
            labels.add_on_top(text, first)

    name, time = marks.other or ("", 0)
    if 0 < time < labels.right:
        labels.add_on_top(f"{name} {significant(time)}", time)

    ends = [
        _Spot(0, risk, 1, 1),
        _Spot(labels.right, risk, -1, 1),
        _Spot(labels.right, risk, -1, -1),
    ]
    if not labels.add(f"permitted risk δ = {risk:.12g}", ends):
        labels.add(f"δ = {risk:.12g}", ends, or_first=True)
    return layers + labels.layers


def _chart(name: str, rows: list[dict[str, Any]]) -> alt.Chart:
    return alt.Chart(alt.InlineData(rows, name=name))


class _Labels:
    def __init__(self, curves: pd.DataFrame, risk: float) -> None:
        self.right, self.top = float(curves["x"].max()), float(max(curves["y"].max(), risk))
        self.layers: list[alt.Chart] = []
        self._curves = [
            (curve["x"].to_numpy() / self.right, curve["y"].to_numpy() / self.top)
            for _, curve in curves.groupby("series")
        ]
        self._taken: list[tuple[list[float], list[float]]] = []

    def add(self, text: str, spots: list[_Spot], *, or_first: bool = False) -> bool:
        """Writes at the first free spot, and says whether it wrote."""
        free = [spot for spot in spots if self._is_free(*self._box(text, spot))]
        if not (free or or_first):
            return False
        spot = (free or spots)[0]
        self._taken.append(self._box(text, spot))
        chart = _chart(f"label {len(self.layers)}", [{"x": spot.x, "y": spot.y, "label": text}])
        written = chart.mark_text(
            color=INK,
            fontSize=12,
            align="left" if spot.across > 0 else "right",
            dx=_GAP * spot.across,
            dy=-(_GAP + 4) * spot.up,
        )
        self.layers.append(written.encode(alt.X("x:Q"), alt.Y("y:Q"), alt.Text("label:N")))
        return True

    def add_on_top(self, text: str, time: float) -> None:
        """A rule at that time, with its label above the plot if there is room."""
        rule = _chart(f"rule {len(self.layers)}", [{"x": time}]).mark_rule(
            color=INK, strokeWidth=0.8
        )
        self.layers.append(rule.encode(alt.X("x:Q")))
        sides = (1, -1) if self._taken else (-1, 1)  # the first leaves room on its right
        spots = [_Spot(time, self.top * height, side, 1) for height in _HEIGHTS for side in sides]
        self.add(text, spots, or_first=True)
        self._taken.append(([time / self.right] * 2, [0, 1]))

    def _box(self, text: str, spot: _Spot) -> tuple[list[float], list[float]]:
        x, y = spot.x / self.right, spot.y / self.top
        across = sorted(
            [x + spot.across * _CHARACTER / 2, x + spot.across * (len(text) + 1) * _CHARACTER]
        )
        return across, sorted([y + spot.up * _LINE / 8, y + spot.up * _LINE])

    def _is_free(self, across: list[float], up: list[float]) -> bool:
        (left, right), (bottom, top) = across, up
        if left < 0 or right > 1 or bottom < 0:
            return False
        for x, y in self._curves:
            heights = np.interp(np.linspace(left, right, 8), x, y, right=np.inf)
            if heights.min() < top and heights.max() > bottom:
                return False
        return not any(
            left < other[1] and right > other[0] and bottom < high[1] and top > high[0]
            for other, high in self._taken
        )
