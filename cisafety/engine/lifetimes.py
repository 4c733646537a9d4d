"""Means, deviations and quantiles of the lifetime, each with a check on its own error."""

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


EXACT = Precision(5e-9, 1e-16, 1e-12)
# For draws, whose sampling error is far larger. The error left is about the square of `moments`.
ROUGH = Precision(3e-3, 1e-7, 1e-5)
TOLERANCE = EXACT.moments
_FIRST_STEP = 2 / 3  # in ln t; one refinement of it is enough for most systems
_REFINEMENT, _NARROW = 4, 6
_MOST_POINTS = 50_000
_MOST_WORK = 1000 * WORK_LIMIT
_NEGLIGIBLE = 1e-16
_PASSES = (0.3, *(0.5**done for done in range(1, 40)))  # shares of the progress; few are needed


@dataclass(frozen=True, eq=False)
class Grid:
    """S and 1 − S, [case, u − 1, time], at even steps of ln t. Before it S is 1, after it 0."""

    start: float
    step: float
    safe: Floats
    unsafe: Floats

    @property
    def log_times(self) -> Floats:
        return self.start + self.step * np.arange(self.safe.shape[-1])

    def moments(self, stride: int = 1) -> tuple[Floats, Floats]:
        """E[T] and E[T²] by the trapezoid rule; the points before the grid sum geometrically."""
        times, safe = np.exp(self.log_times[::stride]), self.safe[..., ::stride]
        step = self.step * stride
        first = safe @ times + times[0] / np.expm1(step)
        second = safe @ times**2 + times[0] ** 2 / np.expm1(2 * step)
        return step * first, 2 * step * second

    def trimmed(self, wanted: Mask, negligible: float = EXACT.tails) -> "Grid":
        """Without the ends at which no `wanted` curve matters to its moments."""
        times = np.exp(self.log_times)
        first, second = (moment[wanted][:, None] for moment in self.moments())
        begun = (self.unsafe[wanted] * times > negligible * first).any(axis=0)
        lasting = (self.safe[wanted] * times**2 > negligible * second).any(axis=0)
        kept = slice(max(int(begun.argmax()) - 1, 0), np.flatnonzero(lasting)[-1] + 2)
        start = self.start + self.step * kept.start
        return Grid(start, self.step, self.safe[..., kept], self.unsafe[..., kept])


@dataclass(frozen=True, eq=False)
class Lifetimes:
    mean: Floats  # [case, u − 1]
    deviation: Floats
    error: float  # the largest relative error, estimated
    scan: Grid  # the first, which spans every time at which anything happens
    grid: Grid  # the last, on which the integrals converged

    def known(self, levels: Indices) -> tuple[Floats, Floats, Floats]:
        """ln t, S and 1 − S by level, on the fine grid and the scan beyond its ends."""
        coarse, fine = (
            np.array(
                np.broadcast_arrays(grid.log_times, grid.safe[0, levels], grid.unsafe[0, levels])
            )
            for grid in (self.scan, self.grid)
        )
        scanned, (first, last) = self.scan.log_times, self.grid.log_times[[0, -1]]
        parts = coarse[..., scanned < first - 1e-9], fine, coarse[..., scanned > last + 1e-9]
        log_times, safe, unsafe = np.concatenate(parts, axis=-1)
        return log_times, safe, unsafe


def integrate(system: System, precision: Precision = EXACT) -> Lifetimes:
    """Refines the grid until leaving out every other point changes neither μ nor σ."""
    # Before `start`, t (1 − S) is negligible even for a series system.
    lowest_shape = system.study.resolved.assets.shapes.min()
    start = system.log_time_below(0.5) + np.log(min(1000 * precision.tails, 1e-6)) / (
        1 + lowest_shape
    )
    points = int((system.log_time_settled() - start) / _FIRST_STEP) + 2
    times = np.exp(start + _FIRST_STEP * np.arange(points))
    finite = ~system.may_never_fail
    most_points = min(_MOST_POINTS, _MOST_WORK / system.plan.work, 2e7 / finite.size)
    error = np.inf
    for done in progress.each(range(len(_PASSES)), _PASSES):
        if not done:
            window = grid = scan = Grid(start, _FIRST_STEP, *system.at(times)[:2])
        else:
            grid = _refined(system, window, 10 * error**2 < precision.moments)
        mean, variance, error, rounding = _estimate(grid, finite)
        if error <= max(precision.moments, rounding):
            break
        window = grid.trimmed(finite, precision.tails)
        if window.safe.shape[-1] * _REFINEMENT > most_points:
            break
    mean, variance = np.where(finite, mean, np.inf), np.where(finite, variance, np.inf)
    return Lifetimes(mean, np.sqrt(np.abs(variance)), max(error, rounding), scan, grid)


