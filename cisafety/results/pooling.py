"""Several experts' answers beside the study pooled from them."""

import math
from collections.abc import Hashable, Mapping, Sequence

import pandas as pd

from cisafety.caching import cached
from cisafety.changes.comparable import comparable
from cisafety.changes.differences import Input, inputs
from cisafety.changes.left_out import noting_what_is_left_out, what_is_left_out
from cisafety.changes.pooling import pooled_study
from cisafety.notation.jupyter import Result
from cisafety.notation.names import key, quoted, tidy, unused_name
from cisafety.progress import each
from cisafety.results.comparison import Comparison, compare
from cisafety.study import Study
from cisafety.study.study import CRITERIA

POOLED = "Pooled"
_NUMBERS = ("mean lifetime", "probability", "mean sojourn time", "shape", "coefficient")
_WHERE_ABSENT = {"coefficient": 1.0, "probability": 0.0}


def pool(answers: Mapping[str, Study] | Sequence[Study]) -> "Pooling":
    """Pool several experts' answers to one study.

    Args:
        answers: Two or more whole studies. Their names, if they have any, go into the source.

    Returns:
        A `Pooling`, whose `study` has ranges that span the answers.

    Raises:
        StudyError: With the differences, if their assets, structure or states are not the same.

    Example:
        >>> answers = [cisafety.Study([cisafety.Asset("pump", [life])]) for life in (10, 40)]
        >>> pump = cisafety.pool(answers).study.assets[0]
        >>> round(pump.mean_lifetimes[0]), pump.low, pump.high
        (20, 10.0, 40.0)
    """
    if not isinstance(answers, Mapping):
        answers = {f"answer {number}": study for number, study in enumerate(answers, 1)}
    return Pooling({tidy(str(name)): study for name, study in answers.items()})


class Pooling(Result):
    """The result of `pool`.

    Attributes:
        study: An ordinary study, with ranges that span the answers.
        warnings: What was not pooled as it was given, and then each answer's own warnings.

    Example:
        >>> answers = [cisafety.Study([cisafety.Asset("pump", [life])]) for life in (10, 40)]
        >>> pooling = cisafety.pool(answers)
        >>> pooling.study.has_ranges
        True
    """

    def __init__(self, answers: Mapping[str, Study]) -> None:
        self._given, self.answers = answers, comparable(answers)
        self.study = noting_what_is_left_out(pooled_study(self.answers), self.answers.values())

    @cached
    def comparisons(self) -> dict[str, Comparison]:
        studies = self.answers | {unused_name(POOLED, self.answers): self.study}
        return {name: compare(studies[name]) for name in each(list(studies))}

    def table(self) -> pd.DataFrame:
        """Table 1 of each answer and of the pooled study.

        Returns:
            A row for each answer and model, in the first answer's time unit.

        Example:
            >>> answers = [cisafety.Study([cisafety.Asset("pump", [life])]) for life in (10, 40)]
            >>> pooling = cisafety.pool(answers)
            >>> pooling.table()["mean lifetime 1"].round(1).tolist()
            [10.0, 40.0, 20.0]
        """
        tables = {name: comparison.table() for name, comparison in self.comparisons.items()}
        return pd.concat(tables, names=["answer"])

    def disagreements(self) -> pd.DataFrame:
        """The inputs on which the answers differ.

        An asset is listed by its widest lifetime, and like coefficients of a process once.

        Returns:
            A row for each, in the first answer's units, by falling `ratio` of the largest answer to
            the smallest.

        Example:
            >>> answers = [cisafety.Study([cisafety.Asset("pump", [life])]) for life in (10, 40)]
            >>> pooling = cisafety.pool(answers)
            >>> pooling.disagreements()["ratio"].tolist()
            [4.0]
        """
        alike: dict[Hashable, list[tuple[Input, list[float]]]] = {}
        for place, values in self._numbers.items():
            known = [value for value in values if not math.isnan(value)]
            if not math.isclose(max(known), min(known)):
                row = [*values, max(known) / min(known) if min(known) else math.inf]
                alike.setdefault(_kind(place, values), []).append((place, row))
        rows = {}
        for found in alike.values():
            place, values = max(found, key=lambda entry: round(entry[1][-1], 9))
            others = len({other.item for other, _ in found}) - 1
            more = f" and {others:,} more" if others else ""
            rows[place.sheet, place.item_in_words + more, place.header] = values
        index = pd.MultiIndex.from_tuples(list(rows), names=["sheet", "item", "input"])
        columns = [*self.answers, unused_name("ratio", self.answers)]
        table = pd.DataFrame(list(rows.values()), index, columns)
        return table.sort_values(table.columns[-1], ascending=False, kind="stable")

    @cached
    def _numbers(self) -> dict[Input, list[float]]:
        """Each number that is pooled, as every answer gives it, in the first spelling met."""
        timed = {key(process.name) for process in self.study.processes if process.transitions}
        spellings: dict[Input, Input] = {}
        numbers: dict[Input, list[float]] = {}
        for answer, study in enumerate(self.answers.values()):
            for place, value in inputs(study, self.study.sojourn_time_unit).items():
                if place.column not in _NUMBERS:
                    continue
                if place.sheet == "Transitions" and key(place.item[0]) not in timed:
                    continue
                first = spellings.setdefault(place.however_spelt(), place)
                absent = _WHERE_ABSENT.get(place.column, math.nan)
                numbers.setdefault(first, [absent] * len(self.answers))[answer] = value
        return numbers

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was not pooled as it was given, then each answer's own warnings."""
        found = list(filter(None, [what_is_left_out(self.study)]))
        for process in (one for one in self.study.processes if not one.transitions):
            given = (one for study in self.answers.values() for one in study.processes)
            if any(one.transitions for one in given if key(one.name) == key(process.name)):
                found.append(
                    f"Only the limit probabilities of {quoted(process.name)} are pooled, and not "
                    "its transitions."
                )
        for name, study in self._given.items():
            for setting in CRITERIA:
                own, used = getattr(study, setting.field), getattr(self.study, setting.field)
                if own != used:
                    found.append(
                        f"{quoted(name)} has {setting.name} {own:g}, but the first answer's "
                        f"{used:g} is used for all."
                    )
            found += study.warnings
        return tuple(found)


def _kind(place: Input, values: list[float]) -> Hashable:
    """Disagreements of one kind are listed once."""
    if place.sheet == "Impacts":
        return place.sheet, place.item[0], *values
    return place._replace(safety_state=None)
