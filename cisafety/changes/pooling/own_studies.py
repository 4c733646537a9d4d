"""The pooled study with one expert's numbers in it."""

import math
from collections.abc import Mapping, Sequence

from cisafety.changes.differences import Input
from cisafety.changes.numbers import with_numbers
from cisafety.changes.pooling.answers import ExpertAnswer
from cisafety.changes.pooling.processes import Moves, given_moves, transitions_giving
from cisafety.notation.names import key
from cisafety.study import Study

SideBySide = Mapping[Input, Sequence[float]]  # each number by expert, with NaN for no answer


def completed(
    pooled: Study, answers: Sequence[ExpertAnswer], expert: int, numbers: SideBySide
) -> Study:
    """An expert's own study, with the pooled numbers in its gaps. If it has none, it is itself."""
    answer = answers[expert]
    repair_times = [own[expert] for place, own in numbers.items() if place.column == "repair time"]
    if not (answer.is_partial or any(map(math.isnan, repair_times))):
        return answer.study
    own = _given_by(expert, numbers)
    for name in filter(answer.has_shares, answer.loose_moves):  # the shares that it gave decide
        own = {place: own[place] for place in own if not _is_a_move_of(place, name)}
    return with_numbers(pooled, own)


def with_own_unranged(
    pooled: Study, answers: Sequence[ExpertAnswer], expert: int, numbers: SideBySide
) -> Study:
    """The pooled study with an expert's answers to the `numbers` that no range holds.

    The shares of time have ranges, so they stay as they are, and only the pace is the expert's.
    """
    answer, processes = answers[expert], []
    for process in pooled.processes:
        if process.transitions and answer.moves(process.name):
            everyone = Moves.pooled(given_moves(answers, process))
            moves = Moves.given_in(answer, process).completed_from(everyone)
            shares = pooled.resolved.processes.probabilities[process.name]
            transitions = transitions_giving(shares, [moves], process)
            process = process.changed(transitions=transitions or process.transitions)
        processes.append(process)
    own = _given_by(expert, numbers)
    others = {place: value for place, value in own.items() if place.sheet != "Transitions"}
    return with_numbers(pooled.replace(processes=processes), others)


def _given_by(expert: int, numbers: SideBySide) -> dict[Input, float]:
    return {place: own[expert] for place, own in numbers.items() if not math.isnan(own[expert])}


def _is_a_move_of(place: Input, process: str) -> bool:
    return place.sheet == "Transitions" and key(place.item[0]) == key(process)
