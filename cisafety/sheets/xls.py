"""Reads Excel 97–2003 workbooks."""

import io
from collections.abc import Callable

import xlrd

from cisafety.sheets.cells import Cell, Fault, Merge, Shelf, Unreadable
from cisafety.sheets.number_formats import number_reader

_ENCRYPTED_XLSX = "EncryptedPackage".encode("utf-16-le")


def read_xls(content: bytes, shelf: Shelf) -> None:
    if _ENCRYPTED_XLSX in content:
        raise Unreadable.protected()
    try:
        _read_book(content, shelf)
    except Unreadable:
        raise
    except Exception as error:  # xlrd meets damage with whatever error its parsing runs into
        if "encrypted" in str(error):
            raise Unreadable.protected() from None
        if "Can't find workbook" in str(error):
            raise Unreadable.not_a_spreadsheet() from None
        raise Unreadable.damaged() from None


def _read_book(content: bytes, shelf: Shelf) -> None:
    book = xlrd.open_workbook(
        file_contents=content,
        logfile=io.StringIO(),
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
    )
    formats = {number: known.format_str or "" for number, known in book.format_map.items()}
    readers = [
        number_reader(formats.get(style.format_key, ""), bool(book.datemode))
        for style in book.xf_list
    ]
    for number, name in enumerate(book.sheet_names()):
        shelf.open_sheet(name)
        sheet = book.sheet_by_index(number)
        for row in range(sheet.nrows):
            if shelf.has_enough:
                break
            for column, kind in enumerate(sheet.row_types(row)):
                if kind not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                    shelf.put(row + 1, column + 1, _value(sheet.cell(row, column), readers))
        for top, bottom, left, right in sheet.merged_cells:
            shelf.merge(Merge(top + 1, left + 1, bottom, right))
        book.unload_sheet(number)


def _value(cell: xlrd.sheet.Cell, readers: list[Callable[[float], Cell]]) -> Cell:
    if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        return readers[cell.xf_index](cell.value)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return Fault.error(xlrd.error_text_from_code.get(cell.value, "value"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return "TRUE" if cell.value else "FALSE"
    return cell.value
