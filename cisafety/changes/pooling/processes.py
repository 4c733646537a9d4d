"""Pools one process: its shares of the time, its transitions and its sojourn times."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from cisafety.changes.pooling.answers import ExpertAnswer
from cisafety.changes.pooling.means import mean_of_given, spanning
from cisafety.notation.arrays import Floats, Mask
from cisafety.notation.names import key
from cisafety.study.parts import Process, State, Transition
from cisafety.study.ranges import ends, has_range
from cisafety.study.semi_markov import SemiMarkovChain, closed_classes


class Moves(NamedTuple):
    """What was given of a process's transitions, each as [from, to]. NaN stands for no answer."""

    probabilities: Floats  # a row is given whole, or not at all
    means: Floats
    shapes: Floats

    @classmethod
    def given_in(cls, answer: ExpertAnswer, process: Process) -> Self:
        numbers = {key(state): at for at, state in enumerate(process.state_names)}
        probabilities, means, shapes = np.full((3, len(numbers), len(numbers)), np.nan)
        for move in answer.moves(process.name):
            cell = numbers[key(move.source)], numbers[key(move.target)]
            probabilities[cell] = move.probability
            if move.mean_sojourn_time and move.probability != 0:
                means[cell], shapes[cell] = move.mean_sojourn_time, move.shape
        totals = np.nansum(probabilities, axis=1, keepdims=True)
        return cls(np.nan_to_num(probabilities) / np.where(totals, totals, np.nan), means, shapes)

    @classmethod
    def pooled(cls, given: Sequence[Self]) -> Self:
        """Each number is the mean over those who gave it."""
        probabilities, means, shapes = map(np.array, zip(*given, strict=True))
        return cls(
            mean_of_given(probabilities),
            np.exp(mean_of_given(np.log(means))),
            np.exp(mean_of_given(np.log(shapes))),
        )

    def completed_from(self, others: "Moves") -> "Moves":
        pairs = zip(self, others, strict=True)
        return Moves(*(np.where(np.isnan(own), other, own) for own, other in pairs))

    @property
    def missing_rows(self) -> Mask:
        """The states that some move leads to, and from which none is given."""
        is_entered: Mask = np.asarray((self.probabilities > 0).any(axis=0))
        return is_entered & np.isnan(self.probabilities[:, 0])

    @property
    def missing_times(self) -> Mask:
        return (self.probabilities > 0) & np.isnan(self.means)

    def chain(self) -> SemiMarkovChain | None:
        """None unless the moves are complete, and have one long run."""
        transitions = np.nan_to_num(self.probabilities)
        if self.missing_rows.any() or self.missing_times.any():
            return None
        if len(closed_classes(transitions)) != 1:
            return None
        return SemiMarkovChain(transitions, *np.nan_to_num([self.means, self.shapes], nan=1))


def given_moves(answers: Sequence[ExpertAnswer], process: Process) -> list[Moves]:
    """Those of each expert who gave any."""
    return [Moves.given_in(answer, process) for answer in answers if answer.moves(process.name)]


def stays_that_do_not_count(answer: ExpertAnswer, pooled: Process) -> list[str]:
    """The states whose every sojourn time in the answer is for a move that nobody has."""
    possible = {(key(move.source), key(move.target)) for move in pooled.transitions}
    timed = [move for move in answer.moves(pooled.name) if move.mean_sojourn_time]
    timed = [move for move in timed if move.probability != 0]
    counted = {move.source for move in timed if (key(move.source), key(move.target)) in possible}
    return list(dict.fromkeys(move.source for move in timed if move.source not in counted))


