"""What is said and tabulated of an optimum."""

import math

import pandas as pd

from cisafety.notation.format_numbers import duration, significant
from cisafety.notation.names import quoted
from cisafety.notation.ratios import relative_change
from cisafety.results.indicators import headline_headers
from cisafety.results.optimal_study import timed_process
from cisafety.results.optimum import Optimum
from cisafety.study.state_labels import state_labels
from cisafety.views.about_repairs import with_no_repairs
from cisafety.views.columns import STATE, indicator, indicator_label
from cisafety.views.elements import Column, Table
from cisafety.views.phrases import TO_PLAN_FOR, against


def gain(optimum: Optimum) -> str:
    unit, name = optimum.study.time_unit, quoted(optimum.process)
    before, after = optimum.before.answer.figures, optimum.after.answer.figures
    in_table = optimum.mean_before, optimum.mean_after
    if optimum.study.has_repairs:
        if optimum.allows_today and math.isclose(before.mean, after.mean, rel_tol=1e-9):
            return f"Within these bounds, no shares of {name} were found to do better than today's."
    elif math.isclose(*in_table, rel_tol=1e-10):
        return f"Within these bounds, no shares of {name} do better than today's in Table 1."
    text = (
        f"The best shares of {name} within the bounds give a mean lifetime of "
        f"{_change(before.mean, after.mean, unit)}. "
        f"τ goes from {significant(before.risk_time)} to {duration(after.risk_time, unit)}."
    )
    is_better = in_table[1] > in_table[0]
    if optimum.study.has_repairs:
        text += " They were chosen by that mean lifetime, which counts repairs."
        is_better = after.mean > before.mean or optimum.allows_today
    elif in_table != (before.mean, after.mean):
        text += f" They were chosen by Table 1, where they give {against(*in_table)} today's."
    return text if is_better else f"{text} Today's shares lie outside the bounds."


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
    if study.has_repairs:  # each state's own mean has none, and did not decide
        del columns["mean lifetime"]
    return Table.of(f"Shares of time of {quoted(optimum.process)}", table, columns, most=most)


def all_indicators(optimum: Optimum) -> Table:
    table = optimum.indicators().dropna(how="all")
    table = table.rename(index=lambda name: indicator_label(name, optimum.study))
    before, after, study = optimum.before.answer, optimum.after.answer, optimum.study
    if before.differs or after.differs:
        names = headline_headers(study)
        labels = [f"{TO_PLAN_FOR}: {indicator_label(name, study)}" for name in names]
        planned = pd.DataFrame([before.figures, after.figures], table.columns, labels).T
        table = pd.concat([planned, table]).rename_axis("indicator")
    table["change"] = [relative_change(*pair) for pair in table.to_numpy()]
    columns = {
        "indicator": Column("Indicator"),
        "today": Column("Today", "decimals"),
        "optimal": Column("Optimum", "decimals"),
        "change": Column("Change", "percent change"),
    }
    title = f"Indicators today and at the optimum, in model {optimum.after.models[-1]}"
    return with_no_repairs(Table.of(title, table, columns, most=200), study)


def sojourn_times(optimum: Optimum) -> list[Table]:
    if optimum.sojourn_times().empty:
        return []
    group = f"Mean sojourn time, {optimum.study.sojourn_time_unit}"
    times = {
        "today": Column("today", "significant", group=group),
        "optimal": Column("optimum", "significant", group=group),
    }
    labels = state_labels(optimum.study, timed_process(optimum.study, optimum.process) or "")
    by_state = optimum.sojourn_times().rename(index=labels)
    by_move = optimum.conditional_sojourn_times().rename(index=labels)
    moves = {"from": Column("From"), "to": Column("To")}
    return [
        Table.of("Sojourn times that give the optimum", by_state, {"state": STATE} | times),
        Table.of("The same, by the state that follows", by_move, moves | times),
    ]
