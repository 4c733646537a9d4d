"""A plant that is repaired: its first loss, its long run, and all that is advised from them."""

import json
import math

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm

import cisafety
from cisafety import Asset, Block, Impact, Link, Study, what_ifs
from cisafety.cli import main
from cisafety.doubts import Kind
from cisafety.engine.model import MODEL_KINDS
from cisafety.engine.pace.timing import find_timed
from cisafety.engine.repairs import solver
from cisafety.engine.repairs.phases import phases_of
from cisafety.progress import listening
from cisafety.views import about_scenarios
from tests.support import CASES, problems, process, run_json
from tests.support.markov import HOURS
from tests.support.repairs import WholeChain, figures, pair, random_repaired_plant, stormy

EXPECTED = json.loads((CASES / "repairs" / "expected.json").read_text())


def case(name):
    return cisafety.load(CASES / "repairs" / f"{name}.xlsx")


def without_repairs(study):
    return study.replace(assets=[asset.changed(repair_time=None) for asset in study.assets])


@pytest.mark.parametrize("name", EXPECTED)
def test_the_cases(name, capsys):
    found = run_json(capsys, "compare", CASES / "repairs" / f"{name}.xlsx")["models"]
    tolerance = EXPECTED[name].get("tolerance", 0.002)
    for number, wanted in EXPECTED[name]["models"].items():
        for key, value in wanted.get("plan", {}).items():
            assert found[number]["plan"][key] == approx(value, rel=tolerance)
        for key, value in wanted.get("long_run", {}).items():
            # The product over groups counts one storm against each.
            assert 1 - 1e-4 < found[number]["long_run"][key] / value < 1.02
    assert ("long_run" in found["0"]) == (name != "half_repaired")


@pytest.mark.parametrize("seed", [*range(40), 516])  # in the last, S falls off a cliff
def test_a_survey_of_random_plants(seed):
    study = random_repaired_plant(seed)
    whole, comparison = WholeChain(study), cisafety.compare(study)
    assert comparison.answer.figures == approx(whole.figures(study.risk_level), rel=0.01)
    if all(asset.repair_time and asset.shape == 1 for asset in study.assets):
        found = comparison.long_run().iloc[-1][["unavailability", "loss rate"]]
        assert (found / np.array(whole.long_run())).between(0.999, 1.1).all()


@pytest.mark.parametrize("hours", [1e-3, 1, 168, 1e5])
def test_a_pair_has_the_textbook_figures(hours):
    fails, returns = 1 / 8, HOURS / hours
    comparison = cisafety.compare(pair(hours=hours))
    assert comparison.answer.figures.mean == approx((3 * fails + returns) / 2 / fails**2, rel=1e-3)
    row, down = comparison.long_run().loc[0], fails / (fails + returns)
    assert row["unavailability"] == approx(down**2, rel=1e-6)
    assert row["hours a loss"] == approx(hours / 2, rel=1e-6)
    assert row["hours lost a year"] == approx(row["hours a loss"] * row["losses a year"])


@pytest.mark.parametrize(("count", "k", "life"), [(100, 90, 1), (1000, 940, 0.4), (6, 1, 50)])
def test_many_copies_are_a_birth_and_death_chain(count, k, life):
    mean = passage = 0
    for down in range(count - k + 1):
        passage = (1 + down * HOURS / 168 * passage) * life / (count - down)
        mean += passage
    assert figures(pair(life, 168, count, k)).mean == approx(mean, rel=2e-3)


@pytest.mark.parametrize("risk", [1e-12, 1e-6, 0.9])
def test_any_permitted_risk(risk):
    study = pair().replace(risk_level=risk)
    wanted = 8 * math.sqrt(risk) if risk < 1e-9 else WholeChain(study).figures(risk)[1]
    assert figures(study).risk_time == approx(wanted, rel=0.01)


@pytest.mark.parametrize("shape", [0.3, 0.5, 0.9, 0.98, 1, 1.1, 1.3, 2, 4, 10])
def test_phases_have_a_stays_distribution(shape):
    study = stormy(pair(), 9, calm=(HOURS, shape), initial={"calm": 1})
    (timed,) = find_timed(study, MODEL_KINDS[2])[1]
    phases = phases_of(timed, 1000)
    generator, calm = phases.moves - np.diag(phases.moves.sum(axis=1)), phases.states == 0
    for chance in (0.001 if shape > 0.5 else 0.05, 0.1, 0.5, 0.9):
        time = (-math.log1p(-chance)) ** (1 / shape) / math.gamma(1 + 1 / shape)
        lasting = phases.initial[calm] @ expm(generator[calm][:, calm] * time).sum(axis=1)
        assert 1 - lasting == approx(chance, rel=0.001 if shape <= 1 else 0.06)
    assert phases.limit @ phases.moves == approx(phases.limit * phases.moves.sum(axis=1))
    assert phases.limit[calm].sum() == approx(HOURS / (HOURS + 24))


