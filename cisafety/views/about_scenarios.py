"""What is said and tabulated of scenarios."""

from cisafety.engine.model import model_label
from cisafety.notation.format_numbers import duration, significant
from cisafety.notation.names import quoted
from cisafety.results.answer import on_one_basis
from cisafety.results.comparison import Comparison
from cisafety.results.scenarios import Scenarios
from cisafety.study import Study
from cisafety.views.columns import MODEL, by_model_label, indicator_label, indicators
from cisafety.views.elements import Column, Table
from cisafety.views.phrases import against


def outcome(scenarios: Scenarios) -> str:
    answers, unit = [one.answer for one in scenarios.comparisons.values()], scenarios.time_unit
    base, *others = on_one_basis(answers)
    text = (
        f"In the base, {quoted(scenarios.base_name)}, the mean lifetime is "
        f"{duration(base.mean, unit)} and τ is {duration(base.risk_time, unit)}."
    )
    for name, (mean, risk_time) in zip(list(scenarios.comparisons)[1:], others, strict=True):
        text += (
            f" In {quoted(name)} it is {duration(mean, unit)}, {against(base.mean, mean)} the "
            f"base, and τ is {duration(risk_time, unit)}."
        )
    return text


def _base(scenarios: Scenarios) -> Study:
    return scenarios.comparisons[scenarios.base_name].study


def what_if(question: str, today: Comparison, changed: Comparison) -> str:
    unit = today.study.time_unit
    mean, tau = (
        f"{duration(after, unit)}, {against(before, after)} today's {significant(before)}"
        for before, after in zip(*on_one_basis([today.answer, changed.answer]), strict=True)
    )
    return f"If {question}, the mean lifetime is {mean}. The time to the permitted risk is {tau}."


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
        f"Table 1's differences from the base, {quoted(scenarios.base_name)}",
        table,
        columns,
        most=200,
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
