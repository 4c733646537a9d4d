"""The estimator that series and logs share: from timed states to visits, and on to a chain."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cisafety.caching import cached
from cisafety.notation.arrays import Floats, Indices, Mask
from cisafety.study.semi_markov import SemiMarkovChain, closed_classes


@dataclass(frozen=True, eq=False)
class Spells:
    """Rows in order of time: each one's state and length in hours, and whether a gap follows it."""

    names: list[str]
    descriptions: list[str]
    states: Indices
    hours: Floats
    gap_after: Mask
    places: list[str]  # the files or stations
    place_of: Indices
    step: float | None = None  # of a series, in hours

    @classmethod
    def joined(
        cls,
        names: list[str],
        descriptions: list[str],
        parts: Sequence[tuple[str, Indices, Floats, Mask]],
    ) -> "Spells":
        """From each part's place, states, hours and gaps. A part always ends in a gap."""
        labels, *columns = zip(*parts, strict=True)
        states, hours, gap_after = map(np.concatenate, columns)
        places = list(dict.fromkeys(labels))
        place_of = np.repeat(list(map(places.index, labels)), list(map(len, columns[0])))
        return cls(names, descriptions, states, hours, gap_after, places, place_of)

    def of_the_states_seen(self) -> "Spells":
        seen, states = np.unique(self.states, return_inverse=True)
        names = [self.names[state] for state in seen]
        return replace(self, names=names, descriptions=[""] * len(names), states=states)


@dataclass(frozen=True, eq=False)
class Visits:
    """The visits seen from start to finish, and the state that followed each."""

    size: int
    sources: Indices
    targets: Indices
    hours: Floats
    places: Indices

    @classmethod
    def of(cls, spells: Spells) -> "Visits":
        states = spells.states
        opens_segment = np.r_[True, spells.gap_after[:-1]]
        starts = np.flatnonzero(opens_segment | np.r_[True, states[1:] != states[:-1]])
        first = opens_segment[starts]
        whole = np.flatnonzero(~first & ~np.r_[first[1:], True])
        lengths = np.add.reduceat(spells.hours, starts)
        return cls(
            len(spells.names),
            states[starts[whole]],
            states[starts[whole + 1]],
            lengths[whole],
            spells.place_of[starts[whole]],
        )

    def _summed(self, weights: Floats | None) -> Floats:
        cells = np.bincount(self.sources * self.size + self.targets, weights, self.size**2)
        return cells.reshape(self.size, self.size).astype(float)

    @cached
    def counts(self) -> Floats:
        return self._summed(None)

    @cached
    def means(self) -> Floats:
        return self._summed(self.hours) / np.maximum(self.counts, 1)

    @cached
    def chain(self) -> SemiMarkovChain | None:
        """None if the visits leave no single long run.

        A state that was entered but never seen to be left has no sojourn time, so the moves into
        it are set aside.
        """
        counts = self.counts.copy()
        while (dead_ends := counts.any(axis=0) & ~counts.any(axis=1)).any():
            counts[:, dead_ends] = 0
        transitions = row_shares(counts)
        if len(closed_classes(transitions)) != 1:
            return None
        return SemiMarkovChain(transitions, self.means, np.ones(counts.shape))


def row_shares(counts: Floats) -> Floats:
    return counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
