"""Finds the table in a file of records, and holds it as text."""

import datetime as dt
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import PurePath

import pandas as pd

from cisafety import limits
from cisafety.notation.names import key, listing, tidy, unused_name
from cisafety.notation.parse_numbers import number_text
from cisafety.problems import refusal, require_known
from cisafety.records.delimited import (
    SAMPLE_LINES,
    WHITESPACE,
    Line,
    decode,
    find_delimiter,
    split_lines,
)
from cisafety.sheets import Cell, Fault, is_spreadsheet, read_sheets
from cisafety.sheets.files import File, file_name, read_file

MISSING_WORDS = frozenset(
    {"", "na", "n/a", "#n/a", "nan", "null", "none", "mm", "m", "-", "--", "---", "–", "?", "brak"}
)
_CHUNK_ROWS = 50_000
_VALUE = re.compile(
    r"[-+−]?[.,]?\d[\d .,:/+\-eETZ]*(?: ?(?:[AaPp][Mm]|UTC|GMT))?|.*\d:\d\d.*|\d\d?[ -]\w{3}[ -]\d+"
)
_CLOCK = re.compile(r"\d\d?:\d\d(?::\d\d)?")
_UNIT = re.compile(
    r"[\[(].*[\])]|.*[/°%].{0,6}|deg.*|[cmk]?m|ft|s|sec|hpa|mb|mbar|kn|kts?|knots|nmi|utc|c|-|units?"
    r"|yyyy.+|dd[.-].+|hh:.+"
)
_TIME_WORD = re.compile(r"time|date|dat[ae]|czas|year|yy|start|rok")


@dataclass(frozen=True, eq=False)
class Records:
    """A file's table: text cells, indexed by the line or row that they are on."""

    file: str
    sheet: str | None
    frame: pd.DataFrame
    misshapen: list[int]  # lines left out because their fields do not line up with the header
    notes: list[str]

    @property
    def name(self) -> str:
        return f"{self.file}, {self.sheet}" if self.sheet else self.file

    @property
    def stem(self) -> str:
        return PurePath(self.file).stem

    @property
    def line_word(self) -> str:
        return "row" if self.sheet else "line"

    @property
    def columns(self) -> list[str]:
        return list(self.frame.columns)

    def place(self, line: int) -> str:
        return f"{self.name}, {self.line_word} {line}"

    def column(self, wanted: str) -> str:
        """The column that a name means, whatever its letter case or unit."""
        for form in (str, key, bare_name):
            matches = [name for name in self.columns if form(name) == form(str(wanted))]
            if len(matches) == 1:
                return matches[0]
        require_known(f"column in {self.name} named", wanted, self.columns)
        return wanted


def bare_name(name: str) -> str:
    return key(re.split(r"[\[(]", name)[0]).lstrip("# ")


def read_records(
    source: File | pd.DataFrame, encoding: str | None = None, sheet: str | None = None
) -> Records:
    if isinstance(source, pd.DataFrame):
        has_times = isinstance(source.index, pd.DatetimeIndex)
        text = source.to_csv(index=has_times, index_label=source.index.name or "time")
        source = io.BytesIO(text.encode())
    name = file_name(source, unnamed="records")
    content = read_file(source, name)
    if is_spreadsheet(content):
        sheet, lines, notes = _sheet_lines(content, name, sheet)
        return Records(name, sheet, *_tabulate(name, lines, aligned=False), notes)
    text, notes = decode(content, name, encoding)
    if max(text.count("\n"), text.count("\r")) > limits.RECORD_ROWS + SAMPLE_LINES:
        raise _too_large(name)
    delimiter = find_delimiter(text, name)
    lines = split_lines(text, delimiter, name)
    return Records(name, None, *_tabulate(name, lines, aligned=delimiter == WHITESPACE), notes)


def _too_large(name: str) -> Exception:
    return refusal(
        name,
        f"the table is past the limit of {limits.RECORD_ROWS:,} rows, {limits.RECORD_COLUMNS} "
        f"columns or {limits.RECORD_CELLS:,} cells; keep only the columns and years you need",
    )


def _sheet_lines(
    content: bytes, name: str, wanted: str | None
) -> tuple[str, Iterator[Line], list[str]]:
    sheets = {one.name: one for one in read_sheets(content, name, lambda _: True) if one.rows}
    if not sheets:
        raise refusal(name, "the workbook is empty; fill it with the records")
    chosen = wanted or max(sheets, key=lambda one: len(sheets[one].rows))
    require_known("sheet", chosen, sheets)
    sheet, notes = sheets[chosen], []
    if not wanted and (others := [one for one in sheets if one != chosen]):
        notes.append(f"The longest sheet, '{chosen}', was read, and not {listing(others)}.")
    used = sorted(set().union(*sheet.rows.values()))
    if len(used) > limits.RECORD_COLUMNS:
        raise _too_large(name)
    lines = ((row, [_cell_text(cells.get(at)) for at in used]) for row, cells in sheet.rows.items())
    return chosen, lines, notes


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
    return "" if cell is None else str(cell)


