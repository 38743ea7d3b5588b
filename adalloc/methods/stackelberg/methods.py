"""The methods of stackelberg."""

from dataclasses import replace
from functools import partial

from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.stackelberg.fictitious_play import fictitious_play
from adalloc.algorithms.stackelberg.game import Game, Mix
from adalloc.algorithms.stackelberg.incumbent import Incumbent
from adalloc.algorithms.stackelberg.multiple_lp import all_options, multiple_lp
from adalloc.algorithms.stackelberg.mwu import multiplicative_weights
from adalloc.algorithms.stackelberg.reduced_lp import reduced_lp, shared_customer
from adalloc.algorithms.stackelberg.response_search import ResponseSearch
from adalloc.instances import keys
from adalloc.instances.errors import InputError
from adalloc.instances.stackelberg import StackelbergProblem
from adalloc.methods.commitment_solver import DisjointLp, solve_commitment
from adalloc.methods.contract import Answer
from adalloc.methods.matrix_game_solver import matrix_game_lp
from adalloc.methods.run import Run
from adalloc.methods.stackelberg.evaluation import plan_frame, read_mix

_SCREENING_WORK = 2e7  # edges times responses, for a heuristic's bound


def auto(problem: StackelbergProblem, run: Run) -> Answer:
    """The reduced LP where customers are disjoint and its responses can be listed in time, and else `exact`."""
    game = Game(problem)
    incumbent = incumbent_from_start(problem, game, run)
    incumbent.clock = run.for_auto().clock
    is_reducible = game.matroid is None and shared_customer(game) is None
    if is_reducible and game.response_count <= 2e4 * incumbent.clock.remaining:
        reduced_lp(incumbent, partial(DisjointLp, run.solver))
        search_of(incumbent, run).close_gap()
    else:
        search_of(incumbent, run).solve()
    return _answer(problem, incumbent, incumbent.mix)


def exact(problem: StackelbergProblem, run: Run) -> Answer:
    """The strong equilibrium, by column generation for each response that could win."""
    game = Game(problem)
    game.check_response_count("exact")
    incumbent = incumbent_from_start(problem, game, run)
    search_of(incumbent, run).solve()
    return _answer(problem, incumbent, incumbent.mix)


def by_multiple_lp(problem: StackelbergProblem, run: Run) -> Answer:
    """The strong equilibrium, by one full LP for each response."""
    game = Game(problem)
    options = all_options(game, game.response_count, 'The LPs of "multiple-lp"')
    incumbent = incumbent_from_start(problem, game, run)
    multiple_lp(incumbent, options, partial(solve_commitment, run.solver))
    search_of(incumbent, run).close_gap()
    return _answer(problem, incumbent, incumbent.mix)


def by_reduced_lp(problem: StackelbergProblem, run: Run) -> Answer:
    """The strong equilibrium for disjoint customers, by LPs over the channels' shares."""
    game = Game(problem)
    if game.matroid is not None:
        raise InputError(
            '"reduced-lp" cannot honour the function "allowed". Use "exact".',
            code="method_refuses",
            method="reduced-lp",
            key="allowed",
        )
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
    return _answer(problem, incumbent, incumbent.mix)


def by_mwu(problem: StackelbergProblem, run: Run, rounds: int = 100, epsilon: float = 0.5) -> Answer:
    """Multiplicative weights, for `rounds` rounds at the learning rate `epsilon`."""
    rate = keys.number("epsilon", epsilon, 1e-9, 1 - 1e-9)
    rounds = keys.whole_number("rounds", rounds, 1)
    incumbent = Incumbent(Game(problem), run.proof_gap, run.clock)
    clock = run.clock.share(0.8)
    found = multiplicative_weights(incumbent.game, rounds, rate, clock)
    guarantee = found.guarantee(incumbent.game, incumbent.offer(found.mix).channels)
    return replace(_with_bound(problem, incumbent, found.mix, clock, run), details={"guarantee": guarantee})


def by_fictitious_play(problem: StackelbergProblem, run: Run, rounds: int = 10) -> Answer:
    """Fictitious play, for `rounds` rounds."""
    rounds = keys.whole_number("rounds", rounds, 1)
    incumbent = Incumbent(Game(problem), run.proof_gap, run.clock)
    clock = run.clock.share(0.8)
    mix = fictitious_play(incumbent.follower, rounds, clock)
    incumbent.offer(mix)
    return _with_bound(problem, incumbent, mix, clock, run)


def by_greedy(problem: StackelbergProblem, run: Run) -> Answer:
    """The baseline: greedy for the most reach, as if there were no rival."""
    incumbent = Incumbent(Game(problem), run.proof_gap, run.clock)
    return _with_bound(problem, incumbent, incumbent.mix, run.clock, run)


def incumbent_from_start(problem: StackelbergProblem, game: Game, run: Run) -> Incumbent:
    incumbent = Incumbent(game, run.proof_gap, run.clock)
    if run.start is not None:
        incumbent.offer(read_mix(problem, run.start, []))
    return incumbent


def search_of(incumbent: Incumbent, run: Run) -> ResponseSearch:
    return ResponseSearch(incumbent, matrix_game_lp(run.solver))


def _with_bound(problem: StackelbergProblem, incumbent: Incumbent, mix: Mix, clock: Clock, run: Run) -> Answer:
    """`clock` is the one that the heuristic ran under."""
    is_cut_short = clock.expired
    search_of(incumbent, run).bound(_SCREENING_WORK / (incumbent.game.audience.edge_count + 10_000))
    return replace(_answer(problem, incumbent, mix), is_cut_short=is_cut_short or run.clock.expired)


def _answer(problem: StackelbergProblem, incumbent: Incumbent, mix: Mix) -> Answer:
    # The bounds take ties as exact, while a plan is granted the tolerance.
    bound = max(incumbent.bound, incumbent.value)
    if bound <= incumbent.game.negligible:
        bound = incumbent.value
    return Answer(plan_frame(problem, mix), bound, incumbent.source, incumbent.clock.expired)
