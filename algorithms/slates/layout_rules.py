"""The user's rules and the promises' tolls, as the searches over layouts take them."""

from typing import NamedTuple

import numpy as np

from adalloc.algorithms.slates.cascade import EMPTY, Layout
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.selection import SelectionRules
from adalloc.instances.compiling import kernel


class LayoutRules(NamedTuple):
    """A layout pays the toll of each ad that it shows, and their sizes must stay within each row's limit."""

    toll: Floats
    sizes: Floats  # ads by rows
    limit: Floats

    @classmethod
    def of(cls, rules: SelectionRules) -> "LayoutRules":
        return cls(np.zeros(rules.item_count), np.ascontiguousarray(rules.sizes.toarray().T), np.array(rules.limit))

    @classmethod
    def none(cls, ads: int) -> "LayoutRules":
        return cls(np.zeros(ads), np.zeros((ads, 0)), np.zeros(0))

    @property
    def is_idle(self) -> bool:
        return not len(self.limit) and not self.toll.any()

    @property
    def burdens(self) -> Floats | None:
        """With a column for each ad. Less of each is better."""
        return None if self.is_idle else np.vstack([self.toll, self.sizes.T])

    def allows(self, layout: Layout) -> bool:
        return bool((self.sizes[[ad for ad in layout if ad != EMPTY]].sum(axis=0) <= self.limit).all())

    def with_ads(self, ads: Ints) -> "LayoutRules":
        return LayoutRules(self.toll[ads], self.sizes[ads], self.limit)


@kernel
def take_room(rules: LayoutRules, layout: Ints, room: Floats) -> float:
    """Writes what the layout leaves of each limit, and returns its tolls."""
    paid = 0.0
    for row in range(len(room)):
        room[row] = rules.limit[row]
    for ad in layout:
        if ad != EMPTY:
            paid += rules.toll[ad]
            for row in range(len(room)):
                room[row] -= rules.sizes[ad, row]
    return paid
