"""Intervals as a grid of scenarios.

Source: §8 of Tang, Robust Advertisement Allocation, but with each interval's lower end too.
Guarantee: Lemma 7 limits the error. Since this grid holds every corner, it has none.
Cost: the product over the ads of both intervals' numbers of points.
"""

import math

import numpy as np

from adalloc.algorithms.slates.cascade_dp import best_revenues
from adalloc.instances.arrays.scenarios import Scenarios
from adalloc.instances.limits import check_size
from adalloc.instances.slates import SlateProblem


def grid_scenarios(problem: SlateProblem, step: float) -> Scenarios:
    high = problem.high
    value = problem.value[0]
    # The worths of all ads, and then their continuations.
    lows = np.append(problem.low.worth[0], problem.low.continuation[0])
    highs = np.append(high.worth[0], high.continuation[0])
    steps = step * np.append(np.where(value > 0, value, 1), np.ones(len(value)))
    counts = (np.ceil((highs - lows) / steps - 1e-9).astype(int) + 1).tolist()
    size = math.prod(counts) * len(high)
    check_size("enumeration", size, "The grid would have {} scenarios", 'Use "exact".')
    check_size("cells", 4 * size * len(counts), "The grid would hold about {} numbers", 'Use "exact".')
    index = np.arange(size)[:, None] // np.cumprod([1, *counts])
    rates = np.minimum(lows + index[:, :-1] % counts * steps, highs)
    return Scenarios(rates[:, : len(value)], rates[:, len(value) :], high.order[index[:, -1]], high.slots)


def grid_error(problem: SlateProblem, step: float) -> float | None:
    """Lemma 7. None if some scenario may have no revenue."""
    slots = int(problem.high.slots.sum())
    least = float(best_revenues(problem.low).min())
    return slots * (slots + 3) / 2 * float(problem.value[0].max()) * step / least if least else None
