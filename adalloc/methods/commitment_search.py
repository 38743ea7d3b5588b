"""From a Stackelberg game to its first plan and its search, and from there to an answer."""

from adalloc.algorithms.stackelberg.game import Game, Mix
from adalloc.algorithms.stackelberg.incumbent import Incumbent
from adalloc.algorithms.stackelberg.response_search import ResponseSearch
from adalloc.instances.stackelberg import StackelbergProblem
from adalloc.methods.contract import Answer
from adalloc.methods.run import Run
from adalloc.methods.solvers.matrix_game import MatrixGameSolver
from adalloc.methods.stackelberg.evaluation import naive_plan, plan_frame, read_mix


def first_incumbent(problem: StackelbergProblem, game: Game, run: Run) -> Incumbent:
    return Incumbent(*naive_plan(problem, game, run), run.proof_gap, run.clock)


def incumbent_from_start(problem: StackelbergProblem, game: Game, run: Run) -> Incumbent:
    incumbent = first_incumbent(problem, game, run)
    if run.start is not None:
        incumbent.offer(read_mix(problem, run.start, []))
    return incumbent


def search_of(incumbent: Incumbent, run: Run) -> ResponseSearch:
    return ResponseSearch(incumbent, MatrixGameSolver(run.solver, incumbent.game.lottery.promises))


def answer_of(problem: StackelbergProblem, incumbent: Incumbent, mix: Mix) -> Answer:
    # The bounds take ties as exact, while a plan is granted the tolerance.
    bound = max(incumbent.bound, incumbent.value)
    if bound <= incumbent.game.negligible:
        bound = incumbent.value
    return Answer(plan_frame(problem, mix), bound, incumbent.source, incumbent.clock.expired)
