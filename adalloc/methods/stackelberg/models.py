"""The LP of the equilibrium's response, for users. Finding that response solves the game."""

from functools import partial

from adalloc.algorithms.stackelberg.game import Game
from adalloc.algorithms.stackelberg.multiple_lp import all_options
from adalloc.formulations.solvers.export import Formulation
from adalloc.instances.stackelberg import StackelbergProblem
from adalloc.methods.commitment_models import equilibrium, fill_commitment
from adalloc.methods.contract import Fill
from adalloc.methods.lottery_models import lottery_formulation
from adalloc.methods.run import Run

_SURELY_SOLVED = 5e6  # responses; a game with more gets only the time of `auto`


def deciding(problem: StackelbergProblem, run: Run, relax: bool) -> Formulation:
    """LP 4 on the options and responses that column generation needed."""
    run = run if problem.follower.affordable_count <= _SURELY_SOLVED else run.for_auto()
    return _formulation(problem, equilibrium(problem, problem.lottery, run)[0].fill)


def full(problem: StackelbergProblem, run: Run, relax: bool) -> Formulation:
    """LP 4 with every option and every response."""
    game = Game(problem)
    options = all_options(game, 1, "The full LP")
    responses = [equilibrium(problem, problem.lottery, run)[1], *game.responses()]
    return _formulation(problem, partial(fill_commitment, problem, game, options, responses))


def _formulation(problem: StackelbergProblem, fill: Fill) -> Formulation:
    return lottery_formulation(problem, problem.lottery, problem.channels, "channels", "commitment", fill)
