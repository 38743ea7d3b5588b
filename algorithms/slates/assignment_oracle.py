"""The defender's oracle when a scenario's ads share one continuation, as in Tang's experiments.

The slates' lengths then fix how often each slot is seen, which leaves an assignment of ads to slots.

Source: adalloc's substitute for a-DO, which cannot run at that size.
Guarantee: exact. Where a scenario's ads differ in continuation, the largest stands for all, which gives a ceiling.
Cost: an assignment problem for each choice of the slates' lengths.
"""

import itertools
import math

import numpy as np
from scipy.optimize import linear_sum_assignment

from adalloc.algorithms.slates.cascade import EMPTY, Reply
from adalloc.instances.arrays import Floats, Ints, row_starts
from adalloc.instances.arrays.scenarios import Scenarios

MOST_LENGTHS = 20_000


def length_count(slots: Ints) -> int:
    return math.prod((slots + 1).tolist())


def assignment_oracle(scenarios: Scenarios, odds: Floats, toll: Floats | float = 0.0) -> Reply:
    """A layout pays the toll of each ad that it shows."""
    slots = scenarios.slots
    lengths = np.array(list(itertools.product(*map(range, slots + 1))))
    lengths = lengths[lengths.sum(axis=1) <= scenarios.ad_count]
    slate = np.repeat(np.arange(len(slots)), slots)  # of each slot
    position = np.arange(len(slate)) - row_starts(slots)[slate]
    rank = np.argsort(scenarios.order, axis=1)
    comes_before = rank[:, :, None] < rank[:, None, :]
    ahead = np.einsum("ka,sab->kbs", lengths, comes_before)  # ads above a slate: lengths by slates by scenarios
    powers = scenarios.continuation.max(axis=1) ** np.arange(len(slate) + 1)[:, None]
    arriving = odds * powers[ahead, np.arange(len(odds))]
    found = []
    for row in np.argsort(-lengths.sum(axis=1), kind="stable"):
        filled = np.flatnonzero(position < lengths[row, slate])
        gains = (arriving[row, slate[filled]] * powers[position[filled]]) @ scenarios.worth - toll
        places, ads = linear_sum_assignment(gains, maximize=True)
        layout = np.full(len(slate), EMPTY)
        layout[filled[places]] = ads
        found.append((float(gains[places, ads].sum()), tuple(layout.tolist())))
    found.sort(reverse=True)
    return [layout for _, layout in found[:2]], found[0][0]
