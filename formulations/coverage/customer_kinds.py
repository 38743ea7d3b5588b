"""Customers who see the same channels with the same probabilities need only one place in a model."""

from collections import defaultdict
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from adalloc.formulations.solvers.limits import checkpoint
from adalloc.instances.arrays import Ints, sort_pairs
from adalloc.instances.arrays.audience import Audience


class Term(NamedTuple):
    """Of the reach."""

    weight: float
    share: Any  # a variable, or a number
    part: int  # of the customers, as the constraints' segments divide them


class CustomerKind(NamedTuple):
    channels: tuple[int, ...]  # the largest first, so that many kinds begin alike
    exposures: tuple[Any, ...]  # expected, from a first unit; or with a sequence, a tuple of every unit's
    part: int
    weight: float


def customer_kinds(audience: Audience, parts: Ints) -> list[CustomerKind]:
    by_size = np.argsort(-np.diff(audience.start), kind="stable")
    rank = np.argsort(by_size)[audience.edge_channels()]
    live = np.flatnonzero((audience.probability > 0) & (audience.weight[audience.customer] > 0))
    start, rank, order = sort_pairs(audience.customer[live], rank[live], audience.customer_count, len(by_size))
    channels = by_size[rank].tolist()
    exposures = audience.exposures[live[order]].tolist()
    if audience.sequence is not None:
        exposures = list(map(tuple, audience.sequence[:, live[order]].T.tolist()))
    weights: defaultdict[tuple[tuple[int, ...], tuple[Any, ...], int], float] = defaultdict(float)
    for (first, end), part, weight in zip(
        pairwise(start.tolist()), parts.tolist(), audience.weight.tolist(), strict=True
    ):
        checkpoint()
        if end > first:
            weights[tuple(channels[first:end]), tuple(exposures[first:end]), part] += weight
    return [CustomerKind(*edges, weight) for edges, weight in weights.items()]
