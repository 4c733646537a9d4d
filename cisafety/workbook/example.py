"""The template's example, and what is left of it in a template that was filled in."""

from collections.abc import Sequence

from cisafety.notation.names import first_few, in_words
from cisafety.problems import IN_NO_BLOCK, CellPlace, Findings, Problem
from cisafety.sheets import Sheet
from cisafety.study import Asset, Block, Bound, Impact, Process, State, Study, Transition

INSTRUCTIONS = "Instructions"
MARK = "example "  # every name starts with this, and no number is one that a user would type
_MOST_PLACES = 12
_CLEAR = "clear the example's rows that you do not need, or start from the blank template"


def example() -> Study:
    pump_a, pump_b, supply = (MARK + name for name in ("pump A", "pump B", "supply"))
    station, pumps, duty, wind = (MARK + name for name in ("station", "pumps", "duty", "wind"))
    light, heavy, calm, storm = (MARK + name for name in ("light", "heavy", "calm", "storm"))
    return Study(
        [
            Asset(pump_a, (31.37, 22.19)),
            Asset(pump_b, (28.43, 20.71)),
            Asset(supply, (61.83, 47.29)),
        ],
        [Block(station, "series", [pumps, supply]), Block(pumps, "parallel", [pump_a, pump_b])],
        [
            Process(duty, "operation", [State(light, 0.6871), State(heavy, 0.3129)]),
            Process(
                wind,
                "weather",
                [State(calm), State(storm)],
                [Transition(calm, storm, 1, 191.37), Transition(storm, calm, 1, 10.43)],
            ),
        ],
        [Impact(duty, [heavy], [pumps], 1.317), Impact(wind, [storm], [supply], 1.483)],
        [Bound(duty, light, 0.6137, 0.7861), Bound(duty, heavy, 0.2139, 0.3863)],
    )


def _leftovers(sheets: list[Sheet]) -> list[CellPlace]:
    """The cells that still hold the example's names or numbers, unless it is all there is."""
    templates = {sheet.file for sheet in sheets if sheet.name == INSTRUCTIONS}
    if not templates:
        return []
    cells = (cell for table in example().tables().values() for cell in table.to_numpy().ravel())
    numbers = {cell for cell in cells if isinstance(cell, float) and cell % 1 > 0}
    numbers.discard(Study.risk_level)
    places, has_own_asset = [], False
    for sheet in sheets:
        if sheet.file not in templates or sheet.name == INSTRUCTIONS:
            continue
        for row, cells_of_row in list(sheet.rows.items())[1:]:
            for column, cell in cells_of_row.items():
                if cell in numbers or (isinstance(cell, str) and cell.startswith(MARK)):
                    places.append(sheet.place(row, column))
                elif sheet.name == "Assets" and column == 1:
                    has_own_asset = True
    return places if has_own_asset else []


def warn_of_leftovers(findings: Findings, sheets: list[Sheet]) -> None:
    if places := _leftovers(sheets):
        cells = in_words(first_few([place.short for place in places], _MOST_PLACES))
        message = f"the template's example is still in {cells}, and counts in the results"
        findings.warn(places[0], f"{message}; overwrite it, or {_CLEAR}")


def leftovers_to_clear(problems: Sequence[Problem], sheets: list[Sheet]) -> list[Problem]:
    """The problems, with those that the example's leftovers cause as one."""
    places = _leftovers(sheets)
    sheet_names = list(dict.fromkeys(place.sheet for place in places))

    def is_caused(problem: Problem) -> bool:
        if problem.kind == IN_NO_BLOCK and "Structure" in sheet_names:
            return True
        return bool(places) and problem.subject.startswith(MARK)

    others = [problem for problem in problems if not is_caused(problem)]
    if len(others) == len(problems):
        return others
    message = f"the template's example is still in {in_words(sheet_names)}; {_CLEAR}"
    return [Problem(places[0], message), *others]
