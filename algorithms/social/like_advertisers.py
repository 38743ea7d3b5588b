"""Advertisers with the same network, tariff, seed limit and constraints are interchangeable.

LP 5 is concave and does not change when they trade places. So it has an optimum in which they all do the same, and one
of them can stand for the rest.
"""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.network import SeedLimits, Tariff


class Likeness(NamedTuple):
    """A class holds the advertisers that are alike."""

    first: Ints  # by class: the advertiser that stands for it
    size: Ints  # by class
    class_of: Ints  # by advertiser

    def members(self, own: int) -> list[int]:
        return [int(advertiser) for advertiser in np.flatnonzero(self.class_of == own)]

    def mean(self, rows: Floats) -> Floats:
        """From a row for each advertiser to one for each class."""
        if len(self.first) == len(rows):
            return rows
        is_member = self.class_of == np.arange(len(self.first))[:, None]
        means: Floats = (is_member / self.size[:, None]) @ rows
        return means


def likeness(networks: Sequence[Hashable], tariffs: Sequence[Tariff], limits: SeedLimits) -> Likeness:
    """`networks` holds, for each advertiser, anything that tells its network or sample from the others."""
    numbers: dict[Hashable, int] = {}
    rows = np.zeros(len(tariffs)) if limits.rows is None else limits.rows.table_of
    terms = zip(networks, tariffs, limits.per_advertiser.tolist(), rows.tolist(), strict=True)
    class_of = np.array([numbers.setdefault(own, len(numbers)) for own in terms])
    _, first, size = np.unique(class_of, return_index=True, return_counts=True)
    return Likeness(first, size, class_of)
