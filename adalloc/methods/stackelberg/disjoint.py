"""Customers with one channel each, for whom only the channels' shares of the leader's plan matter."""

import math

import numpy as np

from adalloc.algorithms.coverage.gains import channel_gains
from adalloc.algorithms.double_oracle import distribution
from adalloc.algorithms.stackelberg.game import subsets
from adalloc.algorithms.stackelberg.subset_search import Channels
from adalloc.algorithms.systematic_sampling import systematic_sets
from adalloc.formulations.disjoint import aim_at, disjoint_model
from adalloc.formulations.solvers.session import Session, values
from adalloc.instances.arrays import Floats
from adalloc.instances.stackelberg import StackelbergProblem
from adalloc.methods.stackelberg.search import ResponseSearch


def shared_customer(problem: StackelbergProblem) -> str | None:
    shared = np.flatnonzero(np.bincount(problem.audience.customer) > 1)
    return problem.customers[shared[0]] if len(shared) else None


def solve_disjoint(search: ResponseSearch) -> ResponseSearch:
    game, run = search.game, search.run
    audience, count, budget = game.audience, game.channel_count, game.follower_budget
    won = channel_gains(audience, game.weight / game.scale)
    held = np.bincount(audience.customer, audience.probability, len(game.weight)) * game.weight / game.scale
    lost = channel_gains(game.recapture, held)
    slope = lost - channel_gains(audience, held)
    lowest, highest = won + np.minimum(slope, 0), won + np.maximum(slope, 0)

    def kept(response: Channels) -> Floats:
        utility: Floats = won.copy()
        utility[list(response)] -= lost[list(response)]
        return utility

    def ceiling(response: Channels) -> float:
        """Minus infinity if no shares can lift the response's channels above all others."""
        threshold = highest[list(response)].min(initial=math.inf) if len(response) == budget else 0
        if np.delete(lowest, list(response)).max(initial=0) > threshold + 1e-9:
            return -math.inf
        return float(np.sort(kept(response))[count - int(game.rules.budget) :].sum()) * game.scale

    session, bound = Session(disjoint_model(won, slope, game.rules), run.solver), -math.inf
    before: Channels = ()
    ceilings = []
    for response in subsets(count, budget):
        ceilings.append((ceiling(response), response))
        if run.clock.expired:
            return search
    for most, response in sorted(ceilings, reverse=True):
        run.clock.report("an LP for each response", search.response.leader, most)
        if most > search.enough:
            changed = aim_at(session.model, before, response, len(response) == budget, kept(response))
            session.update(variables=changed, objective=session.model.objective)
            outcome, before = search.checked(response, session.solve(run.limits()), game.scale), response
            if outcome.stop == "refuted":
                return search
        if most <= search.enough or outcome.stop == "stopped":
            bound = max(bound, most)
            break
        if outcome.objective is None:
            continue
        bound = max(bound, outcome.objective * game.scale)
        if outcome.objective * game.scale > search.response.leader:
            sets = systematic_sets(values(session.model.share), game.rules.group)
            # A solver's rounding can leave a sliver of a set that is one channel too large.
            fitting = [z for z in sets if game.allows(z)]
            search.offer(distribution(fitting, np.array([sets[z] for z in fitting])))
    search.lower_bound_by_solver(bound, "the reduced LP of each response")
    return search
