"""Models 0–3 side by side."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cisafety.caching import cached
from cisafety.engine.model import MODEL_KINDS, Conditional, Model, accuracy_warnings, model_numbers
from cisafety.engine.rules import Safety
from cisafety.notation.arrays import Floats
from cisafety.notation.jupyter import notebook_html
from cisafety.notation.names import quoted
from cisafety.notation.ratios import ratio, relative_change
from cisafety.problems import refusal
from cisafety.progress import each, listening
from cisafety.results.joint import with_process
from cisafety.results.switching import SwitchingCheck, switching_warnings
from cisafety.study import Study
from cisafety.study.study import chosen_safety_state
from cisafety.study.subsystems import subsystem

_CURVE_POINTS = 120
_SMALLEST_SAFETY = 1e-290  # below this, underflow has taken the digits of −S′/S

Times = Sequence[float] | Floats


def compare(
    study: Study, *, block: str | None = None, progress: Callable[[float], None] | None = None
) -> "Comparison":
    """Compute every model that the study has processes for.

    With `block`, the results are those of that block or asset alone. `progress` is called with the
    fraction done. A study too large to compute raises `StudyError` before anything is integrated.
    """
    study = study if block is None else subsystem(study, block)
    if progress:
        with listening(progress):
            return compare(study)
    models: dict[int, Model] = {}
    for is_planning in each([True, False], [1, 3]):
        if is_planning:
            models = {number: Model(study, number) for number in each(model_numbers(study))}
        else:
            for model in each(
                [*models.values()], [one.system.plan.work for one in models.values()]
            ):
                model.lifetimes()
    return Comparison(study, models)


class Comparison:
    """The result of `compare`. Times are in the study's unit, and NaN stands for 'not defined'."""

    def __init__(self, study: Study, models: dict[int, Model]) -> None:
        self.study = study
        self.solved = models
        self.intervals: dict[float | None, Any] = {}  # by factor; the pages and reports share them
        self._spelt_out: dict[str, tuple[Study, str]] = {}

    @property
    def models(self) -> list[int]:
        """The models' numbers; the last is the fullest."""
        return list(self.solved)

    @property
    def fullest(self) -> Model:
        return self.solved[self.models[-1]]

    def with_criteria(
        self, *, critical_state: int | None = None, risk_level: float | None = None
    ) -> "Comparison":
        """The comparison under another critical state or permitted risk, reusing the work done."""
        changes = {"critical_state": critical_state, "risk_level": risk_level}
        given = {name: value for name, value in changes.items() if value is not None}
        return Comparison(self.study.replace(**given), self.solved)

    def table(self) -> pd.DataFrame:
        """Table 1: μ(u), σ(u), τ and the resilience indicators RI2 and RI3, indexed by model."""
        return _by_model({number: self._row(model) for number, model in self.solved.items()})

    def _row(self, model: Model) -> dict[str, float]:
        level, free = self.study.critical_state - 1, self.solved[0]
        limit_resilience = mean_resilience = np.nan
        if model is not free:
            mean_resilience = float(ratio(model.mean[level], free.mean[level]))
            if (self.study.resolved.assets.shapes == 1).all():
                limits = (one.system.limit_intensity[0, level] for one in (free, model))
                limit_resilience = float(ratio(*limits))
        return {
            **_by_level("mean lifetime", model.mean),
            **_by_level("standard deviation", model.deviation),
            "time to permitted risk": model.risk_time(level + 1, self.study.risk_level),
            "limit resilience": limit_resilience,
            "mean resilience": mean_resilience,
        }

    def by_safety_state(self) -> pd.DataFrame:
        """The mean time in each safety state, and the constant forms 1/μ(u) and μ⁰(u)/μ(u)."""
        means = np.array([model.mean for model in self.solved.values()])
        with np.errstate(invalid="ignore"):
            in_state = -np.diff(means, append=0)
        columns = {
            "mean lifetime": means,
            "mean time in state": in_state,
            "constant intensity": 1 / means,
            "constant impact coefficient": ratio(means[0], means),
        }
        return _long({"model": self.models, "safety state": self._states}, columns)

    @property
    def _states(self) -> range:
        return range(1, self.study.safety_states + 1)

    def switching(self) -> pd.DataFrame:
        """μ(u) and τ if states change fast, and their relative change from Table 1.

        A row is NaN only if its limit is too large to compute, which `warnings` then says.
        """
        rows = {}
        for number in self.models[1:]:
            check = self.checks[number]
            means = check.limit.mean if check.limit else np.full_like(check.model.mean, np.nan)
            changes = list(map(relative_change, check.held, check.fast))
            rows[number] = {
                **_by_level("mean lifetime", means),
                "time to permitted risk": check.fast.risk_time,
                "change in mean lifetime": changes[0],
                "change in time to permitted risk": changes[1],
            }
        return _by_model(rows)

    def curves(self, times: Times | None = None, safety_state: int | None = None) -> pd.DataFrame:
        """Safety, risk, ageing intensity, impact coefficient and resilience by model, u and time.

        By default they cover every safety state, from just after 0 to the end of the longest life.
        """
        states = (
            list(self._states)
            if safety_state is None
            else [chosen_safety_state(self.study, safety_state)]
        )
        at = self._whole_life(states[0]) if times is None else checked_times(times)
        values = [model.curves(at, states) for model in self.solved.values()]
        intensity = np.concatenate([_intensity(value) for value in values])
        columns = {
            "safety": np.concatenate([value.safe for value in values]),
            "risk": np.concatenate([value.unsafe for value in values]),
            "intensity": intensity,
            "impact coefficient": ratio(intensity, intensity[0]),
            "resilience": ratio(intensity[0], intensity),
        }
        index = {"model": self.models, "safety state": states, "time": at}
        return _long(index, columns).reset_index()

    def _whole_life(self, state: int) -> Floats:
        return times_until(max(model.horizon(state) for model in self.solved.values()))

    def by_state(self, process: str, model: int | None = None) -> pd.DataFrame:
        """μ(u) and σ(u) given each state of a process, in the fullest model by default.

        Independent processes may be named jointly, as 'operation & sea'.
        """
        given, shares = self._given(process, model)
        columns = {
            "probability": shares,
            **_by_level("mean lifetime", given.mean.T),
            **_by_level("standard deviation", given.deviation.T),
        }
        table = pd.DataFrame(columns, shares.index)
        table.attrs["warnings"] = accuracy_warnings(f"By {quoted(process)}", given.lifetimes)
        return table

    def curves_by_state(
        self, process: str, model: int | None = None, times: Times | None = None
    ) -> pd.DataFrame:
        """S(t, u), 1 − S(t, u) and the ageing intensity given each state of a process."""
        given, shares = self._given(process, model)
        at = self._whole_life(1) if times is None else checked_times(times)
        value = Safety(*map(given.mixed, given.system.at(at, with_density=True)))  # type: ignore[arg-type]
        columns = {"safety": value.safe, "risk": value.unsafe, "intensity": _intensity(value)}
        index = {"state": shares.index, "safety state": self._states, "time": at}
        return _long(index, columns).reset_index()

    def models_with(self, process: str) -> list[int]:
        """The models in which a process acts."""
        study, name = self._with_process(process)
        kinds = study.resolved.processes.kinds(name)
        return [number for number in self.models if kinds <= MODEL_KINDS[number]]

    def _with_process(self, process: str) -> tuple[Study, str]:
        if process not in self._spelt_out:
            self._spelt_out[process] = with_process(self.study, process)
        return self._spelt_out[process]

    def _given(self, process: str, number: int | None) -> tuple[Conditional, pd.Series]:
        acting = self.models_with(process)
        if number is not None and number not in acting:
            cure = f"choose model {' or '.join(map(str, acting))}"
            raise refusal("", f"{quoted(process)} does not act in model {number}; {cure}")
        study, name = self._with_process(process)
        processes = study.resolved.processes
        states = pd.Index(processes.named[name].state_names, name="state")
        given = self.solved[acting[-1] if number is None else number].given(name, study)
        return given, pd.Series(processes.probabilities[name], states)

    @cached
    def checks(self) -> dict[int, SwitchingCheck]:
        return {
            number: SwitchingCheck(self.study, self.solved[number]) for number in each(self.models)
        }

    @property
    def check(self) -> SwitchingCheck:
        """That of the fullest model, which gives the headline."""
        return self.checks[self.models[-1]]

    @cached
    def warnings(self) -> tuple[str, ...]:
        """The switching check's and the integration's warnings, then the study's own."""
        found = switching_warnings(list(self.checks.values()))
        for number, model in self.solved.items():
            found += accuracy_warnings(f"Model {number}", model.lifetimes())
        return (*found, *self.study.warnings)

    def __repr__(self) -> str:
        return "\n".join([self.table().to_string(), self.study.extent, *self.warnings])

    def _repr_html_(self) -> str:
        title = f"{self.study.title or 'Table 1'} ({self.study.time_unit})"
        return notebook_html({title: self.table()}, self.warnings, self.study.extent)


def times_until(end: float) -> Floats:
    """Times for a chart. They start just after 0, where a redundant system's ρ is 0/0."""
    return (end or 1.0) * np.linspace(0.02, 1, _CURVE_POINTS) ** 2


def checked_times(times: Times | float) -> Floats:
    try:
        checked = np.array(times, dtype=float).ravel()
    except (TypeError, ValueError):
        checked = np.array([np.nan])
    if not (len(checked) and np.isfinite(checked).all() and checked.min() >= 0):
        raise refusal("time", "give finite numbers of 0 or more")
    return checked


def _intensity(value: Safety) -> Floats:
    assert value.density is not None
    return np.where(value.safe > _SMALLEST_SAFETY, ratio(value.density, value.safe), np.nan)


def _by_level(name: str, values: Floats) -> dict[str, float]:
    return {f"{name} {u}": value for u, value in enumerate(values, 1)}


def _by_model(rows: dict[int, dict[str, float]]) -> pd.DataFrame:
    return pd.DataFrame(list(rows.values()), index=pd.Index(list(rows), name="model"))


def _long(index: Mapping[str, object], columns: dict[str, Floats]) -> pd.DataFrame:
    rows = pd.MultiIndex.from_product(list(index.values()), names=list(index))
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()}, rows)
