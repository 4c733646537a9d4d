"""The figures to plan for in each draw of the experts' errors (docs/method.md, "Experts' ranges").

From standard normal draws, it gives each one's μ(r), τ and risks, as the worse of the extremes.
Sampled draws have few windows each. They are scaled so that the best guess comes out as in the
plan, which takes away most of their error.
"""

from collections.abc import Callable, Collection, Mapping
from typing import TYPE_CHECKING

import numpy as np

from cisafety.doubts import Doubt, Kind
from cisafety.engine.draws import DrawnModel, one_way_draws
from cisafety.engine.model import Solved
from cisafety.engine.pace.timing import TimedProcess
from cisafety.notation.arrays import Floats
from cisafety.plan.interface import Drawn, Figures
from cisafety.plan.unrepaired.paces import Extreme, Paces, Sampling
from cisafety.study import Study

if TYPE_CHECKING:
    from cisafety.engine.pace.sampled_model import SampledModel

# These trade waiting against the error of the interval.
_MOST_DRAWS, _FEWEST_DRAWS = 256, 64  # that are sampled
_KEPT = 32  # windows of each batch


class UnrepairedDraws:
    """The `Draws` of a plant with no repairs.

    Args:
        paces: Those of the study.
        figures: The plan's own.
        ranged: The study with the ranges to draw from.
        at_hand: Exact models of it that need not be made again.
    """

    def __init__(
        self, paces: Paces, figures: Figures, ranged: Study, at_hand: Collection[DrawnModel]
    ) -> None:
        self._paces, self._figures, self._ranged = paces, figures, ranged
        self._models, self.doubts = list(at_hand), list[Doubt]()
        self._level = ranged.critical_state - 1
        self._sampled, self._harshest = list[TimedProcess](), paces.drivers
        if paces.timed and figures.mean:
            # A pace that does not matter to the best guess may matter at the ranges' harsh ends.
            ends, limit = one_way_draws(ranged), self._model(paces.extremes[0])
            harsh = limit.solve(ends[:1])
            time = min(harsh.risk_time[0], harsh.mean.min(), figures.risk_time)
            at_the_ends = limit.variants(paces.drivers, ends, np.array([self._level]))
            self._harshest = list(at_the_ends.drivers)
            self._sampled = paces.worth_sampling(paces.departures(time, self._harshest))
        self.is_slow = bool(self._sampled)

    def solve(self, draws: Floats, times: Floats, known: Mapping[DrawnModel, Solved]) -> Drawn:
        """The figures of the `draws`, given as [draw, range], and their risks at some `times`.

        If a process is sampled, only the first draws are solved, and fewer still if so many are
        refused. `known` has the results of exact models for these draws and times.
        """

        def exactly(extreme: Extreme) -> Drawn:
            model = self._model(extreme)
            solved = known.get(model) or model.solve(draws, times)
            assert solved.risks is not None
            best_guess = Figures.of(self._ranged, extreme.exact)
            return Drawn(solved.mean[:, self._level], solved.risk_time, solved.risks, best_guess)

        drawn = self._worst(draws[:_MOST_DRAWS], times, exactly)
        return self._worst(draws[:_FEWEST_DRAWS], times, exactly) if self.doubts else drawn

    def means(self, draws: Floats, known: Mapping[DrawnModel, Floats]) -> Floats:
        """μ(r) as [draw]. `known` has that of exact models for the same `draws`."""

        def exactly(extreme: Extreme) -> Drawn:
            model, unasked = self._model(extreme), np.zeros(0)
            means = known[model] if model in known else model.means(draws)
            return Drawn(means, unasked, unasked, Figures.of(self._ranged, extreme.exact))

        return self._worst(draws, np.ones(1), exactly).mean

    def _model(self, extreme: Extreme) -> DrawnModel:
        """The exact model for the draws at an extreme. It is made if it is not at hand."""
        for model in self._models:
            if model.held == set(extreme.held):
                return model
        self._models.append(DrawnModel(self._ranged, extreme.exact.number, extreme.held))
        return self._models[-1]

    def _worst(self, draws: Floats, times: Floats, exactly: Callable[[Extreme], Drawn]) -> Drawn:
        """The worse of the extremes in each draw, scaled to the plan. It also sets `doubts`.

        The `draws` are sampled if a pace matters. Otherwise an extreme is solved `exactly`.
        """

        def by_sampling(_: Extreme, model: "SampledModel") -> Drawn:
            found = model.whole_life(_KEPT, with_risk_times=True)
            means = np.where(model.is_finite, found.means()[0], np.inf)
            risk_times, _errors = found.risk_times(self._ranged.risk_level)
            risk_times[model.is_past_today] = 0
            return Drawn.after_the_best_guess(means, risk_times, found.curve().risks(times))

        extremes, failure = self._paces.solve(self._sampling(draws), exactly, by_sampling)
        self.doubts = [Doubt.of(Kind.DRAWS_WITHOUT_PACE, reason=failure)] if failure else []
        worst = Drawn(
            np.min([drawn.mean for drawn in extremes], axis=0),
            np.min([drawn.risk_time for drawn in extremes], axis=0),
            np.max([drawn.risks for drawn in extremes], axis=0),
            Figures(*np.min([drawn.best_guess for drawn in extremes], axis=0)),
        )
        return worst.scaled_to(self._figures)

    def _sampling(self, draws: Floats) -> Sampling:
        """What to sample: a variant for the best guess, and then one for each of the `draws`."""
        if not self._sampled:
            return self._paces.sampling([])
        after_best_guess = np.vstack([np.zeros(draws.shape[1]), draws])
        levels = np.array([self._level])
        variants = self._models[0].variants(self._paces.drivers, after_best_guess, levels)
        return Sampling(self._sampled, variants, critical=0, harshest=self._harshest)
