"""Several experts' answers to one study, as one study with ranges."""

import dataclasses
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np

from cisafety.changes.ties import Ties
from cisafety.notation.arrays import Floats
from cisafety.notation.names import in_words, key
from cisafety.notation.units import conversion
from cisafety.study.parts import Asset, Bound, Impact, Process, State, Transition
from cisafety.study.ranges import ends, first_number, has_range
from cisafety.study.semi_markov import SemiMarkovChain, closed_classes
from cisafety.study.study import Study, unsigned

_ROUNDING = 0.01  # an end that would move by less stays as the expert typed it


class _Numbers(NamedTuple):
    """One expert's row."""

    values: Sequence[float]  # by safety state
    ends: Sequence[float]  # of the range of the first


def pooled_study(answers: Mapping[str, Study]) -> Study:
    """Of answers that are `comparable`. What is not pooled is the first answer's."""
    studies = list(answers.values())
    first = studies[0]
    r = first.critical_state
    assets = [_assets_by_name(study, first.sojourn_time_unit) for study in studies]
    sources = " ".join(dict.fromkeys(study.source for study in studies))
    ties = Ties()
    rows = [_asset([own[key(asset.name)] for own in assets], r, ties) for asset in first.assets]
    impacts = [row for process in first.processes for row in _impacts(studies, process, ties)]
    source = f"Pooled from {in_words(list(answers))}."
    if r > 1:
        source += f" Its ranges, and so its intervals, hold for the critical state {r} alone."
    return dataclasses.replace(
        unsigned(first),
        assets=list(map(ties.grouped, rows)),
        processes=[_process(studies, process) for process in first.processes],
        impacts=list(map(ties.grouped, impacts)),
        bounds=list(_bounds(studies)),
        title=f"{_common_title(studies) or 'Study'}, pooled from {len(studies)} answers",
        source=f"{source} {sources}",
    )


def _assets_by_name(study: Study, repair_unit: str) -> dict[str, Asset]:
    factor = conversion(study.sojourn_time_unit, repair_unit) or 1
    return {key(asset.name): asset.with_repair_scaled(factor) for asset in study.assets}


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


def _range(central: Sequence[float], given: Sequence[_Numbers], r: int) -> dict[str, Any]:
    """A range is typed on a row's first number, and moves all its safety states by one factor.

    So it gets the factors that span the answers in the critical state r, which the headline is for.
    """
    if not (central[0] and central[r - 1]):
        return {"low": None, "high": None}
    spans = []
    for values, own_ends in given:
        if not values[0]:  # then it has no range of its own
            spans.append(values[r - 1] / central[r - 1] * central[0])
            continue
        shift = (values[r - 1] / central[r - 1]) / (values[0] / central[0])
        if math.isclose(shift, 1, rel_tol=_ROUNDING):
            shift = 1
        spans += [end * shift for end in own_ends]
    return _spanning(central[0], spans)


def _asset(given: Sequence[Asset], r: int, ties: Ties) -> Asset:
    by_lifetime = bool(given[0].mean_lifetimes) and all(
        all(one.intensities) and one.low != 0 for one in given
    )
    numbers = []
    for asset in given:
        power = 1 if bool(asset.mean_lifetimes) == by_lifetime else -1
        values = [value**power for value in asset.mean_lifetimes or asset.intensities]
        numbers.append(_Numbers(values, [end**power for end in ends(asset, first_number(asset))]))
    central = _central([own.values for own in numbers])
    costs = [[asset.cost] for asset in given if asset.cost is not None]
    repair_times = [[asset.repair_time] for asset in given if asset.repair_time]
    return dataclasses.replace(
        given[0],
        mean_lifetimes=central if by_lifetime else (),
        intensities=() if by_lifetime else central,
        shape=_central([[asset.shape] for asset in given])[0],
        cost=_central(costs)[0] if costs else None,
        repair_time=_central(repair_times)[0] if repair_times else None,
        group=ties.join(asset.group for asset in given),
        **_range(central, numbers, r),
    )


def _own(study: Study, process: Process) -> tuple[Process, list[int]]:
    """An expert's version of a process, and where they have each of its states."""
    own = next(one for one in study.processes if key(one.name) == key(process.name))
    places = {key(state): at for at, state in enumerate(own.state_names)}
    return own, [places[key(state)] for state in process.state_names]


def _process(studies: Sequence[Study], process: Process) -> Process:
    versions = [(study.resolved.processes, *_own(study, process)) for study in studies]
    is_part = process.name in studies[0].resolved.processes.joint_of  # its joint process decides
    shares = np.array([resolved.probabilities[own.name][at] for resolved, own, at in versions])
    central = shares.mean(axis=0)
    is_timed = not is_part and all(own.transitions for _, own, _ in versions)
    chain = _chain(studies, process, central) if is_timed else None
    starts = [
        resolved.initial[own.name][at]
        for resolved, own, at in versions
        if own.name in resolved.initial and not is_part
    ]
    states = []
    for number, state in enumerate(process.states):
        given = [own.states[at[number]] for _, own, at in versions]
        spans: list[float] = []
        for own_state, share in zip(given, shares[:, number].tolist(), strict=True):
            spans += ends(own_state, share)
        # The joint states' ranges already span the disagreement over a part.
        is_ranged = 0 < central[number] < 1 and (not is_part or any(map(has_range, given)))
        span = _spanning(central[number], spans) if is_ranged else {}
        probability = None if chain or is_part else central[number]
        initial = np.mean(starts, axis=0)[number] if starts else None
        states.append(State(state.name, probability, initial, state.description, **span))
    moves = _transitions(chain, process.state_names) if chain else []
    return Process(process.name, process.kind, states, moves)


