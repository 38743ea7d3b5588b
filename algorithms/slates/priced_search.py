"""The best single list of ads when showing one has a price, and rows limit which go together.

Whatever the prices, the ads that are shown belong in falling order of patience. So this is a depth-first search over
subsequences. Its bound is a DP in which the rows are priced too. That DP is convex in the readers' attention, so chords
on a grid lie above it.

Source: adalloc's own, on Lemma 2 of Tang, Robust Advertisement Allocation.
Guarantee: exact, or else a ceiling on every list.
Cost: the ads times the slots times the grid for each step on the prices, and at worst exponentially many nodes.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.slates.cascade import Reply, laid_out, revenue
from adalloc.algorithms.slates.cascade_dp import patience
from adalloc.algorithms.slates.dominance import undominated_ads
from adalloc.algorithms.slates.layout_rules import LayoutRules
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.scenarios import Scenarios
from adalloc.instances.compiling import kernel

_MOST_POINTS = 32
_MOST_CELLS = 4e6
_PRICE_STEPS = 30
_FIRST_WORK = 1e7
_NOISE = 1e-14  # of the terms of a bound


class Entries(NamedTuple):
    """What may be shown. Several entries can be one ad at different rates."""

    ad: Ints
    worth: Floats
    continuation: Floats
    price: Floats


class Rows(NamedTuple):
    """By entry, as compressed rows."""

    start: Ints
    row: Ints
    size: Floats
    limit: Floats


class Rival(NamedTuple):
    """A plan that earns more when an ad's rates rise to an entry's. That is then the price, in place of the entries'.

    Those must be what each entry alone would add, which is never more than it adds beside others.
    """

    layouts: Ints
    shares: Floats
    steps: Ints
    rates: Floats  # the worths and the continuations, by ad
    scale: float  # what its revenue is multiplied by


NO_RIVAL = Rival(np.zeros((0, 0), dtype=np.int64), np.zeros(0), np.zeros(0, dtype=np.int64), np.zeros((2, 0)), 0.0)


@kernel
def earned_by(rival: Rival) -> float:
    total = 0.0
    for option in range(len(rival.shares)):
        total += rival.shares[option] * revenue(rival.layouts[option], rival.steps, rival.rates[0], rival.rates[1])
    return total * rival.scale


@kernel
def _at(values: Floats, attention: float) -> float:
    place = attention * (len(values) - 2)
    point = int(place)
    return float(values[point] + (values[point + 1] - values[point]) * (place - point))


@kernel
def _fill(entries: Entries, price: Floats, table: Floats, chosen: Ints) -> int:
    """table[i, k, g]: the most from the entries from i on, in k slots. Writes a best list, and returns its length."""
    _, worth, continuation, _ = entries
    points = table.shape[2] - 2
    for entry in range(len(worth) - 1, -1, -1):
        for slots in range(1, table.shape[1]):
            for point in range(points + 1):
                attention = point / points
                rest = _at(table[entry + 1, slots - 1], attention * continuation[entry])
                table[entry, slots, point] = max(
                    table[entry + 1, slots, point], attention * worth[entry] - price[entry] + rest
                )
    count = 0
    attention = 1.0
    for entry in range(len(worth)):
        left = table.shape[1] - 1 - count
        if left:
            rest = _at(table[entry + 1, left - 1], attention * continuation[entry])
            if attention * worth[entry] - price[entry] + rest > _at(table[entry + 1, left], attention):
                chosen[count] = entry
                count += 1
                attention *= continuation[entry]
    return count


class _Prices(NamedTuple):
    """On the rows. One whose entries are all passed no longer counts."""

    by_row: Floats
    last: Ints  # by row: its last entry
    is_packing: Ints


@kernel
def _hope(rows: Rows, prices: _Prices, room: Floats, at: int) -> float:
    """What the rows' room adds to the bound from this entry on. Minus infinity if one of them cannot be kept."""
    total = 0.0
    for row in range(len(room)):
        if room[row] < 0 and (prices.is_packing[row] or prices.last[row] < at):
            return -math.inf
        if prices.last[row] >= at:
            total += prices.by_row[row] * room[row]
    return total


