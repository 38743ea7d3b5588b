"""The Poisson distribution, with the digits of its small tails kept."""

import math

import numpy as np

from adalloc.instances.arrays import Floats
from adalloc.instances.compiling import kernel

_SMALL_TAIL = 1e-3


@kernel
def tail_and_slope(least: int, mean: float) -> tuple[float, float]:
    """The chance of at least `least`, and its derivative in the mean, which is the chance of one fewer."""
    if mean == 0:
        return 0.0, 1.0 if least == 1 else 0.0
    term = math.exp(-mean)
    below = term
    for count in range(1, least):
        term *= mean / count
        below += term
    slope = term
    if 1 - below > _SMALL_TAIL:
        return 1 - below, slope
    tail = 0.0
    count = least
    while term > 1e-17 * tail:
        term *= mean / count
        tail += term
        count += 1
    return tail, slope


@kernel
def weighted_tails(least: int, means: Floats, weight: Floats) -> tuple[float, Floats]:
    """Their sum, and its derivative in each mean."""
    total = 0.0
    slopes = np.empty(len(means))
    for who in range(len(means)):
        tail, slope = tail_and_slope(least, means[who])
        total += weight[who] * tail
        slopes[who] = weight[who] * slope
    return total, slopes


@kernel
def tails(least: int, means: Floats) -> Floats:
    chances = np.empty(len(means))
    for who in range(len(means)):
        chances[who] = tail_and_slope(least, means[who])[0]
    return chances


@kernel
def poisson_counts(least: int, means: Floats) -> Floats:
    """For each mean, the chances of 0, 1, ..., `least` - 1, and of `least` or more."""
    counts = np.empty((len(means), least + 1))
    for who in range(len(means)):
        counts[who, 0] = math.exp(-means[who])
        for count in range(1, least):
            counts[who, count] = counts[who, count - 1] * means[who] / count
        counts[who, least] = tail_and_slope(least, means[who])[0]
    return counts
