"""What may be bought: prices, capacities, minimums, groups and the budget."""

import math
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from adalloc.instances.arrays import Floats, Frozen, Ints, freeze
from adalloc.instances.arrays.curved_rows import CurvedRows
from adalloc.instances.arrays.linear_rows import LinearRows
from adalloc.instances.arrays.prices import LinearPrices, PriceList
from adalloc.instances.arrays.unit_pieces import UnitPieces

ROUNDING_SLACK = 1e-12  # relative; lets 0.1 + 0.2 fit a budget of 0.3, and no cent slip by in a billion
CANCELLING_SLACK = 1e-14  # of each term of a sum with both signs, whose error the total does not show


def _no_floats() -> Floats:
    return np.zeros(0)


@dataclass(frozen=True, eq=False)
class PurchaseRules(Frozen):
    """For any price list. Code that needs a cost for each unit takes `LinearRules`, from `relaxed` or `restricted`."""

    prices: PriceList
    capacity: Ints
    minimum: Ints
    group: Ints  # -1 for a channel in no group
    budget: float = math.inf
    min_spend: Floats = field(default_factory=_no_floats)  # by group
    max_spend: Floats = field(default_factory=_no_floats)
    rows: LinearRows | None = None  # of the user's constraints
    # A hint for greedy: what a unit takes of the money and of the rows together, at a bound's dual prices.
    dual_cost: Floats | None = None

    def __post_init__(self) -> None:
        freeze(self, capacity=np.int64, minimum=np.int64, group=np.int64, min_spend=np.float64, max_spend=np.float64)
        if self.dual_cost is not None:
            freeze(self, dual_cost=np.float64)

    @property
    def channel_count(self) -> int:
        return len(self.capacity)

    @property
    def group_count(self) -> int:
        return len(self.max_spend)

    @property
    def surrogate_cost(self) -> Floats:
        """What greedy divides a gain by."""
        return self.prices.list_price if self.dual_cost is None else self.dual_cost

    @property
    def has_pieces(self) -> bool:
        """Whether some price or row bends, and each channel's price is known piece by piece."""
        return not isinstance(self, LinearRules) and self.prices.pieces is not None

    @property
    def open_units(self) -> int:
        """How many units are neither forced nor ruled out."""
        return int((self.capacity - self.minimum).sum())

    def spend(self, units: Ints) -> float:
        return self.prices.total(units)

    def group_spend(self, units: Ints) -> Floats:
        spent: Floats = np.bincount(self.group + 1, self.prices.paid(units), self.group_count + 1).astype(float)
        return spent[1:]

    def room(self, units: Ints) -> Floats:
        """What each group may still spend, followed by what the whole plan may."""
        limit = np.append(self.max_spend, self.budget)
        room: Floats = limit * (1 + ROUNDING_SLACK) - np.append(self.group_spend(units), self.spend(units))
        return room

    def shortfall(self, units: Ints) -> Floats:
        """How much more each group must spend."""
        return np.maximum(self.min_spend * (1 - ROUNDING_SLACK) - self.group_spend(units), 0)

    def units_for_min_spend(self) -> Floats:
        """By channel, a number of units that meets its group's minimum spend all by itself."""
        owed = np.append(self.min_spend, 0)[self.group]
        return np.where((owed > 0) & (self.prices.list_price > 0), np.inf, 0)

    def allows(self, units: Ints) -> bool:
        if self.rows is not None and (self.rows.room(units) < 0).any():
            return False
        in_range = (self.minimum <= units).all() and (units <= self.capacity).all()
        if not in_range or not self.prices.is_on_sale(units):
            return False
        return not self._costs_too_much(units) and not self.shortfall(units).any()

    def _costs_too_much(self, units: Ints) -> bool:
        if self.spend(units) > self.budget * (1 + ROUNDING_SLACK):
            return True
        return bool((self.group_spend(units) > self.max_spend * (1 + ROUNDING_SLACK)).any())

    def overspends(self, units: Ints) -> bool:
        """True only if the plan and every larger one break an upper limit."""
        return self._from(units).relaxed().overspends(units)

    def affordable(self, units: Ints) -> Ints:
        """No plan that holds these units has more of a channel."""
        most = self._from(units).relaxed().affordable(units)
        pieces = self._from(units).affordable_pieces()
        return most if pieces is None else np.maximum(np.minimum(most, pieces.most), units)

    def affordable_pieces(self) -> UnitPieces | None:
        """The units that are on sale, and that fit the money when all other channels cost their least."""
        if self.prices.pieces is None:
            return None
        pieces = self.prices.pieces.within(self.minimum, self.capacity)
        least = np.where(pieces.is_filled.any(axis=0), pieces.least_paid, 0)
        spent = np.append(np.bincount(self.group + 1, least, self.group_count + 1)[1:], least.sum())
        room = np.append(self.max_spend, self.budget) * (1 + 2 * ROUNDING_SLACK) - spent
        return pieces.for_at_most(least + np.minimum(room[self.group], room[-1]))

    def narrowed(self) -> Self | None:
        """With no range that ends in units which no plan can have. None if simple sums show that there is no plan."""
        rules = self
        if (pieces := self.affordable_pieces()) is not None:
            most_spend = np.bincount(self.group + 1, pieces.most_paid, self.group_count + 1)[1:]
            if (pieces.most < 0).any() or (most_spend < self.min_spend * (1 - 2 * ROUNDING_SLACK)).any():
                return None
            rules = self.within(pieces.fewest, pieces.most)
        linear = rules.relaxed()
        return (
            None if linear.overspends(rules.minimum) else rules.within(rules.minimum, linear.affordable(rules.minimum))
        )

    def _from(self, units: Ints) -> Self:
        return self.within(units, np.maximum(self.capacity, units))

    def relaxed(self) -> "LinearRules":
        """For bounds: rules that allow every plan which these allow, and charge it no more."""
        line = self.prices.below(self.minimum, self.capacity)
        rows = self.rows and self.rows.relaxed(self.minimum, self.capacity)
        return replace(self._at(line, rows), min_spend=np.zeros(self.group_count))

    def restricted(self, units: Ints) -> "LinearRules":
        """For greedy: rules under which whatever is added to these units stays affordable."""
        most = np.maximum(self.capacity, units)
        return self._at(self.prices.above(units, most), self.rows and self.rows.restricted(units, most))

    def _at(self, line: LinearPrices, rows: LinearRows | None) -> "LinearRules":
        limits = self.budget, self.min_spend, self.max_spend, rows
        return LinearRules(line, self.capacity, self.minimum, self.group, *limits, self.dual_cost)

    def with_rows(self, rows: LinearRows | None) -> "PurchaseRules":
        """As `LinearRules` if they are that."""
        limits = self.capacity, self.minimum, self.group, self.budget, self.min_spend, self.max_spend, rows
        if isinstance(self.prices, LinearPrices) and not isinstance(rows, CurvedRows):
            return LinearRules(self.prices, *limits, self.dual_cost)
        return PurchaseRules(self.prices, *limits, self.dual_cost)

    def within(self, minimum: Ints, capacity: Ints) -> Self:
        return replace(self, minimum=minimum, capacity=capacity)

    def with_range(self, channel: int, least: int, most: int) -> Self:
        """The same rules, with another minimum and capacity for one channel."""
        minimum = self.minimum.copy()
        capacity = self.capacity.copy()
        minimum[channel] = least
        capacity[channel] = most
        return self.within(minimum, capacity)


