"""A group's unavailability U and rate of losses ν, from the limit probabilities of its chain."""

from typing import NamedTuple

from cisafety.engine.repairs.chain import STIFFEST, Chain, by_point
from cisafety.notation.arrays import Floats

_LONG = 1e3  # times the slowest move
_STEPS = 8


class LongRun(NamedTuple):
    unavailability: float  # the share of the time when it is lost
    loss_rate: float  # per unit of time
    error: float = 0.0  # a bound, as a part of either


def long_run(chain: Chain) -> LongRun:
    """Q p = 0. A few implicit steps, each far longer than any move, leave nothing else of p."""
    rates, each_copy = chain.rates, chain.rates.ageing[None]
    flows, repair_rates = chain.flows(each_copy), rates.copies.repair_rates
    slowest = max(rates.memory, 1 / repair_rates.min())
    length = min(_LONG * slowest, STIFFEST / (chain.fastest_return or 1))
    (solve,) = chain.implicit_steps(flows, length)
    chances = chain.today()
    for _ in range(_STEPS):
        chances = solve(chances[..., None])[..., 0]

    # A lost state past the last level lasts until any one of its copies is repaired.
    stays = 1 / ((chain.states.down @ repair_rates)[:, None, None] + repair_rates)
    beyond = by_point(each_copy, chain.fatal * stays)[0]
    chances /= (chances * (1 + beyond)).sum(axis=1, keepdims=True)

    def mean(values: Floats) -> float:
        return rates.averaged((chances * values).sum(axis=-1).ravel()).item()

    unavailability, loss_rate = mean(~chain.is_safe + beyond), mean(flows.losses)
    further = mean(beyond * chain.failure_comes_first(each_copy))
    error = max(mean(flows.doubtful) / (loss_rate or 1), further / (unavailability or 1))
    return LongRun(unavailability, loss_rate, error)
