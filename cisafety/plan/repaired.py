"""The figures to plan for of a plant that is repaired: those of its first loss.

S(t) is the product of each repaired group's own and that of the rest, which is a `Plan` with no
repairs. So their hazards, H = −ln S, add up.
"""

from collections.abc import Collection, Sequence
from typing import Literal

import numpy as np

from cisafety.caching import cached
from cisafety.engine.draws import DrawnModel
from cisafety.engine.model import Model
from cisafety.engine.repairs.solver import Method
from cisafety.notation.arrays import Floats, Indices
from cisafety.notation.ratios import ratio
from cisafety.plan.account import Account
from cisafety.plan.figures import Figures
from cisafety.plan.groups import SortedGroups
from cisafety.plan.life_curves import LifeCurve, LifeCurves, Lives
from cisafety.plan.plan import Plan
from cisafety.plan.repair_doubts import account_with_repairs, repair_doubts, rough_groups
from cisafety.plan.time_grid import TimeGrid, hazards_of
from cisafety.plan.variants import RepairedDraws, Variants
from cisafety.plan.ways import Ways, distance
from cisafety.progress import each, progress_between
from cisafety.study import Study

_CLOSE = 1.5  # times a figure with no repairs, within which the repaired one may fall below it
_SIMULATED = (
    "The repairs are simulated, and few losses are seen early in a life. So the risk with frequent "
    "overhauls errs on the safe side, and may be far too high."
)


