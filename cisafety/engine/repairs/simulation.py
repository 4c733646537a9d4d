"""The first loss and the long run of a group that has too many states, from its histories."""

import math
from collections.abc import Iterator

import numpy as np

from cisafety import progress
from cisafety.engine.repairs.hazards import CERTAIN, Hazards
from cisafety.engine.repairs.histories import Histories
from cisafety.engine.repairs.long_run import LongRun
from cisafety.engine.repairs.rates import Rates
from cisafety.notation.arrays import Floats

_STANDARD_ERRORS = 2.58  # 99%
_UNSEEN = 4.6  # losses; with more to expect, the chance of seeing none is below 1%
_ENOUGH_LOSSES, _FIRST_LOSSES = 100, 20
_HISTORIES, _LONG_RUN_HISTORIES = 20_000, 4000
_MOVES = 1e6  # for each time that the histories grow e times as long
_ROUNDS = 6000  # in each of which every history makes one move
_USUAL_SLOTS = 40  # a larger group can afford fewer moves
_GROWTH, _STEADY_GROWTH = 0.1, 0.3  # of the time, in each window
_LITTLE_LEFT, _NOTHING_LEFT = 3, 8  # hazards


def _affordable(rates: Rates) -> float:
    """The part of the usual work that one case can have."""
    return min(1, _USUAL_SLOTS / len(rates.copies)) / rates.cases


def _window_ends(rates: Rates, histories: Histories, rounds: float) -> Iterator[float]:
    """They start at about one move for each history, and go on until the rounds are used up."""
    copies = rates.copies
    all_failing = (rates.ageing * copies.counts).sum(axis=-1).max()
    time = 1 / max(copies.repair_rates.max(), rates.moves.max(initial=0), all_failing)
    growth = 1 + (_STEADY_GROWTH if rates.is_steady else _GROWTH / max(1, copies.shapes.max() / 2))
    rounds = max(rounds * _affordable(rates), 200)
    while histories.rounds < rounds and time < 1e100:
        yield time
        progress.report(min(histories.rounds / rounds, 0.99))
        time *= growth


def simulated_first_loss(rates: Rates) -> tuple[Hazards, bool]:
    """Of a single column; and whether so little was seen that it is a bound on the safe side."""
    found = [_first_loss(rates, case) for case in progress.each(range(rates.cases))]
    times, values, errors = Hazards.side_by_side([hazards for hazards, _ in found])
    hazards = Hazards(times, rates.averaged(values), np.sqrt(rates.averaged(errors**2, power=2)))
    return hazards, any(is_bound for _, is_bound in found)


def _first_loss(rates: Rates, case: int) -> tuple[Hazards, bool]:
    """In each window, the rate of loss is the losses over the time that the histories were safe."""
    copies, affordable = rates.copies, _affordable(rates)
    histories = Histories(rates, case, max(_HISTORIES * affordable, 200), copies.down_today)
    today = -math.log(max(histories.is_safe.mean(), math.exp(-CERTAIN)))
    settles = rates.is_steady and copies.repair_rates.all()
    settled = 3 * max(rates.memory, 1 / copies.repair_rates.min()) if settles else math.inf

    windows, hazard = [(0.0, 0.0, 1.0)], today
    for end in _window_ends(rates, histories, _ROUNDS):
        most = _MOVES * affordable / max(histories.moves_each, 1)
        histories.keep(np.flatnonzero(histories.is_safe)[: max(int(most), 50)])
        if not len(histories) or hazard > (0.5 if end > 3 * settled else _NOTHING_LEFT):
            break
        losses, time_safe = (own.sum() for own in histories.go_to(end, through_losses=False))
        hazard += losses / time_safe * (end - windows[-1][0])
        windows.append((end, losses, time_safe))
    if len(windows) == 1:
        return Hazards(np.arange(3.0), np.full((1, 3), CERTAIN), np.zeros((1, 3))), False
    return _estimated(today, np.array(windows), settled)


def _estimated(today: float, windows: Floats, settled: float) -> tuple[Hazards, bool]:
    """Nelson and Aalen's estimate. Once the chain has `settled`, all windows share one rate."""
    times, losses, time_safe = windows.T
    lengths, seen = np.diff(times, prepend=0), losses.cumsum()
    has_settled = times[-1] > 2 * settled
    is_late = times > (settled if has_settled else times[-1] / 2)
    late_rate = losses[is_late].sum() / time_safe[is_late].sum()
    late_error = math.sqrt(losses[is_late].sum()) / time_safe[is_late].sum()

    # One more window stands for all the time to come.
    is_pooled = np.append(is_late & has_settled, True)
    times, lengths = np.append(times, 2 * times[-1]), np.append(lengths, times[-1])
    values = (np.where(is_pooled, late_rate, np.append(losses / time_safe, 0)) * lengths).cumsum()
    variances = np.append(losses / time_safe**2, 0) * lengths**2 * ~is_pooled
    pooled = late_error * (lengths * is_pooled).cumsum()
    errors = _STANDARD_ERRORS * np.sqrt(variances.cumsum() + pooled**2)

    is_bound = bool(seen[-1] < _ENOUGH_LOSSES)
    if is_bound:
        errors += _UNSEEN * times / time_safe[is_late].sum()
        values += errors
    if not has_settled and values[-2] < _LITTLE_LEFT:  # nothing is known of the time to come
        times[-1], values[-1], errors[-1], is_bound = 1.001 * times[-2], CERTAIN, CERTAIN, True

    # Up to the first few losses, H is taken to be straight.
    first = min(int(seen.searchsorted(_FIRST_LOSSES)), len(seen) - 1)
    times, values, errors = (
        np.r_[0, own[first] / 2, own[first:]] for own in (times, values, errors)
    )
    return Hazards(times, today + values[None], errors[None]), is_bound


def simulated_long_run(rates: Rates) -> tuple[LongRun, bool]:
    """Of a single column; and whether so little was seen that it is a bound on the safe side."""
    by_case = np.array([_long_run(rates, case) for case in progress.each(range(rates.cases))])
    (figures,) = rates.averaged(by_case[:, :2])
    (variances,) = rates.averaged(by_case[:, 2:4] ** 2, power=2)
    error = np.sqrt(variances) / figures
    return LongRun(min(figures[0], 1), figures[1], error.max()), bool(by_case[:, 4].any())


def _long_run(rates: Rates, case: int) -> Floats:
    """U and ν, the bounds on their errors, and whether they are bounds themselves."""
    copies = rates.copies
    count = max(_LONG_RUN_HISTORIES * _affordable(rates), 100)
    histories = Histories(rates, case, count, np.zeros_like(copies.counts))
    longest_repair = 1 / copies.repair_rates.min()
    totals, length = np.zeros((2, len(histories))), 0.0
    for end in _window_ends(rates, histories, _ROUNDS / 4):
        start = histories.time
        losses, time_safe = histories.go_to(end, through_losses=True)
        if start > 5 * longest_repair:  # by then it has forgotten that it began with all working
            totals += np.maximum(end - start - time_safe, 0), losses
            length += end - start
    if not length:
        return np.array([1, (rates.ageing[case] @ copies.counts).max(), 1, 1, True])

    figures = totals.mean(axis=1) / length
    errors = _STANDARD_ERRORS * totals.std(axis=1) / length / math.sqrt(len(histories))
    is_bound = totals[1].sum() < _ENOUGH_LOSSES
    if is_bound:
        errors += _UNSEEN / (length * len(histories)) * np.array([longest_repair, 1])
        figures += errors
    return np.r_[figures, errors, is_bound]
