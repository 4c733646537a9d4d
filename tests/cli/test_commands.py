import math
import os
import subprocess
import sys

import pytest

import cisafety
from cisafety import Asset, Study
from cisafety.cli import main
from cisafety.workbook.samples import SAMPLE_DATA
from tests.support import run_json
from tests.support.plant import with_cells

DEMO = str(SAMPLE_DATA / "synthetic_sea.csv")


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_bad_input_exits_2_with_every_problem(capsys, tmp_path):
    (tmp_path / "bad.xlsx").write_bytes(
        with_cells({"Assets!B2": "x", "Structure!C3": 9}).getvalue()
    )
    assert main(["compare", "bad.xlsx"]) == 2
    out, err = capsys.readouterr()
    assert out == ""
    assert [line.split(": ")[0] for line in err.splitlines()] == [
        "bad.xlsx, Assets!B2",
        "bad.xlsx, Structure!C3",
    ]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["compare", "absent.xlsx"], "absent.xlsx: cannot be read"),
        (["compare", "."], ".: cannot be read"),
        (["compare", "oil_piping", "--at", "1,x"], "--at: 'x' is not a number"),
        (["compare", "oil_piping", "--at=-1"], "time: give finite numbers of 0 or more"),
        (["report", "oil_piping", "-o", "report.doc"], "report.doc: a report's name must end in"),
        (
            ["report", "oil_piping", "-o", "absent/report.tex"],
            "absent/report.tex: cannot be written",
        ),
        (["optimize", "oil_piping", "--spread", "20"], "spread: give a fraction"),
        (["identify", DEMO, "--bins", "wave height"], "--bins: 'wave height' must read NAME=VALUE"),
        (["template", "-o", "template.csv"], "template.csv: a workbook is saved as .xlsx"),
    ],
)
def test_bad_arguments_exit_2_and_name_the_place_and_the_cure(words, message, capsys):
    assert main(words) == 2
    out, err = capsys.readouterr()
    assert (out, len(err.splitlines())) == ("", 1)
    assert err.startswith(message)


def test_json_is_strict(capsys):
    cisafety.save(Study([Asset("a", intensities=[0, 0])]), "endless.xlsx")
    result = run_json(capsys, "compare", "endless.xlsx")
    assert result.keys() == {"models", "processes", "warnings"}
    assert result["models"]["0"] == {
        "mean": ["inf", "inf"],
        "std": ["inf", "inf"],
        "mean_in_state": [None, "inf"],
        "risk_time": "inf",
        "resilience_limit": None,
        "resilience_mean": None,
        "switching": None,
        "plan": {"mean": ["inf", "inf"], "risk_time": "inf", "sampling_error": 0},
    }


@pytest.mark.parametrize(
    ("words", "printed"),
    [
        (["compare", "oil_piping", "--at", "10"], "56.7545"),
        (["rank", "pump_station"], "64.58%"),
        (["rank", "storm_breakwater", "--at", "0"], "each asset at 0 years"),
        (["optimize", "pump_station"], "7.439 years"),
        (["identify", DEMO, "--bins", "wave height=1,2"], "8,730 rows used"),
    ],
)
def test_text_output(words, printed, capsys):
    assert main(words) == 0
    assert printed in capsys.readouterr().out


def test_from_the_template_and_records_to_a_report(capsys, tmp_path):
    assert main(["template", "-o", "mine.xlsx"]) == 0
    found = run_json(
        capsys, "identify", DEMO, "--bins", "wave height=1,2", "-o", "sea.xlsx", "--name", "sea"
    )
    assert found.keys() == {"rows_used", "share", "probability", "transitions"}
    assert found["transitions"][0].keys() == {
        "from",
        "to",
        "count",
        "probability",
        "mean_sojourn_time",
    }
    assert run_json(capsys, "compare", "mine.xlsx", "sea.xlsx")["processes"][
        "sea"
    ] == pytest.approx(found["probability"])
    assert main(["report", "mine.xlsx", "sea.xlsx", "-o", "out.tex", "--against", "mine.xlsx"]) == 0
    assert "by model, for `mine (now)'" in (tmp_path / "out.tex").read_text(encoding="utf-8")


def test_birnbaum_importance_at_a_time(capsys):
    """In series, one copy matters exactly when the three others are safe."""
    result = run_json(capsys, "rank", "storm_breakwater", "--at", "4")
    wanted = 0.99 * math.exp(-3 * 4 / 400) + 0.01 * math.exp(-3 * 4 * 100 / 400)
    assert result["birnbaum"] == pytest.approx({"section": wanted})


def test_the_users_workbook_is_never_overwritten():
    assert main(["template", "-o", "mine.xlsx"]) == 0
    assert (
        main(["template", "-o", "mine.xlsx"])
        == main(["report", "mine.xlsx", "-o", "./mine.xlsx"])
        == 2
    )


def test_warnings_go_to_standard_error_even_on_an_ascii_console():
    command = [sys.executable, "-m", "cisafety", "compare", "storm_breakwater"]
    result = subprocess.run(
        command, capture_output=True, text=True, env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert result.returncode == 0
    assert result.stderr.startswith("Warning: Do not rely")
    assert all(word in result.stdout for word in ("mu(1)", "sigma(1)", "tau", "delta = 0.05"))
    assert "\\u" not in result.stdout + result.stderr


def test_the_core_does_not_load_streamlit():
    code = "import sys; from cisafety import *; sys.exit('streamlit' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_text_has_the_limits_shares_and_the_json_keeps_table_1s(capsys):
    assert main(["rank", "pump_station"]) == 0
    plain = capsys.readouterr()
    assert main(["rank", "pump_station", "--switching"]) == 0
    assert (capsys.readouterr().out, plain.err) == (plain.out, "")
    assert main(["rank", "pump_station", "--json"]) == 0
    out, err = capsys.readouterr()
    assert '"valve": 0.3959' in out
    assert "Add --switching" in err
