"""Several experts' answers beside the study pooled from them."""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cisafety.caching import cached
from cisafety.notation.jupyter import notebook_html
from cisafety.notation.names import key, listing, quoted, tidy, unused_name, without_level
from cisafety.notation.ratios import ratio
from cisafety.progress import each
from cisafety.results.comparison import Comparison, compare
from cisafety.study import Study
from cisafety.study.inputs import Input, inputs
from cisafety.study.pooling import comparable, pooled_study

POOLED = "Pooled"
_NUMBERS = ("mean lifetime", "probability", "mean sojourn time", "shape")
_UNLIKE = 1.25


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
        if doubts := self._unlike_the_first_number():  # these go wherever the study goes
            self.study = self.study.replace(_reading_warnings=tuple(doubts))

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
        columns = self._columns
        places = {name: place for column in columns[::-1] for name, (place, _) in column.items()}
        alike: dict[Hashable, list[tuple[Input, list[float]]]] = {}
        for name, place in places.items():
            absent = {"coefficient": 1.0, "probability": 0.0}.get(without_level(place[2]), math.nan)
            values = [column[name][1] if name in column else absent for column in columns]
            known = [value for value in values if not math.isnan(value)]
            if max(known) > min(known) * (1 + 1e-9):
                spread = max(known) / min(known) if min(known) else math.inf
                alike.setdefault(_kind(place, values), []).append((place, [*values, spread]))
        rows = {}
        for found in alike.values():
            (sheet, item, column), values = max(found, key=lambda one: round(one[1][-1], 9))
            others = len({place[1] for place, _ in found}) - 1
            more = f" and {others:,} more" if others else ""
            rows[sheet, item + more, column] = values
        index = pd.MultiIndex.from_tuples(list(rows), names=["sheet", "item", "input"])
        table = pd.DataFrame(
            list(rows.values()), index, [*self.answers, unused_name("ratio", self.answers)]
        )
        return table.sort_values(table.columns[-1], ascending=False, kind="stable")

    @cached
    def _columns(self) -> list[dict[tuple[str, ...], tuple[Input, float]]]:
        return list(map(self._numbers, self.answers.values()))

    def _numbers(self, study: Study) -> dict[tuple[str, ...], tuple[Input, float]]:
        """An answer's numbers, under names that match the others'."""
        timed = {key(one.name) for one in self.study.processes if one.transitions}
        found: dict[Input, Any] = {}
        for (sheet, item, column), value in inputs(study, self.study.sojourn_time_unit).items():
            if column == "coefficient":  # as text, and a list if it differs by safety state
                values = np.resize(str(value).split(";"), study.safety_states)
                found |= {(sheet, item, f"{column} {u}"): one for u, one in enumerate(values, 1)}
            elif column.startswith(_NUMBERS) and (
                sheet != "Transitions" or key(item).startswith(tuple(timed))
            ):
                found[sheet, item, column] = value
        return {(*map(key, place),): (place, float(value)) for place, value in found.items()}

    def _unlike_the_first_number(self) -> list[str]:
        """A range is on a row's first number, but the headline is for the critical state."""
        if (r := self.study.critical_state) == 1:
            return []
        columns = self._columns

        def spread(place: tuple[str, ...], u: int) -> float:
            name = *place[:2], f"{without_level(place[2])} {u}"
            values = np.array([column[name][1] if name in column else 1 for column in columns])
            return float(ratio(values.max(), values.min()))

        unlike = {
            place[1]
            for column in columns
            for name, (place, _) in column.items()
            if name[2].endswith(" 1")
            and max(
                ratio(spread(name, r), spread(name, 1)), ratio(spread(name, 1), spread(name, r))
            )
            > _UNLIKE
        }
        if not unlike:
            return []
        return [
            "Do not rely on the pooled intervals yet. The ranges span the answers for safety state "
            f"1, but for {listing(sorted(unlike))} the experts differ by much more or less in the "
            f"critical state {r}. Set low and high to suit, or compare the answers one by one."
        ]

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was not pooled as it was given, then each answer's own warnings."""
        found = list(self.study._reading_warnings)
        for process in (one for one in self.study.processes if not one.transitions):
            given = (one for study in self.answers.values() for one in study.processes)
            if any(one.transitions for one in given if key(one.name) == key(process.name)):
                found.append(
                    f"Only the limit probabilities of {quoted(process.name)} are pooled, and not "
                    "its transitions."
                )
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
