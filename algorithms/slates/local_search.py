"""Local search over layouts, for the ratios' average under `odds` or, where `odds` is empty, the worst ratio.

Source: adalloc's own.
Guarantee: none. It spares most calls of an exact oracle.
Cost: for each slot, one pass over the rates and a revenue for each swap; for the worst ratio, a revenue for each ad.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import cycle, islice

import numpy as np

from adalloc.algorithms.slates.cascade import EMPTY, Layout, reading_order, revenue, tidy
from adalloc.algorithms.slates.layout_rules import LayoutRules, take_room
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.scenarios import Scenarios
from adalloc.instances.compiling import kernel

WORST = np.zeros(0)


@kernel
def _score(layout: Ints, steps: Ints, worth: Floats, continuation: Floats, odds: Floats, floor: float) -> float:
    total = 0.0 if len(odds) else math.inf
    for scenario in range(len(steps)):
        ratio = revenue(layout, steps[scenario], worth[scenario], continuation[scenario])
        total = total + odds[scenario] * ratio if len(odds) else min(total, ratio)
        if len(odds) == 0 and total <= floor:
            break
    return total


@kernel
def _charge(rules: LayoutRules, layout: Ints, room: Floats) -> float:
    """The layout's tolls, or infinity if it breaks a rule."""
    paid = take_room(rules, layout, room)
    for left in room:
        if left < 0:
            return math.inf
    return paid


@kernel
def _best_newcomer(
    layout: Ints, slot: int, steps: Ints, worth: Floats, continuation: Floats, odds: Floats, rules: LayoutRules
) -> int:
    """The ad that is not shown and would earn most in the slot, on average. That is linear in its rates."""
    scores = -rules.toll
    room = np.empty(len(rules.limit))
    take_room(rules, layout, room)
    for row in range(len(room)):
        room[row] += 0.0 if layout[slot] == EMPTY else rules.sizes[layout[slot], row]
        for ad in range(len(scores)):
            scores[ad] -= math.inf if rules.sizes[ad, row] > room[row] else 0.0
    for scenario in range(len(steps)):
        attention = odds[scenario]
        step = 0
        while steps[scenario, step] != slot:
            ad = layout[steps[scenario, step]]
            attention *= 1.0 if ad == EMPTY else continuation[scenario, ad]
            step += 1
        rest = revenue(layout, steps[scenario, step + 1 :], worth[scenario], continuation[scenario])
        for ad in range(len(scores)):
            scores[ad] += attention * (worth[scenario, ad] + continuation[scenario, ad] * rest)
    for ad in layout:
        if ad != EMPTY:
            scores[ad] = -math.inf
    return int(np.argmax(scores))


@kernel
def _climb(
    layout: Ints, steps: Ints, worth: Floats, continuation: Floats, odds: Floats, rules: LayoutRules, work: float
) -> float:
    """Put any ad, or none, in any slot; an ad that is shown already swaps places."""
    room = np.empty(len(rules.limit))
    best = _score(layout, steps, worth, continuation, odds, -1.0) - _charge(rules, layout, room)
    improved = True
    while improved:
        improved = False
        for slot in range(len(layout)):
            if len(odds):
                newcomer = _best_newcomer(layout, slot, steps, worth, continuation, odds, rules)
                ads = np.append(layout, np.array([EMPTY, newcomer]))
            else:
                ads = np.arange(EMPTY, worth.shape[1])
            work -= worth.size + len(ads) * steps.size
            for ad in ads:
                old = layout[slot]
                home = slot
                for other in range(len(layout)):
                    if layout[other] == ad and ad != EMPTY:
                        home = other
                layout[home] = old
                layout[slot] = ad
                charge = _charge(rules, layout, room)
                score = (
                    _score(layout, steps, worth, continuation, odds, best) - charge if charge < math.inf else -charge
                )
                if score > best + 1e-13:
                    best = score
                    improved = True
                else:
                    layout[home] = ad
                    layout[slot] = old
            if work < 0:
                return best
    return best


def local_search(start: Layout, scenarios: Scenarios, odds: Floats, rules: LayoutRules) -> tuple[Layout, float]:
    """The score is less the tolls, and minus infinity for a layout that breaks a rule."""
    layout = np.array(start)
    score = _climb(layout, reading_order(scenarios), scenarios.worth, scenarios.continuation, odds, rules, 1e8)
    return tidy(layout, scenarios.slots), score


def shaken(layouts: Sequence[Layout], count: int) -> Iterator[Layout]:
    """The layouts in turn, each with a few ads moved round and one taken out."""
    random = np.random.default_rng(0)
    for original in islice(cycle(layouts), count):
        layout = np.array(original)
        slots = random.permutation(len(layout))[:4]
        layout[slots] = np.append(EMPTY, layout[slots[:-1]])
        yield tuple(layout.tolist())
