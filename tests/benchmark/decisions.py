"""What to buy and how often to overhaul."""

from functools import partial

import cisafety
from cisafety.workbook.samples import SAMPLES
from tests.benchmark.timing import medians, show, table


def purchases():
    small = [name for name in SAMPLES if not name.startswith("baltic")]
    work = [(partial(cisafety.sample, name), cisafety.purchases) for name in small]
    seconds, name = max(zip(medians(*work, rounds=3), small, strict=True))
    figures = f"{seconds:7.2f} s, on {name} (target 1)"
    show(f"The slowest purchases of {len(small)} small samples", figures, seconds <= 1)

    baltic = partial(cisafety.sample, "baltic_threshold")
    ours, plain = medians((baltic, cisafety.purchases), (baltic, table), rounds=3)
    figures = f"{ours:7.2f} s: {ours / plain:.1f} comparisons (target 20)"
    show("Purchases of baltic_threshold", figures, ours <= 20 * plain)


def overhauls():
    """Against a comparison with its figures to plan for, on which an overhaul rests."""

    def curve(study):
        return cisafety.overhaul(study, 30, every=2, costs=(1, 40)).curve()

    curve(cisafety.sample())  # its libraries are imported on first use
    for name in ("oil_piping", "pumping_hall", "twin_lines", "ring_main", "baltic_threshold"):
        fresh = partial(cisafety.sample, name)
        ours, plain = medians((fresh, curve), (fresh, lambda study: cisafety.compare(study).plan()))
        figures = f"{ours:7.2f} s: {ours / plain:.1f} comparisons (target 5)"
        show(f"An overhaul curve of {name}", figures, ours <= 5 * plain)
