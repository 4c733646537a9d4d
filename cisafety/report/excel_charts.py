"""Redraws the report's charts as Excel's own, with their numbers on a sheet."""

import math
from collections.abc import Iterable
from itertools import cycle
from typing import Any

import altair as alt
import pandas as pd
from openpyxl.chart import BarChart, Reference, ScatterChart
from openpyxl.chart.axis import ChartLines
from openpyxl.chart.data_source import (
    AxDataSource,
    NumData,
    NumDataSource,
    NumFmt,
    NumRef,
    NumVal,
    StrData,
    StrRef,
    StrVal,
)
from openpyxl.chart.marker import Marker
from openpyxl.chart.series import Series, SeriesLabel, XYSeries
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText, Text
from openpyxl.chart.title import Title
from openpyxl.drawing.colors import ColorChoice
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.text import CharacterProperties, Paragraph, RegularTextRun
from openpyxl.utils.units import pixels_to_EMU
from openpyxl.xml.constants import DRAWING_NS
from openpyxl.xml.functions import Element, SubElement

from cisafety.charts.canvas import BAR_COLOURS, GRID, STROKES, SWING_COLOURS, Stroke, chart_numbers
from cisafety.charts.marks import Marks
from cisafety.charts.shapes import INK
from cisafety.sheets.writing import HEADER, PLAIN, Book, Style

_DASHES = dict(zip(STROKES, cycle(["solid", "lgDash", "dash", "sysDash", "dashDot"])))
_HEADER_ROW = 3  # above it are each chart's title and quantity
_EMPTY_CELL = "B1"


class _Translucent(ColorChoice):  # type: ignore[misc]
    """openpyxl has no way of its own to write a colour that is half see-through."""

    def __init__(self, colour: str) -> None:
        super().__init__(srgbClr=colour.lstrip("#"))

    def to_tree(self, tagname: str, *_: object, **__: object) -> Any:
        fill = Element(f"{{{DRAWING_NS}}}{tagname.rpartition('}')[2]}")
        colour = SubElement(fill, f"{{{DRAWING_NS}}}srgbClr", val=self.srgbClr)
        SubElement(colour, f"{{{DRAWING_NS}}}alpha", val="50000")
        return fill


class NativeCharts:
    def __init__(self, book: Book) -> None:
        self._book, self._sheet = book, book.add_sheet("Chart data")
        # A sheet cannot be left out of printing, but what it prints can be an empty cell.
        self._sheet.print_area = _EMPTY_CELL
        self._sheet.row_dimensions[_HEADER_ROW].height = 48
        self._sheet.freeze_panes = f"A{_HEADER_ROW + 1}"
        self._free_column = 1

    def redrawn(self, picture: alt.LayerChart) -> Any:
        meta, numbers = picture.usermeta, chart_numbers(picture)
        series = self._stored(str(picture.title), meta["y"], numbers, meta["kind"] == "lines")
        if meta["kind"] == "lines":
            chart = _lines(series, meta, numbers)
            if meta["marks"]:
                chart.series += tuple(self._risk_marks(Marks(**meta["marks"]), numbers.index.max()))
        elif meta["kind"] == "swings":
            chart = _swings(series, meta)
        else:
            chart = _bars(series, meta)
        chart.title = _title(str(picture.title), size=12, bold=True)
        chart.roundedCorners = False
        if chart.legend:
            chart.legend.position, chart.legend.overlay = "b", False
        return chart

    def _stored(
        self, title: str, quantity: str, numbers: pd.DataFrame, as_lines: bool
    ) -> list[Any]:
        """Puts a chart's numbers beside the others, and returns a series for each column."""
        book, sheet, left = self._book, self._sheet, self._free_column
        self._free_column += numbers.shape[1] + 2
        for column in range(left, self._free_column):
            book.set_column(sheet, column, width=18)
        book.write(sheet, 1, left, title, Style(bold=True))
        book.write(sheet, 2, left, quantity)
        lines = [[numbers.index.name, *numbers], *numbers.itertuples()]
        for row, values in enumerate(lines, _HEADER_ROW):
            for column, value in enumerate(values, left):
                book.write(sheet, row, column, value, HEADER if row == _HEADER_ROW else PLAIN)

        def below_header(column: int) -> str:
            return str(
                Reference(sheet, column, _HEADER_ROW + 1, column, _HEADER_ROW + len(numbers))
            )

        def with_numbers(column: int, values: Iterable[Any]) -> Any:
            """A chart keeps a copy of its cells, which is all that a preview may draw from."""
            points = [NumVal(row, v=value) for row, value in enumerate(values) if _is_finite(value)]
            return NumRef(below_header(column), NumData(ptCount=len(numbers), pt=points))

        if as_lines:
            across = AxDataSource(numRef=with_numbers(left, numbers.index))
        else:
            across = AxDataSource(strRef=_with_texts(below_header(left), numbers.index))
        found = []
        for column, name in enumerate(numbers, left + 1):
            values = NumDataSource(with_numbers(column, numbers[name]))
            if as_lines:
                series = XYSeries(xVal=across, yVal=values, smooth=False, marker=Marker("none"))
            else:
                series = Series(cat=across, val=values, invertIfNegative=False)
            series.tx = SeriesLabel(_with_texts(str(Reference(sheet, column, _HEADER_ROW)), [name]))
            found.append(series)
        return found

    def _risk_marks(self, marks: Marks, end: float) -> list[Any]:
        """A line at δ, and a dot on it at each τ."""
        risk, times = marks.permitted_risk, sorted(marks.times.values())
        columns = {f"δ = {risk:.12g}": risk, marks.name: [None, *[risk] * len(times), None]}
        numbers = pd.DataFrame(columns, pd.Index([0.0, *times, end], name="Time"))
        level, dots = self._stored("Permitted risk", "Risk", numbers, as_lines=True)
        level.spPr = _stroke(INK, pixels=1)
        dots.spPr = GraphicalProperties(ln=LineProperties(noFill=True))
        dots.marker = Marker("circle", 6, _filled(INK))
        return [level, dots]


