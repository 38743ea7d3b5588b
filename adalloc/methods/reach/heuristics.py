"""The reach methods that do not search for proof. Each still comes with a quick bound."""

import math
from dataclasses import replace

from adalloc.algorithms.coverage import search
from adalloc.algorithms.coverage.bound import solver_free_bound
from adalloc.algorithms.coverage.task import Task
from adalloc.instances.arrays import Ints
from adalloc.instances.limits import check_size
from adalloc.instances.reach import ReachProblem
from adalloc.methods.contract import Answer, Run
from adalloc.methods.reach.starting import answer, checked_task, first_plan

SOLVER_FREE = "solver-free bound"
_QUICK_WORK = 500_000  # edges times steps
_BEST_POSSIBLE = 1 - 1 / math.e


def _with_bound(problem: ReachProblem, task: Task, plan: Ints, guarantee: float | None, run: Run) -> Answer:
    """`guarantee` is the share of the optimum that theory promises, for one budget and one exposure."""
    is_covered = task.target is None and task.exposures == 1 and task.rules.group_count == 0 and not run.clock.expired
    run.clock.report("bounding")
    steps = min(max(_QUICK_WORK // task.audience.edge_count, 5), 200)
    bound = solver_free_bound(task, plan, steps, run.clock)
    found = answer(problem, task, plan, bound, SOLVER_FREE, run)
    return replace(found, details={"guarantee": guarantee if is_covered else None})


def _greedy_guarantee(task: Task) -> float:
    return _BEST_POSSIBLE if search.has_one_cost(task.rules) else _BEST_POSSIBLE / 2


def greedy(problem: ReachProblem, run: Run) -> Answer:
    task = checked_task(problem)
    return _with_bound(problem, task, first_plan(problem, task, run), _greedy_guarantee(task), run)


def local_search(problem: ReachProblem, run: Run) -> Answer:
    task = checked_task(problem)
    plan = search.local_search(task, first_plan(problem, task, run), run.clock)
    return _with_bound(problem, task, plan, _greedy_guarantee(task), run)


def partial_enumeration(problem: ReachProblem, run: Run) -> Answer:
    task = checked_task(problem)
    rules = task.tight_rules()
    free, depth = int((rules.capacity > rules.minimum).sum()), search.enumeration_depth(rules)
    starts = math.comb(free + depth, depth)
    if not run.clock.is_limited:
        check_size(
            "enumeration", starts, '"partial-enumeration" would try {} starts', 'Set a time limit, or use "auto".'
        )
    clock = run.clock.share(0.95)
    plan = search.partial_enumeration(task, first_plan(problem, task, run), clock)
    if clock.expired:
        return replace(_with_bound(problem, task, plan, _greedy_guarantee(task), run), is_cut_short=True)
    return _with_bound(problem, task, plan, _BEST_POSSIBLE, run)
