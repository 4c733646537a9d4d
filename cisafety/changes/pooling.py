"""Several experts' answers to one study, as one study with ranges."""

import dataclasses
from collections.abc import Hashable, Iterator, Mapping, Sequence
from itertools import takewhile
from typing import Any

import numpy as np

from cisafety.changes.differences import as_shown, inputs
from cisafety.changes.units import in_unit
from cisafety.notation.arrays import Floats
from cisafety.notation.names import in_words, key, quoted
from cisafety.notation.units import conversion
from cisafety.problems import Findings, refusal
from cisafety.study.parts import (
    PARALLEL,
    SERIES,
    THRESHOLD,
    Asset,
    Block,
    Bound,
    Impact,
    Process,
    State,
    Transition,
)
from cisafety.study.ranges import ends, first_number, has_range
from cisafety.study.semi_markov import Chain, closed_classes
from cisafety.study.structure import member_count
from cisafety.study.study import CRITERIA, Study, unsigned

_MOST_DIFFERENCES = 40
# Experts may differ in these columns of Assets, and must agree on any other.
_POOLED_OF_ASSETS = ("mean lifetime", "shape", "low", "high", "group", "cost")


def comparable(answers: Mapping[str, Study]) -> dict[str, Study]:
    """The answers in the first one's units and criteria. Refuses those of another study."""
    if len(answers) < 2:
        raise refusal("", "pooling takes two or more experts' answers; give each one's workbook")
    (first_name, first), *others = answers.items()
    findings, outline = Findings(), _outline(first)
    for name, study in others:
        theirs = _outline(in_unit(study, first.time_unit, name))
        differences = []
        for item, (words, _) in (outline | theirs).items():
            here = theirs[item][1] if item in theirs else "absent"
            there = outline[item][1] if item in outline else "absent"
            if key(here) != key(there):
                differences.append(f"{words} is {here} here, but {there} in {first_name}")
        for difference in differences[:_MOST_DIFFERENCES]:
            findings.error(name, f"{difference}; make them agree, since that cannot be pooled")
        if conversion(study.sojourn_time_unit, first.sojourn_time_unit) is None:
            findings.error(
                name, f"its sojourn time unit is not that of {first_name}; make them agree"
            )
    findings.raise_problems()
    criteria = {setting.field: getattr(first, setting.field) for setting in CRITERIA}
    return {
        name: in_unit(study, first.time_unit, name).replace(**criteria)
        for name, study in answers.items()
    }


def _outline(study: Study) -> dict[Hashable, tuple[str, str]]:
    """All that must be the same, each with its name and its value in words."""
    found: dict[Hashable, tuple[str, str]] = {
        "z": ("the number of safety states", str(study.safety_states))
    }
    for asset in study.assets:
        words = f"the asset {quoted(asset.name)}"
        found["asset", key(asset.name)] = words, f"listed with count {asset.count}"
    for process in study.processes:
        words = f"the process {quoted(process.name)}"
        found["process", key(process.name)] = words, process.kind or "joint"
        for state in process.state_names:
            words = f"the state {quoted(state)} of {quoted(process.name)}"
            found["state", key(process.name), key(state)] = words, "listed"

    assets = {asset.name: asset for asset in study.assets}
    plain = study.replace(blocks=[_by_plainest_type(block, assets) for block in study.blocks])
    for place, value in inputs(plain, study.sojourn_time_unit).items():
        is_settled = place.column in ("count", *_POOLED_OF_ASSETS)
        if place.sheet in ("Structure", "Links") or (place.sheet == "Assets" and not is_settled):
            words = f"{quoted(place.header)} of {quoted(place.item_in_words)} in {place.sheet}"
            found[place.however_spelt()] = words, f"'{_for_comparing(value)}'"
    return found


def _for_comparing(value: Any) -> str:
    """An age that came in another unit may differ in its last digit."""
    return f"{value:.12g}" if isinstance(value, float) else str(as_shown(value))


def _by_plainest_type(block: Block, assets: Mapping[str, Asset]) -> Block:
    """n out of n is a series, and 1 out of n is parallel."""
    if block.type == THRESHOLD and block.k == member_count(block, assets):
        return block.changed(type=SERIES)
    if block.type == THRESHOLD and block.k == 1:
        return block.changed(type=PARALLEL)
    return block


