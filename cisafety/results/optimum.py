"""The shares of time that give the longest mean lifetime, and the sojourn times behind them."""

import dataclasses
from collections.abc import Mapping

import numpy as np
import pandas as pd

from cisafety.engine.drivers import driver_name
from cisafety.engine.model import Model, accuracy_warnings
from cisafety.notation.arrays import Floats
from cisafety.notation.jupyter import Result
from cisafety.notation.names import listing, quoted
from cisafety.notation.ratios import relative_change
from cisafety.problems import refusal, require_known
from cisafety.results.answer import COMPARE_THE_PLANS, Answer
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
from cisafety.study import Process, Study
from cisafety.study.parts import OPERATION, WEATHER
from cisafety.study.semi_markov import Chain

_NOTICEABLE = 0.02
FREE_WEATHER_WARNING = (
    "The optimiser was free to choose the weather, as in the paper. That flatters the result: "
    "part of the gain comes from calmer weather, which no operator can order."
)
BACKFIRE_WARNING = (
    "These shares lengthen the mean lifetime of Table 1, but shorten the one to plan for. "
    "Do not adopt them unless the states really last for much of a lifetime."
)


def optimize(
    study: Study | Comparison,
    process: str | None = None,
    *,
    spread: float | None = None,
    free_weather: bool = False,
    fixed_sojourn_time: Mapping[str, float] | None = None,
) -> "Optimum":
    """Find the shares of time of one process that give the longest μ(r) in the fullest model.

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
    if endless := [states[at] for at in np.flatnonzero(np.isinf(means) & (limits.upper > 0))]:
        raise refusal(
            "",
            f"in {listing(endless)} the system may never fail, so any share of time there makes "
            "the mean lifetime infinite; replace the coefficients or intensities that are 0",
        )
    present = bounded.resolved.processes.probabilities[process]
    shares = best_shares(np.where(np.isinf(means), 0, means), limits, present)
    optimal, warnings = _with_shares(bounded, process, shares, fixed_sojourn_time or {})
    after = compare(optimal)
    warnings += accuracy_warnings("The optimum", given.lifetimes)
    known, doubts = today.answer.plan.doubts, after.answer.plan.doubts
    warnings += [f"At the optimum: {doubt}" for doubt in doubts if doubt not in known]
    warnings = [*_misgivings(today.answer, after.answer), *warnings]
    if today.answer.table_misleads or after.answer.table_misleads:
        warnings.append(COMPARE_THE_PLANS)
    if free_weather and WEATHER in bounded.resolved.processes.kinds(process):
        warnings.insert(0, FREE_WEATHER_WARNING)
    optimum = Optimum(process, bounded, limits, means, today, after, warnings)
    optimum.arguments = {"free_weather": free_weather, "fixed_sojourn_time": fixed_sojourn_time}
    if spread is not None:
        optimum.arguments["spread"] = spread
        optimum.assumption = assumed_bounds(spread)
    return optimum


def assumed_bounds(spread: float, which: str = "These bounds") -> str:
    return (
        f"{which} are an assumption: ±{100 * spread:.4g}% of today's shares. Ask the operator "
        "what is really possible."
    )


def _misgivings(today: Answer, after: Answer) -> list[str]:
    """The shares are chosen by Table 1's μ(r), and may lose on either figure to plan for."""
    found, before = [], _on_equal_terms(today, after.study)
    mean, risk_time = map(relative_change, before.figures, after.figures)
    noise = after.plan.error / 2 if after.plan.is_sampled else 1e-9
    if after.in_table.mean > before.in_table.mean and mean < -noise:
        found.append(BACKFIRE_WARNING)
    elif risk_time < -max(noise, _NOTICEABLE):
        loss = f"These shares shorten the time to the permitted risk by {-risk_time:.0%}."
        found.append(f"{loss} Weigh that against what the mean lifetime gains.")
    if not np.allclose(before.figures, today.figures, rtol=1e-4, atol=0):
        found.append(
            "The optimum has no transitions, so a part of its change comes from not knowing its "
            f"pace. With today's left aside too, the mean lifetime changes by {mean:+.1%} and τ by "
            f"{risk_time:+.1%}."
        )
    return found


