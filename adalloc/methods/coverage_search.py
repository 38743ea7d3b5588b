"""From a coverage instance to a first plan and on to a proof, for reach and for a market's planner."""

import math
from dataclasses import replace

import numpy as np

from adalloc.algorithms.coverage.bounding import solver_free_bound
from adalloc.algorithms.coverage.constraints.binding import binding_rows
from adalloc.algorithms.coverage.constraints.feasibility import plan_for_minimum_spends, priced_greedy
from adalloc.algorithms.coverage.exact.core_search import Restarts
from adalloc.algorithms.coverage.exact.search_state import SearchState
from adalloc.algorithms.coverage.exact.stages import Prover, Route
from adalloc.algorithms.coverage.heuristics.greedy import complete, greedy
from adalloc.algorithms.coverage.heuristics.multistart import multistart
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Ints
from adalloc.instances.arrays.constraints import Constraints
from adalloc.instances.arrays.purchase_rules import ROUNDING_SLACK
from adalloc.instances.errors import InfeasibleError, figure
from adalloc.methods.no_plan import patience_for, plan_within_constraints
from adalloc.methods.run import Run
from adalloc.methods.solvers.coverage import CoverageMilp

_FIRST_STARTS = 2
_MANY_EDGES = 1_000_000


def check_target(instance: CoverageInstance, most: float) -> None:
    if instance.target is not None and most < instance.enough * (1 - ROUNDING_SLACK):
        raise InfeasibleError(
            f"The target {figure(instance.target)} is out of reach: no plan reaches more than {figure(most)}.",
            code="target_out_of_reach",
            target=instance.target,
            bound=most,
        )


def first_plan(instance: CoverageInstance, start: Ints | None, run: Run, owes_proof: bool = False) -> Ints:
    """Greedy's plan, or the user's if that is as good once filled up.

    It keeps every rule. Without constraints, it may miss a target that group limits make hard to reach.
    """
    milp = CoverageMilp(run.solver)
    patience = None if owes_proof else patience_for(instance, run.clock)
    plan = greedy(instance, instance.rules.minimum, run.clock)
    if start is not None:
        start = np.clip(start, instance.rules.minimum, instance.rules.capacity)
        started = max(complete(instance, start, run.clock), start, key=instance.score)
        plan = started if -math.inf < instance.score(started) >= instance.score(plan) else plan
    if not instance.traits.is_submodular:
        plan = multistart(instance, plan, _FIRST_STARTS, run.clock)
    if instance.constraints is not None and not _needs_no_prices(instance, instance.constraints, plan):
        state = priced_greedy(instance, plan, run.clock.share(0.5))
        if state.has_plan:
            return state.plan
        clock = run.clock.with_grace(0.8)
        plan = plan_within_constraints(instance, milp, clock, patience)
        return max(complete(instance, plan, clock), plan, key=instance.score)
    if not instance.rules.allows(plan):
        plan = greedy(instance, plan_for_minimum_spends(instance, milp, run.clock), run.clock)
    if instance.score(plan) == -math.inf:
        check_target(instance, solver_free_bound(replace(instance, target=None), plan, 100, run.clock))
    return plan


def _needs_no_prices(instance: CoverageInstance, constraints: Constraints, plan: Ints) -> bool:
    """Pricing takes several runs of greedy, which a large problem spares if no constraint held greedy back."""
    if instance.audience.edge_count < _MANY_EDGES or constraints.has_own.any() or instance.score(plan) == -math.inf:
        return False
    return not any(binding_rows(instance, constraints, plan))


def search_for_proof(
    instance: CoverageInstance, start: Ints | None, run: Run, is_auto: bool
) -> tuple[SearchState, Clock]:
    """Also returns the clock that the search ran under."""
    plan = first_plan(instance, start, run, owes_proof=not is_auto)
    clock = run.for_auto().clock if is_auto else run.clock
    return prover(run, Route.AUTO if is_auto else Route.MILP).prove(instance, plan, clock), clock


def prover(run: Run, route: Route) -> Prover:
    return Prover(route, CoverageMilp(run.solver), Restarts(run.workers, run.random_seed), run.gap)
