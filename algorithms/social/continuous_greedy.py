"""Continuous greedy."""

from collections.abc import Sequence

import numpy as np

from adalloc.algorithms.coverage.gains import channel_gains, expose
from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.social.campaign import Seed, SeedSet
from adalloc.algorithms.social.greedy import descending
from adalloc.instances.arrays.network import Sample, SeedLimits, Tariff


def continuous_greedy(
    samples: Sequence[Sample], tariffs: Sequence[Tariff], limits: SeedLimits, steps: int, clock: Clock
) -> dict[Seed, float]:
    """A fractional plan: the average of `steps` whole ones, each best for the multilinear extension's slopes."""
    audiences = [sample.audience for sample in samples]
    unreached = [audience.weight.copy() for audience in audiences]
    picks: dict[Seed, int] = {}
    for step in range(steps):
        clock.report(f"continuous greedy, step {step + 1} of {steps}")
        slopes = []
        for audience, left, tariff in zip(audiences, unreached, tariffs, strict=True):
            exposure = audience.weight.sum() - left.sum()
            slopes.append(tariff.revenue(exposure + channel_gains(audience, left)) - tariff.revenue(exposure))
        room, users = SeedSet(limits), len(limits.per_user)
        for _, position in descending(np.concatenate(slopes)):
            advertiser, user = seed = divmod(position, users)
            if room.fits(seed):
                room.toggle(seed)
                audience, before = audiences[advertiser], picks.get(seed, 0)
                strength = 1 / (steps - before)  # takes a factor 1 - x to 1 - x - 1 / steps
                expose(audience.start, audience.customer, audience.probability, unreached[advertiser], user, strength)
                picks[seed] = before + 1
            if not room.in_all:
                break
        if clock.expired:
            break
    return {seed: count / (step + 1) for seed, count in picks.items()}
