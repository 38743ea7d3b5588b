"""Consecutive channels that are sold as one, such as the weeks of one site."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adalloc.instances.arrays import Flags, Floats, Ints
from adalloc.instances.arrays.prices import Curve, LinearPrices, Piece, Schedule


@dataclass(frozen=True)
class Bundles:
    """Bundle b has the channels b * size up to (b + 1) * size. Values may have a row for each of several plans."""

    count: int
    size: int

    def table(self, by_channel: NDArray[Any]) -> NDArray[Any]:
        return by_channel.reshape(*by_channel.shape[:-1], self.count, self.size)

    def sums(self, by_channel: NDArray[Any]) -> NDArray[Any]:
        sums: NDArray[Any] = self.table(by_channel).sum(axis=-1)
        return sums

    def spread(self, by_bundle: NDArray[Any]) -> NDArray[Any]:
        return np.repeat(by_bundle, self.size, axis=-1)

    def at_place(self, by_bundle: NDArray[Any], place: int = 0) -> Floats:
        """By channel: each bundle's value at one of its channels, and 0 at the others."""
        return np.where(np.tile(np.arange(self.size) == place, self.count), self.spread(by_bundle), 0.0)

    def channels_of(self, bundle: int) -> Ints:
        return np.arange(bundle * self.size, (bundle + 1) * self.size)


@dataclass(frozen=True, eq=False)
class BundleUses(Curve):
    """1 for a bundle that has a unit at some counted place. A row must count all those places of a bundle alike."""

    bundles: Bundles
    places: tuple[int, ...]

    @property
    def list_price(self) -> Floats:  # type: ignore[override]
        return np.tile(np.isin(np.arange(self.bundles.size), self.places), self.bundles.count).astype(float)

    @property
    def is_whole_bundle(self) -> bool:
        return len(self.places) == self.bundles.size

    def _is_used(self, units: Ints) -> Flags:
        return self.bundles.sums(units * self.list_price) > 0

    def at(self, units: Ints) -> Floats:
        return self.bundles.at_place(self._is_used(units), self.places[0])

    def _line(self, minimum: Ints, rate: Floats | float) -> LinearPrices:
        return LinearPrices(self.bundles.spread(rate * ~self._is_used(minimum)) * self.list_price, self.at(minimum))

    def below(self, minimum: Ints, capacity: Ints) -> LinearPrices:
        return self._line(minimum, 1 / np.maximum(self.bundles.sums(capacity * self.list_price), 1))

    def above(self, minimum: Ints, capacity: Ints) -> LinearPrices:
        return self._line(minimum, 1.0)

    def tangent(self, units: Ints, capacity: Ints) -> LinearPrices:
        return self.above(units, capacity)

    def schedules(self, capacity: Ints) -> Sequence[Schedule]:
        schedules = []
        for bundle in range(self.bundles.count):
            channels = self.bundles.channels_of(bundle)[list(self.places)]
            pieces = [Piece(0, 0, 0.0, 0.0), Piece(1, max(int(capacity[channels].sum()), 1), 1.0, 0.0)]
            schedules.append(Schedule(channels, pieces, np.ones(len(channels))))
        return schedules
