"""Some plan that keeps the user's constraints, or the constraints that rule out every plan."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from adalloc.algorithms.coverage.constraints.conflicts import smallest_conflict
from adalloc.algorithms.coverage.exact.branch_and_bound import branch_and_bound, confirm_by_tree
from adalloc.algorithms.coverage.exact.cutting_planes import CuttingPlanes
from adalloc.algorithms.coverage.exact.milp_search import MARGINS, Milp, milp_search
from adalloc.algorithms.coverage.exact.presolve import presolve
from adalloc.algorithms.coverage.exact.search_state import SearchState
from adalloc.algorithms.coverage.heuristics.greedy import complete, greedy, trim
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Ints
from adalloc.instances.arrays.constraints import Floor
from adalloc.instances.errors import InfeasibleError, SolverError, figure

_GAP = 1e-4
_PRICING_STEPS = 15
_NODES_FOR_A_LEVEL = 200


class UndecidedError(SolverError):
    """No plan was found, and none was ruled out."""


def priced_greedy(instance: CoverageInstance, plan: Ints, clock: Clock) -> SearchState:
    """The best of `plan`, of greedy at several prices for the rows, and of a quick bound's rounding.

    Greedy by itself knows only money, and may use up a row on poor bargains.
    """
    state = SearchState.starting(instance, _blended_greedy(instance, plan, clock))
    for _ in range(2):
        bound, state.relaxation = state.bound_within(instance.tight_rules(), _PRICING_STEPS, clock)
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
    money = rules.prices.list_price / (rules.budget if 0 < rules.budget < math.inf else rules.spend(plan) or 1)
    plans = {0.0: plan}
    for step in (1 / 4, 1 / 8, 1 / 16, 1 / 32) if share.any() else ():
        best = max(plans, key=lambda blend: instance.score(plans[blend]))
        for blend in (0.25, 0.5, 0.75, 0.99) if len(plans) == 1 else (best - step, best + step):
            if 0 < blend < 1 and not clock.expired:
                blended = replace(rules, dual_cost=(1 - blend) * money + blend * share)
                plans[blend] = complete(instance, rules.minimum, clock, blended)
    return max(plans.values(), key=instance.score)


def _most_reach(instance: CoverageInstance, enough: float | None, clock: Clock) -> SearchState:
    """For an instance without a target. With `enough`, a short search, which ends once that is met or ruled out."""

    def is_open(state: SearchState) -> bool:
        return enough is None or state.score < enough <= state.bound

    clock = clock.without_figures()
    most = priced_greedy(instance, greedy(instance, instance.rules.minimum, clock), clock.share(0.3))
    if is_open(most):
        quick_bound = most.bound
        most = SearchState.starting(instance, most.plan)
        presolve(most, _GAP, clock)
        most.lower_bound_to(quick_bound)
    if is_open(most):
        branch_and_bound(most, _GAP, clock, math.inf if enough is None else _NODES_FOR_A_LEVEL)
    return most


def most_reach_among(instance: CoverageInstance, floor: Floor, enough: float | None, clock: Clock) -> SearchState:
    """At any cost that the rules allow, and under the constraints that count only units and channels."""
    constraints = instance.constraints
    linear = [] if constraints is None else np.flatnonzero(constraints.is_linear).tolist()
    relaxed = instance.under(constraints.select(linear) if constraints is not None and linear else None)
    return _most_reach(replace(relaxed, target=None).of_segment(floor.is_member, floor.view), enough, clock)


def _settle_level(state: SearchState, most: SearchState, enough: float, clock: Clock) -> None:
    """`most` sought the most of a reach that must be `enough`. Unlike the state, it had plans to improve on."""
    if most.bound < enough * (1 - 1e-9):
        state.lower_bound_to(-math.inf)
    elif state.offer(most.plan) and state.instance.target is not None:
        state.offer(trim(state.instance, most.plan, clock))


def _settle_by_cuts(state: SearchState, milp: Milp, clock: Clock) -> None:
    """The majorant's problem has every plan of this one, so if it has none, neither has this."""
    instance = state.instance
    majorant = instance.majorant
    if majorant is None:
        return
    wider = state
    if majorant is not instance.objective:
        wider = SearchState.starting(replace(instance, objective=majorant), state.plan)
    planes = CuttingPlanes(wider, milp.master)
    if planes.cut_lp(3e-3, clock.share(0.5)).stop != "infeasible":
        planes.cut_milp(0.0, clock, until_plan=True)
    if wider.bound == -math.inf:
        state.lower_bound_to(-math.inf)
    state.offer(wider.plan)
    state.withheld = wider.withheld


