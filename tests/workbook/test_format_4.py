"""Repair times."""

import pytest
from pytest import approx

import cisafety
from cisafety import Asset, Study
from cisafety.changes.units import in_unit
from cisafety.lists.new_plant import new_plant
from cisafety.workbook.editor_tables import study_from_typed, typed_tables
from tests.support import DATA, named, problems, saved, workbook


def pump(header, cell, version=4, **settings):
    rows = [["setting", "value"], ["format", version], *settings.items()]
    sheets = {"Assets": [["asset", "mean lifetime 1", header], ["pump", 8, cell]]}
    return workbook(sheets | ({"Study": rows} if version else {}))


def listed(*lines):
    return named("\n".join(lines).encode(), "list.csv")


@pytest.mark.parametrize(
    ("header", "cell", "hours"),
    [
        ("repair time", 72, 72),
        ("Repair time [days]", 3, 72),
        ("repair time", "3 days", 72),
        ("MTTR (h)", "1 week", 168),
        ("mean time to repair, years", 0.5, 4380),
        ("repair time", None, None),
        ("repair time", "-", None),
    ],
)
def test_it_is_in_hours_unless_it_says_otherwise(header, cell, hours):
    study = cisafety.load(pump(header, cell))
    assert (study.assets[0].repair_time, study.warnings) == (approx(hours), ())


def test_it_follows_the_sojourn_time_unit():
    in_days = {"sojourn time unit": "days"}
    for cell in (3, "72 h"):
        assert cisafety.load(pump("repair time", cell, **in_days)).assets[0].repair_time == 3


@pytest.mark.parametrize("cell", [0, -4, "soon", "#DIV/0!"])
def test_a_bad_one_is_refused_by_its_cell(cell):
    (problem,) = problems(cisafety.load, pump("repair time", cell))
    assert "Assets!C2" in problem


def test_one_that_is_longer_than_the_life_is_pointed_out():
    (warning,) = cisafety.load(pump("repair time", 80_000)).warnings
    assert "Assets!C2" in warning
    assert "longer than its mean lifetime" in warning


def test_units_that_cannot_be_converted_are_refused_with_a_cure_that_works():
    assets = [Asset("pump", [800], repair_time=2)]
    assert "make that the sojourn time unit" in problems(Study, assets, time_unit="cycles")[0]
    study = Study(assets, time_unit="cycles", sojourn_time_unit="cycles")
    row = cisafety.compare(study).long_run().loc[0]
    assert row["unavailability"] == approx(2 / 802)
    assert row[["hours lost a year", "losses a year"]].isna().all()


@pytest.mark.parametrize("version", [None, 3])
def test_with_no_unit_and_no_format_it_is_the_owners_own(version):
    study = cisafety.load(pump("repair time", 72, version))
    assert not study.has_repairs
    assert "'repair time' has no unit" in study.warnings[0]


@pytest.mark.parametrize(("header", "cell"), [("repair time [h]", 72), ("cost", 5)])
def test_an_addition_to_an_earlier_format_is_announced(header, cell):
    (warning,) = cisafety.load(pump(header, cell, version=2)).warnings
    assert "Assets!C1: the workbook says format 2" in warning
    assert cisafety.load(pump(header, cell, version=None)).warnings == ()
    assert cisafety.load(pump(header, None, version=2)).warnings == ()


@pytest.mark.parametrize(
    ("header", "cell"),
    [("MTTR (h)", "48"), ("MTTR", "2 days"), ("Mean Time To Repair (MTTR) [days]", "2")],
)
def test_a_lists_mttr_is_read(header, cell):
    study = cisafety.load(listed(f"Tag,MTBF (h),{header}", f"P-1,43800,{cell}", "V-1,87600,"))
    assert [asset.repair_time for asset in study.assets] == [48, None]
    assert study.assets[0].mean_lifetimes == approx((5,))
    assert "as repair time" in study.warnings[0]


def test_a_list_whose_mttr_has_no_unit_still_opens():
    study = cisafety.load(listed("Tag,MTBF (h),MTTR", "P-1,43800,48"))
    assert not study.has_repairs
    assert study.warnings[1].options[0] == {"columns": {"repair time [hours]": "MTTR"}}


def test_it_can_be_typed_into_the_editor_and_a_new_plant():
    tables = typed_tables(Study([Asset("pump", [8])]))
    tables["Assets"].loc[0, "repair time"] = "72"
    study = study_from_typed(tables)
    assert (study.assets[0].repair_time, study.warnings) == (72, ())
    for text in ("72", "3 days"):
        assert new_plant([["pump", "8", "", "", text]], []).assets[0].repair_time == 72
    (problem,) = problems(new_plant, [["pump", "8", "", "", "0"]], [])
    assert problem.startswith("Equipment, row 1 ('pump'), Repair time")


def test_it_is_no_lifetime():
    plant = cisafety.sample("fire_water")
    for changed in (cisafety.what_ifs.longer_lasting(plant, "pump", 2), in_unit(plant, "days", "")):
        assert changed.assets[0].repair_time == 72


def test_answers_are_pooled_in_one_unit_and_only_if_all_give_one():
    first = Study([Asset("pump", [8], repair_time=12)])
    second = Study([Asset("pump", [8], repair_time=2)], sojourn_time_unit="days")
    pooling = cisafety.pool([first, second])
    assert cisafety.load(saved(pooling.study)).assets[0].repair_time == approx(24)
    assert "the repair time of 'pump'" in pooling.study.source
    (problem,) = problems(cisafety.pool, [first, Study([Asset("pump", [8])])])
    assert "the repair time of 'pump' is absent here" in problem
    same = second.with_asset("pump", repair_time=0.5)
    assert cisafety.compare_scenarios({"a": first, "b": same}).changed_inputs().empty


def test_only_a_study_with_one_is_saved_in_format_4():
    for name, version in (("fire_water", 4), ("pumping_hall", 3)):
        assert cisafety.sample(name).tables()["Study"].at[0, "value"] == version


def test_a_workbook_saved_in_format_4_still_opens():
    """Never regenerate this file: it stands for those that users have saved."""
    study = cisafety.load(DATA / "format_4.xlsx")
    assert ([asset.repair_time for asset in study.assets], study.warnings) == ([72, 336, 48], ())
    assert cisafety.compare(study).plan().at[2, "mean lifetime 1"] == approx(7.56679, rel=1e-4)


def test_a_misspelt_unit_is_not_cured_by_dropping_it():
    (problem,) = problems(cisafety.load, pump("repair time", "4 dyas"))
    assert "type a number of hours, or give its unit as in 4 days" in problem
