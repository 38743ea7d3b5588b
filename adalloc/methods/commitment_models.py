"""LP 4 of the equilibrium's response, on the options and responses that are given or generated."""

from functools import partial
from typing import Any

from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.stackelberg.game import Game
from adalloc.algorithms.stackelberg.multiple_lp import leads
from adalloc.algorithms.stackelberg.payoff_tables import payoff_tables
from adalloc.algorithms.stackelberg.response_bounds import ResponseBounds
from adalloc.algorithms.subsets.subset_search import Channels
from adalloc.formulations.commitment import commitment_model
from adalloc.instances.arrays.lottery import Lottery
from adalloc.instances.errors import InputError
from adalloc.instances.stackelberg import StackelbergProblem
from adalloc.methods.commitment_search import answer_of, incumbent_from_start, search_of
from adalloc.methods.contract import Answer, Meanings, Solved
from adalloc.methods.lottery_models import solve_lottery_model
from adalloc.methods.run import Run

_FILLING_SECONDS = 2.0


def fill_commitment(
    problem: StackelbergProblem, game: Game, options: list[Channels], responses: list[Channels], model: Any
) -> tuple[list[Channels], Meanings]:
    """The LP of the first of the responses."""
    leader, follower = payoff_tables(game, options, responses)
    commitment_model(leader[:, 0], leads(game, follower, 0), model)
    sets = {f"probability({number})": option for number, option in enumerate(options)}
    sets["objective"] = responses[0]
    sets |= {f"follower_stays({number})": responses[number] for number in model.RESPONSES}
    return options, {name: {"channels": ", ".join(problem.channels[list(each)])} for name, each in sets.items()}


def _fill_deciding(
    problem: StackelbergProblem, bounds: ResponseBounds, clock: Clock, model: Any
) -> tuple[list[Channels], Meanings]:
    incumbent = bounds.incumbent
    played = bounds.solve(incumbent.response.channels, clock.with_grace(_FILLING_SECONDS), prunes=False)[1]
    return fill_commitment(problem, incumbent.game, played.options, played.rivals, model)


def equilibrium(problem: StackelbergProblem, lottery: Lottery, run: Run) -> tuple[Solved, Channels]:
    """With its response."""
    incumbent = incumbent_from_start(problem, Game(problem, lottery), run)
    search = search_of(incumbent, run)
    search.solve()
    fill = partial(_fill_deciding, problem, search.bounds, run.clock)
    return Solved(
        answer_of(problem, incumbent, incumbent.mix), incumbent.mix, incumbent.value, fill
    ), incumbent.response.channels


def solve_with_model(problem: StackelbergProblem, model: Any, run: Run) -> Answer:
    if problem.matroid is not None and problem.matroid.listed is None:
        text = 'A model of your own cannot go with an "allowed" that has too many sets of channels to list.'
        raise InputError(text, code="conflicting_keys", key="allowed", other="model")
    return solve_lottery_model(
        problem, problem.lottery, model, lambda rules, part: equilibrium(problem, rules, part)[0], run
    )
