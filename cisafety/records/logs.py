"""Turns logs of named states into timed states."""

import difflib
import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from cisafety import limits
from cisafety.notation.arrays import Floats, Indices, Mask
from cisafety.notation.format_numbers import significant
from cisafety.notation.names import Spellings, counted, key, listing, quoted, tidy
from cisafety.problems import Findings, refusal
from cisafety.records.cell_patterns import DAY, HOUR, MISSING_WORDS, NUMBER, TEXT
from cisafety.records.grids import sample_of
from cisafety.records.row_selection import Names, Selection, drop_overlaps, too_few_rows
from cisafety.records.source import Records, bare_name
from cisafety.records.stamps import column_form
from cisafety.records.time_columns import counts_back, is_end, is_length, log_times, read_ends
from cisafety.records.visits import Spells

_SLACK = 60.0  # seconds; an entry to 07:59 and the next from 08:00 leave no gap
_STATE_WORDS = ("state", "stan", "mode", "tryb", "status", "operation", "activity")
_NO_STATE = ("", "na", "n/a", "#n/a", "nan", "null", "-", "?", "#error")


def find_state_column(records: Records, frame: pd.DataFrame, times: Sequence[str]) -> str | None:
    """The column that names the states: by its header, or as the only one of recurring words."""
    rows = sample_of(frame)
    others = [name for name in records.columns if name not in times]
    for word in _STATE_WORDS:
        if named := [name for name in others if word in bare_name(name).split()]:
            return min(named, key=len)
    worded = [
        name
        for name in others
        if column_form(rows[name]) == TEXT
        and (rows[name] != "").mean() > 0.8
        and rows[name].nunique() > 1
    ]
    if worded[1:]:
        worded = [name for name in worded if 1 < rows[name].nunique() <= len(rows) / 3]
    return worded[0] if len(worded) == 1 else None


def log_columns(
    selection: Selection, time: Names, end: Names, state: str | None
) -> tuple[list[str], list[str], str | None]:
    """The start, the end and the state: those that were named, and the others as recognised."""
    records = selection.records
    starts = selection.columns(time)
    ends = selection.columns(end)
    named = [records.column(state)] if state else []
    if not starts or ends is None:
        found = log_times(records, selection.frame, starts, [*named, *(ends or ())[-1:]])
        starts, ends = found[0], found[1] if ends is None else ends
    return (
        starts,
        ends,
        next(iter(named), None) or find_state_column(records, selection.frame, [*starts, *ends]),
    )


def looks_like_a_log(selection: Selection) -> bool:
    """Words beside measurements, with no ends, are more likely the names of stations."""
    starts, ends, state = log_columns(selection, None, None, None)
    others = (name for name in selection.frame if name not in (*starts, state))
    has_numbers = any(column_form(selection.frame[name]) == NUMBER for name in others)
    is_named = any(word in bare_name(state or "").split() for word in _STATE_WORDS)
    return bool(state and (ends or is_named or not has_numbers))


def log_spells(
    selections: Sequence[Selection],
    time: Names,
    end: Names,
    state: str | None,
    date_order: str | None,
) -> Spells:
    columns = [log_columns(selection, time, end, state) for selection in selections]
    texts = []
    for selection, (_, _, column) in zip(selections, columns, strict=True):
        if column is None:
            raise refusal(
                selection.records.name,
                "for a series, give interval edges (--bins NAME=a,b); for a log, name the column "
                f"of states (--state NAME). "
                f"The columns are {listing(selection.records.columns, 30)}",
            )
        texts.append(selection.frame[column])
    names, numbers = _named_states(pd.concat(texts).rename(texts[0].name))
    selections[0].account.warnings += _misspellings(
        names, np.bincount(numbers[numbers >= 0], None, len(names))
    )
    states = np.split(numbers, np.cumsum(list(map(len, texts)))[:-1])
    spans = [
        _entries(selection, starts, ends, str(column), date_order, own)
        for selection, (starts, ends, column), own in zip(selections, columns, states, strict=True)
    ]
    drop_overlaps(
        selections, [starts for starts, _ in spans], [own[:, None].astype(float) for own in states]
    )
    parts = []
    for selection, (starts, ends), own in zip(selections, spans, states, strict=True):
        if len(order := selection.in_order(starts)):
            gap_after = np.r_[starts[order][1:] - ends[order][:-1] > _SLACK, True]
            parts.append((selection.label, own[order], (ends - starts)[order] / HOUR, gap_after))
    if sum(len(part[1]) for part in parts) < 2:
        raise too_few_rows(selections[0].account, selections[0].records.name)
    return Spells.joined(names, [""] * len(names), parts)


