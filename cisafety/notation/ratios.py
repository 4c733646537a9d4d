"""Ratios of figures that may be 0 or infinite."""

import numpy as np

from cisafety.notation.arrays import Floats


def ratio(numerator: Floats | float, denominator: Floats | float) -> Floats:
    """x/0 is infinite; 0/0 and ∞/∞ are not defined."""
    with np.errstate(all="ignore"):
        return np.asarray(numerator) / denominator


def relative_change(before: float, after: float) -> float:
    return 0.0 if before == after else float(ratio(after, before)) - 1
