"""Answers in part: what is pooled, what is refused, and what to ask again."""

import itertools
import math
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from pytest import approx

import cisafety
from cisafety import Asset, Block, Impact, Study
from cisafety.cli import main
from cisafety.views import about_intervals, about_pooling, sections
from tests.support import ROOT, named, problems, process, saved
from tests.support.forms import ENGINEER, WEATHER, WHOLE, blank_form, crane_form, filled

FORM = crane_form()


def forms(*answers, form=FORM):
    return [filled(form, f"{name}.xlsx", own) for name, own in zip("abc", answers, strict=False)]


def test_three_answers_against_a_hand_calculation():
    # The first expert's visits solve π = πP, and a share is π times the mean stay.
    visits = np.array([0.7, 0.85, 0.72])
    stays = visits * [0.7 * 10 + 0.3 * 6, 0.4 * 3 + 0.6 * 2, 0.5 * 1 + 0.5 * 2]
    operation = (stays / stays.sum() + [0.5, 0.35, 0.15]) / 2
    storm = (18 / (720 + 18) + 24 / (480 + 24)) / 2
    rates = 1 / np.array([math.sqrt(20 * 12), math.sqrt(25 * 30), 50])
    in_operation = np.sqrt([[1, 1, 1], [2 * 3, 1.1 * 1, 1.5**2], [1.2 * 1, 1.8 * 2, 1]])
    in_weather = np.sqrt([[1, 1, 1], [1 * 1.5, 2 * 2, 4 * 6]])
    by_hand = sum(
        operation[b] * share / (rates @ (in_operation[b] * in_weather[c]))
        for b in range(3)
        for c, share in enumerate([1 - storm, storm])
    )
    for order in itertools.permutations(forms(WHOLE, ENGINEER, WEATHER)):
        study = cisafety.load(saved(cisafety.pool(order).study))
        assert cisafety.compare(study).table().at[3, "mean lifetime 1"] == approx(by_hand)
    assert [(asset.low, asset.high) for asset in study.assets] == [(12, 20), (25, 30), (30, 80)]


def test_the_samples_are_those_answers(tmp_path, capsys):
    files = sorted(map(str, (ROOT / "sample_data").glob("crane*.xlsx")))
    out = tmp_path / "pooled.xlsx"
    assert main(["pool", *files, "-o", str(out)]) == 0
    printed = capsys.readouterr()
    undescribed = tuple(replace(asset, description="") for asset in cisafety.load(out).assets)
    assert undescribed == cisafety.pool(forms(WHOLE, ENGINEER, WEATHER)).study.assets
    for words in ("all but 'boom'", "first about the mean lifetime of 'hoist'", "of the boom."):
        assert words in printed.out
    assert "Only one expert gave the mean lifetimes of 'boom'" in printed.err
    assert "crane_weather.xlsx (Weather expert)" in cisafety.load(out).source


def test_an_experts_own_table_is_completed_with_the_pooled_numbers():
    pooling = cisafety.pool(forms(WHOLE, ENGINEER, WEATHER))
    means = pooling.table()["mean lifetime 1"]
    assert means["b.xlsx", 0] == approx(1 / (1 / 12 + 1 / 30 + 1 / 50))
    assert means["c.xlsx", 1] == approx(means["Pooled", 1])
    rates = 1 / np.array([math.sqrt(20 * 12), math.sqrt(25 * 30), 50])
    assert means["c.xlsx", 2] == approx((480 / rates.sum() + 24 / (rates @ [1.5, 2, 6])) / 504)
    assert "For 'b.xlsx' and 'c.xlsx', the pooled numbers" in about_pooling.figures(pooling).note
    assert pooling.answered()["b.xlsx"].tolist() == approx([2 / 3, 1, 2 / 3, 0, 0])


def test_just_the_numbers_that_nobody_gave_are_refused():
    assert problems(cisafety.pool, forms(ENGINEER, WEATHER)) == [
        f"{cell}: nobody gave the {words}; ask an expert, and add that answer"
        for cell, words in (
            ("Assets!B8", "mean lifetime of 'boom'"),
            ("Impacts operation!B8", "coefficient of 'boom' in 'idle' of 'operation'"),
            ("Impacts operation!C8", "coefficient of 'boom' in 'lifting' of 'operation'"),
            ("Impacts operation!D8", "coefficient of 'boom' in 'travelling' of 'operation'"),
        )
    ]


