"""Repaired plants to test with, and such a plant as one whole Markov chain.

That chain has no groups, levels or phases. Its state is each process's present move and which
copies are safe. It needs exponential stays, reads only a study's plain fields, and shares no code
with the engine.
"""

import itertools
import math

import numpy as np
from scipy import integrate, linalg, optimize

import cisafety
from cisafety import Asset, Block, Impact, Link, Study
from tests.support.brute_force import BruteForce
from tests.support.markov import HOURS, ExactChain, chain


def figures(study):
    return cisafety.compare(study).answer.figures


def kinds(study):
    """Those of its doubts."""
    return {doubt.kind for doubt in cisafety.compare(study).doubts}


def pair(life=8, hours=168, count=2, k=1, **more):
    assets = [Asset("pump", [life], count=count, repair_time=hours, **more)]
    return Study(assets, [Block("pumps", "k out of n", ["pump"], k)])


def stormy(study, coefficient, calm=(4000, 1), storm=(24, 1), initial=None):
    """Each stay is given as hours and a shape."""
    moves = [("calm", "storm", 1, *calm), ("storm", "calm", 1, *storm)]
    impact = Impact("sea", ["storm"], [study.blocks[0].name], coefficient)
    return study.replace(processes=[chain("sea", "weather", moves, initial)], impacts=[impact])


class WholeChain:
    """For a study in years and hours, whose processes are independent and all have transitions."""

    def __init__(self, study, u=1):
        brute = BruteForce(study, 3)
        self._copies, patterns = brute.copies, brute.patterns
        choices = list(itertools.product(*(process.transitions for process in study.processes)))
        names = [process.name for process in study.processes]
        states = [dict(zip(names, [move.source for move in own], strict=True)) for own in choices]
        self._is_safe = np.concatenate([brute.system_safe(own) for own in states])

        moves, start = np.zeros((1, 1)), np.ones(1)
        for process in study.processes:
            own = np.array(
                [
                    [_rate(move, next_move) for next_move in process.transitions]
                    for move in process.transitions
                ]
            )
            moves = np.kron(moves, np.eye(len(own))) + np.kron(np.eye(len(moves)), own)
            starts = dict(ExactChain._starts(process))
            start = np.kron(start, [starts.get(move, 0) for move in process.transitions])
        self._start = np.kron(start, (patterns != brute.is_out).all(axis=1))

        # Matrices run from-states down, to-states across.
        self._steady, self._failures = np.kron(moves, np.eye(len(patterns))), []
        scales = np.array([brute._rates(own, u) for own in states])
        for copy, asset in enumerate(self._copies):
            others = np.delete(patterns, copy, axis=1)
            fails = (others[:, None] == others).all(axis=2)
            fails &= patterns[:, None, copy] & ~patterns[:, copy]
            self._failures.append(np.kron(np.diag(scales[:, copy]), fails))
            if asset.repair_time:
                self._steady += np.kron(np.eye(len(states)), fails.T) * HOURS / asset.repair_time

    def _generator(self, time):
        rates = self._steady.copy()
        for asset, failures in zip(self._copies, self._failures, strict=True):
            rates += failures * asset.shape * (asset.age + time) ** (asset.shape - 1)
        return rates - np.diag(rates.sum(axis=1))

    def _until_a_loss(self, time):
        return self._generator(time)[np.ix_(self._is_safe, self._is_safe)]

    def figures(self, risk):
        """The mean time to the first loss, and τ."""
        start = self._start[self._is_safe]
        if any(asset.shape != 1 for asset in self._copies):
            return self._integrated(start, risk)
        generator = self._until_a_loss(1)
        mean = start @ np.linalg.solve(-generator, np.ones(len(start)))

        def excess(log_time):
            return 1 - (start @ linalg.expm(generator * math.exp(log_time))).sum() - risk

        if start.sum() <= 1 - risk:
            return mean, 0.0
        return mean, math.exp(optimize.brentq(excess, -20, math.log(5 * mean), xtol=1e-6))

    def _integrated(self, start, risk):
        def jacobian(time, _=None):  # the last entry is ∫ S dt
            return np.pad(
                np.vstack([self._until_a_loss(time).T, np.ones(len(start))]), ((0, 0), (0, 1))
            )

        def reaches_the_risk(_, chances):
            return chances[:-1].sum() - (1 - risk)

        def is_over(_, chances):
            return chances[:-1].sum() - 1e-6

        is_over.terminal = True
        found = integrate.solve_ivp(
            lambda time, chances: jacobian(time) @ chances,
            (1e-12, 1e9),
            np.append(start, 0),
            "BDF",
            jac=jacobian,
            events=[reaches_the_risk, is_over],
            rtol=1e-6,
            atol=1e-11,
        )
        return found.y[-1, -1], next(iter(found.t_events[0]), 0.0)

    def long_run(self):
        """The unavailability and the rate of losses, of a plant that does not wear."""
        generator = self._generator(1)
        equations = np.vstack([generator.T[:-1], np.ones(len(generator))])
        chances = np.linalg.solve(equations, np.eye(len(generator))[-1])
        safe = self._is_safe
        return chances[~safe].sum(), chances[safe] @ generator[np.ix_(safe, ~safe)].sum(axis=1)


