"""The defender's oracle for scenarios that differ in everything: branch and bound.

It goes depth first over "the next ad of a slate, or no more". A node's ceiling lets each scenario fill the free slots
by its own DP. It maximises the ratios' average under `odds` or, where `odds` is empty, the worst ratio.

Source: adalloc's substitute for the enumeration in Tang's a-DO.
Guarantee: exact, or else a ceiling on every layout.
Cost: the ads times the scenarios times the slates for each node, and at worst exponentially many nodes.
"""

import math
from typing import NamedTuple

import numpy as np

from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.slates.assignment_oracle import MOST_LENGTHS, assignment_oracle, length_count
from adalloc.algorithms.slates.cascade import EMPTY, Layout, Reply, tidy
from adalloc.algorithms.slates.cascade_dp import best_tails, ranking
from adalloc.instances.arrays import Floats, Ints, row_starts
from adalloc.instances.arrays.scenarios import Scenarios
from adalloc.instances.compiling import kernel

_GRID = 16
_FIRST_WORK = 5e7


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
def _branch(page: _Page, path: _Path, first_slot: Ints, floor: float, work: float) -> tuple[Ints, float, float]:
    """Returns the best layout above `floor`, its score, and a ceiling on what was left unsearched."""
    scenarios, ads = page.worth.shape
    slates = page.order.shape[1]
    size = first_slot[-1]
    # By depth: the slate and the slot to fill, and the ceilings of the children that are still to try.
    slate_at = np.zeros(size + 1, dtype=np.int64)
    slot_at = np.zeros(size + 1, dtype=np.int64)
    ceilings = np.empty((size + 1, ads + 1))
    rests = np.empty(ads + 1)
    seen = np.empty(slates)
    layout = np.full(size, EMPTY)
    best = layout.copy()
    best_score = unsearched = -math.inf
    depth = 0
    is_new = True
    while depth >= 0:
        work -= (ads + 10) * (scenarios * slates if is_new else 1)
        if is_new:
            is_new = False
            slate = slate_at[depth] = _most_seen_slate(page, path, depth, seen)
            slot_at[depth] = first_slot[slate + 1] - path.free[depth, slate]
            _score_children(page, path, depth, slate, ceilings[depth], rests)
            for shown in layout:
                if shown != EMPTY:
                    ceilings[depth, shown] = -math.inf
        child = int(np.argmax(ceilings[depth]))
        promise = ceilings[depth, child]
        ceilings[depth, child] = -math.inf
        if promise > floor and work < 0:
            unsearched = max(unsearched, promise)
        if promise <= floor or work < 0:
            layout[slot_at[depth]] = EMPTY
            depth -= 1
            continue
        ad = layout[slot_at[depth]] = child if child < ads else EMPTY
        if _extend(page, path, depth, slate_at[depth], ad):
            depth += 1
            is_new = True
        else:  # with no slot free, the ceiling is the score
            best = layout.copy()
            best_score = promise
            floor = promise + 1e-13
    return best, best_score, unsearched


def branch_and_bound(scenarios: Scenarios, odds: Floats, floor: float, work: float) -> tuple[Layout | None, float]:
    """The best layout above `floor`, if one is found, and a ceiling on all. The scenarios must be `as_ratios`."""
    slots = scenarios.slots
    tails = _tail_values(ranking(scenarios), scenarios.worth, scenarios.continuation, int(slots.max()))
    page = _Page(scenarios.order, scenarios.worth, scenarios.continuation, odds, tails)
    depths = int(slots.sum()) + 2
    shape = (depths, len(scenarios), len(slots))
    path = _Path(np.zeros(shape), np.ones(shape), np.tile(slots, (depths, 1)))
    layout, score, unsearched = _branch(page, path, row_starts(slots), float(floor), float(work))
    return None if score == -math.inf else tidy(layout, slots), max(score, unsearched, floor)


def search_oracle(scenarios: Scenarios, odds: Floats, value: float, clock: Clock) -> Reply:
    """Each try gets four times the work of the last, so that the clock is looked at, and little is repeated."""
    floor = value + 1e-10
    work = _FIRST_WORK
    while True:
        layout, ceiling = branch_and_bound(scenarios, odds, floor, work)
        if layout is not None:
            return [layout], ceiling
        if ceiling <= floor or 4 * work > 2e8 * clock.remaining:
            break
        work *= 4
    if ceiling > floor and length_count(scenarios.slots) <= MOST_LENGTHS / 10:
        ceiling = min(ceiling, assignment_oracle(scenarios, odds)[1])
    return [], ceiling
