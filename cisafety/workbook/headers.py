"""What a header such as 'Mean lifetime μ(1) [months]' means."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from cisafety.notation.scaled_units import rate_factor, time_factor, unit_key
from cisafety.study.columns import Units
from cisafety.workbook.vocabulary import CURRENCY, Column

_LEVEL = r"[(\[]? ?(?:(?:for |in )?(?:safety )?state|u)? ?=? ?(\d{1,3}) ?[)\]]?"
_LEADING_LEVEL = re.compile(rf"[ ,:-]*{_LEVEL}(?![\d^]|\*\*| ?/|[-.,]\d|e[+-]?\d)")
_TRAILING_LEVEL = re.compile(rf"(?<=[ )\]]){_LEVEL}$")
_BARE_LEVEL = re.compile(_LEVEL)
_MODEL_MARK = re.compile(r"(?<![¹²⁻])⁰")  # as in λ⁰, and not in 10¹⁰
_NEUTRAL = {"", "-", "–", "1", "optional", "required", "name", "weibull", "β", "pcs", "szt", "0-1"}


class Header(NamedTuple):
    column: Column
    level: int | None  # the safety state
    qualifier: str  # whatever else it says, such as a unit
    bracketed: bool

    @property
    def name(self) -> str:
        return self.column.name if self.level is None else f"{self.column.name} {self.level}"

    @property
    def is_bare(self) -> bool:
        return self.qualifier in _NEUTRAL or self.qualifier in self.column.spellings

    @property
    def is_percent(self) -> bool:
        return self.column.content in ("share", "range") and self.qualifier in ("%", "percent")

    def factor(self, units: Units) -> float | None:
        """What turns this column's numbers into the study's unit; None if there is no telling."""
        if self.column.content == "range" and self.bracketed:
            return 1.0  # its unit can be read only beside the column that it belongs to
        if self.is_bare or self.is_percent or (self.bracketed and not self.column.is_numeric):
            return 1.0
        if self.column.content == "money" and (self.bracketed or CURRENCY.match(self.qualifier)):
            return 1.0  # costs are only set against each other, so any one currency will do
        return unit_factor(self.column.content, self.qualifier, self.column.unit_among(units))


def unit_factor(content: str, words: str, study_unit: str) -> float | None:
    """What turns a time in 'months', or a rate 'per hour', into the study's unit."""
    if content == "time":
        return time_factor(words, study_unit)
    return rate_factor(words, study_unit) if content == "rate" else None


def header_key(text: str) -> str:
    return unit_key(_MODEL_MARK.sub("", text[:200])).rstrip(":* ")


def symbol_spelt_out(text: str, columns: Sequence[Column]) -> str | None:
    """'intensity 2 [1/year]' for 'λ0(2) [1/year]'."""
    for column in (column for column in columns if column.symbol):
        if found := re.match(rf"(?:{column.symbol})(?![^\W\d])", text):
            return " ".join([column.name, *found.groups(), text[found.end() :]]).strip()
    return None


def parse_header(text: str, columns: Sequence[Column]) -> Header | None:
    """Reads a `header_key` that begins with the name of one of the columns."""
    openings = [
        (spelling, column)
        for column in columns
        for spelling in column.spellings
        if _opens(text, spelling)
    ]
    if not openings:
        return None
    spelling, column = max(openings, key=lambda opening: len(opening[0]))
    rest = text.removeprefix(spelling).lstrip(" ,")
    symbol = max((one for one in column.spellings if _opens(rest, one)), key=len, default="")
    rest, level = rest.removeprefix(symbol), None
    if column.by_safety_state and (
        found := _LEADING_LEVEL.match(rest) or _TRAILING_LEVEL.search(rest)
    ):
        rest, level = rest[: found.start()] + rest[found.end() :], int(found[1])
    qualifier = re.sub(r"^(?:in|w) ", "", rest.strip(" ,:.[]()"))
    return Header(column, level, qualifier, bracketed=rest.strip(" ,").startswith(("[", "(")))


def _opens(text: str, spelling: str) -> bool:
    return text.startswith(spelling) and not text[len(spelling) : len(spelling) + 1].isalpha()


def is_level(text: str) -> bool:
    """Whether a cell is only a safety state's number, as under a header that spans several."""
    return bool(_BARE_LEVEL.fullmatch(text))


def is_unit(text: str) -> bool:
    """Whether a cell is only a unit, as in a row of units under the headers."""
    bare = text.strip("[]() ")
    if text.startswith(("[", "(")) or bare in ("%", "unit", "units", *_NEUTRAL - {"1", "name"}):
        return True
    return bool(time_factor(bare, "hours") or rate_factor(bare, "hours"))
