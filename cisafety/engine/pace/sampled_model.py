"""Solves a model for sampled windows (docs/method.md, "How they are sampled").

From a sampler and a plant's variants, it gives S(t) on a grid of times that holds what is asked
for: a whole life, the times around τ, or a given span. The grid starts from the switching limit's
figures, and grows until nothing is missing. Each method refuses, with a `StudyError`, if what the
histories leave out could move the curve that it gives.
"""

import math
from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from cisafety import progress
from cisafety.engine.drivers import Variants
from cisafety.engine.lifetimes import Curves
from cisafety.engine.model import Model, Solved
from cisafety.engine.pace.sampled_curves import SampledCurves
from cisafety.engine.pace.sampler import BATCHES, TOO_HARMFUL, Sampler
from cisafety.engine.pace.timing import at_the_start, risk_power
from cisafety.engine.pace.window_safety import WindowSafety
from cisafety.notation.arrays import Floats, Mask
from cisafety.problems import refusal
from cisafety.study import Study

# The grid. These trade its number of times against the error of μ, which they keep under 0.5%.
_WIDEST_STEP, _NARROWEST_STEP = 0.8, 0.0125  # in ln t
_SPREADS_IN_A_STEP = 1.3  # a step may be so many times σ/μ of the lifetime, or of any stay
_UNRESOLVED = 0.07  # the most that μ may change when every other time is left out
_TAILS = 1e-3  # the part of μ that may lie beyond the grid
_MOST_FIRST_TIMES, _MOST_TIMES = 120, 400  # that a grid may start with, and grow to
_USUAL_GROWTH = 8  # times that a grid gains

# The windows. These trade waiting against the sampling error.
_LENGTHS = 8  # for which the windows of a whole life are placed
_EARLIER_IN_DRAWS = 4  # by how much a draw's ln τ may be below that of the best guess
_LOOKUPS, _PIECE_LOOKUPS = 3e7, 1.2e8  # in the histories' clocks, for one curve
_WORK = 1e9  # in the engine, for one curve
_PLACED_FOR_EACH_KEPT, _FEWEST_PLACED = 16, 2048  # windows, from which some are kept
_FEWEST_KEPT = 4
_LEAD_IN_REACH = 6  # times the grid's end, up to which lead-ins are drawn so that it can grow

_USUAL_POWER = 3  # in a storm, redundancy may count for more than it does in the limit


class _Gaps(NamedTuple):
    """Whether a grid needs earlier times, and whether it needs later ones."""

    early: bool = False
    late: bool = False


class _Grid(NamedTuple):
    """ln t runs over the multiples of a step, so that studies that are alike share their times."""

    step: float
    first: int
    last: int

    def times(self, start: int, stop: int) -> Floats:
        """The times whose logarithms are the multiples from `start` up to, but without, `stop`."""
        return np.exp(self.step * np.arange(start, stop))


