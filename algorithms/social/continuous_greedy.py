"""Continuous greedy on the multilinear extension, which has a closed form on sampled sets.

Source: Theorem 3.3 of Lakhotia and Kempe (2019).
Guarantee: near 1 - 1/e of the sample's best revenue, once rounded; without budgets or advertisers' own seed limits.
Cost: a pass over each advertiser's sample for each step.
"""

from collections import Counter

import numpy as np

from adalloc.algorithms.coverage.gains import channel_gains
from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.social.campaign import Seed, SeedSet
from adalloc.algorithms.social.greedy import descending
from adalloc.algorithms.social.network_samples import NetworkSamples
from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.network import Sample, SeedLimits, Tariff


def continuous_greedy(samples: NetworkSamples, steps: int, clock: Clock) -> dict[Seed, float]:
    """A fractional plan: the average of `steps` whole ones, each best for the extension's slopes."""
    problem = samples.problem
    by_advertiser = samples.by_advertiser
    uncovered = [sample.weight.copy() for sample in by_advertiser]
    picks: Counter[Seed] = Counter()
    for step in range(steps):
        clock.report(f"continuous greedy, step {step + 1} of {steps}")
        slopes = [_slopes(*own) for own in zip(by_advertiser, uncovered, problem.tariffs, strict=True)]
        for advertiser, user in _best_direction(np.concatenate(slopes), problem.limits):
            strength = 1 / (steps - picks[advertiser, user])  # takes a factor 1 - x to 1 - x - 1 / steps
            uncovered[advertiser][by_advertiser[advertiser].sets_of(user)] *= 1 - strength
            picks[advertiser, user] += 1
        if clock.expired:
            break
    return {seed: count / (step + 1) for seed, count in picks.items()}


def _slopes(sample: Sample, uncovered: Floats, tariff: Tariff) -> Floats:
    exposure = sample.weight.sum() - uncovered.sum()
    slopes: Floats = tariff.revenue(exposure + channel_gains(sample.coverage, uncovered)) - tariff.revenue(exposure)
    return slopes


def _best_direction(slopes: Floats, limits: SeedLimits) -> list[Seed]:
    """`slopes` run through the users for each advertiser in turn."""
    chosen = SeedSet(limits)
    for _, position in descending(slopes):
        seed = divmod(position, len(limits.per_user))
        if chosen.fits(seed):
            chosen.toggle(seed)
        if not chosen.in_all:
            break
    return list(chosen.seeds)
