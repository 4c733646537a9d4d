"""Which assets, blocks and states matter most to the mean lifetime."""

import numpy as np
import pandas as pd

from cisafety.caching import cached
from cisafety.engine.model import Model, accuracy_warnings, model_numbers
from cisafety.engine.sensitivity import birnbaum
from cisafety.notation.arrays import Floats
from cisafety.notation.jupyter import notebook_html
from cisafety.problems import refusal
from cisafety.results.comparison import Comparison, checked_times, switching_warnings
from cisafety.study import Study

SLOWDOWN = 0.1
_STATE_COLUMNS = ["process", "state", "kind", "probability", "mean lifetime", "lifetime lost"]


def rank(study: Study | Comparison) -> "Ranking":
    """Rank the assets in the study's fullest model. Given a comparison, its work is reused."""
    if isinstance(study, Comparison):
        return Ranking(study.study, study.fullest)
    return Ranking(study, Model(study, model_numbers(study)[-1]))


class Ranking:
    """The result of `rank`. Shares are elasticities of μ(r), and sum to 1 over the assets."""

    def __init__(self, study: Study, model: Model) -> None:
        self.study, self.model, self._solved = study, model.number, model
        self.mean_lifetime = float(model.mean[study.critical_state - 1])
        if np.isinf(self.mean_lifetime):
            raise refusal(
                "",
                "the system may never fail, so its mean lifetime is infinite and has no shares; "
                "to rank the assets, replace the coefficients or intensities that are 0",
            )
        self._sensitivity = model.sensitivity(study.critical_state)

    @cached
    def warnings(self) -> tuple[str, ...]:
        """Any doubt about the mean lifetime that is ranked, then the study's own warnings."""
        inexact = accuracy_warnings("The ranking", self._solved.lifetimes())
        return (*switching_warnings(self.study, self._solved), *inexact, *self.study.warnings)

    def table(self) -> pd.DataFrame:
        """Each asset's share, largest first, and about what ageing 10% slower would gain."""
        names = [asset.name for asset in self.study.assets]
        return self._ranked("asset", names, self._sensitivity.elasticities)

    def blocks(self) -> pd.DataFrame:
        """The same for each block, whose share is the sum over its assets."""
        assets = self.study.resolved.tree.block_assets
        shares = [self._sensitivity.elasticities[numbers].sum() for numbers in assets.values()]
        return self._ranked("block", list(assets), np.array(shares))

    def _ranked(self, label: str, names: list[str], shares: Floats) -> pd.DataFrame:
        gains = self.mean_lifetime * np.expm1(-shares * np.log1p(-SLOWDOWN))
        table = pd.DataFrame({"share": shares, "gain": gains}, pd.Index(names, name=label))
        # Rounding keeps identical assets in the study's order.
        return table.iloc[np.argsort(-shares.round(12), kind="stable")]

    def birnbaum(self, time: float) -> pd.Series:
        """∂S(t, r)/∂S_i(t, r) for one copy of each asset, averaged over the states."""
        (at,) = checked_times(time)
        importance = birnbaum(self._solved.system, self.study.critical_state - 1, at)
        names = pd.Index([asset.name for asset in self.study.assets], name="asset")
        ranked = pd.Series(importance, names, name="Birnbaum importance")
        return ranked.sort_values(ascending=False, kind="stable")

    def states(self) -> pd.DataFrame:
        """What each state costs: the gain in μ(r) if its time went to its process's mildest."""
        processes, rows = self.study.resolved.processes, []
        for driver in self._solved.drivers:
            shifts = self._sensitivity.mean_shifts.get(driver, np.zeros(1))
            kind = " and ".join(sorted(processes.kinds(driver.name)))
            states = processes.named[driver.name].state_names
            for at in np.flatnonzero(driver.outcomes >= 0):
                probability, shift = (
                    processes.probabilities[driver.name][at],
                    shifts[driver.outcomes[at]],
                )
                mean, lost = self.mean_lifetime + shift, probability * (shifts.max() - shift)
                rows.append((driver.name, states[at], kind, probability, mean, lost))
        table = pd.DataFrame(rows, columns=_STATE_COLUMNS).set_index(["process", "state"])
        return table.sort_values("lifetime lost", ascending=False, kind="stable")

    def __repr__(self) -> str:
        return "\n".join([repr(self.table()), *self.warnings])

    def _repr_html_(self) -> str:
        return notebook_html({f"Assets in model {self.model}": self.table()}, self.warnings)
