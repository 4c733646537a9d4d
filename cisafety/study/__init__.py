"""The study: what the experts said, checked and frozen."""

from cisafety.study.parts import (
    Asset,
    Block,
    Bound,
    Impact,
    Link,
    Process,
    SafetyState,
    State,
    Transition,
)
from cisafety.study.study import Study

__all__ = [
    "Asset",
    "Block",
    "Bound",
    "Impact",
    "Link",
    "Process",
    "SafetyState",
    "State",
    "Study",
    "Transition",
]
