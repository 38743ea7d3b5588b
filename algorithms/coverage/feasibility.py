"""Some plan that keeps the user's constraints, or the constraints that rule out every plan."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from adalloc.algorithms.coverage.branch_and_bound import branch_and_bound
from adalloc.algorithms.coverage.conflicts import smallest_conflict
from adalloc.algorithms.coverage.cutting_planes import CuttingPlanes
from adalloc.algorithms.coverage.greedy import complete, greedy, trim
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.coverage.lagrangian import bound_within
from adalloc.algorithms.coverage.milp_search import Milp, milp_search
from adalloc.algorithms.coverage.presolve import narrow, polish
from adalloc.algorithms.coverage.search_state import SearchState
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Ints
from adalloc.instances.errors import InfeasibleError, SolverError, figure

_NAMING_SECONDS = 30.0
_PRICING_STEPS = 15
_NODES_FOR_A_TARGET = 200


def priced_greedy(instance: CoverageInstance, plan: Ints, clock: Clock) -> SearchState:
    """The best of `plan`, of greedy at several prices for the rows, and of a quick bound's rounding.

    Greedy by itself knows only money, and may use up a row on poor bargains.
    """
    state = SearchState.starting(instance, _blended_greedy(instance, plan, clock))
    for _ in range(2):
        bound = bound_within(instance, instance.tight_rules(), state.levels, state.score, _PRICING_STEPS, clock)
        state.levels = bound.levels
        state.lower_bound_to(bound.score)
        if state.is_within(0) or clock.expired:
            break
        state.offer(complete(instance, bound.rules.minimum, clock, bound.rules))
        state.offer_rounded(bound, clock)
    return state


def _blended_greedy(instance: CoverageInstance, plan: Ints, clock: Clock) -> Ints:
    """Greedy by a blend of money and of the rows that stopped `plan`, for where a quick bound's prices are poor."""
    rules = instance.tight_rules()
    rows = rules.rows
    if rows is None:
        return plan
    sizes = rows.least_per_unit(rules.capacity)
    is_spent = np.bincount(rows.row, rows.per_unit + rows.per_use > rows.room(plan)[rows.row], len(rows.limit)) > 0
    is_scarce = (is_spent & rows.is_packing & (rows.limit > 0))[rows.row]
    share = np.bincount(rows.channel[is_scarce], sizes[is_scarce] / rows.limit[rows.row[is_scarce]], len(plan))
    money = rules.cost / (rules.budget if 0 < rules.budget < math.inf else rules.spend(plan) or 1)
    plans = {0.0: plan}
    for step in (1 / 4, 1 / 8, 1 / 16, 1 / 32) if share.any() else ():
        best = max(plans, key=lambda blend: instance.score(plans[blend]))
        for blend in (0.25, 0.5, 0.75, 0.99) if len(plans) == 1 else (best - step, best + step):
            if 0 < blend < 1 and not clock.expired:
                blended = replace(rules, priced_cost=(1 - blend) * money + blend * share)
                plans[blend] = complete(instance, rules.minimum, clock, blended)
    return max(plans.values(), key=instance.score)


def _reach_the_target(state: SearchState, clock: Clock) -> None:
    """Seek the most reach at any cost, which has plans to improve on, until it settles the target."""
    instance = state.instance
    free = replace(instance, target=None)
    most = priced_greedy(free, greedy(free, free.rules.minimum, clock), clock)
    steps: list[Callable[[], None]] = [
        lambda: narrow(most, 0.0, clock),
        lambda: polish(most, clock),
        lambda: branch_and_bound(most, 0.0, clock, _NODES_FOR_A_TARGET),
    ]
    for step in steps:
        if most.score < instance.enough <= most.bound:
            step()
    if most.score >= instance.enough:
        state.offer(trim(instance, most.plan, clock))
    elif most.bound < instance.enough * (1 - 1e-9):
        state.lower_bound_to(-math.inf)


def feasible_plan(instance: CoverageInstance, milp: Milp, clock: Clock) -> Ints | None:
    """None if there is none. Raises SolverError if time runs out first."""
    state = SearchState.starting(instance, greedy(instance, instance.rules.minimum, clock))
    if instance.rules.overspends(instance.rules.minimum):
        return None
    if not state.has_plan:
        state = priced_greedy(instance, state.plan, clock)
    if not state.is_settled and instance.target is not None and instance.witness is None:
        _reach_the_target(state, clock.share(0.5))
    if not state.is_settled:
        # Whoever is exposed several times is exposed once, so that problem has every plan of this one.
        once = state if instance.exposures == 1 else SearchState.starting(replace(instance, exposures=1), state.plan)
        planes = CuttingPlanes(once, milp.master)
        if planes.cut_lp(3e-3, clock.share(0.5)).stop != "infeasible":
            planes.cut_milp(0.0, clock, until_plan=True)
        if once.bound == -math.inf:
            return None
        state.offer(once.plan)
    suits_a_solver = instance.witness is not None or instance.audience.is_certain
    if not state.is_settled and instance.exposures > 1 and suits_a_solver:
        milp_search(state, milp, 0.5, clock)
    if not state.is_settled and instance.witness is None:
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
