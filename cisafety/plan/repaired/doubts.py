"""The caveats and doubts of figures that count repairs (docs/method.md, "Repairs").

From a solved partition, it says how the figures were found, and where they hang on something that
was taken for granted or could not be solved in full.
"""

import math
from collections.abc import Callable, Collection, Iterable

import numpy as np

from cisafety.doubts import Doubt, Kind
from cisafety.engine.ageing import hazard
from cisafety.engine.drivers import Driver
from cisafety.engine.pace.timing import relative_coefficients
from cisafety.engine.repairs.solver import GroupSolver, Method
from cisafety.engine.repairs.stays import STEADIEST
from cisafety.notation.arrays import Floats, Mask
from cisafety.plan.interface import TOO_ROUGH, Figures
from cisafety.plan.repaired.groups import Partition, PlantGroups, parts_of
from cisafety.plan.unrepaired.doubts import unused_starts

_COMMON = 0.02  # of a redundant row's failures, that are supposed to take all its copies

# These say when a doubt is raised: needless warnings against missed ones.
_NOTICEABLE = 0.02  # of a figure
_FAR_APART = 1.2  # the two extremes' hazards, as a ratio
_HARSH = 10  # times an asset's mean coefficient
_FEW_SPELLS = 10  # of a harsh state between two losses
_FAR_LONGER = 10  # times the mean that a steady rate of losses would give

HazardFunction = Callable[[Floats], Floats]
"""Gives H at the critical state, at any times."""


def caveats(partition: Partition, sampling_error: float | None) -> list[Doubt]:
    """How the chains were solved. `sampling_error` is the plan's, if it has noise."""
    if not partition.solvers:
        return []
    environments = [solver.rates.environment for solver in partition.solvers.values()]
    found = [Doubt.of(Kind.REPAIRS_COUNTED)]
    if timed := _names(driver for own in environments for driver in own.timed):
        found.append(Doubt.of(Kind.PACE_WITH_REPAIRS, processes=timed))
    if untimed := _names(driver for own in environments for driver in own.untimed):
        found.append(Doubt.of(Kind.WORSE_EXTREME, processes=untimed))
    if simulated := _parts_solved_by(partition, {Method.SIMULATION, Method.BOUND}):
        found.append(Doubt.of(Kind.REPAIRS_SIMULATED, parts=simulated))
    if sampling_error is not None and not math.isnan(sampling_error):
        found.append(Doubt.of(Kind.ERROR_IN_ALL, error=sampling_error))
    if partition.shared_processes:
        found.append(Doubt.of(Kind.PRODUCT_OF_GROUPS))
    return found


def grave_doubt(
    partition: Partition, figures: Figures, error: float, rest: HazardFunction
) -> Doubt | None:
    """The gravest reason why a plant's chains could not be solved well, if there is one.

    `error` is what they leave in the `figures`, and `rest` gives the H of all the other groups.
    """
    if partition.too_large:
        return Doubt.of(Kind.REPAIRS_NOT_COUNTED, parts=parts_of(partition.too_large))
    bounded = _parts_solved_by(partition, {Method.BOUND})
    if bounded and error > _NOTICEABLE:
        return Doubt.of(Kind.TOO_FEW_LOSSES, parts=bounded)
    if error > TOO_ROUGH:
        return Doubt.of(Kind.ROUGH_SIMULATION, error=error)
    felling = felling_several(partition.groups, partition.shared_processes, figures.mean)
    if felling and _may_be_counted_twice(partition, felling, figures.mean, rest) > _NOTICEABLE:
        return Doubt.of(Kind.STORM_COUNTED_TWICE, processes=felling)
    return None


def felling_several(groups: PlantGroups, shared: Collection[str], mean: float) -> list[str]:
    """Those of the `shared` processes whose harsh spells often bring a loss.

    That is so if few such spells come in the `mean` time to a loss. One of them may then well fail
    several groups at once, and a product over the groups counts it too often.
    """
    names = []
    for process in groups.timed:
        driver = process.driver
        if driver.name in shared:
            is_harsh = _are_harsh(driver) | driver.changes_structure
            if _FEW_SPELLS * process.return_times[is_harsh].max(initial=0) > mean:
                names.append(driver.name)
    return names


