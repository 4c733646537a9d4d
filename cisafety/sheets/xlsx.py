"""Reads .xlsx and .xlsm, transitional or strict."""

import contextlib
import math
import posixpath
import re
import zipfile
from collections.abc import Callable
from functools import lru_cache, reduce
from typing import IO
from xml.parsers.expat import ExpatError

from cisafety import limits
from cisafety.sheets.cells import UNSAVED, Cell, Fault, Merge, Shelf, Unreadable, from_iso
from cisafety.sheets.number_formats import BUILT_IN, number_reader
from cisafety.sheets.xml import XmlReader

_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_RANGE = re.compile(r"\$?([A-Za-z]+)\$?(\d+):\$?([A-Za-z]+)\$?(\d+)")
_MOST_DEFINITIONS = 200_000


def read_xlsx(archive: zipfile.ZipFile, shelf: Shelf) -> None:
    package = _Package(archive)
    book_path = package.related("", "officeDocument") or "xl/workbook.xml"
    if not (package.holds(book_path) and book_path.endswith(".xml")):
        raise Unreadable.not_a_spreadsheet()
    book = package.elements(book_path, "sheet", "workbookPr", "calcPr")
    if not book["sheet"]:
        raise Unreadable.not_a_spreadsheet()
    strings = _SharedStrings()
    if path := package.related(book_path, "sharedStrings"):
        strings.read(package.open(path))
    styles = _Styles(from_1904=_is_set(book["workbookPr"], "date1904"))
    if path := package.related(book_path, "styles"):
        with contextlib.suppress(ExpatError, KeyError, ValueError):  # values outlive bad styles
            styles.read(package.open(path))

    never_calculated = _is_set(book["calcPr"], "fullCalcOnLoad")
    paths = {identifier: path for identifier, _, path in package.relations(book_path)}
    for sheet in book["sheet"]:
        identifier = next((value for name, value in sheet.items() if name.endswith(":id")), "")
        shelf.open_sheet(_unescaped(sheet["name"]))
        if identifier:  # a macro module has no part
            reader = _Worksheet(shelf, strings.strings, styles.readers, never_calculated)
            reader.read(package.open(paths.pop(identifier)))


def _is_set(elements: list[dict[str, str]], flag: str) -> bool:
    return any(element.get(flag) in ("1", "true") for element in elements)


