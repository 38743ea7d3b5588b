"""The Lagrangian of set cover, for a target with certain exposures: a price on each customer instead of their row.

At any prices that are not negative, a plan costs at least their sum, less what each channel's customers pay beyond its
cost, less the prices of the customers that the target can spare. The volume algorithm raises that.

Source: Beasley's relaxation, with Barahona and Anbil's volume algorithm.
Guarantee: no plan costs less, after any number of steps. It nears the LP's optimum.
Cost: a pass over the edges for each step, and a sort of the customers if some can be spared.
"""

from typing import NamedTuple

import numpy as np

from adalloc.algorithms.coverage.exposures.gains import channel_gains, mean_exposures
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.audience import Audience


class CoverPrices(NamedTuple):
    least_cost: float
    prices: Floats  # by customer
    reduced_cost: Floats  # by channel; a plan that buys it, or if negative one that does not, costs this much more
    average: Floats  # a fractional plan


def _spared(prices: Floats, weight: Floats, spare: float) -> Floats:
    """The shares of the customers to leave out: a fractional knapsack. One who is too heavy for it stays in."""
    shares: Floats = (weight == 0).astype(float)
    light = np.flatnonzero((weight > 0) & (weight <= spare))
    light = light[np.argsort(-prices[light] / weight[light])]
    shares[light] = np.clip((spare - np.cumsum(weight[light])) / weight[light] + 1, 0, 1)
    return shares


def cover_prices(
    audience: Audience, cost: Floats, target: float, known: float, steps: int, clock: Clock
) -> CoverPrices:
    """`known` is the cost of some plan."""
    weight = audience.weight * audience.has_an_edge
    spare = max(weight.sum() * (1 + 1e-12) - target, 0)

    def at(prices: Floats) -> tuple[CoverPrices, Floats]:
        """Also returns by how much each customer lacks cover."""
        reduced_cost = cost - channel_gains(audience, prices)
        bought = (reduced_cost < 0).astype(float)
        kept = 1 - _spared(prices, weight, spare)
        least_cost = float((prices * kept).sum() + np.minimum(reduced_cost, 0).sum())
        return CoverPrices(least_cost, prices, reduced_cost, bought), kept - mean_exposures(audience, bought)

    sizes = np.diff(audience.start)
    cheapest = np.full(len(weight), known)
    np.minimum.at(cheapest, audience.customer, np.repeat(cost / np.maximum(sizes, 1), sizes))
    best, direction = at(cheapest * (weight > 0))
    average = best.average
    step_size = 0.05
    failures = 0
    for step in range(steps):
        downhill = direction * ((best.prices > 0) | (direction > 0))
        norm = float((downhill * downhill).sum())
        if norm == 0 or step_size < 1e-6 or best.least_cost >= known or clock.expired:
            break
        current, lacking = at(np.maximum(best.prices + step_size * (known - best.least_cost) / norm * downhill, 0))
        # The blend that makes the direction shortest, within limits.
        change = lacking - direction
        most = 15 / (15 + step)
        blend = float(np.clip(-(direction * change).sum() / ((change * change).sum() or 1), most / 2.5, most))
        direction = direction + blend * change
        average = average + blend * (current.average - average)
        if current.least_cost > best.least_cost:
            best = current
            step_size = min(step_size * (1.1 if (direction * lacking).sum() >= 0 else 1), 2)
            failures = 0
        else:
            failures += 1
            step_size *= 0.66 if failures % 6 == 0 else 1
    return best._replace(average=average)
