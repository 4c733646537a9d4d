"""The report as a workbook: real numbers, native charts, and the inputs, so it loads again."""

import io
import math
import textwrap
from typing import Any

import altair as alt
import vl_convert

from cisafety.diagrams import Diagram
from cisafety.formatting import SMALLEST_FIXED
from cisafety.plotting import INK, STROKES, chart_numbers
from cisafety.report.elements import Column, Document, Figure, Paragraph, Table
from cisafety.report.sections import INPUTS
from cisafety.study import Study
from cisafety.workbook.write import HEADER_STYLE, add_input_sheets, new_workbook, write_cell

_DATA_SHEET = "Chart data"
_FIRST_WIDTH, _WIDTH = 30, 15
_TEXT_COLUMNS = 8
_ROW_PIXELS = 20
_NUMBER_FORMATS = {
    "decimals": "0.0000",
    "change": "+0.0000;-0.0000;0",
    "percent": "0.00%",
    "percent change": "+0.00%;-0.00%;0%",
    "significant": "0.0000",
}
_PARAGRAPH_STYLES: dict[str, dict[str, object]] = {
    "body": {},
    "lead": {"font_size": 12},
    "small": {"font_color": "#55606E"},
    "warning": {"bg_color": "#FFF4DC"},
}
_DASHES = ("solid", "long_dash", "dash", "square_dot", "dash_dot")


def write_excel(document: Document, study: Study) -> bytes:
    content = io.BytesIO()
    with new_workbook(content) as book:
        names = [name for name in document.sections if name != INPUTS]
        sheets = [book.add_worksheet(name) for name in names]
        writer = _Writer(book)
        for name, sheet in zip(names, sheets, strict=True):
            writer.start(sheet, document.title if sheet is sheets[0] else name)
            if sheet is sheets[0]:
                writer.paragraph(Paragraph(document.imprint, "small"))
            for element in document.sections[name]:
                match element:
                    case Paragraph():
                        writer.paragraph(element)
                    case Table():
                        writer.table(element)
                    case Figure():
                        writer.figure(element)
        add_input_sheets(book, study.tables())
    return content.getvalue()


