"""The methods of market. A response is a reach problem, so it is solved by reach's own algorithms."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from adalloc.algorithms.coverage.exact.search_state import SOLVER_FREE
from adalloc.algorithms.coverage.exact.stages import Route
from adalloc.algorithms.coverage.heuristics.greedy import BEST_GUARANTEE, greedy_guarantee, trim
from adalloc.algorithms.coverage.heuristics.partial_enumeration import start_count
from adalloc.algorithms.market.best_response_dynamics import (
    Dynamics,
    Responder,
    enumerated_response,
    greedy_response,
    proved_response,
)
from adalloc.algorithms.market.nash_equilibria import NashEquilibria
from adalloc.algorithms.market.social_optimum import social_bound
from adalloc.algorithms.market.utilities import Market
from adalloc.instances import keys
from adalloc.instances.errors import InfeasibleError, InputError, Note, unknown
from adalloc.instances.limits import check_size
from adalloc.instances.market import MarketProblem
from adalloc.instances.tables.plans import json_rows
from adalloc.methods.coverage_search import prover, search_for_proof
from adalloc.methods.market.evaluation import (
    MarketAnswer,
    advertisers_of,
    bound_steps,
    check_plan,
    first_market,
    plan_frame,
    planner_of,
    read_units,
)
from adalloc.methods.run import Run

_MOST_LISTED = 1000

Names = str | Sequence[str]


def auto(problem: MarketProblem, run: Run, fixed: Names = (), epsilon: float = 0) -> MarketAnswer:
    """Greedy responses, then proved ones while time lasts."""
    dynamics = _dynamics(problem, run, fixed, epsilon)
    run = run.for_auto()
    clock = run.clock.share(0.8)
    dynamics.play(greedy_response, clock)
    # A proof takes some tens of passes over the edges. Without time for that, the quick bounds do better.
    has_time = sum(audience.edge_count for audience in problem.audiences) < 2e6 * clock.remaining
    if dynamics.is_converged and has_time:
        respond = _proved(problem, run, Route.AUTO)
        dynamics.play(respond, clock, shares_time=True)
        dynamics.prove_again(respond, max(run.gap, 1e-9), run.clock.share(0.8))
    return _answer(problem, dynamics, fixed, run, not has_time or clock.expired)


def by_best_response(
    problem: MarketProblem, run: Run, fixed: Names = (), epsilon: float = 0, response: str = "greedy"
) -> MarketAnswer:
    """Approximate responses. The advertisers in `fixed` keep their plans, and a move must gain more than `epsilon`."""
    is_greedy = keys.choice("response", response, ("greedy", "partial-enumeration")) == "greedy"
    dynamics = _dynamics(problem, run, fixed, epsilon)
    if not is_greedy and not run.clock.is_limited:
        starts = sum(start_count(dynamics.market.view(each)[0]) for each in range(len(problem.advertisers)))
        check_size("enumeration", starts, '"partial-enumeration" would try {} starts a round', "Set a time limit.")
    clock = run.clock.share(0.7)
    dynamics.play(greedy_response, clock)
    if not is_greedy:
        dynamics.play(enumerated_response, clock)
    share = min(map(greedy_guarantee, problem.rules)) if is_greedy else BEST_GUARANTEE
    has_ended = dynamics.is_converged and not clock.expired
    guarantee = share if has_ended and not any(problem.constraints) else None
    answer = _answer(problem, dynamics, fixed, run, not has_ended)
    return replace(answer, details={**answer.details, "guarantee": guarantee})


def exact(problem: MarketProblem, run: Run, fixed: Names = ()) -> MarketAnswer:
    """Greedy responses, then responses that the MILP proves best: a pure Nash equilibrium."""
    dynamics = _dynamics(problem, run, fixed, 0)
    clock = run.clock.share(0.8)
    dynamics.play(greedy_response, clock)
    dynamics.play(_proved(problem, run, Route.MILP), clock)
    return _answer(problem, dynamics, fixed, run, clock.expired)


def social_optimum(problem: MarketProblem, run: Run, model: Any = None) -> MarketAnswer:
    """The best plans of one planner for all advertisers. `model` is one from `formulate`, with added rows."""
    instance = planner_of(problem)
    is_started = run.start is not None or any(problem.constraints)
    start = np.concatenate(first_market(problem, run).plans) if is_started else None
    proving = run.under(run.clock.share(0.9))
    if model is None:
        state, clock = search_for_proof(instance, start, proving, is_auto=False)
        state.plan = trim(instance, state.plan, run.clock)
    else:
        from adalloc.methods.coverage_models import search_with_model

        state, clock = search_with_model(problem, instance, model, start, proving, is_auto=False)
    frame = plan_frame(problem, np.split(state.plan, len(problem.advertisers)))
    notes = state.notes_at(run.gap)
    return MarketAnswer(frame, state.bound, state.source, clock.expired, notes=notes, seeks_equilibrium=False)


def all_equilibria(problem: MarketProblem, run: Run) -> MarketAnswer:
    """The best of all pure Nash equilibria, with the others in the details."""
    advertisers = first_market(problem, run).advertisers
    found = NashEquilibria(advertisers)
    listed = [
        {"social_utility": utility, "plan": json_rows(plan_frame(problem, found.plans(rank)))}
        for rank, utility in enumerate(found.utilities[:_MOST_LISTED])
    ]
    details = {
        "equilibrium_count": len(found.utilities),
        "equilibria": listed,
        "price_of_anarchy": found.price_of_anarchy,
        "price_of_stability": found.price_of_stability,
    }
    notes: tuple[Note, ...] = ()
    if len(found.utilities) > len(listed):
        notes = (
            Note(f"Only the best {_MOST_LISTED:,} equilibria are listed.", "equilibria_left_out", limit=_MOST_LISTED),
        )
    best = found.plans(0)
    ceilings = found.best_utilities(Market(advertisers, best))
    return MarketAnswer(plan_frame(problem, best), found.optimum, "enumeration", False, details, notes, ceilings)


def _proved(problem: MarketProblem, run: Run, route: Route) -> Responder:
    """With impressions, a part of the gap is left for the gains that are not worth a move."""
    return proved_response(prover(run if problem.impressions is None else replace(run, gap=0.6 * run.gap), route))


def _dynamics(problem: MarketProblem, run: Run, fixed: Names, epsilon: float) -> Dynamics:
    epsilon = keys.number("epsilon", epsilon)
    held = _names(problem, fixed)
    if held and run.start is None:
        raise InputError(
            '"fixed" holds advertisers to their plans, so it needs feasible plans as "start".', code="fixed_needs_start"
        )
    movers = [number for number, name in enumerate(problem.advertisers) if name not in held]
    return Dynamics(first_market(problem, run), movers, epsilon)


def salvage_start(problem: MarketProblem, plan: pd.DataFrame, options: Mapping[str, Any]) -> pd.DataFrame | None:
    """Those in `fixed` need their plans even if another's breaks a rule. That one begins with nothing."""
    held = _names(problem, options.get("fixed", ()))
    if not held:
        return None
    units = read_units(problem, plan, [])
    for advertiser, own in enumerate(advertisers_of(problem)):
        try:
            check_plan(problem, advertiser, own, units[advertiser])
        except InfeasibleError as error:
            if problem.advertisers[advertiser] in held:
                fault = f'"fixed" needs feasible plans for those whom it holds. {error}'
                raise InputError(fault, code="fixed_plan_infeasible", cause=error) from None
            units[advertiser] = 0
    return plan_frame(problem, list(units))


def _names(problem: MarketProblem, given: Names) -> list[str]:
    if not isinstance(given, list | tuple | set):
        given = [str(given)] if str(given) in problem.advertisers else str(given).split(",")
    names = [str(name).strip() for name in given]
    for name in names:
        if name not in problem.advertisers:
            raise InputError(
                unknown("advertiser", name, problem.advertisers), code="unknown_advertiser", advertiser=name
            )
    return names


def _answer(problem: MarketProblem, dynamics: Dynamics, fixed: Names, run: Run, is_cut_short: bool) -> MarketAnswer:
    market = dynamics.market
    run.clock.report("narrowing the gap")
    bound = social_bound(market, len(market.plans) * bound_steps(problem), run.clock.share(0.5))
    details = {
        "rounds": len(dynamics.history),
        "converged": dynamics.is_converged,
        "history": dynamics.history,
        "fixed": _names(problem, fixed),
        "ratio_bound": max(bound / market.social_utility, 1.0) if market.social_utility else None,
    }
    is_cut_short = is_cut_short or not dynamics.is_converged
    frame = plan_frame(problem, market.plans)
    return MarketAnswer(frame, bound, SOLVER_FREE, is_cut_short, details, ceilings=dynamics.ceilings)