@pytest.mark.parametrize(
    ("sheets", "place"),
    [
        ({"Assets": {"hoist": [-3]}}, "Assets!B6"),
        ({"Assets": {"hoist": ["long"]}}, "Assets!B6"),
        ({"Assets": {"hoist": [None, 3]}}, "Assets!C6"),
        ({"Transitions operation": {"idle": [None, 0.7, 0.7]}}, "Transitions operation!C6"),
        ({"Transitions operation": {"idle": [None, 0.3, 0.3]}}, "Transitions operation!C6"),
        ({"Transitions operation": {"idle": [0.5, 0.5]}}, "Transitions operation!B6"),
        ({"Sojourn times weather": {"storm": [-4]}}, "Sojourn times weather!B7"),
        ({"Processes": {"calm": [0.5], "storm": [0.2]}}, "Processes!D9"),
        ({"Impacts weather": {"boom": [1, "high"]}}, "Impacts weather!C8"),
    ],
)
def test_a_mistake_is_named_by_its_file_and_cell(sheets, place):
    found = problems(cisafety.pool, forms(WHOLE, sheets))
    assert {problem.partition(": ")[0] for problem in found} == {f"b.xlsx, {place}"}


@pytest.mark.parametrize(
    "sheets",
    [
        {"Transitions operation": {"idle": [None, 0.1]}},
        {"Transitions operation": {"idle": [None, 10]}},
        {"Transitions operation": {"idle": [None, 1, "?"]}},
        {"Processes": {"idle": [0.9], "lifting": ["?"]}},
    ],
)
def test_probabilities_count_only_if_they_are_whole(sheets):
    pooling, alone = cisafety.pool(forms(WHOLE, sheets)), cisafety.load(forms(WHOLE)[0])
    changes = cisafety.compare_scenarios({"a": alone, "b": pooling.study}).changed_inputs()
    assert changes.empty
    assert [one for one in pooling.warnings if one.startswith("b.xlsx") and "do not count" in one]


def test_rows_and_stays_may_come_from_different_experts():
    first = WHOLE | {
        "Transitions weather": {"calm": [None, 1]},
        "Sojourn times weather": {"calm": [None, 180]},
    }
    second = {"Transitions weather": {"storm": [1]}, "Sojourn times weather": {"storm": [10]}}
    third = {"Sojourn times weather": {"storm": [40]}}
    study = cisafety.pool(forms(first, second, third)).study
    weather = study.processes[1]
    assert [move.mean_sojourn_time for move in weather.transitions] == approx([180, 20])
    assert [weather.states[1].low, weather.states[1].high] == approx([10 / 190, 40 / 220])


def test_a_lone_sojourn_time_counts_beside_a_whole_answer():
    study = cisafety.pool(forms(WHOLE, {"Sojourn times weather": {"storm": [180]}})).study
    storm = study.resolved.processes.probabilities["weather"][1]
    assert storm == approx((18 / 738 + 180 / 900) / 2)


def test_a_blank_coefficient_is_1_only_in_a_grid_that_has_an_answer():
    def boom_in_a_storm(rows):
        study = cisafety.pool(forms(WHOLE, {"Impacts weather": rows})).study
        return study.resolved.coefficients["weather"].table[1, 2, 0]

    assert boom_in_a_storm({}) == 4
    assert boom_in_a_storm({"hoist": ["?"]}) == 4
    assert boom_in_a_storm({"hoist": [1]}) == approx(2)
    assert boom_in_a_storm({"hoist": [1], "boom": [None, "?"]}) == 4
    skipping = {"Assets": {"hoist": [9], "trolley": [9]}, "Impacts weather": {"hoist": [1]}}
    assert "'boom' has no lifetime here" in cisafety.pool(forms(WHOLE, skipping)).warnings[-1]


def test_each_safety_state_and_repair_time_is_pooled_over_those_who_gave_it():
    form = blank_form(Study([Asset("pump", [2, 1], shape=2, age=1)], critical_state=2))
    rows = [10, "?", None, None, "2 days"], [40, 8], [None, 2, None, None, 12]
    answers = forms(*({"Assets": {"pump": row}} for row in rows), form=form)
    pooling = cisafety.pool(answers)
    (pump,) = pooling.study.assets
    assert (*pump.mean_lifetimes, pump.repair_time, pump.shape, pump.age) == approx(
        (20, 4, 24, 2, 1)
    )
    assert (pump.low * 4 / 20, pump.high * 4 / 20) == approx((2, 8))
    assert pooling.comparisons["a.xlsx"].study.assets[0].intensities == approx([1 / 10, 1 / 4])

    crossing = forms({"Assets": {"pump": [10]}}, {"Assets": {"pump": [30, 25]}}, form=form)
    pooling = cisafety.pool(crossing)
    assert pooling.study.assets[0].mean_lifetimes == approx([300**0.5] * 2)
    assert any("cut down" in warning for warning in pooling.warnings)


