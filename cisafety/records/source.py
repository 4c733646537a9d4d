"""The files of records that were given, each as one table."""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import TypeAlias, cast

import pandas as pd

from cisafety import limits, progress
from cisafety.notation.names import key, listing, quoted, unused_name
from cisafety.problems import StudyError, refusal, require_known
from cisafety.records.grids import read_grid, too_large
from cisafety.records.header_search import find_table
from cisafety.sheets.archives import unpacked
from cisafety.sheets.files import File, file_name, read_file

_ALIKE = 0.6  # of their columns, for tables in one archive


@dataclass(frozen=True, eq=False)
class Records:
    """A file's table: text cells, indexed by the line or row that they are on."""

    file: str
    sheet: str | None
    header: int  # its line; 0 if there is none
    frame: pd.DataFrame
    misshapen: list[int]  # lines left out because their fields do not line up with the header
    notes: list[str]

    @property
    def name(self) -> str:
        return f"{self.file}, {self.sheet}" if self.sheet else self.file

    @property
    def stem(self) -> str:
        return PurePath(self.file.removesuffix(".gz")).stem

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
        for spelt in (str, key, bare_name, _as_number):
            matches = [name for name in self.columns if spelt(name) == spelt(str(wanted))]
            if len(matches) == 1:
                return matches[0]
        if self.header and re.fullmatch(r"column \d+", key(str(wanted))):
            taken = f"{self.line_word} {self.header} was taken for the header"
            message = f"{taken}, and has no {quoted(wanted)}; if there is no header, say so"
            raise refusal(self.name, message, {"header": 0})
        require_known(f"column in {self.name} named", wanted, self.columns)
        return wanted


Source: TypeAlias = File | pd.DataFrame | Records


def bare_name(name: str) -> str:
    return key(re.split(r"[\[(]", name)[0]).lstrip("# ")


def words_in(name: str) -> set[str]:
    """Those of a header, such as 'MainStatus' or 'sub-status'."""
    return set(re.findall(r"[^\W\d]+", bare_name(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))))


def _as_number(name: str) -> float | str:
    return float(name) if re.fullmatch(r"\d*\.?\d+", name) else name


def read_records(
    sources: Source | Sequence[Source],
    encoding: str | None = None,
    sheet: str | None = None,
    header: int | None = None,
) -> list[Records]:
    """The table of each file. Of an archive, those are kept that are like its longest."""
    found: list[Records] = []
    is_list = isinstance(sources, list | tuple)
    for source in progress.each(cast(Sequence[Source], sources if is_list else [sources])):
        if isinstance(source, Records):  # the app reads a file once, and tries many options
            found.append(source)
            continue
        file = _as_file(source) if isinstance(source, pd.DataFrame) else source
        name = unused_name(file_name(file, unnamed="records"), (one.file for one in found))
        members, tables, errors = unpacked(read_file(file, name), name), [], []
        if len(found) + len(members) > limits.RECORD_FILES:
            raise too_large(name)
        for member, content in members.items():
            try:
                grid = read_grid(content, member, encoding, sheet)
                tables.append(
                    Records(member, grid.sheet, *find_table(grid, member, header), grid.notes)
                )
            except StudyError as error:
                errors.append((len(content), error))
            if sum(one.frame.size for one in (*found, *tables)) > limits.RECORD_CELLS:
                raise too_large(name)
        found += _alike(name, members, tables, errors)
    if not found:
        raise refusal("", "no file of records was given; name at least one")
    return found


def _as_file(frame: pd.DataFrame) -> io.BytesIO:
    has_times = isinstance(frame.index, pd.DatetimeIndex)
    return io.BytesIO(
        frame.to_csv(index=has_times, index_label=frame.index.name or "time").encode()
    )


def _alike(
    name: str,
    members: dict[str, bytes],
    tables: list[Records],
    errors: list[tuple[int, StudyError]],
) -> list[Records]:
    if not tables:
        empty = refusal(name, "the archive is empty; put the records in it")
        raise max(errors, key=lambda one: one[0])[1] if errors else empty
    longest = max(tables, key=lambda one: len(one.frame))
    names = set(longest.columns)
    kept = [
        one
        for one in tables
        if len(names & set(one.columns)) > max(len(names), len(one.columns)) * _ALIKE
    ]
    if others := [PurePath(one).name for one in members if all(one != at.file for at in kept)]:
        note = (
            f"{name}: {listing(others)} held no table like that of '{PurePath(longest.file).name}'"
        )
        longest.notes.append(f"{note}, and went unread.")
    return kept
