"""The method by its definition: every joint state, and every pattern of safe and failed copies.

It reads only a study's plain fields, and shares no code with the engine.
"""

import itertools
import math

import numpy as np

KINDS = {0: (), 1: ("operation",), 2: ("weather",), 3: ("operation", "weather")}


def limit_probabilities(process):
    names = [state.name for state in process.states]
    if not process.transitions:
        return {state.name: state.probability for state in process.states}
    moves, stays = np.zeros((len(names), len(names))), np.zeros(len(names))
    for move in process.transitions:
        moves[names.index(move.source), names.index(move.target)] = move.probability
        stays[names.index(move.source)] += move.probability * move.mean_sojourn_time
    equations = np.vstack([moves.T - np.eye(len(names)), np.ones(len(names))])
    visits = np.linalg.lstsq(equations, np.eye(len(names) + 1)[-1], rcond=None)[0]
    return dict(zip(names, visits * stays / (visits @ stays), strict=True))


class BruteForce:
    def __init__(self, study, model, switching=False):
        self.study, self.switching = study, switching
        self.assets = {asset.name: asset for asset in study.assets}
        self.copies = [asset for asset in study.assets for _ in range(asset.count)]
        self.is_out = np.array(
            [copy < asset.out_of_service for asset in study.assets for copy in range(asset.count)]
        )
        self.patterns = np.array(list(itertools.product([False, True], repeat=len(self.copies))))
        kinds = {process.name: process.kind for process in study.processes}
        self.acting = {
            name for name in kinds if all(kinds[part] in KINDS[model] for part in name.split(" & "))
        }
        parts = {part for name in kinds if " & " in name for part in name.split(" & ")}
        free = [process for process in study.processes if process.name not in parts]
        self.joint_states = []
        for choice in itertools.product(*(limit_probabilities(one).items() for one in free)):
            states = {}
            for process, (state, _) in zip(free, choice, strict=True):
                states[process.name] = state
                states.update(zip(process.name.split(" & "), state.split(" & "), strict=True))
            self.joint_states.append((math.prod(share for _, share in choice), states))

    def _holds(self, row, states):
        return row.process in self.acting and states[row.process] in row.states

    def _under(self, name):
        rows = [block for block in self.study.blocks if block.name == name]
        members = [member for row in rows for member in row.members]
        for link in self._links(name):
            members += filter(self._fails, (link.asset, link.source, link.target))
        return {name}.union(*map(self._under, members))

    def _links(self, name):
        return [link for link in self.study.links if link.block == name]

    def _fails(self, name):
        return name in self.assets or any(block.name == name for block in self.study.blocks)

    def _connected(self, row, states):
        links, always = self._links(row.name), np.ones(len(self.patterns), dtype=bool)
        points = {end for link in links for end in (link.source, link.target)}
        works = {
            name: self._safe(name, states)[0] if self._fails(name) else always
            for name in points | {link.asset for link in links}
        }
        reached = {point: works[point] & (point in row.sources) for point in points}
        for _, link in itertools.product(points, links):
            ways = [(link.source, link.target), (link.target, link.source)][: 2 - link.one_way]
            for start, end in ways:
                reached[end] = reached[end] | (reached[start] & works[link.asset] & works[end])
        return sum(reached[target] * 1 for target in row.targets) >= (row.k or len(row.targets))

    def _safe(self, name, states):
        """For each copy of `name`, whether it is safe in each pattern."""
        if name in self.assets:
            return [self.patterns[:, at] for at, one in enumerate(self.copies) if one.name == name]
        rows = [block for block in self.study.blocks if block.name == name]
        default = next(row for row in rows if row.process is None)
        row = next((row for row in rows if self._holds(row, states)), default)
        if row.type == "network":
            return [self._connected(row, states)]
        members = np.array([copy for one in row.members for copy in self._safe(one, states)])
        if row.type == "series":
            return [members.all(axis=0)]
        if row.type == "parallel":
            return [members.any(axis=0)]
        if row.type == "k out of n":
            return [members.sum(axis=0) >= row.k]
        windows = [members[at : at + row.k].any(axis=0) for at in range(len(members) - row.k + 1)]
        return [np.all(windows, axis=0)]

    def system_safe(self, states):
        root = max(
            (block.name for block in self.study.blocks), key=lambda name: len(self._under(name))
        )
        return self._safe(root, states)[0]

    def _rates(self, states, u):
        """c of each copy, such that its S is exp(−c t^shape)."""
        rates = []
        for asset in self.copies:
            by_process = {}
            for impact in self.study.impacts:
                touched = any(asset.name in self._under(name) for name in impact.assets)
                if touched and self._holds(impact, states):
                    by_process[impact.process] = np.resize(impact.coefficient, u)[u - 1]
            intensity = (
                asset.intensities[u - 1] if asset.intensities else 1 / asset.mean_lifetimes[u - 1]
            )
            scale = (math.gamma(1 + 1 / asset.shape) * intensity) ** asset.shape
            rates.append(math.prod(by_process.values()) * scale)
        return np.array(rates)

    def _weighted_states(self, given):
        chosen = [
            (p, states) for p, states in self.joint_states if p and given.items() <= states.items()
        ]
        total = sum(p for p, _ in chosen)
        return [(p / total, states) for p, states in chosen]

    def _cases(self, u, given):
        """Each one's probability, its copies' rates, and its safe patterns."""
        cases = [
            (p, self._rates(states, u), self.system_safe(states))
            for p, states in self._weighted_states(given or {})
        ]
        if not self.switching:
            return cases
        return [
            (1, sum(p * rates for p, rates, _ in cases), np.all([one[2] for one in cases], axis=0))
        ]

    def curves(self, times, u, given=None, pinned=None):
        """S and 1 − S. `pinned` holds one copy safe or failed. Complex times give the density."""
        shapes = np.array([asset.shape for asset in self.copies])[:, None]
        ages = np.array([asset.age for asset in self.copies])[:, None]
        safety = risk = 0
        for p, rates, safe in self._cases(u, given):
            hazards = rates[:, None] * ((ages + np.asarray(times)) ** shapes - ages**shapes)
            alive, dead = np.exp(-hazards), -np.expm1(-hazards)
            alive[self.is_out], dead[self.is_out] = 0, 1
            if pinned:
                alive[pinned[0]], dead[pinned[0]] = pinned[1], 1 - pinned[1]
            chances = np.where(self.patterns[:, :, None], alive, dead).prod(axis=1)
            safety, risk = (
                safety + p * chances[safe].sum(axis=0),
                risk + p * chances[~safe].sum(axis=0),
            )
        return safety, risk

    def moments(self, u, given=None):
        """The mean and the standard deviation, by Gauss–Legendre panels in t."""
        nodes, weights = np.polynomial.legendre.leggauss(16)
        edges = np.r_[0, np.geomspace(1e-7, 1e5, 41)]
        half = np.diff(edges)[:, None] / 2
        times, dt = (edges[:-1, None] + half * (nodes + 1)).ravel(), (half * weights).ravel()
        safety = self.curves(times, u, given)[0]
        mean = safety @ dt
        return mean, math.sqrt(2 * (safety * times) @ dt - mean**2)

    def limit_intensity(self, u):
        return min((self.patterns[safe] @ rates).min() for _, rates, safe in self._cases(u, None))
