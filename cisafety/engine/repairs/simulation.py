"""The first loss and the long run of a group, by simulation (docs/method.md, "Large groups").

It serves a group whose chain would have too many states. From the losses that are counted in many
histories, it gives the same results as the chain does, each with a 99% bound on its error.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cisafety import progress
from cisafety.engine.hazard_curve import CERTAIN, HazardCurve
from cisafety.engine.repairs.histories import Histories
from cisafety.engine.repairs.long_run import LongRun
from cisafety.engine.repairs.rates import Rates
from cisafety.notation.arrays import Floats

_STANDARD_ERRORS = 2.58  # 99%
_UNSEEN = 4.6  # losses; with more to expect, the chance of seeing none is below 1%
_ENOUGH_LOSSES = 100  # with fewer the error is over 25%, and a bound serves better than a figure
_FIRST_LOSSES = 20  # that are pooled at the start: noise against detail in the early curve
_LITTLE_LEFT, _NOTHING_LEFT = 3, 8  # hazards, at which 5% and 0.03% of the histories are safe

# These trade waiting against the error. Together they take about four seconds.
_HISTORIES, _LONG_RUN_HISTORIES = 20_000, 4000
_MOVES = 1e6  # of all the histories, while their time grows e-fold
_ROUNDS = 6000
_USUAL_BANKS = 40  # a move takes longer in a larger group, which therefore gets fewer

# By this part of the time so far, a period is longer than the last: rounds against detail.
_GROWTH_WITH_WEAR, _STEADY_GROWTH = 0.1, 0.3


class _Periods(NamedTuple):
    """What the histories showed in each period of time, as [period]. The first begins today."""

    ends: Floats
    losses: Floats
    time_safe: Floats  # of all the histories together


def simulated_first_loss(rates: Rates) -> tuple[HazardCurve, bool]:
    """H(t) of each instance, and whether so little was seen that it is a bound on the safe side."""
    instances = range(rates.environment.instances)
    found = [_first_loss(rates, instance) for instance in progress.each(instances)]
    curves, are_bounds = zip(*found, strict=True)
    return HazardCurve.stacked(curves), any(are_bounds)


def _first_loss(rates: Rates, instance: int) -> tuple[HazardCurve, bool]:
    """H(t) of one instance, and whether it is a bound.

    The histories go on until S has gone or the rounds are used up. Once the rate of losses has
    settled, it is enough to see 40% of them lost. As they grow long, fewer of them are kept.
    """
    affordable = _affordable(rates)
    count = max(_HISTORIES * affordable, 200)
    histories = Histories(rates, instance, count, rates.banks.down_today)
    hazard = today = -math.log(max(histories.is_safe.mean(), math.exp(-CERTAIN)))
    settled_from = _settled_from(rates)

    seen = []
    for end in _period_ends(rates, histories, _ROUNDS):
        most = _MOVES * affordable / max(histories.moves_each, 1)
        histories.keep(np.flatnonzero(histories.is_safe)[: max(int(most), 50)])
        enough = 0.5 if end > 3 * settled_from else _NOTHING_LEFT
        if not len(histories) or hazard > enough:
            break
        length = end - histories.time
        losses, time_safe = histories.go_to(end, through_losses=False)
        hazard += losses.sum() / time_safe.sum() * length
        seen.append((end, losses.sum(), time_safe.sum()))
    if not seen:  # it is lost today
        return HazardCurve(np.arange(3.0), np.full((1, 3), CERTAIN), np.full(1, np.inf)), False
    return _estimated(today, _Periods(*np.array(seen).T), settled_from, rates.wears)


def _settled_from(rates: Rates) -> float:
    """The time from which the rate of losses no longer changes; infinite if it always may."""
    if not (rates.is_steady and rates.banks.repair_rates.all()):
        return math.inf
    return 3 * max(rates.environment.memory, 1 / rates.banks.repair_rates.min())


def _estimated(
    today: float, periods: _Periods, settled_from: float, may_wear: bool
) -> tuple[HazardCurve, bool]:
    """Nelson and Aalen's estimate of H(t) with its error, and whether it is a bound.

    In each period, the rate of losses is their number over the time that the histories were safe.
    The late periods also give one rate together. If the group has settled, that is its rate in
    all of them and for ever after.

    Args:
        today: H(0).
        periods: What the histories showed.
        settled_from: The time from which the true rate no longer changes.
        may_wear: Whether the true rate may go on rising after the last period.
    """
    ends, losses, time_safe = periods
    has_settled = ends[-1] > 2 * settled_from
    is_late = ends > (settled_from if has_settled else ends[-1] / 2)
    late_losses, late_time = losses[is_late].sum(), time_safe[is_late].sum()
    late_rate = late_losses / late_time
    late_error = _STANDARD_ERRORS * math.sqrt(late_losses) / late_time

    # Each period adds to H at its own rate, or at the late rate if it is pooled.
    lengths, is_pooled = np.diff(ends, prepend=0), is_late & has_settled
    added = np.cumsum(np.where(is_pooled, late_rate, losses / time_safe) * lengths)
    # The errors of own rates are independent. That of the late rate is the same in all its periods.
    own_variances = np.cumsum(~is_pooled * losses * (lengths / time_safe) ** 2)
    pooled_errors = late_error * np.cumsum(lengths * is_pooled)
    errors = np.sqrt(_STANDARD_ERRORS**2 * own_variances + pooled_errors**2)

    # Unless the life was followed to near its end, the late rate must stand for all the rest.
    is_nearly_over = added[-1] >= _LITTLE_LEFT
    knows_the_late_rate = has_settled and late_losses >= _ENOUGH_LOSSES
    is_bound = losses.sum() < _ENOUGH_LOSSES or not (is_nearly_over or knows_the_late_rate)
    if is_bound:
        # The highest that H may be takes the estimate's place, and allows for losses not seen.
        errors += _UNSEEN * ends / late_time
        late_error += _UNSEEN / late_time
        added, late_rate = added + errors, late_rate + late_error

    knows_what_follows = has_settled or (is_nearly_over and not may_wear)
    final_rate = late_rate if knows_what_follows else np.inf
    first = min(int(losses.cumsum().searchsorted(_FIRST_LOSSES)), len(ends) - 1)

    def curve_of(
        since_today: Floats, rate: float, lowest: HazardCurve | None = None
    ) -> HazardCurve:
        """It runs straight from today to the end of the `first` period with enough losses."""
        times = np.concatenate([[0, ends[first] / 2], ends[first:]])
        values = today + np.concatenate([[0, since_today[first] / 2], since_today[first:]])
        return HazardCurve(times, values[None], np.full(1, rate), lowest)

    lowest = curve_of(np.maximum(added - errors, 0), max(late_rate - late_error, 0))
    return curve_of(added, final_rate, lowest), bool(is_bound)


class _Averages(NamedTuple):
    """One instance's long run."""

    figures: Floats  # U and ν
    errors: Floats  # a 99% bound on the error of each, in its own unit
    are_bounds: bool  # whether so little was seen that they are the highest that they may be


