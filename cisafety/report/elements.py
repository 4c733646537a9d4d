"""The building blocks of pages and reports. All their text is plain, and is shown as it is."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import Any, Literal, NamedTuple, TypeAlias

import altair as alt
import pandas as pd

from cisafety import formatting
from cisafety.diagrams import Diagram

Style = Literal["text", "decimals", "significant", "percent", "change", "percent change", "input"]

_LONGEST_CELL = 200


class Column(NamedTuple):
    label: str
    style: Style = "text"
    help: str = ""
    group: str = ""  # a heading above the label, shared with like neighbours

    def show(self, value: Any) -> str:
        if isinstance(value, str):
            return value if len(value) <= _LONGEST_CELL else f"{value[: _LONGEST_CELL - 1]}…"
        if value is None or pd.isna(value):
            return "" if self.style in ("text", "input") else formatting.NOT_DEFINED
        sign = "+" if self.style.endswith("change") and value > 0 else ""
        match self.style:
            case "decimals" | "change":
                return sign + formatting.decimals(value)
            case "percent" | "percent change":
                return sign + formatting.percent(value)
            case "significant":
                return formatting.significant(value)
        return formatting.significant(value, 8)


@dataclass(frozen=True)
class Table:
    title: str
    columns: list[Column]
    rows: list[list[Any]]
    note: str = ""

    @classmethod
    def of(
        cls,
        title: str,
        frame: pd.DataFrame,
        columns: Mapping[str, Column],
        note: str = "",
        most: int = 60,
    ) -> "Table":
        """The named columns and index levels of a frame, cut to its first `most` rows."""
        flat = frame.reset_index() if any(frame.index.names) else frame
        if len(flat) > most:
            note = f"The first {most:,} of {len(flat):,} rows. {note}".strip()
        rows = flat[list(columns)].head(most).to_numpy(dtype=object).tolist()
        return cls(title, list(columns.values()), rows, note)

    @property
    def cells(self) -> list[list[str]]:
        return [
            [column.show(value) for column, value in zip(self.columns, row, strict=True)]
            for row in self.rows
        ]

    @property
    def groups(self) -> list[tuple[str, int]]:
        """The upper headings with the number of columns that each spans; none if all are blank."""
        runs = [(name, len(list(run))) for name, run in groupby(one.group for one in self.columns)]
        return runs if any(name for name, _ in runs) else []

    def split(self, most: int) -> list["Table"]:
        """Tables of up to `most` columns of numbers, each repeating the leading text columns."""
        keys = next(
            (at for at, one in enumerate(self.columns) if one.style != "text"), len(self.columns)
        )
        starts = range(keys, max(len(self.columns), keys + 1), most)
        return [
            Table(
                self.title if start == keys else f"{self.title} (continued)",
                self.columns[:keys] + self.columns[start : start + most],
                [row[:keys] + row[start : start + most] for row in self.rows],
                self.note if start == starts[-1] else "",
            )
            for start in starts
        ]


@dataclass(frozen=True)
class Paragraph:
    text: str
    role: Literal["body", "lead", "warning", "small"] = "body"


@dataclass(frozen=True)
class Figure:
    picture: alt.LayerChart | Diagram
    caption: str


Element: TypeAlias = Paragraph | Table | Figure


@dataclass(frozen=True)
class Document:
    title: str
    imprint: str  # the version, the date and the inputs' fingerprint
    sections: dict[str, list[Element]]


def warnings(texts: Iterable[str]) -> list[Element]:
    return [Paragraph(text, "warning") for text in texts]
