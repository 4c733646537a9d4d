"""The switching limit: its figures, and the advice that rests on it."""

import itertools
import math

import numpy as np
import pytest
from pytest import approx

import cisafety
from cisafety import Asset, Block, Bound, Impact, Process, State, Study, Transition
from cisafety.plan import exact_shares
from cisafety.views import (
    about_comparison,
    about_headline,
    about_optimum,
    about_ranking,
    about_scenarios,
)
from tests.support import problems, process
from tests.support.brute_force import BruteForce
from tests.support.markov import ExactChain


def plant(hours):
    """Two pumps on a shared supply. Peak duty needs both, and ages them faster."""
    moves = [Transition("usual", "peak", 1, 4 * hours), Transition("peak", "usual", 1, hours)]
    return Study(
        [Asset("a", [10]), Asset("b", [14]), Asset("supply", [40])],
        [
            Block("plant", "parallel", ["train a", "train b"]),
            Block("plant", "series", ["train a", "train b"], process="duty", states=["peak"]),
            Block("train a", "series", ["a", "supply"]),
            Block("train b", "series", ["b", "supply"]),
        ],
        [Process("duty", "operation", [State("usual"), State("peak")], moves)],
        [Impact("duty", ["peak"], ["a", "b"], 2)],
    )


def exact_mean(hours):
    """One Markov chain over the duty and the assets, until the first unsafe moment."""
    alive = [
        (peak, a, b)
        for peak, a, b in itertools.product([0, 1], repeat=3)
        if (a and b if peak else a or b)
    ]
    generator = np.zeros((len(alive), len(alive)))
    for row, (peak, a, b) in enumerate(alive):
        rates = [
            ((1 - peak, a, b), 8760 / (hours if peak else 4 * hours)),
            ((peak, 0, b), a * (1 + peak) / 10),
            ((peak, a, 0), b * (1 + peak) / 14),
            (None, 1 / 40),
        ]
        for target, rate in rates:
            generator[row, row] -= rate
            if target in alive:
                generator[row, alive.index(target)] += rate
    means = np.linalg.solve(-generator, np.ones(len(alive)))
    return 0.8 * means[alive.index((0, 1, 1))] + 0.2 * means[alive.index((1, 1, 1))]


def test_the_exact_chain_runs_from_the_limit_to_table_1():
    comparison = cisafety.compare(plant(1))
    limit = comparison.switching().at[1, "mean lifetime 1"]
    assert limit == approx(1 / (1.2 / 10 + 1.2 / 14 + 1 / 40), rel=1e-12)
    assert exact_mean(1e-3) == approx(limit, rel=1e-6)
    assert exact_mean(5) == approx(limit, rel=1e-3)
    assert exact_mean(1e12) == approx(comparison.table().at[1, "mean lifetime 1"], rel=1e-6)


@pytest.mark.parametrize(
    ("study", "words"),
    [
        (plant(5), "change so often that the limit holds"),
        (plant(8760), "Histories of 'duty' were sampled"),
        (plant(5).replace(sojourn_time_unit="shifts"), "not known"),
        (
            plant(5).replace(processes=[process("duty", "operation", usual=0.8, peak=0.2)]),
            "not known",
        ),
    ],
    ids=["fast", "slow", "other units", "no transitions"],
)
def test_the_explanation_says_how_the_answer_was_found(study, words):
    assert words in about_comparison.changing_states(cisafety.compare(study))[-1]


def test_the_pump_station_opens_with_its_true_lifetime():
    comparison = cisafety.compare(cisafety.sample("pump_station"))
    assert "on average, for 7.29 years" in about_headline.in_one_line(comparison)
    (warning,) = comparison.warnings
    assert "7.29 years rather than 11.34 years, and τ is 0.2145 years" in warning
    scenarios = cisafety.compare_scenarios({"a": comparison, "b": comparison})
    assert "7.29 years" in about_scenarios.verdict(scenarios)


def shipping(cells, k):
    """Each cell is a series of the ships that its own process puts there."""
    assets, processes = [], []
    blocks = [Block("sea", "k out of n", [f"cell {cell}" for cell in range(cells)], k)]
    for cell in range(cells):
        ships = [f"ship {cell}.{at}" for at in range(5)]
        assets += [Asset(ship, [100]) for ship in ships]
        processes.append(process(f"p{cell}", "operation", **{f"n{n}": 0.2 for n in range(1, 6)}))
        blocks.append(Block(f"cell {cell}", "series", ships[:1]))
        blocks += [
            Block(f"cell {cell}", "series", ships[:n], None, f"p{cell}", [f"n{n}"])
            for n in range(2, 6)
        ]
    return Study(assets, blocks, processes)


