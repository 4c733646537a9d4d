"""Advice that is easy to get wrong, and one pair of figures wherever a study is shown."""

import math
import re

import numpy as np
import pytest
from pytest import approx

import cisafety
from cisafety import Asset, Block, Bound, Impact, Study, what_ifs
from cisafety.cli import main
from cisafety.notation.format_numbers import significant
from cisafety.results.ranking import shown_ranking
from cisafety.views import about_optimum, about_overhaul, about_purchases, about_ranking, sections
from tests.support import problems, process, run_json, saved
from tests.support.markov import HOURS, ExactChain, chain

TAU = "time to permitted risk"
GAIN = f"gain in {TAU}"


def cable(start, shape=1):
    moves = [
        ("summer", "winter", 1, HOURS * 2 / 3, shape),
        ("winter", "summer", 1, HOURS / 3, shape),
    ]
    return Study(
        [Asset("cable", [700])],
        [Block("line", "series", ["cable"])],
        processes=[chain("season", "weather", moves, {start: 1})],
        impacts=[Impact("season", ["winter"], ["cable"], 10)],
    )


@pytest.mark.parametrize("shape", [1, 10])
def test_an_overhaul_does_not_bring_back_the_summer(shape):
    result = cisafety.overhaul(cable("summer", shape), 30, costs=(1, 100))
    assert np.isnan([result.longest_interval, result.shortest_interval]).all()
    risks = result.curve([0.01, 0.1, 0.654, 5])["risk"].tolist()
    assert risks == approx([-math.expm1(-30 * 4 / 700)] * 4, rel=0.015)
    assert (result.in_the_way(), result.cheapest_interval) == (["cable"], math.inf)


def test_later_cycles_keep_a_start_that_is_worse_than_a_random_moment():
    one_cycle = ExactChain(cable("winter")).risk(0.5)
    risk = cisafety.overhaul(cable("winter"), 30, every=0.5).risk
    assert risk == approx(1 - (1 - one_cycle) ** 60, rel=0.02)


def test_too_frequent_overhauls_bring_early_failures(tmp_path, capsys):
    study = Study([Asset("seal", [60], shape=4), Asset("board", [6000], shape=0.7)])

    def hazard(time):
        return (math.gamma(1.25) * time / 60) ** 4 + (math.gamma(1 + 1 / 0.7) * time / 6000) ** 0.7

    def excess(interval):
        return 30 // interval * hazard(interval) + hazard(30 % interval) + math.log(0.95)

    result = cisafety.overhaul(study, 30, every=1)
    assert (result.longest_interval, result.risk) == approx((23.94, 0.077), rel=5e-3)
    assert excess(result.shortest_interval) == approx(0, abs=1e-6)
    between = np.linspace(result.shortest_interval, result.longest_interval, 2000)[1:-1]
    assert max(map(excess, between)) < 0 < excess(0.999 * result.shortest_interval)
    said = about_overhaul.longest(result)
    assert 4.797 < result.shortest_interval < 4.7975
    assert "more often than every 4.798 years" in said
    assert "'board'" in said
    cisafety.save(study, file := tmp_path / "seal.xlsx")
    found = run_json(capsys, "overhaul", file, "--horizon", 30)
    assert found["shortest_interval"] == approx(result.shortest_interval)


def test_with_no_early_failures_there_is_no_shortest_interval():
    result = cisafety.overhaul(cisafety.sample("pumping_hall"), 30)
    assert result.shortest_interval == 0
    assert "more often" not in about_overhaul.longest(result)


VALVES = Study([Asset("valve", [200], count=12), Asset("cabinet", [25])])


def test_a_spare_stands_beside_only_one_of_the_copies_in_series():
    bought = cisafety.purchases(VALVES)
    assert bought.table()[GAIN].round(2).to_dict() == {
        ("cabinet", "spare"): 0.63,
        ("valve", "spare"): 0.05,
    }
    # The released what-if, and a block that says so, let it stand in for any.
    for_any = cisafety.compare(what_ifs.with_a_spare(VALVES, "valve")).plan().at[0, TAU]
    assert for_any / bought.today.risk_time == approx(2.37, abs=0.005)
    blocks = [Block("all", "series", ["set", "cabinet"]), Block("set", "k out of n", ["valve"], 12)]
    assert cisafety.purchases(VALVES.replace(blocks=blocks)).table()[TAU].iloc[0] == approx(for_any)


