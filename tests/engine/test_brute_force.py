import numpy as np
import pytest
from pytest import approx

import cisafety
from tests.support.brute_force import BruteForce
from tests.support.random_studies import random_study

TIMES = np.array([1e-4, 0.7, 9.0, 40.0])
BOTH_KINDS = pytest.mark.parametrize("tangled", [False, True], ids=["tree", "tangled"])


@BOTH_KINDS
@pytest.mark.parametrize("seed", range(60))
def test_every_indicator_of_every_model(seed, tangled):
    study = random_study(seed, tangled)
    comparison, r = cisafety.compare(study), study.critical_state
    table, curves = comparison.table(), comparison.curves(TIMES)
    for model, row in table.iterrows():
        brute = BruteForce(study, model)
        for u in range(1, study.safety_states + 1):
            ours = curves[(curves["model"] == model) & (curves["safety state"] == u)]
            safety, risk = brute.curves(TIMES * (1 + 1e-30j), u)
            density = np.where(risk.real < 0.5, risk.imag, -safety.imag) / (1e-30 * TIMES)
            assert ours["safety"].to_numpy() == approx(safety.real, rel=1e-10, abs=1e-280)
            assert ours["risk"].to_numpy() == approx(risk.real, rel=1e-10, abs=0)
            alive = safety.real > 1e-200
            intensity = density[alive] / safety.real[alive]
            assert ours["intensity"].to_numpy()[alive] == approx(intensity, rel=1e-8, abs=0)
        moments = row[f"mean lifetime {r}"], row[f"standard deviation {r}"]
        assert moments == approx(brute.moments(r), rel=1e-9)
        risk_at_tau = brute.curves([row["time to permitted risk"]], r)[1][0]
        assert risk_at_tau == approx(study.risk_level, rel=1e-9, abs=0)
        if model and all(asset.shape == 1 for asset in study.assets):
            limit = BruteForce(study, 0).limit_intensity(r) / brute.limit_intensity(r)
            assert row["limit resilience"] == approx(limit, rel=1e-12)


@BOTH_KINDS
@pytest.mark.parametrize("seed", range(60, 80))
def test_lifetimes_given_a_state(seed, tangled):
    study = random_study(seed, tangled)
    comparison, r = cisafety.compare(study), study.critical_state
    brute, costs = BruteForce(study, comparison.models[-1]), cisafety.rank(study).states()
    for process in study.processes:
        for state, row in comparison.by_state(process.name).query("probability > 0").iterrows():
            mean, deviation = brute.moments(r, {process.name: state})
            assert (row[f"mean lifetime {r}"], row[f"standard deviation {r}"]) == approx(
                (mean, deviation), rel=1e-9
            )
            if (process.name, state) in costs.index:
                assert costs.at[(process.name, state), "mean lifetime"] == approx(mean, rel=1e-9)


@BOTH_KINDS
@pytest.mark.parametrize("seed", range(80, 120))
@pytest.mark.parametrize("switching", [False, True], ids=["held", "switching"])
def test_ranking(seed, tangled, switching):
    study = random_study(seed, tangled)
    ranking, r, step = cisafety.rank(study, switching=switching), study.critical_state, 1e-4
    brute, birnbaum = BruteForce(study, ranking.model, switching), ranking.birnbaum(5.0)
    for asset in study.assets:
        longer, shorter = (
            cisafety.rank(
                study.with_asset(
                    asset.name, mean_lifetimes=np.exp(change) * np.array(asset.mean_lifetimes)
                ),
                switching=switching,
            ).mean_lifetime
            for change in (step, -step)
        )
        elasticity = np.log(longer / shorter) / (2 * step)
        assert ranking.table().at[asset.name, "share"] == approx(elasticity, abs=1e-7)
        differences = [
            brute.curves([5.0], r, pinned=(at, 1))[0] - brute.curves([5.0], r, pinned=(at, 0))[0]
            for at, copy in enumerate(brute.copies)
            if copy is asset
        ]
        assert birnbaum[asset.name] == approx(np.mean(differences), abs=1e-12)


@BOTH_KINDS
@pytest.mark.parametrize("seed", range(120, 180))
def test_the_switching_limit(seed, tangled):
    study = random_study(seed, tangled)
    r = study.critical_state
    for model, row in cisafety.compare(study).switching().iterrows():
        brute = BruteForce(study, model, switching=True)
        assert row[f"mean lifetime {r}"] == approx(brute.moments(r)[0], rel=1e-9)
        risk_at_tau = brute.curves([row["time to permitted risk"]], r)[1][0]
        assert risk_at_tau == approx(study.risk_level, rel=1e-9, abs=0)


@BOTH_KINDS
@pytest.mark.parametrize("seed", range(180, 210))
def test_single_points_of_failure(seed, tangled):
    study = random_study(seed, tangled)
    ranking = cisafety.rank(study)
    brute, wanted = BruteForce(study, ranking.model), {}
    for at, asset in enumerate(brute.copies):
        if risk := brute.curves([0.0], 1, pinned=(at, 0))[1][0]:
            wanted[asset.name] = wanted.get(asset.name, 0) + risk / asset.count
    assert ranking.single_points().to_dict() == approx(wanted)
