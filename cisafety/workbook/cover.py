"""A questionnaire's first sheet, by which it is known, and what the expert wrote there."""

from collections.abc import Iterable
from typing import NamedTuple

from cisafety.notation.names import tidy
from cisafety.sheets import Sheet
from cisafety.workbook.cell_values import cell_text

# Forms that have been sent out have these words, which must therefore stay as they are.
NAME, REMARKS = "Your name", "Your remarks"
IMPRINT = "This questionnaire was made with cisafety."

_LONGEST_NAME, _LONGEST_REMARKS = 100, 5000


class Cover(NamedTuple):
    expert: str
    remarks: str


def is_a_cover(sheet: Sheet) -> bool:
    first_column = (cell_text(cells.get(1)) for cells in sheet.rows.values())
    return any(text.startswith(IMPRINT) for text in first_column)


def find_cover(sheets: Iterable[Sheet]) -> Cover | None:
    """None unless the sheets are those of a questionnaire."""
    sheet = next(filter(is_a_cover, sheets), None)
    if sheet is None:
        return None
    written = {}
    for row, cells in sheet.rows.items():
        beside = [cell_text(cell) for at, cell in sorted(sheet.own(row).items()) if at > 1]
        written[cell_text(cells.get(1))] = tidy(" ".join(beside))
    return Cover(written.get(NAME, "")[:_LONGEST_NAME], written.get(REMARKS, "")[:_LONGEST_REMARKS])
