"""Whatever stands around a matrix and may change its meaning is read, or pointed out."""

import pytest

import cisafety
from tests.support import problems, workbook

STAYS = [["", "day", "night"], ["day", None, 10], ["night", 40]]
IMPACTS = [["asset", "day", "night"], ["pump", 1, 2], ["pipe", 1, 3]]


def plant(stays=STAYS, impacts=IMPACTS, assets=None):
    return workbook(
        {
            "Assets": assets or [["asset", "mean lifetime"], ["pump", 8], ["pipe", 30]],
            "Processes": [
                ["process", "kind", "state"],
                ["duty", "operation", "day"],
                ["duty", "operation", "night"],
            ],
            "Transitions duty": [["", "day", "night"], ["day", None, 1], ["night", 1]],
            "Sojourn times duty": stays,
            "Impacts duty": impacts,
        }
    )


def with_corner(text, rows):
    return [[text, *rows[0][1:]], *rows[1:]]


@pytest.mark.parametrize(
    ("stays", "cell"),
    [
        (with_corner("[min]", STAYS), "A1"),
        (with_corner("M (s)", STAYS), "A1"),
        (with_corner("[shifts]", STAYS), "A1"),
        ([["Mean sojourn times ×10³"], *STAYS], "A1"),
        ([*STAYS, [], ["All times in weeks"]], "A5"),
        ([STAYS[0], [None, "weeks", "weeks"], *STAYS[1:]], "B2"),
        ([[*STAYS[0], "unit"], [*STAYS[1], "weeks"], STAYS[2]], "D2"),
    ],
)
def test_a_unit_that_is_not_read_is_pointed_out(stays, cell):
    (warning,) = cisafety.load(plant(stays)).warnings
    assert f"Sojourn times duty!{cell}: " in warning
    assert "plain numbers here are in hours" in warning


@pytest.mark.parametrize(
    ("stays", "hours"),
    [
        (STAYS, 10),  # whose state 'day' is no unit
        (with_corner("state(s)", STAYS), 10),
        ([*STAYS, [], ["All times in hours"]], 10),
        ([*with_corner("[weeks]", STAYS), [], ["All times in weeks"]], 1680),
    ],
)
def test_notes_that_agree_draw_no_warning(stays, hours):
    study = cisafety.load(plant(stays))
    assert (study.processes[0].transitions[0].mean_sojourn_time, study.warnings) == (hours, ())


def test_a_corner_that_turns_the_matrix_round_is_pointed_out():
    (warning,) = cisafety.load(plant(with_corner("to \\ from", STAYS))).warnings
    assert "transpose the matrix" in warning
    assert not cisafety.load(plant(with_corner("from \\ to", STAYS))).warnings


def test_coefficients_that_may_be_percentages_are_pointed_out():
    (warning,) = cisafety.load(plant(impacts=with_corner("[%]", IMPACTS))).warnings
    assert "Impacts duty!A1: this speaks of percent" in warning


def test_two_panels_must_have_their_rows_in_one_order():
    def panels(first, second):
        header = ["asset", "day", None, "asset", "night"]
        return plant(impacts=[header, ["pump", 1, None, *first], ["pipe", 1, None, *second]])

    tables = [
        cisafety.compare(cisafety.load(file)).table()
        for file in (plant(), panels(["pump", 2], ["pipe", 3]))
    ]
    assert tables[0].equals(tables[1])
    (problem,) = problems(cisafety.load, panels(["pipe", 3], ["pump", 2]))
    assert "Impacts duty!D2: 'pipe' is not the name at the start of this row" in problem


def test_a_column_of_units_far_from_the_lifetimes_is_pointed_out():
    header = ["asset", "mean lifetime [years]", "count", "unit"]
    study = cisafety.load(plant(assets=[header, ["pump", 8, 1, "months"], ["pipe", 30, 1]]))
    assert any("Assets!D2: 'months' was not taken" in warning for warning in study.warnings)


def test_a_corner_may_name_a_unit_of_the_studys_own():
    settings = workbook({"Study": [["setting", "value"], ["sojourn time unit", "shifts"]]})
    study = cisafety.load([settings, plant(with_corner("[shifts]", STAYS))])
    assert not any("was not taken" in warning for warning in study.warnings)
