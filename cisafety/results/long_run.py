"""The long run in the units that people use."""

import math

from cisafety.notation.ratios import ratio
from cisafety.notation.units import HOURS_A_YEAR, conversion
from cisafety.plan import Availability
from cisafety.study import Study


def long_run_row(study: Study, found: Availability) -> dict[str, float]:
    """Hours and years are NaN where the study's time unit is of another kind, such as cycles."""
    units_a_year = conversion("years", study.time_unit) or math.nan
    hours_lost = HOURS_A_YEAR * found.unavailability if units_a_year > 0 else math.nan
    losses = found.loss_rate * units_a_year
    return {
        "availability": 1 - found.unavailability,
        "hours lost a year": hours_lost,
        "losses a year": losses,
        "hours a loss": float(ratio(hours_lost, losses)),
        "unavailability": found.unavailability,
        "loss rate": found.loss_rate,
        "error": found.error,
    }
