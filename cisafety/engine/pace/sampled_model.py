"""Solves a model for sampled windows, on a grid of times that holds what is asked for.

Each method refuses if what the histories leave out could move the curve that it gives.
"""

import math
from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from cisafety import progress
from cisafety.engine.drivers import Cases
from cisafety.engine.lifetimes import Curves
from cisafety.engine.model import Model, Solved
from cisafety.engine.pace.sampled_curves import SampledCurves
from cisafety.engine.pace.sampler import BATCHES, TOO_HARMFUL, Sampler
from cisafety.engine.pace.timing import at_the_start, risk_power
from cisafety.engine.pace.window_safety import WindowSafety
from cisafety.notation.arrays import Floats, Mask
from cisafety.problems import refusal
from cisafety.study import Study

_SPARE_POINTS, _MOST_POINTS = 8, 400  # that a grid usually gains, and that it may have
_SHORTER_RISK_TIMES = 4  # by how much a draw's ln τ may be below that of the guess
_LENGTHS = 8  # for which the windows of a whole life are placed
_WIDEST_STEP, _NARROWEST_STEP = 0.8, 0.0125  # in ln t
_SPREADS_IN_A_STEP = 1.3  # a step may be so many times σ/μ of the lifetime, or of any stay
_UNRESOLVED, _MOST_FIRST_POINTS = 0.07, 120
_TAILS = 1e-3  # the part of μ that may lie beyond the grid
_LOOKUPS, _WORK = 3e7, 1e9  # for one curve: in the histories' tables, and in the engine
_PIECE_LOOKUPS = 4 * _LOOKUPS
_THINNING, _FEWEST_KEPT = 16, 4
_ENOUGH_TO_CHOOSE_FROM = 2048
_HORIZON = 6  # times the first grid's end, up to which windows keep to their own openings
_USUAL_POWER = 3  # in a storm, redundancy may count for more than it does in the limit

Lacks = Callable[[Curves], tuple[bool, bool]]
"""Tells whether some curves need earlier times, and whether they need later ones."""


class _Grid(NamedTuple):
    """ln t runs over the multiples of a step, so that studies that are alike share their times."""

    step: float
    first: int
    last: int

    def times(self, start: int, stop: int) -> Floats:
        return np.exp(self.step * np.arange(start, stop))


