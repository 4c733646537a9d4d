"""Gathers each process from the Processes, Transitions and matrix sheets."""

from dataclasses import dataclass

from cisafety.notation.names import Spellings, joint_name, joint_parts, key, quoted
from cisafety.study import Process, State, Transition
from cisafety.study.conditionals import as_joint
from cisafety.study.parts import Origin
from cisafety.workbook.cell_values import UNREAD, Reading, from_percentages
from cisafety.workbook.matrices import Entry, Places
from cisafety.workbook.rows import Row
from cisafety.workbook.vocabulary import DASHES, KINDS

_NO_NAMES = Spellings(())


@dataclass
class _Move:
    source: str
    target: str
    probability: float
    time: float | None
    shape: float
    origin: Origin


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
        self._moves: dict[str, list[_Move]] = {name: [] for name in self._rows}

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
            move = _Move(
                row.name("from", self.states_of(process)),
                row.name("to", self.states_of(process)),
                row.required_number("probability"),
                row.number("mean sojourn time"),
                row.number_or("shape", 1.0),
                row.place,
            )
            if process in self._moves:
                self._moves[process].append(move)
            elif process not in (UNREAD, *unknown):
                unknown.add(process)
                self._reading.unknown(row.place("process"), "process", process, self._moves)

    def add_transition_matrix(self, process: str, entries: list[Entry]) -> None:
        for entry in entries:
            source = self.states_of(process).one(entry.down)
            origin = Places(entry.place, {"from": entry.down_place})
            self._moves[process].append(_Move(source, entry.across, entry.value, None, 1.0, origin))

    def add_sojourn_matrix(self, process: str, entries: list[Entry]) -> None:
        moves = {(move.source, move.target): move for move in self._moves[process]}
        if entries and not moves:
            cure = f"add a sheet 'Transitions {process}'"
            self._reading.error(entries[0].place, f"{quoted(process)} has no transitions; {cure}")
        states = self.states_of(process)
        for entry in entries:
            move = moves.get((states.one(entry.down), entry.across))
            if entry.down not in states:
                self._reading.unknown(entry.down_place, "state", entry.down, self.states[process])
            elif move and move.time not in (None, entry.value):
                other = move.origin("mean sojourn time")
                self._reading.error(entry.place, f"a different time is given at {other}; keep one")
            elif move:
                move.time = entry.value
                places = {"mean sojourn time": entry.place, "from": move.origin("from")}
                move.origin = Places(move.origin("probability"), places)

    def processes(self) -> list[Process]:
        return [self._process(name, rows) for name, rows in self._rows.items()]

    def _process(self, name: str, rows: list[Row]) -> Process:
        limit = from_percentages(typed := [row.number("probability") for row in rows])
        if "|" in name and all(part in self._names for part in joint_parts(as_joint(name))):
            limit = _conditional_shares(self.states[name], typed)
        ranges = [row.range_of(percent=limit is not typed) for row in rows]
        initial = from_percentages([row.number("initial probability") for row in rows])
        states = [
            State(state, limit[at], initial[at], row.text("description"), **ranges[at]).found_at(
                row.place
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
            self._reading.error(row.place("kind"), f"{message}; give it one kind")
        return first


def _conditional_shares(states: list[str], typed: list[float | None]) -> list[float | None]:
    """Those under one condition sum to 1, or as percentages to 100."""
    rows: dict[str, list[int]] = {}
    for at, state in enumerate(states):
        rows.setdefault(key(state.partition("|")[2]), []).append(at)
    shares: dict[int, float | None] = {}
    for own in rows.values():
        shares.update(zip(own, from_percentages([typed[at] for at in own]), strict=True))
    return [shares[at] for at in range(len(typed))]


def _transitions(moves: list[_Move]) -> list[Transition]:
    by_source: dict[str, list[_Move]] = {}
    for move in moves:
        by_source.setdefault(move.source, []).append(move)
    for group in by_source.values():
        scaled = from_percentages([move.probability for move in group])
        for move, probability in zip(group, scaled, strict=True):
            move.probability = probability or 0.0
    return [
        Transition(one.source, one.target, one.probability, one.time, one.shape).found_at(
            one.origin
        )
        for one in moves
    ]
