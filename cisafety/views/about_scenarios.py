"""What is said and tabulated of scenarios."""

import math
from collections.abc import Mapping, Sequence

from cisafety.doubts import Kind
from cisafety.engine.model import model_label
from cisafety.notation.format_numbers import duration, risk_in_words, significant, spoken
from cisafety.notation.names import listing, quoted
from cisafety.notation.ratios import relative_change
from cisafety.plan import Figures, without_repair_times
from cisafety.results.comparison import Comparison
from cisafety.results.long_run import long_run_row
from cisafety.results.scenarios import Scenarios
from cisafety.study import Study
from cisafety.views.about_comparison import which_are_unsure
from cisafety.views.about_headline import spoken_first
from cisafety.views.about_repairs import with_no_repairs
from cisafety.views.columns import MODEL, by_model_label, indicator_label, indicators
from cisafety.views.elements import Column, Table
from cisafety.views.phrases import against, change_or_words, from_to, permitted

_HOURS_THAT_COUNT = 0.05  # a smaller change of the hours lost is left to the table


def safest_first(scenarios: Scenarios) -> list[str]:
    """The names of all but the base, by falling τ and then by falling mean lifetime."""

    def rank(name: str) -> tuple[float, float]:
        figures = scenarios.comparisons[name].answer.figures
        return -figures.risk_time, -figures.mean

    _, *others = scenarios.comparisons
    return sorted(others, key=rank)


def verdict(scenarios: Scenarios) -> str:
    """The variant that is safe for longest against the base, and if hours lost tell otherwise."""
    others = safest_first(scenarios)
    base, best = scenarios.comparisons[scenarios.base_name], scenarios.comparisons[others[0]]
    before, after = base.answer.figures, best.answer.figures
    noise = max(own.answer.plan.error if own.answer.plan.has_noise else 0 for own in (base, best))
    mean, risk_time = (_direction(*pair, noise) for pair in zip(before, after, strict=True))
    own, of_base = quoted(others[0]), quoted(scenarios.base_name)
    if mean == risk_time == 0:
        opening = (
            f"{own} cannot be told from {of_base}" if noise else f"{own} is as safe as {of_base}"
        )
    elif mean * risk_time < 0:
        how = "later" if risk_time > 0 else "sooner"
        lasts = "longer" if mean > 0 else "less long"
        opening = f"{own} reaches the permitted risk {how} than {of_base}, though it lasts {lasts}"
    else:
        opening = f"{own} is {'safer' if mean + risk_time > 0 else 'less safe'} than {of_base}"
    if others[1:]:
        opening = f"{own}, the safest of the {len(others)} variants,{opening.removeprefix(own)}"
    level = (
        permitted(base.study) if base.study.risk_level == best.study.risk_level else "the permitted"
    )
    times = [from_to(*pair, scenarios.time_unit) for pair in zip(before, after, strict=True)]
    text = f"{opening}: the time to {level} risk goes {times[1]}, and the mean lifetime {times[0]}."
    hours = _hours_lost(base), _hours_lost(best)
    if _direction(*hours, _HOURS_THAT_COUNT) not in (0, -risk_time):
        lost = " to ".join(significant(own, 3) for own in hours)
        text += f" But the hours lost in a year go from {lost}."
    if others[1:] and any(asset.cost is not None for asset in best.study.assets):
        text += " Costs did not count in this choice."
    return text


def what_to_do(scenarios: Scenarios) -> str:
    """For a brief. It is empty unless the safest variant puts off a loss that is still to come."""
    base, best = (
        scenarios.comparisons[name].answer.figures.risk_time
        for name in (scenarios.base_name, safest_first(scenarios)[0])
    )
    if not (best < math.inf and _direction(base, best, noise=0) > 0):
        return ""
    time, _ = spoken_first(best, scenarios.time_unit)
    return f"Even with that variant, act within {time} from today."


def _direction(before: float, after: float, noise: float) -> int:
    """1 for a gain and −1 for a loss, unless it is within the error of sampling."""
    change, least = relative_change(before, after), max(noise, 1e-9)
    return int(change > least) - int(change < -least)


