"""Solves a model for sampled windows, on a grid of times that holds what is asked for."""

import dataclasses
import math
from collections.abc import Callable, Collection

import numpy as np

from cisafety import progress
from cisafety.engine.drivers import Cases, Driver
from cisafety.engine.lifetimes import Curves
from cisafety.engine.model import Solved
from cisafety.engine.pace.sampled_curves import SampledCurves
from cisafety.engine.pace.sampler import BATCHES, Sampler, joint_coefficients, sample_of
from cisafety.engine.pace.timing import at_the_start
from cisafety.engine.pace.windows import Group, Sample, Windows
from cisafety.engine.system import System, slices
from cisafety.notation.arrays import Floats, Mask, joint_products
from cisafety.problems import refusal
from cisafety.study import Study

_SLICE_CELLS = 2**22
_SPARE_POINTS, _MOST_POINTS = 8, 400  # that a grid usually gains, and that it may have
_SHORTER_RISK_TIMES = 4  # by how much a draw's ln τ may be below that of the guess
_LENGTHS = 8  # for which the windows of a whole life are placed
_WIDEST_STEP, _NARROWEST_STEP = 0.8, 0.0125  # in ln t
_SPREADS_IN_A_STEP = 1.3  # a step may be so many times σ/μ of the lifetime, or of any stay
_UNRESOLVED, _MOST_FIRST_POINTS = 0.07, 120
_TAILS = 1e-3  # the part of μ that may lie beyond the grid
_LOOKUPS, _WORK = 3e7, 1e9  # for one curve: in the histories' tables, and in the engine
_THINNING, _FEWEST_KEPT = 16, 4
_ENOUGH_TO_CHOOSE_FROM = 2048
_HORIZON = 6  # times the first grid's end, up to which windows keep to their own openings


