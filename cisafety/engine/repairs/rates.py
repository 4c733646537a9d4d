"""How fast a group's copies fail, and how the processes that act on them move.

Processes with a pace are part of the chain, whose *phase* is then one phase of each. Any other is
taken to outlast a repair. So the chain is solved in each *setting*, which is one outcome of each of
those, and the results are averaged. A *case* is one setting of one column of `Cases`.

States that take turns at wearing different assets do more harm the faster they change. Such a
process has its mean as one more outcome, and the worse of the two ways stands.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from cisafety.engine.ageing import free_rate, impacted_rate
from cisafety.engine.drivers import Cases, Driver
from cisafety.engine.repairs.copies import Copies
from cisafety.engine.repairs.phases import Phases
from cisafety.notation.arrays import Floats, Indices, Mask

MOST_PHASES = 1500
MOST_SETTINGS = 1000
_MOST_OF_BOTH = 3000  # phases × settings
_FASTEST = 1e60  # any rate; wear may take one past the floats


def settings_needed(drivers: Sequence[Driver]) -> int:
    return math.prod(len(driver.weights) + _takes_turns(driver) for driver in drivers)


def _takes_turns(driver: Driver) -> bool:
    """Whether its outcomes have no order in which each is harsher than the last for every asset."""
    order = driver.coefficients.sum(axis=1, keepdims=True).argsort(axis=0)
    return bool((np.diff(np.take_along_axis(driver.coefficients, order, axis=0), axis=0) < 0).any())


def ages_one_copy(driver: Driver, counts: Floats) -> bool:
    """Then it cannot make failures bunch, and its mean will nearly do. `counts` are by asset."""
    return counts[driver.assets].sum() <= 1 and not driver.changes_structure


class Rates:
    """`cases` are the group's own, and `paces` has the phases of processes by their names.

    Attributes:
        start: The chance of each phase today, as [case, phase].
        must_hold: The structures that each phase needs, as [phase, structure].
        sources, targets, moves: The moves between phases, with their rates as [case, move].
        paced, unpaced: The processes that make the phases, and those that make the settings.
        at_their_means: Those that make neither, since the settings would be too many.
        memory: About the longest time for which a phase tells anything of later ones.
        longest_run: The most phases of any one state, of a process whose start is known.
    """

    def __init__(self, copies: Copies, cases: Cases, paces: Mapping[str, Phases]) -> None:
        self.copies, self.columns = copies, cases.width
        self.must_hold = np.ones((1, len(copies.structures)), dtype=bool)
        self.sources = self.targets = np.zeros(0, dtype=np.intp)
        self.paced, self.unpaced, self.at_their_means = list[str](), list[Driver](), list[str]()
        self.memory, self.longest_run = 0.0, 1
        self._start, self._moves = np.ones((self.columns, 1)), np.zeros((self.columns, 0))
        self._weights = np.ones((self.columns, 1, 1))  # [column, way, setting]
        self._coefficients = np.ones((self.columns, 1, 1, len(copies)))  # [column, setting, phase]

        drivers = list(cases.drivers)
        if settings_needed(drivers) > MOST_SETTINGS:
            counts = np.bincount(copies.assets, copies.counts).astype(float)
            for number, driver in enumerate(drivers):
                if len(driver.weights) > 1 and ages_one_copy(driver, counts):
                    drivers[number] = driver.averaged()
                    self.at_their_means.append(driver.name)
        size = settings_needed(drivers)
        for driver in sorted(drivers, key=_harshness, reverse=True):
            phases = paces.get(driver.name) if len(driver.weights) > 1 else None
            if phases:
                larger = size // settings_needed([driver]) * len(phases.states)
                if larger <= _MOST_OF_BOTH and self.phases * len(phases.states) <= MOST_PHASES:
                    self._add_phases(driver, phases)
                    size = larger
                    continue
            self._add_settings(driver)

        settings = self._weights.shape[2]
        self.cases = self.columns * settings
        self.start = np.repeat(self._start, settings, axis=0)
        self.moves = np.repeat(self._moves, settings, axis=0)
        free = free_rate(cases.intensities[copies.assets].T, copies.shapes)[:, None, None]
        rates = impacted_rate(free, self._coefficients, copies.shapes)
        self.ageing = rates.reshape(self.cases, self.phases, len(copies))  # as in engine/ageing.py
        self.is_steady = bool((copies.shapes == 1).all())

    @property
    def phases(self) -> int:
        return len(self.must_hold)

    def failures(self, times: Floats) -> Floats:
        """A working copy's mean rate of failure between each two times: [step, case, phase, slot].

        If nothing wears, one step stands for all.
        """
        if self.is_steady:
            return self.ageing[None]
        shapes, ages, lengths = self.copies.shapes, self.copies.ages, np.diff(times)
        ends, lengths = (own[:, None, None, None] for own in (times[1:], lengths))
        with np.errstate(over="ignore", divide="ignore"):
            since_new = np.minimum((self.ageing * (ages + ends)) ** shapes, _FASTEST * ends)
            part_in_the_step = -np.expm1(shapes * np.log1p(-lengths / (ages + ends)))
        return since_new * part_in_the_step / lengths

    def outrun_repairs(self, down: Indices) -> bool:
        """Whether, in some phase, failures come at least half as fast as these copies' repairs."""
        failing = self.ageing @ (self.copies.counts - down)
        return bool(2 * failing.max() > down @ self.copies.repair_rates)

    def averaged(self, by_case: Floats, power: int = 1) -> Floats:
        """From [case, ...] to [column, ...]. Variances are averaged with a `power` of 2."""
        by_setting = by_case.reshape(self.columns, -1, *by_case.shape[1:])
        return np.einsum("cws,cs...->cw...", self._weights**power, by_setting).max(axis=1)

    def _add_settings(self, driver: Driver) -> None:
        """With no pace to tell when each structure comes, they must all hold at once."""
        if len(driver.weights) > 1:
            self.unpaced.append(driver)
        self.must_hold &= self._structures_of(driver).any(axis=0)
        shares, coefficients = self._shares(driver)[:, None], self._by_slot(driver)
        if _takes_turns(driver):
            coefficients = np.concatenate([coefficients, shares @ coefficients], axis=1)
            shares = np.pad(shares, ((0, 0), (0, 1), (0, 1)))
            shares[:, 1, -1] = 1
        self._weights = np.array(list(map(np.kron, self._weights, shares)))
        self._coefficients = _pairs(self._coefficients, coefficients[:, :, None], axis=1)

    def _add_phases(self, driver: Driver, phases: Phases) -> None:
        self.paced.append(driver.name)
        outcomes, size = driver.outcomes[phases.states], len(phases.states)
        stretch = self._stretches(driver)[:, outcomes]
        start = phases.limit * stretch if phases.initial is None else phases.initial[None]
        self._start = _pairs(self._start, start / start.sum(axis=1, keepdims=True), axis=1)
        self.memory = max(self.memory, _memory(phases) * stretch.max())
        if phases.initial is not None:
            self.longest_run = max(self.longest_run, np.bincount(phases.states).max())

        # Each process moves while the others stay, in any of their phases.
        sources, targets = np.nonzero(phases.moves)
        earlier, own = size * np.arange(self.phases), np.arange(size)
        self.sources = np.append(size * self.sources[:, None] + own, earlier[:, None] + sources)
        self.targets = np.append(size * self.targets[:, None] + own, earlier[:, None] + targets)
        rates = phases.moves[sources, targets] / stretch[:, sources]
        self._moves = np.hstack([np.repeat(self._moves, size, axis=1), np.tile(rates, self.phases)])

        by_phase = self._by_slot(driver)[:, None, outcomes]
        self._coefficients = _pairs(self._coefficients, by_phase, axis=2)
        self.must_hold = _pairs(self.must_hold, self._structures_of(driver)[outcomes], axis=0)

    def _shares(self, driver: Driver) -> Floats:
        """[column, outcome]"""
        if driver.drawn_weights is None:
            return np.tile(driver.weights, (self.columns, 1))
        return driver.drawn_weights.T

    def _stretches(self, driver: Driver) -> Floats:
        """By how much a draw lengthens each outcome's stays. The most changed one keeps its own."""
        known = np.where(driver.weights > 0, driver.weights, 1)
        gains = np.where(driver.weights > 0, self._shares(driver) / known, 1).clip(1e-6)
        most_changed = abs(np.log(gains)).argmax(axis=1, keepdims=True)
        return gains / np.take_along_axis(gains, most_changed, axis=1)

    def _by_slot(self, driver: Driver) -> Floats:
        """Its coefficients, as [column, outcome, slot]."""
        by_asset = np.ones((self.columns, len(driver.weights), len(self.copies.group.assets)))
        by_asset[..., driver.assets] = driver.coefficients.transpose(2, 0, 1)
        return by_asset[..., self.copies.assets]

    def _structures_of(self, driver: Driver) -> Mask:
        """Which agree with each of its outcomes, as [outcome, structure]."""
        agrees = np.ones((1, len(self.copies.structures)), dtype=bool)
        for block, rows in driver.rows.items():
            agrees = agrees & (rows[:, None] == [own[block] for own in self.copies.structures])
        return agrees if driver.rows else agrees.repeat(len(driver.weights), axis=0)


def _pairs(first: np.ndarray, second: np.ndarray, axis: int) -> np.ndarray:
    """The product of every pair along one axis, as independent processes have."""
    product = np.expand_dims(first, axis + 1) * np.expand_dims(second, axis)
    return product.reshape(*product.shape[:axis], -1, *product.shape[axis + 2 :])


def _harshness(driver: Driver) -> float:
    """The harshest processes keep their pace, where not all can."""
    if driver.changes_structure:
        return math.inf
    mean = np.tensordot(driver.weights, driver.coefficients, axes=1)
    return float((driver.coefficients / mean.clip(1e-300)).max(initial=1))


def _memory(phases: Phases) -> float:
    """The longest stay. If that is exponential it has no memory, and the next longest decides."""
    stays = np.bincount(phases.states, 1 / phases.moves.sum(axis=1).clip(1e-300))
    if np.count_nonzero(phases.states == stays.argmax()) == 1:
        stays[stays.argmax()] = 0
    return float(stays.max())