@lru_cache(maxsize=1024)
def _column_number(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise Unreadable.damaged()
    return reduce(lambda number, letter: 26 * number + int(letter, 36) - 9, letters, 0)


def _unescaped(text: str) -> str:
    if "_x" not in text:
        return text
    decoded = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
    return decoded.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


class _Package:
    """The parts of the archive, and the relations that say which is which."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}

    def holds(self, path: str) -> bool:
        return path.lower() in self._names

    def open(self, path: str) -> IO[bytes]:
        return self._archive.open(self._names[path.lower()])

    def elements(self, path: str, *tags: str) -> dict[str, list[dict[str, str]]]:
        reader = _Elements(tags)
        if self.holds(path):
            reader.read(self.open(path))
        return reader.found

    def relations(self, part: str) -> list[tuple[str, str, str]]:
        """The identifier, kind and path of everything that a part refers to."""
        folder, name = posixpath.split(part)
        listed = self.elements(posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship")
        return [
            (
                relation["Id"],
                posixpath.basename(relation["Type"]),
                posixpath.normpath(posixpath.join(folder, relation["Target"])).lstrip("/"),
            )
            for relation in listed["Relationship"]
        ]

    def related(self, part: str, kind: str) -> str | None:
        paths = (path for _, its_kind, path in self.relations(part) if its_kind == kind)
        return next(filter(self.holds, paths), None)


class _Elements(XmlReader):
    def __init__(self, tags: tuple[str, ...]) -> None:
        super().__init__()
        self.found: dict[str, list[dict[str, str]]] = {tag: [] for tag in tags}

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in self.found:
            self.found[tag].append(attributes)
            if len(self.found[tag]) > _MOST_DEFINITIONS:
                raise Unreadable.past_limit(f"{limits.SHEETS:,} sheets")


class _Styles(XmlReader):
    """Only the number formats matter: they tell dates and percentages from plain numbers."""

    def __init__(self, from_1904: bool) -> None:
        super().__init__()
        self._from_1904, self._in_cell_styles = from_1904, False
        self._formats = dict(BUILT_IN)
        self.readers: dict[int, Callable[[float], Cell]] = {}

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        given = attributes.get("numFmtId", "")
        number = int(given) if given.isdecimal() else 0
        if tag == "numFmt" and given.isdecimal():
            self._formats[number] = attributes.get("formatCode", "")[:255]
        elif tag == "cellXfs":
            self._in_cell_styles = True
        elif tag == "xf" and self._in_cell_styles:
            reader = number_reader(self._formats.get(number, ""), self._from_1904)
            self.readers[len(self.readers)] = reader
        if len(self.readers) + len(self._formats) > _MOST_DEFINITIONS:
            raise Unreadable.past_limit(f"{_MOST_DEFINITIONS:,} cell styles")

    def end(self, tag: str) -> None:
        if tag == "cellXfs":
            self._in_cell_styles, self.done = False, True


class _TextReader(XmlReader):
    """Gathers the runs of a rich text, without its phonetic guide."""

    collecting = phonetic = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.collecting = tag == "t" and not self.phonetic
        self.phonetic |= tag == "rPh"

    def end(self, tag: str) -> None:
        self.collecting = False
        self.phonetic &= tag != "rPh"

    def characters(self, text: str) -> None:
        if self.collecting:
            self.add_text(text)


class _SharedStrings(_TextReader):
    def __init__(self) -> None:
        super().__init__()
        self.strings: list[str] = []
        self.start_text()

    def end(self, tag: str) -> None:
        super().end(tag)
        if tag == "si":
            self.strings.append(_unescaped(self.take_text()))
            self.start_text()
            if len(self.strings) > limits.CELLS:
                raise Unreadable.past_limit(f"{limits.CELLS:,} filled cells")


class _Worksheet(_TextReader):
    # Cells and rows that are only formatted, which may run down to the last row. What has no
    # address counts on from the one before, which must then stay.
    skipped = re.compile(
        rb'<row r="\d+"[^<>/]*(?:/>|>(?:<c r="[^<>/]*/>)*+</row>)(?=<row r=")'
        rb'|<c r="\w+" s="\d+"(?: t="n")? ?/>(?=<c r=")'
    )

    def __init__(
        self,
        shelf: Shelf,
        strings: list[str],
        number_readers: dict[int, Callable[[float], Cell]],
        never_calculated: bool,
    ) -> None:
        super().__init__()
        self._shelf = shelf
        self._strings = strings
        self._number_readers = number_readers
        self._never_calculated = never_calculated
        self._row = self._column = 0
        self._cell: dict[str, str] = {}
        self._has_formula = self._has_value = self._is_inline = self._in_cells = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "c" and self._in_cells:
            self._cell = attributes
            self._has_formula = self._has_value = self._is_inline = False
            letters = (address := attributes.get("r", "")).rstrip("0123456789")
            self._column = _column_number(letters) if letters else self._column + 1
            self._row = int(address[len(letters) :] or self._row)
            self.start_text()
        elif tag == "v":
            self.collecting, self._has_value = not self._is_inline, True
        elif tag == "is":  # this is the text, and a saved value beside it is a copy
            self._is_inline = True
            self.start_text()
        elif tag == "row" and self._in_cells:
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
            self.done = self._shelf.has_enough
        elif tag == "f":
            self._has_formula = True
        elif tag == "sheetData":
            self._in_cells = True
        elif tag == "mergeCell":
            if found := _RANGE.fullmatch(attributes["ref"]):
                left, right = map(_column_number, found.group(1, 3))
                self._shelf.merge(Merge(int(found[2]), left, int(found[4]), right))
        else:
            super().start(tag, attributes)

    def end(self, tag: str) -> None:
        if tag != "c":
            super().end(tag)
            self._in_cells &= tag != "sheetData"
        elif self._in_cells and not self.done:
            self._shelf.put(self._row, self._column, self._value(self.take_text()))

    def _value(self, text: str) -> Cell:
        kind = "inlineStr" if self._is_inline else self._cell.get("t", "n")
        text = text if kind in ("str", "inlineStr") else text.strip()
        if self._has_formula:
            # Programs that cannot calculate leave nothing, or a 0 and a request to recalculate.
            placeholder = self._never_calculated and text in ("", "0")
            if placeholder or not (text or (kind == "str" and self._has_value)):
                return UNSAVED
        if not text:
            return ""
        match kind:
            case "n":
                return self._number(text)
            case "s":
                return self._strings[int(text)] if text.isdecimal() else Fault.error(text)
            case "e":
                return Fault.error(text)
            case "b":
                return "TRUE" if text in ("1", "true") else "FALSE"
            case "d":
                return from_iso(text)
        return _unescaped(text)

    def _number(self, text: str) -> Cell:
        if not math.isfinite(number := float(text)):
            return Fault.error("#NUM!")
        return self._number_readers.get(int(self._cell.get("s") or 0), float)(number)
