"""Trees of blocks: against the peer, at scale, and ranked."""

import itertools
import math
import sys
from functools import partial

import numpy as np
import surpyval
from repyability import NonRepairableRBD

import cisafety
from cisafety import Asset, Block, Impact, Study
from tests.benchmark.timing import loading, medians, race, run_alone, show, table
from tests.support import case_file, process, saved


def peer_diagram(study, intensities):
    """The peer's graph of a study whose only k-out-of-n block comes last."""
    blocks, edges, needed = {block.name: block for block in study.blocks}, [], {}

    def attach(name, sources):
        if name not in blocks:
            edges.extend((source, name) for source in sources)
            return [name]
        if blocks[name].type == "series":
            for member in blocks[name].members:
                sources = attach(member, sources)
            return sources
        if blocks[name].k:
            needed["out"] = blocks[name].k
        return [end for member in blocks[name].members for end in attach(member, sources)]

    edges += [(end, "out") for end in attach(study.blocks[0].name, ["in"])]
    models = {
        asset.name: surpyval.Exponential.from_params([rate])
        for asset, rate in zip(study.assets, intensities, strict=True)
    }
    return NonRepairableRBD(edges, models, k=needed)


def peer_model_0(study):
    diagram = peer_diagram(study, [asset.intensities[0] for asset in study.assets])
    return diagram.mean(), diagram.time_to_reliability(0.95)


def peer_model_3(study):
    """μ(u), from one diagram for each joint state and safety state."""
    members = {block.name: block.members for block in study.blocks}
    means = np.zeros(study.safety_states)
    for states in itertools.product(*(one.states for one in study.processes)):
        now = {one.name: state.name for one, state in zip(study.processes, states, strict=True)}
        rates = {asset.name: np.array(asset.intensities) for asset in study.assets}
        for impact in (one for one in study.impacts if now[one.process] in one.states):
            for name in (name for block in impact.assets for name in members[block]):
                rates[name] = rates[name] * impact.coefficient
        for level in range(study.safety_states):
            diagram = peer_diagram(study, [rate[level] for rate in rates.values()])
            diagram.time_to_reliability(0.95)
            means[level] += math.prod(state.probability for state in states) * diagram.mean()
    return means


def against_the_peer():
    names = [f"a{at}" for at in range(146)]
    assets = [Asset(name, intensities=[0.01 * (1 + at / 146)]) for at, name in enumerate(names)]
    stations = Study(assets, [Block("stations", "k out of n", names, 73)])
    elements = cisafety.load(case_file("oil_piping_elements")).replace(processes=[], impacts=[])
    first = ["mean lifetime 1", "time to permitted risk"]
    race("73 out of 146", stations, peer_model_0, first, 30)
    race("Model 0 of 2,880 elements", elements, peer_model_0, first, 30)
    means = ["mean lifetime 1", "mean lifetime 2"]
    race(
        "Table 1 of the oil piping",
        cisafety.sample("oil_piping"),
        peer_model_3,
        means,
        100,
        rounds=3,
    )

    baltic = loading(cisafety.sample("baltic_threshold"))
    ours, theirs = medians((baltic, table), (loading(stations), peer_model_0))
    show(
        "Four models of baltic_threshold",
        f"{ours * 1e3:7.1f} ms: {ours / theirs:.2f} peer runs (target 2)",
        ours <= 2 * theirs,
    )
    if sys.platform == "linux":
        _, megabytes = run_alone(
            "import cisafety as c; c.compare(c.sample('baltic_threshold')).table()"
        )
        show(
            "  peak memory of the whole process",
            f"{megabytes:7.0f} MB (target 500)",
            megabytes < 500,
        )


def in_series(size, with_processes):
    assets = [Asset(f"a{at}", [100 + at]) for at in range(size)]
    local = range(size if with_processes else 0)
    processes = [process(f"p{at}", "operation", x=0.5, y=0.3, w=0.2) for at in local]
    impacts = [
        Impact(f"p{at}", [state], [f"a{at}"], rho)
        for at in local
        for state, rho in (("y", 1.2), ("w", 2))
    ]
    return Study(assets, [], processes, impacts)


def scaling():
    for what, size, local in (("assets", 10_000, False), ("local processes", 200, True)):
        small, large = medians(*((partial(in_series, n, local), table) for n in (size, 10 * size)))
        show(
            f"{size:,} → {10 * size:,} {what} in series",
            f"{small * 1e3:7.1f} → {large * 1e3:.0f} ms: {large / small:.1f}×",
            large < 15 * small,
        )
    (seconds,) = medians((partial(saved, in_series(100_000, False)), cisafety.load), rounds=3)
    show("Loading a workbook of 100,000 assets", f"{seconds:7.1f} s")


def ranking():
    for name in ("oil_piping_elements", "baltic_series", "baltic_threshold", "baltic_consecutive"):
        fresh = partial(cisafety.load, case_file(name))
        ranked, compared = medians(
            (fresh, lambda study: cisafety.rank(study).table()), (fresh, table)
        )
        show(
            f"Ranking {name}",
            f"{ranked * 1e3:7.1f} ms: {ranked / compared:.1f} comparisons (target 10)",
            ranked <= 10 * compared,
        )


def with_rows(rows):
    shares = {f"s{at}": 1 / rows for at in range(rows)}
    names = [f"a{at}" for at in range(rows + 1)]
    blocks = [
        Block("plant", "parallel", names[at : at + 2], None, "duty", [f"s{at}"])
        for at in range(rows)
    ]
    assets = [Asset(name, [10 + at]) for at, name in enumerate(names)]
    return Study(
        assets,
        [Block("plant", "series", names[:1]), *blocks],
        [process("duty", "operation", **shares)],
    )


def changing_rows():
    for rows in (120, 1200):
        fresh = partial(with_rows, rows)
        ranked, compared = medians(
            (fresh, lambda study: cisafety.rank(study).table()), (fresh, table)
        )
        figures = f"{ranked * 1e3:7.1f} ms: {ranked / compared:.1f} comparisons (target 10)"
        show(f"Ranking a block of {rows:,} rows", figures, ranked <= 10 * compared)
