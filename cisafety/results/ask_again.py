"""Which disputed number matters most (docs/method.md, "What to ask again")."""

import math
from collections.abc import Hashable, Mapping, Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from cisafety.caching import cached
from cisafety.changes.differences import Input
from cisafety.changes.numbers import coefficient_table, with_numbers
from cisafety.changes.pooling.answers import extremes
from cisafety.notation.arrays import Floats
from cisafety.notation.names import key
from cisafety.notation.ratios import ratio
from cisafety.plan import Figures, outcome_of
from cisafety.problems import StudyError
from cisafety.progress import each
from cisafety.results.answer import Answer
from cisafety.study import Study

_MOVE_NO_FIGURE = ("low", "high", "cost", "lower", "upper")
_SAME = 1e-9  # figures that are nearer than this part of them differ by rounding alone
_LEAST_SHARE = 1e-6  # so that the answers still order the assets that seem not to matter


class Dispute(NamedTuple):
    """One number on which the answers differ. A row of coefficients stands in several `places`."""

    places: list[Input]
    values: list[float]  # by expert, with NaN for no answer
    figures: tuple[Figures, Figures] | None = None  # at the lowest and the highest answer, if tried

    @property
    def ratio(self) -> float:
        lowest, highest = extremes(self.values)
        return float(ratio(highest, lowest))

    def swing(self, figure: str) -> float:
        """How far a figure moves between the two answers, as the log of its ratio."""
        if self.figures is None:
            return 0.0
        least, most = sorted(getattr(figures, figure) for figures in self.figures)
        return 0.0 if math.isclose(least, most, rel_tol=_SAME) else math.log(ratio(most, least))


def to_ask_again(pooled: Answer, numbers: Mapping[Input, list[float]]) -> list[Dispute]:
    """The disputed `numbers`, by how far they move the mean lifetime to plan for, and then τ.

    If there are too many to try, each kind of number gets a like part of the tries.
    """
    study, plan = pooled.study, pooled.plan
    disputes = _disputes(study, numbers)
    r, names = study.critical_state, [key(asset.name) for asset in study.assets]
    lifetimes = ratio(1, study.resolved.assets.intensities[:, r - 1])
    critical_lifetimes = dict(zip(names, lifetimes.tolist(), strict=True))
    waiting, settled = [], []
    for dispute in disputes:
        if _may_matter(dispute, r, critical_lifetimes):
            waiting.append(dispute)
        else:
            settled.append(dispute._replace(figures=(pooled.figures, pooled.figures)))
    most = len(waiting)
    if most > plan.budget.all_up_to:
        waiting = _likeliest_first(pooled, waiting)
        most = int(min(plan.budget))
    tried = [_tried(pooled, dispute) for dispute in each(waiting[:most])]
    return sorted([*tried, *waiting[most:], *settled], key=_importance, reverse=True)


def _importance(dispute: Dispute) -> tuple[float, ...]:
    is_untried = dispute.figures is None  # so it may matter more than one that is known not to
    return dispute.swing("mean"), dispute.swing("risk_time"), is_untried, dispute.ratio


def _disputes(study: Study, numbers: Mapping[Input, list[float]]) -> list[Dispute]:
    """Coefficients that every expert gave as one number are one dispute."""
    rows: dict[tuple[str, ...], int] = {}
    for name, coefficients in study.resolved.coefficients.items():
        states = study.resolved.processes.named[name].state_names
        for state, asset in np.argwhere(coefficients.set_by >= 0).tolist():
            names = name, states[state], study.assets[coefficients.assets[asset]].name
            rows[tuple(map(key, names))] = coefficients.set_by[state, asset]
    alike: dict[Hashable, Dispute] = {}
    for place, values in numbers.items():
        kind: Hashable = place
        if place.sheet == "Impacts":
            kind = rows.get(place.however_spelt().item), place.column, str(values)
        alike.setdefault(kind, Dispute([], values)).places.append(place)
    for dispute in alike.values():
        dispute.places.sort(key=lambda place: place.safety_state != study.critical_state)
    return list(alike.values())


