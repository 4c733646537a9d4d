"""Checks the impacts and bounds, and tabulates each process's coefficients."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from cisafety import limits
from cisafety.notation.arrays import Floats, Indices
from cisafety.notation.format_numbers import as_given
from cisafety.notation.names import counted, in_words, joint_parts, quoted
from cisafety.problems import Findings
from cisafety.study.assets import AssetArrays
from cisafety.study.checks import check_positive, check_probability, check_references
from cisafety.study.parts import Asset, Bound, Impact, Process
from cisafety.study.processes import listed_parts
from cisafety.study.ranges import has_range
from cisafety.study.structure import Structure

_MOST_CROSSINGS = 1000


@dataclass(frozen=True, eq=False)
class Coefficients:
    assets: Indices  # those that the process touches, in rising order
    table: Floats  # [state, touched asset, u]
    set_by: Indices  # [state, touched asset]: the number of the impact, or −1


def resolve_impacts(
    findings: Findings,
    impacts: Sequence[Impact],
    assets: Sequence[Asset],
    arrays: AssetArrays,
    structure: Structure,
    processes: Mapping[str, Process],
) -> dict[str, Coefficients]:
    z = arrays.intensities.shape[1]
    targets = dict.fromkeys([*structure.asset_numbers, *structure.rows])
    states = {
        name: {state: at for at, state in enumerate(process.state_names)}
        for name, process in processes.items()
    }
    varying = {rows[-1].process for rows in structure.rows.values()}

    @cache
    def in_use(process: str, state: str) -> set[int]:
        parts = zip(listed_parts(process, processes), joint_parts(state), strict=False)
        now = {name: at for name, at in [(process, state), *parts] if name in varying}
        return structure.assets_in_use(now) if now else everything

    everything = set(range(len(assets)))
    by_process: dict[str, list[int]] = {}
    for number, impact in enumerate(impacts):
        if _check_impact(findings, impact, targets, states, z):
            by_process.setdefault(impact.process, []).append(number)
            _warn_if_slower(findings, impact, in_use, structure)

    tables, size = {}, 0
    for name, numbers in by_process.items():
        rows = [impacts[number] for number in numbers]
        named = {target for row in rows for target in row.assets}
        touched = np.unique(np.concatenate([structure.assets_in(target) for target in named]))
        shape = (len(processes[name].states), len(touched), z)
        size += max(
            shape[0] * shape[1] * z,
            sum(
                len(row.states) * sum(len(structure.assets_in(a)) for a in row.assets)
                for row in rows
            ),
        )
        if size > limits.COEFFICIENTS:
            findings.error(
                rows[0].place("assets"),
                f"the impacts come to more than the limit of {limits.COEFFICIENTS:,} coefficients "
                "(states × assets × safety states); merge states or assets",
            )
            break
        tables[name] = Coefficients(touched, np.ones(shape), np.full(shape[:2], -1))
        _fill(findings, tables[name], impacts, numbers, states[name], assets, structure)
    _warn_if_reordered(findings, tables, impacts, processes, assets, arrays)
    return tables


def _check_impact(
    findings: Findings,
    impact: Impact,
    targets: Mapping[str, None],
    states: Mapping[str, Mapping[str, int]],
    z: int,
) -> bool:
    before = len(findings.problems)
    if impact.process in states:
        what = f"state of {quoted(impact.process)} named"
        check_references(findings, impact, "states", what, impact.states, states[impact.process])
    else:
        findings.unknown(impact.place("process"), "process", impact.process, states)
    check_references(findings, impact, "assets", "asset or block", impact.assets, targets)
    columns = impact.columns
    if "coefficient" not in columns and len(columns) != z:
        findings.error(
            impact.place(f"coefficient {min(len(columns), z) + 1}"),
            f"there {'is' if len(columns) == 1 else 'are'} {counted(len(columns), 'coefficient')} "
            f"for {counted(z, 'safety state')}; give one for each, or a single 'coefficient'",
            kind="missing coefficients",
        )
    for column, value in columns.items():
        check_positive(findings, impact, column, value, or_zero=True)
    return len(findings.problems) == before


def _warn_if_slower(
    findings: Findings, impact: Impact, in_use: Callable[[str, str], set[int]], structure: Structure
) -> None:
    """A coefficient of 0 for what is out of use in those states is meant."""
    if not any(impact.columns.values()) and not findings.problems:
        assets = [at for name in impact.assets for at in structure.assets_in(name).tolist()]
        if all(in_use(impact.process, state).isdisjoint(assets) for state in impact.states):
            return
    for column, value in impact.columns.items():
        if value < 1:
            message = f"{column} is {as_given(value)}, below 1, so this state slows ageing"
            findings.warn(impact.place(column), message, "coefficients below 1")


def _fill(
    findings: Findings,
    coefficients: Coefficients,
    rows: Sequence[Impact],
    numbers: Sequence[int],
    states: Mapping[str, int],
    assets: Sequence[Asset],
    structure: Structure,
) -> None:
    set_by = coefficients.set_by
    ranged = [number for number in numbers if has_range(rows[number])]
    for number, row in ((number, rows[number]) for number in numbers):
        covered = np.concatenate([structure.assets_in(name) for name in row.assets])
        in_states = np.array([states[name] for name in row.states])
        cells = in_states[:, None], coefficients.assets.searchsorted(covered)
        clashes = (set_by[cells] >= 0) & (coefficients.table[cells] != row.coefficient).any(axis=2)
        if ranged:  # a coefficient can follow only one range
            clashes |= set_by[cells] >= 0 if has_range(row) else np.isin(set_by[cells], ranged)
        if clashes.any():
            state, asset = np.argwhere(clashes)[0]
            earlier = rows[set_by[cells][state, asset]]
            findings.error(
                _place(row),
                f"{quoted(assets[covered[asset]].name)} already has a different coefficient or "
                f"range in state {quoted(row.states[state])}, at {_place(earlier)}; keep one",
                kind="two coefficients",
            )
        else:
            coefficients.table[cells], set_by[cells] = row.coefficient, number


def _place(impact: Impact) -> str:
    return impact.place(next(iter(impact.columns)))


def _warn_if_reordered(
    findings: Findings,
    tables: Mapping[str, Coefficients],
    impacts: Sequence[Impact],
    processes: Mapping[str, Process],
    assets: Sequence[Asset],
    arrays: AssetArrays,
) -> None:
    """In some model and states, does an asset leave a better safety state more slowly?"""
    if not tables or arrays.intensities.shape[1] == 1:
        return
    by_kind: dict[str | None, Floats] = {}
    for name, coefficients in tables.items():
        total = by_kind.setdefault(processes[name].kind, np.zeros(arrays.intensities[:, 1:].shape))
        with np.errstate(invalid="ignore"):
            total[coefficients.assets] += _steps_up(coefficients.table).min(axis=0)
    with np.errstate(invalid="ignore"):
        worst = sum(np.minimum(total, 0) for total in by_kind.values())
        crossing = _steps_up(arrays.intensities) * arrays.shapes[:, None] + worst < -1e-12
    blamed: set[int] = set()
    for asset, level in np.argwhere(crossing)[:_MOST_CROSSINGS].tolist():
        causes = []
        for one in tables.values():
            for at in np.flatnonzero(one.assets == asset):
                if (steps := _steps_up(one.table[:, at])[:, level]).min() < 0:
                    causes.append(impacts[one.set_by[steps.argmin(), at]])
        if causes and id(causes[-1]) not in blamed:
            blamed.add(id(causes[-1]))
            others = (
                f" and those at {in_words(list(map(_place, causes[:-1][:3])))}"
                if causes[1:]
                else ""
            )
            findings.warn(
                _place(causes[-1]),
                f"with these coefficients{others}, {quoted(assets[asset].name)} leaves a better "
                "safety state more slowly than a worse one, so mean times in a state may come out "
                "negative; check their order",
                "rows of coefficients that reorder the safety states",
            )


def _steps_up(values: Floats) -> Floats:
    """ln of each safety state's value over the one before; ∞ after a 0, which nothing is below."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(values[..., :-1] > 0, np.diff(np.log(values)), np.inf)


