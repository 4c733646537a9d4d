"""How a field of the study is declared as a column of its workbook.

Each field of `parts.py`, and each setting of `study.py`, is declared once with `column` or
`setting`. Its conversion, its place in `Study.tables()`, its note in the template, and how it is
saved, read, edited and compared all follow from that declaration.
"""

import dataclasses
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import MISSING, dataclass
from functools import cache
from typing import Any, Literal, NamedTuple

from cisafety.notation.names import tidy
from cisafety.notation.units import per, time_unit
from cisafety.problems import refusal

Content = Literal[
    "name",  # one line of text
    "text",  # any number of lines
    "unit",
    "list",  # of names
    "flag",  # yes or no
    "whole",
    "number",
    "share",  # a probability, which may be typed as a percentage
    "money",
    "time",
    "rate",  # per unit of time
    "range",  # an end of the range of another column, in that column's unit
]
Role = Literal[
    "words",  # describes the study, and changes no result
    "signature",  # the same, and is left out of the fingerprint
    "unit",
    "criterion",  # the results are judged by it
]
Converter = Callable[[Any], object]


class Addition(NamedTuple):
    """Columns that came with a later format. They are saved only where one of them is used."""

    words: str
    format: int


@dataclass(frozen=True)
class Column:
    name: str  # its header
    content: Content
    note: str
    default: Any = dataclasses.field(default_factory=lambda: MISSING)  # then it is required
    by_safety_state: bool = False  # then it is written as 'name 1', 'name 2', …
    in_sojourn_unit: bool = False  # a short time, rather than one in the study's time unit
    addition: Addition | None = None
    before: str = ""  # the column that it precedes, if not that of the next field
    role: Role | None = None  # of a setting
    field: str = ""

    @property
    def is_numeric(self) -> bool:
        return self.content not in ("name", "text", "unit", "list", "flag")

    def unit_among(self, units: "Units") -> str:
        """That of its times, or of the time in its rates."""
        return units.sojourn if self.in_sojourn_unit else units.time

    def unit_in_words(self, units: "Units") -> str:
        """Such as 'hours' or 'per year'. It is empty unless the column has times or rates."""
        unit = self.unit_among(units)
        return {"time": unit, "rate": per(unit)}.get(self.content, "")


class Units(NamedTuple):
    """A study's two units of time."""

    time: str
    sojourn: str


def column(
    name: str,
    content: Content,
    note: str,
    *,
    default: Any = MISSING,
    convert: Converter | None = None,
    **details: Any,
) -> Any:
    """A dataclass field that is a column. `details` are the other attributes of `Column`."""
    declared = Column(name, content, note, default, **details)
    metadata = {"column": declared, "convert": convert or _converter(declared)}
    return dataclasses.field(default=default, metadata=metadata)


def setting(name: str, content: Content, role: Role, *, default: Any, **details: Any) -> Any:
    """A dataclass field that is a row of the Study sheet."""
    return column(name, content, "", default=default, role=role, **details)


def parts(kind: type, *, default: Any = MISSING) -> Any:
    """A dataclass field that holds parts, which are the rows of a sheet of their own."""

    def require(value: object) -> object:
        if not isinstance(value, kind):
            raise TypeError(f"expected cisafety.{kind.__name__} objects")
        return value

    return dataclasses.field(default=default, metadata={"convert": each(require)})


def columns_of(kind: type) -> tuple[Column, ...]:
    """The columns that a class declares, in the order of its fields."""
    return _columns_of(kind)


@cache
def _columns_of(kind: type) -> tuple[Column, ...]:
    return tuple(
        dataclasses.replace(field.metadata["column"], field=field.name)
        for field in dataclasses.fields(kind)
        if "column" in field.metadata
    )


def normalise(frozen: object) -> None:
    """Give each field one immutable form, so that equal input compares equal."""
    kind: type = type(frozen)
    for name, convert in _converters(kind):
        try:
            object.__setattr__(frozen, name, convert(getattr(frozen, name)))
        except (TypeError, ValueError, OverflowError) as error:
            place = f"{kind.__name__}.{name}"
            raise refusal(place, f"this value cannot be used ({error})") from None


@cache
def _converters(kind: type) -> list[tuple[str, Converter]]:
    arguments = [field for field in dataclasses.fields(kind) if field.init]
    for field in arguments:
        if "convert" not in field.metadata:
            raise TypeError(f"declare {kind.__name__}.{field.name} as a column, or it is not saved")
    return [(field.name, field.metadata["convert"]) for field in arguments]


def _converter(declared: Column) -> Converter:
    convert = CONVERTERS.get(declared.content, float)
    if declared.by_safety_state:
        return each(convert)
    return optional(convert) if declared.default is None else convert


def optional(convert: Converter) -> Converter:
    return lambda value: None if value is None else convert(value)


def each(convert: Converter) -> Converter:
    """Makes a tuple, even of a single value."""

    def convert_all(values: Any) -> tuple[object, ...]:
        return tuple(map(convert, values)) if is_several(values) else (convert(values),)

    return convert_all


def is_several(values: object) -> bool:
    return isinstance(values, Iterable) and not isinstance(values, str)


def as_name(value: object) -> str:
    return tidy(str(value))


def as_text(value: object) -> str:
    return unicodedata.normalize("NFC", "\n".join(str(value).strip().splitlines()))


def as_unit(value: object) -> str:
    return time_unit(str(value)) or as_name(value)


def as_whole(value: Any) -> float:
    """An int where that loses nothing; the checks refuse the rest."""
    return int(value) if float(value).is_integer() else float(value)


def as_flag(value: object) -> bool:
    """Not `bool`, to which the text 'no' is true."""
    if value not in (True, False):
        raise TypeError("expected True or False")
    return bool(value)


CONVERTERS: dict[Content, Converter] = {
    "name": as_name,
    "text": as_text,
    "unit": as_unit,
    "list": each(as_name),
    "flag": as_flag,
    "whole": as_whole,
}