def simulated_long_run(rates: Rates) -> tuple[LongRun, bool]:
    """The long run of a single variant, and whether it is a bound on the safe side."""
    environment = rates.environment
    found = [_long_run(rates, instance) for instance in progress.each(range(environment.instances))]
    (figures,) = environment.worse_extreme(np.array([own.figures for own in found]))
    # The instances are independent, so their errors add up as squares, with squared weights.
    squares = np.array([own.errors**2 for own in found])
    (squared_errors,) = environment.worse_extreme(squares, power=2)
    unavailability, loss_rate = figures
    error = (np.sqrt(squared_errors) / figures).max()
    return LongRun(min(unavailability, 1), loss_rate, error), any(own.are_bounds for own in found)


def _long_run(rates: Rates, instance: int) -> _Averages:
    """U and ν of one instance: the time lost and the losses, over the time that was watched."""
    banks = rates.banks
    count = max(_LONG_RUN_HISTORIES * _affordable(rates), 100)
    histories = Histories(rates, instance, count, np.zeros_like(banks.counts))
    longest_repair = 1 / banks.repair_rates.min()
    time_lost, all_losses = totals = np.zeros((2, len(histories)))
    watched = 0.0
    for end in _period_ends(rates, histories, _ROUNDS / 4):
        start = histories.time
        losses, time_safe = histories.go_to(end, through_losses=True)
        if start > 5 * longest_repair:  # by then it has forgotten that it began with all working
            time_lost += np.maximum(end - start - time_safe, 0)
            all_losses += losses
            watched += end - start
    if not watched:  # at the worst it is always lost, and each failure is a loss
        all_failing = (rates.ageing[instance] @ banks.counts).max()
        worst = np.array([1, all_failing])
        return _Averages(worst, errors=worst, are_bounds=True)

    figures = totals.mean(axis=1) / watched
    errors = _STANDARD_ERRORS * totals.std(axis=1) / watched / math.sqrt(len(histories))
    if all_losses.sum() >= _ENOUGH_LOSSES:
        return _Averages(figures, errors, are_bounds=False)
    unseen_rate = _UNSEEN / (watched * len(histories))
    errors += unseen_rate * np.array([longest_repair, 1])
    return _Averages(figures + errors, errors, are_bounds=True)


def _affordable(rates: Rates) -> float:
    """The part of the usual work that one instance can have."""
    return min(1, _USUAL_BANKS / len(rates.banks)) / rates.environment.instances


def _period_ends(rates: Rates, histories: Histories, rounds: float) -> Iterator[float]:
    """The times up to which to take the `histories`, one after another, as long as rounds are left.

    The first period holds about one move of each history, and the later ones grow with the time.
    `rounds` is how many a group of the usual size may take.
    """
    banks = rates.banks
    all_failing = (rates.ageing * banks.counts).sum(axis=-1).max()
    fastest_change = rates.environment.move_rates.max(initial=0)
    end = 1 / max(banks.repair_rates.max(), fastest_change, all_failing)
    growth = _STEADY_GROWTH
    if not rates.is_steady:
        growth = _GROWTH_WITH_WEAR / max(1, banks.shapes.max() / 2)
    rounds = max(rounds * _affordable(rates), 200)
    while histories.rounds < rounds and end < 1e100:
        yield end
        progress.report(min(histories.rounds / rounds, 0.99))
        end *= 1 + growth
