"""Makes the histories as long as they need to be, or can be, and knows what they then lack."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from cisafety import progress
from cisafety.engine.drivers import Driver
from cisafety.engine.pace.groups import Group, joint_coefficients
from cisafety.engine.pace.timing import Timed, relative_coefficients
from cisafety.engine.pace.wear import piece_ends
from cisafety.engine.pace.windows import SHORTEST_WINDOW, Batch, Windows
from cisafety.notation.arrays import Floats, joint_products
from cisafety.notation.names import listing
from cisafety.problems import StudyError, refusal
from cisafety.study.assets import AssetArrays
from cisafety.study.semi_markov import relative_mean_square

BATCHES = 8
# These are all for one batch.
_SPELLS = 2000  # of a process's rarest outcome, and four times as many if it meets other processes
_FEW_SPELLS, _TOO_FEW_SPELLS = 15, 2
_VISITS, _VISITS_IF_RARE, _FEWEST_VISITS = 70_000, 1_000_000, 32  # the first two for all processes
_TABLE_CELLS = 5e6
_JOINT_CELLS = 2e7  # of one group's coefficients
TOO_HARMFUL = 0.02  # of a risk


class Sampler:
    """Independent batches of histories of some processes.

    `drivers` have the coefficients by which an outcome is judged to be harsh.
    """

    def __init__(
        self, processes: Sequence[Timed], drivers: Sequence[Driver], assets: AssetArrays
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

    def _group(self, processes: tuple[Timed, ...], assets: list[int]) -> Group:
        processes = tuple(sorted(processes, key=lambda process: -self.periods[process]))
        drivers = [self._drivers[process.name] for process in processes]
        numbers = np.array(assets, dtype=np.intp)
        columns = len(assets) * drivers[0].coefficients.shape[-1]
        if math.prod(process.size for process in processes) * columns > _JOINT_CELLS:
            raise _too_many_states(processes)
        shares = joint_products([process.driver.weights for process in processes])
        relative = relative_coefficients(shares, joint_coefficients(numbers, drivers))
        harshness = relative.max(axis=(1, 2)) if assets else np.ones(len(shares))
        return Group(processes, numbers, harshness, piece_ends(self._assets.shapes[numbers]))

    @property
    def narrowest_spread(self) -> float:
        """σ/μ of the most regular stay. A season that ends on the day puts a corner in S(t)."""
        shape = max(process.chain.shapes.max() for process in self.processes)
        return math.sqrt(relative_mean_square(shape) - 1)

    def windows(self, count: int, lengths: Floats, horizon: float) -> list[Windows]:
        quickest = min(process.mean_visit for process in self.processes)
        if SHORTEST_WINDOW * max(self.periods.values()) > max(lengths.min(), quickest / 10):
            raise refusal("", "the processes' paces are too far apart to sample together")
        return [Windows(batch, count, lengths, horizon) for batch in self._batches]

    def _spells(self, group: Group) -> tuple[Floats, Floats]:
        """For each joint outcome: how often it comes, and how long it then lasts."""
        ending = np.zeros(1)  # a joint spell ends as soon as any of its parts does
        for process in group.processes:
            lengths = process.driver.weights * process.return_times
            ending = np.add.outer(ending, 1 / np.where(lengths > 0, lengths, np.inf)).ravel()
        return group.shares * ending, 1 / np.where(ending > 0, ending, np.inf)

    def require_enough_spells(self, time: float, risk: float, power: float) -> None:
        """Refuses if outcomes that the histories hardly hold could move the `risk` at this time.

        An outcome cannot add more than the chance of meeting it, nor much more than its ageing.
        The risk grows as that ageing to some `power`, but none higher than the copies that it ages.
        """
        for group in self.groups:
            rates, lengths = self._spells(group)
            misses = np.mean([batch.clocks[group].shares == 0 for batch in self._batches], axis=0)
            is_scarce = rates * self.periods[group.processes[0]] < _TOO_FEW_SPELLS
            by_chance = (group.shares + rates * time) / risk
            own_power = min(power, max(self._assets.counts[group.assets].sum(), 1))
            with np.errstate(over="ignore", invalid="ignore"):
                spell = group.harshness * np.minimum(lengths / time, 1)
                by_ageing = group.shares * abs(group.harshness - 1) * (1 + spell) ** (own_power - 1)
            by_ageing[group.may_change_structure] = np.inf
            harm = np.fmin(by_chance, by_ageing)[is_scarce | (misses > 0.5)].sum()
            if harm > TOO_HARMFUL:
                names = listing([process.name for process in group.processes], most=3)
                cure = "merge the states that are frequent and act alike"
                raise refusal("", f"some states of {names} are too rare to sample; {cure}")

    def shortfall(self, time: float) -> float:
        """The part of the windows' variance that is lost because a history's shares are exact."""
        short = [
            period
            for process, period in self.periods.items()
            if period < _SPELLS / 2 * process.return_times.max()
        ]
        return min(time / min(short), 1) if short else 0


def _assets_by_processes(processes: Sequence[Timed]) -> dict[tuple[Timed, ...], list[int]]:
    acting: dict[int, list[Timed]] = {}
    for process in processes:
        for asset in process.driver.assets.tolist():
            acting.setdefault(asset, []).append(process)
    assets: dict[tuple[Timed, ...], list[int]] = {}
    for asset, together in sorted(acting.items()):
        assets.setdefault(tuple(together), []).append(asset)
    return assets | {(process,): [] for process in processes if not len(process.driver.assets)}


def _periods(processes: Sequence[Timed], groups: Sequence[tuple[Timed, ...]]) -> dict[Timed, float]:
    """Each history's length. They differ by powers of 2, so that each divides all longer ones."""
    coupled = {process for group in groups if len(group) > 1 for process in group}
    wanted = {
        process: _SPELLS * (4 if process in coupled else 1) * process.return_times.max()
        for process in processes
    }
    large = sum(wanted[one] / one.mean_visit > _VISITS / len(processes) for one in processes)
    for_a_few = max(_FEW_SPELLS * one.return_times.max() / one.mean_visit for one in processes)
    visits = min(max(_VISITS / max(large, 1), for_a_few), _VISITS_IF_RARE / max(large, 1))
    while visits >= _FEWEST_VISITS:
        most = {process: min(wanted[process], visits * process.mean_visit) for process in processes}
        longest = max(most.values())
        periods = {one: longest / 2 ** math.ceil(math.log2(longest / most[one])) for one in most}
        if _table_cells(groups, periods) <= _TABLE_CELLS:
            return periods
        visits *= 0.7
    raise _too_many_states(max(groups, key=lambda group: math.prod(one.size for one in group)))


def _table_cells(groups: Sequence[tuple[Timed, ...]], periods: Mapping[Timed, float]) -> float:
    clocks = set()
    for group in groups:
        ordered = sorted(group, key=lambda process: -periods[process])
        clocks |= {tuple(ordered[first:]) for first in range(len(ordered))}
    return sum(
        periods[clock[0]] / clock[0].mean_visit * math.prod(float(one.size) for one in clock)
        for clock in clocks
    )


def _too_many_states(processes: Sequence[Timed]) -> StudyError:
    names = listing([process.name for process in processes], most=3)
    return refusal("", f"{names} have too many joint states to sample; merge some of them")
