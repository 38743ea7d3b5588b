"""Partial enumeration: greedy from every small start.

Source: Sviridenko's method, as §3 of Maehara, Yabe and Kawarabayashi (2015) applies it.
Guarantee: 1 - 1/e of the best reach; for a budget, one exposure and no groups.
Cost: a run of lazy greedy for each of about n³ / 6 starts on n channels, or for n starts if all costs are equal.
"""

import math
from itertools import combinations_with_replacement

import numpy as np

from adalloc.algorithms.coverage.heuristics.greedy import complete, has_one_cost
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Ints
from adalloc.instances.arrays.purchase_rules import PurchaseRules


def _depth(rules: PurchaseRules) -> int:
    return 1 if has_one_cost(rules) else 3


def start_count(instance: CoverageInstance) -> int:
    rules = instance.tight_rules()
    free = int((rules.capacity > rules.minimum).sum())
    return math.comb(free + _depth(rules), _depth(rules))


def partial_enumeration(instance: CoverageInstance, plan: Ints, clock: Clock) -> Ints:
    """The best of `plan` and of greedy from every start."""
    rules = instance.tight_rules()
    best = instance.score(plan)
    free = np.flatnonzero(rules.capacity > rules.minimum)
    for size in range(1, _depth(rules) + 1):
        for chosen in combinations_with_replacement(free, size):
            if clock.expired:
                return plan
            units = rules.minimum + np.bincount(chosen, minlength=len(plan))
            if (units > rules.capacity).any() or rules.overspends(units):
                continue
            units = complete(instance, units, clock)
            score = instance.score(units)
            if score > best:
                plan = units
                best = score
            clock.report(f"starts of {size} units, from channel {chosen[0] + 1}", best)
    return plan
