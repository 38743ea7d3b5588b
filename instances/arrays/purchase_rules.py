"""What may be bought: costs, capacities, minimums, groups and the budget."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from adalloc.instances.arrays import Floats, Frozen, Ints, freeze
from adalloc.instances.arrays.linear_rows import LinearRows

ROUNDING_SLACK = 1e-12  # relative; lets 0.1 + 0.2 fit a budget of 0.3, and no cent slip by in a billion
CANCELLING_SLACK = 1e-14  # of each term of a sum with both signs, whose error the total does not show


def _no_floats() -> Floats:
    return np.zeros(0)


@dataclass(frozen=True, eq=False)
class PurchaseRules(Frozen):
    cost: Floats
    capacity: Ints
    minimum: Ints
    group: Ints  # -1 for a channel in no group
    budget: float = math.inf
    min_spend: Floats = field(default_factory=_no_floats)  # by group
    max_spend: Floats = field(default_factory=_no_floats)
    rows: LinearRows | None = None  # of the user's constraints
    # A hint for greedy: what a unit takes of the money and of the rows together, at a bound's prices.
    priced_cost: Floats | None = None

    def __post_init__(self) -> None:
        freeze(self, cost=np.float64, capacity=np.int64, minimum=np.int64, group=np.int64)
        freeze(self, min_spend=np.float64, max_spend=np.float64)
        if self.priced_cost is not None:
            freeze(self, priced_cost=np.float64)

    @classmethod
    def simple(cls, cost: Floats, capacity: Ints, budget: float) -> "PurchaseRules":
        """Costs, capacities and a budget alone."""
        return cls(cost, capacity, np.zeros_like(capacity), np.full(len(cost), -1), budget)

    @property
    def group_count(self) -> int:
        return len(self.max_spend)

    @property
    def burden(self) -> Floats:
        """What greedy divides a gain by."""
        return self.cost if self.priced_cost is None else self.priced_cost

    @property
    def open_units(self) -> int:
        """How many units are neither forced nor ruled out."""
        return int((self.capacity - self.minimum).sum())

    def spend(self, units: Ints) -> float:
        bought = np.flatnonzero(units)
        return math.fsum(self.cost[bought] * units[bought])

    def group_spend(self, units: Ints) -> Floats:
        spent: Floats = np.bincount(self.group + 1, self.cost * units, self.group_count + 1).astype(float)
        return spent[1:]

    def overspends(self, units: Ints) -> bool:
        """Whether the plan, and so every larger one, breaks an upper limit."""
        if self.rows is not None and self.rows.overfull(units).any():
            return True
        over_group = (self.group_spend(units) > self.max_spend * (1 + ROUNDING_SLACK)).any()
        return bool(over_group or self.spend(units) > self.budget * (1 + ROUNDING_SLACK))

    def shortfall(self, units: Ints) -> Floats:
        """How much more each group must spend."""
        return np.maximum(self.min_spend * (1 - ROUNDING_SLACK) - self.group_spend(units), 0)

    def allows(self, units: Ints) -> bool:
        if self.rows is not None and (self.rows.room(units) < 0).any():
            return False
        in_range = (self.minimum <= units).all() and (units <= self.capacity).all()
        return bool(in_range and not self.overspends(units) and not self.shortfall(units).any())

    def room(self, units: Ints) -> Floats:
        """What each group may still spend, followed by what the whole plan may."""
        limit = np.append(self.max_spend, self.budget)
        room: Floats = limit * (1 + ROUNDING_SLACK) - np.append(self.group_spend(units), self.spend(units))
        return room

    def affordable(self, units: Ints) -> Ints:
        """The most units of each channel, when all the others stay as they are."""
        room = self.room(units)
        money = np.maximum(np.minimum(room[self.group], room[-1]), 0)
        with np.errstate(over="ignore"):
            more = np.divide(money, self.cost, out=np.full(len(money), np.inf), where=self.cost > 0)
        if self.rows is not None:
            more = np.minimum(more, self.rows.further_units(units))
        most: Ints = units + np.minimum(np.floor(more), self.capacity - units).astype(np.int64)
        return most

    def within(self, minimum: Ints, capacity: Ints) -> "PurchaseRules":
        return replace(self, minimum=minimum, capacity=capacity)

    def with_range(self, channel: int, least: int, most: int) -> "PurchaseRules":
        """The same rules, with another minimum and capacity for one channel."""
        minimum = self.minimum.copy()
        capacity = self.capacity.copy()
        minimum[channel] = least
        capacity[channel] = most
        return self.within(minimum, capacity)

    def beyond_minimum(self, channels: Ints) -> "PurchaseRules":
        """The rules for the given channels' further units, once all minimums are paid for."""
        room = np.maximum(self.room(self.minimum), 0)
        extra = (self.capacity - self.minimum)[channels]
        owed = self.shortfall(self.minimum)
        rows = None if self.rows is None else self.rows.beyond(self.minimum, channels)
        priced_cost = None if self.priced_cost is None else self.priced_cost[channels]
        terms = self.cost[channels], extra, 0 * extra, self.group[channels]
        return PurchaseRules(*terms, room[-1], owed, room[:-1], rows, priced_cost)
