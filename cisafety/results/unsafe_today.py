"""Tells when a plant is already unsafe, for want of what is out of service."""

from itertools import compress

from cisafety.engine.model import Model
from cisafety.notation.format_numbers import percent
from cisafety.notation.names import first_few, in_words, quoted
from cisafety.study import Study

_MOST_PROCESSES, _MOST_NAMES = 4, 4


def out_of_service(study: Study) -> str:
    """Such as "2 of 4 'pump' and 'header'"."""
    names = []
    for asset in study.assets:
        if asset.out_of_service:
            some = f"{asset.out_of_service:,} of {asset.count:,} " if asset.count > 1 else ""
            names.append(some + quoted(asset.name))
    return in_words(first_few(names, _MOST_NAMES))


def unsafe_today(study: Study, model: Model) -> str:
    """It is empty for a plant that is safe today in every state."""
    safe, unsafe = model.system.today.safe[0, 0], model.system.today.unsafe[0, 0]
    if not unsafe:
        return ""
    subject = quoted(study.provenance.part) if study.provenance.part else "the system"
    opening = f"With {out_of_service(study)} out of service, {subject} is unsafe today"
    if not safe:
        return f"{opening}."
    states = _unsafe_states(study, model)
    when = f"whenever {' or '.join(states)}" if states else "in some states"
    return f"{opening} {when}. In all, that is {percent(unsafe)} of the time."


def _unsafe_states(study: Study, model: Model) -> list[str]:
    """The states that are unsafe whatever the other processes do, a phrase for each process."""
    phrases = []
    for driver in [driver for driver in model.drivers if driver.rows][:_MOST_PROCESSES]:
        process = study.resolved.processes.named[driver.name]
        given = model.given(driver.name)
        is_unsafe = given.mixed(given.system.today.safe)[:, 0] == 0
        is_unsafe &= study.resolved.processes.probabilities[driver.name] > 0
        if labels := [state.label for state in compress(process.states, is_unsafe)]:
            states = " or ".join(first_few(labels, _MOST_NAMES, quoted))
            phrases.append(f"{quoted(process.name)} is in {states}")
    return phrases
