"""Baselines: rank the users by degree or by eigenvector centrality, and deal them to the advertisers in turn.

Source: §5 of Lakhotia and Kempe (2019).
Guarantee: none.
Cost: one pass over the arcs for degrees, and up to 1,000 for centrality.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from adalloc.algorithms.social.campaign import Seed, SeedSet
from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.network import Network, SeedLimits
from adalloc.instances.social import SocialProblem


def max_degree(problem: SocialProblem) -> list[Seed]:
    return _deal(_adjacency(problem.networks).sum(axis=0), problem.limits)


def eigen_centrality(problem: SocialProblem) -> list[Seed]:
    return _deal(_centrality(_adjacency(problem.networks)), problem.limits)


def _deal(scores: Floats, limits: SeedLimits) -> list[Seed]:
    chosen = SeedSet(limits)
    count = len(limits.per_advertiser)
    turn = 0
    for user in np.argsort(-scores, kind="stable").tolist():
        if not chosen.in_all:
            break
        for advertiser in [(turn + step) % count for step in range(count)]:
            if chosen.fits((advertiser, user)):
                chosen.toggle((advertiser, user))
                turn = advertiser + 1
    return list(chosen.seeds)


def _adjacency(networks: Sequence[Network]) -> sparse.csr_array:
    """1 where any advertiser has an arc from the column's user to the row's."""
    shape = (networks[0].user_count,) * 2
    arcs = [sparse.csr_array((np.ones(len(net.neighbour)), net.neighbour, net.start), shape) for net in networks]
    return sum(arcs[1:], start=arcs[0]).sign()


def _centrality(arcs: sparse.csr_array) -> Floats:
    """The leading eigenvector, with directions ignored, since an acyclic graph would have none to speak of."""
    links = arcs.maximum(arcs.T)
    vector: Floats = np.ones(links.shape[0])
    for _ in range(1000):
        previous = vector
        vector = links @ vector + vector  # the shift stops a bipartite graph from oscillating
        vector /= vector.max()
        if np.abs(vector - previous).max() < 1e-9:
            break
    return vector
