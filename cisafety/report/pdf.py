"""The report as a typeset PDF.

The content reaches Typst as data, so it is never markup. Only our own formulas are evaluated.
"""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from cisafety.report.pictures import as_svgs
from cisafety.report.renderer import Call, rendered
from cisafety.views.elements import Document, Element, Equation, Figure, Headline, Paragraph, Table
from cisafety.views.mathematics import as_typst

_LAYOUT = Path(__file__).with_name("layout.typ")
_ONE_PICTURE = b"""#set page(width: auto, height: auto, margin: 0pt)
#image(bytes(sys.inputs.svg), format: "svg")"""


def write_pdf(document: Document) -> bytes:
    figures = document.figures
    svgs = {figure.number: svg for figure, svg in zip(figures, as_svgs(figures), strict=True)}
    sections = [
        {
            "heading": heading,
            "elements": [part for one in elements for part in _described(one, svgs)],
        }
        for heading, elements in document.sections.items()
    ]
    content = {
        "title": document.title,
        "byline": document.byline,
        "imprint": document.imprint,
        "length": document.length,
        "sections": sections,
    }
    inputs = {"sys_inputs": {"report": json.dumps(content)}}
    return rendered([Call("typst.compile", (_LAYOUT.read_bytes(),), inputs)])[0]


def as_pdfs(svgs: Sequence[str]) -> list[bytes]:
    """Each picture as a page of its own size."""
    inputs = [{"sys_inputs": {"svg": _in_our_font(svg)}} for svg in svgs]
    return rendered([Call("typst.compile", (_ONE_PICTURE,), own) for own in inputs])


def _described(element: Element, svgs: dict[int | None, str]) -> list[dict[str, Any]]:
    match element:
        case Headline():
            return [{"kind": "headline", "figures": [one._asdict() for one in element.figures]}]
        case Paragraph():
            return [{"kind": element.role, "text": element.text}]
        case Equation():
            lines = " \\ ".join(f"& {as_typst(line)}" for line in element.lines)
            math = f"{as_typst(element.left)} {lines}"
            return [{"kind": "equation", "math": math, "source": element.source}]
        case Table():
            return list(map(_table, element.split()))
        case Figure():
            return [_figure(element, svgs[element.number])]


def _table(table: Table) -> dict[str, Any]:
    return {
        "kind": "table",
        "number": table.number,
        "title": table.title,
        "groups": table.groups,
        "labels": [column.heading for column in table.columns],
        "numeric": [column.style != "text" for column in table.columns],
        "rows": table.cells,
        "marked": table.is_marked,
        "headline": [column in table.headline_columns for column in table.columns],
        "note": table.note,
    }


def _figure(figure: Figure, svg: str) -> dict[str, Any]:
    picture = _in_our_font(svg)
    return {"kind": "figure", "number": figure.number, "caption": figure.caption, "svg": picture}


def _in_our_font(svg: str) -> str:
    """It is built into Typst, so the result is the same on every machine."""
    return svg.replace('font-family="sans-serif"', 'font-family="Libertinus Serif"')
