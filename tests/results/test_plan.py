"""The figures to plan for, against exact chains and simulation, and wherever they are given."""

import dataclasses
import json
import math
import re

import numpy as np
import pytest
from pytest import approx
from scipy.stats import weibull_min

import cisafety
from cisafety import Asset, Block, Bound, Impact, Process, State, Study, charts
from cisafety.changes import what_ifs
from cisafety.charts.canvas import chart_numbers
from cisafety.results.ranking import shown_ranking
from cisafety.views import (
    about_comparison,
    about_headline,
    about_intervals,
    about_optimum,
    about_scenarios,
    sections,
)
from tests.support import CASES, process, run_json
from tests.support.markov import HOURS, ExactChain, chain, random_plant
from tests.support.simulation import simulated

EXPECTED = json.loads((CASES / "paces" / "expected.json").read_text())
TAU = "time to permitted risk"
STORMS = [("calm", "storm", 1, 10 * HOURS), ("storm", "calm", 1, 24)]


def lines(moves=STORMS, initial=None, shape=1, risk=0.001, coefficient=3000):
    """Two lines in parallel, which one storm may fell together."""
    return Study(
        [Asset("line", [60], count=2, shape=shape)],
        [Block("supply", "parallel", ["line"])],
        [chain("wind", "weather", moves, initial)],
        [Impact("wind", ["storm"], ["line"], coefficient)],
        risk_level=risk,
    )


def assert_plans(study, mean, risk_time, slack=0.0, most_error=0.06):
    comparison = cisafety.compare(study)
    plan = comparison.plan().iloc[0]
    assert plan["sampling error"] < most_error
    found = plan[f"mean lifetime {study.critical_state}"], plan[TAU]
    assert found == approx((mean, risk_time), rel=plan["sampling error"] + slack)
    assert not any("too long or too short" in warning for warning in comparison.warnings)


def assert_exact(study, most_error=0.06):
    exact = ExactChain(study)
    assert_plans(study, exact.mean(), exact.risk_time(study.risk_level), most_error=most_error)


@pytest.mark.parametrize("name", EXPECTED)
def test_the_expected_cases(name, capsys):
    file = CASES / "paces" / f"{name}.xlsx"
    models = run_json(capsys, "compare", file if file.exists() else name)["models"]
    ((number, wanted),) = EXPECTED[name]["models"].items()
    plan, wanted = models[number]["plan"], wanted["plan"]
    assert plan["sampling_error"] < 0.05
    assert plan["mean"] == approx(wanted["mean"], rel=min(plan["sampling_error"], 0.03))
    assert plan["risk_time"] == approx(wanted["risk_time"], rel=plan["sampling_error"])
    assert [key for key, model in models.items() if "plan" in model] == [number]


def test_the_exact_chain_gives_the_expected_figures():
    exact = ExactChain(cisafety.load(CASES / "paces" / "flood_pumps.xlsx"))
    assert (exact.mean(), exact.risk_time(0.05)) == approx((13.0913, 2.29345), rel=1e-5)


@pytest.mark.parametrize("seed", range(24))
def test_a_survey_of_random_plants(seed):
    """Where the risk lingers near δ, τ is hard to place. An error past 10% is then a warning."""
    study = random_plant(seed)
    exact, comparison = ExactChain(study), cisafety.compare(study)
    mean, risk_time, error = comparison.plan().iloc[0]
    assert (mean, risk_time) == approx((exact.mean(), exact.risk_time(study.risk_level)), rel=error)
    assert (error > 0.1) == any("too long or too short" in text for text in comparison.warnings)


@pytest.mark.parametrize("risk", [1e-9, 1e-6, 0.5, 0.99])
def test_any_permitted_risk(risk):
    assert_exact(lines(risk=risk))


@pytest.mark.parametrize("initial", [{"calm": 1}, {"storm": 1}, {"calm": 0.999, "storm": 0.001}])
def test_initial_probabilities(initial):
    assert_exact(lines(initial=initial))


