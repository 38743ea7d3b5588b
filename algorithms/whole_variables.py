"""Branch and bound on the whole variables that a user has added to a lottery's rows.

Guarantee: the best plan over all their values, to within the gap, or else a bound on it.
Cost: the whole game for each node, with those variables taken as continuous.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.implied_bounds import Ranges

Plan = TypeVar("Plan")
_MOST_NODES = 1000


@dataclass(frozen=True)
class Attempt(Generic[Plan]):
    """The best plan found within some ranges."""

    plan: Plan
    value: float
    bound: float
    values: Floats  # of the variables, with which the plan keeps the rows
    is_whole: bool  # whether those are whole where they must be


def best_over_wholes(
    own: Ranges, attempt: Callable[[Ranges], Attempt[Plan] | None], gap: float, clock: Clock
) -> tuple[Attempt[Plan] | None, float]:
    """`attempt` gives None where there is no plan. The search dives until it has one, even when time is up."""
    nodes = [(math.inf, own)]
    best: Attempt[Plan] | None = None
    settled = -math.inf
    for _ in range(_MOST_NODES):
        if not nodes or (best is not None and clock.expired):
            break
        bound, ranges = nodes.pop()
        enough = -math.inf if best is None else best.value * (1 + gap)
        if bound > enough:
            if (found := attempt(ranges)) is None:
                continue
            bound = min(bound, found.bound)
            if found.is_whole and (best is None or found.value > best.value):
                best = found
            if not found.is_whole and bound > enough and (children := _children(ranges, found.values)):
                nodes += [(bound, child) for child in children]
                continue
        settled = max(settled, bound)
    return best, max([settled, *(bound for bound, _ in nodes)])


def _children(ranges: Ranges, values: Floats) -> list[Ranges]:
    """Split the variable that is furthest from whole. The nearer side comes last."""
    is_open = ranges.is_whole & (ranges.least < ranges.most)
    if not is_open.any():
        return []
    variable = int(np.where(is_open, np.abs(values - np.rint(values)), -1).argmax())
    cut = min(math.floor(values[variable]), ranges.most[variable] - 1)
    below = ranges.with_range(variable, ranges.least[variable], cut)
    above = ranges.with_range(variable, cut + 1, ranges.most[variable])
    return [below, above] if values[variable] - cut > 0.5 else [above, below]
