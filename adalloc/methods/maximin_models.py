"""The most robust plan as an answer, with the maximin LP on the layouts and scenarios that it needed."""

from functools import partial
from typing import Any

from adalloc.algorithms.double_oracle import Generated
from adalloc.algorithms.slates.adversary import Adversary
from adalloc.algorithms.slates.cascade import Layout, revenues, slates_of
from adalloc.algorithms.slates.defender import Defender
from adalloc.formulations.matrix_game import maximin_model
from adalloc.instances.arrays.lottery import Lottery
from adalloc.instances.slates import SlateProblem
from adalloc.methods.contract import Answer, Meanings, Solved
from adalloc.methods.layout_search import RobustSearch, nominal_mix
from adalloc.methods.run import Run
from adalloc.methods.slates.evaluation import plan_frame, start_of


def most_robust(problem: SlateProblem, adversary: Adversary, defender: Defender, lottery: Lottery, run: Run) -> Solved:
    search = RobustSearch(adversary, defender, nominal_mix(problem, lottery, run), lottery, run)
    state = search.solve(start_of(problem, run))
    history = [{"iteration": i + 1, "lower": lower, "upper": upper} for i, (lower, upper) in enumerate(state.history)]
    details = {"oracle": defender.oracle, "history": history}
    answer = Answer(plan_frame(problem, state.mix), search.bound, search.source, search.is_cut_short, details)
    return Solved(answer, state.mix, max(search.oracles.best_guess[0], 0), partial(_fill, problem, adversary, state))


def _fill(
    problem: SlateProblem, adversary: Adversary, state: Generated[Layout, int], model: Any
) -> tuple[list[Layout], Meanings]:
    layouts = list(dict.fromkeys([*state.options, *state.mix]))
    maximin_model(revenues(layouts, adversary.scenarios(state.rivals)), model)
    return layouts, {f"probability({number})": _named(problem, layout) for number, layout in enumerate(layouts)}


def _named(problem: SlateProblem, layout: Layout) -> dict[str, str]:
    slates = zip(problem.slates, slates_of(layout, problem.high.slots), strict=True)
    return {f"slate {slate}": ", ".join(problem.ads[ads]) for slate, ads in slates}
