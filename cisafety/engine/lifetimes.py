"""The lifetime's mean, deviation and quantile from S(t), after Torbicki (2019):

    μ = ∫ S(t) dt                      (4)
    σ = √(2 ∫ t S(t) dt − μ²)          (5)
    τ is where 1 − S(τ) = δ            (7)

The integrals use the trapezoid rule in ln t, which converges geometrically for such smooth curves
(Trefethen and Weideman, 2014). The step is refined until the result checks itself.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cisafety import progress
from cisafety.engine.planner import WORK_LIMIT
from cisafety.engine.system import System
from cisafety.notation.arrays import Floats, Indices, Mask


class Precision(NamedTuple):
    moments: float  # the relative change in μ or σ when every other point is left out
    tails: float  # the part of an integral that may lie beyond the grid
    log_time: float  # of τ
    with_deviation: bool = True  # μ alone needs about half as many points


EXACT = Precision(5e-9, 1e-16, 1e-12)
# For draws, whose sampling error is far larger. The error left is about the square of `moments`.
ROUGH = Precision(3e-3, 1e-5, 1e-5)
ROUGH_MEAN = ROUGH._replace(with_deviation=False)
TOLERANCE = EXACT.moments
_FIRST_STEP = 2 / 3  # in ln t; one refinement of it is enough for most systems
_REFINEMENT = 4  # each pass cuts a step into so many
_NARROW = 6  # a peak that spans no more steps is refined twice in one pass
_MOST_POINTS, _MOST_CELLS = 50_000, 2e7
_MOST_WORK = 1000 * WORK_LIMIT
_MOST_ADDED = 32  # points at once; a system that needs more is not much like the other
_NEGLIGIBLE = 1e-16
_ROUNDING = 2e-15  # of E[T²], from which σ² is found by a subtraction
_RESOLVED = 1e-3  # the error below which a variance has its first digits
_BRACKET_POINTS, _BRACKET_POINTS_EACH = 41, 17  # for one τ, and for each of many
_PASSES = (0.3, *(0.5**done for done in range(1, 40)))  # shares of the progress; few are needed


@dataclass(frozen=True, eq=False)
class Curves:
    """S and 1 − S, [case, u − 1, time], at even steps of ln t.

    Before the grid S is what it is `today`, and after it 0.
    """

    start: float
    step: float
    safe: Floats
    unsafe: Floats
    today: Floats | float = 1.0

    @property
    def log_times(self) -> Floats:
        return self.start + self.step * np.arange(self.safe.shape[-1])

    def stacked(self, levels: Indices) -> Floats:
        """ln t, S and 1 − S of the first case, as [3, level, time]."""
        curves = self.log_times, self.safe[0, levels], self.unsafe[0, levels]
        return np.array(np.broadcast_arrays(*curves))

    def moments(self, stride: int = 1) -> tuple[Floats, Floats]:
        """E[T] and E[T²] by the trapezoid rule; the points before the grid sum geometrically."""
        times, safe = np.exp(self.log_times[::stride]), self.safe[..., ::stride]
        step = self.step * stride
        first = safe @ times + self.today * times[0] / np.expm1(step)
        second = safe @ times**2 + self.today * times[0] ** 2 / np.expm1(2 * step)
        return step * first, 2 * step * second

    def trimmed(self, wanted: Mask, negligible: float = EXACT.tails) -> "Curves":
        """Without the ends at which no `wanted` curve matters to its moments."""
        times = np.exp(self.log_times)
        first, second = (moment[wanted][:, None] for moment in self.moments())
        lost_since_today = (self.unsafe - (1 - np.asarray(self.today))[..., None])[wanted]
        begun = (lost_since_today * times > negligible * first).any(axis=0)
        lasting = (self.safe[wanted] * times**2 > negligible * second).any(axis=0)
        kept = slice(max(int(begun.argmax()) - 1, 0), np.flatnonzero(lasting)[-1] + 2)
        start = self.start + self.step * kept.start
        return Curves(start, self.step, self.safe[..., kept], self.unsafe[..., kept], self.today)


@dataclass(frozen=True, eq=False)
class Lifetimes:
    mean: Floats  # [case, u − 1]
    deviation: Floats
    error: float  # the largest relative error, estimated
    scan: Curves  # the first, which spans every time at which anything happens
    grid: Curves  # the last, on which the integrals converged

    def known(self, levels: Indices) -> tuple[Floats, Floats, Floats]:
        """ln t, S and 1 − S by level, on the fine grid and the scan beyond its ends."""
        coarse, fine = self.scan.stacked(levels), self.grid.stacked(levels)
        before = self.scan.log_times < self.grid.log_times[0] - 1e-9
        after = self.scan.log_times > self.grid.log_times[-1] + 1e-9
        parts = coarse[..., before], fine, coarse[..., after]
        log_times, safe, unsafe = np.concatenate(parts, axis=-1)
        return log_times, safe, unsafe


def integrate(
    system: System, precision: Precision = EXACT, like: Curves | None = None
) -> Lifetimes:
    """μ and σ. The grid is refined until leaving out every other point changes neither.

    `like` is a grid that served a similar system. Starting from it saves most of the points.
    """
    finite = ~system.may_never_fail
    wanted = finite & (system.today.safe > 0)  # otherwise the lifetime is 0
    most_points = min(_MOST_POINTS, _MOST_WORK / system.schedule.work, _MOST_CELLS / finite.size)
    error = np.inf
    for refinements in progress.each(range(len(_PASSES)), _PASSES):
        if refinements == 0 and like and wanted.all():
            window = grid = scan = _widened(system, like, precision)
        elif refinements == 0:
            window = grid = scan = _scanned(system, precision)
        else:
            grid = _refined(system, window, is_close=10 * error**2 < precision.moments)
        mean, variance, error, rounding = _estimate(grid, wanted, precision)
        if error <= max(precision.moments, rounding):
            break
        window = grid.trimmed(wanted, precision.tails)
        if len(window.log_times) * _REFINEMENT > most_points:
            break
    mean, variance = np.where(finite, mean, np.inf), np.where(finite, variance, np.inf)
    return Lifetimes(mean, np.sqrt(np.abs(variance)), max(error, rounding), scan, grid)


def _scanned(system: System, precision: Precision) -> Curves:
    """A coarse grid, from before anything fails until everything has."""
    # Early on, t (1 − S) grows as t^(1 + β), so before `start` it is negligible.
    negligible = min(1000 * precision.tails, 1e-6)
    assets = system.study.resolved.assets
    lowest_shape = assets.shapes.min()
    if assets.ages.any():  # an aged asset starts out like an exponential one
        lowest_shape = min(lowest_shape, 1)
    start = system.log_time_below(0.5) + np.log(negligible) / (1 + lowest_shape)
    points = int((system.log_time_settled() - start) / _FIRST_STEP) + 2
    safety = system.at(np.exp(start + _FIRST_STEP * np.arange(points)))
    return Curves(start, _FIRST_STEP, safety.safe, safety.unsafe, system.today.safe)


def sufficient_grid(system: System, precision: Precision) -> Curves | None:
    """The shortest and coarsest that gives this system's moments, unless any is 0 or infinite."""
    lifetimes = integrate(system, precision)
    if not (np.isfinite(lifetimes.mean).all() and lifetimes.mean.all()):
        return None
    wanted = np.ones(lifetimes.mean.shape, dtype=bool)
    grid = lifetimes.grid.trimmed(wanted, precision.tails)
    while True:
        safe, unsafe = grid.safe[..., ::2], grid.unsafe[..., ::2]
        coarser = Curves(grid.start, 2 * grid.step, safe, unsafe, grid.today)
        if (
            coarser.step > _FIRST_STEP
            or _estimate(coarser, wanted, precision)[2] > precision.moments / 2
        ):
            return grid
        grid = coarser


