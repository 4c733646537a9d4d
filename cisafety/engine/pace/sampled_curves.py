"""Curves that were averaged over sampled windows, and their μ and τ with their errors."""

import math
from typing import NamedTuple

import numpy as np

from cisafety.engine.lifetimes import Curves
from cisafety.engine.pace.sampler import BATCHES
from cisafety.notation.arrays import Floats


class SampledCurves(NamedTuple):
    """S(t) as [case, batch, time]. The batches' scatter gives the relative standard errors."""

    curves: Curves
    kept: int  # windows of each batch

    def means(self) -> tuple[Floats, Floats]:
        by_batch = self.curves.moments()[0]
        return by_batch.mean(axis=1), _standard_error(by_batch)

    def risk_errors(self) -> Floats:
        """The risk's relative standard error, as [case, time]."""
        return _standard_error(self.curves.unsafe.swapaxes(1, 2))

    def log_hazards(self) -> Floats:
        """ln(−ln S) as [case, time], which is nearly straight against ln t."""
        safe, unsafe = self.curves.safe.mean(axis=1), self.curves.unsafe.mean(axis=1)
        with np.errstate(divide="ignore"):
            hazards = np.where(unsafe < 0.5, -np.log1p(-np.minimum(unsafe, 0.5)), -np.log(safe))
        return np.log(np.maximum.accumulate(hazards, axis=-1).clip(1e-300, 1e3))

    def risks(self, times: Floats) -> Floats:
        """1 − S as [case, time], at any times."""
        log_times = self.curves.log_times
        return np.array([risks_between(log_times, own, times) for own in self.log_hazards()])

    def risk_times(self, risk: float) -> tuple[Floats, Floats]:
        """τ for each case; infinite where the risk is not reached."""
        excess = self.log_hazards() - math.log(-math.log1p(-risk))
        cases, after = np.arange(len(excess)), np.maximum((excess >= 0).argmax(axis=1), 1)
        rise = np.maximum(excess[cases, after] - excess[cases, after - 1], 1e-9)
        back = (excess[cases, after] / rise).clip(0, 1)  # the part of a step by which τ is earlier
        times = np.exp(self.curves.log_times[after] - back * self.curves.step)

        smaller = self.curves.unsafe if risk < 0.5 else self.curves.safe
        near = (
            back[:, None] * smaller[cases, :, after - 1]
            + (1 - back[:, None]) * smaller[cases, :, after]
        )
        to_hazard = min(risk, 1 - risk) / (1 - risk) / -math.log1p(-risk)
        errors = _standard_error(near) * to_hazard * self.curves.step / rise
        is_reached = excess[:, -1] >= 0
        return np.where(is_reached, times, np.inf), np.where(is_reached, errors, 0)


def risks_between(log_times: Floats, log_hazards: Floats, times: Floats) -> Floats:
    """1 − S at any times, from one curve's `log_hazards`. Before the first it goes on straight."""
    slope = (log_hazards[1] - log_hazards[0]) / (log_times[1] - log_times[0])
    logs = np.log(np.maximum(times, 1e-300))
    earlier = max(slope, 0.1) * np.minimum(logs - log_times[0], 0)
    return -np.expm1(-np.exp(np.interp(logs, log_times, log_hazards) + earlier)) * (times > 0)


def _standard_error(by_batch: Floats) -> Floats:
    mean = np.maximum(by_batch.mean(axis=-1), 1e-300)
    return (by_batch / mean[..., None]).std(axis=-1, ddof=1) / math.sqrt(BATCHES)