@kernel
def _descend(
    entries: Entries, rows: Rows, prices: _Prices, rival: Rival, table: Floats, floor: float, noise: float, work: float
) -> tuple[Ints, float, float]:
    """Returns the best list above the floor, its value (or minus infinity), and a ceiling on what is unsearched."""
    ad, worth, continuation, price = entries
    slots = table.shape[1] - 1
    # By depth: the entry that is tried there, and the state before it.
    path = np.full(slots + 1, -1)
    attention = np.ones(slots + 1)
    earned = np.zeros(slots + 1)
    paid = np.full(slots + 1, earned_by(rival))
    credit = np.zeros(slots + 1)
    before = np.empty((slots + 1, 2))
    room = np.empty((slots + 1, len(rows.limit)))
    for row in range(len(rows.limit)):
        room[0, row] = rows.limit[row]
    credit[0] = _hope(rows, prices, room[0], 0)
    best = path[:0].copy()
    best_value = unsearched = -math.inf
    if -paid[0] > floor and (len(rows.limit) == 0 or room[0].min() >= 0):
        best_value = floor = -paid[0]
    depth = 0
    while depth >= 0:
        path[depth] += 1
        entry = path[depth]
        left = slots - depth
        value = earned[depth] - paid[depth]
        hope = value + credit[depth] + _at(table[entry, left], attention[depth]) + noise
        work -= 4
        if hope <= floor or entry == len(worth) or left == 0 or work < 0:
            unsearched = max(unsearched, hope if entry < len(worth) and left else -math.inf)
            depth -= 1
            if depth >= 0 and len(rival.shares):
                rival.rates[0, ad[path[depth]]] = before[depth, 0]
                rival.rates[1, ad[path[depth]]] = before[depth, 1]
            continue
        seen = attention[depth] * continuation[entry]
        rest = attention[depth] * worth[entry] + _at(table[entry + 1, left - 1], seen) + noise
        charge = 0.0
        for place in range(rows.start[entry], rows.start[entry + 1]):
            charge += prices.by_row[rows.row[place]] * rows.size[place]
        if value + rest - price[entry] + credit[depth] - charge <= floor:
            continue
        work -= 2 * len(rows.limit)
        for row in range(len(rows.limit)):
            room[depth + 1, row] = room[depth, row]
        for place in range(rows.start[entry], rows.start[entry + 1]):
            room[depth + 1, rows.row[place]] -= rows.size[place]
        credit[depth + 1] = _hope(rows, prices, room[depth + 1], entry + 1)
        if value + rest - price[entry] + credit[depth + 1] <= floor:
            continue
        paid[depth + 1] = paid[depth] + price[entry]
        if len(rival.shares):
            before[depth, 0] = rival.rates[0, ad[entry]]
            before[depth, 1] = rival.rates[1, ad[entry]]
            rival.rates[0, ad[entry]] = worth[entry]
            rival.rates[1, ad[entry]] = continuation[entry]
            if before[depth, 0] != worth[entry] or before[depth, 1] != continuation[entry]:
                paid[depth + 1] = earned_by(rival)
                work -= rival.layouts.size
        earned[depth + 1] = earned[depth] + attention[depth] * worth[entry]
        depth += 1
        attention[depth] = seen
        path[depth] = entry
        if earned[depth] - paid[depth] > floor and (len(rows.limit) == 0 or room[depth].min() >= 0):
            best = path[:depth].copy()
            best_value = earned[depth] - paid[depth]
            floor = best_value + 2 * noise
    return best, best_value, unsearched


class Listed(NamedTuple):
    entries: Ints | None  # in the order shown; None if no list beats the floor
    ceiling: float
    is_proved: bool


