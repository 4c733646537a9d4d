"""A group's unavailability U and rate of losses ν (docs/method.md, "The long run").

Both come from the limit probabilities p of a chain that goes on through its losses. U is the sum
of p over the unsafe states, and ν is Σ p · (the rate of loss) over the safe ones.
"""

from typing import NamedTuple

from cisafety.engine.repairs.chain import RepairChain, rate_of_any
from cisafety.notation.arrays import Floats

# Each step leaves a thousandth of the start, so together they leave none of a float's digits.
_STEP_IN_SLOWEST_MOVES, _STEPS = 1e3, 8


class LongRun(NamedTuple):
    unavailability: float  # the share of the time when it is lost
    loss_rate: float  # per unit of time
    error: float = 0.0  # a bound, as a part of either


def long_run(chain: RepairChain) -> LongRun:
    """The long run of a chain that has one variant, steady rates, and every copy repaired."""
    each_copy, repair_rates = chain.rates.ageing[None], chain.rates.banks.repair_rates
    flows = chain.flows(each_copy)

    # Q p = 0. A few implicit steps, each far longer than any move, leave nothing else of p.
    slowest_move = max(chain.rates.environment.memory, 1 / repair_rates.min())
    (solve,) = chain.implicit_steps(flows, _STEP_IN_SLOWEST_MOVES * slowest_move)
    chances = chain.today()
    for _ in range(_STEPS):
        chances = solve(chances)

    # A loss past the last level lasts until any one of its copies is repaired. `lost_beyond` is
    # the time spent so, for each unit of time in the state that it came from.
    repairing = (chain.patterns.down @ repair_rates)[:, None, None] + repair_rates
    lost_beyond = rate_of_any(each_copy, chain.beyond.fatal / repairing)[0]
    chances /= (chances * (1 + lost_beyond)).sum(axis=1, keepdims=True)

    def expected(by_state: Floats) -> float:
        by_instance = (chances * by_state).sum(axis=-1).ravel()
        return chain.rates.environment.worse_extreme(by_instance).item()

    unavailability, loss_rate = expected(~chain.is_safe + lost_beyond), expected(flows.losses)
    may_last_longer = expected(lost_beyond * chain.chance_of_failure_first(each_copy))
    errors = expected(flows.doubtful) / (loss_rate or 1), may_last_longer / (unavailability or 1)
    return LongRun(unavailability, loss_rate, max(errors))
