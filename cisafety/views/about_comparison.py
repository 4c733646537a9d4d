"""What is said and tabulated of the models side by side."""

import math
from dataclasses import replace

from cisafety.engine.model import MODEL_NAMES
from cisafety.notation.format_numbers import duration
from cisafety.notation.names import quoted
from cisafety.results.comparison import Comparison
from cisafety.results.switching import models_in_words
from cisafety.views.columns import (
    LIMIT_PROBABILITY,
    MODEL,
    STATE,
    by_model_label,
    indicators,
)
from cisafety.views.elements import Column, Table
from cisafety.views.phrases import against

SWITCHING = (
    "The published models hold one state of each process for a whole lifetime, although real "
    "states last hours and lifetimes decades. This check takes the other extreme: each asset ages "
    "at its long-run average rate, and the system must be safe in every structure that its states "
    "bring. Where the two agree, the assumption does no harm."
)


def summary(comparison: Comparison, intervals: tuple[str, str] = ("", "")) -> str:
    """`intervals` follow the mean lifetime and the time to the permitted risk."""
    study, check = comparison.study, comparison.check
    unit, level = study.time_unit, study.risk_level
    risk = f"{100 * level:.10g}%" if level >= 1e-4 else f"level of {level:g}"
    mean, tau = check.headline
    caveat = ""
    if check.fails:
        caveat = " These are the shorter of Table 1's figures and the switching check's."
    elif not check.limit:
        caveat = " These figures may be too long, since the switching check could not be computed."
    life, never = _life(comparison, mean, intervals[0]), f"never reaches the permitted {risk}"
    reached = f"reaches the permitted {risk} after {duration(tau, unit)}"
    when = (never if math.isinf(tau) else reached) + intervals[1]
    return f"{life}. The risk of having fallen below that state {when}.{caveat}"


def _life(comparison: Comparison, mean: float, interval: str) -> str:
    study, number = comparison.study, comparison.fullest.number
    r, unit = study.critical_state, study.time_unit
    under = f"Under {MODEL_NAMES[number].lower()}" if number else "With no impacts"
    if math.isinf(mean):
        return (
            f"{under}, the system may never fall below safety state {r}, so its mean lifetime is "
            f"infinite{interval}"
        )
    life = (
        f"{under}, the system stays in safety state {r} or better for {duration(mean, unit)} on "
        f"average{interval}"
    )
    free = comparison.solved[0].mean[r - 1]
    if number and math.isfinite(free):
        return f"{life}, {against(free, mean)} the {duration(free, unit)} with no impacts"
    return life


def models(comparison: Comparison) -> Table:
    """Table 1."""
    study, table = comparison.study, comparison.table()
    note = f"{study.extent} "
    note += (
        f"Critical state r = {study.critical_state}; permitted risk δ = {study.risk_level:.12g}."
    )
    if doubtful := [check.model for check in comparison.checks.values() if check.fails]:
        note += f" The switching check fails for {models_in_words(doubtful)}: see the warning."
    columns = {"model": MODEL} | indicators(table, study.time_unit)
    title = "Safety and resilience indicators by model"
    return replace(Table.of(title, by_model_label(table), columns, note), number=1)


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
    note = comparison.check.verdict
    if unchecked := [check.model for check in comparison.checks.values() if not check.limit]:
        table = table.drop([model.number for model in unchecked])
        note += f" It could not be computed for {models_in_words(unchecked)}: see the warning."
    return Table.of("The same figures if states change often", by_model_label(table), columns, note)


def safety_states(comparison: Comparison) -> Table:
    wide = comparison.by_safety_state().drop(columns="mean lifetime").unstack()
    wide.columns = [f"{name} {u}" for name, u in wide.columns]
    columns = {"model": MODEL} | indicators(wide, comparison.study.time_unit)
    return Table.of(
        "Time in each safety state, and the constant forms", by_model_label(wide), columns
    )


def by_state(comparison: Comparison, process: str, model: int, most: int = 60) -> Table:
    table = comparison.by_state(process, model)
    columns = {"state": STATE, "probability": LIMIT_PROBABILITY} | indicators(
        table, comparison.study.time_unit
    )
    title = f"Lifetimes by state of {quoted(process)}, in model {model}"
    return Table.of(title, table, columns, " ".join(table.attrs["warnings"]), most)