class SampledModel:
    """A model in which some processes are sampled, some are `held`, and the rest are fast.

    `guess` is the same model with the sampled ones fast too. It tells where to start looking.
    """

    def __init__(
        self, study: Study, sampler: Sampler, cases: Cases, held: Collection[str], guess: Solved
    ) -> None:
        self._study, self._sampler, self._held = study, sampler, held
        self._sampled = {process.name: process for process in sampler.processes}
        self._cases, self._guess = cases, guess
        self.is_past_today = np.zeros(cases.intensities.shape[1], dtype=bool)  # then its τ is 0
        if not guess.mean.all():
            start = at_the_start(study, cases, sampler.processes, held)
            self.is_past_today = start.unsafe >= study.risk_level
            self._guess = _until_an_unsafe_state(guess, sampler, study.risk_level)
        everything = self._system_meeting_all_or_nothing(cases, is_met=True)
        self.finite = ~everything.may_never_fail[0]
        # With no structure sure to be met, the logic is at its largest.
        work = self._system_meeting_all_or_nothing(cases, is_met=False).schedule.work
        self._cells = len(study.assets) + sum(
            one.coefficients[..., 0].size for one in cases.drivers
        )
        self._column_work = work / study.safety_states + sampler.joint_outcomes + self._cells

    def _system_meeting_all_or_nothing(self, cases: Cases, is_met: bool) -> System:
        drivers = []
        for driver in cases.drivers:
            own = driver if driver.name in self._held else driver.averaged()
            if driver.name in self._sampled:
                met = np.full((len(driver.weights), 1), is_met)
                own = dataclasses.replace(own, rows=driver.rows, met=met)
            drivers.append(own)
        return System(self._study, drivers, intensities=cases.intensities)

    def whole_life(self, kept: int, *, with_risk_times: bool = False) -> SampledCurves:
        """Every case's curve, on a grid that holds its μ, and if it is asked for its τ too.

        Without that the grid does not depend on δ, and so neither do the means.
        """
        widest = min(_WIDEST_STEP, _SPREADS_IN_A_STEP * self._sampler.narrowest_spread)
        while True:
            step, first, last = _first_grid(self._guess, with_risk_times, widest)
            found = self._over(step, first, last, kept, with_risk_times)
            # With every other point left out, the error is about the root of what it is with all.
            fine, coarse = (found.curves.moments(stride)[0].mean(axis=1) for stride in (1, 2))
            is_resolved = (abs(coarse / fine - 1) < _UNRESOLVED)[self.finite].all()
            if is_resolved or step > widest or step <= _NARROWEST_STEP:
                return found
            widest = step / 2

    def _over(
        self, step: float, first: int, last: int, kept: int, with_risk_times: bool
    ) -> SampledCurves:
        shortest = step * (first - 2) - (_SHORTER_RISK_TIMES if with_risk_times else 0)
        lengths = np.exp(np.linspace(shortest, step * last, _LENGTHS))
        is_reached = np.isfinite(self._guess.risk_time).all()

        def lacks(curves: Curves) -> tuple[bool, bool]:
            early, late = _lacks_tails(curves, self.finite)
            if with_risk_times:
                is_before, is_after = self._misses_risk_level(curves, ~self.is_past_today)
                early = early or is_before
                late = late or bool(is_after and is_reached)
            return early, late

        return self._covering(self._cases, kept, lengths, step, first, last, lacks)

    def around(self, time: float, step: float, kept: int, case: int) -> SampledCurves:
        """One case's curve near its τ, from windows that are placed for just that length."""
        middle = round(math.log(time) / step)
        lengths = 2 ** np.ceil(np.log2([1.3 * time]))  # the same for studies that are alike
        cases, lacks = self._cases.columns(np.array([case])), self._misses_risk_level
        return self._covering(cases, kept, lengths, step, middle - 1, middle + 1, lacks)

    def between(self, shortest: float, longest: float, kept: int, case: int) -> SampledCurves:
        """One case's curve over just these times."""
        spread = min(_WIDEST_STEP / 2, _SPREADS_IN_A_STEP * self._sampler.narrowest_spread)
        step, _, _ = _first_grid(self._guess, with_risk_times=False, widest=spread)
        step = max(step, math.log(longest / shortest) / _MOST_FIRST_POINTS)
        first, last = math.floor(math.log(shortest) / step), math.ceil(math.log(longest) / step)
        cases = self._cases.columns(np.array([case]))
        lengths = np.geomspace(shortest, longest, _LENGTHS)
        return self._covering(cases, kept, lengths, step, first, last, lambda _: (False, False))

    def _misses_risk_level(
        self, curves: Curves, wanted: Mask | slice = np.s_[:]
    ) -> tuple[bool, bool]:
        """Whether any wanted case's τ is before the grid, and whether any is after it."""
        is_past = curves.unsafe[wanted].mean(axis=1) >= self._study.risk_level
        return bool(is_past[:, 0].any()), not is_past[:, -1].all()

    def _covering(
        self,
        cases: Cases,
        kept: int,
        lengths: Floats,
        step: float,
        first: int,
        last: int,
        lacks: Callable[[Curves], tuple[bool, bool]],
    ) -> SampledCurves:
        """Extends the grid until it `lacks` neither earlier nor later times."""
        kept, count = self._affordable(kept, cases.intensities.shape[1], last - first + 1)
        horizon = _HORIZON * math.exp(step * last)
        windows = self._sampler.windows(count, lengths, horizon)

        def at(start: int, stop: int) -> Floats:
            return self._safety(cases, windows, np.exp(step * np.arange(start, stop)), kept)

        values, more = at(first, last + 1), 2
        with progress.listening(lambda _: None):
            while True:
                curves = Curves(first * step, step, values[0], values[1])
                early, late = lacks(curves)
                if not (early or late):
                    return SampledCurves(curves, kept, max(own.cut_short for own in windows))
                if last - first > _MOST_POINTS:
                    raise refusal("", "its lifetimes spread too widely to sample")
                if early:
                    values = np.concatenate([at(first - more, first), values], -1)
                    first -= more
                if late and math.exp(step * (last + more)) > horizon:  # the openings must reach too
                    return self._covering(cases, kept, lengths, step, first, last + more, lacks)
                if late:
                    values = np.concatenate([values, at(last + 1, last + 1 + more)], -1)
                    last += more
                more = min(2 * more, 2 * _SPARE_POINTS)

    def _affordable(self, kept: int, cases: int, points: int) -> tuple[int, int]:
        """How many windows of each batch to solve, and how many to choose those from."""
        lengths = BATCHES * (points + _SPARE_POINTS)
        most_chosen = _LOOKUPS / (lengths * self._sampler.joint_outcomes)
        kept = int(min(kept, _WORK / (lengths * cases * self._column_work), most_chosen))
        if kept < _FEWEST_KEPT:
            raise refusal("", "it is too large to solve for enough histories")
        return kept, int(min(most_chosen, max(_THINNING * kept, _ENOUGH_TO_CHOOSE_FROM)))

    def _safety(self, cases: Cases, windows: list[Windows], times: Floats, kept: int) -> Floats:
        """S and 1 − S as [2, case, batch, time]."""
        sample = sample_of(windows, times, kept)
        columns = _SLICE_CELLS / self._cells / (BATCHES * kept)  # so many cases and times at once
        parts = [
            (own_cases, own_times)
            for own_cases in slices(cases.intensities.shape[1], columns / len(times))
            for own_times in slices(len(times), columns)
        ]
        values = np.empty((2, cases.intensities.shape[1], BATCHES, len(times)))
        for own_cases, own_times in progress.each(parts):
            shares = {group: own[own_times] for group, own in sample.shares.items()}
            values[:, own_cases, :, own_times] = self._averaged(
                cases.columns(np.arange(own_cases.start, own_cases.stop)),
                Sample(shares, sample.weights[own_times]),
                times[own_times],
            )
        return values

    def _averaged(self, cases: Cases, sample: Sample, times: Floats) -> Floats:
        """Each window of each case is a column of the engine, at that window's own time."""
        shape = cases.intensities.shape[1], *sample.weights.shape  # [case, time, batch, window]
        shares = {group: own.reshape(-1, own.shape[-1]) for group, own in sample.shares.items()}
        by_name = {driver.name: driver for driver in cases.drivers}
        drivers = [_mean_coefficients(group, own, by_name) for group, own in shares.items()]
        weights = sample.weights.ravel() * np.ones((shape[0], 1))
        for name, process in self._sampled.items():
            group, driver = self._sampler.group_of[process], by_name[name]
            own = group.marginal(shares[group], process)
            weights *= (own @ _tilt(driver)).T
            if driver.rows:
                drivers.append(_structures_met(driver, np.tile(own.T > 0, shape[0])))

        others = [
            driver if name in self._held else driver.averaged()
            for name, driver in by_name.items()
            if name not in self._sampled
        ]
        repeated = Cases(cases.intensities, others).columns(
            np.arange(shape[0]).repeat(weights.shape[1])
        )
        system = System(self._study, [*drivers, *repeated.drivers], None, repeated.intensities)
        column_times = np.broadcast_to(times[:, None, None], shape).reshape(-1, 1)
        safety = system.at(column_times)
        values = np.array([safety.safe, safety.unsafe]).reshape(2, *shape)
        weights = weights.reshape(shape)
        return ((values * weights).sum(axis=-1) / weights.sum(axis=-1)).swapaxes(-1, -2)


