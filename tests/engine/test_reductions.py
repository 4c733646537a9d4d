"""Networks of chains and spurs, which are made smaller before their diagrams."""

import itertools
import math
import random

import pytest
from pytest import approx

import cisafety
from cisafety import Asset, Block, Impact, Link, Study
from cisafety.engine.diagrams.reductions import reduced_networks
from cisafety.engine.diagrams.sweep import sweep
from cisafety.study.networks import points_of
from tests.support import CASES, process
from tests.support.brute_force import BruteForce
from tests.support.networks import grid, network
from tests.support.random_studies import random_ends


def mean(study):
    return cisafety.compare(study).table()["mean lifetime 1"].iloc[-1]


@pytest.fixture(scope="module")
def long_network():
    return cisafety.load(CASES / "long_network.xlsx")


def test_a_long_network_with_every_assets_share(long_network):
    ranking = cisafety.rank(long_network)
    assert ranking.mean_lifetime == approx(134.788173, abs=1e-6)
    shares = ranking.table()["share"]
    assert (len(shares), shares.sum()) == (1936, approx(1))
    assert shares["e1"] == 0  # a spur
    slower = long_network.with_asset(shares.index[0], intensities=[0.0005 / 1.0001])
    gain = math.log(mean(slower) / ranking.mean_lifetime) / math.log(1.0001)
    assert gain == approx(shares.iloc[0], rel=1e-3)


def test_a_long_network_that_must_feed_many_points(long_network):
    targets = ["t1", "t2", *random.Random(0).sample(points_of(long_network.links), 40)]
    study = long_network.replace(blocks=[long_network.blocks[0].changed(targets=targets)])
    assert 0 < mean(study) < 134.788173


def chains_and_spurs(rng):
    """Some links are one-way, never fail or share an asset, and some points fail."""
    names = [f"a{at}" for at in range(10)]
    unused, points, pairs = names.copy(), ["p", "q", "r"], []
    while len(pairs) < 9:
        inner = [f"x{len(points)}_{at}" for at in range(rng.randint(0, 2))]
        if inner and len(unused) > 7:
            inner[0] = unused.pop()
        start, end = rng.sample(points, 2)
        is_spur = inner and rng.random() < 0.2
        pairs += itertools.pairwise([start, *inner] if is_spur else [start, *inner, end])
        points += inner
    carriers = [*unused, *rng.choices([None, None, *names], k=len(pairs))][: len(pairs)]
    rng.shuffle(carriers)
    links = [
        Link("net", *rng.sample(pair, 2), asset, rng.random() < 0.2)
        for pair, asset in zip(pairs, carriers, strict=True)
    ]
    points = points_of(links)
    used = [name for name in names if name in (*carriers, *points)]
    blocks = [
        Block("net", "network", **random_ends(rng, points)),
        Block("net", "network", process="duty", states=["y"], **random_ends(rng, points)),
    ]
    assets = [Asset(name, [rng.uniform(1, 9)], out_of_service=rng.random() < 0.03) for name in used]
    processes = [process(name, "operation", x=0.7, y=0.3) for name in ("duty", "load")]
    impacts = [Impact(name, ["y"], rng.sample(used, 3), 3) for name in ("duty", "load")]
    return Study(assets, blocks[: rng.randint(1, 2)], processes, impacts, links=links)


@pytest.mark.parametrize("seed", range(100))
def test_random_chains_against_every_pattern(seed):
    rng = random.Random(seed)
    while True:
        try:
            study = chains_and_spurs(rng)
            break
        except cisafety.StudyError as error:
            assert "can never be reached" in str(error)
    times = [1e-4, 0.5, 4]
    ours = cisafety.compare(study).curves(times).tail(len(times))
    safety, risk = BruteForce(study, 1).curves(times, 1)
    assert ours["safety"].to_numpy() == approx(safety, rel=1e-11, abs=0)
    assert ours["risk"].to_numpy() == approx(risk, rel=1e-11, abs=0)


def test_two_lines_through_the_same_forty_seas_are_not_entangled():
    links, impacts = [], []
    for sea in range(40):
        for line in "ab":
            start = f"{line} {sea}" if sea else "s"
            end = f"{line} {sea + 1}" if sea < 39 else "t"
            links.append(Link("net", start, end, f"{line}{sea}"))
        impacts.append(Impact(f"sea {sea}", ["storm"], [f"a{sea}", f"b{sea}"], 3))
    study = Study(
        [Asset(link.asset, [100]) for link in links],
        [Block("net", "network", sources=["s"], targets=["t"])],
        [process(impact.process, "weather", calm=0.5, storm=0.5) for impact in impacts],
        impacts,
        links=links,
    )
    one, both = ((math.exp(-0.01 * n) + math.exp(-0.03 * n)) / 2 for n in (1, 2))
    safety = cisafety.compare(study).curves([1.0])["safety"].iloc[-1]
    assert safety == approx(2 * one**40 - both**40, rel=1e-11)


def test_merges_within_merges_stay_shallow():
    """A ladder that is fed across its first rung is all series and parallel."""
    ladder = grid(2, 600)
    ladder = ladder.replace(blocks=[ladder.blocks[0].changed(targets=["1/0"])])
    p, across = math.exp(-0.1), 0.0
    for _ in range(600):
        across = 1 - (1 - p) * (1 - p * p * across)
    assert cisafety.compare(ladder).curves([0.1])["safety"].iloc[0] == approx(across, rel=1e-11)


def test_the_order_of_the_rows_does_not_change_the_work():
    shuffled = grid(6)
    in_rows = shuffled.replace(links=sorted(shuffled.links, key=lambda link: link.source))
    steps = [sweep(reduced_networks(study)["net"], "0/0") for study in (shuffled, in_rows)]
    assert [set(step.ends) for step in steps[0]] == [set(step.ends) for step in steps[1]]


def test_a_source_that_is_the_only_target():
    assert mean(network(["ab", "bc"], ["a"], ["a"])) == math.inf
