"""A page as the HTML of one notebook cell. It needs no script, network or kernel to be seen."""

from base64 import b64encode
from html import escape

from cisafety.problems import StudyError
from cisafety.report.pictures import as_svgs
from cisafety.report.renderer import RendererFailed
from cisafety.views.elements import Element, Figure, Paragraph
from cisafety.views.markup import as_html, in_a_notebook
from cisafety.views.pages import page


def page_as_html(shown: object) -> str:
    try:
        elements = page(shown)
    except StudyError as error:
        elements = [Paragraph(f"This cannot be shown: {error}.", "danger")]
    return in_a_notebook("".join(map(_element, elements)))


def _element(element: Element) -> str:
    if not isinstance(element, Figure):
        return as_html(element)
    try:
        (svg,) = as_svgs([element])
    except RendererFailed as error:
        return as_html(Paragraph(f"The chart could not be drawn ({error}).", "warning"))
    # Jupyter strips an <svg> from a notebook that is not trusted, but it keeps an image.
    source = f"data:image/svg+xml;base64,{b64encode(svg.encode()).decode()}"
    caption = as_html(Paragraph(element.caption, "small"))
    return f'<img src="{source}" alt="{escape(element.caption)}">{caption}'
