"""Decodes a text file and splits it into fields."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from cisafety.problems import refusal

SAMPLE_LINES = 400
WHITESPACE = " "
_DELIMITERS = ("\t", ";", ",", "|", WHITESPACE)
_LONGEST_LINE = 100_000
_LONGEST_FIELD_LINES = 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# ą ł ś ź ż Ł Ś Ź Ż beside a letter; in Western text these bytes are rare symbols.
_POLISH = re.compile(
    rb"[\xb9\xb3\x9c\x9f\xbf\xa3\x8c\x8f\xaf][A-Za-z\xe6\xea\xf3]|[A-Za-z]{2}[\xb9\xb3\x9c\x9f\xbf\xe6]"
)
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1f]")

Line = tuple[int, list[str]]


def decode(content: bytes, name: str, encoding: str | None) -> tuple[str, list[str]]:
    """The text, and a note if its encoding had to be assumed."""
    notes = []
    try:
        text = content.decode(encoding or _unicode_encoding(content))
    except (LookupError, UnicodeError):
        if encoding:
            cure = "name another, such as utf-8 or cp1250"
            raise refusal(
                name, f"the file cannot be read in the encoding '{encoding}'; {cure}"
            ) from None
        text = content.decode(assumed := _likely_encoding(content), errors="replace")
        notes.append(
            f"The file is not valid UTF-8, and was read as {assumed}. "
            "If names look wrong, give its encoding."
        )
    if len(_CONTROL.findall(text[:5000])) > 10 or text.startswith("%PDF"):
        raise refusal(name, "this is not a table; save the records as CSV, text or Excel")
    return text.replace("\ufeff", "").replace("\x00", "").rstrip("\x1a"), notes


def _unicode_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:2000]
    for half, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if half.count(0) > len(half) / 2:
            return encoding
    return "utf-8"


def _likely_encoding(content: bytes) -> str:
    text = content.decode(errors="replace")
    stray, beyond_ascii = text.count("\ufffd"), len(text) - len(text.encode("ascii", "ignore"))
    if 2 * stray < beyond_ascii:
        return "utf-8"
    return "cp1250" if _POLISH.search(content) else "cp1252"


def find_delimiter(text: str, name: str) -> str:
    """The first delimiter that gives most lines the same number of fields, two or more."""
    sample = list(islice(_lines(text[:1_000_000], name), SAMPLE_LINES))
    scores = {}
    for delimiter in _DELIMITERS:
        lines = (fields for line in sample for _, fields in _split([line], delimiter, name))
        widths = Counter(len(fields) for fields in lines)
        agreeing = max((count for width, count in widths.items() if width > 1), default=0)
        scores[delimiter] = agreeing / max(widths.total(), 1)
    # Spaces also occur inside times and commas inside numbers, so the others come first.
    return next(
        (one for one, score in scores.items() if score > 0.5), max(scores, key=scores.__getitem__)
    )


def split_lines(text: str, delimiter: str, name: str) -> Iterator[Line]:
    """The fields of every line that is not blank, with its number."""
    return _split(_lines(text, name), delimiter, name)


def _lines(text: str, name: str) -> Iterator[str]:
    for number, line in enumerate(io.StringIO(text, newline=None), 1):
        if len(line) > _LONGEST_LINE:
            message = f"the line is longer than the limit of {_LONGEST_LINE:,} characters"
            raise refusal(f"{name}, line {number}", f"{message}; put each record on its own line")
        yield line


def _split(lines: Iterable[str], delimiter: str, name: str) -> Iterator[Line]:
    if delimiter == WHITESPACE:
        lines = (" ".join(line.split()) for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for fields in reader:
            if reader.line_num - number > _LONGEST_FIELD_LINES:
                raise csv.Error
            if any(map(str.strip, fields)):
                yield number, fields
            number = reader.line_num + 1
    except csv.Error:
        message = "a quotation mark here is never closed; close or remove it"
        raise refusal(f"{name}, line {number}", message) from None
