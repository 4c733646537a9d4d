"""Workbooks as people type them from a paper, and as they fill in the template."""

import openpyxl
import pytest
from pytest import approx

import cisafety
from cisafety import Asset, Block, Study, limits
from cisafety.notation.names import Spellings
from cisafety.views import about_comparison
from tests.support import named, problems, process, saved, workbook
from tests.support.plant import assert_same_figures, sheets, with_cells


@pytest.mark.parametrize(
    ("name", "number"),
    {
        **dict.fromkeys(
            ["A2-A9", "A2–9", "A2…A9", "A2 to A9", "A2, A3, ..., A9", "Pipes (A2-A9)"], 8
        ),
        **dict.fromkeys(["pump 1-3", "pumps A, B and C", "3 × pump", "pump (x3)", "P1/P2/P3"], 3),
        **dict.fromkeys(
            ["A₂–A₉", "A2-A9 (each)", "A2:A9", "$A_2 - A_9$", "Ai, i = 2, 3, ..., 9"], 8
        ),
        "A2 A3 A4": 3,
        "A2 & A3": 2,
    }.items(),
)
def test_a_name_that_stands_for_several_is_pointed_out(name, number):
    (warning,) = Study([Asset(name, [80])]).warnings
    assert f"give it a count of {number}" in warning
    assert Study([Asset(name, [80], count=number)]).warnings == ()


@pytest.mark.parametrize(
    "name",
    ["Pump, north", "P-101", "X-ray gate", "S7-2", "oil and gas line", "1/2 inch valve", "box 2"],
)
def test_other_names_are_not(name):
    assert Study([Asset(name, [80])]).warnings == ()


@pytest.mark.parametrize(
    ("typed", "numbers"),
    {
        "A1-A4": "1234",
        "a1 – a3, A7": "1237",
        "A1, A2, …, A5": "12345",
        "A1,...,A3": "123",
        "A1, A3, …A7": "1357",
        "A2..4": "234",
        "A4 to A2": "432",
    }.items(),
)
def test_runs_in_lists(typed, numbers):
    assert Spellings(f"A{at}" for at in range(1, 10)).many(typed) == [f"A{at}" for at in numbers]


def test_a_run_that_is_a_name_stays_one_and_a_gap_is_named_once():
    assert Spellings(["A1", "A2", "A3", "A1-A3"]).many("A1-A3") == ["A1-A3"]
    assert Spellings(["P08", "P09", "P20"]).many("P08-P20") == ["P08", "P09", "P20", "P10"]


@pytest.mark.parametrize("mark", [None, '"', "〃", "-||-", "ditto", "j.w."])
def test_a_name_on_the_first_row_of_its_group_only(mark):
    cells = [
        "Processes!A3",
        "Processes!B3",
        "Processes!A5",
        "Processes!A6",
        "Transitions!A3",
        "Transitions!B3",
        "Transitions!A4",
    ]
    study = assert_same_figures(with_cells(dict.fromkeys(cells, mark)))
    assert len(study.warnings) == (0 if mark else 2)


def test_a_blank_is_not_carried_into_another_group():
    base = sheets()
    base["Impacts"][2][1] = None
    assert problems(cisafety.load, workbook(base))[0].startswith("book.xlsx, Impacts!B3")


def test_members_one_to_a_row():
    rows = [["plant", "series", None, "pumps"], [None] * 3 + ["main valve"], [None] * 3 + ["motor"]]
    header, _, pumps = sheets()["Structure"]
    assert_same_figures(workbook(sheets(Structure=[header, *rows, pumps])))


def test_a_ditto_mark_that_is_a_name_stays_one():
    study = Study(
        [Asset("a", [1]), Asset('"', [2])],
        [Block("s", "series", ["a", "t"]), Block("t", "series", ['"'])],
    )
    assert cisafety.load(saved(study)) == study


GRID = [
    ["Coefficients"],
    ["asset", "safety state", "z1", "z2", "c1", "c2", "c3"],
    ["pumps", None, 1, 1.036],
    ["motor", None, 1, 1.036],
    ["main valve", 1, None, None, 1, 1.1, 1.1],
    ["main valve", 2, None, None, 1, 1.2, 1.2],
]