def _transitions(chain: SemiMarkovChain, names: list[str]) -> list[Transition]:
    moves = []
    for source, target in np.argwhere(chain.transitions).tolist():
        cell = source, target
        numbers = chain.transitions[cell], chain.conditional_means[cell], chain.shapes[cell]
        moves.append(Transition(names[source], names[target], *numbers))
    return moves


def _chain(studies: Sequence[Study], process: Process, shares: Floats) -> SemiMarkovChain | None:
    """Sojourn times are averaged over those who allow the move, then scaled to give the `shares`.

    Without that, rare long stays and frequent short ones would pool into frequent long ones. A
    common factor is still free, and lets the stay on which they agree best keep its value.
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
    unscaled = SemiMarkovChain(transitions, means, shapes).limit_probabilities
    if ((unscaled > 0) != (shares > 0)).any():
        return None
    scales = np.divide(shares, unscaled, out=np.ones(len(shares)), where=shares > 0)
    agreed = _best_agreed_state(np.array(moves), np.array(logs)[:, 0], shares)
    return SemiMarkovChain(transitions, means * scales[:, None] / scales[agreed], shapes)


def _best_agreed_state(moves: Floats, log_means: Floats, shares: Floats) -> int:
    """The arrays are [expert, from, to]. Of states that tie it is the rarest, such as a storm."""
    is_in_all = moves.min(axis=0) > 0
    spreads = np.where(is_in_all, np.ptp(log_means, axis=0), 0).max(axis=1)
    spreads[~is_in_all.any(axis=1)] = np.inf
    occurring = np.flatnonzero(shares).tolist()
    return min(occurring, key=lambda state: (round(spreads[state], 9), shares[state]))


def _impacts(studies: Sequence[Study], process: Process, ties: Ties) -> Iterator[Impact]:
    """Experts may cut their rows differently. What all have in one row stays one doubt."""
    first, state_names = studies[0], process.state_names
    overlaps = _overlaps(studies, process)
    pieces = Counter(row for rows in overlaps for row in enumerate(rows))
    for rows, assets_by_state in overlaps.items():
        given = [
            study.impacts[row] if row >= 0 else None
            for study, row in zip(studies, rows, strict=True)
        ]
        numbers = [_coefficients(impact, first.safety_states) for impact in given]
        central = _central([own.values for own in numbers])
        states_by_assets: dict[tuple[int, ...], list[str]] = {}
        for state, assets in assets_by_state.items():
            states_by_assets.setdefault(tuple(assets), []).append(state_names[state])

        # A row that is cut up still errs as one, if it has its own range or is everyone's.
        cut = []
        for expert, (row, impact) in enumerate(zip(rows, given, strict=True)):
            if impact and has_range(impact) and pieces[expert, row] > 1:
                cut.append(f"{process.name}, row {row + 1} of answer {expert + 1}")
        if len(states_by_assets) > 1:
            numbered = ", ".join(str(row + 1) if row >= 0 else "none" for row in rows)
            cut.append(f"{process.name}, the answers' rows {numbered}")
        group = ties.join([impact.group for impact in given if impact], made_up=cut)

        coefficient = central if len(set(central)) > 1 else central[0]
        span = _range(central, numbers, first.critical_state)
        for own_assets, states in states_by_assets.items():
            names = _names(first, own_assets, given[0])
            yield Impact(process.name, states, names, coefficient, group=group, **span)


def _overlaps(
    studies: Sequence[Study], process: Process
) -> dict[tuple[int, ...], dict[int, list[int]]]:
    """For each choice of one row from every answer, the assets that they all set in each state.

    The row −1 stands for an answer that sets none.
    """
    numbers = {key(asset.name): at for at, asset in enumerate(studies[0].assets)}
    rows_by_cell: dict[tuple[int, int], list[int]] = {}
    for expert, study in enumerate(studies):
        own, at = _own(study, process)
        if coefficients := study.resolved.coefficients.get(own.name):
            set_by = coefficients.set_by[at]
            for state, asset in np.argwhere(set_by >= 0).tolist():
                cell = state, numbers[key(study.assets[coefficients.assets[asset]].name)]
                rows_by_cell.setdefault(cell, [-1] * len(studies))[expert] = set_by[state, asset]
    overlaps: dict[tuple[int, ...], dict[int, list[int]]] = {}
    for (state, asset), rows in sorted(rows_by_cell.items()):
        overlaps.setdefault(tuple(rows), {}).setdefault(state, []).append(asset)
    return overlaps


def _coefficients(impact: Impact | None, z: int) -> _Numbers:
    if impact is None:
        return _Numbers([1.0] * z, [1.0])
    return _Numbers(np.resize(impact.coefficient, z).tolist(), ends(impact, first_number(impact)))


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
    all_given: dict[tuple[str, str], list[tuple[float, float]]] = {}
    for study in studies:
        for bound in study.bounds:
            place = key(bound.process), key(bound.state)
            all_given.setdefault(place, []).append((bound.lower, bound.upper))
    for bound in studies[0].bounds:
        given = all_given[key(bound.process), key(bound.state)]
        lower, upper = np.clip(np.mean(given, axis=0), np.min(given, axis=0), np.max(given, axis=0))
        yield Bound(bound.process, bound.state, lower, upper)
