"""Prices for the floors on the reach of segments: a segment's customers count for more, until greedy meets its floor.

Any prices that are not negative give a Lagrangian bound, so these need only be near the best.

Cost: up to 16 runs of greedy, and one if greedy meets the floors anyway.
"""

from collections.abc import Callable, Sequence

import numpy as np

from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.constraints import Floor

_ROUNDS = 16


def boosted(floors: Sequence[Floor], prices: Floats) -> tuple[Floats, float]:
    """What each customer's weight is multiplied by, and what the floors add to a target."""
    factor: Floats = 1 + prices @ np.array([floor.is_member for floor in floors])
    return factor, float(prices @ [floor.least for floor in floors])


def floor_prices(floors: Sequence[Floor], reached_at: Callable[[Floats], Floats]) -> Floats:
    """`reached_at` runs greedy at some prices, and returns each customer's weight times their chance."""
    exponent = np.zeros(len(floors))
    stride = np.ones(len(floors))
    was_short = np.ones(len(floors), dtype=bool)
    enough = None
    for _ in range(_ROUNDS):
        reached = reached_at(np.expm1(exponent))
        is_short = np.array([reached[floor.is_member].sum() < floor.least for floor in floors])
        if not is_short.any():
            enough = exponent
            if not exponent.any():
                break
        stride = np.where(is_short == was_short, stride, stride / 2)
        exponent = np.maximum(exponent + np.where(is_short, stride, -stride), 0)
        was_short = is_short
    # Where greedy never meets the floors, high prices would only loosen the bound.
    return np.zeros(len(floors)) if enough is None else np.expm1(enough)
