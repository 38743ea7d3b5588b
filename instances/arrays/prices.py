"""What a plan costs. Searches, bounds and models know prices only through `PriceList`."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from adalloc.instances.arrays import Floats, Frozen, Ints, freeze
from adalloc.instances.arrays.unit_pieces import Piece, UnitPieces

__all__ = ["ENDLESS", "Curve", "LinearPrices", "Piece", "PriceList", "Schedule"]

ENDLESS = 2**61  # units


class Schedule(NamedTuple):
    """What some channels of one group are charged together. A volume that lies in no piece is not on sale."""

    channels: Ints
    pieces: Sequence[Piece]
    volume: Floats  # of a unit of each of them


class Curve(ABC):
    """An amount for each channel that need not be linear in its units. The user's rows may add such amounts up."""

    list_price: Floats  # the amount for a unit, roughly. By itself it only ranks channels and sizes steps.

    @abstractmethod
    def at(self, units: Ints) -> Floats:
        """By channel."""

    @abstractmethod
    def below(self, minimum: Ints, capacity: Ints) -> "LinearPrices":
        """A line that is nowhere above it, for the plans in this range. No rate is negative, and nor is a price."""

    @abstractmethod
    def above(self, minimum: Ints, capacity: Ints) -> "LinearPrices":
        """A line that is nowhere below it, for the plans in this range."""

    def tangent(self, units: Ints, capacity: Ints) -> "LinearPrices":
        """A line that meets it at these units, and is near it around them. It only guides heuristics."""
        before = np.maximum(np.minimum(units, capacity - 1), 0)
        return self.above(before, np.maximum(units, np.minimum(before + 1, capacity)))

    @abstractmethod
    def schedules(self, capacity: Ints) -> Sequence[Schedule]:
        """With finite pieces. A channel in no schedule has its list price for each unit."""


class PriceList(Curve):
    """Prices may have fees, discounts and minimum buys, so more units may cost less.

    A plan is judged by `paid`. Bounds use the line `below` it, greedy the line `above` it, and MILPs the `schedules`.
    Where it has `pieces`, greedy and the bounds for impressions use those instead.
    """

    def at(self, units: Ints) -> Floats:
        return self.paid(units)

    @property
    def pieces(self) -> UnitPieces | None:
        """None if what a channel costs depends on other channels."""
        return None

    @abstractmethod
    def paid(self, units: Ints) -> Floats:
        """By channel."""

    def is_on_sale(self, units: Ints) -> bool:
        """False for a plan that has less of a channel than its minimum buy."""
        return True

    def most_on_sale(self, minimum: Ints, capacity: Ints) -> Ints:
        """By channel. No plan in this range that is on sale has more."""
        return capacity

    @property
    @abstractmethod
    def last_break(self) -> Floats:
        """By channel, the units from which on every amount is on sale, and more never costs less."""

    @property
    def is_whole(self) -> bool:
        """Whether every plan costs a whole number."""
        return False

    def total(self, units: Ints) -> float:
        paid = self.paid(units)
        return math.fsum(paid[np.flatnonzero(paid)])

    def saving(self, units: Ints, fewer: Ints) -> float:
        return self.total(units) - self.total(fewer)


@dataclass(frozen=True, eq=False)
class LinearPrices(Frozen, PriceList):
    """Every unit costs its list price."""

    list_price: Floats
    base: Floats | float = 0.0  # by channel; only a line that stands for other prices has one

    def __post_init__(self) -> None:
        freeze(self, list_price=np.float64)

    def paid(self, units: Ints) -> Floats:
        return self.list_price * units + self.base

    @cached_property
    def pieces(self) -> UnitPieces:
        first = np.zeros((1, len(self.list_price)), dtype=np.int64)
        return UnitPieces(first, first + ENDLESS, first + np.asarray(self.base, dtype=float), self.list_price[None])

    def below(self, minimum: Ints, capacity: Ints) -> "LinearPrices":
        return self

    def above(self, minimum: Ints, capacity: Ints) -> "LinearPrices":
        return self

    def schedules(self, capacity: Ints) -> Sequence[Schedule]:
        return ()

    @property
    def last_break(self) -> Floats:
        return np.zeros(len(self.list_price))

    @property
    def is_whole(self) -> bool:
        return not (self.list_price % 1).any() and not np.any(self.base % 1)

    def saving(self, units: Ints, fewer: Ints) -> float:
        """Without the rounding error of two large totals."""
        return float(self.list_price @ (units - fewer))