@pytest.mark.parametrize("shape", [0.5, 0.8, 2])
def test_a_first_storm_that_is_sure_to_fell_it_comes_at_a_weibull_time(shape):
    study = stormy(pair(1e4), 1e10, calm=(HOURS, shape), initial={"calm": 1})
    wanted = (-math.log1p(-0.02)) ** (1 / shape) / math.gamma(1 + 1 / shape)
    assert figures(study.replace(risk_level=0.02)).risk_time == approx(wanted, rel=0.02)


def test_pumps_that_take_turns_are_no_better_than_with_quick_turns():
    assets = [Asset(name, [5], repair_time=336) for name in "ab"]
    impacts = [Impact("lead", [name], [name], 5) for name in "ab"]
    held = process("lead", "operation", a=0.5, b=0.5)
    study = Study(assets, [Block("pumps", "parallel", ["a", "b"])], [held], impacts)
    found, at_the_mean = cisafety.compare(study), cisafety.compare(pair(5 / 3, 336))
    assert found.answer.figures == approx(at_the_mean.answer.figures, rel=1e-3)
    assert found.availability(1)[:2] == approx(at_the_mean.availability(0)[:2])


def test_a_storm_that_is_counted_against_many_groups_is_pointed_out():
    names = [f"pair {number}" for number in range(30)]
    assets = [Asset(f"in {name}", [20], count=2, repair_time=168) for name in names]
    blocks = [Block(name, "parallel", [f"in {name}"]) for name in names]
    study = Study(assets, [Block("plant", "series", names), *blocks])
    for coefficient, is_said in ((500, True), (5, False)):
        found = cisafety.compare(stormy(study, coefficient, calm=(10 * HOURS, 1)))
        assert ("counted against each" in " ".join(found.warnings)) == is_said
        assert bool(found.long_run().attrs["warnings"]) == is_said
        assert found.answer.plan.is_cautious


def test_what_rests_on_an_assumption_is_pointed_out():
    assert "rely on τ" in " ".join(cisafety.compare(pair(shape=0.5)).warnings)
    peak = Block("pumps", "series", ["pump"], process="duty", states=["peak"])
    duty = process("duty", "operation", light=0.9, peak=0.1)
    study = pair().replace(blocks=[*pair().blocks, peak], processes=[duty])
    (doubt,) = cisafety.compare(study).long_run().attrs["warnings"]
    assert "all the structures of 'duty'" in doubt


def test_table_1_has_no_repairs_and_a_series_gains_nothing():
    plant = cisafety.sample("fire_water")
    assert cisafety.compare(plant).table().equals(cisafety.compare(without_repairs(plant)).table())
    series = plant.replace(blocks=())
    assert figures(series) == figures(without_repairs(series))


def test_repairs_never_shorten_a_life():
    study = pair(hours=1e7).replace(
        processes=[process("sea", "weather", calm=0.9, storm=0.1)],
        impacts=[Impact("sea", ["storm"], ["pump"], 30)],
    )
    assert np.greater_equal(figures(study), figures(without_repairs(study))).all()


def test_a_process_with_no_durations_outlasts_a_repair_and_says_so():
    study = pair().replace(
        processes=[process("sea", "weather", calm=0.99, storm=0.01)],
        impacts=[Impact("sea", ["storm"], ["pump"], 50)],
    )
    comparison = cisafety.compare(study)
    fails = np.array([1, 50]) / 8
    leaving = 3 * fails + HOURS / 168
    rate = (leaving - np.sqrt(leaving**2 - 8 * fails**2)) / 2 @ [0.99, 0.01]  # the slower decay
    assert comparison.answer.figures.mean == approx(1 / rate, rel=1e-3)
    assert any("'sea' have no durations" in warning for warning in comparison.warnings)


def test_common_causes_are_pointed_out_only_where_they_could_decide():
    def said(name):
        return [text for text in cisafety.compare(case(name)).warnings if "Common causes" in text]

    assert (len(said("gale_lines")), said("fire_water")) == (1, [])


@pytest.mark.parametrize("seed", [3, 7, 12, 21])
def test_the_simulation_agrees_with_the_chain(seed, monkeypatch):
    study = random_repaired_plant(seed).replace(risk_level=0.1)
    study = study.replace(assets=[asset.with_repair_scaled(20) for asset in study.assets])
    exact = figures(study)
    monkeypatch.setattr(solver, "growing_patterns", lambda *_, **__: iter(()))
    heard = []
    with listening(heard.append):
        plan = cisafety.compare(study).answer.plan
    assert Kind.REPAIRS_SIMULATED in [caveat.kind for caveat in plan.caveats]
    assert (plan.grave_doubt, len(heard) > 20) == (None, True)
    assert plan.figures == approx(exact, rel=plan.error)