class PricedSearch:
    """`sizes` are rows by entries."""

    def __init__(
        self, entries: Entries, sizes: sparse.csr_array, limit: Floats, slots: int, rival: Rival = NO_RIVAL
    ) -> None:
        self._order = np.argsort(-patience(entries.worth, entries.continuation), kind="stable")
        self._entries = Entries._make(np.array(field[self._order]) for field in entries)
        self._sizes = sparse.csc_array(sizes[:, self._order])
        self._limit = np.array(limit)
        self._rival = rival
        slots = min(slots, len(self._order))
        points = int(np.clip(_MOST_CELLS / (len(self._order) + 1) / (slots + 1), 2, _MOST_POINTS))
        self._table = np.zeros((len(self._order) + 1, slots + 1, points + 2))
        self._prices = np.zeros(len(limit))

    def _bound(self, prices: Floats) -> tuple[float, Floats]:
        """With what the DP's own list takes of each row beyond its limit."""
        chosen = np.empty(self._table.shape[1], dtype=np.int64)
        count = _fill(self._entries, self._entries.price + self._sizes.T @ prices, self._table, chosen)
        taken = np.bincount(chosen[:count], minlength=len(self._order))
        return float(self._table[0, -1, -2] + prices @ self._limit), self._sizes @ taken - self._limit

    def _lower_bound(self, floor: float) -> float:
        """By subgradient steps on the rows' prices. Leaves the table at the best."""
        prices = self._prices
        best, excess = self._bound(prices)
        bound = best
        pace = 1.0
        for _ in range(_PRICE_STEPS):
            excess = np.where(prices > 0, excess, np.maximum(excess, 0))
            if best <= floor or excess @ excess < 1e-18:
                break
            prices = np.maximum(
                prices + pace * min(bound - floor, 0.2 * abs(bound) + 0.01) * excess / (excess @ excess), 0
            )
            bound, excess = self._bound(prices)
            if bound < best:
                best = bound
                self._prices = prices
            else:
                pace *= 0.7
        return best if prices is self._prices else self._bound(self._prices)[0]

    def best(self, floor: float, work: float) -> Listed:
        """A list is worth its revenue less its price."""
        base = earned_by(self._rival)
        root = self._lower_bound(floor + base) - base
        sizes = self._sizes
        by_row = sizes.tocsr()
        last = np.full(len(self._limit), -1)
        np.maximum.at(last, sizes.indices, np.repeat(np.arange(len(self._order)), np.diff(sizes.indptr)))
        prices = _Prices(self._prices, last, np.asarray((by_row < 0).sum(axis=1) == 0, dtype=np.int64))
        rows = Rows(sizes.indptr.astype(np.int64), sizes.indices.astype(np.int64), sizes.data, self._limit)
        noise = _NOISE * float(abs(self._table[0, -1, -2]) + self._prices @ np.abs(self._limit))
        path, value, unsearched = _descend(
            self._entries, rows, prices, self._rival, self._table, floor, noise, float(work)
        )
        is_proved = unsearched <= max(value + 2 * noise, floor)
        ceiling = max(value, floor, min(unsearched, root + noise))
        return Listed(None if value == -math.inf else self._order[path], ceiling, is_proved)


def priced_oracle(scenarios: Scenarios, odds: Floats, rules: LayoutRules, value: float, clock: Clock) -> Reply:
    """The defender's oracle under rules and tolls, when only the worths differ. Their average is one more scenario."""
    average = Scenarios(
        (odds @ scenarios.worth)[None], scenarios.continuation[:1], scenarios.order[:1], scenarios.slots
    )
    ads = undominated_ads(average, rules.burdens)
    rules = rules.with_ads(ads)
    entries = Entries(ads, average.worth[0, ads], average.continuation[0, ads], rules.toll)
    search = PricedSearch(entries, sparse.csr_array(rules.sizes.T), rules.limit, int(average.slots.sum()))
    work = _FIRST_WORK
    while (
        (found := search.best(value + 1e-11, work)).entries is None
        and not found.is_proved
        and work < 2e7 * clock.remaining
    ):
        work *= 4
    layouts = [] if found.entries is None else [laid_out(ads[found.entries], average.order[0], average.slots)]
    return layouts, found.ceiling
