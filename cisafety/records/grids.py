"""Text files and spreadsheets as grids of text, before anything is known of their layout."""

import csv
import datetime as dt
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as arrow

from cisafety import limits
from cisafety.notation.names import listing
from cisafety.notation.parse_numbers import number_text
from cisafety.problems import StudyError, refusal, require_known
from cisafety.sheets import Cell, Fault, is_spreadsheet, read_sheets
from cisafety.sheets.encodings import decode

_SPACE, _UNIT_SEPARATOR = " ", "\x1f"
_DELIMITERS = ("\t", ";", ",", "|", _SPACE)  # spaces also occur in times, and commas in numbers
_SAMPLE_LINES, _SAMPLE_PIECES = 600, 6
_LONGEST_LINE, _LONGEST_FIELD_LINES = 100_000, 20


class TextGrid(NamedTuple):
    cells: pd.DataFrame  # indexed by line or row, without the blank ones
    widths: pd.Series  # how many fields each has
    sheet: str | None
    notes: list[str]
    aligned: bool = False  # spaces part the fields, so one fewer shifts the others


def sample_of(rows: pd.DataFrame) -> pd.DataFrame:
    """A few runs of rows, from the start to the end."""
    if len(rows) <= _SAMPLE_LINES:
        return rows
    length = _SAMPLE_LINES // _SAMPLE_PIECES
    starts = np.linspace(0, len(rows) - length, _SAMPLE_PIECES).astype(int)
    return rows.iloc[(starts[:, None] + np.arange(length)).ravel()]


def read_grid(content: bytes, name: str, encoding: str | None, sheet: str | None) -> TextGrid:
    if is_spreadsheet(content):
        return _sheet_grid(content, name, sheet)
    text, notes = decode(content, name, encoding)
    text = text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
    if text.count("\n") > limits.RECORD_ROWS + _SAMPLE_LINES:
        raise too_large(name)
    lines = _texts(arrow.split_pattern(pa.array([f"\n{text}"], pa.large_string()), "\n").flatten())
    if (lengths := lines.str.len()).max() > _LONGEST_LINE:
        message = f"the line is longer than the limit of {_LONGEST_LINE:,} characters"
        raise refusal(
            f"{name}, line {lengths.idxmax()}", f"{message}; put each record on its own line"
        )
    lines = lines[lines.str.strip(" \t\xa0,;|") != ""]
    if lines.empty:
        raise refusal(name, "the file is blank; fill it with the records")
    delimiter = _delimiter(sample_of(lines))
    if delimiter == _SPACE:
        lines = (
            lines.str.replace(r"[\s\xa0]+", _SPACE, regex=True).str.strip().str.removeprefix("# ")
        )
    if '"' in text:
        cells = _split(_unquoted(lines, delimiter, name), _UNIT_SEPARATOR, name)
    else:
        cells = _split(lines, delimiter, name)
    return TextGrid(*cells, None, notes, aligned=delimiter == _SPACE)


def _texts(array: pa.Array, index: pd.Index | None = None) -> pd.Series:
    return pd.Series(array, index, dtype="str")


def _split(lines: pd.Series, delimiter: str, name: str) -> tuple[pd.DataFrame, pd.Series]:
    """The fields and their number. `read_csv` cannot tell a short row from one with blanks."""
    fields = arrow.split_pattern(pa.array(lines), delimiter)
    widths = pd.Series(arrow.list_value_length(fields).to_numpy(), lines.index)
    # One more than nearly all lines have, so that a stray long one is seen but costs nothing.
    columns = range(min(widths.max(), int(widths.quantile(0.99, "higher")) + 1))
    if len(columns) > limits.RECORD_COLUMNS or len(columns) * len(lines) > limits.RECORD_CELLS:
        raise too_large(name)
    flat, counts = arrow.utf8_trim_whitespace(arrow.list_flatten(fields)), widths.to_numpy()
    starts = counts.cumsum() - counts
    taken = (flat.take(pa.array(starts + at, mask=counts <= at)).fill_null("") for at in columns)
    return pd.concat([_texts(column, lines.index) for column in taken], axis="columns"), widths


def too_large(name: str) -> StudyError:
    return refusal(
        name,
        f"the records are past the limit of {limits.RECORD_FILES} files, {limits.RECORD_ROWS:,} "
        f"rows, {limits.RECORD_COLUMNS} columns or {limits.RECORD_CELLS:,} cells; keep only the "
        "columns and years you need",
    )


def _delimiter(lines: pd.Series) -> str:
    """The first that most lines with a digit in them have."""
    lines = lines[lines.str.contains(r"\d")].str.strip(_SPACE)
    shares = {}
    for one in _DELIMITERS:
        outside_quotes = lines.str.replace(f'(^|[{one}]) *"(?:[^"]|"")*"', r"\1x", regex=True)
        shares[one] = outside_quotes.str.contains(one, regex=False).sum() / (len(lines) or 1)
    return next((one for one in shares if shares[one] > 0.5), max(shares, key=shares.__getitem__))


def _unquoted(lines: pd.Series, delimiter: str, name: str) -> pd.Series:
    """Each record's fields between unit separators. A quoted field may run over several lines."""
    texts = [f"{line} " for line in lines.tolist()]
    reader = csv.reader([*texts, "past the end"], delimiter=delimiter, skipinitialspace=True)
    records, first = {}, 0
    with suppress(csv.Error):
        for fields in islice(reader, len(texts)):
            if reader.line_num > min(first + _LONGEST_FIELD_LINES, len(texts)):
                break
            records[first] = _UNIT_SEPARATOR.join(fields[:-1] if delimiter == _SPACE else fields)
            first = reader.line_num
    if first < len(texts):
        message = "a quotation mark here is never closed; close or remove it"
        raise refusal(f"{name}, line {lines.index[first]}", message)
    return pd.Series(list(records.values()), lines.index[list(records)], dtype="str")


def _sheet_grid(content: bytes, name: str, wanted: str | None) -> TextGrid:
    sheets = {one.name: one for one in read_sheets(content, name, lambda _: True) if one.rows}
    if not sheets:
        raise refusal(name, "the workbook is empty; fill it with the records")
    chosen = wanted or max(sheets, key=lambda one: len(sheets[one].rows))
    require_known("sheet", chosen, sheets)
    rows, notes = sheets[chosen].rows, []
    if not wanted and (others := [one for one in sheets if one != chosen]):
        notes.append(f"The longest sheet, '{chosen}', was read, and not {listing(others)}.")
    used = sorted(set().union(*rows.values()))
    if len(used) > limits.RECORD_COLUMNS or len(used) * len(rows) > limits.RECORD_CELLS:
        raise too_large(name)
    texts = [[_cell_text(cells.get(at)) for at in used] for cells in rows.values()]
    cells = pd.DataFrame(texts, list(rows), dtype="str")
    return TextGrid(cells, pd.Series(len(used), cells.index), chosen, notes)


def _cell_text(cell: Cell | None) -> str:
    match cell:
        case float():
            return number_text(cell)
        case dt.datetime():  # spreadsheets store times a hair off the second
            return (cell + dt.timedelta(seconds=0.5)).isoformat(" ", "seconds")
        case dt.timedelta():
            minutes, seconds = divmod(round(cell.total_seconds()), 60)
            return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
        case Fault():
            return "#ERROR"
    return "" if cell is None else str(cell).strip()
