"""What is said and tabulated of an optimum."""

import math

import pandas as pd

from cisafety.notation.format_numbers import duration, significant
from cisafety.notation.names import quoted
from cisafety.notation.ratios import relative_change
from cisafety.results.answer import on_one_basis
from cisafety.results.optimum import Optimum, timed_process
from cisafety.study.state_labels import state_labels
from cisafety.views.columns import STATE, indicator, indicator_label
from cisafety.views.elements import Column, Table
from cisafety.views.phrases import TO_PLAN_FOR, against


def gain(optimum: Optimum) -> str:
    """On the headline's basis, and then in Table 1 if that is another."""
    unit, name = optimum.study.time_unit, quoted(optimum.process)
    in_table = optimum.mean_before, optimum.mean_after
    if math.isclose(*in_table, rel_tol=1e-10):
        return (
            f"Within these bounds, no shares of {name} give more than today's "
            f"{duration(in_table[0], unit)} in Table 1."
        )
    before, after = on_one_basis(optimum.answers)
    text = (
        f"The best shares of {name} within the bounds give a mean lifetime of "
        f"{_change(before.mean, after.mean, unit)}."
    )
    if any(answer.differs for answer in optimum.answers):
        text += (
            f" τ goes from {significant(before.risk_time)} to {duration(after.risk_time, unit)}. "
            f"The shares were chosen by Table 1, where they give {duration(in_table[1], unit)} "
            f"against {significant(in_table[0])}."
        )
        if optimum.answers[0] is not optimum.before.answer:
            text += " The optimum has no transitions, so today's are left aside here too."
    return text if in_table[1] > in_table[0] else f"{text} Today's shares lie outside the bounds."


def _change(before: float, after: float, unit: str) -> str:
    text = f"{duration(after, unit)}, {against(before, after)} today's {duration(before, unit)}"
    if math.isclose(before, after, rel_tol=1e-9):
        return text
    size = significant(abs(after - before), 3)
    return f"{text}: a {'gain' if after > before else 'loss'} of {size} {unit}"


def shares(
    optimum: Optimum, horizon: float = 365, horizon_unit: str = "days", most: int = 60
) -> Table:
    study, span = optimum.study, f"Time out of {horizon:g} {horizon_unit}"
    columns = {
        "state": STATE,
        "mean lifetime": indicator(f"mean lifetime {study.critical_state}", study),
        "lower": Column("lower", "percent", group="Bounds"),
        "upper": Column("upper", "percent", group="Bounds"),
        "today share": Column("today", "percent", group="Share of time"),
        "optimal share": Column("optimum", "percent", group="Share of time"),
        "today time": Column("today", "significant", group=span),
        "optimal time": Column("optimum", "significant", group=span),
    }
    table = optimum.table(horizon).rename(index=state_labels(study, optimum.process))
    return Table.of(f"Shares of time of {quoted(optimum.process)}", table, columns, most=most)


def all_indicators(optimum: Optimum) -> Table:
    table = optimum.indicators().dropna(how="all")
    table = table.rename(index=lambda name: indicator_label(name, optimum.study))
    if any(answer.differs for answer in optimum.answers):
        study = optimum.study
        names = f"mean lifetime {study.critical_state}", "time to permitted risk"
        labels = [f"{TO_PLAN_FOR}: {indicator_label(name, study)}" for name in names]
        planned = pd.DataFrame(on_one_basis(optimum.answers), table.columns, labels).T
        table = pd.concat([planned, table]).rename_axis("indicator")
    table["change"] = [relative_change(*pair) for pair in table.to_numpy()]
    columns = {
        "indicator": Column("Indicator"),
        "today": Column("Today", "decimals"),
        "optimal": Column("Optimum", "decimals"),
        "change": Column("Change", "percent change"),
    }
    return Table.of(
        f"Indicators today and at the optimum, in model {optimum.after.models[-1]}",
        table,
        columns,
        most=200,
    )


def sojourn_times(optimum: Optimum) -> list[Table]:
    if optimum.sojourn_times().empty:
        return []
    group = f"Mean sojourn time, {optimum.study.sojourn_time_unit}"
    times = {
        "today": Column("today", "significant", group=group),
        "optimal": Column("optimum", "significant", group=group),
    }
    labels = state_labels(optimum.study, timed_process(optimum.study, optimum.process) or "")
    moves = {"from": Column("From"), "to": Column("To")}
    return [
        Table.of(
            "Sojourn times that give the optimum",
            optimum.sojourn_times().rename(index=labels),
            {"state": STATE} | times,
        ),
        Table.of(
            "The same, by the state that follows",
            optimum.conditional_sojourn_times().rename(index=labels),
            moves | times,
        ),
    ]
