"""Several studies side by side, in one unit of time."""

import math
from collections.abc import Mapping
from typing import cast

import pandas as pd

from cisafety.notation.jupyter import notebook_html
from cisafety.notation.names import quoted, unused_name
from cisafety.notation.ratios import relative_change
from cisafety.problems import refusal
from cisafety.results.comparison import Comparison, compare
from cisafety.study import Study
from cisafety.study.inputs import inputs
from cisafety.study.parts import as_name, as_unit
from cisafety.study.study import in_unit

_CHANGE_COLUMNS = ["scenario", "sheet", "item", "input", "base", "value"]
_DIFFERENCE_COLUMNS = [
    "scenario",
    "base model",
    "model",
    "indicator",
    "base",
    "value",
    "difference",
    "relative",
]


def compare_scenarios(
    scenarios: Mapping[str, Study | Comparison], *, time_unit: str | None = None
) -> "Scenarios":
    """Set named studies beside the first of them, in its time unit unless another is given."""
    if len(scenarios) < 2:
        raise refusal("", "give two or more scenarios, each under a name")
    comparisons: dict[str, Comparison] = {}
    unit = time_unit and as_unit(time_unit)
    for name, scenario in scenarios.items():
        study = scenario.study if isinstance(scenario, Comparison) else scenario
        unit = unit or study.time_unit
        name = unused_name(as_name(name), comparisons)
        ready = isinstance(scenario, Comparison) and study.time_unit == unit
        comparisons[name] = (
            cast(Comparison, scenario)
            if ready
            else compare(in_unit(study, unit, f"scenario {quoted(name)}"))
        )
    return Scenarios(comparisons)


class Scenarios:
    """The result of `compare_scenarios`. The first scenario is the base."""

    def __init__(self, comparisons: dict[str, Comparison]) -> None:
        self.comparisons = comparisons
        (self.base_name, self._base), *self._others = comparisons.items()
        self.time_unit = self._base.study.time_unit

    def table(self) -> pd.DataFrame:
        """Table 1 of each, indexed by scenario and model."""
        tables = {name: comparison.table() for name, comparison in self.comparisons.items()}
        widest = max(tables.values(), key=lambda table: table.shape[1])
        return pd.concat(tables, names=["scenario"])[widest.columns]

    def differences(self) -> pd.DataFrame:
        """μ(u), σ(u) and τ against the base: model by model, and fullest against fullest."""
        base, rows = self._base.table(), []
        for name, comparison in self._others:
            table = comparison.table()
            pairs = [(model, model) for model in comparison.models if model in base.index]
            pairs.append((self._base.models[-1], comparison.models[-1]))
            times = [one for one in base if one in table and "resilience" not in one]
            for base_model, model in dict.fromkeys(pairs):
                for indicator in times:
                    before, after = (
                        float(base.at[base_model, indicator]),
                        float(table.at[model, indicator]),
                    )
                    # What is left of equal figures after rounding is no difference.
                    same = math.isclose(before, after, rel_tol=1e-10)
                    change = (
                        (0.0, 0.0) if same else (after - before, relative_change(before, after))
                    )
                    rows.append((name, base_model, model, indicator, before, after, *change))
        return pd.DataFrame(rows, columns=_DIFFERENCE_COLUMNS)

    def changed_inputs(self) -> pd.DataFrame:
        """Every input whose value differs from the base. None stands for one that is absent."""
        sojourn_unit = self._base.study.sojourn_time_unit
        base, rows = inputs(self._base.study, sojourn_unit), []
        for name, comparison in self._others:
            other = inputs(comparison.study, sojourn_unit)
            for place in base | other:
                if not _same(before := base.get(place), after := other.get(place)):
                    rows.append((name, *place, before, after))
        return pd.DataFrame(rows, columns=_CHANGE_COLUMNS, dtype=object)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Where the scenarios are not like for like, then each one's own warnings."""
        found = []
        for name, comparison in self._others:
            for setting in ("critical_state", "risk_level", "safety_states"):
                ours, theirs = (getattr(one.study, setting) for one in (self._base, comparison))
                if ours != theirs:
                    found.append(
                        f"{quoted(name)} has {setting.replace('_', ' ')} {theirs:g}, but "
                        f"{quoted(self.base_name)} has {ours:g}, so their figures are not like "
                        "for like."
                    )
        for name, comparison in self.comparisons.items():
            found += [f"In {quoted(name)}: {warning}" for warning in comparison.warnings]
        return tuple(found)

    def __repr__(self) -> str:
        return "\n".join([self.table().to_string(), *self.warnings])

    def _repr_html_(self) -> str:
        tables = {
            f"Scenarios ({self.time_unit})": self.table(),
            "Inputs that differ": self.changed_inputs(),
        }
        return notebook_html(tables, self.warnings)


def _same(one: object, other: object) -> bool:
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=1e-12)
    return one == other
