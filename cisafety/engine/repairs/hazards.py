"""A group's hazard H(t) = −ln S(t), where S is the chance of no loss by the time t."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cisafety.notation.arrays import Floats

CERTAIN = 700.0  # the hazard of a certain loss; exp(−700) is still a float


class Hazards(NamedTuple):
    """H, and a bound on its error, as [column, time]. The first time is 0."""

    times: Floats
    values: Floats
    errors: Floats

    def at(self, times: Floats) -> Floats:
        return _between(self.times, self.values, times)

    def errors_at(self, times: Floats) -> Floats:
        if not self.errors.any():
            return np.zeros((len(self.errors), len(times)))
        return _between(self.times, self.errors, times)

    @classmethod
    def side_by_side(cls, columns: Sequence["Hazards"]) -> "Hazards":
        times = np.unique(np.concatenate([column.times for column in columns]))
        values = np.concatenate([column.at(times) for column in columns])
        return cls(times, values, np.concatenate([column.errors_at(times) for column in columns]))

    def or_less(self, other: "Hazards") -> "Hazards":
        """Whichever is lower at each time."""
        times = np.union1d(self.times, other.times)
        own, others = self.at(times), other.at(times)
        is_less = others < own
        errors = np.where(is_less, other.errors_at(times), self.errors_at(times))
        return Hazards(times, np.where(is_less, others, own), errors)


def _between(known: Floats, values: Floats, times: Floats) -> Floats:
    """ln H is nearly straight against ln t. After the last time, H goes on at its last rate."""
    log_known, log_times = np.log(known[1:]), np.log(times.clip(1e-300, known[-1]))
    logs = np.log(np.maximum.accumulate(values[:, 1:] - values[:, :1], axis=1).clip(1e-300))
    after = log_known.searchsorted(log_times).clip(1, len(log_known) - 1)
    part = (log_times - log_known[after - 1]) / (log_known[after] - log_known[after - 1])
    gained = np.exp(logs[:, after - 1] + part * (logs[:, after] - logs[:, after - 1]))
    last_rate = (values[:, -1:] - values[:, -2:-1]) / (known[-1] - known[-2])
    later = last_rate * np.maximum(times - known[-1], 0)
    return values[:, :1] + np.where((times > 0) & (gained > 1e-290), gained, 0) + later
