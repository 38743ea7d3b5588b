"""Every profile of a small game."""

from collections.abc import Sequence

import numpy as np

from adalloc.algorithms.market.utilities import quadrature
from adalloc.instances.arrays import Flags, Floats, Ints
from adalloc.instances.arrays.purchase_rules import PurchaseRules


def all_plans(rules: PurchaseRules, most: int) -> Ints | None:
    """Plans by channels, or None if there are more than `most`."""
    plans = np.zeros((1, 0), dtype=np.int64)
    room = rules.room(rules.minimum)[-1:]
    for cost, capacity in zip(rules.cost, rules.capacity, strict=True):
        counts = 1 + np.minimum(room // cost if cost else np.full(len(room), np.inf), capacity).astype(np.int64)
        if counts.sum() > most or counts.sum() * len(rules.cost) > 50 * most:
            return None
        units = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        plans, room = np.column_stack([np.repeat(plans, counts, axis=0), units]), np.repeat(room, counts) - cost * units
    return plans


def _over_profiles(factors: Sequence[Floats], weight: Floats) -> Floats:
    """For each profile, the weighted sum over the customers of the product of its plans' factors."""
    left = weight[None, :]
    for own in factors[:-1]:
        left = (left[:, None, :] * own).reshape(-1, len(weight))
    return (left @ factors[-1].T).reshape([len(own) for own in factors])


def profiles(chances: Sequence[Floats], weight: Floats) -> tuple[Floats, Flags]:
    """Each profile's social utility, and whether it is an equilibrium. `chances` are plans by customers.

    The potential would tell too, but in it a large advertiser's digits hide a small one's gains.
    """
    shape = [len(own) for own in chances]
    social, is_stable = np.zeros(shape), np.ones(shape, dtype=bool)
    for advertiser, own in enumerate(chances):
        utility = np.zeros(shape)
        for node, share in zip(*quadrature(len(chances)), strict=True):
            factors = [own if rival == advertiser else 1 - node * theirs for rival, theirs in enumerate(chances)]
            utility += share * _over_profiles(factors, weight)
        is_stable &= utility >= utility.max(axis=advertiser, keepdims=True) * (1 - 1e-12)
        social += utility
    return social, is_stable
