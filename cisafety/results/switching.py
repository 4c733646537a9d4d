"""The switching check: a model beside the limit in which its states change fast."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from cisafety.caching import cached
from cisafety.engine.drivers import Driver
from cisafety.engine.model import MODEL_NAMES, Model, accuracy_warnings
from cisafety.notation.format_numbers import duration
from cisafety.notation.names import in_words
from cisafety.notation.ratios import relative_change
from cisafety.problems import StudyError
from cisafety.results.pace import which_applies
from cisafety.study import Study

TOLERANCE = 0.05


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


class SwitchingCheck:
    """`held` are the figures of Table 1, and `fast` those of the limit: NaN if it is too large."""

    def __init__(self, study: Study, model: Model) -> None:
        self.study, self.model, found = study, model, model.switching
        self.limit = found if isinstance(found, Model) else None
        self.held = Figures.of(study, model)
        self.fast = Figures.of(study, self.limit) if self.limit else Figures(math.nan, math.nan)
        self.fails = self.fast.is_far_from(self.held)

    def solved(self, *, fast: bool) -> Model:
        """The limit if it is asked for and could be computed, or else Table 1's model."""
        return self.limit if fast and self.limit else self.model

    @cached
    def verdict(self) -> str:
        """Which of the two answers applies, as far as the transitions tell."""
        if not (self.limit and math.isfinite(self.fast.risk_time)):
            return ""
        return which_applies(self.study, self.model, self.fast.risk_time, self._moves_the_limit)

    def _moves_the_limit(self, drivers: list[Driver]) -> bool:
        try:
            return Figures.of(self.study, self.model.under(drivers)).is_far_from(self.fast)
        except StudyError:
            return True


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
