"""Greedy in blocks, for prices or gains that are not the same for each unit: a move takes one channel to any units.

So a fee is weighed against the whole block that it opens, and a discount is seen before it is earned.

Source: adalloc's own.
Guarantee: none. No move breaks a limit that was kept.
Cost: the response curves for each of some tens of rounds, however many units there are.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from adalloc.algorithms.coverage.exposures.gains import FREE
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.linear_rows import no_rows
from adalloc.instances.arrays.purchase_rules import ROUNDING_SLACK, PurchaseRules
from adalloc.instances.arrays.unit_pieces import UnitPieces

Response = Callable[[Ints], Floats]  # from rows of other units for each channel to what each changes the value by

_STRIDES = np.array([1 / 256, 1 / 64, 1 / 16, 1 / 8, 1 / 4, 1 / 2])[:, None]  # shares of a channel's range
_MOST_REPAIRS = 200
_NEIGHBOURS = 80


class Moves(Protocol):
    """What the heuristics use where they cannot go unit by unit."""

    def fill(self, units: Ints, enough: float, clock: Clock) -> Ints: ...

    def repaired(self, units: Ints, clock: Clock) -> Ints: ...

    def neighbours(self, plan: Ints) -> Iterator[tuple[Ints, PurchaseRules]]:
        """Promising changes, each with rules that keep it while the rest of the plan adapts."""


class _Moves(NamedTuple):
    """Alternatives by channels."""

    units: Ints
    gain: Floats
    cost: Floats
    terms: Floats  # alternatives by the rows' entries: what the move adds


@dataclass(frozen=True, eq=False)
class BlockMoves:
    response_at: Callable[[Ints], Response]
    value: Callable[[Ints], float]
    rules: PurchaseRules
    pieces: UnitPieces  # within the rules
    batch: float  # one round takes the moves that are at least this share as good as its best

    def _moves(self, units: Ints, others: Ints) -> _Moves:
        rows = self.rules.rows or no_rows(len(units))
        paid = self.rules.prices.paid
        gain = self.response_at(units)(others)
        return _Moves(others, gain, paid(others) - paid(units), rows.terms(others) - rows.terms(units))

    def larger(self, units: Ints, pieces: UnitPieces) -> Ints:
        most = np.maximum(pieces.most, units)
        strides = np.ceil(_STRIDES * (most - units)).astype(np.int64)
        wanted = np.vstack([units + 1, units + strides, pieces.first, np.minimum(pieces.last, most)])
        return _without_repeats(np.maximum(pieces.nearest_above(wanted), units), units)

    def smaller(self, units: Ints) -> Ints:
        pieces = self.pieces
        strides = np.ceil(_STRIDES * (units - pieces.fewest)).astype(np.int64)
        wanted = np.vstack([units - 1, units - strides, np.minimum(pieces.corners[0], units)])
        return _without_repeats(np.minimum(pieces.nearest_below(wanted), units), units)

    def fill(self, units: Ints, enough: float, clock: Clock) -> Ints:
        """Add the best bargains until nothing fits, or the value is enough."""
        batch = self.batch
        while (lacking := enough - self.value(units) if math.isfinite(enough) else enough) > 0:
            more, _ = self.next_bargains(units, lacking, batch)
            if (more == units).all():
                break
            units = more
            if clock.expired:  # a plan is still owed
                batch /= 2
        return units

    def next_bargains(self, units: Ints, lacking: float, batch: float) -> tuple[Ints, float]:
        """The plan after one round, and the best gain for a cost in it."""
        rules = self.rules
        rows = rules.rows or no_rows(len(units))
        room = rules.room(units)
        money = np.maximum(np.minimum(room[rules.group], room[-1]), 0)
        pieces = self.pieces.for_at_most(rules.prices.paid(units) + money)
        if (pieces.most <= units).all():
            return units, 0.0
        moves = self._moves(units, self.larger(units, pieces))
        gain = np.minimum(moves.gain, lacking)
        alternative, entry = np.nonzero(moves.terms > np.maximum(rows.room(units), 0)[rows.row])
        gain[alternative, rows.channel[entry]] = 0
        cost = np.maximum(moves.cost + self._surcharge(moves.units - units), FREE)
        return self._accepted(units, moves, gain, cost, batch, lacking), float((gain / cost).max())

    def neighbours(self, plan: Ints) -> Iterator[tuple[Ints, PurchaseRules]]:
        for channel, count in self.promising(plan)[1]:
            yield np.where(np.arange(len(plan)) == channel, count, plan), self.rules.with_range(channel, count, count)

    def promising(self, plan: Ints) -> tuple[float, list[tuple[int, int]]]:
        """What money is worth, and the moves that change the value most beyond that.

        Each channel has one for each piece, up and down.
        """
        others, gain, cost, _ = self._moves(plan, np.vstack([self.smaller(plan), self.larger(plan, self.pieces)]))
        is_more = (others > plan) & (cost > 0)
        is_less = (others < plan) & (cost < 0)
        ratio = np.abs(gain) / np.maximum(np.abs(cost), FREE)
        worth = float(np.mean([*ratio[is_more].max(keepdims=True, initial=0), *np.sort(ratio[is_less])[:1]]))
        net = np.where(others != plan, gain - worth * cost, -np.inf)
        piece = (others[:, None] >= np.where(self.pieces.is_filled, self.pieces.first, np.inf)).sum(axis=1)
        moves: dict[tuple[int, int, bool, bool], tuple[int, int]] = {}
        for place in np.argsort(-net, axis=None, kind="stable")[: np.count_nonzero(others != plan)].tolist():
            row, channel = divmod(place, len(plan))
            step = int(others[row, channel] - plan[channel])
            kind = channel, int(piece[row, channel]), step > 0, abs(step) > max(1, plan[channel] // 8)
            moves.setdefault(kind, (channel, int(others[row, channel])))
            if len(moves) == _NEIGHBOURS:
                break
        return worth, list(moves.values())

    def _surcharge(self, added: Ints) -> Floats | float:
        """For what the units take of the user's rows."""
        rules = self.rules
        if rules.dual_cost is None or not rules.dual_cost.all():
            return 0.0
        price = rules.prices.list_price
        per_money = np.divide(rules.dual_cost, price, out=np.full(len(price), np.inf), where=price > 0).min()
        surcharge: Floats = added * np.maximum(rules.dual_cost / per_money - price, 0)
        return surcharge

    def _accepted(self, units: Ints, moves: _Moves, gain: Floats, cost: Floats, batch: float, lacking: float) -> Ints:
        rules = self.rules
        rows = rules.rows or no_rows(len(units))
        room = rules.room(units)
        row_room = rows.room(units)
        more = units.copy()
        for place, channel in _best_moves(gain, cost, batch, max(room[-1], 0) / 3, lacking / 3):
            entries = slice(rows.start[channel], rows.start[channel + 1])
            terms = moves.terms[place, entries]
            paid = moves.cost[place, channel]
            if paid > max(min(room[-1], room[rules.group[channel]]), 0):
                continue
            if len(terms) and (terms > np.maximum(row_room[rows.row[entries]], 0)).any():
                continue
            room[list({-1, int(rules.group[channel])})] -= paid
            row_room[rows.row[entries]] -= terms
            more[channel] = moves.units[place, channel]
            lacking -= gain[place, channel]
            if lacking <= 0:
                break
        return more

    def repaired(self, units: Ints, clock: Clock) -> Ints:
        """On sale, and then within the limits, by the moves that lose least for what they mend. It may fail."""
        pieces = self.pieces
        below = pieces.nearest_below(units)
        above = pieces.nearest_above(units)
        units = np.where(units - below < above - units, below, above)
        scale = None
        seen = set()
        for _ in range(_MOST_REPAIRS):
            room = all_room(self.rules, units)
            if (room >= 0).all() or units.tobytes() in seen or clock.interrupt.is_set():
                break
            seen.add(units.tobytes())
            is_over = room[: self.rules.group_count + 1] < 0
            needs_more = (room < 0).sum() > is_over.sum()
            others = [self.smaller(units), *([self.larger(units, pieces)] if needs_more else [])]
            moves = self._moves(units, np.vstack(others))
            scale = self._scale(moves) if scale is None else scale
            units = self._mended(units, moves, room, scale)
        return units

    def _scale(self, moves: _Moves) -> Floats:
        """By limit, the most that one move does to it. A miss counts in this unit."""
        limit, _, taken = room_taken(self.rules, moves.cost, moves.terms)
        scale = np.full(len(all_room(self.rules, self.rules.minimum)), FREE)
        np.maximum.at(scale, limit, np.abs(taken).max(axis=0))
        return scale

    def _mended(self, units: Ints, moves: _Moves, room: Floats, scale: Floats) -> Ints:
        limit, channel, taken = room_taken(self.rules, moves.cost, moves.terms)
        # Money can nearly always be freed later, so a move that mends another limit may overspend.
        weight = 1 / scale
        if (np.delete(room, self.rules.group_count) < 0).any():
            weight[self.rules.group_count] *= 1e-3
        eased = (np.minimum(room[limit] - taken, 0) - np.minimum(room[limit], 0)) * weight[limit]
        relief = np.array([np.bincount(channel, own, len(units)) for own in eased], dtype=float)
        price = np.maximum(moves.gain, 0).sum() / (np.maximum(moves.cost, 0).sum() or 1)  # of money, roughly
        loss = np.maximum(price * np.maximum(moves.cost, 0) * 2 - moves.gain, 0) + 1e-9 * np.abs(moves.cost)
        units = units.copy()
        room = room.copy()
        for place, own in _best_moves(relief, np.maximum(loss, FREE), self.batch, math.inf, math.inf):
            is_own = channel == own
            after = room.copy()
            after[limit[is_own]] -= taken[place, is_own]
            if (np.minimum(after, 0) - np.minimum(room, 0)) @ weight > relief[place, own] / 2:
                units[own] = moves.units[place, own]
                room = after
        return units


