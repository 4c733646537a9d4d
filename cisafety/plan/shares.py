"""What the assets and the states cost in the mean lifetime (docs/method.md, "Ranking").

An asset's share is its elasticity, −∂ln μ(r)/∂ln λ. A state costs what μ(r) would gain if its time
went to its process's mildest state. `Shares` declares both for any way of finding μ(r), and has
the one routine that lists the states' costs. Times are in the study's time unit.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from cisafety import progress
from cisafety.caching import cached
from cisafety.doubts import Doubt
from cisafety.engine.drivers import Driver
from cisafety.engine.model import Model
from cisafety.notation.arrays import Floats
from cisafety.study import Study


class HeldState(NamedTuple):
    """One state of a process, and the plant's life if the process stayed in it."""

    driver: Driver
    number: int  # among the process's states
    probability: float
    mean: float  # μ(r) if the process stayed in it
    mildest: int  # the driver's outcome with the longest such mean
    gap: float  # by how much that mean is longer

    @property
    def is_harsher(self) -> bool:
        """Whether it acts differently from the mildest state."""
        return self.driver.outcomes[self.number] != self.mildest


class StateCosts(NamedTuple):
    """Each cost is for one state, or for several of one process together."""

    states: list[list[HeldState]]
    costs: list[float]
    unsolved: int  # how many states may cost something, and are not listed


class Shares(ABC):
    """The shares in one mean lifetime of a `study`.

    Attributes:
        model: The study's fullest model, with its states held for life as in Table 1.
        mean: The μ(r) that is shared out.
        counts_repairs: Whether that is the mean time to the first loss of a repaired plant.
    """

    study: Study
    model: Model
    mean: float
    counts_repairs = False

    @property
    @abstractmethod
    def exact(self) -> Model:
        """The nearest model that has no repairs and no sampling: `model`, or its limit."""

    @cached
    def elasticities(self) -> Floats:
        """−∂ln μ(r)/∂ln λ, as [asset]. All are 0 if the mean is 0 or infinite."""
        if 0 < self.mean < np.inf:
            return self._elasticities()
        return np.zeros(len(self.study.assets))

    @cached
    def state_costs(self) -> StateCosts:
        """What each state costs. A subclass may leave out those that it cannot afford to solve."""
        drivers = self._affordable_drivers()
        all_states = []
        for driver in progress.each(drivers):
            all_states += self._held_states(driver)
        singly, unsolved = self._affordable_states(all_states)
        for driver in self.model.drivers:
            if driver not in drivers and len(driver.weights) > 1:
                unsolved += int(np.count_nonzero(driver.outcomes >= 0))

        # States that need the same weak asset cost nothing one by one, so they are also taken away
        # together. Each entry is a list of states to take away.
        entries = [[state] for state in singly]
        for driver in filter(self._must_meet_all_structures, drivers):
            harsher = [state for state in all_states if state.driver is driver and state.is_harsher]
            if len(harsher) > 1:
                entries.append(harsher)
        costs = []
        for entry in progress.each(entries):
            costs.append(self._gain_without(entry) if entry[0].is_harsher else 0.0)
        return StateCosts(entries, costs, unsolved)

    def _held_states(self, driver: Driver) -> list[HeldState]:
        """The states of a driver that occur, each with its mean and its gap to the best."""
        probabilities = self.study.resolved.processes.probabilities[driver.name]
        means = self._means_by_outcome(driver)
        mildest, states = int(means.argmax()), []
        for number in np.flatnonzero(driver.outcomes >= 0).tolist():
            mean = means[driver.outcomes[number]]
            gap = 0.0 if mean == means[mildest] else means[mildest] - mean  # both may be infinite
            states.append(HeldState(driver, number, probabilities[number], mean, mildest, gap))
        return states

    @abstractmethod
    def doubts(self) -> list[Doubt]:
        """Those about the shares themselves."""

    @abstractmethod
    def _elasticities(self) -> Floats:
        """−∂ln μ(r)/∂ln λ, as [asset], of a mean that is finite and above 0."""

    @abstractmethod
    def _means_by_outcome(self, driver: Driver) -> Floats:
        """μ(r) if one of the model's drivers stayed in an outcome, as [outcome]."""

    @abstractmethod
    def _gain_without(self, states: list[HeldState]) -> float:
        """What μ(r) gains if some `states` of one process act like its mildest."""

    def _must_meet_all_structures(self, driver: Driver) -> bool:
        """Whether a plant must be safe in several of a driver's structures within one life."""
        return bool(driver.rows)

    def _affordable_drivers(self) -> list[Driver]:
        """Those of the model's drivers whose states are looked at."""
        return self.model.drivers

    def _affordable_states(self, states: list[HeldState]) -> tuple[list[HeldState], int]:
        """Those of some `states` whose costs are solved, and how many harsher ones are not."""
        return states, 0
