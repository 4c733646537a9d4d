"""Speed, outside the test run: `make benchmark`. docs/speed.md explains the method.

Name parts to run only those: `python -m tests.benchmark start_up rerun`.
"""

import platform
import sys

import cisafety
from tests.benchmark import decisions, draws, files, networks, pace, repairs, timing, trees, waiting

PARTS = (
    trees.against_the_peer,
    trees.scaling,
    trees.ranking,
    trees.changing_rows,
    networks.grids,
    networks.long_network,
    networks.largest_networks,
    networks.ladders,
    networks.fault_trees,
    draws.intervals,
    draws.many_ranges,
    pace.plans,
    pace.survey,
    repairs.repairs_against_the_peer,
    repairs.repairs,
    repairs.intervals_of_a_list,
    repairs.repair_survey,
    repairs.worn_survey,
    repairs.seam_survey,
    decisions.purchases,
    decisions.overhauls,
    files.reports,
    files.records,
    waiting.start_up,
    waiting.rerun,
    waiting.pages,
)

print(f"cisafety {cisafety.__version__}, Python {platform.python_version()}, {platform.machine()}")
for part in PARTS:
    if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
        part()
sys.exit(bool(timing.missed))
