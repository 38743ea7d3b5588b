"""A bound on the plans within some rules, and the units that its prices decide."""

import math
from dataclasses import dataclass, replace

import numpy as np

from adalloc.algorithms.coverage.bounds.subgradient import CLOSED
from adalloc.algorithms.coverage.exposures.unit_rows import UnitRows
from adalloc.algorithms.coverage.purchases.knapsack import Optimum
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.purchase_rules import LinearRules


@dataclass(frozen=True, eq=False)
class Bound:
    score: float  # no plan within the rules scores more
    rules: LinearRules  # the same rules, less the units that no plan better than the incumbent can have, or lack
    average: Floats  # a fractional plan
    levels: Floats  # where a similar bound starts: by customer or, for several exposures, a fractional plan
    favourite: Floats | None = None  # a better plan to round, where the average spreads over counted channels
    blame: Floats | None = None  # by channel, how much of the bound's error comes from its range

    @property
    def to_round(self) -> Floats:
        return self.average if self.favourite is None else self.favourite


def with_prices(rules: LinearRules, channel: Ints, optimum: Optimum) -> LinearRules:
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
