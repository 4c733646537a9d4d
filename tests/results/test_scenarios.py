import dataclasses
import math

from pytest import approx

import cisafety
from cisafety import Asset, Study
from cisafety.results.indicators import TABLE_1, Indicator
from cisafety.views import about_comparison, about_intervals, about_scenarios
from tests.support import problems, process, run_json


def test_differences_and_changed_inputs():
    study = cisafety.sample("storm_breakwater")
    scenarios = cisafety.compare_scenarios(
        {"now": study, "five": study.with_asset("section", count=5)}
    )
    first = scenarios.differences().iloc[0]
    assert first[["base", "value", "difference", "relative"]].tolist() == approx(
        [100, 80, -20, -0.2]
    )
    assert scenarios.changed_inputs().to_numpy().tolist() == [
        ["five", "Assets", "section", "count", 4, 5]
    ]
    assert scenarios.table().index.tolist() == [("now", 0), ("now", 2), ("five", 0), ("five", 2)]


def test_the_same_study_in_other_units_shows_no_difference():
    study = cisafety.sample("pump_station_dependent")
    assets = [
        dataclasses.replace(one, mean_lifetimes=[12 * mean for mean in one.mean_lifetimes])
        for one in study.assets
    ]
    scenarios = cisafety.compare_scenarios(
        {"a": study, "b": study.replace(assets=assets, time_unit="months")}
    )
    assert (scenarios.differences()["difference"] == 0).all()
    assert scenarios.changed_inputs().empty


def test_units_that_cannot_be_converted_are_refused():
    study = Study([Asset("a", [1])])
    (problem,) = problems(
        cisafety.compare_scenarios, {"a": study, "b": study.replace(time_unit="cycles")}
    )
    assert "'cycles' cannot be converted to 'years'" in problem


def test_unlike_studies_are_flagged_and_their_fullest_models_compared():
    scenarios = cisafety.compare_scenarios(
        {"a": cisafety.sample("oil_terminal"), "b": cisafety.sample("pump_station")}
    )
    assert "not like for like" in scenarios.warnings[0]
    pairs = scenarios.differences()[["base model", "model"]].drop_duplicates()
    assert pairs.to_numpy().tolist() == [[0, 0], [1, 1], [1, 3]]


def test_every_column_counts_as_an_input():
    study = cisafety.sample("ring_main")
    duty, sea = study.processes
    moves = [dataclasses.replace(duty.transitions[0], shape=2), *duty.transitions[1:]]
    states = [dataclasses.replace(sea.states[0], initial_probability=1), *sea.states[1:]]
    other = study.replace(
        processes=[
            dataclasses.replace(duty, transitions=moves),
            dataclasses.replace(sea, states=states),
        ],
        links=[*study.links[::-1], cisafety.Link("pipes", "tanks", "manifold", "old line")],
    )
    changes = cisafety.compare_scenarios({"a": study, "b": other}).changed_inputs()
    assert changes.drop(columns="scenario").to_numpy().tolist() == [
        ["Links", "pipes, manifold – tanks", "asset", "tank line", "old line, tank line"],
        ["Transitions", "duty, z1 → z2", "shape", 1, 2],
        ["Processes", "sea, c1", "initial probability", None, 1],
    ]


def test_a_changed_coefficient_is_a_number():
    def study(coefficient):
        sea = process("sea", "weather", calm=0.9, storm=0.1)
        impact = cisafety.Impact("sea", ["storm"], ["pier"], coefficient)
        return Study([Asset("pier", [50, 30])], processes=[sea], impacts=[impact])

    named = {"base": study(1), "alike": study([1.5, 1.5]), "unlike": study([1.5, 2])}
    changes = cisafety.compare_scenarios(named).changed_inputs()
    assert changes[["scenario", "input", "base", "value"]].to_numpy().tolist() == [
        ["alike", "coefficient", None, 1.5],
        ["unlike", "coefficient 1", None, 1.5],
        ["unlike", "coefficient 2", None, 2.0],
    ]


def test_an_indicator_that_is_declared_once_is_everywhere(capsys):
    half = Indicator(
        "half of τ", lambda case: case.own.risk_time / 2, "time", "Half", "τ/2", "", "half"
    )
    study = Study([Asset("a", [10], low=5, high=20)])
    wanted = approx(-5 * math.log(0.95))
    TABLE_1.append(half)
    try:
        comparison = cisafety.compare(study)
        assert comparison.table().at[0, "half of τ"] == wanted
        assert about_comparison.models(comparison).columns[-1].label == "τ/2"
        result = cisafety.intervals(comparison)
        assert result.table().at[0, "half of τ high"] == approx(-10 * math.log(0.95), rel=0.01)
        assert about_intervals.models(result).columns[-1].label == "τ/2"
        scenarios = cisafety.compare_scenarios({"a": study, "b": study.with_asset("a", count=2)})
        assert about_scenarios.differences(scenarios).rows[-1][3] == wanted
        assert "half" in run_json(capsys, "compare", "oil_terminal")["models"]["0"]
    finally:
        TABLE_1.remove(half)
