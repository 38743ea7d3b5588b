"""A bound on every mix of layouts, where the defender's search cannot end: dual decomposition by scenario.

Each scenario lays out its own page, but pays a fee for each ad in each slot. A fee is the ad's price, which a layout
pays at most once, plus a transfer that is 0 on average under the odds. So no layout's average ratio exceeds the prices
plus the scenarios' best pages. Subgradient steps move the fees until the scenarios agree how often each ad is where.
Then, with the odds fixed, it branches on whether an ad has a slot.

Source: adalloc's own.
Guarantee: no mix has a higher worst ratio, after any number of steps.
Cost: each step runs `attention_dp` for every scenario.
"""

import heapq
import itertools
import math
from functools import partial
from typing import NamedTuple

import numpy as np

from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.runtime.workers import Workers
from adalloc.algorithms.slates.attention_dp import (
    BARRED,
    POINTS,
    AttentionGrid,
    attention_grid,
    best_page,
    follow,
    new_table,
)
from adalloc.algorithms.slates.cascade import Mix, reading_order
from adalloc.algorithms.slates.dominance import undominated_ads
from adalloc.instances.arrays import Flags, Floats
from adalloc.instances.arrays.lottery import Tolls
from adalloc.instances.arrays.scenarios import Scenarios
from adalloc.instances.compiling import kernel

_ROOT_STEPS = range(1000)
_NODE_STEPS = range(300, 325)  # later steps are shorter
_ODDS_PACE = 0.1
_STRIDE = 5e7  # the work between two looks at the clock
_MOST_STORED = 30_000_000  # numbers held by open nodes


class _Dual(NamedTuple):
    odds: Floats
    prices: Floats  # by choice
    transfers: Floats  # scenarios by slots by choices
    drift: Floats  # likewise: the recent disagreements
    shown: Floats  # slots by choices: how often, recently and on average


@kernel
def _mean(by_scenario: Floats, odds: Floats) -> Floats:
    scenarios, slots, choices = by_scenario.shape
    mean = np.zeros((slots, choices))
    for scenario in range(scenarios):
        for slot in range(slots):
            for choice in range(choices):
                mean[slot, choice] += odds[scenario] * by_scenario[scenario, slot, choice]
    return mean


@kernel
def _descend(
    grid: AttentionGrid, toll: Floats, dual: _Dual, is_allowed: Flags, seen: Floats, paces: Floats, odds_pace: float
) -> float:
    """A step at each pace. `seen` is the usual attention, by scenario and slot. Returns the lowest bound on the way."""
    odds, prices, transfers, drift, shown = dual
    scenarios, slots, choices = transfers.shape
    table = new_table(slots)
    fees = np.empty((slots, choices))
    own = np.empty(transfers.shape)
    revenues = np.empty(scenarios)
    lowest = math.inf
    for pace in paces:
        mean = _mean(transfers, odds)
        bound = prices.sum()
        for scenario in range(scenarios):
            for slot in range(slots):
                for choice in range(choices):
                    transfers[scenario, slot, choice] -= mean[slot, choice]
                    fee = transfers[scenario, slot, choice] + prices[choice] + toll[choice]
                    fees[slot, choice] = fee if is_allowed[slot, choice] else BARRED
            bound += odds[scenario] * best_page(grid, scenario, fees, table)
            revenues[scenario] = follow(grid, scenario, table, own[scenario])
        lowest = min(lowest, bound)
        mean = _mean(own, odds)
        for scenario in range(scenarios):
            for slot in range(slots):
                scale = pace * math.sqrt(seen[scenario, slot])
                for choice in range(choices):
                    excess = own[scenario, slot, choice] - mean[slot, choice]
                    drift[scenario, slot, choice] = 0.7 * drift[scenario, slot, choice] + excess
                    transfers[scenario, slot, choice] += scale * drift[scenario, slot, choice]
            odds[scenario] *= math.exp(-odds_pace * revenues[scenario])
        odds /= odds.sum()
        for choice in range(choices):
            uses = 0.0
            for slot in range(slots):
                uses += mean[slot, choice]
                shown[slot, choice] += 0.1 * (mean[slot, choice] - shown[slot, choice])
            if choice < choices - 1:
                prices[choice] = max(prices[choice] + pace * (uses - 1) / 2, 0.0)
    return lowest


class _Node(NamedTuple):
    minus_bound: float  # so that the heap gives the highest bound first
    number: int  # breaks ties
    is_allowed: Flags  # slots by choices
    dual: _Dual


