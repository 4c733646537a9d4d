"""Prints strict JSON, and the views' sentences and tables as text."""

import codecs
import json
import math
import sys
import textwrap
import unicodedata
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any, TextIO

from cisafety.progress import shown_when_slow
from cisafety.views.elements import Headline, Table

Warnings = Sequence[str]

SPELL_OUT = "cisafety.spell_out"
_SIGNS = {
    "∞": "inf",
    "–": "-",
    "−": "-",
    "×": "x",
    "÷": "/",
    "±": "+/-",
    "≤": "<=",
    "≥": ">=",
    "→": "->",
    "·": "-",
}


def progress_line() -> AbstractContextManager[None]:
    """Shows slow work on standard error, if a person is watching it."""

    def write(text: str) -> None:
        print(f"\r{text:<20}\r", end="", file=sys.stderr, flush=True)

    if not sys.stderr.isatty():
        return nullcontext()
    return shown_when_slow(lambda done: write(f"Computing: {done:.0%}"), lambda: write(""))


def print_json(result: dict[str, Any]) -> None:
    print(json.dumps(_strict(result), indent=1, allow_nan=False))


def _strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(name): _strict(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def _spelt_out(error: UnicodeError) -> tuple[str, int]:
    """For a console that lacks a character: 'mu' for μ, and 'e' for ę."""
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    words = unicodedata.name(character, "").lower().replace("lamda", "lambda").split()
    if words[:1] in (["greek"], ["latin"]) and "letter" in words[:-1]:
        letter = words[words.index("letter") + 1]
        plain = letter.capitalize() if "capital" in words else letter
    else:
        plain = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    escaped = character.encode("ascii", "backslashreplace").decode()
    return _SIGNS.get(character, plain or escaped), error.start + 1


codecs.register_error(SPELL_OUT, _spelt_out)


def print_text(*elements: str | Headline | Table, file: TextIO | None = None) -> None:
    encoding = (file or sys.stdout).encoding or "utf-8"
    for element in filter(None, elements):
        if isinstance(element, Headline):
            sentences = (f"{figure.in_words}. {figure.note}" for figure in element.figures)
            print_text(*sentences, file=file)
        elif isinstance(element, Table):
            print(_text_table(element, encoding), end="\n\n", file=file)
        else:
            print(textwrap.fill(element, 100), end="\n\n", file=file)


def _text_table(table: Table, encoding: str) -> str:
    def printed(text: str) -> str:
        return text.replace("\n", " ").encode(encoding, SPELL_OUT).decode(encoding)

    rows = [list(map(printed, row)) for row in ([one.label for one in table.columns], *table.cells)]
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    headings, start = [], 0
    for name, span in table.groups:
        room = sum(widths[start : start + span]) + 2 * (span - 1)
        widths[start] += max(0, len(name) - room)
        headings.append(printed(name).rjust(room))
        start += span
    lines = [
        "  ".join(
            cell.ljust(width) if column.style == "text" else cell.rjust(width)
            for cell, width, column in zip(row, widths, table.columns, strict=True)
        ).rstrip()
        for row in rows
    ]
    if table.is_marked:
        lines.insert(-1, "-" * max(map(len, lines)))
    heading = "  ".join(headings).rstrip()
    return "\n".join(filter(None, [table.caption, heading, *lines, table.note]))
