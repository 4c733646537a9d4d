"""What is said and tabulated of purchases."""

import math
from collections.abc import Collection

import numpy as np
import pandas as pd

from cisafety.changes.spares import copies_in
from cisafety.notation.format_numbers import Rough, as_given, gain, spoken
from cisafety.notation.names import counted, first_few, in_words, quoted
from cisafety.notation.ratios import relative_change
from cisafety.plan import Figures
from cisafety.results.purchases import SPARE, Purchase, Purchases
from cisafety.study import Asset, Study
from cisafety.study.parts import SERIES
from cisafety.views import about_doubts
from cisafety.views.elements import Column, Table, noting_a_cut
from cisafety.views.phrases import change_between, change_or_words, from_to

_LEAST_READABLE, _LARGEST_SUM = 0.1, 10**12
_ACTIONS = (
    "A spare is one new copy that runs alongside; in series it stands beside one of the copies. A "
    "renewal makes all copies new, and a replacement only the broken ones."
)


def _label(purchase: Purchase, in_series: Collection[str]) -> str:
    """Such as 'A spare for pump', or 'Renewal of pump (all 3)'.

    `in_series` are the assets with several copies in series, of which a spare backs up only one.
    """
    asset = purchase.asset
    if purchase.action == SPARE:
        which = f" (one of the {asset.count:,})" if asset.name in in_series else ""
        return f"A spare for {asset.name}{which}"
    copies = purchase.copies
    which = f"all {copies:,}" if copies == asset.count else f"{copies:,} broken"
    text = f"{purchase.action.capitalize()} of {asset.name}"
    return f"{text} ({which})" if asset.count > 1 else text


def _in_a_sentence(purchase: Purchase) -> str:
    """It says how many are bought."""
    asset, name = purchase.asset, quoted(purchase.asset.name)
    if purchase.action == SPARE:
        return f"one spare for {name}"
    if asset.count == 1:
        return f"one new {name} in the place of the old"
    if purchase.copies == asset.count:
        return f"to renew all {asset.count:,} of {name}"
    return f"to replace the {purchase.copies:,} broken of the {asset.count:,} {name}"


def _where(purchase: Purchase, purchases: Purchases) -> str:
    asset = purchase.asset
    if purchase.action != SPARE:
        return ""
    if asset.out_of_service and not asset.repair_time:
        return ", which may as well replace a broken one"
    return f", installed {_where_a_spare_stands(purchases.study, asset)}"


def _where_a_spare_stands(study: Study, asset: Asset) -> str:
    if asset.name in copies_in(study, SERIES):
        return f"beside one of the {asset.count:,}"
    return "alongside"


def _price(cost: float | None) -> str:
    return "" if cost is None or math.isnan(cost) else f", at a cost of {as_given(cost)}"


def spare_in_a_cell(study: Study, name: str) -> str:
    """The spare that the study would get for this asset, such as '1, alongside'."""
    asset = study.assets[study.resolved.structure.asset_numbers[name]]
    return f"1, {_where_a_spare_stands(study, asset)}{_price(asset.cost)}"


def _with_its_cost(purchase: Purchase, purchases: Purchases) -> str:
    price = _price(purchase.cost)
    return f"{_in_a_sentence(purchase)}{_where(purchase, purchases)}{price}"


def _gains(purchases: Purchases, after: Figures) -> bool:
    return max(map(relative_change, purchases.today, after)) >= 1e-9


def what_helps(purchases: Purchases, horizon: float) -> str:
    """The purchase that helps most at any cost, where overhauls cannot keep it safe so long."""
    if not purchases.best_first or not _gains(purchases, purchases.best_first[0][1]):
        return "No single purchase helps either, so it takes several together."
    purchase, after = purchases.best_first[0]
    if purchases.is_by_cost:
        purchase, after = max(purchases.best_first, key=lambda tried: tried[1].risk_time)
    text = f"The purchase that helps most is {_with_its_cost(purchase, purchases)}"
    if after.risk_time >= horizon:
        return f"{text}: with it no overhaul is needed."
    if relative_change(purchases.today.risk_time, after.risk_time) < 1e-9:
        return f"{text}, but it takes several such together."
    time = spoken(after.risk_time, purchases.study.time_unit)
    return f"{text}, though with that alone the permitted risk is reached after {time}."