class SampledModel:
    """A model in which some processes are sampled, some are `held`, and the rest are fast.

    `limit` is the same model with the sampled ones fast too. It tells where to start looking. The
    case numbered `critical` is the best guess at the critical state.
    """

    def __init__(
        self,
        study: Study,
        sampler: Sampler,
        cases: Cases,
        critical: int,
        held: Collection[str],
        limit: Model,
    ) -> None:
        self.sampler, self._cases, self._critical = sampler, cases, critical
        self._risk_level, self._safety = study.risk_level, WindowSafety(study, sampler, held)
        self._power = max(risk_power(study, limit), _USUAL_POWER)
        self._guess = limit.solved(study.critical_state, study.risk_level)
        self.is_past_today = np.zeros(cases.intensities.shape[1], dtype=bool)  # then its τ is 0
        if not limit.mean.all():
            start = at_the_start(study, cases, sampler.processes, held)
            self.is_past_today = start.unsafe >= study.risk_level
            self._guess = _until_an_unsafe_state(self._guess, sampler, study.risk_level)
        self.finite = ~self._safety.in_the_limit(cases, meeting_all=True).may_never_fail[0]
        # With no structure sure to be met, the logic is at its largest.
        work = self._safety.in_the_limit(cases, meeting_all=False).schedule.work
        self._column_work = work / study.safety_states + sampler.joint_outcomes + cases.cells

    def whole_life(self, kept: int, *, with_risk_times: bool = False) -> SampledCurves:
        """Every case's curve, on a grid that holds its μ, and if it is asked for its τ too.

        Without that the grid does not depend on δ, and so neither do the means.
        """
        widest = min(_WIDEST_STEP, _SPREADS_IN_A_STEP * self.sampler.narrowest_spread)
        while True:
            grid = _first_grid(self._guess, with_risk_times, widest)
            found = self._over_a_life(grid, kept, with_risk_times)
            # With every other point left out, the error is about the root of what it is with all.
            fine, coarse = (found.curves.moments(stride)[0].mean(axis=1) for stride in (1, 2))
            is_resolved = (abs(coarse / fine - 1) < _UNRESOLVED)[self.finite].all()
            if is_resolved or grid.step > widest or grid.step <= _NARROWEST_STEP:
                break
            widest = grid.step / 2
        if self.finite[self._critical]:
            self._require_enough(fine[self._critical], risk=0.5)
        if with_risk_times and not self.is_past_today[self._critical]:
            risk_times, _ = found.risk_times(self._risk_level)
            self._require_enough(risk_times[self._critical], self._risk_level)
        return found

    def _over_a_life(self, grid: _Grid, kept: int, with_risk_times: bool) -> SampledCurves:
        shortest = grid.step * (grid.first - 2) - (_SHORTER_RISK_TIMES if with_risk_times else 0)
        lengths = np.exp(np.linspace(shortest, grid.step * grid.last, _LENGTHS))
        is_reached = np.isfinite(self._guess.risk_time).all()

        def lacks(curves: Curves) -> tuple[bool, bool]:
            early, late = _lacks_tails(curves, self.finite)
            if with_risk_times:
                is_before, is_after = self._misses_risk_level(curves, ~self.is_past_today)
                early = early or is_before
                late = late or bool(is_after and is_reached)
            return early, late

        return self._covering(self._cases, kept, lengths, grid, lacks)

    def around(self, time: float, step: float, kept: int) -> SampledCurves:
        """The critical case's curve near its τ, from windows that are placed for that length."""
        middle = round(math.log(time) / step)
        lengths = 2 ** np.ceil(np.log2([1.3 * time]))  # the same for studies that are alike
        case = self._cases.columns(np.array([self._critical]))
        grid = _Grid(step, middle - 1, middle + 1)
        found = self._covering(case, kept, lengths, grid, self._misses_risk_level)
        self._require_enough(found.risk_times(self._risk_level)[0].item(), self._risk_level)
        return found

    def between(self, shortest: float, longest: float, kept: int, time: float) -> SampledCurves:
        """The critical case's curve over just this span, which is to be relied on from `time`."""
        spread = min(_WIDEST_STEP / 2, _SPREADS_IN_A_STEP * self.sampler.narrowest_spread)
        step = _first_grid(self._guess, with_risk_times=False, widest=spread).step
        step = max(step, math.log(longest / shortest) / _MOST_FIRST_POINTS)
        first, last = math.floor(math.log(shortest) / step), math.ceil(math.log(longest) / step)
        case = self._cases.columns(np.array([self._critical]))
        lengths = np.geomspace(shortest, longest, _LENGTHS)
        grid = _Grid(step, first, last)
        found = self._covering(case, kept, lengths, grid, lacks=lambda _: (False, False))
        self._require_enough(time, found.risks(np.array([time])).item())
        return found

    def _require_enough(self, time: float, risk: float) -> None:
        if 0 < time < np.inf and risk > 0:
            self.sampler.require_enough_spells(time, risk, self._power)

    def _misses_risk_level(
        self, curves: Curves, wanted: Mask | slice = np.s_[:]
    ) -> tuple[bool, bool]:
        """Whether any wanted case's τ is before the grid, and whether any is after it."""
        is_past = curves.unsafe[wanted].mean(axis=1) >= self._risk_level
        return bool(is_past[:, 0].any()), not is_past[:, -1].all()

    def _covering(
        self, cases: Cases, kept: int, lengths: Floats, grid: _Grid, lacks: Lacks
    ) -> SampledCurves:
        """Extends the grid until it `lacks` neither earlier nor later times."""
        step, first, last = grid
        kept, count = self._affordable(kept, cases.intensities.shape[1], last - first + 1)
        horizon = _HORIZON * math.exp(step * last)
        batches = self.sampler.windows(count, lengths, horizon)
        if max(windows.cut_short for windows in batches) > TOO_HARMFUL:
            raise refusal("", "the initial probabilities take too many visits to wear off")

        def safety(start: int, stop: int) -> Floats:
            return self._safety.at(cases, batches, grid.times(start, stop), kept)

        values, more = safety(first, last + 1), 2
        with progress.listening(lambda _: None):
            while True:
                curves = Curves(first * step, step, values[0], values[1])
                early, late = lacks(curves)
                if not (early or late):
                    return SampledCurves(curves, kept)
                if last - first > _MOST_POINTS:
                    raise refusal("", "its lifetimes spread too widely to sample")
                if early:
                    values = np.concatenate([safety(first - more, first), values], -1)
                    first -= more
                if late and math.exp(step * (last + more)) > horizon:  # the openings must reach too
                    longer = _Grid(step, first, last + more)
                    return self._covering(cases, kept, lengths, longer, lacks)
                if late:
                    values = np.concatenate([values, safety(last + 1, last + 1 + more)], -1)
                    last += more
                more = min(2 * more, 2 * _SPARE_POINTS)

    def _affordable(self, kept: int, cases: int, points: int) -> tuple[int, int]:
        """How many windows of each batch to solve, and how many to choose those from."""
        lengths = BATCHES * (points + _SPARE_POINTS)
        most_looked_up = _LOOKUPS / (lengths * self.sampler.joint_outcomes)
        most_cut_up = _PIECE_LOOKUPS / (lengths * self.sampler.piece_cells)
        most_solved = _WORK / (lengths * cases * self._column_work)
        kept = int(min(kept, most_looked_up, most_cut_up, most_solved))
        if kept < _FEWEST_KEPT:
            raise refusal("", "it is too large to solve for enough histories")
        return kept, int(min(most_looked_up, max(_THINNING * kept, _ENOUGH_TO_CHOOSE_FROM)))


