"""Writes a study as a formatted workbook that reads back as the same study."""

import io
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd
from openpyxl.comments import Comment
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

from cisafety import limits
from cisafety.problems import refusal
from cisafety.sheets.files import File, file_name, write_file
from cisafety.sheets.writing import HEADER, Book, Style, row_height
from cisafety.study import Study
from cisafety.study.parts import BLOCK_TYPES, KINDS
from cisafety.workbook.headers import parse_header
from cisafety.workbook.vocabulary import COLUMNS, Column

_CHOICES = {"type": BLOCK_TYPES, "kind": KINDS}
_WIDEST, _TALLEST = 70, 140  # in characters, and in points
_SPARE_ROWS = 1000  # below a table, that still have its drop-down lists
# Text cells stop the spreadsheet from turning names like 1-2 into dates.
_TEXT = Style(down="top", wrap=True, number_format="@")
_NUMBER = Style(across="center", down="top")
_SETTING = Style(across="left", down="top", wrap=True)


def save(study: Study, file: File) -> None:
    """Save a study as a formatted workbook, which `load` reads back as the same study.

    Args:
        study: Any study.
        file: A path that ends in .xlsx, or a binary file.

    Returns:
        Nothing.

    Example:
        >>> study = cisafety.sample("oil_piping")
        >>> cisafety.save(study, "piping.xlsx")
        >>> cisafety.load("piping.xlsx") == study
        True
    """
    save_tables(study.tables(), file)


def save_tables(tables: Mapping[str, pd.DataFrame], file: File) -> None:
    require_xlsx(file)
    book = Book()
    add_input_sheets(book, tables)
    write_file(file, reopenable(book.content()))


def reopenable(content: bytes) -> bytes:
    """The finished workbook, unless it is past the limits of the reader."""
    size = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist())
    _check_limit(size // 10**6, limits.UNPACKED_BYTES // 10**6 - 1, "MB once unpacked")
    _check_limit(len(content) // 10**6, limits.FILE_BYTES // 10**6 - 1, "MB")
    return content


def _check_limit(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise refusal(
            "",
            f"the workbook would have {size:,} {what}, which is past the limit, so it could not be "
            "opened again; merge states or assets, or use count for copies",
        )


def _check_tables(lines: Mapping[str, list[list[object]]]) -> None:
    cells = [cell for rows in lines.values() for row in rows for cell in row if cell is not None]
    characters = sum(len(cell) for cell in cells if isinstance(cell, str))
    header_cells, header_characters = 100, 2000  # at most
    _check_limit(max(map(len, lines.values())) + 1, limits.ROWS, "rows in one sheet")
    _check_limit(len(cells) + header_cells, limits.CELLS, "filled cells")
    _check_limit(characters + header_characters, limits.CHARACTERS, "characters of text")


def require_xlsx(file: File) -> None:
    if not hasattr(file, "write") and not file_name(file).lower().endswith(".xlsx"):
        raise refusal(file_name(file), "a workbook is saved as .xlsx; end the name with that")


def add_input_sheets(
    book: Book, tables: Mapping[str, pd.DataFrame], *, hidden: bool = False
) -> None:
    lines = {}
    for name, table in tables.items():
        rows = table.to_numpy(dtype=object, na_value=None).tolist()
        lines[name] = [line for row in rows for line in _lines(row)]
    _check_tables(lines)
    for name, table in tables.items():
        sheet = book.add_sheet(name)
        sheet.sheet_state = "hidden" if hidden else "visible"
        sheet.freeze_panes = "A2"
        sheet.page_setup.orientation = "landscape"
        styles = [_add_column(book, sheet, table, title) for title in table.columns]
        for row, line in enumerate(lines[name], 2):
            for column, (value, style) in enumerate(zip(line, styles, strict=True), 1):
                if value is not None:
                    book.write(sheet, row, column, value, style)
            longest = max((value for value in line if isinstance(value, str)), key=len, default="")
            if len(longest) > _WIDEST:
                sheet.row_dimensions[row].height = min(row_height(longest, _WIDEST), _TALLEST)


def _add_column(book: Book, sheet: Any, table: pd.DataFrame, title: str) -> Style:
    """Writes a header with its note and any drop-down list, and returns the style of its cells."""
    header = parse_header(title, COLUMNS[sheet.title])
    assert header
    column, number = header.column, table.columns.get_loc(title) + 1
    style = _NUMBER if column.is_numeric else _TEXT
    if title == "value":
        style = _SETTING
    book.set_column(sheet, number, _width(title, table[title], column), style)
    book.write(sheet, 1, number, title, HEADER._replace(across=style.across or "left"))
    sheet.cell(1, number).comment = Comment(column.note, "cisafety", height=110, width=280)

    choices = ("yes", "no") if column.content == "flag" else _CHOICES.get(title)
    if choices:
        letter, last = get_column_letter(number), min(len(table) + _SPARE_ROWS, limits.ROWS - 1) + 1
        drop_down = DataValidation(
            type="list",
            formula1=f'"{",".join(choices)}"',
            sqref=f"{letter}2:{letter}{last}",
            allow_blank=True,
            showErrorMessage=True,
            errorStyle="warning",
        )
        sheet.add_data_validation(drop_down)
    return style


def _width(title: str, values: pd.Series, column: Column) -> int:
    lengths = [len(value) for value in values.head(500) if isinstance(value, str)]
    least = 30 if column.content == "list" or title == "description" else 12
    return min(max(least, len(title) + 3, max(lengths, default=0) + 2), _WIDEST)


def _lines(row: Sequence[object]) -> Iterator[list[object]]:
    """A list too long for one cell goes on in the rows below, after a trailing comma."""
    parts = [_split(value) if isinstance(value, str) else [value] for value in row]
    yield [first for first, *_ in parts]
    for at, (_, *rest) in enumerate(parts):
        for part in rest:
            yield [part if other == at else None for other in range(len(row))]


def _split(text: str) -> list[object]:
    parts: list[object] = []
    start = 0
    while len(text) - start > limits.TEXT_CHARACTERS:
        cut = text.rindex(", ", start, start + limits.TEXT_CHARACTERS) + 1
        parts.append(text[start:cut])
        start = cut + 1
    return [*parts, text[start:]]
