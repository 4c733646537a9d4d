"""Networks of a known shape, with their links in shuffled rows."""

import itertools
import random

from cisafety import Asset, Block, Link, Study


def network(pairs, sources, targets, k=None, intensity=1.0):
    pairs = [tuple(map(str, pair)) for pair in pairs]
    random.Random(0).shuffle(pairs)
    return Study(
        [Asset(f"link {at}", intensities=[intensity]) for at in range(len(pairs))],
        [Block("net", "network", k=k, sources=sources, targets=targets)],
        links=[Link("net", *pair, f"link {at}") for at, pair in enumerate(pairs)],
    )


def grid(rows, columns=None):
    """From corner to corner. With two rows it is a ladder."""
    columns = columns or rows
    pairs = [
        (f"{row}/{column}", f"{row + down}/{column + across}")
        for row, column in itertools.product(range(rows), range(columns))
        for down, across in ((0, 1), (1, 0))
        if row + down < rows and column + across < columns
    ]
    return network(pairs, ["0/0"], [f"{rows - 1}/{columns - 1}"])
