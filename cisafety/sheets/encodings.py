"""Decodes a text file."""

import codecs
import re

from cisafety.problems import refusal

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
