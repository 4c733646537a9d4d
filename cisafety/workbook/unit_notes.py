"""What a note beside a table says of units."""

import re
from collections.abc import Iterable
from itertools import islice

from cisafety.notation.names import key
from cisafety.notation.scaled_units import SCALE, unit_key
from cisafety.notation.units import time_unit
from cisafety.sheets import Sheet
from cisafety.workbook.layout import HEADER_SEARCH_ROWS

_LONGEST = 2000
_NO_UNIT = ("a", "s", "min")  # in a note, these are a footnote, a plural and a minimum
_MENTION = re.compile(
    r"(?:[\[(] ?(?:in |1 ?/|per )?|\b(?:in|per|w|unit:|units:) |\b(?:f|failures|in 1) ?/ ?)"
    r"([^\W\d]+)\b(?! ?\d)|(?:^|[,:] )([^\W\d]+)$"
)
_OTHER_MEASURES = r"(?:km|kilomet|mile|met(?:er|re)|cycl|cykl|demand|start|rev|tonne|trip|ppm|unit)"
_SCALED_TIME = re.compile(
    rf"(?:^|\b(?:in|per|na|w|x)|[(\[/×:,]) ?(?:a |1 )?(?:{SCALE}|10e\d|10[369])\.? ?(?:of )?"
    r"(?:failures ?)?(?:/ ?|per )?(?:calendar |operating )?([^\W\d]+)"
)
_SMALL_POWER = re.compile(
    r"(?:\b(?:in|x|of)|(?:scale|factor|multiplier):?|[(\[×*]) ?(?:10\^-|10-|1e-)\d"
)
_NAMED_RATE = re.compile(
    r"\b(?i:fpmh|in fits?|failures in time)\b|\b[kM]?FITs?\b(?![- ]?\d| FOR)"  # FIT-101 is a tag
)
_SCALE_OR_MEASURE = re.compile(
    rf"(?<![\w.-]){SCALE}|\b10e\d|\b(?!unit){_OTHER_MEASURES}|^[km]?(?:fits?|fpmh)\b|%"
)
# A name must open its clause, since 'vendor failure rates' may be those of another column.
_BEFORE_THE_NAME = r"(?:^|[^\w ] ?|\d | and )(?:(?:all|the|of|component|equipment|asset|mean) )*"
_BEFORE_THE_UNIT = (
    r"(?:e?s)?(?: \(?[λμ]\)?)?(?: (?:values|units?|data))?(?: (?:are|is))?(?: all)?"
    r"(?: (?:given|expressed|quoted|stated|shown))?"
)
_OPENS_A_UNIT = r"(?: in| w|:|,| =| -| –)+ | ?(?=[\[(/×]|x ?1|per\b|na\b)"
_CONVERSION = re.compile(r"convert|recalculat|original|derived|przelicz")
_ENDS_A_UNIT = re.compile(
    r"[.,] |[.;]$|; | [-–] | (?:from|for|as|see|and) | ?\((?:from|source|see)\b"
)


def mentioned_units(text: str) -> set[str]:
    """The units of time that a note gives, as in 'Sojourn times [days]' or 'all in months'."""
    words = (found[1] or found[2] for found in _MENTION.finditer(key(text[:_LONGEST])))
    return {unit for word in words if word not in _NO_UNIT and (unit := time_unit(word))}


def mentions_a_scale(text: str, content: str) -> bool:
    """Whether a note has a unit like 'thousands of hours', or for a rate, like FIT or ×10⁻⁶."""
    text = text[:_LONGEST]
    words = unit_key(text)
    for found in _SCALED_TIME.finditer(words):
        is_rate = bool(re.search(r"/|\bper\b|\bna\b", found[0]))
        is_measure = time_unit(found[1]) or re.match(_OTHER_MEASURES, found[1])
        if is_measure and (content == "rate" or not is_rate):
            return True
    return content == "rate" and bool(_NAMED_RATE.search(text) or _SMALL_POWER.search(words))


def stated_unit(text: str, names: Iterable[str]) -> str:
    """The words that follow one of these names as its unit would: 'FIT' of 'Rates are in FIT'."""
    name = "|".join(map(re.escape, names))
    pattern = rf"{_BEFORE_THE_NAME}(?:{name}){_BEFORE_THE_UNIT}(?:{_OPENS_A_UNIT})(.+)"
    found = re.search(pattern, unit_key(text[:_LONGEST]))
    if not found:
        return ""
    words = _ENDS_A_UNIT.split(found[1])[0]
    words = re.sub(r"^[\[(]?(?:in )?(?:units of )?", "", words).strip("[]() ")
    return "" if words in _NO_UNIT else words


def tells_of_a_conversion(text: str) -> bool:
    """Then a unit in it may be the one that the numbers had before."""
    return bool(_CONVERSION.search(key(text[:_LONGEST])))


def looks_like_a_unit(words: str) -> bool:
    """For words that are not understood: whether they have a time, 'thousands', 'km' or '%'."""
    names_a_time = any(map(time_unit, re.findall(r"[^\W\d]{2,}|\bh\b", key(words[:_LONGEST]))))
    return names_a_time or bool(_SCALE_OR_MEASURE.search(unit_key(words)))


def is_a_scale(words: str) -> bool:
    return bool(re.fullmatch(rf"[×x*]? ?{SCALE}", words))


def notes_above(sheet: Sheet, row: int) -> dict[str, str]:
    """The texts above a row, by their cells."""
    return {
        sheet.place(above, at): cell
        for above in islice(sheet.rows, HEADER_SEARCH_ROWS)
        if above < row
        for at, cell in sheet.own(above).items()
        if isinstance(cell, str)
    }