def test_two_processes_that_both_have_a_start():
    duty = [("idle", "busy", 1, 2 * HOURS), ("busy", "idle", 1, HOURS / 2)]
    study = lines(initial={"calm": 1}, risk=0.01)
    assert_exact(
        study.replace(
            processes=[*study.processes, chain("duty", "operation", duty, {"busy": 1})],
            impacts=[*study.impacts, Impact("duty", ["busy"], ["line"], 4)],
        )
    )


def test_a_structure_that_only_the_start_brings():
    moves = [("trial", "usual", 1, HOURS), ("usual", "rest", 1, 10), ("rest", "usual", 1, 10)]
    blocks = [Block("s", "parallel", ["a"]), Block("s", "series", ["a"], None, "duty", ["trial"])]
    duty = chain("duty", "operation", moves, {"trial": 0.5, "usual": 0.5})
    assert_exact(Study([Asset("a", [20], count=2)], blocks, [duty]))


def test_a_joint_process():
    moves = [
        ("idle & calm", "busy & calm", 1, 2000),
        ("busy & calm", "idle & calm", 0.9, 500),
        ("busy & calm", "busy & storm", 0.1, 900),
        ("busy & storm", "idle & calm", 1, 30),
    ]
    processes = [
        Process("duty", "operation", [State("idle"), State("busy")]),
        Process("wind", "weather", [State("calm"), State("storm")]),
        chain("duty & wind", None, moves),
    ]
    study = lines(coefficient=600)
    impacts = [*study.impacts, Impact("duty", ["busy"], ["line"], 2)]
    assert_exact(study.replace(processes=processes, impacts=impacts))


def test_a_network_whose_targets_change():
    links = [("pier", "tank", "a"), ("pier", "rail", "b"), ("rail", "tank", "c")]
    study = Study(
        [Asset(name, [life]) for name, life in zip("abc", (30, 20, 50), strict=True)],
        [
            Block("net", "network", sources=["pier"], targets=["tank"]),
            Block("net", "network", [], None, "wind", ["storm"], ["pier"], ["tank", "rail"]),
        ],
        [chain("wind", "weather", STORMS)],
        [Impact("wind", ["storm"], ["a", "b"], 1000)],
        links=[cisafety.Link("net", *link) for link in links],
        risk_level=0.01,
    )
    assert_exact(study)


def two_states(mild, harsh, coefficient, start, asset, risk=0.05):
    """Each state is (mean years, shape). One copy of the asset is needed."""
    moves = [
        ("mild", "harsh", 1, mild[0] * HOURS, mild[1]),
        ("harsh", "mild", 1, harsh[0] * HOURS, harsh[1]),
    ]
    return Study(
        [asset],
        [Block("plant", "parallel", [asset.name])],
        [chain("duty", "operation", moves, start and {start: 1})],
        [Impact("duty", ["harsh"], [asset.name], coefficient)],
        risk_level=risk,
    )


WORN = {
    "light duty first": ((5, 10), (10, 10), 4, "mild", Asset("pump", [25], shape=3)),
    "heavy duty first": ((20, 10), (2, 10), 100, "harsh", Asset("pump", [25], shape=3)),
    "aged": ((1, 3), (3, 3), 8, "mild", Asset("pump", [25], shape=4, age=8, count=2)),
    "early failures": ((9, 2), (0.05, 1), 20, "harsh", Asset("board", [3000], shape=0.5)),
    "storms": ((3, 2.5), (48 / HOURS, 0.8), 1000, None, Asset("line", [60], shape=1.5, count=2)),
    "calm first": ((3, 2.5), (48 / HOURS, 0.8), 1000, "mild", Asset("a", [60], shape=1.5, count=2)),
}


@pytest.mark.parametrize("name", WORN)
def test_weibull_stays_and_assets_against_plain_simulation(name):
    """The hazard is ∫ ρ h dt, so it matters when in a life the harsh spells come."""
    study = two_states(*WORN[name], risk=0.01 if WORN[name][-1].shape == 1.5 else 0.05)
    mean, risk_time = simulated(study)
    plan = cisafety.compare(study).plan().iloc[0]
    slack = 0.01  # the simulation has an error of its own
    assert plan["sampling error"] < 0.06
    assert plan[TAU] == approx(risk_time, rel=plan["sampling error"] + slack)
    if name != "early failures":  # whose life is too long to simulate
        assert plan["mean lifetime 1"] == approx(mean, rel=plan["sampling error"] + slack)


