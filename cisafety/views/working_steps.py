"""The equations that lead from one model's S(t, u) to its figures in Table 1."""

import math
from collections.abc import Sequence

from cisafety.engine.formula import Terms
from cisafety.notation.format_numbers import decimals
from cisafety.notation.ratios import ratio
from cisafety.notation.units import TIME_UNITS
from cisafety.results.comparison import Comparison
from cisafety.study import Study
from cisafety.views.elements import Element, Equation
from cisafety.views.mathematics import Fraction, Indexed, Math, Root, number, width

MOST_TERMS, _LEADING_TERMS = 8, 4  # a longer sum shows only its leading terms
DIGITS = 6  # as the papers print a rate
_LINE_WIDTH = 62  # digits, as fit across a manuscript
_W, _C = Indexed("w", "j"), Indexed("c", "j")
_SUM, _INTEGRAL = Indexed("∑", "j"), Indexed("∫", "0", "∞")
TERMS: Math = [_SUM, _W, " exp(−", _C, " t)"]


class Steps:
    """Each takes the `terms` of S, or None if it has no formula, and the figure that we found."""

    def __init__(self, study: Study, mark: str) -> None:
        """The `mark` stands above the model's symbols, as its number does in the papers."""
        self._study, self._mark = study, mark
        is_ours = study.time_unit in TIME_UNITS  # any other is a user's text
        self._unit = f" {study.time_unit}" if is_ours else ""

    def _symbol(self, letter: str, arguments: str = "") -> Math:
        return [Indexed(letter, above=self._mark), arguments]

    def _result(self, value: float) -> Math:
        return [" = ", _as_in_table_1(value), self._unit if math.isfinite(value) else ""]

    def safety(self, u: int, terms: Terms, source: str) -> Equation:
        return _equation(
            self._symbol("S", f"(t, {u})"), ["= ", *_exponentials(terms, " t")], source
        )

    def mean(self, u: int, terms: Terms | None, mean: float) -> Equation:
        pieces: list[Math] = [["= ", _INTEGRAL, self._symbol("S", f"(t, {u})"), " d t"]]
        if terms and 0 < mean < math.inf:
            pieces += [[" = ", _SUM, Fraction(_W, _C)], " = ", *_quotients(terms)]
        return _equation(self._symbol("μ", f"({u})"), [*pieces, self._result(mean)], "[1] (4)")

    def deviation(self, u: int, terms: Terms | None, mean: float, deviation: float) -> Equation:
        second: Math = [_INTEGRAL, "t ", self._symbol("S", f"(t, {u})"), " d t"]
        if terms:
            second = [_SUM, Fraction(_W, Indexed("c", "j", "2"))]
        squared_mean: Math = [Indexed("μ", above=self._mark), Indexed(f"({u})", above="2")]
        pieces: list[Math] = [["= ", Root(["2 ", second, " − ", squared_mean])]]
        if 0 < mean < math.inf:
            integral = number((deviation**2 + mean**2) / 2, DIGITS + 1)
            pieces.append([" = ", Root(["2 × ", integral, " − ", number(mean**2, DIGITS + 1)])])
        return _equation(self._symbol("σ", f"({u})"), [*pieces, self._result(deviation)], "[1] (5)")

    def risk_time(self, terms: Terms | None, time: float) -> list[Element]:
        """With one term τ has a formula. Otherwise it is a root, and is put in to check it."""
        r, level = self._study.critical_state, self._study.risk_level
        is_reached, delta = 0 < time < math.inf, number(level, 12)
        if terms and terms.weights.tolist() == [1] and is_reached:
            in_numbers = Fraction(["ln(1 − ", delta, ")"], number(terms.rates[0], DIGITS))
            solved: Math = ["= −", Fraction("ln(1 − δ)", "c"), " = −", in_numbers]
            source = "[1] (7), as in [2] (11)"
            return [_equation(self._symbol("τ"), [solved, self._result(time)], source)]
        first: Math = ["= min[t : 1 − ", self._symbol("S", f"(t, {r})"), " ≥ ", delta, "]"]
        root = _equation(self._symbol("τ"), [first, self._result(time)], "[1] (3), (7)")
        if not (terms and is_reached):
            return [root]
        put_in = _exponentials(terms, [" × ", number(time, DIGITS)])
        check: list[Math] = ["= ", *put_in, [" = ", number(1 - level, 12)]]
        return [root, _equation(self._symbol("S", f"(τ, {r})"), check, "a check")]


