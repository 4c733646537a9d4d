"""Finds the column that tells apart several stations or units in one file."""

import numpy as np
import pandas as pd

from cisafety.notation.arrays import Indices
from cisafety.notation.names import listing, quoted
from cisafety.problems import Option
from cisafety.records.cell_patterns import TEXT
from cisafety.records.source import words_in
from cisafety.records.stamps import column_form

_MANY_CLASHES = 20
_UNIT_WORDS = {
    *("vessel", "ship", "mmsi", "imo", "statek", "unit", "turbine", "wtg", "wec", "machine", "tag"),
    *("asset", "equipment", "device", "crane", "pump", "vehicle", "station", "site", "berth"),
}


def pooling_cure(cells: pd.Series) -> tuple[str, list[Option]]:
    name, choices = str(cells.name), cells.unique().tolist()
    cure = (
        f"the file seems to stack several series, so filter on {quoted(name)}, which is one of "
        f"{listing(choices)}, or pool them"
    )
    return cure, [{"where": {name: choices[0]}}, {"pool": name}]


def column_of_stations(others: pd.DataFrame, times: pd.Series) -> str | None:
    """Of a series: one that tells the rows of a time apart, with about as few values as that takes.

    A measurement tells them apart too, but has many values, and changes along the file.
    """
    clashes, stacked = times.duplicated().sum(), times.value_counts().max()
    found = []
    for name, in_file in others.items():
        cells = in_file.iloc[times.index]
        pairs = pd.DataFrame({"time": times.to_numpy(), "cell": cells.to_numpy()})
        if cells.nunique() <= 3 * stacked and pairs.duplicated().sum() <= 0.01 * clashes:
            is_stacked = (in_file != in_file.shift()).sum() <= 3 * stacked
            if is_stacked or clashes >= _MANY_CLASHES:
                found.append((column_form(cells) != TEXT, cells.nunique(), name))
    return min(found, key=lambda one: one[:2])[2] if found else None


def column_of_units(others: pd.DataFrame, states: Indices, *, overlap: bool) -> str | None:
    """Of a log in order of time: one whose values take turns, each with a history of its own.

    Its header may say so, which is enough where entries `overlap`. Otherwise a state must repeat
    far less in those histories than in the whole, as among events, or change far less, as among
    regular reports.
    """
    changes = np.count_nonzero(np.diff(states))
    repeats = len(states) - 1 - changes
    for name in sorted(others, key=lambda name: not words_in(name) & _UNIT_WORDS):
        units, values = pd.factorize(others[name])
        turns = np.count_nonzero(np.diff(units))
        is_named = bool(words_in(name) & _UNIT_WORDS)
        is_new_each_time = is_named and overlap and len(values) > len(states) / 2
        if (turns <= len(values) and not is_new_each_time) or (others[name] == "").mean() > 0.05:
            continue
        histories = pd.Series(states).groupby(units)
        have_states = (histories.transform("nunique") > 1).mean() > 0.9
        steps = histories.diff().dropna()
        are_events = (steps == 0).sum() < repeats / 5
        are_reports = (steps != 0).sum() < changes / 2 and turns > len(states) / 2
        may_be_units = is_named and (steps == 0).sum() <= 5 * repeats  # or a clean log is spoilt
        if (is_named and overlap) or (have_states and (may_be_units or are_events or are_reports)):
            return name
    return None
