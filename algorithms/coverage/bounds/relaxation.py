"""The protocol of a relaxation: what it is asked, and the bound that it gives."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from adalloc.algorithms.coverage.bounds.subgradient import CLOSED
from adalloc.algorithms.coverage.exposures.unit_rows import UnitRows
from adalloc.algorithms.coverage.purchases.knapsack import Optimum
from adalloc.algorithms.coverage.purchases.priced_knapsack import knapsack_for
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.arrays.constraints import Floor
from adalloc.instances.arrays.purchase_rules import LinearRules, PurchaseRules


@dataclass(frozen=True, eq=False)
class Subproblem:
    """The plans within some rules. Their score is their value or, with a target, minus their cost; plus `offset`."""

    audience: Audience  # with the floors' prices in its weights
    rules: PurchaseRules
    enough: float | None  # the value that meets the target
    incumbent: float  # the best score known
    worthwhile: float  # a plan that scores no more than this is no better
    offset: float
    floors: Sequence[Floor]  # a relaxation may use these too, or leave them to their prices
    floor_weight: Floats  # what the floors count: the weights without those prices
    target: float | None  # `enough` for those weights

    @cached_property
    def linear(self) -> LinearRules:
        return self.rules.relaxed()

    @property
    def own_floors(self) -> list[Floor]:
        """Those that count the objective's own reach."""
        return [floor for floor in self.floors if not floor.view]

    @property
    def base_score(self) -> float:
        """What the score holds beyond the value or, with a target, beyond the cost of further units."""
        if self.enough is None:
            return self.offset
        return self.offset - self.linear.spend(self.rules.minimum)


@dataclass(frozen=True, eq=False)
class Bound:
    score: float  # no plan within the rules scores more
    rules: PurchaseRules  # the same rules, less the units that no plan better than the incumbent can have, or lack
    average: Floats  # a fractional plan
    concentrated: Floats | None = None  # a better plan to round, where the average spreads over counted channels
    error: Floats | None = None  # by channel, how much of the bound's error comes from its range
    split: tuple[int, int] | None = None  # where to branch: a channel, and the most units of the lower part
    parts: tuple[PurchaseRules, ...] = ()  # or a better division of the rules, which is no split of one channel

    @classmethod
    def at_minimum(cls, score: float, rules: PurchaseRules) -> "Bound":
        return cls(score, rules, rules.minimum.astype(float))

    @property
    def to_round(self) -> Floats:
        return self.average if self.concentrated is None else self.concentrated


class Relaxation(Protocol):
    """It is immutable, and holds its own warm start."""

    @property
    def size(self) -> int:
        """How many numbers it holds. A tree keeps one relaxation for each open node."""

    def bound(self, problem: Subproblem, steps: int, clock: Clock) -> tuple[Bound, "Relaxation"]:
        """The bound holds after any number of steps. Also returns where a similar subproblem should start."""


def with_dual_costs(rules: PurchaseRules, channel: Ints, optimum: Optimum) -> PurchaseRules:
    if optimum.dual_cost is None:
        return rules
    dual_cost = np.full(rules.channel_count, optimum.dual_cost.max(initial=1))
    dual_cost[channel] = optimum.dual_cost
    return replace(rules, dual_cost=dual_cost)


def open_range(rules: LinearRules, rows: UnitRows, optimum: Optimum, worthwhile: float) -> tuple[Ints, Ints]:
    """Reduced-cost fixing: a better plan cannot afford to stray far from the line's best purchase."""
    if not math.isfinite(optimum.score) or not math.isfinite(worthwhile):
        return rules.minimum, rules.capacity
    slack = max(optimum.score - worthwhile, 0) + CLOSED * abs(optimum.score)
    with np.errstate(over="ignore"):
        strays = np.minimum(np.floor(slack / np.maximum(np.abs(optimum.margins), 1e-300)), rows.count)
    settled = np.where(optimum.margins == 0, 0, rows.count - strays)
    size = rules.channel_count
    taken = np.bincount(rows.channel, settled * (optimum.margins > 0), size).astype(np.int64)
    refused = np.bincount(rows.channel, settled * (optimum.margins < 0), size).astype(np.int64)
    return taken, rules.capacity - refused


def bound_from_purchase(problem: Subproblem, rows: UnitRows, best: Optimum, amounts: Floats) -> Bound:
    """`best` is the best purchase under a line, and `amounts` a fractional plan, both in rows of further units."""
    rules = problem.rules
    least, most = open_range(problem.linear.beyond_minimum(), rows, best, problem.worthwhile - problem.base_score)
    narrowed = with_dual_costs(rules.within(rules.minimum + least, rules.minimum + most), rows.channel, best)
    return Bound(problem.base_score + best.score, narrowed, rules.minimum + rows.by_channel(amounts))


def bound_under_line(problem: Subproblem, constant: float, slopes: Floats) -> Bound:
    """For a value that is at most constant + slopes @ units, in every plan within the rules."""
    further = problem.linear.beyond_minimum()
    rows = UnitRows(problem.audience, np.arange(further.channel_count), further.capacity)
    knapsack = knapsack_for(further, rows.channel, rows.count, problem.enough)
    best = knapsack(constant + float(slopes @ problem.rules.minimum), slopes)
    return bound_from_purchase(problem, rows, best, best.amounts)
