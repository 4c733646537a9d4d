"""The parts of a study. Each is one row of a workbook, and `Study` checks them together."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from textwrap import shorten
from typing import Any, Self

from cisafety.notation.names import quoted
from cisafety.study.columns import (
    Addition,
    as_name,
    column,
    columns_of,
    is_several,
    normalise,
    optional,
    parts,
)

SERIES, PARALLEL = "series", "parallel"
THRESHOLD, CONSECUTIVE = "k out of n", "consecutive k out of n:F"
NETWORK = "network"
BLOCK_TYPES = (SERIES, PARALLEL, THRESHOLD, CONSECUTIVE, NETWORK)

OPERATION, WEATHER = "operation", "weather"
KINDS = (OPERATION, WEATHER)

NETWORKS = Addition("links, sources and targets", format=2)
RANGES = Addition("columns low, high and group", format=2)
STATE_NAMES = Addition("names of safety states", format=2)
SIGNATURES = Addition("author and organisation", format=2)
AGES = Addition("ages", format=3)
OUTAGES = Addition("copies out of service", format=3)
COSTS = Addition("costs", format=3)
REPAIRS = Addition("repair times", format=4)

_LONGEST_LABEL = 80

Origin = Callable[[str], str]
"""Gives the cell that a column's value came from."""


def _description() -> Any:
    return column("description", "text", "Optional: your own words.", default="")


def _process() -> Any:
    return column("process", "name", "A process named in Processes.")


def _range_end(end: str, of: str) -> Any:
    side = "below" if end == "low" else "above"
    note = f"Optional: one chance in twenty that {of} is really {side} this."
    return column(end, "range", note, default=None, addition=RANGES)


def _group() -> Any:
    def name_if_any(value: object) -> str | None:
        return as_name(value) or None

    note = "Optional: ranges with the same name here err together."
    return column(
        "group", "name", note, default=None, addition=RANGES, convert=optional(name_if_any)
    )


def _one_or_several(value: Any) -> float | tuple[float, ...]:
    return tuple(map(float, value)) if is_several(value) else float(value)


