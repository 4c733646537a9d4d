"""The `Plan` of a repaired plant: the figures of its first loss (docs/method.md, "Repairs").

From a partition, it adds up the hazards H = −ln S of the chains and of the rest, and takes μ(u) and
τ from that sum. What each method returns is declared in plan/interface.py.
"""

from collections.abc import Collection, Sequence

import numpy as np

from cisafety.caching import cached
from cisafety.doubts import Doubt, Kind, Subject
from cisafety.engine.draws import DrawnModel
from cisafety.engine.hazard_curve import HazardCurve, hazards_of
from cisafety.engine.model import Model
from cisafety.engine.repairs.solver import Method
from cisafety.notation.arrays import Floats
from cisafety.notation.ratios import ratio
from cisafety.plan.interface import Budget, Figures, LifeCurves, Lives, Plan, distance
from cisafety.plan.repaired import doubts
from cisafety.plan.repaired.draws import RepairedDraws
from cisafety.plan.repaired.groups import Partition
from cisafety.plan.repaired.shares import RepairedShares
from cisafety.plan.repaired.time_grid import curve_of, times_of_a_life
from cisafety.plan.unrepaired.paces import Paces
from cisafety.plan.unrepaired.plan import UnrepairedPlan, budget_for
from cisafety.progress import each, progress_between
from cisafety.study import Study

_CLOSE = 1.5  # times an exact figure with no repairs: solving that plan too, against missing it
_NOTICEABLY = 1.01  # times a figure, from which being lifted is worth a doubt
_MOST_SIMULATED = 3  # purchases: waiting against those that are only estimated
_SECONDS_OF_A_GROUP = 0.002  # for all but its chain's arithmetic, as measured on one machine
_FINER = 3  # times as many times as the rest's life curves have, since chains may be steeper


