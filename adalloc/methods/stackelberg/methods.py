"""The methods of stackelberg."""

from dataclasses import replace
from functools import partial
from typing import Any

from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.stackelberg.fictitious_play import fictitious_play
from adalloc.algorithms.stackelberg.game import Game, Mix
from adalloc.algorithms.stackelberg.incumbent import Incumbent
from adalloc.algorithms.stackelberg.multiple_lp import all_options, multiple_lp
from adalloc.algorithms.stackelberg.mwu import multiplicative_weights
from adalloc.algorithms.stackelberg.reduced_lp import reduced_lp, shared_customer
from adalloc.instances import keys
from adalloc.instances.errors import InputError
from adalloc.instances.stackelberg import StackelbergProblem
from adalloc.methods.commitment_search import answer_of, first_incumbent, incumbent_from_start, search_of
from adalloc.methods.contract import Answer, refusal
from adalloc.methods.run import Run
from adalloc.methods.solvers.commitment import DisjointLp, solve_commitment

_SCREENING_WORK = 2e7  # edges times responses, for a heuristic's bound


def auto(problem: StackelbergProblem, run: Run, model: Any = None) -> Answer:
    """The reduced LP where it applies and its responses can be listed in time, and else `exact`, for ten seconds.

    `model` is one from `formulate`, with added rows.
    """
    if model is not None:
        return exact(problem, run.for_auto(), model)
    game = Game(problem)
    incumbent = incumbent_from_start(problem, game, run)
    incumbent.clock = run.for_auto().clock
    is_reducible = _beyond_shares(problem) is None and shared_customer(game) is None
    if is_reducible and game.response_count <= 2e4 * incumbent.clock.remaining:
        reduced_lp(incumbent, partial(DisjointLp, run.solver))
        search_of(incumbent, run).close_gap()
    else:
        search_of(incumbent, run).solve()
    return answer_of(problem, incumbent, incumbent.mix)


def exact(problem: StackelbergProblem, run: Run, model: Any = None) -> Answer:
    """The strong equilibrium, by a tree over the responses, and column generation for each that could win."""
    if model is not None:
        from adalloc.methods.commitment_models import solve_with_model

        return solve_with_model(problem, model, run)
    incumbent = incumbent_from_start(problem, Game(problem), run)
    search_of(incumbent, run).solve()
    return answer_of(problem, incumbent, incumbent.mix)


def by_multiple_lp(problem: StackelbergProblem, run: Run) -> Answer:
    """The strong equilibrium, by one full LP for each response."""
    game = Game(problem)
    options = all_options(game, game.response_count, 'The LPs of "multiple-lp"')
    game.check_response_count("multiple-lp")
    incumbent = incumbent_from_start(problem, game, run)
    multiple_lp(incumbent, options, partial(solve_commitment, run.solver))
    search_of(incumbent, run).close_gap()
    return answer_of(problem, incumbent, incumbent.mix)


def by_reduced_lp(problem: StackelbergProblem, run: Run) -> Answer:
    """The strong equilibrium for disjoint customers, by LPs over the channels' shares."""
    game = Game(problem)
    if (key := _beyond_shares(problem)) is not None:
        raise refusal("reduced-lp", 'the function "allowed"' if key == "allowed" else f'this "{key}"', ["exact"], key)
    shared = shared_customer(game)
    if shared is not None:
        name = problem.customers[shared]
        raise InputError(
            f'"reduced-lp" needs disjoint customers, but "{name}" has several channels. Use "exact".',
            code="method_refuses",
            method="reduced-lp",
            customer=name,
        )
    game.check_response_count("reduced-lp")
    incumbent = incumbent_from_start(problem, game, run)
    reduced_lp(incumbent, partial(DisjointLp, run.solver))
    search_of(incumbent, run).close_gap()
    return answer_of(problem, incumbent, incumbent.mix)


def by_mwu(problem: StackelbergProblem, run: Run, rounds: int = 100, epsilon: float = 0.5) -> Answer:
    """Multiplicative weights, for `rounds` rounds at the learning rate `epsilon`."""
    rate = keys.number("epsilon", epsilon, 1e-9, 1 - 1e-9)
    rounds = keys.whole_number("rounds", rounds, 1)
    if problem.lottery.shares is not None:
        raise refusal("mwu", 'a constraint on a "share"', ["exact"], "constraints")
    incumbent = first_incumbent(problem, Game(problem), run)
    clock = run.clock.share(0.8)
    found = multiplicative_weights(incumbent.leader, next(iter(incumbent.first)), rounds, rate, clock)
    guarantee = found.guarantee(incumbent.game, incumbent.offer(found.mix).channels)
    return replace(_with_bound(problem, incumbent, found.mix, clock, run), details={"guarantee": guarantee})


def by_fictitious_play(problem: StackelbergProblem, run: Run, rounds: int = 10) -> Answer:
    """Fictitious play, for `rounds` rounds."""
    rounds = keys.whole_number("rounds", rounds, 1)
    if problem.lottery.shares is not None or not problem.lottery.draws.allows_parts:
        raise refusal("fictitious-play", 'a constraint with a "min", or one on a "share"', ["exact"], "constraints")
    incumbent = first_incumbent(problem, Game(problem), run)
    clock = run.clock.share(0.8)
    mix = fictitious_play(incumbent.follower, rounds, clock)
    incumbent.offer(mix)
    return _with_bound(problem, incumbent, mix, clock, run)


def by_greedy(problem: StackelbergProblem, run: Run) -> Answer:
    """The baseline: greedy for the most reach, as if there were no rival."""
    incumbent = first_incumbent(problem, Game(problem), run)
    return _with_bound(problem, incumbent, incumbent.mix, run.clock, run)


def _beyond_shares(problem: StackelbergProblem) -> str | None:
    """A key under which the channels' shares do not say whether a lottery can have them."""
    is_set = {
        "allowed": problem.matroid is not None,
        "cost": not problem.follower.is_count,
        "constraints": problem.stated,
    }
    return next((key for key, given in is_set.items() if given), None)


def _with_bound(problem: StackelbergProblem, incumbent: Incumbent, mix: Mix, clock: Clock, run: Run) -> Answer:
    """`clock` is the one that the heuristic ran under."""
    is_cut_short = clock.expired
    search_of(incumbent, run).bound(_SCREENING_WORK / (incumbent.game.audience.edge_count + 10_000))
    return replace(answer_of(problem, incumbent, mix), is_cut_short=is_cut_short or run.clock.expired)