@pytest.mark.parametrize("condition", [{}, {"shape": 2, "age": 30}, {"out_of_service": 1}])
def test_a_spare_gains_the_same_whether_copies_have_one_row_or_several(condition):
    """The copies are in series only during floods, and the rest of the time one is enough."""

    def plant(assets):
        names = [asset.name for asset in assets]
        return Study(
            assets,
            [
                Block("pumps", "parallel", names),
                Block("pumps", "series", names, len(assets) if assets[1:] else 3, "sea", ["flood"]),
            ],
            [process("sea", "weather", calm=0.9, flood=0.1)],
            [Impact("sea", ["flood"], names, 3)],
        )

    together = plant([Asset("a", [50], count=3, low=30, high=90, **condition)])
    others = {name: value for name, value in condition.items() if name != "out_of_service"}
    apart = plant([Asset("a", [50], **condition), *(Asset(name, [50], **others) for name in "bc")])
    found, wanted = (cisafety.purchases(study) for study in (together, apart))
    assert found.table().loc["a", "spare"][:2].tolist() == approx(
        wanted.table().loc["a", "spare"][:2].tolist()
    )
    made = found.study_with("a", "spare")
    assert cisafety.compare(made).answer.figures == approx(found.table().loc["a", "spare"][:2])
    assert len(made.resolved.ranges.doubts) == 1


def test_the_estimates_of_a_large_study_know_of_copies_in_series(monkeypatch):
    valves = [Asset(f"valve {number}", [200 + number], count=12) for number in range(70)]
    study = Study([*valves, Asset("cabinet", [25])])
    monkeypatch.setattr("cisafety.plan.unrepaired.plan._MOST_SOLVED", 8)
    bought = cisafety.purchases(study)
    assert (bought.table().index[0], bought.is_sure) == (("cabinet", "spare"), True)


def pumps(out=1, **fields):
    pump = Asset("pump", [30], count=3, shape=2, age=6, out_of_service=out, **fields)
    return Study([pump], [Block("pumps", "k out of n", ["pump"], 2 if out == 1 else 1)])


@pytest.mark.parametrize("out", [1, 2])
def test_broken_copies_can_be_replaced_alone(out):
    bought = cisafety.purchases(pumps(out, cost=10))
    by_hand = Study(
        [Asset("old", [30], count=3 - out, shape=2, age=6), Asset("new", [30], count=out, shape=2)],
        [pumps(out).blocks[0].changed(members=["old", "new"])],
    )
    row = bought.table().loc["pump", "replacement"]
    assert row[:2].tolist() == approx(cisafety.compare(by_hand).answer.figures)
    assert (row["copies"], row["cost"]) == (out, 10 * out)
    assert "use one of" in problems(bought.study_with, "pump", "overhaul")[0]


def test_the_advice_says_how_many_and_whether_price_counted():
    said = about_purchases.best(cisafety.purchases(pumps()))
    assert said.startswith("The best purchase is to renew all 3 of 'pump'.")
    assert "Its cost is not given" in said
    said = about_purchases.best(cisafety.purchases(pumps(cost=10)))
    assert "is to replace the 1 broken of the 3 'pump', at a cost of 10." in said
    assert "It gains most for its cost" in said


def test_there_is_no_replacement_where_it_would_be_the_renewal():
    for changes in ({"age": 0}, {"shape": 1}, {"out_of_service": 3}, {"out_of_service": 0}):
        table = cisafety.purchases(pumps().with_asset("pump", **changes)).table()
        assert sorted(table.index.unique("action")) == ["renewal", "spare"]