def _widened(system: System, like: Curves, precision: Precision) -> Curves:
    """The times of `like`, and more at either end until what lies beyond is negligible."""

    def at(first: int, stop: int) -> Floats:
        return np.array(system.at(np.exp(like.start + like.step * np.arange(first, stop)))[:2])

    first, stop, more = -1, len(like.log_times) + 4, 3
    values, settled = at(first, stop), np.exp(system.log_time_settled())
    while True:
        grid = Curves(
            like.start + like.step * first, like.step, values[0], values[1], system.today.safe
        )
        (mean, square), earliest = grid.moments(), np.exp(grid.start)
        # S only falls, so these bound all that the grid leaves out.
        before = (grid.unsafe[..., 0] - system.today.unsafe) * earliest
        power, moment = (2, square) if precision.with_deviation else (1, mean)
        after = grid.safe[..., -1] * settled**power
        lacks_early = (before > precision.tails * mean).any() or not mean.all()
        lacks_late = (after > precision.tails * moment).any()
        if not (lacks_early or lacks_late):
            return grid
        if more > _MOST_ADDED:
            return _scanned(system, precision)
        with progress.listening(lambda _: None):
            if lacks_early:
                values = np.concatenate([at(first - more, first), values], axis=-1)
                first -= more
            if lacks_late:
                values = np.concatenate([values, at(stop, stop + more)], axis=-1)
                stop += more
        more *= 2


