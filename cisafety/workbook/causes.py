"""Reports each cause once, however many cells it spoils."""

import re
from collections.abc import Sequence

from cisafety.notation.names import in_words, key, quoted
from cisafety.problems import Problem
from cisafety.sheets import Sheet
from cisafety.workbook.cell_values import Reading
from cisafety.workbook.example import leftovers_to_clear

_MANY = 4
POOL_HINT = (
    "If these are several experts' answers to one study, pool them: "
    "cisafety pool FILE FILE... -o pooled.xlsx"
)
_MOST_PLACES, _MOST_COLUMNS = 30, 5
_PARTICULARS = re.compile(r"'.*?'(?!\w)|\S*\d\S*|did you mean.*|use one of.*")


def by_cause(problems: Sequence[Problem], reading: Reading, sheets: list[Sheet]) -> list[Problem]:
    """After the problems comes what was not read, which may explain them."""
    kinds: dict[tuple[str, str], list[Problem]] = {}
    for problem in leftovers_to_clear(problems, sheets):
        kind = problem.place.rpartition("!")[0], _PARTICULARS.sub("", problem.message)
        kinds.setdefault(kind, []).append(problem)
    merged = [
        one
        for alike in kinds.values()
        for one in (alike if len(alike) < _MANY else [_as_one(alike)])
    ]
    notes = [note for note in reading.warnings if " is not read" in note]
    is_widespread = len(merged) < sum(map(len, kinds.values())) or any(
        " is in no block" in one.message for one in merged
    )
    notes += [
        f"{place}: the column {quoted(header)} is not read; if it should be, rename it"
        for place, header in reading.unread_columns
        if is_widespread and not any(note.startswith(f"{place}:") for note in notes)
    ][:_MOST_COLUMNS]
    if len({sheet.file for sheet in sheets if key(sheet.name) == "assets"}) > 1 and any(
        "is already used at" in one.message for one in merged
    ):
        notes.append(POOL_HINT)
    return [*merged, *(Problem("", note) for note in dict.fromkeys(notes))]


def _as_one(alike: list[Problem]) -> Problem:
    first, *others = alike
    places = list(
        dict.fromkeys(
            one.place.rpartition(", ")[2] if "!" in one.place else one.place for one in others
        )
    )
    places[_MOST_PLACES:] = (
        [f"{len(places) - _MOST_PLACES:,} more"] if places[_MOST_PLACES:] else []
    )
    stop = "" if first.message.endswith("?") else "."
    return Problem(first.place, f"{first.message}{stop} The same goes for {in_words(places)}")
