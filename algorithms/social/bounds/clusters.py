"""Small groups of users who are in many of the same sets, with a table of what each part of a group covers."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.network import Sample
from adalloc.instances.compiling import kernel

_MOST_GROUPED = 400


class Clusters(NamedTuple):
    """A subset of a cluster is a mask, with a bit for each member. The starts are by cluster, and one more."""

    member_start: Ints
    members: Ints
    set_start: Ints
    sets: Ints  # those that hold a member
    masks: Ints  # with `sets`: the members in it
    table_start: Ints


def _overstatement(incidence: sparse.csc_array, weight: Floats, amounts: Floats) -> tuple[Ints, Floats]:
    """The most fractional users, and each pair's part in what the LP counts beyond independent seeds."""
    spread = np.sqrt(amounts * (1 - amounts))
    users = np.argsort(-spread, kind="stable")[: min(_MOST_GROUPED, int((spread > 0.05).sum()))]
    missed = np.exp(incidence @ np.log(np.maximum(1 - amounts, 1e-9)))
    excess = weight * (np.minimum(incidence @ amounts, 1) - (1 - missed))
    per_pair = excess / np.maximum(incidence @ spread, 1e-9) ** 2
    own = incidence[:, users]
    pairs = sparse.csr_array(own.T.multiply(per_pair)) @ own
    return users, pairs.toarray() * np.outer(spread[users], spread[users])


def _agglomerate(ties: Floats, largest: int) -> list[list[int]]:
    groups = [[each] for each in range(len(ties))]
    sizes = np.ones(len(ties))
    np.fill_diagonal(ties, 0)
    while len(ties):
        strength = np.where(sizes[:, None] + sizes <= largest, ties / np.sqrt(np.outer(sizes, sizes)), 0)
        kept, gone = divmod(int(strength.argmax()), len(ties))
        if strength[kept, gone] <= 0:
            break
        groups[kept] += groups[gone]
        groups[gone] = []
        sizes[kept] += sizes[gone]
        ties[kept] += ties[gone]
        ties[:, kept] += ties[:, gone]
        ties[gone] = ties[:, gone] = ties[kept, kept] = 0
    return [group for group in groups if group]


def clusters_of(sample: Sample, amounts: Floats, largest: int) -> Clusters:
    """Every user is in one. `amounts` is a fractional plan near the LP's."""
    shape = (sample.set_count, sample.user_count)
    incidence = sparse.csc_array((np.ones(len(sample.sets)), sample.sets, sample.start), shape)
    users, ties = _overstatement(incidence, sample.weight, np.clip(amounts, 0, 1))
    groups = [users[group] for group in _agglomerate(ties, largest)]
    groups += list(np.setdiff1d(np.arange(sample.user_count), users)[:, None])
    sizes = np.array([len(group) for group in groups])
    member_start = np.append(0, np.cumsum(sizes))
    members = np.concatenate(groups)
    bits = 2.0 ** (np.arange(len(members)) - np.repeat(member_start[:-1], sizes))
    masks = sparse.csc_array(incidence @ sparse.csc_array((bits, members, member_start), (shape[1], len(groups))))
    masks.sort_indices()
    parts = member_start, members, masks.indptr, masks.indices, masks.data, np.append(0, np.cumsum(2**sizes))
    return Clusters(*(part.astype(np.int64) for part in parts))


@kernel
def subset_worths(clusters: Clusters, prices: Floats) -> Floats:
    """For each subset of each cluster, the prices of the sets that it covers."""
    worths = np.empty(clusters.table_start[-1])
    for cluster in range(len(clusters.table_start) - 1):
        first = clusters.table_start[cluster]
        count = clusters.table_start[cluster + 1] - first
        inside = np.zeros(count)
        for entry in range(clusters.set_start[cluster], clusters.set_start[cluster + 1]):
            inside[clusters.masks[entry]] += prices[clusters.sets[entry]]
        bit = 1
        while bit < count:  # the zeta transform: the sets whose members all lie inside each mask
            for block in range(0, count, 2 * bit):
                for mask in range(block, block + bit):
                    inside[mask + bit] += inside[mask]
            bit *= 2
        for mask in range(count):
            worths[first + mask] = inside[count - 1] - inside[count - 1 - mask]
    return worths


@kernel
def best_subsets(clusters: Clusters, worths: Floats, tolls: Floats, subsets: Ints, chosen: Floats) -> float:
    """The most worth less tolls. Fills in each cluster's subset, and whether each user is chosen."""
    total = 0.0
    paid = np.empty(np.diff(clusters.table_start).max())
    paid[0] = 0.0
    for cluster in range(len(subsets)):
        first = clusters.table_start[cluster]
        members = clusters.members[clusters.member_start[cluster] : clusters.member_start[cluster + 1]]
        best = 0.0
        subsets[cluster] = 0
        for place in range(len(members)):
            bit = 1 << place
            toll = tolls[members[place]]
            for mask in range(bit, 2 * bit):
                paid[mask] = paid[mask - bit] + toll
                if worths[first + mask] - paid[mask] > best:
                    best = worths[first + mask] - paid[mask]
                    subsets[cluster] = mask
        for place in range(len(members)):
            chosen[members[place]] = (subsets[cluster] >> place) & 1
        total += best
    return total


@kernel
def add_covers(clusters: Clusters, subsets: Ints, amount: float, covers: Floats) -> None:
    """Add the amount to a set for each cluster whose subset covers it."""
    for cluster in range(len(subsets)):
        if subsets[cluster]:
            for entry in range(clusters.set_start[cluster], clusters.set_start[cluster + 1]):
                if clusters.masks[entry] & subsets[cluster]:
                    covers[clusters.sets[entry]] += amount
