"""The hazard H(t) = −ln S(t) of a group's first loss, from its chain (docs/method.md, "Repairs").

With p for the chance of each state given no loss so far, dH/dt = Σ p · (its rate of loss). Repairs
take hours and losses centuries, so p is found by implicit steps that grow with the time. They are
those of Alexander (1977), which have two stages and are stable at any length.
"""

import math
from itertools import cycle, islice

import numpy as np

from cisafety.engine.hazard_curve import CERTAIN, HazardCurve
from cisafety.engine.repairs.chain import Flows, RepairChain
from cisafety.engine.system import slices
from cisafety.notation.arrays import Floats

_STAGE = 1 - math.sqrt(0.5)  # Alexander's γ: the part of a step that each stage solves for
_GENTLE = 0.87  # if a first stage keeps less of S, going on from it in a straight line overshoots
# In each tripling of the time. They trade speed against an error that falls as their square.
_STEPS, _STEPS_FOR_RATIOS = 20, 8
_GONE = 15  # the hazard at which to stop: time against a part e⁻¹⁵ of the mean
_SETTLED = 1e-3  # a change in one tripling that counts as none: time against an error as large
_END_OF_TIME = 1e100
_CELLS_AT_ONCE = 1e6  # of the steps that are prepared together: memory against calls to NumPy


