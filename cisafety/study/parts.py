"""The parts of a study. Each is one row of a workbook; `Study` checks them together."""

import dataclasses
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from cisafety.notation.names import quoted, tidy
from cisafety.notation.units import time_unit
from cisafety.problems import refusal

SERIES, PARALLEL = "series", "parallel"
THRESHOLD, CONSECUTIVE = "k out of n", "consecutive k out of n:F"
NETWORK = "network"
BLOCK_TYPES = (SERIES, PARALLEL, THRESHOLD, CONSECUTIVE, NETWORK)
OPERATION, WEATHER = "operation", "weather"
KINDS = (OPERATION, WEATHER)

Origin = Callable[[str], str]
"""Gives the cell that a column's value came from."""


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


def _as_group(value: object) -> str | None:
    return None if value is None else as_name(value) or None


def optional(convert: Callable[[Any], object]) -> Callable[[Any], object]:
    return lambda value: None if value is None else convert(value)


def each(convert: Callable[[Any], object]) -> Callable[[Any], tuple[object, ...]]:
    def convert_all(values: Any) -> tuple[object, ...]:
        single = isinstance(values, str) or not isinstance(values, Iterable)
        return (convert(values),) if single else tuple(map(convert, values))

    return convert_all


def instances(kind: type) -> Callable[[Any], tuple[object, ...]]:
    def require(value: object) -> object:
        if not isinstance(value, kind):
            raise TypeError(f"expected cisafety.{kind.__name__} objects")
        return value

    return each(require)


def normalise(frozen: object, **converters: Callable[[Any], object]) -> None:
    """Give a frozen dataclass's fields one immutable form, so that equal input compares equal."""
    for name, convert in converters.items():
        try:
            object.__setattr__(frozen, name, convert(getattr(frozen, name)))
        except (TypeError, ValueError, OverflowError) as error:
            place = f"{type(frozen).__name__}.{name}"
            raise refusal(place, f"this value cannot be used ({error})") from None


@dataclass(frozen=True)
class Part:
    """Remembers the cells it was read from, so that problems can name them."""

    _origin: Origin | None = field(default=None, init=False, compare=False, repr=False)

    def found_at(self, origin: Origin) -> Self:
        object.__setattr__(self, "_origin", origin)
        return self

    def changed(self, **changes: Any) -> Self:
        """A copy that still knows its cells."""
        copy = dataclasses.replace(self, **changes)
        return copy.found_at(self._origin) if self._origin else copy

    def place(self, column: str) -> str:
        if self._origin:
            return self._origin(column)
        return f"{type(self).__name__} {quoted(self._label())}, {column}"

    def _label(self) -> str:
        return str(vars(self).get("name"))


@dataclass(frozen=True)
class SafetyState(Part):
    """The name of one of the safety states 0…z, such as 'fully safe'."""

    state: int
    name: str
    description: str = ""

    def __post_init__(self) -> None:
        normalise(self, state=as_whole, name=as_name, description=as_text)


@dataclass(frozen=True)
class Asset(Part):
    """A component that ages, given by its mean lifetimes or its intensities for u = 1…z.

    `count` stands for that many independent copies, and `shape` is the Weibull shape β.
    `low` and `high` are the 5th and 95th percentiles of its first number. Errors within one `group`
    all point the same way.
    """

    name: str
    mean_lifetimes: Sequence[float] = ()
    intensities: Sequence[float] = ()
    count: int = 1
    shape: float = 1.0
    description: str = ""
    low: float | None = None
    high: float | None = None
    group: str | None = None

    def __post_init__(self) -> None:
        normalise(self, name=as_name, description=as_text, count=as_whole, shape=float)
        normalise(self, mean_lifetimes=each(float), intensities=each(float))
        normalise(self, low=optional(float), high=optional(float), group=_as_group)

    def lasting(self, factor: float) -> Self:
        """The same asset with every lifetime, and its range, so many times as long."""
        scale = factor if self.mean_lifetimes else 1 / factor
        return dataclasses.replace(
            self,
            mean_lifetimes=[value * scale for value in self.mean_lifetimes],
            intensities=[value * scale for value in self.intensities],
            low=self.low and self.low * scale,
            high=self.high and self.high * scale,
        )


