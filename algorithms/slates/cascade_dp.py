"""The best layout for one scenario: a dynamic program over the ads in falling order of worth / (1 - continuation).

Source: Lemma 2 and Algorithm 2 (DO) of Tang, Robust Advertisement Allocation.
Guarantee: exact (Lemma 3), also as the defender's oracle when scenarios differ only in their worths.
Cost: a sort of the ads, and the ads times the slots.
"""

import numpy as np

from adalloc.algorithms.slates.cascade import Layout, Reply, laid_out
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.scenarios import Scenarios
from adalloc.instances.compiling import kernel
from adalloc.instances.slates import SlateProblem


@kernel
def patience(worth: Floats, continuation: Floats) -> Floats:
    """Ads that are shown belong in falling order of this. One that loses no reader goes first."""
    return worth / np.maximum(1 - continuation, 1e-200)


@kernel
def best_tails(ranked: Ints, worth: Floats, continuation: Floats, after: float, table: Floats) -> None:
    """table[i, k]: the most from k slots and the ads from rank i, if the rest of the page is worth `after`."""
    table[len(ranked)] = after
    for place in range(len(ranked) - 1, -1, -1):
        ad = ranked[place]
        table[place, 0] = after
        for slots in range(1, table.shape[1]):
            if_shown = worth[ad] + continuation[ad] * table[place + 1, slots - 1]
            table[place, slots] = max(table[place + 1, slots], if_shown)


@kernel
def trace(ranked: Ints, table: Floats, chosen: Ints) -> int:
    """Write the ads of `best_tails`'s optimum into `chosen`, and return how many they are."""
    count = 0
    for place in range(len(ranked)):
        left = table.shape[1] - 1 - count
        if left and table[place, left] > table[place + 1, left]:
            chosen[count] = ranked[place]
            count += 1
    return count


def best_layout(worth: Floats, continuation: Floats, order: Ints, slots: Ints) -> tuple[Layout, float]:
    """The exact DP. With one order of reading, the slates are one long slate."""
    worth = np.array(worth)
    continuation = np.array(continuation)
    ranked = np.argsort(-patience(worth, continuation))
    size = min(int(slots.sum()), len(worth))
    table = np.empty((len(worth) + 1, size + 1))
    chosen = np.empty(size, dtype=np.int64)
    best_tails(ranked, worth, continuation, 0.0, table)
    return laid_out(chosen[: trace(ranked, table, chosen)], order, slots), float(table[0, size])


@kernel
def _best_revenues(ranked: Ints, worth: Floats, continuation: Floats, size: int) -> Floats:
    best = np.empty(len(worth))
    table = np.empty((worth.shape[1] + 1, size + 1))
    for scenario in range(len(worth)):
        best_tails(ranked[scenario], worth[scenario], continuation[scenario], 0.0, table)
        best[scenario] = table[0, size]
    return best


def ranking(scenarios: Scenarios) -> Ints:
    return np.argsort(-patience(scenarios.worth, scenarios.continuation), axis=1)


def best_revenues(scenarios: Scenarios) -> Floats:
    size = min(int(scenarios.slots.sum()), scenarios.ad_count)
    return _best_revenues(ranking(scenarios), scenarios.worth, scenarios.continuation, size)


def as_ratios(scenarios: Scenarios) -> Scenarios:
    """Rescaled so that each scenario's best revenue is 1, and a revenue is a ratio. All must have some revenue."""
    worth = scenarios.worth / best_revenues(scenarios)[:, None]
    return Scenarios(worth, scenarios.continuation, scenarios.order, scenarios.slots)


def dp_oracle(scenarios: Scenarios, odds: Floats) -> Reply:
    """When only the worths differ, their average is one more scenario."""
    layout, value = best_layout(odds @ scenarios.worth, scenarios.continuation[0], scenarios.order[0], scenarios.slots)
    return [layout], value


def average_scenario(problem: SlateProblem) -> Scenarios:
    """The average rates, in the most common order."""
    orders, counts = np.unique(problem.high.order, axis=0, return_counts=True)
    worth = (problem.low.worth + problem.high.worth).mean(axis=0) / 2
    continuation = (problem.low.continuation + problem.high.continuation).mean(axis=0) / 2
    return Scenarios(worth[None], continuation[None], orders[[counts.argmax()]], problem.high.slots)


def nominal_layout(problem: SlateProblem) -> Layout:
    """The best layout for the average scenario, whatever the rules."""
    average = average_scenario(problem)
    return best_layout(average.worth[0], average.continuation[0], average.order[0], average.slots)[0]
