"""The long run of a group that is too large for a chain (docs/method.md, "The long run").

In one state of the processes, copies fail and are repaired independently. A copy with the repair
time d is then down for a share x / (1 + x) of the time, with x = ρλd. That is a little less than
1 − exp(−x), which is its risk at t = 1 if its intensity were λd. So Table 1's own engine, which
never lists the joint states, bounds U. Each copy's part in U ends at the rate 1/d, which gives ν.
"""

import dataclasses
from collections.abc import Sequence

import numpy as np

from cisafety.engine.drivers import Driver, Variants, fast_but_for
from cisafety.engine.repairs.groups import AssetGroup
from cisafety.engine.repairs.long_run import LongRun
from cisafety.engine.sensitivity import time_lost
from cisafety.engine.system import System
from cisafety.notation.units import conversion


def long_run_bound(group: AssetGroup, variants: Variants) -> LongRun:
    """U and ν at the worse extreme of all the processes: held in each state, or fast.

    `variants` are the group's own, and have one variant. Every asset has a repair time.

    Raises:
        StudyError: If the structure is too large for Table 1's engine too.
    """
    study = group.as_study()
    to_time_unit = conversion(study.sojourn_time_unit, study.time_unit) or 1.0
    repair_times = to_time_unit * group.study.resolved.assets.repair_times[group.assets]
    intensities = np.zeros((len(study.assets), 1))  # the study may end in a filler
    intensities[: len(group.assets)] = variants.intensities * repair_times[:, None]

    one_unit, extremes = np.ones(1), []
    for drivers in (_held_in_all_structures(variants.drivers), fast_but_for((), variants.drivers)):
        system = System(study, drivers, intensities=intensities)
        parts_of_the_risk, _ = time_lost(system, 0, one_unit, one_unit)
        loss_rate = parts_of_the_risk[: len(group.assets)] @ (1 / repair_times)
        extremes.append((system.at(one_unit).unsafe.item(), loss_rate))
    unavailability, loss_rate = np.array(extremes).max(axis=0).tolist()
    return LongRun(unavailability, loss_rate)


def _held_in_all_structures(drivers: Sequence[Driver]) -> list[Driver]:
    """Each driver as two: one holds its coefficients, and one needs all its structures."""
    held = [dataclasses.replace(driver, rows={}) for driver in drivers]
    structures = [driver.without_impacts().averaged() for driver in drivers if driver.rows]
    return held + structures
