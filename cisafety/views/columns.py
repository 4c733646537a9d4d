"""The indicators' headings: words first, then the symbol, with a unit and an explanation."""

from collections.abc import Iterable

import pandas as pd

from cisafety.engine.model import model_label
from cisafety.notation.names import without_level
from cisafety.notation.units import per
from cisafety.study import Study
from cisafety.views.elements import Column, Style
from cisafety.views.phrases import in_state

# name: words, symbol, style, unit, explanation
_INDICATORS: dict[str, tuple[str, str, Style, str, str]] = {
    "mean lifetime": (
        "Mean lifetime",
        "μ({u})",
        "decimals",
        "time",
        "The mean time in {state}. In the papers: SafI4, and SafI7 in 2021.",
    ),
    "standard deviation": (
        "Standard deviation",
        "σ({u})",
        "decimals",
        "time",
        "How widely the time in {state} varies around its mean. In the papers: SafI5, and SafI8 in "
        "2021.",
    ),
    "time to permitted risk": (
        "Time to permitted risk",
        "τ",
        "decimals",
        "time",
        "When the risk of having fallen below the critical state reaches the permitted level δ. "
        "In the papers: SafI6.",
    ),
    "limit resilience": (
        "Resilience",
        "limit RI2",
        "percent",
        "",
        "The ageing intensity with no impacts over that with them, in the very long run. It is "
        "defined for exponential assets only. It is ResI2 of the 2019 thesis, but not that of the "
        "2020 and 2021 papers.",
    ),
    "mean resilience": (
        "Resilience",
        "mean RI3",
        "percent",
        "",
        "The mean lifetime in the critical state or better, as a share of that with no impacts. "
        "It is ResI3 of the 2019 thesis, and ResI2 of the 2020 paper.",
    ),
    "mean time in state": (
        "Mean time in the state",
        "u = {u}",
        "decimals",
        "time",
        "The mean time spent in exactly safety state {u}. In the 2021 paper: SafI9.",
    ),
    "constant intensity": (
        "Constant ageing intensity",
        "λ({u})",
        "significant",
        "rate",
        "1 / μ({u}). In the 2020 paper: SafI7.",
    ),
    "constant impact coefficient": (
        "Constant impact coefficient",
        "ρ({u})",
        "decimals",
        "",
        "The mean lifetime with no impacts over that with them. In the 2020 paper: ResI1.",
    ),
}


def indicator(name: str, study: Study) -> Column:
    """The column for a result's header, such as 'mean lifetime 2'."""
    base = without_level(name)
    words, symbol, style, kind, explanation = _INDICATORS[base]
    u = name.removeprefix(base).strip()
    unit, state = study.time_unit, in_state(study, int(u)) if u else ""
    units = {"time": f", {unit}", "rate": f", {per(unit)}", "": ""}
    return Column(
        symbol.format(u=u), style, explanation.format(u=u, state=state), words + units[kind]
    )


def indicators(names: Iterable[str], study: Study) -> dict[str, Column]:
    """Columns for those of the names that are indicators."""
    return {name: indicator(name, study) for name in names if without_level(name) in _INDICATORS}


def by_model_label(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with each model's number in its index spelt out."""
    return frame.rename(index=model_label, level="model")


def indicator_label(name: str, study: Study) -> str:
    """One line, such as 'Mean lifetime μ(2), years'."""
    column = indicator(name, study)
    words, comma, units = column.group.partition(", ")
    return f"{words} {column.label}{comma}{units}"


MODEL = Column(
    "Model", help="Which processes act: none (0), operation (1), weather (2) or both (3)."
)
STATE = Column("State")
LIMIT_PROBABILITY = Column(
    "Limit probability", "significant", "The share of time spent in this state in the long run."
)
