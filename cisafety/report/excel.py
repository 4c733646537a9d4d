"""The report as a workbook: real numbers, native charts, and the inputs, so it loads again."""

import io
import math
from typing import Any

from cisafety.charts.canvas import INK, chart_numbers
from cisafety.charts.diagrams import Diagram
from cisafety.notation.format_numbers import SMALLEST_FIXED
from cisafety.report.excel_charts import NativeCharts
from cisafety.report.outline import INPUTS
from cisafety.report.renderer import Call, rendered
from cisafety.study import Study
from cisafety.views.elements import Column, Document, Element, Figure, Paragraph, Table
from cisafety.workbook.save import (
    HEADER_STYLE,
    add_input_sheets,
    new_workbook,
    reopenable,
    row_height,
    write_cell,
)

_FIRST_WIDTH, _WIDTH = 32, 15  # of columns, in characters
_PAGE_COLUMNS = 8
_ROW_POINTS, _PAGE_POINTS = 15, 1050
_NUMBER_FORMATS = {
    "decimals": "0.0000",
    "significant": "0.0000",
    "change": "+0.0000;-0.0000;0",
    "percent": "0.00%",
    "percent change": "+0.00%;-0.00%;0%",
}
_CELL_STYLE = {"valign": "top", "text_wrap": True, "bottom": 1, "bottom_color": "#DDE2E9"}
_PARAGRAPH_STYLES: dict[str, dict[str, object]] = {
    "body": {},
    "lead": {"font_size": 12},
    "small": {"font_color": "#55606E"},
    "warning": {"bg_color": "#FFF4DC"},
}


def write_excel(document: Document, study: Study) -> bytes:
    content = io.BytesIO()
    with new_workbook(content) as book:
        sheets = {name: book.add_worksheet(name) for name in document.sections if name != INPUTS}
        charts = NativeCharts(book)
        for at, (name, sheet) in enumerate(sheets.items()):
            writer = _SheetWriter(book, sheet, charts, name if at else document.title)
            byline = [Paragraph(document.byline, "lead")] if document.byline else []
            imprint = [] if at else [*byline, Paragraph(document.imprint, "small")]
            for element in [*imprint, *document.sections[name]]:
                writer.add(element)
        if INPUTS in document.sections:
            add_input_sheets(book, study.tables())
    return reopenable(content)


class _SheetWriter:
    """Lays elements down a sheet, one below the other."""

    def __init__(self, book: Any, sheet: Any, charts: NativeCharts, heading: str) -> None:
        self._book, self._sheet, self._charts = book, sheet, charts
        self._row, self._points_on_page, self._page_breaks = 0, 0.0, list[int]()
        sheet.hide_gridlines(2)
        sheet.set_paper(9)  # A4
        sheet.fit_to_pages(1, 0)
        sheet.set_column(0, 0, _FIRST_WIDTH)
        sheet.set_column(1, 100, _WIDTH)
        self._write(0, 1, heading, bold=True, font_size=16, font_color=INK, valign="top")
        self._advance(34)

    def add(self, element: Element) -> None:
        match element:
            case Paragraph():
                self._paragraph(element)
            case Table():
                self._table(element)
            case Figure():
                self._figure(element)
        self._advance(_ROW_POINTS)

    def _write(self, column: int, span: int, value: object, **properties: object) -> float:
        """Returns the height that the value needs."""
        style = self._book.add_format(properties)
        if span > 1:
            self._sheet.merge_range(self._row, column, self._row, column + span - 1, "", style)
        write_cell(self._sheet, self._row, column, value, style)
        width = span * _WIDTH + (0 if column else _FIRST_WIDTH - _WIDTH)
        return row_height(value, width * (0.85 if "font_size" in properties else 1))

    def _advance(self, points: float) -> None:
        self._sheet.set_row(self._row, points)
        self._row += 1
        self._points_on_page += points

    def _keep_together(self, points: float) -> None:
        if self._points_on_page + points > _PAGE_POINTS:
            self._page_breaks.append(self._row)
            self._sheet.set_h_pagebreaks(self._page_breaks)
            self._points_on_page = 0

    def _paragraph(self, paragraph: Paragraph) -> None:
        text = f"Warning. {paragraph.text}" if paragraph.role == "warning" else paragraph.text
        style = _PARAGRAPH_STYLES[paragraph.role]
        self._advance(self._write(0, _PAGE_COLUMNS, text, text_wrap=True, valign="top", **style))

    def _table(self, table: Table) -> None:
        self._keep_together(row_height("", 1) * (len(table.rows) + 5))
        self._write(0, 1, table.caption, bold=True, font_color=INK)
        self._advance(row_height("", 1))
        heights, start = [], 0
        for name, span in table.groups:
            heights.append(self._write(start, span, name, **HEADER_STYLE, align="center"))
            start += span
        if heights:
            self._advance(max(heights))
        self._line(table.columns, [column.label for column in table.columns], HEADER_STYLE)
        for row in table.rows:
            self._line(table.columns, row, _CELL_STYLE)
        if table.note:
            self._paragraph(Paragraph(table.note, "small"))

    def _line(self, columns: list[Column], values: list[Any], style: dict[str, object]) -> None:
        heights = []
        for at, (column, value) in enumerate(zip(columns, values, strict=True)):
            is_text = column.style == "text"
            # A last column of text, such as descriptions, takes the rest of the page.
            span = max(1, _PAGE_COLUMNS - at) if is_text and at == len(columns) - 1 else 1
            placing = {"align": "left" if is_text else "right", "indent": int(is_text and at > 0)}
            shown = column.show(value) if isinstance(value, str) else value
            number_format = _number_format(column, value)
            heights.append(
                self._write(at, span, shown, **style, **placing, num_format=number_format)
            )
        self._advance(max(heights))

    def _figure(self, figure: Figure) -> None:
        picture = figure.picture
        if not isinstance(picture, Diagram) and chart_numbers(picture).empty:
            return
        pixels = picture.height if isinstance(picture, Diagram) else max(340, picture.height + 130)
        rows = math.ceil(0.75 * pixels / _ROW_POINTS) + 1
        self._keep_together((rows + 2) * _ROW_POINTS)
        if isinstance(picture, Diagram):
            image = io.BytesIO(
                *rendered([Call("vl_convert.svg_to_png", (picture.svg,), {"scale": 2})])
            )
            scale = 72 / 96 / 2  # the picture is marked as 72 dots an inch
            options = {"image_data": image, "x_scale": scale, "y_scale": scale}
            self._sheet.insert_image(
                self._row, 0, "diagram.png", options | {"description": figure.caption}
            )
        else:
            chart = self._charts.redrawn(picture)
            chart.set_size({"width": 900, "height": pixels})
            self._sheet.insert_chart(self._row, 0, chart)
        for _ in range(rows):
            self._advance(_ROW_POINTS)
        self._paragraph(Paragraph(f"Figure {figure.number}. {figure.caption}", "small"))


def _number_format(column: Column, value: object) -> str:
    """A small value gets more decimals, or an exponent, so as not to read as 0."""
    usual = _NUMBER_FORMATS.get(column.style, "General")
    if usual == "General" or not isinstance(value, float) or not 0 < abs(value) < SMALLEST_FIXED:
        return usual
    return usual.replace("0.00", "0.0000") if abs(value) >= 1e-5 else "0.000E+00"
