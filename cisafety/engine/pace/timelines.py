"""The share of each window that is spent in every joint outcome of a group's processes."""

from collections.abc import Mapping

import numpy as np

from cisafety.engine.pace.groups import Group
from cisafety.engine.pace.histories import JointClock
from cisafety.engine.pace.openings import Moments, Opening
from cisafety.engine.pace.timing import Timed
from cisafety.notation.arrays import Floats, Indices

_ROUNDING = 1e-14


class Timeline:
    """The windows that begin at `starts` in the long histories, which `clock` reads.

    While a process is in its opening, it does not follow its long history. So each window is cut
    into *stretches* wherever a visit of an opening ends. With no openings it is one stretch.
    """

    def __init__(
        self, group: Group, clock: JointClock, starts: Floats, openings: Mapping[Timed, Opening]
    ) -> None:
        self._group, self._clock = group, clock
        own = [process for process in group.processes if process in openings]
        beginnings = Moments(np.arange(len(starts)), np.zeros(len(starts)))
        visit_ends = [openings[process].ends for process in own]
        self._stretches, _ = Moments.merged([beginnings, *visit_ends])
        windows, begins = self._stretches.windows, self._stretches.times

        # These are by stretch.
        self._origins = (starts + sum(openings[process].jumps for process in own))[windows]
        self._clock_at_beginning = clock.spent_by(self._origins + begins)
        self._outcomes = {process: openings[process].outcome_at(self._stretches) for process in own}

        # A window's last stretch has no end, and is counted only up to the time that is asked for.
        following = np.roll(begins, -1)
        whole = self._spent_within(np.arange(len(windows)), np.maximum(following, begins))
        running_total = np.cumsum(np.vstack([np.zeros_like(whole[:1]), whole[:-1]]), axis=0)
        first_of_its_window = windows.searchsorted(windows)
        self._spent_before = running_total - running_total[first_of_its_window]

    def _spent_within(self, stretches: Indices, times: Floats) -> Floats:
        """[stretch, joint outcome], from each stretch's beginning to a time in its window."""
        clock_at_end = self._clock.spent_by(self._origins[stretches] + times)
        spent = clock_at_end - self._clock_at_beginning[stretches]
        spent[spent < _ROUNDING * clock_at_end] = 0  # or a structure would seem to have been met

        # A process in its opening spends all of the time in the opening's outcome instead.
        spent = spent.reshape(-1, *self._group.shape)
        for process, by_stretch in self._outcomes.items():
            outcomes = by_stretch[stretches]
            in_opening = np.flatnonzero(outcomes >= 0)
            axis = 1 + self._group.processes.index(process)
            by_outcome = np.moveaxis(spent, axis, 1)  # a view, through which `spent` is changed
            totals = by_outcome[in_opening].sum(axis=1)
            by_outcome[in_opening] = 0
            by_outcome[in_opening, outcomes[in_opening]] = totals
        return spent.reshape(len(stretches), -1)

    def shares_until(self, windows: Indices, times: Floats) -> Floats:
        """[..., joint outcome], from the windows' beginnings. The arguments are broadcast."""
        windows, times = np.broadcast_arrays(windows, times)
        stretches = windows.ravel()
        if self._outcomes:
            stretches = self._stretches.count_until(Moments(windows.ravel(), times.ravel())) - 1
        spent = self._spent_before[stretches] + self._spent_within(stretches, times.ravel())
        return spent.reshape(*times.shape, -1) / times[..., None]

    def mended(self, shares: Floats) -> Floats:
        """Outcomes coincide in a history only about as often as they should, so they are scaled."""
        seen = self._clock.shares
        correction = np.divide(self._group.shares, seen, out=np.ones(len(seen)), where=seen > 0)
        shares = shares * correction.clip(0.5, 2)
        return shares / shares.sum(axis=-1, keepdims=True)
