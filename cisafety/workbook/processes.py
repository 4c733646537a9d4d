"""Gathers each process from the Processes, Transitions and matrix sheets."""

import math

from cisafety.notation.names import Spellings, joint_name, joint_parts, key, quoted
from cisafety.study import Process, State, Transition
from cisafety.study.conditionals import as_joint
from cisafety.workbook.cell_values import UNREAD, Reading, from_percentages
from cisafety.workbook.matrices import Entry, Places
from cisafety.workbook.rows import Row
from cisafety.workbook.vocabulary import DASHES, KINDS

_NO_NAMES = Spellings(())


class ProcessReader:
    """Knows the declared processes and states, so that references to them can be respelt."""

    def __init__(self, reading: Reading, rows: list[Row]) -> None:
        self._reading = reading
        typed = [row.name("process") for row in rows]
        self._names = Spellings(typed)
        self._rows: dict[str, list[Row]] = {}
        for name, row in zip(typed, rows, strict=True):
            if name != UNREAD:
                self._rows.setdefault(self.spelt(name), []).append(row)
        self.states = {name: [row.name("state") for row in of] for name, of in self._rows.items()}
        self._states = {name: Spellings(states) for name, states in self.states.items()}
        for name in filter(self._parts, self._rows):
            self.states[name] = [self.state_spelt(name, state) for state in self.states[name]]
            self._states[name] = Spellings(self.states[name])
        self._moves: dict[str, list[Transition]] = {name: [] for name in self._rows}
        self._stay_shapes: dict[tuple[str, str, str], float] = {}
        # These two are found only in an answer, and are as `Gaps.processes` takes them.
        self.open_rows: dict[tuple[str, str], str] = {}
        self.loose_times: dict[str, list[Transition]] = {}

    def _parts(self, name: str) -> list[str]:
        parts = joint_parts(name)
        is_joint = len(parts) > 1 and all(part in self._names for part in parts)
        return [self._names.one(part) for part in parts] if is_joint else []

    def spelt(self, name: str) -> str:
        """The declared spelling of a process, or of each part of a joint one."""
        declared = self._names.one(name)
        parts = self._parts(declared)
        return joint_name(parts) if parts and parts != joint_parts(declared) else declared

    def state_spelt(self, process: str, state: str) -> str:
        declared = self.states_of(process).one(state)
        parts, names = self._parts(process), joint_parts(declared)
        if len(parts) != len(names):
            return declared
        spelt = [self.states_of(part).one(name) for part, name in zip(parts, names, strict=True)]
        return declared if spelt == names else joint_name(spelt)

    def states_of(self, process: str | None) -> Spellings:
        return self._states.get(process or "", _NO_NAMES)

    def add_transitions(self, rows: list[Row]) -> None:
        unknown: set[str] = set()
        for row in rows:
            process = self.spelt(row.name("process"))
            source, target = (row.name(end, self.states_of(process)) for end in ("from", "to"))
            if self._gives_only_a_shape(row):
                self._stay_shapes[process, source, target] = row.required_number("shape")
                continue
            probability = row.required_number("probability")
            move = row.part(Transition, source=source, target=target, probability=probability)
            if process in self._moves:
                self._moves[process].append(move)
            elif process not in (UNREAD, *unknown):
                unknown.add(process)
                self._reading.unknown(row.place("process"), "process", process, self._moves)

    def _gives_only_a_shape(self, row: Row) -> bool:
        """No grid holds the shape of a stay, so a questionnaire carries it in such a row."""
        is_blank = row.cell("probability") is None and row.cell("mean sojourn time") is None
        return self._reading.takes_gaps and is_blank and row.cell("shape") is not None

    def _move(self, process: str, entry: Entry, probability: float) -> Transition:
        source = self.states_of(process).one(entry.down)
        shape = self._stay_shapes.get((process, source, entry.across), 1.0)
        origin = Places(entry.place, {"from": entry.down_place})
        return Transition(source, entry.across, probability, shape=shape).found_at(origin)

    def add_transition_matrix(self, process: str, entries: list[Entry]) -> None:
        for entry in entries:
            move = self._move(process, entry, entry.value)
            if not entry.is_open:
                self._moves[process].append(move)
            elif move.source != move.target:
                self.open_rows.setdefault((process, move.source), entry.place)

    def add_sojourn_matrix(self, process: str, entries: list[Entry]) -> None:
        moves, states = self._moves[process], self.states_of(process)
        entries = [entry for entry in entries if not entry.is_open]
        if entries and not (moves or self._reading.takes_gaps):
            cure = f"add a sheet 'Transitions {process}'"
            self._reading.error(entries[0].place, f"{quoted(process)} has no transitions; {cure}")
        numbers = {(move.source, move.target): number for number, move in enumerate(moves)}
        for entry in entries:
            number = numbers.get((states.one(entry.down), entry.across))
            if entry.down not in states:
                self._reading.unknown(entry.down_place, "state", entry.down, self.states[process])
            elif number is not None:
                moves[number] = self._timed(moves[number], entry)
            elif states.one(entry.down) == entry.across:
                if entry.value and self._reading.takes_gaps:
                    message = "this is not read, since no state follows itself; type the time "
                    message += "under the states that do follow"
                    self._reading.warn(entry.place, message, "times on the diagonal")
            elif entry.across in states:
                move = self._timed(self._move(process, entry, math.nan), entry)
                self.loose_times.setdefault(process, []).append(move)

    def _timed(self, move: Transition, entry: Entry) -> Transition:
        if move.mean_sojourn_time not in (None, entry.value):
            message = f"a different time is given at {move.place('mean sojourn time')}; keep one"
            self._reading.error(entry.place, message, "two sojourn times")
            return move
        places = {"mean sojourn time": entry.place, "from": move.place("from")}
        origin = Places(move.place("probability"), places)
        return move.changed(mean_sojourn_time=entry.value).found_at(origin)

    def processes(self) -> list[Process]:
        return [self._process(name, rows) for name, rows in self._rows.items()]

    def _process(self, name: str, rows: list[Row]) -> Process:
        limit = from_percentages(typed := [row.number("probability") for row in rows])
        if "|" in name and all(part in self._names for part in joint_parts(as_joint(name))):
            conditions = [key(state.partition("|")[2]) for state in self.states[name]]
            limit = _from_percentages_by(conditions, typed)
        ranges = [row.range_of(percent=limit is not typed) for row in rows]
        initial = from_percentages([row.number("initial probability") for row in rows])
        states = [
            row.part(
                State,
                name=state,
                probability=limit[at],
                initial_probability=initial[at],
                **ranges[at],
            )
            for at, (state, row) in enumerate(zip(self.states[name], rows, strict=True))
        ]
        process = Process(name, self._kind(name, rows), states, _transitions(self._moves[name]))
        return process.found_at(rows[0].place)

    def _kind(self, name: str, rows: list[Row]) -> str | None:
        """A kind given in any one row holds for the process."""
        kinds: dict[str, Row] = {}
        for row in rows:
            if (text := key(row.text("kind"))) and text not in DASHES:
                kinds.setdefault(KINDS.get(text, text), row)
        first = next(iter(kinds), None)
        for kind, row in list(kinds.items())[1:]:
            message = f"{quoted(name)} is {quoted(kind)} here but {quoted(str(first))} above"
            self._reading.error(row.place("kind"), f"{message}; give it one kind", kind="two kinds")
        return first


def _from_percentages_by(groups: list[str], typed: list[float | None]) -> list[float | None]:
    """Probabilities of which those in each group sum to 1, or as percentages to 100."""
    rows: dict[str, list[int]] = {}
    for row, group in enumerate(groups):
        rows.setdefault(group, []).append(row)
    shares: dict[int, float | None] = {}
    for own in rows.values():
        shares.update(zip(own, from_percentages([typed[row] for row in own]), strict=True))
    return [shares[row] for row in range(len(typed))]


def _transitions(moves: list[Transition]) -> list[Transition]:
    typed: list[float | None] = [move.probability for move in moves]
    shares = _from_percentages_by([move.source for move in moves], typed)
    return [
        move if share is move.probability else move.changed(probability=share)
        for move, share in zip(moves, shares, strict=True)
    ]
