"""What to buy and how often to overhaul."""

import json
import math
import random

import numpy as np
import pytest
from pytest import approx

import cisafety
from cisafety import Asset, Block, Study, what_ifs
from cisafety.cli import main
from cisafety.views import about_overhaul, about_purchases
from tests.support import CASES, assert_matches, problems, run_json
from tests.support.brute_force import BruteForce
from tests.support.markov import ExactChain
from tests.support.random_studies import random_old_plant

EXISTING = CASES / "existing"
EXPECTED = json.loads((EXISTING / "expected.json").read_text())


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: " ".join(case["command"][:2]))
def test_the_independent_figures(case, capsys):
    command, file, *options = case["command"]
    found = run_json(capsys, command, EXISTING / file, *options)
    assert_matches(found, case["figures"], rel=1e-7 if command == "compare" else 1e-4)


def untimed(study):
    shares = study.resolved.processes.probabilities
    processes = []
    for process in study.processes:
        pairs = zip(process.states, shares[process.name], strict=True)
        states = [state.changed(probability=share) for state, share in pairs]
        processes.append(process.changed(states=states, transitions=()))
    return study.replace(processes=processes)


@pytest.mark.parametrize("tangled", [False, True], ids=["tree", "tangled"])
@pytest.mark.parametrize("seed", range(12))
def test_the_estimates_of_spares_agree_with_solving_each(seed, tangled):
    comparison = cisafety.compare(untimed(random_old_plant(seed, tangled)))
    table = cisafety.purchases(comparison).table()
    assert (table.filter(like="gain in").loc[:, "spare", :] > -1e-9).all(axis=None)
    spares = table.xs("spare", level="action")["time to permitted risk"]
    names = [asset.name for asset in comparison.study.assets if asset.name in spares]
    estimates = comparison.answer.plan.estimates(names)
    scale = comparison.fullest.horizon(comparison.study.critical_state)
    assert estimates[:, 1] == approx(spares[names].to_numpy(), rel=0.03, abs=1e-3 * scale)


def test_a_spare_is_new_and_meets_the_same_weather():
    hall = cisafety.sample("pumping_hall")
    by_hand = hall.replace(
        assets=[*hall.assets, Asset("fifth", [22, 15], shape=2.2)],
        blocks=[
            row.changed(members=["pump", "fifth"]) if row.name == "pumps" else row
            for row in hall.blocks
        ],
        impacts=[hall.impacts[0].changed(assets=["pumps"]), hall.impacts[1]],
    )
    spare = cisafety.purchases(hall).table().loc["pump", "spare"]
    assert spare["mean lifetime"] == approx(BruteForce(by_hand, 3, switching=True).moments(1)[0])


@pytest.mark.parametrize("tangled", [False, True], ids=["tree", "tangled"])
@pytest.mark.parametrize("seed", range(12, 32))
def test_every_purchase_by_brute_force(seed, tangled):
    study = untimed(random_old_plant(seed, tangled))
    bought = cisafety.purchases(study)
    for purchase, after in bought.best_first:
        changed, model = purchase.made_in(study), bought.answer.model.number
        ways = [BruteForce(changed, model, fast) for fast in (False, True)]
        assert after.mean == approx(min(way.moments(study.critical_state)[0] for way in ways))


def test_copies_that_help_only_together_are_not_passed_over():
    others = [Asset(f"x{number}", [60 + number], shape=3, age=40) for number in range(35)]
    blocks = [
        Block("bank", "k out of n", ["old"], k=2),
        Block("rest", "k out of n", [asset.name for asset in others], k=23),
        Block("plant", "parallel", ["bank", "rest"]),
    ]
    study = Study([Asset("old", [50], count=3, shape=4, age=80), *others], blocks)
    assert cisafety.purchases(study).table().index[0] == ("old", "renewal")


def large_plant(seed):
    """Too many assets to solve each, in series, in pairs, and two out of four."""
    rng, assets, blocks = random.Random(seed), [], []
    for number in range(24):
        kind, k, size = rng.choice(
            [("series", None, 1), ("parallel", None, 2), ("k out of n", 2, 4)]
        )
        names = [f"unit {number} part {part}" for part in "abcd"[:size]]
        for name in names:
            life, count = rng.uniform(20, 60) * (40 if size == 1 else 1), rng.choice([1, 1, 2])
            wear = {"shape": 2, "age": rng.uniform(0, 0.5 * life)} if rng.random() < 0.4 else {}
            cost = rng.uniform(1, 5) if seed % 2 else None
            assets.append(Asset(name, [life], count=count, cost=cost, **wear))
        blocks.append(Block(f"unit {number}", kind, names, k))
    return Study(assets, [Block("plant", "series", [one.name for one in blocks]), *blocks])


@pytest.mark.parametrize("seed", range(4))
def test_the_best_of_a_large_study_is_among_those_solved(seed, monkeypatch):
    some = cisafety.purchases(large_plant(seed))
    assert f"Of {some.possible} possible purchases" in about_purchases.table(some).note
    monkeypatch.setattr("cisafety.plan.unrepaired.plan._ALL_SOLVED", math.inf)
    every = cisafety.purchases(large_plant(seed)).table()
    assert len(some.table()) < len(every) == some.possible
    assert some.table().index[0] == every.index[0]