def _entries(
    selection: Selection,
    time: list[str],
    end: list[str],
    state: str,
    date_order: str | None,
    states: Indices,
) -> tuple[Floats, Floats]:
    """Each entry's start and end. One with no end lasts until the next."""
    starts, reader = selection.times(time, end, date_order)
    selection.note("end", end or "none, so each entry lasts until the next")
    selection.note("state", state)
    # A dropped entry would lend its time to the one before, so every start must be known.
    _require_times(selection, np.isnan(starts) & (selection.frame[state] != "").to_numpy(), time)
    selection.drop("its time cannot be read", np.isnan(starts))
    ends = np.full(len(starts), np.nan)
    if end:
        ends = read_ends(reader, selection.frame, time, end, starts)
        is_open = selection.frame[end].apply(lambda cells: cells.str.lower().isin(MISSING_WORDS))
        _require_times(
            selection,
            np.isnan(ends) & ~is_open.any(axis="columns").to_numpy() & selection.kept,
            end,
        )
        if counts_back(selection.frame, time, end):
            starts, ends = 2 * starts - ends, starts
            _require_times(selection, np.isnan(starts) & selection.kept, end)
        ends = ends + _last_day(selection, starts, ends, end)
        selection.drop("it ends as it starts", ends == starts)
    used = [*time, *end, state]
    selection.settle_repeats(starts, np.column_stack([states, ends]), used, few_allowed=False)
    order = selection.in_order(starts)
    following = np.r_[starts[order][1:], starts[order][-1:]]
    ends[order] = np.where(np.isnan(ends[order]), following, ends[order])
    is_rounded = (ends[order] > following) & (ends[order] <= following + _SLACK)
    ends[order[:-1]] = np.where(is_rounded, following, ends[order])[:-1]
    _check_overlaps(selection, order.tolist(), starts, ends)
    _doubt_the_end(selection, time, end, following - ends[order])
    selection.drop(f"{quoted(state)} is missing", states < 0)
    return starts, ends


def _last_day(selection: Selection, starts: Floats, ends: Floats, end: list[str]) -> float:
    """A log of whole days may name an entry's last day, and not the day after."""
    order = selection.in_order(starts)
    room = starts[order][1:] - ends[order][:-1]
    if (np.r_[starts, ends] % DAY > 0).any() or (room == 0).any() or not (room == DAY).any():
        return 0.0
    selection.account.warnings.append(
        f"The dates in {listing(end)} were taken as each entry's last whole day. If they are not, "
        "give times of day."
    )
    return DAY


def _doubt_the_end(selection: Selection, time: list[str], end: list[str], pauses: Floats) -> None:
    unused = [
        name for name in selection.frame if name not in time and (is_end([name]) or is_length(name))
    ]
    if not end and unused:
        selection.account.warnings.append(
            f"Each entry was taken to last until the next. If {listing(unused)} tells when it "
            "ends, name that as the end."
        )
    elif end and end[-1] not in unused and np.mean(pauses > _SLACK) > 0.9:
        selection.account.warnings.append(
            f"{listing(end)} was taken for the end, which leaves a pause after nearly every entry. "
            'If it is something else, say that the log has no ends (--end "").'
        )


def _require_times(selection: Selection, unreadable: Mask, columns: list[str]) -> None:
    findings = Findings()
    for position in np.flatnonzero(unreadable)[:20].tolist():
        findings.error(selection.place(position), selection.unreadable(position, columns))
    findings.raise_problems()


def _named_states(texts: pd.Series) -> tuple[list[str], Indices]:
    """The states in natural order, and each row's; -1 where none is named."""
    codes, distinct = pd.factorize(texts)
    typed = [tidy(text) if key(text) not in _NO_STATE else "" for text in distinct.tolist()]
    plain = set(map(key, typed))
    typed = [
        name[:-1] if name[-1:] in ".,;" and key(name[:-1]) in plain else name for name in typed
    ]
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


def _misspellings(names: list[str], counts: Indices) -> list[str]:
    """A rare name that is nearly a common one would otherwise just be one more state."""
    found = []
    for name, count in zip(names, counts, strict=True):
        common = [other for other, often in zip(names, counts, strict=True) if often >= 10 * count]
        for close in difflib.get_close_matches(name, common, 1, 0.7):
            if re.findall(r"\d+", close) == re.findall(r"\d+", name):
                rare = f"{quoted(name)} ({counted(count, 'row')})"
                found.append(
                    f"{rare} counts as a state of its own. If it is {quoted(close)}, correct it."
                )
    return found


def _natural_order(name: str) -> str:
    """Puts z2 before z10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(9), key(name))


def _check_overlaps(selection: Selection, order: list[int], starts: Floats, ends: Floats) -> None:
    findings = Findings()
    for position in [at for at in order if ends[at] < starts[at]][:20]:
        findings.error(
            selection.place(position), "this entry ends before it starts; correct its times"
        )
    for earlier, later in [pair for pair in pairwise(order) if ends[pair[0]] > starts[pair[1]]][
        :20
    ]:
        hours = significant((ends[earlier] - starts[later]) / HOUR)
        findings.error(
            selection.place(later),
            f"this entry overlaps the one in {selection.line(earlier)} by {hours} hours; correct "
            "their times, filter or pool a log of several units, or say that it has no ends",
        )
    findings.raise_problems()
