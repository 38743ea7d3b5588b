"""From a fractional plan to a whole one: keep the units that it nearly has, and complete them greedily.

Guarantee: none. The result may break a lower limit.
Cost: a run of lazy greedy, and up to six more where a segment's floor is missed.
"""

import numpy as np

from adalloc.algorithms.coverage.exposures.gains import FREE
from adalloc.algorithms.coverage.heuristics.greedy import complete
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.coverage.purchases.fitting import fitting_part
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.purchase_rules import PurchaseRules

_LIFT = 0.3
_REPAIRS = 6


def rounded_plan(instance: CoverageInstance, rules: PurchaseRules, amounts: Floats, clock: Clock) -> Ints:
    """Within `rules`, a narrowing of the instance's own."""
    units = np.clip(np.floor(amounts + _LIFT).astype(np.int64), rules.minimum, rules.capacity)
    if instance.block_moves(rules) is None and rules.restricted(units).overspends(units):
        is_greedy_quick = rules.rows is None and instance.traits.is_submodular and not instance.traits.has_fine_units
        units = rules.minimum if is_greedy_quick else fitting_part(rules, units, amounts)
    plan = complete(instance, units, clock, rules)
    for attempt in range(_REPAIRS if instance.floors else 0):
        short = instance.short_segments(plan)
        if short is None or clock.expired:
            break
        plan = complete(instance, _without_least_useful(short, rules, plan, 2**attempt), clock, rules)
    return plan


def _without_least_useful(segment: CoverageInstance, rules: PurchaseRules, units: Ints, count: int) -> Ints:
    """Make room by dropping the last units that do least for the segment."""
    units = units.copy()
    while count > 0 and len(droppable := np.flatnonzero(units > rules.minimum)):
        use = segment.objective.losses(units, np.maximum(units - 1, 0)) / np.maximum(rules.surrogate_cost, FREE)
        dropped = droppable[np.argsort(use[droppable], kind="stable")][: min(count, len(droppable) // 3 + 1)]
        units[dropped] -= 1
        count -= len(dropped)
    return units
