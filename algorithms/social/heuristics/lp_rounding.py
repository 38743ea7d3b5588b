"""From a fractional plan, the LP's or continuous greedy's, to a whole one that keeps all limits.

Source: §4.2 of Lakhotia and Kempe (2019).
Guarantee: on average 1 - 1/e of the LP's optimum, without budgets of either kind (Theorem 4.2).
Cost: one dependent rounding for each draw.
"""

from collections.abc import Mapping

import numpy as np

from adalloc.algorithms.dependent_rounding import dependent_rounding
from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.runtime.random_streams import Stream
from adalloc.algorithms.runtime.workers import Workers
from adalloc.algorithms.social.campaign import Campaign, Seed, SeedSet
from adalloc.algorithms.social.heuristics.greedy import greedy
from adalloc.instances.social import SocialProblem


def round_best(
    campaign: Campaign,
    problem: SocialProblem,
    fractions: Mapping[Seed, float],
    draws: int,
    stream: Stream,
    clock: Clock,
) -> None:
    """Leave the campaign at the rounding that earns most on the sample, with budgets applied."""
    pairs = list(fractions)
    advertiser, user = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    amounts = np.clip(np.array(list(fractions.values()), dtype=float), 0, 1)
    random = np.random.default_rng(stream)
    best: tuple[float, list[Seed]] = (-np.inf, [])
    for _ in range(draws):
        chosen = SeedSet(problem.limits)
        drawn = np.flatnonzero(dependent_rounding(user, advertiser, amounts, random))
        # A seed budget holds only on average, and a solver's answer can exceed a limit by its tolerance.
        chosen.take(pairs[position] for position in drawn[np.argsort(-amounts[drawn], kind="stable")])
        campaign.become(list(chosen.seeds))
        best = max(best, (campaign.revenue, list(chosen.seeds)))
        if clock.expired:
            break
    campaign.become(best[1])
    if problem.limits.cost is not None:  # with the money of the seeds that did not fit
        greedy(campaign, clock.with_grace(0.5), Workers())
    if any(tariff.penalty for tariff in problem.tariffs):
        for seed in list(campaign.seeds):
            if campaign.loss(seed) < 0:
                campaign.toggle(seed)
