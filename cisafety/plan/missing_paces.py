"""Warns where the answer hangs on a pace that the study does not give, or gives unusably."""

from collections.abc import Iterable

import numpy as np

from cisafety.changes.spares import redundant_assets
from cisafety.engine.drivers import Driver
from cisafety.engine.pace.timing import relative_coefficients, usable_initial
from cisafety.notation.format_numbers import percent
from cisafety.notation.names import listing, quoted
from cisafety.notation.units import conversion
from cisafety.plan.ways import Ways
from cisafety.problems import Findings
from cisafety.study import Study

_RARE = 0.05  # of the time
_HARSH = 10  # times an asset's mean coefficient
_MUCH = 0.2  # of an asset's ageing


def missing_paces(ways: Ways) -> list[str]:
    study = ways.study
    findings, processes = Findings(), study.resolved.processes
    with_transitions = [name for name in ways.untimed if name in processes.chains]
    if with_transitions and conversion(study.sojourn_time_unit, study.time_unit) is None:
        findings.warn(
            "",
            f"The sojourn times are in {quoted(study.sojourn_time_unit)} and the lifetimes in "
            f"{quoted(study.time_unit)}, so the states' pace is not known, and τ may be too long "
            "or too short. Give both in one unit, or in units such as hours and years.",
        )
    for driver in ways.table_1.drivers:
        if driver.name in ways.untimed and driver.name not in with_transitions:
            _warn_of_rare_states(findings, study, driver)
    return [*findings.warnings, *unused_starts(study, [process.name for process in ways.timed])]


def unused_starts(study: Study, processes: Iterable[str]) -> list[str]:
    findings = Findings()
    for name in processes:
        _warn_of_unused_start(findings, study, name)
    return list(findings.warnings)


def _warn_of_rare_states(findings: Findings, study: Study, driver: Driver) -> None:
    """One long storm takes all the copies at once, where many short ones would not."""
    process = study.resolved.processes.named[driver.name]
    probabilities = study.resolved.processes.probabilities[driver.name]
    rare = np.flatnonzero((probabilities > 0) & (probabilities < _RARE))
    relative = relative_coefficients(driver.weights, driver.coefficients)
    relative = relative[driver.outcomes[rare], :, study.critical_state - 1]
    # [rare state, asset]. Grades of one storm count together.
    ageing = probabilities[rare, None] * relative * (relative > _HARSH)
    if ageing.any():  # the structure is slow to search, and most states are mild
        ageing *= redundant_assets(study)[driver.assets]
    if ageing.sum(axis=0).max(initial=0) <= _MUCH:
        return
    worst = ageing.sum(axis=0).argmax()
    harsh = rare[ageing[:, worst] > 0]
    states = [process.states[number] for number in harsh]
    findings.warn(
        states[0].place("probability"),
        f"{quoted(process.name)} is in {listing([state.label for state in states], 3)} for "
        f"{percent(probabilities[harsh].sum())} of the time, but that brings "
        f"{ageing[:, worst].sum():.0%} of the ageing of "
        f"{quoted(study.assets[driver.assets[worst]].name)}. The answer hangs on how long it "
        "lasts, and τ may be too long or too short; give the process's moves and mean sojourn "
        "times under Transitions",
        "rare harsh states with no duration",
    )


def _warn_of_unused_start(findings: Findings, study: Study, name: str) -> None:
    processes = study.resolved.processes
    if usable_initial(study, name) is not None:
        return
    for part in processes.parts(name):
        if part in processes.initial:
            cure = f"give them for the states of {quoted(name)} instead"
            if part == name:
                cure = "give every state that it may start in a transition"
            place = processes.named[part].states[0].place("initial probability")
            findings.warn(
                place, f"the initial probabilities of {quoted(part)} are not used; {cure}"
            )
