"""Several studies side by side, in one unit of time."""

import dataclasses
import math
from collections.abc import Iterator, Mapping
from typing import cast

import numpy as np
import pandas as pd

from cisafety.notation.jupyter import notebook_html
from cisafety.notation.names import quoted, unused_name
from cisafety.notation.ratios import relative_change
from cisafety.notation.units import conversion
from cisafety.problems import refusal
from cisafety.results.comparison import Comparison, compare
from cisafety.study import Study
from cisafety.study.parts import CONSECUTIVE, as_name, as_unit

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

Input = tuple[str, str, str]  # the sheet, the item in it, and the column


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
            cast(Comparison, scenario) if ready else compare(_in_unit(study, unit, name))
        )
    return Scenarios(comparisons)


def _in_unit(study: Study, unit: str, name: str) -> Study:
    if study.time_unit == unit:
        return study
    if (factor := conversion(study.time_unit, unit)) is None:
        raise refusal(
            f"scenario {quoted(name)}",
            f"its time unit {quoted(study.time_unit)} cannot be converted to {quoted(unit)}; "
            "give both studies the same unit, or units such as years and hours",
        )
    assets = [
        dataclasses.replace(
            asset,
            mean_lifetimes=[value * factor for value in asset.mean_lifetimes],
            intensities=[value / factor for value in asset.intensities],
        )
        for asset in study.assets
    ]
    return study.replace(assets=assets, time_unit=unit)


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
        base, rows = dict(_inputs(self._base.study, sojourn_unit)), []
        for name, comparison in self._others:
            inputs = dict(_inputs(comparison.study, sojourn_unit))
            for place in base | inputs:
                if not _same(before := base.get(place), after := inputs.get(place)):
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


def _inputs(study: Study, sojourn_unit: str) -> Iterator[tuple[Input, object]]:
    """Inputs by what they mean, so that the same study written another way shows no change."""
    resolved = study.resolved
    yield ("Study", "", "critical state"), study.critical_state
    yield ("Study", "", "risk level"), study.risk_level
    for asset, intensities in zip(study.assets, resolved.assets.intensities.tolist(), strict=True):
        for u, intensity in enumerate(intensities, 1):
            yield (
                ("Assets", asset.name, f"mean lifetime {u}"),
                1 / intensity if intensity else math.inf,
            )
        yield ("Assets", asset.name, "count"), asset.count
        yield ("Assets", asset.name, "shape"), asset.shape
    for block in study.blocks:
        item = f"{block.name} in {', '.join(sorted(block.states))}" if block.process else block.name
        members = block.members if block.type == CONSECUTIVE else sorted(block.members)
        for column, value in (("type", block.type), ("k", block.k), ("process", block.process)):
            yield ("Structure", item, column), value
        yield ("Structure", item, "members"), ", ".join(members) or None
        for column, points in (("sources", block.sources), ("targets", block.targets)):
            yield ("Structure", item, column), ", ".join(sorted(points)) or None
    carriers: dict[str, list[str]] = {}
    for link in study.links:
        ends = link.source, link.target
        item = f"{link.block}, {' → '.join(ends) if link.one_way else ' – '.join(sorted(ends))}"
        carriers.setdefault(item, []).append(link.asset or "never fails")
    for item, assets in carriers.items():
        yield ("Links", item, "asset"), ", ".join(sorted(assets))
    factor = conversion(study.sojourn_time_unit, sojourn_unit) or 1.0
    for process in study.processes:
        yield ("Processes", process.name, "kind"), process.kind
        probabilities = resolved.processes.probabilities[process.name].tolist()
        for state, probability in zip(process.states, probabilities, strict=True):
            yield ("Processes", f"{process.name}, {state.name}", "probability"), probability
        for move in (move for move in process.transitions if move.probability):
            item = f"{process.name}, {move.source} → {move.target}"
            yield ("Transitions", item, "probability"), move.probability
            yield ("Transitions", item, "mean sojourn time"), (move.mean_sojourn_time or 0) * factor
    for name, coefficients in resolved.coefficients.items():
        states = resolved.processes.named[name].state_names
        for state, asset in np.argwhere((coefficients.table != 1).any(axis=2)):
            item = f"{name}, {states[state]}, {study.assets[coefficients.assets[asset]].name}"
            values = [f"{value:.12g}" for value in coefficients.table[state, asset]]
            yield (
                ("Impacts", item, "coefficient"),
                "; ".join(values) if len(set(values)) > 1 else values[0],
            )
    for bound in study.bounds:
        yield ("Bounds", f"{bound.process}, {bound.state}", "lower"), bound.lower
        yield ("Bounds", f"{bound.process}, {bound.state}", "upper"), bound.upper
