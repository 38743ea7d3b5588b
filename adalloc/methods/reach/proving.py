"""The reach methods that search for proof."""

from dataclasses import replace
from typing import Any

from adalloc.algorithms.coverage.branch_and_bound import branch_and_bound
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.coverage.lagrangian import solver_free_bound
from adalloc.algorithms.coverage.local_search import local_search
from adalloc.algorithms.coverage.presolve import narrow, polish, probe
from adalloc.algorithms.coverage.search_state import SearchState
from adalloc.instances.arrays import Ints
from adalloc.instances.errors import InputError
from adalloc.instances.reach import ReachProblem
from adalloc.methods.contract import Answer, Run
from adalloc.methods.reach.heuristics import SOLVER_FREE
from adalloc.methods.reach.starting import answer, checked_instance, first_plan

TREE = "branch and bound"
_QUICK_MILP = 150_000  # coefficients of a model that Pyomo builds in about a second
_NODES_BEFORE_MILP = 30


def prepare(instance: CoverageInstance, plan: Ints, run: Run) -> SearchState:
    """Improve the plan, bound the task, and fix the units that the bound decides."""
    state = SearchState.starting(instance, plan)
    if instance.exposures > 1:
        state.offer(local_search(instance, plan, run.clock.share(0.4)))
        state.lower_bound_to(solver_free_bound(instance, state.plan, 200, run.clock.share(0.4)))
        return state
    narrow(state, run.gap, run.clock.share(0.6))
    if not state.is_within(run.gap):
        polish(state, run.clock.share(0.5))
        narrow(state, run.gap, run.clock)
    return state


def _search_tree(state: SearchState, run: Run, most_nodes: float = float("inf")) -> str:
    before = state.bound
    branch_and_bound(state, run.gap, run.clock, most_nodes)
    return TREE if state.bound < before else SOLVER_FREE


def _solve_milp(state: SearchState, source: str, run: Run, most_size: float | None = None) -> str:
    if state.is_within(run.gap) or run.clock.expired:
        return source
    from adalloc.methods.reach import milp  # Pyomo takes a second to import, and is often not needed

    before = state.bound
    if most_size is not None and milp.remaining_size(state) > most_size:
        return source
    outcome = milp.finish(state, run)
    if outcome is None:
        return source
    if outcome.stop == "refuted":
        state.notes += (outcome.refutation(),)
    return f"MILP, by {outcome.solver}" if state.bound < before and outcome.solver else source


def settle(instance: CoverageInstance, plan: Ints, run: Run) -> tuple[SearchState, str]:
    """Close the gap by whichever route suits the task. Returns the source of the bound too."""
    state = prepare(instance, plan, run)
    if instance.exposures > 1:
        return state, _solve_milp(state, SOLVER_FREE, run, _QUICK_MILP)
    source = SOLVER_FREE
    if instance.audience.is_certain:  # plain coverage suits a MILP solver; the chain model's LP is too weak
        source = _solve_milp(state, _search_tree(state, run, _NODES_BEFORE_MILP), run, _QUICK_MILP)
    return state, TREE if _search_tree(state, run) == TREE else source


def prove(instance: CoverageInstance, plan: Ints, run: Run) -> tuple[SearchState, str]:
    """Close the gap by the MILP, after making it as small as bounds allow."""
    state = prepare(instance, plan, run)
    if instance.exposures == 1 and not state.is_within(run.gap):
        probe(state, run.gap, run.clock.share(0.5))
    return state, _solve_milp(state, SOLVER_FREE, run)


def auto(problem: ReachProblem, run: Run, model: Any = None) -> Answer:
    if model is not None:
        return exact(problem, run, model)
    instance = checked_instance(problem)
    plan = first_plan(problem, instance, run)
    run = run.for_auto()
    state, source = settle(instance, plan, run)
    return replace(answer(problem, instance, state.plan, state.bound, source, run), notes=state.notes)


def by_branch_and_bound(problem: ReachProblem, run: Run) -> Answer:
    if problem.min_exposures > 1:
        raise InputError('"branch-and-bound" cannot honour min_exposures above 1. Use "exact".')
    instance = checked_instance(problem)
    state = prepare(instance, first_plan(problem, instance, run), run)
    source = _search_tree(state, run)
    return answer(problem, instance, state.plan, state.bound, source, run)


def exact(problem: ReachProblem, run: Run, model: Any = None) -> Answer:
    if model is not None:
        from adalloc.methods.reach.models import solve_extended

        return solve_extended(problem, model, run)
    instance = checked_instance(problem)
    state, source = prove(instance, first_plan(problem, instance, run), run)
    return replace(answer(problem, instance, state.plan, state.bound, source, run), notes=state.notes)
