"""How sure Table 1 is, given the experts' ranges."""

import dataclasses
import math
from collections.abc import Mapping
from numbers import Real
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd
from scipy.special import ndtri

from cisafety.caching import cached
from cisafety.engine.draws import DrawnModel, one_way_draws
from cisafety.notation.arrays import Floats
from cisafety.notation.jupyter import notebook_html
from cisafety.notation.names import listing, quoted
from cisafety.notation.ratios import relative_change
from cisafety.problems import refusal
from cisafety.progress import each, progress_between
from cisafety.results.answer import TOLERANCE, Figures
from cisafety.results.comparison import Comparison, compare
from cisafety.results.drawn_plan import DrawnPlan
from cisafety.results.indicators import MEAN, RISK_TIME, TABLE_1, Case, by_header
from cisafety.results.tornado import BATCH, likely_widest, tornado
from cisafety.study import Study
from cisafety.study.ranges import first_number, has_range

Item = TypeVar("Item")

DEFAULT_FACTOR = 1.5
ENDS = {"low": 0.05, "median": 0.5, "high": 0.95}
_SEED = 2019
_MOST_DRAWS, _FEWEST_DRAWS, _BATCHES = 2048, 64, 8
_WORK = 1.2e8  # for all the draws together; about twenty seconds
_TORNADO_WORK = 2e8  # a few seconds
_RANGE_WORK = 4  # of drawing one range, beside a model's own work
_LARGEST_FACTOR = 1000
_BAND_POINTS = 24
CLOSE_UP = 2.5  # times τ, up to which the band has more points


class Interval(NamedTuple):
    low: float
    median: float
    high: float
    error: float  # the largest standard error of the three, from sampling, as a part of its value

    @classmethod
    def of(cls, values: Floats) -> "Interval":
        """Each batch of the Sobol' points is evenly spread by itself, so their scatter tells."""
        whole, batches = (
            np.quantile(one, list(ENDS.values()), axis=-1, method="inverted_cdf")
            for one in (values, values.reshape(_BATCHES, -1))
        )
        errors = [
            row.std(ddof=1) / math.sqrt(_BATCHES) / value
            for value, row in zip(whole, batches, strict=True)
            if value > 0 and np.isfinite(row).all()
        ]
        low, median, high = whole.tolist()
        return cls(low, median, high, float(max(errors, default=0)))


def intervals(study: Study | Comparison, *, factor: float | None = None) -> "Intervals":
    """Find how sure Table 1 is, given the ranges of the study's rows.

    Args:
        study: A study, or a comparison whose work is reused.
        factor: Each asset that has no range gets its value ÷ and × this. A study with no ranges at
            all is given 1.5, with a warning.

    Returns:
        `Intervals`, which are the same on every run.

    Example:
        >>> result = cisafety.intervals(cisafety.sample("oil_terminal_ranges"))
        >>> result.table().at[1, "mean lifetime 1 low"].round(1).item()
        5.0
    """
    comparison = study if isinstance(study, Comparison) else compare(study)
    if factor is not None and not (isinstance(factor, Real) and 1 < factor <= _LARGEST_FACTOR):
        raise refusal("factor", f"give a number above 1 and up to {_LARGEST_FACTOR:,}, such as 1.5")
    if factor not in comparison.intervals:
        comparison.intervals[factor] = Intervals(comparison, factor)
    return comparison.intervals[factor]


def with_factor(study: Study, factor: float) -> Study:
    """The study with a range on every asset that ages."""
    assets = [
        asset
        if has_range(asset) or not (value := first_number(asset))
        else dataclasses.replace(
            asset, low=float(f"{value / factor:.12g}"), high=float(f"{value * factor:.12g}")
        )
        for asset in study.assets
    ]
    return study.replace(assets=assets)


