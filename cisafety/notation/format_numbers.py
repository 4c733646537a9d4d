"""Numbers as people read them. No value that is not zero is ever shown as zero."""

import math
from decimal import Decimal

from cisafety.notation.units import conversion, time_unit

NOT_DEFINED = "–"
SMALLEST_FIXED = 0.01
_MOST_OF_A_UNIT = 1000
# Each is used from so many of it on.
_EVERYDAY_UNITS = {"years": 1.5, "months": 4, "weeks": 2, "days": 2, "hours": 2, "minutes": 2}


def decimals(value: float) -> str:
    """Four decimals, or an exponent where those would hide the digits."""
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
    if abs(value) >= 1e-4:
        return f"{100 * value:.2f}%"
    return (
        f"{Decimal(f'{100 * value:.1g}'):f}%"
        if abs(value) >= 1e-8
        else f"{significant(100 * value, 1)}%"
    )


def duration(value: float, unit: str) -> str:
    """A time for use in a sentence."""
    return "infinite" if math.isinf(value) else f"{significant(value)} {unit}"


def everyday(value: float, unit: str) -> str:
    """Such as '11 weeks' for 0.2145 years. It is empty if the time reads well as it is."""
    if not (0 < value < math.inf and time_unit(unit)) or 1 <= value < _MOST_OF_A_UNIT:
        return ""
    for other, fewest in _EVERYDAY_UNITS.items():
        number = value * (conversion(unit, other) or 0)
        if number >= fewest:
            return "" if other == unit else f"{float(f'{number:.2g}'):,.12g} {other}"
    return ""


def spoken(value: float, unit: str) -> str:
    """Such as '0.2145 years (11 weeks)'."""
    words = everyday(value, unit)
    return f"{duration(value, unit)} ({words})" if words else duration(value, unit)


def risk_in_words(risk: float) -> str:
    """Such as '5%' or '3.62%', and '1e-06' where a percentage would be all zeros."""
    if 0.9995 <= risk < 1:
        return "over 99.9%"
    return f"{significant(100 * risk, 3)}%" if risk >= 1e-4 else significant(risk, 3)
