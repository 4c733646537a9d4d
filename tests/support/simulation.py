"""The figures to plan for by plain simulation, sharing no code with the engine."""

import math

import numpy as np

from tests.support.markov import HOURS

_HISTORIES, _CYCLES = 20_000, 150


def simulated(study):
    """μ and τ of Weibull assets in parallel, under one process that takes turns in two states.

    The second state has the study's one coefficient.
    """
    (process,), (impact,), rng = study.processes, study.impacts, np.random.default_rng(1)
    mild, harsh = (
        move.mean_sojourn_time
        / HOURS
        / math.gamma(1 + 1 / move.shape)
        * rng.weibull(move.shape, (_HISTORIES, _CYCLES))
        for move in process.transitions
    )
    starts_mild, starts_harsh = (state.initial_probability for state in process.states)
    if starts_harsh:
        mild[:, 0] = 0
    ends = np.cumsum(mild + harsh, axis=1)
    if not (starts_mild or starts_harsh):
        ends -= rng.uniform(15, 25, (_HISTORIES, 1)) * (mild + harsh).mean()
    begins, end_of_all = ends - harsh, ends[:, -1].min()

    def risk(time):
        spells = slice((begins < time).sum(axis=1).max())
        unsafe = 1.0
        for asset in study.assets:
            rate = math.gamma(1 + 1 / asset.shape) / asset.mean_lifetimes[0]
            today, then, before, after = (
                (rate * (asset.age + np.clip(moment, 0, time))) ** asset.shape
                for moment in (0, time, begins[:, spells], ends[:, spells])
            )
            hazard = then - today + (impact.coefficient - 1) * (after - before).sum(axis=1)
            unsafe *= (-np.expm1(-hazard)) ** asset.count
        return unsafe.mean()

    times = np.geomspace(0.01, end_of_all, 50)
    risks = np.array([risk(time) for time in times])
    mean = times[0] + np.trapezoid((1 - risks) * times, np.log(times))
    after = (risks > study.risk_level).argmax()
    near = np.linspace(times[after - 1], times[after], 8)
    return mean, np.interp(study.risk_level, list(map(risk, near)), near)
