"""Dependence given as conditional probabilities, 'duty | wind', as the joint process it means."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np

from cisafety import limits
from cisafety.notation.names import Spellings, joint_name, joint_parts, listing, quoted
from cisafety.problems import Findings, refusal
from cisafety.study.checks import check_probability
from cisafety.study.parts import Block, Bound, Impact, Process, State
from cisafety.study.processes import resolve_processes, scaled_to_one


def as_joint(name: str) -> str:
    """'z1 & c2' for 'z1 | c2'."""
    return joint_name(joint_parts(name.replace("|", "&")))


def as_joint_processes(
    findings: Findings, processes: Sequence[Process], references: Mapping[str, Sequence[Any]]
) -> dict[str, tuple[Any, ...]]:
    """The study's fields that change when each conditional process is replaced by a joint one.

    `references` are those of its fields whose parts name a process.
    """
    names = Spellings(process.name for process in processes)
    joints = {
        process.name: _joint_process(findings, process, processes)
        for process in processes
        if _is_conditional(process, names)
    }
    if not joints:
        return {}
    changed: dict[str, tuple[Any, ...]] = {
        "processes": tuple(joints.get(process.name, process) for process in processes)
    }
    for field, parts in references.items():
        changed[field] = tuple(_renamed(part, joints.get(part.process)) for part in parts)
    return changed


def _renamed(part: Block | Impact | Bound, joint: Process | None) -> Block | Impact | Bound:
    if joint is None:
        return part
    known = Spellings(joint.state_names)
    if isinstance(part, Bound):
        return part.changed(process=joint.name, state=known.one(as_joint(part.state)))
    states = [known.one(as_joint(state)) for state in part.states]
    return part.changed(process=joint.name, states=states)


def _is_conditional(process: Process, names: Spellings) -> bool:
    """A process of its own may have a bar in its name, but then its probabilities sum to 1."""
    if process.name.count("|") != 1:
        return False
    total = sum(state.probability or 0 for state in process.states)
    is_known = all(part in names for part in joint_parts(as_joint(process.name)))
    return process.kind is None or (is_known and total > 1.5)


def _joint_process(findings: Findings, process: Process, processes: Sequence[Process]) -> Process:
    """Each conditional probability times that of its condition. Raises the problems found."""
    named = {one.name: one for one in processes if one is not process}
    names = list(map(Spellings(named).one, joint_parts(as_joint(process.name))))
    for name in (name for name in names if name not in named):
        findings.unknown(process.place("process"), "process", name, named)
    if process.transitions:
        message = f"{quoted(process.name)} is conditional, so it has no transitions of its own"
        findings.error(process.transitions[0].place("process"), f"{message}; use '&' for those")
    findings.raise_problems()

    parts = [named[name] for name in names]
    free = len(joint_parts(process.name.partition("|")[0]))
    spellings = [Spellings(part.state_names) for part in parts]
    spelt = [_states_named(findings, state, parts, spellings) for state in process.states]
    shares = _condition_shares(findings, parts[free:])
    groups: dict[tuple[str, ...], list[int]] = {condition: [] for condition in shares}
    for at, own in enumerate(spelt):
        groups[own[free:]].append(at)

    probabilities = np.array([state.probability or 0.0 for state in process.states])
    for condition, rows in groups.items():
        what = f"the probabilities of {quoted(process.name)} given {quoted(joint_name(condition))}"
        place = (process.states[rows[0]] if rows else process).place("probability")
        if shares[condition] > 0 or probabilities[rows].any():
            given = scaled_to_one(findings, place, what, probabilities[rows])
            if given is not None:
                probabilities[rows] = given * shares[condition]
    findings.raise_problems()
    states = [
        state.changed(name=joint_name(own), probability=share)
        for state, own, share in zip(process.states, spelt, probabilities, strict=True)
    ]
    return process.changed(name=joint_name(names), kind=None, states=states)


def _states_named(
    findings: Findings, state: State, parts: Sequence[Process], spellings: Sequence[Spellings]
) -> tuple[str, ...]:
    names = joint_parts(as_joint(state.name))
    if len(names) != len(parts) or "|" not in state.name:
        cure = f"name one state of each of {listing([one.name for one in parts])}, as in 'z1 | c2'"
        findings.error(
            state.place("state"),
            f"{quoted(state.name)} is not conditional; {cure}",
            kind="a state that is not conditional",
        )
        return ()
    for name, part, known in zip(names, parts, spellings, strict=True):
        if name not in known:
            what = f"state of {quoted(part.name)} named"
            findings.unknown(state.place("state"), what, name, part.state_names)
    if state.probability is None:
        findings.error(state.place("probability"), "give a probability, or 0 if it never occurs")
    check_probability(findings, state, "probability", state.probability or 0.0)
    for column in ("initial probability", "low", "high"):
        if getattr(state, column.replace(" ", "_")) is not None:
            cure = "give it for the states of its parts"
            findings.error(state.place(column), f"a conditional state takes no {column}; {cure}")
    return tuple(known.one(name) for name, known in zip(names, spellings, strict=True))


def _condition_shares(findings: Findings, given: Sequence[Process]) -> dict[tuple[str, ...], float]:
    """The processes behind the bar are independent, with their own probabilities."""
    if math.prod(len(one.states) for one in given) > limits.PROCESS_STATES:
        limit = f"more than the limit of {limits.PROCESS_STATES:,} joint states"
        raise refusal(given[0].place("process"), f"the conditions have {limit}; merge states")
    own = Findings()  # its warnings are dropped, since the study repeats them
    shares = resolve_processes(own, given).probabilities
    findings.problems += own.problems
    findings.raise_problems()
    conditions = product(*(one.state_names for one in given))
    return dict(zip(conditions, map(math.prod, product(*shares.values())), strict=True))
