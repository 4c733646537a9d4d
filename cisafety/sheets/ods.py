"""Reads OpenDocument spreadsheets."""

import math
import re
import zipfile
from typing import ClassVar

from cisafety import limits
from cisafety.notation.parse_numbers import Percent
from cisafety.sheets.cells import UNSAVED, Cell, Fault, Merge, Shelf, Unreadable, from_iso
from cisafety.sheets.xml import XmlReader

_ERROR = re.compile(r"#[A-Z/0]+[!?]?|Err:\d+")
_LAYOUT_SPACE = re.compile(r" *[\t\r\n]\s*")  # real breaks and tabs are elements
_CELLS = ("table:table-cell", "table:covered-table-cell")
_PARAGRAPHS = ("text:p", "text:h")
# Drawings, comments and the like lie over the cells, and their text is no cell's.
_OVERLAYS = ("draw:", "office:annotation", "text:note", "text:ruby-text", "table:dde-link")
_OASIS = "urn:oasis:names:tc:opendocument:xmlns:{}:1.0"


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
    namespaces: ClassVar = {
        **{_OASIS.format(prefix): prefix for prefix in ("office", "table", "text")},
        **{_OASIS.format(name): "draw" for name in ("drawing", "dr3d")},
        "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0": "calcext",
    }

    def __init__(self, shelf: Shelf) -> None:
        super().__init__()
        self.is_spreadsheet = False
        self._shelf = shelf
        self._row = self._column = self._row_repeats = 1
        self._cell: dict[str, str] = {}
        self._in_overlay = self._paragraphs = 0
        self._in_paragraph = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.is_spreadsheet |= tag == "office:spreadsheet"
        if self._in_overlay or tag.startswith(_OVERLAYS) or not self.is_spreadsheet:
            self._in_overlay += self.is_spreadsheet
        elif tag in _CELLS:
            self._cell, self._paragraphs = attributes, 0
            self.start_text()
        elif tag in _PARAGRAPHS:
            self.add_text("\n" if self._paragraphs else "")
            self._paragraphs, self._in_paragraph = self._paragraphs + 1, True
        elif tag == "table:table-row":
            self._column = 1
            self._row_repeats = int(attributes.get("table:number-rows-repeated", 1))
        elif tag == "text:s":
            self.add_text(" " * min(int(attributes.get("text:c", 1)), limits.CELL_CHARACTERS))
        elif tag in ("text:tab", "text:line-break"):
            self.add_text("\t" if tag == "text:tab" else "\n")
        elif tag == "table:table":
            self._shelf.open_sheet(attributes.get("table:name", ""))
            self._row = 1

    def characters(self, text: str) -> None:
        if self._in_paragraph and not self._in_overlay:
            self.add_text(_LAYOUT_SPACE.sub(" ", text))

    def end(self, tag: str) -> None:
        if self._in_overlay:
            self._in_overlay -= 1
        elif tag in _CELLS and self.is_spreadsheet:
            self._store(self._value(self.take_text()))
        elif tag in _PARAGRAPHS:
            self._in_paragraph = False
        elif tag == "table:table-row":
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
            self._shelf.fill(Merge(top, left, top + self._row_repeats - 1, self._column - 1), value)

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
            case "float" | "currency" | "percentage":
                number = (Percent if kind == "percentage" else float)(cell["office:value"])
                return number if math.isfinite(number) else Fault.error("#NUM!")
            case "date" | "time" if f"office:{kind}-value" in cell:
                return from_iso(cell[f"office:{kind}-value"])
            case "boolean" if "office:boolean-value" in cell:
                return "TRUE" if cell["office:boolean-value"] in ("true", "1") else "FALSE"
        return cell.get("office:string-value", text)
