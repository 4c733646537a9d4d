"""Closed forms at the extremes, and the limits on work."""

import math
import tracemalloc

import numpy as np
import pytest
from pytest import approx

import cisafety
from cisafety import Asset, Block, Impact, Study
from cisafety.engine import system
from cisafety.engine.model import Model
from tests.support import problems, process


def row(study, model=0):
    return cisafety.compare(study).table().loc[model]


def moments(study):
    return row(study)[["mean lifetime 1", "standard deviation 1"]].tolist()


def order_statistic(k, n):
    """The mean and deviation of k out of n with intensity 1: a sum of exponential stages."""
    stages = 1 / np.arange(k, n + 1)
    return approx([stages.sum(), math.sqrt((stages**2).sum())], rel=1e-9)


@pytest.mark.parametrize(("k", "n"), [(1, 2), (2, 3), (500, 1000), (1, 10**6), (50_000, 10**5)])
def test_copies(k, n):
    study = Study([Asset("a", [1], count=n)], [Block("s", "k out of n", ["a"], k)])
    assert moments(study) == order_statistic(k, n)
    assert cisafety.compare(study).warnings == ()


def test_a_sharp_peak_of_separate_assets():
    names = [f"a{at}" for at in range(1000)]
    study = Study([Asset(name, [1]) for name in names], [Block("s", "k out of n", names, 500)])
    assert moments(study) == order_statistic(500, 1000)


def test_intensities_across_eight_orders_of_magnitude():
    rates = np.array([1e-6, 1e2, 1e-6 + 1e2])
    assets = [Asset("a", intensities=[rates[0]]), Asset("b", intensities=[rates[1]])]
    mean, square = (1 / rates) @ [1, 1, -1], (2 / rates**2) @ [1, 1, -1]
    study = Study(assets, [Block("s", "parallel", ["a", "b"])])
    assert moments(study) == approx([mean, math.sqrt(square - mean**2)], rel=1e-11)


def test_a_rare_state_with_a_very_long_life_counts():
    rare = process("p", "weather", usual=1 - 1e-9, rare=1e-9)
    study = Study([Asset("a", [1])], [], [rare], [Impact("p", ["rare"], ["a"], 1e-10)])
    assert row(study, 2)["mean lifetime 1"] == approx(11 - 1e-9, rel=1e-11)


@pytest.mark.parametrize("risk", [1e-30, 1e-9, 0.05, 1 - 1e-9])
def test_time_to_extreme_risks(risk):
    study = Study([Asset("a", [10], count=2)], [Block("s", "parallel", ["a"])], risk_level=risk)
    one_safe = (1 - risk) / (1 + math.sqrt(risk))
    wanted = -10 * (math.log1p(-math.sqrt(risk)) if risk < 0.5 else math.log(one_safe))
    assert row(study)["time to permitted risk"] == approx(wanted, rel=1e-10, abs=0)


@pytest.mark.parametrize("shape", [0.1, 0.5, 3, 100])
@pytest.mark.parametrize("mean", [1e-9, 1e9])
def test_weibull(shape, mean):
    spread = math.sqrt(math.gamma(1 + 2 / shape) / math.gamma(1 + 1 / shape) ** 2 - 1)
    study = Study([Asset("a", [mean], shape=shape)])
    assert moments(study) == approx([mean, mean * spread], rel=1e-9, abs=0)


def sheltered(share, risk_level):
    duty = process("p", "operation", off=share, on=1 - share)
    return Study(
        [Asset("a", [10])], [], [duty], [Impact("p", ["off"], ["a"], 0)], risk_level=risk_level
    )


def test_a_system_that_may_never_fail():
    result = row(sheltered(0.5, 0.05), 1)
    assert (
        result[["mean lifetime 1", "standard deviation 1", "limit resilience"]].tolist()
        == [np.inf] * 3
    )
    assert result["time to permitted risk"] == approx(-10 * math.log(0.9))
    for risk_level in (0.5, 0.6):
        assert row(sheltered(0.5, risk_level), 1)["time to permitted risk"] == np.inf
    by_state = cisafety.compare(sheltered(0.5, 0.05)).by_state("p")
    assert by_state["mean lifetime 1"].tolist() == approx([np.inf, 10])
    assert "may never fail" in problems(cisafety.rank, sheltered(0.5, 0.05))[0]


