"""What is said and tabulated of purchases."""

import math

from cisafety.notation.format_numbers import as_given, significant, spoken
from cisafety.notation.names import first_few, in_words, quoted
from cisafety.notation.ratios import relative_change
from cisafety.results.answer import Figures
from cisafety.results.purchases import SPARE, Purchase, Purchases
from cisafety.views.elements import Column, Table
from cisafety.views.phrases import change_or_words


def label(purchase: Purchase) -> str:
    """Such as 'A spare for pump'."""
    return f"{'A spare for' if purchase.action == SPARE else 'Renewal of'} {purchase.asset.name}"


def _in_a_sentence(purchase: Purchase) -> str:
    return (
        f"{'a spare for' if purchase.action == SPARE else 'to renew'} {quoted(purchase.asset.name)}"
    )


def best(purchases: Purchases) -> str:
    if not purchases.best_first:
        return "There is no purchase to try."
    (purchase, after), *others = purchases.best_first
    if max(map(relative_change, purchases.today, after)) < 1e-9:
        if purchases.today.mean == 0:
            return "No single purchase makes the system safe again; it takes several together."
        return "No single purchase makes the system last longer."

    which = "best purchase for its cost" if purchases.is_by_cost else "best purchase"
    installed = ", installed beside it" if purchase.action == SPARE else ""
    price = "" if purchase.asset.cost is None else f", at a cost of {as_given(purchase.cost)}"
    sentences = [
        f"The {which} is {_in_a_sentence(purchase)}{installed}{price}.",
        f"{_risk_time_gain(purchases, after)}, and {_mean_gain(purchases, after)}.",
    ]
    alike = [_in_a_sentence(one) for one, own in others if all(map(math.isclose, own, after))]
    if alike and not purchases.is_by_cost:
        sentences.append(f"As good: {in_words(first_few(alike, 2))}.")
    if not purchases.is_sure:
        sentences.append("Not every purchase was tried, so there may be a better one.")
    return " ".join(sentences)


def _risk_time_gain(purchases: Purchases, after: Figures) -> str:
    before, unit = purchases.today.risk_time, purchases.study.time_unit
    gain = relative_change(before, after.risk_time)
    if gain < 1e-9:
        return "The time to the permitted risk stays the same"
    if math.isinf(after.risk_time):
        return "With it the risk never reaches the permitted level"
    if before and not _starts_from_the_headline(purchases):
        return f"The time to the permitted risk gains {_about(gain)}"
    text = (
        f"It takes the time to the permitted risk from {significant(before)} to "
        f"{spoken(after.risk_time, unit)}"
    )
    return f"{text}, {significant(100 * gain, 3)}% more" if before else text


def _mean_gain(purchases: Purchases, after: Figures) -> str:
    gain = relative_change(purchases.today.mean, after.mean)
    if math.isinf(gain):
        return f"the mean lifetime becomes {spoken(after.mean, purchases.study.time_unit)}"
    return f"the mean lifetime gains {_about(gain)}"


def _about(gain: float) -> str:
    """A scenario gives Table 1's gain where that is as good, and may differ in the third digit."""
    return f"about {float(f'{100 * gain:.2g}'):,.12g}%"


def _starts_from_the_headline(purchases: Purchases) -> bool:
    """A headline keeps Table 1's τ if that is within 5% of the one to plan for."""
    return significant(purchases.today.risk_time) == significant(purchases.answer.figures.risk_time)


def table(purchases: Purchases, most: int = 12) -> Table:
    unit, group = purchases.study.time_unit, "Time to permitted risk τ"
    columns = [
        Column(
            "Purchase", help="A spare is new, and runs alongside. A renewal makes all copies new."
        ),
        Column(f"after it, {unit}", "significant", group=group),
        Column("gain", "percent change", group=group),
        Column("gain", "percent change", group="Mean lifetime"),
    ]
    if any(asset.cost is not None for asset in purchases.study.assets):
        per_cost = f"The {unit} that τ gains for each unit of money."
        columns += [
            Column("Cost", "input"),
            Column("Gain in τ for its cost", "significant", per_cost),
        ]
    rows = []
    for (purchase, after), for_cost in zip(
        purchases.best_first, purchases.table()["gain for cost"], strict=True
    ):
        mean_gain, time_gain = map(change_or_words, purchases.today, after)
        row = [label(purchase), after.risk_time, time_gain, mean_gain, purchase.cost, for_cost]
        rows.append(row[: len(columns)])
    notes = [
        f"The first {most} of {len(rows)} rows." if len(rows) > most else "",
        *_notes(purchases),
    ]
    return Table("Purchases, best first", columns, rows[:most], " ".join(filter(None, notes)))


def _notes(purchases: Purchases) -> list[str]:
    notes, today = [purchases.extent], purchases.today
    if not _starts_from_the_headline(purchases):
        notes.append(
            f"With states that come and go, today's τ is {significant(today.risk_time)}, which is "
            "within 5% of Table 1's. Purchases are set against that."
        )
    elif not purchases.answer.differs and purchases.today != purchases.answer.figures:
        notes.append(
            "The gains let states come and go, so they may differ a little from Table 1's."
        )
    priced = [asset.cost is not None for asset in purchases.study.assets]
    if any(priced) and not all(priced):
        notes.append("Give every asset a cost to sort them by the gain for the cost.")
    return notes
