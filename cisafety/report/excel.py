"""The report as a workbook: real numbers, native charts, and the inputs, so it loads again."""

import io
import math
import re
from typing import Any

from openpyxl.drawing.image import Image
from openpyxl.worksheet.cell_range import CellRange
from openpyxl.worksheet.pagebreak import Break

from cisafety.charts.canvas import chart_numbers
from cisafety.charts.diagrams import Diagram
from cisafety.charts.shapes import INK
from cisafety.notation.format_numbers import SMALLEST_FIXED, Rough
from cisafety.report.excel_charts import NativeCharts
from cisafety.report.excel_terms import add_terms_sheet
from cisafety.report.outline import INPUTS, WORKING
from cisafety.report.renderer import Call, rendered
from cisafety.report.subject import Subject
from cisafety.sheets.writing import HEADER, PLAIN, Book, Style, row_height
from cisafety.views.elements import (
    Column,
    Document,
    Element,
    Equation,
    Figure,
    Headline,
    Paragraph,
    Table,
)
from cisafety.workbook.save import add_input_sheets, reopenable

_FIRST_WIDTH, _WIDTH = 32, 15  # of columns, in characters
_PAGE_COLUMNS = 8
_ROW_POINTS, _PAGE_POINTS = 15, 1050
_NUMBER_FORMATS = {
    "decimals": "0.0000",
    "significant": "0.0000",
    "working": "0.000000",
    "change": "+0.0000;-0.0000;0",
    "percent": "0.00%",
    "percent change": "+0.00%;-0.00%;0%",
}
_PIXELS_PER_POINT, _PIXELS_PER_CM = 96 / 72, 96 / 2.54
_CHART_WIDTH, _LEAST_CHART_HEIGHT, _CHART_MARGINS = 900, 340, 130  # in pixels
_SHARPNESS = 2  # a diagram's dots for each pixel
_CELL = Style(down="top", wrap=True, rule_below="#DDE2E9")
_MARKED = _CELL._replace(bold=True, fill="#E3F4EE")
_KEY_FIGURE = Style(down="center", wrap=True, bold=True, size=15, colour=INK, fill="#F1F6FB")
_PARAGRAPHS = {
    "body": Style(down="top", wrap=True),
    "lead": Style(down="top", wrap=True, size=12),
    "heading": Style(down="top", wrap=True, bold=True, size=12, colour=INK),
    "small": Style(down="top", wrap=True, colour="#55606E"),
    "danger": Style(down="top", wrap=True, bold=True, fill="#FDECEA"),
    "warning": Style(down="top", wrap=True, fill="#FFF4DC"),
}


def write_excel(document: Document, subject: Subject) -> bytes:
    book = Book()
    sheets = {name: book.add_sheet(name) for name in document.sections}
    charts = NativeCharts(book)
    for number, (name, sheet) in enumerate(sheets.items()):
        writer = _SheetWriter(book, sheet, charts, name if number else document.title)
        if number == 0:
            if document.byline:
                writer.add(Paragraph(document.byline, "lead"))
            writer.add(Paragraph(document.imprint, "small"))
        for element in document.sections[name]:
            if name != INPUTS or not isinstance(element, Table):  # those follow in full
                writer.add(element)
    if WORKING in document.sections:
        add_terms_sheet(book, subject.variants)
    if INPUTS in document.sections:
        add_input_sheets(book, subject.comparison.study.tables())
    return reopenable(book.content())


