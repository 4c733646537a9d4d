"""The times at which a repaired plant's hazards are added up (docs/method.md, "Curves").

They lie close around the plant's median life, and ever wider further off: ln t is a sinh of even
steps. So a few hundred times resolve a cliff in S, and still reach from seconds to aeons.
"""

import math
from collections.abc import Callable

import numpy as np

from cisafety.engine.hazard_curve import HazardCurve
from cisafety.notation.arrays import Floats

# These are in ln t, and trade the number of times against the error of τ, which is about 1e-5.
_LEAST_STEP = 0.05  # for shapes up to 3; steeper wear gets finer steps
_WIDTH = 3  # how far from the median the steps start to grow
_REACH = 80  # how far from it the times reach
_LATEST = 235  # the median that is looked for, which is past the end of any chain's curve


def times_of_a_life(hazards: Callable[[Floats], Floats], steepest_shape: float) -> Floats:
    """Rising times from 0, for a plant whose H at any times is given by the function `hazards`.

    They centre on the time by which H has gained 0.5, or half of all that it ever gains.
    """
    search = np.exp(np.arange(-_REACH, _LATEST, dtype=float))
    found = hazards(search)
    gained = found - found[0]
    middle = search[(gained >= min(gained[-1], 1) / 2).argmax()] if gained[-1] else 1.0

    step = _LEAST_STEP / _WIDTH / max(1, steepest_shape / 3)
    count = math.ceil(math.asinh(_REACH / _WIDTH) / step)
    log_times = _WIDTH * np.sinh(step * np.arange(-count, count))
    return np.append(0, middle * np.exp(log_times))


def curve_of(times: Floats, hazards: Floats) -> HazardCurve:
    """The curves with these `hazards`, given as [curve, time] at the `times_of_a_life`.

    The last of those times is so late that every part of the plant has long reached its final
    rate. So the last slope of their sum is its final rate too.
    """
    final_rates = (hazards[:, -1] - hazards[:, -2]) / (times[-1] - times[-2])
    return HazardCurve(times, hazards, np.maximum(final_rates, 0))
