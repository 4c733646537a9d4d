"""The long run of a plant whose every asset is repaired (docs/method.md, "The long run").

From a study and one of models 0–3, it gives the unavailability U and the rate of losses ν at the
critical state. Each group g has its own, and the groups are taken as independent:

    1 − U = Π (1 − U_g)
    ν = (1 − U) Σ ν_g / (1 − U_g)       since a group's loss is the plant's if all others are safe
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from cisafety.changes.what_ifs import from_any_moment
from cisafety.doubts import Doubt, Kind
from cisafety.engine.drivers import Driver
from cisafety.engine.repairs.groups import AssetGroup
from cisafety.engine.repairs.long_run import LongRun
from cisafety.engine.repairs.long_run_bound import long_run_bound
from cisafety.engine.repairs.solver import GroupSolver, Method
from cisafety.notation.ratios import ratio
from cisafety.plan.interface import Availability
from cisafety.plan.repaired.doubts import felling_several, paces_left_aside
from cisafety.plan.repaired.groups import PlantGroups, parts_of
from cisafety.problems import StudyError
from cisafety.progress import each
from cisafety.study import Study

_ALL_BUT_ALWAYS = 1 - 1e-15  # a group that is always lost would make ν 0/0


class _Solved(NamedTuple):
    """One group's long run."""

    long_run: LongRun
    solver: GroupSolver | None = None  # None if it is the bound of `long_run_bound`
    saw_too_few_losses: bool = False  # in its simulation


def solve_long_run(study: Study, number: int) -> Availability:
    """The long run of the model with this `number`.

    It is NaN only if some group is too large even for a bound, and a doubt then names that group.
    """
    groups = PlantGroups(_in_the_long_run(study), number)
    solved: dict[AssetGroup, _Solved] = {}
    for group in each([group for group in groups.all if len(group.assets)]):
        try:
            solved[group] = _solved(groups, group)
        except StudyError:
            doubt = Doubt.of(Kind.NO_LONG_RUN, parts=group.parts)
            return Availability(np.nan, np.nan, np.nan, [doubt])

    lost, rates, errors = np.array([own.long_run for own in solved.values()]).reshape(-1, 3).T
    lost = lost.clip(max=_ALL_BUT_ALWAYS)
    log_availability = np.log1p(-lost).sum()
    unavailability, rates_while_safe = -np.expm1(log_availability), rates / (1 - lost)
    loss_rate = np.exp(log_availability) * rates_while_safe.sum()
    # Each group's error counts by its part in the figure.
    error = max(errors @ parts / (parts.sum() or 1) for parts in (lost, rates_while_safe))

    doubts = _doubts(groups, solved, mean_time_between=float(ratio(1, loss_rate)))
    if worn := [asset.name for asset in study.assets if asset.shape > 1]:
        doubts.append(Doubt.of(Kind.LONG_RUN_WITHOUT_WEAR, assets=worn))
    return Availability(float(unavailability), float(loss_rate), float(error), doubts)


def _solved(groups: PlantGroups, group: AssetGroup) -> _Solved:
    """A group's long run at the critical state.

    A group that is too large for a solver gets `long_run_bound`, which needs no chain. If a
    simulation sees too few losses, its result is a bound too, and the one with the lower U stands.
    """
    variant = groups.own_variants(group).take([groups.study.critical_state - 1])
    solver = groups.new_solver(group, variant)
    if not solver:
        return _Solved(long_run_bound(group, variant))
    long_run, method = solver.long_run()
    if method is Method.BOUND:
        with suppress(StudyError):
            bound = long_run_bound(group, variant)
            if bound.unavailability < long_run.unavailability:
                return _Solved(bound)
    return _Solved(long_run, solver, saw_too_few_losses=method is Method.BOUND)


def _doubts(
    groups: PlantGroups, solved: dict[AssetGroup, _Solved], mean_time_between: float
) -> list[Doubt]:
    """The reasons why the availability may be too low, given the mean time between losses."""
    solvers = [own.solver for own in solved.values() if own.solver]
    doubts = paces_left_aside(groups, solvers)
    if parts := parts_of(group for group, own in solved.items() if not own.solver):
        doubts.append(Doubt.of(Kind.LONG_RUN_WITHOUT_PACE, parts=parts))
    if parts := parts_of(group for group, own in solved.items() if own.saw_too_few_losses):
        doubts.append(Doubt.of(Kind.LONG_RUN_OF_FEW_LOSSES, parts=parts))
    if names := felling_several(groups, groups.acting_on_several(solved), mean_time_between):
        doubts.append(Doubt.of(Kind.LONG_RUN_OF_ONE_STORM, processes=names))

    untimed = list[Driver]()
    for group, own in solved.items():
        untimed += (
            own.solver.rates.environment.untimed
            if own.solver
            else groups.own_variants(group).drivers
        )
    if changing := dict.fromkeys(driver.name for driver in untimed if driver.changes_structure):
        doubts.append(Doubt.of(Kind.LONG_RUN_IN_ALL_STRUCTURES, processes=list(changing)))
    return doubts


def _in_the_long_run(study: Study) -> Study:
    """The study with no wear, no ages and no known start, so that each copy fails at ρλ.

    An asset with no repair time cannot fail here, and gets one only so that every asset has one.
    """
    assets, arrays = list(study.assets), study.resolved.assets
    to_change = (arrays.shapes != 1) | np.isinf(arrays.repair_times)
    for number in np.flatnonzero(to_change).tolist():
        repair_time = assets[number].repair_time or arrays.repair_times.min()
        assets[number] = assets[number].changed(shape=1, age=0, repair_time=repair_time)
    if to_change.any():
        study = study.replace(assets=assets)
    return from_any_moment(study) if study.resolved.processes.initial else study
