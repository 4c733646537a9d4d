"""Places windows in the histories, and picks some (docs/method.md, "How they are sampled", step 3).

Windows placed at random would miss the rare storms that decide a small δ. So most are placed over a
harsh outcome, and each is weighted by how much likelier that made it (multiple importance sampling,
Veach and Guibas, 1995). They are then sorted by harshness and thinned, which keeps their spread.
The result is a few weighted windows, each with its shares of time in the joint outcomes.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cisafety.engine.pace.groups import ProcessGroup
from cisafety.engine.pace.histories import Clock, History, JointClock, PlainClock, stratified
from cisafety.engine.pace.lead_ins import LeadInDrawer, LeadIns
from cisafety.engine.pace.timelines import Timeline
from cisafety.engine.pace.timing import TimedProcess
from cisafety.notation.arrays import Floats, Indices, Mask

_PLAIN_PART = 1 / 3  # of the windows, placed at random: the mean's error against that of a small δ
SHORTEST_WINDOW = 1e-11  # of the history; the ends of a shorter one would lose their digits


class Batch:
    """A history of every process, on one axis of time. Batches are independent of each other.

    Args:
        groups: The sampled processes, by the assets that they act on.
        periods: The length of each process's history, in the study's time unit.
        number: The batch's own, which seeds it.
    """

    def __init__(
        self, groups: Sequence[ProcessGroup], periods: Mapping[TimedProcess, float], number: int
    ) -> None:
        self.number, self.period = number, max(periods.values())
        self.histories = {
            process: History(process, period, self.generator("history", process.name))
            for process, period in periods.items()
        }
        self._shared_clocks: dict[tuple[TimedProcess, ...], JointClock] = {}
        self.clocks = {group: self._clock(group.processes) for group in groups}

    def generator(self, *purpose: str) -> np.random.Generator:
        """Random numbers seeded by their `purpose`, so that compared studies get the same ones."""
        return np.random.default_rng([self.number, *"/".join(purpose).encode()])

    def _clock(self, processes: tuple[TimedProcess, ...]) -> JointClock:
        """The joint clock of some `processes`, slowest first. Groups share their inner clocks."""
        if processes not in self._shared_clocks:
            slowest, others = processes[0], processes[1:]
            inner: Clock = self._clock(others) if others else PlainClock()
            self._shared_clocks[processes] = JointClock(self.histories[slowest], inner)
        return self._shared_clocks[processes]


class Sample(NamedTuple):
    """The windows that are to be solved, for each of several lengths."""

    weights: Floats  # [length, window]
    shares: dict[ProcessGroup, Floats]  # of the time, as [length, window, joint outcome]
    by_piece: dict[ProcessGroup, Floats]  # the same as [length, piece, window, joint outcome]


class Windows:
    """`count` windows in one batch, placed to suit windows of about these `lengths`.

    Their lead-ins are drawn up to the time `horizon`.

    Attributes:
        cut_short: The weight of those whose lead-ins ran out of visits before that.
    """

    def __init__(self, batch: Batch, count: int, lengths: Floats, horizon: float) -> None:
        self._batch, self._shortest = batch, SHORTEST_WINDOW * batch.period
        starts, self._weights = _placed(batch, count, np.maximum(lengths, self._shortest))
        lead_ins = _lead_ins(batch, starts, horizon)
        for lead_in in lead_ins.values():
            self._weights *= lead_in.weights
        self._weights /= self._weights.sum()
        self.cut_short = sum(self._weights[own.cut_short].sum() for own in lead_ins.values())
        self._timelines = {
            group: Timeline(group, clock, starts, lead_ins) for group, clock in batch.clocks.items()
        }

    def sample(self, lengths: Floats, kept: int) -> Sample:
        """For each of some `lengths`, so many windows `kept`, which stand for all the others."""
        every_window = np.arange(len(self._weights))
        times = np.maximum(lengths, self._shortest)[:, None]
        all_shares = {}
        for group, timeline in self._timelines.items():
            all_shares[group] = timeline.corrected(timeline.shares_until(every_window, times))

        orders, are_harsh = _by_harshness(all_shares)
        uniforms = self._batch.generator("thinning").random(kept)
        chosen, weights = np.empty((len(lengths), kept), np.intp), np.empty((len(lengths), kept))
        for row in range(len(lengths)):
            chosen[row], weights[row] = self._thinned(orders[row], are_harsh[row], uniforms)

        sample = Sample(weights, {}, {})
        for group, shares in all_shares.items():
            sample.shares[group] = np.take_along_axis(shares, chosen[..., None], axis=1)
            sample.by_piece[group] = sample.shares[group][:, None]
            if len(group.piece_ends) > 1:
                sample.by_piece[group] = self._shares_by_piece(group, chosen, lengths)
        return sample

    def _shares_by_piece(self, group: ProcessGroup, chosen: Indices, lengths: Floats) -> Floats:
        """The shares of time within each piece, as [length, piece, window, joint outcome].

        `chosen` has the windows' numbers, as [length, window].
        """
        timeline = self._timelines[group]
        ends = np.maximum(np.outer(lengths, group.piece_ends), self._shortest)
        shares_until_each_end = timeline.shares_until(chosen[:, None, :], ends[..., None])
        spent_until_each_end = shares_until_each_end * group.piece_ends[:, None, None]
        spent = np.diff(spent_until_each_end, axis=1, prepend=0)
        return timeline.corrected(np.maximum(spent, 0))

    def _thinned(self, order: Indices, is_harsh: Mask, uniforms: Floats) -> tuple[Indices, Floats]:
        """The numbers of a few windows, and the weights with which they stand for all.

        The windows are put in the given `order`, and cut into one run for each of the `uniforms`.
        One window of each run is drawn, and bears the whole run's weight. Half of the runs go to
        the windows that hold a harsh outcome, by `is_harsh`, however little those weigh.
        """
        weights, is_harsh = self._weights[order], is_harsh[order]
        attention = np.cumsum(weights + is_harsh / max(is_harsh.sum(), 1))
        cuts = attention.searchsorted(np.linspace(0, attention[-1], len(uniforms) + 1)[1:-1])
        weight_before = np.concatenate([[0], np.cumsum(weights)])
        run_bounds = weight_before[np.concatenate([[0], cuts, [len(order)]])]
        run_weights = np.diff(run_bounds)
        picks = weight_before.searchsorted(run_bounds[:-1] + uniforms * run_weights, "right") - 1
        return order[np.minimum(picks, len(order) - 1)], run_weights


def _lead_ins(batch: Batch, starts: Floats, horizon: float) -> dict[TimedProcess, LeadIns]:
    """The lead-ins of the windows at these `starts`, for each process with a known start."""
    started = [process for process in batch.histories if process.initial is not None]
    lead_ins = {}
    for process in started:
        rng = batch.generator("opening", process.name)  # another word would move the figures
        preference = 0.5 / len(started)
        drawer = LeadInDrawer(process, batch.histories[process], starts, preference, rng)
        own_groups = [group for group in batch.clocks if process in group.processes]
        is_alone = all(len(group.processes) == 1 for group in own_groups)
        lead_ins[process] = drawer.lead_ins(horizon, may_jump=is_alone)
    return lead_ins


def _placed(batch: Batch, count: int, lengths: Floats) -> tuple[Floats, Floats]:
    """Where `count` windows start in a batch, in rising order, and their weights.

    Some are placed at random. The others are shared out among the joint outcomes that are sought,
    and are placed so that a window of one of the `lengths` holds that outcome.
    """
    rng = batch.generator("starts")
    sought, targets = {}, []
    for group, clock in batch.clocks.items():
        sought[group] = np.flatnonzero(group.sought & (clock.shares > 0))
        targets += [(group, outcome) for outcome in sought[group].tolist()]
    aimed = int(count * (1 - _PLAIN_PART)) if targets else 0
    starts = [batch.period * stratified(count - aimed, rng)]

    # A moment in the outcome is picked at random, and then a window that holds that moment.
    choices = (stratified(aimed, rng) * len(targets)).astype(int)
    for choice, number in zip(*np.unique(choices, return_counts=True), strict=True):
        group, outcome = targets[choice]
        clock = batch.clocks[group]
        amounts = stratified(number, rng) * clock.shares[outcome] * batch.period
        time_before = rng.permutation(stratified(number, rng)) * rng.choice(lengths, number)
        starts.append((clock.moment(outcome, amounts) - time_before) % batch.period)
    ordered = np.sort(np.concatenate(starts))

    # The more of an outcome a window holds, the likelier it was to be placed so.
    density = np.full(count, count - aimed, dtype=float)
    for group, outcomes in sought.items():
        if len(outcomes):
            clock = batch.clocks[group]
            timeline = Timeline(group, clock, ordered, lead_ins={})
            shares = timeline.shares_until(np.arange(count), lengths[:, None])
            likelier = (shares[..., outcomes] / clock.shares[outcomes]).sum(axis=-1).mean(axis=0)
            density += aimed / len(targets) * likelier
    return ordered, 1 / density


def _by_harshness(shares: Mapping[ProcessGroup, Floats]) -> tuple[Indices, Mask]:
    """The windows in order, and whether each holds a sought outcome, both as [length, window].

    `shares` are as [length, window, joint outcome]. The windows go by how many structures they have
    met, then by which sought outcome ages them most, and then by their ageing. The harshest come
    first, so that their tiny weights keep their digits in a running sum.
    """
    shape = next(iter(shares.values())).shape[:-1]
    ageing, structures = np.zeros(shape), np.zeros(shape)
    doses = [np.zeros((*shape, 1))]  # this one is the worst in a window that holds none
    for group, own in shares.items():
        ageing += own @ group.harshness
        structures += (own[..., group.may_change_structure] > 0).sum(axis=-1)
        doses.append((own * group.harshness)[..., group.sought])
    worst = np.concatenate(doses, axis=-1).argmax(axis=-1)
    mildest_first = np.lexsort(np.array([ageing, worst, structures]))  # the last key counts most
    return mildest_first[:, ::-1], worst > 0