def test_a_harsh_spell_late_in_life_costs_a_worn_pump_more():
    plan = cisafety.compare(two_states(*WORN["light duty first"])).plan()
    assert plan.at[1, TAU] == approx(7.24, rel=0.005)


def test_assets_that_wear_differently_under_one_process():
    study = two_states(*WORN["light duty first"])
    others = [Asset("pipe", [300]), Asset("seal", [40], shape=6, age=15)]
    study = study.replace(
        assets=[*study.assets, *others],
        blocks=[Block("plant", "parallel", ["pump", "pipe", "seal"])],
        impacts=[Impact("duty", ["harsh"], ["plant"], 20)],
    )
    assert_plans(study, *simulated(study), slack=0.01)


def test_a_process_with_no_transitions_is_taken_both_ways():
    study = lines(risk=0.01)
    impacts = [*study.impacts, Impact("duty", ["busy"], ["line"], 8)]
    ways = []
    for hours in (0.01, 1e10):
        duty = chain(
            "duty", "operation", [("idle", "busy", 1, 4 * hours), ("busy", "idle", 1, hours)]
        )
        exact = ExactChain(study.replace(processes=[*study.processes, duty], impacts=impacts))
        ways.append((exact.mean(), exact.risk_time(0.01)))
    assert np.argmin(ways, axis=0).tolist() == [0, 1]
    duty = process("duty", "operation", idle=0.8, busy=0.2)
    assert_plans(
        study.replace(processes=[*study.processes, duty], impacts=impacts), *np.min(ways, axis=0)
    )


def test_the_same_study_gives_the_same_figures_in_any_unit():
    first, second = (cisafety.compare(lines()).plan() for _ in range(2))
    assert first.equals(second)
    in_months = lines().replace(assets=[Asset("line", [720], count=2)], time_unit="months")
    assert cisafety.compare(in_months).plan().at[2, TAU] == approx(12 * first.at[2, TAU], rel=0.02)


def test_quick_states_give_the_limit_exactly_without_sampling():
    comparison = cisafety.compare(cisafety.sample("pump_station"))
    assert comparison.plan().iloc[0, :4].tolist() == comparison.switching().iloc[-1, :4].tolist()
    assert not comparison.answer.plan.has_noise


def test_table_1_does_not_wait_for_the_sampling():
    comparison = cisafety.compare(lines())
    comparison.table(), comparison.switching(), about_comparison.published(comparison)
    assert "Go by plan()" in repr(comparison)
    assert not comparison.answer.is_ready
    assert comparison.warnings[0] in repr(comparison)


def test_the_papers_examples_keep_table_1():
    comparison = cisafety.compare(cisafety.sample("oil_piping"))
    assert comparison.warnings == ()
    assert "56.74 years" in about_headline.in_one_line(comparison)
    assert len(about_comparison.models(comparison).rows) == 4
    assert comparison.plan().at[3, "sampling error"] == 0


def test_the_answer_is_a_row_and_a_curve_and_no_yellow_box():
    comparison = cisafety.compare(cisafety.sample("pump_station"))
    (table,) = sections.table_1(comparison)
    assert table.is_marked
    assert table.cells[-1] == [
        "To plan for",
        "9.87",
        "7.29",
        "5.132",
        *[""] * 3,
        "0.2145",
        "",
        "60.4%",
    ]
    chart = charts.fragility(comparison)
    assert chart.usermeta["marks"]["times"]["To plan for, τ = 0.2145"] == approx(0.21447056)


