"""S(t, u) written out, against the paper and against brute force."""

import numpy as np
import pytest
from pytest import approx

import cisafety
from cisafety import Asset, Block, Impact, Study
from cisafety.engine.formula import formula
from tests.support import problems, process
from tests.support.brute_force import BruteForce
from tests.support.random_studies import random_old_plant, random_study

TIMES = np.array([0, 0.7, 9.0, 40.0])


def value(terms, times):
    return np.exp(-np.outer(times, terms["rate"])) @ terms["weight"]


def test_the_oil_terminal_as_printed():
    """Kołowrocki (2020), (5), (20) and (21), with the terms of equal rate merged."""
    comparison = cisafety.compare(cisafety.sample("oil_terminal"))
    assert comparison.formula(0, 1).to_numpy() == approx(np.array([[1, 0.115873]]), abs=1e-6)
    for u, rates in (
        (1, [0.12246, 0.12371, 0.12496, 0.131548, 0.146885]),
        (2, [0.191913, 0.193913, 0.195913, 0.206087, 0.230261]),
    ):
        terms = comparison.formula(1, u)
        assert terms["rate"].tolist() == approx(rates, abs=1e-6)
        assert terms["weight"].tolist() == approx([0.06, 0.395, 0.282, 0.203, 0.06])


def test_the_oil_piping_has_so_many_terms():
    comparison = cisafety.compare(cisafety.sample("oil_piping"))
    assert [len(comparison.formula(model, 1)) for model in (0, 1, 3)] == [12, 36, 144]


@pytest.mark.parametrize("tangled", [False, True], ids=["tree", "tangled"])
@pytest.mark.parametrize("seed", range(30))
def test_against_brute_force(seed, tangled):
    study = (random_old_plant if seed % 2 else random_study)(seed, tangled)
    study = study.replace(assets=[asset.changed(shape=1) for asset in study.assets])
    comparison = cisafety.compare(study)
    for model in comparison.models:
        try:
            terms = comparison.formula(model)
        except cisafety.StudyError as error:
            assert "thousands of terms" in str(error)
            continue
        assert terms["rate"].is_monotonic_increasing and terms["rate"].is_unique
        safety, _ = BruteForce(study, model).curves(TIMES, study.critical_state)
        assert value(terms, TIMES) == approx(safety, abs=1e-10)


def test_the_switching_limit_has_one_too():
    comparison = cisafety.compare(cisafety.sample("pump_station"))
    weights, rates = formula(comparison.limits[3], 2)
    assert (weights / rates).sum() == approx(comparison.switching().at[3, "mean lifetime 2"])


def test_a_plant_that_may_never_fail_has_a_rate_of_0():
    duty = process("duty", "operation", off=0.25, on=0.75)
    study = Study([Asset("a", [2], count=1000)], [], [duty], [Impact("duty", ["off"], ["a"], 0)])
    assert cisafety.compare(study).formula().to_numpy().tolist() == [[0.25, 0], [0.75, 500]]


@pytest.mark.parametrize(
    ("study", "reason"),
    [
        (Study([Asset("a", [5], shape=2)]), "the wear of 'a'"),
        (Study([Asset("a", [5], count=40)], [Block("all", "parallel", ["a"])]), "would cancel"),
        (Study([Asset("a", [5], count=10**6)], [Block("all", "parallel", ["a"])]), "thousands"),
        (cisafety.sample("baltic_series"), "thousands of joint states"),
    ],
    ids=["wear", "cancelling", "copies", "states"],
)
def test_it_says_why_there_is_none(study, reason):
    assert reason in problems(cisafety.compare(study).formula)[0]
