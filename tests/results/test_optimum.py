import dataclasses

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

import cisafety
from cisafety import Asset, Bound, Impact, Study
from tests.support import problems, process, saved


@pytest.mark.parametrize("seed", range(25))
def test_the_closed_form_agrees_with_linear_programming(seed):
    rng = np.random.default_rng(seed)
    today = rng.dirichlet(np.ones(rng.integers(2, 9)))
    names, rho = [f"z{at}" for at in range(len(today))], rng.uniform(1, 2, len(today))
    lower, upper = today * rng.random(len(today)), today + (1 - today) * rng.random(len(today)) / 3
    study = Study(
        [Asset("a", [50])],
        processes=[process("p", "operation", **dict(zip(names, today, strict=True)))],
        impacts=[Impact("p", [name], ["a"], value) for name, value in zip(names, rho, strict=True)],
        bounds=[Bound("p", *bound) for bound in zip(names, lower, upper, strict=True)],
    )
    optimum = cisafety.optimize(study)
    wanted = linprog(-50 / rho, A_eq=[[1] * len(rho)], b_eq=[1], bounds=np.c_[lower, upper]).x
    assert optimum.table()["optimal share"].to_numpy() == approx(wanted, abs=1e-10)
    assert optimum.mean_after == approx(wanted @ (50 / rho), rel=1e-10)


def test_sojourn_times_put_back_give_the_optimum():
    study = cisafety.sample("pump_station")
    optimum = cisafety.optimize(study)
    times, duty = optimum.conditional_sojourn_times()["optimal"], study.processes[0]
    moves = [
        dataclasses.replace(one, mean_sojourn_time=times[one.source, one.target])
        for one in duty.transitions
    ]
    again = study.replace(
        processes=[dataclasses.replace(duty, transitions=moves), study.processes[1]]
    )
    table = cisafety.view_process(again, "duty").table()
    assert table["limit probability"].tolist() == approx([0.25, 0.67, 0.08])
    today, optimal = table["share of visits"] @ optimum.sojourn_times()
    assert optimal == approx(today)
    assert cisafety.load(saved(optimum.study)) == optimum.study


def test_one_sojourn_time_can_be_fixed():
    optimum = cisafety.optimize(cisafety.sample("pump_station"), fixed_sojourn_time={"z2": 24})
    assert optimum.sojourn_times().at["z2", "optimal"] == approx(24)
    assert optimum.table(horizon=100)["optimal time"].tolist() == approx([25, 67, 8])


def test_a_share_of_zero_has_no_sojourn_time():
    bounds = [Bound("duty", state, 0, 0.6) for state in ("z1", "z2", "z3")]
    optimum = cisafety.optimize(cisafety.sample("pump_station").replace(bounds=bounds))
    assert optimum.table()["optimal share"].tolist() == approx([0.6, 0.4, 0])
    assert optimum.sojourn_times().empty
    assert "'z3' would have to be skipped" in optimum.warnings[0]


def test_independent_weather_is_held_unless_freed():
    study = cisafety.sample("pump_station")
    held, free = (
        cisafety.optimize(study, "duty & wind", spread=0.2, free_weather=flag)
        for flag in (False, True)
    )

    def wind(of):
        return cisafety.view_process(of, "wind").table()["limit probability"].tolist()

    assert wind(held.study) == approx(wind(study))
    assert wind(free.study)[2] < wind(study)[2]
    assert free.mean_after > held.mean_after > held.mean_before
    assert "flatters" in free.warnings[0]
    assert held.study.warnings == ()
    assert len(held.sojourn_times()) == 3


def test_a_state_without_bounds_keeps_its_share():
    study = cisafety.sample("oil_terminal")
    table = cisafety.optimize(study.replace(bounds=study.bounds[:-1])).table()
    assert table.at["z7", "optimal share"] == approx(0.282)


def test_equally_good_states_are_not_traded_against_each_other():
    table = cisafety.optimize(cisafety.sample("oil_piping"), spread=0.2).table()
    best = table.loc[["z1", "z2", "z7"]]
    assert (best["optimal share"] > best["today share"]).all()


@pytest.mark.parametrize(
    ("lower", "upper", "words"),
    [
        (0.4, 0.9, ["lower bounds", "sum to 1.2", "by 0.2"]),
        (0, 0.3, ["upper bounds", "sum to 0.9", "by 0.1"]),
    ],
)
def test_bounds_that_cannot_be_met(lower, upper, words):
    bounds = [Bound("duty", state, lower, upper) for state in ("z1", "z2", "z3")]
    (problem,) = problems(cisafety.optimize, cisafety.sample("pump_station").replace(bounds=bounds))
    assert all(word in problem for word in words)


def test_bounds_that_the_weather_rules_out():
    study = cisafety.sample("pump_station_dependent")
    bounds = [
        dataclasses.replace(one, upper=0.02) if one.state == "z3 & c3" else one
        for one in study.bounds
    ]
    bounds = [
        dataclasses.replace(one, upper=0.005) if one.state in ("z1 & c3", "z2 & c3") else one
        for one in bounds
    ]
    (problem,) = problems(cisafety.optimize, study.replace(bounds=bounds))
    assert "0.05, the share of weather 'c3'; raise them by 0.02" in problem


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("oil_piping", {}, "no bounds"),
        ("storm_breakwater", {}, "no operation process"),
        ("pump_station", {"process": "wind", "spread": 0.1}, "nobody can choose"),
        ("pump_station_dependent", {"process": "duty", "spread": 0.1}, "'duty & wind'"),
        ("baltic_series", {"spread": 0.1}, "name one of"),
    ],
)
def test_what_cannot_be_optimised_says_why(name, options, words):
    assert words in problems(cisafety.optimize, cisafety.sample(name), **options)[0]


@pytest.mark.parametrize("idle_room", [0, 1e-12])
def test_one_long_lived_state_does_not_hide_the_others(idle_room):
    study = Study(
        [Asset("a", [30])],
        processes=[process("p", "operation", light=0.5, heavy=0.5, idle=0)],
        impacts=[Impact("p", ["heavy"], ["a"], 1.5), Impact("p", ["idle"], ["a"], 1e-12)],
        bounds=[
            Bound("p", "light", 0.1, 0.9),
            Bound("p", "heavy", 0.1, 0.9),
            Bound("p", "idle", 0, idle_room),
        ],
    )
    assert cisafety.optimize(study).table()["optimal share"].tolist() == approx(
        [0.9, 0.1, idle_room]
    )
