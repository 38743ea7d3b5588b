"""The market seen whole: the best social utility, its relaxations, and all equilibria of a small game."""

import math

import numpy as np

from adalloc.algorithms.coverage.greedy import greedy, trim
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.coverage.reach import Reach
from adalloc.algorithms.market.nash_equilibria import all_plans, profiles
from adalloc.algorithms.market.social_optimum import planner_instance, social_bound
from adalloc.algorithms.market.utilities import Market
from adalloc.formulations.solvers.export import Formulation
from adalloc.instances.arrays import Ints
from adalloc.instances.errors import InputError
from adalloc.instances.limits import check_size, limit
from adalloc.instances.market import MarketProblem
from adalloc.instances.tables.plans import json_rows
from adalloc.methods.contract import Answer, Run
from adalloc.methods.market.dynamics import Dynamics, greedy_response
from adalloc.methods.market.evaluation import Evidence, plan_frame
from adalloc.methods.reach.milp import instance_model
from adalloc.methods.reach.proving import prove
from adalloc.methods.reach.relaxations import concave_bound, linear_bound

_MOST_LISTED = 1000


def _task(problem: MarketProblem) -> CoverageInstance:
    edges = sum(audience.edge_count for audience in problem.audiences)
    check_size("coefficients", edges, "The planner's model would copy {} edges", 'Use "auto".')
    return planner_instance(problem.audiences, problem.rules)


def social_optimum(problem: MarketProblem, run: Run) -> Answer:
    instance, proving = _task(problem), run.under(run.clock.share(0.9))
    state, source = prove(instance, greedy(instance, instance.rules.minimum, run.clock), proving)
    plan = plan_frame(problem, np.split(trim(instance, state.plan, run.clock), len(problem.advertisers)))
    return Answer(plan, state.bound, source, proving.clock.expired, evidence=Evidence(seeks_equilibrium=False))


def _plans_of_each(problem: MarketProblem) -> list[Ints]:
    listed: list[Ints] = []
    for rules in problem.rules:
        so_far = math.prod(map(len, listed))
        most = int(min(limit("enumeration") / so_far, limit("cells") / 10 / len(problem.customers)))
        plans = all_plans(rules, most) if so_far * len(problem.customers) <= limit("cells") / 10 else None
        if plans is None or len(problem.rules) > 30:
            raise InputError(
                '"all-equilibria" lists every profile of plans, and this market is too large for that. Use "auto". '
                "ADALLOC_MAX_ENUMERATION and ADALLOC_MAX_CELLS set other limits."
            )
        listed.append(plans)
    return listed


def all_equilibria(problem: MarketProblem, run: Run) -> Answer:
    listed = _plans_of_each(problem)
    reaches = map(Reach, problem.audiences)
    chances = [np.array([reach.chances(plan) for plan in plans]) for reach, plans in zip(reaches, listed, strict=True)]
    social, is_stable = profiles(chances, problem.weight)
    stable = np.argwhere(is_stable)[np.argsort(-social[is_stable], kind="stable")]
    utilities, optimum = social[tuple(stable.T)].tolist(), float(social.max())
    plans = [[own[pick] for own, pick in zip(listed, picks, strict=True)] for picks in stable[:_MOST_LISTED]]
    details = {
        "equilibrium_count": len(stable),
        "equilibria": [
            {"social_utility": utility, "plan": json_rows(plan_frame(problem, plan))}
            for utility, plan in zip(utilities, plans, strict=False)
        ],
        "price_of_anarchy": optimum / utilities[-1] if optimum else 1.0,
        "price_of_stability": optimum / utilities[0] if optimum else 1.0,
    }
    notes = (f"Only the best {_MOST_LISTED:,} equilibria are listed.",) * (len(stable) > _MOST_LISTED)
    market = Market(problem.audiences, problem.rules, plans[0])
    ceilings = {i: float((own @ market.view(i)[0].audience.weight).max()) for i, own in enumerate(chances)}
    return Answer(plan_frame(problem, plans[0]), optimum, "enumeration", False, details, notes, Evidence(ceilings))


def linear(problem: MarketProblem, run: Run) -> float:
    return linear_bound(_task(problem), run)


def concave(problem: MarketProblem, run: Run) -> float:
    return concave_bound(_task(problem), run)


def solver_free(problem: MarketProblem, run: Run) -> float:
    dynamics = Dynamics(problem, None, (), 0)
    dynamics.play(greedy_response, run.under(run.clock.share(0.5)))
    return social_bound(dynamics.market, 300, run.clock)


def planner(problem: MarketProblem, run: Run, relax: bool) -> Formulation:
    pairs = [{"advertiser": name, "channel": channel} for name in problem.advertisers for channel in problem.channels]
    return Formulation(instance_model(_task(problem), relax), {f"units({i})": pair for i, pair in enumerate(pairs)})
