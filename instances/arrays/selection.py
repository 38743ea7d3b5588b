"""What a set of channels or ads must keep, where each is either in it or not."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np
from scipy import sparse

from adalloc.instances.arrays import Flags, Floats, Frozen, freeze
from adalloc.instances.arrays.constraints import Constraints
from adalloc.instances.arrays.purchase_rules import ROUNDING_SLACK

Items = tuple[int, ...]
_MOST_COUNTED = 5_000_000


@dataclass(frozen=True, eq=False)
class SelectionRules(Frozen):
    """cost @ chosen <= budget, and sizes @ chosen <= limit. The budget and the limits have their room for rounding."""

    cost: Floats
    budget: float
    sizes: sparse.csr_array  # rows by items; a lower limit has its signs turned
    limit: Floats

    def __post_init__(self) -> None:
        freeze(self, cost=np.float64, limit=np.float64)

    @classmethod
    def of_count(cls, items: int, most: int) -> "SelectionRules":
        return cls(np.ones(items), float(min(most, items)), sparse.csr_array((0, items)), np.zeros(0))

    @classmethod
    def of_money(cls, cost: Floats, budget: float) -> "SelectionRules":
        """Equal costs make it a count, for which bounds are tighter."""
        money = budget * (1 + ROUNDING_SLACK)
        if cost.min() == cost.max():
            return cls.of_count(len(cost), int(min(money // cost[0], len(cost))) if cost[0] else len(cost))
        return cls(cost, money, sparse.csr_array((0, len(cost))), np.zeros(0))

    def with_rows(self, sizes: sparse.csr_array, limit: Floats) -> "SelectionRules":
        return replace(self, sizes=sparse.vstack([self.sizes, sizes], format="csr"), limit=np.append(self.limit, limit))

    def under(self, constraints: Constraints | None) -> "SelectionRules":
        rows = None if constraints is None else constraints.linear_rows()
        if rows is None:
            return self
        sizes = sparse.csc_array((rows.per_unit, rows.row, rows.start), (len(rows.limit), self.item_count))
        return self.with_rows(sizes.tocsr(), rows.limit)

    @property
    def item_count(self) -> int:
        return len(self.cost)

    @cached_property
    def is_count(self) -> bool:
        return bool((self.cost == 1).all())

    @cached_property
    def size(self) -> int:
        """The most items that the budget buys."""
        return int((np.cumsum(np.sort(self.cost)) <= self.budget).sum())

    @cached_property
    def is_packing(self) -> Flags:
        """By row: no item lowers its sum."""
        return np.asarray((self.sizes < 0).sum(axis=1) == 0)

    @cached_property
    def allows_parts(self) -> bool:
        """Whether every part of an allowed set is allowed."""
        return bool(self.is_packing.all() and (self.limit >= 0).all())

    def allows(self, items: Sequence[int]) -> bool:
        if math.fsum(self.cost[list(items)]) > self.budget:
            return False
        return not len(self.limit) or bool((self.sizes @ indicator(items, self.item_count) <= self.limit).all())

    def affordable_sets(self) -> Iterator[Items]:
        """The smallest first. They need not keep the rows."""
        if self.is_count:
            for size in range(self.size + 1):
                yield from combinations(range(self.item_count), size)
            return
        cost = self.cost.tolist()
        level: list[tuple[Items, float]] = [((), 0.0)]
        while level:
            yield from (items for items, _ in level)
            level = [
                ((*items, item), spent + cost[item])
                for items, spent in level
                for item in range(items[-1] + 1 if items else 0, len(cost))
                if spent + cost[item] <= self.budget
            ]

    @cached_property
    def affordable_count(self) -> float:
        """Of those sets. Beyond some millions, it may be far too high."""
        if self.is_count:
            return _subset_count(self.item_count, self.size)
        totals = np.zeros(1)
        for cost in np.sort(self.cost):
            totals = np.append(totals, totals[totals + cost <= self.budget] + cost)
            if len(totals) > _MOST_COUNTED:
                return _subset_count(self.item_count, self.size)
        return float(len(totals))


def _subset_count(count: int, size: int) -> float:
    total = 0
    for k in range(size + 1):
        total += math.comb(count, k)
        if total > 1e30:
            break
    return float(total)


def indicator(items: Sequence[int], count: int) -> Floats:
    """A negative item, such as an empty slot, is none."""
    chosen = np.zeros(count)
    chosen[[item for item in items if item >= 0]] = 1
    return chosen
