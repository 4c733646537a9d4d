"""Which assets, blocks and states matter most to the mean lifetime."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cisafety.caching import cached
from cisafety.engine.model import Model, accuracy_warnings
from cisafety.engine.sensitivity import birnbaum
from cisafety.notation.arrays import Floats
from cisafety.notation.jupyter import Result
from cisafety.problems import refusal
from cisafety.results.answer import Answer
from cisafety.results.comparison import Comparison, answer_of, checked_times
from cisafety.results.state_costs import (
    StateCosts,
    costs_in_the_limit,
    costs_in_the_mixture,
    costs_with_repairs,
)
from cisafety.study import Study
from cisafety.study.state_labels import state_labels

if TYPE_CHECKING:
    from cisafety.plan import RepairedPlan

SLOWDOWN = 0.1
_NO_REPAIRS = (
    "These shares have no repairs, and so may blame redundant assets far too much. The purchases "
    "count repairs, and so do the shares in the app and in a report."
)


def rank(study: Study | Comparison, *, switching: bool = False) -> "Ranking":
    """Rank the assets by how much they matter to μ(r), in the study's fullest model.

    That model has no repairs. With repair times, rely on `purchases`.

    Args:
        study: A study, or a comparison whose work is reused.
        switching: Whether to rank in the limit in which states change fast.

    Returns:
        A `Ranking`.

    Example:
        >>> ranking = cisafety.rank(cisafety.sample("pump_station"))
        >>> ranking.table().index[0]
        'valve'
    """
    return Ranking(answer_of(study), switching)


def shown_ranking(answer: Answer) -> "Ranking":
    """The one that pages, reports and the terminal show."""
    if answer.plan.counts_repairs:
        return RankingWithRepairs(answer, answer.plan)
    return Ranking(answer, switching=answer.plan.model_for_shares is not answer.model)


def single_point_shares(study: Study, model: Model) -> Floats:
    """For each asset, the share of time when the loss of one copy would fail the system."""
    level = study.critical_state - 1
    can_fail = study.resolved.assets.intensities[:, level] > 0
    return birnbaum(model.system, level, 0.0).clip(max=1) * can_fail


class Ranking(Result):
    """The result of `rank`. Shares are elasticities of μ(r), and sum to 1 over the assets.

    Where assets are aged their elasticities sum to something else, so the shares are scaled.

    Attributes:
        model: The number of the model that is ranked.
        switching: Whether it is that model's switching limit.
        mean_lifetime: Its μ(r), in the study's time unit.
        warnings: What to know before relying on the shares.

    Example:
        >>> ranking = cisafety.rank(cisafety.sample("pump_station"))
        >>> round(ranking.mean_lifetime, 2)
        11.34
    """

    counts_repairs = False

    def __init__(self, answer: Answer, switching: bool = False) -> None:
        self.answer, study, model = answer, answer.study, answer.model
        self.study = study
        self.model = model.number
        self.switching = switching and model.number > 0
        self._held, self._solved = model, model.limit() if switching else model
        self.mean_lifetime = self._mean_lifetime()
        if np.isinf(self.mean_lifetime):
            raise refusal(
                "",
                "the system may never fail, so its mean lifetime is infinite and has no shares; "
                "to rank the assets, replace the coefficients or intensities that are 0",
            )
        if self.mean_lifetime == 0:
            raise refusal(
                "",
                "the system is unsafe today in some state, so this model has no lifetime to share "
                "out; to rank the assets, first renew those that are out of service",
            )
        self.elasticities = self._elasticities()

    def _mean_lifetime(self) -> float:
        return float(self._solved.mean[self.study.critical_state - 1])

    def _elasticities(self) -> Floats:
        """−∂ln μ(r)/∂ln λ of each asset, in the study's order."""
        return self._solved.sensitivity(self.study.critical_state).elasticities

    @cached
    def warnings(self) -> tuple[str, ...]:
        """Any doubt about the mean lifetime that is ranked, then the study's own warnings."""
        doubts = self.answer.plan.doubts if self.switching else self.answer.warnings
        if self.answer.plan.counts_repairs and not self.counts_repairs:
            doubts = [_NO_REPAIRS, *doubts]
        return (*doubts, *self.inaccuracies, *self.study.warnings)

    @property
    def inaccuracies(self) -> list[str]:
        return accuracy_warnings("The ranking", self._solved.lifetimes())

    def table(self) -> pd.DataFrame:
        """The assets' shares.

        Returns:
            A row for each asset, largest `share` first. `gain` is about what ageing 10% slower
            would add to μ(r), in the study's time unit.

        Example:
            >>> ranking = cisafety.rank(cisafety.sample("pump_station"))
            >>> ranking.table()["share"].round(2).tolist()
            [0.4, 0.37, 0.14, 0.1]
        """
        names = [asset.name for asset in self.study.assets]
        return self._ranked("asset", names, self.elasticities)

    def blocks(self) -> pd.DataFrame:
        """The blocks' shares, each of which is the sum over its assets.

        Returns:
            A row for each block, laid out as in `table`.

        Example:
            >>> ranking = cisafety.rank(cisafety.sample("pump_station"))
            >>> ranking.blocks()["share"].round(2).iloc[0].item()
            1.0
        """
        structure = self.study.resolved.structure
        sums = [self.elasticities[structure.assets_in(name)].sum() for name in structure.members]
        return self._ranked("block", list(structure.members), np.array(sums))

    def _ranked(self, label: str, names: list[str], elasticities: Floats) -> pd.DataFrame:
        gains = self.mean_lifetime * np.expm1(-elasticities * np.log1p(-SLOWDOWN))
        shares = elasticities
        if self.counts_repairs or self.study.resolved.assets.ages.any():
            shares = elasticities / self.elasticities.sum()
        table = pd.DataFrame({"share": shares, "gain": gains}, pd.Index(names, name=label))
        # Rounding keeps identical assets in the study's order.
        return table.iloc[np.argsort(-shares.round(12), kind="stable")]

    def birnbaum(self, time: float) -> pd.Series:
        """The chance that the system's safety hangs on each asset: ∂S(t, r)/∂S_i(t, r).

        Args:
            time: In the study's time unit.

        Returns:
            A Series for one copy of each asset, averaged over the states, largest first.

        Example:
            >>> ranking = cisafety.rank(cisafety.sample("pump_station"))
            >>> ranking.birnbaum(1).index[0]
            'valve'
        """
        (at,) = checked_times(time)
        importance = birnbaum(self._solved.system, self.study.critical_state - 1, at)
        names = pd.Index([asset.name for asset in self.study.assets], name="asset")
        ranked = pd.Series(importance, names, name="Birnbaum importance")
        return ranked.sort_values(ascending=False, kind="stable")

    def single_points(self) -> pd.Series:
        """The assets whose failure alone fails the system.

        Returns:
            A Series with the share of time when it does, which is the asset's Birnbaum importance
            at t = 0.

        Example:
            >>> ranking = cisafety.rank(cisafety.sample("pump_station"))
            >>> ranking.single_points().index[0]
            'valve'
        """
        shares = single_point_shares(self.study, self._held)
        found = np.flatnonzero(shares)
        found = found[np.argsort(-self.elasticities[found].round(12), kind="stable")]
        names = pd.Index([self.study.assets[at].name for at in found.tolist()], name="asset")
        return pd.Series(shares[found], names, name="share of time")

    def states(self) -> pd.DataFrame:
        """What each state costs: the gain in μ(r) if its time went to its process's mildest.

        Returns:
            A row for each state, with the most `lifetime lost` first, in the study's time unit.
            The switching limit of a large study may leave out the likely cheapest, which
            `unsolved_states` counts.

        Example:
            >>> ranking = cisafety.rank(cisafety.sample("pump_station"))
            >>> ranking.states().index[0]
            ('duty', 'z2')
        """
        return self._state_costs.table.copy()

    def labelled_states(self) -> pd.DataFrame:
        """The same for people, with the states by their descriptions."""
        table = self._state_costs.table
        index = table.index
        labels = {process: state_labels(self.study, process) for process in index.unique("process")}
        pairs = [(process, labels[process](state)) for process, state in index]
        return table.set_axis(pd.MultiIndex.from_tuples(pairs, names=index.names))

    @property
    def unsolved_states(self) -> int:
        """How many states `states` leaves out, although they may cost something."""
        return self._state_costs.unsolved

    @cached
    def _state_costs(self) -> StateCosts:
        if self.switching:
            return costs_in_the_limit(self.study, self._held, self._solved)
        return costs_in_the_mixture(self.study, self._held)


class RankingWithRepairs(Ranking):
    """The shares in the very mean lifetime to plan for. Birnbaum's importance has no repairs."""

    counts_repairs = True

    def __init__(self, answer: Answer, plan: "RepairedPlan") -> None:
        self._plan = plan
        super().__init__(answer, switching=plan.model_for_shares is not answer.model)

    def _mean_lifetime(self) -> float:
        return self._plan.figures.mean

    def _elasticities(self) -> Floats:
        return self._plan.elasticities

    @property
    def inaccuracies(self) -> list[str]:
        return self._plan.doubts_of_shares

    @cached
    def _state_costs(self) -> StateCosts:
        return costs_with_repairs(self.study, self._held, self._plan)