def pooled_process(answers: Sequence[ExpertAnswer], process: Process) -> Process:
    """`process` is the first answer's, whose spelling and order of states are kept."""
    # A joint process decides for its parts.
    is_part = process.name in answers[0].study.resolved.processes.joint_of
    given = [] if is_part else given_moves(answers, process)
    shares = _shares_by_expert(answers, process, given)
    if any(answer.has_shares(process.name) for answer in answers):
        pooled = np.mean(list(shares.values()), axis=0)
    elif given and (unscaled := Moves.pooled(given).chain()):
        pooled = unscaled.limit_probabilities
    else:
        pooled = np.zeros(len(process.states))  # of a part, which needs none
    transitions = transitions_giving(pooled, given, process) if given else []
    start = _pooled_start(answers, process) if not is_part else None

    states = []
    own_states = {answer: _own_states(answer, process) for answer in shares}
    for at, state in enumerate(process.states):
        versions = [own_states[answer][at] for answer in shares]
        spans: list[float] = []
        for version, own in zip(versions, shares.values(), strict=True):
            spans += ends(version, float(own[at]))
        # The joint states' ranges already span the disagreement over a part.
        is_ranged = 0 < pooled[at] < 1 and (not is_part or any(map(has_range, versions)))
        span = spanning(pooled[at], spans) if is_ranged else {}
        probability = None if transitions or is_part else pooled[at]
        initial = None if start is None else start[at]
        states.append(State(state.name, probability, initial, state.description, **span))
    return Process(process.name, process.kind, states, transitions)


def order_of_states(answer: ExpertAnswer, process: Process) -> list[int]:
    """Where the expert's own version of the process has each of its states."""
    own = answer.process(process.name)
    places = {key(state): at for at, state in enumerate(own.state_names)}
    return [places[key(state)] for state in process.state_names]


def _own_states(answer: ExpertAnswer, process: Process) -> list[State]:
    return [answer.process(process.name).states[at] for at in order_of_states(answer, process)]


def _own_shares(answer: ExpertAnswer, process: Process) -> Floats:
    shares = answer.study.resolved.processes.probabilities[answer.process(process.name).name]
    return shares[order_of_states(answer, process)]


def _shares_by_expert(
    answers: Sequence[ExpertAnswer], process: Process, given: Sequence[Moves]
) -> dict[ExpertAnswer, Floats]:
    """An expert who gave some of the moves has the shares that they give with the pooled rest.

    Otherwise the scaling to the others' shares would wipe out that expert's sojourn times.
    """
    shares = {}
    for answer in answers:
        if answer.has_shares(process.name):
            shares[answer] = _own_shares(answer, process)
        elif given and answer.moves(process.name):
            completed = Moves.given_in(answer, process).completed_from(Moves.pooled(given))
            if chain := completed.chain():
                shares[answer] = chain.limit_probabilities
    return shares


def _pooled_start(answers: Sequence[ExpertAnswer], process: Process) -> Floats | None:
    """The mean initial probabilities, if anyone gave any."""
    starts = []
    for answer in answers:
        own = answer.study.resolved.processes.initial.get(answer.process(process.name).name)
        if own is not None:
            starts.append(own[order_of_states(answer, process)])
    return np.mean(starts, axis=0) if starts else None


def transitions_giving(
    shares: Floats, given: Sequence[Moves], process: Process
) -> list[Transition]:
    """The pooled moves, with sojourn times scaled to give the `shares`; none if that cannot be.

    Without the scaling, rare long stays and frequent short ones would pool into frequent long ones.
    A common factor is still free, and lets the stay on which they agree best keep its value.
    """
    chain = Moves.pooled(given).chain()
    if chain is None or ((chain.limit_probabilities > 0) != (shares > 0)).any():
        return []
    scales = np.divide(shares, chain.limit_probabilities, np.ones(len(shares)), where=shares > 0)
    scales = np.where(shares > 0, scales / scales[_best_agreed_state(given, shares)], 1)
    means = chain.conditional_means * scales[:, None]
    names, moves = process.state_names, []
    for source, target in np.argwhere(chain.transitions).tolist():
        cell = source, target
        numbers = chain.transitions[cell], means[cell], chain.shapes[cell]
        moves.append(Transition(names[source], names[target], *numbers))
    return moves


def _best_agreed_state(given: Sequence[Moves], shares: Floats) -> int:
    """Of the stays that the most experts gave. Of states that tie it is the rarest, as a storm."""
    logs = np.log([moves.means for moves in given])  # [expert, from, to]
    answered = np.count_nonzero(~np.isnan(logs), axis=0)
    counts = answered == answered.max()
    widths = np.fmax.reduce(logs) - np.fmin.reduce(logs)
    spreads = np.where(counts, widths, 0).max(axis=1)
    spreads[~counts.any(axis=1)] = np.inf
    occurring = np.flatnonzero(shares).tolist()
    return min(occurring, key=lambda state: (round(spreads[state], 9), shares[state]))
