"""What is said and tabulated of the models side by side."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from cisafety.engine.model import model_label
from cisafety.notation.format_numbers import duration, percent
from cisafety.notation.names import in_words, listing, quoted
from cisafety.notation.ratios import ratio
from cisafety.plan import as_rough_as
from cisafety.results.answer import Answer
from cisafety.results.comparison import Comparison
from cisafety.results.indicators import MEAN, RISK_TIME, for_each_state, headline_headers
from cisafety.study.safety_states import state_label
from cisafety.study.state_labels import state_labels
from cisafety.views import about_plan
from cisafety.views.about_repairs import with_no_repairs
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
from cisafety.views.phrases import TO_PLAN_FOR

_RESILIENCES_APART = 0.02
_BASE_OF_THE_PLAN = "Ageing and repairs"


def published(comparison: Comparison) -> Table:
    """Table 1 alone, which never waits for any sampling."""
    return _with_notes(_bare(comparison), comparison)


def _bare(comparison: Comparison) -> Table:
    study, table = comparison.study, comparison.table()
    columns = {"model": MODEL} | indicators(table, study)
    title = "Safety and resilience indicators by model"
    headline = tuple(columns[name] for name in headline_headers(study))
    shown = Table.of(title, by_model_label(table), columns)
    return replace(shown, number=1, headline_columns=headline)


def models(comparison: Comparison) -> Table:
    """Table 1, with the figures to plan for under it where they differ."""
    if not comparison.answer.differs:
        return published(comparison)
    table, answer, rows = _bare(comparison), comparison.answer, []
    planned = _planned(answer)
    note = f"The last row {about_plan.in_brief(answer.plan)}."
    if comparison.models[1:]:
        resilience = float(ratio(answer.figures.mean, comparison.mean_by_ageing_alone))
        planned["mean resilience"] = as_rough_as(resilience, answer.plan.error)
        table = table.with_caveats(held="The models hold one state of each process for life.")
        if comparison.study.has_repairs and comparison.by_ageing_alone.differs:
            rows.append((_BASE_OF_THE_PLAN, _planned(comparison.by_ageing_alone)))
            note += " Its RI3 is against the row above it."
    rows.append((TO_PLAN_FOR, planned))
    added = [[label, *(own.get(name, "") for name in comparison.table())] for label, own in rows]
    table = table.with_caveats(**{note: note})  # variants may have notes that differ
    return _with_notes(replace(table, rows=[*table.rows, *added], is_marked=True), comparison)


def _planned(answer: Answer) -> dict[str, float]:
    """Its μ(u) and τ, by their headers."""
    plan = answer.plan
    figures = for_each_state(MEAN.name, plan.means) | {RISK_TIME.name: plan.figures.risk_time}
    return {name: as_rough_as(value, plan.error) for name, value in figures.items()}


def _with_notes(table: Table, comparison: Comparison) -> Table:
    study = comparison.study
    criteria = f"Permitted risk δ = {study.risk_level:.12g}."
    if study.safety_states > 1:
        name = study.state_name(study.critical_state)
        named = f" ({name})" if name else ""
        criteria = f"Critical state r = {study.critical_state}{named}; {criteria.lower()}"
    table = with_no_repairs(table, study)
    table = replace(table, note=f"{table.note}\n{study.extent} {criteria}".strip())
    return table.with_caveats(resilience=_why_resiliences_differ(comparison.table()))


def _why_resiliences_differ(table: pd.DataFrame) -> str:
    gaps = (table["limit resilience"] - table["mean resilience"]).abs()
    if not gaps.max() > _RESILIENCES_APART:
        return ""
    number = gaps[::-1].idxmax()
    limit = table.at[number, "limit resilience"]
    surprise = (
        "that does not mean that the conditions make the plant safer"
        if limit > 1 + 1e-9
        else "it is not typical"
    )
    return (
        f"RI2 is {percent(limit)} in model {number}, but {surprise}: it describes only a plant "
        "that has outlived nearly all others, by luck and mild conditions. Go by RI3, which sets "
        "the mean lifetime against that by ageing alone."
    )


def side_by_side(title: str, label: str, comparisons: Mapping[str, Comparison]) -> Table:
    """μ(r) of each model and the fullest one's τ, and the figures to plan for if any differ."""
    study = next(iter(comparisons.values())).study
    numbers = sorted({number for one in comparisons.values() for number in one.models})
    mean, tau = (indicator(name, study) for name in headline_headers(study))
    group = indicator_label(f"mean lifetime {study.critical_state}", study)
    if len({one.study.critical_state for one in comparisons.values()}) > 1:
        mean, group = mean._replace(label="μ(r)"), f"Mean lifetime μ(r), {study.time_unit}"
    columns = [
        Column(label),
        *(mean._replace(label=model_label(number), group=group, words="") for number in numbers),
        tau._replace(label="τ, fullest model"),
    ]
    rows = []
    for name, comparison in comparisons.items():
        level, solved = comparison.study.critical_state - 1, comparison.solved
        means = [solved[number].mean[level] if number in solved else None for number in numbers]
        rows.append([name, *means, comparison.answer.in_table.risk_time])

    answers = [comparison.answer for comparison in comparisons.values()]
    if any(answer.differs for answer in answers):
        group = f"{TO_PLAN_FOR}, {study.time_unit}"
        columns += [mean._replace(group=group, words=""), tau._replace(group=group)]
        for row, answer in zip(rows, answers, strict=True):
            row += answer.figures
    table = Table(title, columns, rows, which_are_unsure(comparisons))
    return with_no_repairs(table, *(answer.study for answer in answers))


