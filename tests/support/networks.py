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


def ieee_14_bus():
    """The graph of the IEEE 14-bus test system, fed from its two generators."""
    branches = "1-2 1-5 2-3 2-4 2-5 3-4 4-5 4-7 4-9 5-6 6-11 6-12 6-13 7-8 7-9 9-10 9-14 10-11"
    pairs = [branch.split("-") for branch in f"{branches} 12-13 13-14".split()]
    loads = [f"bus {number}" for number in (3, 4, 5, 6, 9, 10, 11, 12, 13, 14)]
    return network([(f"bus {a}", f"bus {b}") for a, b in pairs], ["bus 1", "bus 2"], loads)
