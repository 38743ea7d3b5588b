"""The market's model for users."""

from adalloc.algorithms.market.social_optimum import planner_instance
from adalloc.formulations.solvers.export import Formulation
from adalloc.instances.market import MarketProblem
from adalloc.methods.coverage_solver import instance_model
from adalloc.methods.run import Run


def planner(problem: MarketProblem, run: Run, relax: bool) -> Formulation:
    """The coverage MILP of one planner, with a channel for each advertiser and channel."""
    model = instance_model(planner_instance(problem.audiences, problem.rules), relax)
    pairs = [{"advertiser": name, "channel": channel} for name in problem.advertisers for channel in problem.channels]
    return Formulation(model, {f"units({number})": pair for number, pair in enumerate(pairs)})
