"""Studies built in Python, and processes."""

import pickle

import numpy as np
import pytest
from pytest import approx

import cisafety
from cisafety import Asset, Impact, Process, State, Study, Transition
from tests.support import problems, process

ASSET = Asset("a", [10, 5])


def chain(name, *moves, states="xyw"):
    return Process(name, "weather", list(map(State, states)), [Transition(*move) for move in moves])


def test_problems_name_the_part_and_the_field():
    found = problems(Study, [Asset("a", [5, 10]), Asset("b", [1, 1], count=0)], risk_level=5)
    assert [line.split(":")[0] for line in found] == [
        "risk level",
        "Asset 'a', mean lifetime 2",
        "Asset 'b', count",
    ]


@pytest.mark.parametrize(
    "build",
    [
        lambda: Asset("a", ["ten"]),
        lambda: Study(["a"]),
        lambda: Study([]),
        lambda: Study([Asset("a", [np.nan])]),
        lambda: Study([Asset("a", [1], count=np.inf)]),
        lambda: Study([ASSET], critical_state=1.5),
        lambda: Study(
            [ASSET], [], [process("p", "weather", x=1)], [Impact("p", ["x"], ["a"], [2])]
        ),
        lambda: Study([Asset("a, b", [1]), Asset("b", [1])]),
        lambda: Study(
            [ASSET],
            processes=[
                chain(name, (0, 1, 1, 1), (1, 0, 1, 1), states=range(1000)) for name in "pqrstu"
            ],
        ),
        lambda: cisafety.sample("oil"),
        lambda: Study([ASSET]).with_asset("b", count=2),
    ],
)
def test_bad_values_raise_study_errors(build):
    assert problems(build)


def test_changing_one_value_leaves_the_original():
    study = cisafety.sample("oil_piping")
    changed = study.with_asset("A11", mean_lifetimes=[300, 200])
    assert (changed.assets[0].mean_lifetimes, changed.assets[0].intensities) == ((300, 200), ())
    assert study == cisafety.sample("oil_piping") == pickle.loads(pickle.dumps(study)) != changed


def test_a_state_never_reached_gets_zero():
    moves = ("x", "y", 1, 3), ("y", "x", 1, 1), ("w", "x", 1, 100)
    view = cisafety.view_process(Study([ASSET], processes=[chain("p", *moves, states="xywv")]), "p")
    assert view.table()["limit probability"].tolist() == [0.75, 0.25, 0, 0]


def test_a_very_rare_state_keeps_its_digits():
    moves = ("x", "y", 1 - 1e-15, 1), ("x", "w", 1e-15, 1), ("y", "x", 1, 1), ("w", "x", 1, 1)
    table = cisafety.view_process(Study([ASSET], processes=[chain("p", *moves)]), "p").table()
    assert table.at["w", "limit probability"] == approx(5e-16, rel=1e-12, abs=0)


def test_a_process_in_full():
    view = cisafety.view_process(cisafety.sample("pump_station"), "duty")
    table, matrix = view.table(horizon=365), view.transition_matrix()
    assert table["mean sojourn time"].tolist() == approx([9.2, 26, 7.6])
    assert (table["share of visits"] @ matrix).tolist() == approx(table["share of visits"].tolist())
    assert table["expected time"].tolist() == approx((365 * table["limit probability"]).tolist())
    assert view.sojourn_matrix().at["z2", "z3"] == 20
    assert view.sojourn_distributions([6]).at[6, "z1"] == approx(
        1 - 0.8 * np.exp(-0.6) - 0.2 / np.e
    )
    assert view.intensities(3).loc["pump"].tolist() == approx([1 / 15, 1.2 / 15, 1.8 / 15])


def test_the_papers_joint_construction():
    view = cisafety.view_joint(cisafety.sample("pump_station"), "duty", "wind")
    assert view.transition_matrix().at["z1 & c1", "z2 & c2"] == approx(0.8 * 0.95)
    assert view.transition_matrix().at["z1 & c1", "z1 & c2"] == 0
    # The mean of the longer of two exponential times.
    longer = 10 + 200 - 1 / (1 / 10 + 1 / 200)
    assert view.sojourn_matrix().at["z1 & c1", "z2 & c2"] == approx(longer, rel=1e-10)
    row = view.table().loc["z2 & c1"]
    assert row["limit probability"] == approx(0.721404303511 * 0.888146710101)
    assert row["constructed limit probability"] != approx(row["limit probability"], abs=0.01)


def test_a_construction_in_two_pieces_has_no_limit():
    swings = [chain(name, ("x", "y", 1, 2), ("y", "x", 1, 2), states="xy") for name in "pq"]
    table = cisafety.view_joint(Study([ASSET], processes=swings), "p", "q").table()
    assert table["constructed limit probability"].isna().all()
    assert table["limit probability"].tolist() == [0.25] * 4


def test_dependent_processes_are_not_multiplied():
    table = cisafety.view_joint(cisafety.sample("pump_station_dependent"), "wind", "duty").table()
    assert table.loc[["c3 & z1", "c3 & z3"], "limit probability"].tolist() == approx([0, 0.04])


def test_too_many_joint_states_are_refused():
    study = cisafety.sample("baltic_series")
    assert (
        "limit" in problems(cisafety.view_joint, study, *(one.name for one in study.processes))[0]
    )


def test_diagrams_fold_and_follow_the_state():
    station = cisafety.sample("pump_station")
    assert "pumps: 2 out of 4" in cisafety.diagram(station).svg
    assert "pumps: 3 out of 4" in cisafety.diagram(station, states={"duty": "z3"}).svg
    assert "pump" not in cisafety.diagram(station, states={"duty": "z1"}).svg
    assert "37.17%" in cisafety.diagram(cisafety.rank(station)).svg
    assert "… 135 more" in cisafety.diagram(cisafety.sample("baltic_threshold"), "stations").svg
