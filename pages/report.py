"""What do I hand in?"""

from functools import partial

import streamlit as st

from cisafety.report.report import Report
from cisafety.ui import display, shell
from cisafety.views.elements import Paragraph
from cisafety.views.sections import opening, table_1

_DOWNLOADS = {
    "pdf": ("PDF", "application/pdf", "Typeset, to print and sign."),
    "html": ("HTML", "text/html", "One file with live charts. It needs no network."),
    "xlsx": ("Excel", display.XLSX, "Numbers, charts and inputs. It loads again as the study."),
    "tex": ("LaTeX", "application/x-tex", "Table 1, to paste into a paper."),
    "ipynb": ("Notebook", "application/x-ipynb+json", "Holds the study and computes it all again."),
}

workspace = shell.enter("What do I hand in?")
against, optimum = dict(workspace.scenarios), workspace.optimum
if against and not st.checkbox("Include the kept scenarios", True):
    against = {}
if optimum and not st.checkbox("Include the optimum as it is set on the Improve page", True):
    optimum = None

with st.spinner("Putting the report together…"):
    make = partial(Report, workspace.comparison, against=against, optimum=optimum)
    report = workspace.kept(("report", optimum, *against.items()), make)
    contents = ", ".join(report.sections)

stem = f"{display.file_stem(workspace.study.title)}_report"
for column, (ending, (label, mime, purpose)) in zip(st.columns(5), _DOWNLOADS.items(), strict=True):
    with column, st.container(border=True, height="stretch"):
        kind: display.ButtonKind = "primary" if ending == "pdf" else "secondary"
        display.download(
            label, partial(report.to_bytes, ending), f"{stem}.{ending}", mime, kind=kind
        )
        st.caption(purpose)

display.show(Paragraph(f"The report's sections: {contents}.", "small"))
st.subheader("It opens with", anchor=False)
display.show(opening(workspace.comparison), *table_1(workspace.comparison))