def _rate(move, next_move):
    if next_move.source != move.target:
        return 0.0
    return next_move.probability * HOURS / move.mean_sojourn_time


def random_repaired_plant(seed):
    """Up to six copies, with storms, changing structures, sharing, wear and outages.

    In half of the plants the feed never fails. One that does ends every life in the end, and so
    would hide a wrong tail in the others' curve. In half of those, everything wears steeply and is
    repaired quickly, so that S falls off a cliff.
    """
    rng = np.random.default_rng([27, seed])

    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    def asset(name, life, count=1):
        wear = {"shape": between(1.3, 6), "age": life * rng.random() * (rng.random() < 0.6)}
        repair_time = between(8, 2000) if name == "a" or rng.random() < 0.8 else None
        has_wear = rng.random() < 0.15
        if seed % 4 == 0:
            has_wear, repair_time = True, between(4, 200)
            wear["shape"] = between(3, 6)
        return Asset(
            name, [life], count=count, repair_time=repair_time, **(wear if has_wear else {})
        )

    kind = rng.choice(["copies", "two groups", "shared", "network", "neighbours"])
    count = int(rng.integers(2, 4)) if kind != "network" and kind != "shared" else 1
    assets = [asset("a", between(1, 30), count), asset("b", between(2, 60))]
    assets += [asset("c", between(2, 60)), asset("feed", between(100, 1e5))]
    if seed % 2 == 0:
        assets[-1] = Asset("feed", intensities=[0], repair_time=24)
    links, members = [], ["core", "feed"]
    if kind == "copies":
        blocks = [
            Block("core", "k out of n", ["a", "b", "c"], int(rng.integers(count - 1, count + 2)))
        ]
    elif kind == "two groups":
        blocks = [
            Block("core", "k out of n", ["a"], count - 1),
            Block("pair", "parallel", ["b", "c"]),
        ]
        members.append("pair")
    elif kind == "shared":
        blocks = [Block("core", "parallel", ["a", "b"]), Block("pair", "parallel", ["b", "c"])]
        members.append("pair")
    elif kind == "network":
        blocks = [Block("core", "network", sources=["s"], targets=["t"])]
        links = [Link("core", "s", "t", "a"), Link("core", "s", "c", "b"), Link("core", "c", "t")]
    else:
        blocks = [Block("core", "consecutive k out of n:F", ["b", "a", "c"], 2)]
    blocks.append(Block("plant", "series", members))
    if rng.random() < 0.25 and kind != "neighbours":
        assets[0] = assets[0].changed(out_of_service=1)

    processes, impacts = [], []
    if rng.random() < 0.85:
        calm, storm = between(7 * 24, 30 * HOURS), between(6, 200)
        initial = {"calm": 0.98, "storm": 0.02} if rng.random() < 0.2 else None
        moves = [("calm", "storm", 1, calm), ("storm", "calm", 1, storm)]
        processes.append(chain("sea", "weather", moves, initial))
        worn = rng.choice(["plant", "core", "a"])
        impacts.append(Impact("sea", ["storm"], [worn], 1 + between(0.1, 5) * calm / storm))
    if rng.random() < 0.5:
        hours = between(4, 2 * HOURS)
        moves = [("idle", "busy", 1, hours * between(0.5, 20)), ("busy", "idle", 1, hours)]
        processes.append(chain("duty", "operation", moves))
        impacts.append(Impact("duty", ["busy"], ["a"], between(1, 5)))
        change = rng.random()
        if change < 0.3 and kind in ("copies", "two groups", "shared"):
            stricter = (blocks[0].k or 1) + 1
            core = Block("core", "k out of n", blocks[0].members, stricter, "duty", ["busy"])
            blocks.append(core)
        elif change < 0.6:
            blocks.append(Block("plant", "series", members[1:], None, "duty", ["idle"]))
    return Study(assets, blocks, processes, impacts, links=links, risk_level=between(0.005, 0.1))
