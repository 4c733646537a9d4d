"""How every figure is timed and shown."""

import gc
import os
import statistics
import subprocess
import sys
import time
from functools import partial

import numpy as np

import cisafety
from tests.support import saved

ROUNDS = 5
missed = []


def _processor_time():
    """With that of the report's renderer, which is a process of its own."""
    return time.process_time() + os.times().children_user + os.times().children_system


def medians(*contenders, rounds=ROUNDS):
    """Median CPU seconds of each (prepare, work) pair, taking turns. Only the work is timed."""
    seconds = [[] for _ in contenders]
    for _ in range(rounds):
        for (prepare, work), taken in zip(contenders, seconds, strict=True):
            fresh = prepare()
            gc.collect()  # of what the other side left behind
            start = _processor_time()
            work(fresh)
            taken.append(_processor_time() - start)
    return [statistics.median(taken) for taken in seconds]


def run_alone(code):
    """What the code prints in a process of its own, and that process's peak MB. Linux only."""
    code += "; print(open('/proc/self/status').read())"
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    return printed, int(printed.split("VmHWM:")[1].split()[0]) / 1000


def show(name, figures, met=True):
    print(f"{name:<58}{figures}{'' if met else '   MISSED'}", flush=True)
    missed.extend([] if met else [name])


def loading(study):
    return partial(cisafety.load, saved(study))


def table(study):
    return cisafety.compare(study).table()


def race(name, study, peer, columns, target, rounds=ROUNDS):
    np.testing.assert_allclose(table(study).iloc[-1][columns], peer(study), rtol=1e-8)
    ours, theirs = medians((loading(study), table), (loading(study), peer), rounds=rounds)
    show(
        name,
        f"{ours * 1e3:7.1f} ms, peer {theirs:6.2f} s: {theirs / ours:.3g}× (target {target}×)",
        theirs / ours >= target,
    )
