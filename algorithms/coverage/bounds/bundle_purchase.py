"""The best mixture of options where bundles share their terms: a knapsack over the stops on each bundle's path.

A limit on whole bundles is a row of that knapsack. One that tells a bundle's channels apart only gets a price, from a
knapsack over the single channels at average rates.

Guarantee: a valid bound at any prices, by weak duality.
Cost: a multiple-choice knapsack, or three where a priced limit binds.
"""

import math
from dataclasses import replace

import numpy as np

from adalloc.algorithms.coverage.bounds.bundle_rows import ApartRows, WholeRows
from adalloc.algorithms.coverage.bounds.menu_limits import floor_limits, most_money, spend_limits
from adalloc.algorithms.coverage.bounds.menu_relaxation import best_options
from adalloc.algorithms.coverage.bounds.menus import Menus
from adalloc.algorithms.coverage.bounds.relaxation import Subproblem
from adalloc.algorithms.coverage.purchases.bundle_paths import best_paths, option_shares, stops_on
from adalloc.algorithms.coverage.purchases.choice_knapsack import ChoiceKnapsack
from adalloc.algorithms.coverage.purchases.knapsack import Optimum
from adalloc.algorithms.coverage.purchases.limit_rows import Entries, joined
from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.bundle_prices import BundlePrices, SharedPayments
from adalloc.instances.arrays.linear_rows import no_rows


class BundlePurchase:
    """After the options' shares, its amounts have each piece's share, and then that share times its volume."""

    def __init__(self, problem: Subproblem, prices: BundlePrices, menus: Menus) -> None:
        rules = problem.rules
        self._problem = problem
        self._prices = prices
        self._menus = menus
        self._pieces = prices.pieces_within(rules.minimum, rules.capacity)
        self._volume = menus.units * prices.volume[menus.channel]
        self._single = ChoiceKnapsack(menus.start)
        self._rate = np.nan_to_num(np.fmin.reduce(SharedPayments(prices).rates(rules.minimum, rules.capacity)))
        self._whole = WholeRows(rules.rows or no_rows(rules.channel_count), prices)
        self._apart = None
        if rules.rows is not None and not self._whole.is_whole.all():
            rows = replace(rules.rows, limit=np.where(self._whole.is_whole, np.inf, rules.rows.limit))
            self._apart = ApartRows(rows, prices, (rules.minimum, rules.capacity), menus)

    def amounts_at(self, units: Floats) -> Floats:
        volume = self._prices.bundles.sums(self._prices.volume * units)
        piece = self._prices.terms.piece_of(self._pieces.nearest_above(np.floor(volume).astype(np.int64)))
        is_own = np.arange(len(self._pieces.first))[:, None] == piece
        return np.concatenate([self._menus.shares_at(units), is_own.ravel(), (is_own * volume).ravel()])

    def parts_of(self, amounts: Floats) -> tuple[Floats, Floats, Floats]:
        """The last two are pieces by bundles."""
        by_piece, volume = amounts[len(self._volume) :].reshape(2, *self._pieces.first.shape)
        return amounts[: len(self._volume)], by_piece, volume

    def regret(self, amounts: Floats, best: Optimum) -> float:
        return math.inf

    def best_under(self, tables: Floats) -> Optimum:
        plain = self._best_stops(tables[0], np.zeros(self._prices.bundles.count))
        apart = self._apart
        limits = joined([None if apart is None else apart.limits, floor_limits(self._problem, self._menus, tables)])
        if limits is None or plain.score == -math.inf:
            return plain
        credit = np.zeros((len(limits.limit), self._prices.bundles.count))
        if apart is not None:
            credit[: len(apart.credit)] = apart.credit
        bases = (self.parts_of(plain.amounts)[1] * np.maximum(self._pieces.base, 0)).sum(axis=0)
        credited = limits._replace(limit=limits.limit + credit @ bases)
        if credited.allow(plain.amounts):
            return plain
        prices = self._limit_prices(tables[0], credited, plain)
        charged, allowed = limits.at_prices(prices, len(self._volume))
        priced = self._best_stops(tables[0] + np.append(-charged, allowed), prices @ credit)
        if self._problem.target is None and priced.score < -1e-9 * abs(plain.score):  # below what any plan scores
            return replace(priced, score=-math.inf)
        return replace(priced, score=min(plain.score, priced.score))

    def _limit_prices(self, table: Floats, limits: Entries, plain: Optimum) -> Floats:
        """In reach. Each bundle is charged the average rate that it has in the plain purchase."""
        problem = self._problem
        shares, by_piece, volume = self.parts_of(plain.amounts)
        paid = (self._pieces.base * by_piece + self._pieces.rate * volume).sum(axis=0)
        rate = np.divide(paid, volume.sum(axis=0), out=self._rate.copy(), where=volume.sum(axis=0) > 0)
        cost = self._prices.bundles.spread(rate)[self._menus.channel] * self._volume
        if problem.target is None:
            return self._single.prices(table[:-1], cost, most_money(problem.rules), limits, shares)[0][:-1]
        prices, _ = self._single.prices(-cost, -table[:-1], table[-1] - problem.target, limits, shares)
        usual = np.ptp(cost) / (np.ptp(table[:-1]) or 1)
        return prices[:-1] / (max(prices[-1], 1e-4 * usual) or 1)

    def _best_stops(self, table: Floats, per_base: Floats) -> Optimum:
        """`per_base` is what the base of each bundle's piece is worth to the priced rows."""
        pieces = self._pieces
        bundles = self._prices.bundles
        paths = best_paths(self._menus.start, bundles.size, self._volume, table[:-1])
        stops = stops_on(paths, pieces.first, pieces.last)
        bundle = np.repeat(np.arange(bundles.count), np.diff(stops.start))
        paid = pieces.base[stops.piece, bundle] + pieces.rate[stops.piece, bundle] * stops.volume
        first_channel = bundle * bundles.size
        limits = joined(
            [
                spend_limits(self._problem, self._problem.rules.group[first_channel], paid),
                self._whole.limits(first_channel, bundle, stops, paid),
            ]
        )
        rounding = 1e-13 * float(np.abs(table).sum())
        credit = per_base[bundle] * np.maximum(pieces.base[stops.piece, bundle], 0)
        values = np.append(stops.value + credit, table[-1] + rounding)
        best = best_options(self._problem, ChoiceKnapsack(stops.start), values, paid, limits)
        place = stops.piece * bundles.count + bundle
        by_piece = [np.bincount(place, best.amounts * size, pieces.first.size) for size in (1, stops.volume)]
        amounts = np.concatenate([option_shares(paths, stops, best.amounts, len(self._volume)), *by_piece])
        return Optimum(best.score, amounts.astype(float), np.zeros(0))
