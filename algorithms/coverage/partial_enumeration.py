"""Partial enumeration."""

from itertools import combinations_with_replacement

import numpy as np

from adalloc.algorithms.coverage.greedy import complete, has_one_cost
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Ints
from adalloc.instances.arrays.purchase_rules import PurchaseRules


def enumeration_depth(rules: PurchaseRules) -> int:
    """Sviridenko's guarantee needs every start of three units, unless all units cost the same."""
    return 1 if has_one_cost(rules) else 3


def partial_enumeration(instance: CoverageInstance, plan: Ints, clock: Clock) -> Ints:
    """The best of `plan` and of greedy from every small start."""
    rules, best = instance.tight_rules(), instance.score(plan)
    free = np.flatnonzero(rules.capacity > rules.minimum)
    for size in range(1, enumeration_depth(rules) + 1):
        for chosen in combinations_with_replacement(free, size):
            if clock.expired:
                return plan
            units = rules.minimum + np.bincount(chosen, minlength=len(plan))
            if (units > rules.capacity).any() or rules.overspends(units):
                continue
            units = complete(instance, units, clock)
            if (score := instance.score(units)) > best:
                plan, best = units, score
            clock.report(f"starts of {size} units, from channel {chosen[0] + 1}", best)
    return plan
