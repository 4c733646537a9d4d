"""One block on its own, and joint states."""

import numpy as np
import pytest
from pytest import approx

import cisafety
from cisafety import Asset, Block, Impact, Study
from cisafety.views import about_comparison
from tests.support import assert_matches, case_file, expected, problems, process, run_json

BLOCKS = [
    (name, block)
    for name in ("ring_main", "baltic_series", "baltic_threshold", "baltic_consecutive")
    for block in expected(name)["blocks"]
]


@pytest.mark.parametrize(("name", "block"), BLOCKS)
def test_a_block_alone(name, block, capsys):
    found = run_json(capsys, "compare", case_file(name), "--block", block)
    assert_matches(found["models"], expected(name)["blocks"][block])
    assert not [one for one in found["warnings"] if "no effect" in one]


def plant():
    return Study(
        [Asset("pump", [30], count=2), Asset("valve", [60])],
        [Block("all", "series", ["pumps", "valve"]), Block("pumps", "parallel", ["pump"])],
        [
            process("duty", "operation", low=0.75, high=0.25),
            process("sea", "weather", calm=0.9, rough=0.1),
        ],
        [Impact("duty", ["high"], ["all"], 2), Impact("sea", ["rough"], ["pumps"], 5)],
    )


def test_an_asset_is_one_of_its_copies_under_the_impacts_of_its_blocks():
    comparison = cisafety.compare(plant(), block="Pump")
    assert comparison.table()["mean lifetime 1"].tolist() == approx([30, 26.25, 27.6, 24.15])
    assert comparison.study.title == "one copy of pump"
    assert "did you mean 'pumps'" in problems(cisafety.compare, plant(), block="pumpss")[0]


def test_given_the_joint_state_of_independent_processes():
    comparison = cisafety.compare(plant())
    table, curves = (
        comparison.by_state("duty & sea"),
        comparison.curves_by_state("duty&sea", times=[0]),
    )
    pumps, valve = np.array([1, 5, 2, 10]) / 30, np.array([1, 1, 2, 2]) / 60
    assert table["mean lifetime 1"].tolist() == approx(
        2 / (pumps + valve) - 1 / (2 * pumps + valve)
    )
    assert table["probability"].tolist() == approx([0.675, 0.075, 0.225, 0.025])
    assert curves["intensity"].tolist() == approx(valve)
    view = cisafety.view_joint(plant(), "duty", "sea")
    assert view.intensities().to_numpy() == approx(np.array([pumps, valve]))
    assert view.table(1000)["expected time"].tolist() == approx([675, 75, 225, 25])


def test_joint_sojourn_distributions_have_the_constructions_means():
    view = cisafety.view_joint(cisafety.sample("pump_station"), "duty", "wind")
    stays = view.sojourn_distributions(times := np.r_[0, np.geomspace(1e-3, 1e5, 4000)])
    means = np.trapezoid(1 - stays, times, axis=0)
    assert means == approx(view.table()["constructed mean sojourn time"], rel=1e-4)
    assert not cisafety.charts.sojourn_distributions(view).data.empty


@pytest.mark.parametrize(
    ("name", "mean"), {"baltic_threshold": 3.84, "baltic_consecutive": 3.61}.items()
)
def test_the_baltic_papers_literal_cases_2_and_3(name, mean):
    study = cisafety.sample(name)
    blocks = [
        one.changed(type="series", k=None) if one.name in ("stations", "port systems") else one
        for one in study.blocks
    ]
    literal = study.replace(blocks=blocks, processes=(), impacts=(), bounds=())
    assert round(cisafety.compare(literal).table().at[0, "mean lifetime 2"], 2) == mean


@pytest.mark.parametrize(
    ("name", "words"),
    {
        "pump_station": "does not mean that the conditions make the plant safer",
        "baltic_threshold": "RI2 is 100.00%",
        "oil_terminal": "Go by RI3",
    }.items(),
)
def test_a_misleading_limit_resilience_is_explained(name, words):
    assert words in about_comparison.models(cisafety.compare(cisafety.sample(name))).note
    assert "RI2" not in about_comparison.models(cisafety.compare(cisafety.sample())).note