def _tabulate(name: str, lines: Iterator[Line], aligned: bool) -> tuple[pd.DataFrame, list[int]]:
    """In an `aligned` file spaces part the fields, so one field fewer shifts the others."""
    sample = [
        (number, [field.strip() for field in fields])
        for number, fields in islice(lines, SAMPLE_LINES)
    ]
    if aligned:
        sample = [(number, fields[1:] if fields[0] == "#" else fields) for number, fields in sample]
    data = [fields for _, fields in sample if any(map(_is_value, fields))]
    if not data:
        raise refusal(name, "no rows of records were found; give a header and rows with times")
    width = Counter(map(len, data)).most_common(1)[0][0]
    if width > limits.RECORD_COLUMNS:
        raise _too_large(name)
    typical = [fields for fields in data if len(fields) == width]
    valued = [
        at for at in range(width) if 2 * sum(_is_value(row[at]) for row in typical) > len(typical)
    ]
    start, header = _find_header(sample, typical, valued)
    if aligned:
        header = _name_split_times(header, typical[-1])
    if len(header) > limits.RECORD_COLUMNS:
        raise _too_large(name)
    names = _distinct(header or [""] * width)
    while start < len(sample) and not any(map(_is_value, sample[start][1])):
        start += 1  # rows of units

    frames, misshapen = [], list[int]()
    body = chain(sample[start:], lines)
    while chunk := list(islice(body, _CHUNK_ROWS)):
        fitting = dict(
            _fitted(chunk, len(names), len(names) if aligned else min(width, len(names)), misshapen)
        )
        frames.append(pd.DataFrame(list(fitting.values()), list(fitting), names, dtype="str"))
        if (len(frames) - 1) * _CHUNK_ROWS * len(names) > limits.RECORD_CELLS:
            raise _too_large(name)
    if len(misshapen) >= sum(map(len, frames)):
        raise refusal(
            f"{name}, line {misshapen[0]}" if misshapen else name,
            f"the rows do not have the header's {len(names)} fields; with decimal commas, or "
            "spaces inside names, separate the fields with semicolons or tabs",
        )
    return pd.concat(frames), misshapen


def _is_value(field: str) -> bool:
    return len(field) < 50 and bool(_VALUE.fullmatch(field))


def _find_header(
    sample: list[Line], typical: list[list[str]], valued: list[int]
) -> tuple[int, list[str]]:
    """Where the rows below the header start, and the header: not a title, units or group names."""
    filled = sorted(sum(map(bool, fields)) for fields in typical)[len(typical) // 2]
    candidates = []
    for at, (_, fields) in enumerate(sample):
        words = [
            field
            for field in fields
            if field.lower() not in MISSING_WORDS or field in ("MM", "mm", "m")
        ]
        over_values = [fields[column] for column in valued if column < len(fields)]
        if len(words) >= max(2, 0.6 * filled) and not any(map(_is_value, over_values)):
            keys = [key(word).lstrip("#") for word in words]
            merit = (
                2 * sum(bool(_UNIT.fullmatch(word)) for word in keys) < len(keys),
                len(fields) in (len(typical[0]), len(typical[0]) - 1),
                any(_TIME_WORD.search(word) for word in keys),
                len(set(words)),
            )
            candidates.append((merit, at, fields))
    # A header has most of the records below it.
    above = [
        one for one in candidates if sum(map(_starts_data, sample[: one[1]])) <= len(typical) / 2
    ]
    if not above:
        return 0, []
    header = max(above, key=lambda one: one[:2])[2]
    return next(at for _, at, fields in above if fields == header) + 1, header


def _starts_data(line: Line) -> bool:
    return any(map(_is_value, line[1]))


def _name_split_times(header: list[str], example: list[str]) -> list[str]:
    """Where spaces part the fields, '2020-01-31 12:00' is two of them under one name."""
    header = list(header)
    for at, field in enumerate(example):
        if header and len(header) < len(example) and at and _CLOCK.match(field):
            header.insert(at, f"{header[at - 1]} time")
    return header


def _distinct(header: Sequence[str]) -> list[str]:
    names: list[str] = []
    for at, text in enumerate(header, 1):
        name = tidy(text).lstrip("# ") or f"column {at}"
        names.append(unused_name(name, names) if name in names else name)
    return names


def _fitted(lines: Iterable[Line], width: int, least: int, misshapen: list[int]) -> Iterator[Line]:
    for number, fields in lines:
        if len(fields) == width:
            yield number, fields
        elif len(fields) < least or any(map(str.strip, fields[width:])):
            misshapen.append(number)
        else:
            yield number, (fields + [""] * width)[:width]