def limit_resilience(comparison: Comparison, model: int, value: float) -> Equation:
    r, marks = comparison.study.critical_state, ("0", str(model))
    intensities: list[Math] = [[Indexed("λ", above=mark), f"(t, {r})"] for mark in marks]
    slowest: list[Math] = [[Indexed("min", "j"), Indexed("c", "j", mark)] for mark in marks]
    rates = [number(comparison.cases[own].own.limit_intensity[0], DIGITS) for own in (0, model)]
    pieces: list[Math] = [
        ["= ", Indexed("lim", "t → ∞"), Fraction(*intensities)],
        [" = ", Fraction(*slowest)],
        [" = ", Fraction(*rates), " = ", _as_a_percentage(value)],
    ]
    return _equation(Indexed("RI", "2"), pieces, "[1] (29)")


def mean_resilience(r: int, mark: str, mean: float, by_ageing_alone: float) -> Equation:
    symbols: list[Math] = [[Indexed("μ", above=own), f"({r})"] for own in (mark, "0")]
    share = float(ratio(mean, by_ageing_alone))
    means = Fraction(_as_in_table_1(mean), _as_in_table_1(by_ageing_alone))
    line: Math = ["= ", Fraction(*symbols), " = ", means, " = ", _as_a_percentage(share)]
    return Equation(Indexed("RI", "3"), [line], "[1] (30)")


def _as_in_table_1(value: float) -> Math:
    text = decimals(value)
    return number(value, 4) if "e" in text else text


def _as_a_percentage(value: float) -> Math:
    return [f"{100 * value:.2f}" if 1e-4 <= value < 1e6 else number(100 * value, 3), "%"]


def _leading(terms: Terms) -> tuple[list[tuple[str, Math, Math]], list[Math]]:
    """The sign, the weight and the rate of each term that is shown, and then any dots.

    Where large terms cancel, they get as many more digits as a calculator loses.
    """
    digits = DIGITS + int(math.log10(max(abs(terms.weights).sum(), 1)))
    count = len(terms.rates) if len(terms.rates) <= MOST_TERMS else _LEADING_TERMS
    shown: list[tuple[str, Math, Math]] = []
    for weight, rate in zip(terms.weights[:count], terms.rates[:count], strict=True):
        sign = " − " if weight < 0 else " + "
        shown.append(
            (sign if shown or weight < 0 else "", number(abs(weight), digits), number(rate, digits))
        )
    return shown, [" + …"] if count < len(terms.rates) else []


def _exponentials(terms: Terms, times: Math) -> list[Math]:
    shown, dots = _leading(terms)
    pieces: list[Math] = []
    for sign, weight, rate in shown:
        if rate == "0":
            pieces.append([sign, weight])
        else:
            pieces.append([sign, "" if weight == "1" else [weight, " "], "exp(−", rate, times, ")"])
    return [*pieces, *dots] or ["0"]


def _quotients(terms: Terms) -> list[Math]:
    shown, dots = _leading(terms)
    quotients: list[Math] = [[sign, Fraction(weight, rate)] for sign, weight, rate in shown]
    return [*quotients, *dots]


def _equation(left: Math, pieces: Sequence[Math], source: str) -> Equation:
    """With its pieces on as few lines as fit. A lone equals sign stays with what follows it."""
    lines: list[list[Math]] = [[]]
    waiting: list[Math] = []
    for piece in pieces:
        waiting.append(piece)
        if isinstance(piece, str) and piece.strip() == "=":
            continue
        if lines[-1] and width(lines[-1]) + width(waiting) > _LINE_WIDTH:
            lines.append([])
        lines[-1] += waiting
        waiting = []
    return Equation(left, list(lines), source)
