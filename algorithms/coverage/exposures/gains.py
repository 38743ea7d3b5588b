"""What one more unit of a channel adds, and how buying it changes what the customers still have to offer."""

import numpy as np

from adalloc.instances.arrays import Flags, Floats, Ints
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.compiling import kernel

FREE = 1e-200  # stands for a cost of 0 in a ratio, so that free units rank first, by their gain


@kernel
def faded(decay: float, units: int) -> float:
    """decay ** units by repeated squaring, which gives the same bits in Python as in machine code."""
    strength = 1.0
    while units:
        if units & 1:
            strength *= decay
        decay *= decay
        units >>= 1
    return strength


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


def exposure_gains(audience: Audience, worth: Floats, is_wanted: Flags | None = None) -> Floats:
    """For each channel, the sum over a first unit's expected exposures of what each is worth."""
    wanted = np.ones(audience.channel_count, dtype=bool) if is_wanted is None else is_wanted
    return _some_gains(audience.start, audience.customer, audience.exposures, worth, wanted)


@kernel
def _some_gains(start: Ints, customer: Ints, exposures: Floats, worth: Floats, is_wanted: Flags) -> Floats:
    gains = np.zeros(len(is_wanted))
    for channel in range(len(is_wanted)):
        if is_wanted[channel]:
            gains[channel] = gain(start, customer, exposures, worth, channel)
    return gains


@kernel
def _add_exposures(start: Ints, customer: Ints, exposures: Floats, amounts: Floats, means: Floats) -> None:
    for channel in range(len(amounts)):
        if amounts[channel]:
            for edge in range(np.uint64(start[channel]), np.uint64(start[channel + 1])):
                means[np.uint32(customer[edge])] += amounts[channel] * exposures[edge]


def mean_exposures(audience: Audience, amounts: Floats | Ints) -> Floats:
    """By customer, from this many first units of each channel."""
    means = np.zeros(audience.customer_count)
    _add_exposures(audience.start, audience.customer, audience.exposures, amounts.astype(float), means)
    return means


def plan_exposures(audience: Audience, units: Ints) -> Floats:
    """By customer, from units that may fade."""
    return mean_exposures(*audience.in_first_units(units))


def next_gains(audience: Audience, worth: Floats, units: Ints) -> Floats:
    """For each channel, the sum over its next unit's expected exposures of what each is worth."""
    if audience.sequence is not None:
        return exposure_gains(audience.next_units(np.arange(len(units)), units), worth)
    gains: Floats = exposure_gains(audience, worth) * audience.decay**units
    return gains
