"""The bound for one exposure: lower the linear envelope until its best fractional purchase is as small as it gets.

Source: adalloc's own; docs/bounds.md has the proof. For certain exposures it is the Lagrangian of maximum coverage.
Guarantee: no plan scores more, after any number of steps.
Cost: two passes over the edges and a sort of the channels for each step.
"""

from dataclasses import dataclass, replace

import numpy as np

from adalloc.algorithms.coverage.bounds.blocks import in_blocks
from adalloc.algorithms.coverage.bounds.linear_envelope import ReachEnvelope
from adalloc.algorithms.coverage.bounds.relaxation import Bound, Subproblem, open_range, with_dual_costs
from adalloc.algorithms.coverage.bounds.subgradient import descend
from adalloc.algorithms.coverage.exposures.hits import audience_after, hit_chances
from adalloc.algorithms.coverage.exposures.unit_rows import Amounts, UnitRows, unroll
from adalloc.algorithms.coverage.purchases.priced_knapsack import knapsack_for
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class LinearRelaxation:
    levels: Floats  # of the envelope, by customer

    @property
    def size(self) -> int:
        return len(self.levels)

    def bound(self, problem: Subproblem, steps: int, clock: Clock) -> tuple[Bound, "LinearRelaxation"]:
        """What the minimums reach is taken off the weights, so only the open channels' edges are read."""
        minimum = problem.rules.minimum
        free = np.flatnonzero(problem.rules.capacity > minimum)
        audience, won = audience_after(problem.audience, minimum, free)
        rules = problem.linear.beyond_minimum(free)
        blocks = in_blocks(audience, rules)
        if blocks is not None:
            audience = blocks.audience
            rules = blocks.rules
        rows = unroll(audience, rules.capacity)
        if problem.enough is None:
            lacking = None
            settled = won + problem.base_score
        else:
            lacking = max(problem.enough - won, 0)
            settled = problem.base_score
        envelope = ReachEnvelope(rows.audience, rows.count, self.levels)
        knapsack = knapsack_for(rules, rows.channel, rows.count, lacking, self._floor_lines(problem, rows))
        descent = descend(envelope, knapsack, problem.worthwhile - settled, steps, clock)
        least, most = open_range(rules, rows, descent.optimum, problem.worthwhile - settled)
        amounts: Floats = np.bincount(rows.channel, descent.average, rules.channel_count).astype(float)
        start: Floats = minimum.astype(float)
        channel = rows.channel
        optimum = descent.optimum
        concentrated = None
        if blocks is not None:
            concentrated = _added(start, free, blocks.concentrated_units(amounts))
            amounts = blocks.units(amounts)
            least = blocks.most_units(least)
            most = blocks.most_units(most)
            channel = blocks.channel[rows.channel]
            if optimum.dual_cost is not None:
                optimum = replace(optimum, dual_cost=optimum.dual_cost / blocks.size[rows.channel])
        narrowed = problem.rules.within(_added(minimum, free, least), _added(minimum, free, most))
        narrowed = with_dual_costs(narrowed, free[channel], optimum)
        bound = Bound(settled + optimum.score, narrowed, _added(start, free, amounts), concentrated)
        return bound, LinearRelaxation(envelope.levels())

    def _floor_lines(self, problem: Subproblem, rows: UnitRows) -> list[tuple[Floats, float]]:
        """A segment's line must reach its floor too. For each floor, the slopes and what they must add."""
        if not problem.floors:
            return []
        chances = hit_chances(problem.audience, problem.rules.minimum)
        lines = []
        for floor in problem.floors:  # whoever is exposed several times is exposed once
            weight = problem.floor_weight * floor.is_member
            unreached = rows.audience.weighted(weight * (1 - chances))
            constant, slopes = ReachEnvelope(unreached, rows.count, self.levels).line()
            lines.append((slopes, float(floor.least * (1 - 1e-9) - weight @ chances - constant)))
        return lines


def _added(units: Amounts, channels: Ints, further: Amounts) -> Amounts:
    whole = units.copy()
    whole[channels] += further
    return whole
