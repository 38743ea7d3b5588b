"""Subgradient descent on a family of lines above the reach, along averaged purchases as in the volume algorithm.

Every line on the way gives a valid bound, so the descent may stop at any step.
"""

import math
from dataclasses import dataclass

from adalloc.algorithms.coverage.bounds.linear_envelope import Envelope
from adalloc.algorithms.coverage.purchases.knapsack import LineOptimiser, Optimum
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Floats

CLOSED = 1e-10  # a relative gap that counts as none


@dataclass(frozen=True)
class Descent:
    optimum: Optimum  # under the lowest line found
    average: Floats  # of the recent purchases: close to the relaxation's best fractional plan


def descend(envelope: Envelope, optimise: LineOptimiser, incumbent: float, steps: int, clock: Clock) -> Descent:
    """Each step aims at the incumbent's score. Its size grows after a success, and shrinks after four failures."""
    best = current = optimise(*envelope.line())
    average = current.amounts
    step_size = 0.7
    failures = 0
    for step in range(steps):
        if best.score <= incumbent + CLOSED * abs(best.score) or math.isinf(best.score):
            break
        if step_size < 1e-3 or clock.expired:
            break
        excess = best.score - incumbent if math.isfinite(incumbent) else 0.05 * abs(best.score)
        envelope.step(average, step_size * excess * (current.reach_per_score or best.reach_per_score))
        current = optimise(*envelope.line())
        average = average + max(1 / (step + 2), 0.1) * (current.amounts - average)
        if current.score < best.score:
            best = current
            step_size = min(step_size * 1.15, 2.0)
            failures = 0
        else:
            failures += 1
            if failures % 4 == 0:
                step_size *= 0.6
    return Descent(best, average)
