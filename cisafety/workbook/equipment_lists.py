"""A list of equipment in its owner's words, such as Tag, MTBF (h) and Qty, as the Assets sheet.

These words count only where the format's own find no table, so that a workbook with a column
`Qty` of its owner's keeps its meaning.
"""

import dataclasses
import math
import re
from collections.abc import Mapping, Sequence
from itertools import islice

from cisafety.notation.names import in_words, listing, quoted
from cisafety.notation.scaled_units import rate_factor
from cisafety.problems import UNKNOWN_COLUMNS
from cisafety.sheets import Sheet
from cisafety.study import Asset, Study
from cisafety.study.columns import Units
from cisafety.workbook.cell_values import Reading
from cisafety.workbook.headers import Header, header_key, parse_header, symbol_spelt_out
from cisafety.workbook.layout import HEADER_SEARCH_ROWS, Layout, find_layout
from cisafety.workbook.pointed_sheet import PointedSheet
from cisafety.workbook.sheet_kinds import Contents, is_wanted
from cisafety.workbook.unit_notes import looks_like_a_unit
from cisafety.workbook.vocabulary import COLUMNS

_THING = r"(?:asset|equipment|component|device|element|urządzenie)"
_CODE = r" ?(?:no\.?|nr\.?|number|id|code|#)"
# The first of these that a list has names its assets, since tags differ where names may not.
_NAME_HEADERS = (
    r"assets?",
    rf"(?:{_THING} )?tags?(?:{_CODE}| name)?|functional location|oznaczenie",
    rf"{_THING}{_CODE}",
    rf"(?:{_THING}|part|item) name|{_THING}|name|nazwa|part",
    rf"(?:part|item){_CODE}|item|id",
    rf"(?:(?:{_THING}|item) )?description|opis",
)
_MORE_WORDS = {
    "mean lifetime": "mtbf,mean time between failures,mean time between failure,"
    "mean time to failure,mean time to failures",
    "intensity": "failure rates,failure frequency,hazard rate,intensywność uszkodzeń",
    "repair time": "mean time to restore,mean time to restoration,mean time to recovery",
    "count": "qty,quantity,pcs,pieces,number of units,no. of units,no of units,number of items,"
    "no. off,no off,number installed,installed qty,installed quantity,"
    "qty installed,quantity installed,ilość,szt",
}
_COLUMNS = [
    dataclasses.replace(column, others=f"{column.others},{_MORE_WORDS[column.name]}")
    for column in COLUMNS["Assets"]
    if column.name in _MORE_WORDS
]
_SAID_AGAIN = re.compile(r" ?\((?:mtbf|mttf|mttr|λ)\)")
_NUMBER = re.compile(r"[\d .,e+-]*")
_ROUNDED_SUM = 0.003
_UNUSED = "-"  # a header that means nothing


def recognised(sheet: Sheet) -> PointedSheet | None:
    """The sheet with its columns pointed out, if a row names the assets and their lifetimes."""
    for row in islice(sheet.rows, HEADER_SEARCH_ROWS):
        meanings = meanings_in(sheet, row)
        words = " ".join(meanings.values())
        if "asset" in meanings.values() and ("mean lifetime" in words or "intensity" in words):
            return pointed(sheet, row, meanings)
    return None


def has_the_formats_words(sheet: Sheet) -> bool:
    """Whether it has a column of assets and one of lifetimes, even if others are at fault."""
    reading = Reading()
    find_layout(reading, sheet, "Assets", Units(Study.time_unit, Study.sojourn_time_unit))
    return all(problem.kind != UNKNOWN_COLUMNS for problem in reading.problems)


def meanings_in(sheet: Sheet, row: int) -> dict[int, str]:
    """For each header of this row that is recognised, the format's own."""
    texts = _texts(sheet, row)
    meanings = {}
    for at, text in texts.items():
        if header := _numbers_header(text):
            meanings[at] = header.name if header.is_bare else f"{header.name} [{header.qualifier}]"
    names = sorted((rank, at) for at, text in texts.items() if (rank := _rank_as_a_name(text)))
    if names:
        meanings[names[0][1]] = "asset"
    if names[1:] and not {"description", "opis"} & set(texts.values()):
        meanings[names[1][1]] = "description"
    return meanings


