"""Small random studies with every block type, overlapping and dependent processes.

Tangled ones also have shared members and networks.
"""

import itertools
import random

from cisafety import Asset, Block, Impact, Link, Process, State, Study, StudyError, Transition

TYPES = ["series", "parallel", "k out of n", "consecutive k out of n:F"]


def random_study(seed, tangled=False):
    rng = random.Random(seed)
    while True:
        try:
            study = _study(rng, tangled)
        except StudyError:  # such as a target that cannot be reached
            assert tangled
            continue
        if not any("never be cut off" in warning for warning in study.warnings):
            return study


def random_old_plant(seed, tangled=False):
    """With wear, ages, and copies out of service. Many are unsafe today in some states, or all."""
    rng, study = random.Random(seed), random_study(seed, tangled)
    in_a_row = {name for row in study.blocks if "consecutive" in row.type for name in row.members}
    assets = []
    for asset in study.assets:
        out = rng.randint(1, asset.count) if rng.random() < 0.15 * asset.count else 0
        out = asset.count if out and asset.name in in_a_row else out
        age = rng.choice([0, 0.3, 1.2]) * asset.mean_lifetimes[-1]
        assets.append(asset.changed(age=age, out_of_service=out, shape=rng.choice([0.8, 1, 2.5])))
    return study.replace(assets=assets, risk_level=rng.choice([1e-3, 0.05, 0.7]))


def _study(rng, tangled):
    z, wears = rng.randint(1, 2), rng.random() < 0.4
    assets, room = [], rng.randint(4, 7)
    while room:
        count = min(room, rng.choice([1, 1, 1, 2, 3]))
        lifetimes = sorted((rng.uniform(2, 60) for _ in range(z)), reverse=True)
        shape = rng.choice([0.8, 1, 2.5]) if wears else 1
        assets.append(Asset(f"a{len(assets)}", lifetimes, count=count, shape=shape))
        room -= count
    processes = _processes(rng)
    blocks, links = (
        _tangle(rng, assets, processes) if tangled else (_blocks(rng, assets, processes), [])
    )
    impacts = []
    for process in processes:
        for state in process.states:
            if rng.random() < (0.7 if process.kind else 0.2):
                by_state = sorted(rng.uniform(1, 3) for _ in range(z))
                names = rng.sample([asset.name for asset in assets], rng.randint(1, 2))
                targets = [rng.choice(blocks).name] if rng.random() < 0.25 else names
                impacts.append(
                    Impact(process.name, [state.name], targets, rng.choice([1.5, by_state]))
                )
    criteria = {"critical_state": rng.randint(1, z), "risk_level": rng.choice([1e-9, 0.05, 0.9])}
    return Study(assets, blocks, processes, impacts, links=links, **criteria)


def _shares(rng, size, zeros=True):
    weights = [
        0 if zeros and at and rng.random() < 0.15 else rng.uniform(0.1, 1) for at in range(size)
    ]
    return [weight / sum(weights) for weight in weights]


def _process(rng, name, kind, states):
    if rng.random() < 0.7:
        return Process(name, kind, list(map(State, states, _shares(rng, len(states)))))
    moves = []
    for source in states:
        targets = [state for state in states if state != source]
        for target, share in zip(targets, _shares(rng, len(targets), zeros=False), strict=True):
            moves.append(Transition(source, target, share, rng.uniform(1, 50)))
    return Process(name, kind, list(map(State, states)), moves)


def _processes(rng):
    processes = [
        _process(
            rng,
            f"p{at}",
            rng.choice(["operation", "weather"]),
            ["x", "y", "w"][: rng.choice([2, 2, 3])],
        )
        for at in range(rng.randint(2, 4))
    ]
    if rng.random() < 0.4:
        pairs = itertools.product(*(one.state_names for one in processes[:2]))
        processes[:2] = [
            Process(one.name, one.kind, list(map(State, one.state_names))) for one in processes[:2]
        ]
        processes.append(_process(rng, "p0 & p1", None, [" & ".join(pair) for pair in pairs]))
    return processes


def _blocks(rng, assets, processes):
    sizes = {asset.name: asset.count for asset in assets}
    loose, blocks = list(sizes), []

    def row(name, members, *variation):
        kind, n = rng.choice(TYPES), sum(sizes.get(member, 1) for member in members)
        return Block(name, kind, members, rng.randint(1, n) if "k" in kind else None, *variation)

    while len(loose) > 1 or not blocks:
        rng.shuffle(loose)
        members = [loose.pop() for _ in range(min(len(loose), rng.randint(1, 5)))]
        loose.append(name := f"b{len(blocks)}")
        blocks.append(row(name, members))
        if rng.random() < 0.35:
            process = rng.choice(processes)
            for state in rng.sample(process.state_names, rng.randint(1, 2)):
                some = rng.sample(members, rng.randint(1, len(members)))
                blocks.append(row(name, some, process.name, [state]))
    return blocks


def random_links(rng, block, points, carriers):
    """A connected graph with a link for each carrier, in any order."""
    pairs = [(point, rng.choice(points[:at])) for at, point in enumerate(points) if at]
    pairs += [rng.sample(points, 2) for _ in carriers[len(pairs) :]]
    rng.shuffle(pairs)
    return [
        Link(block, *rng.sample(pair, 2), carrier, rng.random() < 0.25)
        for pair, carrier in itertools.zip_longest(pairs, carriers)
    ]


def random_ends(rng, points):
    targets = rng.sample(points, rng.randint(1, len(points)))
    sources = rng.sample(points, rng.choice([1, 1, 2]))
    return {"sources": sources, "targets": targets, "k": rng.randint(1, len(targets))}


def _tangle(rng, assets, processes):
    sizes = {asset.name: asset.count for asset in assets}
    loose, blocks, links = list(sizes), [], []

    def row(name, members, points, **variation):
        if points:
            return Block(name, "network", **random_ends(rng, points), **variation)
        kind, n = rng.choice(TYPES), sum(sizes[member] for member in members)
        return Block(name, kind, members, rng.randint(1, n) if "k" in kind else None, **variation)

    while len(loose) > 1 or not blocks:
        rng.shuffle(loose)
        members = [loose.pop() for _ in range(min(len(loose), rng.randint(1, 3)))]
        again = rng.sample(list(sizes), rng.randint(0, 2))
        name, points = f"b{len(blocks)}", None
        if rng.random() < 0.4 and all(sizes[one] == 1 for one in members + again):
            points = ["x", "y", "w", "v"][: rng.randint(2, 4)]
            failing = rng.random() < 0.5
            points += members[:failing]
            links += random_links(rng, name, points, [*members[failing:], *again, None])
        members = list(dict.fromkeys(members + again))
        blocks.append(row(name, members, points))
        if rng.random() < 0.45:
            process = rng.choice(processes)
            for state in rng.sample(process.state_names, rng.randint(1, 2)):
                some = rng.sample(
                    list(sizes) if rng.random() < 0.3 else members, len(members) // 2 + 1
                )
                variation = {"process": process.name, "states": [state]}
                blocks.append(row(name, some, rng.choice([points, points, None]), **variation))
        loose.append(name)
        sizes[name] = 1
    return blocks, links
