"""The three kinds of chart, in one style.

A chart's `data` is a tidy table of the columns series, x and y, and its `usermeta` describes
them. That is all it takes to download its numbers or redraw it in Excel. Users' text only ever
goes into values and titles, never into field names or expressions.
"""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import altair as alt
import numpy as np
import pandas as pd

from cisafety.charts.marks import Marks, mark_layers
from cisafety.charts.shapes import INK

GRID = "#ECECEC"
BAR_COLOURS = ["#B5B5B5", "#0072B2"]  # a single series takes the last
SWING_COLOURS = ["#D55E00", "#0072B2"]
# Vega's own shortening can cut an emoji in half, and would cut the τ off the end of a label.
_SHORTENED: dict[str, Any] = {
    "labelLimit": 0,
    "labelExpr": "replace(datum.label, regexp('^(.{30}).{4,}(.{16})$', 'u'), '$1…$2')",
}
_LOG_RANGE = 30  # ratios that span more than this get a logarithmic axis
_WIDTH, _HEIGHT = 600, 220
_LEGEND_CHARACTERS = 68
_CONFIG = alt.Config(
    aria=False,
    background="white",
    title=alt.TitleConfig(anchor="start", fontSize=14, color=INK, offset=10),
    axis=alt.AxisConfig(
        labelFontSize=11, titleFontSize=12, titleFontWeight="normal", gridColor=GRID
    ),
    legend=alt.LegendConfig(labelFontSize=11),
    view=alt.ViewConfig(stroke=None),
)


class Stroke(NamedTuple):
    colour: str
    width: float
    dash: tuple[float, ...]


# Okabe and Ito's colours. Lines get more broken, so that coinciding ones all show.
STROKES = (
    Stroke("#A0A0A0", 2, (1, 0)),
    Stroke("#56B4E9", 2, (14, 4)),
    Stroke("#D55E00", 1.8, (5, 6)),
    Stroke("#000000", 1.6, (2, 3.5)),
    Stroke("#009E73", 2, (10, 3, 2, 3)),
    Stroke("#CC79A7", 2, (4, 2)),
    Stroke("#0072B2", 1.6, (8, 6)),
    Stroke("#E69F00", 2, (2, 5)),
)
PLAN_STROKE = Stroke("#009E73", 2, (1, 0))


def strokes_for(names: list[str], first: int = 0) -> dict[str, Stroke]:
    return {name: STROKES[at % len(STROKES)] for at, name in enumerate(names, first)}


def _finished(
    layers: list[alt.Chart], data: pd.DataFrame, title: str, height: int, kind: str, **meta: object
) -> alt.LayerChart:
    """Set as attributes, since each of Altair's fluent calls copies and validates the chart."""
    chart = alt.LayerChart(data=data.reset_index(drop=True))
    chart.layer = [*layers]
    chart.title, chart.width, chart.height = title, _WIDTH, height
    chart.usermeta, chart.config = {"kind": kind, **meta}, _CONFIG.copy()
    return chart


def _tooltips(series: str, x: str, y: str, x_type: str = "Q") -> list[alt.Tooltip]:
    """Tooltip titles become expressions, so they hold no text of the user's."""
    return [
        alt.Tooltip("series:N", title=series),
        alt.Tooltip(f"x:{x_type}", title=x, format=".5~g" if x_type == "Q" else alt.Undefined),
        alt.Tooltip("y:Q", title=y, format=".5~g"),
    ]


def _number_axis(values: pd.Series, title: str) -> alt.Axis:
    largest = values.abs().max()
    return alt.Axis(title=title, tickCount=6, format=",.8~r" if 1e-3 <= largest < 1e7 else ".4~e")


def _names_axis() -> alt.Y:
    axis = alt.Axis(ticks=False, domain=False, **_SHORTENED)
    return alt.Y("x:N", sort=None, title=None, axis=axis)


