"""Checks the processes, and finds their limit probabilities."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from cisafety import limits
from cisafety.notation.arrays import Floats, Indices
from cisafety.notation.names import joint_parts, listing, quoted
from cisafety.problems import Findings, refusal
from cisafety.study.checks import (
    by_name,
    check_description,
    check_positive,
    check_probability,
    check_shape,
)
from cisafety.study.parts import KINDS, Process, Transition
from cisafety.study.semi_markov import SemiMarkovChain, closed_classes

SUM_TOLERANCE = 0.005 + 1e-12
_ROUNDING = 1e-6


@dataclass(eq=False)
class Processes:
    named: dict[str, Process]
    probabilities: dict[str, Floats] = field(default_factory=dict)
    initial: dict[str, Floats] = field(default_factory=dict)
    chains: dict[str, SemiMarkovChain] = field(default_factory=dict)
    # For each joint process and each of its parts, the part's state in every joint state.
    joints: dict[str, dict[str, Indices]] = field(default_factory=dict)
    joint_of: dict[str, str] = field(default_factory=dict)

    def parts(self, name: str) -> dict[str, Indices]:
        """A process and any parts of it, with the state that each is in for each of its states."""
        return {name: np.arange(len(self.named[name].states))} | self.joints.get(name, {})

    def kinds(self, name: str) -> set[str]:
        """A process's kind, or the kinds of a joint process's parts."""
        return {str(self.named[part].kind) for part in self.joints.get(name, [name])}


def listed_parts(name: str, named: Mapping[str, Process]) -> list[str]:
    """The processes that a name like 'duty & wind' joins; none if it is not such a name."""
    parts = joint_parts(name)
    return parts if len(set(parts)) == len(parts) > 1 and set(parts) <= named.keys() else []


def resolve_processes(findings: Findings, processes: Sequence[Process]) -> Processes:
    resolved = Processes(by_name(findings, ((process, "process") for process in processes)))
    usable = [process for process in resolved.named.values() if _check_states(findings, process)]
    chained = [process for process in usable if process.transitions]
    if sum(len(process.states) ** 2 for process in chained) > limits.CHAIN_CELLS:
        limit = f"more than the limit of {limits.CHAIN_CELLS:,} cells in all"
        message = f"the transition matrices have {limit}; merge states, or give probabilities"
        raise refusal(chained[-1].place("process"), message)
    for process in usable:
        _resolve_kind(findings, process, resolved)
    for process in usable:
        _resolve_probabilities(findings, process, resolved)
    for joint in filter(resolved.probabilities.__contains__, resolved.joints):
        _take_marginals(findings, joint, resolved)
    return resolved


def _check_states(findings: Findings, process: Process) -> bool:
    most = limits.CHAIN_STATES if process.transitions else limits.PROCESS_STATES
    if not 1 <= len(process.states) <= most:
        message = f"{quoted(process.name)} has {len(process.states):,} states"
        findings.error(process.place("state"), f"{message}; give from 1 to the limit of {most:,}")
        return False
    for state in process.states:
        check_description(findings, state)
    distinct = by_name(findings, ((state, "state") for state in process.states))
    return len(distinct) == len(process.states)


def _resolve_kind(findings: Findings, process: Process, resolved: Processes) -> None:
    if parts := listed_parts(process.name, resolved.named):
        _resolve_joint(findings, process, parts, resolved)
    elif process.kind is None and "&" in process.name:
        findings.error(
            process.place("process"),
            f"{quoted(process.name)} has no kind, so it joins other processes; list each of "
            f"{listing(joint_parts(process.name))} once as a process, or give it a kind",
        )
    elif process.kind is None:
        message = f"{quoted(process.name)} has no kind; write 'operation' or 'weather'"
        findings.error(process.place("kind"), message, kind="no kind", subject=process.name)
    elif process.kind not in KINDS:
        findings.unknown(process.place("kind"), "kind of process", process.kind, KINDS)


def _resolve_joint(
    findings: Findings, joint: Process, parts: list[str], resolved: Processes
) -> None:
    for part in parts:
        if resolved.joint_of.setdefault(part, joint.name) != joint.name:
            findings.error(
                joint.place("process"),
                f"{quoted(part)} is already a part of {quoted(resolved.joint_of[part])}; "
                "give one joint process of all that depend on each other",
            )
    if joint.kind and any(resolved.named[part].kind != joint.kind for part in parts):
        findings.error(joint.place("kind"), "a joint process has its parts' kinds; clear this")
    numbers = [
        {name: at for at, name in enumerate(resolved.named[part].state_names)} for part in parts
    ]
    table = []
    for state in joint.states:
        names = joint_parts(state.name)
        if len(names) != len(parts):
            cure = f"name one state of each of {listing(parts)}, joined by '&'"
            findings.error(
                state.place("state"),
                f"{quoted(state.name)} is not joint; {cure}",
                kind="a state that is not joint",
            )
            continue
        for part, name, known in zip(parts, names, numbers, strict=True):
            if name not in known:
                findings.unknown(
                    state.place("state"), f"state of {quoted(part)} named", name, known
                )
        table.append([known.get(name, -1) for name, known in zip(names, numbers, strict=True)])
    if len(table) == len(joint.states) and np.min(table) >= 0:
        resolved.joints[joint.name] = dict(zip(parts, np.array(table).T, strict=True))


def _resolve_probabilities(findings: Findings, process: Process, resolved: Processes) -> None:
    initial = [state.initial_probability for state in process.states]
    if any(value is not None for value in initial):
        values = [value or 0.0 for value in initial]
        if (checked := _distribution(findings, process, "initial probability", values)) is not None:
            resolved.initial[process.name] = checked

    given = [state.probability for state in process.states]
    if process.transitions or process.name in resolved.joint_of:
        # Something else decides, so what is given here is only compared with it.
        for state in process.states:
            check_probability(findings, state, "probability", state.probability or 0.0)
        if process.transitions and (chain := _chain(findings, process)):
            resolved.chains[process.name] = chain
            resolved.probabilities[process.name] = chain.limit_probabilities
            _warn_if_apart(findings, process, given, chain.limit_probabilities, "its transitions")
    elif None in given:
        blank = [state for state in process.states if state.probability is None]
        for state in blank[:1] if len(blank) == len(given) else blank:
            findings.error(
                state.place("probability"),
                f"{quoted(state.name)} of {quoted(process.name)} has no probability; give one "
                "for every state (0 if it never occurs), or give the process's transitions",
                kind="no probability",
                subject=state.name,
            )
    else:
        values = [value or 0.0 for value in given]
        if (checked := _distribution(findings, process, "probability", values)) is not None:
            resolved.probabilities[process.name] = checked


def _distribution(
    findings: Findings, process: Process, column: str, values: list[float]
) -> Floats | None:
    pairs = zip(process.states, values, strict=True)
    if not all([check_probability(findings, state, column, value) for state, value in pairs]):  # noqa: C419
        return None
    what = f"the {column[:-1]}ies of {quoted(process.name)}"
    return scaled_to_one(
        findings, process.states[0].place(column), what, np.array(values), process.name
    )


def scaled_to_one(
    findings: Findings, place: str, what: str, values: Floats, subject: str = ""
) -> Floats | None:
    total = values.sum()
    if abs(total - 1) > SUM_TOLERANCE:
        findings.error(
            place,
            f"{what} sum to {total:.6g}; make them sum to 1",
            kind="a sum that is not 1",
            subject=subject,
        )
        return None
    if abs(total - 1) > _ROUNDING:
        message = f"{what} sum to {total:.7g}, and were scaled to 1"
        findings.warn(place, message, "sets of probabilities that were scaled to 1")
    return values / total


def _chain(findings: Findings, process: Process) -> SemiMarkovChain | None:
    names = process.state_names
    numbers = {name: at for at, name in enumerate(names)}
    size = (len(names), len(names))
    probabilities, means, shapes = np.zeros(size), np.zeros(size), np.ones(size)
    listed: dict[tuple[str, str], Transition] = {}
    spoilt: set[str] = set()
    for move in process.transitions:
        if not _check_transition(findings, process, move, numbers, listed):
            spoilt |= {move.source} if move.source in numbers else set(names)
        elif move.probability > 0:
            cell = numbers[move.source], numbers[move.target]
            probabilities[cell], shapes[cell] = move.probability, move.shape
            means[cell] = move.mean_sojourn_time

    first_rows = {move.source: move for move in reversed(process.transitions)}
    entered = probabilities.sum(axis=0) > 0
    for at, state in enumerate(process.states):
        if state.name in spoilt or not (entered[at] or probabilities[at].any()):
            continue
        first = first_rows.get(state.name)
        place = first.place("probability") if first else state.place("state")
        what = f"the transition probabilities from {quoted(state.name)} of {quoted(process.name)}"
        if (row := scaled_to_one(findings, place, what, probabilities[at], state.name)) is None:
            spoilt.add(state.name)
        else:
            probabilities[at] = row
    if spoilt:
        return None

    classes = closed_classes(probabilities)
    place = process.transitions[0].place("from")
    if not classes:
        findings.error(place, f"every transition of {quoted(process.name)} is 0; fill them in")
    elif len(classes) > 1:
        groups = " and ".join(f"({listing([names[at] for at in group])})" for group in classes[:5])
        findings.error(
            place,
            f"{quoted(process.name)} is in {len(classes)} pieces that never reach each other, "
            f"{groups}, so it has no single long run; add transitions between them",
        )
    return SemiMarkovChain(probabilities, means, shapes) if len(classes) == 1 else None


def _check_transition(
    findings: Findings,
    process: Process,
    move: Transition,
    states: Mapping[str, int],
    listed: dict[tuple[str, str], Transition],
) -> bool:
    before = len(findings.problems)
    for column, name in (("from", move.source), ("to", move.target)):
        if name not in states:
            what = f"state of {quoted(process.name)} named"
            findings.unknown(move.place(column), what, name, states)
    if twin := listed.get((move.source, move.target)):
        message = f"this transition is already given at {twin.place('probability')}; keep one"
        findings.error(move.place("probability"), message, kind="a transition given twice")
    listed[move.source, move.target] = move
    check_shape(findings, move, move.shape)
    if check_probability(findings, move, "probability", move.probability) and move.probability > 0:
        if move.source == move.target:
            findings.error(
                move.place("probability"),
                f"{quoted(move.source)} cannot move to itself; make this 0, and count the stay "
                "in its mean sojourn times",
                kind="a move to the same state",
            )
        elif move.mean_sojourn_time is None:
            message = f"{quoted(move.source)} to {quoted(move.target)} has no mean sojourn time"
            findings.error(
                move.place("mean sojourn time"),
                f"{message}; give it",
                kind="no sojourn time",
                subject=move.source,
            )
        else:
            check_positive(findings, move, "mean sojourn time", move.mean_sojourn_time)
    elif move.mean_sojourn_time is not None:
        check_positive(findings, move, "mean sojourn time", move.mean_sojourn_time, or_zero=True)
    return len(findings.problems) == before


def _take_marginals(findings: Findings, joint: str, resolved: Processes) -> None:
    for name, states in resolved.joints[joint].items():
        part = resolved.named[name]
        marginal = np.bincount(
            states, resolved.probabilities[joint], minlength=len(part.states)
        ).astype(float)
        own = resolved.probabilities.get(name)
        given = [state.probability for state in part.states] if own is None else own.tolist()
        _warn_if_apart(findings, part, given, marginal, f"the joint states of {quoted(joint)}")
        resolved.probabilities[name] = marginal


def _warn_if_apart(
    findings: Findings, process: Process, given: Sequence[float | None], used: Floats, source: str
) -> None:
    for state, stated, derived in zip(process.states, given, used, strict=True):
        if stated is not None and abs(stated - derived) > SUM_TOLERANCE:
            findings.warn(
                state.place("probability"),
                f"{quoted(state.name)} of {quoted(process.name)} has probability {stated:.4g}, "
                f"but {source} give {derived:.4g}, which is used",
                "probabilities that differ from the ones used",
            )
