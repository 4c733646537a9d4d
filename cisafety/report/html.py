"""The report as one HTML file, with interactive charts and no need of a network."""

import json
from functools import cache
from html import escape

from cisafety.charts.diagrams import Diagram
from cisafety.report.renderer import Call, rendered
from cisafety.views.elements import Document, Figure, Paragraph, Table
from cisafety.views.markup import STYLE, as_html

_PAGE_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1B222C; max-width: 66rem; margin: 2rem auto;
  padding: 0 1rem; }
h1, h2 { color: #1F3A5F; line-height: 1.25; overflow-wrap: anywhere; }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #B8C2CF; }
nav a { margin-right: 1rem; color: #0072B2; white-space: nowrap; }
figure { margin: 1.2rem 0; }
figure svg { max-width: 100%; height: auto; }
figcaption { font-size: 0.85rem; color: #55606E; }
@page { margin: 18mm; }
@media print {
  html { font-size: 12px; }
  body { font-size: 1rem; max-width: none; margin: 0; print-color-adjust: exact; }
  nav { display: none; }
  #section-1 { break-before: page; }
  h2, .cis-title { break-after: avoid; }
  figure, tr, p.warning, .cis-table { break-inside: avoid; }
  .cis-table .scroll { overflow: visible; }
  .cis-table table { font-size: 0.8rem; }
  .cis-table thead { position: static; }
  .cis-table th, .cis-table td { padding: 0.2rem 0.35rem; }
}
"""
_DRAW = """
for (const source of document.querySelectorAll("script.chart")) {
  vegaEmbed(source.previousElementSibling, JSON.parse(source.textContent),
    {renderer: "svg", actions: false});
}
"""


@cache
def _vega() -> str:
    return rendered([Call("vl_convert.javascript_bundle")])[0].replace("</script", "<\\/script")


def write_html(document: Document) -> bytes:
    body = []
    for at, (heading, elements) in enumerate(document.sections.items()):
        body.append(f'<h2 id="section-{at}">{escape(heading)}</h2>')
        for element in elements:
            if isinstance(element, Figure):
                body.append(_figure(element))
            else:
                body += map(as_html, element.split() if isinstance(element, Table) else [element])
    links = " ".join(
        f'<a href="#section-{at}">{escape(one)}</a>' for at, one in enumerate(document.sections)
    )
    title = escape(document.title)
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        '<link rel="icon" '
        f'href="data:,"><title>{title}</title><style>{STYLE}{_PAGE_STYLE}</style></head><body>'
        f"<h1>{title}</h1>{as_html(Paragraph(document.byline, 'lead'))}"
        f"{as_html(Paragraph(document.imprint, 'small'))}<nav>{links}</nav>"
        f"{''.join(body)}<script>{_vega()}</script><script>{_DRAW}</script></body></html>"
    ).encode()


def _figure(figure: Figure) -> str:
    if isinstance(figure.picture, Diagram):
        picture = figure.picture.svg
    else:
        spec = json.dumps(figure.picture.to_dict(validate=False)).replace("<", "\\u003c")
        picture = f'<div></div><script type="application/json" class="chart">{spec}</script>'
    return f"<figure>{picture}<figcaption>{escape(figure.numbered_caption)}</figcaption></figure>"
