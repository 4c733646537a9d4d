"""Local times that carry no zone, across the changes to and from summer time."""

import numpy as np
import pandas as pd

from cisafety.notation.arrays import Floats
from cisafety.records.cell_patterns import DAY, HOUR


def without_clock_changes(seconds: Floats) -> tuple[Floats, int]:
    """Local times put on one clock, if they show the hour that comes twice, and how often it does.

    That is one hour of a weekend night, in spring or autumn, whose times each come twice when no
    others of that night do. Of each pair, the row that is later in the file is the later time.
    """
    times = pd.Series(seconds).dropna()
    times = times if times.diff().median() >= 0 else times[::-1]
    if not (again := times.duplicated()).any():
        return seconds, 0
    shifted, nights = seconds.copy(), []
    repeats = times[again]
    for _, night in repeats[_on_a_night_of_change(repeats)].groupby((repeats + 12 * HOUR) // DAY):
        around = repeats[(repeats - night.min()).abs() < 12 * HOUR]
        if len(around) == night.nunique() and night.max() - night.min() < HOUR:
            shifted[(seconds > night.max()) | np.isin(np.arange(len(seconds)), night.index)] += HOUR
            nights.append(night.min())
    if nights:
        ordered = times.drop_duplicates().sort_values()
        spacing = ordered.diff()
        skips = (spacing == spacing.shift() + HOUR) & _on_a_night_of_change(ordered - HOUR)
        for skip in ordered[skips]:
            if all(abs(skip - night) > 60 * DAY for night in nights):
                shifted[seconds >= skip] -= HOUR
    return shifted, len(nights)


def _on_a_night_of_change(seconds: pd.Series) -> pd.Series:
    time = pd.to_datetime(seconds + HOUR, unit="s").dt  # so that 23:00 is the same night
    return time.month.isin([3, 4, 9, 10, 11]) & (time.day_of_week == 6) & (time.hour <= 5)
