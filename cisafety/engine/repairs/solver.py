"""Solves one group, by a chain or by simulation (docs/method.md, "Large groups").

From a group and its variants, it gives the hazard H(t) of the first loss, and the long run. It
tries chains with ever more levels. If none converges within a few seconds, it simulates. All the
seconds here are those of `ChainSize.seconds`, which counts work and reads no clock.
"""

import math
from collections.abc import Iterator, Mapping
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from cisafety import progress
from cisafety.caching import cached
from cisafety.engine.drivers import Variants
from cisafety.engine.hazard_curve import HazardCurve
from cisafety.engine.repairs.banks import Banks, banks_per_asset, structures_of
from cisafety.engine.repairs.chain import RepairChain, chain_size
from cisafety.engine.repairs.environment import (
    MOST_COMBINATIONS,
    ages_one_copy,
    fewest_choices,
    fewest_combinations,
)
from cisafety.engine.repairs.first_loss import first_loss
from cisafety.engine.repairs.groups import AssetGroup
from cisafety.engine.repairs.long_run import LongRun, long_run
from cisafety.engine.repairs.patterns import Patterns, growing_patterns
from cisafety.engine.repairs.phases import Phases
from cisafety.engine.repairs.rates import Rates
from cisafety.engine.repairs.simulation import simulated_first_loss, simulated_long_run
from cisafety.engine.system import slices
from cisafety.notation.arrays import Floats, Mask
from cisafety.notation.ratios import ratio

# The doubtful part of a chain's losses. These trade more levels against that error.
_CONVERGED = 0.005  # no further level is tried
_GOOD_ENOUGH = 0.05  # a simulation would be no closer
_HOPELESS = 0.5  # further levels are unlikely to converge

# Seconds for one variant. These trade waiting against an exact answer.
_SECONDS = 8.0
_SECONDS_IF_HOPELESS = 0.5
_SECONDS_IF_SMALL = 60.0  # a small group is seldom lost, so a simulation would see too little
_SECONDS_TO_SIMULATE = 4.0

_SMALL = 16  # patterns, which is up to four unlike assets
_MOST_LISTED = 500  # patterns; with more, a group is too large to share a chain with others
_MOST_BANKS, _MOST_STRUCTURES = 2000, 64  # with more, a simulation's moves take too long
_CELLS_AT_ONCE = 4e6  # of the variants that are solved together: memory against calls to NumPy
_LITTLE_LEFT = 3  # a hazard, past which an error hardly moves the mean


class Method(Enum):
    CHAIN = auto()
    SIMULATION = auto()
    BOUND = auto()  # on the safe side, since the simulation saw too little


class FirstLoss(NamedTuple):
    """A group's first loss, and how it was found."""

    curve: HazardCurve  # H(t) of each variant
    by_instance: HazardCurve  # the same before the worse extreme is taken
    method: Method
    seconds: float
    tried: list[Patterns]  # those of each chain that was looked at, the largest last


def is_too_large(group: AssetGroup, variants: Variants, timed: Mapping[str, Phases]) -> bool:
    """Whether a group is too large even to simulate. The arguments are those of `GroupSolver`."""
    counts = group.study.resolved.assets.counts[group.assets]
    bunching = [driver for driver in variants.drivers if not ages_one_copy(driver, counts)]
    return (
        sum(banks_per_asset(group)) > _MOST_BANKS
        or fewest_combinations(bunching, timed) > MOST_COMBINATIONS
        or math.prod(len(structures_of(driver)) for driver in bunching) > _MOST_STRUCTURES
    )


