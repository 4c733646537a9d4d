"""Which copies are down, in each state of a chain.

Few are down at once where repairs are quick. So states are admitted by *levels*: those with one
failure more than today, then those with two, and so on.
"""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from cisafety.engine.repairs.copies import Copies
from cisafety.notation.arrays import Indices, Mask

BEYOND = -1  # the target of a failure that leads out of the admitted states
_MOST_CELLS = 4e7  # states × slots²: what their next failures take to hold
_MOST_LEVELS = 2000
_ALWAYS_ADMITTED = 40  # states


class Failures(NamedTuple):
    """Every failure that can happen in some state. Each array has an entry for each."""

    sources: Indices
    slots: Indices
    targets: Indices
    is_safe_after: Mask  # [failure, structure]


class States(NamedTuple):
    down: Indices  # [state, slot]. The first state is today's
    is_safe: Mask  # [state, structure]
    failures: Failures
    widest: int  # the most states in any level but the last, which decides the work


def growing_states(copies: Copies, *, through_losses: bool) -> Iterator[States]:
    """Ever more states, until there are no more or they are too many to hold.

    A first loss needs only those that are safe in some structure. The long run goes on
    `through_losses`, and starts with no copy down.
    """
    today = np.zeros_like(copies.counts) if through_losses else copies.down_today
    fewest = np.where(copies.repair_rates > 0, 0, today)
    if math.prod((today - fewest + 1).tolist()) * len(copies) ** 2 > _MOST_CELLS:
        return
    ranges = [range(most, least - 1, -1) for most, least in zip(today, fewest, strict=True)]
    level: Indices = np.array(list(product(*ranges)), dtype=today.dtype)
    levels, is_safe, found = [level], [copies.is_safe(level)], list[Failures]()
    weights = np.random.default_rng(0).integers(2**62, size=len(copies))  # a state's key is a hash
    size, enough = 0, _ALWAYS_ADMITTED

    while len(levels) < _MOST_LEVELS and (size + len(level)) * len(copies) ** 2 <= _MOST_CELLS:
        sources, slots = np.nonzero(level < copies.counts)
        keys = (level @ weights)[sources] + weights[slots]
        _, firsts, numbers = np.unique(keys, return_index=True, return_inverse=True)
        after = level[sources[firsts]]
        after[np.arange(len(after)), slots[firsts]] += 1
        is_safe_after = copies.is_safe(after)
        found.append(Failures(size + sources, slots, keys, is_safe_after[numbers]))
        size += len(level)

        is_next = np.maximum(after - today, 0).sum(axis=1) == len(levels)
        if not through_losses:
            is_next &= is_safe_after.any(axis=1)
        level = after[is_next]
        if not len(level) or size + len(level) > enough:
            yield _joined(levels, is_safe, found, weights)
            enough = 2 * size
        if not len(level):
            return
        levels.append(level)
        is_safe.append(is_safe_after[is_next])


def _joined(
    levels: list[Indices], is_safe: list[Mask], found: list[Failures], weights: Indices
) -> States:
    """The targets in `found` are still keys, and become the states' numbers."""
    down = np.concatenate(levels)
    failures = Failures(*map(np.concatenate, zip(*found, strict=True)))
    keys = down @ weights
    order = keys.argsort()
    nearest = order[keys[order].searchsorted(failures.targets) % len(keys)]
    targets = np.where(keys[nearest] == failures.targets, nearest, BEYOND)
    widest = max(map(len, levels[:-1] or levels))
    return States(down, np.concatenate(is_safe), failures._replace(targets=targets), widest)