def _usual_attention(scenarios: Scenarios, mix: Mix) -> Floats:
    """By scenario and slot."""
    steps = reading_order(scenarios)
    continuation = np.pad(scenarios.continuation, ((0, 0), (0, 1)), constant_values=1)  # for an empty slot
    seen = np.zeros(steps.shape)
    for layout, share in mix.items():
        passing = np.take_along_axis(continuation, np.array(layout)[steps], axis=1)
        seen += share * np.cumprod(np.hstack([np.ones((len(steps), 1)), passing[:, :-1]]), axis=1)
    return np.take_along_axis(seen, np.argsort(steps, axis=1), axis=1).clip(1e-3)


class DualDecomposition:
    """For scenarios `as_ratios`. `mix` is a good plan, and `odds` are those that hold it down."""

    def __init__(self, scenarios: Scenarios, odds: Floats, mix: Mix, tolls: Tolls | None = None) -> None:
        """It counts the promises' `tolls`, but no rule on single layouts."""
        toll, self._credit = tolls or Tolls(np.zeros(scenarios.ad_count), 0.0)
        self._seen = _usual_attention(scenarios, mix)
        ads = undominated_ads(scenarios, toll[None])
        scenarios = scenarios.with_ads(ads)
        self._toll = np.append(toll[ads], 0)
        lowest = max(float(np.median(self._seen.min(axis=1))) / 4, 0.004)
        self._grid = attention_grid(scenarios, reading_order(scenarios), lowest)
        # As if each scenario were paid the average worth instead of its own.
        transfers = self._seen[:, :, None] * np.pad(scenarios.worth, ((0, 0), (0, 1)))[:, None, :]
        shown = np.zeros(transfers.shape[1:])
        dual = _Dual(odds.copy(), np.zeros(scenarios.ad_count + 1), transfers, 0 * transfers, shown)
        self._root = _Node(-1.0, 0, np.ones(shown.shape, dtype=bool), dual)

    def _bounded(self, steps: range, odds_pace: float, clock: Clock, node: _Node) -> _Node:
        dual = _Dual(*(array.copy() for array in node.dual))
        paces = 1 / self._seen.sum(axis=1).mean() / (20 + 0.4 * np.array(steps))
        bound = -node.minus_bound
        calls = math.ceil(len(paces) * dual.transfers.size * POINTS / _STRIDE)
        for part in np.array_split(paces, min(calls, len(paces))):
            if not clock.expired:
                bound = min(
                    bound,
                    self._credit + _descend(self._grid, self._toll, dual, node.is_allowed, self._seen, part, odds_pace),
                )
        return node._replace(minus_bound=-bound, dual=dual)

    def _children(self, node: _Node) -> list[Flags]:
        """With and without the choice that is most in doubt, in a slot that many see."""
        shown = node.dual.shown
        doubt = (shown * (1 - shown) + 1e-9) * node.is_allowed * (node.is_allowed.sum(axis=1) > 1)[:, None]
        doubt *= (node.dual.odds @ self._seen)[:, None]
        if doubt.max() <= 0:
            return []
        slot, choice = np.unravel_index(doubt.argmax(), doubt.shape)
        without = node.is_allowed.copy()
        without[slot, choice] = False
        having = node.is_allowed.copy()
        having[slot] = False
        having[:, choice] &= choice == shown.shape[1] - 1  # only an empty slot may come twice
        having[slot, choice] = True
        return [having, without]

    def bound(self, enough: float, clock: Clock, workers: Workers) -> float:
        """Until the clock ends, or the bound is no more than `enough`."""
        clock.report("narrowing the gap")
        heap = [self._bounded(_ROOT_STEPS, _ODDS_PACE, clock, self._root)]
        numbers = itertools.count(1)
        bounded = partial(self._bounded, _NODE_STEPS, 0.0, clock)
        while not clock.expired and -heap[0].minus_bound > enough:
            clock.report("narrowing the gap", None, -heap[0].minus_bound)
            children = self._children(heap[0])
            if not children or 2 * len(heap) * self._root.dual.transfers.size > _MOST_STORED:
                break
            parent = heapq.heappop(heap)
            nodes = [parent._replace(number=next(numbers), is_allowed=allowed) for allowed in children]
            for node in workers.map(bounded, nodes):
                heapq.heappush(heap, node)
        return max(-heap[0].minus_bound + 1e-9, enough)
