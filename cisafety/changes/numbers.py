"""A study with some of its numbers set anew, each named by its `Input`."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cisafety.changes.differences import Input
from cisafety.notation.arrays import Floats
from cisafety.notation.names import key
from cisafety.study import Asset, Impact, Process, Study, Transition

_NO_RANGE: dict[str, Any] = {"low": None, "high": None}
_OF_ASSETS = {"shape": "shape", "cost": "cost", "repair time": "repair_time"}

Numbers = Mapping[Input, float]


def with_numbers(study: Study, numbers: Numbers) -> Study:
    """The study with these numbers, in its own units, and with no range on any that they touch.

    What must fit them gives way: the other probabilities of a set are scaled, and the lifetimes in
    other safety states are kept in order. Ranges and bounds among the numbers are passed over.

    Raises:
        StudyError: If no valid study has them.
    """
    by_owner: dict[tuple[str, str], dict[Input, float]] = {}
    for place, value in numbers.items():
        spelt = place.however_spelt()
        by_owner.setdefault((spelt.sheet, spelt.item[0]), {})[spelt] = value

    def about(sheet: str, name: str) -> Numbers:
        return by_owner.get((sheet, key(name)), {})

    assets = [_asset(asset, about("Assets", asset.name)) for asset in study.assets]
    processes, impacts = [], list(study.impacts)
    for process in study.processes:
        name = process.name
        changed = _with_states(study, process, about("Processes", name))
        processes.append(_with_moves(changed, about("Transitions", name)))
        if coefficients := about("Impacts", name):
            impacts = [impact for impact in impacts if impact.process != name]
            impacts += _impacts(study, process, coefficients)
    return study.replace(assets=assets, processes=processes, impacts=impacts)


def _asset(asset: Asset, numbers: Numbers) -> Asset:
    if not numbers:
        return asset
    changes: dict[str, Any] = {}
    rates = list(asset.intensities) or [1 / life for life in asset.mean_lifetimes]
    for place, value in numbers.items():
        if place.column in _OF_ASSETS:
            changes[_OF_ASSETS[place.column]] = value
        elif u := place.safety_state:
            rate = 1 / value
            before, after = rates[: u - 1], rates[u:]
            rates = [*np.minimum(before, rate), rate, *np.maximum(after, rate)]
    return asset.changed(mean_lifetimes=(), intensities=rates, **changes, **_NO_RANGE)


def _filled_to_one(old: Floats, given: Floats) -> Floats:
    """The `given` probabilities, with the `old` ones scaled to fill the places that are NaN."""
    is_open = np.isnan(given)
    rest, room = old[is_open].sum(), max(1 - np.nansum(given), 0)
    filled = np.where(is_open, old * (room / rest if rest else 0), given)
    return filled / (filled.sum() or 1)


def _with_states(study: Study, process: Process, numbers: Numbers) -> Process:
    """With transitions, new shares of the time scale each state's sojourn times."""
    if not numbers:
        return process
    resolved, names = study.resolved.processes, process.state_names

    def given(column: str) -> Floats:
        items = [(key(process.name), key(state)) for state in names]
        return np.array([numbers.get(Input("Processes", one, column), np.nan) for one in items])

    old = resolved.probabilities[process.name]
    shares = _filled_to_one(old, given("probability"))
    start = resolved.initial.get(process.name)
    if start is not None:
        start = _filled_to_one(start, given("initial probability"))

    moves: list[Transition] = []
    if ((shares > 0) == (old > 0)).all():  # or no sojourn times give the new shares
        scales = np.divide(shares, old, np.ones(len(old)), where=old > 0)
        scales /= scales[np.where(old > 0, old, np.inf).argmin()]  # the rarest keeps its length
        for move in process.transitions:
            stay = move.mean_sojourn_time
            moves.append(
                move.changed(mean_sojourn_time=stay and stay * scales[names.index(move.source)])
            )
    is_decided = bool(moves) or process.name in resolved.joint_of
    states = []
    for at, state in enumerate(process.states):
        probability = None if is_decided else shares[at]
        initial = None if start is None else start[at]
        states.append(state.changed(probability=probability, initial_probability=initial))
    return _without_ranges(process.changed(states=states, transitions=moves))


def _with_moves(process: Process, numbers: Numbers) -> Process:
    """Only the moves that the process has can be set."""
    if not (numbers and process.transitions):
        return process
    rows: dict[str, list[Transition]] = {}
    for move in process.transitions:
        rows.setdefault(move.source, []).append(move)
    moves = [move for row in rows.values() for move in _row_of_moves(process.name, row, numbers)]
    states = [state.changed(probability=None) for state in process.states]
    return _without_ranges(process.changed(states=states, transitions=moves))


def _row_of_moves(process: str, row: Sequence[Transition], numbers: Numbers) -> list[Transition]:
    def given(move: Transition, column: str, otherwise: Any) -> Any:
        item = key(process), key(move.source), key(move.target)
        return numbers.get(Input("Transitions", item, column), otherwise)

    old = np.array([move.probability for move in row])
    new = _filled_to_one(old, np.array([given(move, "probability", math.nan) for move in row]))
    return [
        move.changed(
            probability=probability,
            mean_sojourn_time=given(move, "mean sojourn time", move.mean_sojourn_time),
            shape=given(move, "shape", move.shape),
        )
        for move, probability in zip(row, new, strict=True)
    ]


def _without_ranges(process: Process) -> Process:
    return process.changed(states=[state.changed(**_NO_RANGE) for state in process.states])


def _impacts(study: Study, process: Process, numbers: Numbers) -> list[Impact]:
    """All the process's impacts anew, with a row for the assets that are alike in a state."""
    table = coefficient_table(study, process)
    states = {key(state): at for at, state in enumerate(process.state_names)}
    assets = {key(asset.name): at for at, asset in enumerate(study.assets)}
    for place, value in numbers.items():
        if place.safety_state:
            _, state, asset = place.item
            table[states[state], assets[asset], place.safety_state - 1] = value
    alike: dict[tuple[str, tuple[float, ...]], list[str]] = {}
    for in_state, of_asset in np.argwhere((table != 1).any(axis=2)).tolist():
        row = process.state_names[in_state], tuple(table[in_state, of_asset])
        alike.setdefault(row, []).append(study.assets[of_asset].name)
    return [Impact(process.name, [state], names, own) for (state, own), names in alike.items()]


def coefficient_table(study: Study, process: Process) -> Floats:
    """The process's coefficients for all the assets, as [state, asset, u]."""
    table = np.ones((len(process.states), len(study.assets), study.safety_states))
    if coefficients := study.resolved.coefficients.get(process.name):
        table[:, coefficients.assets] = coefficients.table
    return table
