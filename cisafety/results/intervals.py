"""How sure Table 1 is, given the experts' ranges."""

import math
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from cisafety.caching import cached
from cisafety.changes.pooling.notes import criteria_of_pooling, what_is_left_out, widening_of
from cisafety.doubts import Doubt, Kind, as_warnings
from cisafety.engine.draws import DrawnModel, one_way_draws
from cisafety.notation.arrays import Floats
from cisafety.notation.jupyter import HasAPage
from cisafety.problems import refusal
from cisafety.progress import each, progress_between
from cisafety.results.comparison import Comparison, compare
from cisafety.results.indicators import MEAN, RISK_TIME, TABLE_1, Case, by_header, headline_headers
from cisafety.results.tornado import BATCH, likely_widest, tornado
from cisafety.study import Study
from cisafety.study.ranges import first_number, has_range

DEFAULT_FACTOR = 1.5
ENDS = {"low": 0.05, "median": 0.5, "high": 0.95}
_SEED = 2019
_MOST_DRAWS, _FEWEST_DRAWS, _BATCHES = 2048, 64, 8
_WORK = 1.2e8  # for all the draws together; about twenty seconds
_TORNADO_WORK = 2e8  # a few seconds
_RANGE_WORK = 4  # of drawing one range, beside a model's own work
_LARGEST_FACTOR = 1000
_BAND_POINTS = 24
_COLUMNS = {False: "mean", True: "switching"}  # of Table 1's fullest model, and of its limit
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

    def widened(self, down: float, up: float) -> "Interval":
        """With its ends multiplied by these factors. An end of 0 or ∞ stays as it is."""
        low = self.low * down if self.low < math.inf else self.low
        high = self.high * up if self.high > 0 else self.high
        return self._replace(low=low, high=high)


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
    assets = []
    for asset in study.assets:
        if not has_range(asset) and (value := first_number(asset)):
            low, high = float(f"{value / factor:.12g}"), float(f"{value * factor:.12g}")
            asset = asset.changed(low=low, high=high)
        assets.append(asset)
    return study.replace(assets=assets)


