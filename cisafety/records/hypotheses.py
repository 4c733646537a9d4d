"""Statistical tests of the visits.

They ask whether an exponential or a Weibull distribution fits a transition's sojourn times, and
whether files or stations behave alike, as they must to be pooled (Torbicki, 2019, section 7.3).
"""

from typing import NamedTuple

import numpy as np
from scipy import optimize, stats

from cisafety import limits
from cisafety.notation.arrays import Floats
from cisafety.records.visits import Visits

LEVEL = 0.05
ENOUGH_VISITS = 30  # of one transition, to fit its sojourn times
_ENOUGH_TO_COMPARE = 10  # visits to one state in one place
_LEAST_EXPECTED = 5
_MOST_CLASSES, _PER_CLASS = 10, 6


class Fit(NamedTuple):
    exponential_p: float
    weibull_p: float
    weibull_shape: float

    @property
    def verdict(self) -> str:
        if np.isnan(self.weibull_p):
            return "too few distinct lengths"
        if self.exponential_p >= LEVEL:
            return "exponential"
        return "Weibull" if self.weibull_p >= LEVEL else "neither"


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


class Test(NamedTuple):
    state: int | None  # whose sojourn times were compared; None for the transitions
    p_value: float


def likeness_tests(visits: Visits) -> list[Test]:
    """χ² on the transition counts, and Kruskal and Wallis's test on each state's sojourn times."""
    statistic, freedom, tests = 0.0, 0, []
    for state in np.unique(visits.sources).tolist():
        own = visits.sources == state
        places, counts = np.unique(visits.places[own], return_counts=True)
        places = places[counts >= _ENOUGH_TO_COMPARE]
        if len(places) < 2:
            continue
        groups = [own & (visits.places == place) for place in places]
        table = _merged(
            np.array([np.bincount(visits.targets[one], None, visits.size) for one in groups])
        )
        if table.shape[1] > 1:
            test = stats.chi2_contingency(table, correction=False)
            statistic, freedom = statistic + test.statistic, freedom + test.dof
        hours = [visits.hours[group].round(9) for group in groups]
        if np.ptp(np.concatenate(hours)):
            tests.append(Test(state, float(stats.kruskal(*hours).pvalue)))
    return [Test(None, float(stats.chi2.sf(statistic, freedom))), *tests] if freedom else tests


def _merged(table: Floats) -> Floats:
    """Rare next states are counted together, since χ² needs a few of each in every place."""
    table = table[:, np.argsort(-table.sum(axis=0))]
    least = _LEAST_EXPECTED * table.sum() / table.sum(axis=1).min()
    while table.shape[1] > 1 and table[:, -1].sum() < least:
        table = np.column_stack([table[:, :-2], table[:, -2:].sum(axis=1)])
    return table