def all_room(rules: PurchaseRules, units: Ints) -> Floats:
    """Each group's most, the budget, each group's least, and the user's rows."""
    above_least = rules.group_spend(units) - rules.min_spend * (1 - ROUNDING_SLACK)
    return np.concatenate([rules.room(units), above_least, [] if rules.rows is None else rules.rows.room(units)])


def room_taken(rules: PurchaseRules, cost: Floats, terms: Floats) -> tuple[Ints, Ints, Floats]:
    """The limit and the channel of each entry, and alternatives by entries: the room that the move takes."""
    rows = rules.rows or no_rows(rules.channel_count)
    count = rules.group_count
    every = np.arange(rules.channel_count)
    grouped = np.flatnonzero(rules.group >= 0)
    group = rules.group[grouped]
    limit = np.concatenate([group, 0 * every + count, count + 1 + group, 2 * count + 1 + rows.row])
    taken = np.hstack([cost[:, grouped], cost, -cost[:, grouped], terms])
    return limit, np.concatenate([grouped, every, grouped, rows.channel]), taken


def _without_repeats(others: Ints, units: Ints) -> Ints:
    """A repeat becomes the channel's present units, which need no work. Rows of only those are dropped."""
    others = np.sort(others, axis=0)
    others[1:] = np.where(others[1:] == others[:-1], units, others[1:])
    is_kept = (others != units).any(axis=1)
    is_kept[0] = True
    kept: Ints = others[is_kept]
    return kept


def _best_moves(gain: Floats, cost: Floats, batch: float, most_cost: float, most_gain: float) -> list[tuple[int, int]]:
    """The best bargain, and then other channels' that are nearly as good, while all together stay within the mosts.

    Each channel takes the move that gains most beyond what its cost would gain in the least of those bargains.
    """
    ratio = np.where(gain > 0, gain / cost, 0)
    best = ratio.max(axis=0)
    threshold = batch * best.max()
    channels = np.argsort(-best, kind="stable")[: np.count_nonzero(best > threshold)]
    is_modest = ((cost <= most_cost) & (gain <= most_gain) & (ratio > threshold)) | (ratio == best)
    with np.errstate(over="ignore"):
        chosen = np.where(is_modest, gain - threshold * cost, -np.inf)[:, channels].argmax(axis=0)
    is_within = (np.cumsum(cost[chosen, channels]) <= most_cost) & (np.cumsum(gain[chosen, channels]) <= most_gain)
    is_within[:1] = True
    return list(zip(chosen[is_within].tolist(), channels[is_within].tolist(), strict=True))
