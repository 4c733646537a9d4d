"""Names for the array types used throughout, and the product that forms joint states."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Nodes = NDArray[np.int32]  # of a decision diagram, which may have millions


def joint_products(factors: Sequence[Floats]) -> Floats:
    """Every product of one row from each factor, with the last factor's row changing fastest."""
    joint, *others = factors
    for other in others:
        joint = (joint[:, None] * other).reshape(len(joint) * len(other), *other.shape[1:])
    return joint