def test_the_simulated_long_run_agrees_with_the_chain(monkeypatch):
    study = case("flood_pumps").with_asset("pump", mean_lifetimes=[0.5])
    exact = cisafety.compare(study).long_run()
    monkeypatch.setattr(solver, "growing_patterns", lambda *_, **__: iter(()))
    found = cisafety.compare(study).long_run()
    for column in ("unavailability", "loss rate"):
        assert (abs(found[column] / exact[column] - 1) < found["error"]).all()


def test_too_few_losses_give_a_bound_on_the_safe_side(monkeypatch):
    study = pair(count=4)
    exact = figures(study)
    monkeypatch.setattr(solver, "growing_patterns", lambda *_, **__: iter(()))
    plan = cisafety.compare(study).answer.plan
    assert plan.grave_doubt.kind is Kind.TOO_FEW_LOSSES
    assert np.less(figures(without_repairs(study)), plan.figures).all()
    assert np.less(plan.figures, exact).all()


def test_many_early_losses_do_not_make_a_few_late_ones_a_figure(monkeypatch):
    study = pair(count=4, out_of_service=3, life=1)
    exact = figures(study)
    monkeypatch.setattr(solver, "growing_patterns", lambda *_, **__: iter(()))
    plan = cisafety.compare(study).answer.plan
    assert plan.grave_doubt.kind is Kind.TOO_FEW_LOSSES
    assert plan.figures.mean < exact.mean


def test_early_losses_do_not_hide_that_a_chain_has_too_few_levels():
    """With three copies out, nearly all the known risk is that of the first days."""
    like = pair(10, 24, count=10, k=7, out_of_service=3)
    copies = [
        Asset(f"pump {n}", [10], repair_time=24, out_of_service=int(n < 3)) for n in range(10)
    ]
    unlike = Study(copies, [Block("pumps", "k out of n", [copy.name for copy in copies], 7)])
    assert figures(unlike) == approx(figures(like), rel=0.01)


def test_a_group_that_is_too_large_says_that_its_repairs_are_not_counted():
    study = pair(count=3000).replace(blocks=[Block("row", "consecutive k out of n:F", ["pump"], 2)])
    comparison = cisafety.compare(study)
    assert comparison.answer.figures == approx(figures(without_repairs(study)), rel=1e-3)
    assert "The repairs of 'row' are not counted" in comparison.warnings[0]
    down = 168 / (168 + 8 * HOURS)
    assert comparison.long_run().at[0, "unavailability"] == approx(2999 * down**2, rel=0.02)
    assert "a bound on the safe side" in comparison.long_run().attrs["warnings"][0]


def test_a_network_whose_points_fail_and_whose_links_are_one_way():
    assets = [Asset(name, [2 + at], repair_time=300) for at, name in enumerate("abcde")]
    links = [
        Link("net", "s", "a", "b"),
        Link("net", "a", "t", "c", True),
        Link("net", "s", "u", "d"),
    ]
    links += [Link("net", "u", "t", "e", True), Link("net", "a", "u")]
    for k in (1, 2):
        study = Study(
            assets, [Block("net", "network", k=k, sources="s", targets=["t", "u"])], links=links
        )
        assert figures(study) == approx(WholeChain(study).figures(0.05), rel=2e-3)


def test_purchases():
    bought = cisafety.purchases(case("fire_water")).table()
    for row, wanted in zip(bought.itertuples(), EXPECTED["fire_water"]["purchases"], strict=True):
        assert row[0] == (wanted["asset"], wanted["action"])
        assert row[1:3] == approx((wanted["mean"], wanted["risk_time"]), rel=1e-3)


def test_a_spare_is_more_than_a_replacement_of_what_is_being_repaired():
    bought = cisafety.purchases(case("worn_pumps"))
    for (asset, action), row in bought.table().iterrows():
        assert tuple(row.iloc[:2]) == approx(figures(bought.study_with(asset, action)))
    means = bought.table().loc["pump", "mean lifetime"]
    assert means["spare"] > 1.2 * means["replacement"]