def first_loss(chain: RepairChain, risk: float, *, is_for_ratios: bool = False) -> HazardCurve:
    """H(t) of each instance. The curve starts well before the permitted `risk` is reached.

    It is followed until S has gone, or until the rate of losses can no longer rise. So a last rate
    is carried on only where that is exact, or errs on the safe side. Curves that are only
    set against each other, `is_for_ratios`, take longer steps, since their errors mostly cancel.
    """
    steps = _steps_per_tripling(chain, _STEPS_FOR_RATIOS if is_for_ratios else _STEPS)
    course = _early_course(chain, risk, steps // 2)
    rates, worse_extreme = chain.rates, chain.rates.environment.worse_extreme
    while True:
        chances_before, rates_before = course.chances, course.loss_rates
        course.go_to(3 * course.time, steps)
        is_rising = course.loss_rates > (1 + 2 * _SETTLED) * rates_before
        has_forgotten_its_start = rates.is_steady and course.time > 3 * rates.environment.memory
        is_unchanged = np.allclose(course.chances, chances_before, rtol=_SETTLED, atol=1e-300)
        is_past_the_floats = course.time / steps > chain.longest_step
        if (
            worse_extreme(course.hazards).min() > _GONE
            or (has_forgotten_its_start and is_unchanged)
            or (is_past_the_floats and not (rates.wears or is_rising.any()))
            or course.time > _END_OF_TIME
        ):
            break
    # The first steps are long against the time before them, so their ends are rough.
    curve = course.curve(first_step=steps // 2)
    final_rates = np.where(is_rising, np.inf, curve.final_rates)
    return HazardCurve(curve.times, curve.values, final_rates, curve.lowest)


def _steps_per_tripling(chain: RepairChain, usual: int) -> int:
    """An even number of steps. Steep wear needs more than `usual`, as do stays of known start."""
    for_wear = chain.rates.banks.shapes.max() / 2
    for_stays = math.sqrt(chain.rates.environment.longest_known_stay)
    return 2 * math.ceil(usual / 2 * max(1, for_wear, for_stays))


def _early_course(chain: RepairChain, risk: float, steps: int) -> "_Course":
    """The course over its first `steps`, which gain under a hundredth of the permitted `risk`.

    They span a few of the quickest repairs, or less if too much would be lost by then.
    """
    time = 3 / (chain.fastest_return or chain.rates.ageing.max() or 1)
    while True:
        course = _Course(chain)
        today = course.hazards
        course.go_to(time, steps)
        if (course.hazards - today).max() < risk / 100 or time < 1 / _END_OF_TIME:
            return course
        time /= 27


class _Course:
    """A chain as it is followed from today, given no loss.

    Attributes:
        time: How far it has come.
        chances: Those of the states at that time, as [instance, state].
        hazards: H at that time, as [instance].
        loss_rates: dH/dt in the last step, as [instance].
    """

    def __init__(self, chain: RepairChain) -> None:
        self._chain, today = chain, chain.today()
        lost, safe = today @ ~chain.is_safe, today @ chain.is_safe
        with np.errstate(divide="ignore"):
            self._hazards_today = np.log1p(lost / safe).clip(max=CERTAIN)
        self.time, self.chances = 0.0, _normalised(today * chain.is_safe)
        self.hazards, self.loss_rates = self._hazards_today, np.zeros(len(today))
        self._steady_flows = None
        if chain.rates.is_steady:
            self._steady_flows = chain.flows(chain.rates.ageing[None])

        # These grow by an entry for each run of steps. The rates are as [step, instance].
        self._times = [np.zeros(1)]
        self._all_rates, self._doubtful_rates = list[Floats](), list[Floats]()

    def go_to(self, end: float, steps: int) -> None:
        """Goes on to the time `end`, in so many equal `steps`."""
        chain, times = self._chain, np.linspace(self.time, end, steps + 1)
        length = (end - self.time) / steps
        at_once = steps if self._steady_flows else _CELLS_AT_ONCE / chain.cells
        for run in slices(steps, at_once):
            bounds = times[run.start : run.stop + 1]
            flows = self._steady_flows or chain.flows(chain.rates.failures(bounds))
            mean_chances = self._take_steps(flows, length, len(bounds) - 1)
            self._all_rates.append(np.einsum("...n,...n", mean_chances, flows.losses))
            self._doubtful_rates.append(np.einsum("...n,...n", mean_chances, flows.doubtful))
            self.hazards = self.hazards + length * self._all_rates[-1].sum(axis=0)
        self._times.append(times[1:])
        self.time, self.loss_rates = end, self._all_rates[-1][-1]

    def _take_steps(self, flows: Flows, length: float, steps: int) -> Floats:
        """Moves `chances` on, and returns their mean in each step, as [step, instance, state].

        The first stage solves for a part of the step. The second starts further along the straight
        line through that result, and solves for the rest. Where S falls off a cliff, that line
        would lead to negative chances, so the second stage then starts from the first's result.
        The chances are scaled to sum to 1 after every step, so that they never underflow.
        """
        solvers = self._chain.implicit_steps(flows, _STAGE * length)
        chances, after_first_stages, after_steps = self.chances, list[Floats](), list[Floats]()
        for solve in islice(cycle(solvers), steps):  # with steady rates, one solver serves all
            first = solve(chances)
            is_gentle = _totals(first) > _GENTLE
            further = first + is_gentle * (1 / _STAGE - 2) * (first - chances)
            second = solve(further)
            chances = second / _totals(second)
            after_first_stages.append(first)
            after_steps.append(chances)
        early, late = _normalised(np.array(after_first_stages)), _normalised(np.array(after_steps))
        self.chances = late[-1]
        return (1 - _STAGE) * early + _STAGE * late

    def curve(self, first_step: int) -> HazardCurve:
        """H today and from the end of a `first_step` on, going on at its last rate.

        Its error is the part that the cut at the last level brought.
        """
        times = np.concatenate(self._times)
        kept = np.append(0, np.arange(first_step, len(times)))

        def summed(rates: Floats, lowest: HazardCurve | None = None) -> HazardCurve:
            gains = np.cumsum(rates.T * np.diff(times), axis=1)
            values = self._hazards_today[:, None] + np.pad(gains, ((0, 0), (1, 0)))
            return HazardCurve(times[kept], values[:, kept], rates[-1], lowest)

        rates, doubtful = np.concatenate(self._all_rates), np.concatenate(self._doubtful_rates)
        if not doubtful.any():
            return summed(rates)
        return summed(rates, lowest=summed(np.maximum(rates - doubtful, 0)))


def _normalised(chances: Floats) -> Floats:
    """Chances that sum to 1 along the last axis, with any below 0 taken as 0."""
    chances = np.maximum(chances, 0)
    return chances / _totals(chances)


def _totals(chances: Floats) -> Floats:
    """The sums along the last axis, as [..., 1], and never quite 0.

    Over a few states, a product with ones is several times as quick as `sum`.
    """
    return chances @ np.ones((chances.shape[-1], 1)) + 1e-300
