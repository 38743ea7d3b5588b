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
def _best_newcomer(layout: Ints, slot: int, steps: Ints, worth: Floats, continuation: Floats, odds: Floats) -> int:
    """The ad that is not shown and would earn most in the slot, on average. That is linear in its rates."""
    scores = np.zeros(worth.shape[1])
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
            scores[ad] = -1.0
    return int(np.argmax(scores))


@kernel
def _climb(layout: Ints, steps: Ints, worth: Floats, continuation: Floats, odds: Floats, work: float) -> float:
    """Put any ad, or none, in any slot; an ad that is shown already swaps places."""
    best = _score(layout, steps, worth, continuation, odds, -1.0)
    improved = True
    while improved:
        improved = False
        for slot in range(len(layout)):
            if len(odds):
                newcomer = _best_newcomer(layout, slot, steps, worth, continuation, odds)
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
                score = _score(layout, steps, worth, continuation, odds, best)
                if score > best + 1e-13:
                    best = score
                    improved = True
                else:
                    layout[home] = ad
                    layout[slot] = old
            if work < 0:
                return best
    return best


def local_search(start: Layout, scenarios: Scenarios, odds: Floats) -> tuple[Layout, float]:
    layout = np.array(start)
    score = _climb(layout, reading_order(scenarios), scenarios.worth, scenarios.continuation, odds, 1e8)
    return tidy(layout, scenarios.slots), score


def shaken(layouts: Sequence[Layout], count: int) -> Iterator[Layout]:
    """The layouts in turn, each with a few ads moved round and one taken out."""
    random = np.random.default_rng(0)
    for original in islice(cycle(layouts), count):
        layout = np.array(original)
        slots = random.permutation(len(layout))[:4]
        layout[slots] = np.append(EMPTY, layout[slots[:-1]])
        yield tuple(layout.tolist())
