"""Merged customers."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from adalloc.formulations.solvers.limits import checkpoint
from adalloc.instances.arrays import sort_pairs
from adalloc.instances.arrays.audience import Audience

Term = tuple[float, Any]  # a coefficient and a variable


def merged_customers(audience: Audience) -> Iterator[tuple[list[int], list[float], float]]:
    """Each distinct kind of customer once: their channels, the largest first, their probabilities, and their weight."""
    by_size = np.argsort(-np.diff(audience.start), kind="stable")
    rank = np.argsort(by_size)[audience.edge_channels()]
    live = np.flatnonzero((audience.probability > 0) & (audience.weight[audience.customer] > 0))
    start, rank, order = sort_pairs(audience.customer[live], rank[live], audience.customer_count, len(by_size))
    channels, chances = by_size[rank].tolist(), audience.probability[live[order]].tolist()
    kinds: defaultdict[tuple[tuple[int, ...], tuple[float, ...]], float] = defaultdict(float)
    for (first, end), weight in zip(pairwise(start.tolist()), audience.weight.tolist(), strict=True):
        checkpoint()
        if end > first:
            kinds[tuple(channels[first:end]), tuple(chances[first:end])] += weight
    for (their_channels, their_chances), weight in kinds.items():
        yield list(their_channels), list(their_chances), weight
