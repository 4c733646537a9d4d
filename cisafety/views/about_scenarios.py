"""What is said and tabulated of scenarios."""

from cisafety.engine.model import model_label
from cisafety.notation.format_numbers import duration, significant
from cisafety.notation.names import listing, quoted
from cisafety.results.comparison import Comparison
from cisafety.results.scenarios import Scenarios
from cisafety.study import Study
from cisafety.views.columns import (
    MODEL,
    by_model_label,
    indicator_label,
    indicators,
)
from cisafety.views.elements import Column, Table
from cisafety.views.phrases import EACH_IS_SHORTER, against


def outcome(scenarios: Scenarios) -> str:
    means = {
        name: comparison.answer.figures.mean for name, comparison in scenarios.comparisons.items()
    }
    base, unit = means.pop(scenarios.base_name), scenarios.time_unit
    limited = [name for name, one in scenarios.comparisons.items() if one.answer.rests_on_limit]
    caveat = (
        f" For {listing(limited)} that is the switching check's, being the shorter."
        if limited
        else ""
    )
    others = (
        f" In {quoted(name)} it is {duration(mean, unit)}, {against(base, mean)} the base."
        for name, mean in means.items()
    )
    return (
        f"In the base, {quoted(scenarios.base_name)}, the fullest model's mean lifetime is "
        f"{duration(base, unit)}.{''.join(others)}{caveat}"
    )


def _base(scenarios: Scenarios) -> Study:
    return scenarios.comparisons[scenarios.base_name].study


def what_if(question: str, today: Comparison, changed: Comparison) -> str:
    unit = today.study.time_unit
    mean, tau = (
        f"{duration(after, unit)}, {against(before, after)} today's {significant(before)}"
        for before, after in zip(today.answer.figures, changed.answer.figures, strict=True)
    )
    switches = today.answer.differs or changed.answer.differs
    return (
        f"If {question}, the mean lifetime is {mean}. The time to the permitted risk is {tau}."
        + (EACH_IS_SHORTER if switches else "")
    )


def models(scenarios: Scenarios) -> Table:
    table = scenarios.table()
    columns = {"scenario": Column("Scenario"), "model": MODEL} | indicators(table, _base(scenarios))
    return Table.of("Indicators by scenario and model", by_model_label(table), columns, most=200)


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
    return Table.of(
        f"Differences from the base, {quoted(scenarios.base_name)}", table, columns, most=200
    )


def changed_inputs(scenarios: Scenarios) -> Table:
    table = scenarios.changed_inputs()
    columns = {
        name: Column(name.capitalize()) for name in ("scenario", "sheet", "item", "input", "base")
    }
    note = (
        "A blank is an input that is absent there; an absent coefficient is 1."
        if len(table)
        else "No input differs."
    )
    return Table.of(
        "Inputs that differ", table, columns | {"value": Column("This scenario")}, note, most=40
    )