class Intervals:
    """The result of `intervals`. An interval is the draws' 5th, 50th and 95th percentile.

    Attributes:
        study: The study, with any ranges that `factor` added.
        draws: How many times the experts' errors were drawn.
        sampling_error: The largest standard error of any percentile, as a part of it.
        warnings: What to know before relying on the figures.

    Example:
        >>> result = cisafety.intervals(cisafety.sample("oil_terminal_ranges"))
        >>> result.draws
        2048
    """

    def __init__(self, comparison: Comparison, factor: float | None) -> None:
        self.comparison = comparison
        self.is_assumed = not comparison.study.has_ranges
        self.factor = factor or (DEFAULT_FACTOR if self.is_assumed else None)
        self.study = study = (
            with_factor(comparison.study, self.factor) if self.factor else comparison.study
        )
        self._models = {(number, False): DrawnModel(study, number) for number in comparison.models}
        for number, limit in comparison.limits.items():
            if limit:
                self._models[number, True] = DrawnModel(study, number, fast=True)
        work = [model.work for model in self._models.values()]
        affordable = max(_WORK / sum(work), _FEWEST_DRAWS)
        self.draws = min(_MOST_DRAWS, 2 ** int(math.log2(affordable)))
        draws = _sobol_normals(self.draws, len(study.resolved.ranges.doubts))
        times = self._band_times()

        solved = {}
        with progress_between(0, 0.8):
            for number, fast in each(list(self._models), work):
                own_times = times if number == comparison.models[-1] else None
                solved[number, fast] = self._models[number, fast].solve(draws, own_times)
        self.found = {
            (number, fast): _intervals_of(Case(study, own, free=solved[0, False]), fast)
            for (number, fast), own in solved.items()
        }
        with progress_between(0.8, 1):
            self._drawn_plan = DrawnPlan(
                study, comparison.answer.plan, self._of_fullest(self._models)
            )
            planned = self._drawn_plan.solve(draws, times, self._of_fullest(solved))
        self._planned = Interval.of(planned.mean), Interval.of(planned.risk_time)
        self.planned_draws = len(planned.mean)
        self._pace_doubt = self._drawn_plan.doubt

        risks = planned.risks if self.is_planned else solved[comparison.models[-1], False].risks
        assert risks is not None
        percentiles = np.quantile(risks, list(ENDS.values()), axis=0).T
        self._band = pd.DataFrame(percentiles, pd.Index(times, name="time"), list(ENDS))

    def _of_fullest(self, by_model: Mapping[tuple[int, bool], Item]) -> dict[str, Item]:
        number = self.comparison.models[-1]
        named = {"mean": (number, False), "switching": (number, True)}
        return {name: by_model[key] for name, key in named.items() if key in by_model}

    @property
    def _in_table(self) -> tuple[Interval, Interval]:
        row = self.found[self.comparison.models[-1], False]
        return row[f"{MEAN.name} {self.study.critical_state}"], row[RISK_TIME.name]

    @property
    def is_planned(self) -> bool:
        """Whether the headline's intervals are those of the figures to plan for, or Table 1's.

        A range may reach where Table 1 misleads, although the best guess does not.
        """
        return self.comparison.answer.differs or any(
            abs(relative_change(planned, in_table)) > TOLERANCE
            for own, other in zip(self._planned, self._in_table, strict=True)
            for planned, in_table in ((own.low, other.low), (own.high, other.high))
        )

    def _band_times(self) -> Floats:
        """Over the whole life, and more closely around τ."""
        answer, r = self.comparison.answer, self.study.critical_state
        model, tau = answer.advising_model, answer.figures.risk_time
        whole = (1.2 * model.horizon(r) or 1) * np.linspace(0, 1, _BAND_POINTS) ** 1.5
        return np.union1d(
            whole, np.linspace(0, CLOSE_UP * tau, _BAND_POINTS) if np.isfinite(tau) else []
        )

    def table(self) -> pd.DataFrame:
        """Table 1 with its 90% intervals.

        Returns:
            A row for each model, with each indicator followed by its `low`, `median` and `high`, in
            the units of Table 1.

        Example:
            >>> result = cisafety.intervals(cisafety.sample("oil_terminal_ranges"))
            >>> result.table().columns[:3].tolist()
            ['mean lifetime 1', 'mean lifetime 1 low', 'mean lifetime 1 median']
        """
        return self._beside(self.comparison.table(), fast=False)

    def switching(self) -> pd.DataFrame:
        """The intervals of μ(u) and τ in the switching limit.

        Returns:
            A row for each of models 1–3, laid out as in `table`.

        Example:
            >>> result = cisafety.intervals(cisafety.sample("oil_terminal_ranges"))
            >>> result.switching().index.tolist()
            [1]
        """
        return self._beside(self.comparison.switching(), fast=True)

    def _beside(self, table: pd.DataFrame, fast: bool) -> pd.DataFrame:
        rows: dict[int, dict[str, float]] = {}
        for (number, is_fast), found in self.found.items():
            if is_fast == fast:
                rows[number] = {}
                for name, interval in found.items():
                    rows[number] |= _with_ends(name, table.at[number, name], interval)
        return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="model"))

    @property
    def headline(self) -> tuple[Interval, Interval]:
        """Those of the μ(r) and τ that the opening sentence gives."""
        return self._planned if self.is_planned else self._in_table

    def plan(self) -> pd.DataFrame:
        """The intervals of the μ(r) and τ to plan for, which are found draw by draw.

        Returns:
            One row, for the fullest model, laid out as in `table`.

        Example:
            >>> result = cisafety.intervals(cisafety.sample("oil_terminal_ranges"))
            >>> result.plan()["mean lifetime 1 low"].round().tolist()
            [5.0]
        """
        guesses = self.comparison.answer.planned
        names = f"{MEAN.name} {self.study.critical_state}", RISK_TIME.name
        row: dict[str, float] = {}
        for name, guess, interval in zip(names, guesses, self._planned, strict=True):
            row |= _with_ends(name, guess, interval)
        return pd.DataFrame([row], pd.Index(self.comparison.models[-1:], name="model"))

    @property
    def guesses(self) -> Figures:
        """The best guesses that go with `headline`."""
        return self.comparison.answer.figures

    @property
    def basis(self) -> str:
        """The columns of `together` and `tornado` on which advice rests."""
        return "plan" if self.is_planned else "mean"

    @property
    def sampling_error(self) -> float:
        """The largest standard error of any percentile, as a part of that percentile."""
        found = [interval for row in self.found.values() for interval in row.values()]
        return max(interval.error for interval in (*found, *self.headline))

    def band(self) -> pd.DataFrame:
        """The headline's risk over time, with its percentiles.

        Returns:
            A row for each time, in the study's time unit. `risk` is the best guess.

        Example:
            >>> result = cisafety.intervals(cisafety.sample("oil_terminal_ranges"))
            >>> result.band().columns.tolist()
            ['low', 'median', 'high', 'risk']
        """
        answer, times = self.comparison.answer, self._band.index.to_numpy()
        return self._band.assign(risk=answer.risks(times, planned=answer.differs))

    def _means(self, draws: Floats) -> dict[str, Floats]:
        """The fullest model's μ(r) by draw: in Table 1, in its limit, and perhaps to plan for."""
        models = self._of_fullest(self._models)
        means = {name: models[name].means(draws) for name in each(list(models))}
        if self.is_planned:
            means["plan"] = self._drawn_plan.means(draws, means)
        return means

    def together(self) -> pd.DataFrame:
        """μ(r) with every asset and coefficient at its harsh end, and then at its mild end.

        Returns:
            A row for each end, in the study's time unit. The columns are Table 1's fullest model,
            `mean`, and its `switching` limit. Where the headline is not Table 1's, `plan` is the
            figure to plan for.

        Example:
            >>> result = cisafety.intervals(cisafety.sample("oil_terminal_ranges"))
            >>> result.together()["mean"].round(1).to_dict()
            {'harsh': 4.3, 'mild': 11.2}
        """
        return self._together.copy()

    @cached
    def _together(self) -> pd.DataFrame:
        means = self._means(one_way_draws(self.study))
        return pd.DataFrame(means, pd.Index(["harsh", "mild"], name="end"))

    def tornado(self) -> pd.DataFrame:
        """μ(r) with one row or group at each end of its range, and all else at its best guess.

        Returns:
            A row for each, in the study's time unit. The widest `swing` of the headline's mean
            lifetime comes first. If there are too many to try, `warnings` says so.

        Example:
            >>> result = cisafety.intervals(cisafety.sample("oil_terminal_ranges"))
            >>> result.tornado()["swing"].round(2).iloc[0].item()
            5.1
        """
        return self._tornado.copy()

    def labelled_tornado(self) -> pd.DataFrame:
        """The same for people, with the states by their descriptions."""
        return self._tornado.rename(index=self.study.resolved.ranges.labels)

    @cached
    def _tornado(self) -> pd.DataFrame:
        chosen = likely_widest(self.study, self.comparison.answer, self._most_tried)
        return tornado(self.study, chosen, self._means, self.basis)

    @property
    def _most_tried(self) -> int:
        """How many ranges the tornado can afford, at two draws each."""
        if self.is_planned and self._drawn_plan.is_sampled:
            return BATCH
        drawing = _RANGE_WORK * len(self.study.resolved.ranges.doubts)
        models = self._of_fullest(self._models).values()
        work_of_a_draw = sum(model.work + drawing for model in models)
        return max(BATCH, int(_TORNADO_WORK / (2 * work_of_a_draw)))

    @property
    def doubts(self) -> list[str]:
        """What to know about the ranges, and about how the draws were solved."""
        found = self._range_doubts()
        ranges = len(self.study.resolved.ranges.doubts)
        if ranges > self._most_tried:
            found.append(
                f"The tornado tries {self._most_tried:,} of the {ranges:,} ranges, those that the "
                "assets' shares point to. A very wide range on a minor asset may be missing from "
                "it. The intervals rest on all of them."
            )
        if self._pace_doubt:
            found.append(
                "The headline's interval may be too long or too short. It is the exact models', "
                "scaled to the best guess, since the draws could not be found at the states' real "
                f"pace: {self._pace_doubt}."
            )
        return found

    def _range_doubts(self) -> list[str]:
        if self.is_assumed:
            subject = (
                quoted(self.study.provenance.part) if self.study.provenance.part else "The study"
            )
            return [
                f"{subject} has no ranges, so every lifetime is taken to lie within ÷ and × "
                f"{self.factor:g} of its value, nine times in ten. That is an assumption: ask the "
                "experts for theirs, in the columns low and high."
            ]
        if not (names := self.study.resolved.ranges.unbounded()):
            return []
        return [
            f"The range of {listing(names)} ends at 0, or at a probability of 1. Its errors are "
            "factors, so half of the draws then lie at that end, and the medians mean little. "
            "A state that is drawn as never coming still brings its structure to the switching "
            "check. Give an end just inside."
        ]

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those about the ranges, then the comparison's."""
        return *self.doubts, *self.comparison.warnings

    def __repr__(self) -> str:
        return "\n".join([self.table().T.to_string(), *self.warnings])

    def _repr_html_(self) -> str:
        title = f"Table 1 with 90% intervals ({self.study.time_unit})"
        return notebook_html({title: self.table().T.rename_axis("indicator")}, self.warnings)


def _with_ends(name: str, guess: float, interval: Interval) -> dict[str, float]:
    return {name: guess} | {f"{name} {end}": getattr(interval, end) for end in ENDS}


def _intervals_of(case: Case, fast: bool) -> dict[str, Interval]:
    """Each indicator is taken within each draw, resilience too."""
    columns = by_header([MEAN, RISK_TIME] if fast else TABLE_1, case)
    return {header: Interval.of(values) for header, values in columns.items()}


def _sobol_normals(draws: int, doubts: int) -> Floats:
    """Scrambled with a fixed seed, so that a report comes out the same twice."""
    from scipy.stats import qmc  # slow to import, and most studies have no ranges

    spread = min(doubts, qmc.Sobol.MAXDIM)
    rng = np.random.default_rng(_SEED)
    points = qmc.Sobol(spread, seed=rng).random(draws) if spread else np.empty((draws, 0))
    points = np.hstack([points, rng.random((draws, doubts - spread))])
    return ndtri(points.clip(1e-9, 1 - 1e-9))
