"""The defender's oracle for scenarios that differ in everything: branch and bound.

It goes depth first over "the next ad of a slate, or no more". A node's ceiling lets each scenario fill the free slots
by its own DP. A slate in which an ad belongs further up is not pursued.

It maximises the ratios' average under `odds` or, where `odds` is empty, the worst ratio.

Source: adalloc's substitute for the enumeration in Tang's a-DO.
Guarantee: exact, or else a ceiling on every layout.
Cost: the ads times the scenarios times the slates for each node, and at worst exponentially many nodes.
"""

import math
from typing import NamedTuple

import numpy as np

from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.slates.cascade import EMPTY, Layout, Reply, tidy
from adalloc.algorithms.slates.cascade_dp import best_tails, ranking
from adalloc.algorithms.slates.dominance import undominated_ads
from adalloc.algorithms.slates.layout_rules import LayoutRules, take_room
from adalloc.instances.arrays import Floats, Ints, row_starts
from adalloc.instances.arrays.scenarios import Scenarios
from adalloc.instances.compiling import kernel

_GRID = 16
_STRIDE = 2e7  # the work between two looks at the clock
_UNSCORED = -1


class _Page(NamedTuple):
    order: Ints
    worth: Floats
    continuation: Floats
    odds: Floats
    tails: Floats  # [scenario, k, g]: the DP for k free slots, ahead of a rest of the page that is worth g / _GRID


class _Path(NamedTuple):
    """The partial layouts from the root down. The first axis is the depth, and the last the slate."""

    earned: Floats  # by scenario: the revenue from a reader who comes to the slate
    through: Floats  # by scenario: the chance that they leave it at its end
    free: Ints  # slots


class _Tree(NamedTuple):
    first_slot: Ints  # by slate
    slate_at: Ints  # by depth: the slate to fill
    slot_at: Ints
    ceilings: Floats  # by depth: of the children that are still to try
    layout: Ints
    best: Ints


@kernel
def _tail_values(ranked: Ints, worth: Floats, continuation: Floats, slots: int) -> Floats:
    values = np.empty((len(worth), slots + 1, _GRID + 2))
    table = np.empty((worth.shape[1] + 1, slots + 1))
    for scenario in range(len(worth)):
        for point in range(_GRID + 2):
            best_tails(ranked[scenario], worth[scenario], continuation[scenario], point / _GRID, table)
            values[scenario, :, point] = table[0]
    return values


@kernel
def _most_seen_slate(page: _Page, path: _Path, depth: int, seen: Floats) -> int:
    """The slate to branch on: the one whose next slot is seen most, roughly."""
    seen[:] = 0
    for scenario in range(len(page.order)):
        attention = page.odds[scenario] if len(page.odds) else 1.0
        for place in range(len(seen)):
            slate = page.order[scenario, place]
            attention *= path.through[depth, scenario, slate]
            seen[slate] += attention if path.free[depth, slate] else -1.0
            attention /= 1 + path.free[depth, slate] / 3
    return int(np.argmax(seen))


@kernel
def _score_children(page: _Page, path: _Path, depth: int, slate: int, ceilings: Floats, rests: Floats) -> None:
    """A ceiling for each ad as the slate's next, and lastly for ending the slate.

    From the end of the page backwards, free slots take their best ads, though another slate may want the same.
    `rests` holds what the page is worth from there on, for each child.
    """
    order, worth, continuation, odds, tails = page
    ads = worth.shape[1]
    ceilings[:] = 0.0 if len(odds) else math.inf
    for scenario in range(len(order)):
        width = 1  # the children agree on the rest of the page until their slate is met
        rests[0] = 0.0
        for place in range(order.shape[1] - 1, -1, -1):
            here = order[scenario, place]
            left = path.free[depth, here] - (here == slate)
            if_ended = rests[0]
            for child in range(width if left else 0):
                # The DP is convex in the rest's worth, so a chord lies above it.
                point = np.uint32(rests[child] * _GRID)
                low = tails[scenario, left, point]
                high = tails[scenario, left, point + np.uint32(1)]
                rests[child] = low + (high - low) * (rests[child] * _GRID - point)
            if here == slate:
                width = ads + 1
                rest = rests[0]
                rests[ads] = if_ended
                for ad in range(ads):
                    rests[ad] = worth[scenario, ad] + continuation[scenario, ad] * rest
            earned = path.earned[depth, scenario, here]
            through = path.through[depth, scenario, here]
            for child in range(width):
                rests[child] = min(earned + through * rests[child], 1.0)
        if len(odds):
            for child in range(width):
                ceilings[child] += odds[scenario] * rests[child]
        else:
            for child in range(width):
                ceilings[child] = min(ceilings[child], rests[child])


