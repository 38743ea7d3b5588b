"""The social optimum: one planner who buys for all advertisers.

Source: the social utility of Maehara, Yabe and Kawarabayashi (2015), which is the reach of all plans together.
Guarantee: `social_bound` is never below it, so it limits the price of anarchy of the market at hand.
Cost: a pass over each distinct audience's edges for each step.
"""

from collections.abc import Sequence

import numpy as np

from adalloc.algorithms.coverage.bounds.linear_envelope import ReachEnvelope, levels_at
from adalloc.algorithms.coverage.bounds.subgradient import descend
from adalloc.algorithms.coverage.exposures.unit_rows import unroll
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.coverage.objectives.reach import Reach
from adalloc.algorithms.coverage.purchases.knapsack import Knapsack, Optimum
from adalloc.algorithms.market.utilities import Market
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Floats, row_starts
from adalloc.instances.arrays.audience import Audience, stack
from adalloc.instances.arrays.prices import LinearPrices
from adalloc.instances.arrays.purchase_rules import LinearRules
from adalloc.instances.limits import check_size


def planner_instance(audiences: Sequence[Audience], rules: Sequence[LinearRules]) -> CoverageInstance:
    """Reach with a channel for each advertiser and channel, and a group for each advertiser. It copies the edges."""
    edges = sum(audience.edge_count for audience in audiences)
    check_size("coefficients", edges, "The planner's model would copy {} edges", 'Use "auto".')
    capacity = np.concatenate([own.capacity for own in rules])
    budgets = np.array([own.budget for own in rules])
    together = LinearRules(
        prices=LinearPrices(np.concatenate([own.cost for own in rules])),
        capacity=capacity,
        minimum=0 * capacity,
        group=np.repeat(np.arange(len(rules)), rules[0].channel_count),
        min_spend=0 * budgets,
        max_spend=budgets,
    )
    return CoverageInstance(Reach(stack(audiences)), together)


def social_bound(market: Market, steps: int, clock: Clock) -> float:
    """The Lagrangian bound, without copying the edges: advertisers who share an audience share its slopes."""
    buyers: dict[Audience, list[LinearRules]] = {}
    for audience, rules in zip(market.audiences, market.rules, strict=True):
        tight = CoverageInstance(Reach(audience), rules).tight_rules().relaxed()
        buyers.setdefault(audience, []).append(tight.beyond_minimum())
    parts = [unroll(audience, np.array([own.capacity for own in rules]).max(0)) for audience, rules in buyers.items()]
    ends = row_starts(np.array([len(part.count) for part in parts]))
    knapsacks = []
    count = np.zeros(ends[-1], dtype=np.int64)
    for number, (part, sharing) in enumerate(zip(parts, buyers.values(), strict=True)):
        rows = slice(ends[number], ends[number + 1])
        for rules in sharing:
            knapsacks.append((rows, Knapsack(rules, part.channel, part.split(rules.capacity), None)))
            count[rows] += part.split(rules.capacity)

    def optimise(constant: float, slopes: Floats) -> Optimum:
        amounts = np.zeros(len(slopes))
        for rows, knapsack in knapsacks:
            optimum = knapsack(constant, slopes[rows])
            constant = optimum.score
            amounts[rows] += optimum.amounts
        return Optimum(constant, amounts, slopes)

    envelope = ReachEnvelope(stack([part.audience for part in parts]), count, levels_at(market.reached))
    bound = descend(envelope, optimise, market.social_utility, steps, clock).optimum.score
    return min(bound, float(market.weight.sum()))