def test_the_limit_at_baltic_size():
    limit = cisafety.compare(shipping(70, 17)).switching().at[1, "mean lifetime 1"]
    assert limit == approx(20 * sum(1 / n for n in range(17, 71)), rel=1e-9)


def test_a_limit_too_large_is_a_warning_beside_the_headline(monkeypatch):
    monkeypatch.setattr("cisafety.engine.every_structure._MOST_MEMBERS", 0)
    comparison = cisafety.compare(cisafety.sample("pump_station"))
    assert "may be too long or too short" in comparison.warnings[0]
    assert "may be too long or too short" in about_headline.headline(comparison).figures[0].note
    assert "models 1 and 3" in about_comparison.switching(comparison).note
    assert [row[0] for row in about_comparison.switching(comparison).cells] == ["2 With weather"]
    assert "'station'" in problems(cisafety.rank, comparison, switching=True)[0]


def test_storms_cost_the_breakwater_fifty_years():
    study = cisafety.sample("storm_breakwater")
    held, fast = (cisafety.rank(study, switching=one).states() for one in (False, True))
    assert held["lifetime lost"].tolist() == approx([0.99, 0])
    assert fast["lifetime lost"].tolist() == approx([100 - 100 / 1.99, 0])


def test_a_state_takes_its_structure_with_it():
    ranking = cisafety.rank(plant(5), switching=True)
    without_peaks = BruteForce(plant(5), 0).moments(1)[0]
    assert ranking.states().at[("duty", "peak"), "lifetime lost"] == approx(
        without_peaks - ranking.mean_lifetime
    )


def test_of_many_states_the_costliest_are_solved(monkeypatch):
    study = cisafety.sample("ring_main")
    every = cisafety.rank(study, switching=True).states()
    monkeypatch.setattr(exact_shares, "_MOST_SOLVED", 3)
    ranking = cisafety.rank(study, switching=True)
    some = ranking.states()
    assert (
        f"not found for {ranking.unsolved_states} state" in about_ranking.state_costs(ranking).note
    )
    assert (len(some), some.index[0]) == (4, every.index[0])  # and duty's states together
    assert some.equals(every.loc[some.index])


@pytest.mark.parametrize("most", [30, 500])
def test_states_that_cost_only_together_are_listed_beside_many_others(most, monkeypatch):
    monkeypatch.setattr(exact_shares, "_MOST_SOLVED", most)
    seas = {f"c{at}": 1 / 36 for at in range(36)}
    study = Study(
        [Asset("pump", [40], count=2)],
        [
            Block("pumps", "parallel", ["pump"]),
            Block("pumps", "series", ["pump"], None, "duty", ["peak", "flood"]),
        ],
        [
            process("duty", "operation", low=0.8, peak=0.1, flood=0.1),
            process("sea", "weather", **seas),
        ],
        [Impact("sea", [state], ["pump"], 1 + at / 200) for at, state in enumerate(seas)],
    )
    ranking = cisafety.rank(study, switching=True)
    costs = ranking.states()["lifetime lost"]
    assert costs.index[0] == ("duty", "peak and flood")
    assert costs.iloc[0] == approx((60 - 20) / (1 + 17.5 / 200))
    assert ranking.unsolved_states == max(37 - most, 0)


def test_an_asset_that_rests_while_out_of_use_needs_no_warning():
    study = Study(
        [Asset("a", [10]), Asset("b", [10])],
        [Block("s", "series", ["a"]), Block("s", "series", ["b"], None, "duty", ["y"])],
        [process("duty", "operation", x=0.25, y=0.75)],
        [Impact("duty", ["y"], ["a"], 0), Impact("duty", ["x"], ["b"], 0)],
    )
    assert cisafety.compare(study).warnings == ()
    assert cisafety.compare(study).switching().at[1, "mean lifetime 1"] == approx(10)
    (warning,) = study.replace(impacts=[Impact("duty", ["x"], ["a"], 0)]).warnings
    assert "below 1" in warning


