"""Intervals from the experts' ranges."""

import dataclasses
import io
import math
import sys

import numpy as np
import openpyxl
import pytest
from pytest import approx
from scipy.stats import norm

import cisafety
from cisafety import Asset, Impact, Process, State, Study
from cisafety.engine.draws import END, DrawnModel
from cisafety.notation.format_numbers import supported
from cisafety.plan import Figures
from cisafety.results.intervals import with_factor
from cisafety.views import about_intervals, sections
from tests.support import CASES, assert_matches, expected, problems, process, run_json
from tests.support.random_studies import random_study

ENDS = ["low", "median", "high"]


def percentiles(result, indicator, model=0):
    return result.table().loc[model, [f"{indicator} {end}" for end in ENDS]].tolist()


@pytest.mark.parametrize("name", ["oil_terminal", "station"])
def test_against_an_independent_calculation(name, capsys):
    found = run_json(capsys, "intervals", CASES / "ranges" / f"{name}.xlsx")
    wanted = expected(f"ranges/{name}")
    assert_matches(found["models"], wanted["models"], rel=0.02)
    assert_matches(found["together"], wanted["together"], rel=1e-4)
    swings = [{name: one[name] for name in ("mean", "switching")} for one in wanted["tornado"]]
    assert_matches(found["tornado"], swings, rel=1e-4)


def test_one_asset_gives_its_own_range_back():
    result = cisafety.intervals(Study([Asset("pump", [40, 20], low=10, high=50)]))
    assert percentiles(result, "mean lifetime 1") == pytest.approx([10, 40, 50], rel=3e-3)
    assert percentiles(result, "standard deviation 2") == pytest.approx([5, 20, 25], rel=3e-3)
    taus = -math.log(0.95) * np.array([10, 40, 50])
    assert percentiles(result, "time to permitted risk") == pytest.approx(taus, rel=3e-3)
    band = result.band()
    assert band["high"].tolist() == pytest.approx(-np.expm1(-band.index / 10), rel=5e-3)


def test_independent_log_normal_errors_add_in_quadrature():
    study = Study(
        [Asset("pump", [60], low=30, high=120)],
        processes=[process("duty", "operation", on=1)],
        impacts=[Impact("duty", ["on"], ["pump"], 3, low=1, high=9)],
    )
    result, spread = cisafety.intervals(study), math.hypot(math.log(2), math.log(3))
    wanted = 20 * np.exp([-spread, 0, spread])
    assert percentiles(result, "mean lifetime 1", 1) == pytest.approx(wanted, rel=0.01)
    assert percentiles(result, "mean resilience", 1) == pytest.approx([1 / 9, 1 / 3, 1], rel=0.01)
    assert result.together()["mean"].tolist() == pytest.approx([30 / 9, 120], rel=1e-5)


def test_a_group_moves_as_one():
    assets = [
        Asset("a", [10], low=5, high=20, group="Ann"),
        Asset("b", intensities=[0.1], low=0.05, high=0.2, group="ann"),
    ]
    result = cisafety.intervals(Study(assets))
    assert percentiles(result, "mean lifetime 1") == pytest.approx([2.5, 5, 10], rel=3e-3)
    assert result.tornado().index.tolist() == ["Ann"]


def test_a_probability_varies_by_its_odds():
    states = [State("calm", 0.8), State("storm", 0.2, low=0.1, high=0.5)]
    study = Study(
        [Asset("wall", [100])],
        processes=[Process("sea", "weather", states)],
        impacts=[Impact("sea", ["storm"], ["wall"], 10)],
    )
    wanted = [100 * (1 - 0.9 * share) for share in (0.5, 0.2, 0.1)]
    found = percentiles(cisafety.intervals(study), "mean lifetime 1", 2)
    assert found == pytest.approx(wanted, rel=3e-3)


@pytest.mark.parametrize("seed", range(12))
def test_a_draw_is_the_study_with_those_numbers(seed):
    study = with_factor(random_study(seed, tangled=seed % 2), 3)
    draws = np.random.default_rng(seed).normal(size=(2, len(study.resolved.ranges.doubts)))
    assets = list(study.assets)
    for at, one in study.resolved.ranges.assets.items():
        assets[at] = assets[at].with_times_scaled(3 ** (-draws[1, one.doubt] / norm.ppf(0.95)))
    model = cisafety.compare(study.replace(assets=assets)).fullest
    for held, exact in ((None, model), ((), model.limit())):
        wanted = Figures.of(study, exact)
        found = DrawnModel(study, model.number, held).solve(draws)
        figures = found.mean[1, study.critical_state - 1], found.risk_time[1]
        assert figures == pytest.approx(wanted, rel=1e-4)
    assert pytest.approx(1.6449, abs=1e-4) == END


def test_ranges_leave_table_1_alone():
    plain, ranged = (cisafety.sample(name) for name in ("oil_terminal", "oil_terminal_ranges"))
    assert np.allclose(*(cisafety.compare(one).table() for one in (plain, ranged)), equal_nan=True)


