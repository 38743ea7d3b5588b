"""The plan that misses some constraints least, for a problem in which no plan keeps them.

A miss is a share of the limit, and a plan is judged by its largest one. A floor's segment is first maximised alone.
Then the limits are loosened by one share, which is found by bisection.

Guarantee: no plan misses less than `least_miss`.
Cost: a search for one plan at each of some tens of shares.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from adalloc.algorithms.coverage.constraints.feasibility import UndecidedError, feasible_plan, most_reach_among
from adalloc.algorithms.coverage.exact.milp_search import Milp
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.constraints import Constraints

_CLOSE = 1e-4  # between the shares of the limit that are attained and ruled out
_HAIR = 1e-7


@dataclass
class Nearest:
    plan: Ints
    miss: float
    least_miss: float = -math.inf  # negative where even the bound keeps the limits


class NearestSearch:
    """`rows` may be missed, and have no variables of the user's own. The other constraints must be kept."""

    def __init__(self, instance: CoverageInstance, rows: Sequence[int], milp: Milp) -> None:
        assert instance.constraints is not None
        self._instance = instance
        self._constraints: Constraints = instance.constraints
        self._is_loose = np.isin(np.arange(len(self._constraints)), rows)
        self._milp = milp
        self._others = self._loosened(math.inf)

    def _loosened(self, share: float) -> CoverageInstance:
        shares: Floats = np.where(self._is_loose, share, 0)
        return self._instance.under(self._constraints.loosened(shares), self._milp.completer)

    def _offer(self, nearest: Nearest, plan: Ints) -> None:
        miss = float(self._constraints.misses(self._instance.totals(plan)).max())
        if miss < nearest.miss and self._others.score(plan) > -math.inf:
            nearest.plan = plan
            nearest.miss = miss

    def run(self, clock: Clock) -> Nearest | None:
        """None if no plan was found that keeps the other constraints."""
        plan = None
        with suppress(UndecidedError):
            plan = feasible_plan(self._others, self._milp, clock.share(0.5))
        if plan is None:
            return None
        nearest = Nearest(plan, math.inf)
        self._offer(nearest, plan)
        floors = [floor for floor in self._constraints.floors if self._is_loose[floor.row] and floor.least > 0]
        is_alone = self._is_loose.sum() == 1 and len(self._constraints.floors) == 1
        for floor in floors:
            own_clock = clock.share(0.9 if is_alone else 0.3 / len(floors))
            most = most_reach_among(self._others, floor, None, own_clock)
            self._offer(nearest, most.plan)
            nearest.least_miss = max(nearest.least_miss, 1 - most.bound / floor.least)
        self._bisect(nearest, clock)
        nearest.least_miss = min(nearest.least_miss, nearest.miss)
        return nearest

    def _bisect(self, nearest: Nearest, clock: Clock) -> None:
        """Every other trial is just below the best miss, which ends the search at once where plans are few."""
        low = max(nearest.least_miss, 0)  # no plan was found below this, though there may be one
        is_halving = True
        while nearest.miss - low > _CLOSE and not clock.expired:
            clock.report("seeking the plan that misses the constraints least")
            share = (low + nearest.miss) / 2 if is_halving else nearest.miss - _HAIR * max(nearest.miss, 1)
            before = nearest.miss
            with suppress(UndecidedError):
                plan = feasible_plan(self._loosened(share), self._milp, clock.share(0.25 if is_halving else 0.1))
                if plan is None:
                    nearest.least_miss = share
                else:
                    self._offer(nearest, plan)
            if nearest.miss == before and (is_halving or nearest.least_miss == share):
                low = share
            is_halving = not is_halving
