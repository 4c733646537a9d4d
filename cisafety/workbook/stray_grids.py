"""Points out a grid of numbers over the study's own states, where it is not read as a matrix."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice

from cisafety.notation.names import Spellings, key, quoted
from cisafety.sheets import Cell, Sheet
from cisafety.workbook.cell_values import Reading, cell_text
from cisafety.workbook.layout import HEADER_SEARCH_ROWS, Layout
from cisafety.workbook.matrices import Transposed, looks_numeric

_KINDS = {
    "Transitions": "transition probabilities",
    "Sojourn times": "mean sojourn times",
    "Impacts": "impact coefficients",
}
_BRACKETS = re.compile(r" ?[()\[\]] ?")
_STARTS_AS_A_NUMBER = re.compile(r"\s*[x×]? ?\d")
_SUM_SLACK = 0.05


class StrayGrids:
    """`states` are each process's, and `targets` the names of the assets and blocks."""

    def __init__(
        self, reading: Reading, states: Mapping[str, Sequence[str]], targets: Spellings
    ) -> None:
        self._reading, self._targets = reading, targets
        self._states = {process: Spellings(own) for process, own in states.items()}
        self._owners: dict[str, list[str]] = {}
        for process, own in states.items():
            for state in own:
                self._owners.setdefault(key(state), []).append(process)

    def in_sheet(self, sheet: Sheet) -> None:
        """For a sheet of which nothing is read. Coefficients may also have their states down."""
        if not (sheet.rows and self._owners):
            return
        advice = self._first(sheet, sheet.rows)
        if not advice:
            flipped = Transposed.of(sheet)
            advice = self._first(flipped, flipped.rows, only_impacts=True)
        if advice:
            grid, cure = advice
            self._reading.leave_unread(
                sheet.label, f"this sheet is not read, but has {grid}. {cure}"
            )

    def beside_table(self, layout: Layout) -> None:
        """For the columns of a table that are not read."""
        sheet, row = layout.sheet, layout.header_row
        if advice := self._advice(sheet, row, layout.unread, verb="move it to a sheet named"):
            place, (grid, cure) = sheet.place(row, min(layout.unread)), advice
            self._reading.leave_unread(place, f"{grid} beside this table is not read. {cure}")

    def _first(
        self, sheet: Sheet, rows: Iterable[int], *, only_impacts: bool = False
    ) -> tuple[str, str] | None:
        for row in islice(rows, HEADER_SEARCH_ROWS):
            if advice := self._advice(sheet, row, sheet.own(row), only_impacts=only_impacts):
                return advice
        return None

    def _advice(
        self,
        sheet: Sheet,
        row: int,
        columns: Iterable[int],
        *,
        verb: str = "name the sheet",
        only_impacts: bool = False,
    ) -> tuple[str, str] | None:
        """What stands under this row, and how to have it read, if states head it."""
        processes, across = self._heading(sheet, row, columns)
        if not across:
            return None
        states = self._states[processes[0]]
        labelled: dict[str, list[list[str]]] = {"states": [], "assets": [], "": []}
        for below in islice((one for one in sheet.rows if one > row), HEADER_SEARCH_ROWS):
            cells = sheet.own(below)
            numbers = [cell_text(cells.get(at)) for at in across if _has_a_number(cells.get(at))]
            left = [cell_text(cells[at]) for at in cells if at < min(across)]
            if any(numbers) and any(label in self._targets for label in left):
                labelled["assets"].append(numbers)
            elif any(numbers):
                labelled["states" if any(map(states.__contains__, left)) else ""].append(numbers)

        # Any row of numbers could pass for states that are named 1, 2 and 3.
        is_named = not any(looks_numeric(sheet.own(row)[at]) for at in across)
        if labelled["assets"] and (is_named or across[1:]):
            kinds = ["Impacts"]
        elif only_impacts or not across[1:]:
            return None
        elif labelled["states"]:
            kinds = ["Transitions" if _sum_to_one(labelled["states"]) else "Sojourn times"]
        elif labelled[""] and is_named:
            kinds = list(_KINDS)
        else:
            return None
        whose = " or ".join(map(quoted, processes[:3]))
        name = processes[0] if len(processes) == 1 else "PROCESS"
        if len(kinds) > 1:
            cure = (
                "If they are shares of time, type them under 'probability' on Processes. If they "
                f"are impact coefficients, label each row with its asset, and {verb} "
            )
        else:
            cure = f"If they are {_KINDS[kinds[0]]}, {verb} "
        return f"a grid of numbers over the states of {whose}", cure + quoted(f"{kinds[-1]} {name}")

    def _heading(
        self, sheet: Sheet, row: int, columns: Iterable[int]
    ) -> tuple[list[str], list[int]]:
        """The processes that have the most states in this row, and the first one's columns."""
        cells = sheet.own(row)
        by_process: dict[str, dict[str, int]] = {}
        for at in columns:
            state = key(cell_text(cells.get(at))[:1000])
            if state not in self._owners:  # such as 'storm (c2)'
                state = next(filter(self._owners.__contains__, _BRACKETS.split(state)), "")
            for process in self._owners.get(state, ()):
                by_process.setdefault(process, {}).setdefault(state, at)
        most = max(map(len, by_process.values()), default=0)
        processes = [process for process, own in by_process.items() if len(own) == most]
        return processes, list(by_process[processes[0]].values()) if processes else []


def _has_a_number(cell: Cell | None) -> bool:
    """It may have a unit, as a time does."""
    return looks_numeric(cell) or bool(_STARTS_AS_A_NUMBER.match(cell_text(cell)))


def _sum_to_one(rows: Iterable[Sequence[str]]) -> bool:
    """Whether the first of these rows of cells could be probabilities, or percentages."""
    first = next(iter(rows))
    try:
        total = sum(float(text.replace(",", ".").rstrip("% ") or 0) for text in first)
    except ValueError:
        return any("/" in text for text in first)  # a fraction such as 1/3, and not 2 days
    return any(math.isclose(total, whole, rel_tol=_SUM_SLACK) for whole in (1, 100))
