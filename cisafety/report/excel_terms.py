"""The Excel report's sheet with every term of S(t, u), and μ as a live formula over them."""

from collections.abc import Mapping

from openpyxl.worksheet.pagebreak import Break

from cisafety.charts.shapes import INK
from cisafety.notation.units import per
from cisafety.results.comparison import Comparison
from cisafety.sheets.cells import column_letters
from cisafety.sheets.writing import HEADER, Book, Style
from cisafety.views.about_working import all_terms

_NAME, _MODEL, _OURS, _LIVE, _HEADERS, _FIRST_TERM = range(3, 9)  # the rows
_COLUMNS = 3  # for each formula: its weights, its rates and a gap
_ON_A_PAGE = 2  # formulas, when it is printed
_FIGURE = Style(number_format="0.0000", bold=True)
_TERM = Style(number_format="General")


def add_terms_sheet(book: Book, variants: Mapping[str, Comparison]) -> None:
    """A study that is compared with no other goes by the name ''."""
    formulas = [
        (name, comparison, *model_and_state, terms)
        for name, comparison in variants.items()
        for model_and_state, terms in all_terms(comparison).items()
    ]
    if not formulas:
        return
    sheet = book.add_sheet("Terms of S")
    sheet.sheet_view.showGridLines = False
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToWidth = 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = False
    sheet.freeze_panes = f"A{_FIRST_TERM}"
    title = "S(t, u) = Σ weight · exp(−rate · t), and so μ(u) = Σ weight / rate"
    book.write(sheet, 1, 1, title, Style(bold=True, size=14, colour=INK))
    for at, (name, comparison, model, u, terms) in enumerate(formulas):
        left, unit = 1 + _COLUMNS * at, comparison.study.time_unit
        if at and at % _ON_A_PAGE == 0:
            sheet.col_breaks.append(Break(left - 1))
        for column, width in enumerate((19, 15, 2), left):
            book.set_column(sheet, column, width)
        book.write(sheet, _NAME, left, name)
        book.write(sheet, _MODEL, left, f"Model {model}, u = {u}", Style(bold=True, colour=INK))
        book.write(sheet, _OURS, left, f"μ({u}) in Table 1")
        book.write(sheet, _OURS, left + 1, float(comparison.solved[model].mean[u - 1]), _FIGURE)
        for column, header in enumerate(("weight", f"rate, {per(unit)}"), left):
            book.write(sheet, _HEADERS, column, header, HEADER._replace(across="right"))
        for row, (weight, rate) in enumerate(zip(*terms, strict=True), _FIRST_TERM):
            book.write(sheet, row, left, float(weight), _TERM)
            book.write(sheet, row, left + 1, float(rate), _TERM)
        if len(terms.rates) and terms.rates[0] > 0:  # or μ is 0 or infinite
            last = _FIRST_TERM + len(terms.rates) - 1
            letters = map(column_letters, (left, left + 1))
            weights, rates = (f"{letter}{_FIRST_TERM}:{letter}{last}" for letter in letters)
            book.write(sheet, _LIVE, left, f"μ({u}) from the terms")
            book.write_formula(sheet, _LIVE, left + 1, f"SUMPRODUCT({weights}/{rates})", _FIGURE)