def _estimate(
    grid: Curves, wanted: Mask, precision: Precision
) -> tuple[Floats, Floats, float, float]:
    """The mean, the variance, and the relative errors from the step and from rounding."""
    mean, square = grid.moments()
    coarse_mean, coarse_square = grid.moments(stride=2)
    variance, coarse_variance = square - mean**2, coarse_square - coarse_mean**2
    scale = 2 * np.maximum(variance, _NEGLIGIBLE * square)  # from a change in σ² to one in ln σ
    with np.errstate(invalid="ignore"):  # where the lifetime is 0
        errors = abs(coarse_mean / mean - 1)
        if precision.with_deviation:
            errors = np.maximum(errors, abs(coarse_variance - variance) / scale)
        # A variance that is not yet resolved says nothing about rounding.
        rounding = np.where(errors < _RESOLVED, _ROUNDING * square / scale, 0.0)
    return mean, variance, errors[wanted].max(initial=0), rounding[wanted].max(initial=0)


def _refined(system: System, grid: Curves, is_close: bool) -> Curves:
    # A pass over a few points costs nearly as much as one over many, so a narrow peak skips one.
    intervals = grid.safe.shape[-1] - 1
    factor = _REFINEMENT if intervals > _NARROW else _REFINEMENT**2
    if is_close or system.has_costly_points:  # halving the step squares the error
        factor = 2
    steps = np.arange(intervals * factor + 1)
    new, step = steps % factor > 0, grid.step / factor
    curves = np.empty((2, *grid.safe.shape[:-1], len(steps)))
    curves[..., ~new] = grid.safe, grid.unsafe
    curves[..., new] = system.at(np.exp(grid.start + step * steps[new]))[:2]
    return Curves(grid.start, step, curves[0], curves[1], grid.today)


def risk_times(
    system: System, lifetimes: Lifetimes, levels: Indices, risk: float, precision: Precision = EXACT
) -> Floats:
    """τ for each level, at which 1 − S = risk; 0 if it is already, and infinite if it never is.

    Each round evaluates many points in the bracket at once, which costs little more than one.
    """
    log_times, safe, unsafe = lifetimes.known(levels)
    found = np.full(len(levels), np.inf)  # ln τ
    is_reached = (unsafe[:, -1] > risk * (1 + 1e-13)) | (safe[:, -1] == 0)
    risk_to_come = risk - system.today.unsafe[0, levels]
    is_already = risk_to_come <= 1e-13 * risk
    found[is_already] = -np.inf
    rows = np.flatnonzero(is_reached & ~is_already)
    log_times, safe, unsafe = log_times[rows], safe[rows], unsafe[rows]
    while len(rows):
        excess = _log_odds(unsafe, safe) - (np.log(risk) - np.log1p(-risk))
        is_past = excess >= 0
        is_past[:, -1] = True
        above = is_past.argmax(axis=1)  # the first point past τ
        low, high = np.take_along_axis(log_times, above[:, None] + [-1, 0], axis=1).T
        if not above.all():  # τ is before the first point
            earliest = system.log_time_below(risk_to_come[rows].min() / 2)
            low = np.where(above, low, np.minimum(earliest, high))

        rough = _interpolated_root(log_times, excess, above, reach=3)
        fine = _interpolated_root(log_times, excess, above, reach=4)
        agree = (low <= fine) & (fine <= high) & (abs(fine - rough) < precision.log_time)
        found[rows] = np.where(agree, fine, high)
        unsolved = ~agree & (high - low >= precision.log_time)
        rows, low, high = rows[unsolved], low[unsolved], high[unsolved]
        if len(rows):
            margin = (high - low) / 8
            is_cheap = len(rows) == 1 and not system.has_costly_points
            points = _BRACKET_POINTS if is_cheap else _BRACKET_POINTS_EACH
            log_times = np.linspace(low - margin, high + margin, points, axis=1)
            safety = system.at(np.exp(log_times), levels[rows])
            safe, unsafe = safety.safe[0], safety.unsafe[0]
    return np.exp(found)


def _log_odds(unsafe: Floats, safe: Floats) -> Floats:
    """Unlike the risk itself, they keep their digits at both ends."""
    with np.errstate(divide="ignore"):
        return np.log(unsafe) - np.log(safe)


def _interpolated_root(x: Floats, y: Floats, above: Indices, reach: int) -> Floats:
    """x at y = 0 on the polynomial through the nearest 2 × `reach` points of each row."""
    start = np.clip(above - reach, 0, max(x.shape[1] - 2 * reach, 0))
    near = np.minimum(start[:, None] + np.arange(2 * reach), x.shape[1] - 1)
    x, y = np.take_along_axis(x, near, axis=1), np.take_along_axis(y, near, axis=1)
    with np.errstate(all="ignore"):
        factors = y[:, None, :] / (y[:, None, :] - y[:, :, None])
        factors[:, np.eye(2 * reach, dtype=bool)] = 1
        return x[:, reach] + (factors.prod(axis=2) * (x - x[:, [reach]])).sum(axis=1)