def test_one_grid_on_the_impacts_sheet_for_two_processes():
    assert assert_same_figures(workbook(sheets(Impacts=GRID))).warnings == ()


def test_a_grid_with_the_states_down_the_side():
    flipped = [["state", "pumps", "motor"], ["z1", 1, 1], ["z2", 1.036, 1.036]]
    header, _, sea = sheets()["Impacts"]
    base = sheets(Impacts=[header, sea], Impacts_duty=flipped)
    assert_same_figures(workbook(base))
    assert (
        "Impacts duty!C3" in problems(cisafety.load, with_cells({"Impacts duty!C3": "x"}, base))[0]
    )


def test_matrices_on_sheets_that_name_no_process():
    moves = [[None, "c1", "c2", "c3"], ["c1", 0, 0.75, 0.25], ["c2", 1], ["c3", 0, 1]]
    times = [[None, "c1", "c2", "c3"], ["c1", None, "2 days", 24], ["c2", 12], ["c3", None, "6 h"]]
    assert_same_figures(workbook(sheets(Transitions=moves, Sojourn_times=times)))


def test_a_grid_that_fits_two_processes_is_refused():
    base = sheets(without=["Transitions"], Impacts=[["asset", "z1", "z2"], ["motor", 1, 2]])
    base["Processes"][3:] = [["sea", "weather", "z1", 0.5], ["sea", "weather", "z2", 0.5]]
    (problem,) = problems(cisafety.load, workbook(base))
    assert "name the sheet 'Impacts PROCESS'" in problem


@pytest.mark.parametrize(
    "cells",
    [
        {"Assets!B1": "μ0(1)", "Assets!C1": "μ⁰ᵢ(2) [years]"},
        {"Assets!A1": "Ai", "Assets!B1": "[mu_i^0(u=1)]", "Assets!C1": "μ_i(2)"},
        {"Impacts!B1": "zb", "Impacts!E1": "[ρ1(1)](b)", "Impacts!F1": "ρ¹ᵢ(2)"},
        {
            "Processes!C1": "z_b",
            "Processes!D1": "p_b",
            "Transitions!B1": "b",
            "Transitions!C1": "l",
        },
        {"Transitions!D1": "p_bl", "Transitions!E1": "M_bl [h]"},
        {
            "Assets!B2": "30 years",
            "Assets!C2": "288 months",
            "Assets!B4": "63 lat",
            "Assets!C4": "40y",
        },
        {
            "Assets!B1": "μ(1) [months]",
            "Assets!B2": 360,
            "Assets!B3": "1 200 years",
            "Assets!B4": 756,
        },
        {"Transitions!E2": "2 days", "Transitions!E4": "720 min"},
    ],
)
def test_the_papers_symbols_and_units_in_cells(cells):
    warnings = assert_same_figures(with_cells(cells)).warnings
    assert [one for one in warnings if "in the same column" not in one] == []


@pytest.mark.parametrize(
    "typed",
    ["0.01/year", "0.01 per year", "1e-2 1/yr", "0.01 year^-1", "1/100 per year", "0,01 year⁻¹"],
)
def test_a_unit_in_a_cell_of_intensity(typed):
    book = {"Study": [["time unit", "months"]], "Assets": [["asset", "λ0(1)"], ["a", typed]]}
    assert cisafety.load(workbook(book)).assets[0].intensities == approx([0.01 / 12])


def test_a_symbol_beside_the_formats_own_word_is_the_users_working():
    assert_same_figures(with_cells({"Processes!E1": "pb", "Processes!E2": 0.1}))


def test_a_cause_is_reported_once():
    states = [["duty", "operation", f"z{at}", 1 / 30] for at in range(30)]
    moves = [["duty", f"z{at}", f"z{(at + 1) % 30}", 1, 5] for at in range(30)]
    base = sheets(
        without=["Impacts"],
        Processes=[sheets()["Processes"][0], *states],
        Transitions=[["process", "from", "to", "probability", "stay"], *moves],
    )
    cause, column = problems(cisafety.load, workbook(base))
    assert "has no mean sojourn time" in cause
    assert "Transitions!A31" in cause
    assert column.startswith("book.xlsx, Transitions!E1: the column 'stay' is not read")