def pooled_study(answers: Mapping[str, Study]) -> Study:
    """Of answers that are `comparable`. What is not pooled is the first answer's."""
    studies = list(answers.values())
    first = studies[0]
    assets = [{key(asset.name): asset for asset in study.assets} for study in studies]
    sources = " ".join(dict.fromkeys(study.source for study in studies))
    return dataclasses.replace(
        unsigned(first),
        assets=[_asset([own[key(asset.name)] for own in assets]) for asset in first.assets],
        processes=[_process(studies, process) for process in first.processes],
        impacts=[impact for process in first.processes for impact in _impacts(studies, process)],
        bounds=list(_bounds(studies)),
        title=f"{_common_title(studies) or 'Study'}, pooled from {len(studies)} answers",
        source=f"Pooled from {in_words(list(answers))}. {sources}",
    )


def _common_title(studies: Sequence[Study]) -> str:
    """Such as 'Terminal', of 'Terminal, expert 1' and 'Terminal, expert 2'."""
    phrases = zip(*(study.title.split(",") for study in studies), strict=False)
    return ",".join(same[0] for same in takewhile(lambda each: len(set(each)) == 1, phrases))


def _central(values: Sequence[Sequence[float] | Floats]) -> list[float]:
    """Over the experts, the geometric mean, or the arithmetic one if any gave 0."""
    given = np.array(values, dtype=float)
    mean = np.exp(np.log(given).mean(axis=0)) if given.all() else given.mean(axis=0)
    return np.clip(mean, given.min(axis=0), given.max(axis=0)).tolist()


def _spanning(value: float, given: Sequence[float]) -> dict[str, Any]:
    low, high = min(value, *given), max(value, *given)
    return {"low": low, "high": high} if high > low * (1 + 1e-12) else {"low": None, "high": None}


def _common_group(parts: Sequence[Asset | Impact | None]) -> str | None:
    """If anyone says that errors go together, they do: that gives the wider interval."""
    return next((part.group for part in parts if part and part.group), None)


def _asset(given: Sequence[Asset]) -> Asset:
    by_lifetime = bool(given[0].mean_lifetimes) and all(
        all(one.intensities) and one.low != 0 for one in given
    )
    values, spans = [], list[float]()
    for asset in given:
        power = 1 if bool(asset.mean_lifetimes) == by_lifetime else -1
        values.append([value**power for value in asset.mean_lifetimes or asset.intensities])
        spans += [end**power for end in ends(asset, first_number(asset))]
    central = _central(values)
    costs = [[asset.cost] for asset in given if asset.cost is not None]
    return dataclasses.replace(
        given[0],
        mean_lifetimes=central if by_lifetime else (),
        intensities=() if by_lifetime else central,
        shape=_central([[asset.shape] for asset in given])[0],
        cost=_central(costs)[0] if costs else None,
        group=_common_group(given),
        **_spanning(central[0], spans),
    )


def _own(study: Study, process: Process) -> tuple[Process, list[int]]:
    """An expert's version of a process, and where they have each of its states."""
    own = next(one for one in study.processes if key(one.name) == key(process.name))
    places = {key(state): at for at, state in enumerate(own.state_names)}
    return own, [places[key(state)] for state in process.state_names]


def _process(studies: Sequence[Study], process: Process) -> Process:
    versions = [(study.resolved.processes, *_own(study, process)) for study in studies]
    if process.name in studies[0].resolved.processes.joint_of:  # its joint process decides
        return Process(
            process.name,
            process.kind,
            [State(one.name, description=one.description) for one in process.states],
        )
    shares = np.array([resolved.probabilities[own.name][at] for resolved, own, at in versions])
    central = shares.mean(axis=0)
    is_timed = all(own.transitions for _, own, _ in versions)
    chain = _chain(studies, process, central) if is_timed else None
    starts = [
        resolved.initial[own.name][at]
        for resolved, own, at in versions
        if own.name in resolved.initial
    ]
    states = []
    for number, state in enumerate(process.states):
        given = zip(versions, shares[:, number].tolist(), strict=True)
        spans = [
            end for (_, own, at), share in given for end in ends(own.states[at[number]], share)
        ]
        initial = np.mean(starts, axis=0)[number] if starts else None
        span = _spanning(central[number], spans) if 0 < central[number] < 1 else {}
        states.append(
            State(
                state.name, None if chain else central[number], initial, state.description, **span
            )
        )
    moves = _transitions(chain, process.state_names) if chain else []
    return Process(process.name, process.kind, states, moves)


def _transitions(chain: Chain, names: list[str]) -> list[Transition]:
    moves = []
    for source, target in np.argwhere(chain.transitions).tolist():
        cell = source, target
        numbers = chain.transitions[cell], chain.conditional_means[cell], chain.shapes[cell]
        moves.append(Transition(names[source], names[target], *numbers))
    return moves


