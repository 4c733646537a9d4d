"""A process, or several together, laid out for inspection."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
import pandas as pd

from cisafety.caching import cached
from cisafety.engine.ageing import impacted_rate
from cisafety.engine.drivers import combined_coefficients
from cisafety.notation.arrays import Floats, Indices
from cisafety.notation.jupyter import Result
from cisafety.notation.names import joint_name, quoted
from cisafety.problems import refusal, require_known
from cisafety.results.comparison import Times, checked_times
from cisafety.results.joint import construction, joint_probabilities, joint_states, kronecker
from cisafety.study import Study
from cisafety.study.safety_states import chosen_safety_state
from cisafety.study.semi_markov import SemiMarkovChain, closed_classes

CONSTRUCTION_STATES = 200


def view_process(study: Study, name: str) -> "ProcessView":
    """Look at one process: its probabilities, its transitions and its effect on the assets.

    Args:
        study: Any study.
        name: The process's name.

    Returns:
        A `ProcessView`.

    Example:
        >>> view = cisafety.view_process(cisafety.sample("pump_station"), "duty")
        >>> view.has_transitions
        True
    """
    require_known("process", name, study.resolved.processes.named)
    return ProcessView(study, name)


def view_joint(study: Study, *names: str) -> "JointView":
    """Look at several processes together: their joint states, and the papers' construction.

    Args:
        study: Any study.
        *names: The names of two or more processes.

    Returns:
        A `JointView`.

    Example:
        >>> view = cisafety.view_joint(cisafety.sample("pump_station"), "duty", "wind")
        >>> view.table().index[0]
        'z1 & c1'
    """
    if len(names) < 2:
        raise refusal("", "name two or more processes")
    return JointView(study, names)


class _View(Result, ABC):
    study: Study
    name: str
    states: list[str]
    why_no_transitions: str

    @property
    @abstractmethod
    def _chain(self) -> SemiMarkovChain | None: ...

    @property
    def has_transitions(self) -> bool:
        return self._chain is not None

    def _required_chain(self) -> SemiMarkovChain:
        if self._chain is None:
            raise refusal("", self.why_no_transitions)
        return self._chain

    def _matrix(self, values: Floats) -> pd.DataFrame:
        return pd.DataFrame(
            values, pd.Index(self.states, name="from"), pd.Index(self.states, name="to"), copy=True
        )

    def transition_matrix(self) -> pd.DataFrame:
        """The transition probabilities p_bl.

        Returns:
            From-states down, and to-states across.

        Example:
            >>> view = cisafety.view_process(cisafety.sample("pump_station"), "duty")
            >>> view.transition_matrix().loc["z1"].tolist()
            [0.0, 0.8, 0.2]
        """
        return self._matrix(self._required_chain().transitions)

    def sojourn_matrix(self) -> pd.DataFrame:
        """The conditional mean sojourn times M_bl.

        Returns:
            From-states down and to-states across, in the study's sojourn time unit. It is NaN where
            there is no transition.

        Example:
            >>> view = cisafety.view_process(cisafety.sample("pump_station"), "duty")
            >>> view.sojourn_matrix().loc["z1"].tolist()
            [nan, 10.0, 6.0]
        """
        chain = self._required_chain()
        return self._matrix(np.where(chain.transitions > 0, chain.conditional_means, np.nan))

    @abstractmethod
    def table(self, horizon: float = 1.0) -> pd.DataFrame: ...

    @abstractmethod
    def _stays_over(self, times: Floats) -> Floats:
        """H_b(t) as [time, state]."""

    @abstractmethod
    def _coefficients(self) -> tuple[Indices, Floats]:
        """The assets that are touched, and their coefficients as [state, asset, u]."""

    def sojourn_distributions(self, times: Times | None = None) -> pd.DataFrame:
        """H_b(t), the chance that a stay is over by t.

        Args:
            times: In the study's sojourn time unit. By default they span all the stays.

        Returns:
            Times down, and states across.

        Example:
            >>> view = cisafety.view_process(cisafety.sample("pump_station"), "duty")
            >>> view.sojourn_distributions([24])["z1"].round(2).tolist()
            [0.92]
        """
        means = self._required_chain().means
        left = means > 0
        if times is None:
            times = np.geomspace(means[left].min() / 50, means.max() * 8, 80)
        at = pd.Index(checked_times(times), name="time")
        return pd.DataFrame(self._stays_over(at.to_numpy()), at, self.states).loc[:, left]

    def intensities(self, safety_state: int | None = None) -> pd.DataFrame:
        """The ageing intensities ρ λ of the assets that are touched, with no other process acting.

        Args:
            safety_state: The safety state u. By default it is the critical one.

        Returns:
            Assets down and states across, per time unit. For a Weibull asset the value is 1 / mean
            lifetime in that state.

        Example:
            >>> view = cisafety.view_process(cisafety.sample("pump_station"), "duty")
            >>> view.intensities().loc["pump"].round(3).tolist()
            [0.045, 0.055, 0.073]
        """
        assets, level = self.study.resolved.assets, chosen_safety_state(self.study, safety_state)
        touched, table = self._coefficients()
        free = assets.intensities[touched, level - 1]
        names = pd.Index([self.study.assets[at].name for at in touched], name="asset")
        values = impacted_rate(free, table[..., level - 1], assets.shapes[touched]).T
        return pd.DataFrame(values, names, pd.Index(self.states, name="state"))


class ProcessView(_View):
    """The result of `view_process`."""

    def __init__(self, study: Study, name: str) -> None:
        self.study, self.name = study, name
        self._processes = study.resolved.processes
        self.states = self._processes.named[name].state_names
        self.why_no_transitions = (
            f"{quoted(name)} has limit probabilities only; give its transitions"
        )

    @property
    def _chain(self) -> SemiMarkovChain | None:
        return self._processes.chains.get(self.name)

    def table(self, horizon: float = 1.0) -> pd.DataFrame:
        """The process's long-run behaviour.

        Args:
            horizon: A length of time, in any unit.

        Returns:
            A row for each state: p_b(0), π_b, M_b in the sojourn time unit, p_b, and the time
            expected in it over `horizon`.

        Example:
            >>> view = cisafety.view_process(cisafety.sample("pump_station"), "duty")
            >>> view.table()["limit probability"].round(2).tolist()
            [0.17, 0.72, 0.11]
        """
        chain, limit = self._chain, self._processes.probabilities[self.name]
        columns = {
            "description": [state.description for state in self._processes.named[self.name].states],
            "initial probability": self._processes.initial.get(self.name, np.nan),
            "share of visits": chain.stationary if chain else np.nan,
            "mean sojourn time": np.where(chain.means > 0, chain.means, np.nan)
            if chain
            else np.nan,
            "limit probability": limit,
            "expected time": limit * checked_times(horizon),
        }
        return pd.DataFrame(columns, pd.Index(self.states, name="state"))

    def _stays_over(self, times: Floats) -> Floats:
        chain = self._required_chain()
        return np.column_stack(
            [chain.sojourn_distribution(at, times) for at in range(len(self.states))]
        )

    def _coefficients(self) -> tuple[Indices, Floats]:
        parts, states = self._processes.parts(self.name), np.arange(len(self.states))
        return combined_coefficients(self.study, self.name, parts, states)


class JointView(_View):
    """The result of `view_joint`. Its matrices are those of the papers' construction."""

    def __init__(self, study: Study, names: Sequence[str]) -> None:
        self.study, self.name = study, joint_name(names)
        self.states = joint_states(study, names)
        self._names, self._processes = names, study.resolved.processes
        if joints := [name for name in names if name in self._processes.joints]:
            raise refusal("", f"{quoted(joints[0])} is joint already; name its parts instead")
        self.why_no_transitions = (
            "the papers' construction is listed for independent processes that all have "
            f"transitions, up to {CONSTRUCTION_STATES} joint states"
        )

    @cached
    def _chain(self) -> SemiMarkovChain | None:
        processes, names = self._processes, self._names
        independent = len({processes.joint_of.get(name, name) for name in names}) == len(names)
        timed = all(name in processes.chains for name in names)
        if independent and timed and len(self.states) <= CONSTRUCTION_STATES:
            return construction([processes.chains[name] for name in names])
        return None

    def _stays_over(self, times: Floats) -> Floats:
        """The parts' distributions multiply."""
        parts = [ProcessView(self.study, name)._stays_over(times) for name in self._names]
        return np.array([kronecker(rows) for rows in zip(*parts, strict=True)])

    def _coefficients(self) -> tuple[Indices, Floats]:
        processes, states = self._processes, np.arange(len(self.states))
        sizes = [len(processes.named[name].states) for name in self._names]
        parts = dict(zip(self._names, np.unravel_index(states, sizes), strict=True))
        possible = np.ones(len(states), dtype=bool)
        for joint, own in processes.joints.items():
            if own.keys() <= {*self._names}:
                listed = {row: at for at, row in enumerate(zip(*own.values(), strict=True))}
                rows = zip(*(parts[name] for name in own), strict=True)
                parts[joint] = np.array([listed.get(row, -1) for row in rows])
                possible &= parts[joint] >= 0
        touched, table = combined_coefficients(self.study, self._names[0], parts, states)
        return touched, np.where(possible[:, None, None], table, np.nan)

    def table(self, horizon: float = 1.0) -> pd.DataFrame:
        """The joint states' long-run behaviour.

        Args:
            horizon: A length of time, in any unit.

        Returns:
            A row for each: the limit probability that the models use, the construction's own, and
            the time expected in it over `horizon`.

        Example:
            >>> view = cisafety.view_joint(cisafety.sample("pump_station"), "duty", "wind")
            >>> view.table()["limit probability"].sum().round(6).item()
            1.0
        """
        chain, initial = self._chain, self._processes.initial
        starts = [initial[name] for name in self._names if name in initial]
        # Parts that alternate in step split the construction, which then has no single long run.
        whole = chain is not None and len(closed_classes(chain.transitions)) == 1
        columns = {
            "limit probability": (shares := joint_probabilities(self.study, self._names)),
            "initial probability": kronecker(starts) if len(starts) == len(self._names) else np.nan,
            "constructed mean sojourn time": chain.means if chain else np.nan,
            "constructed limit probability": chain.limit_probabilities
            if chain and whole
            else np.nan,
            "expected time": shares * checked_times(horizon),
        }
        return pd.DataFrame(columns, pd.Index(self.states, name="state"))
