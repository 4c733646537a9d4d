"""A decision diagram as one more recurrence: a layer for each member.

The tally is the chance of being at each node of a cut through the diagram. Nodes 0 and 1 of every
cut are 'unsafe' and 'safe', and the first cut's other node is the root. S and 1 − S are still sums
of products. Rates of change do have signs here, so they are taken from the smaller of the two.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from cisafety.engine.rules import PROBABILITY, Rule, Safety, Semiring
from cisafety.notation.arrays import Floats, Nodes

UNSAFE, SAFE, FIRST_NODE = 0, 1, 2
_FEW_CELLS = 3000  # below this, setting up a sparse matrix takes longer than it saves


@dataclass(frozen=True, eq=False)
class Layer(Rule):
    if_unsafe: Nodes  # where each node of the cut leads in the next one
    if_safe: Nodes
    cells: int  # the nodes of the next cut

    def start(self, ring: Semiring) -> Floats:
        return np.array([[ring.zero], [ring.zero], [ring.one]])

    def start_flux(self) -> Floats:
        return np.zeros((FIRST_NODE + 1, 1))

    def advance(self, tally: Floats, member: Safety, ring: Semiring) -> Floats:
        safe, unsafe = (self._moved(tally, to, ring) for to in (self.if_safe, self.if_unsafe))
        fits = np.broadcast_shapes(safe.shape, member.safe.shape) == safe.shape
        safe = ring.multiply(safe, member.safe, out=safe if fits else None)
        unsafe = ring.multiply(unsafe, member.unsafe, out=unsafe if fits else None)
        return ring.add(safe, unsafe, out=safe)

    def advance_flux(self, flux: Floats, tally: Floats, member: Safety) -> Floats:
        assert member.density is not None
        deciding = tally * (self.if_safe != self.if_unsafe)[:, None]
        turning = self._moved(deciding, self.if_unsafe) - self._moved(deciding, self.if_safe)
        return self.advance(flux, member, PROBABILITY) + turning * member.density

    def finish(self, tally: Floats, flux: Floats | None, ring: Semiring) -> Safety:
        safe, unsafe = tally[..., [SAFE], :], tally[..., [UNSAFE], :]
        if flux is None:
            return Safety(safe, unsafe)
        density = np.where(unsafe < safe, flux[..., [UNSAFE], :], -flux[..., [SAFE], :])
        return Safety(safe, unsafe, np.maximum(density, 0))

    def last_weight(self, result: Safety) -> Floats:
        return np.where(result.unsafe < result.safe, [[-1.0], [0.0]], [[0.0], [1.0]])

    def carry_back(self, weight: Floats, member: Safety) -> Floats:
        safe, unsafe = (weight.take(to, axis=-2) for to in (self.if_safe, self.if_unsafe))
        return safe * member.safe + unsafe * member.unsafe

    def importance(self, weight: Floats, tally: Floats) -> Floats:
        safe, unsafe = (weight.take(to, axis=-2) for to in (self.if_safe, self.if_unsafe))
        return ((safe - unsafe) * tally).sum(axis=-2, keepdims=True)

    def effect(self, weight: Floats, change: Floats) -> Floats:
        return weight * change

    def _moved(self, tally: Floats, to: Nodes, ring: Semiring = PROBABILITY) -> Floats:
        """What arrives at each node of the next cut."""
        rows = tally.swapaxes(0, -2)
        if ring is PROBABILITY and tally.size > _FEW_CELLS:
            columns = np.arange(len(to) + 1, dtype=to.dtype)
            moves = scipy.sparse.csc_array((np.ones(len(to)), to, columns), (self.cells, len(to)))
            moved = (moves @ rows.reshape(len(to), -1)).reshape(self.cells, *rows.shape[1:])
        else:
            ring.add.at(moved := np.full((self.cells, *rows.shape[1:]), ring.zero), to, rows)
        return moved.swapaxes(0, -2)