def test_a_life_that_is_endless_only_in_table_1_is_ranked_in_the_limit():
    duty = process("duty", "operation", off=0.5, on=0.5)
    study = Study([Asset("a", [10])], [], [duty], [Impact("duty", ["off"], ["a"], 0)])
    ranking = cisafety.rank(study, switching=True)
    assert ranking.mean_lifetime == approx(20)
    assert ranking.states()["lifetime lost"].tolist() == [math.inf, 0]


def test_the_optimum_says_what_it_gains_in_the_limit():
    optimum = cisafety.optimize(cisafety.sample("pump_station"))
    assert optimum.switching_before == approx(7.2900097492)
    assert optimum.switching_after == approx(BruteForce(optimum.study, 3, True).moments(2)[0])
    assert "7.439 years, 2.05% more than today's 7.29" in about_optimum.gain(optimum)
    assert "by Table 1, where they give 5.7" in about_optimum.gain(optimum)


def test_an_optimum_that_backfires_in_the_limit_says_so():
    """Table 1 favours a mode that brings one more structure to be safe in."""
    study = Study(
        [Asset("a", [10]), Asset("b", [20])],
        [Block("s", "series", ["a"]), Block("s", "series", ["b"], None, "duty", ["y"])],
        [process("duty", "operation", x=1, y=0)],
        bounds=[Bound("duty", "x", 0.5, 1), Bound("duty", "y", 0, 0.5)],
    )
    optimum = cisafety.optimize(study)
    assert (optimum.mean_after, optimum.switching_after) == approx((15, 20 / 3))
    assert "shorten the one to plan for" in optimum.warnings[0]


def berths(number, hours_between_peaks):
    """One is needed. Each needs its weak booster only at its own peaks."""
    moves = [
        Transition("usual", "peak", 1, hours_between_peaks),
        Transition("peak", "usual", 1, 24),
    ]
    assets, blocks, processes = (
        [],
        [Block("port", "parallel", [f"b{at}" for at in range(number)])],
        [],
    )
    for at in range(number):
        assets += [Asset(f"crane {at}", [50]), Asset(f"booster {at}", [5])]
        blocks += [
            Block(f"b{at}", "series", [f"crane {at}"]),
            Block(f"b{at}", "series", [f"crane {at}", f"booster {at}"], None, f"p{at}", ["peak"]),
        ]
        processes.append(Process(f"p{at}", "operation", [State("usual"), State("peak")], moves))
    return Study(assets, blocks, processes)


def test_the_structures_of_several_processes_count_in_every_combination():
    """That errs on the safe side, since their peaks hardly ever coincide."""
    comparison = cisafety.compare(berths(6, 216))
    wanted = sum(1 / n for n in range(1, 7)) / (1 / 50 + 1 / 5)
    assert comparison.plan().at[1, "mean lifetime 1"] == approx(wanted)


def test_a_structure_that_seldom_comes_is_not_taken_for_certain():
    study = berths(2, 200 * 8760)
    plan = cisafety.compare(study).plan().loc[1]
    assert plan["mean lifetime 1"] == approx(ExactChain(study).mean(), rel=plan["sampling error"])
    assert plan["sampling error"] < 0.05


def test_a_slow_rhythm_among_fast_states_is_seen():
    moves = [
        Transition(*move, 12)
        for day, night, other in ("abc", "cda")
        for move in ((day, night, 1), (night, day, 1 - 1e-6), (night, other, 1e-6))
    ]
    study = berths(1, 24).replace(
        blocks=[
            *berths(1, 24).blocks[:2],
            Block("b0", "series", ["booster 0"], None, "p0", ["c", "d"]),
        ],
        processes=[Process("p0", "operation", list(map(State, "abcd")), moves)],
    )
    assert "too rare to sample" in cisafety.compare(study).warnings[-1]


def test_states_that_need_the_same_asset_cost_it_together():
    duty = process("duty", "operation", a=0.5, b=0.25, c=0.25)
    blocks = [
        Block("s", "series", ["x"]),
        Block("s", "series", ["x", "weak"], None, "duty", ["b", "c"]),
    ]
    costs = cisafety.rank(
        Study([Asset("x", [50]), Asset("weak", [5])], blocks, [duty]), switching=True
    ).states()
    assert costs.loc["duty", "lifetime lost"].to_dict() == approx(
        {"b and c": 50 - 50 / 11, "a": 0, "b": 0, "c": 0}
    )
