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
from cisafety.records.forms import DAY, HOUR, MISSING_WORDS, NUMBER, TEXT
from cisafety.records.grids import sample_of
from cisafety.records.lengths import is_length
from cisafety.records.sifting import Names, Sieve, drop_overlaps, too_few_rows
from cisafety.records.source import Records, bare_name
from cisafety.records.stamps import column_form
from cisafety.records.time_columns import counts_back, is_end, log_times, read_ends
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
    sieve: Sieve, time: Names, end: Names, state: str | None
) -> tuple[list[str], list[str], str | None]:
    """The start, the end and the state: those that were named, and the others as recognised."""
    records, starts, ends = sieve.records, sieve.columns(time), sieve.columns(end)
    named = [records.column(state)] if state else []
    if not starts or ends is None:
        found = log_times(records, sieve.frame, starts, [*named, *(ends or ())[-1:]])
        starts, ends = found[0], found[1] if ends is None else ends
    return (
        starts,
        ends,
        next(iter(named), None) or find_state_column(records, sieve.frame, [*starts, *ends]),
    )


def looks_like_a_log(sieve: Sieve) -> bool:
    """Words beside measurements, with no ends, are more likely the names of stations."""
    starts, ends, state = log_columns(sieve, None, None, None)
    others = (name for name in sieve.frame if name not in (*starts, state))
    has_numbers = any(column_form(sieve.frame[name]) == NUMBER for name in others)
    is_named = any(word in bare_name(state or "").split() for word in _STATE_WORDS)
    return bool(state and (ends or is_named or not has_numbers))


def log_spells(
    sieves: Sequence[Sieve], time: Names, end: Names, state: str | None, date_order: str | None
) -> Spells:
    columns = [log_columns(sieve, time, end, state) for sieve in sieves]
    texts = []
    for sieve, (_, _, column) in zip(sieves, columns, strict=True):
        if column is None:
            raise refusal(
                sieve.records.name,
                "for a series, give interval edges (--bins NAME=a,b); for a log, name the column "
                f"of states (--state NAME). The columns are {listing(sieve.records.columns, 30)}",
            )
        texts.append(sieve.frame[column])
    names, numbers = _named_states(pd.concat(texts).rename(texts[0].name))
    sieves[0].account.warnings += _misspellings(
        names, np.bincount(numbers[numbers >= 0], None, len(names))
    )
    states = np.split(numbers, np.cumsum(list(map(len, texts)))[:-1])
    spans = [
        _entries(sieve, starts, ends, str(column), date_order, own)
        for sieve, (starts, ends, column), own in zip(sieves, columns, states, strict=True)
    ]
    drop_overlaps(
        sieves, [starts for starts, _ in spans], [own[:, None].astype(float) for own in states]
    )
    parts = []
    for sieve, (starts, ends), own in zip(sieves, spans, states, strict=True):
        if len(order := sieve.in_order(starts)):
            gap_after = np.r_[starts[order][1:] - ends[order][:-1] > _SLACK, True]
            parts.append((sieve.label, own[order], (ends - starts)[order] / HOUR, gap_after))
    if sum(len(part[1]) for part in parts) < 2:
        raise too_few_rows(sieves[0].account, sieves[0].records.name)
    return Spells.joined(names, [""] * len(names), parts)


def _entries(
    sieve: Sieve,
    time: list[str],
    end: list[str],
    state: str,
    date_order: str | None,
    states: Indices,
) -> tuple[Floats, Floats]:
    """Each entry's start and end. One with no end lasts until the next."""
    starts, reader = sieve.times(time, end, date_order)
    sieve.note("end", end or "none, so each entry lasts until the next")
    sieve.note("state", state)
    # A dropped entry would lend its time to the one before, so every start must be known.
    _require_times(sieve, np.isnan(starts) & (sieve.frame[state] != "").to_numpy(), time)
    sieve.drop("its time cannot be read", np.isnan(starts))
    ends = np.full(len(starts), np.nan)
    if end:
        ends = read_ends(reader, sieve.frame, time, end, starts)
        is_open = sieve.frame[end].apply(lambda cells: cells.str.lower().isin(MISSING_WORDS))
        _require_times(
            sieve, np.isnan(ends) & ~is_open.any(axis="columns").to_numpy() & sieve.kept, end
        )
        if counts_back(sieve.frame, time, end):
            starts, ends = 2 * starts - ends, starts
            _require_times(sieve, np.isnan(starts) & sieve.kept, end)
        ends = ends + _last_day(sieve, starts, ends, end)
        sieve.drop("it ends as it starts", ends == starts)
    used = [*time, *end, state]
    sieve.settle_repeats(starts, np.column_stack([states, ends]), used, few_allowed=False)
    order = sieve.in_order(starts)
    following = np.r_[starts[order][1:], starts[order][-1:]]
    ends[order] = np.where(np.isnan(ends[order]), following, ends[order])
    is_rounded = (ends[order] > following) & (ends[order] <= following + _SLACK)
    ends[order[:-1]] = np.where(is_rounded, following, ends[order])[:-1]
    _check_overlaps(sieve, order.tolist(), starts, ends)
    _doubt_the_end(sieve, time, end, following - ends[order])
    sieve.drop(f"{quoted(state)} is missing", states < 0)
    return starts, ends


def _last_day(sieve: Sieve, starts: Floats, ends: Floats, end: list[str]) -> float:
    """A log of whole days may name an entry's last day, and not the day after."""
    order = sieve.in_order(starts)
    room = starts[order][1:] - ends[order][:-1]
    if (np.r_[starts, ends] % DAY > 0).any() or (room == 0).any() or not (room == DAY).any():
        return 0.0
    sieve.account.warnings.append(
        f"The dates in {listing(end)} were taken as each entry's last whole day. If they are not, "
        "give times of day."
    )
    return DAY


def _doubt_the_end(sieve: Sieve, time: list[str], end: list[str], pauses: Floats) -> None:
    unused = [
        name for name in sieve.frame if name not in time and (is_end([name]) or is_length(name))
    ]
    if not end and unused:
        sieve.account.warnings.append(
            f"Each entry was taken to last until the next. If {listing(unused)} tells when it "
            "ends, name that as the end."
        )
    elif end and end[-1] not in unused and np.mean(pauses > _SLACK) > 0.9:
        sieve.account.warnings.append(
            f"{listing(end)} was taken for the end, which leaves a pause after nearly every entry. "
            'If it is something else, say that the log has no ends (--end "").'
        )


def _require_times(sieve: Sieve, unreadable: Mask, columns: list[str]) -> None:
    findings = Findings()
    for position in np.flatnonzero(unreadable)[:20].tolist():
        findings.error(sieve.place(position), sieve.unreadable(position, columns))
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


def _check_overlaps(sieve: Sieve, order: list[int], starts: Floats, ends: Floats) -> None:
    findings = Findings()
    for position in [at for at in order if ends[at] < starts[at]][:20]:
        findings.error(sieve.place(position), "this entry ends before it starts; correct its times")
    for earlier, later in [pair for pair in pairwise(order) if ends[pair[0]] > starts[pair[1]]][
        :20
    ]:
        hours = significant((ends[earlier] - starts[later]) / HOUR)
        findings.error(
            sieve.place(later),
            f"this entry overlaps the one in {sieve.line(earlier)} by {hours} hours; correct "
            "their times, filter or pool a log of several units, or say that it has no ends",
        )
    findings.raise_problems()
