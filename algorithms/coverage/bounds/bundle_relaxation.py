"""The bound for impressions where bundles of channels share their terms. It branches on the bundles' pieces first.

Source: adalloc's own; docs/bounds.md has the proof.
Guarantee: no plan scores more, after any number of steps.
Cost: that of the Frank-Wolfe steps, with a purchase of bundles for each.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from adalloc.algorithms.coverage.bounds.bundle_purchase import BundlePurchase
from adalloc.algorithms.coverage.bounds.frank_wolfe import KNOTS, FrankWolfe
from adalloc.algorithms.coverage.bounds.menu_split import menu_split
from adalloc.algorithms.coverage.bounds.menus import Menus
from adalloc.algorithms.coverage.bounds.relaxation import Bound, Subproblem
from adalloc.algorithms.coverage.exposures.deliveries import low_caps
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.bundle_prices import BundlePrices
from adalloc.instances.arrays.prices import ENDLESS, LinearPrices
from adalloc.instances.arrays.purchase_rules import PurchaseRules

_TORN = 0.04  # the share of a bundle's mixture that must lie across a border for a split there


@dataclass(frozen=True, eq=False)
class BundleRelaxation:
    exposures: int
    near: Floats  # a fractional plan to start from

    @property
    def size(self) -> int:
        return len(self.near)

    def bound(self, problem: Subproblem, steps: int, clock: Clock) -> tuple[Bound, "BundleRelaxation"]:
        rules = problem.rules
        prices = rules.prices
        assert isinstance(prices, BundlePrices)
        rules = rules.within(rules.minimum, prices.most_on_sale(rules.minimum, rules.capacity))
        if (prices.pieces_within(rules.minimum, rules.capacity).most < 0).any():
            return Bound.at_minimum(-math.inf, rules), self
        problem = replace(problem, rules=rules)
        near = np.clip(self.near, rules.minimum, rules.capacity)
        at_list_price = LinearPrices(prices.list_price).pieces.within(rules.minimum, rules.capacity)
        menus = Menus.of(problem.audience, at_list_price, near, KNOTS)
        purchase = BundlePurchase(problem, prices, menus)
        descent = FrankWolfe(problem, self.exposures, menus, purchase, purchase.amounts_at(near))
        best, amounts = descent.run(steps, clock)
        if best.score == -math.inf:
            return Bound.at_minimum(-math.inf, rules), self
        shares, by_piece, volume = purchase.parts_of(amounts)
        average = menus.by_channel(shares * menus.units)
        bound = Bound(
            best.score,
            rules,
            average,
            concentrated=_in_likeliest_pieces(rules, prices, average, by_piece, volume).astype(float),
            split=menu_split(menus, shares, rules, self.exposures, low_caps(problem.audience, self.exposures)),
            parts=_parts(rules, prices, by_piece, volume),
        )
        return bound, replace(self, near=average)


def _in_likeliest_pieces(
    rules: PurchaseRules, prices: BundlePrices, average: Floats, by_piece: Floats, volume: Floats
) -> Ints:
    """A bundle is left out if that is likelier than all its other pieces together."""
    pieces = prices.pieces_within(rules.minimum, rules.capacity)
    odds = np.where(pieces.is_filled, by_piece, -1)
    odds[0] = np.where(odds[0] > 0.5, 2, np.minimum(odds[0], -0.5))
    piece = odds.argmax(axis=0), np.arange(prices.bundles.count)
    wanted = np.clip(volume[piece] / np.maximum(by_piece[piece], 1e-9), pieces.first[piece], pieces.last[piece])
    scale = wanted / np.maximum(prices.bundles.sums(prices.volume * average), 1e-9)
    amounts = np.clip(
        average * np.where(prices.volume > 0, prices.bundles.spread(scale), 1), rules.minimum, rules.capacity
    )
    units = np.floor(amounts).astype(np.int64)
    half_a_unit = prices.bundles.table(prices.volume).max(axis=1) / 2
    volumes = np.maximum(np.ceil(wanted - half_a_unit).astype(np.int64), pieces.first[piece])
    ends = units, np.minimum(units + 1, rules.capacity)
    return prices.resized(units, volumes, ends, amounts - units)


def _parts(rules: PurchaseRules, prices: BundlePrices, by_piece: Floats, volume: Floats) -> tuple[PurchaseRules, ...]:
    """At the border between two pieces that most money crosses."""
    pieces = prices.pieces_within(rules.minimum, rules.capacity)
    below = np.cumsum(by_piece, axis=0)
    mean = volume.sum(axis=0)
    crossing = (below * mean - np.cumsum(volume, axis=0)) * (prices.terms.list_price + 1e-9)
    crossing += below * (1 - below) * prices.terms.fee
    is_torn = pieces.is_filled & (pieces.last < pieces.most) & (np.minimum(below, 1 - below) > _TORN)
    if not is_torn.any():
        return ()
    piece, bundle = divmod(int(np.where(is_torn, crossing, -np.inf).argmax()), prices.bundles.count)
    last = int(pieces.last[piece, bundle])
    return tuple(replace(rules, prices=prices.with_range(bundle, *ends)) for ends in ((0, last), (last + 1, ENDLESS)))
