"""A list of equipment in its owner's words, once it is known which column is which."""

from dataclasses import dataclass, field

from cisafety.sheets import Sheet


@dataclass
class PointedSheet(Sheet):
    """It is read as the Assets sheet, whatever its name."""

    header_row: int = 0
    meanings: dict[int, str] = field(default_factory=dict)  # read in place of these headers
