"""From a coverage instance to a first plan and on to a proof, for reach and for a market's planner."""

import math
from dataclasses import replace
from functools import partial

from adalloc.algorithms.coverage.core_heuristics import Restarts
from adalloc.algorithms.coverage.feasibility import conflict_of, feasible_plan, priced_greedy
from adalloc.algorithms.coverage.greedy import complete, greedy
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.coverage.lagrangian import solver_free_bound
from adalloc.algorithms.coverage.multistart import multistart
from adalloc.algorithms.coverage.proof import Prover, prove_by_any_route, prove_by_milp
from adalloc.algorithms.coverage.search_state import SearchState
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Ints
from adalloc.instances.arrays.purchase_rules import ROUNDING_SLACK
from adalloc.instances.errors import InfeasibleError, figure
from adalloc.methods.coverage_solver import CoverageMilp
from adalloc.methods.run import Run

_FIRST_STARTS = 2
_PATIENCE = 60.0  # seconds to seek any plan within constraints, for a method that has no time limit and owes no proof


def check_target(instance: CoverageInstance, most: float) -> None:
    if instance.target is not None and most < instance.enough * (1 - ROUNDING_SLACK):
        raise InfeasibleError(
            f"The target {figure(instance.target)} is out of reach: no plan reaches more than {figure(most)}."
        )


def first_plan(instance: CoverageInstance, start: Ints | None, run: Run, patience: float = _PATIENCE) -> Ints:
    """Greedy's plan, or the user's if that is as good once filled up.

    It keeps every rule. Without constraints, it may miss a target that group limits make hard to reach.
    """
    milp = CoverageMilp(run.solver)
    plan = greedy(instance, instance.rules.minimum, run.clock)
    if start is not None:
        plan = max(complete(instance, start, run.clock), start, plan, key=instance.score)
    if instance.exposures > 1:
        plan = multistart(instance, plan, _FIRST_STARTS, run.clock)
    if instance.constraints is not None:
        state = priced_greedy(instance, plan, run.clock.share(0.5))
        return state.plan if state.has_plan else _plan_by_solver(instance, milp, run.clock.with_grace(0.8), patience)
    if not instance.rules.allows(plan):
        plan = greedy(instance, milp.cheapest_purchase(instance.rules, run.clock), run.clock)
    if instance.score(plan) == -math.inf:
        check_target(instance, solver_free_bound(replace(instance, target=None), plan, 100, run.clock))
    return plan


def _plan_by_solver(instance: CoverageInstance, milp: CoverageMilp, clock: Clock, patience: float) -> Ints:
    plan = feasible_plan(instance, milp, clock if clock.is_limited else clock.within(patience))
    if plan is None:
        raise conflict_of(instance, milp, clock.with_grace(0.8))
    return max(complete(instance, plan, clock), plan, key=instance.score)


def search_for_proof(
    instance: CoverageInstance, start: Ints | None, run: Run, is_auto: bool
) -> tuple[SearchState, Clock]:
    """Also returns the clock that the search ran under."""
    plan = first_plan(instance, start, run, _PATIENCE if is_auto else math.inf)
    clock = run.for_auto().clock if is_auto else run.clock
    return prover(run, is_auto)(instance, plan, CoverageMilp(run.solver), run.gap, clock), clock


def prover(run: Run, is_auto: bool) -> Prover:
    return partial(prove_by_any_route, Restarts(run.workers, run.random_seed)) if is_auto else prove_by_milp
