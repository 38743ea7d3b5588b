"""Systematic sampling."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from adalloc.algorithms.dependent_rounding import _WHOLE
from adalloc.instances.arrays import Floats, Ints


def systematic_sets(amounts: Floats, group: Ints) -> dict[tuple[int, ...], float]:
    """At most n + 1 sets, with probabilities, in which each item appears as often as its amount.

    The amounts lie end to end, group by group, and a comb with teeth 1 apart slides along them. So each set holds
    the floor or the ceiling of any group's total, and of the whole.
    """
    order = np.argsort(group, kind="stable")
    ends = np.append(0, np.cumsum(np.clip(amounts[order], 0, 1)))
    cuts = np.unique(np.append(ends % 1, 1))
    sets: defaultdict[tuple[int, ...], float] = defaultdict(float)
    for low, high in pairwise(cuts.tolist()):
        if high - low > _WHOLE:
            is_hit = np.diff(np.floor(ends - (low + high) / 2)) > 0
            sets[tuple(sorted(order[is_hit].tolist()))] += high - low
    return sets
