"""Several experts' answers as one study."""

import dataclasses
import itertools

import pytest
from pytest import approx

import cisafety
from cisafety import Asset, Block, Bound, Impact, Process, State, Study, Transition
from cisafety.cli import main
from tests.support import ROOT, assert_matches, expected, problems, process, run_json, saved

ANSWERS = sorted((ROOT / "sample_data").glob("expert_*.xlsx"))


def answer(pump, heavy, impacts, **settings):
    return Study(
        [pump, Asset("valve", [100])],
        processes=[process("duty", "operation", light=1 - heavy, heavy=heavy)],
        impacts=[Impact("duty", ["heavy"], assets, value) for assets, value in impacts],
        **settings,
    )


def test_against_an_independent_calculation(tmp_path, capsys):
    out = tmp_path / "pooled.xlsx"
    assert main(["pool", *map(str, ANSWERS), "-o", str(out)]) == 0
    assert "Where they disagree most" in capsys.readouterr().out
    wanted, study = expected("ranges/pooled"), cisafety.load(out)
    assert_matches(run_json(capsys, "compare", out)["models"], wanted["models"])
    assert {one.name: [one.low, one.high] for one in study.assets} == wanted["low and high"]
    assert "expert_1.xlsx, expert_2.xlsx and expert_3.xlsx" in study.source


def test_answers_that_are_written_differently():
    first = answer(Asset("pump", [10], low=5), 0.2, [(["pump", "valve"], 4)])
    second = answer(Asset("Pump", intensities=[0.025]), 0.4, [(["Pump"], 9)])
    pooling = cisafety.pool({"Ann": first, "Bo": second})
    pump = pooling.study.assets[0]
    assert (*pump.mean_lifetimes, pump.low, pump.high) == pytest.approx((20, 5, 40))
    found = [(*one.assets, one.coefficient, one.low, one.high) for one in pooling.study.impacts]
    assert found == [("pump", pytest.approx(6), 4, 9), ("valve", pytest.approx(2), 1, 4)]
    assert pooling.study.processes[0].states[1].probability == pytest.approx(0.3)
    assert pooling.disagreements()["ratio"].tolist() == pytest.approx([4, 4, 2.25, 2, 4 / 3])
    assert pooling.table().at[("Bo", 0), "mean lifetime 1"] == pytest.approx(1 / 0.035)


def test_units_are_converted():
    years, months = Study([Asset("a", [10])]), Study([Asset("a", [480])], time_unit="months")
    assert cisafety.pool([years, months]).study.assets[0].mean_lifetimes == pytest.approx([20])


def test_different_studies_are_refused_with_their_differences():
    first = answer(Asset("pump", [10]), 0.2, [])
    second = first.replace(
        assets=[dataclasses.replace(first.assets[0], count=2), first.assets[1]],
        blocks=[Block("system", "parallel", ["pump", "valve"])],
        processes=[process("duty", "operation", light=0.5, peak=0.5)],
    )
    found = "\n".join(problems(cisafety.pool, {"Ann": first, "Bo": second}))
    for words in (
        "count 2",
        "'heavy' of 'duty' is absent",
        "'peak' of 'duty' is listed",
        "parallel",
    ):
        assert words in found


def test_answers_read_as_one_study_point_to_pooling():
    assert "cisafety pool" in problems(cisafety.load, ANSWERS)[-1]


def test_pooled_transitions_give_the_mean_of_the_limit_probabilities():
    def sea(calm, storm):
        moves = [Transition("calm", "storm", 1, calm), Transition("storm", "calm", 1, storm)]
        return Study(
            [Asset("a", [1])],
            [],
            [Process("sea", "weather", [State("calm"), State("storm")], moves)],
        )

    table = cisafety.view_process(cisafety.pool([sea(900, 100), sea(1, 1)]).study, "sea").table()
    assert table["limit probability"].tolist() == pytest.approx([0.7, 0.3])
    assert table["mean sojourn time"].tolist() == pytest.approx([70 / 3, 10])


def test_a_disagreement_in_a_later_safety_state_is_not_hidden():
    def valve(later, coefficient):
        duty, impact = (
            process("duty", "operation", on=1),
            Impact("duty", ["on"], ["valve"], coefficient),
        )
        return Study([Asset("valve", [90, later])], [], [duty], [impact], critical_state=2)

    pooling = cisafety.pool([valve(60, 4), valve(10, [4, 16])])
    assert pooling.disagreements()["ratio"].tolist() == pytest.approx([6, 4])
    study = cisafety.load(saved(pooling.study))
    asset, impact = study.assets[0], study.impacts[0]
    later = asset.mean_lifetimes[1] / asset.mean_lifetimes[0]
    assert [asset.low * later, asset.high * later] == approx([10, 60])
    assert [impact.low, impact.high] == approx([2, 8])  # so 4 to 16 in state 2
    swings = cisafety.intervals(study).tornado()
    assert swings.loc["valve", ["mean low", "mean high"]].tolist() == approx(
        [10 / 8, 60 / 8], rel=1e-4
    )
    assert "critical state 2" in study.source


