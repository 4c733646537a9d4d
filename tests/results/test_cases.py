"""The printed values, and the figures of an independent calculation in cases/."""

import pytest
from pytest import approx

import cisafety
from tests.support import CASES, assert_matches, case_file, expected, run_json

NAMES = sorted(path.stem for path in CASES.glob("*.json"))

TORBICKI = {
    0: [62.5692, 45.8198, 41.8793, 30.7346, 12.1328],
    1: [56.7545, 41.8811, 38.0357, 28.1014, 10.9868],
    2: [62.5574, 45.8030, 41.8715, 30.7239, 12.1304],
    3: [56.7439, 41.8663, 38.0292, 28.0922, 10.9838],
}


def having(key):
    return [name for name in NAMES if key in expected(name)]


def test_torbicki_table_1():
    table = cisafety.compare(cisafety.sample("oil_piping")).table()
    for model in (0, 1):
        assert table.loc[model].iloc[:5].round(4).tolist() == TORBICKI[model]
    for model in (2, 3):
        assert table.loc[model].iloc[:5].tolist() == approx(TORBICKI[model], abs=0.0012)
    assert (100 * table["limit resilience"].iloc[1:]).round(1).tolist() == [91.8, 100, 91.8]
    # The thesis prints 90.70 for model 1, but its own means give 90.71.
    assert (100 * table["mean resilience"].iloc[1:]).round(2).tolist() == [90.71, 99.98, 90.69]


def test_kolowrocki_oil_terminal():
    comparison = cisafety.compare(cisafety.sample("oil_terminal"))
    table, by_state = comparison.table(), comparison.by_state("operation").round(2)
    assert table.filter(like="mean lifetime").round(2).to_numpy().tolist() == [
        [8.63, 5.5],
        [7.89, 5.03],
    ]
    assert round(table.at[0, "time to permitted risk"], 2) == 0.44
    assert round(table.at[1, "time to permitted risk"], 3) == 0.404
    assert round(table.at[1, "mean resilience"], 3) == 0.914
    constants = comparison.by_safety_state().loc[1]
    assert constants["constant intensity"].round(6).tolist() == [0.126722, 0.198624]
    assert constants["constant impact coefficient"].round(3).tolist() == [1.094, 1.093]
    assert by_state["mean lifetime 1"].tolist() == [8.08, 8.17, 7.60, 6.81, 7.60, 6.81, 8.00]
    assert by_state["mean lifetime 2"].tolist() == [5.16, 5.21, 4.85, 4.34, 4.85, 4.34, 5.10]


@pytest.mark.parametrize("name", NAMES)
def test_compare(name, capsys):
    wanted = expected(name)
    times = ",".join(map(str, wanted["models"]["0"].get("at", {"time": [1]})["time"]))
    result = run_json(capsys, "compare", case_file(name), "--at", times)
    assert result["models"].keys() == wanted["models"].keys()
    assert_matches(result, {key: wanted[key] for key in wanted.keys() & {"models", "processes"}})


@pytest.mark.parametrize("name", having("rank"))
def test_rank(name, capsys):
    assert_matches(
        run_json(capsys, "rank", case_file(name)), expected(name)["rank"], rel=0, abs=1e-6
    )


@pytest.mark.parametrize(
    ("name", "command"),
    [(name, key) for key in ("optimize", "optimize --free-weather") for name in having(key)],
)
def test_optimize(name, command, capsys):
    result = run_json(capsys, *command.split(), case_file(name))
    assert result.keys() == expected(name)[command].keys()
    assert_matches(result, expected(name)[command], abs=1e-12)
