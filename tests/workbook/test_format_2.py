"""Conditional probabilities, names of safety states, and who signs."""

import pytest
from pytest import approx

import cisafety
from cisafety.views import about_headline
from tests.support import DATA, problems, saved, workbook

ASSETS = {"Assets": [["asset", "mean lifetime 1", "mean lifetime 2"], ["pump", 60, 30]]}


def dependent(*shares, name="duty | wind"):
    states = ["z1 | c1", "Z2|c1", "z1 | c2", "z2 | c2"]
    return workbook(
        ASSETS
        | {
            "Processes": [
                ["process", "kind", "state", "probability"],
                *(["duty", "operation", state] for state in ("z1", "z2")),
                ["wind", "weather", "c1", 0.9],
                ["wind", "weather", "c2", 0.1],
                *([name, None, *row] for row in zip(states, shares, strict=False)),
            ],
            "Impacts": [
                ["process", "states", "assets", "coefficient"],
                ["duty", "z2", "pump", 2],
                [name, "z2|c2", "pump", 3],
            ],
        }
    )


@pytest.mark.parametrize("name", ["duty | wind", "Duty|WIND"])
@pytest.mark.parametrize("shares", [(0.5, 0.5, 0.8, 0.2), (50, 50, 80, 20)])
def test_conditional_probabilities_mean_the_joint_process(shares, name):
    study = cisafety.load(dependent(*shares, name=name))
    table = cisafety.view_process(study, "duty & wind").table()
    wanted = {"z1 & c1": 0.45, "z2 & c1": 0.45, "z1 & c2": 0.08, "z2 & c2": 0.02}
    assert table["limit probability"].to_dict() == approx(wanted)
    mean = cisafety.compare(study).table().at[3, "mean lifetime 1"]
    assert (mean, study.warnings) == (approx(60 * (0.53 + 0.45 / 2 + 0.02 / 6)), ())
    assert cisafety.load(saved(study)) == study


def test_each_condition_must_sum_to_one():
    [line] = problems(cisafety.load, dependent(0.5, 0.5, 0.08, 0.02))
    assert line.startswith("book.xlsx, Processes!D8: the probabilities of 'duty | wind' given 'c2'")
    assert "given 'c2' sum to 0;" in problems(cisafety.load, dependent(0.5, 0.5))[0]


def test_named_states_are_spoken_of():
    names = {"Safety states": [["state", "name"], [0, "lost"], [1, "worn"]]}
    study = cisafety.load(workbook(ASSETS | names))
    mean, _ = about_headline.headline(cisafety.compare(study)).figures
    assert mean.value == "60 years"
    assert "in the state 'worn' or better" in mean.note
    assert cisafety.load(saved(study)) == study


def test_a_sheet_of_safety_states_may_be_the_owners():
    names = {"Safety states": [["state", "name"], [7, "lost"]]}
    assert "taken for your own" in cisafety.load(workbook(ASSETS | names)).warnings[0]
    declared = {"Study": [["setting", "value"], ["format", 2]]}
    assert "Safety states!A2" in problems(cisafety.load, workbook(ASSETS | names | declared))[0]


def test_a_workbook_saved_in_format_2_still_opens():
    """Never regenerate this file: it stands for those that users have saved."""
    study = cisafety.load(DATA / "format_2.xlsx")
    assert (study.author, study.organisation) == ("Safety office", "Port of Dębogórze")
    assert (study.state_name(2), study.named_states[1].description) == (
        "fully safe",
        "Still in use.",
    )
    assert (len(study.links), list(study.resolved.structure.shared)) == (6, ["grid supply"])
    ranged = study.assets[0], study.impacts[0], study.processes[0].states[0]
    assert [(one.low, one.high) for one in ranged] == [(35.0, 140.0), (1, 9), (0.05, 0.95)]
    assert study.assets[0].group == study.impacts[0].group == "first guess"
    assert cisafety.compare(study).table().at[3, "mean lifetime 1"] == approx(
        20.900799847, rel=1e-9
    )
