"""What one more unit of a channel adds, and how buying it changes what the customers still have to offer."""

import numpy as np

from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.compiling import kernel

FREE = 1e-200  # stands for a cost of 0 in a ratio, so that free units rank first, by their gain


@kernel
def gain(start: Ints, customer: Ints, probability: Floats, unreached: Floats, channel: int) -> float:
    total = 0.0
    # Unsigned indices spare the test for a negative index, which costs a third of this loop.
    for edge in range(np.uint64(start[channel]), np.uint64(start[channel + 1])):
        total += probability[edge] * unreached[np.uint32(customer[edge])]
    return total


@kernel
def expose(start: Ints, customer: Ints, probability: Floats, unreached: Floats, channel: int, strength: float) -> None:
    for edge in range(start[channel], start[channel + 1]):
        unreached[customer[edge]] *= 1 - strength * probability[edge]


@kernel
def _all_gains(start: Ints, customer: Ints, probability: Floats, unreached: Floats) -> Floats:
    gains = np.empty(len(start) - 1)
    for channel in range(len(gains)):
        gains[channel] = gain(start, customer, probability, unreached, channel)
    return gains


def channel_gains(audience: Audience, unreached: Floats) -> Floats:
    """What the first unit of each channel adds, given the weight that each customer still has to offer."""
    return _all_gains(audience.start, audience.customer, audience.probability, unreached)
