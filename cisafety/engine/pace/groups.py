"""Processes that act on the same assets (docs/method.md, "How they are sampled", step 2).

Their coefficients multiply, so it matters which of their outcomes come at the same time. A *joint
outcome* is one outcome of each, numbered with the last process's changing fastest.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cisafety.caching import cached
from cisafety.engine.drivers import Driver
from cisafety.engine.pace.timing import TimedProcess
from cisafety.notation.arrays import Floats, Indices, Mask, joint_products

# Windows are placed over the outcomes that are harsher and rarer than this. Wider limits would
# spend them on outcomes that windows placed at random meet anyway.
_HARSH, _RARE = 2, 0.25  # times the mean coefficient, and of the time


@dataclass(frozen=True, eq=False)
class ProcessGroup:
    """Some sampled processes, and the assets on which all of them and no others act.

    Attributes:
        processes: The one with the longest history comes first.
        assets: The study's numbers of those assets.
        harshness: The most times its mean that any asset's ρ is, as [joint outcome].
        piece_ends: Where the assets' wear cuts a window, as parts of its length; see `wear`.
    """

    processes: tuple[TimedProcess, ...]
    assets: Indices
    harshness: Floats
    piece_ends: Floats

    @property
    def shape(self) -> tuple[int, ...]:
        """How many outcomes each process has."""
        return tuple(process.size for process in self.processes)

    @cached
    def shares(self) -> Floats:
        """The long-run shares of the time, as [joint outcome]."""
        return joint_products([process.driver.weights for process in self.processes])

    def marginal(self, shares: Floats, process: TimedProcess) -> Floats:
        """One process's shares as [..., its outcome], from `shares` as [..., joint outcome]."""
        before = math.prod(self.shape[: self.processes.index(process)])
        around_its_own = shares.reshape(*shares.shape[:-1], before, process.size, -1)
        return around_its_own.sum(axis=(-3, -1))

    @cached
    def may_change_structure(self) -> Mask:
        """Whether any process brings another structure than its commonest, as [joint outcome]."""
        found = np.zeros(self.shape, dtype=bool)
        for process, outcomes in zip(self.processes, np.indices(self.shape), strict=True):
            commonest = process.driver.weights.argmax()
            for rows in process.driver.rows.values():
                found |= rows[outcomes] != rows[commonest]
        return found.ravel()

    @cached
    def sought(self) -> Mask:
        """Whether it is harsh and rare, so that windows are placed over it, as [joint outcome]."""
        is_harsh = (self.harshness > _HARSH) | self.may_change_structure
        return is_harsh & (self.shares > 0) & (self.shares < _RARE)


def joint_coefficients(assets: Indices, drivers: Sequence[Driver]) -> Floats:
    """The product of the drivers' ρ on some `assets`, as [joint outcome, asset, variant]."""
    own = [driver.coefficients[:, driver.assets.searchsorted(assets)] for driver in drivers]
    return joint_products(own)
