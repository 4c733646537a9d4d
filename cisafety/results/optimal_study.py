"""The study that has other shares of time, and the sojourn times that give those."""

import dataclasses
from collections.abc import Mapping

import numpy as np

from cisafety.doubts import Doubt, Kind
from cisafety.notation.arrays import Floats
from cisafety.notation.names import quoted
from cisafety.problems import refusal, require_known
from cisafety.study import Process, Study
from cisafety.study.parts import OPERATION
from cisafety.study.semi_markov import SemiMarkovChain


def timed_process(study: Study, process: str) -> str | None:
    """Whose sojourn times the operator sets: the process's own, or its operation part's."""
    processes = study.resolved.processes
    names = (name for name in processes.parts(process) if name in processes.chains)
    return next((name for name in names if OPERATION in processes.kinds(name)), None)


def with_shares(
    study: Study, process: str, shares: Floats, fixed: Mapping[str, float]
) -> tuple[Study, list[Doubt]]:
    """The study with new limit probabilities for a process, and so for its parts."""
    processes, timed = study.resolved.processes, timed_process(study, process)
    if fixed and (timed is None or len(fixed) > 1):
        raise refusal("", "fix the mean sojourn time of one state, of a process with transitions")
    changed, doubts = dict(processes.named), []
    for name, states in processes.parts(process).items():
        old, chain = processes.named[name], processes.chains.get(name)
        marginal = np.bincount(states, shares, minlength=len(old.states)).astype(float)
        factors = None
        if chain and (apart := np.flatnonzero((marginal > 0) != (chain.stationary > 0))).size:
            skipped = [old.state_names[number] for number in apart]
            doubts.append(
                Doubt.of(Kind.OPTIMUM_WITHOUT_SOJOURN_TIMES, process=name, states=skipped)
            )
        elif chain:
            factors = _sojourn_factors(old, chain, marginal, fixed if name == timed else {})
        changed[name] = reweighted(old, marginal, factors)
    return study.replace(processes=list(changed.values())), doubts


def _sojourn_factors(
    process: Process, chain: SemiMarkovChain, shares: Floats, fixed: Mapping[str, float]
) -> Floats:
    """What to multiply each M_b by. M_b ∝ x_b / π_b, so x_b / p_b keeps Σ π_b M_b as it is."""
    present = chain.limit_probabilities
    factors = np.divide(shares, present, out=np.ones(len(shares)), where=present > 0)
    for state, mean in fixed.items():
        require_known(f"state of {quoted(process.name)} named", state, process.state_names)
        at = process.state_names.index(state)
        if not (present[at] > 0 and 0 < mean < np.inf):
            raise refusal("", "fix a mean sojourn time above 0, for a state that occurs")
        factors *= mean / (factors[at] * chain.means[at])
    return factors


def reweighted(process: Process, shares: Floats, factors: Floats | None) -> Process:
    """With `factors` the transitions stay and decide; without, the shares replace them."""
    given = shares.tolist() if factors is None else [None] * len(shares)
    states = [
        dataclasses.replace(state, probability=share, low=None, high=None)  # it is chosen now
        for state, share in zip(process.states, given, strict=True)
    ]
    scale = {} if factors is None else dict(zip(process.state_names, factors, strict=True))
    transitions = [
        dataclasses.replace(move, mean_sojourn_time=time and time * scale[move.source])
        for move in (process.transitions if scale else ())
        for time in [move.mean_sojourn_time]
    ]
    return dataclasses.replace(process, states=states, transitions=transitions)