class _SheetWriter:
    """Lays elements down a sheet, one below the other."""

    def __init__(self, book: Book, sheet: Any, charts: NativeCharts, heading: str) -> None:
        self._book, self._sheet, self._charts = book, sheet, charts
        self._row, self._points_on_page = 1, 0.0
        sheet.sheet_view.showGridLines = False
        sheet.page_setup.paperSize = sheet.PAPERSIZE_A4
        book.set_column(sheet, 1, _FIRST_WIDTH)
        for column in range(2, 101):
            book.set_column(sheet, column, _WIDTH)
        style = Style(bold=True, size=16, colour=INK, down="top", wrap=True)
        self._advance(min(1.5 * self._write(1, _PAGE_COLUMNS, heading, style), 409))

    def add(self, element: Element) -> None:
        """A blank row comes before it, but a formula stays with the text that leads to it."""
        if not isinstance(element, Equation):
            self._advance(_ROW_POINTS)
        match element:
            case Headline():
                self._headline(element)
            case Paragraph():
                self._paragraph(element)
            case Equation():
                self._paragraph(Paragraph(f"{element.in_text}      {element.source}"))
            case Table():
                self._table(element)
            case Figure():
                self._figure(element)

    def _write(self, column: int, span: int, value: object, style: Style) -> float:
        """Returns the height that the value needs."""
        row, last = self._row, column + span - 1
        self._book.write(self._sheet, row, column, value, style)
        if span > 1:
            for covered in range(column + 1, last + 1):
                self._book.write(self._sheet, row, covered, None, style)
            self._sheet.merged_cells.ranges.add(CellRange(None, column, row, last, row))
        width = span * _WIDTH + (_FIRST_WIDTH - _WIDTH if column == 1 else 0)
        return row_height(value, width * (0.85 if style.size > PLAIN.size else 1))

    def _advance(self, points: float) -> None:
        self._sheet.row_dimensions[self._row].height = points
        self._row += 1
        self._points_on_page += points

    def _keep_together(self, points: float) -> None:
        if self._points_on_page + points > _PAGE_POINTS:
            self._sheet.row_breaks.append(Break(self._row - 1))
            self._points_on_page = 0

    def _headline(self, headline: Headline) -> None:
        for figure in headline.figures:
            self._advance(8 + self._write(1, _PAGE_COLUMNS, figure.in_words, _KEY_FIGURE))
            self._paragraph(Paragraph(figure.note, "small"))

    def _paragraph(self, paragraph: Paragraph) -> None:
        text = f"Warning. {paragraph.text}" if paragraph.role == "warning" else paragraph.text
        self._advance(self._write(1, _PAGE_COLUMNS, text, _PARAGRAPHS[paragraph.role]))

    def _table(self, table: Table) -> None:
        self._keep_together(row_height("", 1) * (len(table.rows) + 5))
        self._write(1, 1, table.caption, Style(bold=True, colour=INK))
        self._advance(row_height("", 1))
        spans, heights, first = _spans(table), [], 0
        for name, count in table.groups:
            start, span = 1 + sum(spans[:first]), sum(spans[first : first + count])
            heights.append(self._write(start, span, name, HEADER._replace(across="center")))
            first += count
        if heights:
            self._advance(max(heights))
        self._line(table.columns, spans, [column.heading for column in table.columns], HEADER)
        for row in table.rows:
            is_marked = table.is_marked and row is table.rows[-1]
            self._line(table.columns, spans, row, _MARKED if is_marked else _CELL)
        if table.note:
            self._paragraph(Paragraph(table.note, "small"))

    def _line(
        self, columns: list[Column], spans: list[int], values: list[Any], style: Style
    ) -> None:
        heights, start = [], 1
        for column, span, value in zip(columns, spans, values, strict=True):
            own = style._replace(across="right", number_format=_number_format(column, value))
            if column.style == "text":
                own = own._replace(across="left", indent=int(start > 1))
            shown = column.show(value) if isinstance(value, str) else value
            heights.append(self._write(start, span, shown, own))
            start += span
        self._advance(max(heights))

    def _figure(self, figure: Figure) -> None:
        picture = figure.picture
        if not isinstance(picture, Diagram) and chart_numbers(picture).empty:
            return
        pixels = picture.height
        if not isinstance(picture, Diagram):
            pixels = max(_LEAST_CHART_HEIGHT, pixels + _CHART_MARGINS)
        rows = math.ceil(pixels / _PIXELS_PER_POINT / _ROW_POINTS) + 1
        self._keep_together((rows + 2) * _ROW_POINTS)
        if isinstance(picture, Diagram):
            self._sheet.add_image(_image(picture, figure.caption), f"A{self._row}")
        else:
            chart = self._charts.redrawn(picture)
            chart.width, chart.height = _CHART_WIDTH / _PIXELS_PER_CM, pixels / _PIXELS_PER_CM
            self._sheet.add_chart(chart, f"A{self._row}")
        for _ in range(rows):
            self._advance(_ROW_POINTS)
        self._paragraph(Paragraph(figure.numbered_caption, "small"))


def _spans(table: Table) -> list[int]:
    """How many of the sheet's columns each of the table's takes. Long texts get the spare ones."""
    spans = [1] * len(table.columns)
    overflows = {}  # in characters
    for at, column in enumerate(table.columns):
        if column.style == "text":
            longest = max((len(column.show(row[at])) for row in table.rows), default=0)
            overflows[at] = longest - (_WIDTH if at else _FIRST_WIDTH)
    while sum(spans) < _PAGE_COLUMNS and max(overflows.values(), default=0) > 0:
        tightest = max(overflows, key=overflows.__getitem__)
        spans[tightest] += 1
        overflows[tightest] -= _WIDTH
    return spans


def _image(diagram: Diagram, description: str) -> Any:
    (png,) = rendered([Call("vl_convert.svg_to_png", (diagram.svg,), {"scale": _SHARPNESS})])
    image = Image(io.BytesIO(png))
    image.width, image.height = image.width / _SHARPNESS, image.height / _SHARPNESS
    image.description = description
    return image


def _number_format(column: Column, value: object) -> str:
    """A small value gets more decimals, or an exponent, so as not to read as 0."""
    usual = _NUMBER_FORMATS.get(column.style, "General")
    if isinstance(value, float) and (isinstance(value, Rough) or column.style == "percent change"):
        digits = re.fullmatch(r"[-+]?[\d,]+(\.\d+)?%?", column.show(value))
        if digits and usual != "General":  # as many decimals as in the other formats
            return re.sub(r"\.0+", re.sub(r"\d", "0", digits[1] or ""), usual)
    if usual == "General" or not isinstance(value, float) or not 0 < abs(value) < SMALLEST_FIXED:
        return usual
    return usual.replace("0.00", "0.0000", 1) if abs(value) >= 1e-5 else "0.000E+00"
