"""How studies and results show themselves in a notebook."""

from collections.abc import Iterable, Mapping
from html import escape

import pandas as pd

# These classes stop Jupyter from reading dollar signs in names as mathematics.
NO_MATHEMATICS = "tex2jax_ignore mathjax_ignore"


def notebook_html(
    tables: Mapping[str, pd.DataFrame], warnings: Iterable[str] = (), note: str = ""
) -> str:
    shown = [
        f"<h4>{escape(title)}</h4>"
        + table.astype(object)
        .where(table.notna(), "")
        .to_html(max_rows=30, index=any(table.index.names), float_format="{:.6g}".format)
        for title, table in tables.items()
    ]
    shown += [f"<p>{escape(note)}</p>"] if note else []
    shown += [f"<p><strong>Warning:</strong> {escape(warning)}</p>" for warning in warnings]
    return f'<div class="{NO_MATHEMATICS}">{"".join(shown)}</div>'