def feasible_plan(instance: CoverageInstance, milp: Milp, clock: Clock) -> Ints | None:
    """None if there is none. Raises UndecidedError if it cannot tell."""
    state = SearchState.starting(instance, greedy(instance, instance.rules.minimum, clock))
    if instance.rules.overspends(instance.rules.minimum):
        return None
    if not state.has_plan:
        state = priced_greedy(instance, state.plan, clock)
    for floor in instance.floors:
        if not state.is_settled:
            most = most_reach_among(instance, floor, floor.least, clock.share(0.5 / len(instance.floors)))
            _settle_level(state, most, floor.least, clock)
    if not state.is_settled and instance.target is not None and instance.completer is None:
        most = _most_reach(replace(instance, target=None), instance.enough, clock.share(0.5))
        _settle_level(state, most, instance.enough, clock)
    if not state.is_settled:
        _settle_by_cuts(state, milp, clock)
    traits = instance.traits
    suits_a_solver = instance.completer is not None or traits.suits_a_milp
    if not state.is_settled and not traits.has_cuts and suits_a_solver:
        milp_search(state, milp, 0.5, clock)
    if not state.is_settled:
        search = branch_and_bound if instance.completer is None else confirm_by_tree
        search(state, 1.0, clock)
    if state.has_plan:
        return state.plan
    if state.bound == -math.inf:
        return None
    advice = "Allow more time." if clock.expired or state.withheld is None else state.withheld.objection()
    raise UndecidedError(
        f"No plan was found that keeps the constraints, and none was ruled out. {advice}", code="constraints_undecided"
    )


def plan_for_minimum_spends(instance: CoverageInstance, milp: Milp, clock: Clock) -> Ints:
    """Some plan within the rules, for when greedy cannot hit the groups' minimum spends."""
    rules = instance.rules
    state = SearchState.starting(replace(instance, target=None), rules.minimum)
    for margin in MARGINS:
        outcome, units = milp.cheapest_purchase(rules, margin, clock)
        if units is not None and rules.allows(units):
            return units
        if outcome.stop == "infeasible" and margin == 0:
            state.lower_bound_to(-math.inf)
            break
    branch_and_bound(state, 1.0, clock)
    if state.has_plan:
        return state.plan
    if not state.is_settled:
        raise SolverError("No plan was found that meets the groups' minimum spends.", code="no_plan_found")
    budget = f" and the budget {figure(rules.budget)}" if math.isfinite(rules.budget) else ""
    raise InfeasibleError(
        f"No whole units meet the groups' minimum spends, {figure(float(rules.min_spend.sum()))} in all, "
        f"within their max_spend{budget}.",
        code="minimum_spends_infeasible",
    )


def conflict_of(instance: CoverageInstance, milp: Milp, clock: Clock) -> tuple[list[int], bool]:
    """For an instance that has no plan: constraints that rule out all, and whether no smaller group does."""
    constraints = instance.constraints
    assert constraints is not None
    clock.report("finding the constraints in conflict")

    def broken_by(rows: Sequence[int]) -> set[int] | None:
        plan = feasible_plan(instance.under(constraints.select(rows) if rows else None, milp.completer), milp, clock)
        if plan is None:
            return None
        may_be_broken = constraints.broken(instance.totals(plan)) | constraints.has_own
        return set(np.flatnonzero(may_be_broken).tolist()) - set(rows)

    return smallest_conflict(len(constraints), broken_by, clock)