def test_a_state_that_never_occurs_does_not_make_life_endless():
    assert row(sheltered(0, 0.05), 1)["mean lifetime 1"] == approx(10)


def test_a_system_that_never_ages():
    assert row(Study([Asset("a", intensities=[0])])).iloc[:3].tolist() == [np.inf] * 3


def test_integration_says_when_it_cannot_meet_its_tolerance():
    needle = Study(
        [Asset("a", [1], count=10**6, shape=100)], [Block("s", "k out of n", ["a"], 500_000)]
    )
    (warning,) = cisafety.compare(needle).warnings
    assert "too sharply peaked" in warning


def entangled(number):
    processes = [process(f"p{at}", "weather", x=0.5, y=0.3, w=0.2) for at in range(number)]
    impacts = [
        Impact(one.name, [state], ["pair"], value)
        for one in processes
        for state, value in (("y", 1.1), ("w", 1.3))
    ]
    blocks = [Block("all", "series", ["pair"]), Block("pair", "parallel", ["a", "b"])]
    return Study([Asset("a", [10]), Asset("b", [20])], blocks, processes, impacts)


def test_entangled_processes_are_refused_before_any_work(monkeypatch):
    monkeypatch.setattr(system.System, "at", pytest.fail)
    (problem,) = problems(cisafety.compare, entangled(30))
    assert all(name in problem for name in ("'pair'", "'p0'", "'p29'", "10^14"))


def test_processes_that_entangle_only_through_a_block_are_refused():
    names = [f"a{at}" for at in range(60)]
    processes = [process(f"p{at}", "weather", x=0.5, y=0.5) for at in range(30)]
    impacts = [Impact(f"p{at}", ["y"], names[at::30], 2) for at in range(30)]
    line = Block("line", "consecutive k out of n:F", names, 2)
    study = Study([Asset(name, [1]) for name in names], [line], processes, impacts)
    assert "block 'line' is too large" in problems(cisafety.compare, study)[0]
    # Where the order of members is free, each process's two assets are taken together.
    in_series = study.replace(blocks=[Block("line", "series", names)])
    assert cisafety.compare(in_series).curves([0.1])["safety"].iloc[1] == approx(
        (0.5 * np.exp(-0.2) + 0.5 * np.exp(-0.4)) ** 30
    )


def test_many_joint_states_are_computed_in_bounded_memory():
    tracemalloc.start()
    mean = row(entangled(10), 2)["mean lifetime 1"]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert mean == approx((30 - 20 / 3) * (0.5 + 0.3 / 1.1 + 0.2 / 1.3) ** 10, rel=1e-10)
    assert peak < 50e6  # all points at once would take 70 MB for each array


def test_processes_that_overlap_in_a_chain_are_closed_one_by_one():
    assets = [Asset(f"a{at}", [100]) for at in range(101)]
    processes = [process(f"p{at}", "operation", x=0.7, y=0.3) for at in range(100)]
    impacts = [Impact(f"p{at}", ["y"], [f"a{at}", f"a{at + 1}"], 2) for at in range(100)]
    curves = cisafety.compare(Study(assets, [], processes, impacts)).curves([1.0])
    rho, shares = np.array([1, 2]), np.array([0.7, 0.3])
    transfer = np.exp(-np.outer(rho, rho) / 100) * shares
    ends = np.exp(-rho / 100)
    wanted = (shares * ends) @ np.linalg.matrix_power(transfer, 99) @ ends
    assert curves["safety"].iloc[1] == approx(wanted, rel=1e-12)


def test_nested_changing_blocks_do_not_multiply_the_work():
    depth = 100
    processes = [process(f"p{at}", "operation", x=0.5, y=0.5) for at in range(depth)]
    blocks = []
    for at in range(depth):
        members = [f"b{at + 1}" if at + 1 < depth else "a"]
        blocks += [
            Block(f"b{at}", "series", members),
            Block(f"b{at}", "parallel", members, None, f"p{at}", ["y"]),
        ]
    study = Study([Asset("a", [7])], blocks, processes)
    assert row(study, 1)["mean lifetime 1"] == approx(7)
    assert cisafety.rank(study).table()["share"].tolist() == approx([1])


