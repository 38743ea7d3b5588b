"""The expected weight of the customers exposed at least once."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from adalloc.algorithms.clock import Clock
from adalloc.algorithms.compiling import kernel
from adalloc.algorithms.coverage.greedy import channel_gains, lazy_greedy
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.audience import Audience
from adalloc.instances.rules import Rules


@kernel
def _log_miss(probability: float, decay: float, first: int, end: int) -> float:
    """The log of the chance that units first to end - 1 of one edge all miss."""
    if end <= first:
        return 0.0
    if decay == 1:
        return (end - first) * math.log1p(-probability)
    total = 0.0
    chance = probability * decay**first
    for _ in range(first, end):
        total += math.log1p(-chance)
        chance *= decay
        if chance <= -1e-20 * total:
            break
    return total


@kernel
def _log_missed(start: Ints, customer: Ints, probability: Floats, decay: float, units: Ints, total: Floats) -> None:
    for channel in range(len(units)):
        if units[channel] > 0:
            for edge in range(start[channel], start[channel + 1]):
                total[customer[edge]] += _log_miss(probability[edge], decay, 0, units[channel])


@kernel
def _block_gains(
    start: Ints, customer: Ints, probability: Floats, decay: float, unreached: Floats, units: Ints, most: Ints
) -> Floats:
    gains = np.zeros(len(units))
    for channel in range(len(units)):
        if most[channel] > units[channel]:
            for edge in range(start[channel], start[channel + 1]):
                missed = _log_miss(probability[edge], decay, units[channel], most[channel])
                gains[channel] -= unreached[customer[edge]] * math.expm1(missed)
    return gains


@kernel
def _losses(
    start: Ints, customer: Ints, probability: Floats, decay: float, weight: Floats, units: Ints, kept: Ints
) -> Floats:
    # Sure hits are counted apart, because log(0) cannot be taken out of a sum again.
    total = np.zeros(len(weight))
    sure = np.zeros(len(weight), dtype=np.int32)
    losses = np.zeros(len(units))
    for is_second_pass in (False, True):
        for channel in range(len(units)):
            if units[channel] == 0:
                continue
            for edge in range(start[channel], start[channel + 1]):
                who, chance = customer[edge], probability[edge]
                own = 0.0 if chance == 1 else _log_miss(chance, decay, 0, units[channel])
                if not is_second_pass:
                    total[who] += own
                    sure[who] += chance == 1
                elif sure[who] == (chance == 1):
                    before = total[who] - own + _log_miss(chance, decay, 0, kept[channel])
                    dropped = _log_miss(chance, decay, kept[channel], units[channel])
                    losses[channel] -= weight[who] * math.exp(before) * math.expm1(dropped)
    return losses


@dataclass(frozen=True, eq=False)
class Reach:
    audience: Audience

    @cached_property
    def useful_units(self) -> Floats:
        return self.audience.useful_units()

    def _edges(self) -> tuple[Ints, Ints, Floats, float]:
        return (self.audience.start, self.audience.customer, self.audience.probability, float(self.audience.decay))

    def log_missed(self, units: Ints) -> Floats:
        """For each customer, the log of the chance of no exposure. Logs keep the digits of tiny chances."""
        total = np.zeros(self.audience.customer_count)
        _log_missed(*self._edges(), np.array(units), total)
        return total

    def chances(self, units: Ints) -> Floats:
        return 0.0 - np.expm1(self.log_missed(units))

    def unreached(self, units: Ints) -> Floats:
        return self.audience.weight * np.exp(self.log_missed(units)) if units.any() else self.audience.weight.copy()

    def value(self, units: Ints) -> float:
        return float((self.audience.weight * self.chances(units)).sum())

    def gains(self, units: Ints) -> Floats:
        """What one more unit of each channel adds."""
        return channel_gains(self.audience, self.unreached(units)) * self.audience.decay**units

    def block_gains(self, units: Ints, most: Ints) -> Floats:
        """What raising one channel to `most` adds, for each channel."""
        return _block_gains(*self._edges(), self.unreached(units), np.array(units), np.array(most))

    def losses(self, units: Ints, kept: Ints) -> Floats:
        """What cutting one channel down to `kept` loses, for each channel."""
        return _losses(*self._edges(), self.audience.weight, np.array(units), np.array(kept))

    def fill(self, units: Ints, rules: Rules, target: float, clock: Clock) -> Ints:
        """Add units greedily until the money runs out or the target is met."""
        needed = target - self.value(units) if math.isfinite(target) else target
        capacity = np.minimum(rules.capacity, self.useful_units).astype(np.int64)
        return lazy_greedy(self.audience, self.unreached(units), units, capacity, rules, needed, clock)