class _Charges(NamedTuple):
    rules: LayoutRules
    subsidised: Ints  # the ads with a negative toll, the lowest first
    most_help: Floats  # by row: the most that one ad lowers its sum
    is_idle: bool


@kernel
def _charge_children(charges: _Charges, layout: Ints, free: int, free_in_slate: int, ceilings: Floats) -> None:
    """Take the tolls off the children's ceilings, and rule out those that must break a rule.

    `free` counts the slots of all slates. Those that a child leaves free may still get the best subsidies.
    """
    rules, subsidised, most_help, _ = charges
    ads = len(rules.toll)
    room = np.empty(len(rules.limit))
    paid = take_room(rules, layout, room)
    subsidies = np.zeros(free + 1)  # of the best so many ads that are not shown
    count = 0
    for ad in subsidised:
        if count < free and not (layout == ad).any():
            count += 1
            for more in range(count, free + 1):
                subsidies[more] -= rules.toll[ad]
    for child in range(ads + 1):
        left = free - (1 if child < ads else free_in_slate)
        ceilings[child] += subsidies[left] - paid
        if child < ads:
            toll = rules.toll[child]
            ceilings[child] += min(-toll, subsidies[left + 1] - subsidies[left]) if toll < 0 else -toll
        for row in range(len(room)):
            if room[row] - (rules.sizes[child, row] if child < ads else 0.0) + left * most_help[row] < 0:
                ceilings[child] = -math.inf


@kernel
def _extend(page: _Page, path: _Path, depth: int, slate: int, ad: int) -> int:
    """Fill in the next depth, with the ad as the slate's next; an empty slot ends it. Returns the slots still free."""
    free_slots = 0
    for each in range(path.free.shape[1]):
        free = path.free[depth, each]
        if each == slate:
            free = 0 if ad == EMPTY else free - 1
        path.free[depth + 1, each] = free
        free_slots += free
        for scenario in range(len(page.order)):
            earned = path.earned[depth, scenario, each]
            through = path.through[depth, scenario, each]
            if each == slate and ad != EMPTY:
                earned += through * page.worth[scenario, ad]
                through *= page.continuation[scenario, ad]
            path.earned[depth + 1, scenario, each] = earned
            path.through[depth + 1, scenario, each] = through
    return free_slots


@kernel
def _belongs_higher(page: _Page, path: _Path, depth: int, slate: int, shown: Ints, gains: Floats) -> bool:
    """Whether the slate's last ad would earn more further up. That changes nothing for the slots after it.

    It can be told only once all that readers see before the slate is decided.
    """
    order, worth, continuation, odds, _ = page
    last = shown[-1]
    gains.fill(0.0)
    for scenario in range(len(odds)):
        attention = odds[scenario]
        for before in order[scenario]:
            if before == slate:
                break
            if path.free[depth, before]:
                return False
            attention *= path.through[depth, scenario, before]
        for place in range(len(shown) - 1):
            ad = shown[place]
            gain = worth[scenario, last] * (1 - continuation[scenario, ad])
            gains[place] += attention * (gain - worth[scenario, ad] * (1 - continuation[scenario, last]))
            attention *= continuation[scenario, ad]
    total = 0.0
    for place in range(len(shown) - 2, -1, -1):
        total += gains[place]
        if total > 1e-12:
            return True
    return False


