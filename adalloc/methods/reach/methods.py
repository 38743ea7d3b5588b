"""The methods of reach."""

import math
from dataclasses import replace
from typing import Any

from adalloc.algorithms.coverage.bounding import solver_free_bound
from adalloc.algorithms.coverage.exact.best_sets import BestSets
from adalloc.algorithms.coverage.exact.k_best import KBest
from adalloc.algorithms.coverage.exact.search_state import SOLVER_FREE, SearchState
from adalloc.algorithms.coverage.exact.stages import Route
from adalloc.algorithms.coverage.heuristics.greedy import BEST_GUARANTEE, greedy_guarantee, trim
from adalloc.algorithms.coverage.heuristics.local_search import local_search
from adalloc.algorithms.coverage.heuristics.partial_enumeration import partial_enumeration, start_count
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Ints
from adalloc.instances.arrays.purchase_rules import LinearRules
from adalloc.instances.errors import Caution, InfeasibleError, Note, SolverError, counted, figure
from adalloc.instances.limits import check_size
from adalloc.instances.reach import ReachProblem
from adalloc.methods.contract import Answer
from adalloc.methods.coverage_search import first_plan, prover, search_for_proof
from adalloc.methods.reach.evaluation import checked_instance, read_units
from adalloc.methods.run import WIDEST_PROOF, Run

_QUICK_WORK = 500_000  # edges times steps, for a heuristic's bound


def auto(problem: ReachProblem, run: Run, model: Any = None) -> Answer:
    """Greedy, then the route to proof that suits the problem. `model` is one from `formulate`, with added rows."""
    return _proved(problem, run, model, is_auto=True)


def exact(problem: ReachProblem, run: Run, model: Any = None) -> Answer:
    """Presolve, then a MILP: maximum coverage, the chain model or cuts. `model` is as for `auto`."""
    return _proved(problem, run, model, is_auto=False)


def by_branch_and_bound(problem: ReachProblem, run: Run) -> Answer:
    """Presolve, then the tree. A solver is called only where greedy finds no first plan."""
    instance = checked_instance(problem)
    state = prover(run, Route.TREE).prove(instance, plan_from_start(problem, instance, run), run.clock)
    return _searched(problem, state, run.clock, run.gap)


def by_greedy(problem: ReachProblem, run: Run) -> Answer:
    """The modified greedy, with a quick bound."""
    instance = checked_instance(problem)
    plan = plan_from_start(problem, instance, run)
    return _with_quick_bound(problem, instance, plan, greedy_guarantee(instance.rules), run.clock)


def by_local_search(problem: ReachProblem, run: Run) -> Answer:
    """Local search from greedy's plan, with a quick bound."""
    instance = checked_instance(problem)
    plan = local_search(instance, plan_from_start(problem, instance, run), run.clock)
    return _with_quick_bound(problem, instance, plan, greedy_guarantee(instance.rules), run.clock)


def by_partial_enumeration(problem: ReachProblem, run: Run) -> Answer:
    """Greedy from every small start. Its guarantee holds only if all starts were tried."""
    instance = checked_instance(problem)
    if not run.clock.is_limited:
        subject = '"partial-enumeration" would try {} starts'
        check_size("enumeration", start_count(instance), subject, 'Set a time limit, or use "auto".')
    clock = run.clock.share(0.95)
    plan = partial_enumeration(instance, plan_from_start(problem, instance, run), clock)
    if clock.expired:
        answer = _with_quick_bound(problem, instance, plan, greedy_guarantee(instance.rules), run.clock)
        return replace(answer, is_cut_short=True)
    return _with_quick_bound(problem, instance, plan, BEST_GUARANTEE, run.clock)


