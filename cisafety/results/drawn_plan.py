"""The figures to plan for, in each draw of the experts' errors."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from cisafety.engine.draws import DrawnModel, one_way_draws
from cisafety.engine.drivers import Cases
from cisafety.engine.model import Solved
from cisafety.engine.pace.sampled_curves import risks_between
from cisafety.engine.pace.sampler import Sampler
from cisafety.engine.pace.timing import Timed
from cisafety.notation.arrays import Floats
from cisafety.notation.ratios import ratio
from cisafety.problems import StudyError
from cisafety.progress import each
from cisafety.results.plan import Plan
from cisafety.study import Study

_MOST_SAMPLED_DRAWS, _FEWEST_SAMPLED_DRAWS = 256, 64
_KEPT = 32  # windows of each batch


class Drawn(NamedTuple):
    """By draw: μ(r), τ, and the risk at some times."""

    mean: Floats
    risk_time: Floats
    risks: Floats


class DrawnPlan:
    """Solves the plan's ways for each draw, and takes the shorter of each figure.

    Sampled draws have few windows each. They are scaled so that the best guess comes out as in the
    plan, which takes away most of their error. `doubt` says why they could not be sampled.

    `known` are the drawn models that the caller solves anyway: 'mean' is Table 1's, and 'switching'
    its limit. Their results are handed in, so that nothing is solved twice.
    """

    def __init__(self, study: Study, plan: Plan, known: Mapping[str, DrawnModel]) -> None:
        self._study, self._plan, self.doubt = study, plan, ""
        self._level = study.critical_state - 1
        self._names, self._models = {}, dict(known)
        for held, way in plan.ways.items():
            self._names[held] = "mean" if way is plan.model else "mixed" if held else "switching"
            if self._names[held] == "mixed":
                self._models["mixed"] = DrawnModel(study, way.number, fast=True, held=held)
        self._ends = one_way_draws(study)
        self._to_sample = self._processes_to_sample() if plan.timed and plan.mean.any() else []

    @property
    def is_sampled(self) -> bool:
        return bool(self._to_sample)

    def _cases(self, draws: Floats) -> Cases:
        return self._models["mean"].cases(self._plan.drivers, draws, np.array([self._level]))

    def _processes_to_sample(self) -> list[Timed]:
        """A pace that does not matter to the best guess may matter at the ranges' harsh ends."""
        plan, harsh = self._plan, self._models[self._names[()]].solve(self._ends[:1])
        time = min(harsh.risk_time[0], harsh.mean.min(), plan.risk_time)
        drivers = self._cases(self._ends).drivers
        return plan.worth_sampling(plan.departures(time, drivers))

    def solve(self, draws: Floats, times: Floats, known: Mapping[str, Solved]) -> Drawn:
        """If they are sampled, only the first draws are solved."""
        for count in (_MOST_SAMPLED_DRAWS, _FEWEST_SAMPLED_DRAWS):
            if sampled := self._sampled(draws[:count], times):
                return sampled
        ways = []
        for name in self._names.values():
            way = known.get(name) or self._models[name].solve(draws, times)
            assert way.risks is not None
            ways.append(Drawn(way.mean[:, self._level], way.risk_time, way.risks))
        return self._like_the_plan(_shortest(ways), self._exact_best_guess())

    def means(self, draws: Floats, known: Mapping[str, Floats]) -> Floats:
        """μ(r) alone."""
        if sampled := self._sampled(draws, np.ones(1)):
            return sampled.mean
        names = self._names.values()
        ways = [known[name] if name in known else self._models[name].means(draws) for name in names]
        best_guess, _ = self._exact_best_guess()
        return np.min(ways, axis=0) * _scale(self._plan.mean[self._level], best_guess)

    def _exact_best_guess(self) -> tuple[float, float]:
        ways, study = self._plan.ways.values(), self._study
        risk_times = [way.risk_time(study.critical_state, study.risk_level) for way in ways]
        return min(way.mean[self._level] for way in ways), min(risk_times)

    def _like_the_plan(self, drawn: Drawn, best_guess: tuple[float, float]) -> Drawn:
        mean, risk_time = best_guess
        return drawn._replace(
            mean=drawn.mean * _scale(self._plan.mean[self._level], mean),
            risk_time=drawn.risk_time * _scale(self._plan.risk_time, risk_time),
        )

    def _sampled(self, draws: Floats, times: Floats) -> Drawn | None:
        if not self._to_sample:
            return None
        study, ways = self._study, []
        cases = self._cases(np.vstack([np.zeros(draws.shape[1]), draws]))  # after the best guess
        try:
            sampler = Sampler(self._to_sample, self._cases(self._ends).drivers)
            for held in each(list(self._plan.ways)):
                model = self._plan.sampled_model(sampler, held, cases)
                found = model.whole_life(_KEPT, with_risk_times=True)
                means = np.where(model.finite, found.means()[0], np.inf)
                log_times = found.curves.log_times
                risks = [risks_between(log_times, own, times) for own in found.log_hazards()]
                risk_times, _ = found.risk_times(study.risk_level)
                risk_times[model.is_past_today] = 0
                self._plan.refuse_if_lacking(sampler, found, means[0], risk_times[0])
                ways.append(Drawn(means, risk_times, np.array(risks)))
        except StudyError as error:
            self.doubt = str(error)
            return None
        self.doubt = ""
        means, risk_times, all_risks = _shortest(ways)
        drawn = Drawn(means[1:], risk_times[1:], all_risks[1:])
        return self._like_the_plan(drawn, best_guess=(means[0], risk_times[0]))


def _shortest(ways: list[Drawn]) -> Drawn:
    means, risk_times, risks = zip(*ways, strict=True)
    return Drawn(np.min(means, axis=0), np.min(risk_times, axis=0), np.max(risks, axis=0))


def _scale(wanted: float, found: float) -> float:
    factor = float(ratio(wanted, found))
    return factor if 0 < factor < np.inf else 1.0
