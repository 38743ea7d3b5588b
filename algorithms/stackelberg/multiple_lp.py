"""The multiple-LP method: for each response, the leader's best mix under which the follower plays it.

Source: §6.1 and LP 4 of Hatano et al.
Guarantee: the strong Stackelberg equilibrium.
Cost: an LP for each response, with a column for each of the leader's options and a row for each response.
"""

import math
from collections.abc import Callable

import numpy as np

from adalloc.algorithms.double_oracle import distribution
from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.stackelberg.game import Game
from adalloc.algorithms.stackelberg.incumbent import Incumbent
from adalloc.algorithms.stackelberg.payoff_tables import payoff_tables
from adalloc.algorithms.subsets.subset_search import Channels
from adalloc.instances.arrays import Floats
from adalloc.instances.limits import check_size
from adalloc.instances.outcome import Outcome

# From each option's utility and the response's leads to the solver's answer and the options' probabilities.
# A promise's slacks must add up to at least 0 too, so they stand among the leads.
CommitmentLp = Callable[[Floats, Floats, Clock], tuple[Outcome, Floats]]


def all_options(game: Game, lps: float, subject: str) -> list[Channels]:
    """Refuses if that many full LPs would be too large."""
    size = game.leader.affordable_count * game.response_count * lps
    check_size("coefficients", size, f"{subject} would hold {{}} coefficients", 'Use "exact".')
    return [option for option in game.leader.affordable_sets() if game.allows(option)]


def leads(game: Game, follower: Floats, response: int) -> Floats:
    """Options by responses: how far one response is ahead of each for the follower, scaled to about 1."""
    lead = (follower[:, [response]] - follower) / game.scale
    return np.where(np.abs(lead) > 1e-13, lead, 0)


def multiple_lp(incumbent: Incumbent, options: list[Channels], solve: CommitmentLp) -> None:
    game = incumbent.game
    responses = list(game.responses())
    leader, follower = payoff_tables(game, options, responses)
    bounds = leader.max(axis=0)
    slacks = game.lottery.promises.slacks(options)
    for number, response in enumerate(responses):
        incumbent.clock.report(f"LP {number + 1:,} of {len(responses):,}", incumbent.value)
        rows = np.hstack([leads(game, follower, number), np.where(np.abs(slacks) > 1e-13, slacks, 0)])
        outcome, shares = solve(leader[:, number], rows, incumbent.clock)
        outcome = incumbent.checked(response, outcome)
        if outcome.stop == "refuted":
            return
        if outcome.stop == "stopped":
            break
        if outcome.stop != "withheld":
            bounds[number] = -math.inf if outcome.bound is None else outcome.bound
        if outcome.objective is not None and outcome.objective > incumbent.value:
            incumbent.offer(distribution(options, shares))
    incumbent.lower_bound_by_solver(float(bounds.max()), "the LP of each response")
