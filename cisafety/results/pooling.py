"""Several experts' answers beside the study pooled from them."""

import math
from collections.abc import Hashable, Iterator, Mapping
from contextlib import suppress
from typing import Self

import numpy as np
import pandas as pd

from cisafety.caching import cached
from cisafety.changes.differences import Input
from cisafety.changes.pooling.answers import ExpertAnswer, disputed, extremes, side_by_side
from cisafety.changes.pooling.comparable import comparable, judged_like
from cisafety.changes.pooling.coverage import questions
from cisafety.changes.pooling.notes import Widening, not_held, what_is_left_out, with_widening
from cisafety.changes.pooling.own_studies import completed, with_own_unranged
from cisafety.changes.pooling.pooled_study import pooled_study
from cisafety.changes.pooling.processes import stays_that_do_not_count
from cisafety.notation.jupyter import Result
from cisafety.notation.names import key, listing, quoted, unused_name
from cisafety.notation.ratios import ratio
from cisafety.plan import Figures, outcome_of
from cisafety.problems import StudyError, refusal
from cisafety.progress import each
from cisafety.results.ask_again import Dispute, to_ask_again
from cisafety.results.comparison import Comparison, answer_of, compare
from cisafety.study import Process, Study
from cisafety.study.study import CRITERIA

