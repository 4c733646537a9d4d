"""What-ifs, and adding or removing a safety state."""

import pytest
from pytest import approx

import cisafety
from cisafety import Asset, Block, Impact, Process, SafetyState, State, Study
from cisafety.changes import what_ifs
from cisafety.changes.safety_states import with_a_better_state, without_state
from cisafety.changes.spares import without_a_place
from tests.support import process
from tests.support.random_studies import random_study


def mean(study):
    return cisafety.compare(study).table()["mean lifetime 1"].iloc[-1]


@pytest.mark.parametrize("factor", [2, 0.25])
@pytest.mark.parametrize("name", ["pump_station", "pump_station_dependent", "oil_piping"])
def test_a_state_comes_more_often(name, factor):
    study = cisafety.sample(name)
    for one in study.processes:
        changed = what_ifs.more_often(study, one.name, one.states[1].name, factor)
        wanted = study.resolved.processes.probabilities[one.name].copy()
        wanted[1] *= factor
        assert changed.resolved.processes.probabilities[one.name] == approx(wanted / wanted.sum())
        assert changed.warnings == ()


def test_its_range_follows_it():
    sea = Process("sea", "weather", [State("calm", 0.8), State("storm", 0.2, low=0.1, high=0.25)])
    storm = (
        what_ifs.more_often(Study([Asset("a", [1])], [], [sea]), "sea", "storm", 4)
        .processes[0]
        .states[1]
    )
    assert (storm.low, storm.probability, storm.high) == approx((4 / 13, 0.5, 4 / 7))


def test_a_block_lasts_longer():
    study = cisafety.sample("pump_station_dependent")
    assert mean(what_ifs.longer_lasting(study, "station", 1.2)) == approx(1.2 * mean(study))


def test_a_copy_in_series_harms_and_a_spare_helps():
    study = Study([Asset("section", [60], count=2)])
    assert mean(what_ifs.one_more_copy(study, "section")) == approx(20)
    assert mean(what_ifs.with_a_spare(study, "section")) == approx(20 + 30)


def test_every_asset_of_a_network_can_be_doubled():
    study = cisafety.sample("ring_main")
    for name in (asset.name for asset in study.assets):
        assert mean(what_ifs.with_a_spare(study, name)) > mean(study)


def test_adding_and_removing_safety_states():
    study = Study(
        [Asset("a", [40, 20, 10], low=20, high=60)],
        processes=[Process("duty", "operation", [State("on", 1)])],
        impacts=[Impact("duty", ["on"], ["a"], [1.5, 2, 3])],
        critical_state=2,
        named_states=[SafetyState(1, "poor"), SafetyState(2, "fair")],
    )
    assert without_state(with_a_better_state(study), 4) == study
    fewer = without_state(study, 1)
    assert (fewer.critical_state, fewer.state_name(1), mean(fewer)) == (1, "fair", approx(10))
    assert (fewer.assets[0].low, fewer.assets[0].high) == (10, 30)


def test_a_spare_for_copies_that_are_in_series_only_at_times():
    blocks = [
        Block("pumps", "parallel", ["pump"]),
        Block("pumps", "series", ["pump"], None, "duty", ["peak"]),
    ]
    study = Study(
        [Asset("pump", [60], count=2)], blocks, [process("duty", "operation", low=0.5, peak=0.5)]
    )
    assert mean(what_ifs.with_a_spare(study, "pump")) == approx((110 + 50) / 2)


@pytest.mark.parametrize("seed", range(20))
def test_a_spare_never_harms(seed):
    study = random_study(seed, tangled=seed % 2)
    names = [one.name for one in study.assets if one.name not in without_a_place(study)]
    least = mean(study) * (1 - 1e-9)
    assert [name for name in names if mean(what_ifs.with_a_spare(study, name)) < least] == []
