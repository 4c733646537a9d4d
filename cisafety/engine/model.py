"""One of models 0–3: S(t, u) = Σ_b p_b S(t, u | b), Torbicki (2019), (23), (41) and (55).

The four models are one calculation, with b running over the states of different processes. Nothing
that is kept here depends on the critical state or the permitted risk, so those can change freely.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from cisafety.caching import cached
from cisafety.doubts import Doubt, Kind
from cisafety.engine.drivers import Driver, driver_name, fast_but_for, find_drivers
from cisafety.engine.lifetimes import TOLERANCE, Lifetimes, integrate, risk_times
from cisafety.engine.rules import Safety
from cisafety.engine.sensitivity import Sensitivity, sensitivity
from cisafety.engine.system import System
from cisafety.notation.arrays import Floats
from cisafety.problems import StudyError
from cisafety.study import Study
from cisafety.study.parts import OPERATION, WEATHER

MODEL_KINDS: dict[int, set[str]] = {0: set(), 1: {OPERATION}, 2: {WEATHER}, 3: {OPERATION, WEATHER}}
MODEL_NAMES = {0: "Ageing alone", 1: "With operation", 2: "With weather", 3: "With both"}
_KEPT_CURVES = 8
_NEARLY_ALL = 0.99


def model_label(number: int) -> str:
    return f"{number} {MODEL_NAMES[number]}"


def model_numbers(study: Study) -> list[int]:
    """The models for which the study has processes; the last is its fullest."""
    kinds = {process.kind for process in study.processes}
    return [number for number, needed in MODEL_KINDS.items() if needed <= kinds]


class Solved(NamedTuple):
    """What the indicators are made of, with a row for each draw. A plain model has one row."""

    mean: Floats  # [draw, u − 1]
    deviation: Floats
    risk_time: Floats  # [draw]
    limit_intensity: Floats  # at the critical state
    risks: Floats | None = None  # [draw, time], if they were asked for


class Model:
    """Plans its calculation at once, so that one too large is refused before any work is done."""

    def __init__(self, study: Study, number: int, drivers: list[Driver] | None = None) -> None:
        self.study, self.number = study, number
        self.drivers = find_drivers(study, MODEL_KINDS[number]) if drivers is None else drivers
        self.system = System(study, self.drivers)
        self._lifetimes: Lifetimes | None = None
        self._risk_times: dict[tuple[int, float], float] = {}
        self._sensitivities: dict[int, Sensitivity] = {}
        self._curves: dict[tuple[bytes, tuple[int, ...]], Safety] = {}
        self._limits: dict[frozenset[str], Model | StudyError] = {}
        self._conditionals: dict[str, Conditional] = {}

    def lifetimes(self) -> Lifetimes:
        """μ(u) and σ(u), which are integrated on the first call."""
        if self._lifetimes is None:
            self._lifetimes = integrate(self.system)
        return self._lifetimes

    @property
    def mean(self) -> Floats:
        return self.lifetimes().mean[0]

    @property
    def deviation(self) -> Floats:
        return self.lifetimes().deviation[0]

    def risk_time(self, state: int, risk: float) -> float:
        """τ: when the chance of having fallen below `state` reaches `risk`."""
        if (state, risk) not in self._risk_times:
            (time,) = risk_times(self.system, self.lifetimes(), np.array([state - 1]), risk)
            self._risk_times[state, risk] = float(time)
        return self._risk_times[state, risk]

    def solved(self, critical_state: int, risk: float) -> Solved:
        risk_time = np.array([self.risk_time(critical_state, risk)])
        # Only resilience needs it, and a study without processes has none.
        limit_intensity = np.full(1, np.nan)
        if self.study.processes and (self.study.resolved.assets.shapes == 1).all():
            limit_intensity = self.system.limit_intensity[:, critical_state - 1]
        return Solved(self.mean[None], self.deviation[None], risk_time, limit_intensity)

    def sensitivity(self, state: int) -> Sensitivity:
        if state not in self._sensitivities:
            self._sensitivities[state] = sensitivity(self.system, self.lifetimes(), state - 1)
        return self._sensitivities[state]

    def curves(self, times: Floats, states: list[int]) -> Safety:
        """Several charts draw on the same points, so the latest few sets of them are kept."""
        points = times.tobytes(), tuple(states)
        if points not in self._curves:
            value = self.system.at(times, np.array(states) - 1, with_density=True)
            self._curves = dict([*self._curves.items()][-_KEPT_CURVES:]) | {points: value}
        return self._curves[points]

    def risks(self, state: int, times: Floats) -> Floats:
        """1 − S(t, u)"""
        return self.curves(times, [state]).unsafe[0, 0]

    def horizon(self, state: int) -> float:
        """A time by which nearly all failures that will ever happen have happened."""
        (log_times,), _, (risk,) = self.lifetimes().known(np.array([state - 1]))
        to_come = risk - self.system.today.unsafe[0, state - 1]
        if to_come[-1] <= 0 or self.mean[state - 1] == 0:
            return 0.0
        nearly_over = to_come >= _NEARLY_ALL * to_come[-1]
        return float(np.exp(log_times[nearly_over.argmax()]))

    def limit(self, held: Collection[str] = ()) -> "Model":
        """The limit in which states change fast, but for the drivers that are `held` for life."""
        names = frozenset(held)
        if all(len(driver.weights) == 1 or driver.name in names for driver in self.drivers):
            return self
        if names not in self._limits:
            try:
                self._limits[names] = self.under(fast_but_for(names, self.drivers))
            except StudyError as error:  # a refusal may take seconds too
                self._limits[names] = StudyError(error.problems)
        found = self._limits[names]
        if isinstance(found, StudyError):
            raise StudyError(found.problems)
        return found

    def under(self, drivers: list[Driver]) -> "Model":
        """The same model with other drivers, solved."""
        model = Model(self.study, self.number, drivers)
        model.lifetimes()
        return model

    def given(self, process: str, study: Study | None = None) -> "Conditional":
        """`study` is this one with a joint process spelt out, if that is the `process`."""
        if process not in self._conditionals:
            self._conditionals[process] = Conditional(study or self.study, self.number, process)
        return self._conditionals[process]


class Conditional:
    """A model given each state of one process."""

    def __init__(self, study: Study, number: int, process: str) -> None:
        name = driver_name(study, process)
        drivers = find_drivers(study, MODEL_KINDS[number], also={name: True})
        kept = next(driver for driver in drivers if driver.name == name)
        self.system = System(study, drivers, kept)
        self._mixing = outcome_mixing(study, process, kept)

    @cached
    def lifetimes(self) -> Lifetimes:
        return integrate(self.system)

    def mixed(self, by_outcome: Floats) -> Floats:
        """From [outcome, ...] to [state, ...]. An impossible outcome's infinity does not count."""
        endless = np.isinf(by_outcome)
        result = np.tensordot(self._mixing, np.where(endless, 0, by_outcome), axes=1)
        return np.where(np.tensordot(self._mixing, endless, axes=1) > 0, np.inf, result)

    @property
    def mean(self) -> Floats:
        return self.mixed(self.lifetimes.mean)

    @property
    def deviation(self) -> Floats:
        mean = self.mean
        square = self.mixed(self.lifetimes.deviation**2 + self.lifetimes.mean**2)
        return np.sqrt(np.abs(square - np.where(np.isinf(mean), 0, mean) ** 2))


def outcome_mixing(study: Study, process: str, driver: Driver) -> Floats:
    """P(driver's outcome | state of the process), [state, outcome]; NaN where undefined."""
    processes = study.resolved.processes
    occurring = np.flatnonzero(driver.outcomes >= 0)
    if process == driver.name:
        states, weights = occurring, np.ones(len(occurring))
    else:
        states = processes.joints[driver.name][process][occurring]
        weights = processes.probabilities[driver.name][occurring]
    mixing = np.zeros((len(processes.probabilities[process]), len(driver.weights)))
    np.add.at(mixing, (states, driver.outcomes[occurring]), weights)
    with np.errstate(invalid="ignore"):
        return mixing / mixing.sum(axis=1, keepdims=True)


def accuracy_doubts(what: str, lifetimes: Lifetimes) -> list[Doubt]:
    """A doubt if the integrals of `what`, such as 'Model 3', did not reach their tolerance."""
    if lifetimes.error <= TOLERANCE:
        return []
    return [Doubt.of(Kind.SHARP_PEAK, what=what, error=lifetimes.error)]
