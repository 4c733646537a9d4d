"""μ and τ of sampled curves, with their errors (docs/method.md, "How they are sampled").

Each batch of histories gives a curve of S(t). The figures are those of the batches' average, and
the batches' scatter gives their standard errors, each as a part of its figure.
"""

import math
from typing import NamedTuple

import numpy as np

from cisafety.engine.hazard_curve import CERTAIN, HazardCurve
from cisafety.engine.lifetimes import Curves
from cisafety.engine.pace.sampler import BATCHES
from cisafety.notation.arrays import Floats


class SampledCurves(NamedTuple):
    """S(t) and 1 − S(t) at even steps of ln t."""

    by_batch: Curves  # as [variant, batch, time]
    kept: int  # how many windows of each batch were solved

    @property
    def times(self) -> Floats:
        return np.exp(self.by_batch.log_times)

    def means(self) -> tuple[Floats, Floats]:
        """μ and its relative standard error, each as [variant]."""
        means, _ = self.by_batch.moments()
        return means.mean(axis=1), _standard_error(means)

    def risk_errors(self) -> Floats:
        """The risk's relative standard error, as [variant, time]."""
        return _standard_error(self.by_batch.unsafe.swapaxes(1, 2))

    def hazards(self) -> Floats:
        """H = −ln S of the batches' average, as [variant, time]. Noise never makes it fall.

        It is found from the smaller of S and 1 − S, which has the digits.
        """
        safe, unsafe = self.by_batch.safe.mean(axis=1), self.by_batch.unsafe.mean(axis=1)
        with np.errstate(divide="ignore"):
            hazards = np.where(unsafe < 0.5, -np.log1p(-np.minimum(unsafe, 0.5)), -np.log(safe))
        return np.maximum.accumulate(hazards, axis=-1).clip(1e-300, CERTAIN)

    def curve(self) -> HazardCurve:
        """H(t) of each variant. It counts no loss after the last time that was sampled."""
        return HazardCurve.from_zero(self.times, self.hazards(), final_rate=0)

    def risk_times(self, risk: float) -> tuple[Floats, Floats]:
        """τ for a permitted `risk`, and its relative standard error, each as [variant].

        τ is never before the first time, and is infinite if it is after the last. Its error is that
        of H at τ, over the power of t as which H grows there.
        """
        log_times, step = self.by_batch.log_times, self.by_batch.step
        risk_times = np.maximum(self.curve().risk_times(risk), self.times[0])
        after = log_times.searchsorted(np.log(risk_times)).clip(1, len(log_times) - 1)
        variants, log_hazards = np.arange(len(after)), np.log(self.hazards())
        rises = np.maximum(log_hazards[variants, after] - log_hazards[variants, after - 1], 1e-9)

        smaller = self.by_batch.unsafe if risk < 0.5 else self.by_batch.safe
        earlier, later = smaller[variants, :, after - 1], smaller[variants, :, after]
        part_back = ((log_times[after] - np.log(risk_times)) / step).clip(0, 1)[:, None]
        error_of_smaller = _standard_error(part_back * earlier + (1 - part_back) * later)
        error_of_hazard = error_of_smaller * min(risk, 1 - risk) / (1 - risk) / -math.log1p(-risk)
        return risk_times, np.where(np.isfinite(risk_times), error_of_hazard * step / rises, 0)


def _standard_error(by_batch: Floats) -> Floats:
    """The standard error of the mean over the last axis, as a part of that mean."""
    mean = np.maximum(by_batch.mean(axis=-1), 1e-300)
    return (by_batch / mean[..., None]).std(axis=-1, ddof=1) / math.sqrt(BATCHES)
