"""An ordinary file, however it was typed, gives the figures of a clean one."""

import pytest

import cisafety
from tests.support import workbook
from tests.support.plant import assert_same_figures, sheets, with_cells

NBSP = "\u00a0"


def column(letter, *values, sheet="Assets"):
    return {f"{sheet}!{letter}{row}": value for row, value in enumerate(values, 1)}


@pytest.mark.parametrize(
    "cells",
    [
        {"Assets!B1": "Mean lifetime (1) [years]", "Assets!C1": f"MEAN_LIFETIME{NBSP}2 "},
        {"Assets!B1": "μ(1)", "Assets!C1": "µ⁰(2)"},
        {"Assets!B1": "Mean lifetime μ(1), years", "Assets!C1": "mean lifetime [lata] (u=2)"},
        column("B", "mean lifetime 1 [months]", 360, 14400, 756),
        column("C", "mean_lifetime_2_days", 24 * 365, 600 * 365, 40 * 365),
        column("B", "λ(1)", "1/30", "1/1200", "1/63")
        | column("C", "λ(2) [1/year]", "1/24", "1/600", "2,5E-2"),
        column("B", "intensity 1 [h⁻¹]", 1 / 30 / 8760, 1 / 1200 / 8760, 1 / 63 / 8760)
        | column("C", "Intensity 2 per month", 1 / 24 / 12, 1 / 600 / 12, 1 / 40 / 12),
        column("E", "intensity 1", 1 / 30, 1 / 1200, 1 / 63)
        | column("F", "intensity 2", 1 / 24, 1 / 600, 1 / 40),
        column("E", "mean sojourn time [days]", 2, 1, 0.5, 0.25, sheet="Transitions"),
        {"Assets!B3": "1 200", "Assets!C3": f"6,0E2{NBSP}", "Assets!B2": "30.0", "Assets!D2": "3"},
        {"Processes!D2": "95 %", "Processes!D3": "0,05", "Study!B3": "1%"},
        {"Processes!D2": 95, "Processes!D3": 5, "Transitions!D2": 75, "Transitions!D3": 25},
        {"Processes!D1": "Probability [%]", "Study!A3": "Risk level δ [%]", "Study!B3": 1},
        {"Structure!B3": "2 out of 3", "Structure!C3": None},
        {"Structure!B3": "k-of-n", "Structure!B2": " SERIES"},
        {"Structure!B3": "„2 z 3”", "Structure!B2": "szeregowa"},
        {
            "Structure!D2": f"PUMPS;Main_Valve{NBSP}\n motor,",
            "Impacts!B3": "C2; c3",
            "Impacts!A3": "Sea ",
        },
        {
            "Processes!B3": None,
            "Processes!B4": "Weather",
            "Processes!A5": "SEA",
            "Processes!D4": "–",
        },
        {"Assets!A4": "NA", "Structure!D2": "pumps, main valve, NA", "Impacts!C2": "NA; pumps"},
        {"Assets!A2": 101, "Structure!D3": 101.0, "Processes!C3": 2, "Impacts!B2": "2"},
        {
            "Assets!A4": "Motor, north",
            "Structure!D2": "motor,north, pumps, main valve",
            "Impacts!C2": "pumps, Motor, north",
        },
        {
            "Assets!F1": "Notes",
            "Assets!F2": "=1/0",
            "Assets!H9": "checked",
            "Assets!G1": "asset owner",
        },
        {"Assets!XFD1048576": "stray"},
    ],
    ids=lambda cells: ascii(next(iter(cells.values()))),
)
def test_typed_variants(cells):
    assert assert_same_figures(with_cells(cells)).warnings == ()


def test_a_doubtful_comma_follows_the_rest_of_the_file():
    study = assert_same_figures(with_cells({"Impacts!D2": "1,036", "Processes!D3": "0,05"}))
    assert "Impacts!D2: '1,036' was read as 1.036" in study.warnings[0]


def test_titles_margins_and_empty_rows():
    def padded(rows):
        body = [line for row in rows for line in ([None, None, *row[::-1]], [])]
        return [["Assets of the plant"], [None, "Prepared in 2024, see the type sheet"], [], *body]

    book = {f" {name.upper()}_": padded(rows) for name, rows in sheets().items()}
    assert assert_same_figures(workbook({"Notes": [["Hello", 1]]} | book)).warnings == ()


def test_merged_cells():
    base = sheets()
    base["Assets"].insert(0, ["Our assets"])
    base["Structure"][1:2] = [
        ["plant", "series", None, "pumps"],
        [None, None, None, "main valve"],
        [None, None, None, "motor"],
    ]
    merges = [
        "Assets!A1:D1",
        "Processes!A2:A3",
        "Processes!A4:A6",
        "Processes!B4:B6",
        "Transitions!A2:A5",
        "Transitions!B2:B3",
        "Structure!A2:A4",
        "Structure!B2:B4",
    ]
    assert_same_figures(with_cells({}, base, merges))


@pytest.mark.parametrize(
    ("header", "merges"),
    [
        (
            [["asset", "Mean lifetime [months]", None, "count"], [None, 1, 2, None]],
            ["Assets!B1:C1", "Assets!A1:A2"],
        ),
        ([["asset", "Mean lifetime [months]", None, "count"], [None, "u=1", "u=2", None]], []),
        ([[None, "Mean lifetime, months", None, None], ["asset", 1, 2, "count"]], ["Assets!B1:C1"]),
        (
            [
                ["asset", "mean lifetime 1", "mean lifetime 2", "count"],
                [None, "[months]", "months", "-"],
            ],
            [],
        ),
    ],
)
def test_headers_in_two_rows(header, merges):
    rows = [[name, 12 * one, 12 * two, count] for name, one, two, count in sheets()["Assets"][1:]]
    assert_same_figures(with_cells({}, sheets(Assets=header + rows), merges))