def test_the_switching_check_warns_of_the_breakwater():
    comparison = cisafety.compare(cisafety.sample("storm_breakwater"))
    (warning,) = comparison.warnings
    assert "50.25 years rather than 99.01 years" in warning
    assert cisafety.rank(comparison.study).warnings == (warning,)


def test_other_criteria_reuse_the_integrals(monkeypatch):
    study = cisafety.sample("pump_station")
    wanted = cisafety.compare(study.replace(critical_state=3, risk_level=0.2)).table()
    comparison = cisafety.compare(study)
    monkeypatch.setattr("cisafety.engine.model.integrate", pytest.fail)
    assert comparison.with_criteria(critical_state=3, risk_level=0.2).table().equals(wanted)


def test_constant_forms_and_progress():
    fractions = []
    table = cisafety.compare(
        cisafety.sample("oil_terminal"), progress=fractions.append
    ).by_safety_state()
    assert table.at[(0, 1), "constant intensity"] == approx(1 / 63 + 8 / 80)
    assert table.at[(1, 1), "constant impact coefficient"] == approx(1 / 0.914384626321)
    assert fractions == sorted(fractions)
    assert fractions[-1] == approx(1)


@pytest.mark.parametrize("shape", [0.5, 30, 100])
def test_a_hazard_far_below_its_neighbours_still_counts(shape):
    duty = process("duty", "operation", x=0.5, y=0.5)
    assets = [Asset("a", [1], shape=shape), Asset("b", [1e20], shape=shape)]
    study = Study(
        assets, [], [duty], [Impact("duty", ["y"], ["a"], 0), Impact("duty", ["x"], ["b"], 0)]
    )
    assert row(study, 1)["mean lifetime 1"] == approx(0.5e20, rel=1e-9)
    assert cisafety.rank(study).table()["share"].to_dict() == approx({"b": 1, "a": 0}, abs=1e-8)


def test_a_rate_that_leaves_the_floats_is_refused():
    always = [process(name, "weather", x=1) for name in "pq"]
    impacts = [Impact(name, ["x"], ["a"], 1e-30) for name in "pq"]
    assert (
        "too extreme"
        in problems(cisafety.compare, Study([Asset("a", [1], shape=0.1)], [], always, impacts))[0]
    )


@pytest.mark.parametrize("coefficient", [1e-4, 1e6])
@pytest.mark.parametrize("share", [1e-3, 1e-7, 1e-15])
def test_the_ranking_gives_a_rare_state_its_own_mean(share, coefficient):
    rare = process("p", "weather", usual=1 - share, rare=share)
    study = Study(
        [Asset("a", [1], shape=3)], [], [rare], [Impact("p", ["rare"], ["a"], coefficient)]
    )
    mean = cisafety.rank(study).states().at[("p", "rare"), "mean lifetime"]
    assert mean == approx(coefficient ** (-1 / 3), rel=1e-8)


def test_two_processes_that_reorder_the_safety_states_only_together():
    processes = [process(name, "weather", x=0.1, y=0.9) for name in "pq"]
    impacts = [Impact(name, ["y"], ["pump"], [1.4, 1]) for name in "pq"]
    study = Study([Asset("pump", [30, 20])], [], processes, impacts)
    (warning,) = study.warnings
    assert all(word in warning for word in ("'p on pump'", "'q on pump'", "negative"))
    assert study.replace(processes=processes[:1], impacts=impacts[:1]).warnings == ()


@pytest.mark.parametrize(("k", "members", "most"), [(2, "ab", 13), (1, "ab", 13), (2, "abc", 12)])
def test_how_many_entangled_processes_the_manual_promises(k, members, most):
    def planned(number):
        blocks = [Block("pair", "k out of n", list(members), k)]
        study = entangled(number).replace(
            assets=[Asset(name, [1]) for name in members], blocks=blocks
        )
        return Model(study, 2)

    assert planned(most).system.schedule.work > 0
    assert "too large" in problems(planned, most + 1)[0]
