"""Several experts' answers beside the study pooled from them."""

import math
from collections.abc import Hashable, Mapping, Sequence

import pandas as pd

from cisafety.caching import cached
from cisafety.notation.jupyter import notebook_html
from cisafety.notation.names import key, quoted, tidy, unused_name, without_level
from cisafety.progress import each
from cisafety.results.comparison import Comparison, compare
from cisafety.study import Study
from cisafety.study.inputs import Input, inputs
from cisafety.study.pooling import comparable, pooled_study

POOLED = "Pooled"
_NUMBERS = ("mean lifetime", "coefficient", "probability", "mean sojourn time", "shape")


def pool(answers: Mapping[str, Study] | Sequence[Study]) -> "Pooling":
    """Pool experts' answers to one study. Their names, such as their files', go into its source.

    Raises `StudyError` with the differences if their assets, structure or states are not the same.
    """
    if not isinstance(answers, Mapping):
        answers = {f"answer {number}": study for number, study in enumerate(answers, 1)}
    return Pooling({tidy(str(name)): study for name, study in answers.items()})


class Pooling:
    """The result of `pool`. Its `study` is an ordinary one, with ranges that span the answers."""

    def __init__(self, answers: Mapping[str, Study]) -> None:
        self._given, self.answers = answers, comparable(answers)
        self.study = pooled_study(self.answers)

    @cached
    def comparisons(self) -> dict[str, Comparison]:
        studies = self.answers | {unused_name(POOLED, self.answers): self.study}
        return {name: compare(studies[name]) for name in each(list(studies))}

    def table(self) -> pd.DataFrame:
        """Table 1 of each answer and of the pooled study, indexed by answer and model."""
        tables = {name: comparison.table() for name, comparison in self.comparisons.items()}
        return pd.concat(tables, names=["answer"])

    def disagreements(self) -> pd.DataFrame:
        """The inputs on which the answers differ, by the largest over the smallest.

        An asset is listed by its widest lifetime, and like coefficients of a process once.
        """
        unit, columns = self.study.sojourn_time_unit, []
        for study in self.answers.values():
            given = inputs(study, unit).items()
            columns.append(
                {
                    (*map(key, place),): (place, value)
                    for place, value in given
                    if place[2].startswith(_NUMBERS) and place[0] != "Study"
                }
            )
        places = {name: place for column in columns[::-1] for name, (place, _) in column.items()}
        alike: dict[Hashable, list[tuple[Input, list[float]]]] = {}
        for name, place in places.items():
            absent = {"coefficient": 1.0, "probability": 0.0}.get(place[2], math.nan)
            values = [_first(column[name][1]) if name in column else absent for column in columns]
            known = [value for value in values if not math.isnan(value)]
            if max(known) > min(known) * (1 + 1e-9):
                spread = max(known) / min(known) if min(known) else math.inf
                alike.setdefault(_kind(place, values), []).append((place, [*values, spread]))
        rows = {}
        for found in alike.values():
            (sheet, item, column), values = max(found, key=lambda one: round(one[1][-1], 9))
            more = f" and {len(found) - 1:,} more" if sheet == "Impacts" and found[1:] else ""
            rows[sheet, item + more, column] = values
        index = pd.MultiIndex.from_tuples(list(rows), names=["sheet", "item", "input"])
        table = pd.DataFrame(
            list(rows.values()), index, [*self.answers, unused_name("ratio", self.answers)]
        )
        return table.sort_values(table.columns[-1], ascending=False, kind="stable")

    @property
    def warnings(self) -> tuple[str, ...]:
        """Where the answers' criteria were set aside, then each answer's own warnings."""
        found = []
        for name, study in self._given.items():
            for setting in ("critical_state", "risk_level"):
                if (own := getattr(study, setting)) != (used := getattr(self.study, setting)):
                    words = setting.replace("_", " ")
                    found.append(
                        f"{quoted(name)} has {words} {own:g}, but the first answer's {used:g} is "
                        "used for all."
                    )
            found += study.warnings
        return tuple(found)

    def __repr__(self) -> str:
        return "\n".join([self.table().to_string(), *self.warnings])

    def _repr_html_(self) -> str:
        tables = {
            f"Answers ({self.study.time_unit})": self.table(),
            "Where they disagree": self.disagreements(),
        }
        return notebook_html(tables, self.warnings)


def _kind(place: Input, values: list[float]) -> Hashable:
    sheet, item, column = place
    if sheet == "Impacts":
        return sheet, item.partition(", ")[0], *values
    return sheet, item, without_level(column)


def _first(value: object) -> float:
    """Coefficients that differ by safety state come as a list, in text."""
    return float(str(value).partition(";")[0])
