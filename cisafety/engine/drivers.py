"""Which processes act in a model, as independent random variables.

Independent processes' probabilities multiply, Torbicki (2019), (31) and (44), and so do their
coefficients, (33) and (47). The products are never listed: each process is a `Driver` of its own.
Processes that depend on each other come as one joint process, Kołowrocki (2021), section 6.1.2.
"""

import dataclasses
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cisafety import limits
from cisafety.notation.arrays import Floats, Indices, Mask
from cisafety.notation.names import quoted
from cisafety.problems import refusal
from cisafety.study import Study


@dataclass(frozen=True, eq=False)
class Driver:
    """An independent process, or a joint one with its parts.

    States that act alike are merged into one outcome, which keeps the arrays small.
    """

    name: str
    outcomes: Indices  # of each state; -1 for one left out because it never occurs
    weights: Floats  # the probability of each outcome
    assets: Indices  # those it touches, in rising order
    coefficients: Floats  # [outcome, touched asset, column]; a column is a u, or a u in one draw
    rows: dict[str, Indices]  # for each block it changes, the row that holds in each outcome
    fast: bool = False  # then it has one outcome, in which all the rows of `rows` must hold
    drawn_weights: Floats | None = None  # [outcome, column], where they differ from draw to draw
    met: Mask | None = None  # [outcome, column]: if it is fast, only these outcomes' rows must hold

    @property
    def changes_structure(self) -> bool:
        return any(np.ptp(rows) for rows in self.rows.values())

    @property
    def examples(self) -> Indices:
        """The first state of each outcome."""
        return _first_of_each(self.outcomes)

    def with_effects(
        self, assets: Indices, coefficients: Floats, rows: dict[str, Indices]
    ) -> "Driver":
        """The same process with other effects. Outcomes that then act alike are merged."""
        is_used = self.outcomes >= 0
        effects = np.column_stack([_label_equal(coefficients), *rows.values()])
        merged = np.full(len(self.weights), -1)
        used = np.unique(self.outcomes[is_used])
        merged[used] = _label_equal(effects[used])
        merging = merged == np.arange(merged.max() + 1)[:, None]  # [new outcome, old outcome]
        examples = merging.argmax(axis=1)
        return Driver(
            self.name,
            np.where(is_used, merged[self.outcomes], -1),
            merging @ self.weights,
            assets,
            coefficients[examples],
            {block: chosen[examples] for block, chosen in rows.items()},
            drawn_weights=None if self.drawn_weights is None else merging @ self.drawn_weights,
        )

    def with_states_as(self, states: Indices, outcome: int, probabilities: Floats) -> "Driver":
        """The same process if some `states` acted like an `outcome`.

        `probabilities` are the limit probabilities of all its states.
        """
        outcomes, occurs = self.outcomes.copy(), self.outcomes >= 0
        outcomes[states] = outcome
        weights = np.bincount(outcomes[occurs], probabilities[occurs], len(self.weights))
        return dataclasses.replace(self, outcomes=outcomes, weights=weights.astype(float))

    def without_impacts(self) -> "Driver":
        """The same process, which only changes the structure."""
        no_coefficients = self.coefficients[:, :0]
        return dataclasses.replace(self, assets=self.assets[:0], coefficients=no_coefficients)

    def held_in(self, outcome: int) -> "Driver":
        rows = {block: chosen[[outcome]] for block, chosen in self.rows.items()}
        coefficients, outcomes = self.coefficients[[outcome]], np.zeros_like(self.outcomes)
        return Driver(self.name, outcomes, np.ones(1), self.assets, coefficients, rows)

    def averaged(self) -> "Driver":
        """The limit of fast switching.

        Each asset ages at its long-run mean coefficient, and every structure comes round.
        """
        by_column = self.weights[:, None] if self.drawn_weights is None else self.drawn_weights
        mean = (by_column[:, None] * self.coefficients).sum(axis=0, keepdims=True)
        rows = {block: chosen[self.weights > 0] for block, chosen in self.rows.items()}
        outcomes = np.zeros_like(self.outcomes)
        return Driver(self.name, outcomes, np.ones(1), self.assets, mean, rows, fast=True)


class Variants(NamedTuple):
    """One plant with several sets of numbers, which are solved side by side.

    The variants may be its safety states, or draws of the experts' errors.
    """

    intensities: Floats  # [asset, variant]
    drivers: Sequence[Driver]  # whose coefficients have a column for each variant

    @property
    def size(self) -> int:
        """How many variants there are."""
        return self.intensities.shape[1]

    @property
    def cells(self) -> int:
        """How many numbers one variant has."""
        coefficients = sum(driver.coefficients[..., 0].size for driver in self.drivers)
        return len(self.intensities) + coefficients

    def take(self, numbers: Indices | Sequence[int]) -> "Variants":
        """The variants with these numbers, which may repeat."""
        drivers = []
        for driver in self.drivers:
            drawn = None if driver.drawn_weights is None else driver.drawn_weights[:, numbers]
            coefficients = driver.coefficients[..., numbers]
            drivers.append(
                dataclasses.replace(driver, coefficients=coefficients, drawn_weights=drawn)
            )
        return Variants(self.intensities[:, numbers], drivers)

    def distinct(self) -> tuple["Variants", Indices]:
        """Each different variant once, and the number that every variant has among those."""
        numbers = [self.intensities]
        for driver in self.drivers:
            numbers.append(driver.coefficients.reshape(-1, self.size))
            if driver.drawn_weights is not None:
                numbers.append(driver.drawn_weights)
        labels = _label_equal(np.vstack(numbers).T)
        return self.take(_first_of_each(labels)), labels


