"""The social optimum: one planner who buys for all advertisers.

Source: the social utility of Maehara, Yabe and Kawarabayashi (2015), which is the reach of all plans together.
Guarantee: `social_bound` is never below it, so it limits the price of anarchy of the market at hand.
Cost: a pass over each distinct audience's edges for each step.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from adalloc.algorithms.coverage.bounds.linear_envelope import ReachEnvelope, levels_at
from adalloc.algorithms.coverage.bounds.subgradient import descend
from adalloc.algorithms.coverage.exposures.unit_rows import unroll
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.coverage.objectives.reach import Reach
from adalloc.algorithms.coverage.purchases.knapsack import Knapsack, Optimum
from adalloc.algorithms.market.utilities import Market
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Floats, row_starts
from adalloc.instances.arrays.audience import Audience, View, stack
from adalloc.instances.arrays.constraints import Constraints
from adalloc.instances.arrays.prices import LinearPrices
from adalloc.instances.arrays.purchase_rules import LinearRules
from adalloc.instances.limits import check_size


def _on_own_channels(constraints: Constraints, advertiser: int, name: str, count: int) -> Constraints:
    """One advertiser's constraints, among the channels of all `count`."""
    channels = constraints.per_unit.shape[1]
    spread = sparse.csr_array(sparse.eye(channels, count * channels, advertiser * channels))
    own = tuple(range(advertiser * channels, (advertiser + 1) * channels))
    return replace(
        constraints,
        names=tuple(f"{rule}, for {name}" for rule in constraints.names),
        per_unit=constraints.per_unit @ spread,
        per_use=constraints.per_use @ spread,
        views=tuple((view or View(1))._replace(channels=own) for view in constraints.segment_views),
    )


def planner_instance(advertisers: Sequence[CoverageInstance], names: Sequence[str]) -> CoverageInstance:
    """Reach with a channel for each advertiser and channel, and a group for each advertiser. It copies the edges."""
    audiences = [each.audience for each in advertisers]
    rules = [each.rules.relaxed() for each in advertisers]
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
    constraints = None
    for number, each in enumerate(advertisers):
        if each.constraints is not None:
            constraints = _on_own_channels(each.constraints, number, names[number], len(names)).after(constraints)
    instance = CoverageInstance(Reach(stack(audiences)), together)
    return instance if constraints is None else instance.under(constraints)


def social_bound(market: Market, steps: int, clock: Clock) -> float:
    """The Lagrangian bound, without copying the edges: advertisers who share an audience share its slopes."""
    buyers: dict[Audience, list[LinearRules]] = {}
    for each in market.advertisers:
        buyers.setdefault(each.audience, []).append(each.tight_rules().relaxed().beyond_minimum())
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
