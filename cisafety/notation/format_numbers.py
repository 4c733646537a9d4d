"""Numbers as people read them. No value that is not zero is ever shown as zero."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import Self

from cisafety.notation.units import conversion, singular, time_unit

NOT_DEFINED = "–"
SMALLEST_FIXED = 0.01
_MOST_OF_A_UNIT = 1000
# Each is used from so many of it on.
_EVERYDAY_UNITS = {"years": 1.5, "months": 4, "weeks": 2, "days": 2, "hours": 2, "minutes": 2}


class Rough(float):
    """A number of which only the first `digits` mean anything, so no more are ever shown."""

    digits: int

    @classmethod
    def of(cls, value: float, digits: int) -> Self:
        number = cls(value)
        number.digits = digits
        return number


class RoundedDown(float):
    """A limit that must not be passed. It is never shown as more than it is."""


class RoundedUp(float):
    """A limit that must be reached. It is never shown as less than it is."""


def _to_digits(value: float, digits: int, like: float) -> float:
    """`value` with so many significant digits, rounded as the number `like` asks to be."""
    if not isinstance(like, RoundedDown | RoundedUp):
        return float(f"{value:.{digits}g}")
    rounding = ROUND_FLOOR if isinstance(like, RoundedDown) else ROUND_CEILING
    return float(Context(digits, rounding).create_decimal(f"{value:.12g}"))


def decimals(value: float) -> str:
    """Four decimals, or an exponent where those would hide the digits."""
    if isinstance(value, Rough) and math.isfinite(value):
        return significant(value)
    if math.isnan(value):
        return NOT_DEFINED
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if value == 0:
        return "0"
    if SMALLEST_FIXED <= abs(value) < 1e7:
        return f"{value:.4f}"
    return f"{value:.3e}"


def significant(value: float, digits: int = 4) -> str:
    if not math.isfinite(value):
        return decimals(value)
    if isinstance(value, Rough):
        digits = min(digits, value.digits)
    if isinstance(value, Rough | RoundedDown | RoundedUp):
        value = _to_digits(value, digits, like=value)
    if 10**digits <= abs(value) + 0.5 < 1e9:
        return f"{value:,.0f}"
    return f"{value + 0.0:.{digits}g}"


def supported(value: float, error: float) -> str:
    """With the digits that a relative `error` leaves, from two to four."""
    if not (math.isfinite(value) and value):
        return decimals(value)
    first = math.floor(math.log10(abs(value)))
    unsure = math.ceil(math.log10(max(error, 1e-9) * abs(value)))
    digits = min(max(first - unsure + 1, 2), 4)
    if not -4 <= first < 9:
        return f"{value:.{digits - 1}e}"
    places = digits - 1 - first
    return f"{round(value, places):,.{max(places, 0)}f}"


def as_given(value: float) -> str:
    """A user's number in a message, with the digits that may be what is wrong with it."""
    return f"{value:,.15g}"


def percent(value: float) -> str:
    if not math.isfinite(value):
        return decimals(value)
    if isinstance(value, Rough) and abs(value) >= 0.01:
        return f"{significant(Rough.of(100 * value, value.digits))}%"
    if abs(value) >= 1e-4:
        return f"{100 * value:.2f}%"
    return (
        f"{Decimal(f'{100 * value:.1g}'):f}%"
        if abs(value) >= 1e-8
        else f"{significant(100 * value, 1)}%"
    )


def gain(change: float) -> str:
    """A relative change without its sign, to three digits at most: '548%', '3.93%' or '0.75%'."""
    if 0 < abs(change) < 1e-6:
        return "<0.0001%"
    if not 0.01 <= abs(change) < math.inf:
        return percent(abs(change)) if change else "0%"
    digits = change.digits if isinstance(change, Rough) else 3
    return f"{significant(Rough.of(100 * abs(change), digits))}%"


def duration(value: float, unit: str) -> str:
    """A time for use in a sentence."""
    if math.isinf(value):
        return "infinite"
    number = significant(_to_digits(value, 3, like=value) if 1e6 <= value < 1e9 else value)
    return f"1 {singular(unit)}" if number == "1" else f"{number} {unit}"


def everyday(value: float, unit: str) -> str:
    """Such as '11 weeks' for 0.2145 years. It is empty if the time reads well as it is."""
    if not (0 < value < math.inf and time_unit(unit)) or 1 <= value < _MOST_OF_A_UNIT:
        return ""
    for other, fewest in _EVERYDAY_UNITS.items():
        number = value * (conversion(unit, other) or 0)
        if number >= fewest:
            return "" if other == unit else f"{_to_digits(number, 2, like=value):,.12g} {other}"
    return ""


def spoken(value: float, unit: str) -> str:
    """Such as '11 weeks (0.2145 years)'."""
    words = everyday(value, unit)
    return f"{words} ({duration(value, unit)})" if words else duration(value, unit)


def every(value: float, unit: str) -> str:
    """Such as 'every 2.4 years', and 'every year'."""
    return f"every {spoken(value, unit).removeprefix('1 ')}"


def risk_in_words(risk: float) -> str:
    """Such as '5%' or '3.62%', and '1e-06' where a percentage would be all zeros."""
    if 0.9995 <= risk < 1:
        return "over 99.9%"
    if risk < 1e-4:
        return significant(risk, 3)
    return f"{significant(_to_digits(100 * risk, 3, like=risk), 3)}%"
