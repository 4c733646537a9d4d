"""Reads OpenDocument spreadsheets."""

import datetime as dt
import re
import zipfile

from cisafety import limits
from cisafety.notation.parse_numbers import Percent
from cisafety.sheets.cells import UNSAVED, Cell, Fault, Merge, Shelf, Unreadable
from cisafety.sheets.xml import XmlReader

_DURATION = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")
_ERROR = re.compile(r"#[A-Z/0]+[!?]?|Err:\d+")
_CELLS = ("table-cell", "covered-table-cell")
_OVERLAYS = ("annotation", "frame", "custom-shape", "shapes")  # their text is not the cell's


def read_ods(archive: zipfile.ZipFile, shelf: Shelf) -> None:
    if "META-INF/manifest.xml" in archive.namelist():
        with archive.open("META-INF/manifest.xml") as manifest:
            if b"encryption-data" in manifest.read(2**20):
                raise Unreadable.protected()
    content = _Content(shelf)
    content.read(archive.open("content.xml"))
    if not content.is_spreadsheet:
        raise Unreadable.not_a_spreadsheet()


class _Content(XmlReader):
    def __init__(self, shelf: Shelf) -> None:
        super().__init__()
        self.is_spreadsheet = False
        self._shelf = shelf
        self._row = self._column = self._row_repeats = 1
        self._cell: dict[str, str] = {}
        self._overlays = self._paragraphs = 0
        self._in_paragraph = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._overlays += tag in _OVERLAYS
        self.is_spreadsheet |= tag == "spreadsheet"
        if self._overlays or not self.is_spreadsheet:
            return
        if tag in _CELLS:
            self._cell, self._paragraphs = attributes, 0
            self.start_text()
        elif tag == "p":
            self.add_text("\n" if self._paragraphs else "")
            self._paragraphs, self._in_paragraph = self._paragraphs + 1, True
        elif tag == "table-row":
            self._column = 1
            self._row_repeats = int(attributes.get("table:number-rows-repeated", 1))
        elif tag == "s":
            self.add_text(" " * min(int(attributes.get("text:c", 1)), limits.CELL_CHARACTERS))
        elif tag in ("tab", "line-break"):
            self.add_text("\t" if tag == "tab" else "\n")
        elif tag == "table":
            self._shelf.open_sheet(attributes.get("table:name", ""))
            self._row = 1

    def characters(self, text: str) -> None:
        if self._in_paragraph and not self._overlays:
            self.add_text(text)

    def end(self, tag: str) -> None:
        if self._overlays or not self.is_spreadsheet:
            self._overlays -= tag in _OVERLAYS
        elif tag in _CELLS:
            self._store(self._value(self.take_text()))
        elif tag == "p":
            self._in_paragraph = False
        elif tag == "table-row":
            self._row += self._row_repeats

    def _store(self, value: Cell) -> None:
        top, left = self._row, self._column
        self._column += int(self._cell.get("table:number-columns-repeated", 1))
        if self._shelf.has_enough:
            return
        rows = int(self._cell.get("table:number-rows-spanned", 1))
        columns = int(self._cell.get("table:number-columns-spanned", 1))
        if rows * columns > 1:
            self._shelf.merge(Merge(top, left, top + rows - 1, left + columns - 1))
        if self._column > left and not (isinstance(value, str) and not value.strip()):
            for row in range(top, top + self._row_repeats):
                for column in range(left, self._column):
                    self._shelf.put(row, column, value)
                if self._shelf.has_enough:
                    break

    def _value(self, text: str) -> Cell:
        cell = self._cell
        kind, is_formula = cell.get("office:value-type"), "table:formula" in cell
        if cell.get("calcext:value-type") == "error" or (is_formula and _ERROR.fullmatch(text)):
            return Fault.error(text)
        if is_formula and kind is None and not self._paragraphs:
            return UNSAVED
        match kind:
            case "float" | "currency" | "percentage" if "office:value" not in cell:
                return UNSAVED
            case "float" | "currency":
                return float(cell["office:value"])
            case "percentage":
                return Percent(cell["office:value"])
            case "date":
                return dt.datetime.fromisoformat(cell["office:date-value"])
            case "time" if found := _DURATION.fullmatch(cell["office:time-value"]):
                hours, minutes, seconds = map(float, found.groups())
                return dt.timedelta(hours=hours, minutes=minutes, seconds=seconds)
        return text or cell.get("office:string-value", "")
