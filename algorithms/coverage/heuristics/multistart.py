"""Plans for an objective with many peaks: gradient ascent from several starts, and then rounding.

Source: adalloc's own.
Guarantee: that of the plan it starts from.
Cost: a gradient ascent and a rounding for each start.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from adalloc.algorithms.coverage.heuristics.rounding import rounded_plan
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.purchase_rules import LinearRules


def multistart(instance: CoverageInstance, plan: Ints, starts: int, clock: Clock) -> Ints:
    """The best of `plan` and of the first `starts` ascents."""
    rules = instance.tight_rules()
    priced = instance.priced.objective
    best = instance.score(plan)
    held = plan.copy()
    seen = set()
    for start in islice(_starts(held, rules.relaxed()), starts):
        if clock.expired or (best == -math.inf and instance.target is not None):
            break
        affordable = rules if instance.target is None else replace(rules, budget=-best)
        amounts = priced.peak(affordable.relaxed(), start, clock)
        if amounts is None:
            break
        if (peak := np.rint(amounts).tobytes()) not in seen:
            seen.add(peak)
            units = rounded_plan(instance, rules, amounts, clock)
            if (score := instance.score(units)) > best:
                best = score
                held[:] = units
        clock.report("gradient ascent", best)
    return held


def _starts(plan: Ints, rules: LinearRules) -> Iterator[Floats | None]:
    """The plan, an even spread, and then the plan as it stands with some channels dropped and others bought up."""
    yield plan.astype(float)
    yield None
    random = np.random.default_rng(0)
    is_open = rules.capacity > rules.minimum
    while is_open.any():
        start = plan.astype(float)
        spend = rules.cost * np.maximum(plan - rules.minimum, 0) + 1e-9 * is_open
        size = (rules.cost + 1e-9) * (rules.capacity - rules.minimum)
        dropped = random.choice(len(plan), random.integers(1, 5), p=np.sqrt(spend) / np.sqrt(spend).sum())
        raised = random.choice(len(plan), random.integers(1, 4), p=size / size.sum())
        start[dropped] = rules.minimum[dropped]
        start[raised] = rules.capacity[raised]
        yield start
