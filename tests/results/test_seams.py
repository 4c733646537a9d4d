"""Plants that fall between two of the plan's methods, against exact chains."""

import json
import math
import re

import numpy as np
import pytest
from pytest import approx

import cisafety
from cisafety import Asset, Block, Bound, Impact, Study, what_ifs
from cisafety.doubts import Kind
from cisafety.engine.repairs import solver, stays
from cisafety.plan import outcome_of
from cisafety.progress import listening
from cisafety.views import about_optimum, about_overhaul
from tests.support import CASES, process, run_json, seams
from tests.support.markov import HOURS, chain
from tests.support.repairs import WholeChain, figures, kinds, pair, stormy

EXPECTED = json.loads((CASES / "seams" / "expected.json").read_text())
GAIN = "gain in time to permitted risk"


def case(name):
    return cisafety.load(CASES / "seams" / f"{name}.xlsx")


@pytest.mark.parametrize("name", [name for name in EXPECTED if "mean" in EXPECTED[name]])
def test_the_figures_of_the_cases(name):
    found = figures(case(name))._asdict()
    for key, wanted in EXPECTED[name].items():
        assert 0.97 < found[key] / wanted < 1.001


@pytest.mark.parametrize("name", [name for name in EXPECTED if "gains" in EXPECTED[name]])
def test_the_gains_of_the_cases(name):
    gains = cisafety.purchases(case(name)).table()[GAIN].droplevel("action")
    assert gains.index[0] == EXPECTED[name]["best"]
    for asset, wanted in EXPECTED[name]["gains"].items():
        assert gains[asset] == approx(wanted, rel=0.002)


@pytest.mark.parametrize("seed", range(16))
def test_a_survey_of_worn_blocks(seed):
    study = seams.random_worn_block(seed)
    assert figures(study) == approx(seams.birth_and_death(study), rel=0.005)


@pytest.mark.parametrize("seed", range(4))
def test_a_survey_of_plants_between_two_methods(seed):
    plant = seams.random_seam(seed)
    assert np.abs(seams.gain_errors(*plant)).max() <= 1
    by_an_irrelevant_asset, by_one_percent, too_long = seams.jumps(*plant)
    assert by_an_irrelevant_asset < 0.005
    assert by_one_percent < 0.03
    assert too_long < 0.01


def test_the_chain_of_like_blocks_is_the_whole_chain():
    line, pump = Asset("line", [20], count=2, repair_time=100), Asset("pump", [30], count=3)
    plant = [(line, 1, 1, 80), (line.changed(name="cable"), 1, 1, 80), (pump, 1, 2, 1)], HOURS, 30
    wanted = WholeChain(seams.stormy_plant(*plant)).figures(0.05)
    assert seams.whole_chain(*plant) == approx(wanted, rel=1e-4)


def test_the_intervals_of_a_worn_pair_are_finite():
    study = case("worn_pair").with_asset("pump", low=5, high=20)
    row = cisafety.intervals(study).plan().iloc[0]
    for end, life in (("low", 5), ("high", 20)):
        wanted, _ = seams.birth_and_death(
            case("worn_pair").with_asset("pump", mean_lifetimes=[life])
        )
        assert row[f"mean lifetime 1 {end}"] == approx(wanted, rel=0.02)


@pytest.mark.parametrize(("count", "shape", "hours"), [(7, 1.5, 0.5), (25, 1.01, 8)])
def test_a_worn_block_that_outlasts_the_floats(count, shape, hours):
    """Quick repairs leave a rate of n h (h d)ⁿ⁻¹, which makes the life a Weibull time."""
    rate, power = math.gamma(1 + 1 / shape) / 50, count * (shape - 1) + 1
    log_factor = math.log(count / power) + count * math.log(shape * rate**shape)
    log_factor += (count - 1) * math.log(hours / HOURS)
    wanted = math.exp(-log_factor / power) * math.gamma(1 + 1 / power)
    assert figures(pair(50, hours, count, shape=shape)).mean == approx(wanted, rel=0.02)


def test_a_life_past_any_grid_of_times_is_still_finite():
    mean = passage = 0
    for down in range(25):
        passage = (1 + down * HOURS / 24 * passage) * 50 / (25 - down)
        mean += passage
    assert mean > 1e100
    assert figures(pair(50, 24, 25)) == approx((mean, -math.log(0.95) * mean), rel=0.01)


def test_a_plant_that_can_fail_only_at_its_start_may_last_for_ever():
    moves = [("storm", "calm", 1, 2 * HOURS), ("calm", "still", 1, 10), ("still", "calm", 1, 10)]
    wind = chain("wind", "weather", moves, {"storm": 1})
    impacts = [Impact("wind", ["calm", "still"], ["pump"], 0)]
    assert figures(pair(1).replace(processes=[wind], impacts=impacts)).mean == math.inf


def test_a_purchase_is_the_study_that_it_makes():
    bought = cisafety.purchases(case("useless_spare"))
    for (asset, action), row in bought.table().iterrows():
        assert tuple(row.iloc[:2]) == approx(figures(bought.study_with(asset, action)))


