"""Bounds on the best social utility."""

from adalloc.algorithms.market.best_response_dynamics import Dynamics, greedy_response
from adalloc.algorithms.market.social_optimum import social_bound
from adalloc.instances.market import MarketProblem
from adalloc.methods.market.evaluation import first_market, planner_of
from adalloc.methods.reach.relaxations import concave_bound, cuts_bound, linear_bound
from adalloc.methods.run import Run


def linear(problem: MarketProblem, run: Run) -> float:
    """The optimum of the planner's MILP with fractional units."""
    return linear_bound(planner_of(problem), run)


def cuts(problem: MarketProblem, run: Run) -> float:
    """The optimum of the planner's model of cuts with fractional units."""
    return cuts_bound(planner_of(problem), run)


def concave(problem: MarketProblem, run: Run) -> float:
    """The planner's concave relaxation, certified by a tangent."""
    return concave_bound(planner_of(problem), run)


def solver_free(problem: MarketProblem, run: Run) -> float:
    """The Lagrangian bound, started from the plans at which greedy responses settle."""
    dynamics = Dynamics(first_market(problem, run), range(len(problem.advertisers)))
    dynamics.play(greedy_response, run.clock.share(0.5))
    return social_bound(dynamics.market, 300, run.clock)
