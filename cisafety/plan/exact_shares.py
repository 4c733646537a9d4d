"""The shares in a mean lifetime that has no repairs (docs/method.md, "Ranking").

That mean is Table 1's, in which states are held for life, or the switching limit's. Both are exact,
and one pass back through the blocks gives all their elasticities.
"""

import numpy as np

from cisafety import progress
from cisafety.doubts import Doubt
from cisafety.engine.drivers import Driver
from cisafety.engine.model import Model, accuracy_doubts
from cisafety.notation.arrays import Floats
from cisafety.plan.shares import HeldState, Shares
from cisafety.study import Study

# In the limit, each state's cost takes a solution of its own. These trade waiting against states.
_FEWEST_SOLVED, _MOST_SOLVED = 30, 500
_WORK = 1e6  # for all of them together; about a second
_RESOLVED = 1e-4  # of the mean; an outcome that adds less loses its digits in the pass back


def model_shares(study: Study, model: Model, *, switching: bool) -> Shares:
    """The shares in a study's fullest `model`, or with `switching` in its limit."""
    if switching and model.number > 0:
        return _LimitShares(study, model, model.limit())
    return _HeldShares(study, model, model)


class _HeldShares(Shares):
    """Those of Table 1, whose mean is linear in each process's probabilities."""

    def __init__(self, study: Study, model: Model, exact: Model) -> None:
        self.study, self.model, self._exact = study, model, exact
        self.mean = float(exact.mean[study.critical_state - 1])

    @property
    def exact(self) -> Model:
        return self._exact

    def doubts(self) -> list[Doubt]:
        return accuracy_doubts("The ranking", self.exact.lifetimes())

    def _elasticities(self) -> Floats:
        return self.exact.sensitivity(self.study.critical_state).elasticities

    def _means_by_outcome(self, driver: Driver) -> Floats:
        """Table 1's μ(r) if a driver stayed in an outcome, as [outcome].

        One pass back gives them all, but too roughly for the outcomes that add little to the mean.
        Those are solved one by one.
        """
        model, r = self.model, self.study.critical_state
        means, is_rough = np.zeros(len(driver.weights)), np.ones(len(driver.weights), dtype=bool)
        if np.isfinite(mean := model.mean[r - 1]):
            means = mean + model.sensitivity(r).mean_shifts.get(driver, np.zeros(1))
            is_rough = driver.weights * means < _RESOLVED * mean
        for outcome in progress.each(np.flatnonzero(is_rough).tolist()):
            held = driver.held_in(outcome)
            drivers = [held if other is driver else other for other in model.drivers]
            means[outcome] = model.under(drivers).mean[r - 1]
        return means

    def _gain_without(self, states: list[HeldState]) -> float:
        """Σ p_b times the gap between μ(r | b) and the best such mean."""
        return sum(state.probability * state.gap for state in states)

    def _must_meet_all_structures(self, driver: Driver) -> bool:
        """Never, since a life has one state."""
        return False


class _LimitShares(_HeldShares):
    """Those of the switching limit. The mildest state is still the one that Table 1 finds best."""

    def _gain_without(self, states: list[HeldState]) -> float:
        """What μ(r) gains if some `states` act like the mildest, by solving the limit again."""
        driver, level = states[0].driver, self.study.critical_state - 1
        probabilities = self.study.resolved.processes.probabilities[driver.name]
        numbers = np.array([state.number for state in states])
        milder = driver.with_states_as(numbers, states[0].mildest, probabilities).averaged()
        drivers = [milder if other.name == driver.name else other for other in self.exact.drivers]
        return self.exact.under(drivers).mean[level] - self.mean

    def _must_meet_all_structures(self, driver: Driver) -> bool:
        return bool(driver.rows)

    def _affordable_states(self, states: list[HeldState]) -> tuple[list[HeldState], int]:
        """All the `states`, or those that seem costliest; and how many are left out."""
        harsher = [state for state in states if state.is_harsher]
        work_of_each = self.exact.system.schedule.work + len(self.study.assets)
        most = int(np.clip(_WORK / work_of_each, _FEWEST_SOLVED, _MOST_SOLVED))
        if len(harsher) <= most:
            return states, 0
        costliest_first = sorted(harsher, key=lambda state: -self._estimated_cost(state))
        return costliest_first[:most], len(harsher) - most

    def _estimated_cost(self, state: HeldState) -> float:
        """A state's cost to first order, in the study's time unit.

        That is its part of each asset's mean coefficient, times that asset's elasticity. If it
        alone brings some structure, its gap in Table 1 is added, since no slope can tell that.
        """
        driver, outcome = state.driver, state.driver.outcomes[state.number]
        coefficients = driver.coefficients[..., self.study.critical_state - 1]
        excess = coefficients[outcome] - coefficients[state.mildest]
        scales = driver.weights @ coefficients * self.study.resolved.assets.shapes[driver.assets]
        relative_excess = excess / np.where(scales > 0, scales, 1)
        first_order = self.mean * self.elasticities[driver.assets] @ relative_excess

        outcomes = driver.outcomes[driver.outcomes >= 0]
        states_with_its_row = [
            sum(rows[outcomes] == rows[outcome]) for rows in driver.rows.values()
        ]
        return state.probability * first_order + (state.gap if 1 in states_with_its_row else 0)
