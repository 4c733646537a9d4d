"""Writes a study as a formatted workbook that reads back as the same study."""

import io
import math
import textwrap
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd
import xlsxwriter

from cisafety import limits
from cisafety.problems import refusal
from cisafety.sheets.files import File, file_name, write_file
from cisafety.study import Study
from cisafety.study.parts import BLOCK_TYPES, KINDS
from cisafety.workbook.headers import parse_header
from cisafety.workbook.vocabulary import COLUMNS, Column

HEADER_STYLE: dict[str, object] = {
    "bold": True,
    "font_color": "white",
    "bg_color": "#1F3A5F",
    "valign": "vcenter",
    "text_wrap": True,
}
_CHOICES = {"type": BLOCK_TYPES, "kind": KINDS, "one way": ("yes", "no")}
_WIDEST, _TALLEST = 70, 140


class _EveryDigit(float):
    """XlsxWriter formats to 16 digits, one fewer than it takes to get every float back."""

    def __format__(self, _: str) -> str:
        return repr(float(self)).removesuffix(".0")


def save(study: Study, file: File) -> None:
    """Save the study as an .xlsx workbook, to a path or a binary file."""
    save_tables(study.tables(), file)


def save_tables(tables: Mapping[str, pd.DataFrame], file: File) -> None:
    require_xlsx(file)
    content = io.BytesIO()
    with new_workbook(content) as book:
        add_input_sheets(book, tables)
    write_file(file, reopenable(content))


def reopenable(content: io.BytesIO) -> bytes:
    """The finished workbook, unless it is past the limits of the reader."""
    size = sum(part.file_size for part in zipfile.ZipFile(content).infolist())
    _check_limit(size // 10**6, limits.UNPACKED_BYTES // 10**6 - 1, "MB once unpacked")
    _check_limit(len(content.getbuffer()) // 10**6, limits.FILE_BYTES // 10**6 - 1, "MB")
    return content.getvalue()


def _check_limit(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise refusal(
            "",
            f"the workbook would have {size:,} {what}, which is past the limit, so it could not be "
            "opened again; merge states or assets, or use count for copies",
        )


def _check_tables(lines: Mapping[str, list[list[object]]]) -> None:
    cells = [cell for rows in lines.values() for row in rows for cell in row if not pd.isna(cell)]
    _check_limit(max(map(len, lines.values())) + 1, limits.ROWS, "rows in one sheet")
    _check_limit(
        len(cells) + 100,  # with the headers
        limits.CELLS,
        "filled cells",
    )
    characters = sum(len(cell) for cell in cells if isinstance(cell, str))
    _check_limit(characters + 2000, limits.CHARACTERS, "characters of text")


def require_xlsx(file: File) -> None:
    if not hasattr(file, "write") and not file_name(file).lower().endswith(".xlsx"):
        raise refusal(file_name(file), "a workbook is saved as .xlsx; end the name with that")


def new_workbook(content: io.BytesIO) -> Any:
    """A workbook that is built without temporary files."""
    return xlsxwriter.Workbook(content, {"in_memory": True})


def write_cell(sheet: Any, row: int, column: int, value: object, style: Any = None) -> None:
    """Text stays text, even if it looks like a formula or a link."""
    if isinstance(value, str):
        if value.startswith("<r>") and value.endswith("</r>"):
            # XlsxWriter would pass this through as markup; as two runs it is escaped.
            sheet.write_rich_string(
                row, column, value[:1], value[1:2], value[2:], *filter(None, [style])
            )
        else:
            sheet.write_string(row, column, value, style)
    elif isinstance(value, int | float) and math.isfinite(value):
        sheet.write_number(row, column, _EveryDigit(value), style)
    elif isinstance(value, float) and math.isinf(value):
        sheet.write_string(row, column, "∞" if value > 0 else "-∞", style)
    else:
        sheet.write_blank(row, column, None, style)


def row_height(value: object, width: float) -> float:
    """The points that wrapped text needs in a column `width` characters wide, at most Excel's."""
    paragraphs = value[:4000].split("\n") if isinstance(value, str) else [""]
    return min(15 * sum(len(textwrap.wrap(one, int(width))) or 1 for one in paragraphs) + 3, 409)


def add_input_sheets(book: Any, tables: Mapping[str, pd.DataFrame]) -> None:
    header, centred_header = (
        book.add_format(HEADER_STYLE | {"align": to}) for to in ("left", "center")
    )
    # Text cells stop the spreadsheet from turning names like 1-2 into dates.
    text = book.add_format({"num_format": "@", "text_wrap": True, "valign": "top"})
    number = book.add_format({"valign": "top", "align": "center"})
    setting = book.add_format({"text_wrap": True, "valign": "top", "align": "left"})
    lines = {
        name: [line for row in table.to_numpy(dtype=object) for line in _lines(row.tolist())]
        for name, table in tables.items()
    }
    _check_tables(lines)
    for name, table in tables.items():
        sheet = book.add_worksheet(name)
        sheet.freeze_panes(1, 0)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        columns = [_column(name, title) for title in table.columns]
        styles = [
            setting if one.name == "value" else number if one.is_numeric else text
            for one in columns
        ]
        for at, (title, column) in enumerate(zip(table.columns, columns, strict=True)):
            sheet.set_column(at, at, _width(title, table[title], column), styles[at])
            sheet.write_string(0, at, title, centred_header if column.is_numeric else header)
            sheet.write_comment(0, at, column.note, {"x_scale": 2, "y_scale": 1.2})
            if choices := _CHOICES.get(title):
                rule = {"validate": "list", "source": list(choices), "error_type": "warning"}
                sheet.data_validation(1, at, min(len(table) + 1000, limits.ROWS - 1), at, rule)
        for row, line in enumerate(lines[name], 1):
            for at, value in enumerate(line):
                write_cell(sheet, row, at, value, styles[at])
            if long := [one for one in line if isinstance(one, str) and len(one) > _WIDEST]:
                sheet.set_row(row, min(row_height(max(long, key=len), _WIDEST), _TALLEST))


def _column(sheet: str, title: str) -> Column:
    header = parse_header(title, COLUMNS[sheet])
    assert header
    return header.column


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