def test_totals_and_notes_below_are_left_out_with_a_warning():
    base = sheets()
    base["Assets"] += [["Total", 1293, 664, 3], [], ["Source: the operator"]]
    assert [warning.split(":")[0] for warning in assert_same_figures(workbook(base)).warnings] == [
        "book.xlsx, Assets!A7",
        "book.xlsx, Assets!A5",
    ]


def test_settings_need_no_header():
    assert_same_figures(
        workbook(sheets(Study=[["My study"], ["Critical state", 2], ["δ", "0,01"]]))
    )


def test_near_misses_are_taken_with_a_warning():
    base = sheets(without=["Impacts"], Impact=sheets()["Impacts"])
    warnings = assert_same_figures(with_cells({"Assets!B1": "mean lifetme 1"}, base)).warnings
    assert warnings == (
        "book.xlsx, Impact: this sheet was read as 'Impacts'",
        "book.xlsx, Assets!B1: the header 'mean lifetme 1' was read as 'mean lifetime 1'",
    )


@pytest.mark.parametrize(
    ("file", "words"),
    [
        (
            with_cells({"Assets!E1": "shpae", "Assets!E2": 2}),
            "Assets!E1: the column 'shpae' is not read",
        ),
        (
            with_cells({"Assets!E2": 5, "Assets!E3": 4}),
            "Assets!E1: this column has numbers but no name",
        ),
        (
            workbook({"Assets": [["asset", "mean lifetime 1", "Qty"], ["a", 1, 4]]}),
            "if it is 'count'",
        ),
        (with_cells({"Assets!E1": "β", "Assets!E2": 0.1}), "if it is 'shape', name it so"),
        (with_cells({"Assets!E1": "Lifetime", "Assets!E2": 5}), "'lifetime' is not read"),
        (with_cells({"Study!B2": None}), "Study!B2: the critical state is blank, so 1 is used"),
        (with_cells({"Study!B3": "–"}), "Study!B3: the risk level is blank, so 0.05 is used"),
        (with_cells({"Study!A3": "risk"}), "Study!A3: 'risk' is not a setting"),
        (workbook(sheets(without=["Impacts"], Sheet7=sheets()["Impacts"])), "name it 'Impacts'"),
        (workbook(sheets(Impacts_old=sheets()["Impacts"])), "Impacts old: this sheet is not read"),
        (with_cells({"Processes!D2": 0.948}), "sum to 0.998, and were scaled"),
        (with_cells({"Processes!D4": 0.5}), "but its transitions give"),
        (with_cells({"Impacts!D2": 0.9}), "Impacts!D2: coefficient is 0.9, below 1"),
        (with_cells({"Impacts!E3": 3}), "leaves a better safety state more slowly"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_accepted_but_pointed_out(file, words):
    assert words in "\n".join(cisafety.load(file).warnings)


MATRICES = {
    "Transitions_SEA": [
        ["From the paper"],
        [],
        ["from \\ to", "c1", "c2", "c3", "sum"],
        ["c1", "-", "0,75", 0.25, 1],
        ["c2", 1, 0, None, 1],
        ["C3", 0, 100, 0, 1],
    ],
    "Sojourn_times_sea": [
        ["Mean times [days]"],
        [None, "c1", "c2", "c3"],
        ["c1", 0, 2, 1],
        ["c2", 0.5],
        ["c3", None, 0.25],
    ],
    "Impacts_duty": [["asset", "z1", "z2"], ["pumps", 1, 1.036], ["motor", None, 1.036]],
    "Impacts_sea": [
        ["asset", "safety state", "c2", "c3"],
        ["main valve", 1, 1.1, 1.1],
        ["main valve", 2, 1.2, 1.2],
    ],
}


def test_matrix_sheets():
    assert (
        assert_same_figures(
            workbook(sheets(without=["Transitions", "Impacts"], **MATRICES))
        ).warnings
        == ()
    )


def test_a_unit_in_the_corner_of_a_matrix():
    base = sheets(without=["Transitions", "Impacts"], **MATRICES)
    study = cisafety.load(
        with_cells({"Sojourn times sea!A1": None, "Sojourn times sea!A2": "days"}, base)
    )
    assert study.processes[1].transitions[0].mean_sojourn_time == 48


def test_several_workbooks_are_one_study():
    base = sheets()
    weather = {
        "Processes": base["Processes"][:1] + base["Processes"][3:],
        "Transitions": base.pop("Transitions"),
    }
    base["Processes"] = base["Processes"][:3]
    assert_same_figures(workbook(base), workbook(weather, "weather.xlsx"))


def test_joint_names_in_any_spelling():
    base = sheets(without=["Transitions"])
    base["Processes"] += [["Duty&SEA", None, "Z1&c1", 0.75], ["duty & sea", None, "z2 &C3", 0.25]]
    joint = cisafety.load(workbook(base)).processes[-1]
    assert (joint.name, joint.state_names) == ("duty & sea", ["z1 & c1", "z2 & c3"])


def test_assets_alone_are_model_0():
    study = cisafety.load(workbook({"Assets": [["Name", "MTTF"], ["a", 10], ["b", 40]]}))
    assert cisafety.compare(study).table()["mean lifetime 1"].to_dict() == pytest.approx({0: 8})
