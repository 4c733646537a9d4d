"""How long a critical infrastructure stays safe, and how much operation and weather shorten that.

    study = cisafety.load("terminal.xlsx")
    cisafety.compare(study).table()

The public API is the names below, as docs/python.md describes them.
"""

import importlib
from typing import TYPE_CHECKING, Any

from cisafety.changes import what_ifs
from cisafety.problems import StudyError
from cisafety.results.comparison import Comparison, compare
from cisafety.results.optimum import Optimum, optimize
from cisafety.results.process_details import view_joint, view_process
from cisafety.results.ranking import Ranking, rank
from cisafety.results.scenarios import Scenarios, compare_scenarios
from cisafety.study import (
    Asset,
    Block,
    Bound,
    Impact,
    Link,
    Process,
    SafetyState,
    State,
    Study,
    Transition,
)
from cisafety.version import __version__
from cisafety.workbook.samples import sample

if TYPE_CHECKING:
    from cisafety import charts
    from cisafety.charts.diagrams import diagram
    from cisafety.experts.answers import pool
    from cisafety.experts.questionnaire import save_questionnaire
    from cisafety.lists.load import load
    from cisafety.records.identification import Identification, identify
    from cisafety.report.report import Report
    from cisafety.results.intervals import Intervals, intervals
    from cisafety.results.overhauls import Overhaul, overhaul
    from cisafety.results.pooling import Pooling
    from cisafety.results.purchases import Purchases, purchases
    from cisafety.workbook.save import save
    from cisafety.workbook.template import save_template

__all__ = [
    "Asset",
    "Block",
    "Bound",
    "Comparison",
    "Identification",
    "Impact",
    "Intervals",
    "Link",
    "Optimum",
    "Overhaul",
    "Pooling",
    "Process",
    "Purchases",
    "Ranking",
    "Report",
    "SafetyState",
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
    "intervals",
    "load",
    "optimize",
    "overhaul",
    "pool",
    "purchases",
    "rank",
    "sample",
    "save",
    "save_questionnaire",
    "save_template",
    "view_joint",
    "view_process",
    "what_ifs",
]

# These need modules that are slow to import, which a plain comparison should not wait for.
_ON_FIRST_USE = {
    "load": "lists.load",
    "Identification": "records.identification",
    "identify": "records.identification",
    "Intervals": "results.intervals",
    "intervals": "results.intervals",
    "Pooling": "results.pooling",
    "pool": "experts.answers",
    "save_questionnaire": "experts.questionnaire",
    "Overhaul": "results.overhauls",
    "overhaul": "results.overhauls",
    "Purchases": "results.purchases",
    "purchases": "results.purchases",
    "Report": "report.report",
    "diagram": "charts.diagrams",
    "save": "workbook.save",
    "save_template": "workbook.template",
}


def __getattr__(name: str) -> Any:
    if name == "charts":
        return importlib.import_module("cisafety.charts")
    if name in _ON_FIRST_USE:
        return getattr(importlib.import_module(f"cisafety.{_ON_FIRST_USE[name]}"), name)
    raise AttributeError(f"module 'cisafety' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
