"""Systematic sampling: a lottery over sets in which each item appears as often as its amount.

The amounts lie end to end, group by group, and a comb with teeth 1 apart slides along them.

Source: adalloc's substitute for Lemma 6.4 and Theorem 6.5 of Hatano et al.
Guarantee: at most n + 1 sets. Each holds the floor or the ceiling of any group's total, and of the whole.
Cost: the square of the items.
"""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from adalloc.instances.arrays import Floats, Ints

_SLIVER = 1e-9  # a set this unlikely comes from rounding


def systematic_sets(amounts: Floats, group: Ints) -> dict[tuple[int, ...], float]:
    """The sets, with their probabilities."""
    order = np.argsort(group, kind="stable")
    ends = np.append(0, np.cumsum(np.clip(amounts[order], 0, 1)))
    cuts = np.unique(np.append(ends % 1, 1))
    sets: defaultdict[tuple[int, ...], float] = defaultdict(float)
    for low, high in pairwise(cuts.tolist()):
        if high - low > _SLIVER:
            is_hit = np.diff(np.floor(ends - (low + high) / 2)) > 0
            sets[tuple(sorted(order[is_hit].tolist()))] += high - low
    return sets
