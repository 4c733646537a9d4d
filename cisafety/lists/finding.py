"""Finds a list of equipment in a file: its sheet, its header and its columns."""

import re
from collections.abc import Mapping, Sequence
from itertools import islice

from cisafety import limits
from cisafety.lists.words import LIFETIMES, rank_as_a_name, recognised
from cisafety.notation.names import key
from cisafety.problems import UNKNOWN_COLUMNS
from cisafety.sheets import Sheet
from cisafety.sheets.cells import column_letters
from cisafety.study.columns import Units
from cisafety.workbook.cell_values import Reading, cell_key
from cisafety.workbook.headers import header_key
from cisafety.workbook.layout import HEADER_SEARCH_ROWS, find_layout

_NUMBER = re.compile(r"[\d .,e+-]*")


def by_letter(at: int) -> str:
    """Any column can be called so, even one with no header."""
    return f"column {column_letters(at)}"


def likely_header(sheet: Sheet, chosen: Mapping[str, str]) -> tuple[tuple[int, int], int]:
    """How surely the sheet has a list, and the row of its header. That is 0 if it has none."""
    wanted = {key(header) for header in chosen.values()}
    best, wordiest = ((0, 0), 0), (0, 0)
    for row in islice(sheet.rows, HEADER_SEARCH_ROWS):
        cells = list(islice(sheet.own(row).values(), limits.LIST_COLUMNS))
        words = [cell for cell in cells if isinstance(cell, str) and not _NUMBER.fullmatch(cell)]
        texts = list(map(header_key, words))
        headers = filter(None, (recognised(text, exactly=True) for text in texts))
        has_lifetimes = any(header.column.name in LIFETIMES for header in headers)
        is_all_words = len(words) == len(cells) > 1
        # Names and lifetimes make a header. So do lifetimes among other words, but less surely.
        likeness = 2 if any(map(rank_as_a_name, texts)) else int(is_all_words)
        merit = len(wanted & set(map(key, words))), likeness * has_lifetimes
        if merit > best[0]:
            best = merit, row
        if merit == (len(wanted), 2):
            break
        if 2 * len(words) > len(cells) and len(words) > wordiest[0]:
            wordiest = len(words), row
    return best if best[1] else ((0, 0), wordiest[1])


def is_a_list(assets: Sheet, units: Units, *, has_a_structure: bool) -> bool:
    """Whether a sheet named Assets is in its owner's words. One in ours is read by those alone."""
    reading = Reading()
    if layout := find_layout(reading, assets, "Assets", units):
        # 'Name' and 'MTTF (h)' are ours too, but beside them a 'Qty' is surely the count.
        lifetimes = [one for one in layout.columns.values() if one.header.column.by_safety_state]
        is_loose = all(one.has_a_unit and not one.header.level for one in lifetimes)
        unread = (recognised(header_key(text)) for text in layout.unread.values())
        has_counts = any(header and header.name in ("count", "needed") for header in unread)
        return is_loose and has_counts and not has_a_structure
    (_, likeness), row = likely_header(assets, {})
    has_our_word = "asset" in map(cell_key, assets.own(row).values())
    is_unknown = any(problem.kind == UNKNOWN_COLUMNS for problem in reading.problems)
    return is_unknown or (bool(likeness) and not has_our_word)


def likeliest(sheets: Sequence[Sheet], chosen: Mapping[str, str], *, insists: bool) -> list[Sheet]:
    """Those most like a list. If none is like one and it `insists`, the longest table will do."""
    merits = [likely_header(sheet, chosen)[0] for sheet in sheets]
    if any(best := max(merits, default=())):
        return [sheet for sheet, merit in zip(sheets, merits, strict=True) if merit == best]
    tables = [sheet for sheet in sheets if insists and len(sheet.rows) > 1]
    return sorted(tables, key=lambda sheet: len(sheet.rows))[-1:]
