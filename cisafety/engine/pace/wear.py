"""When in a window a harsh spell counts most (docs/method.md, "How they are sampled", step 5).

An asset with the intensity h has the hazard ∫ ρ(s) h(s) ds, so its mean ρ over a window is weighted
by h. The window is cut into *pieces* over which h hardly changes, and each piece counts by its part
of ∫ h ds. An exponential asset's h is constant, so it needs only one piece.
"""

import numpy as np

from cisafety.engine.ageing import hazard
from cisafety.notation.arrays import Floats

# The pieces are laid out backwards from the window's end, in steps of ln s. All of these trade
# their number, and so the time, against how exactly a spell is weighted.
_LAST_STEP = 0.06  # divided by the steepest shape, since steep wear counts the end most
_GROWTH, _WIDEST_STEP = 1.08, 0.4
_LOG_UNCUT = 12  # the first piece is to hold e⁻¹² of a new asset's hazard
_SHALLOWEST, _DEEPEST = 3, 25  # how far back in ln s the cuts reach, at least and at most


def piece_ends(shapes: Floats) -> Floats:
    """Where the pieces end for assets of these `shapes`, as rising parts of the window's length."""
    if (shapes == 1).all():
        return np.ones(1)
    deepest = np.clip(_LOG_UNCUT / shapes[shapes != 1].min(), _SHALLOWEST, _DEEPEST)
    depths, step = [0.0], _LAST_STEP / max(shapes.max(), 1)
    while depths[-1] < deepest:
        depths.append(depths[-1] + step)
        step = min(step * _GROWTH, _WIDEST_STEP)
    return np.exp(-np.array(depths[::-1]))


def piece_weights(ends: Floats, lengths: Floats, shapes: Floats, ages: Floats) -> Floats:
    """Each piece's part of ∫ h ds over a window, as [length, asset, piece].

    Args:
        ends: Those of the pieces, as parts of a window's length.
        lengths: Those of the windows, in the study's time unit.
        shapes, ages: Those of the assets.
    """
    kinds, kind_of_asset = np.unique(np.column_stack([shapes, ages]), axis=0, return_inverse=True)
    weights = np.empty((len(lengths), len(kinds), len(ends)))
    for kind, (shape, age) in enumerate(kinds.tolist()):
        rate = 1 / (age + lengths[:, None])  # any will do, and this one cannot overflow
        hazards = hazard(rate, np.outer(lengths, ends), shape, age)
        weights[:, kind] = np.diff(hazards, prepend=0) / hazards[:, -1:]
    return weights[:, kind_of_asset]
