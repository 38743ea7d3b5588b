"""Greedy in blocks, where bundles of channels share their terms.

While each bundle stays in one piece of its price, the rules are linear, and single channels move. A whole bundle moves
to reach another piece. Its gain is taken as the sum of its channels' own.

Source: adalloc's own.
Guarantee: none. No move breaks a limit that was kept.
Cost: the response curves for each of some tens of rounds.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from adalloc.algorithms.coverage.exposures.gains import FREE
from adalloc.algorithms.coverage.purchases.block_moves import BlockMoves, Response, all_room, room_taken
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Flags, Floats, Ints
from adalloc.instances.arrays.bundle_prices import BundlePrices
from adalloc.instances.arrays.linear_rows import no_rows
from adalloc.instances.arrays.purchase_rules import LinearRules, PurchaseRules
from adalloc.instances.arrays.unit_pieces import UnitPieces

_SHARES = np.array([1 / 32, 1 / 8, 1 / 4, 1 / 2])[:, None]  # of a bundle's most volume
_NEIGHBOURS = 30  # of each kind


class _Jumps(NamedTuple):
    """Alternatives by bundles, but the units are by channels."""

    units: Ints
    piece: Ints
    gain: Floats
    cost: Floats
    is_jump: Flags  # it is on sale, and in another piece


@dataclass(frozen=True, eq=False)
class BundleMoves:
    response_at: Callable[[Ints], Response]
    value: Callable[[Ints], float]
    rules: PurchaseRules
    prices: BundlePrices  # the rules' own
    batch: float

    @property
    def _pieces(self) -> UnitPieces:
        return self.prices.pieces_within(self.rules.minimum, self.rules.capacity)

    def _within_pieces(
        self, units: Ints, response_at: Callable[[Ints], Response], may_cross: bool = False
    ) -> BlockMoves:
        """The moves that keep each bundle in the piece that it has. So one that is not used stays so.

        With `may_cross`, one that is used need only stay on sale, though it is still charged by that piece.
        """
        rules = self.rules
        prices = self.prices
        bundles = prices.bundles
        piece = prices.piece_at(units)
        pieces = self._pieces
        bundle = bundles.spread(np.arange(bundles.count))
        rows = (rules.rows or no_rows(len(units))).near(units, rules.capacity)
        least = pieces.nearest_above(np.sign(piece[0])) if may_cross else pieces.first[piece]
        most = pieces.most if may_cross else pieces.last[piece]
        rows = rows.with_sums(bundle, prices.volume * 1.0, most + 0.5)
        rows = rows.with_sums(bundle, prices.volume * -1.0, 0.5 - least)
        capacity = np.where(bundles.spread(piece[0] > 0) | (prices.volume == 0), rules.capacity, units)
        line = prices.tangent(units, rules.capacity)
        limits = rules.budget, rules.min_spend, rules.max_spend, rows
        linear = LinearRules(line, capacity, rules.minimum, rules.group, *limits)
        return BlockMoves(response_at, self.value, linear, line.pieces.within(rules.minimum, capacity), self.batch)

    def _resized(self, units: Ints, volumes: Ints, most: Ints, response: Response) -> Ints:
        gains = response(np.minimum(units + 1, np.maximum(most, units)))
        priority = np.where(units < most, gains / np.maximum(self.prices.volume, FREE), np.inf)
        return self.prices.resized(units, volumes, (self.rules.minimum, most), priority)

    def _jumps(self, units: Ints, most: Ints, response: Response, money: Floats | None = None) -> _Jumps:
        """To the near end of each piece, and to some larger volumes. With `money`, each bundle may only grow."""
        prices = self.prices
        now = prices.volumes(units)
        paid = prices.terms.paid(now)
        pieces = prices.pieces_within(self.rules.minimum if money is None else units, most)
        pieces = pieces if money is None else pieces.for_at_most(paid + money)
        larger = pieces.nearest_above(np.ceil(_SHARES * pieces.most).astype(np.int64))
        nearest = np.where(pieces.is_filled, np.clip(now, pieces.first, np.maximum(pieces.last, pieces.first)), now)
        wanted = np.vstack([nearest, larger, pieces.most - prices.bundles.table(prices.volume).max(axis=1) + 1])
        piece_now = prices.terms.piece_of(now)
        wanted = np.where((wanted >= pieces.fewest) & (prices.terms.piece_of(wanted) != piece_now), wanted, now)
        others = self._resized(units, wanted, most, response)
        volumes = prices.volumes(others)
        piece = prices.terms.piece_of(volumes)
        index = piece, np.arange(len(now))
        is_jump = (piece != piece_now) & (pieces.first[index] <= volumes) & (volumes <= pieces.last[index])
        return _Jumps(others, piece, prices.bundles.sums(response(others)), prices.terms.paid(volumes) - paid, is_jump)

    def _after(self, units: Ints, jumps: _Jumps, place: int) -> Ints:
        """`place` counts through the alternatives by bundles."""
        row, bundle = divmod(place, self.prices.bundles.count)
        channels = self.prices.bundles.channels_of(bundle)
        after = units.copy()
        after[channels] = jumps.units[row, channels]
        return after

    def fill(self, units: Ints, enough: float, clock: Clock) -> Ints:
        """The rows' tangents may be a little off, so a plan that then breaks one is mended, and filled with care."""
        least_room = np.minimum(all_room(self.rules, units), 0)
        filled = self._filled(units, enough, clock, None)
        if (all_room(self.rules, filled) >= least_room).all():
            return filled
        mended = self.repaired(filled, clock)
        is_mended = (all_room(self.rules, mended) >= least_room).all()
        return self._filled(mended if is_mended else units, enough, clock, least_room)

    def _filled(self, units: Ints, enough: float, clock: Clock, least_room: Floats | None) -> Ints:
        batch = self.batch
        while (lacking := enough - self.value(units) if math.isfinite(enough) else enough) > 0:
            more = self._next_round(units, lacking, batch)
            if (more == units).all() or (least_room is not None and (all_room(self.rules, more) < least_room).any()):
                break
            units = more
            if clock.expired:  # a plan is still owed
                batch /= 2
        return units

    def _next_round(self, units: Ints, lacking: float, batch: float) -> Ints:
        """The jumps that are nearly as good as any bargain; or else the bargains within the pieces."""
        rules = self.rules
        response = self.response_at(units)
        within, best = self._within_pieces(units, lambda _: response).next_bargains(units, lacking, batch)
        room = rules.room(units)
        money = np.maximum(np.minimum(room[rules.group], room[-1]), 0)[:: self.prices.bundles.size]
        most = np.maximum(rules.affordable(units), units)
        jumps = self._jumps(units, most, response, money)
        gain = np.where(jumps.is_jump, np.minimum(jumps.gain, lacking), 0)
        ratio = (gain / np.maximum(jumps.cost, FREE)).ravel()
        least_room = np.minimum(all_room(rules, units), 0)
        more = units
        moved = set()
        for place in np.argsort(-ratio, kind="stable").tolist():
            if ratio[place] <= batch * best or rules.room(more)[-1] < room[-1] * 2 / 3 or gain.flat[place] > lacking:
                break
            after = self._after(more, jumps, place)
            if place % len(money) not in moved and (all_room(rules, after) >= least_room).all():
                best = max(best, float(ratio[place])) if jumps.cost.flat[place] > 0 else best
                lacking -= gain.flat[place]
                moved.add(place % len(money))
                more = after
        return more if moved else within

    def repaired(self, units: Ints, clock: Clock) -> Ints:
        """On sale, and then within the limits. A bundle jumps only where no move within the pieces helps."""
        units = self._on_sale(units)
        seen = {units.tobytes()}
        for _ in range(2 * self.prices.bundles.count + 8):
            if (all_room(self.rules, units) >= 0).all() or clock.interrupt.is_set():
                break
            mended = next((each for each in self._repairs(units, clock) if each.tobytes() not in seen), None)
            if mended is None:
                break
            units = mended
            seen.add(units.tobytes())
        return units

    def _repairs(self, units: Ints, clock: Clock) -> Iterator[Ints]:
        """From the gentlest. A jump tries first to buy only where that helps a row which is short."""
        for may_cross in (False, True):
            yield self._within_pieces(units, self.response_at, may_cross).repaired(units, clock)
        if (rows := self.rules.rows) is not None:
            is_helping = (rows.room(units) < 0)[rows.row] & (rows.per_unit + rows.per_use < 0)
            if is_helping.any():
                helps = np.bincount(rows.channel, is_helping, len(units)) > 0
                yield self._with_best_relief(units, np.where(helps, self.rules.capacity, units))
        yield self._with_best_relief(units, self.rules.capacity)

    def _on_sale(self, units: Ints) -> Ints:
        pieces = self._pieces
        if self.prices.is_on_sale(units) or (pieces.most < 0).any():
            return units
        now = self.prices.volumes(units)
        below = pieces.nearest_below(now)
        above = pieces.nearest_above(now)
        wanted = np.where(now - below < above - now, below, above)
        return self._resized(units, wanted, self.rules.capacity, self.response_at(units))

    def _with_best_relief(self, units: Ints, most: Ints) -> Ints:
        """After the jump that loses least for what it mends."""
        rules = self.rules
        bundles = self.prices.bundles
        rows = rules.rows or no_rows(len(units))
        jumps = self._jumps(units, most, self.response_at(units))
        cost = self.prices.paid(jumps.units) - self.prices.paid(units)
        limit, channel, by_entry = room_taken(rules, cost, rows.terms(jumps.units) - rows.terms(units))
        pairs, pair = np.unique(limit * bundles.count + channel // bundles.size, return_inverse=True)
        limit, bundle = np.divmod(pairs, bundles.count)
        taken = np.array([np.bincount(pair, own, len(pairs)) for own in by_entry]) * jumps.is_jump[:, bundle]
        room = all_room(rules, units)
        scale = np.full(len(room), FREE)
        np.maximum.at(scale, limit, np.abs(taken).max(axis=0))
        if (np.delete(room, rules.group_count) < 0).any():  # money can nearly always be freed later
            scale[rules.group_count] *= 1e3
        eased = (np.minimum(room[limit] - taken, 0) - np.minimum(room[limit], 0)) / scale[limit]
        relief = np.array([np.bincount(bundle, own, bundles.count) for own in eased])
        worth = self.value(units) / (rules.spend(units) or 1) / 2  # of money, roughly
        loss = np.maximum(worth * jumps.cost - jumps.gain, 0) + 0.01 * (np.abs(jumps.gain) + worth * np.abs(jumps.cost))
        place = int((relief / np.maximum(loss, FREE)).argmax())
        return self._after(units, jumps, place) if relief.flat[place] > 0 else units

    def neighbours(self, plan: Ints) -> Iterator[tuple[Ints, PurchaseRules]]:
        rules = self.rules
        response = self.response_at(plan)
        worth, moves = self._within_pieces(plan, lambda _: response).promising(plan)
        jumps = self._jumps(plan, rules.capacity, response)
        net = np.where(jumps.is_jump, jumps.gain - worth * jumps.cost, -np.inf)
        best: dict[tuple[int, int], int] = {}
        for place in np.argsort(-net, axis=None, kind="stable")[: np.count_nonzero(jumps.is_jump)].tolist():
            best.setdefault((int(jumps.piece.flat[place]), place % self.prices.bundles.count), place)
        pieces = self._pieces
        for piece, place in islice(best.items(), _NEIGHBOURS):
            held = self.prices.with_range(piece[1], pieces.first[piece], pieces.last[piece])
            yield self._after(plan, jumps, place), replace(rules, prices=held)
        for channel, count in moves[:_NEIGHBOURS]:
            yield np.where(np.arange(len(plan)) == channel, count, plan), rules.with_range(channel, count, count)
