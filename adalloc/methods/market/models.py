"""The planner's models for users, with a channel for each advertiser and channel."""

from adalloc.formulations.solvers.export import Formulation
from adalloc.instances.market import MarketProblem
from adalloc.methods.coverage_models import Meanings, cuts_formulation, whole_formulation
from adalloc.methods.market.evaluation import planner_of
from adalloc.methods.run import Run


def planner(problem: MarketProblem, run: Run, relax: bool) -> Formulation:
    """The exact coverage MILP."""
    return whole_formulation(problem, planner_of(problem), _meanings(problem), relax)


def cuts(problem: MarketProblem, run: Run, relax: bool) -> Formulation:
    """The small MILP over the units, which `solve` and `export` complete with cuts."""
    return cuts_formulation(problem, planner_of(problem), _meanings(problem), run, relax)


def _meanings(problem: MarketProblem) -> Meanings:
    return [{"advertiser": name, "channel": channel} for name in problem.advertisers for channel in problem.channels]
