"""The shares of time that give the longest mean lifetime, and the sojourn times behind them."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cisafety.doubts import Doubt, Kind, Subject, as_warnings
from cisafety.engine.drivers import driver_name
from cisafety.engine.model import Model, accuracy_doubts
from cisafety.notation.arrays import Floats
from cisafety.notation.jupyter import Result
from cisafety.notation.names import listing, quoted
from cisafety.notation.ratios import relative_change
from cisafety.problems import refusal
from cisafety.results.answer import Answer
from cisafety.results.bounds import (
    Limits,
    best_shares,
    bounds_around,
    choosable_processes,
    find_limits,
    spelt_out,
    with_bounds,
)
from cisafety.results.comparison import Comparison, answer_of, checked_times, compare
from cisafety.results.optimal_study import reweighted, timed_process, with_shares
from cisafety.results.share_search import longest_lived_shares
from cisafety.study import Study
from cisafety.study.parts import WEATHER

_NOTICEABLE = 0.02
_SECONDS, _FEWEST_TRIED = 30, 12  # for the search with repairs


def optimize(
    study: Study | Comparison,
    process: str | None = None,
    *,
    spread: float | None = None,
    free_weather: bool = False,
    fixed_sojourn_time: Mapping[str, float] | None = None,
) -> "Optimum":
    """Find the shares of time of one process that give the longest μ(r) in the fullest model.

    With no repair times that is Table 1's μ(r), as in the paper. With any, it is the one to plan
    for, which is then never shorter than today's if today's shares are within the bounds.

    Args:
        study: A study, or a comparison whose work is reused.
        process: Its name, unless only one has bounds. It may join several, as 'duty & wind'.
        spread: 0.2 uses bounds of ±20% of today's shares, instead of the study's own.
        free_weather: Whether the weather's probabilities may be chosen too, as in the paper.
        fixed_sojourn_time: One state's name with its mean sojourn time, in the study's sojourn time
            unit. By default the mean over all visits stays as it is.

    Returns:
        An `Optimum`.

    Example:
        >>> optimum = cisafety.optimize(cisafety.sample("pump_station"))
        >>> round(optimum.mean_before, 2), round(optimum.mean_after, 2)
        (11.34, 11.99)
    """
    today = study if isinstance(study, Comparison) else compare(study)
    process = process or _only_process(today.study, with_spread=spread is not None)
    bounded = spelt_out(today.study, process)
    model = today.fullest if bounded is today.study else Model(bounded, today.fullest.number)
    if spread is not None:
        bounded = with_bounds(bounded, process, bounds_around(bounded, process, spread))
    elif not any(bound.process == process for bound in bounded.bounds):
        raise refusal("", f"{quoted(process)} has no bounds; {_GIVE_BOUNDS}")
    limits = find_limits(bounded, process, free_weather)

    given = model.given(process)
    means = given.mean[:, bounded.critical_state - 1]
    states = bounded.resolved.processes.named[process].state_names
    endless = [states[at] for at in np.flatnonzero(np.isinf(means) & (limits.upper > 0))]
    if endless and not bounded.has_repairs:  # with repairs, Table 1's mean does not decide
        raise refusal(
            "",
            f"in {listing(endless)} the system may never fail, so any share of time there makes "
            "the mean lifetime infinite; replace the coefficients or intensities that are 0",
        )
    present = bounded.resolved.processes.probabilities[process]
    shares = best_shares(np.where(limits.upper > 0, means, 0), limits, present)
    fixed = fixed_sojourn_time or {}
    if bounded.has_repairs:
        optimal, doubts = _with_repairs(today.answer, bounded, process, limits, shares, fixed)
    else:
        optimal, doubts = with_shares(bounded, process, shares, fixed)
    after = compare(optimal)

    doubts = [*_misgivings(today.answer, after.answer), *doubts]
    doubts += accuracy_doubts("The optimum", given.lifetimes)
    new = [doubt for doubt in after.answer.plan.doubts if doubt not in today.answer.plan.doubts]
    doubts += [doubt.about(Subject.OPTIMUM) for doubt in new]
    if today.answer.table_misleads or after.answer.table_misleads:
        doubts.append(Doubt.of(Kind.COMPARE_THE_PLANS))
    if free_weather and WEATHER in bounded.resolved.processes.kinds(process):
        doubts.insert(0, Doubt.of(Kind.FREE_WEATHER))
    optimum = Optimum(process, bounded, limits, means, today, after, doubts)
    optimum.arguments = {"free_weather": free_weather, "fixed_sojourn_time": fixed_sojourn_time}
    if spread is not None:
        optimum.arguments["spread"] = spread
        optimum.assumption = assumed_bounds(spread)
    return optimum


def _with_repairs(
    today: Answer,
    bounded: Study,
    process: str,
    limits: Limits,
    papers: Floats,
    fixed: Mapping[str, float],
) -> tuple[Study, list[Doubt]]:
    """The study with the longest mean to plan for. The `papers` shares are among those tried."""

    def mean_of(shares: Floats) -> float:
        study, _ = with_shares(bounded, process, shares, fixed)
        return answer_of(study).figures.mean

    present = bounded.resolved.processes.probabilities[process]
    candidates = [present, papers] if limits.allow(present) else [papers]
    most_tried = max(_SECONDS / today.plan.seconds, _FEWEST_TRIED)
    found = longest_lived_shares(mean_of, limits, candidates, most_tried)
    optimal, doubts = with_shares(bounded, process, found.shares, fixed)

    # Joining processes, or skipping a state, loses their transitions. Today's plant still has them.
    if limits.allow(present) and not fixed:
        is_no_better = found.shares is present or found.mean <= today.figures.mean
        if is_no_better:
            optimal, doubts = today.study, []
    if found.is_cut_short:
        doubts.append(Doubt.of(Kind.SEARCH_CUT_SHORT, tried=found.tried))
    return optimal, doubts


def assumed_bounds(spread: float, which: str = "These bounds") -> str:
    return (
        f"{which} are an assumption: ±{100 * spread:.4g}% of today's shares. Ask the operator "
        "what is really possible."
    )


def _misgivings(today: Answer, after: Answer) -> list[Doubt]:
    """Shares that are chosen by one mean lifetime may lose on another, or on τ."""
    found, before = [], _on_equal_terms(today, after.study)
    mean, risk_time = map(relative_change, before.figures, after.figures)
    noise = after.plan.error / 2 if after.plan.has_noise else 1e-9
    is_by_table_1 = not after.study.has_repairs
    if is_by_table_1 and after.in_table.mean > before.in_table.mean and mean < -noise:
        found.append(Doubt.of(Kind.OPTIMUM_BACKFIRES))
    elif risk_time < -max(noise, _NOTICEABLE):
        found.append(Doubt.of(Kind.OPTIMUM_SHORTENS_RISK_TIME, loss=-risk_time))
    if not np.allclose(before.figures, today.figures, rtol=1e-4, atol=0):
        found.append(Doubt.of(Kind.OPTIMUM_WITHOUT_PACE, mean=mean, risk_time=risk_time))
    return found


def _on_equal_terms(today: Answer, optimal: Study) -> Answer:
    """Today's answer, without the transitions that the optimum has had to give up."""
    processes = today.study.resolved.processes
    lost = {
        name: reweighted(processes.named[name], processes.probabilities[name], factors=None)
        for name in processes.chains
        if driver_name(optimal, name) not in optimal.resolved.processes.chains
        and driver_name(today.study, name) == name
    }
    if not lost:
        return today
    return answer_of(today.study.replace(processes=list((processes.named | lost).values())))


