"""Pools the coefficients of one process, which the experts may have cut into other rows."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cisafety.changes.pooling.answers import ExpertAnswer
from cisafety.changes.pooling.means import Numbers, central_row, range_of_row
from cisafety.changes.pooling.processes import order_of_states
from cisafety.changes.pooling.ties import Ties
from cisafety.notation.names import key
from cisafety.study.parts import Impact, Process
from cisafety.study.ranges import ends, first_number, has_range
from cisafety.study.study import Study

_NO_ROW = -1


class _Said(NamedTuple):
    """What one expert said of one asset in one state."""

    row: int = _NO_ROW  # the number of the impact that sets its coefficient
    gaps: frozenset[int] = frozenset()  # the safety states for which there is no answer


def pooled_impacts(
    answers: Sequence[ExpertAnswer], process: Process, ties: Ties
) -> Iterator[Impact]:
    """What all the experts have in one row stays one doubt."""
    first, state_names = answers[0].study, process.state_names
    overlaps = _overlaps(answers, process)
    pieces = Counter((expert, own.row) for said in overlaps for expert, own in enumerate(said))
    for said, assets_by_state in overlaps.items():
        given = [
            None if own.row == _NO_ROW else answer.study.impacts[own.row]
            for answer, own in zip(answers, said, strict=True)
        ]
        rows = [
            _coefficients(impact, own.gaps, first.safety_states)
            for impact, own in zip(given, said, strict=True)
        ]
        pooled = central_row(rows)
        states_by_assets: dict[tuple[int, ...], list[str]] = {}
        for state, assets in assets_by_state.items():
            states_by_assets.setdefault(tuple(assets), []).append(state_names[state])

        # A row that is cut up still errs as one, if it has its own range or is everyone's.
        cut = []
        for expert, (own, impact) in enumerate(zip(said, given, strict=True)):
            if impact and has_range(impact) and pieces[expert, own.row] > 1:
                cut.append(f"{process.name}, row {own.row + 1} of answer {expert + 1}")
        if len(states_by_assets) > 1:
            numbered = ", ".join("none" if own.row == _NO_ROW else str(own.row + 1) for own in said)
            cut.append(f"{process.name}, the answers' rows {numbered}")
        group = ties.join([impact.group for impact in given if impact], made_up=cut)

        coefficient = pooled if len(set(pooled)) > 1 else pooled[0]
        span = range_of_row(pooled, rows, first.critical_state)
        for own_assets, states in states_by_assets.items():
            names = _names(first, own_assets, given[0])
            yield Impact(process.name, states, names, coefficient, group=group, **span)


def _overlaps(
    answers: Sequence[ExpertAnswer], process: Process
) -> dict[tuple[_Said, ...], dict[int, list[int]]]:
    """For each choice of one row from every answer, the assets that they all set in each state."""
    numbers = {key(asset.name): at for at, asset in enumerate(answers[0].study.assets)}
    by_cell: dict[tuple[int, int], list[_Said]] = {}
    for expert, answer in enumerate(answers):
        study = answer.study
        if coefficients := study.resolved.coefficients.get(answer.process(process.name).name):
            set_by = coefficients.set_by[order_of_states(answer, process)]
            for state, asset in np.argwhere(set_by >= 0).tolist():
                cell = state, numbers[key(study.assets[coefficients.assets[asset]].name)]
                said = by_cell.setdefault(cell, [_Said()] * len(answers))
                said[expert] = _Said(int(set_by[state, asset]))

    states = {key(state): at for at, state in enumerate(process.state_names)}
    for expert, answer in enumerate(answers):
        own_name = answer.process(process.name).name
        for gap in answer.gaps:
            if gap.sheet == "Impacts" and gap.item[0] == own_name and gap.safety_state:
                _, state_name, asset_name = gap.however_spelt().item
                if said := by_cell.get((states[state_name], numbers[asset_name]), []):
                    said[expert] = _Said(said[expert].row, said[expert].gaps | {gap.safety_state})

    overlaps: dict[tuple[_Said, ...], dict[int, list[int]]] = {}
    for state, asset in sorted(by_cell):
        overlaps.setdefault(tuple(by_cell[state, asset]), {}).setdefault(state, []).append(asset)
    return overlaps


def _coefficients(impact: Impact | None, gaps: frozenset[int], z: int) -> Numbers:
    values = np.resize(impact.coefficient if impact else 1.0, z).tolist()
    for u in gaps:
        values[u - 1] = math.nan
    return Numbers(values, ends(impact, first_number(impact)) if impact else [1.0])


def _names(study: Study, assets: tuple[int, ...], row: Impact | None) -> Sequence[str]:
    """The row's own words, which may be blocks, if they mean just these assets."""
    structure = study.resolved.structure
    if row:
        covered = {asset for name in row.assets for asset in structure.assets_in(name).tolist()}
        if covered == set(assets):
            return row.assets
    return [study.assets[at].name for at in assets]
