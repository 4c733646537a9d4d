"""Two short tables make an ordinary study."""

import pytest

import cisafety
from cisafety.workbook.new_plant import Condition, Equipment, new_plant
from tests.support import CASES, problems, saved

PUMPS = Equipment("pump", "8", "2", "1")


def test_five_rows_are_the_small_plant():
    study = new_plant(
        [PUMPS, Equipment(), Equipment("cabinet", "219000 h"), Equipment("pipe", "60,0")],
        [
            Condition("peak", "operation", "30%", "1.5x", "Pump"),
            Condition("storm", "weather", "2", "4", "cabinet"),
        ],
    )
    wanted = cisafety.compare(cisafety.load(CASES / "existing" / "small_plant.xlsx")).table()
    assert cisafety.compare(study).table().to_numpy() == pytest.approx(
        wanted.to_numpy(), nan_ok=True
    )
    assert (cisafety.load(saved(study)), study.warnings) == (study, ())


def test_a_condition_may_wear_everything_or_take_several_rows():
    conditions = [
        Condition("storm", "weather", "0.1", "2", "a"),
        Condition("Storm", "weather", "0.1", "4", "b"),
        Condition("frost", "weather", "0.4", "2"),
    ]
    study = new_plant([Equipment("a", "12"), Equipment("b", "12")], conditions)
    assert cisafety.compare(study).answer.in_table.mean == pytest.approx(
        0.5 * 6 + 0.1 * 2 + 0.4 * 3
    )


@pytest.mark.parametrize(
    ("equipment", "conditions", "start"),
    [
        ([Equipment("pump")], [], "Equipment, row 1, mean life: this is blank"),
        ([Equipment("pump", "-8")], [], "Equipment, row 1, mean life: mean lifetime 1 is -8"),
        ([Equipment("pump", "8", "2")], [], "Equipment, row 1, how many are needed: say how many"),
        ([Equipment("pump", "8", "2", "3")], [], "Equipment, row 1, how many are needed: give"),
        ([Equipment("pump", "8", "1.5", "1")], [], "Equipment, row 1, how many: count is 1.5"),
        (
            [PUMPS],
            [Condition("ice", "weather", "10", "2"), Condition("heat", "weather", "0,5", "2")],
            "Conditions, row 2, share of the time: '0,5' could be 0.5% or 50%",
        ),
        ([PUMPS, PUMPS], [], "Equipment, row 2, name: the name 'pump' is already used"),
        (
            [PUMPS],
            [Condition("peak", "operation", "1", "2")],
            "Conditions, row 1, share of the time: '1' could",
        ),
        (
            [PUMPS],
            [Condition("peak", "operation", "5", "50%")],
            "Conditions, row 1, times as fast: give it as",
        ),
        (
            [PUMPS],
            [Condition("peak", "operation", "5", "2", "pumps")],
            "Conditions, row 1, what it wears: there is no",
        ),
        (
            [PUMPS],
            [Condition(name, "weather", "60", "2") for name in "ab"],
            "Conditions, row 2, share of the time: the weather",
        ),
    ],
)
def test_a_slip_is_named_by_the_headings_that_were_typed_under(equipment, conditions, start):
    assert problems(new_plant, equipment, conditions)[0].startswith(start)


def test_a_blank_share_is_one_problem():
    found = problems(new_plant, [PUMPS], [Condition("peak", "operation", "", "2")])
    assert list(found) == ["Conditions, row 1, share of the time: this is blank; fill it in"]