def test_a_spare_that_cannot_matter_gains_nothing():
    study = case("useless_spare").with_asset("panel", mean_lifetimes=[1e12])
    assert cisafety.purchases(study).table().at[("panel", "spare"), GAIN] == approx(0, abs=1e-8)


def many_pairs(number):
    pumps = [
        Asset(f"pump {life}", [life], count=2, repair_time=120) for life in range(10, 10 + number)
    ]
    return seams.stormy_plant([(pump, 1, 1, 1000) for pump in pumps], 10 * HOURS, 24)


def test_a_what_if_is_solved_in_the_chains_of_its_study():
    """The last pair has no room in the joint chain, where it would count its storms anew."""
    study = many_pairs(11)
    plan = cisafety.compare(study).answer.plan
    gains = [
        outcome_of(plan, what_ifs.longer_lasting(study, f"pump {life}", 2)).figures.mean
        for life in (17, 18, 19, 20)
    ]
    assert gains == sorted(gains, reverse=True)
    assert gains[-1] > plan.figures.mean


def test_groups_with_no_room_in_the_chain_do_not_seem_to_matter_more():
    ranking = cisafety.rank(many_pairs(12), repairs=True)
    assert ranking.table().index.tolist() == [f"pump {life}" for life in range(10, 22)]
    assert [doubt.kind for doubt in ranking.doubts] == [Kind.ROUGH_SHARES]


def test_scenarios_say_where_their_methods_differ():
    unrepaired = case("useless_spare").with_asset("panel", repair_time=None)
    scenarios = cisafety.compare_scenarios({"old": unrepaired, "new": case("useless_spare")})
    assert "The figures of 'old' err on the safe side" in scenarios.warnings[0]
    spared = what_ifs.with_a_spare(case("useless_spare"), "panel")
    assert not cisafety.compare_scenarios({"old": case("useless_spare"), "new": spared}).doubts


def test_the_optimum_counts_repairs(capsys):
    found = run_json(capsys, "optimize", CASES / "seams" / "best_shares.xlsx")
    assert found["probabilities"]["pipe"] == approx(EXPECTED["best_shares"]["share_of_pipe"])
    assert found["plan_after"]["mean"] == approx(38.0, rel=0.002)
    assert found["mean_after"] < found["mean_before"]
    text = about_optimum.gain(cisafety.optimize(case("best_shares")))
    assert text.endswith("They were chosen by that mean lifetime, which counts repairs.")


def two_duties(share, hours=10):
    """Each duty wears one pair, and the squares of their mean coefficients are least in between."""
    assets = [Asset(name, [life], count=2, repair_time=500) for name, life in (("a", 5), ("b", 6))]
    blocks = [Block(f"{name}s", "parallel", [name]) for name in "ab"]
    moves = [("a", "b", 1, hours * share), ("b", "a", 1, hours * (1 - share))]
    return Study(
        assets,
        [Block("plant", "series", ["as", "bs"]), *blocks],
        [chain("duty", "operation", moves)],
        [Impact("duty", [name], [name], 8) for name in "ab"],
        [Bound("duty", name, 0.05, 0.95) for name in "ab"],
    )


def test_an_optimum_between_the_bounds():
    shares = np.linspace(0.05, 0.95, 91)
    means = [WholeChain(two_duties(share)).figures(0.05)[0] for share in shares]
    optimum = cisafety.optimize(two_duties(0.8))
    assert 0.2 < shares[np.argmax(means)] < 0.5
    assert optimum.table().at["a", "optimal share"] == approx(shares[np.argmax(means)], abs=0.01)
    assert optimum.after.answer.figures.mean == approx(max(means), rel=1e-3)


def test_an_optimum_with_repairs_may_have_an_idle_state():
    duty = process("duty", "operation", idle=0.5, run=0.5)
    study = pair().replace(processes=[duty], impacts=[Impact("duty", ["idle"], ["pump"], 0)])
    optimum = cisafety.optimize(study, spread=0.2)
    assert optimum.table()["optimal share"].tolist() == approx([0.6, 0.4])
    assert optimum.after.answer.figures.mean == approx(figures(pair()).mean / 0.4, rel=1e-3)
    assert any("have no durations" in warning for warning in optimum.warnings)
    assert "25% more" in about_optimum.gain(optimum)
    assert about_optimum.all_indicators(optimum).cells


def test_an_optimum_is_never_worse_than_today():
    """Joined with the weather, the duty loses its transitions, and so gets a cautious figure."""
    sea = chain("sea", "weather", [("calm", "storm", 1, 4000), ("storm", "calm", 1, 24)])
    study = two_duties(0.4)
    study = study.replace(
        processes=[*study.processes, sea],
        impacts=[*study.impacts, Impact("sea", ["storm"], ["plant"], 30)],
    )
    optimum = cisafety.optimize(study, "duty & sea", spread=0.1)
    assert optimum.after.answer.figures.mean >= optimum.before.answer.figures.mean
    assert optimum.table()["optimal share"].sum() == approx(1)
    assert about_optimum.all_indicators(optimum).rows