def pointed(sheet: Sheet, header_row: int, meanings: Mapping[int, str]) -> PointedSheet:
    """No other column is read as the assets' names, lifetimes, counts or repair times."""
    rivals = {
        at: _UNUSED
        for at, text in _texts(sheet, header_row).items()
        if _numbers_header(text) or (_rank_as_a_name(text) and text not in ("description", "opis"))
    }
    own = {field.name: getattr(sheet, field.name) for field in dataclasses.fields(Sheet)}
    return PointedSheet(**own, header_row=header_row, meanings=rivals | dict(meanings))


def _texts(sheet: Sheet, row: int) -> dict[int, str]:
    cells = islice(sorted(sheet.own(row).items()), HEADER_SEARCH_ROWS)
    return {at: header_key(cell) for at, cell in cells if isinstance(cell, str)}


def _numbers_header(text: str) -> Header | None:
    text = _SAID_AGAIN.sub("", symbol_spelt_out(text, _COLUMNS) or text)
    if rate_factor(text, "hours"):  # such as 'FIT', or 'failures per year'
        text = f"intensity [{text}]"
    header = parse_header(text, _COLUMNS)
    if header is None or header.column.name == "count":
        return header if header and header.is_bare else None
    # 'MTBF source' is the owner's own, while 'MTBF (cycles)' has a unit to refuse.
    has_a_unit = header.bracketed or looks_like_a_unit(header.qualifier)
    return header if header.is_bare or has_a_unit else None


def _rank_as_a_name(text: str) -> int:
    """From 1 for the best, and 0 for a header that names no assets."""
    for rank, pattern in enumerate(_NAME_HEADERS, 1):
        if re.fullmatch(pattern, text):
            return rank
    return 0


def say_what_was_read(reading: Reading, layout: Layout, contents: Contents) -> None:
    read = []
    for name, placed in sorted(layout.columns.items(), key=lambda item: item[1].indices):
        read.append(f"{quoted(layout.header_at(placed.indices[0]))} as {name}")
        if placed.is_converted:
            given = "each row's unit" if placed.row_factors else placed.header.qualifier
            unit = placed.header.column.unit_in_words(layout.units)
            read[-1] += f" (converted from {given or 'its unit'} to {unit})"
    sentences = [f"this list of equipment was read with {in_words(read)}"]

    if unread := [header for header in layout.unread.values() if header]:
        sentences.append(f"Columns not read: {listing(unread)}")
    others = [one for one in contents.with_notes if one.file == layout.sheet.file]
    if unread := [one.name for one in others if not is_wanted(one.name)]:
        sentences.append(f"Sheets not read: {listing(unread)}")
    if "count" not in layout.columns:
        sentences.append("Each row counts as one item")
    if not contents.tables["Structure"]:
        sentences.append("Every item counts as needed, until a Structure sheet says otherwise")
    reading.warn(layout.sheet.label, ". ".join(sentences) + ".")


def warn_of_a_total(reading: Reading, assets: Sequence[Asset]) -> None:
    """Whatever its name, a last row that fails as often as all the others may be their total."""
    rates = []
    for asset in assets:
        lifetime = next(iter(asset.mean_lifetimes), math.nan)
        rates.append(next(iter(asset.intensities), 1 / lifetime if lifetime else math.nan))
    *others, last = rates
    sums = sum(others), sum(rate * asset.count for rate, asset in zip(others, assets, strict=False))
    if len(others) > 1 and any(math.isclose(last, total, rel_tol=_ROUNDED_SUM) for total in sums):
        reading.warn(
            assets[-1].place("asset"),
            f"{quoted(assets[-1].name)} fails as often as all the rows above it together, and is "
            "counted as one more item. If it is their total, remove it",
        )


def likely_header_row(sheet: Sheet) -> int:
    """Of the first rows, the one with the most words."""

    def words(row: int) -> int:
        return sum(not _NUMBER.fullmatch(text) for text in _texts(sheet, row).values())

    return max(islice(sheet.rows, HEADER_SEARCH_ROWS), key=words)