class Intervals(HasAPage):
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
        self.comparison, self.guesses = comparison, comparison.answer.figures
        self.is_assumed = not comparison.study.has_ranges
        self.factor = factor or (DEFAULT_FACTOR if self.is_assumed else None)
        study = comparison.study
        self.study = study = with_factor(study, self.factor) if self.factor else study
        self._models = {(number, False): DrawnModel(study, number) for number in comparison.models}
        for number, limit in comparison.limits.items():
            if limit:
                self._models[number, True] = DrawnModel(study, number, held=())
        work = [model.work for model in self._models.values()]
        affordable = max(_WORK / sum(work), _FEWEST_DRAWS)
        self.draws = min(_MOST_DRAWS, 2 ** int(math.log2(affordable)))
        draws = _sobol_normals(self.draws, len(study.resolved.ranges.doubts))
        times = self._band_times()

        solved, exact_part = {}, 0.3 if study.has_repairs else 0.8  # of the progress
        with progress_between(0, exact_part):
            for number, fast in each(list(self._models), work):
                own_times = times if number == comparison.models[-1] else None
                solved[number, fast] = self._models[number, fast].solve(draws, own_times)
        self.found = {
            (number, fast): _intervals_of(Case(study, own, free=solved[0, False]), fast)
            for (number, fast), own in solved.items()
        }
        fullest = [key for key in self._models if key[0] == comparison.models[-1]]
        self._fullest = {_COLUMNS[fast]: self._models[number, fast] for number, fast in fullest}
        with progress_between(exact_part, 1):
            self._plan = comparison.answer.plan.draws(study, list(self._fullest.values()))
            known = {self._models[key]: solved[key] for key in fullest}
            planned = self._plan.solve(draws, times, known)
        self.headline = mean, risk_time = Interval.of(planned.mean), Interval.of(planned.risk_time)
        if widening := widening_of(study):
            self.headline = mean.widened(*widening.mean), risk_time.widened(*widening.risk_time)
        pairs = zip(self.guesses, self.headline, strict=True)
        self.planned = dict(zip(headline_headers(study), pairs, strict=True))
        self.planned_draws, self._plan_doubts = len(planned.mean), self._plan.doubts
        percentiles = np.quantile(planned.risks, list(ENDS.values()), axis=0).T
        self._band = pd.DataFrame(percentiles, pd.Index(times, name="time"), list(ENDS))

    def _band_times(self) -> Floats:
        """Over the whole life, and more closely around τ."""
        horizon, tau = self.comparison.answer.plan.horizon, self.guesses.risk_time
        whole = (1.2 * horizon or 1) * np.linspace(0, 1, _BAND_POINTS) ** 1.5
        near = np.linspace(0, CLOSE_UP * tau, _BAND_POINTS) if np.isfinite(tau) else whole
        return np.union1d(whole, near)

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

    def plan(self) -> pd.DataFrame:
        """The intervals of the μ(r) and τ to plan for, which are found draw by draw.

        Returns:
            One row, for the fullest model, laid out as in `table`.

        Example:
            >>> result = cisafety.intervals(cisafety.sample("oil_terminal_ranges"))
            >>> result.plan()["mean lifetime 1 low"].round().tolist()
            [5.0]
        """
        row: dict[str, float] = {}
        for name, (guess, interval) in self.planned.items():
            row |= _with_ends(name, guess, interval)
        return pd.DataFrame([row], pd.Index(self.comparison.models[-1:], name="model"))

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
        times = self._band.index.to_numpy()
        return self._band.assign(risk=self.comparison.answer.plan.risks(times))

    def _means(self, draws: Floats) -> dict[str, Floats]:
        """The fullest model's μ(r) by draw: in Table 1, in its limit, and to plan for."""
        known = {model: model.means(draws) for model in each(list(self._fullest.values()))}
        means = {name: known[model] for name, model in self._fullest.items()}
        return means | {"plan": self._plan.means(draws, known)}

    def together(self) -> pd.DataFrame:
        """μ(r) with every asset and coefficient at its harsh end, and then at its mild end.

        Returns:
            A row for each end, in the study's time unit. The columns are Table 1's fullest model,
            `mean`, its `switching` limit, and the figure to `plan` for.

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
            5.09
        """
        return self._tornado.copy()

    def labelled_tornado(self) -> pd.DataFrame:
        """The same for people, with the states by their descriptions."""
        return self._tornado.rename(index=self.study.resolved.ranges.labels)

    @cached
    def _tornado(self) -> pd.DataFrame:
        chosen = likely_widest(self.study, self.comparison.answer, self._most_tried)
        return tornado(self.study, chosen, self._means)

    @property
    def _most_tried(self) -> int:
        """How many ranges the tornado can afford, at two draws each."""
        if self._plan.is_slow:
            return BATCH
        drawing = _RANGE_WORK * len(self.study.resolved.ranges.doubts)
        work_of_a_draw = sum(model.work + drawing for model in self._fullest.values())
        return max(BATCH, int(_TORNADO_WORK / (2 * work_of_a_draw)))

    @property
    def doubts(self) -> list[Doubt]:
        """What to know about the ranges, and about how the draws were solved."""
        study = self.study
        found = doubts_of_pooling(self.comparison)
        if self.is_assumed:
            part = study.provenance.part
            found.append(Doubt.of(Kind.RANGES_ASSUMED, part=part, factor=self.factor))
        elif rows := study.resolved.ranges.unbounded():
            found.append(Doubt.of(Kind.RANGE_ENDS_AT_0, rows=rows))
        ranges = len(study.resolved.ranges.doubts)
        if ranges > self._most_tried:
            found.append(Doubt.of(Kind.SHORT_TORNADO, tried=self._most_tried, ranges=ranges))
        return found + self._plan_doubts

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those about the ranges, then the comparison's."""
        return *as_warnings(self.doubts), *self.comparison.warnings

    def __repr__(self) -> str:
        return "\n".join([self.table().T.to_string(), *self.warnings])


def doubts_of_pooling(comparison: Comparison) -> list[Doubt]:
    """What a pooled study's intervals do not hold. Any other study has no such doubts."""
    study, found = comparison.study, []
    for setting, value in criteria_of_pooling(study).items():
        found.append(Doubt.of(Kind.POOLED_FOR_OTHER_CRITERIA, setting=setting, value=value))
    widening = widening_of(study)
    if widening and not (found or widening.holds_for(comparison.answer.figures.mean)):
        found.append(Doubt.of(Kind.EDITED_SINCE_POOLING))
    for sentence in what_is_left_out(study):
        found.append(Doubt.of(Kind.DISAGREEMENT_LEFT_OUT, as_saved=sentence))
    return found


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
