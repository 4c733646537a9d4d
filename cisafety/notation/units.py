"""Units of time. A year is 365 days, or 8,760 hours, and a month is a twelfth of that."""

from cisafety.notation.names import key

HOURS_A_YEAR = 8760.0
_HOURS = {
    "seconds": 1 / 3600,
    "minutes": 1 / 60,
    "hours": 1.0,
    "days": 24.0,
    "weeks": 168.0,
    "months": 730.0,
    "years": HOURS_A_YEAR,
}
_SPELLINGS = {
    "seconds": "s sec secs second sekunda sekundy sekundach",
    "minutes": "min mins minute minuta minuty minut minutach",
    "hours": "h hr hrs hour godz godzina godziny godzin godzinę godzinach",
    "days": "d day dzień dni doba doby dobę dniach dobach",
    "weeks": "wk wks week tydzień tygodnie tygodni tygodniach",
    "months": "mo month mies miesiąc miesiące miesięcy miesiącach",
    "years": "y yr yrs a year annum rok lat lata latach",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in (unit, *words.split())}
TIME_UNITS = tuple(_HOURS)


def time_unit(text: str) -> str | None:
    """The unit's plural English name, if the text is a spelling of one."""
    return _UNITS.get(key(text).rstrip("."))


def conversion(source: str, target: str) -> float | None:
    """How many `target` units one `source` unit lasts, or None if there is no telling."""
    if key(source) == key(target):
        return 1.0
    known_source, known_target = time_unit(source), time_unit(target)
    if known_source and known_target:
        return _HOURS[known_source] / _HOURS[known_target]
    return None


def singular(unit: str) -> str:
    return unit[:-1] if unit in _HOURS else unit


def per(unit: str) -> str:
    """The unit of an intensity: 'per year' for 'years'."""
    return f"per {singular(unit)}"
