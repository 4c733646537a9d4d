"""Solves one group: by a chain if that converges in a few seconds, and otherwise by simulation."""

import math
from collections.abc import Iterator, Mapping
from enum import Enum, auto

import numpy as np

from cisafety import progress
from cisafety.caching import cached
from cisafety.engine.drivers import Cases
from cisafety.engine.repairs.chain import Chain, seconds_for
from cisafety.engine.repairs.copies import Copies
from cisafety.engine.repairs.first_loss import first_loss
from cisafety.engine.repairs.groups import Group
from cisafety.engine.repairs.hazards import Hazards
from cisafety.engine.repairs.long_run import LongRun, long_run
from cisafety.engine.repairs.phases import Phases
from cisafety.engine.repairs.rates import MOST_SETTINGS, Rates, ages_one_copy, settings_needed
from cisafety.engine.repairs.simulation import simulated_first_loss, simulated_long_run
from cisafety.engine.repairs.states import States, growing_states
from cisafety.engine.system import slices
from cisafety.notation.arrays import Floats, Mask
from cisafety.study.parts import CONSECUTIVE

_CONVERGED, _GOOD_ENOUGH, _HOPELESS = 0.005, 0.05, 0.5  # the doubtful part of a chain's losses
_SECONDS, _QUICK, _SIMULATION = 5.0, 0.5, 4.0  # as `seconds_for` counts them
_MOST_SLOTS, _MOST_STRUCTURES = 2000, 64
_SLICE_CELLS = 4e6
_LITTLE = 1e-9  # of a hazard
_MATTERS = 3  # a hazard, past which an error hardly moves the mean


class Method(Enum):
    CHAIN = auto()
    SIMULATION = auto()
    BOUND = auto()  # on the safe side, since the simulation saw too little


def is_too_large(group: Group, cases: Cases) -> bool:
    """Even for a simulation. `cases` are the group's own."""
    counts = group.study.resolved.assets.counts[group.assets]
    has_places = any(row.type == CONSECUTIVE for rows in group.blocks.values() for row in rows)
    bunching = [driver for driver in cases.drivers if not ages_one_copy(driver, counts)]
    structures = math.prod(len(set(zip(*one.rows.values(), strict=True))) or 1 for one in bunching)
    return bool(
        (counts.sum() if has_places else len(counts)) > _MOST_SLOTS
        or settings_needed(bunching) > MOST_SETTINGS
        or structures > _MOST_STRUCTURES
    )