def _on_equal_terms(today: Answer, optimal: Study) -> Answer:
    """Today's answer, without the transitions that the optimum has had to give up."""
    processes = today.study.resolved.processes
    lost = {
        name: _reweighted(processes.named[name], processes.probabilities[name], factors=None)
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


def timed_process(study: Study, process: str) -> str | None:
    """Whose sojourn times the operator sets: the process's own, or its operation part's."""
    processes = study.resolved.processes
    names = (name for name in processes.parts(process) if name in processes.chains)
    return next((name for name in names if OPERATION in processes.kinds(name)), None)


def _with_shares(
    study: Study, process: str, shares: Floats, fixed: Mapping[str, float]
) -> tuple[Study, list[str]]:
    """The study with new limit probabilities for a process, and so for its parts."""
    processes, timed = study.resolved.processes, timed_process(study, process)
    if fixed and (timed is None or len(fixed) > 1):
        raise refusal("", "fix the mean sojourn time of one state, of a process with transitions")
    changed, warnings = dict(processes.named), []
    for name, states in processes.parts(process).items():
        old, chain = processes.named[name], processes.chains.get(name)
        marginal = np.bincount(states, shares, minlength=len(old.states)).astype(float)
        factors = None
        if chain and (apart := np.flatnonzero((marginal > 0) != (chain.stationary > 0))).size:
            warnings.append(
                f"No sojourn times give this optimum with the transitions of {quoted(name)}: "
                f"{listing([old.state_names[at] for at in apart])} would have to be skipped, or "
                "is never reached. The optimum is given by limit probabilities alone."
            )
        elif chain:
            factors = _sojourn_factors(old, chain, marginal, fixed if name == timed else {})
        changed[name] = _reweighted(old, marginal, factors)
    return study.replace(processes=list(changed.values())), warnings


def _sojourn_factors(
    process: Process, chain: Chain, shares: Floats, fixed: Mapping[str, float]
) -> Floats:
    """What to multiply each M_b by. M_b ∝ x_b / π_b, so x_b / p_b keeps Σ π_b M_b as it is."""
    present = chain.limit_probabilities
    factors = np.divide(shares, present, out=np.ones(len(shares)), where=present > 0)
    for state, mean in fixed.items():
        require_known(f"state of {quoted(process.name)} named", state, process.state_names)
        at = process.state_names.index(state)
        if not (present[at] > 0 and 0 < mean < np.inf):
            raise refusal("", "fix a mean sojourn time above 0, for a state that occurs")
        factors *= mean / (factors[at] * chain.means[at])
    return factors


def _reweighted(process: Process, shares: Floats, factors: Floats | None) -> Process:
    """With `factors` the transitions stay and decide; without, the shares replace them."""
    given = shares.tolist() if factors is None else [None] * len(shares)
    states = [
        dataclasses.replace(state, probability=share, low=None, high=None)  # it is chosen now
        for state, share in zip(process.states, given, strict=True)
    ]
    scale = {} if factors is None else dict(zip(process.state_names, factors, strict=True))
    transitions = [
        dataclasses.replace(move, mean_sojourn_time=time and time * scale[move.source])
        for move in (process.transitions if scale else ())
        for time in [move.mean_sojourn_time]
    ]
    return dataclasses.replace(process, states=states, transitions=transitions)


class Optimum(Result):
    """The result of `optimize`.

    Attributes:
        process: The name of the process that was optimised.
        study: The study with the optimal shares.
        before, after: The `Comparison` today, and at the optimum.
        mean_before, mean_after: Table 1's μ(r), in the study's time unit.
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
        warnings: list[str],
    ) -> None:
        self.process, self.study, self.warnings = process, after.study, tuple(warnings)
        self.before, self.after = before, after
        self.mean_before, self.mean_after = before.answer.in_table.mean, after.answer.in_table.mean
        self.arguments: dict[
            str, object
        ] = {}  # with the study's bounds, they give this optimum again
        self.assumption = ""  # a sentence, if the bounds are not the study's own
        self._limits, self._means = limits, means
        self._sides = {
            "today": bounded.resolved.processes,
            "optimal": after.study.resolved.processes,
        }
        self._timed = timed_process(after.study, process)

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
