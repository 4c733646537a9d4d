"""Who answered what, and what nobody did."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cisafety.changes.differences import Input
from cisafety.changes.pooling.answers import ExpertAnswer
from cisafety.changes.pooling.processes import Moves, given_moves
from cisafety.notation.arrays import Mask
from cisafety.notation.names import first_few, in_words, key, quoted
from cisafety.problems import Problem, StudyError
from cisafety.study import Process, Study

UNANSWERED = "a number that nobody gave"  # the kind of problem
_MOST_NAMES = 6
_MOST_CELLS = 20  # that a refusal names one by one, on each sheet


class Question(NamedTuple):
    """Like numbers for several assets or states, such as their mean lifetimes."""

    what: str
    process: str  # if they are about one
    items: list[str]  # the assets or states
    is_answered: Mask  # [expert, item, one of the item's numbers]

    @property
    def title(self) -> str:
        """Such as: the coefficients under 'wind'."""
        if self.what == "coefficients":
            return f"the coefficients under {quoted(self.process)}"
        return f"the {self.what} of {quoted(self.process)}" if self.process else f"the {self.what}"

    def names(self, chosen: Mask) -> str:
        names = [item for item, is_chosen in zip(self.items, chosen, strict=True) if is_chosen]
        return in_words(first_few(names, _MOST_NAMES, quoted))

    def for_items(self, chosen: Mask) -> str:
        """Its title, narrowed down to some of the items."""
        if chosen.all() and (self.process or len(chosen) > _MOST_NAMES):
            return self.title
        return f"{self.title} {'for' if self.process else 'of'} {self.names(chosen)}"


def questions(answers: Sequence[ExpertAnswer]) -> list[Question]:
    """Of answers that are `comparable`. An optional number is a question once anyone gave it."""
    study = answers[0].study
    assets, z = [asset.name for asset in study.assets], study.safety_states
    gaps = [_gaps_by_question(answer) for answer in answers]

    def by_asset(what: str, process: str, states: Sequence[str]) -> Question:
        asset_numbers = {key(name): at for at, name in enumerate(assets)} if any(gaps) else {}
        state_numbers = {key(name): at for at, name in enumerate(states)}
        is_answered = np.ones((len(answers), len(assets), len(states), z), dtype=bool)
        for expert, own in enumerate(gaps):
            for asset, state, u in own.get(key(process), ()):
                is_answered[expert, asset_numbers[asset], state_numbers[state], u - 1] = False
        return Question(what, process, assets, is_answered.reshape(len(answers), len(assets), -1))

    found = [by_asset("mean lifetimes", "", [""]), *_repair_times(answers)]
    for process in study.processes:
        if process.name not in study.resolved.processes.joint_of:  # or the joint one decides
            found.append(_pace(answers, process))
        has_gaps = any(key(process.name) in own for own in gaps)
        if has_gaps or any(_has_impacts(answer, process) for answer in answers):
            found.append(by_asset("coefficients", process.name, process.state_names))
    return found


def _has_impacts(answer: ExpertAnswer, process: Process) -> bool:
    return answer.process(process.name).name in answer.study.resolved.coefficients


def _gaps_by_question(answer: ExpertAnswer) -> dict[str, list[tuple[str, str, int]]]:
    """The asset, state and safety state of each gap, by process. The lifetimes' process is ''."""
    found: dict[str, list[tuple[str, str, int]]] = {}
    for gap in answer.gaps:
        if gap.safety_state:
            process, state, asset = ("", "", *gap.however_spelt().item)[-3:]
            found.setdefault(process, []).append((asset, state, gap.safety_state))
    return found


def _repair_times(answers: Sequence[ExpertAnswer]) -> list[Question]:
    repaired = [{key(one.name) for one in own.study.assets if one.repair_time} for own in answers]
    names = [asset.name for asset in answers[0].study.assets]
    if not any(repaired):
        return []
    is_answered = np.array([[[key(name) in own] for name in names] for own in repaired])
    return [Question("repair times", "", names, is_answered)]


def _pace(answers: Sequence[ExpertAnswer], process: Process) -> Question:
    """A state has two numbers: what follows it, and how long it lasts. Its share tells both."""
    is_answered = np.ones((len(answers), len(process.states), 2), dtype=bool)
    for expert, answer in enumerate(answers):
        if not answer.has_shares(process.name):
            moves = Moves.given_in(answer, process)
            has_row = ~np.isnan(moves.probabilities).all(axis=1)
            has_times = ~np.isnan(moves.means).all(axis=1) & ~moves.missing_times.any(axis=1)
            is_answered[expert] = np.column_stack([has_row, has_times])
    return Question("states", process.name, process.state_names, is_answered)


