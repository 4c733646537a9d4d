"""Which patterns of failed copies a group's chain has (docs/method.md, "Large groups").

Few copies are down at once where repairs are quick. So patterns are admitted by *levels*: those
with one failure more than today, then those with two, and so on. The result also lists every
failure that can happen in them, and the pattern to which it leads.
"""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from cisafety.engine.repairs.banks import Banks
from cisafety.notation.arrays import Indices, Mask

BEYOND = -1  # the target of a failure that leads to no admitted pattern
FEW_PATTERNS = 40  # so few cost next to nothing, and are admitted without trying fewer first
_MOST_CELLS = 4e7  # patterns × banks², which their failures take to list: memory against reach
_MOST_LEVELS = 2000  # each takes a round of Python: waiting against reach


class Failures(NamedTuple):
    """Every failure that can happen in some pattern. Each array has an entry for each failure."""

    sources: Indices  # the pattern before it
    banks: Indices  # the bank of which one more copy fails
    targets: Indices  # the pattern after it, or `BEYOND`
    is_safe_after: Mask  # [failure, structure]

    def where(self, is_chosen: Mask) -> "Failures":
        """Only the chosen failures."""
        sources, banks, targets, is_safe_after = self
        return Failures(
            sources[is_chosen], banks[is_chosen], targets[is_chosen], is_safe_after[is_chosen]
        )

    @classmethod
    def joined(cls, parts: "list[Failures]") -> "Failures":
        """All the failures of several lists, in order."""
        return cls(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))


class Patterns(NamedTuple):
    """The admitted patterns, by rising level. The first is today's."""

    down: Indices  # how many copies are down, as [pattern, bank]
    is_safe: Mask  # [pattern, structure]
    failures: Failures
    level_sizes: list[int]  # how many patterns each level has
    is_whole: bool  # whether none that the group can reach is left out


def growing_patterns(banks: Banks, *, through_losses: bool) -> Iterator[Patterns]:
    """Ever more levels of patterns, until there are no more, or they are too many to hold.

    Each result has about twice as many patterns as the one before, or more. A first loss needs
    only those that are safe in some structure. The long run goes on `through_losses`, and starts
    with no copy down.
    """
    today = np.zeros_like(banks.counts) if through_losses else banks.down_today
    fewest_down = np.where(banks.repair_rates > 0, 0, today)
    if math.prod((today - fewest_down + 1).tolist()) * len(banks) ** 2 > _MOST_CELLS:
        return
    level = _first_level(today, fewest_down)
    levels, is_safe, failures = [level], [banks.is_safe(level)], list[Failures]()
    # A pattern's key is a sum with random weights. Keys are far quicker to compare than rows.
    key_weights = np.random.default_rng(0).integers(2**62, size=len(banks))
    admitted, next_result_at = 0, FEW_PATTERNS

    while len(levels) < _MOST_LEVELS and (admitted + len(level)) * len(banks) ** 2 <= _MOST_CELLS:
        sources, failing = np.nonzero(level < banks.counts)
        keys = (level @ key_weights)[sources] + key_weights[failing]
        _, examples, pattern_after = np.unique(keys, return_index=True, return_inverse=True)
        after = level[sources[examples]]
        after[np.arange(len(after)), failing[examples]] += 1
        is_safe_after = banks.is_safe(after)
        failures.append(Failures(admitted + sources, failing, keys, is_safe_after[pattern_after]))
        admitted += len(level)

        # A failure of a copy that was repaired since today leads to no higher level.
        is_next_level = np.maximum(after - today, 0).sum(axis=1) == len(levels)
        if not through_losses:
            is_next_level &= is_safe_after.any(axis=1)
        level = after[is_next_level]
        is_whole = not len(level)
        if is_whole or admitted + len(level) > next_result_at:
            down = np.concatenate(levels)
            numbered = _with_numbered_targets(Failures.joined(failures), down @ key_weights)
            yield Patterns(down, np.concatenate(is_safe), numbered, [*map(len, levels)], is_whole)
            next_result_at = 2 * admitted
        if is_whole:
            return
        levels.append(level)
        is_safe.append(is_safe_after[is_next_level])


def _first_level(today: Indices, fewest_down: Indices) -> Indices:
    """Today's pattern and all that repairs alone can make of it, as [pattern, bank].

    Both arguments are by bank: the copies down today, and those of them that are never repaired.
    """
    counts = [range(most, least - 1, -1) for most, least in zip(today, fewest_down, strict=True)]
    return np.array(list(product(*counts)), dtype=today.dtype)


def _with_numbered_targets(failures: Failures, keys: Indices) -> Failures:
    """The `failures`, whose targets are still keys, with the patterns' numbers as their targets.

    `keys` are those of the admitted patterns, in order. Any other key becomes `BEYOND`.
    """
    order = keys.argsort()
    nearest = order[keys[order].searchsorted(failures.targets).clip(max=len(keys) - 1)]
    return failures._replace(targets=np.where(keys[nearest] == failures.targets, nearest, BEYOND))
