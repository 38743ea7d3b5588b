"""Local search in blocks: put one channel at other units, and let the others make room or take up what is left.

Source: adalloc's own moves.
Guarantee: that of the plan it starts from.
Cost: a repair and a refill for each move. A round has a few moves for each channel that is bought or promising.
"""

import math

import numpy as np

from adalloc.algorithms.coverage.heuristics.greedy import complete
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.coverage.purchases.block_moves import Moves
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Ints


def block_search(instance: CoverageInstance, moves: Moves, plan: Ints, clock: Clock) -> Ints:
    """Take any move that raises the score, until a whole round of moves finds none."""
    best = instance.score(plan)
    improved = True
    while improved and not clock.expired:
        improved = False
        origin = plan
        for changed, rules in moves.neighbours(plan):
            if clock.expired:
                break
            units = complete(instance, np.where(changed != origin, changed, plan), clock, rules)
            if instance.score(units) > best * (1 - instance.sign * 0.002):  # near enough for the rest to decide
                units = complete(instance, units, clock)
            score = instance.score(units)
            if score > best and not math.isclose(score, best, rel_tol=1e-6 if plan.sum() > 10_000 else 1e-12):
                plan = units
                best = score
                improved = True
            clock.report("local search", best)
    return plan