@pytest.mark.parametrize("horizon", [7, 12, 20, 30, 45])
def test_the_recommended_interval_can_be_typed_back_in(horizon):
    hall = cisafety.compare(cisafety.sample("pumping_hall"))
    result = cisafety.overhaul(hall, horizon)
    shown = float(re.search(r"([\d.]+) years", about_overhaul.longest(result))[1])
    assert shown == approx(result.longest_interval, rel=1e-3)
    for interval in (shown, result.longest_interval):
        assert "within" in about_overhaul.own_interval(
            cisafety.overhaul(hall, horizon, every=interval)
        )
    just_over = cisafety.overhaul(hall, horizon, every=1.00001 * result.longest_interval)
    assert "5.01%, above the permitted 5%" in about_overhaul.own_interval(just_over)


def test_the_long_run_of_a_worn_plant_says_that_it_leaves_out_wear():
    (warning,) = cisafety.compare(case("worn_pair")).long_run().attrs["warnings"]
    assert "leaves out the wear of 'pump', and so may be far too high" in warning


@pytest.mark.parametrize("name", ["fire_water", "gale_lines", "no_durations", "flood_pumps"])
def test_a_group_that_is_too_large_has_a_bound_on_its_long_run(name, monkeypatch):
    study = cisafety.load(CASES / "repairs" / f"{name}.xlsx")
    exact = cisafety.compare(study).long_run()
    monkeypatch.setattr(solver, "_MOST_BANKS", 0)
    bound = cisafety.compare(study).long_run()
    assert "a bound on the safe side" in bound.attrs["warnings"][0]
    assert (bound["unavailability"] >= exact["unavailability"]).all()
    columns = ["unavailability", "loss rate"]
    assert bound.loc[0, columns].tolist() == approx(exact.loc[0, columns].tolist(), rel=0.03)


def test_the_baltic_ports_have_a_long_run():
    study = cisafety.sample("baltic_threshold")
    study = study.replace(assets=[asset.changed(repair_time=48) for asset in study.assets])
    found = cisafety.compare(study, block="ports").long_run()
    (ports,) = [block for block in study.blocks if block.name == "ports"]
    assert (ports.k, len(ports.members)) == (3, 18)
    assert found["hours a loss"].tolist() == approx([48 / 16] * 4, rel=0.01)  # 16 ports are down
    assert found.at[0, "unavailability"] < found.at[3, "unavailability"] < 1e-50


def weibull_storms(shape):
    """Three unlike assets, of which one is enough, under storms with Weibull stays."""
    assets = [
        Asset(name, [life], repair_time=72) for name, life in zip("abc", (10, 11, 12), strict=True)
    ]
    study = Study(assets, [Block("supply", "parallel", ["a", "b", "c"])])
    return stormy(study, 30, calm=(4000, shape), storm=(24, shape))


def test_a_small_group_stays_exact_under_many_phases():
    duty = chain("duty", "operation", [("idle", "busy", 1, 40, 3), ("busy", "idle", 1, 24, 3)])
    study = weibull_storms(3)
    both = study.replace(
        processes=[*study.processes, duty],
        impacts=[*study.impacts, Impact("duty", ["busy"], ["supply"], 1.000001)],
    )
    plan = cisafety.compare(both).answer.plan
    assert (plan.error, plan.has_noise) == (0, False)
    assert plan.figures == approx(figures(study), rel=1e-3)


def test_a_small_worn_group_stays_exact_under_steady_stays():
    study = weibull_storms(10)
    study = study.replace(assets=[asset.changed(shape=2) for asset in study.assets])
    plan = cisafety.compare(study).answer.plan
    assert (plan.error, plan.has_noise) == (0, False)


def test_many_processes_of_two_states_all_keep_their_pace():
    """Eight like ones that each add nothing must leave the figures of a pair under the ninth."""
    study = stormy(pair(), 30)
    slight = [
        chain(f"p{number}", "operation", [("a", "b", 1, 9), ("b", "a", 1, 9)])
        for number in range(8)
    ]
    impacts = [Impact(own.name, ["b"], ["pump"], 1 + 1e-9) for own in slight]
    many = study.replace(processes=[*study.processes, *slight], impacts=[*study.impacts, *impacts])
    assert figures(many) == approx(figures(study), rel=1e-3)
    assert Kind.TOO_MANY_PHASES not in kinds(many)


def test_a_stay_that_cannot_be_fitted_leaves_its_process_untimed_and_says_so(monkeypatch):
    monkeypatch.setattr(stays, "_fitted_entry", lambda *_: None)
    study = weibull_storms(2.345)
    by_shares = process("sea", "weather", calm=4000 / 4024, storm=24 / 4024)
    assert figures(study) == approx(figures(study.replace(processes=[by_shares])))
    assert Kind.TOO_MANY_PHASES in kinds(study)
    stays.fitted_stay.cache_clear()


def test_the_intervals_of_a_list_show_their_progress():
    heard = []
    comparison = cisafety.compare(many_pairs(4).replace(processes=(), impacts=()))
    with listening(heard.append):
        cisafety.intervals(comparison)
    assert len({round(part, 2) for part in heard if 0.3 < part < 1}) >= 4
