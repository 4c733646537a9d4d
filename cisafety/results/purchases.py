"""What to buy: a spare for each asset, and new copies for those that are aged or out (ours)."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd

from cisafety.changes.spares import in_blocks_of, with_replacements, with_spares, without_a_place
from cisafety.changes.what_ifs import renewed
from cisafety.doubts import Doubt, Kind, Subject, as_warnings
from cisafety.notation.arrays import Floats
from cisafety.notation.jupyter import Result
from cisafety.notation.ratios import ratio, relative_change
from cisafety.plan import Figures, outcome_of
from cisafety.problems import StudyError, require_known
from cisafety.progress import each, progress_between
from cisafety.results.answer import Answer
from cisafety.results.comparison import Comparison, answer_of
from cisafety.study import Asset, Study
from cisafety.study.parts import CONSECUTIVE, PARALLEL, THRESHOLD

SPARE, RENEWAL, REPLACEMENT = "spare", "renewal", "replacement"
_LIKELIEST = 8  # of more purchases than can all be solved, so many always are
_MOST_ESTIMATED = 3000  # spares
_CLOSE = 1e-3  # of the best gain so far; an estimate that is further above it is worth solving


class Purchase(NamedTuple):
    asset: Asset
    action: str

    def made_in(self, study: Study) -> Study:
        if self.action == SPARE:
            return with_spares(study, [self.asset.name])
        change = renewed if self.action == RENEWAL else with_replacements
        return change(study, self.asset.name)

    @property
    def copies(self) -> int:
        """How many are bought. Working copies that do not wear are as good as new already."""
        if self.action == SPARE:
            return 1
        if self.action == RENEWAL and self.asset.has_worn:
            return self.asset.count
        return self.asset.out_of_service or self.asset.count

    @property
    def cost(self) -> float:
        return np.nan if self.asset.cost is None else self.copies * self.asset.cost


def _mends(asset: Asset) -> list[Purchase]:
    """Any renewal, and then a replacement of the broken copies alone if that is something else."""
    actions = [] if asset.is_as_new else [RENEWAL]
    if asset.has_worn and 0 < asset.out_of_service < asset.count:
        actions.append(REPLACEMENT)
    return [Purchase(asset, action) for action in actions]


def purchases(study: Study | Comparison) -> "Purchases":
    """Solve a spare for each asset, a renewal of each that is aged, and replacing what is broken.

    Args:
        study: A study, or a comparison whose work is reused.

    Returns:
        `Purchases`. Of very many, only the likeliest are solved.

    Example:
        >>> bought = cisafety.purchases(cisafety.sample("pumping_hall"))
        >>> bought.table().index[0]
        ('pump', 'renewal')
    """
    return purchases_of(answer_of(study))


def purchases_of(answer: Answer) -> "Purchases":
    if answer.purchases is None:
        answer.purchases = Purchases(answer)
    return answer.purchases


class Purchases(Result):
    """The result of `purchases`. Its figures are those to plan for.

    Attributes:
        today: Today's `mean` lifetime μ(r) and `risk_time` τ, in the study's time unit.
        possible: How many purchases there are, whether or not they were solved.
        warnings: What to know before buying.

    Example:
        >>> bought = cisafety.purchases(cisafety.sample("pumping_hall"))
        >>> round(bought.today.risk_time, 2)
        2.89
    """

    def __init__(self, answer: Answer) -> None:
        self.answer, self.study = answer, answer.study
        self.today = answer.figures
        placeless = without_a_place(self.study)
        self._doubts = list(answer.plan.gain_doubts)
        if placeless:
            self._doubts.insert(0, Doubt.of(Kind.NO_PLACE_FOR_A_SPARE, assets=sorted(placeless)))
        assets = self.study.assets
        offered = [purchase for asset in assets for purchase in _mends(asset)]
        offered += [Purchase(asset, SPARE) for asset in assets if asset.name not in placeless]
        self._offered, self.possible = offered, len(offered)
        self.is_by_cost = all(asset.cost is not None for asset in assets)
        self.is_sure = True  # that the best is among those that were solved

        self._solved: dict[Purchase, Figures] = {}
        self._too_large: list[str] = []
        all_up_to, self._most = answer.plan.budget
        if len(offered) <= all_up_to:
            for purchase in each(offered):
                self._solve(purchase)
        else:
            self._solve_the_likeliest(offered)

    def _solve(self, purchase: Purchase) -> None:
        # With one copy broken for good, a spare comes to the same as replacing it, and must tie.
        is_broken = purchase.asset.out_of_service == 1 and not purchase.asset.repair_time
        is_a_mend = purchase.action == SPARE and is_broken
        same = _mends(purchase.asset)[-1] if is_a_mend else purchase
        try:
            if same not in self._solved:
                after, new_doubt = outcome_of(self.answer.plan, same.made_in(self.study))
                if purchase.action == SPARE:  # it cannot do harm, so a loss is the method's error
                    after = Figures(*map(max, after, self.today))
                self._solved[same] = after
                if new_doubt and new_doubt.kind not in [doubt.kind for doubt in self._doubts]:
                    self._doubts.append(new_doubt.about(Subject.PURCHASES))
            self._solved[purchase] = self._solved[same]
        except StudyError:
            self._too_large.append(purchase.asset.name)

    def _solve_the_likeliest(self, offered: list[Purchase]) -> None:
        with progress_between(0, 0.4):
            merits = self._estimated_merits(offered)
        likeliest = sorted(offered, key=merits.__getitem__, reverse=True)
        redundant = in_blocks_of(self.study, [PARALLEL, THRESHOLD, CONSECUTIVE])
        unknown = [one for one in likeliest if _escapes_the_estimate(one, redundant)]
        first = list(dict.fromkeys(likeliest[:_LIKELIEST] + unknown))
        with progress_between(0.4, 1):
            for purchase in each(first[: self._most]):
                self._solve(purchase)
        self.is_sure &= len(first) <= self._most
        for purchase in [one for one in likeliest if one not in first]:
            best = max((self._merit(*pair)[0] for pair in self._solved.items()), default=0)
            if merits[purchase][0] <= best * (1 + _CLOSE):
                break
            if len(self._solved) + len(self._too_large) >= self._most:
                self.is_sure = False
                break
            self._solve(purchase)

    def _estimated_merits(self, offered: list[Purchase]) -> dict[Purchase, tuple[float, ...]]:
        plan, estimates = self.answer.plan, dict[Purchase, Floats]()
        self.is_sure &= plan.has_sure_estimates
        try:
            if spares := self._spares_to_estimate(offered):
                names = [spare.asset.name for spare in spares]
                estimates.update(zip(spares, plan.estimates(names), strict=True))
            if not all(asset.is_as_new for asset in self.study.assets):
                renewals = [Purchase(asset, RENEWAL) for asset in self.study.assets]
                estimates.update(zip(renewals, plan.estimates(), strict=True))
        except StudyError:  # with all its spares the study is too large
            self.is_sure = False
        return {
            purchase: self._merit(purchase, Figures(*estimates.get(purchase, self.today)))
            for purchase in offered
        }

    def _spares_to_estimate(self, offered: list[Purchase]) -> list[Purchase]:
        """In the study's order. Of very many, those whose assets have the largest shares."""
        spares = [purchase for purchase in offered if purchase.action == SPARE]
        if len(spares) <= _MOST_ESTIMATED:
            return spares
        self.is_sure = False
        numbers = self.study.resolved.structure.asset_numbers
        shares = self.answer.plan.shares.elasticities
        worth = [self._for_its_cost(spare, shares[numbers[spare.asset.name]]) for spare in spares]
        return [spares[number] for number in np.sort(np.argsort(worth)[-_MOST_ESTIMATED:])]

    def _for_its_cost(self, purchase: Purchase, gain: float) -> float:
        return float(ratio(gain, purchase.cost)) if self.is_by_cost and gain else gain

    def _merit(self, purchase: Purchase, after: Figures) -> tuple[float, ...]:
        """The gain in τ for its cost. The gain itself settles a tie, and then that in the mean.

        All else being equal, what is broken is mended before anything is added.
        """
        mean, risk_time = map(_gain, self.today, after)
        return (
            self._for_its_cost(purchase, risk_time),
            risk_time,
            self._for_its_cost(purchase, mean),
            purchase.action != SPARE,
        )

    @property
    def best_first(self) -> list[tuple[Purchase, Figures]]:
        return sorted(self._solved.items(), key=lambda pair: self._merit(*pair), reverse=True)

    def table(self) -> pd.DataFrame:
        """The purchases, best first: by the gain in τ, or by that for its cost if all have one.

        Returns:
            A row for each asset and action, with μ(r) and τ after it in the study's time unit, and
            their gains as fractions. `gain for cost` is the time that τ gains for each unit of
            money, and `copies` is how many are bought.

        Example:
            >>> bought = cisafety.purchases(cisafety.sample("pumping_hall"))
            >>> bought.table()["time to permitted risk"].round(1).iloc[0].item()
            8.7
        """
        rows = []
        for purchase, after in self.best_first:
            changes = map(relative_change, self.today, after)
            for_cost = float(ratio(_gain(self.today.risk_time, after.risk_time), purchase.cost))
            price = purchase.cost, for_cost, purchase.copies
            rows.append((purchase.asset.name, purchase.action, *after, *changes, *price))
        figures = ["mean lifetime", "time to permitted risk"]
        gains = [f"gain in {name}" for name in figures]
        columns = ["asset", "action", *figures, *gains, "cost", "gain for cost", "copies"]
        return pd.DataFrame(rows, columns=columns).set_index(["asset", "action"])

    def study_with(self, asset: str, action: str) -> Study:
        """Make one of the purchases.

        Args:
            asset, action: As in a row of `table`.

        Returns:
            The changed study, whose figures to plan for are that row's. They may differ a little
            for a large plant with repairs, where the row was solved in the same way as today's.

        Example:
            >>> bought = cisafety.purchases(cisafety.sample("pumping_hall"))
            >>> bought.study_with("pump", "replacement").assets[-1].name
            'new pump'
        """
        require_known("asset", asset, self.study.resolved.structure.asset_numbers)
        own = {offer.action: offer for offer in self._offered if offer.asset.name == asset}
        require_known("purchase for it named", action, own)
        return own[action].made_in(self.study)

    @property
    def solved(self) -> int:
        """How many of the `possible` purchases were solved."""
        return len(self._solved)

    @property
    def are_all_tried(self) -> bool:
        return self.solved + len(self._too_large) == self.possible

    @property
    def shortcut(self) -> Doubt | None:
        """A doubt if the best purchase may be among those that were not solved."""
        if self.is_sure or self.are_all_tried:
            return None
        return Doubt.of(Kind.NOT_ALL_PURCHASES, possible=self.possible, solved=self.solved)

    @property
    def doubts(self) -> list[Doubt]:
        """Those about the purchases that were offered and solved."""
        found = list(self._doubts)
        if names := list(dict.fromkeys(self._too_large)):
            found.append(Doubt.of(Kind.PURCHASE_TOO_LARGE, assets=names))
        return found

    @property
    def warnings(self) -> tuple[str, ...]:
        shortcut = [self.shortcut] if self.shortcut else []
        doubts = [*shortcut, *self.doubts, *self.answer.plan.doubts]
        return *as_warnings(doubts), *self.study.warnings


def _escapes_the_estimate(purchase: Purchase, redundant: Collection[str]) -> bool:
    """What is out of service has no weight there, and redundant copies gain most together."""
    asset = purchase.asset
    are_several = asset.has_worn and asset.count > 1 and asset.name in redundant
    return purchase.action != SPARE and (asset.out_of_service > 0 or are_several)


def _gain(before: float, after: float) -> float:
    """Rounding alone makes none, and nor does one infinity against another."""
    return after - before if abs(relative_change(before, after)) > 1e-9 else 0.0
