"""When each entry of a log starts and ends."""

from typing import NamedTuple

import numpy as np

from cisafety.notation.arrays import Floats, Indices, Mask
from cisafety.notation.format_numbers import significant
from cisafety.notation.names import counted, listing, quoted
from cisafety.problems import Findings, Option, refusal
from cisafety.records.cell_patterns import CLOCK, DAY, HOUR, MISSING_WORDS
from cisafety.records.row_selection import Selection
from cisafety.records.stacked import column_of_units, pooling_cure
from cisafety.records.stamps import column_form
from cisafety.records.time_columns import counts_back, may_be_an_end, read_ends

_SLACK = 60.0  # seconds; an entry to 07:59 and the next from 08:00 leave no gap
_NO_ENDS = "say that the log has no ends"
_WITHOUT_ENDS = {"end": ""}
_MOST_PROBLEMS = 20
_MANY_CLASHES = 0.1  # of the entries


class LogColumns(NamedTuple):
    starts: list[str]
    ends: list[str]
    states: list[str]  # the first is used
    rivals: list[list[str]]  # other times that could be the start or the end
    is_end_given: bool


class Entries:
    """One log's entries, in seconds. The state `unlogged` fills its pauses, unless it is −1."""

    def __init__(
        self,
        selection: Selection,
        columns: LogColumns,
        states: Indices,
        date_order: str | None,
        unlogged: int,
    ) -> None:
        self.selection, self._columns = selection, columns
        self._states, self._unlogged = states, unlogged
        self._warn = selection.warn
        if unlogged >= 0 and not columns.ends:
            message = "with no ends, no time is unlogged and so has no state; name their column"
            raise refusal(selection.records.name, message, {"end": ...})
        self.starts, self._ends = self._times(date_order)
        self._require_one_unit()
        self._drop_repeats()
        self._close_open_entries()
        self._doubt_the_end()
        selection.drop(f"{listing(columns.states[:1])} is missing", states < 0)
        self._join_overlaps()

    def _times(self, date_order: str | None) -> tuple[Floats, Floats]:
        selection, (time, end, *_) = self.selection, self._columns
        starts, reader = selection.times(time, end, date_order)
        selection.note("end", end or "none, so each entry lasts until the next")
        # A dropped entry would lend its time to the one before, so every start must be known.
        self._require_times(np.isnan(starts) & (self._states >= 0), time, {"time": ...})
        selection.drop("its time cannot be read", np.isnan(starts))
        if not end:
            return starts, np.full(len(starts), np.nan)
        ends = read_ends(reader, selection.frame, time, end, starts)
        is_open = selection.frame[end].apply(lambda cells: cells.str.lower().isin(MISSING_WORDS))
        is_unreadable = np.isnan(ends) & ~is_open.any(axis="columns").to_numpy()
        self._require_times(is_unreadable, end, {"end": ...}, _WITHOUT_ENDS)
        if counts_back(selection.frame, time, end):
            starts, ends = 2 * starts - ends, starts
            self._require_times(np.isnan(starts), end, {"end": ...}, _WITHOUT_ENDS)
        ends = ends + self._last_day(starts, ends)
        selection.drop("it ends as it starts", ends == starts)
        return starts, ends

    def _require_times(self, unreadable: Mask, columns: list[str], *options: Option) -> None:
        rows = np.flatnonzero(unreadable & self.selection.kept)[:_MOST_PROBLEMS].tolist()
        self._refuse({row: self.selection.unreadable(row, columns) for row in rows}, *options)

    def _refuse(self, messages: dict[int, str], *options: Option) -> None:
        findings = Findings()
        for row, message in messages.items():
            findings.error(self.selection.place(row), message, options=options)
        findings.raise_problems()

    def _last_day(self, starts: Floats, ends: Floats) -> float:
        """A log of whole days may name an entry's last day, and not the day after."""
        order = self.selection.in_order(starts)
        room = starts[order][1:] - ends[order][:-1]
        if (np.r_[starts, ends] % DAY > 0).any() or (room == 0).any() or not (room == DAY).any():
            return 0.0
        self._warn(
            f"The dates in {listing(self._columns.ends)} were taken as each entry's last whole "
            "day. If they are not, give times of day."
        )
        return DAY

    def _pauses(self) -> tuple[Indices, Floats]:
        """The entries in order, and the seconds from the end of all so far to the next one."""
        order = self.selection.in_order(self.starts)
        return order, self.starts[order][1:] - np.fmax.accumulate(self._ends[order])[:-1]

    def _require_one_unit(self) -> None:
        time, end, states, *_ = self._columns
        order, pauses = self._pauses()
        is_one_line = end and self._unlogged < 0 and not (pauses < -_SLACK).any()
        if self.selection.pool == "" or is_one_line:
            return
        others = self.selection.frame.drop(columns=[*time, *end, *states]).iloc[order]
        clashes = (np.diff(self.starts[order]) == 0) & (np.diff(self._states[order]) != 0)
        overlap = bool(end) or clashes.sum() > _MANY_CLASHES * len(order)
        if unit := column_of_units(others, self._states[order], overlap=overlap):
            cure, options = pooling_cure(self.selection.frame[unit])
            if self.selection.pool:  # there is no other way to say that it is one log
                self._warn(f"Even within {quoted(self.selection.label)}, {cure}, one at a time.")
            else:
                message = f"{cure}. If it is one log, say so"
                raise refusal(self.selection.records.name, message, *options, {"pool": ""})

    def _drop_repeats(self) -> None:
        order = self.selection.in_order(self.starts)
        rows = np.column_stack([self.starts, np.nan_to_num(self._ends), self._states])[order]
        self.selection.drop(
            "it repeats another row", order[1:][(rows[1:] == rows[:-1]).all(axis=1)]
        )

    def _close_open_entries(self) -> None:
        """One with no end lasts until the next, so of those in one second only the last lasts."""
        selection = self.selection
        is_open = np.isnan(self._ends) & selection.kept
        if self._unlogged >= 0 and is_open.any():
            left_out = counted(is_open.sum(), "such entry", "such entries")
            place = selection.place(int(is_open.argmax()))
            self._warn(f"{place}: this has no end. {left_out} left out, as if unlogged.")
            selection.drop("it has no end", is_open)
        order = selection.in_order(self.starts)
        following = np.r_[self.starts[order][1:], self.starts[order][-1:]]
        self._ends[order] = np.where(is_open[order], following, self._ends[order])

        passing = (self._ends == self.starts)[order[:-1]]
        selection.drop("another entry follows at the same time", order[:-1][passing])
        rivals = order[:-1][passing & (np.diff(self._states[order]) != 0)]
        if len(rivals) and not (self.starts[order] % DAY).any():
            trouble = "this day has another entry, and no time of day"
            message = f"{trouble}; name all the columns that make up the time"
            self._refuse({rivals[0]: message}, {"time": ...})
        if len(rivals):
            self._warn(
                f"{selection.place(rivals[0])}: another state has the same time, as happens "
                f"{counted(len(rivals), 'time')}. The one that was logged last is taken to hold."
            )

    def _doubt_the_end(self) -> None:
        frame, (time, end, _, rivals, is_given) = self.selection.frame, self._columns
        named = [name for name in frame if name not in time and may_be_an_end(name)]
        _, pauses = self._pauses()
        pauses = pauses[pauses >= -_SLACK]  # overlapping entries are one
        if end and rivals:
            self._warn(
                f"Entries were taken to last from {listing(time)} to {listing(end)}, but "
                f"{listing([rival[-1] for rival in rivals])} could be the start or the end too, "
                "which would give other shares. Name the two that you mean.",
                {"time": ..., "end": ...},
            )
        if not end and named:
            self._warn(
                f"Each entry was taken to last until the next. If {listing(named)} tells when it "
                "ends, name that as the end.",
                {"end": named[0]},
            )
        if not end or self._unlogged >= 0 or np.sum(pauses > _SLACK) <= len(pauses) / 2:
            return
        doubt = f"{listing(end)} was taken for the end, which leaves a pause after most entries"
        if end[-1] in named or is_given:
            self._warn(f"{doubt}. If that time has one state, name it.", {"otherwise": "running"})
        elif column_form(frame[end[-1]]) == CLOCK and np.mean(pauses > _SLACK) > 0.9:
            cure = f"name it as the end, or if it is a code, {_NO_ENDS}"
            message = f"{quoted(end[-1])} may be each entry's end; {cure}"
            raise refusal(self.selection.records.name, message, {"end": end[-1]}, _WITHOUT_ENDS)
        else:
            self._warn(f"{doubt}. If it is something else, {_NO_ENDS}.", _WITHOUT_ENDS)

    def _join_overlaps(self) -> None:
        """Entries of one state may overlap. Each then starts where those before it have ended."""
        order, pauses = self._pauses()
        starts, ends = self.starts[order], self._ends[order]
        column, messages = listing(self._columns.ends), {}
        backwards = f"by {column}, this entry ends before it starts; correct it, or {_NO_ENDS}"
        rows = order[ends < starts][:_MOST_PROBLEMS].tolist()
        self._refuse(dict.fromkeys(rows, backwards), _WITHOUT_ENDS)
        changes = np.diff(self._states[order]) != 0
        as_one = {"state": ""} if self._unlogged >= 0 else {"otherwise": "running", "state": ""}
        cure = "correct it, leave some out, pool several units, or count all entries as stops"
        options: list[Option] = [{"unless": ...}, {"pool": ...}, as_one]
        if not any(map(may_be_an_end, self._columns.ends)):
            cure += f", or {_NO_ENDS}"
            options.append(_WITHOUT_ENDS)
        for at in np.flatnonzero(changes & (pauses < -_SLACK))[:_MOST_PROBLEMS]:
            other = self.selection.line(order[ends[: at + 1].argmax()])
            hours = significant(min(-pauses[at], ends[at + 1] - starts[at + 1]) / HOUR)
            clash = f"overlaps the one in {other} by {hours} hours, in another state"
            messages[order[at + 1]] = f"by {column}, this entry {clash}; {cure}"
        self._refuse(messages, *options)
        if overlaps := int(np.sum(pauses < -_SLACK)):
            self._warn(
                f"Entries of one state overlap {counted(overlaps, 'time')}, and that time counts "
                "once. If they are those of several units, pool them.",
                {"pool": ...},
            )
        # A change of state ends the entry before it, which was only rounded up.
        self._ends[order[:-1][changes]] = np.minimum(ends[:-1], starts[1:])[changes]
        _, pauses = self._pauses()
        self.starts[order[1:]] -= np.minimum(pauses, 0)
        is_covered = (pauses < 0) & (self.starts[order[1:]] >= ends[1:])
        self.selection.drop("an earlier entry covers its time", order[1:][is_covered])

    def spells(self) -> tuple[str, Indices, Floats, Mask]:
        """As `Spells.joined` takes them."""
        order, pauses = self._pauses()
        states, seconds = self._states[order], (self._ends - self.starts)[order]
        gap_after = np.r_[pauses > _SLACK, True]
        if self._unlogged >= 0:
            self.selection.note("unlogged time", "one more state, from the first entry to the last")
            paused = np.flatnonzero(pauses > (1 if (self.starts[order] % 60).any() else _SLACK))
            states = np.insert(states, paused + 1, self._unlogged)
            seconds = np.insert(seconds, paused + 1, pauses[paused])
            gap_after = np.arange(len(states)) == len(states) - 1
        return self.selection.label, states, seconds / HOUR, gap_after
