"""Formulas, each written once and set in TeX, Typst, MathML and plain text.

A formula is a string of numbers, letters and signs, one of the shapes below, or a list of those. It
never holds a user's text, so it may go into markup.
"""

import re
import unicodedata
from dataclasses import dataclass
from html import escape
from itertools import pairwise
from typing import TypeAlias

from cisafety.notation.units import TIME_UNITS


@dataclass(frozen=True)
class Fraction:
    above: "Math"
    below: "Math"


@dataclass(frozen=True)
class Root:
    under: "Math"


@dataclass(frozen=True)
class Indexed:
    base: str
    below: "Math" = ""
    above: "Math" = ""


Math: TypeAlias = "str | Fraction | Root | Indexed | list[Math]"

_TOKEN = re.compile(r"\d+(?:\.\d+)?|[A-Za-z]{2,}|\S")
_TEX = {"−": "-", "·": r"\cdot", "×": r"\times", "∞": r"\infty", "…": r"\cdots", "%": r"\%"}
_TEX |= {"∑": r"\sum", "∏": r"\prod", "∫": r"\int", "→": r"\to", "≥": r"\ge", "Γ": r"\Gamma"}
_TYPST = {",": "comma", "/": "slash", "…": "dots.c", "%": '"%"', "−": "-"}
_RAISED = str.maketrans("0123456789−", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")
_BRACKETS = "()[]"


def number(value: float, digits: int) -> Math:
    """With so many significant digits at most, and a power of ten if it needs one."""
    mantissa, _, power = f"{value + 0.0:.{digits}g}".replace("-", "−").partition("e")
    if mantissa.endswith("inf"):
        return mantissa.replace("inf", "∞")
    if not power:
        return mantissa
    return [
        f"{mantissa} ×",
        Indexed("10", above=str(int(power.replace("−", "-"))).replace("-", "−")),
    ]


def width(math: Math) -> float:
    """Roughly, how many digits wide it is when set."""
    match math:
        case str():
            return len(math)
        case Fraction(above, below):
            return max(width(above), width(below)) + 1
        case Root(under):
            return width(under) + 2
        case Indexed(base, below, above):
            return len(base) + 0.7 * max(width(below), width(above))
    return sum(map(width, math))


def as_tex(math: Math) -> str:
    """It needs no package."""
    match math:
        case str():
            return " ".join(map(_tex_token, _TOKEN.findall(math)))
        case Fraction(above, below):
            return rf"\frac{{{as_tex(above)}}}{{{as_tex(below)}}}"
        case Root(under):
            return rf"\sqrt{{{as_tex(under)}}}"
        case Indexed(base, below, above):
            indices = [
                f"{sign}{{{as_tex(own)}}}" for sign, own in (("_", below), ("^", above)) if own
            ]
            return as_tex(base) + "".join(indices)
    return " ".join(map(as_tex, math))


def _tex_token(token: str) -> str:
    if token.isalpha() and len(token) > 1:
        return rf"\ \mathrm{{{token}}}" if _is_spaced(token) else rf"\mathop{{\mathrm{{{token}}}}}"
    if (name := unicodedata.name(token[0])).startswith("GREEK SMALL"):
        return "\\" + name.split()[-1].lower().replace("lamda", "lambda")
    return _TEX.get(token, token)


def _is_spaced(word: str) -> bool:
    return word in TIME_UNITS


def as_typst(math: Math) -> str:
    match math:
        case str():
            return " ".join(map(_typst_token, _TOKEN.findall(math)))
        case Fraction(above, below):
            return f"frac({as_typst(above)}, {as_typst(below)})"
        case Root(under):
            return f"sqrt({as_typst(under)})"
        case Indexed(base, below, above):
            indices = [
                f"{side}: {as_typst(own)}" for side, own in (("b", below), ("t", above)) if own
            ]
            return f"attach({as_typst(base)}, {', '.join(indices)})"
    return " ".join(map(as_typst, math))


def _typst_token(token: str) -> str:
    if token.isalpha() and len(token) > 1:
        return f'"{token}"' if _is_spaced(token) else f'op("{token}")'
    return _TYPST.get(token, token)


def as_mathml(math: Math) -> str:
    match math:
        case str():
            inner = "".join(map(_mathml_token, _TOKEN.findall(math)))
        case Fraction(above, below):
            return f"<mfrac>{as_mathml(above)}{as_mathml(below)}</mfrac>"
        case Root(under):
            return f"<msqrt>{as_mathml(under)}</msqrt>"
        case Indexed(base, below, above):
            tag = f"m{'sub' if below else ''}{'sup' if above else ''}"
            indices = "".join(as_mathml(own) for own in (below, above) if own)
            return f"<{tag}>{as_mathml(base)}{indices}</{tag}>"
        case _:
            inner = "".join(map(as_mathml, math))
    return f"<mrow>{inner}</mrow>"


def _mathml_token(token: str) -> str:
    if token[0].isdigit():
        return f"<mn>{token}</mn>"
    if token.isalpha():
        gap = '<mspace width="0.25em"/>' if len(token) > 1 else ""
        return f"{gap}<mi>{token}</mi>"
    form = ' stretchy="false"' if token in _BRACKETS else ""
    form = ' form="infix"' if token in "=+" else form
    return f"<mo{form}>{escape(token)}</mo>"


def as_text(math: Math) -> str:
    """For a spreadsheet's cell."""
    match math:
        case str():
            return math
        case Fraction(above, below):
            return f"{_bracketed(above)} / {_bracketed(below)}"
        case Root(under):
            return f"√({as_text(under)})"
        case Indexed(base, below, above):
            raised = as_text(above).translate(_RAISED)
            if raised and not re.fullmatch(r"−?\d+", as_text(above)):
                raised = f"^{_bracketed(above)}"
            return base + (f"_{_bracketed(below)}" if below else "") + raised
    text = ""
    for previous, piece in pairwise(["", *math]):
        own = as_text(piece)
        runs_into_an_index = own[:1].isalpha() or isinstance(piece, Fraction)
        text += f" {own}" if isinstance(previous, Indexed) and runs_into_an_index else own
    return text


def _bracketed(math: Math) -> str:
    text = as_text(math).strip()
    return f"({text})" if " " in text else text
