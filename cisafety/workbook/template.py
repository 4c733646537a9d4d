"""A small working study with instructions, for users to overwrite."""

import io

from cisafety.sheets.files import File, write_file
from cisafety.study import Asset, Block, Bound, Impact, Process, State, Study, Transition
from cisafety.workbook.save import add_input_sheets, new_workbook, require_xlsx, row_height

_INSTRUCTIONS = (
    "This workbook is a small working example with illustrative numbers. Overwrite it with your "
    "own, then upload it to the app or run: cisafety compare FILE.xlsx",
    "Only Assets is required. Clear the rows of any other sheet that you do not need, and rest "
    "the pointer on a header to see what its column means.",
    "Study: the critical state is the worst safety state that you still accept, and the risk "
    "level is the chance of falling below it that you permit.",
    "Assets: safety states run from 0 (destroyed) up to the best. 'mean lifetime 1' is the mean "
    "time in state 1 or better, 'mean lifetime 2' in state 2 or better, and so on. Add a column "
    "for each further state.",
    "Structure: group assets and other blocks. A series block needs all its members, a parallel "
    "block one, and a 'k out of n' block k. Without rows here, all assets are in series.",
    "Processes: list the states of operation and of weather, with the share of time spent in "
    "each. If you know the moves between states instead, leave the shares blank and fill in "
    "Transitions.",
    "Impacts: say how many times as fast assets age in each state. What is not listed is 1.",
    "Bounds: optional. The least and the greatest share of time that an operation state may "
    "take when operation is optimised.",
    "Titles and notes may go above or beside a table, and sheets with other names are ignored.",
)


def _example() -> Study:
    return Study(
        assets=[
            Asset("pump", (30, 22), count=3, description="Three alike pumps"),
            Asset("grid supply", (40, 35), description="The mains connection"),
            Asset("generator", (25, 18), description="The standby generator"),
        ],
        blocks=[
            Block("station", "series", ["pumps", "power"]),
            Block("pumps", "k out of n", ["pump"], k=2),
            Block("power", "parallel", ["grid supply", "generator"]),
        ],
        processes=[
            Process("duty", "operation", [State("light", 0.7), State("heavy", 0.3)]),
            Process(
                "wind",
                "weather",
                [State("calm"), State("storm")],
                [Transition("calm", "storm", 1, 190), Transition("storm", "calm", 1, 10)],
            ),
        ],
        impacts=[
            Impact("duty", ["heavy"], ["pumps"], 1.3),
            Impact("wind", ["storm"], ["power"], 1.5),
        ],
        bounds=[Bound("duty", "light", 0.6, 0.8), Bound("duty", "heavy", 0.2, 0.4)],
        title="My study",
        source="Illustrative numbers from the template.",
    )


def save_template(file: File) -> None:
    """Write a workbook to start from: a working example with instructions and drop-downs."""
    require_xlsx(file)
    content = io.BytesIO()
    with new_workbook(content) as book:
        sheet = book.add_worksheet("Instructions")
        sheet.hide_gridlines(2)
        sheet.fit_to_pages(1, 0)
        sheet.set_column(0, 0, 110)
        heading = book.add_format({"bold": True, "font_size": 15})
        paragraph = book.add_format({"text_wrap": True, "valign": "vcenter"})
        sheet.write_string(0, 0, "How to fill in this workbook", heading)
        for row, text in enumerate(_INSTRUCTIONS, 1):
            sheet.set_row(row, row_height(text, 100) + 9)
            sheet.write_string(row, 0, text, paragraph)
        add_input_sheets(book, _example().tables())
    write_file(file, content.getvalue())
