"""A doubt says which way a figure may be off, and that is the way in which it is."""

import re
import string

import numpy as np
import pytest

import cisafety
from cisafety import Asset, Block, Impact, Study
from cisafety.doubts import Figure, Kind, Side, Weight
from cisafety.engine.repairs import solver
from cisafety.views import about_headline
from cisafety.views.about_doubts import SENTENCES
from tests.support import CASES, process, seams
from tests.support.markov import HOURS, chain
from tests.support.repairs import WholeChain, figures, kinds, pair

SAYS = {
    Side.TOO_SHORT: r"too short|too low|safe side",
    Side.TOO_LONG: r"too long|too high",
    Side.EITHER: r"too long or too short",
}
STORM_HOURS = 3, 48, 2000, 50_000


def test_every_kind_has_a_sentence():
    assert SENTENCES.keys() == set(Kind)
    for sentence in SENTENCES.values():
        assert all(name != "" for _, name, _, _ in string.Formatter().parse(sentence))


WARNINGS_OF_THE_PLAN = [
    kind
    for kind in Kind
    if kind.figures & Figure.PLAN
    and kind.weight in (Weight.WARNING, Weight.GRAVE)
    and not kind.name.startswith(("OPTIMUM", "MORE"))  # they state a loss, or only count others
]


@pytest.mark.parametrize("kind", WARNINGS_OF_THE_PLAN, ids=lambda kind: kind.name)
def test_a_warning_says_its_side_and_no_other(kind):
    sentence = SENTENCES[kind]
    assert re.search(SAYS[kind.side], sentence)
    if kind.side is not Side.EITHER:
        assert ("too long" if kind.side is Side.TOO_SHORT else "too short") not in sentence


def by_shares(seed):
    """Two or three copies, like or unlike, of which a storm of unknown length strikes some."""
    rng = np.random.default_rng([35, seed])

    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    count = int(rng.integers(2, 4))
    assets = [Asset(name, [between(3, 60)], repair_time=between(8, 3000)) for name in "abc"[:count]]
    if seed % 3 == 0:
        assets = [assets[0].changed(count=count)]
    elif rng.random() < 0.4:
        assets[-1] = assets[-1].changed(repair_time=None)
    names, share = [asset.name for asset in assets], between(0.003, 0.3)
    struck = names[-1:] if seed % 3 == 1 else names[-2:]
    return Study(
        assets,
        [Block("supply", "k out of n", names, int(rng.integers(1, count)))],
        [process("sea", "weather", calm=1 - share, storm=share)],
        [Impact("sea", ["storm"], struck, 1 + between(0.1, 5) / share)],
    )


def at_real_paces(study):
    """Our μ and τ over the exact ones, as [storm's length, figure]."""
    calm, storm = (state.probability for state in study.processes[0].states)
    exact = []
    for hours in STORM_HOURS:
        moves = [("calm", "storm", 1, hours * calm / storm), ("storm", "calm", 1, hours)]
        timed = study.replace(processes=[chain("sea", "weather", moves)])
        exact.append(WholeChain(timed).figures(study.risk_level))
    return np.array(figures(study)) / exact


@pytest.mark.parametrize("seed", range(45))
def test_missing_durations_never_make_a_figure_too_long_without_saying_so(seed):
    study = by_shares(seed)
    found = kinds(study)
    if Kind.NO_DURATIONS in found:
        assert at_real_paces(study).max() < 1.001
    elif Kind.NO_DURATIONS_EITHER_WAY not in found:
        assert at_real_paces(study).max() < 1.05


@pytest.mark.parametrize("name", ["storm_by_shares", "slow_repair_by_shares"])
def test_a_storm_on_one_copy_may_only_be_too_short(name):
    study = cisafety.load(CASES / "seams" / f"{name}.xlsx")
    assert Kind.NO_DURATIONS in kinds(study)
    ratios = at_real_paces(study)
    assert ratios.min() < 0.8 < ratios.max() < 1.001


def test_a_real_pace_can_be_worse_than_both_extremes():
    """Storms fell the repaired pair, long after the third has failed in calm weather."""
    assets = [Asset("a", [9], repair_time=160), Asset("b", [17], repair_time=20), Asset("c", [7])]
    study = Study(
        assets,
        [Block("supply", "parallel", ["a", "b", "c"])],
        [process("sea", "weather", calm=0.97, storm=0.03)],
        [Impact("sea", ["storm"], ["a", "b"], 120)],
    )
    ratios = at_real_paces(study)
    assert ratios.min() < 0.9 < 3 < ratios.max()
    assert Kind.NO_DURATIONS_EITHER_WAY in kinds(study)


def test_structures_with_no_durations_are_too_short():
    strict = Block("pumps", "series", ["pump"], process="sea", states=["storm"])
    sea = process("sea", "weather", calm=0.9, storm=0.1)
    study = pair().replace(blocks=[*pair().blocks, strict], processes=[sea])
    assert Kind.NO_DURATIONS_OF_STRUCTURES in kinds(study)
    assert at_real_paces(study).max() < 1


def test_a_storm_that_is_counted_twice_is_too_short_and_the_headline_says_so():
    pumps = [Asset(f"pump {number}", [15], count=2, repair_time=120) for number in range(20)]
    plant = [(pump, 1, 1, 1000) for pump in pumps], 10 * HOURS, 24
    comparison = cisafety.compare(seams.stormy_plant(*plant))
    assert comparison.answer.plan.grave_doubt.kind is Kind.STORM_COUNTED_TWICE
    assert np.less(comparison.answer.figures, 0.8 * np.array(seams.whole_chain(*plant))).all()
    assert "It may be far too short" in about_headline.headline(comparison).figures[0].note


def test_repairs_that_are_not_counted_are_too_short(monkeypatch):
    exact = figures(pair())
    monkeypatch.setattr(solver, "_MOST_BANKS", 0)
    assert Kind.REPAIRS_NOT_COUNTED in kinds(pair())
    assert np.less(figures(pair()), exact).all()


def test_common_causes_leave_it_too_long():
    assert Kind.COMMON_CAUSES in kinds(pair(hours=24))
    common = Asset("fire", [8 / 2 / 0.02], repair_time=24)
    study = pair(hours=24)
    blocks = [Block("plant", "series", ["pumps", "fire"]), *study.blocks]
    with_it = WholeChain(study.replace(assets=[*study.assets, common], blocks=blocks))
    assert figures(study).risk_time > 2 * with_it.figures(0.05)[1]


def test_a_long_run_without_wear_is_too_kind():
    worn = pair(shape=3, age=16)
    comparison = cisafety.compare(worn)
    assert [doubt.kind.side for doubt in comparison.availability(0).doubts] == [Side.TOO_LONG]
    assert 1 / comparison.long_run().at[0, "loss rate"] > 10 * WholeChain(worn).figures(0.05)[0]


@pytest.mark.parametrize("name", ["twin_lines", "fire_water", "pumping_hall"])
def test_the_public_warnings_are_text(name):
    comparison = cisafety.compare(cisafety.sample(name))
    results = comparison, cisafety.rank(comparison), cisafety.purchases(comparison)
    results += cisafety.overhaul(comparison, 30), cisafety.intervals(comparison)
    assert {isinstance(text, str) for result in results for text in result.warnings} == {True}
