"""The assignment oracle."""

import itertools
import math

import numpy as np
from scipy.optimize import linear_sum_assignment

from adalloc.algorithms.slates.cascade import EMPTY, Reply
from adalloc.instances.arrays import Floats, Ints, row_starts
from adalloc.instances.arrays.scenarios import Scenarios


def length_count(slots: Ints) -> int:
    return math.prod((slots + 1).tolist())


def by_assignment(scenarios: Scenarios, odds: Floats) -> Reply:
    """With one continuation per scenario, the slates' lengths fix how often each slot is seen.

    Where a scenario's ads differ in it, the largest stands for all, which still gives a ceiling.
    """
    slots, rate = scenarios.slots, scenarios.continuation.max(axis=1)
    lengths = np.array(list(itertools.product(*map(range, slots + 1))))
    lengths = lengths[lengths.sum(axis=1) <= scenarios.ad_count]
    slate = np.repeat(np.arange(len(slots)), slots)
    position, rank = np.arange(len(slate)) - row_starts(slots)[slate], np.argsort(scenarios.order, axis=1)
    comes_before = rank[:, :, None] < rank[:, None, :]
    ahead = np.einsum("ka,sab->kbs", lengths, comes_before)  # lengths by slates by scenarios
    powers = rate ** np.arange(len(slate) + 1)[:, None]
    reach = odds * powers[ahead, np.arange(len(odds))]
    found, floor = [], -math.inf
    for row in np.argsort(-lengths.sum(axis=1), kind="stable"):
        filled = np.flatnonzero(position < lengths[row, slate])
        gains = (reach[row, slate[filled]] * powers[position[filled]]) @ scenarios.worth
        places, ads = linear_sum_assignment(gains, maximize=True)
        layout = np.full(len(slate), EMPTY)
        layout[filled[places]] = ads
        found.append((float(gains[places, ads].sum()), tuple(layout.tolist())))
        floor = max(floor, found[-1][0])
    return [layout for _, layout in sorted(found, reverse=True)[:2]], floor
