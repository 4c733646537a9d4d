"""Turns a series of measurements, or a log of named states, into timed states."""

import math
import re
from collections.abc import Mapping, Sequence
from itertools import pairwise, product

import numpy as np
import pandas as pd

from cisafety import limits
from cisafety.notation.arrays import Floats, Indices, Mask
from cisafety.notation.format_numbers import significant
from cisafety.notation.names import Spellings, counted, key, quoted, tidy
from cisafety.problems import Findings, refusal
from cisafety.records.sifting import Sieve
from cisafety.records.source import Records, bare_name
from cisafety.records.values import read_values
from cisafety.records.visits import Spells

_HOUR = 3600.0
_GAP_STEPS = 3
_LOG_SLACK = 60.0  # seconds; an entry to 07:59 and the next from 08:00 leave no gap
_STATE_WORDS = ("state", "stan", "mode", "tryb", "status", "operation", "activity")
_NO_STATE = ("", "na", "n/a", "#n/a", "nan", "null", "-", "?", "#error")

Numbers = Mapping[str, Sequence[float]]


def series_spells(
    sieve: Sieve,
    time: list[str],
    date_order: str | None,
    bins: Numbers,
    missing: Numbers,
    valid: Numbers,
) -> Spells:
    edges = _by_column(sieve.records, bins)
    marks, ranges = _by_column(sieve.records, missing), _by_column(sieve.records, valid)
    _check_options(edges, marks, ranges)
    (seconds,) = sieve.times([time], date_order)
    if (timeless := np.isnan(seconds)).any():
        first = int(timeless.argmax())
        message = (
            f"{sieve.unreadable(first, time)}. {counted(timeless.sum(), 'such row')} left out."
        )
        sieve.warnings.append(f"{sieve.place(first)}: {message}")
        sieve.drop("its time cannot be read", timeless)
    columns = []
    for name in edges:
        read = read_values(sieve.records, sieve.frame[name], marks.get(name), ranges.get(name))
        columns.append(read.values)
        sieve.warnings += read.warnings
        for reason, rows in read.dropped.items():
            sieve.drop(reason, rows)
    sieve.settle_repeats(seconds, np.column_stack(columns), [*time, *edges], few_allowed=True)

    order = sieve.in_order(seconds)
    intervals = [
        np.searchsorted(cuts, values[order], side="right")
        for cuts, values in zip(edges.values(), columns, strict=True)
    ]
    sizes = [len(cuts) + 1 for cuts in edges.values()]
    spacing = np.diff(seconds[order])
    step = float(np.median(spacing))
    gap_after = np.r_[spacing > _GAP_STEPS * step, True]
    labels = [_interval_labels(name, cuts) for name, cuts in edges.items()]
    descriptions = [", ".join(reversed(parts)) for parts in product(*reversed(labels))]
    return Spells(
        [f"c{number}" for number in range(1, len(descriptions) + 1)],
        descriptions,
        np.ravel_multi_index(intervals, sizes, order="F"),
        np.where(gap_after, step, np.r_[spacing, step]) / _HOUR,
        gap_after,
        step / _HOUR,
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


def _check_options(edges: Numbers, marks: Numbers, ranges: Numbers) -> None:
    findings = Findings()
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


def find_state_column(records: Records, times: Sequence[str]) -> str | None:
    """The column of a log that names the states: by its header, or as the only one of words."""
    others = [name for name in records.columns if name not in times]
    for word in _STATE_WORDS:
        if named := [name for name in others if word in bare_name(name).split()]:
            return min(named, key=len)
    others = [name for name in others if records.frame[name].head(200).str.strip().any()]
    is_worded = (
        len(others) == 1
        and records.frame[others[0]].head(200).str.match(r"\s*[A-Za-zÀ-ž]").mean() > 0.8
    )
    return others[0] if is_worded else None


def log_spells(
    sieve: Sieve, time: list[str], end: list[str], date_order: str | None, state: str
) -> Spells:
    starts, *given_ends = sieve.times([time, end] if end else [time], date_order)
    # A dropped entry would lend its time to the one before, so every start must be known.
    _require_times(
        sieve, np.isnan(starts) & (sieve.frame[state].str.strip() != "").to_numpy(), time
    )
    sieve.drop("its time cannot be read", np.isnan(starts))
    names, states = _named_states(sieve.frame[state])
    ends = given_ends[0] if end else np.full(len(starts), np.nan)
    if end:
        written = (sieve.frame[end].map(str.strip) != "").all(axis="columns").to_numpy()
        _require_times(sieve, np.isnan(ends) & written & sieve.kept, end)
        sieve.drop("it ends as it starts", ends == starts)
    sieve.settle_repeats(
        starts, np.column_stack([states, ends]), [*time, *end, state], few_allowed=False
    )

    order = sieve.in_order(starts)
    following = np.r_[starts[order][1:], starts[order][-1]]
    ends[order] = np.where(np.isnan(ends[order]), following, ends[order])
    _check_overlaps(sieve, order.tolist(), starts, ends)
    sieve.drop(f"{quoted(state)} is missing", states < 0)
    order = sieve.in_order(starts)
    gap_after = np.r_[starts[order][1:] - ends[order][:-1] > _LOG_SLACK, True]
    hours = (ends[order] - starts[order]) / _HOUR
    return Spells(names, [""] * len(names), states[order], hours, gap_after)


def _require_times(sieve: Sieve, unreadable: Mask, columns: list[str]) -> None:
    findings = Findings()
    for position in np.flatnonzero(unreadable)[:20].tolist():
        findings.error(sieve.place(position), sieve.unreadable(position, columns))
    findings.raise_problems()


def _named_states(texts: pd.Series) -> tuple[list[str], Indices]:
    """The states in natural order, and each row's; -1 where none is named."""
    codes, distinct = pd.factorize(texts)
    typed = [tidy(text) if key(text) not in _NO_STATE else "" for text in distinct.tolist()]
    spellings = Spellings(filter(None, typed))
    names = sorted({spellings.one(name) for name in typed if name}, key=_natural_order)
    if len(names) > limits.IDENTIFIED_STATES:
        raise refusal(
            str(texts.name),
            f"the column has {len(names):,} different values, more than the limit of "
            f"{limits.IDENTIFIED_STATES} states; if they are measurements, give interval edges",
        )
    numbers = {name: number for number, name in enumerate(names)}
    return names, np.array([numbers.get(spellings.one(name), -1) for name in typed])[codes]


def _natural_order(name: str) -> str:
    """Puts z2 before z10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(9), key(name))


def _check_overlaps(sieve: Sieve, order: list[int], starts: Floats, ends: Floats) -> None:
    findings = Findings()
    for position in [at for at in order if ends[at] < starts[at]][:20]:
        findings.error(sieve.place(position), "this entry ends before it starts; correct its times")
    for earlier, later in [pair for pair in pairwise(order) if ends[pair[0]] > starts[pair[1]]][
        :20
    ]:
        hours = significant((ends[earlier] - starts[later]) / _HOUR)
        findings.error(
            sieve.place(later),
            f"this entry overlaps the one in {sieve.line(earlier)} by {hours} hours; correct "
            "their times, or filter the log if it covers several units",
        )
    findings.raise_problems()