def lines(
    data: pd.DataFrame,
    title: str,
    x_title: str,
    y_title: str,
    strokes: Mapping[str, Stroke],
    *,
    log_x: bool = False,
    from_zero: bool = True,
    marks: Marks | None = None,
    band: pd.DataFrame | None = None,
) -> alt.LayerChart:
    """Curves, one for each series. `band` is shaded, and has the columns x, y and y2."""
    data = data[np.isfinite(data["y"])].assign(y=lambda table: table["y"].map(_without_noise))
    names = list(strokes)
    legend = alt.Legend(
        orient="bottom",
        title=None,
        columns=_legend_columns(names),
        **_SHORTENED,
        symbolSize=700,
        symbolType="stroke",
        rowPadding=-8,
        offset=4,
    )

    def by_series(values: Iterable[Any]) -> alt.Scale:
        return alt.Scale(type="ordinal", domain=names, range=list(values))

    colours, widths, dashes = zip(*strokes.values(), strict=True)
    channels = [
        alt.Color("series:N", scale=by_series(colours), legend=legend),
        alt.StrokeDash("series:N", scale=by_series(map(list, dashes)), legend=legend),
        alt.StrokeWidth("series:N", scale=by_series(widths), legend=legend),
    ]
    x = alt.X(
        "x:Q",
        axis=_number_axis(data["x"], x_title),
        scale=alt.Scale(type="log", nice=False) if log_x else alt.Scale(nice=False, zero=True),
    )
    y_scale = _y_scale(data["y"], from_zero)
    y = alt.Y("y:Q", axis=_number_axis(data["y"], y_title), scale=y_scale)
    curves = alt.Chart().mark_line(strokeCap="butt").encode(x, y, *channels)
    hover = alt.Chart().mark_circle(size=90, opacity=0)
    layers = [curves, hover.encode(x, y, tooltip=_tooltips("Curve", "Time", "Value"))]
    if band is not None:
        edges = alt.Chart(alt.InlineData(band.to_dict("records"), name="band"))
        layers.insert(0, edges.mark_area(color="#56B4E9", opacity=0.2).encode(x, y, alt.Y2("y2:Q")))
    if marks:
        reached = {name: time for name, time in marks.times.items() if time <= data["x"].max()}
        marks = marks._replace(times=reached)
        layers += mark_layers(marks, data)
    meta: dict[str, object] = {"x": x_title, "y": y_title, "y_scale": y_scale.to_dict()}
    meta |= {"strokes": dict(strokes), "marks": marks._asdict() if marks else None}
    return _finished(layers, data, title, _HEIGHT, "lines", **meta)


def _legend_columns(names: list[str]) -> int:
    """As many as fit under a chart that has half a laptop's page."""
    across = sum(max(map(len, names[column::2]), default=0) for column in range(2))
    if across > _LEGEND_CHARACTERS:
        return 1
    return 2 if max(map(len, names)) > 12 else 4


def _without_noise(value: float) -> float:
    return float(f"{value:.12g}")


def _y_scale(values: pd.Series, from_zero: bool) -> alt.Scale:
    if from_zero or values.empty:
        return alt.Scale(zero=True)
    if values.max() > _LOG_RANGE * values.min() > 0 and values.max() > 2:
        return alt.Scale(type="log", nice=False, padding=8)
    margin = max(0.08 * (values.max() - values.min()), 0.005 * values.abs().max())
    digit = 10 ** np.floor(np.log10(margin or 1))  # round ends, which Excel would not find itself
    low, high = np.floor((values.min() - margin) / digit), np.ceil((values.max() + margin) / digit)
    return alt.Scale(domain=[_without_noise(max(low, 0) * digit), _without_noise(high * digit)])


def bars(
    data: pd.DataFrame, title: str, value_title: str, *, percent: bool = False
) -> alt.LayerChart:
    """Horizontal bars in the order given: x holds the labels and y the values."""
    data = data[np.isfinite(data["y"])]
    names = list(dict.fromkeys(data["series"]))
    colours = BAR_COLOURS[-len(names) :]
    axis = _number_axis(data["y"], value_title)
    if percent:
        axis.format = "~%"
    base = alt.Chart().encode(
        alt.X("y:Q", axis=axis, scale=alt.Scale(domain=[0, 1.12 * max(data["y"], default=0) or 1])),
        _names_axis(),
        yOffset=alt.YOffset("series:N", sort=None),
        tooltip=_tooltips("Of", "Name", "Value", x_type="N"),
    )
    legend = alt.Legend(orient="bottom", title=None) if len(names) > 1 else None
    drawn = base.mark_bar().encode(
        color=alt.Color("series:N", scale=alt.Scale(domain=names, range=colours), legend=legend)
    )
    labels = base.mark_text(align="left", dx=4, fontSize=11).encode(
        text=alt.Text("y:Q", format=".3~p" if percent else ".3~g")
    )
    height = max(60, len(data) * (19 if len(names) < 2 else 15))
    return _finished(
        [drawn, labels], data, title, height, "bars", x="name", y=value_title, percent=percent
    )


