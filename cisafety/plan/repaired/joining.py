"""Which groups share one chain (docs/method.md, "Groups under one storm").

A product over groups counts one storm against each of them, so groups under the same timed process
are better solved as one chain. But a chain's states multiply with every group. So the groups join
in the order in which they are likely to be lost, for as long as the chain stays quick. A group
that hardly matters comes last, and cannot push out one that does.
"""

import math
from collections.abc import Collection, Sequence

import numpy as np

from cisafety.engine.repairs.groups import AssetGroup
from cisafety.engine.repairs.linear import ChainSize
from cisafety.engine.repairs.solver import GroupSolver, Method
from cisafety.plan.repaired.groups import Partition, PlantGroups
from cisafety.study import Study

# These trade waiting against the error of the product, which is on the safe side.
_SECONDS = 0.1  # for a joint chain, as `ChainSize` counts them. It is nine pairs under a storm
_MOST_CELLS = 4e6  # patterns × banks² of a joint chain, which its failures take to list
_MOST_CANDIDATES = 300  # groups that are looked at. Of more, those whose copies fail most often

_PATIENCE = 4  # times the usual seconds: a spare must not push a group's chain into simulation


def own_partition(groups: PlantGroups) -> Partition:
    """The partition by which a study's own figures are found.

    If every failure anywhere is a loss, nothing is joined. The figures are then exactly those with
    no repairs, as they must be.
    """
    if not any(_outlasts_a_failure(groups, group) for group in groups.all):
        return Partition(groups, joined=[])
    return Partition(groups, _joined(groups, first=()))


def matching_partitions(today: Partition, changed: Study) -> tuple[Partition, Partition]:
    """Partitions of a study and of its `changed` version, with the same groups in the same chains.

    The groups that the change touches join first, since their part in a shared storm is the very
    thing that is asked about. If that is as `today`, the first result is `today` itself.
    """
    before = today.groups
    methods = {solver.first_loss.method for solver in today.solvers.values()}
    patience = _PATIENCE if methods <= {Method.CHAIN} else 1
    after = PlantGroups(changed, before.number, earlier=before, patience=patience)

    unchanged = set(map(after.likeness, after.all))
    touched = {group for group in before.all if before.likeness(group) not in unchanged}
    joined = _joined(before, first=touched) if touched else today.joined
    partition = today
    if set(map(frozenset, joined)) != set(map(frozenset, today.joined)):
        partition = Partition(before, joined)
    return partition, Partition(after, _counterparts(partition, after))


def _counterparts(before: Partition, after: PlantGroups) -> list[list[AssetGroup]]:
    """For each joint chain of a partition, the groups of a changed study that are its own.

    A group goes where its assets were. One that has only new assets, such as a spare beside one
    copy in series, goes to the chain that shares a timed process with it.
    """
    chain_of_asset, chain_of_process = dict[str, int](), dict[str, int]()
    for number, together in enumerate(before.joined):
        for group in together:
            chain_of_asset |= dict.fromkeys(group.asset_names, number)
            chain_of_process |= dict.fromkeys(before.groups.timed_on(group), number)

    known_assets = before.groups.study.resolved.structure.asset_numbers
    counterparts: list[list[AssetGroup]] = [[] for _ in before.joined]
    for group in after.all:
        chains = [chain_of_asset.get(name) for name in group.asset_names if name in known_assets]
        if not chains:
            chains = [chain_of_process.get(name) for name in sorted(after.timed_on(group))]
        numbers = [number for number in chains if number is not None]
        if numbers:
            counterparts[numbers[0]].append(group)
    return counterparts


def _outlasts_a_failure(groups: PlantGroups, group: AssetGroup) -> bool:
    """Whether a group can lose some copy without a loss. One that is too large is taken to."""
    solver = groups.solver(group)
    return not solver or bool(solver.banks.are_redundant().any())


