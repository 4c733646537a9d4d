"""What the charts plot, against closed forms. One pump ages 20% faster a quarter of the time."""

import numpy as np
import pytest
from pytest import approx

import cisafety
from cisafety import Asset, Bound, Impact, Process, State, Study, Transition, charts
from cisafety.charts.canvas import chart_numbers
from cisafety.charts.gallery import state_gains

MOVES = [Transition("light", "heavy", 1, 3), Transition("heavy", "light", 1, 1)]
STUDY = Study(
    [Asset("pump", [10, 5], low=5, high=20)],
    processes=[Process("duty", "operation", [State("light"), State("heavy")], MOVES)],
    impacts=[Impact("duty", ["heavy"], ["pump"], 1.2)],
    bounds=[Bound("duty", "light", 0.5, 0.9), Bound("duty", "heavy", 0.1, 0.5)],
)
MEAN = 0.75 * 10 + 0.25 * 10 / 1.2
PLANNED_MEAN = 10 / 1.05


def safe(t, life=10, heavy=0.25):
    return (1 - heavy) * np.exp(-t / life) + heavy * np.exp(-1.2 * t / life)


def planned_risk(t, life=10, heavy=0.25):
    """The duty changes within hours, so the pump ages at its mean coefficient."""
    return -np.expm1(-(1 + 0.2 * heavy) * t / life)


def intensity(t):
    return (0.075 * np.exp(-t / 10) + 0.03 * np.exp(-0.12 * t)) / safe(t)


@pytest.fixture(scope="module")
def comparison():
    return cisafety.compare(STUDY)


def assert_plots(chart, *formulas):
    numbers = chart_numbers(chart)
    for name, formula in zip(numbers, formulas, strict=True):
        curve = numbers[name].dropna()
        assert len(curve) > 20
        assert curve.to_numpy() == approx(formula(curve.index.to_numpy()), rel=1e-9, abs=1e-15)


def test_the_curves_of_a_comparison(comparison):
    assert_plots(charts.safety(comparison), lambda t: np.exp(-t / 10), safe)
    assert_plots(charts.safety(comparison, 2), lambda t: np.exp(-t / 5), lambda t: safe(t, 5))
    assert_plots(charts.safety_states(comparison), safe, lambda t: safe(t, 5))
    assert_plots(charts.ageing_intensity(comparison), lambda t: 0.1 + 0 * t, intensity)
    assert_plots(charts.impact_coefficient(comparison), np.ones_like, lambda t: intensity(t) / 0.1)
    assert_plots(charts.resilience(comparison), np.ones_like, lambda t: 0.1 / intensity(t))
    by_state = charts.safety_by_state(comparison, "duty")
    assert_plots(by_state, lambda t: np.exp(-t / 10), lambda t: np.exp(-0.12 * t))


@pytest.mark.parametrize("close_up", [False, True])
def test_fragility_curves_and_their_marks(comparison, close_up):
    chart = charts.fragility(comparison, close_up=close_up)
    assert_plots(chart, lambda t: -np.expm1(-t / 10), lambda t: 1 - safe(t), planned_risk)
    free, impacted, planned = chart.usermeta["marks"]["times"].values()
    assert (np.exp(-free / 10), safe(impacted)) == approx((0.95, 0.95))
    assert planned_risk(planned) == approx(0.05)
    assert chart.usermeta["marks"]["permitted_risk"] == 0.05


def test_the_charts_of_an_optimum(comparison):
    optimum = cisafety.optimize(comparison)
    assert_plots(charts.fragility(optimum), planned_risk, lambda t: planned_risk(t, heavy=0.1))
    shares = chart_numbers(charts.optimal_shares(optimum))
    assert shares.to_numpy() == approx(np.array([[0.75, 0.9], [0.25, 0.1]]))


def test_the_charts_of_a_ranking():
    study = STUDY.replace(assets=[Asset("pump", [10]), Asset("pipe", [40])], impacts=[])
    ranking = cisafety.rank(study)
    assert chart_numbers(charts.shares(ranking)).iloc[:, 0].to_dict() == approx(
        {"pump": 0.8, "pipe": 0.2}
    )
    importance = chart_numbers(charts.birnbaum(ranking, 4)).iloc[:, 0].to_dict()
    assert importance == approx({"pump": np.exp(-0.1), "pipe": np.exp(-0.4)})
    costs = chart_numbers(charts.state_costs(cisafety.rank(STUDY))).iloc[:, 0].to_dict()
    assert costs == approx({"duty: heavy": 10 - MEAN})
    gains = chart_numbers(state_gains(cisafety.rank(STUDY, switching=True))).iloc[:, 0].to_dict()
    assert gains == approx({"duty: heavy": 0.05})


def test_the_charts_of_intervals(comparison):
    result = cisafety.intervals(comparison)
    swings = chart_numbers(charts.tornado(result)).to_numpy()
    assert swings == approx(np.array([[-PLANNED_MEAN / 2, PLANNED_MEAN]]), rel=1e-4)
    band = chart_numbers(charts.fragility(result))
    for name, life in zip(band, (5, 10, 20), strict=True):
        assert band[name].to_numpy() == approx(planned_risk(band.index.to_numpy(), life), rel=0.01)


def test_the_charts_of_a_process():
    view = cisafety.view_process(STUDY, "duty")
    stays = charts.sojourn_distributions(view)
    assert_plots(stays, lambda t: -np.expm1(-t / 3), lambda t: -np.expm1(-t))
    matrix = chart_numbers(charts.transition_matrix(view))
    assert (matrix.at["light", "heavy"], matrix.at["light", "light"]) == (1, 0)


def test_an_impact_coefficient_that_starts_at_infinity_does_not_flatten_the_chart():
    comparison = cisafety.compare(cisafety.sample("ring_main"))
    assert comparison.curves(safety_state=1)["impact coefficient"].max() > 20
    assert charts.impact_coefficient(comparison).data["y"].max() < 3
