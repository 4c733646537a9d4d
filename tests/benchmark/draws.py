"""Intervals: against the peer, and at scale."""

import math
import sys
import time
from functools import partial

import numpy as np
from scipy import stats

import cisafety
from cisafety import Asset, Block, Study
from cisafety.results.intervals import with_factor
from tests.benchmark.timing import loading, medians, run_alone, show, table
from tests.benchmark.trees import peer_diagram
from tests.support import process


def five_pairs():
    assets = [Asset(f"a{at}", intensities=[0.01 * (at + 1)]) for at in range(10)]
    pairs = [Block(f"p{at}", "parallel", [f"a{2 * at}", f"a{2 * at + 1}"]) for at in range(5)]
    return with_factor(
        Study(assets, [Block("line", "series", [one.name for one in pairs]), *pairs]), 3
    )


def peer_percentiles(study):
    rates = {asset.name: asset.intensities[0] for asset in study.assets}
    spread = math.log(3) / stats.norm.ppf(0.95)
    doubts = {
        name: {"failure_rate": stats.lognorm(spread, scale=rate)} for name, rate in rates.items()
    }
    found = peer_diagram(study, rates.values()).mean_uncertainty(doubts, seed=0, sampling="sobol")
    return np.quantile(found.samples, [0.05, 0.5, 0.95])


def everything(study):
    result = cisafety.intervals(study)
    return result.table(), result.together(), result.tornado()


def intervals():
    study = five_pairs()
    result = cisafety.intervals(study)
    np.testing.assert_allclose(result.headline[0][:3], peer_percentiles(study), rtol=0.03)
    ours, theirs = medians(
        (loading(study), everything), (loading(study), peer_percentiles), rounds=3
    )
    show(
        f"Five pairs: {result.draws:,} draws against the peer's 1,000",
        f"{ours * 1e3:7.1f} ms, peer {theirs:6.2f} s: {theirs / ours:.3g}× (target 20×)",
        theirs >= 20 * ours,
    )
    piping = partial(cisafety.sample, "oil_piping")
    ours, plain = medians((lambda: with_factor(piping(), 1.5), everything), (piping, table))
    show(
        "Intervals of oil_piping",
        f"{ours:7.2f} s: {ours / plain:.0f} comparisons (target 500)",
        ours <= 500 * plain,
    )
    baltic = partial(cisafety.sample, "baltic_threshold")
    ours, plain = medians((baltic, everything), (baltic, table), rounds=3)
    show(
        "Intervals of baltic_threshold",
        f"{ours:7.2f} s: {ours / plain:.0f} comparisons (target 15)",
        ours <= 15 * plain,
    )
    if sys.platform == "linux":
        code = (
            "import cisafety as c; r = c.intervals(c.sample('baltic_threshold')); r.together(); "
            "r.tornado(); print(r.draws, r.sampling_error)"
        )
        start = time.perf_counter()
        printed, megabytes = run_alone(code)
        seconds = time.perf_counter() - start
        draws, error = printed.split()[:2]
        show(
            f"Intervals of baltic_threshold: {draws} draws, error {float(error):.1%}",
            f"{seconds:7.1f} s, {megabytes:.0f} MB (targets 60 and 1,000)",
            seconds < 60 and megabytes < 1000,
        )


def many_ranges():
    def answer(assets, life):
        names = [f"a{at}" for at in range(assets)]
        return cisafety.Study(
            [cisafety.Asset(name, [life], low=life / 2) for name in names],
            processes=[process("sea", "weather", calm=0.9, storm=0.1)],
            impacts=[cisafety.Impact("sea", ["storm"], [name], 3, high=life) for name in names],
        )

    def answers(assets):
        return [answer(assets, life) for life in (10, 20, 30)]

    sizes = (partial(answers, assets) for assets in (300, 3000))
    few, many = medians(*((prepare, cisafety.pool) for prepare in sizes), rounds=3)
    figures = f"{few:7.2f} → {many:.2f} s: {many / few:.1f}×"
    show("Pooling three answers, 300 → 3,000 ranged assets", figures, many < 15 * few)