def test_assumed_ranges_are_said_to_be():
    study = Study([Asset("a", [30]), Asset("b", intensities=[0])])
    result = cisafety.intervals(study)
    assert percentiles(result, "mean lifetime 1") == pytest.approx([20, 30, 45], rel=3e-3)
    assert "÷ and × 1.5" in result.warnings[0]
    assert "give a number above 1" in problems(cisafety.intervals, study, factor=1)[0]


def test_a_factor_leaves_given_ranges_as_they_are():
    study = Study([Asset("a", [30], low=29, high=31), Asset("b", [10])])
    assets = cisafety.intervals(study, factor=2).study.assets
    assert [(one.low, one.high) for one in assets] == [(29, 31), (5, 20)]


def test_advice_rests_on_the_headline():
    study = cisafety.sample("storm_breakwater")
    impacts = [dataclasses.replace(one, low=50, high=200) for one in study.impacts]
    study = with_factor(study.replace(impacts=impacts), 1.1)
    result = cisafety.intervals(study)
    assert result.headline[0].median == pytest.approx(50.25, rel=0.02)
    assert "'section in A storm (c2) of sea'" in about_intervals.worth_asking(result)
    assert result.tornado().eval("`mean high` - `mean low`").idxmax() == study.assets[0].name


def test_the_same_report_twice():
    first, second = (cisafety.Report(cisafety.sample("oil_terminal_ranges")) for _ in range(2))
    assert "How sure is it" in first.sections
    for format in ("html", "tex"):
        assert first.to_bytes(format) == second.to_bytes(format)
    (headline,) = sections.opening(first.comparison)
    assert headline.figures[0].value == "7.876 years"
    assert "90% interval: 5.0 to 10." in headline.figures[0].note
    assert b"with 90\\% intervals" in first.to_bytes("tex")
    assert first.to_bytes("pdf").startswith(b"%PDF")
    assert "How sure is it" in openpyxl.load_workbook(io.BytesIO(first.to_bytes("xlsx"))).sheetnames


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (5.038, 0.004, "5.0"),
        (10.06, 0.004, "10.1"),
        (12345, 0.05, "12,000"),
        (3.14159e-7, 0, "3.142e-07"),
    ],
)
def test_rounding_to_what_the_sampling_supports(value, error, text):
    assert supported(value, error) == text


def test_a_range_that_reaches_where_table_1_misleads():
    study = Study(
        [Asset("wall", [100], low=90, high=110)],
        processes=[process("sea", "weather", calm=0.99, storm=0.01)],
        impacts=[Impact("sea", ["storm"], ["wall"], 5, low=2, high=100)],
    )
    result = cisafety.intervals(study)
    assert not result.comparison.answer.table_misleads
    assert result.headline[0].low == pytest.approx(50, rel=0.04)
    assert "'wall in storm of sea'" in about_intervals.worth_asking(result)
    assert "45.23 years" in about_intervals.one_way(result)


def test_odd_intervals_are_explained():
    never = cisafety.intervals(Study([Asset("a", intensities=[0.1], low=0, high=0.2)]))
    assert "half of the draws" in never.warnings[0]
    many = cisafety.intervals(Study([Asset(f"a{at}", [1000]) for at in range(100)]), factor=3)
    assert "lies outside its interval" in about_intervals.headline(many).figures[0].note


def test_the_intervals_of_the_switching_limit():
    """There a lone asset lasts its mean lifetime over its mean coefficient, which is 1.9."""
    study = Study(
        [Asset("pier", [38], low=19, high=57)],
        processes=[process("sea", "weather", calm=0.9, storm=0.1)],
        impacts=[Impact("sea", ["storm"], ["pier"], 10)],
    )
    row = cisafety.intervals(study).switching().loc[2]
    means = [20, 10, 20, 30]  # the best guess, then low, median and high
    assert row.filter(like="mean lifetime 1").tolist() == approx(means, rel=0.005)
    times = [-mean * math.log(0.95) for mean in means]
    assert row.filter(like="time to permitted risk").tolist() == approx(times, rel=0.005)


@pytest.mark.parametrize("can_try_all", [True, False])
def test_the_widest_swing_is_not_lost_among_hundreds_of_ranges(can_try_all, monkeypatch):
    if not can_try_all:
        monkeypatch.setattr(sys.modules["cisafety.results.intervals"], "_TORNADO_WORK", 0)
    assets = [Asset("pump", [20], low=20 / 1.5, high=30)]
    assets += [Asset(f"pipe {at}", [400]) for at in range(39)]
    seas = {f"c{at}": 1 / 8 for at in range(8)}
    impacts = [
        Impact("sea", [state], [asset.name], 1.3, low=1, high=1.7)
        for state in seas
        for asset in assets
    ]
    result = cisafety.intervals(Study(assets, [], [process("sea", "weather", **seas)], impacts))
    swings = result.tornado()
    wanted = [1 / (1.3 * (1 / life + 39 / 400)) for life in (20 / 1.5, 30)]
    assert swings.index[0] == "pump"
    assert swings.iloc[0][["mean low", "mean high"]].tolist() == approx(wanted, rel=1e-4)
    assert all(name.startswith("pump in") for name in swings.index[1:9])
    assert len(swings) == (321 if can_try_all else 300)
    assert ("tries 300 of the 321" in " ".join(result.warnings)) != can_try_all