class SampledModel:
    """A model in which some processes are sampled, some are `held`, and the rest are fast.

    Args:
        study: The study.
        sampler: It has the histories of the sampled processes.
        variants: The study's safety states, or draws of the experts' errors.
        critical: The number of the variant that is the best guess at the critical state.
        held: The names of the processes that are held for life.
        limit: The same model with the sampled processes fast too. It tells where to start looking.

    Attributes:
        is_past_today: Whether the risk is past δ today, so that τ is 0, as [variant].
        is_finite: Whether a loss is sure to come in the end, as [variant].
    """

    def __init__(
        self,
        study: Study,
        sampler: Sampler,
        variants: Variants,
        critical: int,
        held: Collection[str],
        limit: Model,
    ) -> None:
        self.sampler, self._variants, self._critical = sampler, variants, critical
        self._risk_level, self._safety = study.risk_level, WindowSafety(study, sampler, held)
        self._power = max(risk_power(study, limit), _USUAL_POWER)
        self._guess = limit.solved(study.critical_state, study.risk_level)
        self.is_past_today = np.zeros(variants.size, dtype=bool)
        if not limit.mean.all():
            start = at_the_start(study, variants, sampler.processes, held)
            self.is_past_today = start.unsafe >= study.risk_level
            self._guess = _until_an_unsafe_state(self._guess, sampler, study.risk_level)
        self.is_finite = ~self._safety.in_the_limit(variants, meeting_all=True).may_never_fail[0]

        # With no structure sure to be met, the logic is at its largest.
        work = self._safety.in_the_limit(variants, meeting_all=False).schedule.work
        self._work_of_a_window = (
            work / study.safety_states + sampler.joint_outcomes + variants.cells
        )

    def whole_life(self, kept: int, *, with_risk_times: bool = False) -> SampledCurves:
        """Every variant's curve, from so many windows `kept` of each batch.

        The grid holds each μ, and `with_risk_times` each τ too. Without that it does not depend on
        δ, and so neither do the means. Its step is halved until the means are resolved.
        """
        widest = min(_WIDEST_STEP, _SPREADS_IN_A_STEP * self.sampler.narrowest_spread)
        while True:
            grid = _first_grid(self._guess, with_risk_times, widest)
            found = self._over_a_life(grid, kept, with_risk_times)
            # With every other time left out, the error is about the root of what it is with all.
            means = found.by_batch.moments()[0].mean(axis=1)
            coarse_means = found.by_batch.moments(stride=2)[0].mean(axis=1)
            is_resolved = (abs(coarse_means / means - 1) < _UNRESOLVED)[self.is_finite].all()
            if is_resolved or grid.step > widest or grid.step <= _NARROWEST_STEP:
                break
            widest = grid.step / 2
        if self.is_finite[self._critical]:
            self._require_enough(means[self._critical], risk=0.5)
        if with_risk_times and not self.is_past_today[self._critical]:
            risk_times, _ = found.risk_times(self._risk_level)
            self._require_enough(risk_times[self._critical], self._risk_level)
        return found

    def _over_a_life(self, grid: _Grid, kept: int, with_risk_times: bool) -> SampledCurves:
        """Every variant's curve on a `grid`, which grows until it holds the means, and any τ."""
        log_shortest = grid.step * (grid.first - 2) - (_EARLIER_IN_DRAWS if with_risk_times else 0)
        lengths = np.exp(np.linspace(log_shortest, grid.step * grid.last, _LENGTHS))
        is_ever_reached = bool(np.isfinite(self._guess.risk_time).all())

        def gaps_of(curves: Curves) -> _Gaps:
            gaps = _gaps_in_the_means(curves, self.is_finite)
            if not with_risk_times:
                return gaps
            early, late = self._gaps_at_the_risk(curves, ~self.is_past_today)
            return _Gaps(gaps.early or early, gaps.late or (late and is_ever_reached))

        return self._covering(self._variants, kept, lengths, grid, gaps_of)

    def around(self, time: float, step: float, kept: int) -> SampledCurves:
        """The critical variant's curve around its τ, in steps of ln t.

        It starts from a `time` that is thought to be near τ, with windows placed for that length.
        """
        middle = round(math.log(time) / step)
        lengths = 2 ** np.ceil(np.log2([1.3 * time]))  # the same for studies that are alike
        variant, grid = self._variants.take([self._critical]), _Grid(step, middle - 1, middle + 1)
        found = self._covering(variant, kept, lengths, grid, self._gaps_at_the_risk)
        risk_times, _ = found.risk_times(self._risk_level)
        self._require_enough(risk_times.item(), self._risk_level)
        return found

    def between(self, shortest: float, longest: float, kept: int, time: float) -> SampledCurves:
        """The critical variant's curve over just this span, to be relied on from `time`."""
        widest = min(_WIDEST_STEP / 2, _SPREADS_IN_A_STEP * self.sampler.narrowest_spread)
        step = _first_grid(self._guess, with_risk_times=False, widest=widest).step
        step = max(step, math.log(longest / shortest) / _MOST_FIRST_TIMES)
        first, last = math.floor(math.log(shortest) / step), math.ceil(math.log(longest) / step)
        variant, grid = self._variants.take([self._critical]), _Grid(step, first, last)
        lengths = np.geomspace(shortest, longest, _LENGTHS)
        found = self._covering(variant, kept, lengths, grid, gaps_of=lambda _: _Gaps())
        self._require_enough(time, found.curve().risks(np.array([time])).item())
        return found

    def _require_enough(self, time: float, risk: float) -> None:
        """Refuses if the histories hold too few rare outcomes for this `risk` at this `time`."""
        if 0 < time < np.inf and risk > 0:
            self.sampler.require_enough_spells(time, risk, self._power)

    def _gaps_at_the_risk(self, curves: Curves, wanted: Mask | slice = np.s_[:]) -> _Gaps:
        """Whether any `wanted` variant's τ is before the curves' times, or after them."""
        is_past = curves.unsafe[wanted].mean(axis=1) >= self._risk_level
        return _Gaps(early=bool(is_past[:, 0].any()), late=not is_past[:, -1].all())

    def _covering(
        self,
        variants: Variants,
        kept: int,
        lengths: Floats,
        grid: _Grid,
        gaps_of: Callable[[Curves], _Gaps],
    ) -> SampledCurves:
        """Samples curves on a `grid`, and adds times at its ends until `gaps_of` finds no gap.

        Args:
            variants: Those to solve.
            kept: How many windows of each batch to solve, if so many can be afforded.
            lengths: Those for which the windows are placed.
            grid: The times to start with.
            gaps_of: Tells at which ends some curves need more times.
        """
        step, first, last = grid
        kept, placed = self._affordable(kept, variants.size, last - first + 1)
        reach = _LEAD_IN_REACH * math.exp(step * last)
        batches = self.sampler.windows(placed, lengths, reach)
        if max(windows.cut_short for windows in batches) > TOO_HARMFUL:
            raise refusal("", "the initial probabilities take too many visits to wear off")

        def safety(start: int, stop: int) -> Floats:
            return self._safety.at(variants, batches, grid.times(start, stop), kept)

        values, more = safety(first, last + 1), 2
        with progress.listening(lambda _: None):
            while True:
                curves = Curves(first * step, step, safe=values[0], unsafe=values[1])
                early, late = gaps_of(curves)
                if not (early or late):
                    return SampledCurves(curves, kept)
                if last - first > _MOST_TIMES:
                    raise refusal("", "its lifetimes spread too widely to sample")
                if early:
                    values = np.concatenate([safety(first - more, first), values], -1)
                    first -= more
                if late and math.exp(step * (last + more)) > reach:  # it needs longer lead-ins
                    longer = _Grid(step, first, last + more)
                    return self._covering(variants, kept, lengths, longer, gaps_of)
                if late:
                    values = np.concatenate([values, safety(last + 1, last + 1 + more)], -1)
                    last += more
                more = min(2 * more, 2 * _USUAL_GROWTH)

    def _affordable(self, kept: int, variants: int, times: int) -> tuple[int, int]:
        """How many windows of each batch to solve, up to `kept`, and how many to place.

        That is for so many `variants`, on a grid that starts with so many `times`. It refuses if
        too few could be solved.
        """
        uses_of_a_window = BATCHES * (times + _USUAL_GROWTH)
        most_looked_up = _LOOKUPS / (uses_of_a_window * self.sampler.joint_outcomes)
        most_cut_up = _PIECE_LOOKUPS / (uses_of_a_window * self.sampler.piece_cells)
        most_solved = _WORK / (uses_of_a_window * variants * self._work_of_a_window)
        kept = int(min(kept, most_looked_up, most_cut_up, most_solved))
        if kept < _FEWEST_KEPT:
            raise refusal("", "it is too large to solve for enough histories")
        return kept, int(min(most_looked_up, max(_PLACED_FOR_EACH_KEPT * kept, _FEWEST_PLACED)))


