"""The form that goes out, and one whole answer that comes back."""

import io

import openpyxl
import pandas as pd
import pytest
from pytest import approx

import cisafety
from cisafety import Asset, Impact, Process, SafetyState, State, Study, Transition
from cisafety.cli import main
from cisafety.experts.subject import part_to_ask, parts_that_fit, study_of_names
from cisafety.workbook.samples import SAMPLES
from tests.support import CASES, awkward_study, named, problems, process, saved, workbook
from tests.support.forms import WHOLE, blank_form, crane_form, filled, through_libreoffice

SMALL = [name for name in SAMPLES if not name.startswith("baltic")]
STUDIES = [*(CASES / "repairs").glob("[bdfghntw]*.xlsx"), *(CASES / "paces").glob("*.xlsx")]


def opened(form):
    return openpyxl.load_workbook(io.BytesIO(form.getvalue()))


def assert_same_figures(one, other):
    first, second = cisafety.compare(one), cisafety.compare(other)
    pd.testing.assert_frame_equal(first.table(), second.table(), rtol=1e-9)
    assert cisafety.compare_scenarios({"a": first, "b": second}).changed_inputs().empty


@pytest.mark.parametrize("source", [*SMALL, *STUDIES], ids=lambda one: getattr(one, "stem", one))
def test_a_filled_form_is_the_study_again(source):
    study = cisafety.sample(source) if source in SMALL else cisafety.load(source)
    again = cisafety.load(blank_form(study, filled=True))
    assert_same_figures(study, again)
    assert len(again.warnings) <= len(study.warnings)
    assert again.provenance.unread == ()


def test_what_no_grid_can_hold_travels_too():
    moves = [Transition("calm", "storm", 1, 900, shape=2), Transition("storm", "calm", 1, 9)]
    sea = Process("sea", "weather", [State("calm", None, 1), State("storm", high=0.1)], moves)
    assets = [
        Asset("pump", [9, 5], count=2, shape=3, age=4, out_of_service=1, cost=7, repair_time=8),
        Asset("pipe", intensities=[0, 0.1]),
        Asset("valve", intensities=[0.1, 0.2], low=0.05, high=0.4, group="wear"),
    ]
    impacts = [Impact("sea", ["storm"], ["pump", "valve"], [2, 3], low=1.5, high=4)]
    blocks = [cisafety.Block("all", "parallel", ["pump", "pipe", "valve"])]
    study = Study(assets, blocks, [sea], impacts, critical_state=2, risk_level=0.01)
    again = cisafety.load(blank_form(study, filled=True))
    assert_same_figures(study, again)
    assert len(again.resolved.ranges.doubts) == len(study.resolved.ranges.doubts)


def test_a_blank_form_gives_none_of_the_numbers_away():
    book = opened(blank_form(cisafety.sample("fire_water")))
    asked = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    asked = [cell for cell in asked if cell.fill.fgColor.rgb == "FFFFF7D1"]
    assert len(asked) > 30
    assert [cell.value for cell in asked if cell.value is not None] == []


def test_it_explains_itself_and_guards_its_cells():
    book = opened(blank_form(cisafety.sample("oil_piping")))
    shown = [sheet for sheet in book if sheet.sheet_state == "visible"]
    assert [sheet.title for sheet in shown[:4]] == [
        *("Start here", "Assets", "Processes", "Transitions operation")
    ]
    for sheet in shown[1:]:
        assert sheet["A1"].value.endswith("?")
        assert sheet["A3"].value.startswith("Example")
        assert sheet.freeze_panes == "B6"
        guarded = [rule.sqref for rule in sheet.data_validations.dataValidation]
        for cell in (cell for row in sheet.iter_rows() for cell in row):
            if cell.fill.fgColor.rgb == "FFFFF7D1":
                assert sum(cell.coordinate in cells for cells in guarded) == 1
    assert "A safety state says" in book["Assets"]["A2"].value
    assert "impact coefficient" in book["Impacts land"]["A2"].value
    land = book["Transitions land"]
    assert land["R6"].value == '=IF(COUNT(B6:Q6)=0,"",SUM(B6:Q6))'
    assert land["B6"].fill.fgColor.rgb != land["C6"].fill.fgColor.rgb


