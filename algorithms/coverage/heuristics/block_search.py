"""Local search in blocks: put one channel at other units, and let the others make room or take up what is left.

Source: adalloc's own moves.
Guarantee: that of the plan it starts from.
Cost: a repair and a refill for each move. A round has a few moves for each channel that is bought or promising.
"""

import math
from collections.abc import Iterator

import numpy as np

from adalloc.algorithms.coverage.exposures.gains import FREE
from adalloc.algorithms.coverage.heuristics.greedy import complete
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.coverage.purchases.block_moves import BlockMoves
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Ints

_MOVES = 80  # of a round


def block_search(instance: CoverageInstance, moves: BlockMoves, plan: Ints, clock: Clock) -> Ints:
    """Take any move that raises the score, until a whole round of moves finds none."""
    best = instance.score(plan)
    improved = True
    while improved and not clock.expired:
        improved = False
        for channel, count in _promising(moves, plan):
            if clock.expired:
                break
            units = plan.copy()
            units[channel] = count
            units = complete(instance, units, clock, instance.rules.with_range(channel, count, count))
            if instance.score(units) > best * (1 - instance.sign * 0.002):  # near enough for the rest to decide
                units = complete(instance, units, clock)
            score = instance.score(units)
            if score > best and not math.isclose(score, best, rel_tol=1e-6 if plan.sum() > 10_000 else 1e-12):
                plan = units
                best = score
                improved = True
            clock.report("local search", best)
    return plan


def _promising(moves: BlockMoves, plan: Ints) -> Iterator[tuple[int, int]]:
    """Those that change the value most beyond their money's worth. Each channel has one for each piece, up and down."""
    others = np.vstack([moves.smaller(plan), moves.larger(plan, moves.pieces)])
    gain = moves.response_at(plan)(others)
    cost = moves.rules.prices.paid(others) - moves.rules.prices.paid(plan)
    is_more = (others > plan) & (cost > 0)
    is_less = (others < plan) & (cost < 0)
    ratio = np.abs(gain) / np.maximum(np.abs(cost), FREE)
    ratios = [*ratio[is_more].max(keepdims=True, initial=0), *np.sort(ratio[is_less])[:1]]
    net = np.where(others != plan, gain - np.mean(ratios) * cost, -np.inf)
    piece = (others[:, None] >= np.where(moves.pieces.is_filled, moves.pieces.first, np.inf)).sum(axis=1)
    seen = set()
    for place in np.argsort(-net, axis=None, kind="stable")[: np.count_nonzero(others != plan)].tolist():
        row, channel = divmod(place, len(plan))
        step = int(others[row, channel] - plan[channel])
        kind = channel, int(piece[row, channel]), step > 0, abs(step) > max(1, plan[channel] // 8)
        if kind not in seen:
            seen.add(kind)
            yield channel, int(others[row, channel])
        if len(seen) == _MOVES:
            return
