"""S(t), averaged over windows of the length t. Each window of each case is a column of the engine.

A sampled process is handed to the engine as fast drivers: one for each of its groups, with the
assets' mean coefficients in each window, and one with the structures that each window has met.
"""

import dataclasses
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from cisafety import progress
from cisafety.engine.drivers import Cases, Driver, fast_but_for
from cisafety.engine.pace.groups import Group, joint_coefficients
from cisafety.engine.pace.sampler import BATCHES, Sampler
from cisafety.engine.pace.wear import piece_weights
from cisafety.engine.pace.windows import Sample, Windows
from cisafety.engine.system import System, slices
from cisafety.notation.arrays import Floats, Mask, joint_products
from cisafety.study import Study

_SLICE_CELLS = 2**22


class WindowSafety:
    """The sampler's processes follow their windows, some are `held`, and the rest are fast."""

    def __init__(self, study: Study, sampler: Sampler, held: Collection[str]) -> None:
        self._study, self._sampler, self._held = study, sampler, held
        self._sampled = {process.name: process for process in sampler.processes}

    def in_the_limit(self, cases: Cases, *, meeting_all: bool) -> System:
        """The system of a window that has met all the structures, or is sure to have met none."""
        drivers = fast_but_for(self._held, cases.drivers)
        for number, driver in enumerate(cases.drivers):
            if driver.name in self._sampled:
                met = np.full((len(driver.weights), 1), meeting_all)
                drivers[number] = dataclasses.replace(drivers[number], rows=driver.rows, met=met)
        return System(self._study, drivers, intensities=cases.intensities)

    def at(self, cases: Cases, batches: Sequence[Windows], times: Floats, kept: int) -> Floats:
        """S and 1 − S as [2, case, batch, time], from so many windows `kept` of each batch."""
        case_count = cases.intensities.shape[1]
        values = np.empty((2, case_count, BATCHES, len(times)))
        room = _SLICE_CELLS / (BATCHES * kept)  # for one window, in all its cases and at all times
        times_at_once = room / max(cases.cells, self._sampler.piece_cells)
        for some_times in progress.each(slices(len(times), times_at_once)):
            lengths = times[some_times]
            sample = _side_by_side([windows.sample(lengths, kept) for windows in batches])
            for some_cases in progress.each(slices(case_count, room / cases.cells / len(lengths))):
                own = cases.columns(np.arange(case_count)[some_cases])
                values[:, some_cases, :, some_times] = self._averaged(own, sample, lengths)
        return values

    def _averaged(self, cases: Cases, sample: Sample, lengths: Floats) -> Floats:
        """The engine's columns run over [case, length, window]."""
        case_count = cases.intensities.shape[1]
        by_name = {driver.name: driver for driver in cases.drivers}
        drivers = [
            self._mean_coefficients(group, by_piece, lengths, by_name)
            for group, by_piece in sample.by_piece.items()
        ]
        weights = np.tile(sample.weights.ravel(), (case_count, 1))
        for name, process in self._sampled.items():
            group, driver = self._sampler.group_of[process], by_name[name]
            shares = group.marginal(sample.shares[group], process).reshape(-1, process.size)
            weights *= (shares @ _tilt(driver)).T  # longer stays make their windows likelier too
            if driver.rows:
                drivers.append(_structures_met(driver, np.tile(shares.T > 0, case_count)))

        others = [driver for driver in cases.drivers if driver.name not in self._sampled]
        case_of_column = np.arange(case_count).repeat(sample.weights.size)
        rest = Cases(cases.intensities, fast_but_for(self._held, others)).columns(case_of_column)
        system = System(self._study, [*drivers, *rest.drivers], intensities=rest.intensities)
        time_of_column = np.tile(lengths.repeat(sample.weights.shape[1]), case_count)
        safety = system.at(time_of_column[:, None])

        weights = weights.reshape(case_count, len(lengths), BATCHES, -1)
        values = np.array([safety.safe, safety.unsafe]).reshape(2, *weights.shape)
        return ((values * weights).sum(axis=-1) / weights.sum(axis=-1)).swapaxes(-1, -2)

    def _mean_coefficients(
        self, group: Group, by_piece: Floats, lengths: Floats, by_name: Mapping[str, Driver]
    ) -> Driver:
        """Each asset's ρ averaged over each window, weighted by the asset's own intensity."""
        shares = by_piece  # from here on [length, asset, window, joint outcome]
        if len(group.piece_ends) > 1:
            assets = self._study.resolved.assets
            shapes, ages = assets.shapes[group.assets], assets.ages[group.assets]
            weights = piece_weights(group.piece_ends, lengths, shapes, ages)
            shares = np.einsum("lap,lpwo->lawo", weights, by_piece, optimize=True)

        drivers = [by_name[process.name] for process in group.processes]
        tilt = joint_products([_tilt(driver) for driver in drivers])  # [joint outcome, case]
        coefficients = joint_coefficients(group.assets, drivers).swapaxes(0, 1)
        means = (shares @ (coefficients * tilt)) / (shares @ tilt)  # [length, asset, window, case]
        columns = tilt.shape[1] * len(lengths) * shares.shape[2]
        means = means.transpose(1, 3, 0, 2).reshape(1, len(group.assets), columns)
        return Driver("", np.zeros(1, np.intp), np.ones(1), group.assets, means, {}, fast=True)


def _side_by_side(samples: Sequence[Sample]) -> Sample:
    """One sample with the windows of all the batches."""
    joined = Sample(np.hstack([sample.weights for sample in samples]), {}, {})
    for group in samples[0].shares:
        joined.shares[group] = np.concatenate([sample.shares[group] for sample in samples], -2)
        joined.by_piece[group] = np.concatenate([sample.by_piece[group] for sample in samples], -2)
    return joined


def _tilt(driver: Driver) -> Floats:
    """[outcome, case]: where a probability is drawn, the factor by which its stays are longer."""
    tilt, weights = np.ones((len(driver.weights), driver.coefficients.shape[-1])), driver.weights
    if driver.drawn_weights is not None:
        np.divide(driver.drawn_weights, weights[:, None], out=tilt, where=weights[:, None] > 0)
    return np.maximum(tilt, 1e-12)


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
