"""A doubt about a figure, as data: its kind, the figures it touches, and which way they may be off.

Whoever finds a figure makes its doubts, and each page or document chooses those that its reader
needs. Their sentences are in `views/about_doubts.py`.
"""

import importlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, Flag, auto
from typing import Any, Self


class Figure(Flag):
    """What a doubt touches."""

    TABLE_1 = auto()
    MEAN = auto()
    RISK_TIME = auto()
    PLAN = MEAN | RISK_TIME
    AVAILABILITY = auto()
    INTERVALS = auto()
    SHARES = auto()
    GAINS = auto()  # of a purchase, a scenario or an optimum
    OVERHAUL = auto()  # the interval between overhauls


class Side(Enum):
    """Which way a figure may be off. For an availability, too short is too low."""

    TOO_SHORT = auto()  # the safe side
    TOO_LONG = auto()
    EITHER = auto()


class Weight(Enum):
    CAVEAT = auto()  # a part of how the figure was found, and no warning
    RESULT = auto()  # a warning for programs. People are shown the figures that it is about
    SLIGHT = auto()  # a warning that could hardly change a decision
    WARNING = auto()
    GRAVE = auto()  # the figure could not be found well, which is said beside it too


class Kind(Enum):
    """Every doubt that there is, with its `figures`, its `side` and its `weight`."""

    def __new__(cls, *_: object) -> Self:
        kind = object.__new__(cls)
        kind._value_ = len(cls.__members__)  # or kinds with the same traits would be one kind
        return kind

    def __init__(self, figures: Figure, side: Side, weight: Weight = Weight.WARNING) -> None:
        self.figures, self.side, self.weight = figures, side, weight

    # Table 1
    SHARP_PEAK = Figure.TABLE_1, Side.EITHER
    TABLE_MISLEADS = Figure.TABLE_1, Side.EITHER, Weight.RESULT
    COMPARE_THE_PLANS = Figure.TABLE_1, Side.EITHER, Weight.RESULT

    # The states' real pace
    HISTORIES_SAMPLED = Figure.PLAN, Side.EITHER, Weight.CAVEAT
    STATES_CHANGE_OFTEN = Figure.PLAN, Side.EITHER, Weight.CAVEAT
    EVERY_STRUCTURE_MET = Figure.PLAN, Side.TOO_SHORT, Weight.CAVEAT
    PACE_NOT_KNOWN = Figure.PLAN, Side.EITHER, Weight.CAVEAT
    PACE_NOT_SOLVED = Figure.PLAN, Side.EITHER, Weight.GRAVE
    ROUGH_SAMPLING = Figure.PLAN, Side.EITHER, Weight.GRAVE
    UNITS_NOT_COMPARABLE = Figure.PLAN, Side.EITHER
    RARE_HARSH_STATES = Figure.PLAN, Side.EITHER
    MORE_RARE_HARSH_STATES = Figure.PLAN, Side.EITHER, Weight.SLIGHT
    START_WITH_NO_WAY_OUT = Figure.PLAN, Side.EITHER
    START_OF_A_PART = Figure.PLAN, Side.EITHER

    # Repairs
    REPAIRS_COUNTED = Figure.PLAN, Side.EITHER, Weight.CAVEAT
    PACE_WITH_REPAIRS = Figure.PLAN, Side.EITHER, Weight.CAVEAT
    WORSE_EXTREME = Figure.PLAN, Side.EITHER, Weight.CAVEAT
    REPAIRS_SIMULATED = Figure.PLAN, Side.EITHER, Weight.CAVEAT
    ERROR_IN_ALL = Figure.PLAN, Side.EITHER, Weight.CAVEAT
    PRODUCT_OF_GROUPS = Figure.PLAN, Side.TOO_SHORT, Weight.CAVEAT
    REPAIRS_NOT_COUNTED = Figure.PLAN, Side.TOO_SHORT, Weight.GRAVE
    TOO_FEW_LOSSES = Figure.PLAN, Side.TOO_SHORT, Weight.GRAVE
    STORM_COUNTED_TWICE = Figure.PLAN, Side.TOO_SHORT, Weight.GRAVE
    ROUGH_SIMULATION = Figure.PLAN, Side.EITHER, Weight.GRAVE
    NO_DURATIONS = Figure.PLAN, Side.TOO_SHORT
    NO_DURATIONS_OF_STRUCTURES = Figure.PLAN, Side.TOO_SHORT
    NO_DURATIONS_EITHER_WAY = Figure.PLAN, Side.EITHER
    TOO_MANY_PHASES = Figure.PLAN | Figure.AVAILABILITY, Side.EITHER
    TAKEN_AT_THEIR_MEANS = Figure.PLAN | Figure.AVAILABILITY, Side.EITHER, Weight.SLIGHT
    STEADY_STAYS = Figure.RISK_TIME, Side.EITHER, Weight.SLIGHT
    EVER_RARER_FAILURES = Figure.MEAN, Side.TOO_LONG
    COMMON_CAUSES = Figure.PLAN, Side.TOO_LONG

    # The long run
    NO_LONG_RUN = Figure.AVAILABILITY, Side.EITHER, Weight.GRAVE
    LONG_RUN_WITHOUT_WEAR = Figure.AVAILABILITY, Side.TOO_LONG
    LONG_RUN_WITHOUT_PACE = Figure.AVAILABILITY, Side.TOO_SHORT
    LONG_RUN_OF_FEW_LOSSES = Figure.AVAILABILITY, Side.TOO_SHORT
    LONG_RUN_OF_ONE_STORM = Figure.AVAILABILITY, Side.TOO_SHORT
    LONG_RUN_IN_ALL_STRUCTURES = Figure.AVAILABILITY, Side.TOO_SHORT

    # Intervals
    RANGES_ASSUMED = Figure.INTERVALS, Side.EITHER
    RANGE_ENDS_AT_0 = Figure.INTERVALS, Side.EITHER
    DISAGREEMENT_LEFT_OUT = Figure.INTERVALS, Side.EITHER
    POOLED_FOR_OTHER_CRITERIA = Figure.INTERVALS, Side.EITHER, Weight.GRAVE
    EDITED_SINCE_POOLING = Figure.INTERVALS, Side.EITHER
    SHORT_TORNADO = Figure.INTERVALS, Side.EITHER
    DRAWS_WITHOUT_PACE = Figure.INTERVALS, Side.EITHER
    ROUGH_DRAWS = Figure.INTERVALS, Side.EITHER

    # Shares
    SHARES_WITHOUT_REPAIRS = Figure.SHARES, Side.EITHER
    ROUGH_SHARES = Figure.SHARES, Side.EITHER

    # Purchases, scenarios and the optimum
    NO_PLACE_FOR_A_SPARE = Figure.GAINS, Side.EITHER
    PURCHASE_TOO_LARGE = Figure.GAINS, Side.EITHER
    NOT_ALL_PURCHASES = Figure.GAINS, Side.TOO_SHORT
    NOISY_GAINS = Figure.GAINS, Side.EITHER
    OTHER_CRITERIA = Figure.GAINS, Side.EITHER
    CRITERIA_REPLACED = Figure.GAINS, Side.EITHER, Weight.RESULT
    OTHER_METHOD = Figure.GAINS, Side.EITHER
    FREE_WEATHER = Figure.GAINS, Side.TOO_LONG
    OPTIMUM_BACKFIRES = Figure.MEAN, Side.TOO_LONG
    OPTIMUM_SHORTENS_RISK_TIME = Figure.RISK_TIME, Side.EITHER
    OPTIMUM_WITHOUT_PACE = Figure.GAINS, Side.EITHER
    OPTIMUM_WITHOUT_SOJOURN_TIMES = Figure.GAINS, Side.EITHER
    SEARCH_CUT_SHORT = Figure.GAINS, Side.TOO_SHORT

    # Overhauls
    OVERHAUL_WITHOUT_PACE = Figure.OVERHAUL, Side.EITHER
    OVERHAUL_SIMULATED = Figure.OVERHAUL, Side.TOO_SHORT
    HARSH_START = Figure.OVERHAUL, Side.TOO_SHORT
    FLAT_RISK = Figure.OVERHAUL, Side.TOO_LONG
    FLAT_RISK_AT_THE_LIMIT = Figure.OVERHAUL, Side.TOO_LONG


class Subject(Enum):
    """The plant whose figures a doubt is about."""

    STUDY = auto()
    OTHER_PARTS = auto()  # those of a repaired plant whose first loss no repair puts off
    PURCHASES = auto()
    OPTIMUM = auto()


@dataclass(frozen=True)
class Doubt:
    """One reason why some figures may be off. Its `facts` are what its sentence needs, by name."""

    kind: Kind
    facts: Mapping[str, Any] = field(hash=False)
    subject: Subject = Subject.STUDY

    @classmethod
    def of(cls, kind: Kind, **facts: Any) -> Self:
        return cls(kind, facts)

    def about(self, subject: Subject) -> Self:
        return replace(self, subject=subject)


def as_warnings(doubts: Iterable[Doubt]) -> list[str]:
    """The doubts as sentences, each once, for the public `warnings`.

    Like a result's page in a notebook, this goes down the flow, and so loads its module late.
    """
    sentences = []
    for doubt in doubts:
        sentences.append(importlib.import_module("cisafety.views.about_doubts").in_words(doubt))
    return list(dict.fromkeys(sentences))
