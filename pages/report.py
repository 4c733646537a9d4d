"""What do I hand in?"""

from functools import partial

import streamlit as st

from cisafety.notation.names import tidy
from cisafety.report.outline import SUMMARY
from cisafety.report.report import Report
from cisafety.study.study import SIGNERS
from cisafety.ui import display, shell
from cisafety.ui.overhaul_form import asked_overhaul
from cisafety.views.sections import opening, table_1

_DOWNLOADS = {
    "pdf": ("PDF", "application/pdf", "Typeset, to print and sign."),
    "html": ("HTML", "text/html", "One file with live charts. It needs no network."),
    "xlsx": ("Excel", display.XLSX, "Numbers, charts and inputs. It loads again as the study."),
    "tex": ("LaTeX", "application/x-tex", "Table 1, to paste into a paper."),
    "ipynb": ("Notebook", "application/x-ipynb+json", "Holds the study and computes it all again."),
}

workspace = shell.enter("What do I hand in?")
study = workspace.study
signers = {
    setting.field: place.text_input(
        setting.name.capitalize(),
        getattr(study, setting.field),
        key=f"{setting.field}-{workspace.opened}",
    )
    for setting, place in zip(SIGNERS, st.columns(len(SIGNERS)), strict=True)
}
with display.explaining("The report is still signed as before."):
    if any(tidy(text) != getattr(study, name) for name, text in signers.items()):
        workspace.change(study.replace(**signers))

overhaul = None
if any(workspace.work.overhaul):
    with display.explaining("The report has overhauls for 30 years, and not those you asked for."):
        overhaul = asked_overhaul(workspace)
make = partial(Report, workspace.comparison, optimum=workspace.optimum, overhaul=overhaul)
against = dict(workspace.scenarios)
left_out = st.session_state.setdefault("sections_left_out", set())
offered = [name for name in make(against=against).sections if name != SUMMARY]
st.caption("The summary, with Table 1 and its warnings, is followed by:")
with st.container(horizontal=True):
    for name in offered:
        is_chosen = st.checkbox(name, name not in left_out, key=f"section-{name}")
        (left_out.discard if is_chosen else left_out.add)(name)
chosen = [name for name in offered if name not in left_out]
make = partial(make, against=against if "Scenarios" in chosen else {}, sections=chosen)
report = workspace.kept(("report", workspace.optimum, overhaul, *chosen, *against.items()), make)

stem = f"{display.file_stem(workspace.study.title)}_report"
for column, (ending, (label, mime, purpose)) in zip(st.columns(5), _DOWNLOADS.items(), strict=True):
    with column, st.container(border=True, height="stretch"):
        kind: display.ButtonKind = "primary" if ending == "pdf" else "secondary"
        display.download(
            label, partial(report.to_bytes, ending), f"{stem}.{ending}", mime, kind=kind
        )
        st.caption(purpose)

st.subheader("It opens with", anchor=False)
display.show(opening(workspace.comparison), *table_1(workspace.comparison))