class GroupSolver:
    """Solves a group that is not too large. Nothing is solved until it is asked for.

    Args:
        group: The group.
        variants: Its own.
        timed: The phases of the processes that have a pace, by name.
        patience: How many times the usual seconds a chain may take.
    """

    def __init__(
        self,
        group: AssetGroup,
        variants: Variants,
        timed: Mapping[str, Phases],
        patience: float = 1,
    ) -> None:
        self.group, self.variants = group, variants
        self._all_timed, self._patience = timed, patience
        self.banks = Banks(group, variants.drivers)
        self._latest: dict[bytes, Floats] = {}

    @cached
    def gains_by_repairs(self) -> Mask:
        """Which banks' repairs may put off the first loss."""
        return self.banks.are_redundant() & (self.banks.repair_rates > 0)

    @cached
    def whole_patterns(self) -> Patterns | None:
        """All the patterns that are safe in some structure; None if they are very many."""
        for patterns in growing_patterns(self.banks, through_losses=False):
            if patterns.is_whole:
                return patterns
            if len(patterns.down) > _MOST_LISTED:
                break
        return None

    @cached
    def rates(self) -> Rates:
        """The rates of its own variants.

        A small group should not be simulated. If its Weibull stays have so many phases that its
        chain would take too long, the mildest processes are taken as untimed.
        """
        rates = Rates(self.banks, self.variants, self._all_timed)
        patterns = self.whole_patterns if rates.environment.timed else None
        if not patterns or len(patterns.down) > _SMALL:
            return rates
        timed = dict(self._all_timed)
        for driver in reversed(rates.environment.timed):
            if self._can_afford(patterns, rates):
                break
            if len(timed[driver.name].states) > fewest_choices(driver, timed):
                del timed[driver.name]
                rates = Rates(self.banks, self.variants, timed)
        return rates

    def _rates_of(self, variants: Variants) -> Rates:
        """The rates of other variants, with the same processes timed as in its own."""
        untimed = {driver.name for driver in self.rates.environment.untimed}
        timed = {name: phases for name, phases in self._all_timed.items() if name not in untimed}
        return Rates(self.banks, variants, timed)

    def _can_afford(self, patterns: Patterns, rates: Rates, last_error: float = 0) -> bool:
        """Whether a chain is worth its time. `last_error` is that of the chain with fewer levels.

        That error falls quickly only if repairs outrun failures.
        """
        allowed = _SECONDS
        if len(patterns.down) <= _SMALL:
            allowed = _SECONDS_IF_SMALL
        elif last_error > _HOPELESS and rates.outrun_repairs(patterns.down[-1]):
            allowed = _SECONDS_IF_HOPELESS
        seconds = chain_size(patterns, rates).seconds / rates.environment.variants
        return seconds <= self._patience * allowed

    @cached
    def first_loss(self) -> FirstLoss:
        """H(t) of its own variants: by the smallest chain that converges, or else simulated."""
        rates, worse_extreme = self.rates, self.rates.environment.worse_extreme
        by_chain, error, seconds, tried = None, 0.0, 0.0, []
        for patterns in growing_patterns(self.banks, through_losses=False):
            tried.append(patterns)
            if not self._can_afford(patterns, rates, error):
                break
            seconds += chain_size(patterns, rates).seconds
            chain = RepairChain(patterns, rates, through_losses=False)
            by_chain = first_loss(chain, self.group.study.risk_level)
            error = _relative_error(by_chain.mixed(worse_extreme))
            if error <= _CONVERGED:
                break
        if by_chain and error <= _GOOD_ENOUGH:
            return FirstLoss(by_chain.mixed(worse_extreme), by_chain, Method.CHAIN, seconds, tried)

        simulated, method = self._simulated()
        if by_chain:
            simulated = _within_the_bound(simulated, by_chain)
        seconds += _SECONDS_TO_SIMULATE * self.variants.size
        return FirstLoss(simulated.mixed(worse_extreme), simulated, method, seconds, tried)

    @cached
    def means(self) -> Floats:
        """μ of the group alone, as [variant]."""
        return self.first_loss.curve.means()

    def _simulated(self) -> tuple[HazardCurve, Method]:
        """H(t) of each instance by simulation, which takes the variants one at a time."""
        curves, method = [], Method.SIMULATION
        for variant in progress.each(range(self.variants.size)):
            curve, is_bound = simulated_first_loss(self._rates_of(self.variants.take([variant])))
            curves.append(curve)
            if is_bound:
                method = Method.BOUND
        return HazardCurve.stacked(curves), method

    def hazards(self, times: Floats) -> Floats:
        """H as [variant, time]. Purchases ask for the same times again, so a few are kept."""
        key = times.tobytes()
        found = self._latest.get(key)
        if found is None:
            found = self.first_loss.curve.at(times)
            self._latest = dict([*self._latest.items()][-2:]) | {key: found}
        return found

    def hazards_in(
        self, variants: Variants, like: int, times: Floats, seconds: float
    ) -> tuple[Floats, bool]:
        """H in other `variants` of the group, within about so many `seconds`.

        They may have to be found with fewer levels, or with all processes untimed. So they are
        scaled, at each time, to make the first of them equal to its own variant number `like`.

        Returns:
            H as [variant, time], and whether it is rough for having come from such a chain.
        """
        own = self.first_loss.curve
        distinct, numbers = variants.distinct()
        choices = list(self._ever_simpler_chains(distinct))
        if not choices:
            return np.tile(self.hazards(times)[like], (variants.size, 1)), True
        costs = np.array([distinct.size * chain_size(*choice).seconds for choice in choices])
        chosen = (costs <= max(seconds, costs.min())).argmax()  # the best that can be afforded
        curves = self._curves_like(RepairChain(*choices[chosen], through_losses=False), distinct)

        # Past a curve that ends in a certain loss, the scale stays what it last was.
        known_times = times if np.isfinite(own.final_rates[like]) else times.clip(max=own.times[-1])
        first = curves[0].mixed(lambda by_variant: by_variant[:1])
        scales = ratio(own.at(known_times)[like], first.at(known_times)[0])
        hazards = np.concatenate([curve.at(times) for curve in curves])
        hazards *= np.where(np.isfinite(scales), scales, 1)
        is_rough = bool(chosen > 0) or self.first_loss.method is not Method.CHAIN
        return hazards[numbers], is_rough

    def _ever_simpler_chains(self, variants: Variants) -> Iterator[tuple[Patterns, Rates]]:
        """What makes a chain for the first of some `variants`, from the best that was tried on."""
        first = variants.take([0])
        all_rates = [self._rates_of(first)]
        has_room = fewest_combinations(first.drivers, timed={}) <= MOST_COMBINATIONS
        if self.rates.environment.timed and has_room:
            all_rates.append(Rates(self.banks, first, timed={}))
        for rates in all_rates:
            for patterns in reversed(self.first_loss.tried):
                yield patterns, rates

    def _curves_like(self, chain: RepairChain, variants: Variants) -> list[HazardCurve]:
        """H(t) of all the `variants`, a run of them in each result, by chains like this `chain`.

        The doubtful losses are left out where there are others, since they blame all assets alike.
        """
        is_timed = bool(chain.rates.environment.timed or chain.rates.environment.averaged)
        curves = []
        for run in progress.each(slices(variants.size, _CELLS_AT_ONCE / chain.cells)):
            some = variants.take(np.arange(variants.size)[run])
            rates = self._rates_of(some) if is_timed else Rates(self.banks, some, timed={})
            like_it = RepairChain(chain.patterns, rates, through_losses=False)
            by_instance = first_loss(like_it, self.group.study.risk_level, is_for_ratios=True)
            curve = by_instance.mixed(rates.environment.worse_extreme)
            sure = curve.minus_its_error()
            has_sure_losses = (sure.values[:, -1] > 1e-9 * curve.values[:, -1]).all()
            curves.append(sure if has_sure_losses else curve)
        return curves

    def long_run(self) -> tuple[LongRun, Method]:
        """U and ν, and how they were found.

        The solver must have one variant, and copies that are all repaired and have a shape of 1.
        """
        by_chain = None
        for patterns in growing_patterns(self.banks, through_losses=True):
            if not self._can_afford(patterns, self.rates, by_chain.error if by_chain else 0):
                break
            by_chain = long_run(RepairChain(patterns, self.rates, through_losses=True))
            if by_chain.error <= _CONVERGED:
                break
        if by_chain and by_chain.error <= _GOOD_ENOUGH:
            return by_chain, Method.CHAIN
        simulated, is_bound = simulated_long_run(self.rates)
        return simulated, Method.BOUND if is_bound else Method.SIMULATION


