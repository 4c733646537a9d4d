"""The figures to plan for, from one Markov chain over the processes and the assets.

It is exact for exponential assets and stays, reads only a study's plain fields, and shares no code
with the engine. Its state is each process's present move, the copies that are safe, and the
structures that have been met.
"""

import itertools
import math

import numpy as np
from scipy import optimize, sparse
from scipy.sparse.linalg import spsolve

from cisafety import Asset, Block, Impact, Process, State, Study, Transition
from tests.support.brute_force import BruteForce, limit_probabilities

HOURS = 8760


class ExactChain:
    """For a study in years and hours, in which every process that is not a part has transitions."""

    def __init__(self, study, u=1):
        self._brute, self._u = BruteForce(study, 3), u
        parts = {p for one in study.processes if " & " in one.name for p in one.name.split(" & ")}
        self._processes = [one for one in study.processes if one.name not in parts]
        self._structures, self._rates = {}, {}
        copies = len(self._brute.copies)
        self._bits = [1 << (copies - 1 - copy) for copy in range(copies)]

        starts = {}
        for choice in itertools.product(*map(self._starts, self._processes)):
            moves = tuple(move for move, _ in choice)
            met = tuple(frozenset([move.source]) for move in moves)
            starts[moves, self._plain(met), 2**copies - 1] = math.prod(p for _, p in choice)
        states, numbers = list(starts), {state: at for at, state in enumerate(starts)}
        cells, losses = [], []
        for row, state in enumerate(states):
            losses.append(0.0)
            for target, rate in self._moves(*state):
                cells.append((row, row, -rate))
                if not self._safe(target[1])[target[2]]:
                    losses[row] += rate
                    continue
                if target not in numbers:
                    numbers[target] = len(states)
                    states.append(target)
                cells.append((row, numbers[target], rate))
        rows, columns, rates = zip(*cells, strict=True)
        self._generator = sparse.csc_array((rates, (rows, columns)), shape=(len(states),) * 2)
        self._losses = np.array(losses)
        self._start = np.array([starts.get(state, 0.0) for state in states])

    @staticmethod
    def _starts(process):
        moves = [move for move in process.transitions if move.probability]
        initial = {state.name: state.initial_probability or 0 for state in process.states}
        if any(initial.values()):
            return [(move, p) for move in moves if (p := initial[move.source] * move.probability)]
        shares, stays = limit_probabilities(process), dict.fromkeys(initial, 0)
        for move in moves:
            stays[move.source] += move.probability * move.mean_sojourn_time
        return [
            (move, shares[b] * move.probability * move.mean_sojourn_time / stays[b])
            for move in moves
            if shares[b := move.source] > 1e-14
        ]

    def _named(self, states):
        named = {}
        for process, state in zip(self._processes, states, strict=True):
            named[process.name] = state
            named.update(zip(process.name.split(" & "), state.split(" & "), strict=True))
        return named

    def _plain(self, met):
        """Only a process that changes the structure needs to remember where it has been."""
        changing = {block.process for block in self._brute.study.blocks}
        return tuple(
            own if changing & {one.name, *one.name.split(" & ")} else frozenset(one.state_names[:1])
            for one, own in zip(self._processes, met, strict=True)
        )

    def _safe(self, met):
        if met not in self._structures:
            each = [self._brute.system_safe(self._named(one)) for one in itertools.product(*met)]
            self._structures[met] = np.all(each, axis=0)
        return self._structures[met]

    def _moves(self, moves, met, pattern):
        sources = tuple(move.source for move in moves)
        if sources not in self._rates:
            self._rates[sources] = self._brute._rates(self._named(sources), self._u)
        for bit, rate in zip(self._bits, self._rates[sources], strict=True):
            if pattern & bit:
                yield (moves, met, pattern ^ bit), rate
        for at, (process, move) in enumerate(zip(self._processes, moves, strict=True)):
            more = self._plain((*met[:at], met[at] | {move.target}, *met[at + 1 :]))
            for next_move in process.transitions:
                if next_move.source == move.target and next_move.probability:
                    target = (*moves[:at], next_move, *moves[at + 1 :]), more, pattern
                    yield target, next_move.probability * HOURS / move.mean_sojourn_time

    def mean(self):
        return self._start @ spsolve(-self._generator, np.ones(len(self._start)))

    def risk(self, time):
        """By inverting its Laplace transform on Talbot's contour, since the chain is stiff."""
        points, identity = 16, sparse.eye_array(len(self._start), format="csc")
        angles = np.pi * np.arange(1, points) / points
        cotangents, scale = 1 / np.tan(angles), 2 * points / (5 * time)
        nodes = scale * np.append(1, angles * (cotangents + 1j))
        slopes = np.append(0.5, 1 + 1j * (angles + (angles * cotangents - 1) * cotangents))
        transform = [
            self._start @ spsolve(s * identity - self._generator, self._losses + 0j) / s
            for s in nodes
        ]
        return scale / points * (np.exp(time * nodes) * transform * slopes).real.sum()

    def risk_time(self, risk):
        mean = self.mean()

        def excess(log_time):
            return np.log(max(self.risk(mean * np.exp(log_time)), 1e-30) / risk)

        return mean * np.exp(optimize.brentq(excess, -25, 4, xtol=1e-6))


def chain(name, kind, moves, initial=None):
    """A process from (source, target, probability, hours) and any shape."""
    names = dict.fromkeys(move[0] for move in moves)
    states = [State(state, None, (initial or {}).get(state)) for state in names]
    return Process(name, kind, states, [Transition(*move) for move in moves])


def random_plant(seed):
    """A small redundant plant under storms that come from weekly to once a century."""
    rng = np.random.default_rng([18, seed])

    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    n = int(rng.integers(2, 4))
    assets = [Asset("unit", [between(10, 200)], count=n), Asset("feed", [between(100, 5000)])]
    k = int(rng.integers(1, n))
    blocks = [
        Block("plant", "series", ["units", "feed"]),
        Block("units", "k out of n", ["unit"], k),
    ]
    calm, storm = between(7 * 24, 100 * HOURS), between(6, 72)
    moves = [("calm", "storm", 1, calm), ("storm", "calm", 1, storm)]
    if rng.random() < 0.35:  # storms come only in winter
        stays = between(100, 2000)
        chance = min(2 * stays / calm, 0.95)
        moves = [
            ("calm", "winter", 1, between(3000, 7000)),
            ("winter", "storm", chance, stays),
            ("winter", "calm", 1 - chance, stays),
            ("storm", "winter", 1, storm),
        ]
    initial = {"calm": 0.9, "storm": 0.1} if rng.random() < 0.15 else None
    processes = [chain("sea", "weather", moves, initial)]
    # Storms bring from a tenth to five times as much ageing as the rest of the time does.
    harshness = 1 + between(0.1, 5) * calm / storm
    impacts = [Impact("sea", ["storm"], ["plant" if rng.random() < 0.3 else "unit"], harshness)]
    if rng.random() < 0.2:
        blocks.append(Block("units", "k out of n", ["unit"], k + 1, "sea", ["storm"]))
    if rng.random() < 0.4:
        hours = between(8, 5 * HOURS)
        moves = [("idle", "busy", 1, hours * between(0.5, 10)), ("busy", "idle", 1, hours)]
        processes.append(chain("duty", "operation", moves))
        impacts.append(Impact("duty", ["busy"], ["unit"], between(1.2, 10)))
    return Study(assets, blocks, processes, impacts, risk_level=between(0.001, 0.05))
