"""Small invented files, laid out like real downloads and like studies typed from a paper."""

import json

import pytest

from cisafety.cli import main
from tests.support import ROOT, assert_matches

CASES = [
    pytest.param(ROOT / "tests" / folder, case, id=case["command"][1])
    for folder in ("awkward", "registers_and_logs")
    for case in json.loads((ROOT / "tests" / folder / "expected.json").read_text())
]


@pytest.mark.parametrize(("folder", "case"), CASES)
def test_the_right_figures_or_a_warning(folder, case, capsys, monkeypatch):
    monkeypatch.chdir(folder)
    assert main([*case["command"], "--json"]) == 0
    out, err = capsys.readouterr()
    if "says" in case:
        assert case["says"] in err
        return
    result = json.loads(out)
    moves = result.get("transitions", [])
    result["whole_visits"] = sum(move["count"] for move in moves)
    result["whole_visit_hours"] = sum(move["count"] * move["mean_sojourn_time"] for move in moves)
    assert_matches(result, case["figures"], rel=0, abs=0.002)
