"""Paragraphs and tables as HTML, for the app, the HTML report and notebooks."""

from html import escape

from cisafety.views.elements import Column, Paragraph, Table

STYLE = """
.cis-table { margin: 0.4rem 0 1rem; }
.cis-table .scroll { overflow: auto; }
.cis-table table { border-collapse: collapse; font-size: 0.9rem; font-variant-numeric: tabular-nums;
  border-top: 1.5px solid #1F3A5F; border-bottom: 1.5px solid #1F3A5F; min-width: 60%; }
.cis-table th, .cis-table td { padding: 0.25rem 0.6rem; text-align: left; vertical-align: top;
  border: 0; white-space: pre-line; overflow-wrap: break-word; }
.cis-table thead { position: sticky; top: 0; background: white; box-shadow: 0 1px #1F3A5F; }
.cis-table th { color: #1F3A5F; font-weight: 600; vertical-align: bottom; }
.cis-table th.group { text-align: center; padding-bottom: 0; }
.cis-table th.group div { border-bottom: 1px solid #B8C2CF; }
.cis-table th[title] { cursor: help; text-decoration: underline dotted #8C99AA; }
.cis-table .number { text-align: right; }
.cis-table td.number { white-space: pre; }
.cis-table tbody tr:nth-child(even) { background: #F4F6F9; }
.cis-table table.marked tbody tr:last-child { background: #E3F4EE; font-weight: 700;
  border-top: 1px solid #1F3A5F; }
.cis-title { font-weight: 600; color: #1F3A5F; margin: 0 0 0.3rem; }
p.cis { white-space: pre-line; overflow-wrap: anywhere; margin: 0.3rem 0; }
p.cis.lead { font-size: 1.12rem; line-height: 1.5; }
p.cis.small { font-size: 0.85rem; color: #55606E; }
p.cis.danger { background: #FDECEA; border-left: 4px solid #C0392B; padding: 0.6rem 0.9rem;
  font-weight: 600; }
p.cis.warning { background: #FFF4DC; border-left: 4px solid #E69F00; padding: 0.6rem 0.9rem; }
"""


def paragraph_html(paragraph: Paragraph) -> str:
    start = "<strong>Warning.</strong> " if paragraph.role == "warning" else ""
    return f'<p class="cis {paragraph.role}">{start}{escape(paragraph.text)}</p>'


def table_html(table: Table) -> str:
    title = table.caption
    groups = "".join(
        f'<th class="group" colspan="{span}">{f"<div>{escape(name)}</div>" if name else ""}</th>'
        for name, span in table.groups
    )
    head = (
        f"{f'<tr>{groups}</tr>' if groups else ''}<tr>{''.join(map(_header, table.columns))}</tr>"
    )
    body = "".join(
        "<tr>"
        + "".join(
            f"<td{_alignment(column)}>{escape(cell)}</td>"
            for column, cell in zip(table.columns, row, strict=True)
        )
        + "</tr>"
        for row in table.cells
    )
    marked = ' class="marked"' if table.is_marked else ""
    note = paragraph_html(Paragraph(table.note, "small")) if table.note else ""
    return (
        f'<div class="cis-table"><p class="cis-title">{escape(title)}</p><div class="scroll">'
        f'<table aria-label="{escape(title)}"{marked}><thead>{head}</thead><tbody>{body}</tbody>'
        f"</table></div>{note}</div>"
    )


def _alignment(column: Column) -> str:
    return "" if column.style == "text" else ' class="number"'


def _header(column: Column) -> str:
    tooltip = f' title="{escape(column.help)}"' if column.help else ""
    return f'<th scope="col"{_alignment(column)}{tooltip}>{escape(column.label)}</th>'
