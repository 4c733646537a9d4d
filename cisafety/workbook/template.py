"""A workbook with instructions, for users to fill in."""

import io

import pandas as pd

from cisafety.sheets.files import File, write_file
from cisafety.workbook.example import INSTRUCTIONS, example
from cisafety.workbook.save import add_input_sheets, new_workbook, require_xlsx, row_height
from cisafety.workbook.settings import FORMATS
from cisafety.workbook.typed import with_additions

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
    "Structure: group assets and other blocks. A series block needs all its members, a parallel "
    "block one, and a 'k out of n' block k. Without rows here, all assets are in series.",
    "Links: only for a block of type network. Each row joins two of its points.",
    "Processes: list the states of operation and of weather, with the share of time spent in "
    "each. If you know the moves between states instead, leave the shares blank and fill in "
    "Transitions.",
    "Impacts: say how many times as fast assets age in each state. What is not listed is 1.",
    "Ranges: optional. Under low and high in Assets, Impacts or Processes, give the values that "
    "the true number has one chance in twenty of being below, and above. Rows of one group err "
    "together.",
    "Bounds: optional. The least and the greatest share of time that an operation state may "
    "take when operation is optimised.",
    "Safety states: optional. Name each state in a few words, and the results will use them.",
    "Titles and notes may go above or beside a table, and sheets with other names are ignored.",
)


def save_template(file: File, *, blank: bool = False) -> None:
    """Write a workbook to start from: instructions, drop-downs and, unless `blank`, an example."""
    require_xlsx(file)
    content = io.BytesIO()
    with new_workbook(content) as book:
        sheet = book.add_worksheet(INSTRUCTIONS)
        sheet.hide_gridlines(2)
        sheet.fit_to_pages(1, 0)
        sheet.set_column(0, 0, 110)
        heading = book.add_format({"bold": True, "font_size": 15})
        paragraph = book.add_format({"text_wrap": True, "valign": "vcenter"})
        sheet.write_string(0, 0, "How to fill in this workbook", heading)
        for row, text in enumerate((_OPENINGS[blank], *_INSTRUCTIONS), 1):
            sheet.set_row(row, row_height(text, 100) + 9)
            sheet.write_string(row, 0, text, paragraph)
        add_input_sheets(book, _tables(blank))
    write_file(file, content.getvalue())


def _tables(blank: bool) -> dict[str, pd.DataFrame]:
    tables = with_additions(example().tables())
    tables["Study"].loc[0, "value"] = FORMATS[-1]
    for name, table in tables.items():
        # A default left in a cell would outlive the row that it was typed over.
        table[table.columns.intersection(["count", "shape"])] = None
        tables[name] = table.head(0) if blank and name != "Study" else table
    return tables
