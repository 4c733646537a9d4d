"""The `Plan` of a plant with no repairs (docs/method.md, "The figures to plan for").

It solves the study's own figures at once, and hands every other question to a module of its own.
What each method returns is declared in plan/interface.py.
"""

from collections.abc import Collection, Sequence

import numpy as np

from cisafety.caching import cached
from cisafety.changes.spares import with_spares
from cisafety.doubts import Doubt, Kind
from cisafety.engine.draws import DrawnModel
from cisafety.engine.model import Model, accuracy_doubts
from cisafety.notation.arrays import Floats
from cisafety.plan.exact_shares import model_shares
from cisafety.plan.interface import TOO_ROUGH, Budget, Figures, Plan
from cisafety.plan.shares import Shares
from cisafety.plan.unrepaired.doubts import caveats, missing_paces
from cisafety.plan.unrepaired.draws import UnrepairedDraws
from cisafety.plan.unrepaired.estimates import estimated_figures
from cisafety.plan.unrepaired.figures import solve_figures
from cisafety.plan.unrepaired.life_curves import UnrepairedLifeCurves
from cisafety.plan.unrepaired.paces import Paces
from cisafety.study import Study

_SECONDS_OF_WORK, _SECONDS_TO_SAMPLE = 1e-6, 0.4  # as measured on one machine

# These trade waiting against purchases that are only estimated.
_SECONDS_FOR_PURCHASES = 10
_ALL_SOLVED, _ALL_SAMPLED = 60, 24
_FEWEST_SOLVED, _MOST_SOLVED = 8, 40


def budget_for(seconds: float, is_sampled: bool) -> Budget:
    """How many purchases can be solved, if each takes so many `seconds` apart from any sampling."""
    affordable = max(_SECONDS_FOR_PURCHASES / seconds, _FEWEST_SOLVED)
    return Budget(min(affordable, _ALL_SAMPLED if is_sampled else _ALL_SOLVED), _MOST_SOLVED)


class UnrepairedPlan(Plan):
    """The plan of a `study` whose repair times, if it has any, are left aside.

    Attributes:
        paces: How each of its processes is taken.
        exact_seconds: The part of `seconds` that is not sampling.
    """

    def __init__(self, study: Study, model: Model) -> None:
        self.study, self.model, self.paces = study, model, Paces(study, model)
        self._solution = solve_figures(self.paces)
        *means, risk_time = self._solution.figures.tolist()
        self.means = np.array(means)
        self.figures = Figures(means[study.critical_state - 1], risk_time)
        self.has_noise = bool(self.paces.sampled)
        self.exact_seconds = _SECONDS_OF_WORK * model.system.schedule.work
        self.seconds = self.exact_seconds + _SECONDS_TO_SAMPLE * self.has_noise

        self.error, self.grave_doubt = float(self._solution.errors.max()), None
        if self.paces.failure:
            self.error = np.nan
            self.grave_doubt = Doubt.of(Kind.PACE_NOT_SOLVED, reason=self.paces.failure)
        elif self.error > TOO_ROUGH:
            self.grave_doubt = Doubt.of(Kind.ROUGH_SAMPLING, error=self.error)

    @cached
    def doubts(self) -> list[Doubt]:
        found = missing_paces(self.paces)
        if self.grave_doubt:
            found.append(self.grave_doubt)
        for extreme in self.paces.extremes:
            if extreme.exact is not self.model:  # Table 1 has that doubt already
                found += accuracy_doubts("The switching limit", extreme.exact.lifetimes())
        return list(dict.fromkeys(found))

    @property
    def caveats(self) -> list[Doubt]:
        return caveats(self.paces, self.error)

    def risks(self, times: Floats) -> Floats:
        return self.risks_by_extreme(self.study.critical_state, times).max(axis=0)

    def risks_by_extreme(self, state: int, times: Floats) -> Floats:
        """1 − S(t, u) for the safety `state` u, as [extreme, time]."""
        return self._solution.risks(state, times)

    @property
    def horizon(self) -> float:
        return self.paces.nearest_exact.horizon(self.study.critical_state)

    @property
    def longest_life(self) -> float:
        return self.paces.longest_life

    def life_curves(self, shortest: float, longest: float) -> UnrepairedLifeCurves:
        return UnrepairedLifeCurves(self.paces, self.figures, shortest, longest)

    def draws(self, ranged: Study, at_hand: Collection[DrawnModel]) -> UnrepairedDraws:
        return UnrepairedDraws(self.paces, self.figures, ranged, at_hand)

    @cached
    def shares(self) -> Shares:
        """Those of the switching limit, or Table 1's if the limit has none."""
        switching = self.paces.nearest_exact is not self.model
        return model_shares(self.study, self.model, switching=switching)

    @property
    def budget(self) -> Budget:
        return budget_for(self.exact_seconds, self.has_noise)

    def estimates(self, spared: Sequence[str] = ()) -> Floats:
        """Roughly, μ(r) and τ as [purchase, 2]: for each asset `spared`, or else each renewed."""
        risk_time = self.figures.risk_time
        if not spared:
            return estimated_figures(self.paces, risk_time, self.study, spares=0)
        with_all_spares = with_spares(self.study, spared, apart=True)
        by_asset = estimated_figures(self.paces, risk_time, with_all_spares, len(spared))
        return by_asset[-len(spared) :]

    @property
    def has_sure_estimates(self) -> bool:
        """Only if no process is sampled, since the estimates know nothing of the real pace."""
        return not self.has_noise
