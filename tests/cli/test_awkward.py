"""Small invented files, laid out like real downloads and like studies typed from a paper."""

import json

import pytest

from cisafety.cli import main
from tests.support import ROOT, assert_matches

ASKED_ABOUT = ("two_units_in_one_log.csv",)  # it may be meant pooled, or for one vessel
CASES = [
    pytest.param(ROOT / "tests" / folder, case, id=case["command"][1])
    for folder in ("awkward", "registers_and_logs")
    for case in json.loads((ROOT / "tests" / folder / "expected.json").read_text())
]


@pytest.mark.parametrize(("folder", "case"), CASES)
def test_the_right_figures_or_a_warning(folder, case, capsys, monkeypatch):
    monkeypatch.chdir(folder)
    status = main([*case["command"], "--json"])
    out, err = capsys.readouterr()
    if case["command"][1] in ASKED_ABOUT:
        assert (status, case["refuses"] in err) == (2, True)
        return
    assert status == 0
    assert case.get("says", "") in err
    if "says" in case and folder.name == "awkward":
        return
    result = json.loads(out)
    moves = result.get("transitions", [])
    result["whole_visits"] = sum(move["count"] for move in moves)
    result["whole_visit_hours"] = sum(move["count"] * move["mean_sojourn_time"] for move in moves)
    assert_matches(result, case["figures"], rel=0, abs=0.002)
