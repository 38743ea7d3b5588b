"""The routes from a first plan to a proof: presolve, and then the tree, a MILP, or both."""

from collections.abc import Callable

from adalloc.algorithms.coverage.exact.branch_and_bound import branch_and_bound, confirm_by_tree
from adalloc.algorithms.coverage.exact.core_search import Restarts, core_heuristics
from adalloc.algorithms.coverage.exact.cutting_planes import cutting_planes
from adalloc.algorithms.coverage.exact.milp_search import Milp, milp_search, remaining_size
from adalloc.algorithms.coverage.exact.presolve import narrow, polish, probe
from adalloc.algorithms.coverage.exact.search_state import SearchState
from adalloc.algorithms.coverage.heuristics.local_search import local_search
from adalloc.algorithms.coverage.heuristics.multistart import multistart
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Ints

_QUICK_MILP = 150_000  # coefficients of a model that Pyomo builds in about a second
_SMALL_CHAIN = 3000  # coefficients; a larger chain model is slower than cuts
_NODES_BEFORE_MILP = 30
_NODES_BEFORE_CUTS = 100
_ROUNDS_BEFORE_TREE = 12
_STARTS = 60
_SOLVER_DIGITS = 1e-9  # a gap that a solver's rounding leaves

Prover = Callable[[CoverageInstance, Ints, Milp, float, Clock], SearchState]


def prepare(instance: CoverageInstance, plan: Ints, gap: float, clock: Clock) -> SearchState:
    """Improve the plan, bound the instance, and fix the units that the bound decides."""
    state = SearchState.starting(instance, plan)
    if instance.exposures > 1:
        state.offer(multistart(instance, plan, min(_STARTS, 2 * len(plan)), clock.share(0.15)))
        state.offer(local_search(instance, state.plan, clock.share(0.15)))
        narrow(state, gap, clock.share(0.6))
        return state
    narrow(state, gap, clock.share(0.6))
    if not state.is_within(gap):
        polish(state, clock.share(0.5 if instance.constraints is None else 0.2))
        narrow(state, gap, clock)
    return state


def prove_by_any_route(
    restarts: Restarts, instance: CoverageInstance, plan: Ints, milp: Milp, gap: float, clock: Clock
) -> SearchState:
    """Close the gap by whichever route suits the instance."""
    if instance.audience.is_certain and instance.exposures == 1 and instance.constraints is None:
        return _prove_plain_coverage(restarts, instance, plan, milp, gap, clock)
    state = prepare(instance, plan, gap, clock)
    if instance.exposures > 1:
        _prove_repeats(state, milp, gap, clock)
        return state
    if instance.completer is not None:  # the tree cannot branch on the user's own variables
        if instance.audience.is_certain:
            milp_search(state, milp, gap, clock, _QUICK_MILP)
        cutting_planes(state, milp.master, gap, clock)
        confirm_by_tree(state, gap, clock)
        return state
    if instance.audience.is_certain:  # plain coverage suits a MILP solver; the chain model's LP is too weak
        # Under constraints it keeps the customers of the channels that are decided, and so is slower.
        branch_and_bound(state, gap, clock.share(0.3), 20 * _NODES_BEFORE_MILP)
        milp_search(state, milp, gap, clock, _QUICK_MILP)
    elif instance.constraints is not None:  # a solver is better than the tree at rows that interlock
        branch_and_bound(state, gap, clock.share(0.25), _NODES_BEFORE_CUTS)
        _cut_and_narrow(state, milp, gap, clock)
    branch_and_bound(state, gap, clock)
    return state


def prove_by_milp(instance: CoverageInstance, plan: Ints, milp: Milp, gap: float, clock: Clock) -> SearchState:
    """Close the gap by a MILP, after making it as small as bounds allow."""
    state = prepare(instance, plan, gap, clock)
    if instance.exposures == 1 and not state.is_within(gap):
        probe(state, gap, clock.share(0.5))
    if state.is_within(gap) or clock.expired:
        return state
    needs_whole_model = instance.exposures > 1 and instance.completer is not None
    if needs_whole_model or instance.audience.is_certain or remaining_size(state, milp) <= _SMALL_CHAIN:
        milp_search(state, milp, gap, clock)
        if instance.constraints is None and instance.exposures == 1 and state.is_within(max(gap, _SOLVER_DIGITS)):
            return state
    elif instance.completer is not None:
        cutting_planes(state, milp.master, gap, clock)
    elif instance.exposures == 1:  # for several, the tree is far quicker than a large chain model
        _cut_and_narrow(state, milp, gap, clock)
    # The last digits of cuts come slowly, and a solver's plan may break a row by its tolerance.
    if instance.completer is None:
        branch_and_bound(state, gap, clock)
    else:
        confirm_by_tree(state, gap, clock)
    return state


def _prove_plain_coverage(
    restarts: Restarts, instance: CoverageInstance, plan: Ints, milp: Milp, gap: float, clock: Clock
) -> SearchState:
    """Most instances end in the first few nodes. In the others, a better plan is worth more than a better bound."""
    state = prepare(instance, plan, gap, clock.share(0.3 if instance.target is None else 0.1))
    branch_and_bound(state, gap, clock.share(0.05), _NODES_BEFORE_MILP)
    core_heuristics(state, gap, restarts, clock.share(0.75))
    if not state.is_within(gap):
        narrow(state, gap, clock.share(0.5))
    milp_search(state, milp, gap, clock, _QUICK_MILP)
    branch_and_bound(state, gap, clock)
    return state


def _prove_repeats(state: SearchState, milp: Milp, gap: float, clock: Clock) -> None:
    """The tree, unless exposures are certain or the user has own variables, which suit a MILP solver."""
    if state.instance.completer is not None:
        milp_search(state, milp, gap, clock, _QUICK_MILP)
        confirm_by_tree(state, gap, clock)
        return
    if state.instance.audience.is_certain:
        branch_and_bound(state, gap, clock.share(0.2), _NODES_BEFORE_MILP)
        milp_search(state, milp, gap, clock, _QUICK_MILP)
    branch_and_bound(state, gap, clock)


def _cut_and_narrow(state: SearchState, milp: Milp, gap: float, clock: Clock) -> None:
    before = state.score
    cutting_planes(state, milp.master, gap, clock.share(0.5), _ROUNDS_BEFORE_TREE)
    if state.score > before and not state.is_within(gap):
        narrow(state, gap, clock.share(0.3))
