"""What is said and tabulated of the models side by side."""

import math
from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from cisafety.engine.model import MODEL_NAMES, model_label
from cisafety.notation.format_numbers import duration, percent
from cisafety.notation.names import quoted
from cisafety.results.comparison import Comparison
from cisafety.results.switching import models_in_words
from cisafety.study.safety_states import state_label
from cisafety.views.columns import (
    LIMIT_PROBABILITY,
    MODEL,
    STATE,
    by_model_label,
    indicator,
    indicator_label,
    indicators,
)
from cisafety.views.elements import Column, Table
from cisafety.views.phrases import against, in_state

_RESILIENCES_APART = 0.02
SWITCHING = (
    "The published models hold one state of each process for a whole lifetime, although real "
    "states last hours and lifetimes decades. This check takes the other extreme: each asset ages "
    "at its long-run average rate, and the system must be safe in every structure that its states "
    "bring. Where the two agree, the assumption does no harm."
)


def summary(comparison: Comparison, intervals: tuple[str, str] = ("", "")) -> str:
    """`intervals` follow the mean lifetime and the time to the permitted risk."""
    study, answer = comparison.study, comparison.answer
    unit, level = study.time_unit, study.risk_level
    risk = f"{100 * level:.10g}%" if level >= 1e-4 else f"level of {level:g}"
    mean, tau = answer.figures
    caveat = ""
    if answer.differs:
        caveat = " These are the shorter of Table 1's figures and the switching check's."
    elif not answer.check.limit:
        caveat = " These figures may be too long, since the switching check could not be computed."
    life, never = _life(comparison, mean, intervals[0]), f"never reaches the permitted {risk}"
    reached = f"reaches the permitted {risk} after {duration(tau, unit)}"
    when = (never if math.isinf(tau) else reached) + intervals[1]
    return f"{life}. The risk of having fallen below that state {when}.{caveat}"


def _life(comparison: Comparison, mean: float, interval: str) -> str:
    study, number = comparison.study, comparison.fullest.number
    r, unit = study.critical_state, study.time_unit
    subject = quoted(study.provenance.part) if study.provenance.part else "the system"
    under = f"Under {MODEL_NAMES[number].lower()}" if number else "With no impacts"
    if math.isinf(mean):
        return (
            f"{under}, {subject} may stay in {in_state(study, r)} for ever, so its mean lifetime "
            f"is infinite{interval}"
        )
    life = (
        f"{under}, {subject} stays in {in_state(study, r)} for {duration(mean, unit)} on "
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
    name = study.state_name(study.critical_state)
    note += (
        f"Critical state r = {study.critical_state}{f' ({name})' if name else ''}; permitted risk "
        f"δ = {study.risk_level:.12g}.{_why_resiliences_differ(table)}"
    )
    if doubtful := [check.model for check in comparison.checks.values() if check.fails]:
        note += f" The switching check fails for {models_in_words(doubtful)}: see the warning."
    columns = {"model": MODEL} | indicators(table, study)
    title = "Safety and resilience indicators by model"
    return replace(Table.of(title, by_model_label(table), columns, note), number=1)


def _why_resiliences_differ(table: pd.DataFrame) -> str:
    gaps = (table["limit resilience"] - table["mean resilience"]).abs()
    if not gaps.max() > _RESILIENCES_APART:
        return ""
    number = gaps[::-1].idxmax()
    limit, mean = table.loc[number, ["limit resilience", "mean resilience"]]
    above = ", which may need fewer assets than the default structure or age them more slowly"
    return (
        f" RI2 is {percent(limit)} in model {number}, but RI3 is {percent(mean)}. RI2 looks only "
        "at the very long run, when all that survives are the most durable assets in the mildest "
        f"states{above if limit > 1 + 1e-9 else ''}. Judge by RI3, which the 2020 paper calls "
        "ResI2."
    )


def side_by_side(title: str, label: str, comparisons: Mapping[str, Comparison]) -> Table:
    """μ(r) of each model and the fullest one's τ, with the switching figures if they decide any."""
    first = next(iter(comparisons.values()))
    study, numbers = first.study, sorted({at for one in comparisons.values() for at in one.models})
    mean = indicator(f"mean lifetime {study.critical_state}", study)
    tau = indicator("time to permitted risk", study)
    group = indicator_label(f"mean lifetime {study.critical_state}", study)
    if len({one.study.critical_state for one in comparisons.values()}) > 1:
        mean, group = mean._replace(label="μ(r)"), f"Mean lifetime μ(r), {study.time_unit}"
    columns = [
        Column(label),
        *(mean._replace(label=model_label(at), group=group) for at in numbers),
    ]
    columns.append(tau._replace(label="τ, fullest model"))
    if switches := any(one.answer.differs for one in comparisons.values()):
        group = f"If states change often, {study.time_unit}"
        columns += [mean._replace(group=group), tau._replace(group=group)]
    rows = []
    for name, one in comparisons.items():
        level = one.study.critical_state - 1
        means = (one.solved[at].mean[level] if at in one.solved else None for at in numbers)
        rows.append(
            [
                name,
                *means,
                one.answer.check.held.risk_time,
                *(one.answer.check.fast if switches else ()),
            ]
        )
    return Table(title, columns, rows, "Plan for the shorter figures." if switches else "")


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
    columns = {"model": MODEL} | indicators(table, comparison.study) | changes
    note = comparison.answer.check.verdict
    if unchecked := [check.model for check in comparison.checks.values() if not check.limit]:
        table = table.drop([model.number for model in unchecked])
        note += f" It could not be computed for {models_in_words(unchecked)}: see the warning."
    return Table.of("The same figures if states change often", by_model_label(table), columns, note)


def safety_states(comparison: Comparison) -> Table:
    wide = comparison.by_safety_state().drop(columns="mean lifetime").unstack()
    wide.columns = [f"{name} {u}" for name, u in wide.columns]
    columns = {"model": MODEL} | indicators(wide, comparison.study)
    study = comparison.study
    names = "; ".join(
        state_label(study, u) for u in sorted(one.state for one in study.named_states)
    )
    title = "Time in each safety state, and the constant forms"
    return Table.of(title, by_model_label(wide), columns, names and f"The states are {names}.")


def by_state(comparison: Comparison, process: str, model: int, most: int = 60) -> Table:
    table = comparison.by_state(process, model)
    columns = {"state": STATE, "probability": LIMIT_PROBABILITY} | indicators(
        table, comparison.study
    )
    title = f"Lifetimes by state of {quoted(process)}, in model {model}"
    return Table.of(title, table, columns, " ".join(table.attrs["warnings"]), most)
