"""Numbers as people type them: 0,05 · 5 % · 1,2E-4 · 1 200 · 1/63."""

import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

from cisafety.notation.names import quoted
from cisafety.notation.scaled_units import SUPERSCRIPTS
from cisafety.notation.units import conversion

_LONGEST = 100
_SIGNS = str.maketrans({"−": "-", "–": "-", "’": " ", "'": " ", "⁄": "/", "\u200b": ""})
_POWER_OF_TEN = re.compile(r"\s*[×x*·]\s*10(?:\^\(?([+\-−]?\d+)\)?|([⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+))")
_SCIENTIFIC = re.compile(r"([+-]?)([0-9 .,]+?)(?:[eE]([+-]?[0-9]+))?")
_PLAIN = re.compile(r"[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([ .,])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]+)?")
_DOUBTFUL = re.compile(r"\s*[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}\s*")
_DECIMAL = re.compile(r"\s*[+-]?[0-9 ]*([.,])[0-9]+(?:[eE][+-]?[0-9]+)?\s*%?\s*")
_NUMBER_AND_WORD = re.compile(r"(.*\d) *([^\W\d]+\.?)")


class Percent(float):
    """A number that was shown or typed with a percent sign. It is already a fraction."""


def decimal_marks(texts: Iterable[str]) -> frozenset[str]:
    """The marks that these texts use, beyond doubt, before decimals."""
    clear = (text for text in texts if len(text) <= _LONGEST and not is_doubtful(text))
    return frozenset(found[1] for text in clear if (found := _DECIMAL.fullmatch(text)))


def is_doubtful(text: str) -> bool:
    """Whether the text is like 1,200: its mark could set off either decimals or thousands."""
    return bool(_DOUBTFUL.fullmatch(text))


def parse_number(text: str, marks: frozenset[str] = frozenset()) -> float:
    """The finite number that the text spells, or a ValueError that says what to type instead.

    `marks` are the decimal marks seen elsewhere in the file; they settle a text like 1,200.
    """
    unreadable = ValueError(
        f"{quoted(text)} is not a number; type one such as 0.05, 5%, 1.2e-4 or 1/63"
    )
    if len(text) > _LONGEST:
        raise unreadable
    plain = _POWER_OF_TEN.sub(
        lambda power: f"e{power[1] or power[2].translate(SUPERSCRIPTS)}", text
    )
    # Normalising would run 10² together as 102, and 1½ as 11/2.
    if any(unicodedata.category(character) == "No" for character in plain):
        raise unreadable
    plain = " ".join(unicodedata.normalize("NFKC", plain).translate(_SIGNS).split())
    terms = [_term(term.strip(), marks) for term in plain.removesuffix("%").split("/")]
    match terms:
        case [float(value)]:
            pass
        case [float(numerator), float(denominator)] if denominator:
            value = numerator / denominator
        case _:
            raise unreadable
    if not math.isfinite(value):
        raise unreadable
    return from_percent(value) if plain.endswith("%") else value


def parse_numbers(text: str) -> list[float]:
    """A list of numbers, split on semicolons if it has any, and otherwise on commas."""
    items = text.split(";" if ";" in text else ",")
    return [parse_number(item.strip()) for item in items if item.strip()]


def number_text(value: float) -> str:
    """Text that reads back as exactly this number, whatever marks the rest of the file uses."""
    text = repr(float(value)).removesuffix(".0")
    return f"{text}0" if is_doubtful(text) else text


def from_percent(value: float) -> Percent:
    """Moves the point, which is exact where dividing by 100 is not."""
    return Percent(Decimal(repr(float(value))).scaleb(-2))


def _term(text: str, marks: frozenset[str]) -> float | None:
    if not (found := _SCIENTIFIC.fullmatch(text)):
        return None
    sign, digits, exponent = found.groups()
    if not exponent and (doubtful := _DOUBTFUL.fullmatch(digits)):
        comma_is_decimal = marks == {","}
        if (doubtful[1] == ",") != comma_is_decimal:
            whole, rest = digits.split(doubtful[1])
            decimal = number_text(float(f"{whole}.{rest}")).replace(".", doubtful[1])
            raise ValueError(
                f"{quoted(text)} could mean {whole}.{rest} or {whole}{rest}; type "
                f"{decimal} for the first, or {whole}{rest} for the second"
            )
    if not _PLAIN.fullmatch(digits):
        if not (grouped := _GROUPED.fullmatch(digits)):
            return None
        digits = digits.replace(grouped[1], "")
    value = float(f"{sign}{digits.replace(',', '.')}e{exponent or 0}")
    underflowed = value == 0 and digits.strip("0.,")
    return None if underflowed or math.isinf(value) else value


def parse_time(text: str, unit: str) -> float:
    """A time in `unit`. The text may name another, as in '18 months'."""
    found = _NUMBER_AND_WORD.fullmatch(text.strip())
    if found and (factor := conversion(found[2], unit)):
        return factor * parse_number(found[1])
    return parse_number(text)
