"""What is said and tabulated of the intervals."""

import math
from functools import partial

from cisafety.changes.pooling.notes import first_left_out, widening_of
from cisafety.engine.model import model_label
from cisafety.notation.format_numbers import Rough, duration, significant, supported
from cisafety.notation.names import first_few, in_words, quoted
from cisafety.results.intervals import Interval, Intervals
from cisafety.views.columns import MODEL, indicators
from cisafety.views.elements import Column, Headline, KeyFigure, Table
from cisafety.views.phrases import TO_PLAN_FOR, from_to

_OUTSIDE = (
    "A best guess lies outside its interval, since errors to one side weigh more than those to the "
    "other, and many of them add up. Plan by the interval."
)
_NOTHING_MOVES = "No single range moves the mean lifetime."


def span(interval: Interval, between: str = " to ", scale: float = 1) -> str:
    """Such as '5.0 to 10.1'."""
    low, _, high, error = interval
    alike = high / low if 0 < low <= high < math.inf else 1  # so that both end at the same decimal
    return between.join([supported(scale * low, alike * error), supported(scale * high, error)])


def beside_the_headline(result: Intervals) -> tuple[str, str]:
    """A sentence for its μ(r), and one for its τ."""
    beside = partial(_beside, unit=result.study.time_unit)
    mean, tau = map(beside, result.headline, result.guesses)
    return mean, tau


def _beside(interval: Interval, guess: float, unit: str) -> str:
    if math.isinf(interval.low) or interval.high == 0:
        return ""
    outside = ", which the best guess lies outside" if _is_outside(interval, guess) else ""
    return f"90% interval: {span(interval)} {unit}{outside}."


def headline(result: Intervals) -> Headline:
    unit, figures = result.study.time_unit, []
    names = "the mean lifetime", "the time to the permitted risk"
    for name, interval, guess in zip(names, result.headline, result.guesses, strict=True):
        if interval.high <= interval.low * (1 + 1e-6):
            figures.append(KeyFigure(f"In every draw, {name} is", duration(guess, unit), "", ""))
            continue
        median = supported(interval.median, interval.error)
        note = f"The best guess is {significant(guess)}, and the median {median}."
        if _is_outside(interval, guess):
            note += f" {_OUTSIDE}"
        figures.append(
            KeyFigure(f"Nine times in ten, {name} is", f"{span(interval)} {unit}", "", note)
        )
    return Headline(tuple(figures))


def _is_outside(interval: Interval, guess: float) -> bool:
    return not 0.99 * interval.low <= guess <= 1.01 * interval.high


def models(result: Intervals) -> Table:
    note = (
        "Under each of Table 1's figures are the 5th and 95th percentiles of "
        f"{result.draws:,} draws, rounded to what the sampling supports. Their standard error is "
        f"at most {significant(100 * result.sampling_error, 2)}%."
    )
    if result.factor and not result.is_assumed:
        note += f" Assets with no range of their own were given ÷ and × {result.factor:g}."
    guesses = result.comparison.table()
    columns, rows = indicators(guesses, result.study), []
    for number, best in guesses.to_dict("index").items():
        found = result.found[number, False]
        cells = {name: _cell(columns[name], best[name], found[name]) for name in columns}
        rows.append([model_label(number), *cells.values()])

    planned = {name: _cell(columns[name], *pair) for name, pair in result.planned.items()}
    differs = not planned.items() <= cells.items()
    if differs:
        rows.append([TO_PLAN_FOR, *(planned.get(name, "") for name in columns)])
        if result.planned_draws < result.draws:
            note += f" The row to plan for has {result.planned_draws:,} draws."
    title = "Table 1 with 90% intervals"
    return Table(title, [MODEL, *columns.values()], rows, note, is_marked=differs)


def _cell(column: Column, guess: float, interval: Interval) -> str:
    if math.isnan(guess) or not interval.high > interval.low * (1 + 1e-6):
        return column.show(guess)
    ends = f"{span(interval, '–', 100)}%" if column.style == "percent" else span(interval, "–")
    return f"{column.show(guess)}\n({ends})"


def one_way(result: Intervals) -> str:
    ranges, unit = result.study.resolved.ranges, result.study.time_unit
    if not (ranges.assets or ranges.impacts):
        return "No asset or coefficient has a range, so their errors are not counted here."
    harsh, mild = result.together()["plan"]
    return (
        "The intervals let independent errors cancel, but one expert's errors often point one way. "
        "With every asset and coefficient at its harsh end, the mean lifetime is "
        f"{duration(harsh, unit)}; with all at the mild end it is {duration(mild, unit)}."
    )


def worth_asking(result: Intervals) -> str:
    table, unit = result.labelled_tornado(), result.study.time_unit
    scale = result.guesses.mean if math.isfinite(result.guesses.mean) else 0
    table = table[table["swing"] > 1e-6 * scale]
    if disputed := _disputed_more(result, table["swing"].max() if len(table) else 0):
        return disputed
    if table.empty:
        return _NOTHING_MOVES
    low, high = (duration(table[f"plan {end}"].iloc[0], unit) for end in ("low", "high"))
    tied = table.index[table["swing"] >= 0.999 * table["swing"].iloc[0]]
    names = first_few(tied, 3, quoted)
    whose = "each one's range" if len(tied) > 1 else "its range"
    return (
        f"Ask again first about {in_words(names)}: {whose} alone moves the mean lifetime from "
        f"{low} to {high}."
    )


def _disputed_more(result: Intervals, swing: float) -> str:
    """A sentence, if a pooled study's experts differ on what no range holds, and that comes first.

    An assumed range is on a number on which they all agreed.
    """
    widening, guess = widening_of(result.study), result.guesses.mean
    if not (widening and widening.holds_for(guess)):
        return ""
    low, high = (factor * guess for factor in widening.mean)
    if not (result.is_assumed or high - low > swing):
        return ""
    return (
        f"Ask again first about {first_left_out(result.study)}: the experts' answers move the mean "
        f"lifetime {from_to(Rough.of(low, 3), Rough.of(high, 3), result.study.time_unit)}."
    )


def swings(result: Intervals, most: int = 12) -> Table:
    group = f"Mean lifetime, {result.study.time_unit}"
    columns = {
        "input": Column("Row or group"),
        "plan low": Column("from", "significant", group=group),
        "plan high": Column("to", "significant", group=group),
    }
    return Table.of("One range at a time", result.labelled_tornado(), columns, most=most)
