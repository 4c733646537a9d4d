"""The report as LaTeX, which compiles as it is and can be read into a manuscript."""

import re
import textwrap
import unicodedata
from dataclasses import replace

from cisafety.views.elements import Document, Element, Equation, Figure, Headline, Paragraph, Table

_OPENING = r"""% This file compiles as it is. In a manuscript, \input it or paste its parts.
% They need \usepackage{booktabs, graphicx}, and \usepackage[T1]{fontenc} with pdfLaTeX.
% A chart is shown if its file is beside this one, as it is in the report's .zip.
\def\cisafetyend{}\def\cisafetybreak{\clearpage}
\ifdefined\section\else
  \documentclass[a4paper]{article}
  \ifdefined\Umathcode\else\usepackage[T1]{fontenc}\fi
  \IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
  \usepackage{booktabs, graphicx}
  \setlength{\textwidth}{16cm}\setlength{\oddsidemargin}{0cm}
  \setlength{\textheight}{24cm}\setlength{\topmargin}{-1.5cm}
  \setlength{\parindent}{0pt}\setlength{\parskip}{1ex}\setlength{\emergencystretch}{3em}
  \IfFileExists{float.sty}{\usepackage{float}\floatplacement{table}{H}\floatplacement{figure}{H}
    \def\cisafetybreak{}}{}
  \def\cisafetyend{\end{document}}
  \begin{document}
\fi"""
# pdfLaTeX stops at a character that no package has set up, so such a one is shown by its number.
_ANY_CHARACTER = (
    r"\DeclareRobustCommand{\cisafetychar}[2]{\ifdefined\Umathcode#1\else"
    r"\ifcsname u8:\detokenize{#1}\endcsname#1\else[U+#2]\fi\fi}"
)
_FITTED = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}"
_SPECIAL = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\textquotedbl{}",
    "`": r"\textasciigrave{}",
    "‘": "`",
    "[": "{[}",
    "]": "{]}",
    "–": "--",
    "…": r"\dots{}",
    "∞": r"$\infty$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "−": "$-$",
    "→": r"$\to$",
}
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER ([A-Z]+)")
_LATIN_LOOKING = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
_LATIN = re.compile("[\x00-\xffĄąĆćĘęŁłŃńŚśŹźŻż]")
_IN_A_LIGATURE = re.compile(r"(?<=-)(?=-)|(?<=,)(?=,)|(?<=')(?=')|(?<=[‘!?])(?=‘)")
_OPENING_QUOTE = re.compile(r"(?<![^ (])'(?=\S)")  # TeX sets every ' as a closing one
_MOST_ROWS = 36  # that fit on a page
_MOST_FLOATS = 10  # that may wait for their place
_WIDEST_TEXT = 34  # characters in a cell, past which its column is wrapped


def figure_name(figure: Figure) -> str:
    """That of its files, without their endings."""
    return f"figure_{figure.number}"


def write_latex(document: Document) -> bytes:
    lines = [rf"{{\Large\bfseries {escaped(document.title)}\par}}"]
    lines += [f"{escaped(text)}\\par" for text in (document.byline, document.imprint) if text]
    floats = 0
    for heading, elements in document.sections.items():
        lines += ["", rf"\section*{{{escaped(heading)}}}"]
        for element in elements:
            lines += ["", *_element(element)]
            floats += isinstance(element, Table | Figure)
            if floats >= _MOST_FLOATS:
                lines, floats = [*lines, r"\cisafetybreak"], 0
    body = "\n".join(lines)
    macros = [_ANY_CHARACTER] if r"\cisafetychar" in body else []
    return "\n".join(
        [f"% {document.imprint}", _OPENING, *macros, "", body, "", r"\cisafetyend", ""]
    ).encode()


def _element(element: Element) -> list[str]:
    match element:
        case Headline():
            return [
                rf"\textbf{{{escaped(one.in_words)}.}} {escaped(one.note)}\par"
                for one in element.figures
            ]
        case Paragraph():
            return [_paragraph(element)]
        case Equation():
            return [rf"\[{_FITTED}{{${element.in_tex}$\quad\small {escaped(element.source)}}}\]"]
        case Table():
            return [
                line for part in element.split() for one in _pages(part) for line in _table(one)
            ]
        case Figure():
            file = f"{figure_name(element)}.pdf"
            size = r"width=0.9\linewidth,height=0.6\textheight,keepaspectratio"
            return [
                rf"\IfFileExists{{{file}}}{{\begin{{figure}}",
                r"  \centering",
                rf"  \includegraphics[{size}]{{{file}}}",
                rf"  \caption{{{escaped(element.caption)}}}",
                r"\end{figure}}{}",
            ]


