"""The processes that act on a group, as its chain sees them (docs/method.md, "Repairs", 4 and 5).

From a group's drivers, it gives each copy's impact coefficient and the structures that must hold.

A *timed* process is part of the chain, whose *phase* is one phase of each such process. An
*untimed* one is taken at its two *extremes*: held in each outcome, and fast at its mean. The chain
is solved in every *condition*, which is one such choice for each untimed process, and the worse
extreme then stands. An *instance* of the chain is one variant in one condition.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from cisafety.engine.drivers import Driver, Variants
from cisafety.engine.repairs.banks import Banks
from cisafety.engine.repairs.phases import Phases
from cisafety.notation.arrays import Floats, Mask

# These trade time and memory against processes that are kept as they were given.
MOST_COMBINATIONS = 3000  # phases × conditions
_MOST_WITH_LONE_TIMED = 1000  # the same, up to which a timed process on a single copy is kept
_MOST_WITH_LONE_UNTIMED = 30  # and an untimed one, whose held extreme only serves a warning


def fewest_combinations(drivers: Sequence[Driver], timed: Mapping[str, Phases]) -> int:
    """The least that phases × conditions can be, if the processes in `timed` may have phases."""
    return math.prod(fewest_choices(driver, timed) for driver in drivers)


def fewest_choices(driver: Driver, timed: Mapping[str, Phases]) -> int:
    """One driver's factor in that: its phases, or if they are fewer, its outcomes and its mean."""
    if len(driver.weights) == 1:
        return 1
    as_untimed = len(driver.weights) + 1
    return min(len(timed[driver.name].states), as_untimed) if driver.name in timed else as_untimed


def ages_one_copy(driver: Driver, counts: Floats) -> bool:
    """Whether a driver does no more than age a single copy. `counts` are the copies by asset.

    It then cannot make failures bunch, and fast is its worse extreme.
    """
    return counts[driver.assets].sum() <= 1 and not driver.changes_structure