def which_are_unsure(comparisons: Mapping[str, Comparison]) -> str:
    """A sentence for each way in which some of their figures may be off."""
    names: dict[str, list[str]] = {}
    for name, comparison in comparisons.items():
        if which_way := about_plan.which_way(comparison.answer.plan):
            names.setdefault(which_way, []).append(name)
    return " ".join(f"For {listing(own)}, τ {which_way}." for which_way, own in names.items())


def changing_states(comparison: Comparison) -> list[str]:
    """Why the figures to plan for are not Table 1's, and how they were found."""
    answer = comparison.answer
    mean, risk_time = (duration(value, answer.study.time_unit) for value in answer.figures)
    return [
        "The published models draw one state of each process and hold it for a whole lifetime. "
        "Real states come and go. The other extreme is the switching limit, in which each asset "
        "ages at its long-run average rate, and the system must be safe in every structure that "
        "its states bring. The real answer need not lie between the two, since one storm ages all "
        "redundant assets at once.",
        f"The mean lifetime to plan for is {mean}, and τ is {risk_time}. "
        + about_plan.in_full(answer.plan),
    ]


def switching(comparison: Comparison) -> Table:
    table = comparison.switching()
    group, r = "Against Table\u00a01", comparison.study.critical_state
    changes = {
        "change in mean lifetime": Column(f"μ({r})", "percent change", group=group),
        "change in time to permitted risk": Column("τ", "percent change", group=group),
    }
    columns = {"model": MODEL} | indicators(table, comparison.study) | changes
    too_large = [number for number, limit in comparison.limits.items() if not limit]
    note = ""
    if too_large:
        which = "models" if len(too_large) > 1 else "model"
        note = f"It is too large to compute for {which} {in_words(list(map(str, too_large)))}."
    title = "The switching limit: if states changed infinitely fast"
    shown = Table.of(title, by_model_label(table.drop(too_large)), columns, note)
    return with_no_repairs(shown, comparison.study)


def safety_states(comparison: Comparison) -> Table:
    wide = comparison.by_safety_state().drop(columns="mean lifetime").unstack()
    wide.columns = [f"{name} {u}" for name, u in wide.columns]
    columns = {"model": MODEL} | indicators(wide, comparison.study)
    study = comparison.study
    named = sorted(one.state for one in study.named_states)
    names = "; ".join(state_label(study, u) for u in named)
    title = "Time in each safety state, and the constant forms"
    return Table.of(title, by_model_label(wide), columns, names and f"The states are {names}.")


def by_state(comparison: Comparison, process: str, model: int, most: int = 60) -> Table:
    study = comparison.study
    table = comparison.by_state(process, model).rename(index=state_labels(study, process))
    columns = {"state": STATE, "probability": LIMIT_PROBABILITY} | indicators(table, study)
    title = f"Lifetimes by state of {quoted(process)}, in model {model}"
    note = " ".join(table.attrs["warnings"])
    return with_no_repairs(Table.of(title, table, columns, note, most), study)
