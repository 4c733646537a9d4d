"""Takes in filled questionnaires, and pools them once they have every number between them."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import IO, NamedTuple

import streamlit as st

from cisafety.changes.pooling.answers import ExpertAnswer
from cisafety.changes.pooling.comparable import comparable, with_the_plant_of
from cisafety.changes.pooling.coverage import require_every_number, whole_study
from cisafety.experts.answers import by_their_names, read_answers
from cisafety.lists.choices import Choices
from cisafety.notation.names import counted, key, listing, quoted, unused_name
from cisafety.problems import Problem, StudyError
from cisafety.results.pooling import Pooling
from cisafety.ui import display
from cisafety.ui.kept_scenarios import is_a_variant
from cisafety.ui.workspace import Workspace
from cisafety.views import about_pooling
from cisafety.views.elements import Paragraph
from cisafety.workbook.books import open_books
from cisafety.workbook.cover import find_cover

Answers = Mapping[str, ExpertAnswer]


class Receipt(NamedTuple):
    """What there is to say of the last upload."""

    mistakes: Sequence[Problem] = ()
    notes: Sequence[str] = ()


def has_a_questionnaire(uploads: Sequence[IO[bytes]]) -> bool:
    for upload in uploads:
        with suppress(StudyError):  # it is named once the files are read
            if find_cover(open_books([upload])[0].sheets):
                return True
    return False


def receive(workspace: Workspace, uploads: Sequence[IO[bytes]], *, adding: bool) -> bool:
    """Adds the files to the answers so far. Returns whether a pooled study was opened.

    With `adding`, the present study counts as an answer if there are no others.
    """
    new, mistakes = read_answers(by_their_names(uploads), Choices())
    answers, notes = dict(_earlier(workspace, new)), []
    if adding and not answers:
        answers = {"the present study": ExpertAnswer(workspace.study)}
    if new and workspace.waiting.keys() - answers.keys():
        notes.append(f"{listing(list(workspace.waiting))} is about another plant, and was let go.")

    reference, earlier = _reference(answers, new), dict(answers)
    for name, answer in new.items():
        if differences := _differences(reference, name, answer):
            mistakes += differences
            continue
        for old in [old for old in earlier if _is_from_the_same(earlier[old], answer)]:
            del answers[old], earlier[old]
            notes.append(f"{quoted(name)} takes the place of the earlier {quoted(old)}.")
        if name in answers and not answer.expert:
            notes.append(
                f"{quoted(name)} bears no expert's name, so it counts beside the earlier file of "
                "that name. If it is a new version, take the earlier one out."
            )
        answers[unused_name(name, answers)] = answer
    st.session_state.receipt = Receipt(mistakes, notes)
    has_any_new = any(answer in answers.values() for answer in new.values())
    return has_any_new and _settle(workspace, answers)


def _earlier(workspace: Workspace, new: Answers) -> Answers:
    """The answers in hand that are about the same plant as any of the `new` ones."""
    for answers in (workspace.waiting, workspace.pooling.answers if workspace.pooling else {}):
        first = next(iter(answers.values()), None)
        if first and any(is_a_variant(first.study, one.study) for one in new.values()):
            return answers
    return {}


def _reference(earlier: Answers, new: Answers) -> Answers:
    """The one that the others must fit: the first in hand, or the new one that most of them fit."""
    candidates = [{name: answer} for name, answer in (earlier or new).items()]
    if earlier or len(candidates) < 3:
        return next(iter(candidates), {})
    return min(candidates, key=lambda one: sum(bool(_differences(one, *it)) for it in new.items()))


def _differences(reference: Answers, name: str, answer: ExpertAnswer) -> Sequence[Problem]:
    try:
        ((other, fitting),) = reference.items()
        comparable({f"the earlier {other}" if other == name else other: fitting, name: answer})
    except StudyError as error:
        return error.problems
    return ()


def _is_from_the_same(one: ExpertAnswer, other: ExpertAnswer) -> bool:
    """Forms often come back under one file name, so that does not tell."""
    if one.expert and other.expert:
        return key(one.expert) == key(other.expert)
    return one.expert == other.expert and one.given == other.given


def _settle(workspace: Workspace, answers: Answers) -> bool:
    """Opens the answers' study if they make one. Returns whether that is a pooled one."""
    workspace.waiting = answers
    if not answers or _missing(answers):
        return False
    try:
        if len(answers) == 1:  # it goes on waiting, to be pooled with the next
            ((name, answer),) = answers.items()
            workspace.open(whole_study(answer, name), None)
            return False
        pooling = Pooling(answers)
        _open_with_edits(workspace, pooling)
    except StudyError as error:
        st.session_state.refused = "The answers were not opened.", error.problems
        return False
    workspace.waiting = {}
    return True


def _open_with_edits(workspace: Workspace, pooling: Pooling) -> None:
    """What the visitor has since added to the study of these answers is not lost unannounced."""
    edited = workspace.study
    earlier = (workspace.pooling or workspace.work.versions[0].comparison).study
    workspace.open(pooling.study, None, pooling)
    if edited == earlier or not is_a_variant(earlier, pooling.study):
        return
    note = "Your edits to the study are carried over."
    try:
        workspace.change(with_the_plant_of(edited, pooling.study))
        is_whole = with_the_plant_of(edited, earlier).equals(edited, but_for=["title"])
    except StudyError:
        is_whole = False
    if not is_whole:
        note = (
            "Not all your edits to the study are carried over, since the answers decide its assets "
            "and their numbers. 'Back to my previous study' has them all."
        )
    receipt = st.session_state.get("receipt") or Receipt()
    st.session_state.receipt = receipt._replace(notes=[*receipt.notes, note])


def _missing(answers: Answers) -> Sequence[Problem]:
    try:
        if answers:
            require_every_number(comparable(answers))
    except StudyError as error:
        return error.problems
    return ()


def show(workspace: Workspace) -> None:
    """Any mistakes in the last upload, and the answers that wait for others."""
    mistakes, notes = st.session_state.get("receipt") or Receipt()
    if mistakes:
        opening = "Mend these, and upload those files again. The other answers stay loaded."
        display.show_problems(opening, mistakes)
    display.show(*map(Paragraph, notes))
    if mistakes or notes:
        st.button(
            "Dismiss", "dismiss-receipt", on_click=st.session_state.pop, args=["receipt", None]
        )
    waiting = workspace.waiting
    missing = workspace.kept(("missing", *waiting.values()), lambda: _missing(waiting))
    if not missing:
        return
    with st.container(border=True):
        lead = (
            f"With {counted(len(waiting), 'answer')}, the study is not complete yet. Upload the "
            "others as they come; until then the previous study is shown below."
        )
        display.show(Paragraph(lead, "lead"), about_pooling.who_answered(waiting))
        display.show_problems("Still to be answered.", missing)
        offer_to_remove(workspace, waiting, "waiting")


def offer_to_remove(workspace: Workspace, answers: Answers, place: str) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = st.selectbox("Answer", list(answers), key=f"{place}-answer", width=300)
        if st.button("Take it out", key=f"{place}-remove"):
            _settle(workspace, {name: one for name, one in answers.items() if name != chosen})
            st.rerun()
