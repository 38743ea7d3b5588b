"""The Stackelberg methods that search for proof, and the relaxations."""

from typing import Any

from adalloc.algorithms.stackelberg.game import Mix
from adalloc.instances.limits import check_size
from adalloc.instances.outcome import TOLERANCE
from adalloc.instances.stackelberg import StackelbergProblem
from adalloc.methods.contract import Answer, Run
from adalloc.methods.stackelberg.disjoint import shared_customer, solve_disjoint
from adalloc.methods.stackelberg.evaluation import game_of, plan_frame, read_mix
from adalloc.methods.stackelberg.search import ResponseSearch

_ZERO_SUM_ROUNDS = 40


def answer(problem: StackelbergProblem, search: ResponseSearch, mix: Mix | None = None, **details: Any) -> Answer:
    # The bounds take ties as exact, while a plan is granted the tolerance.
    bound = max(search.bound, search.response.leader)
    plan = plan_frame(problem, search.mix if mix is None else mix)
    return Answer(plan, bound, search.source, search.run.clock.expired, details, evidence=True)


def new_search(problem: StackelbergProblem, run: Run) -> ResponseSearch:
    search = ResponseSearch(game_of(problem), run)
    if run.start is not None:
        search.offer(read_mix(problem, run.start, []))
    return search


def solved_search(search: ResponseSearch) -> ResponseSearch:
    search.play_zero_sum(_ZERO_SUM_ROUNDS)
    search.sweep_responses(solves=True)
    return search


def finished_search(search: ResponseSearch) -> ResponseSearch:
    """Where a solver's LPs left a gap, go on with the search whose bounds do not rest on the solver."""
    is_open = search.bound > search.enough * (1 + TOLERANCE)
    return solved_search(search) if is_open and not search.run.clock.expired else search


def check_response_count(search: ResponseSearch, method: str) -> None:
    check_size("enumeration", search.game.response_count, f'"{method}" would list {{}} responses', 'Use "auto".')


def exact(problem: StackelbergProblem, run: Run) -> Answer:
    search = new_search(problem, run)
    check_response_count(search, "exact")
    return answer(problem, solved_search(search))


def auto(problem: StackelbergProblem, run: Run) -> Answer:
    search = new_search(problem, run)
    search.run = run.for_auto()
    if shared_customer(problem) is None and search.game.response_count <= 2e4 * search.run.clock.remaining:
        return answer(problem, finished_search(solve_disjoint(search)))
    return answer(problem, solved_search(search))


def bounded_search(search: ResponseSearch, most_screened: float) -> ResponseSearch:
    search.play_zero_sum(_ZERO_SUM_ROUNDS)
    search.sweep_responses(solves=False, most_screened=most_screened)
    return search


def no_rival(problem: StackelbergProblem, run: Run) -> float:
    return new_search(problem, run).bound


def zero_sum(problem: StackelbergProblem, run: Run) -> float:
    return new_search(problem, run).play_zero_sum(_ZERO_SUM_ROUNDS)


def per_response(problem: StackelbergProblem, run: Run) -> float:
    search = bounded_search(new_search(problem, run), float("inf"))
    return max(search.bound, search.response.leader)