@pytest.mark.parametrize("wear", [{}, {"shape": 2, "age": 3}, {"shape": 3, "age": 4}])
def test_the_states_costs_do_not_swap_when_pumps_are_aged(wear):
    study = Study(
        [
            Asset("pump", [45_000 / HOURS], count=3, **wear),
            Asset("generator", [12]),
            Asset("pipe", [60]),
        ],
        [
            Block("plant", "series", ["pumps", "generator", "pipe"]),
            Block("pumps", "k out of n", ["pump"], 2),
        ],
        [process("sky", "weather", usual=0.7445, storm=0.0055, winter=0.25)],
        [Impact("sky", ["storm"], ["generator"], 50), Impact("sky", ["winter"], ["pipe"], 3)],
    )
    table = about_ranking.state_costs(shown_ranking(cisafety.compare(study).answer))
    gains = {row[1]: row[-1] for row in table.rows}
    assert gains["storm"] / gains["winter"] == approx(2.75, abs=0.1)
    assert table.cells[0][-1].endswith("%")


@pytest.mark.parametrize(
    ("share", "coefficient", "is_warned"),
    [(0.02, 100, True), (0.045, 25, True), (0.06, 100, False), (0.04, 10, False)],
)
def test_a_short_harsh_state_asks_for_its_duration(share, coefficient, is_warned):
    study = Study(
        [Asset("pump", [8], count=3)],
        [Block("pumps", "parallel", ["pump"])],
        [process("river", "weather", usual=1 - share, flood=share)],
        [Impact("river", ["flood"], ["pump"], coefficient)],
    )
    warnings = cisafety.compare(study).warnings
    assert any("hangs on how long it lasts" in warning for warning in warnings) == is_warned


def assert_left_out(answers, words):
    pooling = cisafety.pool(answers)
    assert words in pooling.warnings[0]
    for study in (pooling.study, cisafety.load(saved(pooling.study))):
        result = cisafety.intervals(study)
        assert sum(words in warning for warning in result.warnings) == 1
        first_page = [*sections.opening(result.comparison), *sections.provenance(study)]
        assert sum(words in getattr(element, "text", "") for element in first_page) == 1
    return pooling.study


def test_a_pooled_interval_names_a_disagreement_over_a_shape():
    answers = [Study([Asset("pipe", [life], shape=shape)]) for life, shape in ((50, 2), (55, 3))]
    assert_left_out(answers, "leave out any disagreement over the shape of 'pipe'")
    alike = [study.with_asset("pipe", shape=2) for study in answers]
    assert cisafety.pool(alike).warnings == ()


def storms(calm_years, storm_hours, initial=None):
    moves = [("calm", "storm", 1, calm_years * HOURS), ("storm", "calm", 1, storm_hours)]
    sea = chain("sea", "weather", moves, initial)
    return Study([Asset("pier", [50])], [], [sea], [Impact("sea", ["storm"], ["pier"], 100)])


def test_the_stay_on_which_experts_agree_keeps_its_value():
    pooled = assert_left_out([storms(2, 24), storms(50, 24)], "sojourn times of 'sea'")
    table = cisafety.view_process(pooled, "sea").table()
    assert table.at["storm", "mean sojourn time"] == approx(24)
    shares = [24 / (24 + years * HOURS) for years in (2, 50)]
    assert table.at["storm", "limit probability"] == approx(np.mean(shares))
    pooled = cisafety.pool([storms(2, 6), storms(2, 96)]).study
    assert pooled.processes[0].transitions[0].mean_sojourn_time == approx(2 * HOURS)


def test_a_disagreement_over_the_start_is_named_too():
    answers = [storms(2, 24, {"calm": 1}), storms(2, 24, {"storm": 1})]
    assert "the initial probability of 'sea'" in cisafety.pool(answers).warnings[0]


def test_a_coefficient_of_1_with_a_range_is_drawn_both_ways():
    sea = process("sea", "weather", calm=0.99, storm=0.01)
    impact = Impact("sea", ["storm"], ["wall"], 1, low=1, high=101)
    result = cisafety.intervals(Study([Asset("wall", [100])], [], [sea], [impact]))
    assert result.headline[0].low == approx(50, rel=0.01)


