"""Whether files or stations behave alike, as they must to be pooled ([T] 7.3)."""

from typing import NamedTuple

import numpy as np
from scipy import stats

from cisafety.notation.arrays import Floats
from cisafety.records.visits import Visits

LEVEL = 0.05
_ENOUGH_VISITS = 10  # to one state in one place
_LEAST_EXPECTED = 5


class Test(NamedTuple):
    state: int | None  # whose sojourn times were compared; None for the transitions
    p_value: float


def likeness_tests(visits: Visits) -> list[Test]:
    """χ² on the transition counts, and Kruskal and Wallis's test on each state's sojourn times."""
    statistic, freedom, tests = 0.0, 0, []
    for state in np.unique(visits.sources).tolist():
        own = visits.sources == state
        places, counts = np.unique(visits.places[own], return_counts=True)
        places = places[counts >= _ENOUGH_VISITS]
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