def _may_be_counted_twice(
    partition: Partition, processes: Collection[str], time: float, rest: HazardFunction
) -> float:
    """The most H that a product can have counted too often by this `time`.

    Of the factors under these `processes`, the one with the most H is surely real. At the worst,
    all the others are lost in the very same storms.
    """
    groups, times = partition.groups, np.array([time])
    level, hazards = groups.study.critical_state - 1, []
    for group, solver in partition.solvers.items():
        if not groups.acting_on(group).isdisjoint(processes):
            hazards.append(solver.hazards(times)[level, 0])
    if not groups.acting_on(partition.rest).isdisjoint(processes):
        hazards.append(rest(times)[0])
    return sum(hazards) - max(hazards)


def repair_doubts(
    partition: Partition, figures: Figures, hazards: HazardFunction, *, are_lifted: bool
) -> list[Doubt]:
    """All of a repaired plant's doubts that are not grave.

    `hazards` gives the plant's H. The `figures` `are_lifted` if one with no repairs stands in them.
    """
    groups, solvers = partition.groups, partition.solvers.values()
    timed = _names(driver for solver in solvers for driver in solver.rates.environment.timed)
    doubts = unused_starts(groups.study, sorted(timed)) + paces_left_aside(groups, solvers)
    too_steady = []
    for process in groups.timed:
        has_a_start = process.name in timed and process.initial is not None
        if has_a_start and process.chain.shapes.max() > STEADIEST:
            too_steady.append(process.name)
    if too_steady:
        doubts.append(Doubt.of(Kind.STEADY_STAYS, processes=too_steady, shape=STEADIEST))
    if 0 < figures.risk_time < math.inf:
        doubts += _ever_rarer_failures(partition, figures)
        doubts += _missing_durations(partition, figures.risk_time, are_lifted)
        doubts += _common_causes(partition, figures.risk_time, hazards)
    return doubts


def paces_left_aside(groups: PlantGroups, solvers: Collection[GroupSolver]) -> list[Doubt]:
    """Doubts about the timed processes for whose phases some `solvers` had no room."""
    timed = {process.name for process in groups.timed}
    environments = [solver.rates.environment for solver in solvers]
    untimed = _names(driver for own in environments for driver in own.untimed)
    doubts = []
    if names := [name for name in untimed if name in timed]:
        doubts.append(Doubt.of(Kind.TOO_MANY_PHASES, processes=names))
    if names := _names(driver for own in environments for driver in own.averaged):
        doubts.append(Doubt.of(Kind.TAKEN_AT_THEIR_MEANS, processes=names))
    return doubts


def _missing_durations(partition: Partition, risk_time: float, are_lifted: bool) -> list[Doubt]:
    """Doubts about the processes with no transitions whose pace could matter to some chain.

    Each process is named once, under the first of these kinds that any chain gives it. If the
    figures `are_lifted` to those with no repairs, they are no longer sure to be on the safe side.
    """
    timed = {process.name for process in partition.groups.timed}
    kinds = Kind.NO_DURATIONS_EITHER_WAY, Kind.NO_DURATIONS_OF_STRUCTURES, Kind.NO_DURATIONS
    by_kind: dict[Kind, list[Driver]] = {kind: [] for kind in kinds}
    for solver in partition.solvers.values():
        for driver in solver.rates.environment.untimed:
            if driver.name not in timed and (kind := _doubt_of_a_pace(solver, driver, risk_time)):
                by_kind[Kind.NO_DURATIONS_EITHER_WAY if are_lifted else kind].append(driver)

    doubts, named = [], set[str]()
    for kind, drivers in by_kind.items():
        if names := [name for name in _names(drivers) if name not in named]:
            doubts.append(Doubt.of(kind, processes=names))
            named.update(names)
    return doubts


