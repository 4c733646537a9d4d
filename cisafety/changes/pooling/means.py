"""The mean of several answers, and the range that spans them. NaN stands for no answer."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from cisafety.notation.arrays import Floats

ROUNDING = 0.01  # an end that would move by less stays as the expert typed it
_NO_RANGE: dict[str, Any] = {"low": None, "high": None}


class Numbers(NamedTuple):
    """One expert's row of lifetimes, intensities or coefficients."""

    values: Sequence[float]  # by safety state
    ends: Sequence[float]  # of the range of the first


def central(values: Sequence[float]) -> float:
    """The geometric mean of those that were given, or the arithmetic one if any is 0."""
    given = [value for value in values if not math.isnan(value)]
    if all(given):
        mean = math.exp(math.fsum(map(math.log, given)) / len(given))
    else:
        mean = math.fsum(given) / len(given)
    return min(max(mean, min(given)), max(given))  # so that equal answers keep every digit


def central_row(rows: Sequence[Numbers]) -> list[float]:
    """For each safety state, the `central` value over the experts."""
    return [central(values) for values in zip(*(row.values for row in rows), strict=True)]


def mean_of_given(values: Floats) -> Floats:
    """The arithmetic mean along the first axis. It is NaN where nobody gave a value."""
    counts = np.count_nonzero(~np.isnan(values), axis=0)
    return np.where(counts > 0, np.nansum(values, axis=0) / np.maximum(counts, 1), np.nan)


def spanning(value: float, given: Sequence[float]) -> dict[str, Any]:
    """`low` and `high`, as a part of the study takes them."""
    low, high = min([value, *given]), max([value, *given])
    return {"low": low, "high": high} if high > low * (1 + 1e-12) else _NO_RANGE


def range_of_row(pooled: Sequence[float], given: Sequence[Numbers], r: int) -> dict[str, Any]:
    """A range is typed on a row's first number, and moves all its safety states by one factor.

    So it gets the factors that span the answers in the critical state r, which the headline is for.
    """
    if not (pooled[0] and pooled[r - 1]):
        return _NO_RANGE
    spans = []
    for values, own_ends in given:
        first, critical = values[0], values[r - 1]
        if math.isnan(critical):
            # The expert's own range still says by what factors the row may be off.
            spans += [pooled[0] * end / first for end in own_ends if first > 0]
        elif first > 0:
            shift = (critical / pooled[r - 1]) / (first / pooled[0])
            if math.isclose(shift, 1, rel_tol=ROUNDING):
                shift = 1
            spans += [end * shift for end in own_ends]
        else:  # the first number is 0 or was not given, so it has no range of its own
            spans.append(critical / pooled[r - 1] * pooled[0])
    return spanning(pooled[0], spans)
