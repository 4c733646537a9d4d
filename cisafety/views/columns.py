"""The indicators' headings: words first, then the symbol, with a unit and an explanation."""

from collections.abc import Iterable
from textwrap import shorten

import pandas as pd

from cisafety.engine.model import model_label
from cisafety.notation.units import per
from cisafety.results.indicators import indicator_of
from cisafety.study import Study
from cisafety.views.elements import Column, Style
from cisafety.views.phrases import in_state

_LONGEST_NAME = 24
_STYLES: dict[str, Style] = {
    "time": "decimals",
    "rate": "significant",
    "factor": "decimals",
    "share": "percent",
}


def indicator(name: str, study: Study) -> Column:
    """The column for a result's header, such as 'mean lifetime 2'."""
    declared = indicator_of(name)
    assert declared
    u = name.removeprefix(declared.name).strip()
    state = in_state(study, int(u)) if u else ""
    units = {"time": f", {study.time_unit}", "rate": f", {per(study.time_unit)}"}
    return Column(
        label=declared.symbol.format(u=u),
        style=_STYLES[declared.kind],
        help=declared.explanation.format(u=u, state=state),
        group=declared.words + units.get(declared.kind, ""),
        words=_state_in_words(study, int(u)) if "{state}" in declared.explanation else "",
    )


def _state_in_words(study: Study, u: int) -> str:
    """What tells μ(1) from μ(2). With one safety state there is nothing to tell."""
    if study.safety_states == 1:
        return ""
    name = shorten(study.state_name(u), _LONGEST_NAME, placeholder="…") or f"state {u}"
    return name if u == study.safety_states else f"{name} or better"


def indicators(names: Iterable[str], study: Study) -> dict[str, Column]:
    """Columns for those of the names that are indicators."""
    return {name: indicator(name, study) for name in names if indicator_of(name)}


def by_model_label(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with each model's number in its index spelt out."""
    return frame.rename(index=model_label, level="model")


def indicator_label(name: str, study: Study) -> str:
    """One line, such as 'Mean lifetime μ(2), years'."""
    column = indicator(name, study)
    words, comma, units = column.group.partition(", ")
    return f"{words} {column.label}{comma}{units}"


MODEL = Column(
    "Model", help="What is counted: ageing alone, or with operation, with weather, or with both."
)
STATE = Column("State")
LIMIT_PROBABILITY = Column(
    "Share of time", "significant", "Its limit probability: its share of the time in the long run."
)
