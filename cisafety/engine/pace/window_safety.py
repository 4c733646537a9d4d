"""S(t), averaged over windows of the length t (docs/method.md, "How they are sampled").

From the windows' shares of time, it makes one variant of the plant for each window, and has the
engine solve them all exactly. A sampled process is handed to the engine as fast drivers: one for
each of its groups, with the assets' mean coefficients in each window, and one with the structures
that each window has met.
"""

import dataclasses
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from cisafety import progress
from cisafety.engine.drivers import Driver, Variants, fast_but_for
from cisafety.engine.pace.groups import ProcessGroup, joint_coefficients
from cisafety.engine.pace.sampler import BATCHES, Sampler
from cisafety.engine.pace.wear import piece_weights
from cisafety.engine.pace.windows import Sample, Windows
from cisafety.engine.system import System, slices
from cisafety.notation.arrays import Floats, Mask, joint_products
from cisafety.study import Study

_CELLS_AT_ONCE = 2**22  # memory against calls to NumPy


class WindowSafety:
    """The sampler's processes follow their windows, some are `held`, and the rest are fast."""

    def __init__(self, study: Study, sampler: Sampler, held: Collection[str]) -> None:
        self._study, self._sampler, self._held = study, sampler, held
        self._sampled = {process.name: process for process in sampler.processes}

    def in_the_limit(self, variants: Variants, *, meeting_all: bool) -> System:
        """The system with the sampled processes at their means.

        With `meeting_all` it must be safe in all of their structures, like a very long window.
        Otherwise none is sure to be met, which keeps the logic of every one of them.
        """
        drivers = fast_but_for(self._held, variants.drivers)
        for number, driver in enumerate(variants.drivers):
            if driver.name in self._sampled:
                met = np.full((len(driver.weights), 1), meeting_all)
                drivers[number] = dataclasses.replace(drivers[number], rows=driver.rows, met=met)
        return System(self._study, drivers, intensities=variants.intensities)

    def at(
        self, variants: Variants, batches: Sequence[Windows], times: Floats, kept: int
    ) -> Floats:
        """S and 1 − S at some `times`, as [2, variant, batch, time].

        Each is the average over so many windows `kept` of one of the `batches`. The times and the
        variants are taken a few at once, so that memory stays bounded.
        """
        values = np.empty((2, variants.size, BATCHES, len(times)))
        room = _CELLS_AT_ONCE / (BATCHES * kept)  # for one window, in all variants and at all times
        times_at_once = room / max(variants.cells, self._sampler.piece_cells)
        for some_times in progress.each(slices(len(times), times_at_once)):
            lengths = times[some_times]
            sample = _joined([windows.sample(lengths, kept) for windows in batches])
            variants_at_once = room / variants.cells / len(lengths)
            for some in progress.each(slices(variants.size, variants_at_once)):
                own = variants.take(np.arange(variants.size)[some])
                values[:, some, :, some_times] = self._averaged(own, sample, lengths)
        return values

    def _averaged(self, variants: Variants, sample: Sample, lengths: Floats) -> Floats:
        """S and 1 − S at the end of the sample's windows, as [2, variant, batch, length].

        The engine gets one variant of its own for each [variant, length, window], in that order.
        """
        by_name = {driver.name: driver for driver in variants.drivers}
        drivers = []
        for group, by_piece in sample.by_piece.items():
            drivers.append(self._mean_coefficients(group, by_piece, lengths, by_name))
        weights = np.tile(sample.weights.ravel(), (variants.size, 1))
        for name, process in self._sampled.items():
            group, driver = self._sampler.group_of[process], by_name[name]
            shares = group.marginal(sample.shares[group], process).reshape(-1, process.size)
            weights *= (shares @ _stretches(driver)).T  # longer stays make their windows likelier
            if driver.rows:
                drivers.append(_structures_met(driver, np.tile(shares.T > 0, variants.size)))

        unsampled = [driver for driver in variants.drivers if driver.name not in self._sampled]
        rest = Variants(variants.intensities, fast_but_for(self._held, unsampled))
        rest = rest.take(np.arange(variants.size).repeat(sample.weights.size))
        system = System(self._study, [*drivers, *rest.drivers], intensities=rest.intensities)
        own_lengths = np.tile(lengths.repeat(sample.weights.shape[1]), variants.size)
        safety = system.at(own_lengths[:, None])

        weights = weights.reshape(variants.size, len(lengths), BATCHES, -1)
        values = np.array([safety.safe, safety.unsafe]).reshape(2, *weights.shape)
        return ((values * weights).sum(axis=-1) / weights.sum(axis=-1)).swapaxes(-1, -2)

    def _mean_coefficients(
        self, group: ProcessGroup, by_piece: Floats, lengths: Floats, by_name: Mapping[str, Driver]
    ) -> Driver:
        """A fast driver with each asset's mean ρ in each window, weighted by its own intensity.

        Args:
            group: The processes and their assets.
            by_piece: The windows' shares of time, as [length, piece, window, joint outcome].
            lengths: Those of the windows.
            by_name: The drivers, whose coefficients are by variant.
        """
        shares = by_piece  # from here on [length, asset, window, joint outcome]
        if len(group.piece_ends) > 1:
            assets = self._study.resolved.assets
            shapes, ages = assets.shapes[group.assets], assets.ages[group.assets]
            weights = piece_weights(group.piece_ends, lengths, shapes, ages)
            shares = np.einsum("lap,lpwo->lawo", weights, by_piece, optimize=True)

        drivers = [by_name[process.name] for process in group.processes]
        stretches = joint_products([_stretches(driver) for driver in drivers])
        coefficients = joint_coefficients(group.assets, drivers).swapaxes(0, 1)
        means = (shares @ (coefficients * stretches)) / (shares @ stretches)
        # From [length, asset, window, variant] to the engine's [asset, variant × length × window].
        count = stretches.shape[1] * len(lengths) * shares.shape[2]
        means = means.transpose(1, 3, 0, 2).reshape(1, len(group.assets), count)
        return Driver("", np.zeros(1, np.intp), np.ones(1), group.assets, means, {}, fast=True)


def _joined(samples: Sequence[Sample]) -> Sample:
    """One sample with the windows of all the `samples`, one batch after another."""
    joined = Sample(np.hstack([sample.weights for sample in samples]), {}, {})
    for group in samples[0].shares:
        joined.shares[group] = np.concatenate([sample.shares[group] for sample in samples], -2)
        joined.by_piece[group] = np.concatenate([sample.by_piece[group] for sample in samples], -2)
    return joined


def _stretches(driver: Driver) -> Floats:
    """How many times as long an outcome's stays are in each variant, as [outcome, variant].

    It is 1 but in a draw of an uncertain probability. So all the draws can share one history.
    """
    stretches = np.ones((len(driver.weights), driver.coefficients.shape[-1]))
    if driver.drawn_weights is not None:
        weights = driver.weights[:, None]
        np.divide(driver.drawn_weights, weights, out=stretches, where=weights > 0)
    return np.maximum(stretches, 1e-12)


def _structures_met(driver: Driver, met: Mask) -> Driver:
    """A fast driver that needs the structures of the outcomes that each window has `met`.

    `met` is as [outcome, the engine's variant]. It ages nothing, since that is counted apart.
    """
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