def hostile_study():
    """Names that a sheet's name cannot hold, that the form itself uses, or that speak of units."""
    long = "the weather at the northern breakwater"
    states = {
        f"{long} in summer": ["sum", "total", "closed in days"],
        f"{long} in winter": ["1", "2", "3"],
        "a/b: [c]?": ["pump", "work per month"],
        "a b c": ["x", "y"],
        "it's*": ["it's*", "=A1"],
        "shifts in days": ["day", "night"],
    }
    processes, impacts = [], []
    for number, (name, own) in enumerate(states.items(), 2):
        ring = zip(own, [*own[1:], own[0]], strict=True)
        moves = [Transition(*pair, 1, number + at) for at, pair in enumerate(ring)]
        processes.append(Process(name, "weather", list(map(State, own)), moves))
        impacts.append(Impact(name, own[-1:], ["pump"], number))
    assets = [Asset("pump", [9]), Asset("1", [20]), Asset("x" * 250, [30], description="in months")]
    return Study(assets, [], processes, impacts)


@pytest.mark.parametrize("make", [hostile_study, awkward_study])
def test_any_names_work_and_stay_text(make):
    study = make()
    form = blank_form(study, filled=True)
    assert_same_figures(study, cisafety.load(form))
    book = opened(form)
    assert max(map(len, book.sheetnames)) <= 31
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.value[:10] for cell in cells if cell.data_type == "f"} == {"=IF(COUNT("}


@pytest.mark.parametrize("ending", ["xlsx", "ods", "xls"])
def test_a_form_goes_through_libreoffice_and_back(ending, tmp_path):
    answer = filled(crane_form(), "ann.xlsx", WHOLE, "Ann", "Rough guesses")
    back = through_libreoffice(answer, ending, tmp_path)
    assert cisafety.load(back) == cisafety.load(answer)
    assert cisafety.load(back).warnings == ()
    if ending == "xlsx":
        sheet = openpyxl.load_workbook(io.BytesIO(back.getvalue()), data_only=True)
        assert sheet["Transitions operation"]["E6"].value == approx(1)
        assert sheet["Assets"].data_validations.dataValidation
        hostile = blank_form(hostile_study(), filled=True)
        assert_same_figures(
            hostile_study(), cisafety.load(through_libreoffice(hostile, ending, tmp_path))
        )


def test_one_whole_answer_opens_as_a_study():
    study = cisafety.load(filled(crane_form(), "ann.xlsx", WHOLE, "Ann", "Rough guesses"))
    assert cisafety.compare(study).table().at[1, "mean lifetime 1"] == approx(8.0635, abs=5e-5)
    assert study.source == "Answered by Ann. The expert's remarks: Rough guesses"
    assert study.resolved.processes.probabilities["weather"][1] == approx(18 / 738)


@pytest.mark.parametrize(
    ("sheet", "rows", "place", "words"),
    [
        ("Assets", {"hoist": [9], "trolley": [9]}, "Assets!B8", "the mean lifetime of 'boom'"),
        ("Impacts weather", {}, "Impacts weather!A5", "the coefficients under 'weather'"),
        ("Impacts weather", {"boom": [1, "?"]}, "Impacts weather!C8", "'boom' in 'storm'"),
        ("Sojourn times weather", {"calm": [None, 9]}, "", "time of 'storm' → 'calm'"),
        ("Transitions operation", {"idle": [None, 1], "travelling": [1]}, "", "from 'lifting'"),
    ],
)
def test_an_answer_with_a_gap_is_no_study(sheet, rows, place, words):
    (problem,) = problems(cisafety.load, filled(crane_form(), "ann.xlsx", WHOLE | {sheet: rows}))
    assert problem.startswith(f"ann.xlsx, {place}".rstrip(", "))
    assert words in problem


def test_two_states_need_no_transitions():
    answers = WHOLE, WHOLE | {"Transitions weather": {}}
    with_them, without = (cisafety.load(filled(crane_form(), "a.xlsx", own)) for own in answers)
    assert without == with_them


