"""Whether an exponential or a Weibull distribution fits a transition's sojourn times."""

from typing import NamedTuple

import numpy as np
from scipy import optimize, stats

from cisafety import limits
from cisafety.notation.arrays import Floats

ENOUGH_VISITS = 30
_LEVEL = 0.05
_MOST_CLASSES, _PER_CLASS = 10, 6


class Fit(NamedTuple):
    exponential_p: float
    weibull_p: float
    weibull_shape: float

    @property
    def verdict(self) -> str:
        if np.isnan(self.weibull_p):
            return "too few distinct lengths"
        if self.exponential_p >= _LEVEL:
            return "exponential"
        return "Weibull" if self.weibull_p >= _LEVEL else "neither"


def fit_sojourns(hours: Floats) -> Fit:
    """Likelihood-ratio χ² tests, with each distribution fitted to the same classes of length.

    Grouping keeps the test valid for a series, whose lengths are whole steps and so full of ties.
    """
    hours = hours.round(9)
    classes = min(_MOST_CLASSES, len(hours) // _PER_CLASS)
    edges = np.unique(np.quantile(hours, np.arange(1, classes) / classes, method="lower"))
    edges = edges[(edges > 0) & (edges < hours.max())]
    observed = np.bincount(np.searchsorted(edges, hours), minlength=len(edges) + 1)
    if len(observed) < 4:
        return Fit(np.nan, np.nan, np.nan)

    def shares(log_scale: float, log_shape: float = 0.0) -> Floats:
        with np.errstate(over="ignore"):
            surviving = np.exp(-((edges / np.exp(log_scale)) ** np.exp(log_shape)))
        return np.maximum(-np.diff(np.r_[1, surviving, 0]), 1e-100)

    def tested(start: list[float]) -> tuple[float, Floats]:
        best = optimize.minimize(
            lambda x: -observed @ np.log(shares(*x)), start, method="Nelder-Mead"
        )
        expected = shares(*best.x) / shares(*best.x).sum() * len(hours)
        test = stats.power_divergence(observed, expected, len(start), lambda_="log-likelihood")
        return float(test.pvalue), best.x

    log_mean = float(np.log(hours.mean())) + 0.1
    exponential_p, _ = tested([log_mean])
    weibull_p, (_, log_shape) = tested([log_mean, 0.1])
    return Fit(exponential_p, weibull_p, float(np.clip(np.exp(log_shape), *limits.SHAPES)))
