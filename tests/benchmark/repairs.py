"""Plants that are repaired: against the peer, at scale, and against one whole chain."""

import importlib.util
import json
from functools import partial
from unittest import mock

import numpy as np
import surpyval
from repyability import RepairableRBD

import cisafety
from cisafety import Asset, Block, Impact, Study
from tests.benchmark.timing import loading, medians, run_alone, show
from tests.support import CASES, seams
from tests.support.markov import HOURS, chain
from tests.support.repairs import WholeChain, random_repaired_plant

FOLDER = CASES / "repairs"
LARGE = "long_list", "mesh", "stormy_mesh"


def plan(study):
    return cisafety.compare(study).plan()


def peer(study, engine):
    """The share of its histories with a loss within five years."""
    components = {}
    for asset in study.assets:
        for copy in range(asset.count):
            components[f"{asset.name} {copy}"] = {
                "reliability": surpyval.Exponential.from_params([1 / asset.mean_lifetimes[0]]),
                "repairability": surpyval.Exponential.from_params([HOURS / asset.repair_time]),
            }
    edges = [("in", "pump 0"), ("in", "pump 1"), ("pump 0", "cabinet 0"), ("pump 1", "cabinet 0")]
    edges += [("cabinet 0", "pipe 0"), ("pipe 0", "out")]
    diagram = RepairableRBD(edges, components)
    found = diagram.simulate_timelines(200, mc_samples=10_000, seed=1, engine=engine)
    return np.mean(found.system.first_failure < 5)


def repairs_against_the_peer():
    """The row with numba needs `pip install numba`."""
    assets = [
        Asset("pump", [8], count=2, repair_time=168),
        Asset("cabinet", [25], repair_time=24),
        Asset("pipe", [60], repair_time=336),
    ]
    blocks = [
        Block("plant", "series", ["pumps", "cabinet", "pipe"]),
        Block("pumps", "parallel", ["pump"]),
    ]
    study = Study(assets, blocks)
    risk = cisafety.compare(study).answer.plan.risks(np.array([5.0])).item()
    for engine, target in (("python", 60), ("numba", 0)):
        if engine == "python" or importlib.util.find_spec("numba"):
            np.testing.assert_allclose(peer(study, engine), risk, rtol=0.05)
            ours, theirs = medians(
                (loading(study), plan), (loading(study), partial(peer, engine=engine))
            )
            figures = f"{ours * 1e3:7.1f} ms, peer {theirs:6.2f} s: {theirs / ours:.3g}×"
            figures += f" (target {target}×)" if target else ""
            show(
                f"A repaired plant, with the peer's {engine} engine",
                figures,
                theirs >= target * ours,
            )


def repeated(study, times):
    """A list of equipment, each row in a block of its own, so many times as long."""
    assets, blocks = [], []
    for copy in range(times):
        for asset, block in zip(study.assets, study.blocks[1:], strict=True):
            assets.append(
                asset.with_times_scaled(1 + copy / 100).changed(name=f"{asset.name}.{copy}")
            )
            blocks.append(block.changed(name=f"{block.name}.{copy}", members=[assets[-1].name]))
    return Study(assets, [Block("plant", "series", [block.name for block in blocks]), *blocks])


def repairs():
    small = [
        name for name in json.loads((FOLDER / "expected.json").read_text()) if name not in LARGE
    ]
    for what, work, target in (("plan", plan, 0.3), ("purchases", cisafety.purchases, 1)):
        pairs = [(partial(cisafety.load, FOLDER / f"{name}.xlsx"), work) for name in small]
        seconds, name = max(zip(medians(*pairs, rounds=3), small, strict=True))
        figures = f"{seconds:7.3f} s, on {name} (target {target})"
        show(f"The slowest {what} of {len(small)} small cases", figures, seconds <= target)

    long_list = partial(cisafety.load, FOLDER / "long_list.xlsx")
    longer = partial(repeated, long_list(), 10)
    one, bought, ten = medians(
        (long_list, plan), (long_list, cisafety.purchases), (longer, plan), rounds=3
    )
    figures = f"{one:7.2f} s, purchases {bought:.1f} s, growth {ten / one:.1f}× (target 2, 10, 12×)"
    show("long_list", figures, one <= 2 and bought <= 10 and ten <= 12 * one)

    for name, target in (("mesh", 2), ("stormy_mesh", 10)):
        code = (
            f"import time, cisafety; study = cisafety.load({str(FOLDER / f'{name}.xlsx')!r}); "
            "start = time.process_time(); error = cisafety.compare(study).answer.plan.error; "
            "print(time.process_time() - start, error)"
        )
        printed, megabytes = run_alone(code)
        seconds, error = map(float, printed.split()[:2])
        figures = f"{seconds:7.2f} s and {megabytes:.0f} MB, error {error:.1%} (target {target} s)"
        show(name, figures, seconds <= target and megabytes <= 1000)


