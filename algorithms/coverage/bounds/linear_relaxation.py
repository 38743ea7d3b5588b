"""The solver-free bound: lower an envelope's line until its best fractional purchase is as small as it gets.

Source: adalloc's own; docs/bounds.md has the proof. For certain exposures it is the Lagrangian of maximum coverage.
Guarantee: no plan scores more, after any number of steps.
Cost: two passes over the edges and a sort of the channels for each step.
"""

import math
from dataclasses import replace

import numpy as np

from adalloc.algorithms.coverage.bounds.blocks import in_blocks
from adalloc.algorithms.coverage.bounds.bound import Bound, open_range, with_prices
from adalloc.algorithms.coverage.bounds.concave_relaxation import envelope_bound
from adalloc.algorithms.coverage.bounds.floor_prices import boosted
from adalloc.algorithms.coverage.bounds.linear_envelope import ReachEnvelope, levels_at
from adalloc.algorithms.coverage.bounds.subgradient import LineOptimiser, descend
from adalloc.algorithms.coverage.exposures.gains import channel_gains
from adalloc.algorithms.coverage.exposures.unit_rows import UnitRows, unroll
from adalloc.algorithms.coverage.instance import CoverageInstance, Remainder
from adalloc.algorithms.coverage.objectives.reach import Reach
from adalloc.algorithms.coverage.purchases.knapsack import Optimum
from adalloc.algorithms.coverage.purchases.priced_knapsack import knapsack_for
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.constraints import Floor
from adalloc.instances.arrays.purchase_rules import LinearRules

_QUICK_EDGES = 200_000  # an envelope this small is built even when time is up


def bound_within(
    instance: CoverageInstance, rules: LinearRules, levels: Floats, incumbent: float, steps: int, clock: Clock
) -> Bound:
    """Bound the plans within `rules`, a narrowing of the instance's own."""
    if rules.overspends(rules.minimum):
        return Bound(-math.inf, rules, rules.minimum.astype(float), levels)
    rules = rules.within(rules.minimum, rules.affordable(rules.minimum))
    if instance.exposures > 1:
        return envelope_bound(instance, rules, levels, incumbent, steps, clock)
    left = _priced_remainder(instance, rules)
    blocks = in_blocks(left.instance)
    inner = left.instance if blocks is None else blocks.instance
    rows = unroll(inner.audience, inner.rules.capacity)
    envelope = ReachEnvelope(rows.audience, rows.count, levels)
    floors = [_floor_line(instance, left, rows, levels, floor) for floor in instance.floors]
    knapsack = knapsack_for(inner.rules, rows.channel, rows.count, inner.target, floors)
    # With whole scores, a better plan is better by 1.
    worthwhile = incumbent + (0.999 if instance.has_whole_scores else 0) - left.score
    descent = descend(envelope, knapsack, worthwhile, steps, clock)
    optimum = descent.optimum
    extra = np.bincount(rows.channel, descent.average, inner.rules.channel_count).astype(float)
    least, most = open_range(inner.rules, rows, optimum, worthwhile)
    channel = rows.channel
    favourite: Floats | None = None
    if blocks is not None:
        favourite = left.whole_amounts(blocks.favourite_units(extra))
        extra = blocks.units(extra)
        least = blocks.most_units(least)
        most = blocks.most_units(most)
        channel = blocks.channel[rows.channel]
        if optimum.dual_cost is not None:
            optimum = replace(optimum, dual_cost=optimum.dual_cost / blocks.size[rows.channel])
    narrowed = with_prices(rules.within(left.whole_plan(least), left.whole_plan(most)), left.channels[channel], optimum)
    return Bound(
        instance.round_bound(left.score + optimum.score),
        narrowed,
        left.whole_amounts(extra),
        envelope.levels(),
        favourite,
    )


def _priced_remainder(instance: CoverageInstance, rules: LinearRules) -> Remainder:
    """A plan that meets the floors scores no less at their prices."""
    if not instance.floor_prices.any():
        return instance.remainder(rules)
    left = instance.at_prices(instance.floor_prices).remainder(rules)
    _, raised = boosted(instance.floors, instance.floor_prices)
    return left if instance.target is not None else replace(left, score=left.score - raised)


def _floor_line(
    instance: CoverageInstance, left: Remainder, rows: UnitRows, levels: Floats, floor: Floor
) -> tuple[Floats, float]:
    """A segment's line must reach its floor too. Returns the slopes, and what they must add."""
    weight = instance.audience.weight * floor.is_member
    chances = Reach(instance.audience).chances(left.bought)
    constant, slopes = ReachEnvelope(rows.audience.weighted(weight * (1 - chances)), rows.count, levels).line()
    return slopes, float(floor.least * (1 - 1e-9) - weight @ chances - constant)


def first_levels(instance: CoverageInstance, plan: Ints) -> Floats:
    """Levels that touch the plan. What the minimums reach is folded into the weights, so it is left out."""
    if instance.exposures > 1:
        return plan.astype(float)
    return levels_at(Reach(instance.audience).chances(np.maximum(plan - instance.rules.minimum, 0)))


def marginal_bound(instance: CoverageInstance, plan: Ints) -> float:
    """By submodularity, reach is at most the plan's plus each unit's gain on top of it. Loose, but one pass."""
    reach = Reach(instance.audience)
    rules = instance.tight_rules()
    rows = UnitRows(instance.audience, np.arange(len(plan)), rules.capacity)
    slopes = channel_gains(instance.audience, reach.unreached(plan))
    return instance.round_bound(line_optimiser(instance, rules, rows)(reach.value(plan), slopes).score)


def solver_free_bound(instance: CoverageInstance, plan: Ints, steps: int, clock: Clock) -> float:
    """No plan scores more than this. `plan` guides the search, and need not be feasible."""
    incumbent = instance.score(plan)
    rules = instance.tight_rules()
    if instance.exposures == 1 and clock.expired and instance.audience.edge_count > _QUICK_EDGES:
        return max(marginal_bound(instance, plan), incumbent)
    return max(bound_within(instance, rules, first_levels(instance, plan), incumbent, steps, clock).score, incumbent)


def line_optimiser(instance: CoverageInstance, rules: LinearRules, rows: UnitRows) -> LineOptimiser:
    """The best score under a line over all units, the minimums among them. `rows` unroll the capacities."""
    forced = rows.split(rules.minimum)
    target = None if instance.target is None else instance.enough
    rest = rules.beyond_minimum()
    knapsack = knapsack_for(rest, rows.channel, rows.count - forced, target)
    paid = 0.0 if instance.target is None else rules.spend(rules.minimum)

    def optimise(constant: float, slopes: Floats) -> Optimum:
        optimum = knapsack(constant + float((slopes * forced).sum()), slopes)
        return replace(optimum, score=optimum.score - paid, amounts=optimum.amounts + forced)

    return optimise
