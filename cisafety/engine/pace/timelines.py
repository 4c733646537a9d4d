"""The share of each window that is spent in every joint outcome of a group of processes.

It reads the long histories' clock, and puts each process's lead-in in the place of its history for
as long as that lasts (docs/method.md, "How they are sampled", steps 2 and 4).
"""

from collections.abc import Mapping

import numpy as np

from cisafety.engine.pace.groups import ProcessGroup
from cisafety.engine.pace.histories import JointClock
from cisafety.engine.pace.lead_ins import LeadIns, Moments
from cisafety.engine.pace.timing import TimedProcess
from cisafety.notation.arrays import Floats, Indices

_ROUNDING = 1e-14  # of a clock's reading; a smaller difference between two readings is noise


class Timeline:
    """The windows that begin at `starts`, given as [window], in the histories that `clock` reads.

    During its lead-in, a process does not follow its long history. So each window is cut into
    *stretches* wherever a visit of a lead-in ends. With no lead-ins it is one stretch.
    """

    def __init__(
        self,
        group: ProcessGroup,
        clock: JointClock,
        starts: Floats,
        lead_ins: Mapping[TimedProcess, LeadIns],
    ) -> None:
        self._group, self._clock = group, clock
        own = {process: lead_ins[process] for process in group.processes if process in lead_ins}
        window_beginnings = Moments(np.arange(len(starts)), np.zeros(len(starts)))
        visit_ends = [lead_in.ends for lead_in in own.values()]
        self._beginnings, _ = Moments.merged([window_beginnings, *visit_ends])
        windows, beginnings = self._beginnings

        # These are by stretch. Its origin is where its window begins in the histories.
        self._origins = (starts + sum(lead_in.jumps for lead_in in own.values()))[windows]
        self._clock_at_beginning = clock.spent_by(self._origins + beginnings)
        self._lead_in_outcomes = {
            process: lead_in.outcome_at(self._beginnings) for process, lead_in in own.items()
        }

        # A window's last stretch has no end, and is counted only up to the time that is asked for.
        ends = np.maximum(np.roll(beginnings, -1), beginnings)
        whole = self._spent_within(np.arange(len(windows)), ends)
        running_total = np.cumsum(np.vstack([np.zeros_like(whole[:1]), whole[:-1]]), axis=0)
        first_of_its_window = windows.searchsorted(windows)
        self._spent_before = running_total - running_total[first_of_its_window]

    def _spent_within(self, stretches: Indices, times: Floats) -> Floats:
        """The time spent in each joint outcome, as [stretch, joint outcome].

        It is counted from the beginning of each of some `stretches`, up to its entry of `times`,
        which run from the beginning of its window.
        """
        clock_at_end = self._clock.spent_by(self._origins[stretches] + times)
        spent = clock_at_end - self._clock_at_beginning[stretches]
        spent[spent < _ROUNDING * clock_at_end] = 0  # or a structure would seem to have been met

        # A process in its lead-in spends all of the time in the lead-in's outcome instead.
        spent = spent.reshape(-1, *self._group.shape)
        for process, by_stretch in self._lead_in_outcomes.items():
            outcomes = by_stretch[stretches]
            in_lead_in = np.flatnonzero(outcomes >= 0)
            axis = 1 + self._group.processes.index(process)
            by_outcome = np.moveaxis(spent, axis, 1)  # a view, through which `spent` is changed
            totals = by_outcome[in_lead_in].sum(axis=1)
            by_outcome[in_lead_in] = 0
            by_outcome[in_lead_in, outcomes[in_lead_in]] = totals
        return spent.reshape(len(stretches), -1)

    def shares_until(self, windows: Indices, times: Floats) -> Floats:
        """Each joint outcome's share of the first `times` of some `windows`.

        The two arguments are broadcast together, and the result is as [..., joint outcome].
        """
        windows, times = np.broadcast_arrays(windows, times)
        stretches = windows.ravel()
        if self._lead_in_outcomes:
            stretches = self._beginnings.count_until(Moments(windows.ravel(), times.ravel())) - 1
        spent = self._spent_before[stretches] + self._spent_within(stretches, times.ravel())
        return spent.reshape(*times.shape, -1) / times[..., None]

    def corrected(self, shares: Floats) -> Floats:
        """Shares or times as [..., joint outcome], scaled for the histories' luck, to sum to 1.

        Each process has its exact shares in its history. But their outcomes coincide only about as
        often as they should, so each joint outcome is scaled, by up to a factor of 2.
        """
        seen = self._clock.shares
        correction = np.divide(self._group.shares, seen, out=np.ones(len(seen)), where=seen > 0)
        shares = shares * correction.clip(0.5, 2)
        return shares / shares.sum(axis=-1, keepdims=True)
