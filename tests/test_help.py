"""`help()` on every public name gives its arguments, its result and an example that runs."""

import doctest
import inspect
import re
import shutil

import pytest

import cisafety
from cisafety.results.process_details import JointView, ProcessView
from tests.support import ROOT
from tests.test_public_api import RELEASED

OWNERS = {
    "cisafety": cisafety,
    "charts": cisafety.charts,
    "study": cisafety.Study,
    "comparison": cisafety.Comparison,
    "ranking": cisafety.Ranking,
    "optimum": cisafety.Optimum,
    "scenarios": cisafety.Scenarios,
    "process": ProcessView,
    "joint": JointView,
    "identification": cisafety.Identification,
    "intervals": cisafety.Intervals,
    "pooling": cisafety.Pooling,
    "report": cisafety.Report,
    "what_ifs": cisafety.what_ifs,
    "purchases": cisafety.Purchases,
    "overhaul": cisafety.Overhaul,
}


def public_callables():
    names = dict.fromkeys(re.match(r"(\w+)\.(\w+)", line).groups() for line in RELEASED)
    found = {f"{owner}.{name}": getattr(OWNERS.get(owner), name, None) for owner, name in names}
    return {name: value for name, value in found.items() if callable(value)}


PUBLIC = public_callables()
RESULTS = {cisafety.StudyError, *OWNERS.values()} - {cisafety.Study, cisafety.Report}


@pytest.mark.parametrize("name", PUBLIC)
def test_help_is_complete_and_its_example_runs(name, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "sample_data", tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)
    subject = PUBLIC[name]
    text = inspect.getdoc(subject)
    if subject not in RESULTS:  # those are not made by the user
        arguments = text.partition("Args:")[2]
        for argument in inspect.signature(subject).parameters.keys() - {"self"}:
            assert re.search(rf"^    [\w*, ]*\b{argument}\b[\w, ]*:", arguments, re.MULTILINE)
    assert inspect.isclass(subject) or "Returns:" in text

    example = doctest.DocTestParser().get_doctest(text, {"cisafety": cisafety}, name, None, 0)
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted > 0
    assert outcome.failed == 0
