"""What is said and tabulated of several experts' answers."""

import math
from collections.abc import Mapping
from dataclasses import replace

from cisafety.changes.differences import Input
from cisafety.changes.pooling.answers import ExpertAnswer, extremes
from cisafety.changes.pooling.coverage import Question, answered_once, questions
from cisafety.notation.arrays import Mask
from cisafety.notation.format_numbers import duration, significant
from cisafety.notation.names import counted, in_words, quoted
from cisafety.results.ask_again import Dispute
from cisafety.results.pooling import Pooling
from cisafety.study import Study
from cisafety.study.tables import SHEETS
from cisafety.views.about_comparison import side_by_side
from cisafety.views.columns import MODEL, by_model_label, indicators
from cisafety.views.elements import Column, Table, noting_a_cut
from cisafety.views.phrases import from_to

_MOST_QUESTIONS = 30


def agreement(pooling: Pooling) -> str:
    means = {name: own.answer.figures.mean for name, own in pooling.comparisons.items()}
    *answers, (_, pooled) = means.items()
    unit = pooling.study.time_unit
    (shortest, least), *_, (longest, most) = sorted(answers, key=lambda answer: answer[1])
    if math.isclose(least, most) and math.isclose(least, pooled):
        return (
            f"Pooled, the {len(answers)} answers give a mean lifetime of {duration(pooled, unit)}."
        )
    return (
        f"The {len(answers)} answers give mean lifetimes to plan for from {duration(least, unit)} "
        f"in {quoted(shortest)} to {duration(most, unit)} in {quoted(longest)}. Pooled, they give "
        f"{duration(pooled, unit)}."
    )


def worth_asking(pooling: Pooling) -> str:
    if not pooling.disputes:
        if once := answered_once(list(pooling.answers.values())):
            return f"No two answers differ. Ask a second expert for {once[0]}, which only one gave."
        return "The answers agree on every number, so there is nothing to ask again."
    first, study = pooling.disputes[0], pooling.study
    lowest, highest = extremes(first.values)
    answers = counted(sum(not math.isnan(value) for value in first.values), "answer")
    span = (
        f"{significant(lowest)} to {significant(highest)} {_unit(study, first.places[0])}".strip()
    )
    ratio = f", a ratio of {significant(first.ratio, 3)}" if math.isfinite(first.ratio) else ""
    return (
        f"Ask again first about {_in_words(study, first)}. Its {answers} run from {span}{ratio}. "
        + _effect(first, study.time_unit)
    ).strip()


def _effect(dispute: Dispute, unit: str) -> str:
    if dispute.figures is None:
        return "What that does to the figures could not be found."
    low, high = dispute.figures
    if dispute.swing("mean"):
        return f"That alone takes the mean lifetime {from_to(low.mean, high.mean, unit)}."
    if dispute.swing("risk_time"):
        return f"That alone takes τ {from_to(low.risk_time, high.risk_time, unit)}."
    return "That does not move the two figures."


def _in_words(study: Study, dispute: Dispute) -> str:
    place, others = dispute.places[0], len({one.item for one in dispute.places}) - 1
    for_every_state = len({one.safety_state for one in dispute.places}) == study.safety_states
    words = place._replace(safety_state=None).in_words if for_every_state else place.in_words
    return f"{words}, and {others:,} more in its row" if others else words


def _unit(study: Study, place: Input) -> str:
    (column,) = (one for one in SHEETS[place.sheet].columns if one.name == place.column)
    is_of_a_lifetime = place.sheet == "Assets" and column.content == "range"
    return study.time_unit if is_of_a_lifetime else column.unit_in_words(study.units)


