"""Reads a CSV file, or other delimited text, as one sheet."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import PurePath

from cisafety import limits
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
    # The module's own limit is short of ours, and its error does not say where the cell is.
    csv.field_size_limit(max(csv.field_size_limit(), limits.FILE_BYTES))
    try:
        declared = _DECLARED.match(text)
        delimiter = declared[1] if declared else _delimiter(text)
        shelf.open_sheet(PurePath(file).stem, delimiter)
        for row, fields in enumerate(_rows(text, delimiter), 1):
            if any(_holds_a_row(field, delimiter, len(fields)) for field in fields):
                raise Unreadable(f"a quotation mark in row {row} is not closed; close or remove it")
            for column, field in enumerate(fields, 1):
                shelf.put(row, column, _cell(field.strip()))
    except csv.Error:
        raise Unreadable.not_a_spreadsheet() from None


def _rows(text: str, delimiter: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def _holds_a_row(field: str, delimiter: str, width: int) -> bool:
    """A stray quotation mark makes one cell of the rows below it, which would then not count."""
    return any(line.count(delimiter) >= max(width - 1, 1) for line in field.splitlines()[1:])


def _delimiter(text: str) -> str:
    """The one that makes the most cuts in rows of one width."""

    def cuts(delimiter: str) -> int:
        widths = Counter(map(len, islice(_rows(text, delimiter), _SAMPLE_ROWS)))
        return max((rows * (width - 1) for width, rows in widths.items()), default=0)

    best = max(_DELIMITERS, key=cuts)
    if cuts(best) <= 0:
        raise Unreadable.not_a_spreadsheet()
    return best


def _cell(field: str) -> Cell:
    """A number only where that loses nothing, so that a tag such as 007 or 1.10 stays itself."""
    return float(field) if _PLAIN_NUMBER.fullmatch(field) and not is_doubtful(field) else field
