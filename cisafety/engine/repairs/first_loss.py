"""The hazard H(t) = −ln S(t) of a group's first loss.

With p for the chance of each point given no loss so far, dH/dt = Σ p · (its rate of loss). Repairs
take hours and losses centuries, so p is found by implicit steps that grow with the time: the
two-stage method of Alexander (1977), which is stable at any length of step.
"""

import math
from itertools import cycle, islice

import numpy as np

from cisafety.engine.repairs.chain import STIFFEST, Chain, Flows
from cisafety.engine.repairs.hazards import CERTAIN, Hazards
from cisafety.engine.system import slices
from cisafety.notation.arrays import Floats

_STAGE = 1 - math.sqrt(0.5)  # the part of a step that the first stage takes
_REACH = (1 - _STAGE) / _STAGE  # how far the second stage starts ahead, in first stages
_CELLS = 1e6  # of the steps that are prepared at once
_STEPS = 10  # so many steps have the length of the time before them; twice as many then triple it
_NOTHING_LEFT = 15  # a hazard after which too little of the mean remains to matter
_SETTLED = 1e-3


def first_loss(chain: Chain, risk: float) -> Hazards:
    """The curve starts early enough to show when the permitted `risk` is reached."""
    rates = chain.rates
    # Steep wear needs finer steps, and so do regular stays whose start is known.
    steps = math.ceil(_STEPS * max(1, rates.copies.shapes.max() / 2, math.sqrt(rates.longest_run)))
    time = 3 / (chain.fastest_return or rates.ageing.max() or 1)
    while True:
        course = _Course(chain)
        course.go_to(time, steps)
        early = course.hazards()
        if (early.values[:, -1] - early.values[:, 0]).max() < risk / 100 or time < 1e-200:
            break
        time /= 27

    while True:
        before, time = course.chances, 3 * time
        course.go_to(time, 2 * steps)
        is_settled = (abs(course.chances - before) <= _SETTLED * before + 1e-200).all()
        if (
            (is_settled and rates.is_steady and time > 3 * rates.memory)
            or course.least_hazard() > _NOTHING_LEFT
            or time / steps * chain.fastest_return > STIFFEST
            or time > 1e100
        ):
            break
    # The first steps are long against the time before them, and so are left out.
    kept = np.r_[0, steps : len(course.times)]
    return Hazards(*(array[..., kept] for array in course.hazards()))


class _Course:
    """The chances of a chain's points over time, given no loss."""

    def __init__(self, chain: Chain) -> None:
        self._chain = chain
        today = chain.today()
        lost, safe = today @ ~chain.is_safe, today @ chain.is_safe
        with np.errstate(divide="ignore"):
            hazard = np.log1p(lost / safe).clip(max=CERTAIN)
        self.chances = _normalised(today * chain.is_safe)
        self.times = np.zeros(1)
        self._gains = [np.stack([hazard, 0 * hazard])[..., None]]  # [H or its doubt, case, step]
        self._hazard = hazard
        self._steady = chain.flows(chain.rates.ageing[None]) if chain.rates.is_steady else None

    def go_to(self, end: float, steps: int) -> None:
        chain, length = self._chain, (end - self.times[-1]) / steps
        times = self.times[-1] + length * np.arange(steps + 1)
        self.times = np.append(self.times, times[1:])
        at_once = steps if self._steady else _CELLS / (chain.cells * chain.rates.cases)
        for part in slices(steps, at_once):
            ends = times[part.start : part.stop + 1]
            flows = self._steady or chain.flows(chain.rates.failures(ends))
            self._take_steps(flows, length, len(ends) - 1)

    def _take_steps(self, flows: Flows, length: float, steps: int) -> None:
        # Where one step loses most of what is left, reaching ahead would give negative chances.
        # The second stage then goes on from the first, scaled up by about what both will lose.
        lost = length * (self.chances * flows.losses).sum(axis=2)[..., None, None]
        of_first = np.where(lost < 0.5, _REACH, (1 + _STAGE * lost) ** 2)
        of_start = np.where(lost < 0.5, 1 - _REACH, 0)
        solvers = self._chain.implicit_steps(flows, _STAGE * length)
        by_step = zip(solvers, of_first, of_start, strict=True)  # if nothing wears, one serves all

        chances, stages = self.chances[..., None], list[Floats]()
        for solve, reach, keep in islice(cycle(by_step), steps):
            first = solve(chances)
            chances = solve(reach * first + keep * chances)
            stages += first, chances
        found = _normalised(np.array(stages)[..., 0])
        self.chances = found[-1]

        means = (1 - _STAGE) * found[::2] + _STAGE * found[1::2]
        gains = length * (means * np.array([flows.losses, flows.doubtful])).sum(axis=3)
        self._gains.append(gains.swapaxes(1, 2))
        self._hazard = self._hazard + gains[0].sum(axis=0)

    def least_hazard(self) -> float:
        return float(self._chain.rates.averaged(self._hazard).min())

    def hazards(self) -> Hazards:
        totals = np.concatenate(self._gains, axis=-1).cumsum(axis=-1)
        return Hazards(self.times, *map(self._chain.rates.averaged, totals))


def _normalised(chances: Floats) -> Floats:
    chances = np.maximum(chances, 0)
    return chances / (np.add.reduce(chances, axis=-1, keepdims=True) + 1e-300)
