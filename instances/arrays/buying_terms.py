"""Prices with a fee for each channel that is used, a minimum buy, and discounts by tier."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from adalloc.instances.arrays import Flags, Floats, Frozen, Ints, freeze
from adalloc.instances.arrays.prices import ENDLESS, LinearPrices, PriceList, Schedule
from adalloc.instances.arrays.purchase_rules import ROUNDING_SLACK
from adalloc.instances.arrays.unit_pieces import UnitPieces


@dataclass(frozen=True, eq=False)
class BuyingTerms(Frozen, PriceList):
    """A spend L at list price is charged by the last tier that it reaches: tier_base + tier_rate * L, and the fee.

    The tiers are tiers by channels. The first is from 0, and a channel with fewer than others ends in infinite ones.
    """

    list_price: Floats
    fee: Floats
    min_buy: Floats
    tier_from: Floats
    tier_base: Floats
    tier_rate: Floats

    def __post_init__(self) -> None:
        freeze(self, **dict.fromkeys(self.__dataclass_fields__, np.float64))

    def _units_for(self, spend: Floats) -> Ints:
        """The fewest that reach this spend at list price, and at least one."""
        units = np.where(spend > 0, np.inf, 0)
        with np.errstate(over="ignore"):
            np.divide(spend * (1 - ROUNDING_SLACK), self.list_price, out=units, where=self.list_price > 0)
        return np.clip(np.ceil(units), 1, ENDLESS + 1024).astype(np.int64)

    @cached_property
    def least_units(self) -> Ints:
        """Of a channel that is used."""
        return self._units_for(self.min_buy)

    @cached_property
    def _tier_units(self) -> Ints:
        return self._units_for(self.tier_from)

    @cached_property
    def pieces(self) -> UnitPieces:
        """No units, and then each tier."""
        none = np.zeros((1, len(self.fee)), dtype=np.int64)
        return UnitPieces(
            first=np.vstack([none, np.maximum(self._tier_units, self.least_units)]),
            last=np.vstack([none, np.minimum(self._tier_units[1:] - 1, ENDLESS), none + ENDLESS]),
            base=np.vstack([none, self.tier_base + self.fee]),
            rate=np.vstack([none, self.tier_rate * self.list_price]),
        )

    def piece_of(self, units: Ints) -> Ints:
        piece: Ints = (units[..., None, :] >= self._tier_units).sum(axis=-2)
        return piece

    def paid(self, units: Ints) -> Floats:
        """`units` may have a row for each of several plans. An amount below the minimum buy has its price too."""
        piece = self.piece_of(units)
        channel = np.arange(len(self.fee))
        paid: Floats = self.pieces.base[piece, channel] + self.pieces.rate[piece, channel] * units
        return paid

    def discount(self, units: Ints) -> Floats:
        tier = np.maximum((units >= self._tier_units).sum(axis=0) - 1, 0), np.arange(len(units))
        discount: Floats = (1 - self.tier_rate[tier]) * self.list_price * units - self.tier_base[tier]
        return discount

    def is_below_min_buy(self, units: Ints) -> Flags:
        return (units > 0) & (units < self.least_units)

    def is_on_sale(self, units: Ints) -> bool:
        return not self.is_below_min_buy(units).any()

    def below(self, minimum: Ints, capacity: Ints) -> LinearPrices:
        """The steepest line from the least that the range costs."""
        pieces = self.pieces.within(minimum, capacity)
        start = np.minimum(pieces.least_paid, self.paid(minimum))
        return _line(minimum, start, np.fmin.reduce(_slopes(pieces, minimum, start)))

    def above(self, minimum: Ints, capacity: Ints) -> LinearPrices:
        start = self.paid(minimum)
        return _line(minimum, start, np.fmax.reduce(_slopes(self.pieces.within(minimum, capacity), minimum, start)))

    def schedules(self, capacity: Ints) -> Sequence[Schedule]:
        pieces = self.pieces.within(0 * capacity, capacity)
        channels = np.flatnonzero(self.has_terms).tolist()
        return [Schedule(np.array([channel]), pieces.of(channel), np.ones(1)) for channel in channels]

    @property
    def has_terms(self) -> Flags:
        is_discounted = np.isfinite(self.tier_from[1:]).any(axis=0) | (self.tier_rate[0] != 1)
        has_terms: Flags = (self.fee > 0) | (self.min_buy > 0) | is_discounted
        return has_terms

    @property
    def last_break(self) -> Floats:
        return np.asarray(np.where(self.pieces.is_filled, self.pieces.first, 0).max(axis=0), dtype=float)

    @cached_property
    def is_whole(self) -> bool:
        return not (self.pieces.base % 1).any() and not (self.pieces.rate % 1).any()


def _slopes(pieces: UnitPieces, units: Ints, paid: Floats) -> Floats:
    """From each channel's point to each corner beyond it, and NaN for the other corners."""
    corner_units, corner_paid = pieces.corners
    return (corner_paid - paid) / np.where(corner_units > units, corner_units - units, np.nan)


def _line(units: Ints, paid: Floats, slope: Floats) -> LinearPrices:
    rate = np.maximum(np.nan_to_num(slope), 0)
    return LinearPrices(rate, paid - rate * units)
