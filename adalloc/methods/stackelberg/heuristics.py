"""The three methods of Hatano et al.'s experiments, each with a bound."""

import math
from dataclasses import replace
from typing import Any

from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.stackelberg.fictitious_play import fictitious_play
from adalloc.algorithms.stackelberg.game import Mix
from adalloc.algorithms.stackelberg.mwu import multiplicative_weights
from adalloc.instances import keys
from adalloc.instances.limits import check_size
from adalloc.instances.stackelberg import StackelbergProblem
from adalloc.methods.contract import Answer, Run
from adalloc.methods.stackelberg.evaluation import game_of
from adalloc.methods.stackelberg.proving import answer, bounded_search, check_response_count
from adalloc.methods.stackelberg.search import ResponseSearch

_SCREENING_WORK = 2e7  # edges times responses


def _listing_search(problem: StackelbergProblem, run: Run, method: str) -> ResponseSearch:
    search = ResponseSearch(game_of(problem), run)
    game = search.game
    per_response = max(game.follower_budget * game.audience.edge_count / game.channel_count, game.channel_count)
    check_response_count(search, method)
    size = 4 * game.response_count * per_response
    check_size("cells", size, f'The tables of "{method}" would hold about {{}} numbers', 'Use "auto".')
    return search


def _with_bound(problem: StackelbergProblem, search: ResponseSearch, mix: Mix, clock: Clock, **details: Any) -> Answer:
    is_cut_short = clock.expired
    search.offer(mix)
    bounded_search(search, _SCREENING_WORK / (search.game.audience.edge_count + 10_000))
    return replace(answer(problem, search, mix, **details), is_cut_short=is_cut_short or search.run.clock.expired)


def by_greedy(problem: StackelbergProblem, run: Run) -> Answer:
    search = ResponseSearch(game_of(problem), run)
    return _with_bound(problem, search, search.mix, run.clock)


def by_fictitious_play(problem: StackelbergProblem, run: Run, rounds: int = 10) -> Answer:
    search, clock = _listing_search(problem, run, "fictitious-play"), run.clock.share(0.8)
    mix = fictitious_play(search.game, keys.whole_number("rounds", rounds, 1), clock)
    return _with_bound(problem, search, mix, clock)


def by_mwu(problem: StackelbergProblem, run: Run, rounds: int = 100, epsilon: float = 0.5) -> Answer:
    search, clock = _listing_search(problem, run, "mwu"), run.clock.share(0.8)
    game, rate = search.game, keys.number("epsilon", epsilon, 1e-9, 1 - 1e-9)
    found = multiplicative_weights(game, keys.whole_number("rounds", rounds, 1), rate, clock)
    # Theorem 5.2, with the epsilon that the rounds achieved, and C for the unknown epsilon_2.
    greedy_share = 0.5 if game.rules.group_count else 1 - 1 / math.e
    alpha, won = max(greedy_share - found.epsilon, 0.0), game.won(found.mix)
    anew = float((game.weight * (1 - won) * game.won({search.offer(found.mix).channels: 1.0})).sum())
    beta = (greedy_share + 1 - alpha) * found.most_anew - anew
    return _with_bound(problem, search, found.mix, clock, guarantee={"alpha": alpha, "beta": beta})
