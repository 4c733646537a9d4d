"""Networks, and published fault trees whose members are shared."""

import json
import os
import statistics
import subprocess
import sys
from pathlib import Path

import numpy as np
import surpyval
from repyability import Network

from tests.benchmark.timing import loading, medians, race, show, table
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
    lifetime = surpyval.Exponential.from_params([1.0])
    links = {link.asset: (link.source, link.target, lifetime) for link in study.links}
    network = Network(links, *study.blocks[0].sources, *study.blocks[0].targets)
    return network.mean(), network.time_to_reliability(0.95)


def grids():
    for size in (8, 10):
        columns = ["mean lifetime 1", "time to permitted risk"]
        race(f"A grid of {size} × {size}", grid(size), peer_network, columns, 2, rounds=3)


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
