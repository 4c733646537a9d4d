"""Whatever the study's classes declare is saved, read, edited and compared."""

import dataclasses

import pytest

import cisafety
from cisafety import (
    Asset,
    Block,
    Bound,
    Impact,
    Link,
    Process,
    SafetyState,
    State,
    Study,
    Transition,
)
from cisafety.study.parts import Part
from cisafety.workbook.editor_tables import study_from_typed, typed_tables
from tests.support import saved


def study_with_every_field():
    states = [State("calm", 0.75, 0.9, "flat", 0.6, 0.8), State("storm", 0.25, 0.1)]
    moves = [Transition("calm", "storm", 1, 30, 1.5), Transition("storm", "calm", 1, 10)]
    return Study(
        [
            Asset(
                "pump", [30, 20], count=3, shape=2, description="new", low=20, high=40, group="g"
            ),
            Asset(
                "pipe",
                intensities=[0.01, 0.02],
                shape=3,
                age=9,
                out_of_service=1,
                cost=70,
                repair_time=3,
            ),
        ],
        [
            Block("net", "network", sources=["pier"], targets=["tank"]),
            Block("pumps", "k out of n", ["pump"], k=2),
            Block("pumps", "series", ["pump"], process="sea", states=["storm"]),
        ],
        [Process("sea", "weather", states, moves)],
        [Impact("sea", ["storm"], ["pipe"], [1.5, 2], 1.2, 3, "g")],
        [Bound("sea", "calm", 0.5, 0.9)],
        [Link("net", "pier", "valve", "pumps"), Link("net", "valve", "tank", "pipe", one_way=True)],
        title="Jetty",
        source="Illustrative",
        time_unit="months",
        sojourn_time_unit="days",
        critical_state=2,
        risk_level=0.01,
        named_states=[SafetyState(2, "sound", "as built")],
        author="The safety office",
        organisation="The port",
    )


def fields_in_use(thing):
    """Those that differ from their defaults, in it or in its parts."""
    for field in dataclasses.fields(thing):
        value = getattr(thing, field.name)
        if field.init and value != field.default:
            yield type(thing), field.name
            for item in value if isinstance(value, tuple) else ():
                if isinstance(item, Part):
                    yield from fields_in_use(item)


def test_the_example_uses_every_field():
    """A new field fails here until the example has it, and so is put to the tests below."""
    kinds = [Study, *(kind for kind in Part.__subclasses__() if kind.__name__ in cisafety.__all__)]
    declared = {
        (kind, field.name) for kind in kinds for field in dataclasses.fields(kind) if field.init
    }
    assert declared - set(fields_in_use(study_with_every_field())) == set()


def test_every_field_survives_a_workbook():
    study = study_with_every_field()
    assert cisafety.load(saved(study)) == study


def test_every_field_survives_the_editor():
    study = study_with_every_field()
    assert study_from_typed(typed_tables(study)) == study


def test_a_field_that_is_not_declared_as_a_column_is_refused():
    @dataclasses.dataclass(frozen=True)
    class Painted(Asset):
        colour: str = "red"

    with pytest.raises(TypeError, match=r"declare Painted\.colour as a column"):
        Painted("pump", [30])
