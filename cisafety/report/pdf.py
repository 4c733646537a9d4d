"""The report as a typeset PDF. The content reaches Typst as data, so it is never markup."""

import json
from pathlib import Path
from typing import Any

from cisafety.charts.diagrams import Diagram
from cisafety.report.renderer import Call, rendered
from cisafety.views.elements import Document, Element, Figure, Headline, Paragraph, Table

_LAYOUT = Path(__file__).with_name("layout.typ")
_OFFLINE: dict[str, Any] = {"allowed_base_urls": []}


def write_pdf(document: Document) -> bytes:
    pictures = {
        one.number: one.picture
        for elements in document.sections.values()
        for one in elements
        if isinstance(one, Figure)
    }
    svgs = {number: one.svg for number, one in pictures.items() if isinstance(one, Diagram)}
    calls = {
        number: Call("vl_convert.vegalite_to_svg", (one.to_dict(validate=False),), _OFFLINE)
        for number, one in pictures.items()
        if not isinstance(one, Diagram)
    }
    svgs.update(zip(calls, rendered(list(calls.values())), strict=True))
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
