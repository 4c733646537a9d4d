"""The parts of a study laid out as the sheets of its workbook."""

from collections.abc import Iterable, Mapping, Sequence
from operator import attrgetter

import pandas as pd

from cisafety.study.parts import Asset, Block, Bound, Impact, Link, Process, SafetyState


def settings_table(settings: Mapping[str, object]) -> pd.DataFrame:
    return _table(["setting", "value"], settings.items())


def block_table(blocks: Sequence[Block]) -> pd.DataFrame:
    rows = (
        (block.name, block.type, block.k, _list(block.members), block.process, _list(block.states))
        for block in blocks
    )
    table = _table(["block", "type", "k", "members", "process", "states"], rows)
    if any(block.sources for block in blocks):
        ends = ((_list(block.sources), _list(block.targets)) for block in blocks)
        return table.join(_table(["sources", "targets"], ends))
    return table


def link_table(links: Sequence[Link]) -> pd.DataFrame:
    rows = (
        (link.block, link.source, link.target, link.asset, "yes" if link.one_way else None)
        for link in links
    )
    return _table(["block", "from", "to", "asset", "one way"], rows)


def named_table(states: Sequence[SafetyState]) -> pd.DataFrame:
    rows = ((one.state, one.name, one.description) for one in states)
    return _table(["state", "name", "description"], rows)


def bound_table(bounds: Sequence[Bound]) -> pd.DataFrame:
    rows = ((bound.process, bound.state, bound.lower, bound.upper) for bound in bounds)
    return _table(["process", "state", "lower", "upper"], rows)


def process_tables(processes: Sequence[Process]) -> dict[str, pd.DataFrame]:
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
        "Processes": _with_ranges(
            _table(
                ["process", "kind", "state", "probability", "initial probability", "description"],
                states,
            ),
            [state for process in processes for state in process.states],
            ["low", "high"],
        ),
        "Transitions": _table(
            ["process", "from", "to", "probability", "mean sojourn time", "shape"], moves
        ),
    }


def impact_table(impacts: Sequence[Impact], z: int = 0) -> pd.DataFrame:
    coefficients = ["coefficient", *(f"coefficient {u}" for u in range(1, z + 1))]
    rows = (
        (one.process, _list(one.states), _list(one.assets), *map(one.columns.get, coefficients))
        for one in impacts
    )
    return _with_ranges(_table(["process", "states", "assets", *coefficients], rows), impacts)


def asset_table(assets: Sequence[Asset], z: int) -> pd.DataFrame:
    quantities = {"mean lifetime": "mean_lifetimes", "intensity": "intensities"}
    columns: dict[str, list[object]] = {"asset": [asset.name for asset in assets]}
    for header, field in quantities.items():
        given = [getattr(asset, field) for asset in assets]
        if any(given):
            for u in range(z):
                columns[f"{header} {u + 1}"] = [values[u] if values else None for values in given]
    for field in ("count", "shape", "description"):
        columns[field] = [getattr(asset, field) for asset in assets]
    return _with_ranges(_table(list(columns), zip(*columns.values(), strict=True)), assets)


def _with_ranges(
    table: pd.DataFrame, parts: Sequence[object], columns: Sequence[str] = ("low", "high", "group")
) -> pd.DataFrame:
    """The columns of format 2 are there only if a row uses them, and before any description."""
    rows = list(map(attrgetter(*columns), parts))
    if all(value is None for row in rows for value in row):
        return table
    return table.join(_table(list(columns), rows))[
        sorted([*table, *columns], key="description".__eq__)
    ]


def _list(names: Sequence[str]) -> str:
    return ", ".join(names)


def _table(columns: list[str], rows: Iterable[Sequence[object]]) -> pd.DataFrame:
    cells = [[None if value == "" else value for value in row] for row in rows]
    return pd.DataFrame(cells, columns=columns)