def _joined(groups: PlantGroups, first: Collection[AssetGroup]) -> list[list[AssetGroup]]:
    """The groups of each joint chain. The groups in `first` join before any others.

    Each family of groups that timed processes tie together gets one chain. A family of one is a
    chain too if that is quick, even with no repairs, since it is then exact and needs no sampling.
    """
    joined = []
    for family in _families(groups):
        family.sort(key=lambda group: (group not in first, -_failure_rate(groups, group)))
        candidates = {}
        for group in family[:_MOST_CANDIDATES]:
            solver = groups.solver(group)
            if solver and _is_quick(groups, [solver]):
                candidates[group] = solver
        if not _is_quick(groups, list(candidates.values())):
            candidates = _likeliest_that_fit(groups, candidates, first)
        if candidates:
            joined.append(list(candidates))
    return joined


def _likeliest_that_fit(
    groups: PlantGroups, candidates: dict[AssetGroup, GroupSolver], first: Collection[AssetGroup]
) -> dict[AssetGroup, GroupSolver]:
    """Those of the `candidates` that make one quick chain, taken by their own mean lifetimes.

    Those in `first` are taken before the shortest-lived. One that does not fit is passed over.
    """
    level = groups.study.critical_state - 1

    def place_in_line(group: AssetGroup) -> tuple[bool, float]:
        return group not in first, candidates[group].means[level]

    chosen: dict[AssetGroup, GroupSolver] = {}
    for group in sorted(candidates, key=place_in_line):
        if _is_quick(groups, [*chosen.values(), candidates[group]]):
            chosen[group] = candidates[group]
    return chosen


def _families(groups: PlantGroups) -> list[list[AssetGroup]]:
    """The groups under any timed process, split into families that share no such process."""
    families: list[tuple[set[str], list[AssetGroup]]] = []
    for group in groups.all if groups.phases else ():
        processes, members = groups.timed_on(group), [group]
        if not processes:
            continue
        unrelated = []
        for their_processes, their_members in families:
            if processes.isdisjoint(their_processes):
                unrelated.append((their_processes, their_members))
            else:
                processes, members = processes | their_processes, their_members + members
        families = [*unrelated, (processes, members)]
    return [members for _, members in families]


def _failure_rate(groups: PlantGroups, group: AssetGroup) -> float:
    """About how often any copy of a group fails, per unit of time."""
    counts = groups.study.resolved.assets.counts
    return float(counts[group.assets] @ groups.mean_ageing[group.assets])


def _is_quick(groups: PlantGroups, solvers: Sequence[GroupSolver]) -> bool:
    """Whether the groups of these `solvers` make one chain that is quick with all of its levels.

    Its size is worked out from theirs, without making it. Its patterns are all the combinations
    of theirs, so the sizes of its levels are the convolution of theirs.
    """
    level_sizes, outcomes = np.ones(1), dict[str, int]()
    for solver in solvers:
        patterns = solver.whole_patterns
        if not patterns or level_sizes.sum() > _MOST_CELLS:
            return False
        level_sizes = np.convolve(level_sizes, patterns.level_sizes)
        for driver in solver.variants.drivers:
            outcomes[driver.name] = max(len(driver.weights), outcomes.get(driver.name, 1))

    acting = [name for name, count in outcomes.items() if count > 1]
    timed = [groups.phases[name] for name in acting if name in groups.phases]
    conditions = math.prod(outcomes[name] + 1.0 for name in acting if name not in groups.phases)
    phases = math.prod(float(len(own.states)) for own in timed)
    banks = sum(len(solver.banks) for solver in solvers)
    if max(level_sizes.sum() * banks**2, phases, conditions) > _MOST_CELLS:
        return False
    size = ChainSize(
        level_sizes.astype(int).tolist(),
        banks,
        int(phases),
        phase_moves=int(sum(phases / len(own.states) * own.move_count for own in timed)),
        instances=int(conditions) * groups.study.safety_states,
        is_steady=all((solver.banks.shapes == 1).all() for solver in solvers),
    )
    return size.seconds <= _SECONDS
