"""All that can be asked of the figures to plan for."""

from collections.abc import Collection, Sequence
from typing import Literal

import numpy as np

from cisafety.caching import cached
from cisafety.changes.spares import with_spares
from cisafety.engine.draws import DrawnModel
from cisafety.engine.model import Model, accuracy_warnings
from cisafety.notation.arrays import Floats
from cisafety.plan.account import Account, account
from cisafety.plan.draws import DrawnPlan
from cisafety.plan.estimates import estimated_figures
from cisafety.plan.figures import Figures, solve_figures
from cisafety.plan.life_curves import LifeCurves
from cisafety.plan.missing_paces import missing_paces
from cisafety.plan.ways import Ways
from cisafety.study import Study

_TOO_ROUGH = 0.1
_SECONDS_OF_WORK = 1e-6


class Plan:
    """The figures to plan for of a study with no repairs, whose fullest model is `model`.

    Attributes:
        figures: μ(r) and τ.
        means: μ(u) for u = 1…z.
        error: A 99% bound on the error of any of those, as a part of it; NaN if it is not known.
        is_sampled: Whether they took sampling, which is slow and leaves some noise.
        warning: A sentence if they could not be found well, and otherwise empty.
        seconds: Roughly, how long the plan of a like study takes, apart from any sampling.
    """

    counts_repairs: Literal[False] = False
    is_simulated = False  # which only repairs call for, and is slower still

    def __init__(self, study: Study, model: Model) -> None:
        self._study, self.ways = study, Ways(study, model)
        self._estimate = solve_figures(self.ways)
        self.means = self._estimate.figures[:-1]
        mean, risk_time = self._estimate.figures[[study.critical_state - 1, -1]].tolist()
        self.figures = Figures(mean, risk_time)
        self.is_sampled = bool(self.ways.sampled)
        self.seconds = _SECONDS_OF_WORK * model.system.schedule.work

        failure = self.ways.failure
        self.error = np.nan if failure else float(self._estimate.errors.max())
        if self.error > _TOO_ROUGH:
            failure = f"the sampling leaves an error of up to {self.error:.0%}"
        self.warning = failure and (
            "τ and the mean lifetime may be too long or too short, since they could not be found "
            f"well at the states' real pace: {failure}."
        )

    @cached
    def doubts(self) -> list[str]:
        """All the reasons why the figures may be wrong, and what the user can do about them."""
        found = [*missing_paces(self.ways), self.warning]
        for way in self.ways.all:
            if way.exact is not self.ways.table_1:
                found += accuracy_warnings("The switching limit", way.exact.lifetimes())
        return [doubt for doubt in dict.fromkeys(found) if doubt]

    @property
    def account(self) -> Account:
        """How the figures were found, in words."""
        return account(self.ways, self.error)

    def risks(self, times: Floats) -> Floats:
        """1 − S(t, r)"""
        return self.risks_by_way(self._study.critical_state, times).max(axis=0)

    def risks_by_way(self, state: int, times: Floats) -> Floats:
        return self._estimate.risks(state, times)

    @property
    def model_for_shares(self) -> Model:
        return self.ways.model_for_shares

    @property
    def elasticities(self) -> Floats:
        """−∂ln μ(r)/∂ln λ of each asset, in that model. All are 0 if it has no finite life."""
        model, r = self.model_for_shares, self._study.critical_state
        if 0 < model.mean[r - 1] < np.inf:
            return model.sensitivity(r).elasticities
        return np.zeros(len(self._study.assets))

    @property
    def horizon(self) -> float:
        """About the time by which nearly all failures that will ever happen have happened."""
        return self.model_for_shares.horizon(self._study.critical_state)

    @property
    def longest_life(self) -> float:
        """The same at the latest, whatever the states' pace."""
        return self.ways.life

    def life_curves(self, shortest: float, longest: float) -> LifeCurves:
        """S(t, r) between these times, for arithmetic such as an overhaul's."""
        return LifeCurves(self.ways, self.figures, shortest, longest)

    def draws(self, ranged: Study, at_hand: Collection[DrawnModel]) -> DrawnPlan:
        """The figures in draws of `ranged`, which is the study with the ranges to draw from."""
        return DrawnPlan(self.ways, self.figures, ranged, at_hand)

    @property
    def has_sure_estimates(self) -> bool:
        """They know nothing of the real pace."""
        return not self.is_sampled

    def estimates(self, spared: Sequence[str] = ()) -> Floats:
        """Roughly, μ(r) and τ as [asset, 2]: with a spare for each of these assets in turn.

        With none, it is for the renewal of each of the study's assets.
        """
        if not spared:
            return estimated_figures(self.ways, self.figures, self._study, 0)
        doubled = with_spares(self._study, spared, apart=True)
        return estimated_figures(self.ways, self.figures, doubled, len(spared))[-len(spared) :]
