"""A study laid out as the sheets of its workbook."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import pandas as pd

if TYPE_CHECKING:
    from cisafety.study.parts import Impact, Process
    from cisafety.study.study import Study

FORMAT = 1


def study_tables(study: "Study") -> dict[str, pd.DataFrame]:
    settings = {
        "format": FORMAT,
        "title": study.title,
        "source": study.source,
        "time unit": study.time_unit,
        "sojourn time unit": study.sojourn_time_unit,
        "critical state": study.critical_state,
        "risk level": study.risk_level,
    }
    blocks = (
        (block.name, block.type, block.k, _list(block.members), block.process, _list(block.states))
        for block in study.blocks
    )
    bounds = ((bound.process, bound.state, bound.lower, bound.upper) for bound in study.bounds)
    return {
        "Study": _table(["setting", "value"], settings.items()),
        "Assets": _assets(study),
        "Structure": _table(["block", "type", "k", "members", "process", "states"], blocks),
        **process_tables(study.processes),
        "Impacts": impact_table(study.impacts, study.safety_states),
        "Bounds": _table(["process", "state", "lower", "upper"], bounds),
    }


def process_tables(processes: "Sequence[Process]") -> dict[str, pd.DataFrame]:
    states = (
        (of.name, of.kind, one.name, one.probability, one.initial_probability, one.description)
        for of in processes
        for one in of.states
    )
    moves = (
        (of.name, one.source, one.target, one.probability, one.mean_sojourn_time, one.shape)
        for of in processes
        for one in of.transitions
    )
    return {
        "Processes": _table(
            ["process", "kind", "state", "probability", "initial probability", "description"],
            states,
        ),
        "Transitions": _table(
            ["process", "from", "to", "probability", "mean sojourn time", "shape"], moves
        ),
    }


def impact_table(impacts: "Sequence[Impact]", z: int = 0) -> pd.DataFrame:
    coefficients = ["coefficient", *(f"coefficient {u}" for u in range(1, z + 1))]
    rows = (
        (one.process, _list(one.states), _list(one.assets), *map(one.columns.get, coefficients))
        for one in impacts
    )
    return _table(["process", "states", "assets", *coefficients], rows)


def _assets(study: "Study") -> pd.DataFrame:
    z = study.safety_states
    quantities = {"mean lifetime": "mean_lifetimes", "intensity": "intensities"}
    columns: dict[str, list[object]] = {"asset": [asset.name for asset in study.assets]}
    for header, field in quantities.items():
        given = [getattr(asset, field) for asset in study.assets]
        if any(given):
            for u in range(z):
                columns[f"{header} {u + 1}"] = [values[u] if values else None for values in given]
    for field in ("count", "shape", "description"):
        columns[field] = [getattr(asset, field) for asset in study.assets]
    return _table(list(columns), zip(*columns.values(), strict=True))


def _list(names: Sequence[str]) -> str:
    return ", ".join(names)


def _table(columns: list[str], rows: Iterable[Sequence[object]]) -> pd.DataFrame:
    cells = [[None if value == "" else value for value in row] for row in rows]
    return pd.DataFrame(cells, columns=columns)
