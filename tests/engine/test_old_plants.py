"""Ages and copies out of service, against brute force and closed forms."""

import math

import numpy as np
import pytest
from pytest import approx

import cisafety
from cisafety import Asset, Block, Process, State, Study, Transition
from tests.support import problems
from tests.support.brute_force import BruteForce
from tests.support.random_studies import random_old_plant

BOTH_KINDS = pytest.mark.parametrize("tangled", [False, True], ids=["tree", "tangled"])
TIMES = np.array([0.01, 0.7, 9.0])


def assert_is_risk_time(time, brute, study):
    risk = brute.curves([time], study.critical_state)[1][0]
    assert risk == approx(study.risk_level, rel=1e-7) if time else risk >= study.risk_level


@BOTH_KINDS
@pytest.mark.parametrize("seed", range(50))
def test_every_model_and_its_limit(seed, tangled):
    study = random_old_plant(seed, tangled)
    comparison, r = cisafety.compare(study), study.critical_state
    curves, switching = comparison.curves(TIMES, r), comparison.switching()
    for model, row in comparison.table().iterrows():
        brute, ours = BruteForce(study, model), curves[curves["model"] == model]
        safety, risk = brute.curves(TIMES * (1 + 1e-30j), r)
        assert ours["risk"].to_numpy() == approx(risk.real, rel=1e-9)
        alive = safety.real > 1e-100
        intensity = -safety.imag[alive] / (1e-30 * TIMES[alive]) / safety.real[alive]
        assert ours["intensity"].to_numpy()[alive] == approx(intensity, rel=1e-6, abs=1e-12)
        moments = row[f"mean lifetime {r}"], row[f"standard deviation {r}"]
        assert moments == approx(brute.moments(r), rel=1e-8)
        assert_is_risk_time(row["time to permitted risk"], brute, study)
        if model:
            fast = BruteForce(study, model, switching=True)
            assert switching.at[model, f"mean lifetime {r}"] == approx(fast.moments(r)[0], rel=1e-8)
            assert_is_risk_time(switching.at[model, "time to permitted risk"], fast, study)


@BOTH_KINDS
@pytest.mark.parametrize("seed", range(50, 70))
def test_elasticities_and_shares(seed, tangled):
    study, step = random_old_plant(seed, tangled), 1e-4
    if not cisafety.compare(study).answer.in_table.mean:
        assert "unsafe today" in problems(cisafety.rank, study)[0]
        return
    ranking = cisafety.rank(study)
    assert ranking.table()["share"].sum() == approx(1)
    for asset, elasticity in zip(study.assets, ranking.elasticities, strict=True):
        longer, shorter = (
            cisafety.rank(cisafety.what_ifs.longer_lasting(study, asset.name, math.exp(change)))
            for change in (step, -step)
        )
        wanted = math.log(longer.mean_lifetime / shorter.mean_lifetime) / (2 * step)
        assert elasticity == approx(wanted, abs=1e-6)


@pytest.mark.parametrize("shape", [0.1, 0.5, 3, 100])
@pytest.mark.parametrize("risk", [1e-25, 0.05])
def test_one_aged_pipe_keeps_its_digits(shape, risk):
    study = Study([Asset("pipe", [50], shape=shape, age=40)], risk_level=risk)
    worn = (math.gamma(1 + 1 / shape) * 40 / 50) ** shape
    wanted = 40 * math.expm1(math.log1p(-math.log1p(-risk) / worn) / shape)
    assert cisafety.compare(study).table().at[0, "time to permitted risk"] == approx(
        wanted, rel=1e-9, abs=0
    )


def test_the_last_of_a_pair_still_carries_a_series():
    assets = [Asset("pump", [10], count=2, out_of_service=1), Asset("valve", [40])]
    blocks = [Block("pumps", "parallel", ["pump"]), Block("line", "series", ["pumps", "valve"])]
    assert cisafety.compare(Study(assets, blocks)).answer.figures == approx(
        (8, -8 * math.log(0.95))
    )


def flooded_pumps(initial=(None, None), flood_hours=48):
    """A flood needs both pumps, and one is out. It comes once a year, and the other never fails."""
    states = [State("dry", None, initial[0]), State("flood", None, initial[1])]
    moves = [Transition("dry", "flood", 1, 8760), Transition("flood", "dry", 1, flood_hours)]
    return Study(
        [Asset("pump", [1e6], count=2, out_of_service=1, low=5e5, high=2e6)],
        [
            Block("pumps", "parallel", ["pump"]),
            Block("pumps", "series", ["pump"], process="river", states=["flood"]),
        ],
        [Process("river", "weather", states, moves)],
    )


@pytest.mark.parametrize(
    ("study", "safe_today"),
    [
        (flooded_pumps(), 8760 / 8808),
        (flooded_pumps(flood_hours=8760), 0.5),
        (flooded_pumps(initial=(1, 0), flood_hours=8760), 1),
        (flooded_pumps(initial=(0, 1)), 0),
    ],
)
def test_a_plant_lasts_until_the_state_that_it_cannot_meet(study, safe_today):
    """S(t) = S(0) exp(−t), since floods come at the rate of one a year."""
    comparison = cisafety.compare(study)
    wanted = safe_today, math.log(max(safe_today / 0.95, 1))
    assert comparison.answer.figures == approx(wanted, rel=0.03)
    assert "unsafe today whenever 'river' is in 'flood'" in comparison.warnings[0]
    assert not comparison.answer.plan.doubts
    intervals = cisafety.intervals(comparison)
    assert [interval.median for interval in intervals.headline] == approx(wanted, rel=0.05)
