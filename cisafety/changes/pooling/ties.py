"""The groups of a pooled study. If any expert says that errors go together, they do."""

from collections.abc import Iterable
from typing import TypeVar

from cisafety import limits
from cisafety.notation.names import key
from cisafety.study import Asset, Impact

Row = TypeVar("Row", Asset, Impact)


class Ties:
    """Groups that have a row in common become one, whichever answer comes first."""

    def __init__(self) -> None:
        self._joined_to: dict[str, str] = {}  # by key; one that is joined to itself leads
        self._names: dict[str, tuple[bool, str]] = {}  # whether we made it up, and its spelling

    def join(self, groups: Iterable[str | None], made_up: Iterable[str] = ()) -> str | None:
        """Takes all the groups that the answers put one row in, and gives one of them for now."""
        names = [(False, name) for name in groups if name] + [(True, name) for name in made_up]
        if not names:
            return None
        for is_made_up, name in names:
            self._joined_to.setdefault(key(name), key(name))
            self._names.setdefault(key(name), (is_made_up, name))
        leaders = {self._leader(key(name)) for _, name in names}
        first = min(leaders, key=self._names.__getitem__)  # so an expert's own name is kept
        self._joined_to.update(dict.fromkeys(leaders, first))
        return first

    def grouped(self, row: Row) -> Row:
        """The row under its group's final name, once all rows have been joined."""
        if not row.group:
            return row
        _, name = self._names[self._leader(row.group)]
        return row.changed(group=name[-limits.NAME_CHARACTERS :])

    def _leader(self, group: str) -> str:
        path = [group]
        while self._joined_to[path[-1]] != path[-1]:
            path.append(self._joined_to[path[-1]])
        self._joined_to.update(dict.fromkeys(path, path[-1]))
        return path[-1]
