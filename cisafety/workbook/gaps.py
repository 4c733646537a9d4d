"""What an expert's answer leaves out, and the stand-ins that let the rest be checked as a study."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from cisafety.changes.differences import Input
from cisafety.notation.names import quoted
from cisafety.problems import CellPlace
from cisafety.study import Asset, Process, Study, Transition
from cisafety.study.checks import check_positive, check_probability
from cisafety.study.processes import SUM_TOLERANCE, listed_parts, scaled_to_one
from cisafety.workbook.cell_values import Reading
from cisafety.workbook.rows import Row

_STAND_IN_LIFETIME = 1e20  # so long that no age or repair time draws a warning beside it
_NOT_WHOLE = "so they do not count; complete them, or clear them"


class OpenCoefficient(NamedTuple):
    """A cell of an Impacts grid that says ?."""

    process: str
    state: str
    targets: Sequence[str]  # assets or blocks
    safety_state: int | None  # None for all
    place: str


class ImpactGrid(NamedTuple):
    """What an Impacts grid asks, whether or not it is answered."""

    corner: str  # its cell
    states: Collection[str]
    rows: Collection[tuple[str, int | None]]  # an asset or block, and its safety state if only one


class Gaps:
    """Collects an answer's gaps while it is read. They become those of an `ExpertAnswer`."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self.cells: dict[Input, str] = {}
        self.loose_moves: dict[str, list[Transition]] = {}
        self.open_coefficients: list[OpenCoefficient] = []
        self.impact_grids: dict[str, ImpactGrid] = {}  # by process

    def _note(self, place: Input, cell: str) -> None:
        self.cells[place] = cell.short if isinstance(cell, CellPlace) else cell

    def lifetimes(self, row: Row, z: int) -> list[float]:
        """An asset's mean lifetimes. A neighbour stands in for a gap, to keep them in order."""
        headers = [f"mean lifetime {u}" for u in range(1, z + 1)]
        if row.has("mean lifetime"):
            headers[0] = "mean lifetime"
        typed = [row.number(header) for header in headers]
        lifetimes = []
        stand_in = next((value for value in typed if value is not None), _STAND_IN_LIFETIME)
        for u, (header, value) in enumerate(zip(headers, typed, strict=True), 1):
            if value is None:
                self._note(
                    Input("Assets", (row.name("asset"),), "mean lifetime", u), row.place(header)
                )
            else:
                stand_in = value
            lifetimes.append(stand_in)
        if typed[0] is None:
            for end in (
                end for end, value in row.range_of(headers[0]).items() if value is not None
            ):
                message = f"this is a range of {quoted(headers[0])}, which has no answer"
                self._reading.error(
                    row.place(end), f"{message}; give a best guess there, or clear this"
                )
        return lifetimes

    def repair_times(self, rows: Sequence[Row], assets: Sequence[Asset], *, is_form: bool) -> None:
        """On a form, or beside other gaps, a blank is no answer. In a whole study it is 'never'."""
        blank_is_open = is_form or bool(self.cells)
        for row, asset in zip(rows, assets, strict=True):
            is_open = blank_is_open or self._reading.is_open(row.cell("repair time"))
            if asset.repair_time is None and is_open:
                self._note(Input("Assets", (asset.name,), "repair time"), row.place("repair time"))

    def processes(
        self,
        processes: Sequence[Process],
        open_rows: Mapping[tuple[str, str], str],
        loose_times: Mapping[str, Sequence[Transition]],
    ) -> list[Process]:
        """The processes without the transitions that are not complete, and with shares of time.

        `open_rows` has the cell of a ? among the transitions from a state, by process and state.
        `loose_times` are, by process, the sojourn times of moves that have no probability.
        """
        named = {process.name: process for process in processes}
        if any("|" in name and not named[name].kind for name in named):
            return list(processes)  # conditional probabilities would be multiplied by a stand-in
        parts = {name: listed_parts(name, named) for name in named}
        decided = {part for own in parts.values() for part in own}
        found = []
        for process in processes:
            process = self._with_whole_moves(process, open_rows, loose_times.get(process.name, ()))
            if not (process.transitions or process.name in decided or self._has_shares(process)):
                for lacking in (process, *map(named.__getitem__, parts[process.name])):
                    for state in lacking.states:
                        place = Input("Processes", (lacking.name, state.name), "probability")
                        self._note(place, state.place("probability"))
                process = _with_equal_shares(process)
            found.append(process)
        lacking_shares = {place.item[0] for place in self.cells if place.sheet == "Processes"}
        for part in (one for one in found if one.name in lacking_shares & decided):
            for state in [state for state in part.states if state.probability is not None][:1]:
                message = f"the shares of {quoted(part.name)} do not count, since it depends on "
                message += "another process; give those of their joint states instead"
                self._reading.warn(state.place("probability"), message)
        return [_bare(one) if one.name in lacking_shares & decided else one for one in found]

    def _has_shares(self, process: Process) -> bool:
        blank = [state for state in process.states if state.probability is None]
        if 0 < len(blank) < len(process.states):
            for state in process.states:
                check_probability(self._reading, state, "probability", _part(state.probability))
            message = f"the shares of time of {quoted(process.name)} are not all given"
            self._reading.warn(blank[0].place("probability"), f"{message}, {_NOT_WHOLE}")
        return not blank

    def _with_whole_moves(
        self,
        process: Process,
        open_rows: Mapping[tuple[str, str], str],
        loose_times: Sequence[Transition],
    ) -> Process:
        """Transitions that are not complete are taken out, and kept among the loose moves."""
        rows: dict[str, list[Transition]] = {state: [] for state in process.state_names}
        for move in process.transitions:
            if move.source not in rows or move.target not in rows:
                return process  # the study's checks name the mistake
            rows[move.source].append(move)
        if len(rows) == 2:  # only the other state can follow, so its time tells the move
            for move in loose_times:
                is_told = move.mean_sojourn_time and move.source != move.target
                if is_told and not (rows[move.source] or (process.name, move.source) in open_rows):
                    rows[move.source].append(move.changed(probability=1))
        whole = {}
        for state, row in rows.items():
            if self._is_whole(process, row, open_rows.get((process.name, state))):
                whole[state] = row
        moves = [move for row in whole.values() for move in row]
        possible = [move for move in moves if move.probability != 0]
        if possible and all(
            move.target in whole and move.mean_sojourn_time is not None for move in possible
        ):
            return process.changed(transitions=moves)

        timed = [move for move in (*process.transitions, *loose_times) if move.mean_sojourn_time]
        loose = [move.changed(probability=math.nan) for move in timed if move.source not in whole]
        loose = [move for move in loose if move.source != move.target] + possible
        self._check_loose(process, whole, loose)
        if loose:
            self.loose_moves[process.name] = loose
        return process.changed(transitions=())

    def _is_whole(self, process: Process, row: Sequence[Transition], open_at: str | None) -> bool:
        """A row with blanks is whole once it sums to 1. One that is wrong counts, to be refused."""
        given = [move for move in row if move.probability != 0]
        if not given:
            return False
        total = sum(move.probability for move in given)
        if max(move.probability for move in given) > 1:
            total /= 100  # they are percentages
        is_full = len({move.target for move in row} - {row[0].source}) == len(process.states) - 1
        is_wrong = any(move.source == move.target or not move.probability > 0 for move in given)
        if is_wrong or total > 1 + SUM_TOLERANCE:
            return True
        if open_at is None and (is_full or total >= 1 - SUM_TOLERANCE):
            return True
        message = f"the transitions from {quoted(row[0].source)} of {quoted(process.name)}"
        reason = "have a ?" if open_at else f"sum to only {total:.6g}"
        place = open_at or given[0].place("probability")
        self._reading.warn(place, f"{message} {reason}, {_NOT_WHOLE}", "rows that are not whole")
        return False

    def _check_loose(
        self, process: Process, whole: Mapping[str, list[Transition]], loose: Sequence[Transition]
    ) -> None:
        """The study's own checks do not see these."""
        reading = self._reading
        for move in loose:
            if move.mean_sojourn_time is not None:
                check_positive(reading, move, "mean sojourn time", move.mean_sojourn_time)
            if move.source == move.target:
                message = f"{quoted(move.source)} cannot move to itself; clear this"
                reading.error(move.place("probability"), message)
        for state, row in whole.items():
            values = np.array([move.probability for move in row])
            passed = [
                check_probability(reading, one, "probability", one.probability) for one in row
            ]
            if all(passed):
                what = (
                    f"the transition probabilities from {quoted(state)} of {quoted(process.name)}"
                )
                scaled_to_one(reading, row[0].place("probability"), what, values, state)

    def coefficients(self, study: Study, *, is_form: bool) -> None:
        """Notes each ? and each grid that has no answer, once the blocks are known."""
        structure, every_u = study.resolved.structure, range(1, study.safety_states + 1)
        for process, state, targets, u, place in self.open_coefficients:
            assets = [at for name in targets for at in structure.assets_in(name)]
            self._note_cells(study, process, [state], assets, [u] if u else every_u, place)

        processes = study.resolved.processes
        answered = {impact.process for impact in study.impacts}
        for name in processes.named:
            # A form has a grid for every process that is not joined, unless it was deleted.
            is_alone = name not in processes.joints and name not in processes.joint_of
            is_asked = name in self.impact_grids or (is_form and is_alone)
            grid = self.impact_grids.get(name, ImpactGrid("", (), ()))
            states, everything = processes.named[name].state_names, range(len(study.assets))
            if is_asked and name not in answered:
                self._note_cells(study, name, states, everything, every_u, grid.corner)
                continue
            if is_form and grid.corner:  # a row or a column that was deleted is no answer of 1
                deleted = [state for state in states if state not in grid.states]
                self._note_cells(study, name, deleted, everything, every_u, grid.corner)
                for u in every_u:
                    targets = [target for target, own_u in grid.rows if own_u in (None, u)]
                    listed = {at for target in targets for at in structure.assets_in(target)}
                    self._note_cells(study, name, states, {*everything} - listed, [u], grid.corner)
            if is_asked:
                self._warn_of_blank_rows(study, name, grid.corner)

    def _note_cells(
        self,
        study: Study,
        process: str,
        states: Iterable[str],
        assets: Iterable[int],
        safety_states: Iterable[int],
        cell: str,
    ) -> None:
        for state, asset, u in product(states, assets, safety_states):
            item = process, state, study.assets[asset].name
            self._note(Input("Impacts", item, "coefficient", u), cell)

    def _warn_of_blank_rows(self, study: Study, process: str, place: str) -> None:
        """An expert who skips an asset's lifetime may mean to skip its coefficients too."""
        touched = set(study.resolved.coefficients[process].assets.tolist())
        asked_about = {place.item for place in self.cells if place.sheet == "Impacts"}
        has_an_open_cell = {asset for name, _, asset in asked_about if name == process}
        skipped = [
            at
            for at, asset in enumerate(study.assets)
            if Input("Assets", (asset.name,), "mean lifetime", 1) in self.cells
        ]
        if len(skipped) == len(study.assets):
            return  # this expert was asked about the conditions, and not about the equipment
        for name in (study.assets[at].name for at in skipped if at not in touched):
            if name not in has_an_open_cell:
                self._reading.warn(
                    place,
                    f"{quoted(name)} has no lifetime here, but its blank coefficients under "
                    f"{quoted(process)} count as 1; if they are not known, type ? in them",
                    "blank rows of coefficients that count as 1",
                )


def _part(share: float | None) -> float:
    """Of some shares that are not all given, there is no telling whether they are percentages."""
    if share is None:
        return 0.0
    return share / 100 if 1 < share <= 100 else share


def _bare(process: Process) -> Process:
    states = [state.changed(probability=None, low=None, high=None) for state in process.states]
    return process.changed(states=states)


def _with_equal_shares(process: Process) -> Process:
    share = 1 / len(process.states)
    return process.changed(states=[one.changed(probability=share) for one in _bare(process).states])
