"""Plants that lie between two of the plan's methods, and exact chains to set them against.

The chains read only a study's plain fields, and share no code with the engine.
"""

import math
from collections import Counter
from itertools import combinations_with_replacement, product

import numpy as np
from scipy import integrate, linalg, optimize

import cisafety
from cisafety import Asset, Block, Impact, Process, State, Study, what_ifs
from tests.support.markov import HOURS, chain
from tests.support.repairs import figures


def _between(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def random_worn_block(seed):
    """Up to five like copies that wear, alone, with repairs from hours to months."""
    rng = np.random.default_rng([33, seed])
    count, life = int(rng.integers(2, 6)), _between(rng, 2, 60)
    asset = Asset(
        "pump",
        [life],
        count=count,
        shape=float(rng.uniform(1.5, 6)),
        age=1.5 * life * rng.random() * (rng.random() < 0.5),
        repair_time=_between(rng, 3, 3000),
    )
    block = Block("station", "k out of n", ["pump"], int(rng.integers(1, count)))
    return Study([asset], [block], risk_level=_between(rng, 0.001, 0.2))


def birth_and_death(study):
    """μ and τ of such a block. The state is how many copies are down, and Radau integrates it."""
    (asset,), (block,) = study.assets, study.blocks
    down = np.arange(asset.count - block.k + 1)
    scale = asset.mean_lifetimes[0] / math.gamma(1 + 1 / asset.shape)
    repairs = down * HOURS / asset.repair_time

    def generator(time, _=None):
        """It acts on the chances, then the risk, and last ∫ S dt."""
        each = asset.shape / scale * ((asset.age + time) / scale) ** (asset.shape - 1)
        failures = (asset.count - down) * each
        rates = np.zeros((len(down) + 2, len(down) + 2))
        rates[down, down] = -failures - repairs
        rates[down + 1, down] = failures
        rates[down[:-1], down[1:]] = repairs[1:]
        rates[-1, down] = 1
        return rates

    def reaches_the_risk(_, values):
        return values[-2] - study.risk_level

    def is_over(_, values):
        return values[:-2].sum() - 1e-7

    is_over.terminal = True
    found = integrate.solve_ivp(
        lambda time, values: generator(time) @ values,
        (0, 1e15),
        np.eye(len(down) + 2)[0],
        "Radau",
        jac=generator,
        events=[reaches_the_risk, is_over],
        rtol=1e-5,
        atol=1e-24,
    )
    assert found.status == 1, found.message
    return found.y[-1, -1], found.t_events[0][0]


def stormy_plant(rows, calm, storm, risk=0.05):
    """Blocks in series under one storm, whose stays are in hours.

    A row is its asset, the copies needed, those needed in a storm, and the storm's coefficient.
    """
    blocks = [Block("plant", "series", [f"{asset.name}s" for asset, *_ in rows])]
    impacts = []
    for asset, needed, in_a_storm, coefficient in rows:
        name, members = f"{asset.name}s", [asset.name]
        blocks.append(Block(name, "k out of n", members, needed))
        if in_a_storm != needed:
            blocks.append(Block(name, "k out of n", members, in_a_storm, "sea", ["storm"]))
        if coefficient != 1:
            impacts.append(Impact("sea", ["storm"], members, coefficient))
    sea = chain("sea", "weather", [("calm", "storm", 1, calm), ("storm", "calm", 1, storm)])
    return Study([asset for asset, *_ in rows], blocks, [sea], impacts, risk_level=risk)


def whole_chain(rows, calm, storm, risk=0.05):
    """μ and τ of a `stormy_plant`, as one chain. Like blocks are not told apart, so it is small."""
    kinds = Counter(
        (asset.mean_lifetimes[0], asset.count, asset.repair_time, *rest) for asset, *rest in rows
    )
    choices = [
        combinations_with_replacement(range(count - needed + 1), number)
        for (_, count, _, needed, _, _), number in kinds.items()
    ]

    def is_safe(is_storm, down):
        return all(
            max(own) <= kind[1] - kind[3 + is_storm] for kind, own in zip(kinds, down, strict=True)
        )

    states = [state for state in product((0, 1), product(*choices)) if is_safe(*state)]
    numbers = {state: number for number, state in enumerate(states)}
    generator = np.zeros((len(states), len(states)))
    for (is_storm, down), number in numbers.items():
        moves = [((1 - is_storm, down), HOURS / (storm if is_storm else calm))]
        for place, (life, count, repair_time, _, _, coefficient) in enumerate(kinds):
            for block, failed in enumerate(down[place]):
                failing = (count - failed) / life * (coefficient if is_storm else 1)
                repairing = failed * HOURS / repair_time if repair_time else 0
                for step, rate in ((1, failing), (-1, repairing)):
                    own = sorted([*down[place][:block], failed + step, *down[place][block + 1 :]])
                    moves.append(
                        ((is_storm, (*down[:place], tuple(own), *down[place + 1 :])), rate)
                    )
        for target, rate in moves:
            generator[number, number] -= rate
            if target in numbers:
                generator[number, numbers[target]] += rate

    start, none_down = np.zeros(len(states)), states[0][1]
    start[[numbers[0, none_down], numbers[1, none_down]]] = np.array([calm, storm]) / (calm + storm)
    mean = start @ np.linalg.solve(-generator, np.ones(len(states)))

    def excess(log_time):
        return 1 - (start @ linalg.expm(generator * math.exp(log_time))).sum() - risk

    return mean, math.exp(optimize.brentq(excess, math.log(mean) - 15, math.log(mean), xtol=1e-5))


SEAMS = "a first repair", "a first spare", "too many for one chain", "with unrepaired blocks"


def random_seam(seed):
    """The rows and the storm of a plant that one spare, or one asset, takes to another method.

    - A first repair: no repair matters until the panel has a spare, and a storm needs more pumps.
    - A first spare: every failure is a loss until something has one.
    - Too many for one chain: from eight to twelve pairs under one storm.
    - With unrepaired blocks: the same, but some pairs are never repaired.
    """
    rng = np.random.default_rng([34, seed])
    seam = SEAMS[seed % len(SEAMS)]
    calm, storm = _between(rng, 0.3 * HOURS, 15 * HOURS), _between(rng, 12, 100)
    harsh = 1 + _between(rng, 0.03, 0.6) * calm / storm
    panel = Asset("panel", [_between(rng, 100, 3000)], repair_time=_between(rng, 8, 100))
    rows = [(panel, 1, 1, harsh if rng.random() < 0.5 else 1)]
    if seam == "a first repair":
        pumps = Asset("pump", [_between(rng, 10, 80)], count=3)
        return (
            [*rows, (pumps, 1, int(rng.integers(2, 4)), harsh if rng.random() < 0.5 else 1)],
            calm,
            storm,
        )
    if seam == "a first spare":
        for name in ("mast", "line"):
            asset = Asset(name, [_between(rng, 5, 100)], repair_time=_between(rng, 24, 500))
            rows.append((asset, 1, 1, harsh))
        return rows, calm, storm

    pairs = int(rng.integers(8, 13))
    others = int(rng.integers(1, 4))
    for name, number in (("pump", pairs - others), ("line", others)):
        life, repair_time = _between(rng, 8, 30), _between(rng, 48, 300)
        if name == "line" and seam == "with unrepaired blocks":
            life, repair_time = 10 * life, None
        for copy in range(number):
            rows.append(
                (Asset(f"{name} {copy}", [life], count=2, repair_time=repair_time), 1, 1, harsh)
            )
    return rows, calm, storm


def gain_errors(rows, calm, storm):
    """Each purchase's gain in τ less the whole chain's, as a part of what is allowed.

    That is 15% of the gain, and 0.02.
    """
    _, today = whole_chain(rows, calm, storm)
    gains = cisafety.purchases(stormy_plant(rows, calm, storm)).table()
    exact, errors = {}, []
    for (name, _), gain in gains["gain in time to permitted risk"].items():
        kind = name.split()[0]
        if kind not in exact:
            spared = [
                (asset.changed(count=asset.count + (asset.name == name)), *rest)
                for asset, *rest in rows
            ]
            exact[kind] = whole_chain(spared, calm, storm)[1] / today - 1
        errors.append((gain - exact[kind]) / (0.15 * exact[kind] + 0.02))
    return errors


def jumps(rows, calm, storm):
    """The most that μ or τ moves with an irrelevant asset, and with 1% on one input.

    Both are less any sampling error. Last comes the most by which a figure is too long.
    """
    study = stormy_plant(rows, calm, storm)
    today, error = np.array(figures(study)), cisafety.compare(study).answer.plan.error
    harsh = max(coefficient for *_, coefficient in rows)
    irrelevant = [
        (Asset("fence", [1e9], count=count, repair_time=hours), 1, 1, coefficient)
        for count, hours, coefficient in (
            (2, 24, harsh),
            (2, None, harsh),
            (1, 24, harsh),
            (2, 24, 1),
        )
    ]
    added = [stormy_plant([*rows, row], calm, storm) for row in irrelevant]

    first, last = rows[1][0].name, rows[-1][0].name
    nudged = [stormy_plant(rows, 1.01 * calm, storm), stormy_plant(rows, calm, 1.01 * storm)]
    nudged += [what_ifs.longer_lasting(study, name, 1.01) for name in (first, last)]
    nudged.append(what_ifs.repaired_faster(study, factor=1.01))
    tide = Process("tide", "weather", [State("low", 0.5), State("high", 0.5)])
    slight = Impact("tide", ["high"], ["panel"], 1.01)
    nudged.append(
        study.replace(processes=[*study.processes, tide], impacts=[*study.impacts, slight])
    )

    def largest_move(studies):
        return max(abs(figures(other) / today - 1).max() for other in studies) - error

    too_long = (today / whole_chain(rows, calm, storm) - 1).max() - error
    return largest_move(added), largest_move(nudged), too_long