class GroupSolver:
    """`cases` are the group's own, and `paces` has the phases of processes by their names.

    `method` and `seconds` say how the group was solved, and what that took.
    """

    def __init__(self, group: Group, cases: Cases, paces: Mapping[str, Phases]) -> None:
        self.group, self.cases, self._paces = group, cases, paces
        self.copies = Copies(group, cases.drivers)
        self.method, self.seconds = Method.CHAIN, 0.0
        self._tried: list[States] = []
        self._latest: dict[bytes, tuple[Floats, Floats]] = {}

    @cached
    def own_rates(self) -> Rates:
        return self._rates(self.cases)

    @cached
    def gaining(self) -> Mask:
        """The slots whose repairs may put off the first loss."""
        return self.copies.may_fail_unharmed() & (self.copies.repair_rates > 0)

    def _rates(self, cases: Cases) -> Rates:
        return Rates(self.copies, cases, self._paces)

    def has_a_whole_chain(self, seconds: float) -> bool:
        """Whether one with all the states can be solved in so long."""
        rates = self.own_rates
        for states in growing_states(self.copies, through_losses=False):
            if seconds_for(states, rates) > seconds:
                break
            if not Chain(states, rates, through_losses=False).is_cut:
                return True
        return False

    def solve(self) -> Method:
        """Finds the `hazards` now, and says how."""
        _ = self.hazards
        return self.method

    def at(self, times: Floats) -> tuple[Floats, Floats]:
        """H and its errors. A long list's purchases ask for the same times, so a few are kept."""
        key = times.tobytes()
        if not (found := self._latest.get(key)):
            found = self.hazards.at(times), self.hazards.errors_at(times)
            self._latest = dict([*self._latest.items()][-2:]) | {key: found}
        return found

    @cached
    def hazards(self) -> Hazards:
        """Those of the first loss."""
        rates, found, doubt = self.own_rates, None, math.inf
        for states in growing_states(self.copies, through_losses=False):
            if not self._is_worth_trying(states, rates, doubt):
                break
            found = self._by_chain(states, rates)
            matters = (found.values > 0) & (found.values < _MATTERS)
            doubt = (found.errors[matters] / found.values[matters]).max(initial=0)
            if doubt <= _CONVERGED:
                break
        if found and doubt <= _GOOD_ENOUGH:
            return found

        self.method, columns = Method.SIMULATION, []
        for column in progress.each(range(rates.columns)):
            hazards, is_bound = simulated_first_loss(self._rates(self.cases.columns(np.r_[column])))
            self.seconds += _SIMULATION
            if is_bound:
                self.method = Method.BOUND
            columns.append(hazards)
        simulated = Hazards.side_by_side(columns)
        # The chain is a bound, and the closer figure early in a life, when few losses are seen.
        return simulated.or_less(found) if found else simulated

    def _is_worth_trying(self, states: States, rates: Rates, doubt: float) -> bool:
        """`doubt` is that of the chain before. It falls quickly only if repairs outrun failures."""
        self._tried.append(states)
        seconds = seconds_for(states, rates) / rates.columns
        is_hopeless = _HOPELESS < doubt < math.inf and rates.outrun_repairs(states.down[-1])
        if seconds > (_QUICK if is_hopeless else _SECONDS):
            return False
        self.seconds += seconds * rates.columns
        return True

    def _by_chain(self, states: States, rates: Rates) -> Hazards:
        return first_loss(Chain(states, rates, through_losses=False), self.group.study.risk_level)

    def variants(self, cases: Cases, times: Floats, seconds: float) -> tuple[Floats, bool]:
        """H as [column, time] for other `cases`, within about so many `seconds`.

        They may have to be found with fewer states, or without the processes' pace. The second
        result says so. They are then good only for comparing with each other.
        """
        cases, columns = cases.distinct()
        choices = list(self._cheaper_chains(cases))
        if not choices:
            return np.ones((len(columns), len(times))), True
        costs = [cases.width * seconds_for(states, rates) for states, rates, _ in choices]
        choice = next((at for at, cost in enumerate(costs) if cost <= seconds), len(costs) - 1)
        states, rates, paces = choices[choice]

        cells = rates.cases * Chain(states, rates, through_losses=False).cells
        found = []
        for part in progress.each(slices(cases.width, _SLICE_CELLS / cells)):
            some = cases.columns(np.arange(cases.width)[part])
            hazards = self._by_chain(states, Rates(self.copies, some, paces))
            sure = hazards.values - hazards.errors  # the rest blames all assets alike
            if (sure[:, -1] > _LITTLE * hazards.values[:, -1]).all():
                hazards = hazards._replace(values=sure)
            found.append(hazards.at(times))
        return np.concatenate(found)[columns], choice > 0 or self.method is not Method.CHAIN

    def _cheaper_chains(self, cases: Cases) -> Iterator[tuple[States, Rates, Mapping[str, Phases]]]:
        """From the best to the quickest, each with the rates of one column."""
        for paces in (self._paces, {}):
            rates = Rates(self.copies, cases.columns(np.r_[0]), paces)
            for states in reversed(self._tried):
                yield states, rates, paces

    def long_run(self) -> LongRun:
        """Its cases have one column, and its copies neither wear nor start out of service."""
        rates, found = self.own_rates, LongRun(1, math.inf, math.inf)
        for states in growing_states(self.copies, through_losses=True):
            if not self._is_worth_trying(states, rates, found.error):
                break
            found = long_run(Chain(states, rates, through_losses=True))
            if found.error <= _CONVERGED:
                break
        if found.error <= _GOOD_ENOUGH:
            return found
        simulated, is_bound = simulated_long_run(rates)
        self.method = Method.BOUND if is_bound else Method.SIMULATION
        return simulated