def _estimate(grid: Grid, finite: Mask) -> tuple[Floats, Floats, float, float]:
    """The mean, the variance, and the relative errors from the step and from rounding."""
    (mean, square), (coarse_mean, coarse_square) = grid.moments(), grid.moments(stride=2)
    variance = square - mean**2
    scale = 2 * np.maximum(variance, _NEGLIGIBLE * square)
    errors = np.maximum(
        abs(coarse_mean / mean - 1), abs(coarse_square - coarse_mean**2 - variance) / scale
    )
    # A variance that is not yet resolved says nothing about rounding.
    rounding = np.where(errors < 1e-3, 2e-15 * square / scale, 0.0)
    return mean, variance, errors[finite].max(initial=0), rounding[finite].max(initial=0)


def _refined(system: System, grid: Grid, is_close: bool) -> Grid:
    # A pass over a few points costs nearly as much as one over many, so a narrow peak skips one.
    intervals = grid.safe.shape[-1] - 1
    factor = _REFINEMENT if intervals > _NARROW else _REFINEMENT**2
    if is_close:  # halving the step squares the error
        factor = 2
    steps = np.arange(intervals * factor + 1)
    new, step = steps % factor > 0, grid.step / factor
    curves = np.empty((2, *grid.safe.shape[:-1], len(steps)))
    curves[..., ~new] = grid.safe, grid.unsafe
    curves[..., new] = system.at(np.exp(grid.start + step * steps[new]))[:2]
    return Grid(grid.start, step, curves[0], curves[1])


def risk_times(
    system: System, lifetimes: Lifetimes, levels: Indices, risk: float, precision: Precision = EXACT
) -> Floats:
    """τ for each level, at which 1 − S = risk; infinite if the risk is never reached.

    Each round evaluates many points in the bracket at once, which costs little more than one.
    """
    log_times, safe, unsafe = lifetimes.known(levels)
    found, rows = np.full(len(levels), np.inf), np.arange(len(levels))
    unsolved = (unsafe[:, -1] > risk * (1 + 1e-13)) | (safe[:, -1] == 0)
    rows, log_times, safe, unsafe = (one[unsolved] for one in (rows, log_times, safe, unsafe))
    while len(rows):
        with np.errstate(divide="ignore"):  # log odds keep their digits at both ends
            excess = np.log(unsafe) - np.log(safe) - (np.log(risk) - np.log1p(-risk))
        above = np.where(excess[:, -1] >= 0, (excess >= 0).argmax(axis=1), excess.shape[1] - 1)
        low, high = np.take_along_axis(log_times, above[:, None] + [-1, 0], axis=1).T
        if not above.all():
            low = np.where(above, low, np.minimum(system.log_time_below(risk / 2), high))
        rough, fine = (_interpolated_root(log_times, excess, above, reach) for reach in (3, 4))
        agree = (low <= fine) & (fine <= high) & (abs(fine - rough) < precision.log_time)
        found[rows] = np.where(agree, fine, high)
        rows, low, high = (
            one[~agree & (high - low >= precision.log_time)] for one in (rows, low, high)
        )
        if len(rows):
            margin = (high - low) / 8
            log_times = np.linspace(
                low - margin, high + margin, 41 if len(rows) == 1 else 17, axis=1
            )
            safe, unsafe = (one[0] for one in system.at(np.exp(log_times), levels[rows])[:2])
    return np.exp(found)


def _interpolated_root(x: Floats, y: Floats, above: Indices, reach: int) -> Floats:
    """x at y = 0 on the polynomial through the nearest 2 × `reach` points of each row."""
    start = np.clip(above - reach, 0, max(x.shape[1] - 2 * reach, 0))
    near = np.minimum(start[:, None] + np.arange(2 * reach), x.shape[1] - 1)
    x, y = np.take_along_axis(x, near, axis=1), np.take_along_axis(y, near, axis=1)
    with np.errstate(all="ignore"):
        factors = y[:, None, :] / (y[:, None, :] - y[:, :, None])
        factors[:, np.eye(2 * reach, dtype=bool)] = 1
        return x[:, reach] + (factors.prod(axis=2) * (x - x[:, [reach]])).sum(axis=1)
