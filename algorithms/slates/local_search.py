"""Local search over layouts, for the ratios' average under `odds` or, where `odds` is empty, the worst ratio.

Source: adalloc's own.
Guarantee: none. It spares most calls of an exact oracle.
Cost: for each round, the ads times the scenarios times the square of the slots.
"""

import math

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
def _climb(layout: Ints, steps: Ints, worth: Floats, continuation: Floats, odds: Floats, work: float) -> float:
    """Put any ad, or none, in any slot; an ad that is shown already swaps places."""
    best = _score(layout, steps, worth, continuation, odds, -1.0)
    improved = True
    while improved:
        improved = False
        for slot in range(len(layout)):
            work -= worth.size * len(layout)
            for ad in range(EMPTY, worth.shape[1]):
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