def _is_finite(value: float | None) -> bool:
    return value is not None and math.isfinite(value)


def _with_texts(cells: str, texts: Iterable[object]) -> Any:
    points = [StrVal(row, str(text)) for row, text in enumerate(texts)]
    return StrRef(cells, StrData(len(points), points))


def _horizontal_bars(series: list[Any], colours: Any, quantity: str, shown: str) -> Any:
    chart = BarChart(barDir="bar", gapWidth=50, varyColors=False)
    for one, colour in zip(series, colours, strict=False):
        one.spPr = _filled(colour)
        chart.append(one)
    names, values = chart.x_axis, chart.y_axis
    names.delete, names.scaling.orientation = False, "maxMin"
    _set_up(values, quantity, shown)
    values.axPos, values.crosses = "b", "max"  # below the last bar, since the order is reversed
    return chart


def _bars(series: list[Any], meta: dict[str, Any]) -> Any:
    shown = "0.0%" if meta["percent"] else "General"
    chart = _horizontal_bars(series, BAR_COLOURS[-len(series) :], meta["y"], shown)
    chart.y_axis.scaling.min = 0
    if len(series) == 1:
        chart.legend = None
    return chart


def _swings(series: list[Any], meta: dict[str, Any]) -> Any:
    chart = _horizontal_bars(series, SWING_COLOURS, meta["y"], "General")
    chart.overlap, chart.x_axis.tickLblPos = 100, "low"
    return chart


def _lines(series: list[Any], meta: dict[str, Any], numbers: pd.DataFrame) -> Any:
    chart = ScatterChart(scatterStyle="lineMarker", varyColors=False)
    for one, name in zip(series, numbers, strict=True):
        stroke = Stroke(*meta["strokes"][name])
        colour, pixels, _ = stroke
        one.spPr = _stroke(colour, pixels, _DASHES.get(stroke, "solid"))
        if stroke in STROKES[:2]:  # LibreOffice draws the first series on top, hiding the others
            one.spPr.ln.solidFill = _Translucent(colour)
        chart.append(one)
    _set_up(chart.x_axis, str(numbers.index.name))
    chart.x_axis.axPos = "b"
    chart.x_axis.tickLblPos = "low"
    chart.x_axis.scaling.min = 0
    _set_up(chart.y_axis, meta["y"])
    scaling, y_scale = chart.y_axis.scaling, meta["y_scale"]
    if "type" in y_scale:
        scaling.logBase = 10
    elif "domain" in y_scale:
        scaling.min, scaling.max = y_scale["domain"]
    else:
        is_probability = 0.9 < numbers.max(axis=None) <= 1
        scaling.min, scaling.max = 0, 1 if is_probability else None
    return chart


def _set_up(axis: Any, title: str, number_format: str = "General") -> None:
    axis.delete = False  # or Excel hides it
    axis.title = _title(title, size=10, bold=False)
    axis.numFmt = NumFmt(number_format, sourceLinked=False)
    axis.majorGridlines = ChartLines(_stroke(GRID, pixels=1))


def _title(text: str, size: int, bold: bool) -> Any:
    """Rich text, which is never taken for a formula. It must be told to keep off the plot."""
    font = CharacterProperties(sz=100 * size, b=bold, solidFill=INK.lstrip("#"))
    return Title(Text(rich=RichText(p=[Paragraph(r=[RegularTextRun(font, text)])])), overlay=False)


def _filled(colour: str) -> Any:
    return GraphicalProperties(solidFill=colour.lstrip("#"), ln=LineProperties(noFill=True))


def _stroke(colour: Any, pixels: float, dash: str = "solid") -> Any:
    line = LineProperties(w=pixels_to_EMU(pixels), solidFill=colour.lstrip("#"), prstDash=dash)
    return GraphicalProperties(ln=line)
