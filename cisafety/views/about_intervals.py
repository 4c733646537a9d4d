"""What is said and tabulated of the intervals."""

import math

import pandas as pd

from cisafety.engine.model import model_label
from cisafety.notation.format_numbers import duration, significant, supported
from cisafety.notation.names import first_few, in_words, quoted
from cisafety.results.intervals import Interval, Intervals
from cisafety.views.columns import MODEL, indicators
from cisafety.views.elements import Column, Table
from cisafety.views.phrases import EACH_IS_SHORTER

_NOTHING_MOVES = "No single range moves the mean lifetime."


def span(interval: Interval, between: str = " to ", scale: float = 1) -> str:
    """Such as '5.0 to 10.1'."""
    low, _, high, error = interval
    alike = high / low if 0 < low <= high < math.inf else 1  # so that both end at the same decimal
    return between.join([supported(scale * low, alike * error), supported(scale * high, error)])


def in_brackets(result: Intervals) -> tuple[str, str]:
    """What the opening sentence adds to its μ(r) and τ."""
    mean, tau = (
        "" if math.isinf(one.low) else f" (90% interval: {span(one)}{_caveat(one, guess, shown)})"
        for one, guess, shown in zip(
            result.headline, result.guesses, result.comparison.answer.figures, strict=True
        )
    )
    return mean, tau


def _caveat(interval: Interval, guess: float, shown: float) -> str:
    switches = " if states change often" if guess != shown else ""
    return switches + (
        ", which the best guess lies outside" if _is_outside(interval, guess) else ""
    )


def _is_outside(interval: Interval, guess: float) -> bool:
    return not 0.99 * interval.low <= guess <= 1.01 * interval.high


def how_sure(result: Intervals) -> str:
    unit, pairs = result.study.time_unit, list(zip(result.headline, result.guesses, strict=True))
    ranges = (
        f"If every lifetime may be off by a factor of {result.factor:g}"
        if result.is_assumed
        else "Given the study's ranges"
    )
    mean, tau = (
        f"is {duration(guess, unit)} whatever the draw"
        if one.high <= one.low * (1 + 1e-6)
        else f"is {span(one)} {unit} (best guess {significant(guess)}, median "
        f"{supported(one.median, one.error)})"
        for one, guess in pairs
    )
    text = (
        f"{ranges}, nine times in ten the mean lifetime {mean}, and the time to the permitted "
        f"risk {tau}."
    )
    if result.mean_is_limit or result.time_is_limit:
        text += EACH_IS_SHORTER
    if any(_is_outside(*pair) for pair in pairs):
        text += (
            " A best guess lies outside its interval, since errors to one side weigh more than "
            "those to the other, and many of them add up. Plan by the interval."
        )
    return text


def models(result: Intervals) -> Table:
    note = (
        "Under each of Table 1's figures are the 5th and 95th percentiles of "
        f"{result.draws:,} draws, rounded to what the sampling supports. Their standard error is "
        f"at most {significant(100 * result.sampling_error, 2)}%."
    )
    if result.factor and not result.is_assumed:
        note += f" Assets with no range of their own were given ÷ and × {result.factor:g}."
    return _table("Table 1 with 90% intervals", result, result.comparison.table(), False, note)


def switching(result: Intervals) -> list[Table]:
    if not any(fast for _, fast in result.found):
        return []
    title = "The same if states change often"
    return [_table(title, result, result.comparison.switching(), True)]


def _table(
    title: str, result: Intervals, guesses: pd.DataFrame, fast: bool, note: str = ""
) -> Table:
    columns = indicators(guesses, result.study)
    rows = [
        [
            model_label(number),
            *(_cell(one, guesses.at[number, name], row[name]) for name, one in columns.items()),
        ]
        for (number, is_fast), row in result.found.items()
        if is_fast == fast
    ]
    return Table(title, [MODEL, *columns.values()], rows, note)


def _cell(column: Column, guess: float, interval: Interval) -> str:
    if math.isnan(guess) or not interval.high > interval.low * (1 + 1e-6):
        return column.show(guess)
    ends = f"{span(interval, '–', 100)}%" if column.style == "percent" else span(interval, "–")
    return f"{column.show(guess)}\n({ends})"


def one_way(result: Intervals) -> str:
    ranges, unit, is_limit = (
        result.study.resolved.ranges,
        result.study.time_unit,
        result.mean_is_limit,
    )
    if not (ranges.assets or ranges.impacts):
        return "No asset or coefficient has a range, so their errors are not counted here."
    harsh, mild = result.together()[result.basis]
    return (
        "The intervals let independent errors cancel, but one expert's errors often point one way. "
        "With every asset and coefficient at its harsh end, the mean lifetime is "
        f"{duration(harsh, unit)}; with all at the mild end it is {duration(mild, unit)}."
        + (" These are the switching check's figures." if is_limit else "")
    )


def worth_asking(result: Intervals) -> str:
    table, unit = result.tornado(), result.study.time_unit
    scale = result.guesses.mean if math.isfinite(result.guesses.mean) else 0
    table = table[table["swing"] > 1e-6 * scale]
    if table.empty:
        return _NOTHING_MOVES
    low, high = (duration(table[f"{result.basis} {end}"].iloc[0], unit) for end in ("low", "high"))
    tied = table.index[table["swing"] >= 0.999 * table["swing"].iloc[0]]
    names = first_few(tied, 3, quoted)
    whose = "each one's range" if len(tied) > 1 else "its range"
    return (
        f"Ask again first about {in_words(names)}: {whose} alone moves the mean lifetime from "
        f"{low} to {high}."
    )


def swings(result: Intervals, most: int = 12) -> Table:
    table, unit, r = result.tornado(), result.study.time_unit, result.study.critical_state
    groups = {"mean": f"Mean lifetime μ({r}), {unit}", "switching": "If states change often"}
    columns = {"input": Column("Row or group")} | {
        f"{name} {end}": Column(label, "significant", group=group)
        for name, group in groups.items()
        for end, label in (("low", "from"), ("high", "to"))
        if f"{name} {end}" in table
    }
    return Table.of("One range at a time", table, columns, most=most)
