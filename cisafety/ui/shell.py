"""What surrounds every page: the navigation, and the ways to open a study."""

import io
from contextvars import ContextVar
from functools import partial

import streamlit as st

from cisafety.problems import StudyError
from cisafety.ui import display
from cisafety.ui.workspace import Workspace
from cisafety.workbook.load import load
from cisafety.workbook.samples import BUNDLE, SAMPLES, sample
from cisafety.workbook.save import save
from cisafety.workbook.template import save_template

_FIRST_SAMPLE = "oil_piping"
# No icons: Streamlit would fetch each page's icon from the internet, as the tab's favicon.
_PAGES = ("compare", "study", "processes", "improve", "scenarios", "report")
_inside: ContextVar[bool] = ContextVar("inside", default=False)


def run() -> None:
    st.set_page_config(page_title="cisafety", layout="wide")
    pages = [st.Page(BUNDLE / "pages" / f"{name}.py", title=name.capitalize()) for name in _PAGES]
    page = st.navigation(pages)
    st.html(display.APP_STYLE)
    if "workspace" not in st.session_state:
        st.session_state.update(
            workspace=Workspace(sample(_FIRST_SAMPLE), _FIRST_SAMPLE), attempts=0
        )
    st.session_state.charts_shown = 0
    with st.container():
        _open_study(st.session_state.workspace)
    token = _inside.set(True)
    try:
        with display.explaining("This cannot be computed."), display.progress_bar():
            page.run()
    finally:
        _inside.reset(token)


def enter(question: str, *, editing: bool = False) -> Workspace:
    """Every page starts with this.

    On a freshly started server, a deep link runs the page's file without app.py. The page then
    starts the shell, which runs it again from within.
    """
    if not _inside.get():
        run()
        st.stop()
    workspace: Workspace = st.session_state.workspace
    display.heading(question, workspace.study.title or "Untitled study")
    if workspace.problems and not editing:
        opening = "These results leave out an edit on the Study page, which is not valid yet."
        display.show_problems(opening, workspace.problems[:3])
    return workspace


def _open_study(workspace: Workspace) -> None:
    # New keys empty the widgets after each attempt, so the next upload replaces this one.
    attempt = st.session_state.attempts
    with st.sidebar:
        files = st.file_uploader(
            "Upload a workbook",
            accept_multiple_files=True,
            key=f"upload-{attempt}",
            help=".xlsx, .xlsm, .xls or .ods. Files dropped together are read as one study.",
        )
        adding = st.checkbox(
            "Add it to the present study",
            key=f"adding-{workspace.opened}",
            help="Tick this before uploading another expert's sheets.",
        )
        names = list(SAMPLES)
        chosen = st.selectbox(
            "Or pick a sample",
            names,
            names.index(workspace.sample) if workspace.sample else None,
            format_func=SAMPLES.__getitem__,
            key=f"sample-{attempt}",
        )
        display.download_workbook("Template with an example", save_template, "template")
        display.download_workbook(
            "Blank template", partial(save_template, blank=True), "blank_template"
        )

    if files or (chosen and chosen != workspace.sample):
        try:
            with st.spinner("Reading the study…"), display.progress_bar():
                if files:
                    present = [_as_file(workspace)] if adding else []
                    workspace.open(load(*present, *files), None)
                elif chosen:
                    workspace.open(sample(chosen), chosen)
            st.session_state.refused = ()
        except StudyError as error:
            st.session_state.refused = error.problems
        st.session_state.attempts += 1
        st.rerun()
    if st.session_state.get("refused"):
        opening = "The upload was not opened, so the previous study is still shown."
        display.show_problems(opening, st.session_state.refused)
        st.button("Dismiss", on_click=st.session_state.pop, args=["refused"])


def _as_file(workspace: Workspace) -> io.BytesIO:
    file = io.BytesIO()
    file.name = "the present study"
    save(workspace.study, file)
    return file