def _until_an_unsafe_state(guess: Solved, sampler: Sampler, risk: float) -> Solved:
    """A guess at μ, σ and τ for a plant that is lost as soon as some state comes.

    Its switching limit is unsafe today, and so tells nothing of the time scale. The longest wait
    for a state takes its place, as the mean of an exponential life with this permitted `risk`.
    """
    wait = max(process.return_times.max() for process in sampler.processes)
    waits = np.full(guess.mean.shape, wait)
    return guess._replace(mean=waits, deviation=waits, risk_time=np.array([risk * wait]))


def _first_grid(guess: Solved, with_risk_times: bool, widest: float) -> _Grid:
    """A grid that spans the lives of a `guess`, from well before μ to several σ after it.

    It holds the guess's τ too, `with_risk_times` or if some life is infinite. Its step is no more
    than `widest`, and fine enough for the narrowest life, unless that takes too many times. It is
    always a halving of `_WIDEST_STEP`, so that studies that are alike share their times.
    """
    is_finite = np.isfinite(guess.mean)
    means = guess.mean[is_finite]
    spreads = guess.deviation[is_finite] / means
    earliest, latest = means * np.exp(-4 * np.minimum(spreads, 1)), means * (1 + 7 * spreads)
    is_wanted = np.isfinite(guess.risk_time) & (with_risk_times or not is_finite.all())
    log_times = np.log([*earliest, *latest, *guess.risk_time[is_wanted]])
    low, high = (log_times.min(), log_times.max()) if len(log_times) else (-10, 10)

    wanted_step = min(_SPREADS_IN_A_STEP * spreads.min(initial=1), widest)
    possible_step = max(wanted_step, _NARROWEST_STEP, (high - low) / _MOST_FIRST_TIMES)
    step = _WIDEST_STEP / 2 ** max(math.ceil(math.log2(_WIDEST_STEP / possible_step)), 0)
    return _Grid(step, math.floor(low / step) - 1, math.ceil(high / step) + 1)


def _gaps_in_the_means(curves: Curves, is_finite: Mask) -> _Gaps:
    """Whether any finite μ has more than `_TAILS` of itself before the curves' times, or after.

    `curves` are as [variant, batch, time], and `is_finite` is as [variant].
    """
    first, last = np.exp(curves.log_times[[0, -1]])
    allowed = _TAILS * curves.moments()[0].mean(axis=1)
    early = first * curves.unsafe[..., 0].mean(axis=1) > allowed
    late = last * curves.safe[..., -1].mean(axis=1) > allowed
    return _Gaps(bool(early[is_finite].any()), bool(late[is_finite].any()))