def test_todays_figures_stay_the_headlines_beside_an_optimum_with_no_transitions():
    moves = [("x", "y", 1, 5 * HOURS), ("y", "x", 1, 5 * HOURS)]
    study = Study(
        [Asset("a", [30], count=2)],
        [Block("s", "parallel", ["a"])],
        [chain("duty", "operation", moves)],
        [Impact("duty", ["y"], ["a"], 10)],
        [Bound("duty", "x", 0, 1), Bound("duty", "y", 0, 1)],
    )
    optimum = cisafety.optimize(study)
    assert f"today's {significant(optimum.before.answer.figures.mean)}" in about_optimum.gain(
        optimum
    )
    assert "With today's left aside too" in optimum.warnings[0]


@pytest.mark.parametrize("name", ["oil_terminal_ranges", "pumping_hall", "twin_lines"])
def test_one_pair_of_figures_in_every_command_and_report(name, capsys):
    """Table 1's own figures stand in tables alone, and the first of them is not the plan's."""
    comparison = cisafety.compare(cisafety.sample(name))
    mean, risk_time = map(significant, comparison.answer.figures)
    published = significant(comparison.answer.in_table.mean)
    assert published != mean

    def printed(*words):
        assert main([*words, name]) == 0
        return " ".join(capsys.readouterr().out.split())

    assert f"on average, for {mean} years" in printed("compare")
    assert re.search(rf"from (\S+ \w+ \()?{risk_time}( years\))? to", printed("rank"))
    assert f"The best guess is {mean}," in printed("intervals")
    against = {
        "Before": what_ifs.longer_lasting(comparison.study, comparison.study.assets[0].name, 2)
    }
    html = cisafety.Report(comparison, against=against).to_bytes("html").decode()
    sentences = " ".join(re.findall(r"<p\b.*?</p>", html.partition("<script>")[0], re.DOTALL))
    assert f"to {mean} years" in sentences
    for text in (sentences, printed("rank"), printed("overhaul", "--horizon", "30")):
        assert f"{published} years" not in text


def pair(life, weather, impacts, **condition):
    assets, blocks = [Asset("line", [life], **condition)], [Block("lines", "parallel", ["line"])]
    return Study(assets, blocks, [weather], impacts)


def wind(calm_years, storm_years, initial=None):
    moves = [("calm", "storm", 1, calm_years * HOURS), ("storm", "calm", 1, storm_years * HOURS)]
    return chain("wind", "weather", moves, initial)


def test_grades_of_a_storm_count_together_in_the_warning():
    grades = {f"grade {number}": 0.00025 for number in range(4)}
    impacts = [Impact("wind", [name], ["line"], 1000 + more) for more, name in enumerate(grades)]
    study = pair(20, process("wind", "weather", calm=0.999, **grades), impacts, count=2)
    assert "for 0.10% of the time, but that brings 50%" in cisafety.compare(study).warnings[-1]


def test_overhauls_say_when_a_harsh_start_is_replayed():
    impacts = [Impact("wind", ["storm"], ["line"], 1000)]
    harsh, mild = (pair(50, wind(1, 0.001, {s: 1}), impacts, count=2) for s in ("storm", "calm"))
    assert "harsh initial probabilities" in cisafety.overhaul(harsh, 50, every=0.1).warnings[0]
    assert not any("harsh initial" in text for text in cisafety.overhaul(mild, 50).warnings)


def test_no_overhaul_is_needed_before_tau():
    study = pair(20, wind(0.6, 0.06), [Impact("wind", ["storm"], ["line"], 10)], count=2)
    comparison = cisafety.compare(study)
    tau = comparison.answer.figures.risk_time
    assert cisafety.overhaul(comparison, 0.999 * tau).longest_interval == 0.999 * tau
    assert cisafety.overhaul(comparison, 1.001 * tau).longest_interval < 1.001 * tau


def test_costs_of_states_that_are_held_for_life_say_so():
    study = pair(10, wind(5, 0.1), [], count=3, out_of_service=1)
    needing_all = Block("lines", "series", ["line"], process="wind", states=["storm"])
    study = study.replace(blocks=[*study.blocks, needing_all])
    ranking = shown_ranking(cisafety.compare(study).answer)
    assert "the real gain may be far larger" in about_ranking.state_costs(ranking).note
    assert "outlasts the loss" not in about_ranking.single_points(ranking)