def test_shares_stand_in_for_grids_that_are_not_complete():
    answer = WHOLE | {"Sojourn times weather": {}, "Processes": {"calm": [0.9], "storm": [0.1]}}
    study = cisafety.load(filled(crane_form(), "ann.xlsx", answer))
    assert study.resolved.processes.probabilities["weather"].tolist() == [0.9, 0.1]
    assert study.warnings == (
        "ann.xlsx: the grids of 'weather' are not complete, so they are not used",
    )


def test_a_workbook_of_names_is_enough(tmp_path):
    sheets = {
        "Assets": [["asset", "count"], ["pump", 2], ["pipe"]],
        "Structure": [
            ["block", "type", "members"],
            ["all", "series", "pumps, pipe"],
            ["pumps", "parallel", "pump"],
        ],
        "Processes": [
            ["process", "kind", "state"],
            ["sea", "weather", "calm"],
            ["sea", "weather", "storm"],
        ],
        "Study": [["setting", "value"], ["critical state", 2], ["risk level", 0.01]],
    }
    (names := tmp_path / "names.xlsx").write_bytes(workbook(sheets).getvalue())
    form = tmp_path / "form.xlsx"
    assert main(["questionnaire", str(names), "-o", str(form)]) == 0
    answer = {
        "Assets": {"pump": [8, 4], "pipe": [60, 30]},
        "Processes": {"calm": [0.9], "storm": [0.1]},
        "Impacts sea": {"pipe": [None, 1]},
    }
    study = cisafety.load(filled(named(form.read_bytes(), "form.xlsx"), "ann.xlsx", answer))
    pumps, pipe = 1 / 4, 1 / 30
    by_hand = 2 / (pumps + pipe) - 1 / (2 * pumps + pipe)
    assert cisafety.compare(study).table().at[0, "mean lifetime 2"] == approx(by_hand)
    assert (study.critical_state, study.risk_level) == (2, 0.01)
    assert main(["questionnaire", str(names), "-o", str(form), "--filled"]) == 2


def test_a_lone_list_of_names_is_enough_but_a_doubtful_list_is_asked_about():
    form = blank_form(workbook({"Sheet1": [["asset"], ["hoist"], ["boom"]]}))
    assert [cell.value for cell in opened(form)["Assets"]["A"][5:]] == ["hoist", "boom"]
    assert "unit" in problems(blank_form, named(b"Name,MTBF,Qty\nhoist,9,2\n", "crane.csv"))[0]


def test_typed_names():
    study = study_of_names("", "hoist, boom", "idle\nlifting, loaded\n", "", "failed\nworn\ngood")
    assert [asset.name for asset in study.assets] == ["hoist", "boom"]
    assert study.processes[0].state_names == ["idle", "lifting, loaded"]
    assert (study.safety_states, study.named_states[2]) == (2, SafetyState(2, "good"))
    assert problems(study_of_names, "", "", "idle", "", "")[1].startswith("Operation states:")
    assert problems(study_of_names, "", "a\nA", "", "", "")[0].startswith("Assets:")


def test_a_study_that_is_too_large_is_asked_about_in_parts(tmp_path, capsys):
    out = str(tmp_path / "form.xlsx")
    assert main(["questionnaire", "baltic_series", "-o", out]) == 2
    assert "235 processes" in (said := capsys.readouterr().err)
    assert '--block "port systems"' in said
    assert main(["questionnaire", "baltic_series", "-o", out, "--block", "port 1", "--filled"]) == 0
    baltic = cisafety.sample("baltic_series")
    alone = cisafety.compare(baltic, block="port 1").table()["mean lifetime 1"]
    assert cisafety.compare(cisafety.load(out)).table()["mean lifetime 1"].iloc[-1] == approx(
        alone.iloc[-1]
    )
    assert len(part_to_ask(baltic, parts_that_fit(baltic)[0]).processes) <= 12


def test_a_question_mark_in_a_whole_study_is_never_a_default():
    sheets = {"Assets": [["asset", "mean lifetime 1", "count"], ["pump", 8, "?"]]}
    assert "Assets!C2: '?' is no answer" in problems(cisafety.load, workbook(sheets))[0]
    whole = saved(Study([Asset("pump", [8])], processes=[process("sea", "weather", calm=1)]))
    assert "Assets!C2" in problems(cisafety.pool, [workbook(sheets), whole])[0]
