"""A saved study loads as the same study, now and in every later release."""

import dataclasses

import openpyxl
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import cisafety
from cisafety import Asset, Block, Impact, Process, State, Study
from cisafety.workbook.editor_tables import study_from_typed, typed_tables
from cisafety.workbook.samples import SAMPLES
from tests.support import AWKWARD_TEXTS, DATA, awkward_study, named, saved
from tests.support.random_studies import random_study

TRICKY = [
    *AWKWARD_TEXTS,
    "NA",
    "1",
    "007",
    "1.0",
    "1-2",
    "-",
    "a, b",
    "_x0041_",
    "<r>a</r>",
    "Total",
    "TRUE",
    "#N/A",
    "asset",
    "http://a.b",
    "{=A1}",
]
TEXT = st.one_of(
    st.sampled_from(TRICKY), st.text(st.characters(exclude_categories=["Cs"]), max_size=12)
)


def assert_survives(study):
    assert cisafety.load(saved(study)) == study
    assert study_from_typed(typed_tables(study)) == study


@pytest.mark.parametrize("name", SAMPLES)
def test_samples(name):
    study = cisafety.sample(name)
    assert_survives(study)
    assert study.warnings == ()
    assert all(asset.description for asset in study.assets)


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("tangled", [False, True])
def test_random_structures_and_processes(seed, tangled):
    assert_survives(random_study(seed, tangled))


@settings(max_examples=60)
@given(st.lists(TEXT, min_size=9, max_size=9, unique=True), st.floats(1e-20, 1e20), st.booleans())
def test_any_names_descriptions_and_numbers(texts, number, by_intensity):
    first, second, block, name, state, other, *notes = texts
    quantity = {"intensities" if by_intensity else "mean_lifetimes": [number]}
    try:
        study = Study(
            [Asset(first, [3], description=notes[0]), Asset(second, **quantity)],
            [
                Block(block, "parallel", [first, second]),
                Block(block, "series", [second], None, name, [other]),
            ],
            [Process(name, "weather", [State(state, 0.1, 1, notes[1]), State(other, 0.9)])],
            [Impact(name, [state, other], [second, first], number)],
            title=notes[2],
            source=notes[1],
        )
    except cisafety.StudyError:
        assume(False)
    assert_survives(study)


@pytest.mark.long
def test_a_hundred_thousand_assets_in_one_list():
    names = [f"element {at}" for at in range(100_000)]
    study = Study([Asset(name, [1e6]) for name in names], [Block("line", "series", names)])
    loaded = cisafety.load(saved(study))
    assert loaded == study
    assert cisafety.compare(loaded).table().at[0, "mean lifetime 1"] == pytest.approx(10)


def test_text_is_not_saved_as_a_formula():
    cells = [
        cell
        for sheet in openpyxl.load_workbook(saved(awkward_study()))
        for row in sheet
        for cell in row
    ]
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}


def test_a_workbook_saved_in_format_1_still_opens():
    """Never regenerate this file: it stands for those that users have saved."""
    study = cisafety.load(DATA / "format_1.xlsx")
    pump = Asset("pump", [30, 22, 15], count=4, shape=2, description="Dębogórze\nnorth")
    assert dataclasses.astuple(study.assets[0])[1:] == dataclasses.astuple(pump)[1:]
    assert (study.critical_state, study.risk_level, len(study.bounds)) == (2, 0.01, 9)
    assert study.processes[-1].states[0].initial_probability == 1
    table = cisafety.compare(study).table()
    assert table.at[3, "mean lifetime 2"] == pytest.approx(12.6413188435, rel=1e-9)


def test_the_template_works_and_explains_itself():
    cisafety.save_template(file := named(b"", "template.xlsx"))
    comparison = cisafety.compare(cisafety.load(file))
    assert (comparison.models, comparison.warnings) == ([0, 1, 2, 3], ())
    book = openpyxl.load_workbook(file)
    assert book.sheetnames[0] == "Instructions"
    assert all(cell.comment for cell in book["Assets"][1])
    assert "k out of n" in book["Structure"].data_validations.dataValidation[0].formula1
