"""The report as a typeset PDF. The content reaches Typst as data, so it is never markup."""

import json
from pathlib import Path
from typing import Any

import typst
import vl_convert

from cisafety.charts.diagrams import Diagram
from cisafety.views.elements import Document, Element, Figure, Paragraph, Table

_LAYOUT = Path(__file__).with_name("layout.typ")


def write_pdf(document: Document) -> bytes:
    sections = [
        {"heading": heading, "elements": [part for one in elements for part in _described(one)]}
        for heading, elements in document.sections.items()
    ]
    content = {"title": document.title, "imprint": document.imprint, "sections": sections}
    return typst.compile(_LAYOUT.read_bytes(), sys_inputs={"report": json.dumps(content)})


def _described(element: Element) -> list[dict[str, Any]]:
    match element:
        case Paragraph():
            return [{"kind": element.role, "text": element.text}]
        case Table():
            return list(map(_table, element.split()))
        case Figure():
            return [_figure(element)]


def _table(table: Table) -> dict[str, Any]:
    return {
        "kind": "table",
        "number": table.number,
        "title": table.title,
        "groups": table.groups,
        "labels": [column.label for column in table.columns],
        "numeric": [column.style != "text" for column in table.columns],
        "rows": table.cells,
        "note": table.note,
    }


def _figure(figure: Figure) -> dict[str, Any]:
    picture = figure.picture
    if isinstance(picture, Diagram):
        svg = picture.svg
    else:
        svg = vl_convert.vegalite_to_svg(picture.to_dict(validate=False), allowed_base_urls=[])
    # This font is built into Typst, so the result is the same on every machine.
    svg = svg.replace('font-family="sans-serif"', 'font-family="Libertinus Serif"')
    return {
        "kind": "figure",
        "number": figure.number,
        "caption": figure.caption,
        "svg": svg,
    }
