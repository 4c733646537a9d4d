"""Programs written against a release keep working. public_api.txt only ever grows."""

import inspect
import re
from pathlib import Path

import pytest

import cisafety
from cisafety.cli import main

LINES = Path(__file__).with_name("public_api.txt").read_text(encoding="utf-8").splitlines()
RELEASED = [line for line in LINES if line and not line.startswith(("#", "$"))]
COMMANDS = [line.split()[1:] for line in LINES if line.startswith("$")]


@pytest.fixture(scope="module")
def examples():
    """An object of each kind that public_api.txt speaks of."""
    study = cisafety.sample("pump_station")
    comparison = cisafety.compare(study)
    sea = Path(__file__).parents[1] / "sample_data" / "synthetic_sea.csv"
    with pytest.raises(cisafety.StudyError) as raised:
        cisafety.Study([])
    return {
        "cisafety": cisafety,
        "charts": cisafety.charts,
        "study": study,
        "comparison": comparison,
        "ranking": cisafety.rank(comparison),
        "optimum": cisafety.optimize(comparison),
        "scenarios": cisafety.compare_scenarios({"a": comparison, "b": comparison}),
        "process": cisafety.view_process(study, "duty"),
        "joint": cisafety.view_joint(study, "duty", "wind"),
        "identification": cisafety.identify(sea, {"wave height": [1]}),
        "intervals": cisafety.intervals(comparison),
        "pooling": cisafety.pool([study, study]),
        "diagram": cisafety.diagram(study),
        "report": cisafety.Report(comparison),
        "what_ifs": cisafety.what_ifs,
        "purchases": cisafety.purchases(comparison),
        "overhaul": cisafety.overhaul(comparison, 30),
        "error": raised.value,
        "problem": raised.value.problems[0],
    }


def parameters(function):
    return list(inspect.signature(function).parameters.values())


@pytest.mark.parametrize("line", RELEASED)
def test_every_released_call_still_fits(line, examples):
    owner, name, signature = re.fullmatch(r"(\w+)\.(\w+)(?:\((.*)\))?", line).groups()
    assert hasattr(examples[owner], name)
    if signature is None:
        return
    released = parameters(eval(f"lambda {signature}: None"))
    present = parameters(getattr(examples[owner], name))
    by_name = {one.name: one for one in present}
    for at, old in enumerate(released):
        new = (
            by_name.pop(old.name) if old.kind == old.KEYWORD_ONLY else by_name.pop(present[at].name)
        )
        assert (new.name, new.kind) == (old.name, old.kind)
        assert old.default is old.empty or new.default == old.default
    assert [name for name, added in by_name.items() if added.default is added.empty] == []


def test_every_public_name_is_held():
    held = {line.split("(")[0] for line in RELEASED}
    assert {f"cisafety.{name}" for name in cisafety.__all__} <= held
    assert {f"charts.{name}" for name in cisafety.charts.__all__} <= held


@pytest.mark.parametrize("words", COMMANDS, ids=lambda words: words[0])
def test_every_released_flag_remains(words, capsys):
    command, *flags = words
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert set(flags) <= set(re.findall(r"--?[\w-]+", capsys.readouterr().out))
