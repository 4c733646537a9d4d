"""Means, deviations and quantiles of the lifetime, each with a check on its own error."""

from dataclasses import dataclass

import numpy as np

from cisafety import progress
from cisafety.engine.planner import WORK_LIMIT
from cisafety.engine.system import System
from cisafety.notation.arrays import Floats, Mask

TOLERANCE = 5e-9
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

    def trimmed(self, wanted: Mask) -> "Grid":
        """Without the ends at which no `wanted` curve matters to its moments."""
        times = np.exp(self.log_times)
        first, second = (moment[wanted][:, None] for moment in self.moments())
        begun = (self.unsafe[wanted] * times > _NEGLIGIBLE * first).any(axis=0)
        lasting = (self.safe[wanted] * times**2 > _NEGLIGIBLE * second).any(axis=0)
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

    def known(self, level: int) -> tuple[Floats, Floats, Floats]:
        """ln t, S and 1 − S of the first case, on the fine grid and the scan beyond its ends."""
        coarse, fine = (
            np.array([grid.log_times, grid.safe[0, level], grid.unsafe[0, level]])
            for grid in (self.scan, self.grid)
        )
        before, after = coarse[0] < fine[0, 0] - 1e-9, coarse[0] > fine[0, -1] + 1e-9
        log_times, safe, unsafe = np.hstack([coarse[:, before], fine, coarse[:, after]])
        return log_times, safe, unsafe


def integrate(system: System) -> Lifetimes:
    """Refines the grid until leaving out every other point changes neither μ nor σ."""
    # Before `start`, t (1 − S) is below 1e-13 of the mean even for a series system.
    lowest_shape = system.study.resolved.assets.shapes.min()
    start = system.log_time_below(0.5) + np.log(1e-13) / (1 + lowest_shape)
    points = int((system.log_time_settled() - start) / _FIRST_STEP) + 2
    times = np.exp(start + _FIRST_STEP * np.arange(points))
    finite = ~system.may_never_fail
    most_points = min(_MOST_POINTS, _MOST_WORK / system.plan.work, 2e7 / finite.size)
    error = np.inf
    for done in progress.each(range(len(_PASSES)), _PASSES):
        if not done:
            window = grid = scan = Grid(start, _FIRST_STEP, *system.at(times)[:2])
        else:
            grid = _refined(system, window, error)
        mean, variance, error, rounding = _estimate(grid, finite)
        if error <= max(TOLERANCE, rounding):
            break
        window = grid.trimmed(finite)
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


def _refined(system: System, grid: Grid, error: float) -> Grid:
    # A pass over a few points costs nearly as much as one over many, so a narrow peak skips one.
    intervals = grid.safe.shape[-1] - 1
    factor = _REFINEMENT if intervals > _NARROW else _REFINEMENT**2
    if 10 * error**2 < TOLERANCE:  # halving the step squares the error
        factor = 2
    steps = np.arange(intervals * factor + 1)
    new, step = steps % factor > 0, grid.step / factor
    curves = np.empty((2, *grid.safe.shape[:-1], len(steps)))
    curves[..., ~new] = grid.safe, grid.unsafe
    curves[..., new] = system.at(np.exp(grid.start + step * steps[new]))[:2]
    return Grid(grid.start, step, curves[0], curves[1])


def risk_time(system: System, lifetimes: Lifetimes, level: int, risk: float) -> float:
    """τ, at which 1 − S(τ, level + 1) = risk; infinite if the risk is never reached.

    Each round evaluates many points in the bracket at once, which costs little more than one.
    """
    log_times, safe, unsafe = lifetimes.known(level)
    if unsafe[-1] <= risk * (1 + 1e-13) and safe[-1] > 0:
        return np.inf
    while True:
        with np.errstate(divide="ignore"):  # log odds keep their digits at both ends
            excess = np.log(unsafe) - np.log(safe) - (np.log(risk) - np.log1p(-risk))
        above = int((excess >= 0).argmax()) if excess[-1] >= 0 else len(excess) - 1
        low = log_times[above - 1] if above else min(system.log_time_below(risk / 2), log_times[0])
        high = log_times[above]
        rough, fine = (_interpolated_root(log_times, excess, above, reach) for reach in (3, 4))
        if low <= fine <= high and abs(fine - rough) < 1e-12:
            return float(np.exp(fine))
        if high - low < 1e-12:
            return float(np.exp(high))
        margin = (high - low) / 8
        log_times = np.linspace(low - margin, high + margin, 41)
        curves = system.at(np.exp(log_times), np.array([level]))
        safe, unsafe = curves.safe[0, 0], curves.unsafe[0, 0]


def _interpolated_root(x: Floats, y: Floats, above: int, reach: int) -> float:
    """x at y = 0 on the polynomial through `reach` points on each side; NaN if there is none."""
    if not reach <= above <= len(x) - reach:
        return np.nan
    near = slice(above - reach, above + reach)
    with np.errstate(all="ignore"):
        factors = y[near] / (y[near] - y[near, None])
        np.fill_diagonal(factors, 1)
        return x[above] + factors.prod(axis=1) @ (x[near] - x[above])
