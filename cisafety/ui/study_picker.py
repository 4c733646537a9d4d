"""The ways to open a study: an upload, several experts' answers, or a sample."""

import io
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import IO

import streamlit as st

from cisafety.notation.names import in_words
from cisafety.problems import SEVERAL_ANSWERS, UNKNOWN_COLUMNS, Problem, StudyError
from cisafety.results.pooling import pool
from cisafety.study import Study
from cisafety.ui import display
from cisafety.ui.equipment_form import EquipmentForm
from cisafety.ui.workspace import Workspace
from cisafety.views.elements import Paragraph
from cisafety.workbook.load import load_each, study_from
from cisafety.workbook.opening import Book, open_books, sheets_of
from cisafety.workbook.pointed_sheet import PointedSheet
from cisafety.workbook.samples import SAMPLES, THREE_EXPERTS, sample, sample_answers
from cisafety.workbook.save import save
from cisafety.workbook.template import save_template

_NOT_OPENED = "The upload was not opened, so the previous study is still shown."
_POINT_INSTEAD = Problem(
    "",
    "If it lists equipment, choose its columns above. A log or a weather series belongs on the "
    "page Operation and weather.",
)
_NOT_POOLED = "These files cannot be pooled, so the previous study is still shown."


def offer(workspace: Workspace, after_pooling: st.Page) -> None:
    # New keys empty the widgets after each attempt, so the next upload replaces this one.
    attempt = st.session_state.setdefault("attempts", 0)
    with st.sidebar:
        files = _uploader(f"upload-{attempt}") or st.session_state.get(f"welcome-{attempt}")
        adding = st.checkbox(
            "Add it to the present study",
            key=f"adding-{workspace.opened}",
            help="Tick this before uploading another expert's sheets.",
        )
        names = list(SAMPLES)
        chosen = st.selectbox(
            "Or pick a sample",
            names,
            names.index(workspace.work.sample) if workspace.work.sample else None,
            format_func=SAMPLES.__getitem__,
            key=f"sample-{attempt}-{workspace.opened}",
        )
        buttons = st.container()  # so that what follows keeps its place, and is not drawn anew
        if workspace.set_aside:
            buttons.button(
                "Back to my previous study",
                on_click=workspace.resume,
                args=workspace.set_aside[:1],
                icon=":material/undo:",
                help="Goes back to the study that you had before, with its edits.",
            )
        if st.session_state.get("listed_work") == workspace.opened:
            buttons.button(
                "Choose its columns",
                on_click=st.session_state.update,
                kwargs={"pointing": st.session_state.listed},
                icon=":material/view_column:",
            )
        with st.popover("Get a workbook to fill in", type="tertiary"):
            _templates("sidebar")

    if files or (chosen and chosen != workspace.work.sample):
        _dismiss()
        with st.spinner("Reading the study…"), display.progress_bar():
            if files:
                _open_files(workspace, files, adding)
            elif chosen:
                open_sample(workspace, chosen)
        st.session_state.attempts += 1
        if chosen == THREE_EXPERTS and not files:
            st.switch_page(after_pooling)
        st.rerun()
    unread_list = st.session_state.get("pointing")
    if unread_list:
        _offer_to_point(workspace, unread_list)
    if refused := st.session_state.get("refused"):
        display.show_problems(*refused)
        if not unread_list:
            st.button("Dismiss", on_click=_dismiss)
    _offer_to_pool(workspace, after_pooling)


def welcome() -> None:
    """What this is and the two ways on, for a visitor who still has only a sample."""
    with st.container(horizontal=True, vertical_alignment="center", key="welcome"):
        st.html(
            '<p class="cis"><b>cisafety</b> tells how long a plant stays safe under its operation '
            "and weather, and what to buy for it.</p>"
        )
        with st.popover("Upload a workbook"):
            _uploader(f"welcome-{st.session_state.attempts}")
            st.caption("Or first get a workbook to fill in:")
            _templates("welcome")
        if st.button("Start a new plant", type="primary"):
            st.switch_page("pages/new_plant.py")


