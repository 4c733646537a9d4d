"""Matrices as people lay them out are read, or named with what to call them."""

import pytest
from pytest import approx

import cisafety
from tests.support import problems, workbook

STATES = ["idle", "lifting", "travelling"]
BASE = {
    "Assets": [["asset", "mean lifetime 1"], ["hoist", 20], ["trolley", 25], ["boom", 50]],
    "Processes": [["process", "kind", "state"], *(["duty", "operation", one] for one in STATES)],
}
GRIDS = {
    "Transitions duty": [
        [None, *STATES],
        ["idle", 0, 0.7, 0.3],
        ["lifting", 0.4, 0, 0.6],
        ["travelling", 0.5, 0.5, 0],
    ],
    "Sojourn times duty": [
        [None, *STATES],
        ["idle", 0, 10, 6],
        ["lifting", 3, 0, 2],
        ["travelling", 1, 2, 0],
    ],
    "Impacts duty": [
        [None, *STATES],
        ["hoist", 1, 2, 1.2],
        ["trolley", 1, 1.1, 1.8],
        ["boom", 1, 1.5, 1],
    ],
}
MOVES, STAYS, COEFFICIENTS = GRIDS.values()


def without(name, **others):
    return workbook(BASE | {title: GRIDS[title] for title in GRIDS if title != name} | others)


def test_the_names_that_are_offered_lead_to_the_right_number():
    table = cisafety.compare(cisafety.load(workbook(BASE | GRIDS))).table()
    assert table.at[1, "mean lifetime 1"] == approx(8.0635, abs=5e-5)


@pytest.mark.parametrize(
    "rows",
    [
        COEFFICIENTS,
        list(zip(*COEFFICIENTS, strict=True)),
        [["a note"]] * 60 + COEFFICIENTS,
        [["asset", "lifting (z2)"], ["hoist", "x2"]],
    ],
    ids=["plain", "states down", "far down", "one state"],
)
def test_coefficients_under_another_name(rows):
    warning = cisafety.load(without("Impacts duty", rho=rows)).warnings[0]
    assert warning.startswith("book.xlsx, rho: this sheet is not read")
    assert warning.endswith("name the sheet 'Impacts duty'")


def test_sheets_named_as_in_the_papers():
    book = workbook(BASE | {"p_bl": MOVES, "M_bl": STAYS, "Impacts duty": COEFFICIENTS})
    *_, moves, stays = problems(cisafety.load, book)
    assert "p_bl" in moves and moves.endswith("'Transitions duty'")
    assert "M_bl" in stays and stays.endswith("'Sojourn times duty'")


@pytest.mark.parametrize(
    "rows",
    [[*MOVES, [], ["Times"], *STAYS], [[*a, None, *b] for a, b in zip(MOVES, STAYS, strict=True)]],
    ids=["below", "beside"],
)
def test_both_matrices_on_one_sheet(rows):
    problem = problems(cisafety.load, workbook(BASE | {"Transitions": rows}))[0]
    assert "a second matrix of 'duty'" in problem and "'Sojourn times duty'" in problem


def test_times_with_their_units():
    rows = [STAYS[0], *([state, *(f"{time} h" for time in times)] for state, *times in STAYS[1:])]
    problem = problems(cisafety.load, without("Sojourn times duty", M=rows))[-1]
    assert problem.endswith("name the sheet 'Sojourn times duty'")


def test_coefficients_beside_the_lifetimes():
    rows = [[*own, *grid[1:]] for own, grid in zip(BASE["Assets"], COEFFICIENTS, strict=True)]
    warnings = cisafety.load(without("Impacts duty", Assets=rows)).warnings
    assert "Assets!C1" in warnings[0] and "move it to a sheet named 'Impacts duty'" in warnings[0]


def test_a_log_or_a_legend_of_the_states_is_no_grid():
    log = [["time", "state", "load"], *([hour, one, 4] for hour, one in enumerate(STATES))]
    assert cisafety.load(without("", log=log, legend=[STATES, ["a", "b", "c"]])).warnings == ()
