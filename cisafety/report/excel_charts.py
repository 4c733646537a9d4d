"""Redraws the report's charts as Excel's own, with their numbers on a sheet."""

from typing import Any

import altair as alt
import pandas as pd

from cisafety.charts.canvas import BAR_COLOURS, GRID, INK, STROKES, SWING_COLOURS, chart_numbers
from cisafety.workbook.save import HEADER_STYLE, write_cell

_SHEET = "Chart data"
_DASHES = ("solid", "long_dash", "dash", "square_dot", "dash_dot")
_AXIS = {
    "name_font": {"bold": False},
    "major_gridlines": {"visible": True, "line": {"color": GRID}},
    "num_format": "General",
}


class NativeCharts:
    """Every title refers to a cell, since a chart would take the text =1+1 for a formula."""

    def __init__(self, book: Any) -> None:
        self._book, self._sheet = book, book.add_worksheet(_SHEET)
        self._title, self._header = book.add_format({"bold": True}), book.add_format(HEADER_STYLE)
        self._sheet.set_row(2, 48)
        self._sheet.freeze_panes(3, 0)
        self._left = self._next = self._rows = 0  # of the block of numbers that was stored last

    def redrawn(self, picture: alt.LayerChart) -> Any:
        meta, numbers = picture.usermeta, chart_numbers(picture)
        self._store(str(picture.title), meta["y"], numbers)
        title = {"name": [_SHEET, 0, self._left], "name_font": {"size": 12, "color": INK}}
        chart = {"bars": self._bars, "swings": self._swings, "lines": self._lines}[meta["kind"]](
            meta, numbers
        )
        chart.set_title(title)
        return chart

    def _store(self, title: str, quantity: str, numbers: pd.DataFrame) -> None:
        self._left, self._rows = self._next, len(numbers)
        self._next += numbers.shape[1] + 2
        self._sheet.set_column(self._left, self._next - 1, 18)
        write_cell(self._sheet, 0, self._left, title, self._title)
        write_cell(self._sheet, 1, self._left, quantity)
        for row, values in enumerate([[numbers.index.name, *numbers], *numbers.itertuples()], 2):
            for column, value in enumerate(values, self._left):
                write_cell(self._sheet, row, column, value, self._header if row == 2 else None)

    def _series(self, at: int) -> dict[str, object]:
        column, last = self._left + 1 + at, self._rows + 2
        return {
            "name": [_SHEET, 2, column],
            "categories": [_SHEET, 3, self._left, last, self._left],
            "values": [_SHEET, 3, column, last, column],
        }

    def _bars(self, meta: dict[str, Any], numbers: pd.DataFrame) -> Any:
        chart = self._book.add_chart({"type": "bar"})
        for at, colour in enumerate(BAR_COLOURS[-numbers.shape[1] :]):
            chart.add_series(self._series(at) | {"fill": {"color": colour}, "gap": 50})
        shown = "0.0%" if meta["percent"] else "General"
        chart.set_x_axis(_AXIS | {"name": [_SHEET, 1, self._left], "min": 0, "num_format": shown})
        chart.set_y_axis({"reverse": True, "crossing": "max"})
        chart.set_legend({"position": "bottom", "none": numbers.shape[1] == 1})
        return chart

    def _swings(self, meta: dict[str, Any], numbers: pd.DataFrame) -> Any:
        chart = self._book.add_chart({"type": "bar"})
        for at, colour in enumerate(SWING_COLOURS[: numbers.shape[1]]):
            chart.add_series(
                self._series(at) | {"fill": {"color": colour}, "gap": 50, "overlap": 100}
            )
        chart.set_x_axis(_AXIS | {"name": [_SHEET, 1, self._left]})
        chart.set_y_axis({"reverse": True, "crossing": "max", "label_position": "low"})
        chart.set_legend({"position": "bottom"})
        return chart

    def _lines(self, meta: dict[str, Any], numbers: pd.DataFrame) -> Any:
        chart = self._book.add_chart({"type": "scatter", "subtype": "straight"})
        for at, name in enumerate(numbers):
            colour, width, _ = stroke = meta["strokes"][name]
            line = {
                "color": colour,
                "width": 0.75 * width,
                "dash_type": _DASHES[STROKES.index(tuple(stroke)) % len(_DASHES)],
                # LibreOffice draws the first series on top, where a wide line would hide others.
                "transparency": 50 if width > 3 else 0,
            }
            chart.add_series(self._series(at) | {"line": line})
        y_scale, highest = meta["y_scale"], numbers.max(axis=None)
        low, high = y_scale.get("domain", (0, 1 if 0.9 < highest <= 1 else None))
        extent = {"log_base": 10} if "type" in y_scale else {"min": low, "max": high}
        chart.set_y_axis(_AXIS | {"name": [_SHEET, 1, self._left]} | extent)
        chart.set_x_axis(
            _AXIS | {"name": [_SHEET, 2, self._left], "min": 0, "label_position": "low"}
        )
        chart.set_legend({"position": "bottom"})
        if risk := meta["permitted_risk"]:
            self._mark_risk(chart, risk, sorted(meta["risk_times"].values()), numbers.index.max())
        return chart

    def _mark_risk(self, chart: Any, risk: float, times: list[float], end: float) -> None:
        marks = {f"δ = {risk:.12g}": risk, "τ": [None, *[risk] * len(times), None]}
        self._store(
            "Permitted risk", "Risk", pd.DataFrame(marks, pd.Index([0.0, *times, end], name="Time"))
        )
        chart.add_series(self._series(0) | {"line": {"color": INK, "width": 0.75}})
        marker = {"type": "circle", "size": 6, "fill": {"color": INK}, "border": {"color": INK}}
        chart.add_series(self._series(1) | {"line": {"none": True}, "marker": marker})
