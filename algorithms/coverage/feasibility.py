"""Some plan that keeps the user's constraints, or the constraints that rule out every plan."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from adalloc.algorithms.coverage.branch_and_bound import branch_and_bound
from adalloc.algorithms.coverage.conflicts import smallest_conflict
from adalloc.algorithms.coverage.cutting_planes import CuttingPlanes
from adalloc.algorithms.coverage.greedy import greedy
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.coverage.milp_search import Milp, milp_search
from adalloc.algorithms.coverage.search_state import SearchState
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Ints
from adalloc.instances.errors import InfeasibleError, SolverError, figure

_NAMING_SECONDS = 30.0


def feasible_plan(instance: CoverageInstance, milp: Milp, clock: Clock) -> Ints | None:
    """None if there is none. Raises SolverError if time runs out first."""
    state = SearchState.starting(instance, greedy(instance, instance.rules.minimum, clock))
    if instance.rules.overspends(instance.rules.minimum):
        return None
    if not state.has_plan:
        # Whoever is exposed several times is exposed once, so that problem has every plan of this one.
        once = state if instance.exposures == 1 else SearchState.starting(replace(instance, exposures=1), state.plan)
        planes = CuttingPlanes(once, milp.master)
        if planes.cut_lp(3e-3, clock.share(0.5)).stop != "infeasible":
            planes.cut_milp(0.0, clock, until_plan=True)
        if once.bound == -math.inf:
            return None
        state.offer(once.plan)
    if not state.has_plan and instance.exposures > 1:
        milp_search(state, milp, 0.5, clock)
    if not state.has_plan and instance.witness is None:
        branch_and_bound(state, 1.0, clock)
    if state.has_plan:
        return state.plan
    if state.bound == -math.inf:
        return None
    raise SolverError("No plan was found that keeps the constraints, and none was ruled out. Allow more time.")


def conflict_of(instance: CoverageInstance, milp: Milp, clock: Clock) -> InfeasibleError:
    """For an instance that has no plan."""
    constraints = instance.constraints
    assert constraints is not None
    clock = clock.within(_NAMING_SECONDS)
    clock.report("finding the constraints in conflict")

    def broken_by(rows: Sequence[int]) -> set[int] | None:
        plan = feasible_plan(instance.under(constraints.select(rows) if rows else None, milp.witness), milp, clock)
        if plan is None:
            return None
        may_be_broken = constraints.broken(instance.totals(plan)) | constraints.has_own
        return set(np.flatnonzero(may_be_broken).tolist()) - set(rows)

    group, is_smallest = smallest_conflict(len(constraints), broken_by, clock)
    rules = "the budget" if instance.target is None else f"the target {figure(instance.target)}"
    if not group:
        return InfeasibleError(f"No plan meets {rules} within the capacities and groups, even without constraints.")
    names = ", ".join(f'"{constraints.names[row]}"' for row in group)
    subject = f"the constraint {names}" if len(group) == 1 else f"these constraints together: {names}"
    doubt = "" if is_smallest else " Time ran out before a smaller group was ruled out."
    return InfeasibleError(f"With {rules} and the channels' own limits, no plan keeps {subject}.{doubt}")
