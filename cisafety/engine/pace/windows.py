"""Places windows in the histories, and chooses those that are to be solved.

Windows placed at random would miss the rare storms that decide a small δ. So most are placed over a
harsh outcome, and each is weighted by how much likelier that made it (multiple importance sampling,
Veach and Guibas, 1995). They are then sorted by harshness and thinned, which keeps their spread.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cisafety.engine.pace.groups import Group
from cisafety.engine.pace.histories import Clock, History, JointClock, PlainClock, stratified
from cisafety.engine.pace.openings import Opener
from cisafety.engine.pace.timelines import Timeline
from cisafety.engine.pace.timing import Timed
from cisafety.notation.arrays import Floats, Indices, Mask

_PLAIN_PART = 1 / 3  # of the windows, placed at random; no weight can exceed its inverse
SHORTEST_WINDOW = 1e-11  # of the history; the ends of a shorter one would lose their digits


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
    """The windows that are to be solved, for each of several lengths."""

    weights: Floats  # [length, window]
    shares: dict[Group, Floats]  # [length, window, joint outcome]
    by_piece: dict[Group, Floats]  # the same within each piece: [length, piece, window, outcome]


class Windows:
    """`count` starts in one batch, placed to suit windows of about these `lengths`."""

    def __init__(self, batch: Batch, count: int, lengths: Floats, horizon: float) -> None:
        self._batch, self._shortest = batch, SHORTEST_WINDOW * batch.period
        starts, self._weights = _placed(batch, count, np.maximum(lengths, self._shortest))
        started = [process for process in batch.histories if process.initial is not None]
        openings = {}
        for process in started:
            rng, preference = batch.generator("opening", process.name), 0.5 / len(started)
            opener = Opener(process, batch.histories[process], starts, preference, rng)
            groups = [group for group in batch.clocks if process in group.processes]
            is_alone = all(len(group.processes) == 1 for group in groups)
            openings[process] = opener.opening(horizon, may_jump=is_alone)
            self._weights *= openings[process].weights
        self._weights /= self._weights.sum()
        self.cut_short = sum(self._weights[own.cut_short].sum() for own in openings.values())
        self._timelines = {
            group: Timeline(group, clock, starts, openings) for group, clock in batch.clocks.items()
        }

    def sample(self, lengths: Floats, kept: int) -> Sample:
        every_window = np.arange(len(self._weights))
        times = np.maximum(lengths, self._shortest)[:, None]
        all_shares = {
            group: timeline.mended(timeline.shares_until(every_window, times))
            for group, timeline in self._timelines.items()
        }
        uniforms = self._batch.generator("thinning").random(kept)
        chosen, weights = np.empty((len(lengths), kept), np.intp), np.empty((len(lengths), kept))
        for row, (order, is_harsh) in enumerate(zip(*_by_harshness(all_shares), strict=True)):
            chosen[row], weights[row] = self._thinned(order, is_harsh, uniforms)

        sample = Sample(weights, {}, {})
        for group, shares in all_shares.items():
            sample.shares[group] = np.take_along_axis(shares, chosen[..., None], axis=1)
            sample.by_piece[group] = sample.shares[group][:, None]
            if len(group.piece_ends) > 1:
                sample.by_piece[group] = self._shares_by_piece(group, chosen, lengths)
        return sample

    def _shares_by_piece(self, group: Group, chosen: Indices, lengths: Floats) -> Floats:
        timeline = self._timelines[group]
        ends = np.maximum(np.outer(lengths, group.piece_ends), self._shortest)
        until_each_end = timeline.shares_until(chosen[:, None, :], ends[..., None])
        spent = np.diff(until_each_end * group.piece_ends[:, None, None], axis=1, prepend=0)
        return timeline.mended(np.maximum(spent, 0))

    def _thinned(self, order: Indices, is_harsh: Mask, uniforms: Floats) -> tuple[Indices, Floats]:
        """Cuts the ordered windows into runs, and draws one of each to bear its whole run's weight.

        Half of the runs go to the windows that hold a harsh outcome, however few those are.
        """
        weights, is_harsh = self._weights[order], is_harsh[order]
        attention = np.cumsum(weights + is_harsh / max(is_harsh.sum(), 1))
        cuts = attention.searchsorted(np.linspace(0, attention[-1], len(uniforms) + 1)[1:-1])
        weight_before = np.concatenate([[0], np.cumsum(weights)])
        bounds = weight_before[np.concatenate([[0], cuts, [len(order)]])]
        totals = np.diff(bounds)
        picks = weight_before.searchsorted(bounds[:-1] + uniforms * totals, side="right") - 1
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

    # The more of an outcome a window holds, the likelier it was to be placed so.
    density = np.full(count, count - placed, dtype=float)
    for group, outcomes in sought.items():
        if len(outcomes):
            clock = batch.clocks[group]
            timeline = Timeline(group, clock, ordered, openings={})
            shares = timeline.shares_until(np.arange(count), lengths[:, None])
            likelier = (shares[..., outcomes] / clock.shares[outcomes]).sum(axis=-1).mean(axis=0)
            density += placed / len(targets) * likelier
    return ordered, 1 / density


def _by_harshness(shares: Mapping[Group, Floats]) -> tuple[Indices, Mask]:
    """Each length's windows in order, and whether each holds an outcome that is sought.

    They go by the structures met, then by the worst such outcome, then by the ageing. The harshest
    come first, so that their tiny weights keep their digits in a running sum.
    """
    shape = next(iter(shares.values())).shape[:-1]  # [length, window]
    ageing, structures = np.zeros(shape), np.zeros(shape)
    doses = [np.zeros((*shape, 1))]  # this one is the worst in a window that holds none
    for group, own in shares.items():
        ageing += own @ group.harshness
        structures += (own[..., group.may_change_structure] > 0).sum(axis=-1)
        doses.append((own * group.harshness)[..., group.sought])
    worst = np.concatenate(doses, axis=-1).argmax(axis=-1)
    return np.lexsort(np.array([ageing, worst, structures]))[:, ::-1], worst > 0
