"""A plant's groups, and how each of them is solved (docs/method.md, "Repairs", steps 1 to 3).

`PlantGroups` takes a study apart and keeps a solver for each group that is asked about. A
`Partition` then sorts the groups into those that are chains, and the *rest*, whose first loss no
repair puts off.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from cisafety.caching import cached
from cisafety.engine.ageing import free_rate, impacted_rate
from cisafety.engine.drivers import Variants
from cisafety.engine.model import MODEL_KINDS
from cisafety.engine.pace.timing import find_timed
from cisafety.engine.repairs.environment import MOST_COMBINATIONS
from cisafety.engine.repairs.groups import AssetGroup, TopSeries
from cisafety.engine.repairs.phases import Phases, phases_of
from cisafety.engine.repairs.solver import GroupSolver, is_too_large
from cisafety.notation.arrays import Floats
from cisafety.study import Study


class PlantGroups:
    """The groups of a `study`, in the model with this `number`.

    Args:
        earlier: Those of a study of which this is a changed version. Its solvers are taken over
            for the groups that have not changed.
        patience: How many times the usual seconds each new solver's chain may take.

    Attributes:
        drivers, timed: All of the model's drivers, and the processes among them that have a pace.
        phases: Those of each timed process, by name, unless they are too many.
        safety_states: The whole plant, with a variant for each safety state.
        all: The smallest groups that share no asset.
    """

    def __init__(
        self, study: Study, number: int, earlier: "PlantGroups | None" = None, patience: float = 1
    ) -> None:
        self.study, self.number, self._patience = study, number, patience
        self.drivers, self.timed = find_timed(study, MODEL_KINDS[number])
        self.safety_states = Variants(study.resolved.assets.intensities, self.drivers)
        self.phases: dict[str, Phases] = {}
        for process in self.timed:
            if phases := phases_of(process, MOST_COMBINATIONS):
                self.phases[process.name] = phases
        self.top = TopSeries(study, self.drivers)
        self.all = self.top.groups()

        self._own_variants: dict[AssetGroup, Variants] = {}
        self._solvers: dict[Hashable, GroupSolver | None] = {}
        if earlier and earlier.study.processes == study.processes:
            self._solvers |= earlier._solvers

    def own_variants(self, group: AssetGroup) -> Variants:
        """The safety states as a group sees them."""
        if group not in self._own_variants:
            self._own_variants[group] = group.own(self.safety_states)
        return self._own_variants[group]

    def likeness(self, group: AssetGroup) -> Hashable:
        """All of a group's inputs but the processes' own, to tell it again in another study."""
        assets = tuple(self.study.assets[number] for number in group.assets.tolist())
        rows = tuple(tuple(own_rows) for own_rows in group.blocks.values())
        links = tuple(link for link in self.study.links if link.block in group.blocks)
        impacts = []
        for driver in self.own_variants(group).drivers:
            arrays = driver.outcomes, driver.assets, driver.coefficients
            impacts.append((driver.name, *(array.tobytes() for array in arrays)))
        return assets, rows, links, tuple(impacts)

    def solver(self, group: AssetGroup) -> GroupSolver | None:
        """A group's solver for the safety states, which is kept; None if the group is too large."""
        likeness = self.likeness(group)
        if likeness not in self._solvers:
            self._solvers[likeness] = self.new_solver(group, self.own_variants(group))
        return self._solvers[likeness]

    def new_solver(self, group: AssetGroup, own: Variants) -> GroupSolver | None:
        """A solver for any of a group's `own` variants; None if the group is too large."""
        if is_too_large(group, own, self.phases):
            return None
        return GroupSolver(group, own, self.phases, self._patience)

    def merged(self, groups: Iterable[AssetGroup]) -> AssetGroup:
        """One group with the parts of several."""
        return self.top.group_of(sorted(part for group in groups for part in group.parts))

    def acting_on(self, group: AssetGroup) -> set[str]:
        """The names of the processes whose states make any difference to a group."""
        drivers = self.own_variants(group).drivers
        return {driver.name for driver in drivers if len(driver.weights) > 1}

    def timed_on(self, group: AssetGroup) -> set[str]:
        """The names of those of them that can be part of a chain."""
        return self.acting_on(group) & self.phases.keys()

    def acting_on_several(self, groups: Iterable[AssetGroup]) -> set[str]:
        """The names of the processes that act on more than one of some `groups`.

        In a product, one storm of those counts against each group alone, which is the safe side.
        """
        counts = Counter(name for group in groups for name in self.acting_on(group))
        return {name for name, count in counts.items() if count > 1}

    @cached
    def mean_ageing(self) -> Floats:
        """The rate of engine/ageing.py at the critical state and the mean ρ, as [asset]."""
        assets, level = self.study.resolved.assets, self.study.critical_state - 1
        coefficients = np.ones(len(self.study.assets))
        for driver in self.drivers:
            coefficients[driver.assets] *= driver.weights @ driver.coefficients[..., level]
        unimpacted = free_rate(assets.intensities[:, level], assets.shapes)
        return impacted_rate(unimpacted, coefficients, assets.shapes)


class Partition:
    """A plant's `groups`, sorted by how they are solved.

    Each list in `joined` is one chain together. Any other group is a chain of its own if repairs
    can put off its first loss, and otherwise belongs to the rest.

    Attributes:
        joined: Those lists, but for any that has turned out to be too large.
        solvers: The solver of each chain, by its group. Some of them may simulate it.
        too_large: The groups with repairs that cannot be solved at all. They are in the rest too.
        rest: One group with all that has no solver.
    """

    def __init__(self, groups: PlantGroups, joined: Sequence[Sequence[AssetGroup]]) -> None:
        self.groups = groups
        self.joined: list[Sequence[AssetGroup]] = []
        self.solvers: dict[AssetGroup, GroupSolver] = {}
        for together in joined:
            merged = groups.merged(together)
            if solver := groups.solver(merged):
                self.solvers[merged] = solver
                self.joined.append(together)

        is_repaired = np.isfinite(groups.study.resolved.assets.repair_times)
        in_a_joint_chain = {group for together in self.joined for group in together}
        self.too_large, rest = list[AssetGroup](), list[str]()
        for group in groups.all:
            if group in in_a_joint_chain:
                continue
            if is_repaired[group.assets].any():
                solver = groups.solver(group)
                if not solver:
                    self.too_large.append(group)
                elif solver.gains_by_repairs.any():
                    self.solvers[group] = solver
                    continue
            rest += group.parts
        self.rest = groups.top.group_of(rest)

    @cached
    def shared_processes(self) -> set[str]:
        """The names of those that act on more than one of the chains and the rest."""
        return self.groups.acting_on_several([self.rest, *self.solvers])

    def hazards(self, state: int, times: Floats, *, minus_errors: bool = False) -> Floats:
        """The sum of the chains' H at a safety `state` u, as [time]; or the lowest it may be."""
        total = np.zeros(len(times))
        for solver in self.solvers.values():
            lowest = solver.first_loss.curve.lowest if minus_errors else None
            total += (lowest.at(times) if lowest else solver.hazards(times))[state - 1]
        return total


def parts_of(groups: Iterable[AssetGroup]) -> list[str]:
    """The names by which a user knows some groups."""
    return [part for group in groups for part in group.parts]