def answered_once(answers: Sequence[ExpertAnswer]) -> list[str]:
    """In words, the numbers that only one expert gave."""
    phrases = []
    for question in questions(answers):
        has_one_answer = (question.is_answered.sum(axis=0) == 1).any(axis=1)
        if has_one_answer.any():
            phrases.append(question.for_items(has_one_answer))
    return phrases


def whole_study(answer: ExpertAnswer, name: str) -> Study:
    """A single answer as a study, which says whose it is. Refuses the numbers that it lacks."""
    require_every_number({name: answer})
    study = answer.study
    signed = [study.source] if study.source else []
    if answer.expert:
        signed.append(f"Answered by {answer.expert}.")
    if answer.remarks:
        signed.append(f"The expert's remarks: {answer.remarks}")
    if answer.expert or answer.remarks:
        study = study.replace(source=" ".join(signed))
    unused = [
        f"{name}: the grids of {quoted(process)} are not complete, so they are not used"
        for process in answer.loose_moves
    ]
    return study.with_provenance(warnings=(*study.provenance.warnings, *unused))


def require_every_number(named: Mapping[str, ExpertAnswer]) -> None:
    """Refuses the numbers that the study needs, and that none of the answers gives."""
    answers = list(named.values())
    if not any(answer.is_partial or answer.loose_moves for answer in answers):
        return
    missing = [*_missing_by_asset(answers)]
    study = answers[0].study
    for process in study.processes:
        is_a_part = process.name in study.resolved.processes.joint_of
        has_shares = any(answer.has_shares(process.name) for answer in answers)
        # A move that only another expert gave must not cost the study a whole answer's pace.
        has_a_pace = any(answer.process(process.name).transitions for answer in answers)
        if not is_a_part and (has_a_pace or not has_shares):
            missing += _missing_of_process(answers, process)
    opening, cure = "nobody gave", "ask an expert, and add that answer"
    if len(answers) == 1:
        opening, cure = "there is no answer for", "fill it in, or pool this with other answers"
    problems = []
    for cell, words in missing:
        place = ", ".join(filter(None, [*named, cell] if len(answers) == 1 else [cell]))
        problems.append(Problem(place, f"{opening} {words}; {cure}", UNANSWERED))
    if problems:
        raise StudyError(problems)


def _missing_by_asset(answers: Sequence[ExpertAnswer]) -> Iterator[tuple[str, str]]:
    """The cell and the words of each lifetime and coefficient. Many of them are named together."""
    first, *others = answers
    by_process: dict[str, list[Input]] = {}
    for gap in first.gaps:
        if gap.safety_state and all(answer.lacks(gap) for answer in others):
            by_process.setdefault(gap.item[0] if gap.sheet == "Impacts" else "", []).append(gap)
    for question in questions(answers):
        gaps = by_process.get(question.process, [])
        if question.what not in ("mean lifetimes", "coefficients") or not gaps:
            continue
        is_missing = np.asarray(question.is_answered.sum(axis=0) == 0)
        if question.process and is_missing.all():
            yield first.gaps[gaps[0]], f"{question.title}, which are 1 where it does no harm"
        elif len(gaps) > _MOST_CELLS:
            yield first.gaps[gaps[0]], question.for_items(is_missing.sum(axis=1) > 0)
        else:
            yield from _one_by_one(first, gaps)


def _one_by_one(answer: ExpertAnswer, gaps: Sequence[Input]) -> Iterator[tuple[str, str]]:
    """A number that is missing for every safety state is named once."""
    counts = Counter(gap.item for gap in gaps)
    for gap in gaps:
        if counts[gap.item] < answer.study.safety_states:
            yield answer.gaps[gap], gap.in_words
        elif gap.safety_state == 1:
            yield answer.gaps[gap], gap._replace(safety_state=None).in_words


def _missing_of_process(
    answers: Sequence[ExpertAnswer], process: Process
) -> Iterator[tuple[str, str]]:
    """For a process whose pooled moves must be complete."""
    name, states = process.name, process.state_names
    given = given_moves(answers, process)
    moves = Moves.pooled(given) if given else None
    if moves is None or np.isnan(moves.probabilities).all():
        cell = answers[0].gaps[Input("Processes", (name, states[0]), "probability")]
        yield cell, f"the shares of time of {quoted(name)}, or else its transitions"
        return
    for at in np.flatnonzero(moves.missing_rows).tolist():
        yield "", f"a whole row of the transitions from {quoted(states[at])} of {quoted(name)}"
    for source, target in np.argwhere(moves.missing_times)[:_MOST_CELLS].tolist():
        move = Input("Transitions", (name, states[source], states[target]), "mean sojourn time")
        yield "", move.in_words
    is_complete = not (moves.missing_rows.any() or moves.missing_times.any())
    if is_complete and not (moves.chain() or any(own.has_shares(name) for own in answers)):
        yield "", f"transitions that join all the states of {quoted(name)}"