def before_and_after(
    comparisons: Mapping[str, Comparison], figures: Sequence[Figures] = ()
) -> Table:
    """The two `figures` of each, against the first's. By default they are each one's own."""
    answers = [comparison.answer for comparison in comparisons.values()]
    figures, columns = figures or [answer.figures for answer in answers], [Column("Scenario")]
    levels = {answer.study.risk_level for answer in answers}
    risk = f"{permitted(answers[0].study)} risk" if len(levels) == 1 else "permitted risk"
    for group in ("Mean lifetime", f"Time to {risk}"):
        columns.append(Column(answers[0].study.time_unit, "significant", group=group))
        columns.append(Column("change", "percent change", group=group))
    rows: list[list[object]] = []
    for name, own in zip(comparisons, figures, strict=True):
        row: list[object] = [name]
        for before, after in zip(figures[0], own, strict=True):
            row += [after, change_or_words(before, after) if rows else ""]
        rows.append(row)
    if not all(without_repair_times(answer.study) for answer in answers):
        columns.append(Column("Hours lost in a year", "significant"))
        for row, comparison in zip(rows, comparisons.values(), strict=True):
            row.append(_hours_lost(comparison))
    return Table("Before and after", columns, rows, which_are_unsure(comparisons))


def _hours_lost(comparison: Comparison) -> float:
    """In a year. It is NaN unless every asset is repaired."""
    if without_repair_times(comparison.study):
        return math.nan
    found = comparison.availability(comparison.models[-1])
    return long_run_row(comparison.study, found)["hours lost a year"]


def judged_alike(scenarios: Scenarios) -> str:
    """Names those that were saved with other criteria than they are compared at."""
    names: dict[tuple[str, float, float], list[str]] = {}
    for doubt in scenarios.doubts:
        if doubt.kind is Kind.CRITERIA_REPLACED:
            facts = doubt.facts
            replaced = facts["setting"], facts["value"], facts["used"]
            names.setdefault(replaced, []).append(facts["scenario"])
    sentences = []
    for (setting, value, used), own in names.items():
        criterion, had = f"{setting} {used:g}", f"{value:g}"
        if setting == "risk level":
            criterion, had = f"permitted risk of {risk_in_words(used)}", risk_in_words(value)
        sentences.append(
            f"All are compared at the {criterion}, though {listing(own, 2)} had {had}."
        )
    return " ".join(sentences)


def _base(scenarios: Scenarios) -> Study:
    return scenarios.comparisons[scenarios.base_name].study


def what_if(question: str, today: Comparison, changed: Figures, *, is_today: bool) -> str:
    unit, whose = today.study.time_unit, "today's" if is_today else "this study's"
    mean, tau = (
        f"{spoken(after, unit)}, {against(before, after)} {whose} {duration(before, unit)}"
        for before, after in zip(today.answer.figures, changed, strict=True)
    )
    return f"If {question}, the mean lifetime is {mean}. The time to the permitted risk is {tau}."


def models(scenarios: Scenarios) -> Table:
    table = scenarios.table()
    columns = {"scenario": Column("Scenario"), "model": MODEL} | indicators(table, _base(scenarios))
    title = "Table 1 of each scenario"
    shown = Table.of(title, by_model_label(table), columns, most=200)
    return with_no_repairs(shown, *_studies(scenarios))


def _studies(scenarios: Scenarios) -> list[Study]:
    return [comparison.study for comparison in scenarios.comparisons.values()]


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
    if any(study.has_repairs for study in _studies(scenarios)):
        title += ", before repairs"  # or they would seem to contradict the verdict's gains
    return with_no_repairs(Table.of(title, table, columns, most=200), *_studies(scenarios))


def changed_inputs(scenarios: Scenarios) -> Table:
    table = scenarios.changed_inputs()
    columns = {name: Column(name.capitalize()) for name in table}
    columns["value"] = Column("This scenario")
    note = "A blank is an input that is absent there; an absent coefficient is 1."
    if table.empty:
        note = "No input differs."
    return Table.of("Inputs that differ", table, columns, note, most=40)