class RepairedPlan(Plan):
    """The plan of the study that a `partition` is of, whose fullest `model` is Table 1's.

    Repairs never shorten a life. But a step that errs on the safe side might make it seem so. The
    plan with no repairs is then solved too, and its figures stand where they are longer.
    """

    def __init__(self, partition: Partition, model: Model) -> None:
        self.partition, self.study, self.model = partition, partition.groups.study, model
        self._unrepaired: UnrepairedPlan | None = None
        with progress_between(0, 0.8):
            chains = [solver.first_loss for solver in each(list(partition.solvers.values()))]
        methods = {chain.method for chain in chains}
        with progress_between(0.8, 1):
            rest = partition.rest.as_study()
            self._rest = UnrepairedPlan(rest, Model(rest, model.number))
            steepest_shape = self.study.resolved.assets.shapes.max()
            self._times = times_of_a_life(self._critical_hazards, steepest_shape)
            figures = with_repairs = self._figures()
            if Method.BOUND in methods or self._may_seem_shorter(figures):
                unrepaired = UnrepairedPlan(self.study, model)
                self._unrepaired = None if unrepaired.grave_doubt else unrepaired
                figures = self._figures()

        self._are_lifted = bool((figures > _NOTICEABLY * with_repairs).any())
        self.means = figures[:-1]
        self.figures = Figures(*figures[[self.study.critical_state - 1, -1]].tolist())
        self._is_simulated = bool(methods - {Method.CHAIN})
        self.has_noise = self._is_simulated or self._rest.has_noise
        own_error = 0.0
        if any(chain.curve.lowest for chain in chains):
            longest = self._figures(minus_errors=True)
            own_error = min(float(distance(figures, longest).max()), 1)
        self.error = self._rest.error + own_error
        self.grave_doubt = self._rest.grave_doubt or doubts.grave_doubt(
            partition, self.figures, own_error, self._critical_hazards_of_the_rest
        )
        self._slowest_chain = max((chain.seconds for chain in chains), default=0)
        self.seconds = self._rest.seconds + sum(chain.seconds for chain in chains)
        self.seconds += _SECONDS_OF_A_GROUP * len(partition.groups.all)

    def _figures(self, *, minus_errors: bool = False) -> Floats:
        """μ(1), …, μ(z) and then τ. With `minus_errors`, the longest that the chains' errors allow.

        The rest's curve gives the rest's own figures only nearly, above all if it was sampled.
        Each figure is corrected for that misfit. If the rest brings a part x of the losses, a
        factor on its life moves the plant's by that factor to the power x. So a chain that cannot
        matter, with x = 1, leaves the rest's figures just as they are.
        """
        states = range(1, self.study.safety_states + 1)
        of_the_rest = [self._hazards_of_the_rest(state, self._times) for state in states]
        of_the_plant = [
            self._with_the_chains(hazards, state, self._times, minus_errors)
            for state, hazards in zip(states, of_the_rest, strict=True)
        ]
        figures, rest_by_its_curve = self._figures_of(of_the_plant), self._figures_of(of_the_rest)
        misfits = ratio(_all_figures(self._rest), rest_by_its_curve)
        parts_of_the_losses = np.nan_to_num(ratio(figures, rest_by_its_curve)).clip(max=1)
        figures *= np.where((misfits > 0) & (misfits < np.inf), misfits, 1) ** parts_of_the_losses
        if self._unrepaired:
            return np.maximum(figures, _all_figures(self._unrepaired) / self._unrepaired_margin)
        return figures

    def _figures_of(self, hazards: Sequence[Floats]) -> Floats:
        """μ(1), …, μ(z) and then τ, each the shorter of the extremes'.

        `hazards` has each safety state's H at the times of the plant's life, as [extreme, time].
        """
        curves = [curve_of(self._times, of_one_state) for of_one_state in hazards]
        risk_times = curves[self.study.critical_state - 1].risk_times(self.study.risk_level)
        return np.array([*(curve.means().min() for curve in curves), risk_times.min()])

    def _hazards_of_the_rest(self, state: int, times: Floats) -> Floats:
        """H of the groups that have no chain, at a safety `state` u, as [extreme, time]."""
        return hazards_of(self._rest.risks_by_extreme(state, times))

    def _with_the_chains(
        self, of_the_rest: Floats, state: int, times: Floats, minus_errors: bool = False
    ) -> Floats:
        """The plant's H at a safety `state` u, from that `of_the_rest`. Both are [extreme, time].

        If the plan with no repairs has been solved, H is capped by its worse extreme, since that is
        the one from which its figures come.
        """
        hazards = of_the_rest + self.partition.hazards(state, times, minus_errors=minus_errors)
        if self._unrepaired:
            risks = self._unrepaired.risks_by_extreme(state, times * self._unrepaired_margin)
            return np.minimum(hazards, hazards_of(risks).max(axis=0))
        return hazards

    def _critical_curves(self, times: Floats) -> Floats:
        """The plant's H at the critical state, as [extreme, time]."""
        r = self.study.critical_state
        return self._with_the_chains(self._hazards_of_the_rest(r, times), r, times)

    def _critical_hazards(self, times: Floats) -> Floats:
        """The plant's H at the critical state and the worse extreme, as [time]."""
        return self._critical_curves(times).max(axis=0)

    def _critical_hazards_of_the_rest(self, times: Floats) -> Floats:
        """The same for the groups that have no chain."""
        return hazards_of(self._rest.risks(times))

    def _may_seem_shorter(self, figures: Floats) -> bool:
        """Whether any of the `figures`, μ(1), …, μ(z) and τ, may be below that with no repairs.

        It takes a cautious step: an untimed process in a chain, or one storm in several factors.
        And the figure must be near that of an exact model with no repairs, which is quick to find.
        """
        solvers = self.partition.solvers.values()
        has_untimed = any(solver.rates.environment.untimed for solver in solvers)
        if not (has_untimed or self.partition.shared_processes):
            return False
        without_repairs = []
        for _, exact in Paces(self.study, self.model).extremes:
            without_repairs.append([*exact.mean, Figures.of(self.study, exact).risk_time])
        return bool((figures < _CLOSE * np.min(without_repairs, axis=0)).any())

    @property
    def _unrepaired_margin(self) -> float:
        """What the figures with no repairs are divided by, before they may stand.

        A sampled figure may be too long by its error, and must then not lift an exact one.
        """
        if self._unrepaired and self._unrepaired.has_noise:
            return 1 + self._unrepaired.error
        return 1.0

    @cached
    def doubts(self) -> list[Doubt]:
        found = list(self._rest.doubts)
        if self.grave_doubt:
            found.append(self.grave_doubt)
        found += doubts.repair_doubts(
            self.partition, self.figures, self._critical_hazards, are_lifted=self._are_lifted
        )
        return list(dict.fromkeys(found))

    @property
    def caveats(self) -> list[Doubt]:
        own = doubts.caveats(self.partition, self.error if self.has_noise else None)
        if not own:
            return self._rest.caveats
        return [*own, *(caveat.about(Subject.OTHER_PARTS) for caveat in self._rest.caveats)]

    def risks(self, times: Floats) -> Floats:
        return -np.expm1(-self._critical_hazards(times))

    @cached
    def _horizons(self) -> Floats:
        """The time by which nearly all losses have come, as [extreme]."""
        return curve_of(self._times, self._critical_curves(self._times)).horizons()

    @property
    def horizon(self) -> float:
        return float(self._horizons.min())

    @property
    def longest_life(self) -> float:
        return float(self._horizons.max())

    def life_curves(self, shortest: float, longest: float) -> LifeCurves:
        """The rest's own life curves, each with the chains' hazards added."""
        of_the_rest = self._rest.life_curves(shortest, longest)
        times = np.geomspace(shortest, longest, _FINER * len(of_the_rest.times))

        def good_from(time: float) -> Lives:
            lives, curves = of_the_rest(time), []
            for curve in lives.curves:
                hazards = self._with_the_chains(curve.at(times), self.study.critical_state, times)
                curves.append(HazardCurve.from_zero(times, hazards, np.inf).smoothed())
            own_doubts = [Doubt.of(Kind.OVERHAUL_SIMULATED)] if self._is_simulated else []
            return Lives(curves, lives.has_noise or self._is_simulated, lives.doubts + own_doubts)

        return good_from

    def draws(self, ranged: Study, at_hand: Collection[DrawnModel]) -> RepairedDraws:
        model = next(iter(at_hand))
        return RepairedDraws(self.partition, self._rest, self._times, self.figures, model)

    @cached
    def shares(self) -> RepairedShares:
        return RepairedShares(self, self.partition, self._rest, self._times)

    @property
    def budget(self) -> Budget:
        """A purchase solves only the rest and its own chain again, unless that is simulated."""
        if self._is_simulated:
            return Budget(_MOST_SIMULATED, _MOST_SIMULATED)
        return budget_for(self._rest.exact_seconds + self._slowest_chain, self.has_noise)

    @property
    def gain_doubts(self) -> list[Doubt]:
        return [Doubt.of(Kind.NOISY_GAINS, error=self.error)] if self._is_simulated else []

    def estimates(self, spared: Sequence[str] = ()) -> Floats:
        """Roughly, μ(r) and τ as [purchase, 2]: for each asset `spared`, or else each renewed.

        No purchase does more than take away all the hazard in which its asset has a hand. If that
        is a part x of the plant's, and the rate of losses is steady, the figures gain 1 / (1 − x).
        """
        time = self.figures.risk_time if 0 < self.figures.risk_time < np.inf else self.horizon
        whole = self._critical_hazards(np.array([time]))
        parts = np.nan_to_num(ratio(self.shares.hazard_owed_to(time), whole)).clip(0, 0.999)
        if spared:
            parts = parts[[self.study.resolved.structure.asset_numbers[name] for name in spared]]
        return np.array(self.figures) / (1 - parts[:, None])

    @property
    def has_sure_estimates(self) -> bool:
        """Only where the rate of losses is steady from today, and is known without noise."""
        assets = self.study.resolved.assets
        is_as_new = (assets.shapes == 1).all() and not assets.out_of_service.any()
        is_steady = is_as_new and np.isfinite(assets.repair_times).all()
        return bool(is_steady and not (self.has_noise or self.study.resolved.processes.initial))


def _all_figures(plan: Plan) -> Floats:
    """A plan's μ(1), …, μ(z) and then τ."""
    return np.append(plan.means, plan.figures.risk_time)
