"""Two short tables of typed text, equipment and conditions, as an ordinary study."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from cisafety.notation.format_numbers import as_given
from cisafety.notation.names import Spellings, key, quoted, tidy, unused_name, without_level
from cisafety.notation.parse_numbers import Percent, from_percent, parse_number, parse_time
from cisafety.problems import Findings, refusal
from cisafety.study import Asset, Block, Impact, Process, State, Study
from cisafety.study.parts import KINDS, PARALLEL, SERIES, THRESHOLD

# The study's own checks name its columns, which the two tables head differently.
_HEADINGS = {
    "asset": "name",
    "state": "name",
    "states": "name",
    "mean lifetime": "mean life",
    "count": "how many",
    "coefficient": "times as fast",
    "assets": "what it wears",
}


class Equipment(NamedTuple):
    name: str = ""
    mean_life: str = ""
    copies: str = ""
    needed: str = ""
    repair_time: str = ""


class Condition(NamedTuple):
    name: str = ""
    kind: str = KINDS[0]
    share: str = ""
    faster: str = ""
    wears: str = ""


def new_plant(
    equipment: Sequence[Equipment], conditions: Sequence[Condition], **settings: Any
) -> Study:
    """Every kind of equipment is needed. The conditions of one kind are the states of one process.

    Blank rows are skipped, and `settings` are those of `Study`.
    """
    findings, unit = Findings(), settings.get("time_unit", Study.time_unit)
    kinds = [
        _read_equipment(_Cells(findings, "Equipment", number), row, unit)
        for number, row in enumerate(equipment, 1)
        if any(map(str.strip, row))
    ]
    if not kinds:
        raise refusal("Equipment", "nothing is listed; fill in a row for each kind")
    assets = [asset for asset, _ in kinds]
    names = Spellings(asset.name for asset in assets)
    in_percent = any(_is_in_percent(row.share) for row in conditions)
    rows = [
        _read_condition(_Cells(findings, "Conditions", number), row, names, in_percent)
        for number, row in enumerate(conditions, 1)
        if any(map(str.strip, row._replace(kind="")))
    ]
    findings.raise_problems()

    blocks = _blocks(kinds)
    processes, impacts = [], []
    for kind in KINDS:
        if own := [row for row in rows if row.kind == kind]:
            states = _states(findings, own)
            processes.append(Process(kind, kind, states))
            spelt = Spellings(state.name for state in states)
            for row in own:
                worn = row.wears or [blocks[0].name]
                impact = Impact(kind, [spelt.one(row.name)], worn, row.faster)
                impacts.append(impact.found_at(row.cells.place))
    findings.raise_problems()
    return Study(assets, blocks, processes, impacts, **settings)


class _Cells:
    """One typed row, which notes its problems under the headings that the visitor sees."""

    def __init__(self, findings: Findings, table: str, number: int) -> None:
        self._findings, self._start = findings, f"{table}, row {number}"

    def place(self, column: str) -> str:
        return f"{self._start}, {_HEADINGS.get(without_level(column), column)}"

    def error(self, column: str, message: str) -> None:
        self._findings.error(self.place(column), message)

    def number(self, column: str, text: str, parse: Callable[[str], float] = parse_number) -> float:
        """NaN, with the problem noted, if the text is blank or not a number."""
        if not self.text(column, text):
            return math.nan
        try:
            return parse(tidy(text))
        except ValueError as error:
            self.error(column, str(error))
            return math.nan

    def text(self, column: str, text: str) -> str:
        if not tidy(text):
            self.error(column, "this is blank; fill it in")
        return tidy(text)


def _read_equipment(cells: _Cells, row: Equipment, unit: str) -> tuple[Asset, int]:
    """The asset, and how many of its copies are needed."""
    name = cells.text("name", row.name)
    life = cells.number("mean life", row.mean_life, partial(_parse_life, unit=unit))
    count = cells.number("how many", row.copies.strip() or "1")
    if count > 1 and not row.needed.strip():
        cells.error("how many are needed", f"say how many of the {as_given(count)} must work")
    needed = count
    if key(row.needed) not in ("all", "both"):
        needed = cells.number("how many are needed", row.needed.strip() or "1")
    if count >= 1 and (needed < 1 or needed > count or needed % 1 > 0):
        cells.error("how many are needed", f"give a whole number from 1 to {as_given(count)}")
    repair_time = None
    if tidy(row.repair_time):
        parse = partial(_parse_life, unit=Study.sojourn_time_unit)
        repair_time = cells.number("repair time", row.repair_time, parse)
    asset = Asset(name, [life], count=count, repair_time=repair_time)  # type: ignore[arg-type]
    return asset.found_at(cells.place), round(needed) if needed >= 1 else 1


class _ReadCondition(NamedTuple):
    cells: _Cells
    name: str
    kind: str
    share: float
    faster: float
    wears: list[str]


def _read_condition(
    cells: _Cells, row: Condition, equipment: Spellings, in_percent: bool
) -> _ReadCondition:
    name = cells.text("name", row.name)
    share = cells.number(
        "share of the time", row.share, partial(_parse_share, in_percent=in_percent)
    )
    faster = cells.number("times as fast", row.faster, _parse_factor)
    wears = equipment.many(row.wears)
    if len(wears) == 1 and wears[0] not in equipment and key(wears[0]) in ("all", "everything"):
        wears = []
    return _ReadCondition(cells, name, row.kind, share, faster, wears)


def _is_in_percent(text: str) -> bool:
    try:
        value = parse_number(text)
    except ValueError:
        return False
    return isinstance(value, Percent) or value > 1


def _parse_share(text: str, in_percent: bool) -> float:
    """30, 30% and 0.3 are the same. But beside shares `in_percent`, 0.3 may well be 0.3%."""
    value = parse_number(text)
    if not isinstance(value, Percent):
        if value == 1 or (in_percent and 0 < value < 1):
            raise ValueError(
                f"{quoted(text)} could be {value:g}% or {100 * value:g}%; write which you mean"
            )
        value = value if value < 1 else from_percent(value)
    if not 0 <= value <= 1:
        raise ValueError("give a share from 0% to 100%")
    return value


def _parse_life(text: str, unit: str) -> float:
    try:
        return parse_time(text, unit)
    except ValueError as error:
        if "is not a number" not in str(error):
            raise
        raise ValueError(
            f"{quoted(text)} is not a time; type one such as 8, or 70000 hours"
        ) from None


def _parse_factor(text: str) -> float:
    value = parse_number(text.lower().removesuffix("times").strip(" x×"))
    if isinstance(value, Percent):
        raise ValueError("give it as a number of times: 1.5 is 50% faster")
    return value


def _blocks(kinds: Sequence[tuple[Asset, int]]) -> list[Block]:
    """The whole plant comes first."""
    taken, members, groups = [asset.name for asset, _ in kinds], [], []
    for asset, needed in kinds:
        if needed < asset.count:
            taken.append(unused_name(f"{asset.name} group", taken))
            kind, k = (PARALLEL, None) if needed == 1 else (THRESHOLD, needed)
            groups.append(Block(taken[-1], kind, [asset.name], k))
        members.append(taken[-1] if needed < asset.count else asset.name)
    return [Block(unused_name("plant", taken), SERIES, list(dict.fromkeys(members))), *groups]


def _states(findings: Findings, rows: Sequence[_ReadCondition]) -> list[State]:
    """A condition may take several rows, to wear several things unequally."""
    first: dict[str, _ReadCondition] = {}
    for row in rows:
        if first.setdefault(key(row.name), row).share != row.share:
            row.cells.error(
                "share of the time", f"{quoted(row.name)} has another share above; make them agree"
            )
    states = [State(row.name, row.share).found_at(row.cells.place) for row in first.values()]
    rest = round(1 - sum(row.share for row in first.values()), 12)
    if rest < 0:
        rows[-1].cells.error(
            "share of the time",
            f"the {rows[-1].kind} conditions take {100 * (1 - rest):.4g}% of the time, but only "
            "one of them holds at a time; lower their shares to 100% in all",
        )
    return [State(unused_name("normal", first), rest), *states] if rest > 0 else states
