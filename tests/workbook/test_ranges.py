"""Ranges in the workbook."""

import pytest

import cisafety
from tests.support import problems, workbook

FORMAT_2 = {"Study": [["setting", "value"], ["format", 2]]}


def assets(*cells, headers=("low", "high")):
    return {"Assets": [["asset", "mean lifetime 1", *headers], ["pump", *cells]]}


def test_a_range_is_in_the_unit_of_its_value():
    sheets = {"Assets": [["asset", "mean lifetime 1 [months]", "low", "high"], ["a", 24, 12, 48]]}
    asset = cisafety.load(workbook(sheets)).assets[0]
    assert (*asset.mean_lifetimes, asset.low, asset.high) == pytest.approx((2, 1, 4))


def test_a_range_must_hold_its_value():
    [line] = problems(cisafety.load, workbook(FORMAT_2 | assets(80, 90, 100)))
    assert line.startswith("book.xlsx, Assets!C2: low is 90, so the range does not hold its value")


def test_a_range_typed_as_a_value_points_to_the_columns():
    [line] = problems(cisafety.load, workbook(assets("80-100", headers=())))
    assert "Assets!B2" in line
    assert "low" in line
    assert "high" in line


def test_the_owners_column_in_format_1_is_left_out():
    study = cisafety.load(workbook(assets(80, "tide", "water")))
    assert (study.assets[0].low, study.assets[0].mean_lifetimes) == (None, (80,))


def test_scenarios_list_a_changed_range():
    study = cisafety.load(workbook(assets(80, 60, 100)))
    other = study.with_asset("pump", low=40)
    changed = cisafety.compare_scenarios({"a": study, "b": other}).changed_inputs()
    assert changed[["item", "input"]].to_numpy().tolist() == [["pump", "low"]]
