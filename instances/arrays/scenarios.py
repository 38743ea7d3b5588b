"""How readers may treat a page of ads."""

from dataclasses import dataclass

import numpy as np

from adalloc.instances.arrays import Floats, Frozen, Ints, freeze


@dataclass(frozen=True, eq=False)
class Scenarios(Frozen):
    worth: Floats  # scenarios by ads: the revenue from a reader who sees the ad
    continuation: Floats  # scenarios by ads: the chance that they read on
    order: Ints  # scenarios by slates: the slates in the order seen
    slots: Ints  # by slate

    def __post_init__(self) -> None:
        freeze(self, worth=np.float64, continuation=np.float64, order=np.int64, slots=np.int64)

    def __len__(self) -> int:
        return len(self.order)

    @property
    def ad_count(self) -> int:
        return int(self.worth.shape[1])

    def select(self, rows: Ints) -> "Scenarios":
        return Scenarios(self.worth[rows], self.continuation[rows], self.order[rows], self.slots)

    def with_ads(self, ads: Ints) -> "Scenarios":
        return Scenarios(self.worth[:, ads], self.continuation[:, ads], self.order, self.slots)


def is_common(table: Floats | Ints) -> bool:
    """Whether all scenarios have the same row."""
    return bool((table == table[0]).all())
