"""Processes that act on the same assets. Their coefficients multiply, so they are read together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cisafety.caching import cached
from cisafety.engine.drivers import Driver
from cisafety.engine.pace.timing import Timed
from cisafety.notation.arrays import Floats, Indices, Mask, joint_products

_HARSH, _RARE = 2, 0.25  # times the mean coefficient, and of the time


@dataclass(frozen=True, eq=False)
class Group:
    processes: tuple[Timed, ...]  # with the longest history first
    assets: Indices
    harshness: Floats  # of each joint outcome: the most that it raises any asset's mean ρ, times
    piece_ends: Floats  # into which its assets' wear cuts a window

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(process.size for process in self.processes)

    @cached
    def shares(self) -> Floats:
        """Of the time, for each joint outcome."""
        return joint_products([process.driver.weights for process in self.processes])

    def marginal(self, shares: Floats, process: Timed) -> Floats:
        """From [..., joint outcome] to [..., one process's outcome]."""
        before = math.prod(self.shape[: self.processes.index(process)])
        return shares.reshape(*shares.shape[:-1], before, process.size, -1).sum(axis=(-3, -1))

    @cached
    def may_change_structure(self) -> Mask:
        """The joint outcomes in which some process is in a rare outcome that has its own rows."""
        found = np.zeros(self.shape, dtype=bool)
        for process, outcomes in zip(self.processes, np.indices(self.shape), strict=True):
            usual = process.driver.weights.argmax()
            for rows in process.driver.rows.values():
                found |= rows[outcomes] != rows[usual]
        return found.ravel()

    @cached
    def sought(self) -> Mask:
        """The joint outcomes that windows are placed over."""
        is_harsh = (self.harshness > _HARSH) | self.may_change_structure
        return is_harsh & (self.shares > 0) & (self.shares < _RARE)


def joint_coefficients(assets: Indices, drivers: Sequence[Driver]) -> Floats:
    """The product of the drivers' coefficients, as [joint outcome, asset, column]."""
    own = [driver.coefficients[:, driver.assets.searchsorted(assets)] for driver in drivers]
    return joint_products(own)