def alternatives(problem: ReachProblem, run: Run, count: int, different_channels: bool) -> list[Answer]:
    """The `count` best plans. Each one's bound covers the plans that are not listed before it."""
    instance = checked_instance(problem)
    plan = local_search(instance, plan_from_start(problem, instance, run), run.clock.share(0.2))
    if instance.score(plan) == -math.inf:
        plan = read_units(problem, exact(problem, run).plan, [])
    best = (BestSets if different_channels else KBest)(instance, count, run.clock)
    best.search(plan, run.gap if different_channels or run.gap > WIDEST_PROOF else 0.0)
    ranked = best.with_bounds()
    notes: tuple[Note, ...] = ()
    if not best.is_complete:
        text = f"The search was cut short at {counted(len(ranked), 'plan')}. There may be more."
        notes = (Caution(text, "ranking_cut_short", count=len(ranked)),)
    details = {"different_channels": True} if different_channels else {}
    return [
        Answer(
            problem.plan_frame(units), instance.as_value(bound), "branch and bound", run.clock.expired, details, notes
        )
        for units, bound in ranked
    ]


def plan_from_start(problem: ReachProblem, instance: CoverageInstance, run: Run) -> Ints:
    return first_plan(instance, _start(problem, run), run)


def _start(problem: ReachProblem, run: Run) -> Ints | None:
    start = problem.default_start() if run.start is None else run.start
    return None if start is None else read_units(problem, start, [])


def _proved(problem: ReachProblem, run: Run, model: Any, is_auto: bool) -> Answer:
    instance = checked_instance(problem)
    if model is None:
        return _searched(problem, *search_for_proof(instance, _start(problem, run), run, is_auto), run.gap)
    from adalloc.methods.coverage_models import search_with_model

    state, clock = search_with_model(problem, instance, model, _start(problem, run), run, is_auto)
    if not state.has_plan:
        return _searched(problem, state, clock, run.gap)
    # The plan stays as it is in the model: a row may need a unit that reaches nobody.
    bound = instance.as_value(state.bound)
    return Answer(problem.plan_frame(state.plan), bound, state.source, clock.expired, notes=state.notes_at(run.gap))


def _with_quick_bound(
    problem: ReachProblem, instance: CoverageInstance, plan: Ints, guarantee: float, clock: Clock
) -> Answer:
    rules = instance.rules
    is_plain = instance.target is None and instance.constraints is None and rules.group_count == 0
    holds = is_plain and isinstance(rules, LinearRules) and instance.objective.keeps_greedy_guarantee(rules)
    details = {"guarantee": guarantee if holds and not clock.expired else None}
    clock.report("narrowing the gap")
    steps = min(max(_QUICK_WORK // (instance.audience.edge_count or 1), 5), 200)
    bound = solver_free_bound(instance, plan, steps, clock)
    return replace(_answer(problem, instance, plan, bound, clock), details=details)


def _searched(problem: ReachProblem, state: SearchState, clock: Clock, gap: float) -> Answer:
    answer = _answer(problem, state.instance, state.plan, state.bound, clock)
    return replace(answer, bound_source=state.source, notes=state.notes_at(gap))


def _answer(problem: ReachProblem, instance: CoverageInstance, plan: Ints, bound: float, clock: Clock) -> Answer:
    """`bound` is on the instance's score."""
    is_cut_short = clock.expired
    if instance.score(plan) == -math.inf:
        reached = figure(instance.objective.value(plan))
        target = figure(instance.enough)
        if bound == -math.inf:
            raise InfeasibleError(
                f"The target {target} is out of reach within the group limits. The best plan seen reaches {reached}.",
                code="target_out_of_reach",
                target=instance.target,
            )
        advice = "Allow more time." if is_cut_short else 'The method "exact" settles whether there is one.'
        raise SolverError(
            f"No plan was found that reaches the target {target}; the best reaches {reached}. {advice}",
            code="no_plan_found",
            target=instance.target,
        )
    frame = problem.plan_frame(trim(instance, plan, clock))
    return Answer(frame, instance.as_value(bound), SOLVER_FREE, is_cut_short)
