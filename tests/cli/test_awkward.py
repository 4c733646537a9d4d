"""Small invented files, laid out like real downloads and like studies typed from a paper."""

import json

import pytest

from cisafety.cli import main
from tests.support import ROOT, assert_matches

# The first two may be meant pooled, or for one vessel. In the last, a line could be the header.
ASKED_ABOUT = ("two_units_in_one_log.csv", "each_ship_once.csv", "wide_preamble.csv")
WARNED_OF = ("second_file_unread.csv", "three_times_in_a_row.csv")
CASES = [
    pytest.param(ROOT / "tests" / folder, case, id=case["command"][1])
    for folder in ("awkward", "registers_and_logs", "lists_and_logs")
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
    if ("says" in case and folder.name == "awkward") or case["command"][1] in WARNED_OF:
        return
    result = json.loads(out)
    moves = result.get("transitions", [])
    result["whole_visits"] = sum(move["count"] for move in moves)
    result["whole_visit_hours"] = sum(move["count"] * move["mean_sojourn_time"] for move in moves)
    assert_matches(result, case["figures"], rel=0, abs=case.get("tolerance", 0.002))