def to_ask_again(pooling: Pooling, most: int = 8) -> Table:
    study, rows = pooling.study, []
    for dispute in pooling.disputes[:most]:
        words, unit = _in_words(study, dispute), _unit(study, dispute.places[0])
        label = words.removeprefix("the ") + (f", {unit}" if unit else "")
        means = [one.mean for one in dispute.figures] if dispute.figures else [None, None]
        rows.append([label[0].upper() + label[1:], *dispute.values, *means])
    group = f"Mean lifetime, {study.time_unit}"
    columns = [
        Column("Number"),
        *(Column(name, "significant", group="Answer") for name in pooling.answers),
        Column("at the lowest", "significant", group=group),
        Column("at the highest", "significant", group=group),
    ]
    note = "Each number is tried at its lowest and its highest answer, with all else pooled."
    if untried := sum(dispute.figures is None for dispute in pooling.disputes):
        note += (
            f" {untried:,} of the {len(pooling.disputes):,} were not tried. An estimate chose the "
            "others, and may have missed one that matters."
        )
    note = noting_a_cut(most, len(pooling.disputes), note)
    return Table("The disagreements that matter most", columns, rows, note)


def who_answered(answers: Mapping[str, ExpertAnswer]) -> Table:
    """The answers must be `comparable`, but need not cover every number between them."""
    columns = [Column("Question")]
    for name, answer in answers.items():
        columns.append(Column(f"{answer.expert}\n({name})" if answer.expert else name))
    rows, asked = [], questions(list(answers.values()))
    for question in asked[:_MOST_QUESTIONS]:
        title = question.title.removeprefix("the ")
        parts = [_part_answered(question, own) for own in question.is_answered]
        rows.append([title[0].upper() + title[1:], *parts])
    return Table("Who answered what", columns, rows, noting_a_cut(_MOST_QUESTIONS, len(asked), ""))


def _part_answered(question: Question, is_answered: Mask) -> str:
    """`is_answered` is one expert's, as [item, one of its numbers]."""
    part = is_answered.mean(axis=1)
    is_whole, is_begun = part == 1, part > 0
    if is_whole.all() or not is_begun.any():
        return "all" if is_whole.all() else "none"
    if 2 * is_whole.sum() >= len(is_whole):
        return f"all but {question.names(~is_whole)}"
    return f"only {question.names(is_whole)}" if (is_whole == is_begun).all() else "in part"


def remarks(answers: Mapping[str, ExpertAnswer]) -> list[str]:
    return [
        f"Remarks in {quoted(name)}: {answer.remarks}"
        for name, answer in answers.items()
        if answer.remarks
    ]


def figures(pooling: Pooling) -> Table:
    table = side_by_side("Each answer, and the pooled one", "Answer", pooling.comparisons)
    return replace(table, is_marked=True, note=f"{_completed(pooling)} {table.note}".strip())


def _completed(pooling: Pooling) -> str:
    if not pooling.completed:
        return ""
    names = in_words(list(map(quoted, pooling.completed)))
    return f"For {names}, the pooled numbers stand in for those not given."


def models(pooling: Pooling) -> Table:
    table = pooling.table().sort_index(level="model", sort_remaining=False, kind="stable")
    columns = {"model": MODEL, "answer": Column("Answer")} | indicators(table, pooling.study)
    note = (
        "Lifetimes and coefficients are pooled by their geometric mean, and probabilities by their "
        "mean. Each range spans all that anyone gave for the critical state."
    )
    if pooling.study.resolved.processes.chains:
        note += " The sojourn times are scaled, so that they give the pooled shares of time."
    title = "Each expert's Table 1, and the pooled one"
    return Table.of(
        title, by_model_label(table), columns, f"{note} {_completed(pooling)}".strip(), most=200
    )


def disagreements(pooling: Pooling, most: int = 12) -> Table:
    table = pooling.disagreements()
    columns = [
        *(Column(name.capitalize()) for name in table.index.names),
        *(Column(name, "significant", group="Answer") for name in pooling.answers),
        Column("Ratio", "significant", "The largest answer over the smallest."),
    ]
    rows = [[*place, *values] for place, *values in table.head(most).itertuples()]
    note = noting_a_cut(most, len(table), "" if rows else "No two answers to any number differ.")
    return Table("Where they disagree most, by ratio", columns, rows, note)
