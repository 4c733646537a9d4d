"""Reports each cause once, however many cells it spoils."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

from cisafety.notation.names import first_few, in_words, key, quoted
from cisafety.problems import IN_NO_BLOCK, NAME_USED_TWICE, CellPlace, Problem
from cisafety.sheets import Sheet
from cisafety.workbook.cell_values import Reading
from cisafety.workbook.example import leftovers_to_clear

_MANY = 4  # problems of a kind on one sheet, for them to be given as one
_MOST_PLACES, _MOST_COLUMNS = 30, 5
_POOL_HINT = Problem(
    "",
    "If these are several experts' answers to one study, pool them: "
    "cisafety pool FILE FILE... -o pooled.xlsx",
)


def by_cause(problems: Sequence[Problem], reading: Reading, sheets: list[Sheet]) -> list[Problem]:
    """After the problems comes what was not read, which may explain them."""
    groups: dict[Hashable, list[Problem]] = {}
    for problem in leftovers_to_clear(problems, sheets):
        place = problem.place
        sheet = (place.file, place.sheet) if isinstance(place, CellPlace) else None
        groups.setdefault((sheet, problem.kind or problem.message), []).append(problem)
    summary = []
    for alike in groups.values():
        summary += alike if len(alike) < _MANY else [_as_one(alike)]

    kinds = {problem.kind for problem in summary}
    notes = reading.left_unread()
    if IN_NO_BLOCK in kinds or any(len(alike) >= _MANY for alike in groups.values()):
        notes += _unread_columns(reading, noted={note.place for note in notes})
    files_with_assets = {sheet.file for sheet in sheets if key(sheet.name) == "assets"}
    if NAME_USED_TWICE in kinds and len(files_with_assets) > 1:
        notes.append(_POOL_HINT)
    return [*summary, *dict.fromkeys(replace(note, place="", message=note.text) for note in notes)]


def _unread_columns(reading: Reading, noted: set[str]) -> list[Problem]:
    """A fault in many rows often comes from one header that was not understood."""
    notes = [
        Problem(place, f"the column {quoted(header)} is not read; if it should be, rename it")
        for place, header in reading.unread_columns
        if place not in noted
    ]
    return notes[:_MOST_COLUMNS]


def _as_one(alike: list[Problem]) -> Problem:
    first, *others = alike
    places = [problem.place for problem in others]
    short = [place.short if isinstance(place, CellPlace) else place for place in places]
    listed = in_words(first_few(list(dict.fromkeys(short)), _MOST_PLACES))
    stop = "" if first.message.endswith("?") else "."
    message = f"{first.message}{stop} The same goes for {listed}"
    return replace(first, message=message, subject="", also_at=tuple(places))
