"""How fast a group's copies fail (docs/method.md, "Repairs", step 3).

A working copy fails at ρ h(age + t), where h is its own Weibull intensity, and ρ its coefficient in
the present phase and condition. A repair leaves its age as it was. Rates are per unit of time.
"""

from collections.abc import Mapping

import numpy as np

from cisafety.engine.ageing import free_rate, impacted_rate
from cisafety.engine.drivers import Variants
from cisafety.engine.repairs.banks import Banks
from cisafety.engine.repairs.environment import Environment
from cisafety.engine.repairs.phases import Phases
from cisafety.notation.arrays import Floats, Indices

_FASTEST = 1e60  # wear may take a rate past the floats, and long before that the group is lost


class Rates:
    """The failure rates of a group's `banks`, in its own `variants`.

    `timed` has the phases of the processes that have a pace, by name.

    Attributes:
        environment: The phases and conditions that those processes make.
        ageing: The *rate* of engine/ageing.py, as [instance, phase, bank]. With no wear it is ρλ.
        is_steady: Whether every shape is 1, so that no rate changes with the time.
        wears: Whether any shape is above 1, so that some rate keeps rising.
    """

    def __init__(self, banks: Banks, variants: Variants, timed: Mapping[str, Phases]) -> None:
        self.banks = banks
        self.environment = environment = Environment(banks, variants, timed)
        unimpacted = free_rate(variants.intensities[banks.assets].T, banks.shapes)
        ageing = impacted_rate(unimpacted[:, None, None], environment.coefficients, banks.shapes)
        self.ageing = ageing.reshape(environment.instances, environment.phases, len(banks))
        self.is_steady = bool((banks.shapes == 1).all())
        self.wears = bool((banks.shapes > 1).any())

    def failures(self, times: Floats) -> Floats:
        """A working copy's mean rate of failure in each step between two of the rising `times`.

        It is as [step, instance, phase, bank]. If the rates are steady, one step stands for all.
        """
        if self.is_steady:
            return self.ageing[None]
        shapes = self.banks.shapes
        ends, lengths = times[1:, None, None, None], np.diff(times)[:, None, None, None]
        ages_then = self.banks.ages + ends
        with np.errstate(over="ignore", divide="ignore"):
            hazard_since_new = np.minimum((self.ageing * ages_then) ** shapes, _FASTEST * ends)
            # This is 1 − (age at the start / age at the end)^β, in a form that keeps its digits.
            part_in_the_step = -np.expm1(shapes * np.log1p(-lengths / ages_then))
        return hazard_since_new * part_in_the_step / lengths

    def outrun_repairs(self, down: Indices) -> bool:
        """Whether failures come at least half as fast as repairs, in some phase.

        That is with some copies `down`, given by bank. More levels then hardly help a chain.
        """
        failing = self.ageing @ (self.banks.counts - down)
        return bool(2 * failing.max() > down @ self.banks.repair_rates)
