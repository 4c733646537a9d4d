"""Estimates every purchase of a large study at once (docs/method.md, "Purchases").

Only the likeliest then need be solved. All the spares are put into one study, and held as failed.
One pass back through its blocks gives what each would add to S(t), by `purchase_gains`.
"""

import numpy as np

from cisafety.engine.drivers import fast_but_for, find_drivers
from cisafety.engine.hazard_curve import HazardCurve, hazards_of
from cisafety.engine.model import MODEL_KINDS
from cisafety.engine.sensitivity import purchase_gains
from cisafety.engine.system import System
from cisafety.notation.arrays import Floats
from cisafety.plan.unrepaired.paces import Paces
from cisafety.progress import each
from cisafety.study import Study

_TIMES = 16  # just after τ, and twice as many over the whole life: waiting against closeness


def estimated_figures(paces: Paces, risk_time: float, study: Study, spares: int) -> Floats:
    """Roughly, μ(r) and τ after one purchase for each asset of a `study`, as [asset, 2].

    The study's last assets are so many `spares`, each of which is bought. For any other asset the
    purchase is its renewal. `risk_time` is today's τ. Each figure is the shorter of the exact
    extremes', so it knows nothing of the real pace.
    """
    is_spare = np.arange(len(study.assets)) >= len(study.assets) - spares
    drivers = find_drivers(study, MODEL_KINDS[paces.table_1.number])
    times = _times(paces, risk_time)

    figures = []
    for extreme in each(paces.extremes):
        system = System(study, fast_but_for(extreme.held, drivers))
        risks_today, gains = purchase_gains(system, study.critical_state - 1, times, is_spare)
        hazards = hazards_of((risks_today - gains).clip(0, 1))
        curves = HazardCurve(times, hazards, final_rates=np.full(len(hazards), np.inf))
        figures.append(np.column_stack([curves.means(), curves.risk_times(study.risk_level)]))
    return np.min(figures, axis=0)


def _times(paces: Paces, risk_time: float) -> Floats:
    """Rising times from 0, over three whole lives.

    They lie close after today's `risk_time`, where the small gains of a large study are told apart.
    """
    end = 3 * paces.longest_life
    if not end:  # the plant is lost today, so its assets give the scale
        intensities = paces.study.resolved.assets.intensities[:, paces.study.critical_state - 1]
        end = 5 / np.median(intensities.clip(1e-30))
    times = np.append(0, np.geomspace(1e-4 * end, end, 2 * _TIMES))
    if 0 < risk_time < np.inf:
        just_after = risk_time * (1 + np.geomspace(1e-3, 10, _TIMES))
        times = np.concatenate([times, just_after, [risk_time]])
    return np.unique(times)
