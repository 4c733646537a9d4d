"""Numbers as people read them. No value that is not zero is ever shown as zero."""

import math
from decimal import Decimal

NOT_DEFINED = "–"
SMALLEST_FIXED = 0.01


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