def _chain(studies: Sequence[Study], process: Process, shares: Floats) -> Chain | None:
    """Sojourn times are averaged over those who allow the move, then scaled to give the `shares`.

    Without that, rare long stays and frequent short ones would pool into frequent long ones.
    """
    moves, logs = [], []
    for study in studies:
        own, at = _own(study, process)
        chain, cells = study.resolved.processes.chains[own.name], np.ix_(at, at)
        factor = conversion(study.sojourn_time_unit, studies[0].sojourn_time_unit) or 1
        moves.append(chain.transitions[cells])
        means_and_shapes = [factor * chain.conditional_means[cells], chain.shapes[cells]]
        logs.append(np.log(np.where(moves[-1] > 0, means_and_shapes, 1)))
    means, shapes = np.exp(np.sum(logs, axis=0) / np.maximum(np.count_nonzero(moves, axis=0), 1))
    transitions = np.sum(moves, axis=0) / np.maximum(np.any(moves, axis=2).sum(axis=0), 1)[:, None]
    if len(closed_classes(transitions)) != 1:
        return None
    unscaled = Chain(transitions, means, shapes).limit_probabilities
    if ((unscaled > 0) != (shares > 0)).any():
        return None
    scales = np.divide(shares, unscaled, out=np.ones(len(shares)), where=shares > 0)
    return Chain(transitions, means * scales[:, None], shapes)


def _impacts(studies: Sequence[Study], process: Process) -> Iterator[Impact]:
    """Experts may cut their rows differently. What all have in one row stays one doubt."""
    first, rows_by_cell = studies[0], dict[tuple[int, int], list[int]]()
    numbers = {key(asset.name): at for at, asset in enumerate(first.assets)}
    for expert, study in enumerate(studies):
        own, at = _own(study, process)
        if coefficients := study.resolved.coefficients.get(own.name):
            set_by = coefficients.set_by[at]
            for state, asset in np.argwhere(set_by >= 0).tolist():
                cell = state, numbers[key(study.assets[coefficients.assets[asset]].name)]
                rows_by_cell.setdefault(cell, [-1] * len(studies))[expert] = set_by[state, asset]
    cells_by_rows: dict[tuple[int, ...], dict[int, list[int]]] = {}
    for (state, asset), rows in sorted(rows_by_cell.items()):
        cells_by_rows.setdefault(tuple(rows), {}).setdefault(state, []).append(asset)

    for signature, assets_by_state in cells_by_rows.items():
        given = [
            study.impacts[row] if row >= 0 else None
            for study, row in zip(studies, signature, strict=True)
        ]
        central = _central(
            [np.resize(one.coefficient if one else 1.0, first.safety_states) for one in given]
        )
        spans = [end for one in given for end in (ends(one, first_number(one)) if one else [1.0])]
        parts: dict[tuple[int, ...], list[str]] = {}
        for state, assets in assets_by_state.items():
            parts.setdefault(tuple(assets), []).append(process.state_names[state])
        # A row that is cut up still errs as one, if it is everyone's or has its own range.
        cut = [
            f"{process.name}, row {row + 1} of answer {expert + 1}"
            for expert, (row, one) in enumerate(zip(signature, given, strict=True))
            if one and has_range(one) and sum(other[expert] == row for other in cells_by_rows) > 1
        ]
        whole = f"{process.name}, row {max(signature) + 1}" if len(parts) > 1 else None
        group = _common_group(given) or next(iter(cut), whole)
        for own_assets, states in parts.items():
            coefficient = central if len(set(central)) > 1 else central[0]
            yield Impact(
                process.name,
                states,
                _names(first, own_assets, given[0]),
                coefficient,
                group=group,
                **_spanning(central[0], spans),
            )


def _names(study: Study, assets: tuple[int, ...], row: Impact | None) -> Sequence[str]:
    """The row's own words, which may be blocks, if they mean just these assets."""
    structure = study.resolved.structure
    if row:
        covered = {asset for name in row.assets for asset in structure.assets_in(name).tolist()}
        if covered == set(assets):
            return row.assets
    return [study.assets[at].name for at in assets]


def _bounds(studies: Sequence[Study]) -> Iterator[Bound]:
    """The mean of those that the first expert gives, over all who give them."""
    for bound in studies[0].bounds:
        given = [
            (one.lower, one.upper)
            for study in studies
            for one in study.bounds
            if (key(one.process), key(one.state)) == (key(bound.process), key(bound.state))
        ]
        lower, upper = np.clip(np.mean(given, axis=0), np.min(given, axis=0), np.max(given, axis=0))
        yield Bound(bound.process, bound.state, lower, upper)
