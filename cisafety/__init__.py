"""How long a critical infrastructure stays safe, and how much operation and weather shorten that.

    study = cisafety.load("terminal.xlsx")
    cisafety.compare(study).table()

The public API is the names below and `cisafety.charts`, as docs/python.md describes them.
"""

import importlib
from typing import TYPE_CHECKING, Any

from cisafety.comparison import Comparison, compare
from cisafety.diagrams import diagram
from cisafety.problems import StudyError
from cisafety.process_views import view_joint, view_process
from cisafety.ranking import Ranking, rank
from cisafety.samples import sample
from cisafety.scenarios import Scenarios, compare_scenarios
from cisafety.study import Asset, Block, Bound, Impact, Process, State, Study, Transition
from cisafety.version import __version__
from cisafety.workbook import load, save
from cisafety.workbook.template import save_template

if TYPE_CHECKING:
    from cisafety import charts
    from cisafety.optimum import Optimum, optimize
    from cisafety.records.identification import Identification, identify
    from cisafety.report.report import Report

__all__ = [
    "Asset",
    "Block",
    "Bound",
    "Comparison",
    "Identification",
    "Impact",
    "Optimum",
    "Process",
    "Ranking",
    "Report",
    "Scenarios",
    "State",
    "Study",
    "StudyError",
    "Transition",
    "__version__",
    "charts",
    "compare",
    "compare_scenarios",
    "diagram",
    "identify",
    "load",
    "optimize",
    "rank",
    "sample",
    "save",
    "save_template",
    "view_joint",
    "view_process",
]

# These need libraries that take a second to import, which a plain comparison should not wait for.
_ON_FIRST_USE = {
    "Identification": "records.identification",
    "identify": "records.identification",
    "Optimum": "optimum",
    "optimize": "optimum",
    "Report": "report.report",
}


def __getattr__(name: str) -> Any:
    if name == "charts":
        return importlib.import_module("cisafety.charts")
    if name in _ON_FIRST_USE:
        return getattr(importlib.import_module(f"cisafety.{_ON_FIRST_USE[name]}"), name)
    raise AttributeError(f"module 'cisafety' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
