"""The structure function φ, which says whether the system is safe given which assets are.

S(t) = E[φ], and the papers' series, parallel and 'm of n' systems are its gates over assets. Equal
gates are made only once, so that work on them is shared.
"""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, TypeAlias

from cisafety.notation.names import quoted
from cisafety.problems import StudyError, refusal
from cisafety.study import Block


class Kind(Enum):
    ALL = auto()
    ANY = auto()
    AT_LEAST = auto()  # `detail` is k
    NO_RUN = auto()  # of `detail` failed neighbours
    NETWORK = auto()  # `detail` is a `Network`, with a member for each of its steps that can fail
    CHOICE = auto()  # one of a block's rows; `detail` has the row that each member stands for
    HOLDS = auto()  # true while the row `block` holds
    UNMET = auto()  # true where a history has met none of `detail`, which is (driver, outcomes)
    FAILED = auto()  # never true, for want of what is out of service; `detail` tells them apart
    DIAGRAM = auto()  # `detail` has a `Layer` for each member


@dataclass(frozen=True, eq=False)
class Gate:
    kind: Kind
    members: tuple["Member", ...] = field(repr=False)
    detail: Any
    block: Block  # the row that it stems from, for messages


Member: TypeAlias = Gate | int
"""A number stands for all the working copies of that asset, side by side."""


def too_large(block: Block, reason: str) -> StudyError:
    place = block.place("type" if block.sources else "members")
    return refusal(place, f"block {quoted(block.name)} is too large to compute exactly: {reason}")


class Gates:
    """Makes the gates of one structure. Equal ones are the same object, so work on them is kept."""

    def __init__(self, counts: list[int]) -> None:
        self._counts = counts
        self._made: dict[Hashable, Gate] = {}

    def copies(self, member: Member) -> int:
        return self._counts[member] if isinstance(member, int) else 1

    def make(
        self, kind: Kind, members: Iterable[Member], block: Block, detail: Hashable = None
    ) -> Member:
        if kind in (Kind.ALL, Kind.ANY):
            members = tuple(dict.fromkeys(members))
            if len(members) == 1 and self.copies(members[0]) == 1:
                return members[0]
        gate = Gate(kind, tuple(members), detail, block)
        return self._made.setdefault((kind, gate.members, detail), gate)

    def like(self, gate: Gate, members: Iterable[Member]) -> Member:
        """The same gate over other members."""
        return self.make(gate.kind, members, gate.block, gate.detail)