@pytest.mark.parametrize("close_up", [False, True])
def test_the_sampled_curve_is_the_exact_one(close_up):
    curve = chart_numbers(charts.fragility(cisafety.compare(lines()), close_up=close_up)).iloc[
        :, -1
    ]
    curve, exact = curve.dropna().iloc[5::10], ExactChain(lines())
    assert curve.tolist() == approx(list(map(exact.risk, curve.index)), rel=0.05)


def test_a_rare_harsh_state_with_no_duration_is_a_warning_with_its_cure():
    study = lines().replace(processes=[process("wind", "weather", calm=0.9997, storm=0.0003)])
    warning = cisafety.compare(study).warnings[-1]
    assert "'wind' is in 'storm' for 0.03% of the time, but that brings 47%" in warning
    assert "too long or too short; give" in warning
    in_series = study.replace(blocks=[Block("supply", "series", ["line"])])
    assert len(cisafety.compare(in_series).warnings) == 1


def test_units_that_cannot_be_compared_are_a_warning():
    warning = cisafety.compare(lines().replace(sojourn_time_unit="shifts")).warnings[-1]
    assert "'shifts'" in warning
    assert "too long or too short" in warning


def test_a_start_with_no_way_out_is_a_warning():
    (wind,) = lines().processes
    wind = dataclasses.replace(wind, states=[*wind.states, State("ice", initial_probability=1)])
    assert "are not used" in cisafety.compare(lines().replace(processes=[wind])).warnings[-1]


def test_what_is_too_large_to_sample_never_reassures(monkeypatch):
    monkeypatch.setattr("cisafety.engine.pace.sampled_model._WORK", 1)
    comparison = cisafety.compare(lines())
    assert "may be too long or too short" in comparison.warnings[-1]
    assert "may be too long or too short" in about_headline.headline(comparison).figures[1].note
    assert math.isnan(comparison.plan().at[2, "sampling error"])


@pytest.mark.parametrize("calm", [1, 2, 2.5, 3, 10])
def test_a_small_change_is_not_lost_in_the_sampling(calm):
    today = lines(
        [("calm", "storm", 1, calm * HOURS), STORMS[1]], coefficient=300 * calm, risk=0.05
    )
    changed = what_ifs.longer_lasting(today, "line", 1.01)
    before, after = (cisafety.compare(one).answer.figures for one in (today, changed))
    assert after.mean / before.mean == approx(1.01, abs=0.003)
    assert after.risk_time / before.risk_time == approx(1.011, abs=0.004)


def test_there_is_no_jump_where_the_limits_figure_takes_over():
    """Over these lives, the limit's τ goes from 5% off the sampled one to 1% off."""
    study = lines([("calm", "storm", 1, HOURS / 2), STORMS[1]], coefficient=150, risk=0.05)
    is_the_limits = set()
    for life in np.geomspace(20, 90, 12):
        today = study.with_asset("line", mean_lifetimes=[life])
        shorter = what_ifs.longer_lasting(today, "line", 0.99)
        before, after = cisafety.compare_scenarios({"a": today, "b": shorter}).plan()[TAU]
        assert after / before == approx(0.99, abs=0.003)
        assert before == cisafety.compare(today).plan().at[2, TAU]
        is_the_limits.add(before == cisafety.compare(today).switching().at[2, TAU])
    assert is_the_limits == {False, True}


def test_a_changing_structure_is_said_to_be_on_the_safe_side(capsys):
    file = CASES / "paces" / "flood_pumps.xlsx"
    note = about_comparison.models(cisafety.compare(cisafety.load(file))).note
    assert re.search(r"sampled, ±[\d.]+%\), and errs on the safe side", note)
    assert run_json(capsys, "compare", file)["models"]["2"]["plan"]["on_the_safe_side"]
    assert "safe side" not in about_comparison.models(cisafety.compare(lines())).note


def test_scenarios_share_one_basis_and_one_remark():
    calm = lines(coefficient=1.01)
    scenarios = cisafety.compare_scenarios({"calm": calm, "storms": lines(), "same": lines()})
    assert len(scenarios.warnings) == 1
    verdict = about_scenarios.verdict(scenarios)
    assert f"({scenarios.plan().at[('storms', 2), TAU]:.3g} years)" in verdict
    assert not any(
        getattr(one, "role", "") == "warning" for one in sections.scenario_lead(scenarios)
    )
    marks = charts.fragility(scenarios).usermeta["marks"]["times"]
    assert list(marks.values()) == approx(scenarios.plan()[TAU].tolist())


