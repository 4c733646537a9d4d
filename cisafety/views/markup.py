"""Paragraphs and tables as HTML, for the app, the HTML report and notebooks."""

from html import escape

from cisafety.views.elements import Column, Equation, Headline, Paragraph, Table
from cisafety.views.mathematics import as_mathml

STYLE = """
.cis-table { margin: 0.4rem 0 1rem; }
.cis-table .scroll { overflow: auto; }
.cis-table table { border-collapse: collapse; font-size: 0.9rem; font-variant-numeric: tabular-nums;
  border-top: 1.5px solid #1F3A5F; border-bottom: 1.5px solid #1F3A5F; min-width: 60%; }
.cis-table th, .cis-table td { padding: 0.18rem 0.6rem; text-align: left; vertical-align: top;
  border: 0; white-space: pre-line; overflow-wrap: break-word; }
.cis-table thead { position: sticky; top: 0; background: white; box-shadow: 0 1px #1F3A5F; }
.cis-table th { color: #1F3A5F; font-weight: 600; vertical-align: bottom; }
.cis-table th.group { text-align: center; padding-bottom: 0; }
.cis-table th.group div { border-bottom: 1px solid #B8C2CF; }
.cis-table th[title] { cursor: help; text-decoration: underline dotted #8C99AA; }
.cis-table th small { display: block; font-size: 0.75rem; font-weight: 400; line-height: 1.15; }
.cis-table .number { text-align: right; }
.cis-table td.number { white-space: pre; }
.cis-table tbody tr:nth-child(even) { background: #F4F6F9; }
.cis-table table.marked tbody tr:last-child { background: #E3F4EE; font-weight: 700;
  border-top: 1px solid #1F3A5F; }
.cis-table tr:last-child td.headline { background: #FFF0B3; font-weight: 700; }
.cis-headline { display: flex; flex-wrap: wrap; gap: 0.6rem; margin: 0.2rem 0; }
.cis-headline > div { flex: 1 1 15rem; background: #F1F6FB; border-radius: 6px; color: #1F3A5F;
  padding: 0.5rem 0.9rem; overflow-wrap: anywhere; line-height: 1.3; }
.cis-headline b { font-size: 2rem; margin-right: 0.5rem; }
.cis-headline small { display: block; font-size: 0.82rem; color: #55606E; }
.cis-title { font-weight: 600; color: #1F3A5F; margin: 0 0 0.3rem; }
.cis-title b { font-weight: inherit; }
p.cis { white-space: pre-line; overflow-wrap: anywhere; margin: 0.3rem 0; }
p.cis.lead { font-size: 1.12rem; line-height: 1.5; }
p.cis.heading { font-weight: 600; color: #1F3A5F; margin-top: 1rem; }
.cis-equation { display: flex; align-items: baseline; margin: 0.3rem 0 0.3rem 1rem;
  overflow-x: auto; }
.cis-equation math { font-size: 1.1rem; padding: 0.25rem 0; }
.cis-equation small { margin-left: auto; padding-left: 1rem; color: #55606E; white-space: nowrap; }
p.cis.small { font-size: 0.85rem; color: #55606E; }
p.cis.danger { background: #FDECEA; border-left: 4px solid #C0392B; padding: 0.6rem 0.9rem;
  font-weight: 600; }
@media screen and (max-width: 1000px) {
  .cis-table .pinned { position: sticky; right: 0; background: inherit; }
  .cis-table tr { background: white; }
}
p.cis.warning { background: #FFF4DC; border-left: 4px solid #E69F00; padding: 0.6rem 0.9rem; }
"""
# A notebook has its own rules for tables, and may have a dark theme.
_NOTEBOOK_STYLE = """
.cis-page { background: white; color: #1B222C; max-width: 62rem; padding: 0.3rem 0.6rem; }
.cis-page .cis-table table { margin: 0; table-layout: auto; color: #1B222C; }
.cis-page .cis-table tbody tr:nth-child(odd) { background: white; }
.cis-page .cis-table th, .cis-page .cis-table td { max-width: none; padding: 0.18rem 0.45rem; }
.cis-page .cis-table th:not(.number, .group), .cis-page .cis-table td:not(.number) {
  text-align: left; min-width: 8.5em; }
.cis-page .cis-table table { font-size: 0.8rem; }
.cis-page img { max-width: 100%; }
"""
_LONG_TABLE = 24  # rows, past which the app gives it a scroll bar of its own