@dataclass(frozen=True)
class Block(Part):
    """Assets and other blocks in series, parallel, k out of n or consecutive k out of n:F.

    A network has `Link`s in place of members, and is safe while `k` of its `targets`, all by
    default, are reached from its `sources`.

    With `process` and `states`, it replaces the default block of that name in those states.
    """

    name: str
    type: str
    members: Sequence[str] = ()
    k: int | None = None
    process: str | None = None
    states: Sequence[str] = ()
    sources: Sequence[str] = ()
    targets: Sequence[str] = ()

    def __post_init__(self) -> None:
        normalise(self, name=as_name, type=as_name, members=each(as_name), k=optional(as_whole))
        normalise(self, process=optional(as_name), states=each(as_name))
        normalise(self, sources=each(as_name), targets=each(as_name))


@dataclass(frozen=True)
class Link(Part):
    """Joins two points of a network block. It fails with `asset`, an asset or block, or never.

    A point that is named like an asset or block fails with it.
    """

    block: str
    source: str
    target: str
    asset: str | None = None
    one_way: bool = False

    def __post_init__(self) -> None:
        normalise(self, block=as_name, source=as_name, target=as_name)
        normalise(self, asset=optional(as_name), one_way=as_flag)

    def _label(self) -> str:
        return f"{self.source} {'→' if self.one_way else '–'} {self.target}"


@dataclass(frozen=True)
class State(Part):
    """A state of a process, with its limit probability unless transitions give that."""

    name: str
    probability: float | None = None
    initial_probability: float | None = None
    description: str = ""
    low: float | None = None
    high: float | None = None

    def __post_init__(self) -> None:
        normalise(self, name=as_name, description=as_text)
        normalise(self, probability=optional(float), initial_probability=optional(float))
        normalise(self, low=optional(float), high=optional(float))


@dataclass(frozen=True)
class Transition(Part):
    """A move between states: its probability, and the mean sojourn time that precedes it."""

    source: str
    target: str
    probability: float
    mean_sojourn_time: float | None = None
    shape: float = 1.0

    def __post_init__(self) -> None:
        normalise(self, source=as_name, target=as_name, probability=float, shape=float)
        normalise(self, mean_sojourn_time=optional(float))

    def _label(self) -> str:
        return f"{self.source} → {self.target}"


@dataclass(frozen=True)
class Process(Part):
    """An operation or weather process. A joint one, named like 'duty & wind', has no kind.

    Nor has one like 'duty | wind', whose probabilities are conditional. A study holds it as joint.
    """

    name: str
    kind: str | None
    states: Sequence[State]
    transitions: Sequence[Transition] = ()

    def __post_init__(self) -> None:
        normalise(self, name=as_name, kind=optional(as_name))
        normalise(self, states=instances(State), transitions=instances(Transition))

    @property
    def state_names(self) -> list[str]:
        return [state.name for state in self.states]


@dataclass(frozen=True)
class Impact(Part):
    """How many times as fast assets or blocks age in some states: one number, or one for each u."""

    process: str
    states: Sequence[str]
    assets: Sequence[str]
    coefficient: float | Sequence[float]
    low: float | None = None
    high: float | None = None
    group: str | None = None

    def __post_init__(self) -> None:
        several = isinstance(self.coefficient, Iterable) and not isinstance(self.coefficient, str)
        normalise(self, process=as_name, states=each(as_name), assets=each(as_name))
        normalise(self, coefficient=each(float) if several else float)
        normalise(self, low=optional(float), high=optional(float), group=_as_group)

    @property
    def columns(self) -> dict[str, float]:
        """The coefficients under their workbook headers."""
        if isinstance(self.coefficient, Sequence):
            return {f"coefficient {u}": value for u, value in enumerate(self.coefficient, 1)}
        return {"coefficient": self.coefficient}

    def _label(self) -> str:
        return f"{self.process} on {', '.join(self.assets)}"


@dataclass(frozen=True)
class Bound(Part):
    """The least and the greatest share of time that the optimiser may give a state."""

    process: str
    state: str
    lower: float
    upper: float

    def __post_init__(self) -> None:
        normalise(self, process=as_name, state=as_name, lower=float, upper=float)

    def _label(self) -> str:
        return f"{self.process}, {self.state}"