class RepairedPlan:
    """It answers all that a `Plan` does, and a little more for the shares and the states' costs.

    Where it might come out shorter than the plan with no repairs, that is its *floor*.
    """

    counts_repairs: Literal[True] = True

    def __init__(self, study: Study, model: Model, groups: SortedGroups) -> None:
        self._study, self._model, self.groups = study, model, groups
        self._floor: Plan | None = None
        with progress_between(0, 0.8):
            methods = {solver.solve() for solver in each(groups.solvers)}
        with progress_between(0.8, 1):
            rest = groups.rest.as_study()
            self._rest = Plan(rest, Model(rest, model.number))
            self._grid = TimeGrid.around(self._hazards_at_r, study.resolved.assets.shapes)
            if Method.BOUND in methods or self._may_be_too_short():
                unrepaired = Plan(study, model)
                self._floor = None if unrepaired.warning else unrepaired

        figures = self._figures()
        self.means = figures[:-1]
        self.figures = Figures(*figures[[study.critical_state - 1, -1]].tolist())
        self.is_simulated = bool(methods - {Method.CHAIN})
        self.is_sampled = self.is_simulated or self._rest.is_sampled
        own_error = float(distance(figures, self._figures(less_errors=True)).max())
        self.error = self._rest.error + min(own_error, 1)
        self.warning = self._rest.warning or rough_groups(groups, own_error, self.figures.mean)
        slowest = max((solver.seconds for solver in groups.solvers), default=0)
        self.seconds = self._rest.seconds + slowest

    def _figures(self, less_errors: bool = False) -> Floats:
        """μ(1), …, μ(z) and then τ, each the shorter of the ways'."""
        study, grid = self._study, self._grid
        states = range(1, study.safety_states + 1)
        hazards = np.array([self._hazards(state, grid.times, less_errors) for state in states])
        means = grid.means(hazards).min(axis=1)
        risk_time = grid.risk_times(hazards[study.critical_state - 1], study.risk_level).min()
        figures = np.append(means, risk_time)
        if self._floor:
            least = np.append(self._floor.means, self._floor.figures.risk_time)
            return np.maximum(figures, least / _margin(self._floor))
        return figures

    def _hazards(self, state: int, times: Floats, less_errors: bool = False) -> Floats:
        """As [way, time]."""
        rest = hazards_of(self._rest.risks_by_way(state, times))
        return self._with_groups(rest, state, times, less_errors)

    def _hazards_at_r(self, times: Floats) -> Floats:
        return self._hazards(self._study.critical_state, times).max(axis=0)

    def _with_groups(
        self, rest: Floats, state: int, times: Floats, less_errors: bool = False
    ) -> Floats:
        hazards = rest + self.groups.hazards(times, less_errors)[state - 1]
        if self._floor:
            without = hazards_of(self._floor.risks_by_way(state, times * _margin(self._floor)))
            hazards = np.minimum(hazards, without.max(axis=0))
        return hazards

    def _may_be_too_short(self) -> bool:
        """Repairs never shorten a life. But what errs on the safe side here might seem to."""
        has_unpaced = any(solver.own_rates.unpaced for solver in self.groups.solvers)
        if not (has_unpaced or self.groups.shared_processes):
            return False
        exact = [way.exact for way in self._whole_ways.all]
        without = [[*model.mean, Figures.of(self._study, model).risk_time] for model in exact]
        return bool((self._figures() < _CLOSE * np.min(without, axis=0)).any())

    @cached
    def _whole_ways(self) -> Ways:
        return Ways(self._study, self._model)

    @cached
    def doubts(self) -> list[str]:
        found = [*self._rest.doubts, self.warning]
        found += repair_doubts(self.groups, self.figures, self._hazards_at_r)
        return [doubt for doubt in dict.fromkeys(found) if doubt]

    @property
    def account(self) -> Account:
        return account_with_repairs(self._rest.account, self.groups, self.error, self.is_sampled)

    def risks(self, times: Floats) -> Floats:
        return -np.expm1(-self._hazards_at_r(times))

    @property
    def model_for_shares(self) -> Model:
        """It has no repairs, so it serves only for what they cannot change."""
        return self._whole_ways.model_for_shares

    @cached
    def horizon(self) -> float:
        return self._grid.horizon(self._hazards_at_r(self._grid.times))

    @property
    def longest_life(self) -> float:
        hazards = self._hazards(self._study.critical_state, self._grid.times)
        return self._grid.horizon(hazards.min(axis=0))

    def life_curves(self, shortest: float, longest: float) -> "RepairedLifeCurves":
        return RepairedLifeCurves(self, self._rest.life_curves(shortest, longest))

    def with_groups(self, rest: LifeCurve, times: Floats) -> LifeCurve:
        """The plant's curve, from one of the rest's."""
        hazards = self._with_groups(rest.hazard(times), self._study.critical_state, times)
        return LifeCurve(times, hazards)

    @cached
    def _variants(self) -> Variants:
        return Variants(self.groups, self._rest, self._grid)

    def draws(self, ranged: Study, at_hand: Collection[DrawnModel]) -> RepairedDraws:
        return RepairedDraws(self._variants, self.figures, next(iter(at_hand)), ranged)

    @cached
    def elasticities(self) -> Floats:
        """−∂ln μ(r)/∂ln λ of each asset. A repair time stays as it is, so they sum to over 1."""
        if not 0 < self.figures.mean < np.inf:
            return np.zeros(len(self._study.assets))
        times = self._grid.times
        weights = np.exp(-self._hazards_at_r(times)) * self._grid.widths / self.figures.mean
        matters = weights > 1e-9
        return self._variants.slopes(times[matters], weights[matters])

    @property
    def doubts_of_shares(self) -> list[str]:
        """It is known once the `elasticities` are."""
        if not (self._rest.is_sampled or self._variants.are_slopes_rough):
            return []
        return [
            "The shares count repairs, but are rough, since they are from a simpler model than the "
            "figures. Try a what-if before acting on one."
        ]

    def mean_if(self, process: str, states: Indices, like: int) -> float:
        """μ(r) if some `states` of a process acted `like` another of its states."""
        return self.figures.mean * self._variants.gain_if(process, states, like)

    @property
    def has_sure_estimates(self) -> bool:
        """Only where every hazard is steady."""
        assets, study = self._study.resolved.assets, self._study
        is_new = (assets.shapes == 1).all() and not assets.out_of_service.any()
        is_steady = is_new and np.isfinite(assets.repair_times).all()
        return bool(is_steady and not (self.is_sampled or study.resolved.processes.initial))

    def estimates(self, spared: Sequence[str] = ()) -> Floats:
        """No purchase does more than take away all the hazard in which its asset has a part."""
        time = self.figures.risk_time if 0 < self.figures.risk_time < np.inf else self.horizon
        whole = self._hazards_at_r(np.array([time]))
        parts = np.nan_to_num(ratio(self._variants.removable(time), whole)).clip(0, 0.999)
        if spared:
            parts = parts[[self._study.resolved.structure.asset_numbers[name] for name in spared]]
        return np.array(self.figures) / (1 - parts[:, None])


def _margin(floor: Plan) -> float:
    """A sampled figure may be too long by its error, and must then not lift an exact one."""
    return 1 + floor.error if floor.is_sampled else 1.0


class RepairedLifeCurves:
    def __init__(self, plan: RepairedPlan, rest: LifeCurves) -> None:
        self._plan, self._rest = plan, rest

    def good_from(self, time: float) -> Lives:
        lives = self._rest.good_from(time)
        first, last = self._rest.times[[0, -1]]
        times = np.geomspace(first, last, 3 * len(self._rest.times))
        curves = [self._plan.with_groups(curve, times) for curve in lives.curves]
        doubt = lives.doubt or (_SIMULATED if self._plan.is_simulated else "")
        return Lives(curves, lives.is_sampled or self._plan.is_simulated, doubt)
