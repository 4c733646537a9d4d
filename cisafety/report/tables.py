"""The tables of results."""

from dataclasses import replace

import pandas as pd

from cisafety.comparison import Comparison, relative_change
from cisafety.model import model_label
from cisafety.names import listing, quoted, without_level
from cisafety.optimum import Optimum
from cisafety.ranking import Ranking
from cisafety.report.columns import (
    LIMIT_PROBABILITY,
    MODEL,
    STATE,
    indicator,
    indicator_label,
    indicators,
)
from cisafety.report.elements import Column, Table
from cisafety.scenarios import Scenarios
from cisafety.study import Study
from cisafety.units import per

_EXCERPT_ROWS = 12  # of an input table too long to print


def _labelled(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.rename(index=model_label, level="model")


def _models(numbers: list[int]) -> str:
    *others, last = map(str, numbers)
    return f"models {', '.join(others)} and {last}" if others else f"model {last}"


def models(comparison: Comparison) -> Table:
    """Table 1."""
    study, table = comparison.study, comparison.table()
    note = f"Critical state r = {study.critical_state}; permitted risk δ = {study.risk_level:.12g}."
    if doubtful := comparison.unreliable_models:
        note += f" The switching check fails for {_models(doubtful)}: see the warning."
    columns = {"model": MODEL} | indicators(table, study.time_unit)
    title = "Safety and resilience indicators by model"
    return replace(Table.of(title, _labelled(table), columns, note), number=1)


def switching(comparison: Comparison) -> Table:
    table = comparison.switching()
    group, r = "Against Table\u00a01", comparison.study.critical_state
    changes = {
        "change in mean lifetime": Column(
            f"μ({r})", "percent change", "A warning is given past 5%.", group
        ),
        "change in time to permitted risk": Column(
            "τ", "percent change", "A warning is given past 5%.", group
        ),
    }
    columns = {"model": MODEL} | indicators(table, comparison.study.time_unit) | changes
    unchecked = [model for model in comparison.solved.values() if model.restructuring_processes]
    note = ""
    if unchecked:
        note = (
            f"Not computed for {_models([model.number for model in unchecked])}: "
            f"{listing(unchecked[-1].restructuring_processes)} changes the structure, and a "
            "structure has no long-run average."
        )
    return Table.of("The same figures if states change often", _labelled(table), columns, note)


def safety_states(comparison: Comparison) -> Table:
    wide = comparison.by_safety_state().drop(columns="mean lifetime").unstack()
    wide.columns = [f"{name} {u}" for name, u in wide.columns]
    columns = {"model": MODEL} | indicators(wide, comparison.study.time_unit)
    return Table.of("Time in each safety state, and the constant forms", _labelled(wide), columns)


def by_state(comparison: Comparison, process: str, model: int, most: int = 60) -> Table:
    table = comparison.by_state(process, model)
    columns = {"state": STATE, "probability": LIMIT_PROBABILITY} | indicators(
        table, comparison.study.time_unit
    )
    title = f"Lifetimes by state of {quoted(process)}, in model {model}"
    return Table.of(title, table, columns, " ".join(table.attrs["warnings"]), most)


def probabilities(study: Study, names: list[str]) -> Table:
    processes = study.resolved.processes
    rows = [
        (name, " and ".join(sorted(processes.kinds(name))), state.name, share, state.description)
        for name in names
        for state, share in zip(
            processes.named[name].states, processes.probabilities[name], strict=True
        )
    ]
    columns = {
        "process": Column("Process"),
        "kind": Column("Kind"),
        "state": STATE,
        "share": LIMIT_PROBABILITY,
    }
    frame = pd.DataFrame(rows, columns=[*columns, "description"])
    if frame["description"].any():
        columns["description"] = Column("Description")
    return Table.of("Limit probabilities of the processes", frame, columns, most=40)


def inputs(study: Study, most: int) -> list[Table]:
    """The sheets that hold anything, without the columns that are blank or at their default."""
    tables = []
    for name, frame in study.tables().items():
        used = frame.dropna(axis="columns", how="all")
        used = used.drop(
            columns=[one for one in ("count", "shape") if one in used and (used[one] == 1).all()]
        )
        if len(used):
            columns = {title: _input_column(study, title, used[title]) for title in used}
            shown = most if len(used) <= most else _EXCERPT_ROWS
            tables.append(Table.of(name, used, columns, most=shown))
    return tables


def _input_column(study: Study, title: str, values: pd.Series) -> Column:
    if not pd.api.types.is_numeric_dtype(values):
        return Column(title.capitalize())
    base = without_level(title)
    units = {
        "mean lifetime": study.time_unit,
        "intensity": per(study.time_unit),
        "mean sojourn time": study.sojourn_time_unit,
    }
    words = (base if base == "k" else base.capitalize()) + (
        f", {units[base]}" if base in units else ""
    )
    return (
        Column(words, "input")
        if base == title
        else Column(f"u = {title.split()[-1]}", "input", group=words)
    )


def shares(ranking: Ranking, *, blocks: bool = False, most: int = 20) -> Table:
    what = "block" if blocks else "asset"
    gain = f"Gain if it aged 10% slower, {ranking.study.time_unit}"
    columns = {
        what: Column(what.capitalize()),
        "share": Column(
            "Share",
            "percent",
            "By how many percent the mean lifetime grows for each percent that this ages slower.",
        ),
        "gain": Column(gain, "significant", "An estimate from the share."),
    }
    table = ranking.blocks() if blocks else ranking.table()
    return Table.of(
        f"{what.capitalize()}s by share of the mean lifetime's sensitivity",
        table,
        columns,
        most=most,
    )


def birnbaum(ranking: Ranking, time: float) -> Table:
    columns = {
        "asset": Column("Asset"),
        "Birnbaum importance": Column("Birnbaum importance", "significant"),
    }
    title = f"Importance of one copy of each asset at {time:g} {ranking.study.time_unit}"
    return Table.of(title, ranking.birnbaum(time).to_frame(), columns, most=20)


def state_costs(ranking: Ranking, most: int = 12) -> Table:
    study = ranking.study
    columns = {
        "process": Column("Process"),
        "state": STATE,
        "probability": LIMIT_PROBABILITY,
        "mean lifetime": Column(
            f"Mean lifetime μ({study.critical_state}) in it, {study.time_unit}", "decimals"
        ),
        "lifetime lost": Column(f"Lifetime lost, {study.time_unit}", "decimals"),
    }
    note = (
        "Lifetime lost is the gain if the state's time were spent in its process's mildest state."
    )
    return Table.of("States by the lifetime they cost", ranking.states(), columns, note, most)


def optimal_shares(
    optimum: Optimum, horizon: float = 365, horizon_unit: str = "days", most: int = 60
) -> Table:
    study, span = optimum.study, f"Time out of {horizon:g} {horizon_unit}"
    columns = {
        "state": STATE,
        "mean lifetime": indicator(f"mean lifetime {study.critical_state}", study.time_unit),
        "lower": Column("lower", "percent", group="Bounds"),
        "upper": Column("upper", "percent", group="Bounds"),
        "today share": Column("today", "percent", group="Share of time"),
        "optimal share": Column("optimum", "percent", group="Share of time"),
        "today time": Column("today", "significant", group=span),
        "optimal time": Column("optimum", "significant", group=span),
    }
    return Table.of(
        f"Shares of time of {quoted(optimum.process)}", optimum.table(horizon), columns, most=most
    )


def optimal_indicators(optimum: Optimum) -> Table:
    table = optimum.indicators().dropna(how="all")
    table = table.rename(index=lambda name: indicator_label(name, optimum.study.time_unit))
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


def optimal_sojourn_times(optimum: Optimum) -> list[Table]:
    if optimum.sojourn_times().empty:
        return []
    group = f"Mean sojourn time, {optimum.study.sojourn_time_unit}"
    times = {
        "today": Column("today", "significant", group=group),
        "optimal": Column("optimum", "significant", group=group),
    }
    moves = {"from": Column("From"), "to": Column("To")}
    return [
        Table.of(
            "Sojourn times that give the optimum", optimum.sojourn_times(), {"state": STATE} | times
        ),
        Table.of(
            "The same, by the state that follows",
            optimum.conditional_sojourn_times(),
            moves | times,
        ),
    ]


def scenario_models(scenarios: Scenarios) -> Table:
    table = scenarios.table()
    columns = {"scenario": Column("Scenario"), "model": MODEL} | indicators(
        table, scenarios.time_unit
    )
    return Table.of("Indicators by scenario and model", _labelled(table), columns, most=200)


def scenario_differences(scenarios: Scenarios) -> Table:
    table, unit = scenarios.differences(), scenarios.time_unit
    table = table[~table["indicator"].str.startswith("standard")]
    table = table.sort_values("model", ascending=False, kind="stable")  # the fullest first
    table = table.assign(
        model=[
            model_label(model) + ("" if model == base else f", against model {base}")
            for base, model in zip(table["base model"], table["model"], strict=True)
        ],
        indicator=[indicator_label(name, unit) for name in table["indicator"]],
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
