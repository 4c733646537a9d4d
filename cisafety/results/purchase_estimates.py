"""Estimates every purchase of a large study at once, so that only the likeliest need be solved.

All the spares are put into one study, and held as failed. One pass back through its blocks then
gives what each would add to S(t), by `purchase_gains`.
"""

from collections.abc import Collection

import numpy as np

from cisafety.changes.spares import with_new_copies
from cisafety.engine.drivers import find_drivers
from cisafety.engine.model import MODEL_KINDS
from cisafety.engine.sensitivity import purchase_gains
from cisafety.engine.system import System
from cisafety.notation.arrays import Floats
from cisafety.progress import each
from cisafety.results.answer import Answer

_POINTS = 16  # just after τ, and twice as many over the whole life


def estimated_figures(answer: Answer, spared: Collection[str]) -> tuple[Floats, Floats]:
    """μ(r) and τ as [asset, 2]: after each asset's renewal, and with a spare for each of `spared`.

    Like the figures to plan for, each is the shorter of the plan's exact ways.
    """
    study, plan = answer.study, answer.plan
    doubled = with_new_copies(study, spared, as_spares=True, apart=True)
    is_spare = np.arange(len(doubled.assets)) >= len(study.assets)
    drivers = find_drivers(doubled, MODEL_KINDS[answer.model.number])
    times = _times(answer)

    figures = []
    for held in each(list(plan.ways)):
        system = System(doubled, [one if one.name in held else one.averaged() for one in drivers])
        today, gains = purchase_gains(system, study.critical_state - 1, times, is_spare)
        risks = (today - gains).clip(0, 1)
        means = (1 - risks) @ np.gradient(times)
        risk_times = [_first_crossing(times, row, study.risk_level) for row in risks]
        figures.append(np.column_stack([means, risk_times]))
    shortest = np.min(figures, axis=0)
    return shortest[~is_spare], shortest[is_spare]


def _times(answer: Answer) -> Floats:
    """Close after τ, where the small gains of a large study are told apart."""
    r, risk_time = answer.study.critical_state, answer.planned.risk_time
    end = 3 * max(way.horizon(r) for way in (answer.model, *answer.plan.ways.values()))
    end = end or 5 / np.median(answer.study.resolved.assets.intensities[:, r - 1].clip(1e-30))
    times = np.geomspace(1e-4 * end, end, 2 * _POINTS)
    if 0 < risk_time < np.inf:
        near = risk_time * (1 + np.geomspace(1e-3, 10, _POINTS))
        times = np.concatenate([times, near, [risk_time]])
    return np.unique(times)


def _first_crossing(times: Floats, risks: Floats, level: float) -> float:
    log_risks = np.log(np.maximum.accumulate(risks).clip(1e-300))
    return float(np.exp(np.interp(np.log(level), log_risks, np.log(times), left=-np.inf)))