@dataclass(frozen=True, eq=False)
class LinearRules(PurchaseRules):
    """Every unit of a channel costs the same, and the rows have no curves."""

    prices: LinearPrices

    @classmethod
    def simple(cls, cost: Floats, capacity: Ints, budget: float) -> Self:
        """Costs, capacities and a budget alone."""
        return cls(LinearPrices(cost), capacity, np.zeros_like(capacity), np.full(len(cost), -1), budget)

    @property
    def cost(self) -> Floats:
        return self.prices.list_price

    def relaxed(self) -> Self:
        return self

    def restricted(self, units: Ints) -> Self:
        return self

    def narrowed(self) -> Self | None:
        return None if self.overspends(self.minimum) else self.within(self.minimum, self.affordable(self.minimum))

    def units_for_min_spend(self) -> Floats:
        owed = np.append(self.min_spend, 0)[self.group]
        units: Floats = np.ceil(np.divide(owed, self.cost, out=np.zeros_like(owed), where=self.cost > 0))
        return units

    def overspends(self, units: Ints) -> bool:
        if self.rows is not None and self.rows.overfull(units).any():
            return True
        return self._costs_too_much(units)

    def affordable(self, units: Ints) -> Ints:
        room = self.room(units)
        money = np.maximum(np.minimum(room[self.group], room[-1]), 0)
        with np.errstate(over="ignore"):
            more = np.divide(money, self.cost, out=np.full(len(money), np.inf), where=self.cost > 0)
        if self.rows is not None:
            more = np.minimum(more, self.rows.further_units(units))
        most: Ints = units + np.minimum(np.floor(more), self.capacity - units).astype(np.int64)
        return most

    def beyond_minimum(self, channels: Ints | None = None) -> "LinearRules":
        """The rules for the further units of the given channels, or of all, once all minimums are paid for."""
        channels = np.arange(self.channel_count) if channels is None else channels
        room = np.maximum(self.room(self.minimum), 0)
        further = (self.capacity - self.minimum)[channels]
        return LinearRules(
            prices=LinearPrices(self.cost[channels]),
            capacity=further,
            minimum=np.zeros_like(further),
            group=self.group[channels],
            budget=room[-1],
            min_spend=self.shortfall(self.minimum),
            max_spend=room[:-1],
            rows=None if self.rows is None else self.rows.beyond(self.minimum, channels),
            dual_cost=None if self.dual_cost is None else self.dual_cost[channels],
        )
