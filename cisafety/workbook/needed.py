"""The column `needed` of Assets, which stands for a simple structure."""

import math
from collections.abc import Sequence

from cisafety.notation.format_numbers import as_given
from cisafety.notation.names import key, unused_name
from cisafety.notation.parse_numbers import Percent
from cisafety.notation.redundancy import parse_redundancy
from cisafety.study import Asset, Block
from cisafety.study.parts import SERIES, THRESHOLD
from cisafety.workbook.cell_values import UNREAD, Reading
from cisafety.workbook.rows import Row


def with_redundancy(
    reading: Reading, rows: Sequence[Row], assets: Sequence[Asset]
) -> tuple[list[Asset], list[Block]]:
    """The assets with the counts that '2 of 3' gives, and their blocks. The system comes first."""
    if not any(row.has("needed") for row in rows):
        return list(assets), []
    names = {key(asset.name) for asset in assets}
    counted_assets, members, groups = [], [], []
    for row, asset in zip(rows, assets, strict=True):
        try:
            needed, copies = _needed_of(row, asset)
        except ValueError as error:
            reading.error(row.place("needed"), str(error))
            needed = copies = asset.count
        if copies != asset.count:
            is_all_out = row.all_or_none("out of service")
            asset = asset.changed(count=copies, out_of_service=is_all_out or asset.out_of_service)
        counted_assets.append(asset)
        members.append(asset.name)
        if needed < copies:
            wanted = f"{asset.name[:200]} group"
            members[-1] = unused_name(wanted, names) if key(wanted) in names else wanted
            names.add(key(members[-1]))
            groups.append(Block(members[-1], THRESHOLD, [asset.name], needed).found_at(row.place))
    system = Block(unused_name("system", names), SERIES, list(dict.fromkeys(members)))
    return counted_assets, [system, *groups] if groups else []


def _needed_of(row: Row, asset: Asset) -> tuple[int, int]:
    text, count = row.text("needed").strip(), asset.count
    if isinstance(cell := row.cell("needed"), Percent):  # 100% is stored as 1
        text = f"{100 * cell:g}%"
    if text in ("", UNREAD) or math.isnan(count) or count < 1 or count % 1:
        return count, count  # any fault is reported in its own place
    needed, copies, spares = parse_redundancy(text)
    if copies is not None and copies != count and row.number("count") is not None:
        raise ValueError(f"this speaks of {copies}, but the count is {count:,}; make them agree")
    copies = count if copies is None else copies
    needed = copies - spares if needed is None else needed
    if not 1 <= needed <= copies:
        cure = "correct this, or how many there are"
        raise ValueError(f"this makes {as_given(needed)} needed out of {copies:,}; {cure}")
    return needed, copies
