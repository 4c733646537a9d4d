"""A workbook of questions about a study, for an expert to fill in."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import pandas as pd

from cisafety.experts import form, process_sheets
from cisafety.experts.asset_sheet import add_asset_sheet
from cisafety.experts.subject import part_to_ask, require_askable, study_or_names
from cisafety.lists.load import load
from cisafety.sheets.files import File, write_file
from cisafety.sheets.writing import Book, Style, row_height
from cisafety.study import Study
from cisafety.study.ranges import has_range
from cisafety.study.study import unsigned
from cisafety.workbook import cover
from cisafety.workbook.save import add_input_sheets, require_xlsx
from cisafety.workbook.settings import NEWEST_FORMAT

_LABEL_WIDTH, _TEXT_WIDTH = 30, 62
_WHY = (
    "We want to find how long this plant stays safe, and how much its operation and the weather "
    "shorten that. Please give your own best guesses, before you talk to the others who are asked."
)
_HOW = {
    False: "Type in the yellow cells, here and on the sheets that follow. Answer only what you "
    "know: leave a whole sheet blank, or type ? in a cell. Then save the file, and send it back.",
    True: "The yellow cells on the sheets that follow hold the numbers that we use now. Type over "
    "those that you would put otherwise, and type ? over those that you cannot judge. Then save "
    "the file, and send it back.",
}
_KEEP = "Please keep the names, the rows and the sheets as they are."


def save_questionnaire(
    study: Study | File | Iterable[File],
    file: File,
    filled: bool = False,
    *,
    block: str | None = None,
) -> None:
    """Write a workbook for an expert to fill in. `load` reads a whole answer, and `pool` several.

    Args:
        study: A study, or its files. Those need have only the names: the assets, and any structure,
            processes and states.
        file: A path that ends in .xlsx, or a binary file.
        filled: Whether the study's own numbers stand in the cells, for review.
        block: The name of a block or asset, to ask about that part alone.

    Returns:
        Nothing.

    Raises:
        StudyError: If the study is too large to ask about. It names parts that are not.

    Example:
        >>> study = cisafety.sample("pump_station")
        >>> cisafety.save_questionnaire(study, "form.xlsx", filled=True)
        >>> cisafety.load("form.xlsx").assets == study.assets
        True
    """
    require_xlsx(file)
    if not isinstance(study, Study):
        files: list[Any] = list(study) if isinstance(study, list | tuple) else [study]
        study = load(files) if filled else study_or_names(partial(load, files), files)
    if block is not None:
        study = part_to_ask(study, block)
    require_askable(study)

    book, labels = Book(), process_sheets.sheet_labels(study.processes)
    first_sheet = book.add_sheet("Start here")
    add_asset_sheet(book, study, filled=filled)
    contents = {"Assets": "How long each piece of equipment lasts."}
    if study.processes:
        process_sheets.add_share_sheet(book, study, filled=filled)
        contents["Processes"] = "How the time is shared between the states of operation or weather."
    for process in study.processes:
        label = labels[process.name]
        is_asked = len(process.states) > 1 and not process_sheets.is_a_part(study, process)
        if is_asked or (filled and process.transitions):
            process_sheets.add_move_sheets(book, study, process, label, filled=filled)
            contents["Transitions, Sojourn times"] = (
                "Which state follows which, and how long each lasts. Fill in both, or give only "
                "the shares on Processes."
            )
        if process_sheets.has_impacts_to_ask(study, process):
            process_sheets.add_impact_sheet(book, study, process, label, filled=filled)
            contents["Impacts"] = (
                "How much each state wears each piece of equipment. On a sheet that you answer, a "
                "blank means no extra wear, so type ? where you do not know."
            )
    if filled and any(map(has_range, study.impacts)):
        add_input_sheets(book, {"Impacts": _ranged_impacts(study)})
        contents["Impacts, the last sheet"] = (
            "The coefficients that have a range. If you change one in its grid, change it here too."
        )
    add_input_sheets(book, _carried_tables(study, filled=filled), hidden=True)
    _write_cover(book, first_sheet, study, contents, filled=filled)
    write_file(file, book.content())


def _carried_tables(study: Study, *, filled: bool) -> dict[str, pd.DataFrame]:
    """What is not asked, and travels with the form."""
    tables = (unsigned(study) if filled else unsigned(study).replace(source="")).tables()
    tables["Study"].loc[0, "value"] = NEWEST_FORMAT
    stays = tables["Transitions"]
    tables["Transitions"] = stays[stays["shape"] != 1].assign(
        **{"probability": None, "mean sojourn time": None}
    )
    asked = ("Assets", "Processes", "Impacts")
    return {name: table for name, table in tables.items() if name not in asked and len(table)}


def _ranged_impacts(study: Study) -> pd.DataFrame:
    """They name assets and no blocks, so that the reader can match them with the grids' cells."""
    ranged = []
    for impact in filter(has_range, study.impacts):
        numbers = [at for name in impact.assets for at in study.resolved.structure.assets_in(name)]
        names = dict.fromkeys(study.assets[at].name for at in numbers)
        ranged.append(impact.changed(assets=list(names)))
    return study.replace(impacts=ranged).tables()["Impacts"]


def _write_cover(
    book: Book, sheet: Any, study: Study, contents: dict[str, str], *, filled: bool
) -> None:
    sheet.sheet_view.showGridLines = False
    sheet.page_setup.paperSize = sheet.PAPERSIZE_A4
    book.set_column(sheet, 1, _LABEL_WIDTH)
    book.set_column(sheet, 2, _TEXT_WIDTH)

    def add_text(text: str, style: Style) -> None:
        row, scale = sheet.max_row + bool(sheet["A1"].value), style.size / Style().size
        book.write(sheet, row, 1, text, style)
        sheet.merge_cells(f"A{row}:B{row}")
        height = scale * row_height(text, (_LABEL_WIDTH + _TEXT_WIDTH) / scale)
        sheet.row_dimensions[row].height = min(height + 12, 409)

    def add_pair(label: str, text: str, style: Style, height: float = 0) -> None:
        row = sheet.max_row + 1
        book.write(sheet, row, 1, label, form.LABEL)
        book.write(sheet, row, 2, text, style)
        sheet.row_dimensions[row].height = height or row_height(text, _TEXT_WIDTH) + 4

    add_text(f"Questionnaire: {study.title[:300]}" if study.title else "Questionnaire", form.TITLE)
    asker = ", ".join(filter(None, [study.author, study.organisation]))[:300]
    add_text(f"{_WHY} This is asked by {asker}." if asker else _WHY, form.TEXT)
    add_text(f"{_HOW[filled]} {_KEEP}", form.TEXT)
    words = form.TO_FILL_IN._replace(across="left", wrap=True, number_format="@")
    add_pair(cover.NAME, "", words, height=24)
    add_pair(cover.REMARKS, "", words._replace(down="top"), height=80)
    add_text("What the sheets ask", form.TEXT._replace(bold=True, down="bottom"))
    for name, question in contents.items():
        add_pair(name, question, form.WORDS._replace(size=11, colour="#000000"))
    add_text(f"{cover.IMPRINT} Hidden sheets carry the plant's structure and settings.", form.HINT)
