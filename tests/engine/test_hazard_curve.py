"""The one curve type, against closed forms."""

import math

import numpy as np
import pytest
from pytest import approx

from cisafety.engine.hazard_curve import HazardCurve

TIMES = np.geomspace(1e-4, 3, 200)


def weibull(shape, final_rate=np.inf):
    return HazardCurve.from_zero(TIMES, TIMES[None] ** shape, final_rate)


@pytest.mark.parametrize("shape", [0.5, 1, 4])
@pytest.mark.parametrize("risk", [1e-30, 1e-3, 0.5])
def test_a_weibull_life_is_exact_between_the_times_and_before_them(shape, risk):
    wanted = (-math.log1p(-risk)) ** (1 / shape)
    for curve in (weibull(shape), weibull(shape).smoothed()):
        assert curve.risk_times(risk) == approx([wanted], rel=1e-9)
        assert curve.risks(np.array([0, wanted]))[0] == approx([0, risk], rel=1e-6, abs=0)


def test_the_mean_is_the_area():
    assert weibull(4).means() == approx([math.gamma(1.25)], rel=1e-5)
    assert weibull(1).areas(np.array([1e-6, 2]))[0] == approx(-np.expm1([-1e-6, -2]), rel=2e-4)


@pytest.mark.parametrize(
    ("final_rate", "mean", "risk_time", "later"),
    [(1, 1, 5, 10), (np.inf, 1 - math.exp(-3), 3, 703), (0, np.inf, np.inf, 3)],
)
def test_what_follows_the_last_time(final_rate, mean, risk_time, later):
    curve = weibull(1, final_rate)
    assert curve.means() == approx([mean], rel=1e-6)
    assert curve.risk_times(1 - math.exp(-5)) == approx([risk_time])
    assert curve.at(np.array([10.0])).item() == approx(later)


def test_a_risk_that_is_there_today():
    times = np.append(0, TIMES)
    curve = HazardCurve(times, np.array([0.1 + times, 800 + times]), np.ones(2))
    assert curve.risk_times(0.05).tolist() == [0, 0]
    assert curve.risk_times(1 - math.exp(-0.3)) == approx([0.2, 0])
    assert curve.means() == approx([math.exp(-0.1), 0], rel=1e-6, abs=0)


def test_stacked_curves_keep_their_errors_and_their_ends():
    lowest = HazardCurve.from_zero(TIMES, 0.9 * TIMES[None], 0.9)
    unsure = HazardCurve(lowest.times, lowest.values / 0.9, np.ones(1), lowest)
    both = HazardCurve.stacked([unsure, weibull(1, final_rate=0)])
    assert both.means() == approx([1, np.inf], rel=1e-6)
    assert both.minus_its_error().means() == approx([1 / 0.9, np.inf], rel=1e-6)