def test_a_range_that_cannot_be_held_is_still_said_after_saving():
    answers = [Study([Asset("a", intensities=[0, rate])], critical_state=2) for rate in (1, 9)]
    pooling = cisafety.pool(answers)
    assert "leave out any disagreement over the intensity of 'a'" in pooling.warnings[0]
    assert pooling.warnings[0] in cisafety.load(saved(pooling.study)).source


@pytest.mark.parametrize("bar", ["&", "|"])
def test_the_ranges_on_the_parts_of_a_joint_process_are_kept(bar):
    shares = {"&": [0.45, 0.45, 0.02, 0.08], "|": [0.5, 0.5, 0.2, 0.8]}[bar]
    pairs = [f"{duty} {bar} {sea}" for sea in ("calm", "storm") for duty in ("idle", "busy")]
    processes = [
        Process("duty", "operation", [State("idle"), State("busy")]),
        Process("sea", "weather", [State("calm", 0.9), State("storm", 0.1, low=0.01, high=0.6)]),
        Process(f"duty {bar} sea", None, list(map(State, pairs, shares))),
    ]
    own = Study([Asset("a", [30])], [], processes, [Impact("sea", ["storm"], ["a"], 10)])
    pooled = cisafety.load(saved(cisafety.pool([own, own]).study))
    low, _, high, _ = cisafety.intervals(pooled).headline[0]
    assert high > 3 * low
    assert cisafety.intervals(pooled).headline[0] == approx(cisafety.intervals(own).headline[0])


def test_groups_that_meet_in_a_row_are_one_in_any_order():
    def tying(**groups):
        return Study([Asset(name, [9], low=3, group=groups.get(name)) for name in "abcde"])

    answers = [tying(a="x", b="x"), tying(b="y", c="y"), tying(c="z", d="z")]
    for order in itertools.permutations(answers):
        groups = [asset.group for asset in cisafety.pool(order).study.assets]
        assert groups == ["x", "x", "x", "x", None]


def test_a_row_that_is_cut_up_stays_tied_through_another_experts_group():
    apart = answer(Asset("pump", [10]), 0.2, [])
    whole = apart.replace(impacts=[Impact("duty", ["heavy"], ["pump", "valve"], 3, low=2)])
    named = apart.replace(impacts=[Impact("duty", ["heavy"], ["pump"], 3, low=2, group="wear")])
    for order in ([whole, named], [named, whole]):
        assert [impact.group for impact in cisafety.pool(order).study.impacts] == ["wear", "wear"]


def test_what_one_expert_ties_together_stays_tied():
    apart = answer(Asset("pump", [10]), 0.2, [(["pump"], 3), (["valve"], 3.1)])
    tied = apart.replace(impacts=[Impact("duty", ["heavy"], ["pump", "valve"], 3, low=1.5, high=6)])
    assert len(cisafety.intervals(cisafety.pool([apart, tied]).study).tornado()) == 1


def test_a_process_named_like_the_start_of_another_is_not_taken_for_it():
    def answer(ice_moves):
        moves = [Transition("calm", "storm", 1, 90), Transition("storm", "calm", 1, 10)]
        states = [State("calm", 0.9), State("storm", 0.1)]
        processes = [
            Process("sea", "weather", states, moves),
            Process("sea ice", "weather", states, moves if ice_moves else []),
        ]
        return Study([Asset("pier", [50])], processes=processes)

    assert cisafety.pool([answer(True), answer(False)]).disagreements().empty


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (("series", ["a", "b"]), ("series", ["b", "a"], 2)),
        (("series", ["a", "b"]), ("k out of n", ["a", "b"], 2)),
        (("parallel", ["a", "b"], 1), ("k out of n", ["a", "b"], 1)),
        (("consecutive k out of n:F", ["a", "b"], 2), ("consecutive k out of n:F", ["b", "a"], 2)),
    ],
)
def test_one_structure_written_in_two_ways_is_pooled(one, other):
    def answer(life, rule):
        return Study([Asset("a", [life]), Asset("b", [5])], [Block("all", *rule)])

    pooled = cisafety.pool([answer(10, one), answer(40, other)]).study
    assert pooled.assets[0].mean_lifetimes == approx([20])


def test_bounds_are_pooled_by_their_mean_over_those_who_give_them():
    def answer(*bounds):
        duty = Process("duty", "operation", [State("light", 0.5), State("heavy", 0.5)])
        return Study([Asset("a", [1])], processes=[duty], bounds=bounds)

    answers = [
        answer(Bound("duty", "light", 0.2, 0.6)),
        answer(Bound("duty", "light", 0.4, 0.9)),
        answer(),
    ]
    (bound,) = cisafety.pool(answers).study.bounds
    assert (bound.state, bound.lower, bound.upper) == ("light", approx(0.3), approx(0.75))
