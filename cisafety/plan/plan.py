"""All that can be asked of the figures to plan for."""

from collections.abc import Collection

import numpy as np

from cisafety.caching import cached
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


class Plan:
    """The figures to plan for of a study, whose fullest model is `model`. They are found at once.

    Attributes:
        figures: μ(r) and τ.
        means: μ(u) for u = 1…z.
        error: A 99% bound on the error of any of those, as a part of it; NaN if it is not known.
        is_sampled: Whether they took sampling, which is slow and leaves some noise.
        warning: A sentence if they could not be found well, and otherwise empty.
    """

    def __init__(self, study: Study, model: Model) -> None:
        self._study, self._ways = study, Ways(study, model)
        self._estimate = solve_figures(self._ways)
        self.means = self._estimate.figures[:-1]
        mean, risk_time = self._estimate.figures[[study.critical_state - 1, -1]].tolist()
        self.figures = Figures(mean, risk_time)
        self.is_sampled = bool(self._ways.sampled)

        failure = self._ways.failure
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
        found = [*missing_paces(self._ways), self.warning]
        for way in self._ways.all:
            if way.exact is not self._ways.table_1:
                found += accuracy_warnings("The switching limit", way.exact.lifetimes())
        return [doubt for doubt in dict.fromkeys(found) if doubt]

    @property
    def account(self) -> Account:
        """How the figures were found, in words."""
        return account(self._ways, self.error)

    def risks(self, times: Floats) -> Floats:
        """1 − S(t, r)"""
        return self._estimate.risks(times)

    @property
    def model_for_shares(self) -> Model:
        """Shares need an exact model: the switching limit, or Table 1's if the limit has none."""
        limit = self._ways.all[0].exact
        has_shares = 0 < limit.mean[self._study.critical_state - 1] < np.inf
        return limit if has_shares else self._ways.table_1

    @property
    def horizon(self) -> float:
        """About the time by which nearly all failures that will ever happen have happened."""
        return self.model_for_shares.horizon(self._study.critical_state)

    @property
    def longest_life(self) -> float:
        """The same at the latest, whatever the states' pace."""
        return self._ways.life

    def life_curves(self, shortest: float, longest: float) -> LifeCurves:
        """S(t, r) between these times, for arithmetic such as an overhaul's."""
        return LifeCurves(self._ways, self.figures, shortest, longest)

    def draws(self, ranged: Study, at_hand: Collection[DrawnModel]) -> DrawnPlan:
        """The figures in draws of `ranged`, which is the study with the ranges to draw from."""
        return DrawnPlan(self._ways, self.figures, ranged, at_hand)

    def estimates(self, study: Study, spares: int = 0) -> Floats:
        """Roughly, μ(r) and τ as [asset, 2] if each asset of this study alone were new.

        It is the plan's own study, perhaps with some `spares` as its last assets. Those count as
        absent but in their own rows.
        """
        return estimated_figures(self._ways, self.figures, study, spares)
