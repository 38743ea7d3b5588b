"""The LP of the equilibrium's response, for users. Finding that response solves the game."""

from adalloc.algorithms.stackelberg.game import Game
from adalloc.algorithms.stackelberg.incumbent import Incumbent
from adalloc.algorithms.stackelberg.multiple_lp import all_options, leads
from adalloc.algorithms.stackelberg.payoff_tables import payoff_tables
from adalloc.algorithms.stackelberg.response_search import ResponseSearch
from adalloc.algorithms.subsets.subset_search import Channels
from adalloc.formulations.commitment import commitment_model
from adalloc.formulations.solvers.export import Formulation
from adalloc.instances.stackelberg import StackelbergProblem
from adalloc.methods.run import Run
from adalloc.methods.stackelberg.methods import search_of


def deciding(problem: StackelbergProblem, run: Run, relax: bool) -> Formulation:
    """LP 4 on the options and responses that column generation needed."""
    game = Game(problem)
    response, search = _equilibrium(game, run)
    played = search.solve_response(response, prunes=False)[1]
    return _formulation(problem, game, played.options, played.rivals)


def full(problem: StackelbergProblem, run: Run, relax: bool) -> Formulation:
    """LP 4 with every option and every response."""
    game = Game(problem)
    options = all_options(game, 1, "The full LP")
    return _formulation(problem, game, options, [_equilibrium(game, run)[0], *game.responses()])


def _equilibrium(game: Game, run: Run) -> tuple[Channels, ResponseSearch]:
    game.check_response_count("export")
    incumbent = Incumbent(game, run.proof_gap, run.clock)
    search = search_of(incumbent, run)
    search.solve()
    return incumbent.response.channels, search


def _formulation(
    problem: StackelbergProblem, game: Game, options: list[Channels], responses: list[Channels]
) -> Formulation:
    """The LP of the first of the responses."""
    leader, follower = payoff_tables(game, options, responses)
    model = commitment_model(leader[:, 0], leads(game, follower, 0))
    sets = {f"probability({number})": option for number, option in enumerate(options)}
    sets["objective"] = responses[0]
    sets |= {f"follower_stays({number})": responses[number] for number in model.RESPONSES}
    meanings = {name: {"channels": ", ".join(problem.channels[list(channels)])} for name, channels in sets.items()}
    return Formulation(model, meanings)