def _until_an_unsafe_state(guess: Solved, sampler: Sampler, risk: float) -> Solved:
    """A limit that is unsafe today says nothing of the time scale, but the states' waits do."""
    wait = max(process.return_times.max() for process in sampler.processes)
    waits = np.full(guess.mean.shape, wait)
    return guess._replace(mean=waits, deviation=waits, risk_time=np.array([risk * wait]))


def _tilt(driver: Driver) -> Floats:
    """[outcome, case]: where a probability is drawn, the factor by which its stays are longer."""
    tilt, weights = np.ones((len(driver.weights), driver.coefficients.shape[-1])), driver.weights
    if driver.drawn_weights is not None:
        np.divide(driver.drawn_weights, weights[:, None], out=tilt, where=weights[:, None] > 0)
    return np.maximum(tilt, 1e-12)


def _mean_coefficients(group: Group, shares: Floats, by_name: dict[str, Driver]) -> Driver:
    """Each asset's ρ averaged over each window, as a driver that is fast."""
    drivers = [by_name[process.name] for process in group.processes]
    tilt = joint_products([_tilt(driver) for driver in drivers])
    tilted = joint_coefficients(group.assets, drivers) * tilt[:, None]
    means = np.tensordot(tilted, shares, axes=(0, 1)) / (shares @ tilt).T  # [asset, case, window]
    coefficients = means.reshape(1, len(group.assets), tilt.shape[1] * len(shares))
    return Driver("", np.zeros(1, np.intp), np.ones(1), group.assets, coefficients, {}, fast=True)


def _structures_met(driver: Driver, met: Mask) -> Driver:
    """A fast driver that brings only its structures, since its coefficients are counted apart."""
    return Driver(
        driver.name,
        driver.outcomes,
        weights=np.ones(1),
        assets=np.zeros(0, np.intp),
        coefficients=np.ones((1, 0, 1)),
        rows=driver.rows,
        fast=True,
        met=met,
    )


def _first_grid(guess: Solved, with_risk_times: bool, widest: float) -> tuple[float, int, int]:
    """A step of ln t, and its first and last multiples. Studies that are alike share them."""
    finite = np.isfinite(guess.mean)
    means, spreads = guess.mean[finite], guess.deviation[finite] / guess.mean[finite]
    earliest, latest = means * np.exp(-4 * np.minimum(spreads, 1)), means * (1 + 7 * spreads)
    is_wanted = np.isfinite(guess.risk_time) & (with_risk_times or not finite.all())
    logs = np.log([*earliest, *latest, *guess.risk_time[is_wanted]])
    low, high = (logs.min(), logs.max()) if len(logs) else (-10, 10)
    wanted = min(_SPREADS_IN_A_STEP * spreads.min(initial=1), widest)
    needed = max(wanted, _NARROWEST_STEP, (high - low) / _MOST_FIRST_POINTS)
    step = _WIDEST_STEP / 2 ** max(math.ceil(math.log2(_WIDEST_STEP / needed)), 0)
    return step, math.floor(low / step) - 1, math.ceil(high / step) + 1


def _lacks_tails(curves: Curves, finite: Mask) -> tuple[bool, bool]:
    """Whether any finite mean has more than `_TAILS` of itself before the grid, and after it."""
    first, last = np.exp(curves.log_times[[0, -1]])
    allowed = _TAILS * curves.moments()[0].mean(axis=1)
    early = first * curves.unsafe[..., 0].mean(axis=1) > allowed
    late = last * curves.safe[..., -1].mean(axis=1) > allowed
    return bool(early[finite].any()), bool(late[finite].any())
