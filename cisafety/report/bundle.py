"""The report's LaTeX in a .zip, with each of its charts as SVG and as PDF."""

import io
import zipfile

from cisafety.report.latex import figure_name, write_latex
from cisafety.report.pdf import as_pdfs
from cisafety.report.pictures import as_svgs
from cisafety.views.elements import Document


def write_bundle(document: Document) -> bytes:
    figures = document.figures
    svgs = as_svgs(figures)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("report.tex", write_latex(document))
        for figure, svg, pdf in zip(figures, svgs, as_pdfs(svgs), strict=True):
            archive.writestr(f"{figure_name(figure)}.svg", svg)
            archive.writestr(f"{figure_name(figure)}.pdf", pdf)
    return content.getvalue()