@kernel
def _branch(
    page: _Page, path: _Path, tree: _Tree, charges: _Charges, depth: int, floor: float, work: float
) -> tuple[int, float]:
    """Search on from this depth. Returns where it stopped, and the new floor."""
    first_slot, slate_at, slot_at, ceilings, layout, best = tree
    scenarios, ads = page.worth.shape
    slates = page.order.shape[1]
    rests = np.empty(ads + 1)
    seen = np.empty(slates)
    gains = np.empty(len(layout))
    while depth >= 0:
        work -= ads + 10
        if slate_at[depth] == _UNSCORED:
            work -= (ads + 10) * scenarios * slates
            slate = slate_at[depth] = _most_seen_slate(page, path, depth, seen)
            slot_at[depth] = first_slot[slate + 1] - path.free[depth, slate]
            _score_children(page, path, depth, slate, ceilings[depth], rests)
            if not charges.is_idle:
                free = np.cumsum(path.free[depth])[-1]
                _charge_children(charges, layout, free, path.free[depth, slate], ceilings[depth])
            for shown in layout:
                if shown != EMPTY:
                    ceilings[depth, shown] = -math.inf
        if work < 0:
            break
        child = int(np.argmax(ceilings[depth]))
        promise = ceilings[depth, child]
        ceilings[depth, child] = -math.inf
        if promise <= floor:
            layout[slot_at[depth]] = EMPTY
            depth -= 1
            continue
        slate = slate_at[depth]
        ad = layout[slot_at[depth]] = child if child < ads else EMPTY
        if ad != EMPTY and _belongs_higher(
            page, path, depth, slate, layout[first_slot[slate] : slot_at[depth] + 1], gains
        ):
            continue
        if _extend(page, path, depth, slate, ad):
            depth += 1
            slate_at[depth] = _UNSCORED
        else:  # with no slot free, the ceiling is the score
            for slot in range(len(layout)):
                best[slot] = layout[slot]
            floor = promise + 1e-13
    return depth, floor


class LayoutSearch:
    """For the best layout above `floor`, less its tolls. It can stop and go on. The scenarios must be `as_ratios`."""

    def __init__(self, scenarios: Scenarios, odds: Floats, floor: float, rules: LayoutRules | None = None) -> None:
        rules = rules or LayoutRules.none(scenarios.ad_count)
        self._ads = undominated_ads(scenarios, rules.burdens)
        rules = rules.with_ads(self._ads)
        subsidised = np.argsort(rules.toll, kind="stable")[: np.count_nonzero(rules.toll < 0)]
        self._charges = _Charges(rules, subsidised, -rules.sizes.min(axis=0, initial=0), rules.is_idle)
        scenarios = scenarios.with_ads(self._ads)
        slots = self._slots = scenarios.slots
        tails = _tail_values(ranking(scenarios), scenarios.worth, scenarios.continuation, int(slots.max()))
        self._page = _Page(scenarios.order, scenarios.worth, scenarios.continuation, odds, tails)
        depths = int(slots.sum()) + 2
        shape = (depths, len(scenarios), len(slots))
        self._path = _Path(np.zeros(shape), np.ones(shape), np.tile(slots, (depths, 1)))
        slate_at, slot_at = np.full((2, depths), _UNSCORED)
        layout, best = np.full((2, depths - 2), EMPTY)
        self._tree = _Tree(row_starts(slots), slate_at, slot_at, np.empty((depths, len(self._ads) + 1)), layout, best)
        self._depth = 0
        self._first_floor = self._floor = float(floor)

    @property
    def has_ended(self) -> bool:
        return self._depth < 0

    def advance(self, work: float) -> tuple[Layout | None, float]:
        """The best layout so far, if one is above the floor, and a ceiling on all."""
        self._depth, self._floor = _branch(
            self._page, self._path, self._tree, self._charges, self._depth, self._floor, float(work)
        )
        ceiling = float(self._tree.ceilings[: self._depth + 1].max(initial=self._floor))
        if self._floor == self._first_floor:
            return None, ceiling
        return tidy(np.append(self._ads, EMPTY)[self._tree.best], self._slots), ceiling

    def reply(self, clock: Clock, work: float = math.inf) -> Reply:
        """Stops at the first layout above the floor, since local search and the LP make better use of it."""
        while True:
            layout, ceiling = self.advance(_STRIDE)
            work -= _STRIDE
            if layout is not None or self.has_ended or work <= 0 or clock.expired:
                return [] if layout is None else [layout], ceiling