def best(purchases: Purchases) -> str:
    if not purchases.best_first:
        return "There is no purchase to try."
    (purchase, after), *others = purchases.best_first
    if not _gains(purchases, after):
        if purchases.today.mean == 0:
            return "No single purchase makes the system safe again; it takes several together."
        return "No single purchase makes the system last longer."

    basis = "It gains most for its cost."
    if purchase.asset.cost is None:
        basis = "Its cost is not given."
    elif not purchases.is_by_cost:
        basis = "Not every asset has a cost, so costs did not count in this choice."
    sentences = [
        f"The best purchase is {_with_its_cost(purchase, purchases)}.",
        f"{_risk_time_gain(purchases, after)}, and {_mean_gain(purchases, after)}. {basis}",
    ]
    alike = [
        _in_a_sentence(other)
        for other, own in others
        if other.asset is not purchase.asset and all(map(math.isclose, own, after))
    ]
    if alike and not purchases.is_by_cost:
        sentences.append(f"As good: {in_words(first_few(alike, 2))}.")
    if not purchases.is_sure:
        sentences.append("Not every purchase was tried, so there may be a better one.")
    return " ".join(sentences)


def in_short(purchases: Purchases) -> str:
    """The best purchase and what it does for τ, for a brief."""
    if not purchases.best_first or not _gains(purchases, purchases.best_first[0][1]):
        return best(purchases)
    purchase, after = purchases.best_first[0]
    which = "The best purchase" if purchases.is_sure else "The best purchase that was tried"
    effect = _risk_time_gain(purchases, after)
    if relative_change(purchases.today.risk_time, after.risk_time) < 1e-9:
        effect += f", and {_mean_gain(purchases, after)}"
    text = f"{which} is {_with_its_cost(purchase, purchases)}. {effect}."
    return text if purchases.is_by_cost else f"{text} Costs did not count in this choice."


def _risk_time_gain(purchases: Purchases, after: Figures) -> str:
    before, unit = purchases.today.risk_time, purchases.study.time_unit
    change = change_between(before, after.risk_time)
    if change < 1e-9:
        return "The time to the permitted risk stays the same"
    if math.isinf(after.risk_time):
        return "With it the risk never reaches the permitted level"
    text = f"It takes the time to the permitted risk {from_to(before, after.risk_time, unit)}"
    return f"{text}, {gain(change)} more" if before else text


def _mean_gain(purchases: Purchases, after: Figures) -> str:
    change = change_between(purchases.today.mean, after.mean)
    if math.isinf(change):
        return f"the mean lifetime becomes {spoken(after.mean, purchases.study.time_unit)}"
    return f"the mean lifetime {'loses' if change < -1e-9 else 'gains'} {gain(change)}"


def _for_a_round_sum(for_costs: pd.Series) -> tuple[int, list[float]]:
    """The least power of a thousand for which the best gain reads well, and the gains for that."""
    best_gain, spent = for_costs[np.isfinite(for_costs)].max(), 1
    while 0 < best_gain * spent < _LEAST_READABLE and spent < _LARGEST_SUM:
        spent *= 1000
    return spent, [Rough.of(round(value * spent, 4), 3) for value in for_costs]


def _extent(purchases: Purchases) -> str:
    """How many were tried, if not all."""
    if purchases.shortcut:
        return about_doubts.in_words(purchases.shortcut)
    if purchases.are_all_tried:
        return ""
    return (
        f"Of {counted(purchases.possible, 'possible purchase')}, {purchases.solved} were solved. "
        "The others were all estimated, and none of them beats the best."
    )


def table(purchases: Purchases, most: int = 12) -> Table:
    unit, group = purchases.study.time_unit, "Time to permitted risk τ"
    columns = [
        Column("Purchase", help=_ACTIONS),
        Column(f"after it, {unit}", "significant", group=group),
        Column("gain", "percent change", group=group),
        Column("gain", "percent change", group="Mean lifetime"),
    ]
    has_costs = any(asset.cost is not None for asset in purchases.study.assets)
    spent, for_costs = _for_a_round_sum(purchases.table()["gain for cost"].astype(float))
    if has_costs:
        columns += [
            Column("Cost", "significant"),
            Column(f"Gain in τ for each {spent:,} spent, {unit}", "significant"),
        ]
    rows, in_series = [], copies_in(purchases.study, SERIES)
    for (purchase, after), for_cost in zip(purchases.best_first, for_costs, strict=True):
        mean_gain, time_gain = map(change_or_words, purchases.today, after)
        name = _label(purchase, in_series)
        row = [name, after.risk_time, time_gain, mean_gain, purchase.cost, for_cost]
        rows.append(row[: len(columns)])
    note = noting_a_cut(most, len(rows), _extent(purchases))
    if has_costs and not purchases.is_by_cost:
        note += " They are sorted by gain, since not every asset has a cost."
    if purchases.study.has_repairs:
        note += " The gains are for the first loss, and not for the hours lost."
    return Table("Purchases, best first", columns, rows[:most], note.strip())
