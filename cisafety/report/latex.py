"""Table 1 as a booktabs table, to paste into a paper."""

import re
import textwrap
import unicodedata
from collections.abc import Sequence

from cisafety.views.elements import Table

_SPECIAL = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\textquotedbl{}",
    "`": r"\textasciigrave{}",
    "[": "{[}",
    "]": "{]}",
    "–": "--",
    "∞": r"$\infty$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "−": "$-$",
}
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (\w+)")
_LATIN_LOOKING = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))


def write_latex(title: str, imprint: str, tables: Sequence[Table], remarks: Sequence[str]) -> bytes:
    lines = [
        f"% {imprint}",
        r"% Needs \usepackage{booktabs, graphicx}, and \usepackage[T1]{fontenc} with pdfLaTeX.",
    ]
    for table in tables:
        parts = table.split()
        for part in parts:
            notes = [part.note, *(remarks if table is tables[0] and part is parts[-1] else ())]
            lines += _table(part, f"{title}. {part.title}." if title else f"{part.title}.", notes)
    return "\n".join([*lines, ""]).encode()


def _table(table: Table, caption: str, notes: Sequence[str]) -> list[str]:
    alignment = "".join("l" if column.style == "text" else "r" for column in table.columns)
    groups, rules, start = [], "", 1
    for name, span in table.groups:
        stacked = r"\\{}".join(map(escaped, textwrap.wrap(name, 11 * span + 3)))
        groups.append(rf"\multicolumn{{{span}}}{{c}}{{\shortstack{{{stacked}}}}}")
        rules += rf"\cmidrule(lr){{{start}-{start + span - 1}}}" if name else ""
        start += span
    rows = [_row([escaped(cell) for cell in row]) for row in table.cells]
    if table.is_marked:
        rows[-1:] = [
            r"    \midrule",
            _row([rf"\textbf{{{escaped(cell)}}}" for cell in table.cells[-1]]),
        ]
    return [
        r"\begin{table}[htbp]",
        r"  \centering",
        rf"  \caption{{{escaped(caption)}}}",
        r"  \resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"  \begin{{tabular}}{{{alignment}}}",
        r"    \toprule",
        *([_row(groups), f"    {rules}"] if groups else []),
        _row([escaped(column.label) for column in table.columns]),
        r"    \midrule",
        *rows,
        r"    \bottomrule",
        r"  \end{tabular}}",
        *(
            rf"  \par\smallskip\parbox{{\linewidth}}{{\footnotesize {escaped(note)}}}"
            for note in notes
            if note
        ),
        r"\end{table}",
    ]


def _row(cells: list[str]) -> str:
    # A star straight after the previous row's \\ would be taken as part of it.
    return f"    {'{}' if cells[0].startswith('*') else ''}{' & '.join(cells)} \\\\"


def escaped(text: str) -> str:
    """The text as LaTeX that prints it as typed."""
    pieces = re.split(
        r"(?<=-)(?=-)|(?<=,)(?=,)|(?<=')(?=')", " ".join(text.split())
    )  # no ligatures
    return "{}".join("".join(map(_character, piece)) for piece in pieces)


def _character(character: str) -> str:
    character = _LATIN_LOOKING.get(character, character)
    if greek := _GREEK.fullmatch(unicodedata.name(character, "")):
        name = greek[2].lower().replace("lamda", "lambda")
        return f"$\\{name.capitalize() if greek[1] == 'CAPITAL' else name}$"
    return "" if unicodedata.category(character) == "Cc" else _SPECIAL.get(character, character)
