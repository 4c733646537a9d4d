"""Windows of the histories, and the share of each that is spent in every joint outcome.

Windows placed at random would miss the rare storms that decide a small δ. So most are placed over a
harsh outcome, and each is weighted by how much likelier that made it (multiple importance sampling,
Veach and Guibas, 1995). They are then sorted by harshness and thinned, which keeps their spread.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cisafety.caching import cached
from cisafety.engine.pace.histories import Clock, History, JointClock, PlainClock, stratified
from cisafety.engine.pace.openings import Moments, Opener, Opening
from cisafety.engine.pace.timing import Timed
from cisafety.notation.arrays import Floats, Indices, Mask, joint_products

_PLAIN_PART = 1 / 3  # of the windows, placed at random; no weight can exceed its inverse
_HARSH, _RARE = 2, 0.25  # times the mean coefficient, and of the time
_ROUNDING = 1e-14
SHORTEST_WINDOW = 1e-11  # of the history; the ends of a shorter one would lose their digits


@dataclass(frozen=True, eq=False)
class Group:
    """Processes that act on the same assets, with the longest history first."""

    processes: tuple[Timed, ...]
    assets: Indices
    harshness: Floats  # of each joint outcome: the most that it raises any asset's mean ρ, times

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(process.size for process in self.processes)

    @cached
    def shares(self) -> Floats:
        """Of the time, for each joint outcome."""
        return joint_products([process.driver.weights for process in self.processes])

    def marginal(self, shares: Floats, process: Timed) -> Floats:
        """From [..., joint outcome] to [..., one process's outcome]."""
        before = math.prod(self.shape[: self.processes.index(process)])
        return shares.reshape(*shares.shape[:-1], before, process.size, -1).sum(axis=(-3, -1))

    @cached
    def may_change_structure(self) -> Mask:
        """The joint outcomes in which some process is in a rare outcome that has its own rows."""
        found = np.zeros(self.shape, dtype=bool)
        for process, outcomes in zip(self.processes, np.indices(self.shape), strict=True):
            usual = process.driver.weights.argmax()
            for rows in process.driver.rows.values():
                found |= rows[outcomes] != rows[usual]
        return found.ravel()

    @cached
    def sought(self) -> Mask:
        """The joint outcomes that windows are placed over."""
        is_harsh = (self.harshness > _HARSH) | self.may_change_structure
        return is_harsh & (self.shares > 0) & (self.shares < _RARE)


class Batch:
    """A history of every process, on one axis of time. Batches are independent of each other."""

    def __init__(
        self, groups: Sequence[Group], periods: Mapping[Timed, float], number: int
    ) -> None:
        self.number, self.period = number, max(periods.values())
        self.histories = {
            process: History(process, period, self.generator("history", process.name))
            for process, period in periods.items()
        }
        self._clocks: dict[tuple[Timed, ...], JointClock] = {}
        self.clocks = {group: self._clock(group.processes) for group in groups}

    def generator(self, *purpose: str) -> np.random.Generator:
        """Seeded by name, so that studies that are compared get the same random numbers."""
        return np.random.default_rng([self.number, *"/".join(purpose).encode()])

    def _clock(self, processes: tuple[Timed, ...]) -> JointClock:
        if processes not in self._clocks:
            inner: Clock = self._clock(processes[1:]) if processes[1:] else PlainClock()
            self._clocks[processes] = JointClock(self.histories[processes[0]], inner)
        return self._clocks[processes]


class Sample(NamedTuple):
    """Windows of several lengths. Their axes are [length, batch, window]."""

    shares: dict[Group, Floats]  # with one more axis, for the joint outcome
    weights: Floats


class Windows:
    """`count` starts in one batch, placed to suit windows of about these `lengths`."""

    def __init__(self, batch: Batch, count: int, lengths: Floats, horizon: float) -> None:
        self._batch = batch
        lengths = np.maximum(lengths, SHORTEST_WINDOW * batch.period)
        starts, self._weights = _placed(batch, count, lengths)
        started = [process for process in batch.histories if process.initial is not None]
        openings = {}
        for process in started:
            rng, preference = batch.generator("opening", process.name), 0.5 / len(started)
            opener = Opener(process, batch.histories[process], starts, preference, rng)
            is_alone = all(
                len(one.processes) == 1 for one in batch.clocks if process in one.processes
            )
            openings[process] = opener.opening(horizon, may_jump=is_alone)
            self._weights *= openings[process].weights
        self._weights /= self._weights.sum()
        self.cut_short = sum(self._weights[one.cut_short].sum() for one in openings.values())
        self._timelines = {
            group: _Timeline(group, clock, starts, openings)
            for group, clock in batch.clocks.items()
        }

    def sample(self, lengths: Floats, kept: int) -> Sample:
        """With the axis of the batches left out."""
        lengths = np.maximum(lengths, SHORTEST_WINDOW * self._batch.period)
        shares = {group: timeline.shares(lengths) for group, timeline in self._timelines.items()}
        uniforms = self._batch.generator("thinning").random(kept)
        thinned = [
            self._thinned(*own, uniforms) for own in zip(*_by_harshness(shares), strict=True)
        ]
        chosen, weights = map(np.array, zip(*thinned, strict=True))
        rows = np.arange(len(lengths))[:, None]
        return Sample({group: own[rows, chosen] for group, own in shares.items()}, weights)

    def _thinned(self, order: Indices, is_harsh: Mask, uniforms: Floats) -> tuple[Indices, Floats]:
        """Cuts the ordered windows into runs, and draws one of each to bear its whole run's weight.

        Half of the runs go to the windows that hold a harsh outcome, however few those are.
        """
        weights, is_harsh = self._weights[order], is_harsh[order]
        attention = np.cumsum(weights + is_harsh / max(is_harsh.sum(), 1))
        cuts = attention.searchsorted(np.linspace(0, attention[-1], len(uniforms) + 1)[1:-1])
        before = np.concatenate([[0], np.cumsum(weights)])
        bounds = before[np.concatenate([[0], cuts, [len(order)]])]
        totals = np.diff(bounds)
        picks = before.searchsorted(bounds[:-1] + uniforms * totals, side="right") - 1
        return order[np.minimum(picks, len(order) - 1)], totals


def _placed(batch: Batch, count: int, lengths: Floats) -> tuple[Floats, Floats]:
    """The windows' starts in rising order, and their weights."""
    rng = batch.generator("starts")
    sought = {
        group: np.flatnonzero(group.sought & (clock.shares > 0))
        for group, clock in batch.clocks.items()
    }
    targets = [(group, outcome) for group, own in sought.items() for outcome in own.tolist()]
    placed = int(count * (1 - _PLAIN_PART)) if targets else 0
    starts = [batch.period * stratified(count - placed, rng)]

    # A moment in the outcome is picked at random, and then a window that holds that moment.
    choices = (stratified(placed, rng) * len(targets)).astype(int)
    for choice, number in zip(*np.unique(choices, return_counts=True), strict=True):
        group, outcome = targets[choice]
        clock = batch.clocks[group]
        amounts = stratified(number, rng) * clock.shares[outcome] * batch.period
        before = rng.permutation(stratified(number, rng)) * rng.choice(lengths, number)
        starts.append((clock.moment(outcome, amounts) - before) % batch.period)
    ordered = np.sort(np.concatenate(starts))

    density = np.full(count, count - placed, dtype=float)
    for group, outcomes in sought.items():
        if len(outcomes):
            clock = batch.clocks[group]
            shares = _Timeline(group, clock, ordered, {}).spent(lengths) / lengths[:, None, None]
            likelier = (shares[..., outcomes] / clock.shares[outcomes]).sum(axis=-1).mean(axis=0)
            density += placed / len(targets) * likelier
    return ordered, 1 / density


def _by_harshness(shares: Mapping[Group, Floats]) -> tuple[Indices, Mask]:
    """Each length's windows in order, and whether each holds an outcome that is sought.

    They go by the structures met, then by the worst such outcome, then by the ageing. The harshest
    come first, so that their tiny weights keep their digits in a running sum.
    """
    ageing = sum(own @ group.harshness for group, own in shares.items())
    structures = sum(
        (own[..., group.may_change_structure] > 0).sum(axis=-1) for group, own in shares.items()
    )
    doses = [(own * group.harshness)[..., group.sought] for group, own in shares.items()]
    none = np.zeros((*np.shape(ageing), 1))
    worst = np.concatenate([none, *doses], axis=-1).argmax(axis=-1)
    return np.lexsort(np.array([ageing, worst, structures]))[:, ::-1], worst > 0


class _Timeline:
    """One group's windows, cut into pieces wherever an opening's own visit ends."""

    def __init__(
        self, group: Group, clock: JointClock, starts: Floats, openings: Mapping[Timed, Opening]
    ) -> None:
        self._group, self._clock, self._count = group, clock, len(starts)
        own = {
            axis: openings[one] for axis, one in enumerate(group.processes, 1) if one in openings
        }
        beginnings = [np.arange(len(starts)) + 0j, *(opening.ends for opening in own.values())]
        self._pieces: Moments = np.sort(np.concatenate(beginnings))
        windows, begins = self._pieces.real.astype(int), self._pieces.imag
        self._starts = (starts + sum(opening.jumps for opening in own.values()))[windows]
        self._at_beginning = clock.spent_by(self._starts + begins)
        self._outcomes = {axis: opening.outcome_at(self._pieces) for axis, opening in own.items()}

        # A window's last piece has no end, and is counted only up to the length asked for.
        ends = np.where(np.roll(begins, -1) > 0, np.roll(begins, -1), begins)
        whole = self._within(np.arange(len(windows)), ends)
        running = np.cumsum(np.vstack([np.zeros_like(whole[:1]), whole[:-1]]), axis=0)
        self._before = running - running[windows.searchsorted(windows)]

    def _within(self, pieces: Indices, ends: Floats) -> Floats:
        """The time in each joint outcome from these pieces' beginnings."""
        by_end = self._clock.spent_by(self._starts[pieces] + ends)
        spent = by_end - self._at_beginning[pieces]
        spent[spent < _ROUNDING * by_end] = 0  # or a structure would seem to have been met
        spent = spent.reshape(-1, *self._group.shape)
        for axis, outcomes in self._outcomes.items():
            rows = np.flatnonzero(outcomes[pieces] >= 0)
            by_outcome = np.moveaxis(spent, axis, 1)  # a view, through which `spent` is changed
            totals = by_outcome[rows].sum(axis=1)
            by_outcome[rows] = 0
            by_outcome[rows, outcomes[pieces[rows]]] = totals
        return spent.reshape(len(pieces), -1)

    def spent(self, lengths: Floats) -> Floats:
        """[length, window, joint outcome]"""
        ends = (np.arange(self._count) + 1j * lengths[:, None]).ravel()
        pieces = ends.real.astype(int)
        if self._outcomes:
            pieces = self._pieces.searchsorted(ends, side="right") - 1
        spent = self._before[pieces] + self._within(pieces, ends.imag)
        return spent.reshape(len(lengths), self._count, -1)

    def shares(self, lengths: Floats) -> Floats:
        """Outcomes coincide in a history only about as often as they should, so that is mended."""
        seen = self._clock.shares
        correction = np.divide(self._group.shares, seen, out=np.ones(len(seen)), where=seen > 0)
        spent = self.spent(lengths) * correction.clip(0.5, 2)
        return spent / spent.sum(axis=-1, keepdims=True)
