"""The sheets of a workbook, and a study's parts laid out on them."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from cisafety.caching import cached
from cisafety.study.columns import Addition, Column, columns_of
from cisafety.study.parts import (
    Asset,
    Block,
    Bound,
    Impact,
    Link,
    Part,
    Process,
    SafetyState,
    State,
    Transition,
)


class SheetOfParts:
    """`field` holds the parts: in the study, or with `of_process`, in each of its processes.

    `of_process` are the process's own fields that every row repeats.
    """

    def __init__(self, kind: type[Part], field: str, of_process: Sequence[str] = ()) -> None:
        self.kind, self.field = kind, field
        self._repeated = [column for column in columns_of(Process) if column.field in of_process]

    @cached
    def columns(self) -> list[Column]:
        """In the order in which they are saved, which the reports' fingerprints depend on."""
        columns = [*self._repeated, *columns_of(self.kind)]
        for moved in [column for column in columns if column.before]:
            columns.remove(moved)
            columns.insert([column.name for column in columns].index(moved.before), moved)
        return sorted(columns, key=lambda column: column.name == "description")

    def owned(self, owner: Any) -> list[tuple[Any, Any]]:
        """Each part of a study or, for a sheet about processes, of a process, with its owner."""
        if self._repeated and not isinstance(owner, Process):
            return [pair for process in owner.processes for pair in self.owned(process)]
        return [(owner, part) for part in getattr(owner, self.field)]

    def values(self, owner: Any) -> dict[Column, list[Any]]:
        """Each column, from top to bottom."""
        pairs = self.owned(owner)
        values = {}
        for column in self.columns:
            side = 0 if column in self._repeated else 1
            values[column] = [getattr(pair[side], column.field) for pair in pairs]
        return values

    def table(self, owner: Any, z: int = 0) -> pd.DataFrame:
        """The sheet, without the additions that it does not use. z counts the safety states."""
        values = self.values(owner)
        used = additions_used(values)
        cells: dict[str, list[Any]] = {}
        for column, own in values.items():
            if column.addition and column.addition not in used:
                continue
            if column.by_safety_state:
                cells |= _by_safety_state(column, own, z)
            else:
                cells[column.name] = [_cell(value, column) for value in own]
        return pd.DataFrame(list(zip(*cells.values(), strict=True)), columns=list(cells))


SHEETS = {
    "Assets": SheetOfParts(Asset, "assets"),
    "Structure": SheetOfParts(Block, "blocks"),
    "Links": SheetOfParts(Link, "links"),
    "Processes": SheetOfParts(State, "states", of_process=["name", "kind"]),
    "Transitions": SheetOfParts(Transition, "transitions", of_process=["name"]),
    "Impacts": SheetOfParts(Impact, "impacts"),
    "Bounds": SheetOfParts(Bound, "bounds"),
    "Safety states": SheetOfParts(SafetyState, "named_states"),
}


def additions_used(values: Mapping[Column, Sequence[Any]]) -> set[Addition]:
    return {
        column.addition
        for column, own in values.items()
        if column.addition and any(value != column.default for value in own)
    }


def settings_table(settings: Mapping[str, object]) -> pd.DataFrame:
    rows = [(name, _cell(value)) for name, value in settings.items()]
    return pd.DataFrame(rows, columns=["setting", "value"])


def _by_safety_state(column: Column, values: list[Any], z: int) -> dict[str, list[Any]]:
    """A column for each u. One number for all of them, where that is allowed, has its own."""
    is_optional = column.default == ()
    if is_optional and not any(values):
        return {}
    cells = {}
    if not is_optional:
        cells[column.name] = [value if isinstance(value, float) else None for value in values]
    for u in range(1, z + 1):
        cells[f"{column.name} {u}"] = [
            value[u - 1] if isinstance(value, tuple) and value else None for value in values
        ]
    return cells


def _cell(value: object, column: Column | None = None) -> object:
    if column and column.addition and value == column.default:
        return None
    if isinstance(value, tuple):
        value = ", ".join(value)
    elif isinstance(value, bool):
        value = "yes" if value else ""
    return None if value == "" else value
