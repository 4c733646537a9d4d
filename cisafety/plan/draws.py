"""The figures to plan for, in each draw of the experts' errors."""

from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

import numpy as np

from cisafety.engine.draws import DrawnModel, one_way_draws
from cisafety.engine.model import Solved
from cisafety.engine.pace.sampled_model import SampledModel
from cisafety.engine.pace.timing import Timed
from cisafety.notation.arrays import Floats
from cisafety.notation.ratios import ratio
from cisafety.plan.figures import Figures
from cisafety.plan.ways import Sampling, Way, Ways
from cisafety.study import Study

_MOST_SAMPLED_DRAWS, _FEWEST_SAMPLED_DRAWS = 256, 64
_KEPT = 32  # windows of each batch


class Drawn(NamedTuple):
    """By draw: μ(r), τ, and the risk at some times."""

    mean: Floats
    risk_time: Floats
    risks: Floats
    best_guess: Figures  # as found in the same way

    def scaled_to(self, figures: Figures) -> "Drawn":
        """So that the best guess comes out as in the plan."""
        scales = ratio(np.array(figures), np.array(self.best_guess))
        of_mean, of_risk_time = np.where((scales > 0) & (scales < np.inf), scales, 1)
        return Drawn(of_mean * self.mean, of_risk_time * self.risk_time, self.risks, figures)


class DrawnPlan:
    """Sampled draws have few windows each. They are scaled so that the best guess comes out as in
    the plan, which takes away most of their error. `doubt` says if they could not be sampled.

    The caller solves the models `at_hand` anyway, and hands in their results as `known`.
    """

    def __init__(
        self, ways: Ways, figures: Figures, ranged: Study, at_hand: Collection[DrawnModel]
    ) -> None:
        self._ways, self._figures, self._ranged = ways, figures, ranged
        self._models, self.doubt = list(at_hand), ""
        self._level = ranged.critical_state - 1
        self._sampled, self._harshest = list[Timed](), ways.drivers
        if ways.timed and figures.mean:
            # A pace that does not matter to the best guess may matter at the ranges' harsh ends.
            ends, limit = one_way_draws(ranged), self._model(ways.all[0])
            harsh = limit.solve(ends[:1])
            time = min(harsh.risk_time[0], harsh.mean.min(), figures.risk_time)
            self._harshest = list(limit.cases(ways.drivers, ends, np.array([self._level])).drivers)
            self._sampled = ways.worth_sampling(ways.departures(time, self._harshest))
        self.is_sampled = bool(self._sampled)

    def solve(self, draws: Floats, times: Floats, known: Mapping[DrawnModel, Solved]) -> Drawn:
        """If they are sampled, only the first draws are solved."""

        def exactly(way: Way) -> Drawn:
            model = self._model(way)
            solved = known.get(model) or model.solve(draws, times)
            assert solved.risks is not None
            best_guess = Figures.of(self._ranged, way.exact)
            return Drawn(solved.mean[:, self._level], solved.risk_time, solved.risks, best_guess)

        drawn = self._worst(draws[:_MOST_SAMPLED_DRAWS], times, exactly)
        return self._worst(draws[:_FEWEST_SAMPLED_DRAWS], times, exactly) if self.doubt else drawn

    def means(self, draws: Floats, known: Mapping[DrawnModel, Floats]) -> Floats:
        """μ(r) alone."""

        def exactly(way: Way) -> Drawn:
            model, unasked = self._model(way), np.zeros(0)
            means = known[model] if model in known else model.means(draws)
            return Drawn(means, unasked, unasked, Figures.of(self._ranged, way.exact))

        return self._worst(draws, np.ones(1), exactly).mean

    def _model(self, way: Way) -> DrawnModel:
        for model in self._models:
            if model.held == set(way.held):
                return model
        self._models.append(DrawnModel(self._ranged, way.exact.number, way.held))
        return self._models[-1]

    def _worst(self, draws: Floats, times: Floats, exactly: Callable[[Way], Drawn]) -> Drawn:
        def by_sampling(_: Way, model: SampledModel) -> Drawn:
            found = model.whole_life(_KEPT, with_risk_times=True)
            means = np.where(model.finite, found.means()[0], np.inf)
            risk_times, _errors = found.risk_times(self._ranged.risk_level)
            risk_times[model.is_past_today] = 0
            best_guess = Figures(means[0], risk_times[0])
            return Drawn(means[1:], risk_times[1:], found.risks(times)[1:], best_guess)

        found, failure = self._ways.solve(self._sampling(draws), exactly, by_sampling)
        self.doubt = failure and (
            "The headline's interval may be too long or too short. It is the exact models', "
            "scaled to the best guess, since the draws could not be found at the states' real "
            f"pace: {failure}."
        )
        means, risk_times, risks, best_guesses = zip(*found, strict=True)
        best_guess = Figures(*np.min(best_guesses, axis=0))
        mean, risk_time = np.min(means, axis=0), np.min(risk_times, axis=0)
        return Drawn(mean, risk_time, np.max(risks, axis=0), best_guess).scaled_to(self._figures)

    def _sampling(self, draws: Floats) -> Sampling:
        if not self._sampled:
            return self._ways.sampling([])
        after_best_guess = np.vstack([np.zeros(draws.shape[1]), draws])
        cases = self._models[0].cases(self._ways.drivers, after_best_guess, np.array([self._level]))
        return Sampling(self._sampled, cases, critical=0, harshest=self._harshest)
