"""From files to their sheets."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from cisafety.notation.names import unused_name
from cisafety.problems import Problem, StudyError
from cisafety.sheets import Sheet, read_sheets
from cisafety.sheets.files import file_name, read_file
from cisafety.workbook.sheet_kinds import is_wanted


class Book(NamedTuple):
    name: str
    content: bytes
    sheets: list[Sheet]  # of those that the format does not name, only the first rows

    def whole(self, sheet: Sheet) -> Sheet:
        if sheet.delimiter or is_wanted(sheet.name):
            return sheet
        sheets = read_sheets(self.content, self.name, lambda name: name == sheet.name)
        return next(one for one in sheets if one.name == sheet.name)


def open_books(files: Sequence[Any], called: str = "") -> list[Book]:
    """They go by their files' names, unless they are `called` something else."""
    books: list[Book] = []
    problems: list[Problem] = []
    names: list[str] = []
    for file in files:
        names.append(unused_name(called or file_name(file, unnamed="workbook"), names))
        try:
            content = read_file(file, names[-1])
            books.append(Book(names[-1], content, read_sheets(content, names[-1], is_wanted)))
        except StudyError as error:
            problems += error.problems
    if problems:
        raise StudyError(problems)
    return books
