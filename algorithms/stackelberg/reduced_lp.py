"""Disjoint customers, who have one channel each. Only the channels' shares of the leader's plan then matter.

Source: §6.2 and LP 7 of Hatano et al. Systematic sampling stands in for the ellipsoid method of their Lemma 6.4.
Guarantee: the strong Stackelberg equilibrium, with at most n + 1 options on n channels.
Cost: a sort for each response, and an LP of n rows for each that could still win.
"""

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np

from adalloc.algorithms.coverage.exposures.gains import channel_gains
from adalloc.algorithms.double_oracle import distribution
from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.stackelberg.game import Game, Mix
from adalloc.algorithms.stackelberg.incumbent import Incumbent
from adalloc.algorithms.subsets.subset_search import Channels
from adalloc.algorithms.systematic_sampling import systematic_sets
from adalloc.instances.arrays import Floats, first_true
from adalloc.instances.arrays.purchase_rules import LinearRules
from adalloc.instances.outcome import Outcome


class SharesLp(Protocol):
    def solve(self, response: Channels, is_full: bool, kept: Floats, clock: Clock) -> Outcome:
        """Maximise kept @ shares where the response is best. `is_full` says that it uses the follower's budget."""

    def shares(self) -> Floats: ...


def shared_customer(game: Game) -> int | None:
    return first_true(np.bincount(game.audience.customer) > 1)


class _ChannelUtilities:
    """Channel u brings the follower won + slope * share. It brings the leader won * share, less `lost` if attacked."""

    def __init__(self, game: Game) -> None:
        audience = game.audience
        held = np.bincount(audience.customer, audience.probability, len(game.weight)) * game.weight / game.scale
        self.won = channel_gains(audience, game.weight / game.scale)
        self.lost = channel_gains(game.recapture, held)
        self.slope = self.lost - channel_gains(audience, held)
        self._lowest = self.won + np.minimum(self.slope, 0)
        self._highest = self.won + np.maximum(self.slope, 0)
        self._game = game

    def kept(self, response: Channels) -> Floats:
        utility = self.won.copy()
        utility[list(response)] -= self.lost[list(response)]
        return utility

    def ceiling(self, response: Channels) -> float:
        """Minus infinity if no shares can lift the response's channels above all others."""
        game = self._game
        is_full = len(response) == game.follower.size
        threshold = self._highest[list(response)].min(initial=math.inf) if is_full else 0
        if np.delete(self._lowest, list(response)).max(initial=0) > threshold + 1e-9:
            return -math.inf
        return float(np.sort(self.kept(response))[game.channel_count - game.leader.size :].sum()) * game.scale


def reduced_lp(incumbent: Incumbent, new_lp: Callable[[Floats, Floats, LinearRules], SharesLp]) -> None:
    """`new_lp` takes what each channel brings the follower: a base, and a slope in the channel's share."""
    game = incumbent.game
    clock = incumbent.clock
    utilities = _ChannelUtilities(game)
    lp = new_lp(utilities.won, utilities.slope, game.rules)
    ceilings = []
    for response in game.responses():
        ceilings.append((utilities.ceiling(response), response))
        if clock.expired:
            return
    bound = -math.inf
    for ceiling, response in sorted(ceilings, reverse=True):
        clock.report("an LP for each response", incumbent.value, ceiling)
        outcome = Outcome("stopped")
        if ceiling > incumbent.enough:
            outcome = lp.solve(response, len(response) == game.follower.size, utilities.kept(response), clock)
            outcome = incumbent.checked(response, outcome, game.scale)
        if outcome.stop == "refuted":
            return
        if outcome.stop == "stopped":  # this ceiling covers all the responses that are left
            bound = max(bound, ceiling)
            break
        if outcome.stop == "withheld":
            bound = max(bound, ceiling)
        elif outcome.bound is not None:
            bound = max(bound, outcome.bound * game.scale)
        if outcome.objective is not None and outcome.objective * game.scale > incumbent.value:
            incumbent.offer(_mix_with_shares(game, lp.shares()))
    incumbent.lower_bound_by_solver(bound, "the reduced LP of each response")


def _mix_with_shares(game: Game, shares: Floats) -> Mix:
    sets = systematic_sets(shares, game.rules.group)
    # A solver's rounding can leave a sliver of a set that is one channel too large.
    fitting = [option for option in sets if game.allows(option)]
    return distribution(fitting, np.array([sets[option] for option in fitting]))
