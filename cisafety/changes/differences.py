"""A study's inputs by what they mean, so that the same study written another way is the same.

They are taken from its declared columns, so a new column counts without being named here.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from cisafety.notation.names import key, quoted
from cisafety.notation.units import conversion
from cisafety.study import Study
from cisafety.study.parts import CONSECUTIVE, NETWORK, PARALLEL, SERIES
from cisafety.study.study import CRITERIA
from cisafety.study.tables import SHEETS

Row = dict[str, Any]  # a part's values, by the names of their columns
_NUMERIC = {
    (name, column.name)
    for name, sheet in SHEETS.items()
    for column in sheet.columns
    if column.is_numeric
}


class Input(NamedTuple):
    """Where one value stands in a study."""

    sheet: str
    item: tuple[str, ...]  # the names that tell its row from the others, any process's first
    column: str
    safety_state: int | None = None

    @property
    def item_in_words(self) -> str:
        return _MEANINGS[self.sheet].wording.format(*self.item) if self.item else ""

    @property
    def header(self) -> str:
        return f"{self.column} {self.safety_state}" if self.safety_state else self.column

    @property
    def in_words(self) -> str:
        """Such as: the repair time of 'pump'."""
        owner = _MEANINGS[self.sheet].in_a_sentence.format(*map(quoted, self.item))
        return f"the {self.header} of {owner}"

    def however_spelt(self) -> "Input":
        return self._replace(item=tuple(map(key, self.item)))


def inputs(study: Study, sojourn_unit: str) -> dict[Input, Any]:
    """All that affects a result. Numbers are numbers, and lists are tuples."""
    found = {
        Input("Study", (), setting.name): getattr(study, setting.field) for setting in CRITERIA
    }
    sojourn_factor = conversion(study.sojourn_time_unit, sojourn_unit) or 1.0
    for sheet, meaning in _MEANINGS.items():
        columns = {column.name: column for column in SHEETS[sheet].columns}
        values = SHEETS[sheet].values(study).values()
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*values, strict=True)]
        for row in meaning.plain_rows(study, rows):
            item = tuple(row.pop(name) for name in meaning.naming)
            for name, value in row.items():
                if name == "description" or value in (None, ()):
                    continue
                if columns[name].by_safety_state:
                    for u, number in enumerate(value, 1):
                        found[Input(sheet, item, name, u)] = number
                elif columns[name].in_sojourn_unit:
                    found[Input(sheet, item, name)] = value * sojourn_factor
                else:
                    found[Input(sheet, item, name)] = value
    return found


def numbers_of(study: Study) -> dict[Input, float]:
    """Every number of the study's parts, in its own units. Those are its numeric `inputs`."""
    found = inputs(study, study.sojourn_time_unit)
    return {place: found[place] for place in found if (place.sheet, place.column) in _NUMERIC}


def _assets(study: Study, rows: list[Row]) -> Iterator[Row]:
    """Intensities are given as the mean lifetimes that they stand for."""
    for row in rows:
        if intensities := row.pop("intensity"):
            row["mean lifetime"] = tuple(map(_reciprocal, intensities))
            row["low"], row["high"] = _reciprocal(row["high"]), _reciprocal(row["low"])
        yield row


def _reciprocal(rate: float | None) -> float | None:
    if rate is None:
        return None
    return 1 / rate if rate else math.inf


def _blocks(study: Study, rows: list[Row]) -> Iterator[Row]:
    """Lists are put in order, and a k that the type implies is left out."""
    for row in rows:
        members = row["members"]
        if row["type"] == CONSECUTIVE:  # a line is the same from either end
            row["members"] = min(members, members[::-1], key=lambda line: list(map(key, line)))
        else:
            row["members"] = _in_order(members)
        row["sources"], row["targets"] = _in_order(row["sources"]), _in_order(row["targets"])
        needs_every_target = row["type"] == NETWORK and row["k"] == len(row["targets"])
        if row["type"] in (SERIES, PARALLEL) or needs_every_target:
            row["k"] = None
        row["states"] = f" in {', '.join(_in_order(row['states']))}" if row["states"] else ""
        yield row


