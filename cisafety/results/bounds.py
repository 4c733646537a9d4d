"""The linear programme of Dziula and Kołowrocki: its bounds, and its solution."""

from typing import NamedTuple

import numpy as np

from cisafety.notation.arrays import Floats, Indices
from cisafety.notation.names import joint_name, listing, quoted
from cisafety.problems import Findings, refusal, require_known
from cisafety.results.joint import with_process
from cisafety.study import Bound, Study
from cisafety.study.parts import OPERATION, WEATHER

_SLACK = 1e-9
_TIE, _ROUNDING = 1e-10, 1e-15


class Limits(NamedTuple):
    """Each state's bounds, and groups of states that must keep their present total."""

    lower: Floats
    upper: Floats
    groups: Indices
    totals: Floats

    def allow(self, shares: Floats) -> bool:
        """Whether every one of some shares is within its bounds."""
        return bool(((self.lower - _SLACK <= shares) & (shares <= self.upper + _SLACK)).all())


def choosable_processes(study: Study) -> list[str]:
    """The processes that hold operation, with those that have bounds first."""
    processes = study.resolved.processes
    bounded = [bound.process for bound in study.bounds]
    own = [name for name in processes.named if OPERATION in processes.kinds(name)]
    candidates = dict.fromkeys([*bounded, *own])
    return [
        name
        for name in candidates
        if name not in processes.named or (name in own and name not in processes.joint_of)
    ]


def spelt_out(study: Study, process: str) -> Study:
    """The study with `process` among its own, even if that joins independent ones."""
    study = with_process(study, process)[0]
    processes = study.resolved.processes
    require_known("process", process, processes.named)
    place = next((bound.place("process") for bound in study.bounds if bound.process == process), "")
    if OPERATION not in processes.kinds(process):
        cure = "give bounds for an operation process"
        raise refusal(place, f"{quoted(process)} is weather, which nobody can choose; {cure}")
    if joint := processes.joint_of.get(process):
        cure = f"give bounds for the states of {quoted(joint)}"
        raise refusal(place, f"{quoted(process)} depends on other processes; {cure}")
    return study


def bounds_around(study: Study, process: str, spread: float) -> list[Bound]:
    """Bounds within a fraction `spread` of today's shares."""
    if not 0 <= spread <= 1:
        raise refusal("spread", "give a fraction from 0 to 1, such as 0.2 for ±20%")
    processes = spelt_out(study, process).resolved.processes
    shares = zip(
        processes.named[process].state_names, processes.probabilities[process], strict=True
    )
    return [
        Bound(process, state, _tidied(share * (1 - spread)), _tidied(min(share * (1 + spread), 1)))
        for state, share in shares
    ]


def _tidied(share: float) -> float:
    """0.3224 rather than 0.32240000000000002, for people to read and edit."""
    return float(f"{share:.10g}")


def with_bounds(study: Study, process: str, bounds: list[Bound]) -> Study:
    return study.replace(bounds=[*(one for one in study.bounds if one.process != process), *bounds])


def find_limits(study: Study, process: str, free_weather: bool) -> Limits:
    """Refuses bounds that cannot be met, saying which and by how much."""
    processes = study.resolved.processes
    today, states = processes.probabilities[process], processes.named[process].state_names
    given = {bound.state: bound for bound in study.bounds if bound.process == process}
    lower, upper = today.copy(), today.copy()
    for at, state in enumerate(states):
        if state in given:
            lower[at], upper[at] = given[state].lower, given[state].upper

    held = [
        [processes.named[part].states[at].name for at in in_states]
        for part, in_states in processes.joints.get(process, {}).items()
        if processes.named[part].kind == WEATHER and not free_weather
    ]
    weather = [joint_name(names) for names in zip(*held, strict=True)] or [""] * len(states)
    labels, groups = np.unique(weather, return_inverse=True)
    limits = Limits(lower, upper, groups, np.bincount(groups, today).astype(float))

    findings = Findings()
    for group, (label, total) in enumerate(zip(labels, limits.totals, strict=True)):
        members = [states[at] for at in np.flatnonzero(groups == group)]
        target = f"{total:.6g}, the share of weather {quoted(label)}" if label else "1"
        kept = [state for state in members if state not in given]
        note = f" ({listing(kept)} without bounds stay as today)" if kept else ""
        for side, values, sign, cure in (
            ("lower", lower, 1, "lower"),
            ("upper", upper, -1, "raise"),
        ):
            reach = values[groups == group].sum()
            if (excess := sign * (reach - total)) > _SLACK:
                first = next(given[state] for state in members if state in given)
                findings.error(
                    first.place(side),
                    f"the {side} bounds of {listing(members)} sum to {reach:.6g}{note}, but these "
                    f"states must sum to {target}; {cure} them by {excess:.6g} in all",
                )
    findings.raise_problems()
    return limits


def best_shares(means: Floats, limits: Limits, today: Floats) -> Floats:
    """Maximises Σ x_b μ(r | b): from the lower bounds, each group fills its best states first.

    That is [DK] (18)–(23). Only the order of the means counts, so none can hide the others.
    """
    lower, upper, groups, totals = limits
    shares = lower.copy()
    for group, total in enumerate(totals):
        states = np.flatnonzero(groups == group)
        states = states[np.argsort(-means[states], kind="stable")]
        left = total - lower[states].sum()
        worse = means[states][1:] < means[states][:-1] * (1 - _TIE)
        for equals in np.split(states, np.flatnonzero(worse) + 1):
            given = np.clip(left, 0, (upper - lower)[equals].sum()) if left > _ROUNDING else 0.0
            shares[equals] = _nearest(
                lower[equals].sum() + given, today[equals], lower[equals], upper[equals]
            )
            left -= given
    return shares


def _nearest(total: float, today: Floats, lower: Floats, upper: Floats) -> Floats:
    """Among equally good states any split will do, so they move as little as may be."""
    if total <= lower.sum() + _ROUNDING or total >= upper.sum() - _ROUNDING:
        return lower if total - lower.sum() < upper.sum() - total else upper
    nearest = np.clip(today, lower, upper)
    needed = total - nearest.sum()
    room = upper - nearest if needed > 0 else nearest - lower
    return np.clip(nearest + needed * room / room.sum(), lower, upper)
