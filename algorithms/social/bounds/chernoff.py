"""The sampling margin: how far a sample can understate the best plan's revenue."""

import math
from collections.abc import Sequence

import numpy as np

from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.network import Tariff


def noise(tariffs: Sequence[Tariff], network_of: Ints, set_weights: Floats, risk: float) -> float:
    """The `a` for which the best plan's sample revenue is at least R - sqrt(2 a R), R being its true revenue.

    This is Chernoff's lower tail, and fails with at most the chance `risk`. Budgets need it per advertiser.
    """
    steps = np.array([tariff.price for tariff in tariffs]) * set_weights[network_of]
    if all(tariff.is_linear for tariff in tariffs):
        return math.log(1 / risk) * float(np.bincount(network_of, steps).max())
    return math.log(len(tariffs) / risk) * float(steps.sum())


def with_margin(sample_bound: float, noise: float) -> float:
    """The largest R with R - sqrt(2 a R) <= the bound on the sample."""
    return (math.sqrt(max(sample_bound, 0) + noise / 2) + math.sqrt(noise / 2)) ** 2


def relative_margin(revenue: float, noise: float) -> float | None:
    return math.sqrt(2 * noise / revenue) if revenue > 0 else None