def test_the_optimums_gain_is_in_the_figures_to_plan_for():
    study = cisafety.load(CASES / "paces" / "campaigns.xlsx")
    bounds = [Bound("cargo", "diesel", 0.5, 0.8), Bound("cargo", "crude", 0.2, 0.5)]
    optimum = cisafety.optimize(study.replace(bounds=bounds))
    mean = optimum.after.plan().at[1, "mean lifetime 1"]
    assert mean == approx(ExactChain(optimum.study).mean(), rel=0.02)
    assert f"give a mean lifetime of {mean:.3g} years" in about_optimum.gain(optimum)
    assert about_optimum.all_indicators(optimum).rows[0][2] == approx(mean)


def test_the_ranking_quotes_no_lifetime_but_the_headlines():
    lead, basis = sections.ranking_lead(shown_ranking(cisafety.compare(lines()).answer))
    assert lead.text.endswith("adds about 11% to the mean lifetime.")
    assert "may really come in another order" in basis.text


def test_the_interval_is_taken_draw_by_draw():
    """With one range, each percentile is the study with that value."""
    result = cisafety.intervals(lines().with_asset("line", low=30, high=120))
    for end, life in (("low", 30), ("high", 120)):
        exact = ExactChain(lines().with_asset("line", mean_lifetimes=[life]))
        found = result.plan().loc[2, [f"mean lifetime 1 {end}", f"{TAU} {end}"]].tolist()
        assert found == approx([exact.mean(), exact.risk_time(0.001)], rel=0.06)
    assert about_intervals.models(result).rows[-1][0] == "To plan for"
    assert result.together()["plan"].tolist() == approx(
        result.tornado().iloc[0][["plan low", "plan high"]].tolist()
    )


def test_a_range_on_a_probability_makes_the_stays_longer_or_shorter():
    (wind,) = lines().processes
    share = 24 / (24 + 10 * HOURS)
    states = [State("calm"), State("storm", low=share / 2, high=2 * share)]
    result = cisafety.intervals(
        lines().replace(processes=[dataclasses.replace(wind, states=states)])
    )
    for end, hours in (("low", 48), ("high", 12)):
        exact = ExactChain(lines([STORMS[0], ("storm", "calm", 1, hours)]))
        assert result.plan().at[2, f"{TAU} {end}"] == approx(exact.risk_time(0.001), rel=0.06)


def test_without_transitions_each_draw_gives_its_own_shorter_figure():
    """Which of Table 1's τ and the limit's is the shorter changes with the coefficient."""
    sea = process("sea", "weather", calm=0.9, storm=0.1)

    def study(coefficient, **ends):
        impact = Impact("sea", ["storm"], ["line"], coefficient, **ends)
        return lines(risk=0.05).replace(processes=[sea], impacts=[impact])

    found = cisafety.intervals(study(20, low=2, high=400)).plan().iloc[0]
    for end, coefficient in (("low", 400), ("high", 2)):
        comparison = cisafety.compare(study(coefficient))
        shorter = min(comparison.table().at[2, TAU], comparison.switching().at[2, TAU])
        assert found[f"{TAU} {end}"] == approx(shorter, rel=0.02)


def test_the_mean_lifetime_does_not_move_with_the_permitted_risk():
    means = {
        cisafety.compare(lines(risk=risk)).plan().at[2, "mean lifetime 1"]
        for risk in (1e-6, 0.01, 0.3)
    }
    assert len(means) == 1


