"""Writes .xlsx files with openpyxl.

Left to itself, openpyxl takes the text '=1+1' for a formula, keeps only 16 digits of a number, and
passes each sheet through a temporary file. All that is put right here, which is why this is the one
module that touches its private names.
"""

import io
import math
import re
import textwrap
import zipfile
from typing import Any, NamedTuple

from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.drawing.spreadsheet_drawing import SpreadsheetDrawing
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet._writer import WorksheetWriter
from openpyxl.writer.excel import ExcelWriter
from openpyxl.xml.functions import Element, SubElement

# What XML cannot hold is written as _xHHHH_, and so is the start of text that looks like that.
_ESCAPED = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")
_LINE_POINTS, _TALLEST_ROW = 15, 409
_LONGEST_TEXT = 32_767


class Style(NamedTuple):
    """How a cell looks. Colours are written as '#RRGGBB'."""

    bold: bool = False
    size: float = 11
    colour: str = "#000000"
    fill: str | None = None
    rule_below: str | None = None  # its colour
    box: str | None = None  # the colour of a line all around
    across: str | None = None
    down: str | None = None
    indent: int = 0
    wrap: bool = False
    number_format: str = "General"


PLAIN = Style()
HEADER = Style(bold=True, colour="#FFFFFF", fill="#1F3A5F", down="center", wrap=True)


class Book:
    """A workbook that is built in memory."""

    def __init__(self) -> None:
        self._workbook = Workbook()
        self._workbook.remove(self._workbook.active)
        self._workbook.properties.creator = "cisafety"
        self._styles: dict[Style, Any] = {}

    def add_sheet(self, name: str) -> Any:
        """An openpyxl worksheet, which prints one page wide."""
        sheet = self._workbook.create_sheet(name)
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_setup.fitToHeight = 0
        sheet.page_margins.top = sheet.page_margins.bottom = 0.75  # inches
        return sheet

    def write(self, sheet: Any, row: int, column: int, value: object, style: Style = PLAIN) -> None:
        """Rows and columns count from 1. Text stays text, and a number keeps every digit."""
        cell = Cell(sheet, row, column, style_array=self._style(sheet, style))
        if isinstance(value, float) and math.isinf(value):
            value = "∞" if value > 0 else "-∞"
        if isinstance(value, str) and value:
            cell._value, cell.data_type = _ESCAPED.sub(_escape, value[:_LONGEST_TEXT]), "s"
        elif isinstance(value, int | float) and not math.isnan(value):
            cell._value = repr(float(value)).removesuffix(".0")
        sheet._add_cell(cell)

    def write_formula(self, sheet: Any, row: int, column: int, formula: str, style: Style) -> None:
        """One of our own, without its equals sign. It has no value until a spreadsheet opens it."""
        cell = Cell(sheet, row, column, style_array=self._style(sheet, style))
        cell._value, cell.data_type = f"={formula}", "f"
        sheet._add_cell(cell)

    def set_column(self, sheet: Any, column: int, width: float, style: Style = PLAIN) -> None:
        """`width` is in characters, and `style` is that of the cells that are not written."""
        dimension = sheet.column_dimensions[get_column_letter(column)]
        dimension.width = width + 0.7  # the cell's own margins
        dimension._style = self._style(sheet, style)

    def _style(self, sheet: Any, style: Style) -> Any:
        """openpyxl is slow to look a style up, so each is made once, on a spare cell."""
        if style not in self._styles:
            cell = Cell(sheet)
            cell.font = Font("Calibri", style.size, style.bold, color=_opaque(style.colour))
            cell.alignment = Alignment(
                style.across, style.down, wrap_text=style.wrap, indent=style.indent
            )
            cell.number_format = style.number_format
            if style.fill:
                cell.fill = PatternFill("solid", _opaque(style.fill))
            if style.rule_below:
                cell.border = Border(bottom=Side("thin", _opaque(style.rule_below)))
            if style.box:
                cell.border = Border(*[Side("thin", _opaque(style.box))] * 4)
            self._styles[style] = cell._style
        return self._styles[style]

    def content(self) -> bytes:
        content = io.BytesIO()
        _InMemory(self._workbook, zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED)).save()
        return content.getvalue()


def row_height(value: object, width: float) -> float:
    """The points that wrapped text needs in a column `width` characters wide, at most Excel's."""
    paragraphs = value[:4000].split("\n") if isinstance(value, str) else [""]
    lines = sum(len(textwrap.wrap(paragraph, int(width))) or 1 for paragraph in paragraphs)
    return min(_LINE_POINTS * lines + 3, _TALLEST_ROW)


def _escape(found: re.Match[str]) -> str:
    return f"_x{ord(found[0]):04X}_"


def _opaque(colour: str) -> str:
    return colour.replace("#", "FF")


class _InMemory(ExcelWriter):  # type: ignore[misc]
    def write_worksheet(self, sheet: Any) -> None:
        sheet._drawing = _DescribedDrawing()
        sheet._drawing.charts, sheet._drawing.images = sheet._charts, sheet._images
        writer = _SheetWriter(sheet, io.BytesIO())
        writer.write()
        sheet._rels = writer._rels
        self._archive.writestr(sheet.path[1:], writer.read())
        self.manifest.append(sheet)


class _SheetWriter(WorksheetWriter):  # type: ignore[misc]
    def write_breaks(self) -> None:
        """Next in the file's order comes the note that a name such as '1' is meant as text."""
        super().write_breaks()
        ignored = Element("ignoredErrors")
        SubElement(ignored, "ignoredError", sqref="A1:XFD1048576", numberStoredAsText="1")
        self.xf.send(ignored)


class _DescribedDrawing(SpreadsheetDrawing):  # type: ignore[misc]
    """Gives each picture its `description`, for screen readers."""

    tagname, mime_type = SpreadsheetDrawing.tagname, SpreadsheetDrawing.mime_type
    __elements__ = SpreadsheetDrawing.__elements__

    def _picture_frame(self, number: int) -> Any:
        frame = super()._picture_frame(number)
        frame.nvPicPr.cNvPr.descr = self.images[number - 1 - len(self.charts)].description
        return frame
