"""Turns series of measurements into timed states."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from itertools import pairwise, product
from numbers import Real

import numpy as np
import pandas as pd

from cisafety import limits, progress
from cisafety.notation.arrays import Floats, Mask
from cisafety.notation.format_numbers import significant
from cisafety.notation.names import counted
from cisafety.problems import Findings, refusal
from cisafety.records.cell_patterns import HOUR
from cisafety.records.clock_changes import without_clock_changes
from cisafety.records.row_selection import Names, Selection, drop_overlaps, too_few_rows
from cisafety.records.source import Records
from cisafety.records.time_columns import series_time
from cisafety.records.values import read_values
from cisafety.records.visits import Spells

_GAP_STEPS = 3
_AROUND = 25  # spacings
_ALIKE = 1.1  # spacings within this ratio count as the same
_OFTEN, _SEVERAL = 0.32, 4  # a part of those around, and a number

Numbers = Mapping[str, Sequence[float]]


def series_spells(
    selections: Sequence[Selection],
    time: Names,
    date_order: str | None,
    bins: Numbers,
    missing: Numbers,
    valid: Numbers,
    step: float | None,
) -> Spells:
    edges, marks, ranges = (
        _by_column(selections[0].records, one) for one in (bins, missing, valid)
    )
    _check_options(edges, marks, ranges, step)
    used = [[selection.records.column(name) for name in edges] for selection in selections]
    times = [
        _times(selections[at], time, date_order, used[at])
        for at in progress.each(range(len(selections)))
    ]
    columns = [
        read_values(selections, name, marks.get(name), ranges.get(name), cuts)
        for name, cuts in edges.items()
    ]
    values = [np.column_stack(own) for own in zip(*columns, strict=True)]
    for selection, (seconds, group), own, names in zip(
        selections, times, values, used, strict=True
    ):
        selection.settle_repeats(seconds, own, [*group, *names])
    drop_overlaps(selections, [seconds for seconds, _ in times], values)

    parts, sizes = {}, [len(cuts) + 1 for cuts in edges.values()]
    for selection, (seconds, _), own in zip(selections, times, values, strict=True):
        if len(order := selection.in_order(seconds)) < 2:
            if selections[1:]:
                selection.drop("it is the only row of its file or station", order)
            continue
        intervals = [
            np.searchsorted(cuts, own[order, at], "right") for at, cuts in enumerate(edges.values())
        ]
        spacing = np.diff(seconds[order]) / HOUR
        selection.note("step", _step_in_words(spacing) if step is None else f"{step:g} h, as given")
        parts[selection] = (
            np.ravel_multi_index(intervals, sizes, order="F"),
            *_lengths(spacing, step),
        )
    if not parts:
        raise too_few_rows(selections[0].account, selections[0].records.name)
    labels = [_interval_labels(name, cuts) for name, cuts in edges.items()]
    descriptions = [", ".join(reversed(words)) for words in product(*reversed(labels))]
    names = [f"c{number}" for number in range(1, len(descriptions) + 1)]
    spells = Spells.joined(
        names, descriptions, [(selection.label, *part) for selection, part in parts.items()]
    )
    return dataclasses.replace(spells, step=step or float(np.median(spells.hours)))


def _times(
    selection: Selection, time: Names, date_order: str | None, used: list[str]
) -> tuple[Floats, list[str]]:
    group = selection.columns(time) or series_time(selection.records, selection.frame, used)
    seconds, _ = selection.times(group, [], date_order)
    if (timeless := np.isnan(seconds)).any():
        first, left_out = int(timeless.argmax()), f"{counted(timeless.sum(), 'such row')} left out"
        why = selection.unreadable(first, group)
        selection.warn(f"{selection.place(first)}: {left_out}, since {why}.", {"time": ...})
        selection.drop("its time cannot be read", timeless)
    seconds, changes = without_clock_changes(seconds)
    if changes:
        selection.note(
            "clock", f"local time; it goes back {counted(changes, 'time')}, and both hours count"
        )
    return seconds, group


def _lengths(spacing: Floats, step: float | None) -> tuple[Floats, Mask]:
    """Each row's hours, and whether a gap follows it.

    A gap is over three times the usual spacing around it. Where a few spacings alternate, as 10 and
    50 minutes, that is the longest of them; a long pause after every few rows is still a gap.
    A segment's last row lasts the median spacing there.
    """
    hours, gap_after = np.r_[spacing, np.inf], np.zeros(len(spacing) + 1, dtype=bool)
    doubtful = np.flatnonzero(hours > _GAP_STEPS * (step or spacing.min()))
    size = min(_AROUND, len(spacing))
    firsts = np.clip(doubtful - size // 2, 0, len(spacing) - size)
    around = np.sort(np.lib.stride_tricks.sliding_window_view(spacing, size)[firsts])
    middle = around[:, (size - 1) // 2]
    within_the_hour = _longest_recurring(np.where(around <= 1, around, np.inf), _SEVERAL)
    often = _longest_recurring(around, max(_SEVERAL, round(_OFTEN * size)))
    usual = np.max([middle, within_the_hour, often], axis=0)
    is_gap = hours[doubtful] > _GAP_STEPS * (step or usual)
    hours[doubtful[is_gap]], gap_after[doubtful[is_gap]] = step or middle[is_gap], True
    return hours, gap_after


def _longest_recurring(spacings: Floats, times: int) -> Floats:
    """In each sorted row, the longest finite one that comes so many times; 0 if none does."""
    longer = spacings[:, times - 1 :]
    recurs = np.isfinite(longer) & (longer <= _ALIKE * spacings[:, : longer.shape[1]])
    return np.where(recurs, longer, 0).max(axis=1, initial=0)


def _step_in_words(spacing: Floats) -> str:
    shares = pd.Series(spacing.round(6)).value_counts(normalize=True)
    if not (common := sorted(shares.index[shares >= 0.1])):
        return f"uneven, about {significant(np.median(spacing))} h"
    return " and ".join(
        f"{significant(one)} h" if one >= 1 else f"{significant(60 * one)} min" for one in common
    )


def _by_column(records: Records, option: Numbers) -> dict[str, list[float]]:
    numbers = {}
    for name, values in option.items():
        column = records.column(name)
        if column in numbers:
            raise refusal(column, "this column is named twice; name it once")
        try:
            numbers[column] = np.array(values, dtype=float).ravel().tolist()
        except (TypeError, ValueError):
            raise refusal(column, "give a list of numbers") from None
    return numbers


def _check_options(edges: Numbers, marks: Numbers, ranges: Numbers, step: float | None) -> None:
    findings = Findings()
    if step is not None and not (isinstance(step, Real) and 0 < step < math.inf):
        findings.error("step", "give a number of hours above 0")
    for name, cuts in edges.items():
        if not (cuts and np.isfinite(cuts).all() and (np.diff(cuts) > 0).all()):
            findings.error(name, "give one or more interval edges, each above the one before")
    for name, ends in ranges.items():
        if len(ends) != 2 or not ends[0] < ends[1]:
            findings.error(name, "give the valid range as two numbers, the lowest and the highest")
    for name in [name for name in (*marks, *ranges) if name not in edges]:
        findings.error(name, "this column has no interval edges, so it is not used; give it some")
    if (size := math.prod(len(cuts) + 1 for cuts in edges.values())) > limits.IDENTIFIED_STATES:
        limit = f"more than the limit of {limits.IDENTIFIED_STATES}"
        findings.error("", f"these edges give {size:,} states, {limit}; use fewer")
    findings.raise_problems()


def _interval_labels(name: str, cuts: Sequence[float]) -> list[str]:
    inner = [f"{low:g} ≤ {name} < {high:g}" for low, high in pairwise(cuts)]
    return [f"{name} < {cuts[0]:g}", *inner, f"{name} ≥ {cuts[-1]:g}"]
