"""From the experts' files to their pooled study."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import PurePath

from cisafety.changes.pooling.answers import ExpertAnswer
from cisafety.lists.choices import Choices
from cisafety.lists.load import load_answer
from cisafety.notation.names import tidy, unused_name
from cisafety.problems import Problem, StudyError
from cisafety.results.pooling import Pooling
from cisafety.sheets.files import File, file_name
from cisafety.study import Study


def pool(answers: Mapping[str, Study | File] | Sequence[Study | File]) -> Pooling:
    """Pool several experts' answers to one study. Each number is pooled over those who gave it.

    Args:
        answers: Two or more studies or files, with or without names. A file may be a questionnaire
            that is answered in part. The names go into the pooled study's source.

    Returns:
        A `Pooling`, whose `study` has ranges that span the answers.

    Raises:
        StudyError: With every mistake in a file; with the differences, if the answers' assets,
            structure or states are not the same; or with the numbers that nobody gave.

    Example:
        >>> answers = [cisafety.Study([cisafety.Asset("pump", [life])]) for life in (10, 40)]
        >>> pump = cisafety.pool(answers).study.assets[0]
        >>> round(pump.mean_lifetimes[0]), pump.low, pump.high
        (20, 10.0, 40.0)
    """
    if isinstance(answers, Mapping):
        named = {tidy(str(name)): answer for name, answer in answers.items()}
    else:
        named = by_their_names([answers] if isinstance(answers, str | PurePath) else answers)
    return pool_with(named, Choices())


def pool_with(named: Mapping[str, Study | File], choices: Choices) -> Pooling:
    """The `choices` are for any answers that are lists of equipment."""
    answers, problems = read_answers(named, choices)
    if problems:
        raise StudyError(problems)
    return Pooling(answers)


def by_their_names(answers: Iterable[Study | File]) -> dict[str, Study | File]:
    named: dict[str, Study | File] = {}
    for number, answer in enumerate(answers, 1):
        name = f"answer {number}"
        if not isinstance(answer, Study):
            name = PurePath(file_name(answer, unnamed=name)).name
        named[unused_name(tidy(name), named)] = answer
    return named


def read_answers(
    named: Mapping[str, Study | File], choices: Choices
) -> tuple[dict[str, ExpertAnswer], list[Problem]]:
    """Those that can be read, and the mistakes in the others."""
    answers, problems = dict[str, ExpertAnswer](), list[Problem]()
    for name, given in named.items():
        try:
            if isinstance(given, Study):
                answers[name] = ExpertAnswer(given)
            else:
                answers[name] = load_answer(given, choices, name)
        except StudyError as error:
            problems += error.problems
    return answers, problems
