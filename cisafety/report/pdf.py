"""The report as a typeset PDF. The content reaches Typst as data, so it is never markup."""

import json
from itertools import chain
from pathlib import Path
from typing import Any

from cisafety.report.pictures import as_svgs
from cisafety.report.renderer import Call, rendered
from cisafety.views.elements import Document, Element, Figure, Headline, Paragraph, Table

_LAYOUT = Path(__file__).with_name("layout.typ")


def write_pdf(document: Document) -> bytes:
    elements = chain(*document.sections.values())
    figures = [element for element in elements if isinstance(element, Figure)]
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
        "brief": document.is_brief,
        "sections": sections,
    }
    inputs = {"sys_inputs": {"report": json.dumps(content)}}
    return rendered([Call("typst.compile", (_LAYOUT.read_bytes(),), inputs)])[0]


def _described(element: Element, svgs: dict[int | None, str]) -> list[dict[str, Any]]:
    match element:
        case Headline():
            return [{"kind": "headline", "figures": [one._asdict() for one in element.figures]}]
        case Paragraph():
            return [{"kind": element.role, "text": element.text}]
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
    # This font is built into Typst, so the result is the same on every machine.
    svg = svg.replace('font-family="sans-serif"', 'font-family="Libertinus Serif"')
    return {"kind": "figure", "number": figure.number, "caption": figure.caption, "svg": svg}
