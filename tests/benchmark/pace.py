"""The figures to plan for: what they add to a comparison, and how near they come."""

import dataclasses
from functools import partial

import numpy as np

import cisafety
from cisafety import Transition
from cisafety.workbook.samples import SAMPLES
from tests.benchmark.timing import medians, run_alone, show
from tests.support import CASES
from tests.support.markov import ExactChain, random_plant


def _compared(open_study):
    comparison = cisafety.compare(open_study())
    comparison.table(), comparison.switching()
    return comparison


def timed_baltic(hours):
    """baltic_threshold with transitions on every process, which give it the same probabilities."""
    study, processes = cisafety.sample("baltic_threshold"), []
    for process in study.processes:
        others = len(process.states) - 1
        moves = [
            Transition(one.name, other.name, 1 / others, hours * one.probability * (others + 1))
            for one in process.states
            for other in process.states
            if other is not one
        ]
        processes.append(dataclasses.replace(process, transitions=moves))
    return study.replace(processes=processes)


def plans():
    studies = {name: partial(cisafety.sample, name) for name in SAMPLES}
    studies |= {
        file.stem: partial(cisafety.load, file) for file in (CASES / "paces").glob("*.xlsx")
    }
    for is_timed, target in ((True, 1), (False, 0.01)):
        names = [
            name for name in studies if bool(studies[name]().resolved.processes.chains) == is_timed
        ]
        work = [(partial(_compared, studies[name]), cisafety.Comparison.plan) for name in names]
        seconds, name = max(zip(medians(*work, rounds=3), names, strict=True))
        which = "with" if is_timed else "without"
        figures = f"{seconds:7.3f} s, on {name} (target {target})"
        show(
            f"The slowest plan of {len(names)} studies {which} transitions",
            figures,
            seconds <= target,
        )

    for stays, hours in (("a day", 24), ("a year", 8760), ("twenty years", 175_200)):
        code = (
            "import time, cisafety; from tests.benchmark.pace import timed_baltic; "
            f"study = timed_baltic({hours}); start = time.process_time(); "
            "error = cisafety.compare(study).plan()['sampling error'].item(); "
            "print(time.process_time() - start, error)"
        )
        printed, megabytes = run_alone(code)
        seconds, error = map(float, printed.split()[:2])
        show(
            f"baltic_threshold with stays of {stays}",
            f"{seconds:7.2f} s and {megabytes:.0f} MB, error {error:.1%} (target 10 s and 1 GB)",
            seconds <= 10 and megabytes <= 1000 and error < 0.1,
        )


def survey(plants=460):
    """Against exact Markov chains. The first few of these plants are in the tests."""
    rows = []
    for seed in range(plants):
        study = random_plant(seed)
        chain, comparison = ExactChain(study), cisafety.compare(study)
        exact = np.array([chain.mean(), chain.risk_time(study.risk_level)])
        answer = comparison.answer
        table_1, limit = answer.in_table, comparison.switching().iloc[-1, :2]
        errors = [np.array(figures) / exact - 1 for figures in (answer.figures, table_1, limit)]
        rows.append([*np.concatenate(errors), answer.plan.error, bool(answer.plan.grave_doubt)])
    *errors, stated, is_warned = np.array(rows).T
    names = [
        f"{figure} {basis}"
        for basis in ("to plan for", "of Table 1", "of the limit")
        for figure in "μτ"
    ]
    for name, error in zip(names, errors, strict=True):
        median, largest = np.quantile(abs(error), [0.5, 1])
        too_long = (error > 0.05).sum()
        figures = f"median {median:.1%}, largest {largest:.1%}; over 5% too long in {too_long}"
        show(f"Error of {name}", figures)
    within = (np.maximum(abs(errors[0]), abs(errors[1])) <= stated).sum()
    figures = (
        f"{within} of {plants}; its median is {np.median(stated):.1%}; {is_warned.sum():.0f} warned"
    )
    show("Within the stated error", figures, within >= 0.98 * plants)
