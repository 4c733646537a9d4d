"""A repaired plant's hazard with other numbers (docs/method.md, "Repairs").

The draws, the shares and the states' costs all need the plant solved again: with other lifetimes,
or without a harsh state. Here the rest of the plant is solved exactly at each extreme, with no
sampling. So a variant is only ever set against the best guess, as found in the same manner.
"""

import numpy as np

from cisafety.engine.drivers import Variants, fast_but_for
from cisafety.engine.hazard_curve import hazards_of
from cisafety.engine.system import System
from cisafety.notation.arrays import Floats
from cisafety.plan.repaired.groups import Partition
from cisafety.plan.unrepaired.plan import UnrepairedPlan
from cisafety.progress import each


def hazards_of_the_rest(
    partition: Partition, rest: UnrepairedPlan, variants: Variants, times: Floats
) -> Floats:
    """H of the groups that have no chain, as [extreme, variant, time].

    `rest` is their plan, and `variants` are the whole plant's.
    """
    intensities, drivers = partition.rest.own(variants)
    fillers = len(rest.study.assets) - len(intensities)  # which never fail
    intensities = np.pad(intensities, ((0, fillers), (0, 0)))
    risks = []
    for extreme in rest.paces.extremes:
        system = System(rest.study, fast_but_for(extreme.held, drivers), None, intensities)
        risks.append(system.at(times).unsafe[0])
    return hazards_of(np.array(risks))


def hazards_of_the_chains(
    partition: Partition, variants: Variants, times: Floats, seconds: float
) -> tuple[Floats, bool]:
    """The sum of the chains' H as [variant, time], and whether it is rough.

    `variants` are the whole plant's, and the first is the best guess at the critical state. The
    chains share so many `seconds` by their costs, and are rough if made simpler to keep to that.
    """
    level = partition.groups.study.critical_state - 1
    total, is_rough = np.zeros((variants.size, len(times))), False
    costs = [solver.first_loss.seconds for solver in partition.solvers.values()]
    for group, solver in each(list(partition.solvers.items()), costs):
        allowed = seconds * solver.first_loss.seconds / sum(costs)
        hazards, is_own_rough = solver.hazards_in(group.own(variants), level, times, allowed)
        total += hazards
        is_rough |= is_own_rough
    return total, is_rough
