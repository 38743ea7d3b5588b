"""A price list as pieces of each channel's units, within which every further unit costs the same."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from adalloc.instances.arrays import Flags, Floats, Ints

_NONE = 2**62  # more units than any channel has


class Piece(NamedTuple):
    """A volume from `least` to `most` is charged base + rate * that volume."""

    least: float
    most: float
    base: float
    rate: float


@dataclass(frozen=True, eq=False)
class UnitPieces:
    """Pieces by channels. From `first` to `last` units are on sale for base + rate * units.

    A channel's pieces rise and do not overlap. One whose `first` is above its `last` is empty.
    """

    first: Ints
    last: Ints
    base: Floats
    rate: Floats

    def within(self, minimum: Ints, capacity: Ints) -> "UnitPieces":
        return UnitPieces(np.maximum(self.first, minimum), np.minimum(self.last, capacity), self.base, self.rate)

    def of(self, channel: int) -> list[Piece]:
        """Those that are not empty."""
        columns = (each[self.is_filled[:, channel], channel] for each in (self.first, self.last, self.base, self.rate))
        return [Piece(*piece) for piece in zip(*(column.tolist() for column in columns), strict=True)]

    @cached_property
    def is_filled(self) -> Flags:
        return self.first <= self.last

    @property
    def fewest(self) -> Ints:
        """By channel. It is above `most` if nothing is on sale."""
        fewest: Ints = np.where(self.is_filled, self.first, _NONE).min(axis=0)
        return fewest

    @property
    def most(self) -> Ints:
        most: Ints = np.where(self.is_filled, self.last, -1).max(axis=0)
        return most

    @cached_property
    def corners(self) -> tuple[Ints, Floats]:
        """The units at both ends of each piece, and what they cost. An empty piece costs NaN."""
        ends = np.array([self.first, self.last])
        paid = np.where(self.is_filled, self.base + self.rate * ends, np.nan)
        return ends.reshape(-1, ends.shape[-1]), paid.reshape(-1, ends.shape[-1])

    @property
    def least_paid(self) -> Floats:
        return np.asarray(np.fmin.reduce(self.corners[1], initial=np.inf))

    @property
    def most_paid(self) -> Floats:
        return np.asarray(np.fmax.reduce(self.corners[1], initial=0))

    def for_at_most(self, money: Floats) -> "UnitPieces":
        """Only the units that each channel's money buys."""
        left = money - self.base
        with np.errstate(over="ignore"):
            units = np.divide(left, self.rate, out=np.where(left < 0, -1.0, np.inf), where=self.rate > 0)
        last = np.minimum(self.last, np.clip(np.floor(units), -1, _NONE).astype(np.int64))
        return UnitPieces(self.first, last, self.base, self.rate)

    def nearest_above(self, units: Ints) -> Ints:
        """The fewest units on sale from these on, or else the most. `units` may have a row for each plan."""
        wanted = units[..., None, :]
        above = np.where(self.is_filled & (wanted <= self.last), np.maximum(self.first, wanted), _NONE).min(axis=-2)
        nearest: Ints = np.minimum(above, self.most)
        return nearest

    def nearest_below(self, units: Ints) -> Ints:
        """The most units on sale up to these, or else the fewest."""
        wanted = units[..., None, :]
        below = np.where(self.is_filled & (wanted >= self.first), np.minimum(self.last, wanted), -1).max(axis=-2)
        nearest: Ints = np.maximum(below, self.fewest)
        return nearest
