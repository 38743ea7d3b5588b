"""Baselines."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from adalloc.algorithms.social.campaign import Seed, SeedSet
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.network import Network, SeedLimits


def deal(order: Ints, limits: SeedLimits) -> list[Seed]:
    """Hand the users out in this order, to the advertisers in turn."""
    room, count, turn = SeedSet(limits), len(limits.per_advertiser), 0
    for user in order.tolist():
        if not room.in_all:
            break
        for advertiser in [(turn + step) % count for step in range(count)]:
            if room.fits((advertiser, user)):
                room.toggle((advertiser, user))
                turn = advertiser + 1
    return list(room.seeds)


def adjacency(networks: Sequence[Network]) -> sparse.csr_array:
    """1 where any advertiser has an arc from the column's user to the row's."""
    shape = (networks[0].user_count,) * 2
    arcs = [sparse.csr_array((np.ones(len(net.neighbour)), net.neighbour, net.start), shape) for net in networks]
    return sum(arcs[1:], start=arcs[0]).sign()


def centrality(arcs: sparse.csr_array) -> Floats:
    """The leading eigenvector, with directions ignored, since an acyclic graph would have none to speak of."""
    links = arcs.maximum(arcs.T)
    vector: Floats = np.ones(links.shape[0])
    for _ in range(1000):
        vector, previous = links @ vector + vector, vector  # the shift stops a bipartite graph from oscillating
        vector /= vector.max()
        if np.abs(vector - previous).max() < 1e-9:
            break
    return vector
