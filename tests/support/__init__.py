"""Helpers that several test files share."""

import io
import json
from pathlib import Path

import openpyxl
import pytest
from nbclient import NotebookClient

import cisafety
from cisafety import Asset, Block, Bound, Impact, Process, State, Study, Transition
from cisafety.cli import main

ROOT = Path(__file__).parents[2]
CASES = ROOT / "tests" / "cases"
DATA = ROOT / "tests" / "data"

AWKWARD_TEXTS = ["=1+1", "</script>", "a*b*c", "50% a_b", "#panic()", "Dębogórze"]


def case_file(name):
    sample = ROOT / "sample_data" / f"{name}.xlsx"
    return sample if sample.exists() else CASES / f"{name}.xlsx"


def expected(name):
    return json.loads((CASES / f"{name}.json").read_text())


def assert_matches(actual, wanted, rel=1e-8, abs=0, path=""):
    """Every value in `wanted` is in `actual`."""
    if isinstance(wanted, dict):
        for key, value in wanted.items():
            assert_matches(actual[key], value, rel, abs, f"{path}/{key}")
    elif isinstance(wanted, list):
        for at, (one, other) in enumerate(zip(actual, wanted, strict=True)):
            assert_matches(one, other, rel, abs, f"{path}/{at}")
    elif wanted is None or isinstance(wanted, str):
        assert actual == wanted, path
    else:
        assert actual == pytest.approx(wanted, rel=rel, abs=abs), path


def run_json(capsys, *words):
    assert main([*map(str, words), "--json"]) == 0
    return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)


def workbook(sheets, name="book.xlsx", change=None):
    """An in-memory .xlsx from {sheet: rows}. `change` may alter the openpyxl workbook."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
    if change:
        change(book)
    file = named(b"", name)
    book.save(file)
    return file


def named(content, name):
    file = io.BytesIO(content)
    file.name = name
    return file


def saved(study):
    cisafety.save(study, file := named(b"", "saved.xlsx"))
    return file


def problems(action, *arguments, **options):
    """The lines of the StudyError that the action raises."""
    with pytest.raises(cisafety.StudyError) as raised:
        action(*arguments, **options)
    return str(raised.value).splitlines()


def process(name, kind, **probabilities):
    return Process(name, kind, [State(state, share) for state, share in probabilities.items()])


def awkward_study():
    """Every kind of name and text is something that some format would take for markup."""
    formula, script, stars, percent, call, polish = AWKWARD_TEXTS
    states = [State(script, description=formula), State(formula, description=stars)]
    moves = [Transition(script, formula, 1, 5), Transition(formula, script, 1, 15)]
    return Study(
        [Asset(name, [10 * at], description=name) for at, name in enumerate(AWKWARD_TEXTS, 1)],
        [
            Block("<b>all</b> :smile:", "series", [formula, script, "$x$ [a](b)"]),
            Block("$x$ [a](b)", "k out of n", [stars, percent, call, polish], k=3),
        ],
        [Process(stars, "operation", states, moves)],
        [Impact(stars, [formula], [percent, script], 1.1)],
        [Bound(stars, script, 0.2, 0.5), Bound(stars, formula, 0.5, 0.8)],
        title=" ".join(AWKWARD_TEXTS),
        source=" ".join(AWKWARD_TEXTS),
        time_unit='"runs" \\ </script>',
    )


def executed(notebook, folder):
    """Runs a notebook from top to bottom, and returns all its outputs."""
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": folder}}).execute()
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]
