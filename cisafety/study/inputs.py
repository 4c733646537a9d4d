"""A study's inputs by what they mean, so that the same study written another way is the same.

They are taken from its tables, so a new column counts without being named here.
"""

import dataclasses
import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from cisafety.notation.names import without_level
from cisafety.notation.units import conversion
from cisafety.study.parts import CONSECUTIVE
from cisafety.study.study import SIGNERS, Study

Input = tuple[str, str, str]  # the sheet, the item in it, and the column
Row = dict[str, Any]

# What names an item of each sheet.
_ITEMS = {
    "Assets": "{asset}",
    "Structure": "{block}{states}",
    "Links": "{block}, {from} {one way} {to}",
    "Processes": "{process}, {state}",
    "Transitions": "{process}, {from} → {to}",
    "Impacts": "{process}, {states}, {assets}",
    "Bounds": "{process}, {state}",
}
_WORDS = ("format", "title", "source", "description", "time unit", "sojourn time unit", *SIGNERS)


def inputs(study: Study, sojourn_unit: str) -> dict[Input, object]:
    tables, found = _plain(study).tables(), dict[Input, object]()
    for setting, value in tables.pop("Study").to_numpy().tolist():
        if setting not in _WORDS:
            found["Study", "", setting] = value
    factor = conversion(study.sojourn_time_unit, sojourn_unit) or 1.0
    for sheet, table in tables.items():
        for row in _rows(study, sheet, table, factor):
            item = _ITEMS[sheet].format_map(row)
            for column, value in row.items():
                if (
                    f"{{{column}}}" not in _ITEMS[sheet]
                    and column not in _WORDS
                    and value is not None
                ):
                    place = sheet, item, column
                    # Two links may join the same points.
                    twins = (
                        [str(found[place]), value] if sheet == "Links" and place in found else []
                    )
                    found[place] = ", ".join(sorted(", ".join(twins).split(", "))) or value
    return found


def _plain(study: Study) -> Study:
    """With its lists in order, where their order means nothing."""
    blocks = [
        dataclasses.replace(
            block,
            members=block.members if block.type == CONSECUTIVE else sorted(block.members),
            states=sorted(block.states),
            sources=sorted(block.sources),
            targets=sorted(block.targets),
        )
        for block in study.blocks
    ]
    return study.replace(blocks=blocks, named_states=())


def _rows(study: Study, sheet: str, table: pd.DataFrame, factor: float) -> Iterator[Row]:
    resolved = study.resolved
    rows: list[Row] = table.astype(object).where(table.notna(), None).to_dict("records")
    shares = (
        share
        for name in resolved.processes.named
        for share in resolved.processes.probabilities[name]
    )
    for at, row in enumerate(rows):
        match sheet:
            case "Assets":
                rates = enumerate(resolved.assets.intensities[at].tolist(), 1)
                means = {f"mean lifetime {u}": 1 / rate if rate else math.inf for u, rate in rates}
                if study.assets[at].intensities and "low" in row:
                    row["low"], row["high"] = (
                        end if end is None else 1 / end if end else math.inf
                        for end in (row["high"], row["low"])
                    )
                row = means | {
                    name: one
                    for name, one in row.items()
                    if without_level(name) not in ("mean lifetime", "intensity")
                }
            case "Structure":
                row["states"] = f" in {row['states']}" if row["states"] else ""
            case "Links":
                ends = (
                    [row["from"], row["to"]] if row["one way"] else sorted([row["from"], row["to"]])
                )
                way = "→" if row["one way"] else "–"
                row |= {
                    "from": ends[0],
                    "to": ends[1],
                    "one way": way,
                    "asset": row["asset"] or "never fails",
                }
            case "Processes":
                row["probability"] = float(next(shares))
            case "Transitions" if not row["probability"]:
                continue
            case "Transitions":
                row["mean sojourn time"] *= factor
            case "Impacts":
                yield from _each_impact(study, at, row)
                continue
        yield row


def _each_impact(study: Study, at: int, row: Row) -> Iterator[Row]:
    """A row for each state and asset. A coefficient of 1 is as good as none."""
    impact, structure = study.impacts[at], study.resolved.structure
    values = [f"{value:.12g}" for value in impact.columns.values()]
    text = "; ".join(values) if len(set(values)) > 1 else values[0]
    rest = {name: value for name, value in row.items() if without_level(name) != "coefficient"}
    for name in impact.assets:
        for asset in structure.assets_in(name).tolist():
            for state in impact.states:
                own = {"states": state, "assets": study.assets[asset].name}
                yield rest | own | {"coefficient": None if text == "1" else text}
