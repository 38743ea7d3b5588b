"""Each channel's fair share of the reach: its Shapley value, which is what it adds on average in a random order.

Of one customer, a channel gets its own chance P times the integral over z in [0, 1] of the product of 1 - z P_j over
the other channels. That is a polynomial, which Gauss-Legendre with half as many nodes as channels integrates exactly.

Source: equation 23 of Maehara, Yabe and Kawarabayashi (2015), with channels in place of advertisers.
Guarantee: exact for customers who see up to 1,024 of the plan's channels. The shares add up to the reach.
Cost: for each customer, the square of the number of the plan's channels that they see.
"""

from functools import cache

import numpy as np

from adalloc.algorithms.coverage.exposures.counts import ByCustomer, bought_edges
from adalloc.algorithms.coverage.exposures.deliveries import amounts_of
from adalloc.algorithms.coverage.exposures.hits import edge_hits
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.compiling import kernel

_MOST_NODES = 512


@cache
def quadrature(players: int) -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss((players + 1) // 2)
    return (nodes + 1) / 2, weights / 2


@kernel
def _shares(bought: ByCustomer, hits: Floats, weight: Floats, units: Ints, nodes: Floats, weights: Floats) -> Floats:
    """The rule with n nodes, a power of two, stands at n - 1 to 2 n - 2."""
    start, channel, edge = bought
    shares = np.zeros(len(units))
    chances = np.empty(len(units))
    products = np.empty(len(nodes))
    for who in range(len(weight)):
        first = start[who]
        count = start[who + 1] - first
        size = 1
        while 2 * size < count and 2 * size < len(nodes):
            size *= 2
        for node in range(size - 1, 2 * size - 1):
            products[node] = weight[who] * weights[node]
        for place in range(count):
            chances[place] = hits[edge[first + place]]
            for node in range(size - 1, 2 * size - 1):
                products[node] *= 1 - nodes[node] * chances[place]
        for place in range(count):
            integral = 0.0
            for node in range(size - 1, 2 * size - 1):
                integral += products[node] / (1 - nodes[node] * chances[place])
            shares[channel[first + place]] += chances[place] * integral
    return shares


def _hits(audience: Audience, units: Ints) -> Floats:
    if audience.caps is None:
        return edge_hits(audience.edges, np.array(units))
    hits = np.repeat(-amounts_of(audience, units), np.diff(audience.start))
    hits *= audience.exposures
    return np.negative(np.expm1(hits, out=hits), out=hits)


def fair_shares(audience: Audience, units: Ints) -> Floats:
    """By channel, of the weight that is exposed at least once."""
    bought = bought_edges(audience.edges, np.array(units), audience.customer_count)
    most_nodes = min(int(np.diff(bought.start).max(initial=1)), _MOST_NODES)
    rules = [quadrature(2 << power) for power in range(max(most_nodes.bit_length(), 1))]
    nodes, weights = (np.concatenate(parts) for parts in zip(*rules, strict=True))
    return _shares(bought, _hits(audience, units), audience.weight, np.array(units), nodes, weights)
