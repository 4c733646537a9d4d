"""The caveats and doubts of a plan with no repairs (docs/method.md, "Which figures are given").

From the processes' paces, it says how the figures were found, and where they hang on a pace that
the study does not give, or gives unusably.
"""

from collections.abc import Iterable

import numpy as np

from cisafety.changes.spares import redundant_assets
from cisafety.doubts import Doubt, Kind
from cisafety.engine.drivers import Driver
from cisafety.engine.pace.timing import relative_coefficients, usable_initial
from cisafety.notation.units import conversion
from cisafety.plan.unrepaired.paces import Paces
from cisafety.study import Study

# These say when a state's duration is asked for: needless warnings against missed ones.
_RARE = 0.05  # of the time
_HARSH = 10  # times an asset's mean coefficient
_MUCH = 0.2  # of an asset's ageing
_MOST_LISTED = 5  # such processes; any more are only counted


def caveats(paces: Paces, error: float) -> list[Doubt]:
    """How each process was taken. `error` is the one that the figures have in all."""
    sampled = [process.name for process in paces.sampled]
    quick = [process.name for process in paces.timed if process not in paces.sampled]
    changing = [process.name for process in paces.timed if process.driver.changes_structure]
    found = [
        Doubt.of(Kind.HISTORIES_SAMPLED, processes=sampled, error=error),
        Doubt.of(Kind.STATES_CHANGE_OFTEN, processes=quick),
        Doubt.of(Kind.EVERY_STRUCTURE_MET, processes=changing),
        Doubt.of(Kind.PACE_NOT_KNOWN, processes=paces.untimed),
    ]
    return [caveat for caveat in found if caveat.facts["processes"]]


def missing_paces(paces: Paces) -> list[Doubt]:
    """The doubts that more or better transitions would settle."""
    study, doubts = paces.study, []
    with_transitions = [name for name in paces.untimed if name in study.resolved.processes.chains]
    if with_transitions and conversion(study.sojourn_time_unit, study.time_unit) is None:
        units = {"sojourn_unit": study.sojourn_time_unit, "time_unit": study.time_unit}
        doubts.append(Doubt.of(Kind.UNITS_NOT_COMPARABLE, **units))

    rare = []
    for driver in paces.table_1.drivers:
        has_no_transitions = driver.name in paces.untimed and driver.name not in with_transitions
        if has_no_transitions and (doubt := _rare_harsh_states(study, driver)):
            rare.append(doubt)
    doubts += rare[:_MOST_LISTED]
    if len(rare) > _MOST_LISTED:
        doubts.append(Doubt.of(Kind.MORE_RARE_HARSH_STATES, count=len(rare) - _MOST_LISTED))
    return doubts + unused_starts(study, [process.name for process in paces.timed])


def _rare_harsh_states(study: Study, driver: Driver) -> Doubt | None:
    """A doubt if a driver's rare, harsh states bring much of some redundant asset's ageing.

    One long storm takes all the copies at once, where many short ones would not. So the answer
    hangs on a duration. The grades of one storm count together.
    """
    process = study.resolved.processes.named[driver.name]
    probabilities = study.resolved.processes.probabilities[driver.name]
    rare = np.flatnonzero((probabilities > 0) & (probabilities < _RARE))
    relative = relative_coefficients(driver.weights, driver.coefficients)
    relative = relative[driver.outcomes[rare], :, study.critical_state - 1]
    ageing = probabilities[rare, None] * relative * (relative > _HARSH)  # [rare state, asset]
    if ageing.any():  # the structure is slow to search, and most states are mild
        ageing *= redundant_assets(study)[driver.assets]
    if ageing.sum(axis=0).max(initial=0) <= _MUCH:
        return None

    worst_hit = ageing.sum(axis=0).argmax()
    harsh = rare[ageing[:, worst_hit] > 0]
    return Doubt.of(
        Kind.RARE_HARSH_STATES,
        place=process.states[harsh[0]].place("probability"),
        process=process.name,
        states=[process.states[number].label for number in harsh],
        share=probabilities[harsh].sum(),
        ageing=ageing[:, worst_hit].sum(),
        asset=study.assets[driver.assets[worst_hit]].name,
    )


def unused_starts(study: Study, timed: Iterable[str]) -> list[Doubt]:
    """A doubt for each set of initial probabilities that the named `timed` processes cannot use.

    Either it may start the process in a state with no way out, or it was given for a part of a
    joint process, where the joint states need one.
    """
    processes, doubts = study.resolved.processes, []
    for name in timed:
        if usable_initial(study, name) is not None:
            continue
        for part in processes.parts(name):
            if part in processes.initial:
                kind = Kind.START_WITH_NO_WAY_OUT if part == name else Kind.START_OF_A_PART
                place = processes.named[part].states[0].place("initial probability")
                doubts.append(Doubt.of(kind, place=place, process=part, joint=name))
    return doubts