def test_a_joint_process_is_asked_about_in_the_place_of_its_parts():
    study = cisafety.sample("pump_station_dependent")
    whole, lifetimes = blank_form(study, filled=True), {"Assets": {"valve": [9, 8, 7]}}
    pooling = cisafety.pool([filled(blank_form(study), "a.xlsx", lifetimes), whole])
    for name, shares in study.resolved.processes.probabilities.items():
        assert pooling.study.resolved.processes.probabilities[name] == approx(shares)
    assert set(pooling.ask_again().index.get_level_values("item")) == {"valve"}


def plant(cabinet=25, **pump):
    assets = [
        Asset("pump", **{"mean_lifetimes": [8], "count": 2} | pump),
        Asset("cabinet", [cabinet]),
    ]
    return Study(
        assets, [Block("all", "series", ["pumps", "cabinet"]), Block("pumps", "parallel", ["pump"])]
    )


def test_a_repair_time_is_the_thing_to_ask_again():
    answers = [plant(repair_time=hours) for hours in (24, 168, 720)]
    pooling = cisafety.pool(answers)
    assert pooling.disagreements()["ratio"].to_dict() == {("Assets", "pump", "repair time"): 30}
    sentence = about_pooling.worth_asking(pooling)
    assert "the repair time of 'pump'. Its 3 answers run from 24 to 720 hours" in sentence
    assert "a ratio of 30" in sentence
    own = [cisafety.compare(answer).plan()["mean lifetime 1"].item() for answer in answers]
    ends = pooling.ask_again()[["mean at lowest", "mean at highest"]].iloc[0].tolist()
    assert ends == approx([own[0], own[2]])
    result = cisafety.intervals(cisafety.load(saved(pooling.study)))
    assert "first about the repair time of 'pump'" in about_intervals.worth_asking(result)


def test_a_disputed_shape_widens_the_interval_to_plan_for():
    answers = [plant(cabinet, shape=shape) for cabinet, shape in ((240, 1), (250, 2), (260, 4))]
    times = [cisafety.compare(answer).plan()["time to permitted risk"].item() for answer in answers]
    pooling = cisafety.pool(answers)
    assert "first about the shape of 'pump'" in about_pooling.worth_asking(pooling)
    study = cisafety.load(saved(pooling.study))
    result = cisafety.intervals(study)
    assert [result.headline[1].low, result.headline[1].high] == approx(times[::2], rel=0.01)
    assert "first about the shape of 'pump'" in about_intervals.worth_asking(result)
    stricter = cisafety.intervals(study.replace(risk_level=0.001))
    assert "pooled for the risk level 0.05" in stricter.warnings[0]


def two_states():
    pairs = ((2, 24), (5, 25), (9, 26))
    return [Study([Asset("pump", [10, own]), Asset("cabinet", [life, 20])]) for own, life in pairs]


def test_a_saved_pooled_study_warns_of_another_critical_state():
    study = cisafety.load(saved(cisafety.pool(two_states()).study))
    assert "lifetime in other safety states of 'pump'" in cisafety.intervals(study).warnings[0]
    changed = cisafety.compare(study.replace(critical_state=2))
    assert "pooled for the critical state 1" in cisafety.intervals(changed).warnings[0]
    opening = " ".join(map(str, sections.opening(changed)))
    assert "far too narrow" in opening
    assert "90% interval" not in opening
    as_released = study.replace(critical_state=2, source="Pooled from a.xlsx and b.xlsx.")
    assert "pooled for the critical state 1" in cisafety.intervals(as_released).warnings[0]


def test_every_kind_of_number_is_compared():
    def answer(factor):
        duty = process("duty", "operation", light=1 - 0.1 * factor, heavy=0.1 * factor)
        pump = Asset("pump", [8], shape=factor, cost=factor, repair_time=factor, low=factor)
        bound = cisafety.Bound("duty", "heavy", 0.01 * factor, 0.3 * factor)
        return Study([pump], [], [duty], [Impact("duty", ["heavy"], ["pump"], factor)], [bound])

    inputs = cisafety.pool([answer(2), answer(3)]).disagreements().index.get_level_values("input")
    assert set(inputs) == {
        *("shape", "cost", "repair time", "low", "probability", "coefficient 1", "lower", "upper")
    }


def test_among_very_many_disputes_the_one_that_matters_is_found():
    def answer(factor, last):
        assets = [Asset(f"minor {number}", [1e4 * factor]) for number in range(99)]
        return Study([*assets, Asset("major", [last])])

    pooling = cisafety.pool([answer(1, 10), answer(9, 12)])
    assert pooling.ask_again().index[0] == ("Assets", "major", "mean lifetime 1")
    assert "60 of the 100 were not tried" in about_pooling.to_ask_again(pooling).note