def _relative_error(curve: HazardCurve) -> float:
    """The largest error of any H or final rate that matters to μ and τ, as a part of itself.

    The final rate counts by itself, since early losses may far outweigh it in all the known H.
    """
    lowest = curve.minus_its_error()
    matters = (curve.values > 0) & (curve.values < _LITTLE_LEFT)
    goes_on = matters[:, -1] & (curve.final_rates > 0) & np.isfinite(curve.final_rates)
    values = np.append(curve.values[matters], curve.final_rates[goes_on])
    lowest_values = np.append(lowest.values[matters], lowest.final_rates[goes_on])
    return float((1 - lowest_values / values).max(initial=0))


def _within_the_bound(simulated: HazardCurve, by_chain: HazardCurve) -> HazardCurve:
    """The `simulated` curves, but nowhere above those of a chain that has not converged.

    Such a chain still bounds H from both sides. It is the closer figure early in a life, when a
    simulation sees few losses.
    """
    times = np.union1d(simulated.times, by_chain.times)
    values = np.minimum(simulated.at(times), by_chain.at(times))
    final_rates = np.minimum(simulated.final_rates, by_chain.final_rates)
    low_simulated, low_by_chain = simulated.minus_its_error(), by_chain.minus_its_error()
    low_values = np.maximum(low_simulated.at(times), low_by_chain.at(times))
    low_rates = np.maximum(low_simulated.final_rates, low_by_chain.final_rates)
    lowest = HazardCurve(times, np.minimum(low_values, values), np.minimum(low_rates, final_rates))
    return HazardCurve(times, values, final_rates, lowest)
