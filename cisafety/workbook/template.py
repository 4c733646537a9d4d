"""A workbook with instructions, for users to fill in."""

import pandas as pd

from cisafety.sheets.files import File, write_file
from cisafety.sheets.writing import Book, Style, row_height
from cisafety.workbook.editor_tables import with_additions
from cisafety.workbook.example import INSTRUCTIONS, example
from cisafety.workbook.save import add_input_sheets, require_xlsx
from cisafety.workbook.settings import NEWEST_FORMAT
from cisafety.workbook.vocabulary import COLUMNS

_OPENINGS = {
    False: "This workbook holds a small working example with illustrative numbers, in which every "
    "name starts with 'example'. Overwrite those rows with your own, and clear the rest of them.",
    True: "Fill in the sheets of this workbook, one row for each thing.",
}
_INSTRUCTIONS = (
    "Then upload it to the app or run: cisafety compare FILE.xlsx",
    "Only Assets is required. Leave any other sheet empty if you do not need it. Rest "
    "the pointer on a header to see what its column means.",
    "Study: the critical state is the worst safety state that you still accept, and the risk "
    "level is the chance of falling below it that you permit.",
    "Assets: safety states run from 0 (destroyed) up to the best. 'mean lifetime 1' is the mean "
    "time in state 1 or better, 'mean lifetime 2' in state 2 or better, and so on. Add a column "
    "for each further state. Give each asset a row of its own, or one row with a count for "
    "several that are alike.",
    "For a plant that is already there, give each asset's age with a shape (2 or 3 for wear), how "
    "many of its copies are out of service, and the cost of a new one. All three are optional.",
    "For a plant that is maintained, give each asset's repair time, in hours: the mean time from a "
    "failure until it is back in service. An asset with none is taken never to be repaired.",
    "Structure: group assets and other blocks. A series block needs all its members, a parallel "
    "block one, and a 'k out of n' block k. Without rows here, all assets are in series.",
    "Links: only for a block of type network. Each row joins two of its points.",
    "Processes: list the states of operation and of weather, with the share of time spent in "
    "each. If you know the moves between states instead, leave the shares blank and fill in "
    "Transitions.",
    "Impacts: say how many times as often assets fail in each state. What is not listed is 1.",
    "Ranges: optional. Under low and high in Assets, Impacts or Processes, give the values that "
    "the true number has one chance in twenty of being below, and above. Rows of one group err "
    "together.",
    "Bounds: optional. The least and the greatest share of time that an operation state may "
    "take when operation is optimised.",
    "Safety states: optional. Name each state in a few words, and the results will use them.",
    "Titles and notes may go above or beside a table, and sheets with other names are ignored.",
)


def save_template(file: File, *, blank: bool = False) -> None:
    """Write a workbook to start from, with instructions and drop-down lists.

    Args:
        file: A path that ends in .xlsx, or a binary file.
        blank: Whether to leave out the small example that it otherwise holds.

    Returns:
        Nothing.

    Example:
        >>> cisafety.save_template("template.xlsx")
        >>> cisafety.load("template.xlsx").assets[0].name
        'example pump A'
    """
    require_xlsx(file)
    book = Book()
    sheet = book.add_sheet(INSTRUCTIONS)
    sheet.sheet_view.showGridLines = False
    book.set_column(sheet, 1, width=80)
    book.write(sheet, 1, 1, "How to fill in this workbook", Style(bold=True, size=15))
    for row, text in enumerate((_OPENINGS[blank], *_INSTRUCTIONS), 2):
        sheet.row_dimensions[row].height = row_height(text, 75) + 9
        book.write(sheet, row, 1, text, Style(down="center", wrap=True))
    add_input_sheets(book, _tables(blank))
    write_file(file, book.content())


def _tables(blank: bool) -> dict[str, pd.DataFrame]:
    tables = with_additions(example().tables())
    tables["Study"].loc[0, "value"] = NEWEST_FORMAT
    for name, table in tables.items():
        # A default left in a cell would outlive the row that it was typed over.
        defaults = [
            column.name for column in COLUMNS[name] if isinstance(column.default, int | float)
        ]
        table[table.columns.intersection(defaults)] = None
        tables[name] = table.head(0) if blank and name != "Study" else table
    return tables
