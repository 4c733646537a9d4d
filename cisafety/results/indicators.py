"""The indicators, each declared once: its name, its formula, its symbol and its explanation.

Table 1, its intervals, the scenarios' differences, the JSON and the tables' headings all come from
here. Equation numbers are those of Torbicki (2019).
"""

from collections.abc import Callable, Iterable
from typing import Any, Literal, NamedTuple

import numpy as np

from cisafety.engine.model import Solved
from cisafety.notation.arrays import Floats
from cisafety.notation.names import without_level
from cisafety.notation.ratios import ratio
from cisafety.study import Study


class Case(NamedTuple):
    """What an indicator is computed from. Each array has a row for each draw, or a single row."""

    study: Study
    own: Solved
    free: Solved  # model 0

    @property
    def undefined(self) -> Floats:
        return np.full(len(self.own.mean), np.nan)


class Indicator(NamedTuple):
    name: str  # followed by u in a result's header, if it has a value for each safety state
    compute: Callable[[Case], Floats]  # [draw], or [draw, u − 1]
    kind: Literal["time", "rate", "factor", "share"]
    words: str
    symbol: str
    explanation: str
    json_key: str = ""  # if `cisafety compare --json` gives it


def _limit_resilience(case: Case) -> Floats:
    """RI2 = lim λ⁰(t, r) / λ(t, r), (29)."""
    is_exponential = (case.study.resolved.assets.shapes == 1).all()
    if case.own is case.free or not is_exponential:
        return case.undefined
    return ratio(case.free.limit_intensity, case.own.limit_intensity)


def _mean_resilience(case: Case) -> Floats:
    """RI3 = μ(r) / μ⁰(r), (30)."""
    if case.own is case.free:
        return case.undefined
    level = case.study.critical_state - 1
    free = case.free.mean[:, level]
    return np.where(free > 0, ratio(case.own.mean[:, level], free), np.nan)


def _mean_time_in_state(case: Case) -> Floats:
    """μ(u) − μ(u + 1), and μ(z) for the best state, (6)."""
    with np.errstate(invalid="ignore"):  # ∞ − ∞ is not defined
        return -np.diff(case.own.mean, append=0)


MEAN = Indicator(
    "mean lifetime",
    lambda case: case.own.mean,
    "time",
    "Mean lifetime",
    "μ({u})",
    "The mean time in {state}.",
    json_key="mean",
)
RISK_TIME = Indicator(
    "time to permitted risk",
    lambda case: case.own.risk_time,
    "time",
    "Time to permitted risk",
    "τ",
    "When the risk of having fallen below the critical state reaches the permitted level δ.",
    json_key="risk_time",
)
TABLE_1 = [
    MEAN,
    Indicator(
        "standard deviation",
        lambda case: case.own.deviation,
        "time",
        "Standard deviation",
        "σ({u})",
        "How widely the time in {state} varies around its mean.",
        json_key="std",
    ),
    RISK_TIME,
    Indicator(
        "limit resilience",
        _limit_resilience,
        "share",
        "Resilience",
        "limit RI2",
        "In the very long run, how fast it would age by itself over how fast it does. It is "
        "defined only for assets with no shape.",
        json_key="resilience_limit",
    ),
    Indicator(
        "mean resilience",
        _mean_resilience,
        "share",
        "Resilience",
        "mean RI3",
        "The mean lifetime in the critical state or better, over that by ageing alone.",
        json_key="resilience_mean",
    ),
]
BY_SAFETY_STATE = [
    Indicator(
        "mean time in state",
        _mean_time_in_state,
        "time",
        "Mean time in the state",
        "u = {u}",
        "The mean time spent in exactly safety state {u}.",
        json_key="mean_in_state",
    ),
    Indicator(
        "constant intensity",
        lambda case: ratio(1, case.own.mean),
        "rate",
        "Constant ageing intensity",
        "λ({u})",
        "1 / μ({u}).",
    ),
    Indicator(
        "constant impact coefficient",
        lambda case: ratio(case.free.mean, case.own.mean),
        "factor",
        "Constant impact coefficient",
        "ρ({u})",
        "The mean lifetime by ageing alone, over that in this model.",
    ),
]


def headline_headers(study: Study) -> tuple[str, str]:
    """Those of μ(r) and τ."""
    return f"{MEAN.name} {study.critical_state}", RISK_TIME.name


def indicator_of(header: str) -> Indicator | None:
    """The indicator behind a result's header, such as 'mean lifetime 2'."""
    for indicator in (*TABLE_1, *BY_SAFETY_STATE):
        if indicator.name in (header, without_level(header)):
            return indicator
    return None


def by_header(indicators: Iterable[Indicator], case: Case) -> dict[str, Floats]:
    """Each column of a table of these indicators, by draw."""
    columns = {}
    for indicator in indicators:
        values = indicator.compute(case)
        if values.ndim == 1:
            columns[indicator.name] = values
        else:
            columns |= for_each_state(indicator.name, values.T)
    return columns


def for_each_state(name: str, values: Floats) -> dict[str, Any]:
    """Values for u = 1…z, under the headers 'name 1', 'name 2', …"""
    return {f"{name} {u}": value for u, value in enumerate(values, 1)}
