"""Which numbers of a result each chart shows, and under what titles."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import altair as alt
import numpy as np
import pandas as pd

from cisafety.charts import canvas
from cisafety.charts.canvas import PLAN_STROKE, STROKES, Stroke, strokes_for
from cisafety.charts.marks import Marks
from cisafety.engine.model import MODEL_NAMES, Model, model_label
from cisafety.notation.arrays import Floats
from cisafety.notation.format_numbers import RoundedDown, duration, significant
from cisafety.notation.units import per
from cisafety.plan import Figures
from cisafety.problems import require_known
from cisafety.results.answer import Answer
from cisafety.results.comparison import Comparison, times_until
from cisafety.results.intervals import CLOSE_UP, Intervals
from cisafety.results.optimum import Optimum
from cisafety.results.overhauls import Overhaul
from cisafety.results.process_details import JointView, ProcessView
from cisafety.results.purchases import Purchases
from cisafety.results.ranking import Ranking
from cisafety.results.scenarios import Scenarios
from cisafety.study import Study
from cisafety.study.safety_states import chosen_safety_state, or_better
from cisafety.study.state_labels import state_labels

MOST_BARS, _MOST_SWINGS = 20, 12
_MOST_MATRIX_STATES = 60
_EARLY = 0.1  # of a whole life


def safety(comparison: Comparison, safety_state: int | None = None) -> alt.LayerChart:
    """The safety function S(t, u) of each model.

    Args:
        comparison: The result of `compare`.
        safety_state: The safety state u. By default it is the critical one.

    Returns:
        An Altair chart.

    Example:
        >>> comparison = cisafety.compare(cisafety.sample("oil_piping"))
        >>> cisafety.charts.safety(comparison).title
        "Safety function, 'impaired' or better"
    """
    axis = "Chance of being safe S(t, {u})"
    return _across_models(comparison, "safety", safety_state, "Safety function", axis)


def safety_states(comparison: Comparison, model: int | None = None) -> alt.LayerChart:
    """S(t, u) of one model, for every safety state.

    Args:
        comparison: The result of `compare`.
        model: Its number. By default it is the fullest.

    Returns:
        An Altair chart.

    Example:
        >>> comparison = cisafety.compare(cisafety.sample("oil_piping"))
        >>> cisafety.charts.safety_states(comparison).title
        'Safety function of every state, model 3'
    """
    study, number = comparison.study, comparison.models[-1] if model is None else model
    require_known("model", str(number), list(map(str, comparison.models)))
    curves = comparison.curves().query(f"model == {number}")
    labels = {u: f"S(t, {u}): {or_better(study, u)}" for u in range(1, study.safety_states + 1)}
    return canvas.lines(
        _tidy(curves["safety state"].map(labels), curves["time"], curves["safety"]),
        f"Safety function of every state, model {number}",
        f"Time t, {study.time_unit}",
        "Chance of being safe S(t, u)",
        strokes_for(list(labels.values()), first=len(MODEL_NAMES)),  # not the models' colours
    )


def ageing_intensity(comparison: Comparison, safety_state: int | None = None) -> alt.LayerChart:
    """The ageing intensity λ(t, u) of each model.

    Args:
        comparison: The result of `compare`.
        safety_state: The safety state u. By default it is the critical one.

    Returns:
        An Altair chart.

    Example:
        >>> comparison = cisafety.compare(cisafety.sample("oil_piping"))
        >>> cisafety.charts.ageing_intensity(comparison).title
        "Ageing intensity, 'impaired' or better"
    """
    axis = "Intensity λ(t, {u}), {rate}"
    return _across_models(comparison, "intensity", safety_state, "Ageing intensity", axis)


def impact_coefficient(comparison: Comparison, safety_state: int | None = None) -> alt.LayerChart:
    """ρ(t, u): how many times as often the system fails as by ageing alone.

    Args:
        comparison: The result of `compare`.
        safety_state: The safety state u. By default it is the critical one.

    Returns:
        An Altair chart.

    Example:
        >>> comparison = cisafety.compare(cisafety.sample("oil_piping"))
        >>> cisafety.charts.impact_coefficient(comparison).title
        "Impact coefficient, 'impaired' or better"
    """
    title, axis = "Impact coefficient", "Times as often as in model 0, ρ(t, {u})"
    return _across_models(comparison, "impact coefficient", safety_state, title, axis)


def resilience(comparison: Comparison, safety_state: int | None = None) -> alt.LayerChart:
    """The resilience 1 / ρ(t, u) of each model.

    Args:
        comparison: The result of `compare`.
        safety_state: The safety state u. By default it is the critical one.

    Returns:
        An Altair chart.

    Example:
        >>> comparison = cisafety.compare(cisafety.sample("oil_piping"))
        >>> cisafety.charts.resilience(comparison).title
        "Resilience over time, 'impaired' or better"
    """
    axis = "Resilience 1 / ρ(t, {u})"
    return _across_models(comparison, "resilience", safety_state, "Resilience over time", axis)


def _tidy(series: object, x: object, y: object) -> pd.DataFrame:
    return pd.DataFrame({"series": series, "x": x, "y": np.asarray(y, dtype=float)})


def _each_column(table: pd.DataFrame, names: Mapping[str, str]) -> pd.DataFrame:
    """These columns against the index, each as a series under its new name."""
    return pd.concat(_tidy(name, table.index, table[column]) for column, name in names.items())


def _across_models(
    comparison: Comparison, column: str, safety_state: int | None, title: str, axis: str
) -> alt.LayerChart:
    u = chosen_safety_state(comparison.study, safety_state)
    curves = comparison.curves(safety_state=u)
    data = _tidy(curves["model"].map(model_label), curves["time"], curves[column])
    if column == "impact coefficient":
        # Where a state needs what model 0 can spare, ρ starts at infinity and flattens the rest.
        later = data.loc[data["x"] > _EARLY * data["x"].max(), "y"]
        data = data[~(data["y"] > 2 * later.max())]
    return canvas.lines(
        data,
        f"{title}, {or_better(comparison.study, u)}",
        f"Time t, {comparison.study.time_unit}",
        axis.format(u=u, rate=per(comparison.study.time_unit)),
        {model_label(number): STROKES[number] for number in comparison.models},
        from_zero=column in ("safety", "intensity"),
    )


def fragility(
    result: Comparison | Scenarios | Optimum | Intervals, *, close_up: bool = False
) -> alt.LayerChart:
    """The risk 1 − S(t, r), with the permitted risk δ and each τ marked.

    Args:
        result: A comparison, for its models and any curve to plan for; scenarios or an optimum, for
            each side's fullest model; or intervals, for the headline's curve with its band.
        close_up: Whether to show only the times around τ.

    Returns:
        An Altair chart.

    Example:
        >>> comparison = cisafety.compare(cisafety.sample("oil_piping"))
        >>> cisafety.charts.fragility(comparison).title
        'Fragility curve'
    """
    if isinstance(result, Intervals):
        return _banded(result, close_up)
    if isinstance(result, Comparison):
        curves = {
            model_label(number): _published_curve(result.study, model)
            for number, model in result.solved.items()
        }
        strokes = [STROKES[number] for number in result.models]
        if result.answer.differs:
            curves["To plan for"] = _planned_curve(result.answer)
            strokes.append(PLAN_STROKE)
        return _fragility(curves, strokes, close_up, result.answer.figures)

    if isinstance(result, Scenarios):
        sides = result.comparisons
    else:
        sides = {"Today": result.before, "Optimum": result.after}
    curves = {name: _planned_curve(comparison.answer) for name, comparison in sides.items()}
    return _fragility(curves, list(strokes_for(list(curves)).values()), close_up)


def planned_risk(comparison: Comparison) -> alt.LayerChart:
    """Only the curve that the two figures are read from."""
    answer = comparison.answer
    return _fragility({"Risk": _planned_curve(answer)}, [PLAN_STROKE], False, answer.figures)


class _Curve(NamedTuple):
    study: Study
    risk_time: float
    horizon: float
    risks: Callable[[Floats], Floats]


def _published_curve(study: Study, model: Model) -> _Curve:
    r = study.critical_state
    risk_time = model.risk_time(r, study.risk_level)
    return _Curve(study, risk_time, model.horizon(r), partial(model.risks, r))


def _planned_curve(answer: Answer) -> _Curve:
    return _Curve(answer.study, answer.figures.risk_time, answer.plan.horizon, answer.plan.risks)


def _fragility(
    named: Mapping[str, _Curve],
    strokes: list[Stroke],
    close_up: bool,
    headline: Figures | None = None,
) -> alt.LayerChart:
    curves = {f"{name}, τ = {significant(curve.risk_time)}": curve for name, curve in named.items()}
    latest = max(filter(np.isfinite, [curve.risk_time for curve in curves.values()]), default=0.0)
    if close_up and latest:
        times = np.linspace(0, 1.3 * latest, 120)
    else:
        times = times_until(max(1.05 * latest, *(curve.horizon for curve in curves.values())))
    data = pd.concat(_tidy(label, times, curve.risks(times)) for label, curve in curves.items())
    studies = [curve.study for curve in curves.values()]
    if close_up and latest:
        data = data[data["y"] <= 2.5 * max(study.risk_level for study in studies)]
    level = studies[0].risk_level
    taus = {label: own.risk_time for label, own in curves.items() if own.study.risk_level == level}
    marks = Marks(level, taus)
    if headline:
        other = None if close_up else ("mean lifetime", headline.mean)
        marks = marks._replace(other=other, labelled=headline.risk_time)
    return canvas.lines(
        data,
        "Fragility curve near the permitted risk" if close_up else "Fragility curve",
        f"Time t, {studies[0].time_unit}",
        "Risk of being unsafe",
        dict(zip(curves, strokes, strict=True)),
        marks=marks,
    )


def _banded(result: Intervals, close_up: bool) -> alt.LayerChart:
    study, tau, band = result.study, result.guesses.risk_time, result.band()
    if close_up and 0 < tau < np.inf:
        band = band[band.index <= CLOSE_UP * tau]
    guess = f"Best guess, τ = {significant(tau)}"
    names = {"high": "95th percentile", "risk": guess, "low": "5th percentile"}
    title = "The band near the permitted risk" if close_up else "Fragility curve with its 90% band"
    return canvas.lines(
        _each_column(band, names),
        title,
        f"Time t, {study.time_unit}",
        "Risk of being unsafe",
        dict(zip(names.values(), (STROKES[2], STROKES[3], STROKES[6]), strict=True)),
        marks=Marks(study.risk_level, {guess: tau}),
        band=pd.DataFrame({"x": band.index, "y": band["low"], "y2": band["high"]}),
    )


def tornado(result: Intervals) -> alt.LayerChart:
    """How far each row's or group's range alone moves the headline's mean lifetime.

    Args:
        result: The result of `intervals`.

    Returns:
        An Altair chart.

    Example:
        >>> result = cisafety.intervals(cisafety.sample("oil_terminal_ranges"))
        >>> cisafety.charts.tornado(result).title
        'The widest swings'
    """
    mean = result.guesses.mean
    top = result.labelled_tornado().head(_MOST_SWINGS)
    data = _each_column(top - mean, {"plan low": "Harsh end", "plan high": "Mild end"})
    doubts = len(result.study.resolved.ranges.doubts)
    title = "The widest swings" + (f": {len(top)} of {doubts:,}" if doubts > len(top) else "")
    axis = f"Change from a mean lifetime of {duration(mean, result.study.time_unit)}"
    return canvas.swings(data, title, axis)


def safety_by_state(
    comparison: Comparison, process: str, model: int | None = None
) -> alt.LayerChart:
    """S(t, r) given each state of a process, for its eight most probable states.

    Args:
        comparison: The result of `compare`.
        process: Its name. Independent ones may be named jointly, as 'operation & sea'.
        model: A model in which it acts. By default it is the fullest.

    Returns:
        An Altair chart.

    Example:
        >>> comparison = cisafety.compare(cisafety.sample("oil_piping"))
        >>> cisafety.charts.safety_by_state(comparison, "operation").title
        'Safety function by state'
    """
    r, table = comparison.study.critical_state, comparison.by_state(process, model)
    likeliest = table["probability"].nlargest(len(STROKES)).index
    shown = [state for state in table.index if state in likeliest]
    curves = comparison.curves_by_state(process, model)
    curves = curves[curves["state"].isin(shown) & (curves["safety state"] == r)]
    label = state_labels(comparison.study, process)
    data = _tidy(curves["state"].map(label), curves["time"], curves["safety"])
    title = "Safety function by state"
    if len(shown) < len(table):
        title += f", the {len(shown)} most probable"
    axes = f"Time t, {comparison.study.time_unit}", f"Chance of being safe S(t, {r})"
    return canvas.lines(data, title, *axes, strokes_for(list(map(label, shown))))


def shares(ranking: Ranking, *, blocks: bool = False) -> alt.LayerChart:
    """The assets' or blocks' shares of the mean lifetime's sensitivity, largest first.

    Args:
        ranking: The result of `rank`.
        blocks: Whether to show blocks instead of assets.

    Returns:
        An Altair chart.

    Example:
        >>> ranking = cisafety.rank(cisafety.sample("pump_station"))
        >>> cisafety.charts.shares(ranking).title
        'Assets'
    """
    return share_bars(ranking, blocks, MOST_BARS)


def share_bars(ranking: Ranking, blocks: bool, most: int) -> alt.LayerChart:
    table, what = ranking.table(), "Assets"
    if blocks:
        table, what = ranking.blocks().drop(ranking.study.resolved.structure.root), "Blocks"
    axis = "Share in the ageing that counts"
    return _top_bars(table["share"], what, axis, percent=True, most=most)


def birnbaum(ranking: Ranking, time: float) -> alt.LayerChart:
    """The assets' Birnbaum importance at a time, largest first.

    Args:
        ranking: The result of `rank`.
        time: In the study's time unit.

    Returns:
        An Altair chart.

    Example:
        >>> ranking = cisafety.rank(cisafety.sample("pump_station"))
        >>> cisafety.charts.birnbaum(ranking, 1).title
        'Assets at 1 year'
    """
    title = f"Assets at {duration(time, ranking.study.time_unit)}"
    return _top_bars(ranking.birnbaum(time), title, "Birnbaum importance of one copy")


def state_costs(ranking: Ranking) -> alt.LayerChart:
    """The operation and weather states that cost the most lifetime.

    Args:
        ranking: The result of `rank`.

    Returns:
        An Altair chart.

    Example:
        >>> ranking = cisafety.rank(cisafety.sample("pump_station"))
        >>> cisafety.charts.state_costs(ranking).title
        'States'
    """
    return _top_bars(_costs(ranking), "States", f"Mean lifetime lost, {ranking.study.time_unit}")


def state_gains(ranking: Ranking) -> alt.LayerChart:
    """The same in percent, so that no second lifetime stands beside the one to plan for."""
    gains = _costs(ranking) / ranking.mean_lifetime
    return _top_bars(gains, "States", "Gain in mean lifetime without it", percent=True)


def purchase_gains(purchases: Purchases) -> alt.LayerChart:
    table = purchases.table()
    gains = (table["time to permitted risk"] - purchases.today.risk_time).clip(lower=0)
    gains.index = pd.Index([f"{asset}: {action}" for asset, action in table.index])
    return _top_bars(gains, "Purchases", f"Gain in τ, {purchases.study.time_unit}", most=8)


def time_shares(shares: pd.Series) -> alt.LayerChart:
    return _top_bars(shares.sort_values(ascending=False), "States", "Share of time", percent=True)


def _costs(ranking: Ranking) -> pd.Series:
    lost = ranking.labelled_states()["lifetime lost"]
    lost = lost[lost > 1e-12 * ranking.mean_lifetime]
    return lost.set_axis([f"{process}: {state}" for process, state in lost.index])


def _top_bars(
    values: pd.Series, title: str, axis: str, *, percent: bool = False, most: int = MOST_BARS
) -> alt.LayerChart:
    if len(values) > most:
        title += f": the first {most} of {len(values):,}"
    top = values.head(most)
    return canvas.bars(_tidy(axis, top.index, top), title, axis, percent=percent)


def optimal_shares(optimum: Optimum) -> alt.LayerChart:
    """Today's shares of time beside the optimal ones, for the states that move most.

    Args:
        optimum: The result of `optimize`.

    Returns:
        An Altair chart.

    Example:
        >>> optimum = cisafety.optimize(cisafety.sample("pump_station"))
        >>> cisafety.charts.optimal_shares(optimum).title
        'Shares of time: duty'
    """
    table = optimum.table()
    moved = (table["optimal share"] - table["today share"]).abs().nlargest(MOST_BARS).index
    label = state_labels(optimum.study, optimum.process)
    table = table[table.index.isin(moved)].rename(index=label)
    data = _each_column(table, {"today share": "Today", "optimal share": "Optimum"})
    return canvas.bars(data, f"Shares of time: {optimum.process}", "Share of time", percent=True)


def overhaul(result: Overhaul) -> alt.LayerChart:
    """The risk of a loss by the horizon against the interval, with the permitted risk δ marked.

    Args:
        result: The result of `cisafety.overhaul`.

    Returns:
        An Altair chart.

    Example:
        >>> result = cisafety.overhaul(cisafety.sample("pumping_hall"), horizon=30)
        >>> cisafety.charts.overhaul(result).title
        'Risk against the time between overhauls'
    """
    study, longest, end = result.study, result.longest_interval, result.horizon
    marks, name = {}, f"Risk in {duration(result.horizon, study.time_unit)}"
    if longest < result.horizon:
        marks[name] = RoundedDown(longest)
        end = min(end, max(2 * longest, 1.2 * (result.every or 0)))
    curve, own = result.curve(np.linspace(end / 30, end, 120)), ("your interval", result.every or 0)
    return canvas.lines(
        _tidy(name, curve.index, curve["risk"]),
        "Risk against the time between overhauls",
        f"Time between overhauls, {study.time_unit}",
        "Risk of a loss",
        {name: PLAN_STROKE},
        marks=Marks(study.risk_level, marks, "longest interval", own),
    )


def transition_matrix(view: ProcessView | JointView) -> alt.LayerChart:
    """The transition probabilities as a heat map, for up to 60 of the most probable states.

    Args:
        view: The result of `view_process` or `view_joint`.

    Returns:
        An Altair chart.

    Example:
        >>> view = cisafety.view_process(cisafety.sample("pump_station"), "duty")
        >>> cisafety.charts.transition_matrix(view).title
        'Transition probabilities'
    """
    matrix, title = view.transition_matrix(), "Transition probabilities"
    if len(matrix) > _MOST_MATRIX_STATES:
        likeliest = view.table()["limit probability"].nlargest(_MOST_MATRIX_STATES)
        shown = matrix.index.isin(likeliest.index)
        matrix = matrix.loc[shown, shown]
        title += f", the {_MOST_MATRIX_STATES} most probable states"
    matrix = matrix.rename(index=state_labels(view.study, view.name))  # across, the codes will do
    return canvas.heat_map(matrix, title, "Probability")


def sojourn_distributions(view: ProcessView | JointView) -> alt.LayerChart:
    """H_b(t) for the process's eight most probable states.

    Args:
        view: The result of `view_process` or `view_joint`.

    Returns:
        An Altair chart.

    Example:
        >>> view = cisafety.view_process(cisafety.sample("pump_station"), "duty")
        >>> cisafety.charts.sojourn_distributions(view).title
        'Sojourn distributions'
    """
    label = state_labels(view.study, view.name)
    table = view.sojourn_distributions().rename(columns=label)
    likeliest = view.table()["limit probability"].nlargest(len(STROKES)).index.map(label)
    shown = [state for state in table if state in likeliest]
    data = _each_column(table, {state: state for state in shown})
    title = "Sojourn distributions"
    if len(shown) < table.shape[1]:
        title += f", the {len(shown)} most probable states"
    axes = f"Length of stay, {view.study.sojourn_time_unit}", "Chance that the stay is over"
    return canvas.lines(data, title, *axes, strokes_for(shown), log_x=True)
