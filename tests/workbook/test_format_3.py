"""Ages, copies out of service and costs."""

import pytest
from pytest import approx

import cisafety
from cisafety import Asset, Block, Study
from cisafety.changes.units import in_unit
from tests.support import DATA, problems, saved, workbook

FORMAT_3 = {"Study": [["setting", "value"], ["format", 3]]}


def pumps(header, *cells, **sheets):
    rows = [[f"pump {row}", 50, 3, 4, cell] for row, cell in enumerate(cells)]
    return workbook(
        {"Assets": [["asset", "mean lifetime 1", "shape", "count", header], *rows]} | sheets
    )


@pytest.mark.parametrize(
    ("header", "cell", "field", "value"),
    [
        ("Age", 40, "age", 40),
        ("age [months]", 18, "age", 1.5),
        ("age", "18 months", "age", 1.5),
        ("out of service", 1, "out_of_service", 1),
        ("Out of service", "1", "out_of_service", 1),
        ("out of service", "Yes", "out_of_service", 4),
        ("out_of_service", True, "out_of_service", 4),
        ("out of service", "no", "out_of_service", 0),
        ("Cost (PLN)", 1200, "cost", 1200),
        ("price", "1 200 zł", "cost", 1200),
        ("cost", "€75", "cost", 75),
    ],
)
def test_however_it_is_typed(header, cell, field, value):
    study = cisafety.load(pumps(header, cell))
    assert (getattr(study.assets[0], field), study.warnings) == (approx(value), ())
    assert cisafety.load(saved(study)) == study


@pytest.mark.parametrize(
    ("header", "cell", "words"),
    [
        ("age", -1, "age is -1; give a number of 0 or more"),
        ("out of service", 5, "has a count of 4"),
        ("out of service", 0.5, "give a whole number"),
        ("out of service", "100%", "a percentage"),
        ("cost", "dear", "is not a number"),
    ],
)
def test_a_bad_cell_is_refused_unless_the_column_may_be_the_owners(header, cell, words):
    [line] = problems(cisafety.load, pumps(header, cell, **FORMAT_3))
    assert line.startswith("book.xlsx, Assets!E2") and words in line
    assert "taken for your own" in cisafety.load(pumps(header, cell)).warnings[0]


def test_two_currencies_are_refused():
    assert "in one currency" in problems(cisafety.load, pumps("cost", "€5", "$5", **FORMAT_3))[0]


def test_part_of_a_row_of_neighbours_cannot_be_out():
    row = [Block("row", "consecutive k out of n:F", ["lamp"], 2)]
    lamps = [Asset("lamp", [5], count=6, out_of_service=2)]
    assert "it matters which" in problems(Study, lamps, row)[0]


def test_ages_that_mislead_are_warned_of():
    assert "give it a shape" in Study([Asset("pipe", [50], age=40)]).warnings[0]
    assert "rather than a year" in Study([Asset("pipe", [50], shape=3, age=1986)]).warnings[0]


def test_a_bare_age_beside_lifetimes_in_another_unit():
    rows = [["asset", "mean lifetime 1 [hours]", "shape", "age"], ["pipe", 438_000, 3, 40]]
    assert "the ages have no unit" in cisafety.load(workbook({"Assets": rows})).warnings[0]


def test_what_was_read_is_said():
    extent = cisafety.sample("pumping_hall").extent
    assert extent.endswith("3 assets are aged, and 1 copy is out of service.")
    study = cisafety.load(pumps("Maker", "Acme")).replace(risk_level=0.01)
    assert (study.extent.endswith("not read: 'Maker'."), study.warnings) == (True, ())


def test_ages_follow_the_unit_and_are_pooled_only_if_they_agree():
    hall = cisafety.sample("pumping_hall")
    in_days = in_unit(hall.with_asset("pump", cost=8), "days", "")
    pooled = cisafety.pool([hall.with_asset("pump", cost=2), in_days]).study.assets[0]
    assert (pooled.age, pooled.out_of_service, pooled.cost) == (12, 1, approx(4))
    assert "'age' of 'pump'" in problems(cisafety.pool, [hall, hall.with_asset("pump", age=3)])[0]


def test_a_workbook_saved_in_format_3_still_opens():
    """Never regenerate this file: it stands for those that users have saved."""
    study = cisafety.load(DATA / "format_3.xlsx")
    pump = study.assets[0]
    assert (pump.age, pump.out_of_service, pump.cost, study.warnings) == (12, 1, 40, ())
    assert cisafety.compare(study).table().at[3, "mean lifetime 1"] == approx(15.91231453)
