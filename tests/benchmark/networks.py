"""Networks, and published fault trees whose members are shared."""

import json
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import surpyval
from repyability import Network

import cisafety
from cisafety.study.networks import points_of
from tests.benchmark.timing import loading, medians, race, show, table
from tests.support import CASES
from tests.support.networks import grid

_ONE_TREE = """
import sys, time, cisafety
study = cisafety.load(sys.argv[1])
start = time.perf_counter()
comparison = cisafety.compare(study)
comparison.table()
seconds = time.perf_counter() - start
peak = int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 1000
print(seconds, peak, comparison.curves([1])["risk"].iloc[0])
"""


def peer_network(study):
    """It is given its best order of links, row by row. Ours stay shuffled."""

    def place(link):
        return [int(number) for end in (link.source, link.target) for number in end.split("/")]

    lifetime = surpyval.Exponential.from_params([1.0])
    in_rows = sorted(study.links, key=place)
    links = {link.asset: (link.source, link.target, lifetime) for link in in_rows}
    network = Network(links, *study.blocks[0].sources, *study.blocks[0].targets)
    return network.mean(), network.time_to_reliability(0.95)


def grids():
    for size in (8, 9, 10):
        columns = ["mean lifetime 1", "time to permitted risk"]
        race(f"A grid of {size} × {size}", grid(size), peer_network, columns, 2, rounds=3)


def long_network():
    study = cisafety.load(CASES / "long_network.xlsx")
    (seconds,) = medians((loading(study), table))
    show("long_network, 1,936 links", f"{seconds:7.2f} s (target 2)", seconds <= 2)
    every_point = [point for point in points_of(study.links) if point != "t0"]
    feeding_all = study.replace(blocks=[study.blocks[0].changed(targets=every_point)])
    (seconds,) = medians((loading(feeding_all), table), rounds=3)
    show("  with every point a target", f"{seconds:7.2f} s")


def on_a_shared_supply(study):
    """A network with a shared member goes into a second diagram, which is slower to build."""
    plant = cisafety.Block("plant", "series", ["net", "link 0"])
    return study.replace(blocks=[plant, *study.blocks])


def largest_networks():
    """What docs/limits.md says of them. Each runs once."""
    for name, study, is_computed in (
        ("A grid of 11 × 11", grid(11), True),
        ("A grid of 12 × 12", grid(12), False),
        ("A grid of 100 × 100", grid(100), False),
        ("A grid of 11 × 11 with a shared link", on_a_shared_supply(grid(11)), False),
    ):
        start, outcome = time.process_time(), "computed"
        try:
            table(study)
        except cisafety.StudyError:
            outcome = "refused"
        seconds = time.process_time() - start
        is_as_said = (outcome == "computed") == is_computed and seconds < 30
        show(name, f"{seconds:7.2f} s, {outcome}", is_as_said)


def ladders():
    short, long = medians(*((loading(grid(2, rungs)), table) for rungs in (100, 1000)), rounds=3)
    figures = f"{short * 1e3:7.1f} → {long * 1e3:.0f} ms: {long / short:.1f}×"
    show("100 → 1,000 rungs of a ladder", figures, long < 15 * short)


def fault_trees():
    """The trees have a licence of their own, so FAULT_TREES names the folder that holds them."""
    folder = Path(os.environ.get("FAULT_TREES", ""))
    if not (folder / "expected.json").exists():
        return show("Fault trees", "skipped: set FAULT_TREES to their folder")
    runs = {}
    for name, published in json.loads((folder / "expected.json").read_text()).items():
        printed = subprocess.check_output(
            [sys.executable, "-c", _ONE_TREE, folder / f"{name}.xlsx"]
        )
        seconds, megabytes, risk = map(float, printed.split())
        np.testing.assert_allclose(risk, published, rtol=5e-6, err_msg=name)  # six digits
        runs[name] = seconds, megabytes
    slowest, median = max(runs, key=runs.get), statistics.median(one for one, _ in runs.values())
    seconds, peak = runs[slowest][0], max(megabytes for _, megabytes in runs.values())
    show(f"{len(runs)} fault trees, the median", f"{median:7.2f} s (target 1)", median <= 1)
    show(f"  the slowest, {slowest}", f"{seconds:7.2f} s (target 30)", seconds <= 30)
    return show("  the largest process", f"{peak:7.0f} MB (target 2,000)", peak < 2000)
