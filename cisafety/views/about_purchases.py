"""What is said and tabulated of purchases."""

import math

from cisafety.notation.format_numbers import significant, spoken
from cisafety.notation.names import first_few, in_words, quoted
from cisafety.notation.ratios import relative_change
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
    today, unit = purchases.today, purchases.study.time_unit
    mean_gain, time_gain = map(relative_change, today, after)
    if max(mean_gain, time_gain) < 1e-9:
        if today.mean == 0:
            return "No single purchase makes the system safe again; it takes several together."
        return "No single purchase makes the system last longer."

    which = "best purchase for its cost" if purchases.is_by_cost else "best purchase"
    text = f"The {which} is {_in_a_sentence(purchase)}. "
    if time_gain < 1e-9:
        text += f"The time to the permitted risk stays {spoken(today.risk_time, unit)}"
    elif math.isinf(after.risk_time):
        text += "With it the risk never reaches the permitted level"
    else:
        text += (
            f"It takes the time to the permitted risk from {significant(today.risk_time)} to "
            f"{spoken(after.risk_time, unit)}"
        )
        text += f", {significant(100 * time_gain, 3)}% more" if math.isfinite(time_gain) else ""
    if math.isfinite(mean_gain):
        text += f", and the mean lifetime gains {significant(100 * mean_gain, 3)}%."
    else:
        text += f", and the mean lifetime becomes {spoken(after.mean, unit)}."
    alike = [
        label(other).replace("A spare", "a spare", 1).replace("Renewal", "renewal", 1)
        for other, figures in others
        if all(map(math.isclose, figures, after)) and not purchases.is_by_cost
    ]
    return f"{text} As good: {in_words(first_few(alike, 2))}." if alike else text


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
    if significant(today.risk_time) != significant(purchases.answer.figures.risk_time):
        notes.append(
            f"With states that come and go, today's τ is {significant(today.risk_time)}, which is "
            "within 5% of Table 1's. Purchases are set against that."
        )
    priced = [asset.cost is not None for asset in purchases.study.assets]
    if any(priced) and not all(priced):
        notes.append("Give every asset a cost to sort them by the gain for the cost.")
    return notes