def fast_but_for(held: Collection[str], drivers: Sequence[Driver]) -> list[Driver]:
    """The drivers in the limit of fast switching, but for those that are `held` for life."""
    return [driver if driver.name in held else driver.averaged() for driver in drivers]


def driver_name(study: Study, process: str) -> str:
    return study.resolved.processes.joint_of.get(process, process)


def find_drivers(
    study: Study,
    kinds: set[str],
    also: Mapping[str, Mask | bool] | None = None,
    *,
    by_range: bool = False,
) -> list[Driver]:
    """The drivers when processes of these `kinds` act.

    States of probability 0 are left out, but for those that a driver is to keep `also`. With
    `by_range`, states whose coefficients follow different ranges are kept apart.
    """
    processes = study.resolved.processes
    varying: dict[str, list[str]] = {}
    for block, rows in study.resolved.structure.rows.items():
        if process := rows[-1].process:
            varying.setdefault(process, []).append(block)
    drivers = []
    for name in processes.named:
        if name not in processes.joint_of and (acting := acting_parts(study, name, kinds)):
            kept = (processes.probabilities[name] > 0) | (also or {}).get(name, False)
            drivers.append(_driver(study, name, acting, varying, np.flatnonzero(kept), by_range))
    return drivers


def acting_parts(study: Study, name: str, kinds: set[str]) -> dict[str, Indices]:
    """Those of a process and its parts that act, each with its state in every joint state."""
    processes = study.resolved.processes
    parts = processes.parts(name)
    return {part: states for part, states in parts.items() if processes.kinds(part) <= kinds}


def _driver(
    study: Study,
    name: str,
    acting: dict[str, Indices],
    varying: dict[str, list[str]],
    kept: Indices,
    by_range: bool,
) -> Driver:
    resolved = study.resolved
    probabilities = resolved.processes.probabilities[name]
    effects, rows = [], {}  # each effect numbers the states, giving alike ones the same number
    for part, states in acting.items():
        if part in resolved.coefficients:
            effects.append(_label_equal(resolved.coefficients[part].table)[states])
            if by_range:
                set_by = resolved.coefficients[part].set_by
                ranged = np.where(np.isin(set_by, list(resolved.ranges.impacts)), set_by, -1)
                effects.append(_label_equal(ranged)[states])
        names = resolved.processes.named[part].state_names
        for block in varying.get(part, []):
            by_state = resolved.structure.rows_by_state(block)
            rows[block] = np.array([by_state.get(state, 0) for state in names])[states]

    effects += [*rows.values(), np.zeros(len(probabilities), dtype=np.intp)]
    outcomes = np.full(len(probabilities), -1)
    outcomes[kept] = _label_equal(np.column_stack(effects)[kept])
    examples = _first_of_each(outcomes)

    assets, coefficients = combined_coefficients(study, name, acting, examples)
    weights = np.bincount(outcomes[kept], probabilities[kept]).astype(float)
    chosen = {block: numbers[examples] for block, numbers in rows.items()}
    return Driver(name, outcomes, weights, assets, coefficients, chosen)


def combined_coefficients(
    study: Study, name: str, parts: dict[str, Indices], states: Indices
) -> tuple[Indices, Floats]:
    """The assets that a process's `parts` touch, and their product as [state, asset, u]."""
    resolved = study.resolved
    tables = {part: resolved.coefficients[part] for part in parts if part in resolved.coefficients}
    touched = [table.assets for table in tables.values()]
    assets = np.unique(np.concatenate(touched)) if touched else np.array([], dtype=np.intp)
    if len(states) * len(assets) * study.safety_states > limits.COEFFICIENTS:
        raise refusal(
            resolved.processes.named[name].place("process"),
            f"{quoted(name)} comes to more than the limit of {limits.COEFFICIENTS:,} coefficients "
            "(joint states × assets × safety states); merge states or assets",
        )
    coefficients = np.ones((len(states), len(assets), study.safety_states))
    for part, table in tables.items():
        coefficients[:, assets.searchsorted(table.assets)] *= table.table[parts[part][states]]
    return assets, coefficients


def _first_of_each(labels: Indices) -> Indices:
    """Where each label first stands. One of −1 is passed over."""
    labelled = np.flatnonzero(labels >= 0)
    return labelled[np.unique(labels[labelled], return_index=True)[1]]


def _label_equal(items: Floats | Indices) -> Indices:
    """Numbers the items along the first axis, giving equal ones the same number."""
    labels: dict[bytes, int] = {}
    return np.array([labels.setdefault(item.tobytes(), len(labels)) for item in items])
