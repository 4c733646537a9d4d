"""Which assets, blocks and states matter most to the mean lifetime."""

import numpy as np
import pandas as pd

from cisafety.caching import cached
from cisafety.doubts import Doubt, Kind, as_warnings
from cisafety.engine.model import Model
from cisafety.engine.sensitivity import birnbaum
from cisafety.notation.arrays import Floats
from cisafety.notation.jupyter import Result
from cisafety.notation.names import first_few, in_words
from cisafety.plan import Shares, model_shares
from cisafety.problems import refusal
from cisafety.results.answer import Answer
from cisafety.results.comparison import Comparison, answer_of, checked_times
from cisafety.study import Study
from cisafety.study.state_labels import state_labels

SLOWDOWN = 0.1
_STATE_COLUMNS = ["process", "state", "kind", "probability", "mean lifetime", "lifetime lost"]


def rank(study: Study | Comparison, *, switching: bool = False, repairs: bool = False) -> "Ranking":
    """Rank the assets by how much they matter to μ(r), in the study's fullest model.

    That model has no repairs. With repair times, ask for `repairs`, or rely on `purchases`.

    Args:
        study: A study, or a comparison whose work is reused.
        switching: Whether to rank in the limit in which states change fast.
        repairs: Whether to rank by the mean lifetime to plan for, which counts repairs, as the app
            does. With no repair times it changes nothing.

    Returns:
        A `Ranking`.

    Example:
        >>> ranking = cisafety.rank(cisafety.sample("pump_station"))
        >>> ranking.table().index[0]
        'valve'
        >>> cisafety.rank(cisafety.sample("fire_water"), repairs=True).table().index[0]
        'generator'
    """
    answer = answer_of(study)
    if repairs and answer.study.has_repairs:
        return shown_ranking(answer)
    return models_ranking(answer, switching)


def models_ranking(answer: Answer, switching: bool) -> "Ranking":
    """The ranking in Table 1's fullest model, or in its limit."""
    shares = model_shares(answer.study, answer.model, switching=switching)
    return Ranking(answer, shares, switching=switching and answer.model.number > 0)


def shown_ranking(answer: Answer) -> "Ranking":
    """The one that pages, reports and the terminal show: the nearest to the figures to plan for."""
    shares = answer.plan.shares
    return Ranking(answer, shares, switching=shares.exact is not answer.model)


def single_point_shares(study: Study, model: Model) -> Floats:
    """For each asset, the share of time when the loss of one copy would fail the system."""
    level = study.critical_state - 1
    can_fail = study.resolved.assets.intensities[:, level] > 0
    return birnbaum(model.system, level, 0.0).clip(max=1) * can_fail


class Ranking(Result):
    """The result of `rank`. Shares are elasticities of μ(r), and sum to 1 over the assets.

    With ages or repairs the elasticities sum to something else, so the shares are scaled.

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

    def __init__(self, answer: Answer, shares: Shares, *, switching: bool) -> None:
        self.answer, self.study, self._shares = answer, answer.study, shares
        self.model, self.switching = answer.model.number, switching
        self.mean_lifetime, self.counts_repairs = shares.mean, shares.counts_repairs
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
        self.elasticities = shares.elasticities  # −∂ln μ(r)/∂ln λ, in the study's order of assets

    @property
    def doubts(self) -> list[Doubt]:
        """Those about the shares themselves."""
        return self._shares.doubts()

    @cached
    def warnings(self) -> tuple[str, ...]:
        """Any doubt about the mean lifetime that is ranked, then the study's own warnings."""
        plan = self.answer.plan
        is_table_1 = not (self.switching or self.counts_repairs)
        found = self.answer.warnings if is_table_1 else as_warnings(plan.doubts)
        if plan.shares.counts_repairs and not self.counts_repairs:
            found = [*as_warnings([Doubt.of(Kind.SHARES_WITHOUT_REPAIRS)]), *found]
        return *found, *as_warnings(self.doubts), *self.study.warnings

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
        importance = birnbaum(self._shares.exact.system, self.study.critical_state - 1, at)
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
        shares = single_point_shares(self.study, self.answer.model)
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
        return self._state_costs.copy()

    def labelled_states(self) -> pd.DataFrame:
        """The same for people, with the states by their descriptions."""
        table = self._state_costs
        index = table.index
        labels = {process: state_labels(self.study, process) for process in index.unique("process")}
        pairs = [(process, labels[process](state)) for process, state in index]
        return table.set_axis(pd.MultiIndex.from_tuples(pairs, names=index.names))

    @property
    def unsolved_states(self) -> int:
        """How many states `states` leaves out, although they may cost something."""
        return self._shares.state_costs.unsolved

    @cached
    def _state_costs(self) -> pd.DataFrame:
        processes, found, rows = self.study.resolved.processes, self._shares.state_costs, []
        for states, cost in zip(found.states, found.costs, strict=True):
            process = processes.named[states[0].driver.name]
            kind = " and ".join(sorted(processes.kinds(process.name)))
            names = [process.states[state.number].name for state in states]
            probability = sum(state.probability for state in states)
            mean = np.nan if states[1:] else states[0].mean
            rows.append(
                (process.name, in_words(first_few(names, 3)), kind, probability, mean, cost)
            )
        table = pd.DataFrame(rows, columns=_STATE_COLUMNS).set_index(["process", "state"])
        return table.sort_values("lifetime lost", ascending=False, kind="stable")