@pytest.mark.parametrize(
    ("shape", "calm", "storm", "is_alone"),
    [
        (0.3, 200, 10, True),
        (0.3, 2000, 100, False),
        (20, 6570, 2190, True),
        (20, 6570, 2190, False),
    ],
)
def test_a_start_with_weibull_stays_against_the_renewal_equation(shape, calm, storm, is_alone):
    """For one asset, μ follows from the stays' Laplace transforms."""
    rates = 1 / 2 / HOURS, 15 / HOURS
    quantiles = weibull_min(shape).ppf((np.arange(400_000) + 0.5) / 400_000) / math.gamma(
        1 + 1 / shape
    )
    first, second = (
        np.exp(-rate * mean * quantiles).mean()
        for rate, mean in zip(rates, (calm, storm), strict=True)
    )
    hours = ((1 - first) / rates[0] + first * (1 - second) / rates[1]) / (1 - first * second)

    moves = [("calm", "storm", 1, calm, shape), ("storm", "calm", 1, storm, shape)]
    processes = [chain("wind", "weather", moves, {"calm": 1})]
    impacts = [Impact("wind", ["storm"], ["mast"], 30)]
    if not is_alone:  # a start that only this state has makes it sampled, but it changes nothing
        duty = [("new", "old", 1, 1e9), ("old", "older", 1, 1e9), ("older", "old", 1, 1e9)]
        processes.append(chain("duty", "operation", duty, {"new": 1}))
        impacts.append(Impact("duty", ["old", "older"], ["mast"], 2))
    plan = cisafety.compare(Study([Asset("mast", [2])], [], processes, impacts)).plan().iloc[0]
    assert plan["sampling error"] < 0.1
    assert plan["mean lifetime 1"] == approx(hours / HOURS, rel=0.03)


def test_a_start_among_quick_states_with_a_slow_one_to_come():
    moves = [
        ("calm", "rough", 1, 24),
        ("rough", "calm", 0.999, 24),
        ("rough", "storm", 0.001, 24),
        ("storm", "calm", 1, 10 * HOURS),
    ]
    assert_exact(lines(moves, {"calm": 1}, risk=0.01, coefficient=10), most_error=0.1)


@pytest.mark.parametrize(("guess", "high", "risk"), [(1.5, 3000, 1e-4), (2, 200, 1e-6)])
def test_a_mild_guess_with_a_harsh_end(guess, high, risk):
    impact = Impact("wind", ["storm"], ["line"], guess, low=1, high=high)
    found = cisafety.intervals(lines(risk=risk).replace(impacts=[impact])).plan()
    wanted = ExactChain(lines(coefficient=high)).risk_time(risk)
    assert found.at[2, f"{TAU} low"] == approx(wanted, rel=0.15)  # it is steep, for 256 draws


def test_a_system_that_can_fail_only_at_its_start():
    moves = [("storm", "calm", 1, 2 * HOURS), ("calm", "still", 1, 10), ("still", "calm", 1, 10)]
    wind = chain("wind", "weather", moves, {"storm": 1})
    study = Study([Asset("a", [10])], [], [wind], [Impact("wind", ["calm", "still"], ["a"], 0)])
    assert_plans(study.replace(risk_level=0.16), math.inf, -math.log(1 - 0.16 * 6) / 0.6)


def test_an_optimum_that_shortens_the_time_to_the_permitted_risk_says_so():
    moves = [("x", "y", 1, 5 * HOURS), ("y", "x", 1, 5 * HOURS)]
    study = Study(
        [Asset("a", [30]), Asset("b", [30])],
        [Block("s", "parallel", ["a", "b"])],
        [chain("duty", "operation", moves, {"x": 1})],
        [Impact("duty", ["x"], ["a"], 10), Impact("duty", ["y"], ["b"], 8)],
    )
    assert (
        "shorten the time to the permitted risk by 8%"
        in cisafety.optimize(study, spread=0.5).warnings[0]
    )


def test_a_start_with_many_stages_before_a_harsh_state():
    """The stages together last a nearly fixed time, so S(t) falls sharply."""
    stages = [(f"s{number}", f"s{number + 1}", 1, HOURS / 2) for number in range(40)]
    moves = [*stages, ("s40", "storm", 1, 10), ("storm", "s0", 1, HOURS)]
    assert_exact(lines(moves, {"s0": 1}, risk=0.2))