def intervals_of_a_list():
    """The first 200 rows of `long_list`: as they are, and worn under storms with Weibull stays."""
    whole = cisafety.load(FOLDER / "long_list.xlsx")
    blocks = whole.blocks[1:201]
    plant = Block("plant", "series", [block.name for block in blocks])
    plain = whole.replace(assets=whole.assets[:200], blocks=[plant, *blocks])
    moves = [("calm", "storm", 1, 2000, 2), ("storm", "calm", 1, 40, 3)]
    harsh = plain.replace(
        assets=[asset.changed(shape=2.5, age=3) for asset in plain.assets],
        processes=[chain("sea", "weather", moves)],
        impacts=[Impact("sea", ["storm"], ["plant"], 4)],
    )
    for name, study in (("as they are", plain), ("worn, in storms", harsh)):
        (seconds,) = medians((loading(study), cisafety.intervals), rounds=3)
        show(
            f"Intervals of 200 repaired rows, {name}",
            f"{seconds:7.1f} s (target 15)",
            seconds <= 15,
        )


def worn_survey(blocks=600):
    """Worn k-out-of-n blocks against a birth-and-death chain."""
    errors = []
    for seed in range(blocks):
        study = seams.random_worn_block(seed)
        found = np.array(cisafety.compare(study).answer.figures)
        errors.append(abs(found / seams.birth_and_death(study) - 1))
    for name, own in zip("μτ", np.array(errors).T, strict=True):
        figures = f"median {np.median(own):.3%}, largest {own.max():.2%} (target 2%)"
        show(f"Error of {name}, in {blocks} worn blocks", figures, own.max() <= 0.02)


def seam_survey(plants=80):
    """Plants that straddle a switch between methods: their purchases' gains, and any jumps."""
    for number, seam in enumerate(seams.SEAMS):
        own = [seams.random_seam(seed) for seed in range(number, plants, len(seams.SEAMS))]
        errors = np.abs(np.concatenate([seams.gain_errors(*plant) for plant in own]))
        added, nudged, too_long = np.max([seams.jumps(*plant) for plant in own], axis=0)
        figures = (
            f"{len(errors)} gains, at most {errors.max():.2f} of the tolerance; moves {added:.2%} "
            f"by an irrelevant asset, {nudged:.2%} by 1%; unsafe by {too_long:.2%}"
        )
        met = errors.max() <= 1 and added <= 0.005 and nudged <= 0.03 and too_long <= 0.01
        show(f"{len(own)} plants: {seam}", figures, met)


def repair_survey(plants=600):
    """Against one whole chain, and as the product over groups that a large plant would get."""
    errors = {"μ": [], "τ": [], "μ as a product": [], "τ as a product": [], "U": [], "ν": []}
    for seed in range(plants):
        study = random_repaired_plant(seed)
        whole, comparison = WholeChain(study), cisafety.compare(study)
        exact = whole.figures(study.risk_level)
        with mock.patch("cisafety.plan.repaired.joining._joined", return_value=[]):
            product = cisafety.compare(study).answer.figures
        pairs = [
            *zip(comparison.answer.figures, exact, strict=True),
            *zip(product, exact, strict=True),
        ]
        if all(asset.repair_time and asset.shape == 1 for asset in study.assets):
            found = comparison.long_run().iloc[-1][["unavailability", "loss rate"]]
            pairs += zip(whole.long_run(), found, strict=True)  # so that above 1 is unsafe too
        for own, (value, against) in zip(errors.values(), pairs, strict=False):
            own.append(value / against - 1 if against else value)
    for name, own in errors.items():
        figures = (
            f"median {np.median(np.abs(own)):.3%}; unsafe {max(own):.2%}, safe {-min(own):.1%}"
        )
        show(f"Error of {name}, in {len(own)} plants", figures, max(own) <= 0.01)