def _doubt_of_a_pace(solver: GroupSolver, driver: Driver, time: float) -> Kind | None:
    """The kind of doubt that an untimed `driver` leaves in a chain by this `time`; None if none.

    The worse extreme is on the safe side if the driver ages one copy, or if all copies are alike.
    Otherwise a real storm can fell several copies, as if held, and leave them down for the others
    to fail in calm weather, as if fast. That may be worse than both, even where the two agree.
    """
    level, banks = solver.group.study.critical_state - 1, solver.banks
    by_instance = solver.first_loss.by_instance.at(np.array([time]))
    held, fast = solver.rates.environment.both_extremes(by_instance)
    milder, worse = sorted([held[level, 0], fast[level, 0]])
    are_apart = worse > _FAR_APART * milder

    copies_aged = banks.counts[np.isin(banks.assets, driver.assets)].sum()
    if copies_aged > 1 and len(banks) > 1 and (are_apart or _are_harsh(driver).any()):
        return Kind.NO_DURATIONS_EITHER_WAY
    if driver.changes_structure:
        return Kind.NO_DURATIONS_OF_STRUCTURES
    return Kind.NO_DURATIONS if are_apart else None


def _are_harsh(driver: Driver) -> Mask:
    """Whether an outcome ages any asset many times as fast as on average, as [outcome]."""
    relative = relative_coefficients(driver.weights, driver.coefficients)
    return relative.max(axis=(1, 2), initial=0) > _HARSH


def _ever_rarer_failures(partition: Partition, figures: Figures) -> list[Doubt]:
    """A doubt if shapes below 1 make the mean far longer than τ would suggest.

    A repair leaves the age as it was, so such an asset fails ever more rarely.
    """
    study = partition.groups.study
    names = [
        study.assets[number].name
        for number in _gaining_by_repairs(partition)
        if study.assets[number].shape < 1
    ]
    at_a_steady_rate = figures.risk_time / -math.log1p(-study.risk_level)
    if not names or figures.mean < _FAR_LONGER * at_a_steady_rate:
        return []
    return [Doubt.of(Kind.EVER_RARER_FAILURES, assets=names)]


def _common_causes(partition: Partition, risk_time: float, hazards: HazardFunction) -> list[Doubt]:
    """A doubt if a few common causes would more than halve τ. `hazards` gives the plant's H.

    With quick repairs, independent copies look all but perfect, and real ones are not.
    """
    study, half = partition.groups.study, risk_time / 2
    failures = {}  # by half of τ, at the mean coefficients
    for number in _gaining_by_repairs(partition):
        asset, rate = study.assets[number], partition.groups.mean_ageing[number]
        failures[asset.name] = asset.count * float(hazard(rate, half, asset.shape, asset.age))
    with_common_causes = hazards(np.array([half])).item() + _COMMON * sum(failures.values())
    if with_common_causes <= -math.log1p(-study.risk_level):
        return []
    commonest_first = sorted(failures, key=failures.__getitem__, reverse=True)
    return [Doubt.of(Kind.COMMON_CAUSES, assets=commonest_first, share=_COMMON)]


def _gaining_by_repairs(partition: Partition) -> list[int]:
    """The study's numbers of the redundant assets that are repaired."""
    numbers = []
    for group, solver in partition.solvers.items():
        numbers += group.assets[np.unique(solver.banks.assets[solver.gains_by_repairs])].tolist()
    return numbers


def _parts_solved_by(partition: Partition, methods: Collection[Method]) -> list[str]:
    """The names of the parts whose chains were solved by any of these `methods`."""
    solvers = partition.solvers
    return parts_of(group for group in solvers if solvers[group].first_loss.method in methods)


def _names(drivers: Iterable[Driver]) -> list[str]:
    """Each of their names once, in order."""
    return list(dict.fromkeys(driver.name for driver in drivers))