def test_a_number_in_a_message_keeps_its_digits():
    assert "count is 1,000,001" in problems(Study, [Asset("a", [1], count=1_000_001)])[0]


def filled_in(change, blank=False):
    cisafety.save_template(file := named(b"", "template.xlsx"), blank=blank)
    change(book := openpyxl.load_workbook(file))
    book.save(file := named(b"", "mine.xlsx"))
    return file


def type_the_terminal(book):
    for row, lifetimes in enumerate([(63, 46), *[(80, 50)] * 8], 2):
        for column, value in enumerate([f"A{row - 1}", *lifetimes], 1):
            book["Assets"].cell(row, column, value)


def test_the_examples_leftover_rows_are_one_problem():
    (problem,) = problems(cisafety.load, filled_in(type_the_terminal))
    assert "clear the example" in problem


@pytest.mark.parametrize("blank", [False, True])
def test_nothing_of_the_template_outlives_being_typed_over(blank):
    def change(book):
        type_the_terminal(book)
        for name in ("Structure", "Processes", "Transitions", "Impacts", "Bounds"):
            book[name].delete_rows(2, 10)

    comparison = cisafety.compare(cisafety.load(filled_in(change, blank)))
    assert comparison.table().at[0, "mean lifetime 1"] == approx(8.6301, abs=1e-4)
    assert (comparison.warnings, comparison.study.source) == ((), "")
    read = (
        "The study has 9 assets, no blocks (all in series), 0 processes and safety states 0 to 2."
    )
    assert read in about_comparison.models(comparison).note
    assert read in repr(comparison)


def test_a_number_of_the_example_under_a_new_name_is_pointed_out():
    def change(book):
        for name in ("Structure", "Processes", "Transitions", "Impacts", "Bounds"):
            book[name].delete_rows(2, 10)
        book["Assets"].delete_rows(3, 10)
        book["Assets"]["A2"], book["Assets"]["B2"] = "crane", 40

    (warning,) = cisafety.load(filled_in(change)).warnings
    assert warning.startswith("mine.xlsx, Assets!C2: the template's example is still in")


@pytest.mark.long
def test_many_large_processes_open_again():
    shares = {f"s{at}": 1e-4 for at in range(10_000)}
    study = Study(
        [Asset("a", [1])], processes=[process(f"p{at}", "weather", **shares) for at in range(31)]
    )
    assert cisafety.load(saved(study)) == study


@pytest.mark.parametrize("limit", ["ROWS", "CELLS", "CHARACTERS", "UNPACKED_BYTES", "FILE_BYTES"])
def test_what_would_not_open_is_not_saved(limit, monkeypatch):
    study = cisafety.sample("oil_terminal")
    monkeypatch.setattr(limits, limit, 5)
    assert "could not be opened again" in problems(saved, study)[0]


def with_grid(*rows):
    states = [["duty", "operation", f"z{at}", 0.25] for at in range(1, 5)]
    study = cisafety.load(
        workbook(
            {
                "Assets": [["asset", "mean lifetime 1"], ["A", 10], ["B", 20]],
                "Processes": [["process", "kind", "state", "probability"], *states],
                "Impacts duty": rows,
            }
        )
    )
    return {(*one.assets, *one.states): one.coefficient for one in study.impacts}


@pytest.mark.parametrize("order", [1, -1])
def test_grids_below_each_other_keep_their_own_headers(order):
    grids = (
        [["asset", "z1", "z2", "z3"], ["A", 2, 3, 4], []],
        [["asset", "z4", "z1"], ["B", 5, 6], []],
    )
    found = with_grid(*(row for grid in grids[::order] for row in grid))
    assert found == {("A", "z1"): 2, ("A", "z2"): 3, ("A", "z3"): 4, ("B", "z4"): 5, ("B", "z1"): 6}


def test_ditto_marks_in_a_grid():
    found = with_grid(["asset", "z1", "z2"], ["A", 2, 3], ["B", '"', 4])
    assert (found["B", "z1"], found["B", "z2"]) == (2, 4)


def test_a_unit_that_is_not_in_the_header_is_pointed_out():
    on_one_row = {"Assets": [["asset", "mean lifetime 1"], ["A", "756 months"], ["B", 960]]}
    assert "Assets!B3: this has no unit" in cisafety.load(workbook(on_one_row)).warnings[0]