def in_a_notebook(html: str) -> str:
    """The last two classes stop Jupyter from reading dollar signs in names as mathematics."""
    style = f"<style>{STYLE}{_NOTEBOOK_STYLE}</style>"
    return f'{style}<div class="cis-page tex2jax_ignore mathjax_ignore">{html}</div>'


def as_html(element: Headline | Paragraph | Equation | Table) -> str:
    if isinstance(element, Equation):
        return _equation(element)
    if isinstance(element, Headline):
        return _headline(element)
    return _table(element) if isinstance(element, Table) else _paragraph(element)


def _paragraph(paragraph: Paragraph) -> str:
    start = "<strong>Warning.</strong> " if paragraph.role == "warning" else ""
    return f'<p class="cis {paragraph.role}">{start}{escape(paragraph.text)}</p>'


def _equation(equation: Equation) -> str:
    """Each line is a formula of its own, since browsers do not align a table of them alike."""
    left, *lines = (
        f'<math displaystyle="true">{as_mathml(part)}</math>'
        for part in (equation.left, *equation.lines)
    )
    rows = "".join(f"<div>{line}</div>" for line in lines)
    source = f"<small>{escape(equation.source)}</small>"
    return f'<div class="cis-equation"><div>{left}</div><div>{rows}</div>{source}</div>'


def _headline(headline: Headline) -> str:
    cards = ""
    for figure in headline.figures:
        label, value, beside, note = map(escape, figure)
        cards += f"<div><div>{label} </div><b>{value}</b> {beside}<small> {note} </small></div>"
    return f'<div class="cis-headline">{cards}</div>'


def _table(table: Table) -> str:
    head = "".join(_header(table, column) for column in table.columns)
    body = ""
    for row in table.cells:
        cells = zip(table.columns, row, strict=True)
        body += f"<tr>{''.join(_cell(table, column, text) for column, text in cells)}</tr>"
    title, marked = escape(table.caption), ' class="marked"' if table.is_marked else ""
    long = " long" if len(table.rows) > _LONG_TABLE else ""
    note = _paragraph(Paragraph(table.note, "small")) if table.note else ""
    return (
        f'<div class="cis-table"><p class="cis-title"><b>{title}</b></p><div class="scroll{long}">'
        f'<table aria-label="{title}"{marked}><thead>{_groups(table)}<tr>{head}</tr></thead>'
        f"<tbody>{body}</tbody></table></div>{note}</div>"
    )


def _groups(table: Table) -> str:
    cells, last = "", -1
    for name, span in table.groups:
        last += span
        content = f"<div>{escape(name)}</div>" if name else ""
        pinned = " pinned" if table.columns[last] in table.headline_columns[-1:] else ""
        cells += f'<th class="group{pinned}" colspan="{span}">{content}</th>'
    return f"<tr>{cells}</tr>" if cells else ""


def _classes(table: Table, column: Column) -> str:
    """The headline's last column is `pinned`, so that it stays in sight on a narrow screen."""
    if column in table.headline_columns:
        pinned = " pinned" if column == table.headline_columns[-1] else ""
        return f' class="number headline{pinned}"'
    return "" if column.style == "text" else ' class="number"'


def _cell(table: Table, column: Column, text: str) -> str:
    return f"<td{_classes(table, column)}>{escape(text)}</td>"


def _header(table: Table, column: Column) -> str:
    tooltip = f' title="{escape(column.help)}"' if column.help else ""
    words = f"<small>{escape(column.words)} </small>" if column.words else ""
    return f'<th scope="col"{_classes(table, column)}{tooltip}>{words}{escape(column.label)}</th>'