def check_bounds(
    findings: Findings, bounds: Sequence[Bound], processes: Mapping[str, Process]
) -> None:
    """Bounds may also name independent processes jointly, as 'duty & wind'."""
    states = {name: dict.fromkeys(process.state_names) for name, process in processes.items()}
    listed: dict[tuple[str, ...], Bound] = {}
    for bound in bounds:
        if bound.process in processes:
            parts, names = [bound.process], [bound.state]
        else:
            parts, names = listed_parts(bound.process, processes), joint_parts(bound.state)
        if not parts:
            findings.unknown(bound.place("process"), "process", bound.process, processes)
        elif len(names) != len(parts):
            message = f"name one state of each part of {quoted(bound.process)}, joined by '&'"
            findings.error(bound.place("state"), message)
        for part, name in zip(parts, names, strict=False):
            if name not in states[part]:
                what = f"state of {quoted(part)} named"
                findings.unknown(bound.place("state"), what, name, states[part])
        if twin := listed.get((*parts, *names)):
            message = f"this state already has bounds at {twin.place('state')}; keep one row"
            findings.error(bound.place("state"), message, kind="two bounds")
        listed[*parts, *names] = bound
        lower_passed = check_probability(findings, bound, "lower", bound.lower)
        upper_passed = check_probability(findings, bound, "upper", bound.upper)
        if lower_passed and upper_passed and bound.lower > bound.upper:
            findings.error(
                bound.place("lower"),
                f"the lower bound of {quoted(bound.state)} ({as_given(bound.lower)}) is above its "
                f"upper bound ({as_given(bound.upper)}) by {bound.lower - bound.upper:.6g}; swap "
                "or correct them",
                kind="swapped bounds",
            )