def _may_matter(dispute: Dispute, r: int, critical_lifetimes: Mapping[str, float]) -> bool:
    """Each safety state is solved on its own, so the numbers of the others cannot as a rule.

    But lifetimes stay in order, so one that passes the critical state's takes that with it.
    """
    place = dispute.places[0]
    if place.safety_state is None or place.safety_state == r:
        return place.column not in _MOVE_NO_FIGURE
    if place.column != "mean lifetime":
        return False
    critical = critical_lifetimes[key(place.item[0])]
    lowest, highest = extremes(dispute.values)
    return lowest < critical if place.safety_state < r else highest > critical


def _tried(pooled: Answer, dispute: Dispute) -> Dispute:
    """The dispute with its figures. It has none if an end makes a study that cannot be solved."""
    found = []
    for value in extremes(dispute.values):
        try:
            changed = with_numbers(pooled.study, dict.fromkeys(dispute.places, value))
            found.append(outcome_of(pooled.plan, changed).figures)
        except StudyError:
            return dispute
    return dispute._replace(figures=(found[0], found[1]))


def _likeliest_first(pooled: Answer, disputes: Sequence[Dispute]) -> list[Dispute]:
    """An estimate orders the numbers of one kind. The kinds then take turns."""
    estimates = _Estimates(pooled)
    by_kind: dict[tuple[str, str], list[Dispute]] = {}
    for dispute in sorted(disputes, key=estimates.swing, reverse=True):
        place = dispute.places[0]
        by_kind.setdefault((place.sheet, place.column), []).append(dispute)
    return [dispute for turn in zip_longest(*by_kind.values()) for dispute in turn if dispute]


class _Estimates:
    """To first order, how far a number moves the log of the mean lifetime."""

    def __init__(self, pooled: Answer) -> None:
        self._study = study = pooled.study
        self._shares = np.maximum(pooled.plan.shares.elasticities, _LEAST_SHARE)
        self._assets = {key(asset.name): at for at, asset in enumerate(study.assets)}
        self._processes = {key(process.name): process for process in study.processes}

    @cached
    def _relative_coefficients(self) -> dict[str, tuple[Floats, Floats]]:
        """By process, each asset's mean coefficient, and those in each state as a part of that."""
        study, found = self._study, {}
        for name, process in self._processes.items():
            table = coefficient_table(study, process)[..., study.critical_state - 1]
            means = study.resolved.processes.probabilities[process.name] @ table
            means = np.maximum(means, _LEAST_SHARE)
            found[name] = means, table / means
        return found

    def swing(self, dispute: Dispute) -> float:
        r = self._study.critical_state
        places = [one for one in dispute.places if one.sheet != "Impacts" or one.safety_state == r]
        return sum(self._swing(one.however_spelt(), *extremes(dispute.values)) for one in places)

    def _swing(self, place: Input, lowest: float, highest: float) -> float:
        width = math.log(min(float(ratio(highest, lowest)), 1 / _LEAST_SHARE))
        if place.sheet == "Assets":
            return self._shares[self._assets[place.item[0]]] * width
        process = self._processes[place.item[0]]
        states = list(map(key, process.state_names))
        state = states.index(place.item[1])
        shares_of_time = self._study.resolved.processes.probabilities[process.name]
        means, relative = self._relative_coefficients[place.item[0]]
        if place.sheet == "Impacts":
            asset = self._assets[place.item[2]]
            return self._shares[asset] * shares_of_time[state] * (highest - lowest) / means[asset]

        # More time in a state matters by how much its ageing departs from the mean.
        weights = shares_of_time * (abs(relative - 1) @ self._shares + _LEAST_SHARE)
        if place.sheet == "Processes":
            return weights[state] * width
        target = states.index(place.item[2])
        chain = self._study.resolved.processes.chains.get(process.name)
        if chain is None:
            return 0.0
        if place.column == "probability":
            visits = chain.stationary[state] / max(chain.stationary[target], _LEAST_SHARE)
            return weights[target] * visits * (highest - lowest)
        return weights[state] * chain.transitions[state, target] * width