def test_a_move_with_no_time_does_not_cost_a_whole_answer_its_pace():
    moves = WHOLE["Transitions operation"] | {"travelling": [1]}
    stays = WHOLE["Sojourn times operation"] | {"travelling": [1]}
    first = WHOLE | {"Transitions operation": moves, "Sojourn times operation": stays}
    second = {"Transitions operation": {"travelling": [0.2, 0.8]}}
    (problem,) = problems(cisafety.pool, forms(first, second))
    assert "nobody gave the mean sojourn time of 'travelling' → 'lifting'" in problem


@pytest.mark.parametrize("delete", ["delete_rows", "delete_cols"])
def test_a_deleted_row_or_column_of_coefficients_is_no_answer(delete):
    (whole, other) = forms(WHOLE, {"Impacts weather": {"hoist": [1]}})
    book = openpyxl.load_workbook(other)
    getattr(book["Impacts weather"], delete)(8 if delete == "delete_rows" else 3)
    book.save(other := named(b"", "b.xlsx"))
    assert cisafety.pool([whole, other]).study.resolved.coefficients["weather"].table[1, 2, 0] == 4


def test_what_is_typed_but_cannot_count_is_pointed_out():
    diagonal = {"Sojourn times weather": {"calm": [5]}}
    assert "b.xlsx, Sojourn times weather!B6" in cisafety.pool(forms(WHOLE, diagonal)).warnings[-1]
    twice = [filled(FORM, name, WHOLE, "Ann") for name in ("old.xlsx", "new.xlsx")]
    assert "bear one expert's name" in cisafety.pool(twice).warnings[0]
    study = cisafety.sample("pump_station_dependent")
    part = {"Processes": {study.processes[1].states[0].name: [0.5]}}
    answers = [blank_form(study, filled=True), filled(blank_form(study), "b.xlsx", part)]
    assert "the shares of 'wind' do not count" in cisafety.pool(answers).warnings[-1]


def test_a_widening_says_when_the_study_has_been_edited_since():
    pooled = cisafety.pool([plant(repair_time=hours) for hours in (24, 720)]).study
    assert not [one for one in cisafety.intervals(pooled).warnings if "has changed" in one]
    result = cisafety.intervals(pooled.with_asset("cabinet", mean_lifetimes=[4000]))
    assert "has changed since it was pooled" in result.warnings[0]
    assert "the experts' answers move" not in about_intervals.worth_asking(result)


@pytest.mark.parametrize(
    ("r", "partial", "low", "high"),
    [(2, [3, None], 3, 22), (1, [None, 50], 30, 50)],
)
def test_a_lifetime_in_another_safety_state_may_contradict_the_critical_one(r, partial, low, high):
    study = Study([Asset("pump", [30, 22]), Asset("valve", [100, 80])], critical_state=r)
    whole = {"Assets": {"pump": [30, 22], "valve": [100, 80]}}
    other = {"Assets": {"pump": partial, "valve": [90, 70]}}
    pooling = cisafety.pool(forms(whole, other, form=blank_form(study)))
    assert pooling.ask_again().index[0][:2] == ("Assets", "pump")
    pump = pooling.study.assets[0]
    to_critical = pump.mean_lifetimes[r - 1] / pump.mean_lifetimes[0]
    assert (pump.low * to_critical, pump.high * to_critical) == approx((low, high))


def test_a_deleted_row_for_one_safety_state_is_no_answer():
    sea = process("sea", "weather", calm=0.9, storm=0.1)
    study = Study([Asset("pump", [9, 5])], [], [sea], [Impact("sea", ["storm"], ["pump"], [2, 3])])
    form = blank_form(study, filled=True)
    book = openpyxl.load_workbook(named(form.getvalue(), "copy.xlsx"))
    book["Impacts sea"].delete_rows(6)
    book.save(without_a_row := named(b"", "b.xlsx"))
    pooling = cisafety.pool([form, without_a_row])
    (impact,) = (one for one in pooling.study.impacts if one.states == ("storm",))
    assert (impact.coefficient, len(pooling.ask_again())) == ((2, 3), 0)


def test_a_sojourn_time_that_does_not_count_is_named():
    never_to_travelling = {**WHOLE["Transitions operation"], "idle": [None, 1]}
    whole = WHOLE | {"Transitions operation": never_to_travelling}

    def warnings_for(row):
        pooling = cisafety.pool(forms(whole, {"Sojourn times operation": {"idle": row}}))
        return [warning for warning in pooling.warnings if "does not count" in warning]

    (warning,) = warnings_for([None, None, 800])
    assert warning.startswith("'b.xlsx' says how long 'idle' of 'operation' lasts")
    assert not warnings_for([None, 800, 800])
