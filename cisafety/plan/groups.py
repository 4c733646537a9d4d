"""Sorts a plant's groups into those whose first loss repairs put off, and the rest."""

from collections import Counter
from collections.abc import Hashable, Iterable

import numpy as np

from cisafety.engine.drivers import Cases
from cisafety.engine.model import MODEL_KINDS
from cisafety.engine.pace.timing import find_timed
from cisafety.engine.repairs.groups import Group, TopSeries
from cisafety.engine.repairs.phases import Phases, phases_of
from cisafety.engine.repairs.rates import MOST_PHASES
from cisafety.engine.repairs.solver import GroupSolver, is_too_large
from cisafety.notation.arrays import Floats
from cisafety.notation.names import listing
from cisafety.study import Study

_MOST_ASSETS, _SECONDS = 300, 0.1  # of several groups, for them to be one chain


class Groups:
    """The groups of one model of a study.

    Attributes:
        drivers, cases: The whole study's. The cases are its safety states.
        paces: The phases of each process that has a pace, unless they are too many.
    """

    def __init__(self, study: Study, number: int) -> None:
        self.study = study
        self.drivers, self.timed = find_timed(study, MODEL_KINDS[number])
        self.cases = Cases(study.resolved.assets.intensities, self.drivers)
        self.paces: dict[str, Phases] = {}
        for process in self.timed:
            if phases := phases_of(process, MOST_PHASES):
                self.paces[process.name] = phases
        self.top = TopSeries(study, self.drivers)

    def solver(self, group: Group, cases: Cases) -> GroupSolver | None:
        """None if the group is too large. `cases` are the whole study's."""
        own = group.own(cases)
        return None if is_too_large(group, own) else GroupSolver(group, own, self.paces)


class SortedGroups(Groups):
    """Those of the `earlier` solvers that are for the very same group are taken over.

    Attributes:
        solvers: Those of the groups that are solved as chains, or simulated.
        too_large: Groups with repairs that cannot be solved so.
        rest: All that has no solver.
        shared_processes: Those that act on more than one of the solvers' groups and the rest.
    """

    def __init__(self, study: Study, number: int, earlier: Iterable[GroupSolver] = ()) -> None:
        super().__init__(study, number)
        known = {_likeness(solver.group): solver for solver in earlier}
        is_repaired = np.isfinite(study.resolved.assets.repair_times)
        self.solvers: list[GroupSolver] = []
        self.too_large: list[Group] = []
        rest = []
        for group in self.top.groups():
            solver = None
            if is_repaired[group.assets].any():
                solver = known.get(_likeness(group)) or self.solver(group, self.cases)
                if not solver:
                    self.too_large.append(group)
            if solver and solver.gaining.any():
                self.solvers.append(solver)
            else:
                rest += group.parts
        self.rest = self.top.group_of(rest)
        self.shared_processes = acting_on_several(
            [self.rest.own(self.cases), *(solver.cases for solver in self.solvers)]
        )
        if not self.solvers or self.too_large:
            return

        # Where they are small, one chain is exact. It then needs no product, and no sampling.
        if self.shared_processes and (whole := self._one_chain(self.top.group_of(self.top.parts))):
            self.solvers, self.rest, self.shared_processes = [whole], self.top.group_of([]), set()
        elif solver := self._one_chain(self.rest):
            self.solvers, self.rest = [*self.solvers, solver], self.top.group_of([])

    def _one_chain(self, group: Group) -> GroupSolver | None:
        """None unless it is quick to solve, and has processes that all have a pace."""
        solver = self.solver(group, self.cases) if 0 < len(group.assets) <= _MOST_ASSETS else None
        if not solver:
            return None
        rates = solver.own_rates
        is_exact = rates.paced and not (rates.unpaced or rates.at_their_means)
        return solver if is_exact and solver.has_a_whole_chain(_SECONDS) else None

    def hazards(self, times: Floats, less_errors: bool = False) -> Floats:
        """The sum of the solvers' own, as [u − 1, time]."""
        total = np.zeros((self.study.safety_states, len(times)))
        for solver in self.solvers:
            values, errors = solver.at(times)
            total += np.maximum(values - errors, 0) if less_errors else values
        return total


def acting_on_several(of_groups: Iterable[Cases]) -> set[str]:
    """One storm of these processes counts against each group alone, which errs on the safe side."""
    counts = Counter(one.name for own in of_groups for one in own.drivers if len(one.weights) > 1)
    return {name for name, count in counts.items() if count > 1}


def _likeness(group: Group) -> Hashable:
    assets = tuple(group.study.assets[number] for number in group.assets.tolist())
    return assets, tuple(map(tuple, group.blocks.values()))


def names_of(groups: Iterable[Group]) -> str:
    return listing([part for group in groups for part in group.parts], 3)
