"""All that can be asked of the figures to plan for (docs/method.md, "The figures to plan for").

It declares `Plan`, and the records in which a plan answers. Times are in the study's time unit.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import product
from typing import NamedTuple, Protocol

import numpy as np

from cisafety.doubts import Doubt, Side
from cisafety.engine.draws import DrawnModel
from cisafety.engine.hazard_curve import HazardCurve
from cisafety.engine.model import Model, Solved
from cisafety.notation.arrays import Floats
from cisafety.notation.format_numbers import Rough
from cisafety.notation.ratios import ratio
from cisafety.plan.shares import Shares
from cisafety.study import Study

TOO_ROUGH = 0.1  # an error past which figures get a grave doubt, and lose their third digit
_LOSES_A_DIGIT = 0.01  # an error past which they lose their fourth
_LOSES_ITS_DECIMALS = 1e-4  # and one past which a table shows only those four


class Figures(NamedTuple):
    """μ(r) and τ."""

    mean: float
    risk_time: float

    @classmethod
    def of(cls, study: Study, model: Model) -> "Figures":
        """Those of an exact model, at the study's critical state and permitted risk."""
        r = study.critical_state
        return cls(float(model.mean[r - 1]), model.risk_time(r, study.risk_level))

    def within(self, error: float) -> "Figures":
        """The same values, which are shown with no more digits than this relative error leaves."""
        return Figures(as_rough_as(self.mean, error), as_rough_as(self.risk_time, error))

    def times(self, before: "Figures", after: "Figures") -> "Figures":
        """Each figure multiplied by after / before. Where that is not defined, it is `after`."""
        factors = ratio(np.array(self), np.array(before))
        is_defined = (factors > 0) & (factors < np.inf)
        return Figures(*(np.where(is_defined, factors, 1) * after).tolist())


def as_rough_as(value: float, error: float) -> float:
    """The `value`, marked to be shown with only the digits that a relative `error` leaves."""
    if not error >= _LOSES_ITS_DECIMALS:
        return value
    if error < _LOSES_A_DIGIT:
        return Rough.of(value, 4)
    return Rough.of(value, 3 if error < TOO_ROUGH else 2)


def distance(values: Floats, others: Floats) -> Floats:
    """How far each of the `others` is from its value, as a part of that. Equal infinities are 0."""
    return np.nan_to_num(abs(ratio(others, values) - 1), nan=0, posinf=np.inf)


class Outcome(NamedTuple):
    """The figures after a change to a study, found in the same way as that study's own."""

    figures: Figures
    new_doubt: Doubt | None  # a grave one, which the study itself does not have


class Budget(NamedTuple):
    """How many changed studies can be solved while a person waits."""

    all_up_to: float  # so many are simply all solved
    at_most: int  # of more than that, so many of the likeliest may be


class Availability(NamedTuple):
    """The long run of one model."""

    unavailability: float
    loss_rate: float  # per unit of time
    error: float  # a 99% bound, as a part of either
    doubts: list[Doubt]


class Drawn(NamedTuple):
    """The figures in each draw of the experts' errors."""

    mean: Floats  # μ(r), as [draw]
    risk_time: Floats  # τ, as [draw]
    risks: Floats  # at some times, as [draw, time]
    best_guess: Figures  # as found in the same way

    @classmethod
    def after_the_best_guess(cls, means: Floats, risk_times: Floats, risks: Floats) -> "Drawn":
        """From arrays whose first row is the best guess, and whose others are the draws."""
        return cls(means[1:], risk_times[1:], risks[1:], Figures(means[0], risk_times[0]))

    def scaled_to(self, figures: Figures) -> "Drawn":
        """The same draws, scaled so that the best guess comes out as the plan's own `figures`."""
        scales = figures.times(before=self.best_guess, after=Figures(1, 1))
        mean, risk_time = scales.mean * self.mean, scales.risk_time * self.risk_time
        return Drawn(mean, risk_time, self.risks, figures)