def swings(data: pd.DataFrame, title: str, value_title: str) -> alt.LayerChart:
    """Bars to the left and right of 0, two for each label in x."""
    data = data[np.isfinite(data["y"])]
    colours = alt.Scale(domain=list(dict.fromkeys(data["series"])), range=SWING_COLOURS)
    base = alt.Chart().encode(
        alt.X("y:Q", axis=_number_axis(data["y"], value_title), stack=None),
        _names_axis(),
        alt.Color("series:N", scale=colours, legend=alt.Legend(orient="bottom", title=None)),
        tooltip=_tooltips("End", "Name", "Change", x_type="N"),
    )
    height = max(60, 22 * data["x"].nunique())
    return _finished([base.mark_bar()], data, title, height, "swings", x="name", y=value_title)


def heat_map(matrix: pd.DataFrame, title: str, value_title: str) -> alt.LayerChart:
    """A matrix as it is written, rows down. Zeros are left blank."""
    data = matrix.rename_axis(index="series", columns="x").stack().rename("y").reset_index()
    down, across = list(matrix.index), list(matrix.columns)
    angle = 0 if sum(map(len, across)) < 60 else -45
    base = alt.Chart().encode(
        alt.X(
            "x:N",
            scale=alt.Scale(domain=across),
            axis=alt.Axis(title=matrix.columns.name, orient="top", labelAngle=angle, **_SHORTENED),
        ),
        alt.Y(
            "series:N",
            scale=alt.Scale(domain=down),
            axis=alt.Axis(title=matrix.index.name, **_SHORTENED),
        ),
        tooltip=_tooltips("Row", "Column", "Value", x_type="N"),
    )
    largest = float(data["y"].max())
    scale = alt.Scale(scheme="blues", domain=[0, largest])
    colour = alt.Color("y:Q", scale=scale, title=value_title)
    layers = [base.mark_rect(stroke="white").encode(colour)]
    if len(across) <= 12:
        ink = alt.condition(alt.datum.y > 0.55 * largest, alt.value("white"), alt.value("black"))
        text = alt.Text("y:Q", format=".3~g")
        layers.append(base.mark_text(fontSize=11).encode(text, color=ink))
    height = len(down) * (34 if len(down) <= 12 else 15)
    filled = data[data["y"] > 0]
    return _finished(layers, filled, title, height, "matrix", x=matrix.columns.name, y=value_title)


def histogram(values: pd.Series, name: str, edges: list[float]) -> alt.LayerChart:
    """Counts of the values, with the interval edges marked. Far outliers go to the end bars."""
    low, high = values.quantile([0.001, 0.999])
    low, high = min([low, *edges]), max([high, *edges])
    bins = min(40, values.nunique())
    counts, cuts = np.histogram(values.clip(low, high), bins, range=(low, high))
    data = pd.DataFrame({"series": name, "x": cuts[:-1], "end": cuts[1:], "y": counts})
    base = alt.Chart().encode(
        alt.X("x:Q", axis=_number_axis(data["end"], name), scale=alt.Scale(zero=False)),
        alt.X2("end:Q"),
        alt.Y("y:Q", title="Rows"),
        y2=alt.datum(0),
        tooltip=_tooltips("Of", "From", "Rows"),
    )
    marks = alt.Chart(alt.InlineData([{"x": edge} for edge in edges], name="edges"))
    drawn = base.mark_rect(color="#56B4E9", stroke="white")
    rules = marks.mark_rule(color="#D55E00", strokeWidth=2).encode(x="x:Q")
    return _finished([drawn, rules], data, name, 150, "histogram", x=name, y="Rows")


def chart_numbers(chart: alt.LayerChart) -> pd.DataFrame:
    """A chart's numbers: its x values down, and a column for each series."""
    data: pd.DataFrame = chart.data
    wide = data.pivot_table(index="x", columns="series", values="y", sort=False)
    if chart.usermeta["kind"] == "matrix":
        return wide.T.fillna(0).rename_axis(index="row", columns=None)
    wide = wide.sort_index() if chart.usermeta["kind"] == "lines" else wide
    return wide.rename_axis(index=chart.usermeta["x"], columns=None)