def _paragraph(paragraph: Paragraph) -> str:
    text = escaped(paragraph.text)
    match paragraph.role:
        case "heading":
            return rf"\subsection*{{{text}}}"
        case "warning":
            return rf"\textbf{{Warning.}} {text}"
        case "danger":
            return rf"\textbf{{{text}}}"
        case "small":
            return rf"{{\small {text}\par}}"
    return text


def _pages(table: Table) -> list[Table]:
    """A long table in pieces, since a float stays on one page."""
    if len(table.rows) <= _MOST_ROWS:
        return [table]
    first = replace(table, rows=table.rows[:_MOST_ROWS], note="", is_marked=False)
    title = f"{table.title.removesuffix(' (continued)')} (continued)"
    return [first, *_pages(replace(table, title=title, rows=table.rows[_MOST_ROWS:]))]


def _table(table: Table) -> list[str]:
    cells = table.cells
    alignment = ""
    for at, column in enumerate(table.columns):
        is_wide = any(len(row[at]) > _WIDEST_TEXT for row in cells)
        alignment += r"p{0.42\linewidth}" if is_wide else "l" if column.style == "text" else "r"
    groups, rules, start = [], "", 1
    for name, span in table.groups:
        groups.append(rf"\multicolumn{{{span}}}{{c}}{{{_stacked(name, 11 * span + 3, 'c')}}}")
        rules += rf"\cmidrule(lr){{{start}-{start + span - 1}}}" if name else ""
        start += span
    labels = [_stacked(one.label, 18, "l" if one.style == "text" else "r") for one in table.columns]
    rows = [_row([escaped(cell) for cell in row]) for row in cells]
    if table.is_marked:
        rows[-1:] = [r"    \midrule", _row([rf"\textbf{{{escaped(cell)}}}" for cell in cells[-1]])]
    note = rf"  \par\smallskip\parbox{{\linewidth}}{{\footnotesize {escaped(table.note)}}}"
    caption = rf"  \caption{{{escaped(table.title)}.}}"
    if not table.number or table.title.endswith("(continued)"):  # so that the others keep theirs
        caption = rf"  {escaped(table.title)}.\par"
    return [
        r"\begin{table}",
        r"  \centering",
        caption,
        rf"  \smallskip{_FITTED}{{%",
        rf"  \begin{{tabular}}{{{alignment}}}",
        r"    \toprule",
        *([_row(groups), f"    {rules}"] if groups else []),
        _row(labels),
        r"    \midrule",
        *rows,
        r"    \bottomrule",
        r"  \end{tabular}}",
        *([note] if table.note else []),
        r"\end{table}",
    ]


def _stacked(text: str, width: int, side: str) -> str:
    lines = list(map(escaped, textwrap.wrap(text, width, break_on_hyphens=False)))
    if len(lines) < 2:
        return "".join(lines)
    return rf"\shortstack[{side}]{{" + r"\\{}".join(lines) + "}"


def _row(cells: list[str]) -> str:
    # A star straight after the previous row's \\ would be taken as part of it.
    return f"    {'{}' if cells[0].startswith('*') else ''}{' & '.join(cells)} \\\\"


def escaped(text: str) -> str:
    """The text as LaTeX that prints it as typed."""
    on_one_line = " ".join(text.split())
    pieces = _IN_A_LIGATURE.split(_OPENING_QUOTE.sub("‘", on_one_line))
    return "{}".join("".join(map(_character, piece)) for piece in pieces)


def _character(character: str) -> str:
    character = _LATIN_LOOKING.get(character, character)
    if greek := _GREEK.fullmatch(unicodedata.name(character, "")):
        name = greek[2].lower().replace("lamda", "lambda")
        if "Α" <= character <= "ω":
            return f"$\\{name.capitalize() if greek[1] == 'CAPITAL' else name}$"
    if unicodedata.category(character) == "Cc":
        return ""
    if character in _SPECIAL or _LATIN.fullmatch(character):
        return _SPECIAL.get(character, character)
    return rf"\cisafetychar{{{character}}}{{{ord(character):04X}}}"