POOLED = "Pooled"
_WORTH_WIDENING = 0.01
_PLACE = ["sheet", "item", "input"]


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

    def __init__(self, answers: Mapping[str, ExpertAnswer]) -> None:
        if len(answers) < 2:
            raise refusal(
                "", "pooling takes two or more experts' answers; give each one's workbook"
            )
        self._given, self.answers = answers, comparable(answers)
        self._in_order = list(self.answers.values())
        self.study = self._widened(pooled_study(self.answers))

    def _widened(self, pooled: Study) -> Study:
        """Notes how far the figures move with each expert's numbers that no range can hold."""
        r = pooled.critical_state
        numbers = not_held(pooled, self._in_order)
        numbers = {place: own for place, own in numbers.items() if place.safety_state in (None, r)}
        if not numbers:
            return pooled
        factors = [np.ones(2)]
        # A study that is too large says so when it is compared, and an expert's when it is shown.
        with suppress(StudyError):
            plan = answer_of(pooled).plan
            for expert in each(range(len(self._in_order))):
                with suppress(StudyError):
                    own = with_own_unranged(pooled, self._in_order, expert, numbers)
                    figures = outcome_of(plan, own).figures
                    factors.append(ratio(np.array(figures), np.array(plan.figures)))
        least, most = np.fmin.reduce(factors), np.fmax.reduce(factors)
        if least.min() > 1 - _WORTH_WIDENING and most.max() < 1 + _WORTH_WIDENING:
            return pooled
        mean, risk_time = zip(least.tolist(), most.tolist(), strict=True)
        return with_widening(
            pooled, Widening(mean, risk_time, pooled.risk_level, plan.figures.mean)
        )

    def judged_like(self, study: Study) -> Self:
        """The answers pooled for the critical state and the permitted risk of this study."""
        if all(getattr(study, one.field) == getattr(self.study, one.field) for one in CRITERIA):
            return self
        return type(self)(judged_like(study, self.answers))

    @cached
    def _own_studies(self) -> dict[str, Study]:
        numbers = side_by_side(self._in_order)
        return {
            name: completed(self.study, self._in_order, expert, numbers)
            for expert, name in enumerate(self.answers)
        }

    @property
    def completed(self) -> list[str]:
        """The names of the answers whose own results borrow some of the pooled numbers."""
        return [
            name for name, own in self.answers.items() if self._own_studies[name] is not own.study
        ]

    @cached
    def comparisons(self) -> dict[str, Comparison]:
        """Each answer's, and last the pooled study's."""
        studies = self._own_studies | {unused_name(POOLED, self.answers): self.study}
        return {name: compare(studies[name]) for name in each(list(studies))}

    def table(self) -> pd.DataFrame:
        """Table 1 of each answer and of the pooled study.

        An answer that leaves numbers out is completed with the pooled ones.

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

    def answered(self) -> pd.DataFrame:
        """Who answered what.

        Returns:
            A row for each question, and a column for each answer. A value is the part of the
            question's numbers that the expert gave, from 0 to 1.

        Example:
            >>> files = ["sample_data/crane.xlsx", "sample_data/crane_weather.xlsx"]
            >>> cisafety.pool(files).answered().loc["the mean lifetimes"].tolist()
            [1.0, 0.0]
        """
        parts = {one.title: one.is_answered.mean(axis=(1, 2)) for one in questions(self._in_order)}
        table = pd.DataFrame(parts, index=list(self.answers)).T
        return table.rename_axis("question")

    @cached
    def _disputed(self) -> dict[Input, list[float]]:
        """Without the transitions of a process of which only the shares could be pooled."""
        timed = {key(process.name) for process in self.study.processes if process.transitions}
        return {
            place: values
            for place, values in disputed(self._in_order).items()
            if place.sheet != "Transitions" or key(place.item[0]) in timed
        }

    def disagreements(self) -> pd.DataFrame:
        """The inputs on which the answers differ.

        An asset is listed by its widest lifetime, and like coefficients of a process once.

        Returns:
            A row for each, in the first answer's units, by falling `ratio` of the largest answer to
            the smallest. NaN stands for no answer.

        Example:
            >>> answers = [cisafety.Study([cisafety.Asset("pump", [life])]) for life in (10, 40)]
            >>> pooling = cisafety.pool(answers)
            >>> pooling.disagreements()["ratio"].tolist()
            [4.0]
        """
        alike: dict[Hashable, list[Dispute]] = {}
        for place, values in self._disputed.items():
            alike.setdefault(_kind(place, values), []).append(Dispute([place], values))
        rows = {}
        for found in alike.values():
            found.sort(key=lambda dispute: -round(dispute.ratio, 9))
            places = [dispute.places[0] for dispute in found]
            rows[_label(places)] = [*found[0].values, found[0].ratio]
        index = pd.MultiIndex.from_tuples(list(rows), names=_PLACE)
        columns = [*self.answers, unused_name("ratio", self.answers)]
        table = pd.DataFrame(list(rows.values()), index, columns)
        return table.sort_values(table.columns[-1], ascending=False, kind="stable")

    @cached
    def disputes(self) -> list[Dispute]:
        """The numbers that the experts typed and differ on, with the one to ask again first."""
        typed = {
            place: values for place, values in self._disputed.items() if self._was_typed(place)
        }
        return to_ask_again(answer_of(self.study), typed) if typed else []

    def _was_typed(self, place: Input) -> bool:
        """A share of the time may only follow from transitions, or from a joint process."""
        if (place.sheet, place.column) != ("Processes", "probability"):
            return True
        name = self._in_order[0].process(place.item[0]).name
        processes = self.study.resolved.processes
        if name in processes.joint_of:
            return False
        if name not in processes.chains:
            return True  # its transitions could not be pooled, so the shares stand for them
        return any(
            own.has_shares(name) and not own.process(name).transitions for own in self._in_order
        )

    def ask_again(self) -> pd.DataFrame:
        """The disputed numbers, by how far each alone moves the mean lifetime to plan for.

        Returns:
            A row for each, in the first answer's units, with how many `answers` it has, the
            `lowest` and the `highest` of them, and the two figures at each with all else pooled.
            The figures are NaN for a number that was not tried, since there were too many.

        Example:
            >>> answers = [cisafety.Study([cisafety.Asset("pump", [life])]) for life in (10, 40)]
            >>> cisafety.pool(answers).ask_again()["mean at highest"].round(1).tolist()
            [40.0]
        """
        rows, untried = [], Figures(math.nan, math.nan)
        for dispute in self.disputes:
            low, high = dispute.figures or (untried, untried)
            count = np.count_nonzero(~np.isnan(dispute.values))
            figures = low.mean, high.mean, low.risk_time, high.risk_time
            rows.append([count, *extremes(dispute.values), *figures])
        labels = [_label(dispute.places) for dispute in self.disputes]
        columns = ["answers", "lowest", "highest", "mean at lowest", "mean at highest"]
        columns += ["risk time at lowest", "risk time at highest"]
        return pd.DataFrame(rows, pd.MultiIndex.from_tuples(labels, names=_PLACE), columns)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was not pooled as it was given, then each answer's own warnings."""
        found = [*what_is_left_out(self.study), *self.study.provenance.warnings]
        for process in self.study.processes:
            found += self._moves_not_pooled(process)
        files_by_expert: dict[str, list[str]] = {}
        for name, answer in self.answers.items():
            files_by_expert.setdefault(key(answer.expert), []).append(name)
        for files in (files for expert, files in files_by_expert.items() if expert and files[1:]):
            found.append(
                f"{listing(files)} bear one expert's name, and each counts; if one is an older "
                "version, leave it out."
            )
        for name, answer in self._given.items():
            for setting in CRITERIA:
                own, used = getattr(answer.study, setting.field), getattr(self.study, setting.field)
                if own != used:
                    found.append(
                        f"{quoted(name)} has {setting.name} {own:g}, but {used:g} is used for all."
                    )
            found += answer.warnings
        return tuple(found)

    def _moves_not_pooled(self, process: Process) -> Iterator[str]:
        timing = {name: own for name, own in self.answers.items() if own.moves(process.name)}
        if timing and not process.transitions:
            yield (
                f"Only the limit probabilities of {quoted(process.name)} are pooled, and not "
                f"its transitions and sojourn times in {listing(list(timing))}."
            )
            return
        for name, answer in timing.items():
            if states := stays_that_do_not_count(answer, process):
                yield (
                    f"{quoted(name)} says how long {listing(states)} of {quoted(process.name)} "
                    "lasts only before a state that never follows it, so that does not count. If "
                    "the next state makes no difference, type the time along the whole row."
                )


def _kind(place: Input, values: list[float]) -> Hashable:
    """Disagreements of one kind are listed once."""
    if place.sheet == "Impacts":
        return place.sheet, place.item[0], place.column, str(values)
    return place._replace(safety_state=None)


def _label(places: list[Input]) -> tuple[str, str, str]:
    """The first one's sheet, item and header, and how many other items there are."""
    first, others = places[0], len({place.item for place in places}) - 1
    more = f" and {others:,} more" if others else ""
    return first.sheet, first.item_in_words + more, first.header
