"""What do I hand in?"""

from functools import partial

import streamlit as st

from cisafety.notation.names import tidy
from cisafety.problems import StudyError
from cisafety.report.outline import OVERHAUL, SUMMARY
from cisafety.report.report import Report
from cisafety.results.comparison import Comparison
from cisafety.study.study import SIGNERS
from cisafety.ui import controls, display, shell
from cisafety.ui.overhaul_form import asked_overhaul
from cisafety.views import sections

_DOWNLOADS = {
    "pdf": ("PDF", "application/pdf", "Typeset, to print and sign."),
    "html": ("HTML", "text/html", "One file with live charts. It needs no network."),
    "xlsx": ("Excel", display.XLSX, "Numbers, charts and inputs. It loads again as the study."),
    "tex": ("LaTeX", "application/x-tex", "Table 1, to paste into a paper."),
    "ipynb": ("Notebook", "application/x-ipynb+json", "Holds the study and computes it all again."),
}

workspace = shell.enter("What do I hand in?")
downloads = st.container()


def sign() -> None:
    study, signers = workspace.study, {}
    for setting, column in zip(SIGNERS, st.columns(len(SIGNERS)), strict=True):
        label, key = setting.name.capitalize(), f"{setting.field}-{workspace.opened}"
        signers[setting.field] = column.text_input(label, getattr(study, setting.field), key=key)
    if any(tidy(text) != getattr(study, name) for name, text in signers.items()):
        workspace.change(study.replace(**signers))


def choose_sections(offered: list[str]) -> list[str]:
    left_out = st.session_state.setdefault("sections_left_out", set())
    with st.container(horizontal=True):
        for name in offered:
            if st.checkbox(name, name not in left_out, key=f"section-{name}"):
                left_out.discard(name)
            else:
                left_out.add(name)
    return [name for name in offered if name not in left_out]


def with_caveat() -> Comparison:
    """Whoever reads the report does not see the page's notice of an edit that is not valid."""
    study = workspace.study
    caveat = "The latest edits to the study were not valid, so this report leaves them out."
    noted = study.with_provenance(warnings=(caveat, *study.provenance.warnings))
    return Comparison(noted, workspace.comparison.solved)


with display.explaining("The report is still signed as before."):
    sign()
overhaul, is_overhaul_refused = None, False
if any(workspace.work.overhaul):
    try:
        overhaul = asked_overhaul(workspace)
    except StudyError as error:
        is_overhaul_refused = True
        with downloads:
            display.show_problems(
                "Overhauls are left out until this is mended under Improve.", error.problems
            )
comparison = workspace.comparison
if workspace.problems:
    comparison = workspace.kept("with caveat", with_caveat)
make = partial(Report, comparison, optimum=workspace.optimum, overhaul=overhaul)
against = workspace.compared_scenarios
controls.choose_scenarios(workspace)
brief = partial(make, against=against, brief=True)

st.markdown(
    "**Page 1** has these two figures, the best purchase, any chosen scenarios, Table 1 and the "
    "chart of the risk."
)
display.show(*sections.opening(workspace.comparison, wait=False))
st.markdown("**The evidence** follows. Untick what you do not want.")
not_offered = (SUMMARY, OVERHAUL) if is_overhaul_refused else (SUMMARY,)
chosen = choose_sections([one for one in make(against=against).sections if one not in not_offered])
make = partial(make, against=against if "Scenarios" in chosen else {}, sections=chosen)
report = workspace.kept(
    ("report", comparison, workspace.optimum, overhaul, *chosen, *against.items()), make
)

stem = display.file_stem(workspace.study.title)
first, second, *others = downloads.columns(1 + len(_DOWNLOADS))
for column, (ending, (label, mime, purpose)) in zip(
    [first, *others], _DOWNLOADS.items(), strict=True
):
    with column, st.container(border=True, height="stretch"):
        kind: display.ButtonKind = "primary" if ending == "pdf" else "secondary"
        content = partial(report.to_bytes, ending)
        display.download(label, content, f"{stem}_report.{ending}", mime, kind=kind)
        st.caption(purpose)
with second, st.container(border=True, height="stretch"):
    display.download(
        "Brief", lambda: brief().to_bytes("pdf"), f"{stem}_brief.pdf", "application/pdf"
    )
    st.caption("One page, for the person who decides.")
