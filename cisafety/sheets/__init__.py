"""Spreadsheet files as sparse grids of cells.

The .xlsx and .ods readers are our own, on the standard library's XML parser, because a safety
study cannot accept what the usual libraries do: they turn error values and unsaved formulas into
blanks, or fill the whole rectangle up to a stray far cell.
"""

from collections.abc import Callable

from cisafety.sheets.archives import ZIP, open_zip, refusing_damage
from cisafety.sheets.cells import Cell, Fault, Sheet, Shelf
from cisafety.sheets.delimited import read_delimited
from cisafety.sheets.ods import read_ods
from cisafety.sheets.xls import read_xls
from cisafety.sheets.xlsx import read_xlsx

__all__ = ["Cell", "Fault", "Sheet", "is_spreadsheet", "read_sheets"]

_COMPOUND = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"


def is_spreadsheet(content: bytes) -> bool:
    return content.startswith((ZIP, _COMPOUND))


def read_sheets(content: bytes, file: str, wanted: Callable[[str], bool]) -> list[Sheet]:
    """The sheets of an .xlsx, .xlsm, .xls, .ods or CSV file, told by content.

    Of a sheet whose name is not `wanted`, only the first rows are read.
    """
    shelf = Shelf(file, wanted)
    with refusing_damage(file):
        if content.startswith(ZIP):
            archive = open_zip(content)
            (read_ods if "content.xml" in archive.namelist() else read_xlsx)(archive, shelf)
        elif content.startswith(_COMPOUND):
            read_xls(content, shelf)
        else:
            read_delimited(content, file, shelf)
        return shelf.finished()