@dataclass(frozen=True)
class Part:
    """Remembers the cells it was read from, so that problems can name them."""

    _origin: Origin | None = field(default=None, init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        normalise(self)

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
class Asset(Part):
    """A component that ages. Give either its mean lifetimes or its intensities.

    Args:
        name: A name of its own.
        mean_lifetimes: The mean time in safety state u or better, for u = 1…z, in the study's
            time unit.
        intensities: λ(u) = 1 / mean lifetime, for u = 1…z, per time unit.
        count: How many independent copies stand side by side in its block.
        shape: The Weibull shape β. It is 1 for the papers' exponential lifetime, and above 1
            for wear.
        description: Your own words.
        low, high: The 5th and 95th percentiles of its first number, in that number's unit.
        group: Ranges with the same group all err the same way.
        age: How long it has been in service, in the study's time unit. It counts only with a shape.
        out_of_service: How many of its copies are failed today. True is all of them.
        cost: The price of one new copy, in any one currency.
        repair_time: The mean time from a failure until the copy is back in service, in the study's
            sojourn time unit, which is hours by default. With none it is never repaired.

    Example:
        >>> cisafety.Asset("pump", mean_lifetimes=[30, 20], count=2).mean_lifetimes
        (30.0, 20.0)
    """

    name: str = column("asset", "name", "A name of its own.")
    mean_lifetimes: Sequence[float] = column(
        "mean lifetime",
        "time",
        "Mean time in this safety state or a better one, in the study's time unit. "
        "It cannot rise from one column to the next.",
        default=(),
        by_safety_state=True,
    )
    intensities: Sequence[float] = column(
        "intensity",
        "rate",
        "1 / mean lifetime. Give either intensities or mean lifetimes.",
        default=(),
        by_safety_state=True,
    )
    count: int = column(
        "count",
        "whole",
        "Optional: this many independent copies, side by side in their block.",
        default=1,
    )
    shape: float = column(
        "shape", "number", "Optional Weibull shape: above 1 for wear.", default=1.0
    )
    description: str = _description()
    low: float | None = _range_end("low", "the row's first number")
    high: float | None = _range_end("high", "the row's first number")
    group: str | None = _group()
    age: float = column(
        "age",
        "time",
        "Optional: how long it has been in service. It counts only with a shape.",
        default=0.0,
        addition=AGES,
    )
    out_of_service: int = column(
        "out of service",
        "whole",
        "Optional: how many of its copies are failed today; yes is all of them.",
        default=0,
        addition=OUTAGES,
    )
    cost: float | None = column(
        "cost",
        "money",
        "Optional: the price of one new copy, in any one currency.",
        default=None,
        addition=COSTS,
    )
    repair_time: float | None = column(
        "repair time",
        "time",
        "Optional: mean time from a failure until the copy is back in service, the time until "
        "anyone notices included. It is in the sojourn time unit, usually hours. Blank for never.",
        default=None,
        in_sojourn_unit=True,
        addition=REPAIRS,
    )

    def __post_init__(self) -> None:
        if self.out_of_service is True:
            object.__setattr__(self, "out_of_service", self.count)
        super().__post_init__()

    @property
    def has_worn(self) -> bool:
        """Whether its age matters. An exponential asset is as good as new while it lasts."""
        return self.age > 0 and self.shape != 1

    @property
    def is_as_new(self) -> bool:
        return not (self.age or self.out_of_service)

    def with_times_scaled(self, factor: float) -> Self:
        """The same asset with its lifetimes, its range and its age so many times as long."""
        scales = {"time": factor, "rate": 1 / factor}
        scales["range"] = scales["time" if self.mean_lifetimes else "rate"]
        changes: dict[str, Any] = {}
        for declared in columns_of(Asset):
            value, scale = getattr(self, declared.field), scales.get(declared.content)
            if declared.in_sojourn_unit:
                continue
            if value and scale and declared.by_safety_state:
                changes[declared.field] = [number * scale for number in value]
            elif value and scale:
                changes[declared.field] = value * scale
        return dataclasses.replace(self, **changes)

    def with_repair_scaled(self, factor: float) -> Self:
        return self.changed(repair_time=factor * self.repair_time) if self.repair_time else self


@dataclass(frozen=True)
class Block(Part):
    """A group of assets and other blocks, and the rule by which it is safe.

    Args:
        name: A name of its own. The system is the block that no other contains.
        type: 'series', 'parallel', 'k out of n', 'consecutive k out of n:F' or 'network'.
        members: The names of its assets and blocks. A network has `Link`s instead.
        k: For the 'k out of n' types. In a network it is how many targets must be reached, and
            all of them by default.
        process, states: With these, it replaces the default block of that name in those states.
        sources, targets: A network's points of supply, and the points that it must reach.

    Example:
        >>> cisafety.Block("pumps", "k out of n", ["north", "south", "east"], k=2).members
        ('north', 'south', 'east')
    """

    name: str = column("block", "name", "A name for this group.")
    type: str = column("type", "name", "When the block is safe.")
    members: Sequence[str] = column(
        "members",
        "list",
        "Assets or other blocks, separated by commas. One that is listed in several blocks is "
        "one thing, which they share. Blank for a network.",
        default=(),
    )
    k: int | None = column(
        "k",
        "whole",
        "For the 'k out of n' types. In a network, the targets needed; blank for all.",
        default=None,
        before="members",
    )
    process: str | None = column(
        "process", "name", "Optional: the process that changes it.", default=None
    )
    states: Sequence[str] = column(
        "states", "list", "The states in which this row replaces the default.", default=()
    )
    sources: Sequence[str] = column(
        "sources", "list", "A network's points of supply.", default=(), addition=NETWORKS
    )
    targets: Sequence[str] = column(
        "targets", "list", "The points that it must reach.", default=(), addition=NETWORKS
    )


@dataclass(frozen=True)
class Link(Part):
    """Joins two points of a network. A point that is named like an asset or block fails with it.

    Args:
        block: The name of the network.
        source, target: The names of the two points.
        asset: The asset or block that the link fails with. With none it never fails.
        one_way: Whether it leads only from `source` to `target`.

    Example:
        >>> cisafety.Link("ring", "pier", "tanks", asset="north line").one_way
        False
    """

    block: str = column("block", "name", "A block of type network.", addition=NETWORKS)
    source: str = column(
        "from",
        "name",
        "A point. Named like an asset or block, it fails with it.",
        addition=NETWORKS,
    )
    target: str = column("to", "name", "The point at the other end.", addition=NETWORKS)
    asset: str | None = column(
        "asset",
        "name",
        "The asset or block that it fails with; blank for never.",
        default=None,
        addition=NETWORKS,
    )
    one_way: bool = column(
        "one way",
        "flag",
        "yes if it leads only from the first point to the second.",
        default=False,
        addition=NETWORKS,
    )

    def _label(self) -> str:
        return f"{self.source} {'→' if self.one_way else '–'} {self.target}"


@dataclass(frozen=True)
class State(Part):
    """A state of a process.

    Args:
        name: A name of its own within the process.
        probability: The limit probability p_b, its long-run share of the time, from 0 to 1.
            Leave it out if the process has transitions.
        initial_probability: The chance of starting in this state. It does not change Table 1.
        description: Your own words.
        low, high: The 5th and 95th percentiles of its limit probability.

    Example:
        >>> cisafety.State("storm", 0.02, low=0.01, high=0.05).probability
        0.02
    """

    name: str = column("state", "name", "A state of that process.")
    probability: float | None = column(
        "probability",
        "share",
        "The long-run share of time; a process's shares sum to 1. Blank if it has Transitions.",
        default=None,
    )
    initial_probability: float | None = column(
        "initial probability",
        "share",
        "Optional: the chance of starting in this state. It does not change Table 1.",
        default=None,
    )
    description: str = _description()
    low: float | None = _range_end("low", "the limit probability")
    high: float | None = _range_end("high", "the limit probability")

    @property
    def label(self) -> str:
        """Such as 'storm (c3)'. A state whose name is only a code goes by its description."""
        is_code = len(self.name) <= 2 or any(map(str.isdigit, self.name))
        words = shorten(
            as_name(self.description).partition(": ")[0], _LONGEST_LABEL, placeholder="…"
        )
        if not is_code or words in ("", "…", self.name):
            return self.name
        return f"{words} ({self.name})"


@dataclass(frozen=True)
class Transition(Part):
    """A move of a process from one state to another.

    Args:
        source, target: The names of the state that is left, and of the one that follows.
        probability: p_bl. Those from one state sum to 1.
        mean_sojourn_time: M_bl, the mean stay before this move, in the study's sojourn time unit.
        shape: The Weibull shape of that stay; 1 is exponential.

    Example:
        >>> cisafety.Transition("storm", "calm", 1, mean_sojourn_time=24).shape
        1.0
    """

    source: str = column("from", "name", "The state that is left.")
    target: str = column("to", "name", "The state that follows.")
    probability: float = column("probability", "share", "Those from one state sum to 1.")
    mean_sojourn_time: float | None = column(
        "mean sojourn time",
        "time",
        "Mean stay before this move, in the study's sojourn time unit.",
        default=None,
        in_sojourn_unit=True,
    )
    shape: float = column("shape", "number", "Optional Weibull shape of the stay.", default=1.0)

    def _label(self) -> str:
        return f"{self.source} → {self.target}"


@dataclass(frozen=True)
class Process(Part):
    """A process of operation or weather.

    Args:
        name: A name of its own. 'duty & wind' is the joint process of two that depend on each
            other. 'duty | wind' gives the same by conditional probabilities.
        kind: 'operation' or 'weather', or None for a joint process.
        states: Its `State`s.
        transitions: Its `Transition`s, if they are known. They then decide its probabilities.

    Example:
        >>> states = [cisafety.State("calm", 0.98), cisafety.State("storm", 0.02)]
        >>> cisafety.Process("sea", "weather", states).kind
        'weather'
    """

    name: str = column(
        "process", "name", "The process's name, as in Processes, on every row of it."
    )
    kind: str | None = column(
        "kind",
        "name",
        "operation or weather; blank for a joint process.",
        convert=optional(as_name),
    )
    states: Sequence[State] = parts(State)
    transitions: Sequence[Transition] = parts(Transition, default=())

    @property
    def state_names(self) -> list[str]:
        return [state.name for state in self.states]


@dataclass(frozen=True)
class Impact(Part):
    """How many times as often some assets fail in some states. What is not listed is 1.

    Args:
        process: The name of a process.
        states: The names of some of its states.
        assets: The names of assets, or of blocks for all the assets in them.
        coefficient: The impact coefficient ρ, or a list with one for each u = 1…z.
        low, high: The 5th and 95th percentiles of the first coefficient.
        group: Ranges with the same group all err the same way.

    Example:
        >>> cisafety.Impact("sea", ["storm"], ["pier"], 1.5).coefficient
        1.5
    """

    process: str = _process()
    states: Sequence[str] = column("states", "list", "One or more states, separated by commas.")
    assets: Sequence[str] = column("assets", "list", "Assets, or blocks for all in them.")
    coefficient: float | Sequence[float] = column(
        "coefficient",
        "number",
        "How many times as often they fail: 1.2 is 20% more often. What is not listed is 1. "
        "Use the numbered columns instead where it differs by safety state.",
        by_safety_state=True,
        convert=_one_or_several,
    )
    low: float | None = _range_end("low", "the row's first coefficient")
    high: float | None = _range_end("high", "the row's first coefficient")
    group: str | None = _group()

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
    """The least and the greatest share of time that `optimize` may give a state.

    Args:
        process, state: Their names.
        lower, upper: Shares of the time, from 0 to 1.

    Example:
        >>> cisafety.Bound("duty", "heavy", lower=0.2, upper=0.4).upper
        0.4
    """

    process: str = _process()
    state: str = column("state", "name", "A state of that process.")
    lower: float = column("lower", "share", "The least share of time allowed.")
    upper: float = column("upper", "share", "The greatest share allowed.")

    def _label(self) -> str:
        return f"{self.process}, {self.state}"


@dataclass(frozen=True)
class SafetyState(Part):
    """The name of a safety state, for the results to use.

    Args:
        state: Its number, from 0 (the worst) to z (the best).
        name: A few words.
        description: More words, if they are needed.

    Example:
        >>> cisafety.SafetyState(2, "fully safe").name
        'fully safe'
    """

    state: int = column("state", "whole", "From 0, the worst, to the best.", addition=STATE_NAMES)
    name: str = column("name", "name", "A few words, such as 'fully safe'.", addition=STATE_NAMES)
    description: str = _description()
