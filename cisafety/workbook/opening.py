"""From files to their sheets, with any list of equipment in the place of Assets."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from cisafety.notation.names import listing, quoted, unused_name
from cisafety.problems import UNKNOWN_COLUMNS, Problem, StudyError
from cisafety.sheets import Sheet, read_sheets
from cisafety.sheets.files import file_name, read_file
from cisafety.workbook.cell_values import Reading, cell_text
from cisafety.workbook.equipment_lists import has_the_formats_words, likely_header_row, recognised
from cisafety.workbook.sheet_kinds import is_wanted, sort_sheets


class Book(NamedTuple):
    name: str
    content: bytes
    sheets: list[Sheet]  # of those that the format does not name, only the first rows

    @property
    def has_a_table(self) -> bool:
        return any(len(sheet.rows) > 1 for sheet in self.sheets)

    def whole(self, sheet: Sheet) -> Sheet:
        if sheet.delimiter or is_wanted(sheet.name):
            return sheet
        sheets = read_sheets(self.content, self.name, lambda name: name == sheet.name)
        return next(one for one in sheets if one.name == sheet.name)

    def sheets_with(self, replacement: Sheet) -> list[Sheet]:
        return [replacement if sheet.name == replacement.name else sheet for sheet in self.sheets]


def open_books(files: Sequence[Any]) -> list[Book]:
    books: list[Book] = []
    problems: list[Problem] = []
    names: list[str] = []
    for file in files:
        names.append(unused_name(file_name(file, unnamed="workbook"), names))
        try:
            content = read_file(file, names[-1])
            books.append(Book(names[-1], content, read_sheets(content, names[-1], is_wanted)))
        except StudyError as error:
            problems += error.problems
    if problems:
        raise StudyError(problems)
    return books


def sheets_of(books: Sequence[Book]) -> list[Sheet]:
    """A file that holds other sheets of a study may have a list of its owner's beside them."""
    contents = [sort_sheets(Reading(), book.sheets) for book in books]
    has_assets = any(own.tables["Assets"] for own in contents)
    sheets = []
    for book, own in zip(books, contents, strict=True):
        if own.tables["Assets"]:
            candidates = [one for one in own.tables["Assets"] if not has_the_formats_words(one)]
        elif has_assets and (own.matrices or any(own.tables.values())):
            candidates = []
        else:
            taken = [sheet.name for tables in own.tables.values() for sheet in tables]
            candidates = [sheet for sheet in book.sheets if sheet.name not in taken]
        sheets += _with_its_list(book, [sheet for sheet in candidates if recognised(sheet)])
    return sheets


def _with_its_list(book: Book, lists: list[Sheet]) -> list[Sheet]:
    if len(lists) > 1:
        names = listing([sheet.name for sheet in lists])
        message = f"the sheets {names} each list equipment; name the one to read 'Assets'"
        raise StudyError([Problem(book.name, message, UNKNOWN_COLUMNS)])
    found = recognised(book.whole(lists[0])) if lists else None
    return book.sheets_with(found) if found else book.sheets


def why_no_assets(sheets: Sequence[Sheet]) -> str:
    filled = [sheet for sheet in sheets if sheet.rows]
    found = listing([sheet.name for sheet in filled]) or "nothing"
    lacking = f"there is no filled sheet named 'Assets', only {found}"
    tables = [sheet for sheet in filled if len(sheet.rows) > 1 and not is_wanted(sheet.name)]
    if not tables:
        return f"{lacking}; add one, or start from the template"
    table = max(tables, key=lambda sheet: len(sheet.rows))
    cells = sorted(table.own(likely_header_row(table)).items())
    columns = listing([cell_text(cell) for _, cell in cells])
    seen = f"its columns are {columns}"
    if not table.delimiter:
        seen = f"{lacking}, and {quoted(table.name)} has the columns {columns}"
    return (
        f"no list of equipment was recognised: {seen}; rename the column of names 'asset', that of "
        "lifetimes 'MTBF (h)' or 'failure rate (per year)', with its own unit, and any of "
        "quantities 'count'. A log or a weather series is read by cisafety identify"
    )