class _Writer:
    """Lays elements down a sheet, one below the other."""

    def __init__(self, book: Any) -> None:
        self._book, self._data = book, book.add_worksheet(_DATA_SHEET)
        self._styles: dict[str, Any] = {}
        self._sheet: Any = None
        self._row = self._data_column = 0

    def _style(self, **properties: object) -> Any:
        if (name := repr(properties)) not in self._styles:
            self._styles[name] = self._book.add_format(properties)
        return self._styles[name]

    def start(self, sheet: Any, heading: str) -> None:
        self._sheet, self._row = sheet, 2
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.set_paper(9)  # A4
        sheet.fit_to_pages(1, 0)
        sheet.set_column(0, 0, _FIRST_WIDTH)
        sheet.set_column(1, 60, _WIDTH)
        sheet.set_row(0, 26)
        write_cell(sheet, 0, 0, heading, self._style(bold=True, font_size=16, font_color=INK))

    def _spanning(self, first: int, last: int, text: str, style: Any) -> None:
        if last > first:
            self._sheet.merge_range(self._row, first, self._row, last, "", style)
        write_cell(self._sheet, self._row, first, text, style)

    def _advance(self, lines: int) -> None:
        self._sheet.set_row(self._row, min(15 * lines + 3, 409))
        self._row += 1

    def paragraph(self, paragraph: Paragraph) -> None:
        text = f"Warning. {paragraph.text}" if paragraph.role == "warning" else paragraph.text
        style = self._style(text_wrap=True, valign="top", **_PARAGRAPH_STYLES[paragraph.role])
        self._spanning(0, _TEXT_COLUMNS - 1, text, style)
        self._advance(_lines(text, 115 if paragraph.role == "lead" else 130))
        self._row += 1

    def table(self, table: Table) -> None:
        write_cell(
            self._sheet,
            self._row,
            0,
            table.caption,
            self._style(bold=True, font_color=INK),
        )
        self._row += 1
        start = 0
        for name, span in table.groups:
            self._spanning(
                start, start + span - 1, name, self._style(**HEADER_STYLE, align="center")
            )
            start += span
        if table.groups:
            self._advance(max(_lines(name, _WIDTH * span) for name, span in table.groups))
        self._line(table.columns, [column.label for column in table.columns], HEADER_STYLE)
        for row in table.rows:
            self._line(
                table.columns,
                row,
                {"valign": "top", "text_wrap": True, "bottom": 1, "bottom_color": "#DDE2E9"},
            )
        if table.note:
            self.paragraph(Paragraph(table.note, "small"))
        else:
            self._row += 1

    def _line(
        self, columns: list[Column], values: list[Any], properties: dict[str, object]
    ) -> None:
        lines = 1
        for at, (column, value) in enumerate(zip(columns, values, strict=True)):
            if isinstance(value, str):
                value = column.show(value)
                lines = max(lines, _lines(value, _WIDTH if at else _FIRST_WIDTH))
            align = "left" if column.style == "text" else "right"
            style = self._style(**properties, align=align, num_format=_number_format(column, value))
            write_cell(self._sheet, self._row, at, value, style)
        self._advance(lines)

    def figure(self, figure: Figure) -> None:
        picture = figure.picture
        if isinstance(picture, Diagram):
            image = io.BytesIO(vl_convert.svg_to_png(picture.svg, scale=2))
            options = {
                "image_data": image,
                "x_scale": 0.5,
                "y_scale": 0.5,
                "description": "Block diagram",
            }
            self._sheet.insert_image(self._row, 0, "diagram.png", options)
            height = picture.height
        elif chart_numbers(picture).empty:
            return
        else:
            height = max(380, picture.height + 130)
            chart = self._native_chart(picture)
            chart.set_size({"width": 860, "height": height})
            self._sheet.insert_chart(self._row, 0, chart)
        self._row += math.ceil(height / _ROW_PIXELS) + 1
        self.paragraph(Paragraph(figure.caption, "small"))

    def _store(self, title: str, header: list[str], rows: list[list[Any]]) -> int:
        """Puts a chart's numbers on the data sheet from row 3, and returns their first column."""
        left, self._data_column = self._data_column, self._data_column + len(header) + 1
        self._data.set_column(left, left + len(header), 18)
        self._data.set_row(1, 48)
        write_cell(self._data, 0, left, title, self._style(bold=True, font_color=INK))
        for row, values in enumerate([header, *rows], 1):
            for at, value in enumerate(values, left):
                write_cell(
                    self._data, row, at, value, self._style(**HEADER_STYLE) if row == 1 else None
                )
        return left

    def _native_chart(self, picture: alt.LayerChart) -> Any:
        """Every title refers to a cell, since a chart would take =1+1 for a formula."""
        meta, numbers = picture.usermeta, chart_numbers(picture)
        is_bars = meta["kind"] == "bars"
        rows = [list(row) for row in numbers.itertuples()]
        left = self._store(str(picture.title), [meta["x"], *numbers.columns], rows)
        write_cell(self._data, len(rows) + 3, left, meta["y"])
        chart = self._book.add_chart(
            {"type": "bar"} if is_bars else {"type": "scatter", "subtype": "straight"}
        )
        for at, name in enumerate(numbers.columns):
            series = self._series(left, left + 1 + at, len(rows))
            if is_bars:
                colour = "#B5B5B5" if at < numbers.shape[1] - 1 else "#0072B2"
                chart.add_series(series | {"fill": {"color": colour}, "gap": 50})
            else:
                stroke = meta["strokes"][name]
                dash = _DASHES[STROKES.index(tuple(stroke)) % len(_DASHES)]
                chart.add_series(
                    series
                    | {"line": {"color": stroke[0], "width": 0.75 * stroke[1], "dash_type": dash}}
                )
        if meta.get("permitted_risk"):
            self._mark_risk(
                chart,
                meta["permitted_risk"],
                list(meta["risk_times"].values()),
                numbers.index.max(),
            )

        plain = {
            "name_font": {"bold": False},
            "major_gridlines": {"visible": True, "line": {"color": "#ECECEC"}},
        }
        values = plain | {
            "name": [_DATA_SHEET, len(rows) + 3, left],
            "num_format": "0%" if meta.get("percent") else "General",
        }
        chart.set_title({"name": [_DATA_SHEET, 0, left], "name_font": {"size": 12, "color": INK}})
        chart.set_legend(
            {"none": True} if is_bars and numbers.shape[1] == 1 else {"position": "bottom"}
        )
        if is_bars:
            chart.set_x_axis(values | {"min": 0})
            chart.set_y_axis({"reverse": True})
        else:
            chart.set_x_axis(
                plain | {"name": [_DATA_SHEET, 1, left], "min": 0, "num_format": "General"}
            )
            chart.set_y_axis(values)
        return chart

    @staticmethod
    def _series(x_column: int, y_column: int, rows: int) -> dict[str, object]:
        return {
            "name": [_DATA_SHEET, 1, y_column],
            "categories": [_DATA_SHEET, 2, x_column, rows + 1, x_column],
            "values": [_DATA_SHEET, 2, y_column, rows + 1, y_column],
        }

    def _mark_risk(self, chart: Any, risk: float, times: list[float], end: float) -> None:
        rows: list[list[Any]] = [
            [0, risk, None],
            *([time, risk, risk] for time in sorted(times)),
            [end, risk, None],
        ]
        left = self._store("Permitted risk", ["Time", f"δ = {risk:g}", "τ"], rows)
        chart.add_series(
            self._series(left, left + 1, len(rows)) | {"line": {"color": INK, "width": 0.75}}
        )
        marker = {"type": "circle", "size": 6, "fill": {"color": INK}, "border": {"color": INK}}
        chart.add_series(
            self._series(left, left + 2, len(rows)) | {"line": {"none": True}, "marker": marker}
        )


def _lines(text: str, width: int) -> int:
    return sum(len(textwrap.wrap(line, width)) or 1 for line in text.split("\n"))


def _number_format(column: Column, value: object) -> str:
    """A value too small for its format's decimals gets an exponent, so as not to read as 0."""
    if (
        column.style in _NUMBER_FORMATS
        and isinstance(value, float)
        and 0 < abs(value) < SMALLEST_FIXED
    ):
        return "0.0000%" if "percent" in column.style and abs(value) >= 1e-5 else "0.000E+00"
    return _NUMBER_FORMATS.get(column.style, "General")
