"""The reach methods that search for proof."""

from dataclasses import replace
from typing import Any

from adalloc.algorithms.coverage import search, tree
from adalloc.algorithms.coverage.bound import solver_free_bound
from adalloc.algorithms.coverage.task import Task
from adalloc.algorithms.coverage.tree import Progress
from adalloc.instances.arrays import Ints
from adalloc.instances.errors import InputError
from adalloc.instances.reach import ReachProblem
from adalloc.methods.contract import Answer, Run
from adalloc.methods.reach.heuristics import SOLVER_FREE
from adalloc.methods.reach.starting import answer, checked_task, first_plan

TREE = "branch and bound"
_QUICK_MILP = 150_000  # coefficients of a model that Pyomo builds in about a second
_NODES_BEFORE_MILP = 30


def prepare(task: Task, plan: Ints, run: Run) -> Progress:
    """Improve the plan, bound the task, and fix the units that the bound decides."""
    progress = Progress.starting(task, plan)
    if task.exposures > 1:
        progress.offer(search.local_search(task, plan, run.clock.share(0.4)))
        progress.lower_bound_to(solver_free_bound(task, progress.plan, 200, run.clock.share(0.4)))
        return progress
    tree.narrow(progress, run.gap, run.clock.share(0.6))
    if not progress.is_within(run.gap):
        tree.polish(progress, run.clock.share(0.5))
        tree.narrow(progress, run.gap, run.clock)
    return progress


def _search_tree(progress: Progress, run: Run, most_nodes: float = float("inf")) -> str:
    before = progress.bound
    tree.branch_and_bound(progress, run.gap, run.clock, most_nodes)
    return TREE if progress.bound < before else SOLVER_FREE


def _solve_milp(progress: Progress, source: str, run: Run, most_size: float | None = None) -> str:
    if progress.is_within(run.gap) or run.clock.expired:
        return source
    from adalloc.methods.reach import milp  # Pyomo takes a second to import, and is often not needed

    before = progress.bound
    if most_size is not None and milp.remaining_size(progress) > most_size:
        return source
    outcome = milp.finish(progress, run)
    if outcome is None:
        return source
    if outcome.stop == "refuted":
        progress.notes += (outcome.refutation(),)
    return f"MILP, by {outcome.solver}" if progress.bound < before and outcome.solver else source


def settle(task: Task, plan: Ints, run: Run) -> tuple[Progress, str]:
    """Close the gap by whichever route suits the task. Returns the source of the bound too."""
    progress = prepare(task, plan, run)
    if task.exposures > 1:
        return progress, _solve_milp(progress, SOLVER_FREE, run, _QUICK_MILP)
    source = SOLVER_FREE
    if task.audience.is_certain:  # plain coverage suits a MILP solver; the chain model's LP is too weak
        source = _solve_milp(progress, _search_tree(progress, run, _NODES_BEFORE_MILP), run, _QUICK_MILP)
    return progress, TREE if _search_tree(progress, run) == TREE else source


def prove(task: Task, plan: Ints, run: Run) -> tuple[Progress, str]:
    """Close the gap by the MILP, after making it as small as bounds allow."""
    progress = prepare(task, plan, run)
    if task.exposures == 1 and not progress.is_within(run.gap):
        tree.probe(progress, run.gap, run.clock.share(0.5))
    return progress, _solve_milp(progress, SOLVER_FREE, run)


def auto(problem: ReachProblem, run: Run, model: Any = None) -> Answer:
    if model is not None:
        return exact(problem, run, model)
    task = checked_task(problem)
    plan = first_plan(problem, task, run)
    run = run.for_auto()
    progress, source = settle(task, plan, run)
    return replace(answer(problem, task, progress.plan, progress.bound, source, run), notes=progress.notes)


def branch_and_bound(problem: ReachProblem, run: Run) -> Answer:
    if problem.min_exposures > 1:
        raise InputError('"branch-and-bound" cannot honour min_exposures above 1. Use "exact".')
    task = checked_task(problem)
    progress = prepare(task, first_plan(problem, task, run), run)
    source = _search_tree(progress, run)
    return answer(problem, task, progress.plan, progress.bound, source, run)


def exact(problem: ReachProblem, run: Run, model: Any = None) -> Answer:
    if model is not None:
        from adalloc.methods.reach.models import solve_extended

        return solve_extended(problem, model, run)
    task = checked_task(problem)
    progress, source = prove(task, first_plan(problem, task, run), run)
    return replace(answer(problem, task, progress.plan, progress.bound, source, run), notes=progress.notes)
