"""What is said and tabulated of several experts' answers."""

from dataclasses import replace

from cisafety.notation.format_numbers import duration
from cisafety.notation.names import quoted
from cisafety.results.pooling import Pooling
from cisafety.views.about_comparison import side_by_side
from cisafety.views.columns import MODEL, by_model_label, indicators
from cisafety.views.elements import Column, Table, noting_a_cut


def agreement(pooling: Pooling) -> str:
    means = {name: own.answer.figures.mean for name, own in pooling.comparisons.items()}
    *answers, (_, pooled) = means.items()
    unit = pooling.study.time_unit
    (shortest, least), *_, (longest, most) = sorted(answers, key=lambda answer: answer[1])
    return (
        f"The {len(answers)} answers give mean lifetimes to plan for from {duration(least, unit)} "
        f"in {quoted(shortest)} to {duration(most, unit)} in {quoted(longest)}. Pooled, they give "
        f"{duration(pooled, unit)}."
    )


def figures(pooling: Pooling) -> Table:
    table = side_by_side("Each answer, and the pooled one", "Answer", pooling.comparisons)
    return replace(table, is_marked=True)


def models(pooling: Pooling) -> Table:
    table = pooling.table().sort_index(level="model", sort_remaining=False, kind="stable")
    columns = {"model": MODEL, "answer": Column("Answer")} | indicators(table, pooling.study)
    note = (
        "Lifetimes and coefficients are pooled by their geometric mean, and probabilities by their "
        "mean. Each range spans all that anyone gave for the critical state."
    )
    title = "Each expert's Table 1, and the pooled one"
    return Table.of(title, by_model_label(table), columns, note, most=200)


def disagreements(pooling: Pooling, most: int = 12) -> Table:
    table = pooling.disagreements()
    columns = [
        *(Column(name.capitalize()) for name in table.index.names),
        *(Column(name, "significant", group="Answer") for name in pooling.answers),
        Column("Ratio", "significant", "The largest answer over the smallest."),
    ]
    rows = [[*place, *values] for place, *values in table.head(most).itertuples()]
    note = noting_a_cut(most, len(table), "" if rows else "They agree on every number.")
    return Table("Where they disagree most", columns, rows, note)