def test_costs_decide_the_order_only_if_all_are_given():
    plant = cisafety.load(EXISTING / "small_plant.xlsx").with_asset("cabinet", cost=100)
    plant = plant.with_asset("pump", cost=10)
    assert cisafety.purchases(plant).table().index[0] == ("cabinet", "spare")
    bought = cisafety.purchases(plant.with_asset("pipe", cost=50))
    assert about_purchases.best(bought).startswith("The best purchase is one spare for 'pump'")
    assert bought.table()["gain for cost"].iloc[0] == approx((0.8423473 - 0.7060943) / 10, rel=1e-5)


def test_what_to_buy_for_a_plant_that_is_unsafe_today(capsys, tmp_path):
    study = Study([Asset("pump", [10], count=3, out_of_service=2), Asset("pipe", [30])])
    cisafety.save(study, file := tmp_path / "down.xlsx")
    found = run_json(capsys, "rank", file)
    assert found["elasticity"] is None
    assert found["purchases"][0] == approx(
        {"asset": "pump", "action": "renewal", "mean": 3, "risk_time": -3 * math.log(0.95)}
    )


def test_overhauls_of_one_worn_pipe_by_closed_form():
    study = Study([Asset("pipe", [50], shape=3, age=40)])
    result, rate = cisafety.overhaul(study, 25, every=10), math.gamma(4 / 3) / 50
    hazard = rate**3 * ((50**3 - 40**3) + 10**3 + 5**3)
    assert result.risk == approx(-math.expm1(-hazard), rel=1e-6)
    assert result.risk_at(result.longest_interval) == approx(0.05)
    assert cisafety.overhaul(study, 1).longest_interval == 1
    assert cisafety.overhaul(study, 5, every=9).risk == approx(
        -math.expm1(-(rate**3) * (45**3 - 40**3))
    )


@pytest.mark.parametrize("every", [0.05, 1, 5])
def test_overhauls_under_rare_storms_against_the_exact_chain(every):
    study = cisafety.sample("twin_lines")
    risk = cisafety.overhaul(study, 10, every=every).risk
    one_cycle = 1 - (1 - risk) ** (every / 10)
    assert ExactChain(study).risk_time(one_cycle) == approx(every, rel=0.05)


def test_it_says_why_overhauls_cannot_help():
    result = cisafety.overhaul(cisafety.sample("oil_terminal"), 10, costs=(1, 5))
    assert np.isnan(result.longest_interval)
    assert (result.cheapest_interval, result.cost_rate) == (math.inf, approx(5 / 7.875921729))
    assert "each fail the system alone" in about_overhaul.longest(result)
    hardly_wearing = Study([Asset("pump", [20], shape=1.1), Asset("wall", [1e5])])
    assert cisafety.overhaul(hardly_wearing, 30).in_the_way() == ["pump"]
    worn_out = Study([Asset("pump", [10], shape=8, age=60)])
    result = cisafety.overhaul(worn_out, 30)
    assert "so worn that it may fail before the first overhaul" in about_overhaul.longest(result)
    assert "helps most is one spare for 'pump'" in about_overhaul.instead(result)
    down = cisafety.sample("pumping_hall").with_asset("pump", out_of_service=3)
    result = cisafety.overhaul(down, 30)
    assert "with 3 of 4 'pump' out of service it is already unsafe" in about_overhaul.longest(
        result
    )
    assert "to renew all 4 of 'pump'" in about_overhaul.instead(result)


@pytest.mark.parametrize(
    ("options", "start"),
    [
        (["--horizon", "0"], "horizon: give a number above 0"),
        (["--horizon", "long"], "--horizon: 'long' is not a number"),
        (["--horizon", "9", "--every", "-1"], "every: give a number above 0"),
        (["--horizon", "9", "--costs", "4"], "costs: give two"),
        (["--horizon", "9", "--costs", "0,4;-1"], "costs: give a number above 0"),
    ],
)
def test_bad_arguments_are_refused_by_name(options, start, capsys):
    assert main(["overhaul", "pumping_hall", *options]) == 2
    assert capsys.readouterr().err.startswith(start)


def test_what_ifs_refuse_what_they_cannot_do():
    hall = cisafety.sample("pumping_hall")
    assert "did you mean 'pump'?" in problems(what_ifs.with_a_spare, hall, "pmup")[0]
    assert problems(what_ifs.longer_lasting, hall, "pump", 0)[0].startswith("factor:")
    assert "no state of 'sea'" in problems(what_ifs.more_often, hall, "sea", "gale", 2)[0]
    row = Study(
        [Asset("lamp", [5], count=6)], [Block("row", "consecutive k out of n:F", ["lamp"], 2)]
    )
    assert "no one place" in problems(what_ifs.with_a_spare, row, "lamp")[0]
    assert "No spare was tried for 'lamp'" in cisafety.purchases(row).warnings[0]


@pytest.mark.parametrize("out", [3, 4], ids=["in some states", "always"])
@pytest.mark.parametrize("format", ["html", "xlsx"])
def test_a_report_on_an_unsafe_plant_says_so(out, format):
    study = cisafety.sample("pumping_hall").with_asset("pump", out_of_service=out, low=15, high=30)
    report = cisafety.Report(study, against={"Renewed": what_ifs.renewed(study)})
    content = report.to_bytes(format)
    assert "is unsafe today" in report.comparison.warnings[0]
    if format == "html":
        text = content.decode().partition("<script>")[0]
        assert "is unsafe today" in text
        assert not {"nan", "inf"} & set(text.lower().replace(">", " ").replace("<", " ").split())
