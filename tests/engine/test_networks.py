"""Networks and shared members, against closed forms and every pattern of failure."""

import itertools
import math
import random
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

import cisafety
from cisafety import Asset, Block, Impact, Link, Study, limits
from tests.support import problems, process
from tests.support.brute_force import BruteForce
from tests.support.networks import grid, network
from tests.support.random_studies import random_ends, random_links

BRIDGE = ["sx", "sy", "xy", "xt", "yt"]


def mean(study):
    return cisafety.compare(study).table()["mean lifetime 1"].iloc[-1]


def test_the_bridge():
    study = network(BRIDGE, ["s"], ["t"])
    assert mean(study) == approx(49 / 60, rel=1e-12)
    assert study.warnings == ()


@pytest.mark.parametrize("time", [1e-12, 1e-3, 1, 200])
def test_the_bridge_keeps_its_digits_at_both_ends(time):
    """It is its own dual, so one polynomial gives S from p and the risk from 1 − p."""
    row = cisafety.compare(network(BRIDGE, ["s"], ["t"])).curves([time]).iloc[0]
    p, q = math.exp(-time), -math.expm1(-time)
    safety = np.polynomial.Polynomial([0, 0, 2, 2, -5, 2])
    wanted = safety(p), safety(q), safety.deriv()(min(p, q)) * p / safety(p)
    assert row[["safety", "risk", "intensity"]].tolist() == approx(wanted, rel=1e-12, abs=0)


def test_a_grid_in_shuffled_rows():
    assert mean(grid(8)) == approx(0.44358268, abs=5e-9)


@pytest.mark.parametrize("k", [1, 7, 30, 60])
def test_k_of_the_targets_of_a_star(k):
    ends = [f"end {at}" for at in range(60)]
    star = network([("hub", end) for end in ends], ["hub"], ends, k)
    assert mean(star) == approx(sum(1 / n for n in range(k, 61)), rel=1e-9)


def test_a_ring_that_must_feed_every_point():
    """It outlasts one break, and never two."""
    points = list(map(str, range(200)))
    ring = network(itertools.pairwise([*points, "0"]), ["0"], points[1:])
    assert mean(ring) == approx(1 / 200 + 1 / 199, rel=1e-9)


@pytest.mark.parametrize("seed", range(150))
def test_random_networks_against_every_pattern(seed):
    rng = random.Random(seed)
    assets = [Asset(f"a{at}", [rng.uniform(1, 9)]) for at in range(11)]
    names, failing = [asset.name for asset in assets], rng.randint(0, 3)
    points = [*names[:failing], *"pqrstuv"[: rng.randint(3, 7)]]
    carriers = [*names[failing:], *rng.choices([None, None, *names], k=rng.randint(0, 3))]
    while True:
        blocks = [Block("net", "network", **random_ends(rng, points))]
        try:
            study = Study(assets, blocks, links=random_links(rng, "net", points, carriers))
            break
        except cisafety.StudyError as error:
            assert "can never be reached" in str(error)
    times, brute = [1e-5, 0.5, 4, 60], BruteForce(study, 0)
    ours = cisafety.compare(study).curves(times)
    safety, risk = brute.curves(times, 1)
    assert ours["safety"].to_numpy() == approx(safety, rel=1e-11, abs=0)
    assert ours["risk"].to_numpy() == approx(risk, rel=1e-11, abs=0)

    # Cutting the links that are said never to matter must change nothing.
    places = [link.place("from") for link in study.links]
    cut = [
        Link("net", end, end)
        if places.count(place) == 1 and place in " ".join(study.warnings)
        else link
        for link, place in zip(study.links, places, strict=True)
        for end in (link.source, link.target)
    ]
    without = BruteForce(SimpleNamespace(**vars(study) | {"links": cut}), 0)
    assert (without.system_safe({}) == brute.system_safe({})).all()


def test_a_network_that_nothing_can_cut():
    links = [Link("net", "s", "t"), Link("net", "s", "t", "a")]
    study = Study(
        [Asset("a", [1])], [Block("net", "network", sources=["s"], targets=["t"])], links=links
    )
    assert mean(study) == np.inf
    assert "'t' can never be cut off" in study.warnings[0]


def on_one_supply(units, k, processes=(), impacts=()):
    trains = [Block(f"train {at}", "series", [f"unit {at}", "supply"]) for at in range(units)]
    assets = [Asset("supply", [2]), *(Asset(f"unit {at}", [1]) for at in range(units))]
    top = Block("plant", "k out of n", [train.name for train in trains], k)
    return Study(assets, [top, *trains], processes, impacts)


def test_two_pumps_on_one_supply():
    assert mean(on_one_supply(2, 1)) == approx(2 / 1.5 - 1 / 2.5, rel=1e-12)


def test_local_processes_are_averaged_out_inside_a_diagram():
    processes = [process(f"p{at}", "weather", x=0.5, y=0.5) for at in range(70)]
    impacts = [Impact(f"p{at}", ["y"], [f"unit {at}"], 3) for at in range(70)]
    curves = cisafety.compare(on_one_supply(70, 17, processes, impacts)).curves([1.0])
    p = (math.exp(-1) + math.exp(-3)) / 2
    tail = sum(math.comb(70, n) * p**n * (1 - p) ** (70 - n) for n in range(17, 71))
    assert curves["safety"].iloc[1] == approx(tail * math.exp(-0.5), rel=1e-11)


def test_shared_copies_are_the_same_copies():
    blocks = [
        Block("all", "series", ["two", "either"]),
        Block("two", "k out of n", ["pump"], 2),
        Block("either", "parallel", ["three", "spare"]),
        Block("three", "k out of n", ["pump"], 3),
    ]
    study = Study([Asset("pump", [1], count=4), Asset("spare", [1e-12])], blocks)
    assert mean(study) == approx(1 / 4 + 1 / 3, rel=1e-10)


def test_sharing_at_every_level_of_the_deepest_nesting():
    depth, assets, blocks = limits.NESTING - 1, [Asset("b99", [1])], []
    for at in range(depth):
        assets += [Asset(f"x{at}", intensities=[0]), Asset(f"y{at}", intensities=[0])]
        blocks += [
            Block(f"b{at}", "k out of n", [f"b{at + 1}", f"x{at}", f"c{at}"], 2),
            Block(f"c{at}", "series", [f"x{at}", f"y{at}"]),
        ]
    study = Study(assets, blocks).with_asset("y0", mean_lifetimes=[1e-12])
    assert cisafety.compare(study).curves([1.0])["safety"].iloc[0] == 1


@pytest.mark.parametrize(
    ("study", "name"),
    [
        (lambda: grid(9), "net"),
        (lambda: network(itertools.combinations(range(70), 2), ["0"], ["1"]), "net"),
        (lambda: on_one_supply(900, 450), "plant"),
        (lambda: on_one_supply(limits.DIAGRAM_MEMBERS, 2), "plant"),
    ],
    ids=["grid", "complete", "nodes", "members"],
)
def test_past_the_limit_the_block_is_named(study, name, monkeypatch):
    monkeypatch.setattr(limits, "DIAGRAM_NODES", 100_000)
    assert f"block '{name}' is too large" in problems(cisafety.compare, study())[0]
