"""Estimates every purchase of a large study at once, so that only the likeliest need be solved.

All the spares are put into one study, and held as failed. One pass back through its blocks then
gives what each would add to S(t), by `purchase_gains`.
"""

import numpy as np

from cisafety.engine.drivers import fast_but_for, find_drivers
from cisafety.engine.model import MODEL_KINDS
from cisafety.engine.sensitivity import purchase_gains
from cisafety.engine.system import System
from cisafety.notation.arrays import Floats
from cisafety.plan.figures import Figures
from cisafety.plan.ways import Ways
from cisafety.progress import each
from cisafety.study import Study

_POINTS = 16  # just after τ, and twice as many over the whole life


def estimated_figures(ways: Ways, today: Figures, study: Study, spares: int) -> Floats:
    """Each is the shorter of the exact ways', so they know nothing of the real pace."""
    is_spare = np.arange(len(study.assets)) >= len(study.assets) - spares
    drivers = find_drivers(study, MODEL_KINDS[ways.table_1.number])
    times = _times(ways, today.risk_time)

    figures = []
    for way in each(ways.all):
        system = System(study, fast_but_for(way.held, drivers))
        before, gains = purchase_gains(system, study.critical_state - 1, times, is_spare)
        risks = (before - gains).clip(0, 1)
        means = (1 - risks) @ np.gradient(times)
        risk_times = [_first_crossing(times, row, study.risk_level) for row in risks]
        figures.append(np.column_stack([means, risk_times]))
    return np.min(figures, axis=0)


def _times(ways: Ways, risk_time: float) -> Floats:
    """Close after τ, where the small gains of a large study are told apart."""
    intensities = ways.study.resolved.assets.intensities[:, ways.study.critical_state - 1]
    end = 3 * ways.life or 5 / np.median(intensities.clip(1e-30))
    times = np.geomspace(1e-4 * end, end, 2 * _POINTS)
    if 0 < risk_time < np.inf:
        near = risk_time * (1 + np.geomspace(1e-3, 10, _POINTS))
        times = np.concatenate([times, near, [risk_time]])
    return np.unique(times)


def _first_crossing(times: Floats, risks: Floats, level: float) -> float:
    log_risks = np.log(np.maximum.accumulate(risks).clip(1e-300))
    return float(np.exp(np.interp(np.log(level), log_risks, np.log(times), left=-np.inf)))
