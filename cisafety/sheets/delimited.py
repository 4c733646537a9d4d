"""Reads a CSV file, or other delimited text, as one sheet."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import PurePath

from cisafety.notation.parse_numbers import is_doubtful
from cisafety.problems import StudyError
from cisafety.sheets.cells import Cell, Shelf, Unreadable
from cisafety.sheets.encodings import decode

_DELIMITERS = ("\t", ";", "|", ",")  # commas also occur in numbers and in names
_SAMPLE_ROWS = 200
_DECLARED = re.compile(r"sep=(.)\r?\n")  # as Excel understands it
_PLAIN_NUMBER = re.compile(r"(?:0|[1-9]\d{0,14})(?:\.\d{0,9}[1-9])?")


def read_delimited(content: bytes, file: str, shelf: Shelf) -> None:
    """The sheet has the file's name."""
    try:
        text, _ = decode(content, file, None)
    except StudyError:
        raise Unreadable.not_a_spreadsheet() from None
    if text.lstrip().startswith(("<", "{")):
        raise Unreadable.not_a_spreadsheet()
    try:
        declared = _DECLARED.match(text)
        delimiter = declared[1] if declared else _delimiter(text)
        shelf.open_sheet(PurePath(file).stem, delimiter)
        for row, fields in enumerate(_rows(text, delimiter), 1):
            for column, field in enumerate(fields, 1):
                shelf.put(row, column, _cell(field.strip()))
    except csv.Error:
        raise Unreadable("a quotation mark is never closed; close or remove it") from None


def _rows(text: str, delimiter: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def _delimiter(text: str) -> str:
    """The one that cuts the most rows into equally many fields."""

    def rows_alike(delimiter: str) -> int:
        widths = Counter(map(len, islice(_rows(text, delimiter), _SAMPLE_ROWS)))
        return max((rows for width, rows in widths.items() if width > 1), default=0)

    best = max(_DELIMITERS, key=rows_alike)
    if not rows_alike(best):
        raise Unreadable.not_a_spreadsheet()
    return best


def _cell(field: str) -> Cell:
    """A number only where that loses nothing, so that a tag such as 007 or 1.10 stays itself."""
    return float(field) if _PLAIN_NUMBER.fullmatch(field) and not is_doubtful(field) else field
