"""The reach methods that do not search for proof. Each still comes with a quick bound."""

import math
from dataclasses import replace

from adalloc.algorithms.coverage.greedy import has_one_cost
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.coverage.lagrangian import solver_free_bound
from adalloc.algorithms.coverage.local_search import local_search
from adalloc.algorithms.coverage.partial_enumeration import enumeration_depth, partial_enumeration
from adalloc.instances.arrays import Ints
from adalloc.instances.limits import check_size
from adalloc.instances.reach import ReachProblem
from adalloc.methods.contract import Answer, Run
from adalloc.methods.reach.starting import answer, checked_instance, first_plan

SOLVER_FREE = "solver-free bound"
_QUICK_WORK = 500_000  # edges times steps
_BEST_POSSIBLE = 1 - 1 / math.e


def _with_bound(
    problem: ReachProblem, instance: CoverageInstance, plan: Ints, guarantee: float | None, run: Run
) -> Answer:
    """`guarantee` is the share of the optimum that theory promises, for one budget and one exposure."""
    is_covered = (
        instance.target is None
        and instance.exposures == 1
        and instance.rules.group_count == 0
        and not run.clock.expired
    )
    run.clock.report("bounding")
    steps = min(max(_QUICK_WORK // instance.audience.edge_count, 5), 200)
    bound = solver_free_bound(instance, plan, steps, run.clock)
    found = answer(problem, instance, plan, bound, SOLVER_FREE, run)
    return replace(found, details={"guarantee": guarantee if is_covered else None})


def _greedy_guarantee(instance: CoverageInstance) -> float:
    return _BEST_POSSIBLE if has_one_cost(instance.rules) else _BEST_POSSIBLE / 2


def by_greedy(problem: ReachProblem, run: Run) -> Answer:
    instance = checked_instance(problem)
    return _with_bound(problem, instance, first_plan(problem, instance, run), _greedy_guarantee(instance), run)


def by_local_search(problem: ReachProblem, run: Run) -> Answer:
    instance = checked_instance(problem)
    plan = local_search(instance, first_plan(problem, instance, run), run.clock)
    return _with_bound(problem, instance, plan, _greedy_guarantee(instance), run)


def by_partial_enumeration(problem: ReachProblem, run: Run) -> Answer:
    instance = checked_instance(problem)
    rules = instance.tight_rules()
    free, depth = int((rules.capacity > rules.minimum).sum()), enumeration_depth(rules)
    starts = math.comb(free + depth, depth)
    if not run.clock.is_limited:
        check_size(
            "enumeration", starts, '"partial-enumeration" would try {} starts', 'Set a time limit, or use "auto".'
        )
    clock = run.clock.share(0.95)
    plan = partial_enumeration(instance, first_plan(problem, instance, run), clock)
    if clock.expired:
        return replace(_with_bound(problem, instance, plan, _greedy_guarantee(instance), run), is_cut_short=True)
    return _with_bound(problem, instance, plan, _BEST_POSSIBLE, run)
