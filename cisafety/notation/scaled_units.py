"""Units as reliability engineers write them: FIT, f/yr, per million hours, 10⁻⁶/h, 10³ h."""

import re

from cisafety.notation.names import key
from cisafety.notation.units import conversion

SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_RAISED_TEN = re.compile(r"10([⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)")
_NAMED_RATES = {
    "fit": "/1e9 h",
    "fits": "/1e9 h",
    "failures in time": "/1e9 h",
    "fpmh": "/1e6 h",
    "pmh": "/1e6 h",
    "fpbh": "/1e9 h",
}
_LONGEST = 200
_POWERS = {"hundred": 2, "thousand": 3, "tys": 3, "million": 6, "milion": 6, "mln": 6, "billion": 9}
_PREFIXES = {"k": 3, "m": 6}  # of hours alone

# '10E6' is left out, since it is written for a million and means ten. So is a '106' that has
# lost its superscript.
SCALE = (
    r"(?:10 ?(?:\^|\*\*) ?[-+]?\d\d?|10-\d\d?|(?:1(?:\.0+)?)?e[-+]?\d\d?|1(?:[ ,]?000)+|100+"
    rf"|(?:{'|'.join(_POWERS)})s?\b)(?!\d)"
)
_SCALED = re.compile(rf"(?:[×x*·] ?)?(?:1 |one |a )?({SCALE})\.? ?(?:of )?(.*)")
_FAILURES = re.compile(
    r"\b(?:(?:no\.? of |number of )?(?:failures?|faults?|events?)|f|fail|occ)\b\.?"
)
_QUALIFIERS = re.compile(r"\b(?:calendar|operating|running) | of operation$")
_RATIO = re.compile(r"(.*?) ?(?:/|\bper\b|\bna\b) ?(.+)")
_INVERSE = re.compile(r"(.*?) ?([^\W\d]+) ?\^? ?-1")


def unit_key(text: str) -> str:
    """As `key`, which alone would run 10⁶ together as 106."""
    with_carets = _RAISED_TEN.sub(lambda found: f"10^{found[1].translate(SUPERSCRIPTS)}", text)
    return key(with_carets).replace("−", "-")


def time_factor(words: str, unit: str) -> float | None:
    """What turns a time in `words`, such as '1000 h', into `unit`. None if there is no telling."""
    if factor := conversion(words, unit):
        return factor
    power, rest = _scale_apart(_QUALIFIERS.sub("", _plain(words)))
    if prefixed := re.fullmatch(r"([km]) ?(h|hrs?|hours)", rest):
        power, rest = power + _PREFIXES[prefixed[1]], prefixed[2]
    is_its_singular = rest and f"{rest}s" == key(unit)  # as 'cycle' is of a study's 'cycles'
    factor = 1.0 if is_its_singular else conversion(rest, unit)
    return factor * 10**power if factor and power >= 0 else None


def rate_factor(words: str, unit: str) -> float | None:
    """What turns a rate in `words` into one per `unit`. None if there is no telling."""
    if len(words) > _LONGEST:
        return None
    plain = _plain(words)
    name, _, explained = plain.partition(" ")
    if name in _NAMED_RATES and explained:  # as in 'FIT (failures per 10⁹ h)'
        named, again = rate_factor(name, unit), rate_factor(explained, unit)
        return named if named == again else None
    plain = _NAMED_RATES.get(plain, plain)
    found = _RATIO.fullmatch(plain) or _INVERSE.fullmatch(plain)
    if not found or not (period := time_factor(found[2], unit)):
        return None
    power, rest = _scale_apart(_FAILURES.sub("", found[1]).strip())
    if rest == "%":
        power, rest = power - 2, ""
    # 'λ × 10⁶' may say that the numbers were multiplied by that, or that they should be.
    if rest not in ("", "1") or power > 0:
        return None
    return 10.0**power / period


def _plain(words: str) -> str:
    return " ".join(re.sub(r"[()\[\]{}]", " ", unit_key(words).replace("–", "-")).split())


def _scale_apart(words: str) -> tuple[int, str]:
    """The power of ten that the words begin with, and the rest of them."""
    found = _SCALED.fullmatch(words)
    if not found:
        return 0, words
    scale, rest = found.groups()
    for word, power in _POWERS.items():
        if scale.startswith(word):
            return power, rest
    if exponent := re.search(r"(?:[\^e*] ?|(?<=10)(?=-))([-+]?\d+)$", scale):
        return int(exponent[1]), rest
    return scale.count("0"), rest
