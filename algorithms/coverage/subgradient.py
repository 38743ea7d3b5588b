"""Subgradient descent."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from adalloc.algorithms.coverage.envelope import Envelope
from adalloc.algorithms.coverage.knapsack import Optimum
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Floats

CLOSED = 1e-10  # a relative gap that counts as none


@dataclass(frozen=True)
class Descent:
    optimum: Optimum  # under the lowest line found
    average: Floats  # of the recent purchases: close to the relaxation's best fractional plan


def descend(
    envelope: Envelope, oracle: Callable[[float, Floats], Optimum], incumbent: float, steps: int, clock: Clock
) -> Descent:
    """Subgradient steps along averaged purchases, as in the volume algorithm. Every line on the way is valid."""
    best = current = oracle(*envelope.line())
    average = current.amounts
    boldness, stalled = 0.7, 0
    for step in range(steps):
        if best.score <= incumbent + CLOSED * abs(best.score) or math.isinf(best.score):
            break
        if boldness < 1e-3 or clock.expired:
            break
        excess = best.score - incumbent if math.isfinite(incumbent) else 0.05 * abs(best.score)
        envelope.step(average, boldness * excess * (current.reach_per_score or best.reach_per_score))
        current = oracle(*envelope.line())
        average = average + max(1 / (step + 2), 0.1) * (current.amounts - average)
        if current.score < best.score:
            best, boldness, stalled = current, min(boldness * 1.15, 2.0), 0
        elif (stalled := stalled + 1) % 4 == 0:
            boldness *= 0.6
    return Descent(best, average)
