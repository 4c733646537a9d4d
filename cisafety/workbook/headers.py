"""What a header such as 'Mean lifetime μ(1) [months]' means."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from cisafety.notation.names import key
from cisafety.notation.units import conversion, time_unit
from cisafety.workbook.vocabulary import CURRENCY, Column

_LEVEL = r"[(\[]? ?(?:(?:for |in )?(?:safety )?state|u)? ?=? ?(\d{1,3}) ?[)\]]?"
_LEADING_LEVEL = re.compile(rf"[ ,:-]*{_LEVEL}(?![\d^]| ?/|[.,]\d|e[+-]?\d)")
_TRAILING_LEVEL = re.compile(rf"(?<=[ )\]]){_LEVEL}$")
_BARE_LEVEL = re.compile(_LEVEL)
_RATE = re.compile(r"(?:(?:1|failures)? ?/|per|na) ?(.+)|(.+?) ?\^? ?\(?[-−]1\)?")
_MENTION = re.compile(
    r"(?:[\[(] ?(?:in |1 ?/|per )?|\b(?:in|per|w|unit:|units:) )([^\W\d]+)\b(?! ?\d)"
    r"|(?:^|[,:] )([^\W\d]+)$"
)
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

    def factor(self, study_unit: str) -> float | None:
        """What turns this column's numbers into the study's unit; None if there is no telling."""
        if self.column.content == "range" and self.bracketed:
            return 1.0  # its unit can be read only beside the column that it belongs to
        if self.is_bare or self.is_percent or (self.bracketed and not self.column.is_numeric):
            return 1.0
        if self.column.content == "money" and (self.bracketed or CURRENCY.match(self.qualifier)):
            return 1.0  # costs are only set against each other, so any one currency will do
        return unit_factor(self.column.content, self.qualifier, study_unit)


def unit_factor(content: str, words: str, study_unit: str) -> float | None:
    """What turns a time in 'months', or a rate 'per hour', into the study's unit."""
    if content == "time":
        return conversion(words, study_unit)
    if content == "rate" and (found := _RATE.fullmatch(words)):
        unit = found[1] or found[2]
        return conversion(study_unit, unit) or conversion(study_unit, f"{unit}s")
    return None


def header_key(text: str) -> str:
    return key(text[:200].replace("⁰", "")).rstrip(":* ")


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
    rate = _RATE.fullmatch(bare)
    if text.startswith(("[", "(")) or bare in ("%", "unit", "units", *_NEUTRAL - {"1", "name"}):
        return True
    return bool(time_unit((rate[1] or rate[2]) if rate else bare))


def mentioned_units(text: str) -> set[str]:
    """The units that a note gives, as in 'Sojourn times [days]' or 'all values in months'."""
    words = (found[1] or found[2] for found in _MENTION.finditer(key(text[:2000])))
    return {unit for word in words if word not in ("a", "s", "min") and (unit := time_unit(word))}
