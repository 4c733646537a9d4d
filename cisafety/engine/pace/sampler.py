"""Makes the histories as long as they need to be (docs/method.md, "How they are sampled").

From the processes that are to be sampled, it makes eight independent batches of histories. It also
knows what histories of that length lack, and refuses where that could move a figure.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from cisafety import progress
from cisafety.engine.drivers import Driver
from cisafety.engine.pace.groups import ProcessGroup, joint_coefficients
from cisafety.engine.pace.timing import TimedProcess, relative_coefficients
from cisafety.engine.pace.wear import piece_ends
from cisafety.engine.pace.windows import SHORTEST_WINDOW, Batch, Windows
from cisafety.notation.arrays import Floats, joint_products
from cisafety.notation.names import listing
from cisafety.problems import StudyError, refusal
from cisafety.study.assets import AssetArrays
from cisafety.study.semi_markov import relative_mean_square

BATCHES = 8  # their scatter gives the error: time against how well that is known
TOO_HARMFUL = 0.02  # of a risk, that may be missed: a silent error against refusing to sample

# These are for one batch. They trade time and memory against how well rare outcomes are sampled.
_SPELLS = 2000  # wanted of a process's rarest outcome, and four times as many if it meets others
_FEW_SPELLS = 15  # for which a history is made longer than usual
_TOO_FEW_SPELLS = 2  # with which an outcome counts as not sampled
_VISITS, _VISITS_IF_RARE = 70_000, 1_000_000  # of all the processes together
_FEWEST_VISITS = 32  # of one process
_CLOCK_CELLS = 5e6  # in all the clocks' tables
_JOINT_CELLS = 2e7  # of one group's coefficients

Together = tuple[TimedProcess, ...]
"""Processes that act on the same asset."""


class Sampler:
    """Independent batches of histories of some `processes`.

    `drivers` have the coefficients by which an outcome is judged to be harsh.

    Attributes:
        periods: The length of each process's history, in the study's time unit.
        groups: The processes, by the assets that they act on.
        group_of: For each process, one of the groups that it is in.
        joint_outcomes, piece_cells: How many shares one window has: in all, and piece by piece.

    Raises:
        StudyError: If the processes have too many joint outcomes.
    """

    def __init__(
        self, processes: Sequence[TimedProcess], drivers: Sequence[Driver], assets: AssetArrays
    ) -> None:
        self.processes, self._assets = processes, assets
        self._drivers = {driver.name: driver for driver in drivers}
        touched = _assets_by_processes(processes)
        self.periods = _periods(processes, list(touched))
        self.groups = [self._group(together, own) for together, own in touched.items()]
        self.group_of = {process: group for group in self.groups for process in group.processes}
        self.joint_outcomes = sum(len(group.shares) for group in self.groups)
        self.piece_cells = sum(len(group.shares) * len(group.piece_ends) for group in self.groups)
        self._batches = [
            Batch(self.groups, self.periods, number) for number in progress.each(range(BATCHES))
        ]

    def _group(self, together: Together, assets: list[int]) -> ProcessGroup:
        """The group of some processes that act `together` on the assets with these numbers."""
        processes = tuple(sorted(together, key=lambda process: -self.periods[process]))
        drivers = [self._drivers[process.name] for process in processes]
        numbers = np.array(assets, dtype=np.intp)
        cells_of_an_outcome = len(assets) * drivers[0].coefficients.shape[-1]
        if _joint_size(processes) * cells_of_an_outcome > _JOINT_CELLS:
            raise _too_many_states(processes)
        shares = joint_products([process.driver.weights for process in processes])
        relative = relative_coefficients(shares, joint_coefficients(numbers, drivers))
        harshness = relative.max(axis=(1, 2)) if assets else np.ones(len(shares))
        return ProcessGroup(processes, numbers, harshness, piece_ends(self._assets.shapes[numbers]))

    @property
    def narrowest_spread(self) -> float:
        """σ/μ of the most regular stay. A season that ends on the day puts a corner in S(t)."""
        shape = max(process.chain.shapes.max() for process in self.processes)
        return math.sqrt(relative_mean_square(shape) - 1)

    def windows(self, count: int, lengths: Floats, horizon: float) -> list[Windows]:
        """`count` windows in each batch, placed for these `lengths`, with lead-ins to `horizon`.

        It refuses if the longest history is too long for floats to tell such windows' ends apart.
        """
        quickest = min(process.mean_visit for process in self.processes)
        if SHORTEST_WINDOW * max(self.periods.values()) > max(lengths.min(), quickest / 10):
            raise refusal("", "the processes' paces are too far apart to sample together")
        return [Windows(batch, count, lengths, horizon) for batch in self._batches]

    def require_enough_spells(self, time: float, risk: float, power: float) -> None:
        """Refuses if outcomes that the histories hardly hold could move the `risk` at this `time`.

        An outcome cannot add more than the chance of meeting it, nor much more than its ageing.
        The risk grows as that ageing to some `power`, but none higher than the copies that it ages.
        """
        for group in self.groups:
            frequencies, lengths = _spells(group)
            is_absent = [batch.clocks[group].shares == 0 for batch in self._batches]
            is_scarce = frequencies * self.periods[group.processes[0]] < _TOO_FEW_SPELLS
            is_scarce |= np.mean(is_absent, axis=0) > 0.5

            by_chance = (group.shares + frequencies * time) / risk
            own_power = min(power, max(self._assets.counts[group.assets].sum(), 1))
            with np.errstate(over="ignore", invalid="ignore"):
                one_spell = group.harshness * np.minimum(lengths / time, 1)
                by_ageing = group.shares * abs(group.harshness - 1)
                by_ageing *= (1 + one_spell) ** (own_power - 1)
            by_ageing[group.may_change_structure] = np.inf
            if np.fmin(by_chance, by_ageing)[is_scarce].sum() > TOO_HARMFUL:
                names = listing([process.name for process in group.processes], most=3)
                cure = "merge the states that are frequent and act alike"
                raise refusal("", f"some states of {names} are too rare to sample; {cure}")

    def shortfall(self, time: float) -> float:
        """The part of the variance that windows of this length lack, from 0 to 1.

        A history's shares of time are exact, so windows that are nearly as long hardly differ.
        Only the histories that had to be made shorter than was wanted count.
        """
        short_periods = [
            period
            for process, period in self.periods.items()
            if period < _SPELLS / 2 * process.return_times.max()
        ]
        return min(time / min(short_periods), 1) if short_periods else 0


def _spells(group: ProcessGroup) -> tuple[Floats, Floats]:
    """How often a spell comes, per unit of time, and how long it lasts, each as [joint outcome]."""
    ending_rates = np.zeros(1)  # a joint spell ends as soon as any of its parts does
    for process in group.processes:
        lengths = process.driver.weights * process.return_times
        own_rates = 1 / np.where(lengths > 0, lengths, np.inf)
        ending_rates = np.add.outer(ending_rates, own_rates).ravel()
    return group.shares * ending_rates, 1 / np.where(ending_rates > 0, ending_rates, np.inf)


def _assets_by_processes(processes: Sequence[TimedProcess]) -> dict[Together, list[int]]:
    """The assets' numbers, by which of the `processes` act on them.

    A process that only changes the structure is listed alone, with no assets.
    """
    acting_on: dict[int, list[TimedProcess]] = {}
    for process in processes:
        for asset in process.driver.assets.tolist():
            acting_on.setdefault(asset, []).append(process)
    assets: dict[Together, list[int]] = {}
    for asset, together in sorted(acting_on.items()):
        assets.setdefault(tuple(together), []).append(asset)
    for process in processes:
        if not len(process.driver.assets):
            assets[(process,)] = []
    return assets


def _periods(
    processes: Sequence[TimedProcess], groups: Sequence[Together]
) -> dict[TimedProcess, float]:
    """Each history's length, in the study's time unit.

    A history is as long as its rarest outcome wants, unless that takes too many visits. The visits
    are then cut further until the clocks of the `groups` fit in memory. The lengths differ by
    powers of 2, so that each divides all longer ones.
    """
    meeting_others = {process for group in groups if len(group) > 1 for process in group}
    wanted = {}
    for process in processes:
        spells = 4 * _SPELLS if process in meeting_others else _SPELLS
        wanted[process] = spells * process.return_times.max()

    visits = _affordable_visits(wanted)
    while visits >= _FEWEST_VISITS:
        most = {process: min(wanted[process], visits * process.mean_visit) for process in processes}
        longest, periods = max(most.values()), {}
        for process, length in most.items():
            periods[process] = longest / 2 ** math.ceil(math.log2(longest / length))
        if _clock_cells(groups, periods) <= _CLOCK_CELLS:
            return periods
        visits *= 0.7
    raise _too_many_states(max(groups, key=_joint_size))


def _affordable_visits(wanted: Mapping[TimedProcess, float]) -> float:
    """The most visits that any one history may have, given the lengths that are `wanted`.

    The usual visits are shared among the processes that want more than an even share. More are
    allowed if that is what it takes to hold a few spells of the rarest outcome.
    """
    even_share = _VISITS / len(wanted)
    sharing = max(sum(length / own.mean_visit > even_share for own, length in wanted.items()), 1)
    for_a_few = max(_FEW_SPELLS * own.return_times.max() / own.mean_visit for own in wanted)
    return min(max(_VISITS / sharing, for_a_few), _VISITS_IF_RARE / sharing)


def _clock_cells(groups: Sequence[Together], periods: Mapping[TimedProcess, float]) -> float:
    """How many numbers the clocks of all the `groups` hold, with histories of these `periods`.

    A clock has one for each visit of its slowest process and each joint outcome. It rests on the
    clock of its other processes, which groups may share.
    """
    clocks = set[Together]()
    for group in groups:
        slowest_first = sorted(group, key=lambda process: -periods[process])
        clocks |= {tuple(slowest_first[first:]) for first in range(len(group))}
    return sum(periods[clock[0]] / clock[0].mean_visit * _joint_size(clock) for clock in clocks)


def _joint_size(processes: Sequence[TimedProcess]) -> float:
    """How many joint outcomes some `processes` have."""
    return math.prod(float(process.size) for process in processes)


def _too_many_states(processes: Sequence[TimedProcess]) -> StudyError:
    names = listing([process.name for process in processes], most=3)
    return refusal("", f"{names} have too many joint states to sample; merge some of them")
