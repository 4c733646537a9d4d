"""How a questionnaire's sheets look: a question, and under it a table with cells to fill in."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from openpyxl.formatting.rule import FormulaRule
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

from cisafety.sheets.writing import HEADER, Book, Style, row_height
from cisafety.study.processes import SUM_TOLERANCE
from cisafety.workbook.cell_values import NO_ANSWER

_LINES = "#B8C2CF"
TITLE = Style(bold=True, size=14, colour="#1F3A5F", down="center", wrap=True)
TEXT = Style(down="center", wrap=True)
HINT = Style(size=10, colour="#55606E", down="center", wrap=True)
TO_FILL_IN = Style(fill="#FFF7D1", box=_LINES, across="center", down="center")
NOT_ASKED = Style(fill="#D5D9DF", box=_LINES, across="center", down="center")
GIVEN = Style(colour="#55606E", box=_LINES, across="center", down="center")
WORDS = Style(size=10, colour="#55606E", box=_LINES, down="center", wrap=True, number_format="@")
LABEL = Style(bold=True, fill="#F1F6FB", box=_LINES, down="center", wrap=True, number_format="@")
_HEADING = HEADER._replace(across="center", box=_LINES, number_format="@")
_GUIDE = HINT._replace(across="center", down="bottom")
_SUM = Style(bold=True, box=_LINES, across="center", down="center", number_format="0.###")

HEADER_ROW = 5  # under the question, how to answer it, an example, and the columns' guides
_TEXT_WIDTH = 105  # characters, as are the columns' widths
_SPARE_WIDTH = 12
_PAGE_WIDTH = 200  # at which a printed page can still be read
_NARROWEST_LABEL, _WIDEST_LABEL = 16, 36


class Check(NamedTuple):
    """What may be typed in a cell, besides a ?. The conditions are formulas about the `{cell}`."""

    number: str
    takes_a_unit: bool
    cure: str


SHARE = Check("AND({cell}>=0,{cell}<=1)", False, "Type a share such as 0.25 or 25%, or ?.")
FACTOR = Check("{cell}>=0", False, "Type a number such as 1 or 1.5, or ?.")
TIME = Check("{cell}>0", True, "Type a time above 0, such as 8, or with a unit, 9000 h. Or type ?.")
NOTHING = Check("{cell}=0", False, "A state does not follow itself. Leave this cell blank.")


class FormColumn(NamedTuple):
    header: str
    width: float
    guide: str = ""  # a few words above the header


def label_width(names: Sequence[str]) -> float:
    return min(max(max(map(len, names)) + 3, _NARROWEST_LABEL), _WIDEST_LABEL)


class FormSheet:
    """One question. Its rows count from 0 under the header, and its columns from 0."""

    def __init__(
        self, book: Book, name: str, texts: tuple[str, str, str], columns: Sequence[FormColumn]
    ) -> None:
        """The `texts` are the question, how to answer it, and an example."""
        self._book, self._sheet = book, book.add_sheet(name)
        self._widths = [column.width for column in columns]
        self._heights: dict[int, float] = {}
        # A formula speaks of its range's first cell, so each run down a column has its own.
        self._runs: dict[tuple[Check, int, int], DataValidation] = {}
        self._set_up_the_page()
        while sum(self._widths) < _TEXT_WIDTH - _SPARE_WIDTH:
            self._widths.append(_SPARE_WIDTH)
        for number, width in enumerate(self._widths, 1):
            book.set_column(self._sheet, number, width)
        for row, (text, style) in enumerate(zip(texts, (TITLE, TEXT, HINT), strict=True)):
            self.write_across(row - HEADER_ROW, text, style)
        for at, column in enumerate(columns):
            self.write(-2, at, column.guide, _GUIDE)
            self.write(-1, at, column.header, _HEADING)

    def _set_up_the_page(self) -> None:
        sheet = self._sheet
        sheet.sheet_view.showGridLines = False
        sheet.freeze_panes = self._address(0, 1)
        sheet.page_setup.orientation = "landscape"
        sheet.page_setup.paperSize = sheet.PAPERSIZE_A4
        sheet.page_setup.fitToWidth = math.ceil(sum(self._widths) / _PAGE_WIDTH)
        sheet.print_title_rows, sheet.print_title_cols = f"{HEADER_ROW}:{HEADER_ROW}", "A:A"
        sheet.oddFooter.center.text = "&A"  # the sheet's name

    @staticmethod
    def _address(row: int, column: int) -> str:
        return f"{get_column_letter(column + 1)}{row + HEADER_ROW + 1}"

    def write(self, row: int, column: int, value: object, style: Style) -> None:
        self._book.write(self._sheet, row + HEADER_ROW + 1, column + 1, value, style)
        self._make_room(row, value if style.wrap else "", self._widths[column], style)

    def write_across(self, row: int, text: str, style: Style) -> None:
        """A line of text over as many columns as fit on a screen."""
        span = 1
        while span < len(self._widths) and sum(self._widths[: span + 1]) <= _TEXT_WIDTH + 15:
            span += 1
        self._book.write(self._sheet, row + HEADER_ROW + 1, 1, text, style)
        self._sheet.merge_cells(f"{self._address(row, 0)}:{self._address(row, span - 1)}")
        self._make_room(row, text, sum(self._widths[:span]), style)

    def _make_room(self, row: int, text: object, width: float, style: Style) -> None:
        """A spreadsheet does not fit a row to merged cells, so every row is given its height."""
        scale = style.size / Style().size
        height = scale * row_height(text, width / scale / (1.05 if style.bold else 1))
        self._heights[row] = max(self._heights.get(row, 20 if style.box else 0), height)
        self._sheet.row_dimensions[row + HEADER_ROW + 1].height = min(self._heights[row], 409)

    def ask(self, row: int, column: int, check: Check, value: object = None) -> None:
        """A cell to fill in, with any `value` for review. One that takes `NOTHING` is grey."""
        style = NOT_ASKED if check is NOTHING else TO_FILL_IN
        if isinstance(value, float) and value > 1 and round(value, 6) != value:
            style = style._replace(number_format="0.000")  # such as 1 / an intensity
        self.write(row, column, value, style)
        cell = self._address(row, column)
        run = self._runs.get((check, row - 1, column))
        if run is None:
            run = _validation(check, cell)
            self._sheet.add_data_validation(run)
        else:
            run.sqref = f"{str(run.sqref).partition(':')[0]}:{cell}"
        self._runs[check, row, column] = run

    def write_sum(
        self, row: int, column: int, first: tuple[int, int], last: tuple[int, int]
    ) -> None:
        """The sum of some probabilities, in green if it is 1 and otherwise in red."""
        cells, own = f"{self._address(*first)}:{self._address(*last)}", self._address(row, column)
        formula = f'IF(COUNT({cells})=0,"",SUM({cells}))'
        self._book.write_formula(self._sheet, row + HEADER_ROW + 1, column + 1, formula, _SUM)
        for sign, colour, fill in (("<=", "1B6B46", "DFF3E8"), (">", "B02A1E", "FBDDD9")):
            is_so = f"IF(ISNUMBER({own}),ABS({own}-1){sign}{SUM_TOLERANCE:.4g},FALSE)"
            rule = FormulaRule([is_so], font=Font(color=colour), fill=PatternFill(bgColor=fill))
            self._sheet.conditional_formatting.add(own, rule)


def _validation(check: Check, cell: str) -> DataValidation:
    allowed = [f'EXACT(TRIM({cell}),"{NO_ANSWER}")']
    if check.takes_a_unit:  # it starts with a digit, and does not end in one
        first, last = f"LEFT(TRIM({cell}),1)", f"RIGHT(TRIM({cell}),1)"
        allowed.append(f"AND(ISNUMBER(VALUE({first})),NOT(ISNUMBER(VALUE({last}))))")
    formula = f"IF(ISNUMBER({cell}),{check.number.format(cell=cell)},OR({','.join(allowed)}))"
    return DataValidation(
        type="custom",
        formula1=formula,
        sqref=cell,
        allow_blank=True,
        showErrorMessage=True,
        errorTitle="That cannot be used",
        error=check.cure,
    )
