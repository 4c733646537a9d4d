"""What is said and tabulated of scenarios."""

from collections.abc import Mapping, Sequence

from cisafety.engine.model import model_label
from cisafety.notation.format_numbers import duration, spoken
from cisafety.notation.names import listing, quoted
from cisafety.plan import Figures, without_repair_times
from cisafety.results.comparison import Comparison
from cisafety.results.long_run import long_run_row
from cisafety.results.scenarios import Scenarios
from cisafety.study import Study
from cisafety.views.about_comparison import which_are_unsure
from cisafety.views.columns import MODEL, by_model_label, indicator_label, indicators
from cisafety.views.elements import Column, Table
from cisafety.views.phrases import against, change_or_words, from_to


def outcome(scenarios: Scenarios) -> str:
    """The last scenario against the base. The table has them all."""
    base, *_, last = (comparison.answer.figures for comparison in scenarios.comparisons.values())
    mean, tau = (
        from_to(before, after, scenarios.time_unit)
        for before, after in zip(base, last, strict=True)
    )
    return (
        f"Between {quoted(scenarios.base_name)} and {quoted([*scenarios.comparisons][-1])}, the "
        f"mean lifetime goes {mean}, and the time to the permitted risk {tau}."
        f"{_the_best(scenarios)}"
    )


def _the_best(scenarios: Scenarios) -> str:
    """Of two, the sentence before has told."""
    times = {name: one.answer.figures.risk_time for name, one in scenarios.comparisons.items()}
    best = [name for name, time in times.items() if time == max(times.values())]
    if len(times) == 2 or len(best) == len(times):
        return ""
    longest = spoken(times[best[0]], scenarios.time_unit)
    return f" Of all {len(times)}, that time is longest for {listing(best)}: {longest}."


def subject(scenarios: Scenarios, study: Study) -> str:
    """Which of the scenarios a page's own figures are for."""
    names = list(scenarios.comparisons)
    *_, own = (name for name in names if scenarios.comparisons[name].study.equals(study))
    others = [name for name in names if name != own]
    return f"This page is about {quoted(own)}, and compares it with {listing(others, 3)}."


def before_and_after(
    comparisons: Mapping[str, Comparison], figures: Sequence[Figures] = ()
) -> Table:
    """The two `figures` of each, against the first's. By default they are each one's own."""
    answers = [comparison.answer for comparison in comparisons.values()]
    figures, columns = figures or [answer.figures for answer in answers], [Column("Scenario")]
    for group in ("Mean lifetime", "Time to permitted risk"):
        columns.append(Column(answers[0].study.time_unit, "significant", group=group))
        columns.append(Column("change", "percent change", group=group))
    rows: list[list[object]] = []
    for name, own in zip(comparisons, figures, strict=True):
        row: list[object] = [name]
        for before, after in zip(figures[0], own, strict=True):
            row += [after, change_or_words(before, after) if rows else ""]
        rows.append(row)
    if not any(without_repair_times(answer.study) for answer in answers):
        columns.append(Column("Hours lost in a year", "significant"))
        for row, comparison in zip(rows, comparisons.values(), strict=True):
            found = comparison.availability(comparison.models[-1])
            row.append(long_run_row(comparison.study, found)["hours lost a year"])
    return Table("Before and after", columns, rows, which_are_unsure(comparisons))


def _base(scenarios: Scenarios) -> Study:
    return scenarios.comparisons[scenarios.base_name].study


def what_if(question: str, today: Comparison, changed: Figures) -> str:
    unit = today.study.time_unit
    mean, tau = (
        f"{spoken(after, unit)}, {against(before, after)} today's {duration(before, unit)}"
        for before, after in zip(today.answer.figures, changed, strict=True)
    )
    return f"If {question}, the mean lifetime is {mean}. The time to the permitted risk is {tau}."


def models(scenarios: Scenarios) -> Table:
    table = scenarios.table()
    columns = {"scenario": Column("Scenario"), "model": MODEL} | indicators(table, _base(scenarios))
    title = "Table 1 of each scenario"
    return Table.of(title, by_model_label(table), columns, _no_repairs(scenarios), most=200)


def _no_repairs(scenarios: Scenarios) -> str:
    if any(comparison.study.has_repairs for comparison in scenarios.comparisons.values()):
        return "This table has no repairs, so do not choose by it. Before and after counts them."
    return ""


def differences(scenarios: Scenarios) -> Table:
    table, study = scenarios.differences(), _base(scenarios)
    table = table[~table["indicator"].str.startswith("standard")]
    table = table.sort_values("model", ascending=False, kind="stable")  # the fullest first
    table = table.assign(
        model=[
            model_label(model) + ("" if model == base else f", against model {base}")
            for base, model in zip(table["base model"], table["model"], strict=True)
        ],
        indicator=[indicator_label(name, study) for name in table["indicator"]],
    )
    columns = {
        "scenario": Column("Scenario"),
        "model": MODEL,
        "indicator": Column("Indicator"),
        "base": Column("Base", "decimals"),
        "value": Column("This scenario", "decimals"),
        "difference": Column("Difference", "change"),
        "relative": Column("In percent", "percent change"),
    }
    title = f"Table 1's differences from the base, {quoted(scenarios.base_name)}"
    return Table.of(title, table, columns, _no_repairs(scenarios), most=200)


def changed_inputs(scenarios: Scenarios) -> Table:
    table = scenarios.changed_inputs()
    columns = {name: Column(name.capitalize()) for name in table}
    columns["value"] = Column("This scenario")
    note = "A blank is an input that is absent there; an absent coefficient is 1."
    if table.empty:
        note = "No input differs."
    return Table.of("Inputs that differ", table, columns, note, most=40)
