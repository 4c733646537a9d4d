"""The long run of a plant whose every asset is repaired, in one of models 0–3 (ours).

1 − U = Π (1 − U_g)                 over the groups
ν = (1 − U) Σ ν_g / (1 − U_g)       since a group's loss is the plant's if all others are safe
"""

import numpy as np

from cisafety.changes.what_ifs import from_any_moment
from cisafety.engine.repairs.solver import GroupSolver, Method
from cisafety.notation.names import listing
from cisafety.notation.ratios import ratio
from cisafety.plan.groups import Groups, acting_on_several, names_of
from cisafety.plan.repair_doubts import felling_several, pace_doubts
from cisafety.progress import each
from cisafety.study import Study


def solve_long_run(study: Study, number: int) -> tuple[float, float, float, list[str]]:
    """U, ν, a bound on their relative error, and any doubts."""
    groups = Groups(_in_the_long_run(study), number)
    cases = groups.cases.columns(np.array([study.critical_state - 1]))
    solvers, found = [], []
    for group in each(groups.top.groups()):
        if not len(group.assets):
            continue
        if not (solver := groups.solver(group, cases)):
            doubt = f"The long run of {names_of([group])} is too large to compute."
            return np.nan, np.nan, np.nan, [doubt]
        solvers.append(solver)
        found.append(solver.long_run())

    lost, rates, errors = np.array(found).reshape(-1, 3).T
    with np.errstate(divide="ignore"):
        unavailability = -np.expm1(np.log1p(-lost).sum())
    while_safe = rates / (1 - lost).clip(1e-300)
    error = max(errors @ part / (part.sum() or 1) for part in (lost, while_safe))
    loss_rate = (1 - unavailability) * while_safe.sum()
    doubts = pace_doubts(groups, solvers) + _doubts(groups, solvers, loss_rate)
    return float(unavailability), float(loss_rate), float(error), doubts


def _doubts(groups: Groups, solvers: list[GroupSolver], loss_rate: float) -> list[str]:
    reasons = []
    if bounded := [solver.group for solver in solvers if solver.method is Method.BOUND]:
        reasons.append(f"{names_of(bounded)} has too many states, and too few losses to simulate")
    shared = acting_on_several(solver.cases for solver in solvers)
    if names := felling_several(groups, shared, float(ratio(1, loss_rate))):
        reasons.append(f"one spell of {names} may fail several parts, and is counted against each")
    unpaced = [driver for solver in solvers for driver in solver.own_rates.unpaced]
    if changing := list(dict.fromkeys(one.name for one in unpaced if one.changes_structure)):
        reasons.append(
            f"all the structures of {listing(changing, 3)} are taken to be needed at once, for "
            "want of its durations. Without those, the losses may also be more and shorter"
        )
    return [f"The availability may be far too low, since {reason}." for reason in reasons]


def _in_the_long_run(study: Study) -> Study:
    """Each copy then fails at ρλ, whatever its shape or age. One that cannot fail is never down."""
    assets, arrays = list(study.assets), study.resolved.assets
    to_change = (arrays.shapes != 1) | np.isinf(arrays.repair_times)
    for number in np.flatnonzero(to_change).tolist():
        repair_time = assets[number].repair_time or arrays.repair_times.min()
        assets[number] = assets[number].changed(shape=1, age=0, repair_time=repair_time)
    if to_change.any():
        study = study.replace(assets=assets)
    return from_any_moment(study) if study.resolved.processes.initial else study
