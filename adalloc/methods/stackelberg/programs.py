"""The Stackelberg methods that solve the paper's LPs, and the models for export."""

import math

import numpy as np
import pyomo.environ as pyo

from adalloc.algorithms.double_oracle import distribution
from adalloc.algorithms.stackelberg.game import Game, subset_count, subsets
from adalloc.algorithms.stackelberg.payoff_tables import payoff_tables
from adalloc.algorithms.stackelberg.subset_search import Channels
from adalloc.formulations.commitment import commitment_model
from adalloc.formulations.solvers.export import Formulation
from adalloc.formulations.solvers.limits import interruptible
from adalloc.formulations.solvers.session import solve_model, values
from adalloc.instances.arrays import Floats
from adalloc.instances.errors import InputError
from adalloc.instances.limits import check_size
from adalloc.instances.outcome import Outcome
from adalloc.instances.stackelberg import StackelbergProblem
from adalloc.methods.contract import Answer, Run
from adalloc.methods.stackelberg.disjoint import shared_customer, solve_disjoint
from adalloc.methods.stackelberg.evaluation import game_of
from adalloc.methods.stackelberg.proving import answer, check_response_count, finished_search, new_search, solved_search
from adalloc.methods.stackelberg.search import ResponseSearch


def _all_options(game: Game, lps: float, what: str) -> list[Channels]:
    size = subset_count(game.channel_count, int(game.rules.budget)) * game.response_count * lps
    check_size("coefficients", size, f"{what} would hold {{}} coefficients", 'Use "exact".')
    every = subsets(game.channel_count, int(game.rules.budget))
    return [z for z in every if game.allows(z)]


def _commitment(game: Game, leader: Floats, follower: Floats, response: int) -> pyo.ConcreteModel:
    advantage = (follower[:, [response]] - follower) / game.scale
    return commitment_model(leader[:, response], np.where(np.abs(advantage) > 1e-13, advantage, 0))


def by_multiple_lp(problem: StackelbergProblem, run: Run) -> Answer:
    game = game_of(problem)
    options = _all_options(game, game.response_count, 'The LPs of "multiple-lp"')
    search, responses = new_search(problem, run), list(subsets(game.channel_count, game.follower_budget))
    leader, follower = payoff_tables(game, options, responses)
    bounds = leader.max(axis=0)
    for response in range(len(responses)):
        run.clock.report(f"LP {response + 1:,} of {len(responses):,}", search.response.leader)
        outcome = Outcome("stopped")
        with interruptible(run.limits()):
            model = _commitment(game, leader, follower, response)
            outcome = search.checked(responses[response], solve_model(model, run.solver, run.limits()))
        if outcome.stop == "refuted":
            return answer(problem, finished_search(search))
        if outcome.stop == "stopped":
            break
        bounds[response] = -math.inf if outcome.objective is None else outcome.objective
        if bounds[response] > search.response.leader:
            search.offer(distribution(options, values(model.probability)))
    search.lower_bound_by_solver(float(bounds.max()), "the LP of each response")
    return answer(problem, finished_search(search))


def by_reduced_lp(problem: StackelbergProblem, run: Run) -> Answer:
    if (customer := shared_customer(problem)) is not None:
        raise InputError(f'"reduced-lp" needs disjoint customers, but "{customer}" has several channels. Use "exact".')
    search = new_search(problem, run)
    check_response_count(search, "reduced-lp")
    return answer(problem, finished_search(solve_disjoint(search)))


def _formulation(
    problem: StackelbergProblem, game: Game, options: list[Channels], responses: list[Channels]
) -> Formulation:
    """The LP of the first of the responses."""
    model = _commitment(game, *payoff_tables(game, options, responses), 0)
    names = [(f"probability({i})", option) for i, option in enumerate(options)] + [("objective", responses[0])]
    names += [(f"follower_stays({i})", responses[i]) for i in model.RESPONSES]
    return Formulation(model, {name: {"channels": ", ".join(problem.channels[list(z)])} for name, z in names})


def _equilibrium(game: Game, run: Run) -> ResponseSearch:
    search = ResponseSearch(game, run)
    check_response_count(search, "export")
    return solved_search(search)


def deciding(problem: StackelbergProblem, run: Run, relax: bool) -> Formulation:
    search = _equilibrium(game_of(problem), run)
    played = search.solve_response(search.response.channels, prunes=False)[1]
    return _formulation(problem, search.game, played.options, played.rivals)


def full(problem: StackelbergProblem, run: Run, relax: bool) -> Formulation:
    game = game_of(problem)
    options = _all_options(game, 1, "The full LP")
    responses = [_equilibrium(game, run).response.channels, *subsets(game.channel_count, game.follower_budget)]
    return _formulation(problem, game, options, responses)
