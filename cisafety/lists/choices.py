"""What the user may choose of how a list is read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Choices:
    """What the user says of a list, as `load` takes it. What is left unsaid is proposed."""

    columns: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    header: int | None = None
    leave_out: Sequence[int] | None = None
