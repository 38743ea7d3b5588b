"""Buying terms on what a bundle of channels costs together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from adalloc.instances.arrays import Flags, Floats, Frozen, Ints, freeze
from adalloc.instances.arrays.bundles import Bundles
from adalloc.instances.arrays.buying_terms import BuyingTerms
from adalloc.instances.arrays.prices import ENDLESS, Curve, LinearPrices, PriceList, Schedule
from adalloc.instances.arrays.unit_pieces import UnitPieces

_MOST_VOLUME = 2.0**52  # so that a float holds every volume exactly
_DIGITS = 12


def volumes_for(price: Floats, capacity: Ints, bundles: Bundles) -> tuple[Ints, Floats]:
    """Each price as a whole multiple of its bundle's step, and those steps. Equal prices are their own step."""
    table = bundles.table(price)
    highest = table.max(axis=1)
    is_equal = table.min(axis=1) == highest
    finest = np.minimum(_MOST_VOLUME / np.maximum(bundles.sums(capacity.astype(float)), 1), 10.0**_DIGITS)
    scale = 10.0 ** np.floor(np.log10(finest / np.where(is_equal, 1, highest)))
    whole = np.where(is_equal[:, None], 1, np.rint(table * scale[:, None])).astype(np.int64)
    common = np.maximum(np.gcd.reduce(whole, axis=1), 1)
    return (whole // common[:, None]).ravel(), np.where(is_equal, highest, common / scale)


@dataclass(frozen=True, eq=False)
class BundlePrices(Frozen, PriceList):
    """A bundle's volume is its spend at list price, in whole steps. The terms take a step for a unit.

    The lines hold for each bundle's sum, so a row must count all of a bundle's channels alike.
    """

    list_price: Floats
    volume: Ints  # of a unit of each channel
    terms: BuyingTerms  # by bundle
    least: Ints  # volume on sale, by bundle
    most: Ints

    def __post_init__(self) -> None:
        freeze(self, list_price=np.float64, volume=np.int64, least=np.int64, most=np.int64)

    @cached_property
    def bundles(self) -> Bundles:
        return Bundles(len(self.least), len(self.volume) // len(self.least))

    def volumes(self, units: Ints) -> Ints:
        return self.bundles.sums(self.volume * units)

    def shared(self, by_bundle: Floats, units: Ints) -> Floats:
        """Among each bundle's channels, in proportion to their spend at list price."""
        shares: Floats = self.bundles.spread(by_bundle / np.maximum(self.volumes(units), 1)) * (self.volume * units)
        return shares

    def paid(self, units: Ints) -> Floats:
        return self.shared(self.terms.paid(self.volumes(units)), units)

    def total(self, units: Ints) -> float:
        return self.terms.total(self.volumes(units))

    def is_on_sale(self, units: Ints) -> bool:
        volumes = self.volumes(units)
        return self.terms.is_on_sale(volumes) and bool(((self.least <= volumes) & (volumes <= self.most)).all())

    def pieces_within(self, minimum: Ints, capacity: Ints) -> UnitPieces:
        """Of each bundle's volume."""
        fewest = np.maximum(self.volumes(minimum), self.least)
        return self.terms.pieces.within(fewest, np.minimum(self.volumes(capacity), self.most))

    def most_on_sale(self, minimum: Ints, capacity: Ints) -> Ints:
        left = self.bundles.spread(np.maximum(self.pieces_within(minimum, capacity).most - self.volumes(minimum), 0))
        further = np.where(self.volume > 0, left // np.maximum(self.volume, 1), ENDLESS)
        return np.minimum(capacity, minimum + further)

    def with_range(self, bundle: int, least: int, most: int) -> "BundlePrices":
        """With only these volumes of one bundle left on sale."""
        is_own = np.arange(len(self.least)) == bundle
        return replace(
            self,
            least=np.maximum(self.least, least * is_own),
            most=np.where(is_own, np.minimum(self.most, most), self.most),
        )

    def _by_unit(self, line: LinearPrices) -> LinearPrices:
        base = self.bundles.at_place(np.broadcast_to(line.base, len(self.least)))
        return LinearPrices(self.bundles.spread(line.list_price) * self.volume, base)

    def _ends(self, minimum: Ints, capacity: Ints) -> tuple[Ints, Ints]:
        fewest = self.volumes(minimum)
        return fewest, np.maximum(np.minimum(self.volumes(capacity), self.most), fewest)

    def below(self, minimum: Ints, capacity: Ints) -> LinearPrices:
        return self._by_unit(self.terms.below(*self._ends(minimum, capacity)))

    def above(self, minimum: Ints, capacity: Ints) -> LinearPrices:
        return self._by_unit(self.terms.above(*self._ends(minimum, capacity)))

    def piece_at(self, units: Ints) -> tuple[Ints, Ints]:
        """An index into the terms' pieces, with one for each bundle."""
        return self.terms.piece_of(self.volumes(units)), np.arange(len(self.least))

    def tangent(self, units: Ints, capacity: Ints) -> LinearPrices:
        piece = self.piece_at(units)
        return self._by_unit(LinearPrices(self.terms.pieces.rate[piece], self.terms.pieces.base[piece]))

    @property
    def has_terms(self) -> Flags:
        """By bundle."""
        return self.terms.has_terms | (self.least > 0) | (self.most < ENDLESS)

    def schedules(self, capacity: Ints) -> Sequence[Schedule]:
        """A bundle that cannot have its least volume gets that as a piece all the same, which no units fill."""
        most = np.maximum(
            np.minimum(self.volumes(capacity), self.most), self.terms.pieces.within(self.least, self.most).fewest
        )
        pieces = self.terms.pieces.within(self.least, most)
        schedules = []
        for bundle in np.flatnonzero(self.has_terms).tolist():
            channels = self.bundles.channels_of(bundle)
            schedules.append(Schedule(channels, pieces.of(bundle), self.volume[channels].astype(float)))
        return schedules

    @property
    def last_break(self) -> Floats:
        volume = self.bundles.spread(np.maximum(self.terms.last_break, self.least))
        return np.where(self.volume > 0, np.ceil(volume / np.maximum(self.volume, 1)), 0)

    @property
    def is_whole(self) -> bool:
        return self.terms.is_whole

    def resized(self, units: Ints, wanted: Ints, ends: tuple[Ints, Ints], priority: Floats) -> Ints:
        """For each row of volumes, the units that just rise or fall to them.

        Each channel moves the same share of the way to its end. Odd units go by `priority`.
        """
        bundles = self.bundles
        change = wanted - self.volumes(units)
        is_rising = bundles.spread(change > 0)
        room = np.maximum(np.where(is_rising, ends[1] - units, units - ends[0]), 0)
        share = np.where(wanted == 0, 1, np.minimum(np.abs(change) / np.maximum(self.volumes(room), 1), 1))
        step = np.floor(bundles.spread(share) * room).astype(np.int64)
        order = np.argsort(bundles.table(np.where(is_rising, -priority, priority)), axis=-1, kind="stable")
        offered = np.take_along_axis(bundles.table(self.volume * (step < room)), order, axis=-1)
        is_taken = np.empty(offered.shape, dtype=bool)
        lacking = np.abs(change) - self.volumes(step)
        np.put_along_axis(is_taken, order, offered.cumsum(axis=-1) - offered < lacking[..., None], axis=-1)
        step += is_taken.reshape(step.shape) & (step < room)
        return np.asarray(np.where(is_rising, units + step, units - step))


@dataclass(frozen=True, eq=False)
class SharedPayments(Curve):
    """The same payments, for a row that counts only some of a bundle's channels."""

    prices: BundlePrices

    @property
    def list_price(self) -> Floats:  # type: ignore[override]
        return self.prices.list_price

    def at(self, units: Ints) -> Floats:
        return self.prices.paid(units)

    def rates(self, minimum: Ints, capacity: Ints) -> Floats:
        """Corners by bundles: what a step costs on average there, or NaN. Within a piece that only rises or falls."""
        prices = self.prices
        smallest = prices.bundles.table(np.where(prices.volume > 0, prices.volume, ENDLESS)).min(axis=1)
        volumes, paid = prices.pieces_within(minimum, capacity).within(smallest, prices.most).corners
        return paid / np.maximum(volumes, 1)

    def _line(self, rate: Floats) -> LinearPrices:
        return LinearPrices(self.prices.bundles.spread(np.nan_to_num(rate)) * self.prices.volume)

    def below(self, minimum: Ints, capacity: Ints) -> LinearPrices:
        return self._line(np.fmin.reduce(self.rates(minimum, capacity)) * (1 - 1e-14))

    def above(self, minimum: Ints, capacity: Ints) -> LinearPrices:
        return self._line(np.fmax.reduce(self.rates(minimum, capacity)) * (1 + 1e-14))

    def tangent(self, units: Ints, capacity: Ints) -> LinearPrices:
        volumes = np.maximum(self.prices.volumes(units), 1)
        return self._line(self.prices.terms.paid(volumes) / volumes)

    def schedules(self, capacity: Ints) -> Sequence[Schedule]:
        """Those of the whole bundles, whose payments a model must then share out."""
        return self.prices.schedules(capacity)


def terms_at(prices: PriceList, units: Ints) -> tuple[BuyingTerms, Ints] | None:
    """The buying terms, if there are any, and what they take for the units of this plan."""
    if isinstance(prices, BundlePrices):
        return (prices.terms, prices.volumes(units)) if prices.terms.has_terms.any() else None
    return (prices, units) if isinstance(prices, BuyingTerms) else None