class Draws(Protocol):
    """Solves the plan in draws of the experts' errors.

    `draws` are standard normal numbers, as [draw, range]. The caller solves some exact models for
    them anyway, and hands in those results as `known`.

    Attributes:
        is_slow: Whether each draw takes so long that few should be asked for.
        doubts: Those that the draws so far have raised.
    """

    is_slow: bool
    doubts: list[Doubt]

    def solve(self, draws: Floats, times: Floats, known: Mapping[DrawnModel, Solved]) -> Drawn:
        """The figures, and the risk at some `times`. Only the first draws may be solved."""

    def means(self, draws: Floats, known: Mapping[DrawnModel, Floats]) -> Floats:
        """μ(r) alone, for all of the draws."""


class Lives(NamedTuple):
    """The smooth curves that a plant may have. Any figure from them is the worst of theirs."""

    curves: list[HazardCurve]  # each is a single curve
    has_noise: bool
    doubts: list[Doubt]

    def paired_with(self, other: "Lives") -> list[tuple[HazardCurve, HazardCurve]]:
        """The curves that go together with those of another plant under the same processes."""
        if len(self.curves) == len(other.curves):
            return list(zip(self.curves, other.curves, strict=True))
        return list(product(self.curves, other.curves))  # only one of them could be sampled


LifeCurves = Callable[[float], Lives]
"""Gives curves of S(t, r) that can be relied on from some time on, which may be far below τ."""


class Plan(ABC):
    """The figures to plan for of a `study`, whose fullest `model` is Table 1's.

    Attributes:
        means: μ(u), for u = 1…z.
        figures: μ(r) and τ.
        error: A 99% bound on the error of any of those, as a part of it; NaN if it is not known.
        has_noise: Whether random numbers leave a part of that error.
        grave_doubt: Why they could not be found well, if so. It is among the `doubts` too.
        seconds: Roughly, how long the plan of a like study takes. It counts work, and no clock.
    """

    study: Study
    model: Model
    means: Floats
    figures: Figures
    error: float
    has_noise: bool
    grave_doubt: Doubt | None
    seconds: float

    @property
    @abstractmethod
    def doubts(self) -> list[Doubt]:
        """All the reasons why the figures may be off that are worth a warning."""

    @property
    @abstractmethod
    def caveats(self) -> list[Doubt]:
        """How the figures were found, step by step."""

    @property
    def is_cautious(self) -> bool:
        """Whether some step of that errs on the safe side."""
        return any(caveat.kind.side is Side.TOO_SHORT for caveat in self.caveats)

    @abstractmethod
    def risks(self, times: Floats) -> Floats:
        """1 − S(t, r) at some `times`."""

    @property
    @abstractmethod
    def horizon(self) -> float:
        """About the time by which nearly all losses that will ever come have come."""

    @property
    @abstractmethod
    def longest_life(self) -> float:
        """The same at the latest, whatever the pace of any process that has no transitions."""

    @abstractmethod
    def life_curves(self, shortest: float, longest: float) -> LifeCurves:
        """What finds S(t, r) between these two times."""

    @abstractmethod
    def draws(self, ranged: Study, at_hand: Collection[DrawnModel]) -> Draws:
        """What solves the draws of `ranged`, which is the study with the ranges to draw from.

        `at_hand` are the exact models of it that the caller has already made.
        """

    @property
    @abstractmethod
    def shares(self) -> Shares:
        """The shares of the assets and the costs of the states that come nearest to the figures."""

    @property
    @abstractmethod
    def budget(self) -> Budget:
        """How many purchases can be solved."""

    @property
    def gain_doubts(self) -> list[Doubt]:
        """Those about any gain against these figures."""
        return []

    @abstractmethod
    def estimates(self, spared: Sequence[str] = ()) -> Floats:
        """Roughly, μ(r) and τ after each of very many purchases, as [purchase, 2].

        They are a spare for each of the assets named in `spared`. With none, they are the renewal
        of each of the study's assets.
        """

    @property
    @abstractmethod
    def has_sure_estimates(self) -> bool:
        """Whether the `estimates` can be trusted not to pass over the best purchase."""