class Environment:
    """The phases and the conditions of a group.

    Args:
        banks: The group's.
        variants: The group's own.
        timed: The phases of the processes that may be part of the chain, by name. The harshest
            are taken first, and any for which there is then no room is untimed.

    Attributes:
        coefficients: ρ, as [variant, condition, phase, bank].
        start: The chance of each phase today, as [variant, phase].
        needed: The structures in which the group must be safe, as [phase, structure].
        sources, targets: The phases between which the processes move, as [move].
        move_rates: Per unit of time, as [variant, move].
        timed, untimed: The drivers that make the phases, and those that make the conditions.
        averaged: Timed drivers that make neither for want of room, and are taken at their means.
        memory: About the longest time for which a phase tells anything of later ones.
        longest_known_stay: The most phases of any one state, in a process whose start is known.
    """

    def __init__(self, banks: Banks, variants: Variants, timed: Mapping[str, Phases]) -> None:
        self._banks, self.variants = banks, variants.size
        self.coefficients = np.ones((self.variants, 1, 1, len(banks)))
        self.start = np.ones((self.variants, 1))
        self.needed = np.ones((1, len(banks.structures)), dtype=bool)
        self.sources = self.targets = np.zeros(0, dtype=np.intp)
        self.move_rates = np.zeros((self.variants, 0))
        self.timed, self.untimed, self.averaged = list[Driver](), list[Driver](), list[Driver]()
        self.memory, self.longest_known_stay = 0.0, 1

        drivers = self._thinned_out(variants.drivers, timed)
        combinations = fewest_combinations(drivers, timed)
        for driver in sorted(drivers, key=_harshness, reverse=True):
            if len(driver.weights) > 1 and driver.name in timed:
                phases = timed[driver.name]
                with_phases = combinations // fewest_choices(driver, timed) * len(phases.states)
                if with_phases <= MOST_COMBINATIONS:
                    self._add_timed(driver, phases)
                    combinations = with_phases
                    continue
            self._add_untimed(driver)

    @property
    def phases(self) -> int:
        return len(self.needed)

    @property
    def conditions(self) -> int:
        return self.coefficients.shape[1]

    @property
    def instances(self) -> int:
        """They are numbered variant × conditions + condition."""
        return self.variants * self.conditions

    def for_each_instance(self, by_variant: Floats) -> Floats:
        """From [variant, ...] to [instance, ...]."""
        return np.repeat(by_variant, self.conditions, axis=0)

    def worse_extreme(self, by_instance: Floats, power: int = 1) -> Floats:
        """Hazards or rates of loss as [variant, ...], from those as [instance, ...].

        For each untimed process in turn, it is the larger of the held value, Σ p_b x_b, and the
        fast one. Variances are combined with p_b to the `power` of 2.
        """
        values = by_instance.reshape(self.variants, -1, *by_instance.shape[1:])
        for driver in self.untimed:
            held, fast = self._held_and_fast(driver, values, power)
            values = np.maximum(held, fast)
        return values[:, 0]

    def both_extremes(self, by_instance: Floats) -> tuple[Floats, Floats]:
        """Like `worse_extreme`, but with all the untimed processes held, and with all fast."""
        held = fast = by_instance.reshape(self.variants, -1, *by_instance.shape[1:])
        for driver in self.untimed:
            held, _ = self._held_and_fast(driver, held)
            _, fast = self._held_and_fast(driver, fast)
        return held[:, 0], fast[:, 0]

    def _held_and_fast(
        self, driver: Driver, values: Floats, power: int = 1
    ) -> tuple[Floats, Floats]:
        """The two extremes of an untimed driver, each as [variant, other conditions, ...].

        `values` are as [variant, condition, ...], with the driver's choice changing slowest.
        """
        choices = len(driver.weights) + 1
        by_choice = values.reshape(self.variants, choices, -1, *values.shape[2:])
        finite = np.minimum(by_choice[:, :-1], np.finfo(float).max / 2)  # since 0 × ∞ is NaN
        held = np.einsum("vo,vo...->v...", self._shares(driver) ** power, finite)
        return held, by_choice[:, -1]

    def _thinned_out(self, drivers: Sequence[Driver], timed: Mapping[str, Phases]) -> list[Driver]:
        """The drivers, with those that age a single copy at their means if they are too many.

        Untimed ones go first, which loses nothing, since fast is their worse extreme. Timed ones
        follow only if there is no room for them, and are then noted in `averaged`.
        """
        counts = np.bincount(self._banks.assets, self._banks.counts).astype(float)
        lone = [own for own in drivers if len(own.weights) > 1 and ages_one_copy(own, counts)]
        to_average = []
        if fewest_combinations(drivers, timed) > _MOST_WITH_LONE_UNTIMED:
            to_average = [driver for driver in lone if driver.name not in timed]
        remaining = [driver for driver in drivers if driver not in to_average]
        if fewest_combinations(remaining, timed) > _MOST_WITH_LONE_TIMED:
            self.averaged = [driver for driver in lone if driver.name in timed]
            to_average = lone
        return [driver.averaged() if driver in to_average else driver for driver in drivers]

    def _add_untimed(self, driver: Driver) -> None:
        """Gives every condition a version for each outcome of a driver, and one for its mean.

        With no pace to tell when each of its structures comes, they must all hold at once.
        """
        self.needed &= self._structures_by_outcome(driver).any(axis=0)
        coefficients = self._coefficients_by_bank(driver)
        if len(driver.weights) > 1:
            self.untimed.append(driver)
            mean = self._shares(driver)[:, None] @ coefficients
            coefficients = np.concatenate([coefficients, mean], axis=1)
        self.coefficients = _all_pairs(self.coefficients, coefficients[:, :, None], axis=1)

    def _add_timed(self, driver: Driver, phases: Phases) -> None:
        """Pairs every phase so far with each of a driver's own `phases`."""
        self.timed.append(driver)
        outcomes = driver.outcomes[phases.states]
        stretches = self._stretches(driver)[:, outcomes]
        self._add_moves(phases, stretches)

        start = phases.limit * stretches if phases.initial is None else phases.initial[None]
        self.start = _all_pairs(self.start, start / start.sum(axis=1, keepdims=True), axis=1)
        coefficients = self._coefficients_by_bank(driver)[:, None, outcomes]
        self.coefficients = _all_pairs(self.coefficients, coefficients, axis=2)
        needed = self._structures_by_outcome(driver)[outcomes]
        self.needed = _all_pairs(self.needed, needed, axis=0)

        self.memory = max(self.memory, phases.memory * stretches.max())
        if phases.initial is not None:
            self.longest_known_stay = max(self.longest_known_stay, np.bincount(phases.states).max())

    def _add_moves(self, phases: Phases, stretches: Floats) -> None:
        """Renumbers the moves so far for the paired phases, and adds those of one more process.

        A pair is numbered earlier phase × new phases + new phase. One side moves while the other
        stays, in any of its phases. `stretches` lengthen the new phases, as [variant, phase].
        """
        size = len(phases.states)
        new_phases, earlier_firsts = np.arange(size), size * np.arange(self.phases)[:, None]
        sources, targets = np.nonzero(phases.moves)
        self.sources = np.append(
            size * self.sources[:, None] + new_phases, earlier_firsts + sources
        )
        self.targets = np.append(
            size * self.targets[:, None] + new_phases, earlier_firsts + targets
        )
        earlier_rates = np.repeat(self.move_rates, size, axis=1)
        new_rates = np.tile(phases.moves[sources, targets] / stretches[:, sources], self.phases)
        self.move_rates = np.hstack([earlier_rates, new_rates])

    def _shares(self, driver: Driver) -> Floats:
        """A driver's shares of the time, as [variant, outcome]."""
        if driver.drawn_weights is None:
            return np.tile(driver.weights, (self.variants, 1))
        return driver.drawn_weights.T

    def _stretches(self, driver: Driver) -> Floats:
        """The factors on a driver's stays that give each variant's shares, as [variant, outcome].

        They differ from 1 only in a draw of an uncertain probability. The outcome whose share
        changes most keeps its stays, so that a likelier storm comes more often and lasts as long.
        """
        occurs = driver.weights > 0
        gains = np.where(occurs, self._shares(driver) / np.where(occurs, driver.weights, 1), 1)
        gains = gains.clip(1e-6)
        most_changed = abs(np.log(gains)).argmax(axis=1, keepdims=True)
        return gains / np.take_along_axis(gains, most_changed, axis=1)

    def _coefficients_by_bank(self, driver: Driver) -> Floats:
        """A driver's ρ, as [variant, outcome, bank]. It is 1 where the driver has no impact."""
        by_asset = np.ones((self.variants, len(driver.weights), len(self._banks.group.assets)))
        by_asset[..., driver.assets] = driver.coefficients.transpose(2, 0, 1)
        return by_asset[..., self._banks.assets]

    def _structures_by_outcome(self, driver: Driver) -> Mask:
        """Which of the banks' structures agree with each outcome, as [outcome, structure]."""
        structures = self._banks.structures
        agrees = np.ones((len(driver.weights), len(structures)), dtype=bool)
        for block, row_by_outcome in driver.rows.items():
            row_by_structure = [structure[block] for structure in structures]
            agrees = agrees & (row_by_outcome[:, None] == row_by_structure)
        return agrees


def _all_pairs(first: np.ndarray, second: np.ndarray, axis: int) -> np.ndarray:
    """The product of every pair of entries along one axis, as independent processes have.

    The `second` array's entry changes fastest. All other axes are broadcast.
    """
    products = np.expand_dims(first, axis + 1) * np.expand_dims(second, axis)
    return products.reshape(*products.shape[:axis], -1, *products.shape[axis + 2 :])


def _harshness(driver: Driver) -> float:
    """The most times its mean that any coefficient is; infinite if it changes the structure."""
    if driver.changes_structure:
        return math.inf
    mean = np.tensordot(driver.weights, driver.coefficients, axes=1)
    return float((driver.coefficients / mean.clip(1e-300)).max(initial=1))
