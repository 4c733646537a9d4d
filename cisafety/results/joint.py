"""Independent processes taken together."""

import math
from collections.abc import Sequence
from functools import reduce
from itertools import product

import numpy as np
from scipy.special import gamma

from cisafety import limits
from cisafety.engine.system import slices
from cisafety.notation.arrays import Floats
from cisafety.notation.names import joint_name, listing, quoted
from cisafety.problems import refusal, require_known
from cisafety.study import Process, State, Study
from cisafety.study.processes import listed_parts
from cisafety.study.semi_markov import SemiMarkovChain, weibull_survival

_SLICE_CELLS = 2**21


def joint_states(study: Study, names: Sequence[str]) -> list[str]:
    """Every combination of the processes' states, the last process varying fastest."""
    processes = study.resolved.processes
    for name in names:
        require_known("process", name, processes.named)
    size = math.prod(len(processes.named[name].states) for name in names)
    if len(set(names)) < len(names):
        raise refusal("", "a process is named twice; name each once")
    if size > limits.PROCESS_STATES:
        limit = f"more than the limit of {limits.PROCESS_STATES:,} joint states"
        raise refusal("", f"{listing(names)} have {limit}; choose fewer processes")
    return [
        joint_name(states)
        for states in product(*(processes.named[one].state_names for one in names))
    ]


def joint_probabilities(study: Study, names: Sequence[str]) -> Floats:
    """Limit probabilities in the order of `joint_states`: products, except among dependent ones."""
    processes = study.resolved.processes
    sizes = [len(processes.named[name].states) for name in names]
    groups: dict[str, list[str]] = {}
    for name in names:
        groups.setdefault(processes.joint_of.get(name, name), []).append(name)
    result = np.ones(sizes)
    for driver, members in groups.items():
        probabilities = processes.probabilities[driver]
        own = processes.parts(driver)
        shape = [size if name in members else 1 for name, size in zip(names, sizes, strict=True)]
        states = [own[name] if name in members else 0 for name in names]
        cells = np.ravel_multi_index(states, shape)
        result = result * np.bincount(cells, probabilities, math.prod(shape)).reshape(shape)
    return result.ravel()


def _with_joint_process(study: Study, names: Sequence[str]) -> Study:
    """The same study, with the joint process of some independent processes spelt out."""
    processes = study.resolved.processes
    for name in names:
        if joint := processes.joint_of.get(name):
            raise refusal("", f"{quoted(name)} is a part of {quoted(joint)}; use that process")
    states = map(State, joint_states(study, names), joint_probabilities(study, names))
    return study.replace(
        processes=[*study.processes, Process(joint_name(names), None, list(states))]
    )


def with_process(study: Study, name: str) -> tuple[Study, str]:
    """The study with this process among its own, even if it joins others, and its name there."""
    processes = study.resolved.processes
    if name not in processes.named and (parts := listed_parts(name, processes.named)):
        same = (one for one, own in processes.joints.items() if own.keys() == set(parts))
        if joint := next(same, None):
            return study, joint
        return _with_joint_process(study, parts), joint_name(parts)
    require_known("process", name, processes.named)
    return study, name


def kronecker(factors: Sequence[Floats]) -> Floats:
    """Every product of one entry from each, in the order of `joint_states`."""
    return reduce(lambda one, other: np.kron(one, other).astype(float), factors)


def construction(chains: Sequence[SemiMarkovChain]) -> SemiMarkovChain:
    """The papers' joint process, which moves all its parts at once ([T] 5.1.4, 6.1).

    Transition probabilities multiply, and so do the conditional distribution functions. The
    result's sojourn times are not Weibull, so only its means and probabilities hold.
    """
    transitions = kronecker([chain.transitions for chain in chains])
    means = np.concatenate([chain.conditional_means[chain.transitions > 0] for chain in chains])
    shapes = np.concatenate([chain.shapes[chain.transitions > 0] for chain in chains])
    step = 0.15 / max(shapes.max(), 1)
    last = np.max(np.log(means / gamma(1 + 1 / shapes)) + np.log(100) / shapes)
    times = np.exp(np.arange(np.log(means.min()) - 32, last, step))
    longest = np.zeros(transitions.shape)
    for part in slices(len(times), _SLICE_CELLS / transitions.size):
        at = times[part, None, None]
        survivals = (
            weibull_survival(
                at, np.where(chain.transitions > 0, chain.conditional_means, 1), chain.shapes
            )
            for chain in chains
        )
        longest += step * np.tensordot(times[part], reduce(_either_lasts, survivals), axes=1)
    return SemiMarkovChain(
        transitions, np.where(transitions > 0, longest, 0), np.full(longest.shape, np.nan)
    )


def _either_lasts(first: Floats, second: Floats) -> Floats:
    """1 − H₁H₂ for every pair of transitions, [time, from, to], without cancelling."""
    one, other = first[:, :, None, :, None], second[:, None, :, None, :]
    size = first.shape[1] * second.shape[1]
    return (one + (1 - one) * other).reshape(-1, size, size)
