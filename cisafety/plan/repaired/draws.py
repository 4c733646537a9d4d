"""A repaired plant's figures in each draw (docs/method.md, "Experts' ranges").

From standard normal draws of the experts' errors, it makes a variant of the plant for each, and
adds up the hazards of its chains and its rest. The draws are scaled so that the best guess comes
out as in the plan.
"""

from collections.abc import Mapping

import numpy as np

from cisafety.doubts import Doubt, Kind
from cisafety.engine.draws import DrawnModel
from cisafety.engine.model import Solved
from cisafety.notation.arrays import Floats
from cisafety.plan.interface import Drawn, Figures
from cisafety.plan.repaired.groups import Partition
from cisafety.plan.repaired.time_grid import curve_of
from cisafety.plan.repaired.variants import hazards_of_the_chains, hazards_of_the_rest
from cisafety.plan.unrepaired.plan import UnrepairedPlan
from cisafety.progress import progress_between

# These trade waiting against the error of the interval.
_MOST_DRAWS, _FEWEST_DRAWS = 512, 64
_SECONDS = 10.0  # for all the draws together
_SECONDS_FOR_MEANS = 5.0  # for all the tornado's


class RepairedDraws:
    """The `Draws` of a repaired plant.

    Args:
        partition: The plant's.
        rest: The plan of its groups that have no chain.
        times: Those of its life, from `times_of_a_life`.
        figures: Its plan's own.
        model: Any model of the study with the ranges to draw from. It makes the variants.
    """

    is_slow = True

    def __init__(
        self,
        partition: Partition,
        rest: UnrepairedPlan,
        times: Floats,
        figures: Figures,
        model: DrawnModel,
    ) -> None:
        self._partition, self._rest, self._times = partition, rest, times
        self._figures, self._model = figures, model
        self.doubts: list[Doubt] = []

    def solve(self, draws: Floats, times: Floats, known: Mapping[DrawnModel, Solved]) -> Drawn:
        """The figures of the first `draws`, given as [draw, range], and their risks at `times`.

        Their number is halved until they can be afforded. What is `known` has no repairs.
        """
        solvers = self._partition.solvers.values()
        of_the_chains = sum(solver.first_loss.seconds / solver.variants.size for solver in solvers)
        seconds_each, count = of_the_chains + self._rest.exact_seconds / 10, _MOST_DRAWS
        while count > _FEWEST_DRAWS and count * seconds_each > _SECONDS:
            count //= 2
        return self._solved(draws[:count], times, _SECONDS)

    def means(self, draws: Floats, known: Mapping[DrawnModel, Floats]) -> Floats:
        """μ(r) of all the `draws`, as [draw]."""
        return self._solved(draws, np.zeros(0), _SECONDS_FOR_MEANS).mean

    def _solved(self, draws: Floats, times: Floats, seconds: float) -> Drawn:
        """Solves the `draws`, in about so many `seconds`. It also sets `doubts`."""
        partition, study = self._partition, self._partition.groups.study
        after_best_guess = np.vstack([np.zeros(draws.shape[1]), draws])
        level = np.array([study.critical_state - 1])
        variants = self._model.variants(partition.groups.drivers, after_best_guess, level)

        all_times = np.append(self._times, times)
        with progress_between(0, 0.1):
            of_the_rest = hazards_of_the_rest(partition, self._rest, variants, all_times)
        with progress_between(0.1, 1):
            of_the_chains, is_rough = hazards_of_the_chains(partition, variants, all_times, seconds)
        if is_rough or self._rest.has_noise:
            self.doubts = [Doubt.of(Kind.ROUGH_DRAWS)]

        # These are as [extreme, variant, time].
        over_the_life, at_times = np.split(of_the_rest + of_the_chains, [len(self._times)], axis=2)
        curves = [curve_of(self._times, hazards) for hazards in over_the_life]
        means = np.min([curve.means() for curve in curves], axis=0)
        risk_times = np.min([curve.risk_times(study.risk_level) for curve in curves], axis=0)
        risks = -np.expm1(-at_times.max(axis=0))
        return Drawn.after_the_best_guess(means, risk_times, risks).scaled_to(self._figures)
