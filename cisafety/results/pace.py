"""Whether states come round often enough for the switching limit to be the real answer."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cisafety.engine.drivers import Driver
from cisafety.engine.model import Model
from cisafety.notation.arrays import Floats
from cisafety.notation.format_numbers import duration
from cisafety.notation.names import in_words, listing, quoted
from cisafety.notation.units import conversion
from cisafety.study import Study
from cisafety.study.parts import SERIES

MANY_VISITS = 10  # before τ, for a state to count as fast
_MOST_SUSPECTS = 6
_UNKNOWN = "it is not known which of the two answers applies."


class _Doubt(NamedTuple):
    """A driver that may not be fast, and what to put in its place to see whether that matters."""

    driver: Driver
    instead: Driver
    slow_state: str  # in words; none if the process has no transitions


def which_applies(
    study: Study, model: Model, risk_time: float, moves_the_limit: Callable[[list[Driver]], bool]
) -> str:
    acting = [driver for driver in model.drivers if len(driver.weights) > 1]
    timed = [driver for driver in acting if driver.name in study.resolved.processes.chains]
    if not timed:
        return f"With no transitions given, {_UNKNOWN}" if acting else ""
    if conversion(study.sojourn_time_unit, study.time_unit) is None:
        return f"The two units of time cannot be compared, so {_UNKNOWN}"

    def matter(doubts: Sequence[_Doubt]) -> bool:
        instead = {doubt.driver: doubt.instead for doubt in doubts}
        return moves_the_limit([instead.get(one) or one.averaged() for one in model.drivers])

    longest = risk_time / MANY_VISITS
    doubts = [
        _doubt(study, one, longest) if one in timed else _Doubt(one, one, "") for one in acting
    ]
    found = list(filter(None, doubts))
    untimed = listing([doubt.driver.name for doubt in found if not doubt.slow_state])
    if found and matter(found):
        found = [one for one in found[:_MOST_SUSPECTS] if matter([one])] or found
        if not (slow := [doubt.slow_state for doubt in found if doubt.slow_state]):
            return (
                f"With no transitions for {listing([one.driver.name for one in found])}, {_UNKNOWN}"
            )
    elif not (slow := _slow_coincidence(study, timed, longest)):
        return (
            "By the transitions, every state that matters comes round many times before τ, so the "
            "figures for states that change often are the ones that apply."
        ) + (untimed and f" The pace of {untimed} is not given, but moves them by under 5%.")
    return (
        f"By the transitions, {in_words(slow[:3])}. That is not many times before τ, so the "
        "figures for states that change often may be too harsh."
    )


def _visit_rates(study: Study, driver: Driver) -> Floats:
    """How often each outcome is entered, in the study's time unit."""
    chain, occurring = study.resolved.processes.chains[driver.name], driver.outcomes >= 0
    step = (
        chain.stationary @ chain.means * (conversion(study.sojourn_time_unit, study.time_unit) or 1)
    )
    return np.bincount(driver.outcomes[occurring], chain.stationary[occurring]) / step


def _doubt(study: Study, driver: Driver, longest: float) -> _Doubt | None:
    processes, occurring = study.resolved.processes, driver.outcomes >= 0
    # Visits may come in bursts, so the wait for the first can be far longer than the mean return.
    waits, factor = (
        np.full(len(driver.weights), np.inf),
        conversion(study.sojourn_time_unit, study.time_unit),
    )
    np.minimum.at(waits, driver.outcomes[occurring], processes.chains[driver.name].waits[occurring])
    periods = np.maximum(1 / _visit_rates(study, driver), waits * (factor or 1))
    if not (slow := periods > longest).any():
        return None
    rarest = int(np.argmin(np.where(periods > periods.max() / 2, driver.weights, np.inf)))
    state = processes.named[driver.name].state_names[int(np.argmax(driver.outcomes == rarest))]
    words = (
        f"{quoted(state)} of {quoted(driver.name)} comes round only every "
        f"{duration(periods[rarest], study.time_unit)}"
    )
    weights = np.where(slow, 0, driver.weights)
    return _Doubt(driver, driver if slow.all() else driver.averaged(weights / weights.sum()), words)


def _slow_coincidence(study: Study, drivers: Sequence[Driver], longest: float) -> list[str]:
    """Under a redundant block, the limit needs the structures of several processes to coincide."""
    structure = study.resolved.structure
    changing = {block: one for one in drivers for block, rows in one.rows.items() if np.ptp(rows)}
    within: dict[str, dict[Driver, None]] = {}
    for name, members in structure.members.items():
        inner = [driver for member in members for driver in within.get(member, ())]
        within[name] = dict.fromkeys([*inner, *filter(None, [changing.get(name)])])
    for name, meeting in reversed(within.items()):
        if len(meeting) > 1 and any(row.type != SERIES for row in structure.rows[name]):
            shares, rates = np.array([_rarest_structure(study, driver) for driver in meeting]).T
            if (rate := shares.prod() * (rates / shares).sum()) * longest < 1:
                period = duration(1 / max(rate, 1e-300), study.time_unit)
                names = listing([driver.name for driver in meeting], most=3)
                return [
                    f"the rarest structures of {names} coincide in {quoted(name)} "
                    f"only every {period}"
                ]
    return []


def _rarest_structure(study: Study, driver: Driver) -> tuple[float, float]:
    """Its share of time, and how often it is entered."""
    kinds = np.unique(np.column_stack([*driver.rows.values()]), axis=0, return_inverse=True)[
        1
    ].ravel()
    shares, rates = (
        np.bincount(kinds, driver.weights),
        np.bincount(kinds, _visit_rates(study, driver)),
    )
    return shares.min(), rates[shares.argmin()]