def test_the_best_purchase_of_a_long_list_is_found():
    whole = case("long_list")
    blocks = whole.blocks[1:71]
    plant = Block("plant", "series", [block.name for block in blocks])
    study = whole.replace(assets=whole.assets[:70], blocks=[plant, *blocks])
    bought = cisafety.purchases(study)
    means = {
        asset.name: figures(study.replace(assets=[asset], blocks=[block])).mean
        for asset, block in zip(study.assets, blocks, strict=True)
    }
    assert bought.is_sure
    assert bought.table().index[0] == (min(means, key=means.get), "spare")


@pytest.mark.parametrize("name", ["fire_water", "no_durations", "worn_pumps", "half_repaired"])
def test_shares_are_the_slopes_of_the_mean_to_plan_for(name):
    study = case(name)
    ranking = cisafety.rank(study, repairs=True)
    for asset, elasticity in zip(study.assets, ranking.elasticities, strict=True):
        ends = [figures(what_ifs.longer_lasting(study, asset.name, by)).mean for by in (1.02, 0.98)]
        slope = math.log(ends[0] / ends[1]) / math.log(1.02 / 0.98)
        assert elasticity == approx(slope, rel=0.02, abs=0.002)
    assert ranking.table()["share"].sum() == approx(1)
    assert ranking.mean_lifetime == figures(study).mean
    assert "no repairs" in cisafety.rank(study).warnings[0]
    assert not any("no repairs" in warning for warning in ranking.warnings)


def test_asking_for_repairs_changes_nothing_without_repair_times():
    study = cisafety.sample("pump_station")
    assert cisafety.rank(study, repairs=True).table().equals(cisafety.rank(study).table())


@pytest.mark.parametrize("name", ["fire_water", "gale_lines", "no_durations"])
def test_a_states_cost_is_the_gain_without_its_impact(name):
    study = case(name)
    costs = cisafety.rank(study, repairs=True).states()["lifetime lost"]
    for impact in study.impacts:
        milder = study.replace(impacts=[other for other in study.impacts if other is not impact])
        gain = figures(milder).mean - figures(study).mean
        assert costs[impact.process, impact.states[0]] == approx(gain, rel=0.01)


def test_overhauls_count_repairs():
    study = pair(10, 1000, shape=3, age=8)
    result = cisafety.overhaul(study, 30)
    cycle, new = result.longest_interval, what_ifs.renewed(study)
    count, rest = divmod(30, cycle)
    first, later = (
        cisafety.compare(own).answer.plan.risks(np.array([cycle, rest])) for own in (study, new)
    )
    assert (1 - first[0]) * (1 - later[0]) ** (count - 1) * (1 - later[1]) == approx(0.95, rel=1e-4)
    assert WholeChain(study).figures(first[0])[1] == approx(cycle, rel=0.01)
    assert cycle > 2 * cisafety.overhaul(without_repairs(study), 30).longest_interval


def test_the_headlines_interval_counts_repairs():
    study = case("gale_lines").with_asset("line", low=1, high=4)
    row = cisafety.intervals(study).plan().iloc[0]
    for end, factor in (("low", 0.5), ("high", 2)):
        wanted = figures(what_ifs.longer_lasting(study, "line", factor))
        found = row[[f"mean lifetime 1 {end}", f"time to permitted risk {end}"]]
        assert tuple(found) == approx(wanted, rel=0.03)


def test_repaired_twice_as_fast():
    assert what_ifs.repaired_faster(pair()) == pair(hours=84)
    assert "no repair time" in problems(what_ifs.repaired_faster, case("half_repaired"), "cable")[0]


def test_what_is_said_is_true_of_the_study(capsys):
    def printed(*words):
        assert main(list(map(str, words))) == 0
        return " ".join(capsys.readouterr().out.split())

    text = printed("compare", "fire_water")
    assert "with repairs. That is 22.9% less than the 9.818 years by ageing and repairs" in text
    assert "available 99.583% of the time" in text
    assert "The lifetimes of models 0–3 have no repairs" in text
    half = CASES / "repairs" / "half_repaired.xlsx"
    assert "with repairs, but none of 'cable'" in printed("compare", half)
    assert "but for those of 'cable'" in printed("overhaul", half, "--horizon", 30)
    assert (
        "'cable' has no repair time" in problems(cisafety.compare(cisafety.load(half)).long_run)[0]
    )
    assert "with no repairs" in printed("compare", "oil_terminal")


def test_scenarios_give_the_hours_lost_and_say_where_repairs_are_left_out():
    scenarios = cisafety.compare_scenarios({"a": pair(), "b": what_ifs.repaired_faster(pair())})
    before, after = about_scenarios.before_and_after(scenarios.comparisons).rows
    assert after[-1] / before[-1] == approx(0.25, rel=0.01)
    for table in (about_scenarios.models(scenarios), about_scenarios.differences(scenarios)):
        assert "no repairs" in table.note
