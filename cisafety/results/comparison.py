"""Models 0–3 side by side."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cisafety.caching import cached
from cisafety.changes.subsystems import subsystem
from cisafety.doubts import Doubt, as_warnings
from cisafety.engine.formula import Terms, formula
from cisafety.engine.model import MODEL_KINDS, Conditional, Model, accuracy_doubts, model_numbers
from cisafety.engine.rules import Safety
from cisafety.notation.arrays import Floats
from cisafety.notation.jupyter import HasAPage
from cisafety.notation.names import quoted
from cisafety.notation.ratios import ratio, relative_change
from cisafety.plan import Availability, Figures, availability
from cisafety.problems import StudyError, refusal
from cisafety.progress import each, listening, progress_between
from cisafety.results.answer import Answer
from cisafety.results.indicators import (
    BY_SAFETY_STATE,
    MEAN,
    RISK_TIME,
    TABLE_1,
    Case,
    by_header,
    for_each_state,
)
from cisafety.results.joint import with_process
from cisafety.results.long_run import long_run_row
from cisafety.study import Study
from cisafety.study.safety_states import chosen_safety_state

_PLANNING = 0.25  # its share of the progress
_CURVE_POINTS = 120
_SMALLEST_SAFETY = 1e-290  # below this, underflow has taken the digits of −S′/S
_PLAN_NOT_SOLVED = "This is Table 1. Go by plan(), and read warnings first."

Times = Sequence[float] | Floats


def compare(
    study: Study, *, block: str | None = None, progress: Callable[[float], None] | None = None
) -> "Comparison":
    """Compute models 0–3, or as many of them as the study has processes for.

    Args:
        study: Any study.
        block: The name of a block or asset, to get the results of that part alone.
        progress: Is called now and then with the fraction that is done.

    Returns:
        A `Comparison`. A study that is too large raises `StudyError` before anything is integrated.

    Example:
        >>> comparison = cisafety.compare(cisafety.sample("oil_piping"))
        >>> comparison.table()["mean lifetime 1"].round(2).tolist()
        [62.57, 56.75, 62.56, 56.74]
    """
    study = study if block is None else subsystem(study, block)
    if progress:
        with listening(progress):
            return compare(study)
    # All are planned before any is integrated, so that one that is too large is refused at once.
    with progress_between(0, _PLANNING):
        models = {number: Model(study, number) for number in each(model_numbers(study))}
    with progress_between(_PLANNING, 1):
        work = [model.system.schedule.work for model in models.values()]
        for model in each(list(models.values()), work):
            model.lifetimes()
    return Comparison(study, models)


def answer_of(study: "Study | Comparison") -> Answer:
    """A comparison's own answer, or that of a study's fullest model alone."""
    if isinstance(study, Comparison):
        return study.answer
    return Answer(study, Model(study, model_numbers(study)[-1]))


class Comparison(HasAPage):
    """The result of `compare`. Times are in the study's unit, and NaN stands for 'not defined'.

    Attributes:
        study: The study that was compared.
        models: The numbers of its models.
        warnings: What to know before relying on the figures.

    Example:
        >>> comparison = cisafety.compare(cisafety.sample("oil_piping"))
        >>> comparison.models
        [0, 1, 2, 3]
    """

    def __init__(self, study: Study, models: dict[int, Model]) -> None:
        self.study = study
        self.solved = models
        self.intervals: dict[float | None, Any] = {}  # by factor; the pages and reports share them
        self._availabilities: dict[int, Availability] = {}
        self._formulas: dict[tuple[int, int], Terms | StudyError] = {}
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
        """Judge the same study by other criteria, reusing the work done.

        Args:
            critical_state: r, from 1 to z.
            risk_level: δ, a probability.

        Returns:
            A new `Comparison`.

        Example:
            >>> comparison = cisafety.compare(cisafety.sample("oil_piping"))
            >>> comparison.with_criteria(risk_level=0.01).study.risk_level
            0.01
        """
        changes = {"critical_state": critical_state, "risk_level": risk_level}
        given = {name: value for name, value in changes.items() if value is not None}
        return Comparison(self.study.replace(**given), self.solved)

    def table(self) -> pd.DataFrame:
        """Table 1 of the thesis.

        Returns:
            A row for each model, with μ(u), σ(u) and τ in the study's time unit, and the resilience
            indicators RI2 and RI3 as fractions.

        Example:
            >>> comparison = cisafety.compare(cisafety.sample("oil_piping"))
            >>> comparison.table()["mean resilience"].round(3).tolist()
            [nan, 0.907, 1.0, 0.907]
        """
        rows = {}
        for number, case in self.cases.items():
            rows[number] = {name: values[0] for name, values in by_header(TABLE_1, case).items()}
        return _by_model(rows)

    @cached
    def cases(self) -> dict[int, Case]:
        """What each model's indicators are computed from."""
        study = self.study
        solved = {
            number: model.solved(study.critical_state, study.risk_level)
            for number, model in self.solved.items()
        }
        return {number: Case(study, own, free=solved[0]) for number, own in solved.items()}

    def plan(self) -> pd.DataFrame:
        """The figures to plan for: μ(u) and τ with any repairs, and states at their real pace.

        Table 1 holds one state for a whole life. Here the processes' histories are sampled from
        their transitions, with the same result on every run. For a process with no transitions,
        each figure is the shorter of those with its states held and with them changing fast.
        With repair times, the figures are those to the first loss.

        Returns:
            One row, for the fullest model, in the study's time unit. `sampling error` is a 99%
            bound on the error of any figure, as a fraction of it. It is NaN if the figures could
            not be found, which `warnings` then says.

        Example:
            >>> comparison = cisafety.compare(cisafety.sample("twin_lines"))
            >>> comparison.plan()["time to permitted risk"].round(1).tolist()
            [0.4]
        """
        plan = self.answer.plan
        row = for_each_state(MEAN.name, plan.means)
        row |= {RISK_TIME.name: plan.figures.risk_time, "sampling error": plan.error}
        return _by_model({self.models[-1]: row})

    def long_run(self) -> pd.DataFrame:
        """The availability and the losses of a plant that goes on being repaired.

        Returns:
            A row for each model, with the `availability`, the `hours lost a year`, the `losses a
            year` and the mean `hours a loss`, all at the critical state. Then come the
            `unavailability`, the `loss rate` per time unit, and a 99% bound on their relative
            `error`. Any doubts are in its `attrs["warnings"]`, such as that wear is left out. A row
            is NaN only if it is too large even for a bound, which is then said there.

        Raises:
            StudyError: If some asset has no repair time. It names them.

        Example:
            >>> comparison = cisafety.compare(cisafety.sample("fire_water"))
            >>> comparison.long_run()["hours lost a year"].round(1).tolist()
            [28.8, 36.5]
        """
        found = {number: self.availability(number) for number in each(self.models)}
        table = _by_model({number: long_run_row(self.study, own) for number, own in found.items()})
        doubts = [doubt for own in found.values() for doubt in own.doubts]
        table.attrs["warnings"] = as_warnings(doubts)
        return table

    def availability(self, number: int) -> Availability:
        if number not in self._availabilities:
            self._availabilities[number] = availability(self.study, number)
        return self._availabilities[number]

    @cached
    def by_ageing_alone(self) -> Answer:
        """The answer of model 0, which counts any repairs."""
        return Answer(self.study, self.solved[0])

    @property
    def mean_by_ageing_alone(self) -> float:
        """Its μ(r), to set the figure to plan for against."""
        free = self.by_ageing_alone
        return free.figures.mean if self.study.has_repairs else free.in_table.mean

    def formula(self, model: int | None = None, safety_state: int | None = None) -> pd.DataFrame:
        """Table 1's S(t, u) written out as Σ weight · exp(−rate · t), as the papers give it.

        Then μ(u) = Σ weight / rate. Like Table 1, it has no repairs.

        Args:
            model: Its number. By default it is the fullest.
            safety_state: The safety state u. By default it is the critical one.

        Returns:
            The `weight` and the `rate` of each term, by rising rate. A rate is per time unit.

        Raises:
            StudyError: If an asset wears, or if the terms would be too many or would cancel.

        Example:
            >>> comparison = cisafety.compare(cisafety.sample("oil_terminal"))
            >>> comparison.formula(0, 1).round(6).to_dict("records")
            [{'weight': 1.0, 'rate': 0.115873}]
        """
        number = self.models[-1] if model is None else model
        if number not in self.models:
            raise refusal(
                "", f"there is no model {model}; choose {' or '.join(map(str, self.models))}"
            )
        weights, rates = self.terms(number, chosen_safety_state(self.study, safety_state))
        return pd.DataFrame({"weight": weights, "rate": rates})

    def terms(self, number: int, u: int) -> Terms:
        if (number, u) not in self._formulas:
            try:
                self._formulas[number, u] = formula(self.solved[number], u)
            except StudyError as error:  # a refusal may take a second too
                self._formulas[number, u] = StudyError(error.problems)
        found = self._formulas[number, u]
        if isinstance(found, StudyError):
            raise StudyError(found.problems)
        return found

    def by_safety_state(self) -> pd.DataFrame:
        """The mean time in each safety state, and the constant forms 1/μ(u) and μ⁰(u)/μ(u).

        Returns:
            A row for each model and safety state, in the study's time unit.

        Example:
            >>> comparison = cisafety.compare(cisafety.sample("oil_piping"))
            >>> comparison.by_safety_state().loc[0, "mean time in state"].round(2).tolist()
            [16.75, 45.82]
        """
        columns = {
            indicator.name: np.array([indicator.compute(case) for case in self.cases.values()])
            for indicator in (MEAN, *BY_SAFETY_STATE)
        }
        return _long({"model": self.models, "safety state": self._states}, columns)

    @property
    def _states(self) -> range:
        return range(1, self.study.safety_states + 1)

    def switching(self) -> pd.DataFrame:
        """The switching limit: the same models if their states change infinitely fast.

        Returns:
            A row for each of models 1–3, with μ(u) and τ in the study's time unit, and their
            relative change from Table 1. A row is NaN only if its limit is too large to compute.

        Example:
            >>> comparison = cisafety.compare(cisafety.sample("pump_station"))
            >>> comparison.switching().at[3, "time to permitted risk"].round(4).item()
            0.2145
        """
        rows = {}
        for number, limit in self.limits.items():
            means, fast = np.full(self.study.safety_states, np.nan), Figures(np.nan, np.nan)
            if limit:
                means, fast = limit.mean, Figures.of(self.study, limit)
            held = Figures.of(self.study, self.solved[number])
            rows[number] = {
                **for_each_state(MEAN.name, means),
                RISK_TIME.name: fast.risk_time,
                "change in mean lifetime": relative_change(held.mean, fast.mean),
                "change in time to permitted risk": relative_change(held.risk_time, fast.risk_time),
            }
        return _by_model(rows)

    def curves(self, times: Times | None = None, safety_state: int | None = None) -> pd.DataFrame:
        """Safety, risk, ageing intensity, impact coefficient and resilience over time.

        Args:
            times: In the study's time unit. By default they run from just after 0 to the end of the
                longest life.
            safety_state: One safety state u. By default all are given.

        Returns:
            A row for each model, safety state and time. The intensity is per time unit.

        Example:
            >>> comparison = cisafety.compare(cisafety.sample("oil_piping"))
            >>> comparison.curves([10], safety_state=1)["safety"].round(3).tolist()
            [0.965, 0.958, 0.965, 0.958]
        """
        states = list(self._states)
        if safety_state is not None:
            states = [chosen_safety_state(self.study, safety_state)]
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
        """The lifetimes if a process stayed in each of its states for good.

        Args:
            process: Its name. Independent ones may be named jointly, as 'operation & sea'.
            model: A model in which it acts. By default it is the fullest.

        Returns:
            A row for each state, with its probability, and μ(u) and σ(u) in the study's time unit.

        Example:
            >>> comparison = cisafety.compare(cisafety.sample("oil_piping"))
            >>> comparison.by_state("operation").index.tolist()[:3]
            ['z1', 'z2', 'z3']
        """
        given, shares = self._given(process, model)
        columns = {
            "probability": shares,
            **for_each_state("mean lifetime", given.mean.T),
            **for_each_state("standard deviation", given.deviation.T),
        }
        table = pd.DataFrame(columns, shares.index)
        doubts = accuracy_doubts(f"By {quoted(process)}", given.lifetimes)
        table.attrs["warnings"] = as_warnings(doubts)
        return table

    def curves_by_state(
        self, process: str, model: int | None = None, times: Times | None = None
    ) -> pd.DataFrame:
        """S(t, u), 1 − S(t, u) and the ageing intensity given each state of a process.

        Args:
            process: Its name. Independent ones may be named jointly, as 'operation & sea'.
            model: A model in which it acts. By default it is the fullest.
            times: In the study's time unit. By default they cover the whole life.

        Returns:
            A row for each state, safety state and time.

        Example:
            >>> comparison = cisafety.compare(cisafety.sample("oil_piping"))
            >>> comparison.curves_by_state("operation", times=[10]).columns.tolist()
            ['state', 'safety state', 'time', 'safety', 'risk', 'intensity']
        """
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
    def limits(self) -> dict[int, Model | None]:
        """The switching limit of each of models 1–3, or None where it is too large to compute."""
        found: dict[int, Model | None] = {}
        for number in each(self.models[1:]):
            try:
                found[number] = self.solved[number].limit()
            except StudyError:
                found[number] = None
        return found

    @cached
    def answer(self) -> Answer:
        """The figures that every sentence gives and all advice rests on."""
        return Answer(self.study, self.fullest)

    @cached
    def _integration_doubts(self) -> list[Doubt]:
        found = []
        for number, model in self.solved.items():
            found += accuracy_doubts(f"Model {number}", model.lifetimes())
        return found

    @property
    def doubts(self) -> list[Doubt]:
        """Those about the figures to plan for, and about Table 1."""
        return [*self.answer.doubts, *self._integration_doubts]

    @cached
    def warnings(self) -> tuple[str, ...]:
        """The answer's and the integration's warnings, then the study's own."""
        return *self.answer.warnings, *as_warnings(self._integration_doubts), *self.study.warnings

    def __repr__(self) -> str:
        """It never solves the plan, so that a debugger or a log line does not wait for that."""
        warnings: Sequence[str] = [_PLAN_NOT_SOLVED, *self.study.warnings]
        if self.answer.is_ready:
            warnings = self.warnings
        return "\n".join([self.table().to_string(), self.study.extent, *warnings])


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


def _by_model(rows: dict[int, dict[str, float]]) -> pd.DataFrame:
    return pd.DataFrame(list(rows.values()), index=pd.Index(list(rows), name="model"))


def _long(index: Mapping[str, object], columns: dict[str, Floats]) -> pd.DataFrame:
    rows = pd.MultiIndex.from_product(list(index.values()), names=list(index))
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()}, rows)
