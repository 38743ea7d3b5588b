"""Every profile of a small game."""

from collections.abc import Sequence

import numpy as np

from adalloc.algorithms.market.shares import quadrature
from adalloc.instances.arrays import Flags, Floats, Ints
from adalloc.instances.rules import Rules


def all_plans(rules: Rules, most: int) -> Ints | None:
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


def _entering(chances: Sequence[Floats], weight: Floats, node: float) -> Floats:
    """For each profile, the sum over advertisers of P times the product of 1 - node P over those before."""
    left, total = weight[None, :], np.zeros(1)
    for number, own in enumerate(chances):
        total = (total[:, None] + left @ own.T).ravel()
        if number < len(chances) - 1:
            left = (left[:, None, :] * (1 - node * own)).reshape(-1, len(weight))
    return total.reshape([len(own) for own in chances])


def profiles(chances: Sequence[Floats], weight: Floats) -> tuple[Floats, Flags]:
    """Each profile's social utility, and whether it is an equilibrium. `chances` are plans by customers."""
    nodes, weights = quadrature(len(chances))
    potential = np.sum([w * _entering(chances, weight, z) for z, w in zip(nodes, weights, strict=True)], axis=0)
    # A change of one plan moves the potential by that advertiser's gain.
    is_stable, rounding = np.ones(potential.shape, dtype=bool), 1e-12 * potential.max()
    for axis in range(len(chances)):
        is_stable &= potential >= potential.max(axis=axis, keepdims=True) - rounding
    return _entering(chances, weight, 1.0), is_stable
