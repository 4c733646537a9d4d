"""Keeps the editor's tables in step when a name is changed or deleted."""

from collections.abc import Iterator, Mapping
from itertools import zip_longest
from typing import NamedTuple

import pandas as pd

from cisafety.notation.names import Spellings, joint_name, joint_parts, key, tidy, unused_name
from cisafety.study.parts import SERIES

Tables = dict[str, pd.DataFrame]
PART, PROCESS, STATE = "asset or block", "process", "state"

# The cells that declare a name, and those that refer to one.
_DECLARING = {
    "Assets": {"asset": PART},
    "Structure": {"block": PART},
    "Processes": {"process": PROCESS, "state": STATE},
}
_REFERRING = {
    "Structure": {
        "block": PART,
        "members": PART,
        "sources": PART,
        "targets": PART,
        "states": STATE,
        "process": PROCESS,
    },
    "Links": {"block": PART, "from": PART, "to": PART, "asset": PART},
    "Processes": {"state": STATE, "process": PROCESS},
    "Transitions": {"from": STATE, "to": STATE, "process": PROCESS},
    "Impacts": {"assets": PART, "states": STATE, "process": PROCESS},
    "Bounds": {"state": STATE, "process": PROCESS},
}
_LISTS = {"members", "sources", "targets", "states", "assets"}


class Name(NamedTuple):
    """A name however it is spelt. A state's is its own only within its process."""

    kind: str
    text: str
    process: str = ""

    @classmethod
    def of(cls, kind: str, text: str, process: str) -> "Name":
        return cls(kind, key(text), key(process) if kind == STATE else "")


def _declarations(sheet: str, table: pd.DataFrame) -> Iterator[tuple[int, str, Name, str]]:
    """Each one's row, column, name and spelling."""
    for number, row in enumerate(table.to_dict("records")):
        is_variant = sheet == "Structure" and row["process"].strip()
        for column, kind in _DECLARING[sheet].items():
            if key(row[column]) and not is_variant:
                yield (
                    number,
                    column,
                    Name.of(kind, row[column], row.get("process", "")),
                    tidy(row[column]),
                )


def _declared(tables: Tables) -> dict[Name, str]:
    return {
        name: spelling
        for sheet in _DECLARING
        for *_, name, spelling in _declarations(sheet, tables[sheet])
    }


def with_renames(valid: Tables, before: Tables, sheet: str, edited: pd.DataFrame) -> Tables:
    """The tables after an edit of one, with any new name carried to all that used the old.

    `valid` are the last tables that made a study, and `before` those just before this edit.
    """
    after = before | {sheet: edited}
    if sheet not in _DECLARING or len(edited) != len(before[sheet]):
        return after
    columns = list(_DECLARING[sheet])
    if edited[columns].equals(before[sheet][columns]):
        return after

    known, earlier, now = _declared(valid), _declared(before), _declared(after)
    # A name may be cleared in one edit and typed in the next, so the valid tables count too.
    sources = [valid[sheet]] if len(valid[sheet]) == len(edited) else []
    old_names = {
        (row, column): name
        for table in (*sources, before[sheet])
        for row, column, name, _ in _declarations(sheet, table)
        if name in known
    }
    renames: dict[Name, str | None] = {}
    for row, column, new, spelling in _declarations(sheet, edited):
        old = old_names.get((row, column))
        if old and old.process == new.process and new not in earlier:
            # A process is named on the row of each of its states, and one of them speaks for all.
            is_gone = (row, "state") in old_names if old.kind == PROCESS else old not in now
            if is_gone:
                renames[old] = spelling
    return _rewritten(after, renames, known)


def deleted_but_used(valid: Tables, typed: Tables) -> dict[Name, str]:
    """The names that have gone since the tables were valid, if any cell still refers to one."""
    known, now = _declared(valid), _declared(typed)
    gone = {name: spelling for name, spelling in known.items() if name not in now}
    cleared = _rewritten(typed, dict.fromkeys(gone), known)
    return {} if all(cleared[sheet] is typed[sheet] for sheet in typed) else gone


def without_deleted(valid: Tables, typed: Tables) -> Tables:
    """A row goes too if it is left with nothing to speak of, and that may empty another."""
    while gone := deleted_but_used(valid, typed):
        typed = _rewritten(typed, dict.fromkeys(gone), _declared(valid))
    return typed


def outermost(typed: Tables) -> list[str]:
    """The assets and blocks that no block contains."""
    parts = [spelling for name, spelling in _declared(typed).items() if name.kind == PART]
    spellings, inside = Spellings(parts), set[str]()
    for sheet in ("Structure", "Links"):
        for column, kind in _REFERRING[sheet].items():
            if kind == PART and column != "block":
                inside.update(*map(spellings.many, typed[sheet][column]))
    return [name for name in parts if name not in inside]


def in_series(typed: Tables, system: str) -> Tables:
    """What is outermost joins the system if that is a series, and a new block on top if not."""
    table, names = typed["Structure"].copy(), outermost(typed)
    rows = table["block"].map(key) == key(system)
    if system in names and (table.loc[rows, "type"].map(key) == SERIES).all() and rows.any():
        table.loc[rows, "members"] += "".join(f", {name}" for name in names if name != system)
    else:
        name = unused_name("system", _declared(typed).values())
        top = {"block": name, "type": SERIES, "members": ", ".join(names)}
        table.loc[len(table)] = [top.get(column, "") for column in table]
    return typed | {"Structure": table}


def _rewritten(
    tables: Tables, changes: Mapping[Name, str | None], known: Mapping[Name, str]
) -> Tables:
    """None deletes a name. A table that does not change stays the same object."""
    if not changes:
        return tables
    spellings, rewritten = Spellings(known.values()), dict(tables)
    for sheet, columns in _REFERRING.items():
        old_rows = tables[sheet].to_dict("records")
        new_rows = [_rewritten_row(row, columns, changes, spellings) for row in old_rows]
        if new_rows != old_rows:
            kept = list(filter(None, new_rows))
            rewritten[sheet] = pd.DataFrame(kept, columns=tables[sheet].columns, dtype=object)
    return rewritten


def _rewritten_row(
    row: dict[str, str],
    columns: Mapping[str, str],
    changes: Mapping[Name, str | None],
    spellings: Spellings,
) -> dict[str, str] | None:
    new_row = dict(row)
    for column, kind in columns.items():
        names = spellings.many(row[column]) if column in _LISTS else [row[column]]
        changed = [_changed(kind, name, row.get("process", ""), changes) for name in names]
        if changed != names:
            if not any(changed):
                return None
            new_row[column] = ", ".join(filter(None, changed))
    return new_row


def _changed(kind: str, name: str, process: str, changes: Mapping[Name, str | None]) -> str | None:
    """A joint process or state, such as 'z1 & c2', changes with any of its parts."""
    if (whole := Name.of(kind, name, process)) in changes:
        return changes[whole]
    if kind == PART or "&" not in name:
        return name
    parts = zip_longest(joint_parts(name), joint_parts(process), fillvalue="")
    changed = [changes.get(Name.of(kind, part, own), part) for part, own in parts]
    if None in changed:
        return None
    return name if changed == joint_parts(name) else joint_name(map(str, changed))