_GIVE_BOUNDS = (
    "give them in a Bounds sheet, or give a spread, such as 0.2 for ±20% of today's shares"
)


def _only_process(study: Study, with_spread: bool) -> str:
    names = list(dict.fromkeys(bound.process for bound in study.bounds))
    if not names and not choosable_processes(study):
        raise refusal("", "the study has no operation process to optimise; add one in Processes")
    if not names and not with_spread:
        raise refusal("", f"the study has no bounds; {_GIVE_BOUNDS}")
    names = names or choosable_processes(study)
    if len(names) > 1:
        raise refusal("", f"one process is optimised at a time; name one of {listing(names)}")
    return names[0]


class Optimum(Result):
    """The result of `optimize`.

    Attributes:
        process: The name of the process that was optimised.
        study: The study with the optimal shares.
        before, after: The `Comparison` today, and at the optimum.
        mean_before, mean_after: Table 1's μ(r), in the study's time unit. It has no repairs, so
            with repair times go by `before.plan()` and `after.plan()`.
        switching_before, switching_after: The same in the switching limit.
        warnings: What to know before adopting the shares.

    Example:
        >>> optimum = cisafety.optimize(cisafety.sample("pump_station"))
        >>> optimum.process
        'duty'
    """

    def __init__(
        self,
        process: str,
        bounded: Study,
        limits: Limits,
        means: Floats,
        before: Comparison,
        after: Comparison,
        doubts: list[Doubt],
    ) -> None:
        self.process, self.study = process, after.study
        self.doubts = doubts  # those that today's plant does not have too
        self.warnings = tuple(as_warnings([*doubts, *before.answer.plan.doubts]))
        self.before, self.after = before, after
        self.mean_before, self.mean_after = before.answer.in_table.mean, after.answer.in_table.mean
        self.arguments: dict[
            str, object
        ] = {}  # with the study's bounds, they give this optimum again
        self.assumption = ""  # a sentence, if the bounds are not the study's own
        self._limits, self._means = limits, means
        optimal = spelt_out(after.study, process)
        self._sides = {"today": bounded.resolved.processes, "optimal": optimal.resolved.processes}
        self._timed = timed_process(optimal, process)
        self.allows_today = limits.allow(bounded.resolved.processes.probabilities[process])

    @property
    def switching_before(self) -> float:
        """Today's μ(r) if states change fast; NaN if that is too large to compute."""
        return self._in_the_limit(self.before)

    @property
    def switching_after(self) -> float:
        return self._in_the_limit(self.after)

    def _in_the_limit(self, comparison: Comparison) -> float:
        limit = comparison.limits[comparison.models[-1]]
        return float(limit.mean[self.study.critical_state - 1]) if limit else np.nan

    def table(self, horizon: float = 365.0) -> pd.DataFrame:
        """Today's shares of time beside the optimal ones.

        Args:
            horizon: A length of time, in any unit.

        Returns:
            A row for each state: μ(r | b), the bounds, and each side's share and time out of
            `horizon`.

        Example:
            >>> optimum = cisafety.optimize(cisafety.sample("pump_station"))
            >>> optimum.table()["optimal share"].round(2).tolist()
            [0.25, 0.67, 0.08]
        """
        shares = {side: one.probabilities[self.process] for side, one in self._sides.items()}
        columns = {
            "mean lifetime": self._means,
            "lower": self._limits.lower,
            "upper": self._limits.upper,
            **{f"{side} share": share for side, share in shares.items()},
            **{f"{side} time": share * checked_times(horizon) for side, share in shares.items()},
        }
        return pd.DataFrame(columns, self._states(self.process))

    def _states(self, process: str) -> pd.Index:
        return pd.Index(self._sides["today"].named[process].state_names, name="state")

    def indicators(self) -> pd.DataFrame:
        """Every indicator of the fullest model, today and at the optimum.

        Returns:
            A row for each indicator, in the units of Table 1.

        Example:
            >>> optimum = cisafety.optimize(cisafety.sample("pump_station"))
            >>> optimum.indicators().loc["mean lifetime 1"].round(2).tolist()
            [15.03, 15.83]
        """
        columns = {}
        for side, comparison in (("today", self.before), ("optimal", self.after)):
            model = comparison.models[-1]
            by_level = comparison.by_safety_state().loc[model].drop(columns="mean lifetime")
            levelled = {f"{name} {u}": value for (name, u), value in by_level.unstack().items()}
            columns[side] = comparison.table().loc[model].to_dict() | levelled
        return pd.DataFrame(columns).rename_axis("indicator")

    def sojourn_times(self) -> pd.DataFrame:
        """The mean sojourn times M_b, today and at the optimum.

        Returns:
            A row for each state, in the study's sojourn time unit. It is empty unless the process
            has transitions.

        Example:
            >>> optimum = cisafety.optimize(cisafety.sample("pump_station"))
            >>> optimum.sojourn_times()["optimal"].round(1).tolist()
            [13.8, 24.1, 5.4]
        """
        if self._timed is None:
            return pd.DataFrame(columns=list(self._sides))
        columns = {side: one.chains[self._timed].means for side, one in self._sides.items()}
        return pd.DataFrame(columns, self._states(self._timed))

    def conditional_sojourn_times(self) -> pd.DataFrame:
        """The same as `sojourn_times`, by the state that follows: M_bl.

        Returns:
            A row for each transition, in the study's sojourn time unit.

        Example:
            >>> optimum = cisafety.optimize(cisafety.sample("pump_station"))
            >>> optimum.conditional_sojourn_times().index[0]
            ('z1', 'z2')
        """
        if self._timed is None:
            return pd.DataFrame(columns=list(self._sides))
        chains = {side: one.chains[self._timed] for side, one in self._sides.items()}
        moves, states = np.nonzero(chains["today"].transitions), self._states(self._timed)
        index = pd.MultiIndex.from_arrays([states[at] for at in moves], names=["from", "to"])
        columns = {side: chain.conditional_means[moves] for side, chain in chains.items()}
        return pd.DataFrame(columns, index)