def _uploader(key: str) -> Sequence[IO[bytes]]:
    return st.file_uploader(
        "Upload a workbook",
        accept_multiple_files=True,
        key=key,
        help="A study's workbook, or a list of equipment with its MTBFs or failure rates: .xlsx, "
        ".xls, .ods or CSV. Files dropped together are read as one study, or pooled if each is an "
        "expert's answer to the same one.",
    )


def _templates(place: str) -> None:
    for label, blank in (("With an example to type over", False), ("With empty sheets", True)):
        name, make = "blank_template" if blank else "template", partial(save_template, blank=blank)
        display.download_workbook(label, make, name, key=f"{place}-{name}")


def open_sample(workspace: Workspace, name: str) -> None:
    try:
        pooling = pool(sample_answers()) if name == THREE_EXPERTS else None
        workspace.open(pooling.study if pooling else sample(name), name, pooling)
    except StudyError as error:
        st.session_state.refused = "That sample was not opened.", error.problems


def _open_files(workspace: Workspace, files: Sequence[IO[bytes]], adding: bool) -> None:
    earlier = workspace.study.provenance.warnings if adding else ()
    books: list[Book] = []
    is_a_list = False
    try:
        files = [_as_file(workspace), *files] if adding else files
        books = open_books(files)
        sheets = sheets_of(books)
        is_a_list = len(books) == 1 and any(isinstance(sheet, PointedSheet) for sheet in sheets)
        study = study_from(sheets, ", ".join(book.name for book in books))
        workspace.open(study.with_provenance(warnings=earlier + study.provenance.warnings), None)
        if is_a_list:
            st.session_state.update(listed=books[0], listed_work=workspace.opened)
    except StudyError as error:
        st.session_state.refused = _NOT_OPENED, error.problems
        kinds = {problem.kind for problem in error.problems}
        may_be_a_list = UNKNOWN_COLUMNS in kinds and len(books) == 1 and books[0].has_a_table
        if SEVERAL_ANSWERS in kinds:
            with suppress(StudyError):  # they are not each a whole study
                _try_pooling(load_each(files))
        elif is_a_list or may_be_a_list:
            st.session_state.pointing = books[0]
            if error.problems[0].place == books[0].name:  # its cure is to rename things
                st.session_state.refused = _NOT_OPENED, [_POINT_INSTEAD]


def _offer_to_point(workspace: Workspace, book: Book) -> None:
    with st.container(border=True):
        form = EquipmentForm(book, key=f"columns-{st.session_state.attempts}")
        with st.container(horizontal=True):
            accepted = st.button("Open the list", type="primary")
            st.button("Dismiss", on_click=_dismiss)
    if not accepted:
        return
    try:
        with display.progress_bar():
            workspace.open(form.study(), None)
    except StudyError as error:
        st.session_state.refused = _NOT_OPENED, error.problems
    else:
        _dismiss()
        st.session_state.update(listed=book, listed_work=workspace.opened)
        st.rerun()


def _try_pooling(answers: dict[str, Study]) -> None:
    try:
        st.session_state.update(offered=pool(answers), refused=None)
    except StudyError as error:
        st.session_state.refused = _NOT_POOLED, error.problems


def _offer_to_pool(workspace: Workspace, then: st.Page) -> None:
    if not (pooling := st.session_state.get("offered")):
        return
    with st.container(border=True):
        names = in_words(list(pooling.answers))
        display.show(Paragraph(f"{names} are the same study with different numbers.", "lead"))
        with st.container(horizontal=True):
            accepted = st.button(f"Pool the {len(pooling.answers)} answers", type="primary")
            st.button("Dismiss", on_click=_dismiss)
    if accepted:
        with display.explaining(_NOT_POOLED), display.progress_bar():
            workspace.open(pooling.study, None, pooling)
            _dismiss()
            st.switch_page(then)


def _dismiss() -> None:
    st.session_state.update(refused=None, offered=None, pointing=None)


def _as_file(workspace: Workspace) -> io.BytesIO:
    file = io.BytesIO()
    file.name = "the present study"
    save(workspace.study, file)
    return file