def _until_an_unsafe_state(guess: Solved, sampler: Sampler, risk: float) -> Solved:
    """A limit that is unsafe today says nothing of the time scale, but the states' waits do."""
    wait = max(process.return_times.max() for process in sampler.processes)
    waits = np.full(guess.mean.shape, wait)
    return guess._replace(mean=waits, deviation=waits, risk_time=np.array([risk * wait]))


def _first_grid(guess: Solved, with_risk_times: bool, widest: float) -> _Grid:
    finite = np.isfinite(guess.mean)
    means, spreads = guess.mean[finite], guess.deviation[finite] / guess.mean[finite]
    earliest, latest = means * np.exp(-4 * np.minimum(spreads, 1)), means * (1 + 7 * spreads)
    is_wanted = np.isfinite(guess.risk_time) & (with_risk_times or not finite.all())
    logs = np.log([*earliest, *latest, *guess.risk_time[is_wanted]])
    low, high = (logs.min(), logs.max()) if len(logs) else (-10, 10)
    wanted = min(_SPREADS_IN_A_STEP * spreads.min(initial=1), widest)
    needed = max(wanted, _NARROWEST_STEP, (high - low) / _MOST_FIRST_POINTS)
    step = _WIDEST_STEP / 2 ** max(math.ceil(math.log2(_WIDEST_STEP / needed)), 0)
    return _Grid(step, math.floor(low / step) - 1, math.ceil(high / step) + 1)


def _lacks_tails(curves: Curves, finite: Mask) -> tuple[bool, bool]:
    """Whether any finite mean has more than `_TAILS` of itself before the grid, and after it."""
    first, last = np.exp(curves.log_times[[0, -1]])
    allowed = _TAILS * curves.moments()[0].mean(axis=1)
    early = first * curves.unsafe[..., 0].mean(axis=1) > allowed
    late = last * curves.safe[..., -1].mean(axis=1) > allowed
    return bool(early[finite].any()), bool(late[finite].any())