def _in_order(names: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(sorted(names, key=key))


def _links(study: Study, rows: list[Row]) -> Iterator[Row]:
    """Links that join the same points become one row, with all their assets."""
    joined: dict[tuple[str, ...], Row] = {}
    for row in rows:
        if not row["one way"]:
            row["from"], row["to"] = _in_order((row["from"], row["to"]))
        row["one way"] = "→" if row["one way"] else "–"
        item = tuple(row[name] for name in _MEANINGS["Links"].naming)
        earlier = joined[item]["asset"] if item in joined else ()
        joined[item] = row | {"asset": _in_order((*earlier, row["asset"] or "never fails"))}
    yield from joined.values()


def _states(study: Study, rows: list[Row]) -> Iterator[Row]:
    """With the limit probabilities that are used, whether they were given or derived."""
    probabilities = study.resolved.processes.probabilities
    shares = [share for process in study.processes for share in probabilities[process.name]]
    for row, share in zip(rows, shares, strict=True):
        yield row | {"probability": float(share)}


def _transitions(study: Study, rows: list[Row]) -> Iterator[Row]:
    return (row for row in rows if row["probability"])


def _impacts(study: Study, rows: list[Row]) -> Iterator[Row]:
    """A row for each state and asset, with a coefficient for each u. All 1 is as good as none."""
    for row in rows:
        by_state = row["coefficient"]
        if isinstance(by_state, float):
            by_state = (by_state,) * study.safety_states
        row["coefficient"] = None if set(by_state) == {1} else by_state
        for name in row["assets"]:
            for asset in study.resolved.structure.assets_in(name).tolist():
                for state in row["states"]:
                    yield row | {"states": state, "assets": study.assets[asset].name}


def _as_given(study: Study, rows: list[Row]) -> Iterator[Row]:
    return iter(rows)


class _Meaning(NamedTuple):
    naming: tuple[str, ...]  # the columns that name an item
    wording: str  # of those names, in a table
    in_a_sentence: str
    plain_rows: Callable[[Study, list[Row]], Iterator[Row]]


_MEANINGS = {
    "Assets": _Meaning(("asset",), "{}", "{}", _assets),
    "Structure": _Meaning(("block", "states"), "{}{}", "{}", _blocks),
    "Links": _Meaning(
        ("block", "from", "one way", "to"), "{}, {} {} {}", "the link {1} to {3}", _links
    ),
    "Processes": _Meaning(("process", "state"), "{}, {}", "{1} in {0}", _states),
    "Transitions": _Meaning(
        ("process", "from", "to"), "{}, {} → {}", "{1} → {2} in {0}", _transitions
    ),
    "Impacts": _Meaning(
        ("process", "states", "assets"), "{}, {}, {}", "{2} in {1} of {0}", _impacts
    ),
    "Bounds": _Meaning(("process", "state"), "{}, {}", "{1} in {0}", _as_given),
}


def changed_inputs(base: dict[Input, Any], other: dict[Input, Any]) -> list[tuple[Input, Any, Any]]:
    """Each input that differs, before and after. None stands for one that is absent.

    A coefficient that changes alike in every safety state is listed once.
    """
    changes: dict[Input, list[tuple[Input, Any, Any]]] = {}
    for place in base | other:
        change = place, base.get(place), other.get(place)
        changes.setdefault(place._replace(safety_state=None), []).append(change)
    found = []
    for whole, by_state in changes.items():
        if whole.sheet == "Impacts" and len({change[1:] for change in by_state}) == 1:
            by_state = [(whole, *by_state[0][1:])]
        found += [change for change in by_state if not _same(*change[1:])]
    return found


def _same(one: object, other: object) -> bool:
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=1e-12)
    return one == other


def as_shown(value: Any) -> Any:
    """A list as it stands in a cell."""
    return ", ".join(value) if isinstance(value, tuple) else value
