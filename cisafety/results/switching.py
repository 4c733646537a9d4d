"""The switching check: a model beside the limit in which its states change fast."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cisafety.caching import cached
from cisafety.engine.drivers import Driver
from cisafety.engine.model import MODEL_NAMES, Model, accuracy_warnings
from cisafety.notation.format_numbers import duration
from cisafety.notation.names import in_words, listing, quoted
from cisafety.notation.ratios import relative_change
from cisafety.notation.units import conversion
from cisafety.problems import StudyError
from cisafety.study import Study

TOLERANCE = 0.05
MANY_VISITS = 10  # before τ, for a state to count as fast
_MOST_SUSPECTS = 6


class Figures(NamedTuple):
    """μ(r) and τ."""

    mean: float
    risk_time: float

    @classmethod
    def of(cls, study: Study, model: Model) -> "Figures":
        r = study.critical_state
        return cls(float(model.mean[r - 1]), model.risk_time(r, study.risk_level))

    def is_far_from(self, other: "Figures") -> bool:
        return any(abs(change) > TOLERANCE for change in map(relative_change, other, self))


class _Doubt(NamedTuple):
    """A driver that may not be fast, and what to put in its place to see whether that matters."""

    driver: Driver
    instead: Driver
    slow_state: str  # in words; none if the process has no transitions


class SwitchingCheck:
    """`held` are the figures of Table 1, and `fast` those of the limit: NaN if it is too large."""

    def __init__(self, study: Study, model: Model) -> None:
        self.study, self.model, found = study, model, model.switching
        self.limit = found if isinstance(found, Model) else None
        self.held = Figures.of(study, model)
        self.fast = Figures.of(study, self.limit) if self.limit else Figures(math.nan, math.nan)
        self.fails = self.fast.is_far_from(self.held)

    @property
    def headline(self) -> Figures:
        """What to plan for: where Table 1 misleads, the shorter of each pair."""
        return Figures(*map(min, self.held, self.fast)) if self.fails else self.held

    @property
    def limit_decides(self) -> bool:
        """Whether the headline's mean lifetime, on which all advice must rest, is the limit's."""
        return self.headline.mean < self.held.mean

    @cached
    def verdict(self) -> str:
        """Which of the two answers applies, as far as the transitions tell."""
        acting = [driver for driver in self.model.drivers if len(driver.weights) > 1]
        chains = self.study.resolved.processes.chains
        if not (self.limit and acting and math.isfinite(self.fast.risk_time)):
            return ""
        if not any(driver.name in chains for driver in acting):
            return "With no transitions given, it is not known which of the two answers applies."
        if conversion(self.study.sojourn_time_unit, self.study.time_unit) is None:
            return "The two units of time cannot be compared, so it is not known which applies."
        doubts = list(filter(None, map(self._doubt, acting)))
        if not (doubts and self._matter(doubts)):
            untimed = listing([doubt.driver.name for doubt in doubts if not doubt.slow_state])
            return (
                "By the transitions, every state that matters comes round many times before τ, so "
                "the figures for states that change often are the ones that apply."
            ) + (untimed and f" The pace of {untimed} is not given, but moves them by under 5%.")
        doubts = [one for one in doubts[:_MOST_SUSPECTS] if self._matter([one])] or doubts
        if slow := [doubt.slow_state for doubt in doubts if doubt.slow_state]:
            return (
                f"By the transitions, {in_words(slow[:3])}. That is not many times before τ, so "
                "the figures for states that change often may be too harsh."
            )
        names = listing([doubt.driver.name for doubt in doubts])
        return f"With no transitions for {names}, it is not known which of the two answers applies."

    def _doubt(self, driver: Driver) -> _Doubt | None:
        processes, unit = self.study.resolved.processes, self.study.time_unit
        if (chain := processes.chains.get(driver.name)) is None:
            return _Doubt(driver, driver, "")
        occurring = driver.outcomes >= 0
        visits = np.bincount(driver.outcomes[occurring], chain.stationary[occurring])
        step = (
            chain.stationary @ chain.means * (conversion(self.study.sojourn_time_unit, unit) or 1)
        )
        slow = step / visits * MANY_VISITS > self.fast.risk_time
        if not slow.any():
            return None
        rarest = int(visits.argmin())
        state = processes.named[driver.name].state_names[int(np.argmax(driver.outcomes == rarest))]
        words = (
            f"{quoted(state)} of {quoted(driver.name)} comes round only every "
            f"{duration(step / visits[rarest], unit)}"
        )
        weights = np.where(slow, 0, driver.weights)
        return _Doubt(
            driver, driver if slow.all() else driver.averaged(weights / weights.sum()), words
        )

    def _matter(self, doubts: Sequence[_Doubt]) -> bool:
        """Whether the limit moves when slow states are left out, and slow processes held."""
        instead = {doubt.driver: doubt.instead for doubt in doubts}
        try:
            other = self.model.under(
                [instead.get(one) or one.averaged() for one in self.model.drivers]
            )
        except StudyError:
            return True
        return Figures.of(self.study, other).is_far_from(self.fast)


def switching_warnings(checks: Sequence[SwitchingCheck]) -> list[str]:
    """One warning for all the models that fail the check, and one for those it cannot reach."""
    found = []
    if unchecked := [check.model for check in checks if not check.limit]:
        found.append(
            f"The switching check could not be computed for {models_in_words(unchecked)}, so "
            f"Table 1 may overstate the lifetime, perhaps by far. {unchecked[-1].switching}."
        )
    if failing := [check for check in checks if check.fails]:
        found.append(_failure(failing))
    for check in checks:
        if check.limit and check.limit is not check.model:
            what = f"The switching check of model {check.model.number}"
            found += accuracy_warnings(what, check.limit.lifetimes())
    return found


def models_in_words(models: Sequence[Model]) -> str:
    return f"model{'s' if models[1:] else ''} {in_words([str(one.number) for one in models])}"


def _failure(checks: Sequence[SwitchingCheck]) -> str:
    last = checks[-1]
    held, fast = (
        [duration(value, last.study.time_unit) for value in pair] for pair in (last.held, last.fast)
    )
    which = f"model {last.model.number} ({MODEL_NAMES[last.model.number].lower()})"
    models = models_in_words([check.model for check in checks]) if checks[1:] else which
    where = f" in {which}" if checks[1:] else ""
    text = (
        f"Do not rely on Table 1 alone for {models}: it assumes that one state lasts a whole "
        f"lifetime. If states change often, the mean lifetime{where} "
        f"is {fast[0]} rather than {held[0]}, and the time to the permitted risk is {fast[1]} "
        f"rather than {held[1]}."
    )
    return " ".join(filter(None, [text, last.verdict, "Plan for the shorter of each pair."]))
